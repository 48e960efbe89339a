//! The advanced charge: the VaR of regulatory CVA and its hedges as spreads alone move.

use std::collections::HashMap;

use indexmap::IndexSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::book::Book;
use super::hedge::{Protected, Protection};
use super::regulatory_cva::cds_discounting;
use crate::pricing::firm::history::{check_gaps, check_order};
use crate::pricing::input::{
    Code, Entries, Faults, Invalid, Located, Note, Progress, Rate, at_most, ensure, positive, within,
};
use crate::pricing::product::{CdsPricer, Hazard};
use crate::pricing::time::{Date, Tenor};

/// Days in one history of spreads.
pub const SPREAD_DAYS: usize = 10_000;
/// Days of history times profile dates.
pub const REVALUATIONS: usize = 20_000_000_000;

/// The holding period, in business days.
const HOLDING_DAYS: usize = 10;
/// The business days in the year of stress.
const YEAR_DAYS: usize = 250;
/// Fewer days than this cannot be a year in any market.
const FEWEST_DAYS: usize = 240;

/// One day's CDS spreads.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SpreadDay {
    /// The day.
    pub date: Date,
    /// By credit curve, a year, above zero: one for every counterparty and every eligible hedge's reference.
    pub spreads: HashMap<String, Rate>,
}

/// How a past move is laid on today's curve: `absolute` adds the change, and `relative` applies the ratio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SpreadShifts {
    #[default]
    Absolute,
    Relative,
}

/// The historical simulation behind the advanced charge.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AdvancedTerms {
    /// A year or more of recent business days, oldest first. All are used.
    #[schema(value_type = Vec<SpreadDay>)]
    pub history: Entries<SpreadDay>,
    /// The period of stress, of which the worst year is used. Default `history`.
    #[schema(value_type = Option<Vec<SpreadDay>>)]
    pub stressed_history: Option<Entries<SpreadDay>>,
    /// Default `absolute`.
    #[serde(default)]
    pub shifts: SpreadShifts,
    /// The supervisor's multiplier, from 3 to 10. Default 3.
    pub multiplier: Option<f64>,
    /// The longest gap between days to accept. Default a week.
    pub max_gap: Option<Tenor>,
}

/// A 99% ten-day loss.
#[derive(Debug, Serialize, ToSchema)]
pub struct CvaVar {
    /// After eligible hedges. Positive is a loss.
    pub var: f64,
    /// With no hedges.
    pub unhedged_var: f64,
    /// The first day of the history behind `var`.
    pub from: Date,
    /// Its last day.
    pub to: Date,
    /// How many overlapping ten-day moves it holds.
    pub scenarios: usize,
}

/// The advanced charge for CVA risk.
#[derive(Debug, Serialize, ToSchema)]
pub struct AdvancedCharge {
    /// The multiplier times the sum of the two VaRs.
    pub capital: f64,
    /// The same with no hedges.
    pub unhedged: f64,
    /// Current exposure under the recent history.
    pub current: CvaVar,
    /// Stressed exposure under the worst year of the stress.
    pub stressed: CvaVar,
}

/// A hedge, ready to be revalued on a flat curve at any spread.
struct HedgeValuer {
    /// Its reference's position among the names.
    name: usize,
    pricer: CdsPricer,
    recovery: f64,
    spread: f64,
    coupon: f64,
    notional: f64,
}

