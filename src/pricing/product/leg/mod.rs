//! From a leg's terms to its cash flows. As in ISDA's definitions, the accrual schedule, the payment schedule, the
//! notional and the rate are each a term of their own.

mod conventions;
mod coupon;
mod formula;
mod fx_reset;
mod optionlets;
mod overnight;
mod overrides;
mod periods;
mod steps;
mod term_rate;

pub use conventions::LegConventions;
pub use coupon::{Compounding, Coupon, FloatingRate, Resets};
use formula::Formula;
pub use periods::{ListedDates, Payments, Tenors, Term, Timing, is_off_tenor};
pub use steps::{AmountStep, Notional, NotionalExchange, NotionalStep, RateStep, Stepped};
pub(super) use term_rate::{StubRate, one_period_rate, term_rate};

use super::{Cashflow, FlowKind, Leg};
use crate::pricing::input::{Code, Invalid};
use crate::pricing::market::{Currency, CurveId, Curves, Index, Market};
use crate::pricing::time::{Calendar, Date, DayCount, Frequency, Roll, Schedule, Stub, Tenor};

/// Everything that fixes one leg's cash flows.
#[derive(Clone, Copy, Debug)]
pub struct LegTerms<'a> {
    pub currency: Currency,
    /// The periods that each make one payment.
    pub schedule: Schedule<'a>,
    pub tenors: Tenors,
    pub listed: ListedDates<'a>,
    pub day_count: DayCount,
    pub resets: Resets,
    pub payments: Payments<'a>,
    pub notional: Notional<'a>,
    pub exchange: NotionalExchange,
    pub coupon: Coupon<'a>,
    /// The periods that start before this date are left out, as an option that can no longer enter them needs.
    pub first_start: Option<Date>,
}

