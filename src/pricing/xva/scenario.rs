//! A book revalued under named shifts, and its change between two markets explained.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::funding::Funding;
use super::report::{Figures, Tally};
use super::request::{CloseOut, DefaultModel, Method, Perspective, Settings, book_request};
use super::shortcut::SwaptionVolatility;
use super::subject::Subject;
use super::{NettingSets, Sets, Simulation};
use crate::pricing::calibration::{Calibrated, MarketRef, MarketSpec};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Progress, Rate, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::time::Date;
use crate::pricing::valuation::{BASIS_POINT, RiskFactor, RiskKind, Shifter};

book_request! {
    /// A book to revalue. Give `scenarios`, `later_market` or both.
    ScenarioRequest {
        /// Each is applied to `market` on its own.
        #[serde(default)]
        pub scenarios: Vec<Scenario>,
        /// A market of the same or a later date, such as the snapshot's next version. The change to it is explained.
        pub later_market: Option<MarketRef>,
    }
}

/// Shifts that happen together.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    /// Your name for it.
    pub name: String,
    /// The shifts. Those that touch the same number add up.
    pub shifts: Vec<Shift>,
}

/// A move in every number that matches. Sensitivities list the names and labels.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Shift {
    /// What kind of number moves.
    pub kind: RiskKind,
    /// One curve, credit, pair, share or model factor, `borrow` or `lend`, or a currency for all its rate curves. Default all.
    pub name: Option<String>,
    /// One quote, such as `swap 10Y`. Default all; for rates, all that quote a level and not a basis to another curve.
    pub label: Option<String>,
    /// Added to a rate, spread or volatility; for `fx` and `equity`, a share of the spot price.
    pub by: Rate,
}

/// A book in other markets. Amounts are in `currency`, for all its netting sets together.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ScenarioResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The portfolio version used, unless the netting sets came inline.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// The book in `market`.
    pub base: Figures,
    /// In the order given.
    pub scenarios: Vec<ScenarioResult>,
    /// The change to `later_market`.
    pub explanation: Option<Explanation>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// The book in one scenario.
#[derive(Debug, Serialize, ToSchema)]
pub struct ScenarioResult {
    /// The scenario's name.
    pub name: String,
    /// The book's figures in it.
    pub figures: Figures,
    /// Those less the base figures, on the same paths.
    pub change: Figures,
}

/// A change split by cause. The later market's parts go in one after another, so the five sum to `change`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct Explanation {
    /// The later market's date.
    pub as_of: Date,
    /// Its snapshot version, unless it came inline.
    pub snapshot: Option<Version>,
    /// The book in it.
    pub figures: Figures,
    /// Those less the base figures.
    pub change: Figures,
    /// First, from its rate curves, with credit spreads held.
    pub rates: Figures,
    /// Second, from its credit curves.
    pub credit: Figures,
    /// Third, from its FX rates.
    pub fx: Figures,
    /// Fourth, from its share prices, volatilities and model.
    pub other: Figures,
    /// Last, from its date and fixings, which takes in the flows paid since.
    pub time: Figures,
}

fn difference(after: &Tally, before: &Tally) -> Figures {
    let mut change = after.clone();
    change.add(-1.0, before);
    change.figures()
}

struct Revaluer<'a> {
    settings: Settings<'a>,
    sets: &'a Sets<'a>,
    progress: &'a Progress,
}

/// A book's total, with each set's dates and warnings.
struct Revaluation {
    total: Tally,
    dates: Vec<Vec<Date>>,
    warnings: Vec<Note>,
}