impl HedgeValuer {
    fn new<'a>(
        book: &Book,
        hedge: &Protection<'a>,
        notional: f64,
        names: &mut IndexSet<&'a str>,
    ) -> Result<Self, Invalid> {
        let terms = hedge.terms;
        let credit = book.market.credit_curve(&terms.credit)?;
        let contract = hedge.contract.in_currency(credit.currency);
        let pricer = contract.pricer(cds_discounting(book.market, &terms.credit, book.discount)?);
        let spread = pricer.legs(Hazard::Curve(&credit.survival), credit.recovery).par_spread();
        let (name, coupon) = (names.insert_full(&terms.credit).0, terms.coupon.map_or(spread, |coupon| coupon.0));
        Ok(Self { name, pricer, recovery: credit.recovery, spread, coupon, notional })
    }

    fn value(&self, spread: f64) -> Result<f64, Invalid> {
        let hazard = self.pricer.hazard_from_spread(spread, self.recovery)?;
        let upfront = self.pricer.legs(Hazard::Flat(hazard), self.recovery).upfront(self.coupon);
        Ok(self.notional * self.pricer.settlement_discount * upfront)
    }
}

/// A checked history: on each day, the spread of every name.
struct SpreadHistory {
    dates: Vec<Date>,
    spreads: Vec<Vec<f64>>,
    warnings: Vec<Note>,
}

impl SpreadHistory {
    fn read(days: &Entries<SpreadDay>, names: &IndexSet<&str>, max_gap: Option<Tenor>) -> Result<Self, Invalid> {
        at_most("", days.len(), SPREAD_DAYS, "days")?;
        let dates = days.try_map(|_, day| Ok(day.date))?;
        check_order(&dates, "date")?;
        ensure(dates.len() >= FEWEST_DAYS, "", Code::MissingData, || {
            format!("the history is too short: it has {} days, and a year is at least {FEWEST_DAYS}", dates.len())
        })?;
        let warnings = check_gaps(&dates, max_gap)?;
        let daily = dates.array_windows().filter(|[from, to]| *to - *from == 1).count() > dates.len() / 2;
        ensure(daily, "", Code::MissingData, || "the history has gaps throughout: it must be daily")?;
        let spread = |day: &SpreadDay, name: &str| {
            let missing =
                || Invalid::new(Code::MissingData, format!("the history has a gap: no `{name}` on {}", day.date));
            positive(name, day.spreads.get(name).ok_or_else(missing)?.0)
        };
        let row = |(i, day)| names.iter().map(|name| spread(day, name)).collect::<Result<_, _>>().at("spreads").at(i);
        Ok(Self { dates, spreads: days.iter().map(row).collect::<Result<_, _>>()?, warnings })
    }
}

struct Revaluation<'a> {
    book: &'a Book<'a>,
    hedges: Vec<HedgeValuer>,
    shifts: SpreadShifts,
    progress: &'a Progress,
}

impl Revaluation<'_> {
    /// The loss in each ten-day move, after hedges and before them.
    fn losses(&self, history: &SpreadHistory, calibration: usize) -> Result<(Vec<f64>, Vec<f64>), Invalid> {
        let book = self.book;
        let cvas: Vec<_> = (0..book.sets.len()).map(|set| book.regulatory_cva(set, calibration)).collect();
        let value = |moved: &dyn Fn(usize, f64) -> f64| {
            let cva = cvas.iter().zip(&book.owners).map(|(cva, &name)| cva.value(|spread| moved(name, spread)));
            let hedges = self.hedges.iter().map(|hedge| hedge.value(moved(hedge.name, hedge.spread)));
            // A contingent CDS pays what the CVA expects to lose, so it is worth its share of that CVA.
            let contingent = book.hedges.iter().filter_map(|hedge| {
                let Protected::Exposure { set, share } = hedge.protected else { return None };
                Some(share * cvas[set].value_until(hedge.life(), |spread| moved(book.owners[set], spread)))
            });
            Ok::<_, Invalid>((cva.sum::<f64>(), hedges.sum::<Result<f64, _>>()? + contingent.sum::<f64>()))
        };
        let (cva_today, hedges_today) = value(&|_, spread| spread)?;
        let loss = |days: &[Vec<f64>]| {
            self.progress.advance(1)?;
            let (before, after) = (&days[0], &days[HOLDING_DAYS]);
            let (cva, hedges) = value(&|name, spread| match self.shifts {
                SpreadShifts::Absolute => (spread + after[name] - before[name]).max(0.0),
                SpreadShifts::Relative => spread * (after[name] / before[name]),
            })?;
            Ok((cva - cva_today - (hedges - hedges_today), cva - cva_today))
        };
        self.progress.expect((history.dates.len() - HOLDING_DAYS) as u64);
        history.spreads.par_windows(HOLDING_DAYS + 1).map(loss).collect()
    }

    /// The highest VaR over any `days` in a row.
    fn worst_var(&self, history: &SpreadHistory, calibration: usize, days: usize) -> Result<CvaVar, Invalid> {
        let (hedged, unhedged) = self.losses(history, calibration)?;
        let scenarios = days.min(history.dates.len()) - HOLDING_DAYS;
        let worst = |losses: &[f64]| {
            let vars = losses.windows(scenarios).map(percentile_99).enumerate();
            vars.fold((0, 0.0), |worst, next| if next.1 > worst.1 { next } else { worst })
        };
        let ((first, var), (_, unhedged_var)) = (worst(&hedged), worst(&unhedged));
        Ok(CvaVar {
            var,
            unhedged_var,
            from: history.dates[first],
            to: history.dates[first + scenarios + HOLDING_DAYS - 1],
            scenarios,
        })
    }
}

