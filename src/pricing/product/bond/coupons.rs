//! A bond's coupons and accrued interest, on one unit of principal.

use super::resolve::Setting;
use super::{BondPeriod, BondTerms, Floater};
use crate::pricing::input::{Code, Invalid, Located, Note};
use crate::pricing::market::{CurveId, Index};
use crate::pricing::product::leg::{FloatingRate, Payments, Stepped, term_rate};
use crate::pricing::product::{Coupon, FlowKind, Leg, LegConventions, LegTerms, Notional};
use crate::pricing::time::{Date, DayCount, Frequency, Roll, Schedule};

pub(super) struct Coupons {
    /// Never empty. The first coupon is zero if the bond is bought without it.
    pub periods: Vec<BondPeriod>,
    pub accrued: f64,
    pub floater: Option<Floater>,
    pub doubts: Vec<Note>,
}

impl<'a> Setting<'a> {
    fn leg(&self, day_count: DayCount, coupon: Coupon<'a>) -> LegTerms<'a> {
        let Schedule { start, end, frequency, calendar, .. } = self.schedule;
        let terms =
            LegTerms::new(self.currency, (start, end), (frequency, calendar, day_count), Notional::UNIT, coupon);
        LegTerms { schedule: self.schedule, ..terms }
    }

    /// One period for each payment of a leg, with the amount that today's curves give it.
    fn periods(&self, leg: &Leg) -> Result<Vec<BondPeriod>, Invalid> {
        let mut periods: Vec<BondPeriod> = Vec::with_capacity(leg.flows.len());
        for flow in &leg.flows {
            if flow.kind != FlowKind::Piece {
                let [start, end] =
                    [flow.accrual_start, flow.accrual_end].map(|date| self.conventions.coupon_date(date));
                let pay = self.schedule.calendar.adjust(end, Roll::Following);
                periods.push(BondPeriod::new(start, end, pay, flow.year_fraction));
            }
            periods.last_mut().into_iter().for_each(|period| period.coupon += flow.amount(&self.market.curves));
        }
        let nothing_left = || Invalid::new(Code::OutOfRange, "no payment is left").at("maturity");
        if periods.is_empty() { Err(nothing_left()) } else { Ok(periods) }
    }

    fn fraction(&self, start: Date, end: Date) -> f64 {
        self.schedule.fraction(self.conventions.day_count, start, end)
    }

    fn is_ex_dividend(&self, current: &BondPeriod) -> Result<bool, Invalid> {
        Ok(self.settlement >= self.conventions.ex_dividend_date(current.end, current.pay, self.schedule.calendar)?)
    }

    fn is_regular(&self, period: &BondPeriod) -> bool {
        (period.year_fraction - self.conventions.frequency.years()).abs() < 1e-12
    }

    /// Each step is measured within its coupon period, as accrued interest is, so that 30/360 periods add up.
    pub fn set_yield_times(&self, periods: &mut [BondPeriod]) {
        if self.conventions.equal_coupons {
            return self.set_equal_times(periods);
        }
        let (mut last, mut years) = ([self.settlement; 2], [0.0; 2]);
        for period in periods {
            for (i, date) in [period.end, period.pay].into_iter().enumerate() {
                years[i] += self.fraction(period.start, date) - self.fraction(period.start, last[i]);
                last[i] = date;
            }
            [period.years_to_end, period.years_to_pay] = years;
        }
    }

    /// Equal coupons are equal times apart. A day count of actual days measures part of a period as a share of it,
    /// except for simple interest in the last one.
    fn set_equal_times(&self, periods: &mut [BondPeriod]) {
        use DayCount::{Act360, Act365F, ActActIsda};
        let is_simple = self.conventions.simple_last_period && periods.len() == 1;
        let is_actual = matches!(self.conventions.day_count, Act360 | Act365F | ActActIsda);
        let mut years = 0.0;
        for period in periods {
            let (start, end, is_regular) = (period.start, period.end, self.is_regular(period));
            let fraction = |from: Date, to: Date| match is_actual && !is_simple {
                true if is_regular => period.year_fraction * f64::from(to - from) / f64::from(end - start),
                true => self.schedule.fraction(DayCount::ActActIcma, from, to),
                false => self.fraction(from, to),
            };
            let length = if is_regular && !is_actual { period.year_fraction } else { fraction(start, end) };
            years += (length - fraction(start, self.settlement.max(start))).max(0.0);
            let late = fraction(end, period.pay);
            (period.years_to_end, period.years_to_pay) = (years, years + late);
        }
    }
}

/// Only the leg's amounts are read, so it may name any discount curve.
const UNDISCOUNTED: CurveId = CurveId(0);

pub(super) fn fixed(terms: &BondTerms, setting: &Setting) -> Result<Coupons, Invalid> {
    let Setting { conventions, settlement, schedule, .. } = setting;
    let rates = Stepped::new(terms.coupon.unwrap_or_default().0, "coupon_schedule", &terms.coupon_schedule)?;
    // ACT/ACT ICMA makes regular coupons equal.
    let day_count = if conventions.equal_coupons { DayCount::ActActIcma } else { conventions.day_count };
    let leg = setting.leg(day_count, Coupon::Fixed(rates)).resolve(setting.market, UNDISCOUNTED)?;
    let mut periods = setting.periods(&leg)?;
    for odd in periods.iter_mut().filter(|period| conventions.equal_coupons && !setting.is_regular(period)) {
        odd.coupon = rates.for_period(odd.start, schedule) * setting.fraction(odd.start, odd.end);
    }
    let current = &mut periods[0];
    let rate = rates.for_period(schedule.start, schedule);
    let mut accrued = rate * setting.fraction(current.start, *settlement);
    if setting.is_ex_dividend(current)? {
        (accrued, current.coupon) = (-rate * setting.fraction(*settlement, current.end), 0.0);
    } else if conventions.equal_coupons {
        // 183 days on ACT/365F would be more than the half-year's coupon.
        accrued = accrued.min(current.coupon);
    }
    Ok(Coupons { periods, accrued, floater: None, doubts: Vec::new() })
}

pub(super) fn floating(
    terms: &BondTerms,
    setting: &Setting,
    (index, curve): (&Index, CurveId),
) -> Result<Coupons, Invalid> {
    let Setting { market, conventions, settlement, schedule, .. } = *setting;
    let margins = Stepped::new(terms.quoted_margin.unwrap_or_default().0, "coupon_schedule", &terms.coupon_schedule)?;
    let coupon = Coupon::Floating(FloatingRate { spread: margins, ..FloatingRate::new(index, curve, 0.0) });
    let given = LegConventions {
        lookback: terms.lookback,
        observation_shift: terms.observation_shift,
        lockout: terms.lockout,
        ..LegConventions::default()
    };
    let standard = setting.leg(conventions.day_count, coupon);
    let leg = standard.overridden(&market.conventions, "", Some(&given), |terms| terms.resolve(market, curve))?;
    let mut doubts = Vec::from_iter(index.tenor.filter(|&tenor| tenor != conventions.frequency).map(|tenor| {
        let detail = format!("each coupon takes one fixing of {}, although it is not {tenor} long", index.name);
        Note::new(Code::Doubtful, detail).at("frequency")
    }));
    doubts.extend(leg.needs().find_map(|(curve, date)| market.extrapolation_warning(curve, date)));
    let mut periods = setting.periods(&leg)?;

    let current = periods[0];
    let accrued = if index.tenor.is_some() || settlement == current.start {
        let share = setting.fraction(current.start, settlement) / current.year_fraction;
        if share > 0.0 { current.coupon * share } else { 0.0 }
    } else {
        // An overnight rate has accrued as a period that ends on the settlement date would, with no lockout.
        // The lag keeps that period's payment in the future.
        let so_far = Schedule::standard(current.start, settlement, Frequency::Term, schedule.calendar);
        let so_far = LegTerms { schedule: so_far, payments: Payments::lagged(1), ..standard };
        let given = LegConventions { lockout: None, ..given };
        let leg = so_far.overridden(&market.conventions, "", Some(&given), |terms| terms.resolve(market, curve))?;
        leg.flows.iter().map(|flow| flow.amount(&market.curves)).sum()
    };

    let forward = |end| market.curves[curve].interest(settlement, end);
    let held_rate = match index.tenor {
        Some(_) => {
            let (known, forecast) =
                term_rate(market, index, curve, index.fixing_calendar.adjust(market.as_of, Roll::Following))?;
            known + forecast.map_or(0.0, |forecast| forecast.amount(&market.curves))
        }
        None => {
            forward(settlement + conventions.frequency) / index.fraction(settlement, settlement + conventions.frequency)
        }
    };
    let margin = |period: &BondPeriod| margins.for_period(period.start, &schedule);
    let floater = Floater {
        first_fraction: setting.fraction(settlement, current.end),
        first_interest: forward(current.end),
        held_rate,
        margins: periods.iter().map(margin).collect(),
        index_interest: periods.iter().map(|period| period.coupon - margin(period) * period.year_fraction).collect(),
    };

    if let Some(period) = periods.iter().find(|period| period.coupon < 0.0) {
        let detail = format!(
            "the coupon to {} is below zero, so it is taken as zero; that floor is not valued as an option",
            period.end
        );
        doubts.push(Note::new(Code::Approximated, detail).at("reference_index"));
    }
    periods.iter_mut().for_each(|period| period.coupon = period.coupon.max(0.0));
    let mut accrued = accrued.max(0.0);
    if setting.is_ex_dividend(&current)? {
        (accrued, periods[0].coupon) = (accrued - periods[0].coupon, 0.0);
    }
    Ok(Coupons { periods, accrued, floater: Some(floater), doubts })
}
