//! Building a market's rate curves, each after those it needs.

use std::collections::BTreeSet;

use super::quote::{Resolved, Site};
use super::{CurveSpec, Instrument, MarketSpec, Quote, QuoteFit, bootstrap, cheapest, collateral, extension};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Curve, CurveId, CurveRole, Market};
use crate::pricing::time::DayCount;

/// Quotes on all of a market's rate curves.
pub const QUOTES_PER_MARKET: usize = 20_000;

/// A curve built from quotes.
#[derive(Clone, Debug)]
pub struct QuotedCurve {
    pub name: String,
    pub id: CurveId,
    /// In date order.
    pub pillars: Vec<Pillar>,
    /// By position, the quotes that do not trade on the market's date and so set no pillar.
    pub unused: Vec<(usize, QuoteFit)>,
}

#[derive(Clone, Debug)]
pub struct Pillar {
    /// Where the quote stands in the request. A pillar of the curve's extension has none.
    pub position: Option<usize>,
    pub label: String,
    pub instrument: Instrument,
}

impl QuotedCurve {
    pub fn quote_count(&self) -> usize {
        self.unused.len() + self.pillars.iter().filter(|pillar| pillar.position.is_some()).count()
    }

    /// Points, from the market's `curves`, at what set a pillar.
    pub fn locate<T: Located>(&self, pillar: &Pillar, note: T) -> T {
        match pillar.position {
            Some(position) => note.at(position).at("quotes").at(&self.name),
            None => note.at("extension").at(&self.name),
        }
    }
}

/// Fills in the market's curves and their roles.
pub(super) fn build(spec: &MarketSpec, market: &mut Market) -> Result<Vec<QuotedCurve>, Invalid> {
    at_most("curves", spec.curves.len(), limits::CURVES, "curves")?;
    declare(spec, market)?;
    let with_quotes = spec.curves.iter().filter_map(|(name, curve)| Some((name, curve, curve.quotes.as_ref()?)));
    at_most("curves", with_quotes.clone().map(|(.., quotes)| quotes.len()).sum(), QUOTES_PER_MARKET, "quotes")?;
    let mut doubts = Vec::new();
    let resolved = with_quotes.map(|(name, curve, quotes)| resolve(market, name, curve, quotes, &mut doubts).at(name));
    let mut quoted = Faults::collect(resolved).at("curves")?;
    doubts.extend(extension::extend(spec, market, &mut quoted).at("curves")?);
    for group in dependency_order(&quoted) {
        bootstrap::solve(&mut market.curves, &group).at("curves")?;
    }
    collateral::add_implied_curves(market);
    cheapest::add_curves(spec, market).at("collateral_choices")?;
    doubts.extend(quoted.iter().filter_map(|curve| leap_warning(&market.curves[curve.id], curve)));
    doubts.extend(quoted.iter().filter_map(|curve| calendar_warning(market, curve)));
    market.warnings.extend(doubts.at("curves"));
    Ok(quoted)
}

fn declare(spec: &MarketSpec, market: &mut Market) -> Result<(), Invalid> {
    let conventions = &market.conventions;
    let declared = spec.curves.iter().zip(0..).map(|((name, curve), id)| {
        let (currency, mut given) =
            Faults::both(curve.currency(name, conventions), curve.given(spec.as_of)).at(name)?;
        let index = curve.conventions(name, conventions).at(name)?;
        let day_count = index.map_or(DayCount::Act360, |index| index.day_count);
        let calendar = CurveSpec::calendar(index, currency, conventions).clone();
        curve.add_jumps(&mut given, &calendar, day_count).at("jumps").at(name)?;
        let overnight =
            conventions.find_index(name).is_some_and(|index| index.tenor.is_none() && !index.is_isda_model());
        let (flat, collateral) = (curve.flat_rate.is_some(), curve.collateral);
        Ok(((name.clone(), CurveRole { id: CurveId(id), currency, overnight, flat, collateral, calendar }), given))
    });
    (market.roles.by_name, market.curves.0) = Faults::collect(declared).at("curves")?.into_iter().unzip();
    for (currency, name) in &spec.discounting {
        let id = market.curve_in(*currency, name).at(currency).at("discounting")?;
        market.roles.discounting.insert(*currency, id);
    }
    collateral::declare(market).at("curves")
}