impl Revaluer<'_> {
    /// A fitted grid would move with the market, so a shifted one is given the base's `dates`.
    fn revalue(&self, market: &Market, funding: &Funding, dates: Option<&[Vec<Date>]>) -> Result<Revaluation, Invalid> {
        let settings = Settings { funding, ..self.settings };
        settings.check(market)?;
        let sets = self.sets.each(|position, set| {
            let (subject, compiled) = Subject::with_books(market, settings, set, self.progress)?;
            let evaluation = subject.evaluate(&compiled.books(), dates.map(|dates| dates[position].clone()))?;
            let warnings =
                [compiled.warnings.clone().at("trades"), subject.warnings(&compiled.books(), &evaluation.dates, None)]
                    .concat();
            self.progress
                .advance(1)
                .map(|()| (evaluation.tally, (evaluation.dates, warnings.at(position).at("netting_sets"))))
        })?;
        let (tallies, (dates, warnings)): (Vec<_>, (Vec<_>, Vec<_>)) = sets.into_iter().unzip();
        Ok(Revaluation { total: Tally::total(tallies.iter()), dates, warnings: warnings.concat() })
    }

    fn scenario(&self, scenario: &Scenario, shifter: &Shifter, base: &Revaluation) -> Result<ScenarioResult, Invalid> {
        let mut funding = self.settings.funding.clone();
        let moves = scenario.shifts.iter().enumerate().map(|(i, shift)| shift.moves(shifter, &mut funding).at(i));
        let moves = Faults::collect(moves).at("shifts")?.concat();
        let total = shifter
            .market(&moves)
            .and_then(|market| self.revalue(&market, &funding, Some(&base.dates)))
            .map_err(within_request)?
            .total;
        Ok(ScenarioResult {
            name: scenario.name.clone(),
            figures: total.figures(),
            change: difference(&total, &base.total),
        })
    }

    fn explain(
        &self,
        earlier: &Calibrated,
        later: &Calibrated,
        base: &Revaluation,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Explanation, Invalid> {
        let as_of = later.market.as_of;
        ensure(as_of >= earlier.market.as_of, "", Code::OutOfRange, || {
            format!("its date, {as_of}, is before that of `market`")
        })?;
        let last = self.revalue(&later.market, self.settings.funding, None).map_err(within_request)?.total;
        let steps: [fn(&mut MarketSpec, &MarketSpec); 4] = [
            |spec, to| {
                (spec.curves, spec.discounting, spec.indices, spec.holidays) =
                    (to.curves.clone(), to.discounting.clone(), to.indices.clone(), to.holidays.clone())
            },
            |spec, to| spec.credit = to.credit.clone(),
            |spec, to| spec.fx = to.fx.clone(),
            |spec, to| {
                (spec.equities, spec.volatilities, spec.model) =
                    (to.equities.clone(), to.volatilities.clone(), to.model.clone())
            },
        ];
        let (mut spec, mut totals) = (earlier.spec.clone(), vec![base.total.clone()]);
        for step in steps {
            step(&mut spec, &later.spec);
            spec.credit.retain(|name, _| wanted(name));
            let market = Calibrated::build(spec.clone()).map_err(within_request)?.market;
            totals.push(self.revalue(&market, self.settings.funding, Some(&base.dates)).map_err(within_request)?.total);
        }
        let [rates, credit, fx, other] = std::array::from_fn(|step| difference(&totals[step + 1], &totals[step]));
        let (change, time) = (difference(&last, &base.total), difference(&last, &totals[steps.len()]));
        Ok(Explanation {
            as_of,
            snapshot: later.market.snapshot.clone(),
            figures: last.figures(),
            change,
            rates,
            credit,
            fx,
            other,
            time,
        })
    }
}

/// An error in a derived market has no place in the request, so its pointer joins its text.
fn within_request(invalid: Invalid) -> Invalid {
    Invalid(invalid.0.into_iter().map(|note| Note::new(note.code, Invalid(vec![note]).to_string())).collect())
}

