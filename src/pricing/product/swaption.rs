//! Swaptions: European, Bermudan and American.

use serde::Deserialize;
use utoipa::ToSchema;

use super::american::american_exercises;
use super::bermudan::{Bermudan, ExerciseCalibration, ExerciseDate, Underlying};
use super::swap_legs::SwapLegs;
use super::{
    Fee, Leg, LegConventions, Linear, Notional, NotionalStep, Position, RateStep, ResolvedTrade, Resolver, Right,
    Settlement, Stance, SwapSide, Swaption,
};
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, exactly_one};
use crate::pricing::market::Index;
use crate::pricing::time::{Date, DateOrTenor, Roll, Tenor};

/// The side of the swap that a swaption's holder would take. The holder of a `straddle` may take either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SwaptionSide {
    ReceiveFixed,
    PayFixed,
    Straddle,
}

/// The right to enter a swap: on its `expiry` (European), on one of its `exercise_dates` (Bermudan), or on any day from `exercise_from` to its `expiry` (American).
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwaptionTrade {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The swap's floating index.
    pub index: String,
    /// In the index's currency, above zero.
    pub notional: f64,
    /// Whether we hold the option or sold it. Default `long`.
    #[serde(default)]
    pub position: Stance,
    /// The side of the swap that the option's holder would take: `pay_fixed` is a payer swaption.
    pub side: SwaptionSide,
    /// The swap's fixed rate, a year.
    pub strike: Rate,
    /// The last exercise date, taken as given, or a tenor after today rolled modified following.
    pub expiry: Option<DateOrTenor>,
    /// In place of `expiry`, in order and taken as given. On each, the holder may enter the periods that start on or after it. Past ones count as not exercised.
    #[serde(default)]
    pub exercise_dates: Vec<Date>,
    /// With `expiry`: the first day on which the holder may enter what is left of the swap from that day's spot date.
    pub exercise_from: Option<Date>,
    /// The swap's unadjusted start: a date, or a tenor after the first exercise's spot date. Default that spot date.
    pub start: Option<DateOrTenor>,
    /// The swap's unadjusted end: a date, or a tenor after its start.
    pub end: DateOrTenor,
    /// Added to the floating rate, a year. Default 0.
    #[serde(default)]
    pub spread: Rate,
    /// Later notionals, in date order, for an amortising or accreting swap.
    #[serde(default)]
    pub notional_schedule: Box<[NotionalStep]>,
    /// Later strikes, in date order.
    #[serde(default)]
    pub fixed_rate_schedule: Box<[RateStep]>,
    /// Later spreads, in date order.
    #[serde(default)]
    pub spread_schedule: Box<[RateStep]>,
    /// For all but a plain European. Default `coterminal` where the market quotes swaptions on the index.
    pub calibration: Option<ExerciseCalibration>,
    /// Default `physical`.
    #[serde(default)]
    pub settlement: Settlement,
    /// Conventions of the fixed leg that differ from the index's.
    pub fixed_leg: Option<Box<LegConventions>>,
    /// Conventions of the floating leg that differ from the index's.
    pub floating_leg: Option<Box<LegConventions>>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
    /// If it is physical and has expired, it was exercised if its swap is worth more than nothing to its holder today.
    #[serde(skip)]
    pub is_decided_today: bool,
}

