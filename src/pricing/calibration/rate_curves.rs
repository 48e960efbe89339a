//! Building a market's rate curves, each after those it needs.

use std::collections::BTreeSet;

use super::curve_spec::not_an_index;
use super::quote::Site;
use super::{CurveSpec, Instrument, MarketSpec, Quote, bootstrap};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Curve, CurveId, CurveRole, Market};

/// A curve built from quotes.
#[derive(Clone, Debug)]
pub struct QuotedCurve {
    pub name: String,
    pub id: CurveId,
    /// In date order.
    pub pillars: Vec<Pillar>,
}

#[derive(Clone, Debug)]
pub struct Pillar {
    /// Where the quote stands in the request.
    pub position: usize,
    pub label: String,
    pub instrument: Instrument,
}

/// Fills in the market's curves and their roles.
pub(super) fn build(spec: &MarketSpec, market: &mut Market) -> Result<Vec<QuotedCurve>, Invalid> {
    at_most("curves", spec.curves.len(), limits::CURVES, "curves")?;
    declare(spec, market)?;
    let with_quotes = spec.curves.iter().filter_map(|(name, curve)| Some((name, curve, curve.quotes.as_ref()?)));
    let quoted =
        Faults::collect(with_quotes.map(|(name, curve, quotes)| resolve(market, name, curve, quotes).at(name)))
            .at("curves")?;
    for group in dependency_order(&quoted) {
        bootstrap::solve(&mut market.curves, &group).at("curves")?;
    }
    let doubts: Vec<Note> = quoted.iter().filter_map(|curve| jump_warning(&market.curves[curve.id], curve)).collect();
    market.warnings.extend(doubts.at("curves"));
    Ok(quoted)
}

fn declare(spec: &MarketSpec, market: &mut Market) -> Result<(), Invalid> {
    let declared = spec.curves.iter().zip(0..).map(|((name, curve), id)| {
        let (currency, given) =
            Faults::both(curve.currency(name, &market.conventions), curve.given(spec.as_of)).at(name)?;
        let overnight = market.conventions.find_index(name).is_some_and(|index| index.tenor.is_none());
        let role = CurveRole { id: CurveId(id), currency, overnight, flat: curve.flat_rate.is_some() };
        Ok(((name.clone(), role), given))
    });
    (market.roles.by_name, market.curves.0) = Faults::collect(declared).at("curves")?.into_iter().unzip();
    for (currency, name) in &spec.discounting {
        let id = market.curve_id(name).at(currency).at("discounting")?;
        let own = market.roles.by_name[name].currency;
        ensure(own == *currency, currency.code(), Code::Conflict, || format!("`{name}` is a {own} curve"))
            .at("discounting")?;
        market.roles.discounting.insert(*currency, id);
    }
    Ok(())
}

fn resolve(market: &Market, name: &str, spec: &CurveSpec, quotes: &Entries<Quote>) -> Result<QuotedCurve, Invalid> {
    let index =
        spec.conventions(name, &market.conventions)?.map_or_else(|| not_an_index(name, &market.conventions), Ok)?;
    ensure(!quotes.is_empty(), "quotes", Code::MissingData, || "a curve needs at least one quote")?;
    at_most("quotes", quotes.len(), limits::QUOTES_PER_CURVE, "quotes on a curve")?;
    let site = Site { market, curve: market.curve_id(name)?, index };
    let pillar =
        |position, quote: &Quote| Ok(Pillar { position, label: quote.label(), instrument: quote.instrument(&site)? });
    let mut pillars = quotes.try_map(pillar).at("quotes")?;
    pillars.sort_by_key(|pillar| pillar.instrument.pillar);
    let clashes =
        pillars.array_windows().filter(|[a, b]| a.instrument.pillar == b.instrument.pillar).map(|[first, second]| {
            let date = first.instrument.pillar;
            let detail = format!(
                "{} has the same pillar, {date}, as quote {} ({}); keep one",
                second.label, first.position, first.label
            );
            Err::<(), _>(Invalid::new(Code::Conflict, detail).at(second.position))
        });
    Faults::collect(clashes).at("quotes")?;
    Ok(QuotedCurve { name: name.to_owned(), id: site.curve, pillars })
}

/// Groups of curves that need each other, each group after all that it needs.
fn dependency_order(quoted: &[QuotedCurve]) -> Vec<Vec<&QuotedCurve>> {
    let direct: Vec<BTreeSet<CurveId>> = quoted
        .iter()
        .map(|curve| curve.pillars.iter().flat_map(|pillar| pillar.instrument.curves()).collect())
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

/// A slipped decimal point shows as a leap in the forward rate from one pillar to the next.
fn jump_warning(curve: &Curve, quoted: &QuotedCurve) -> Option<Note> {
    let dates: Vec<_> = [curve.as_of()].into_iter().chain(curve.pillars()).collect();
    let forwards: Vec<f64> =
        dates.array_windows().map(|&[a, b]| (curve.log_discount(a) - curve.log_discount(b)) / a.years_to(b)).collect();
    let leap = forwards.array_windows().position(|[a, b]| (b - a).abs() > 0.05 + 0.5 * a.abs().min(b.abs()))?;
    let (pillar, before, after) = (&quoted.pillars[leap + 1], forwards[leap] * 100.0, forwards[leap + 1] * 100.0);
    let detail = format!(
        "the forward rate leaps from {before:.2}% to {after:.2}% at {}; check it and the quote before",
        pillar.label
    );
    Some(Note::new(Code::Doubtful, detail).at(pillar.position).at("quotes").at(&quoted.name))
}