impl Shift {
    /// The market's numbers that it moves, each with its amount. Funding spreads are moved in place.
    fn moves<'a>(&self, shifter: &'a Shifter, funding: &mut Funding) -> Result<Vec<(&'a RiskFactor, f64)>, Invalid> {
        if self.kind == RiskKind::Funding {
            ensure(self.label.is_none(), "label", Code::Unsupported, || "funding spreads move in parallel")?;
            return funding.shift(self.name.as_deref(), self.by.0).at("name").map(|()| Vec::new());
        }
        let market = &shifter.calibrated.market;
        let of_kind = shifter.factors.iter().filter(|factor| factor.kind == self.kind);
        let currency = |factor: &RiskFactor| {
            market
                .roles
                .by_name
                .get(&factor.name)
                .filter(|_| self.kind == RiskKind::Rate)
                .map(|role| role.currency.to_string())
        };
        let named = of_kind.clone().filter(|factor| {
            self.name.as_ref().is_none_or(|name| *name == factor.name || Some(name) == currency(factor).as_ref())
        });
        if let Some(name) = self.name.as_ref().filter(|_| named.clone().next().is_none()) {
            let known: indexmap::IndexSet<&str> = of_kind.map(|factor| factor.name.as_str()).collect();
            return Err(Invalid::unknown("name", name, known).at("name"));
        }
        let one_curve = self.name.as_ref().is_some_and(|name| market.roles.by_name.contains_key(name));
        let chosen = |factor: &&RiskFactor| {
            self.label
                .as_ref()
                .map_or(one_curve || !shifter.is_basis(factor), |label| label.eq_ignore_ascii_case(&factor.label))
        };
        let amount = |factor: &RiskFactor| match self.kind {
            RiskKind::Volatility => self.by.0,
            RiskKind::Fx | RiskKind::Equity => 100.0 * factor.shift * self.by.0,
            _ => factor.shift * self.by.0 / BASIS_POINT,
        };
        let moves: Vec<_> = named.clone().filter(chosen).map(|factor| (factor, amount(factor))).collect();
        match &self.label {
            Some(label) if moves.is_empty() => {
                Err(Invalid::unknown("quote", label, named.map(|factor| factor.label.as_str())).at("label"))
            }
            _ => ensure(!moves.is_empty(), "kind", Code::MissingData, || "the market has nothing of this kind to move")
                .map(|()| moves),
        }
    }
}

pub fn scenarios(
    calibrated: &Calibrated,
    later: Option<&Calibrated>,
    request: &ScenarioRequest,
    sets: &Sets,
    progress: &Progress,
) -> Result<ScenarioResponse, Invalid> {
    let (market, settings) = (&calibrated.market, request.settings());
    ensure(
        !request.scenarios.is_empty() || later.is_some(),
        "scenarios",
        Code::MissingField,
        || "give `scenarios`, `later_market` or both",
    )?;
    at_most("scenarios", request.scenarios.len(), limits::SCENARIOS, "scenarios")?;
    let runs = 1 + request.scenarios.len() + if later.is_some() { 5 } else { 0 };
    sets.check(market, &settings, runs)?;
    progress.expect((runs * sets.list().len()) as u64);

    let revaluer = Revaluer { settings, sets, progress };
    let base = revaluer.revalue(market, &request.funding, None)?;
    let shifted =
        request.scenarios.iter().flat_map(|scenario| &scenario.shifts).filter_map(|shift| shift.name.as_deref());
    let names: HashSet<&str> =
        sets.list().iter().map(|(_, set)| set.counterparty.as_str()).chain(settings.own).chain(shifted).collect();
    let shifter = Shifter::new(calibrated, |name| names.contains(name));
    let results =
        request.scenarios.iter().enumerate().map(|(i, scenario)| revaluer.scenario(scenario, &shifter, &base).at(i));
    let scenarios = Faults::collect(results).at("scenarios")?;
    let explanation = later
        .map(|later| revaluer.explain(calibrated, later, &base, |name| names.contains(name)))
        .transpose()
        .at("later_market")?;
    let later_warnings = later.map(|later| later.market.warnings.clone().at("later_market")).unwrap_or_default();
    Ok(ScenarioResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        portfolio: sets.version(),
        currency: request.currency,
        base: base.total.figures(),
        scenarios,
        explanation,
        warnings: [market.request_warnings(), later_warnings, base.warnings].concat(),
    })
}