impl<'a> LegTerms<'a> {
    /// A leg on a standard schedule that pays each period as it ends, and no principal.
    pub fn new(
        currency: Currency,
        term: impl Into<Term>,
        (frequency, calendar, day_count): (Frequency, &'a Calendar, DayCount),
        notional: Notional<'a>,
        coupon: Coupon<'a>,
    ) -> Self {
        let Term { start, end, tenors } = term.into();
        Self {
            currency,
            schedule: Schedule::standard(start, end, frequency, calendar),
            tenors,
            listed: ListedDates::default(),
            day_count,
            resets: Resets::default(),
            payments: Payments::lagged(0),
            notional,
            exchange: NotionalExchange::NONE,
            coupon,
            first_start: None,
        }
    }

    /// The fixed leg of the index's standard swap, at a simple rate.
    pub fn fixed(index: &'a Index, term: impl Into<Term>, notional: Notional<'a>, rate: f64) -> Self {
        let accrual = (index.fixed_frequency, &index.calendar, index.fixed_day_count);
        let terms = Self::new(index.currency, term, accrual, notional, Coupon::fixed(rate));
        Self { payments: Payments::lagged(index.payment_lag), ..terms }.paid_like_swap(index)
    }

    /// The floating leg of the index's standard swap, forecast on `curve`.
    pub fn swap_floating(
        index: &'a Index,
        curve: CurveId,
        term: impl Into<Term>,
        notional: Notional<'a>,
        spread: f64,
    ) -> Self {
        let mut terms = Self::floating(index, curve, term, notional, spread);
        if let Some(paid) = index.compounded_frequency {
            terms.schedule.frequency = paid.into();
            terms.resets = Resets { frequency: index.tenor, compounding: Compounding::Flat, are_listed: false };
        }
        if index.tenor.is_none() || index.compounded_frequency.is_some() { terms.paid_like_swap(index) } else { terms }
    }

    /// A short swap may pay once. One that compounds weekly fixings counts its dates forward, as China's do.
    fn paid_like_swap(mut self, index: &Index) -> Self {
        if index.pays_once(self.schedule.start, self.schedule.end) {
            self.schedule.frequency = Frequency::Term;
        }
        if index.compounded_frequency.is_some() && matches!(index.tenor, Some(Tenor::Days(_))) {
            self.schedule.stub = Stub::ShortLast;
        }
        self
    }

    /// A leg that pays each of the index's periods, forecast on `curve`.
    pub fn floating(
        index: &'a Index,
        curve: CurveId,
        term: impl Into<Term>,
        notional: Notional<'a>,
        spread: f64,
    ) -> Self {
        let accrual = (index.floating_frequency(), &index.calendar, index.day_count);
        let coupon = Coupon::Floating(FloatingRate::new(index, curve, spread));
        let terms = Self::new(index.currency, term, accrual, notional, coupon);
        Self { payments: Payments::lagged(index.payment_lag), ..terms }.quoted_like(index)
    }

    /// With a fixed rate or spread that is exponential if the index is.
    pub fn quoted_like(mut self, index: &Index) -> Self {
        if index.is_exponential() {
            self.resets.compounding = Compounding::Exponential;
        }
        self
    }

    /// With a trade's `fixed_rate_schedule` or `spread_schedule`, whichever suits the leg.
    #[inline]
    pub fn with_steps(mut self, fixed_rates: &'a [RateStep], spreads: &'a [RateStep]) -> Result<Self, Invalid> {
        for (field, steps, kind) in
            [("fixed_rate_schedule", fixed_rates, "fixed_rate"), ("spread_schedule", spreads, "index")]
        {
            let rate = match (&mut self.coupon, kind) {
                _ if steps.is_empty() => continue,
                (Coupon::Fixed(rate), "fixed_rate")
                | (Coupon::Floating(FloatingRate { spread: rate, .. }), "index") => rate,
                _ => {
                    let detail = "`fixed_rate_schedule` goes with `fixed_rate`, and `spread_schedule` with `index`";
                    return Err(Invalid::new(Code::Conflict, detail).at(field));
                }
            };
            *rate = Stepped::new(rate.initial, field, steps)?;
        }
        Ok(self)
    }

    /// The leg, without what is paid on or before the market's date, and without any cap or floor.
    pub fn resolve(&self, market: &Market, discount: CurveId) -> Result<Leg, Invalid> {
        let mut leg = self.formulas(market, discount)?.into_leg(&market.curves);
        self.adjust_for_convexity(market, &mut leg)?;
        Ok(leg)
    }

    /// The same, for a market whose curves are not built yet.
    pub fn formulas(&self, market: &Market, discount: CurveId) -> Result<LegFormulas, Invalid> {
        let periods = self.periods()?;
        let (dates, exchange) = (periods.dates(), self.exchange);
        let (mut flows, mut formulas) = (Vec::with_capacity(dates.len()), Vec::new());
        let mut outstanding = 0.0;
        for (number, &start) in dates.iter().enumerate() {
            let is_period = number + 1 < dates.len();
            let notional = if is_period { self.notional.for_period(start, &periods.schedule) } else { 0.0 };
            let exchanged = match number {
                0 => exchange.initial,
                _ if is_period => exchange.intermediate,
                _ => exchange.r#final,
            };
            if exchanged && notional != outstanding {
                let pay = self.principal_date(number, start);
                flows.extend((pay > market.as_of).then(|| Cashflow::principal(pay, outstanding - notional)));
            }
            outstanding = notional;
            let pay = (is_period && Some(start) >= self.first_start).then(|| self.payment_date(&periods, number));
            let Some(pay) = pay.filter(|pay| *pay > market.as_of) else { continue };
            match self.coupon(market, &periods, number, pay, notional)? {
                (flow, Formula::Simple(known, forecast)) => flows.push(Cashflow { known, forecast, ..flow }),
                (flow, formula) => formulas.push((flow, formula)),
            }
        }
        Ok(LegFormulas { simple: Leg { currency: self.currency, discount, flows }, formulas })
    }

    /// When the notional's change on `date`, the start of period `number`, is paid: with the interest that ends then.
    pub(super) fn principal_date(&self, number: usize, date: Date) -> Date {
        let Some(before) = number.checked_sub(1) else { return self.payment_calendar().adjust(date, Roll::Following) };
        let listed = self.listed.payments.get(before).filter(|_| self.payments.timing == Timing::InArrears);
        listed.copied().unwrap_or_else(|| self.lagged(date))
    }

    /// Moves each forecast to its mean under its payment date's measure, if the leg asks for that.
    fn adjust_for_convexity(&self, market: &Market, leg: &mut Leg) -> Result<(), Invalid> {
        if !matches!(self.coupon, Coupon::Floating(FloatingRate { convexity_adjustment: true, .. })) {
            return Ok(());
        }
        let model = market.dynamics.hull_white(self.currency).map_err(|invalid| invalid.at("convexity_adjustment"))?;
        for flow in &mut leg.flows {
            let Some(forecast) = &mut flow.forecast else { continue };
            let gain = forecast.weight * model.timing_excess(market.as_of, forecast, flow.pay).exp_m1();
            flow.known += gain;
            forecast.weight += gain;
        }
        Ok(())
    }
}

/// A leg whose payments of several rates are still formulas.
#[derive(Clone, Debug)]
pub struct LegFormulas {
    /// The other payments.
    simple: Leg,
    formulas: Vec<(Cashflow, Formula)>,
}

impl LegFormulas {
    /// The leg, if it has no formulas to expand.
    pub fn into_simple(self) -> Result<Leg, Self> {
        if self.formulas.is_empty() { Ok(self.simple) } else { Err(self) }
    }

    /// Each formula becomes its payment's known part, followed by one flow for each forecast.
    pub fn into_leg(self, curves: &Curves) -> Leg {
        let Self { simple: mut leg, formulas } = self;
        let mut forecasts = Vec::new();
        for (flow, formula) in &formulas {
            leg.flows.push(Cashflow { known: formula.expand(curves, &mut forecasts), ..*flow });
            let piece = Cashflow { kind: FlowKind::Piece, notional: 0.0, year_fraction: 0.0, known: 0.0, ..*flow };
            leg.flows.extend(forecasts.drain(..).map(|forecast| Cashflow { forecast: Some(forecast), ..piece }));
        }
        if !formulas.is_empty() || !leg.flows.is_sorted_by_key(|flow| flow.pay) {
            leg.flows.sort_by_key(|flow| (flow.pay, flow.accrual_start, flow.kind == FlowKind::Principal));
        }
        leg
    }

    /// Each curve the leg reads, with a date it needs. The last date for each curve is among them.
    pub fn needs(&self) -> Vec<(CurveId, Date)> {
        let mut needs: Vec<_> = self.simple.needs().collect();
        for (flow, formula) in &self.formulas {
            needs.push((self.simple.discount, flow.pay));
            formula.each_forecast(&mut |forecast| needs.push((forecast.curve, forecast.end)));
        }
        needs
    }
}