impl SwaptionTrade {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        let side = if self.side == SwaptionSide::ReceiveFixed { SwapSide::ReceiveFixed } else { SwapSide::PayFixed };
        let mut trade = self.option(resolver, side)?;
        if self.side == SwaptionSide::Straddle {
            trade.attached.extend(self.option(resolver, SwapSide::ReceiveFixed)?.into_positions());
        }
        Ok(trade)
    }

    /// Its last exercise date, unless that is a tenor.
    pub fn last_exercise(&self) -> Option<Date> {
        match self.expiry {
            Some(DateOrTenor::Date(date)) => Some(date),
            _ => self.exercise_dates.last().copied(),
        }
    }

    /// The first and the last date on which it may be exercised.
    fn window(&self, index: &Index, as_of: Date) -> Result<[Date; 2], Invalid> {
        let is_listed = !self.exercise_dates.is_empty();
        ensure(
            is_listed || self.expiry.is_some(),
            "expiry",
            Code::MissingField,
            || "give `expiry` or `exercise_dates`",
        )?;
        exactly_one(&[("expiry", self.expiry.is_some()), ("exercise_dates", is_listed)])?;
        ensure(!is_listed || self.exercise_from.is_none(), "exercise_from", Code::Conflict, || "this needs `expiry`")?;
        let last = match self.expiry {
            Some(DateOrTenor::Date(date)) => date,
            Some(DateOrTenor::Tenor(tenor)) => index.calendar.adjust(as_of + tenor, Roll::ModifiedFollowing),
            None => self.exercise_dates[self.exercise_dates.len() - 1],
        };
        let from = self.exercise_from.unwrap_or(last);
        ensure(from <= last, "exercise_from", Code::OutOfRange, || format!("{from} is after the expiry, {last}"))?;
        Ok([self.exercise_dates.first().copied().unwrap_or(from), last])
    }

    fn option(&self, resolver: &Resolver, side: SwapSide) -> Result<ResolvedTrade, Invalid> {
        let as_of = resolver.market.as_of;
        let (index, curve) = resolver.index("index", &self.index)?;
        let [first, last] = self.window(index, as_of)?;
        let swap = SwapLegs {
            index: (index, curve),
            notional: Notional::new(self.notional, &self.notional_schedule)?.times(side.sign()),
            term: resolver.term(index.spot_date(first), self.start, self.end)?,
            fixed_rate: (self.strike.0, &self.fixed_rate_schedule),
            spread: (self.spread.0, &self.spread_schedule),
            overrides: [self.fixed_leg.as_deref(), self.floating_leg.as_deref()],
        };
        let (start, end) = (swap.term.start, swap.term.end);
        let exercises = match (&self.exercise_dates[..], self.exercise_from) {
            ([], Some(_)) => american_exercises(resolver, &swap, [first, last])?,
            ([], None) => {
                ensure(start >= last, "start", Code::OutOfRange, || format!("{start} is before the expiry, {last}"))?;
                let whole = ExerciseDate { date: last, enters_from: as_of, broken: Underlying::default() };
                (last > as_of).then_some(whole).into_iter().collect()
            }
            (dates, _) => ExerciseDate::listed(dates, as_of, Some(end)).at("exercise_dates")?,
        };
        let Some(enters_from) = exercises.first().map(|exercise| exercise.enters_from) else {
            return self.expired(resolver, &swap, last);
        };
        // The earlier periods that need no past fixing are resolved too, to see whether one was only just missed.
        let [fixed, floating] = swap.resolve(resolver, Some(enters_from.min(index.spot_date(as_of) + 1)))?;
        let (holding, settlement, is_level) = (self.position.sign(), self.settlement, fixed.is_level);
        let has_one_rate = is_level && self.notional_schedule.is_empty() && self.spread_schedule.is_empty();
        let starts_after = |leg: &Leg| leg.flows.iter().all(|flow| flow.accrual_start >= enters_from);
        let is_whole = first == last && start >= last && starts_after(&fixed.leg) && starts_after(&floating.leg);
        if is_whole && has_one_rate && self.spread.0 == 0.0 && swap.is_plain() && self.calibration.is_none() {
            let right = if side == SwapSide::PayFixed { Right::Call } else { Right::Put };
            let tenor = Tenor::Months((start.years_to(end) * 12.0).round().max(1.0) as i32);
            let (index, strike, legs) = (index.name.clone(), self.strike.0, [fixed.leg, floating.leg]);
            let european = Swaption { index, expiry: last, tenor, right, strike, holding, settlement, legs };
            let position = Position::Swaption(european);
            return Ok(ResolvedTrade { doubts: floating.doubts, reads_model: floating.reads_model, ..position.into() });
        }
        ensure(
            settlement != Settlement::ParYield,
            "settlement",
            Code::Unsupported,
            || "`par_yield` needs one exercise date, one notional and one rate, against the index alone",
        )?;
        let mut trade = ResolvedTrade::of_legs([fixed, floating], None);
        let underlying = Underlying::of(&trade).at("floating_leg")?;
        trade.doubts.extend(underlying.near_miss(&self.exercise_dates, as_of).map(|note| note.at("exercise_dates")));
        let plain = swap.is_plain().then_some(index.name.as_str());
        let position = Position::Bermudan(Bermudan {
            holding,
            settlement,
            is_embedded: false,
            strike: (is_level && underlying.bounds.is_empty()).then_some(self.strike.0),
            underlying: underlying.periods(1.0, |start| start >= enters_from),
            exercises,
            quoted_on: ExerciseCalibration::quoted_on(self.calibration, plain, resolver)?,
        });
        Ok(ResolvedTrade { position, attached: Vec::new(), ..trade })
    }

    /// What is left once the last exercise date has passed.
    fn expired(&self, resolver: &Resolver, swap: &SwapLegs, expiry: Date) -> Result<ResolvedTrade, Invalid> {
        let (market, is_physical) = (resolver.market, self.settlement == Settlement::Physical);
        let nothing = Linear { legs: vec![resolver.payment(swap.index.0.currency, market.as_of, 0.0)?], par: None };
        if is_physical && self.is_decided_today {
            // Once it is delivered, the swap is ours and not the holder's.
            let ours = SwapLegs { notional: swap.notional.times(self.position.sign()), ..*swap };
            let entered = self.expiry.is_none() || self.exercise_from.is_some();
            let delivered = ResolvedTrade::of_legs(ours.resolve(resolver, entered.then_some(expiry))?, None);
            let worth: f64 = delivered.position.legs().iter().map(|leg| leg.value(&market.curves)).sum();
            return Ok(if self.position.sign() * worth > 0.0 { delivered } else { Position::Linear(nothing).into() });
        }
        let field = if self.expiry.is_some() { "expiry" } else { "exercise_dates" };
        ensure(!is_physical || swap.term.end <= market.as_of, field, Code::MissingData, || {
            format!("it expired on {expiry}; if it was exercised, send the swap in its place, and if not, leave it out")
        })?;
        Ok(Position::Linear(nothing).into())
    }
}