fn resolve(
    market: &Market,
    name: &str,
    spec: &CurveSpec,
    quotes: &Entries<Quote>,
    doubts: &mut Vec<Note>,
) -> Result<QuotedCurve, Invalid> {
    ensure(!quotes.is_empty(), "quotes", Code::MissingData, || "a curve needs at least one quote")?;
    at_most("quotes", quotes.len(), limits::QUOTES_PER_CURVE, "quotes on a curve")?;
    let site = Site::new(market, name, spec)?;
    let resolved = quotes.try_map(|_, quote| Ok((quote.label(), quote.resolve(&site)?))).at("quotes")?;
    let (mut pillars, mut unused) = (Vec::with_capacity(resolved.len()), Vec::new());
    for (position, (label, Resolved { instrument, used, doubt })) in resolved.into_iter().enumerate() {
        doubts.extend(doubt.map(|detail| Note::new(Code::Doubtful, detail).at(position).at("quotes").at(name)));
        if used {
            pillars.push(Pillar { position: Some(position), label, instrument });
        } else {
            unused.push((position, QuoteFit::new(label, instrument.pillar, instrument.quote, instrument.quote)));
        }
    }
    ensure(!pillars.is_empty(), "quotes", Code::MissingData, || "none of them trades on the market's date")?;
    pillars.sort_by_key(|pillar| pillar.instrument.pillar);
    let clashes =
        pillars.array_windows().filter(|[a, b]| a.instrument.pillar == b.instrument.pillar).map(|[first, second]| {
            let (date, [kept, repeated]) =
                (first.instrument.pillar, [first, second].map(|pillar| pillar.position.unwrap_or_default()));
            let detail =
                format!("{} has the same pillar, {date}, as quote {kept} ({}); keep one", second.label, first.label);
            Err::<(), _>(Invalid::new(Code::Conflict, detail).at(repeated))
        });
    Faults::collect(clashes).at("quotes")?;
    Ok(QuotedCurve { name: name.to_owned(), id: site.curve, pillars, unused })
}

/// Groups of curves that need each other, each group after all that it needs.
pub(super) fn dependency_order(quoted: &[QuotedCurve]) -> Vec<Vec<&QuotedCurve>> {
    let direct: Vec<BTreeSet<CurveId>> = quoted
        .iter()
        .map(|curve| curve.pillars.iter().flat_map(|pillar| pillar.instrument.needs()).map(|(id, _)| id).collect())
        .collect();
    let reach = |start: usize| {
        let (mut reached, mut pending) = (BTreeSet::from([start]), vec![start]);
        while let Some(next) = pending.pop() {
            pending.extend((0..quoted.len()).filter(|&i| direct[next].contains(&quoted[i].id) && reached.insert(i)));
        }
        reached
    };
    // Curves in a cycle reach the same set, and a curve reaches more than any that it needs.
    let mut reaches: Vec<_> = quoted.iter().enumerate().map(|(i, curve)| (reach(i), curve)).collect();
    reaches.sort_by(|a, b| (a.0.len(), &a.0).cmp(&(b.0.len(), &b.0)));
    reaches.chunk_by(|a, b| a.0 == b.0).map(|group| group.iter().map(|(_, curve)| *curve).collect()).collect()
}

/// At the first quote that ends after its calendar's holidays are known.
fn calendar_warning(market: &Market, quoted: &QuotedCurve) -> Option<Note> {
    let calendar = &market.roles.by_name[&quoted.name].calendar;
    quoted.pillars.iter().find_map(|pillar| Some(quoted.locate(pillar, calendar.warning(pillar.instrument.pillar)?)))
}

/// A slipped decimal point shows as a leap in the forward rate from one pillar to the next.
fn leap_warning(curve: &Curve, quoted: &QuotedCurve) -> Option<Note> {
    let nodes: Vec<_> = [(curve.as_of(), &0.0)].into_iter().chain(curve.pillars().zip(curve.nodes())).collect();
    let forwards: Vec<f64> = nodes.array_windows().map(|[a, b]| (a.1 - b.1) / a.0.years_to(b.0)).collect();
    let leap = forwards.array_windows().position(|[a, b]| (b - a).abs() > 0.05 + 0.5 * a.abs().min(b.abs()))?;
    let (pillar, before, after) = (&quoted.pillars[leap + 1], forwards[leap] * 100.0, forwards[leap + 1] * 100.0);
    let detail = format!(
        "the forward rate leaps from {before:.2}% to {after:.2}% at {}; check it and the quote before",
        pillar.label
    );
    Some(quoted.locate(pillar, Note::new(Code::Doubtful, detail)))
}