/// The smallest loss that at least 99% of them do not exceed.
fn percentile_99(losses: &[f64]) -> f64 {
    *losses.to_vec().select_nth_unstable_by((99 * losses.len()).div_ceil(100) - 1, f64::total_cmp).1
}

impl AdvancedTerms {
    /// The charge, and warnings. Both point from the top of the request.
    pub(super) fn charge(&self, book: &Book, progress: &Progress) -> Result<(AdvancedCharge, Vec<Note>), Invalid> {
        let multiplier = within("multiplier", self.multiplier.unwrap_or(3.0), 3.0..=10.0).at("advanced")?;
        let mut names: IndexSet<&str> = book.counterparties.keys().map(String::as_str).collect();
        let eligible = book.hedges.iter().enumerate().filter(|(_, hedge)| hedge.is_eligible());
        let hedges = eligible.filter_map(|(i, hedge)| {
            let Protected::Notional(notional) = hedge.protected else { return None };
            Some(HedgeValuer::new(book, hedge, notional, &mut names).at("credit").at(i))
        });
        let hedges = Faults::collect(hedges).at("hedges")?;
        let read = |field, days| SpreadHistory::read(days, &names, self.max_gap).at(field).at("advanced");
        let stress = self.stressed_history.as_ref().map(|days| read("stressed_history", days)).transpose();
        let (recent, stress) = Faults::both(read("history", &self.history), stress)?;
        let days = recent.dates.len() + stress.as_ref().unwrap_or(&recent).dates.len();
        let dates: usize = book.sets.iter().map(|set| set.dates.len()).sum();
        at_most("advanced", days * dates, REVALUATIONS, "days times profile dates")?;

        let revaluation = Revaluation { book, hedges, shifts: self.shifts, progress };
        let current = revaluation.worst_var(&recent, 0, usize::MAX).at("advanced")?;
        let stressed = revaluation
            .worst_var(stress.as_ref().unwrap_or(&recent), book.calibrations() - 1, YEAR_DAYS)
            .at("advanced")?;
        let no_stress =
            || vec![Note::new(Code::MissingData, "the worst year of `history` stands in for a period of stress")];
        let stress_warnings = stress.map_or_else(no_stress, |stress| stress.warnings).at("stressed_history");
        let charge = AdvancedCharge {
            capital: multiplier * (current.var + stressed.var),
            unhedged: multiplier * (current.unhedged_var + stressed.unhedged_var),
            current,
            stressed,
        };
        Ok((charge, [recent.warnings.at("history"), stress_warnings].concat().at("advanced")))
    }
}
