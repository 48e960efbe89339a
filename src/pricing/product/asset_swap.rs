//! A bond's coupons swapped for a floating rate (Kenyon and Stamm 3.5).

use super::bond::{Bond, RiskyBond};
use super::leg::{FloatingRate, ListedDates, Resets};
use super::{Cashflow, Coupon, Leg, LegTerms, Notional, Resolver};
use crate::pricing::input::{Code, Invalid, Located, ensure};
use crate::pricing::market::{Curve, CurveId, Index, Market};
use crate::pricing::time::{Date, Roll, Schedule};

/// The floating side of an asset swap, and the curves it is valued on.
#[derive(Clone, Copy, Debug)]
pub struct FloatingSide<'a> {
    pub market: &'a Market,
    pub index: &'a Index,
    pub projection: CurveId,
    pub discount: CurveId,
}

/// A running swap needs its past fixings. A new one forecasts any that the market lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Age {
    New,
    Running,
}

impl<'a> FloatingSide<'a> {
    /// From a request's `index` and `discount_curve`.
    pub fn new(market: &'a Market, index: &str, discount_curve: Option<&str>) -> Result<Self, Invalid> {
        let (index, projection) = Resolver { market, collateral: None }.index("index", index)?;
        Ok(Self {
            market,
            index,
            projection,
            discount: market.named_discounting(index.currency, None, discount_curve)?,
        })
    }

    pub fn discount_curve(&self) -> &'a Curve {
        &self.market.curves[self.discount]
    }

    /// The coupons of a swap struck today, from `start` to the unadjusted `end`, on a notional of 1.
    pub fn bullet_leg(&self, start: Date, end: Date) -> Result<Leg, Invalid> {
        self.coupons(&self.schedule(start, end)?, Age::New)
    }

    fn schedule(&self, start: Date, end: Date) -> Result<Vec<Date>, Invalid> {
        Schedule::standard(start, end, self.index.floating_frequency(), &self.index.calendar).dates()
    }

    /// The unpaid coupons between `dates`, on a notional of 1.
    fn coupons(&self, dates: &[Date], age: Age) -> Result<Leg, Invalid> {
        let (index, term) = (self.index, (dates[0], dates[dates.len() - 1]));
        let from = if age == Age::New { index.fixing_date(term.0).min(term.0) } else { self.market.as_of };
        let rate = FloatingRate { own_periods_from: Some(from), ..FloatingRate::new(index, self.projection, 0.0) };
        let terms = LegTerms {
            coupon: Coupon::Floating(rate),
            listed: ListedDates { periods: dates, ..ListedDates::default() },
            resets: Resets::default(),
            ..LegTerms::floating(index, self.projection, term, Notional::UNIT, 0.0)
        };
        terms.resolve(self.market, self.discount)
    }

    /// The leg from `start`, on what is outstanding of the bond. A repayment of the bond also ends a period.
    fn leg(&self, bond: &Bond, start: Date, age: Age) -> Result<Leg, Invalid> {
        let calendar = &self.index.calendar;
        let roll = |date| calendar.adjust(date, Roll::ModifiedFollowing);
        // In a bond's last days, rolling back from a month's end could leave no period at all.
        let mut dates = match roll(bond.maturity) > roll(start) {
            true => self.schedule(start, bond.maturity)?,
            false => vec![start, bond.last_payment()],
        };
        // The bond may settle on a holiday of the index, and the leg still runs from that day.
        dates[0] = start;
        let last = dates[dates.len() - 1];
        let repayments = bond.periods.iter().filter(|period| period.repayment > 0.0).map(|period| roll(period.end));
        dates.extend(repayments.filter(|&date| start < date && date < last));
        dates.sort();
        dates.dedup();
        let outstanding = |start: Date| {
            let repaid = bond.periods.partition_point(|period| roll(period.end) <= start);
            bond.periods[repaid.min(bond.periods.len() - 1)].outstanding
        };
        let mut leg = self.coupons(&dates, age)?;
        leg.flows.iter_mut().for_each(|flow| *flow = flow.times(outstanding(flow.accrual_start)));
        Ok(leg)
    }

    /// A swap struck today, from the bond's settlement. `first_fixing` sets its first coupon's rate.
    pub fn asset_swap(&self, bond: &Bond, first_fixing: Option<f64>) -> Result<AssetSwap, Invalid> {
        let mut leg = self.leg(bond, bond.settlement, Age::New).at("index")?;
        if let Some((rate, first)) = first_fixing.zip(leg.flows.first_mut()) {
            ensure(self.index.tenor.is_some(), "first_fixing", Code::Conflict, || {
                format!("{} is an overnight rate, which does not fix in advance", self.index.name)
            })?;
            (first.known, first.forecast) = (first.notional * first.year_fraction * rate, None);
        }
        Ok(self.valued(bond, leg))
    }

    /// What is left of a swap that has run since `start`.
    pub fn running_swap(&self, bond: &Bond, start: Date) -> Result<AssetSwap, Invalid> {
        ensure(start <= bond.settlement, "", Code::OutOfRange, || {
            format!("{start} is after the settlement date, {}", bond.settlement)
        })?;
        Ok(self.valued(bond, self.leg(bond, start, Age::Running)?))
    }

    fn valued(&self, bond: &Bond, leg: Leg) -> AssetSwap {
        let (curves, discount) = (&self.market.curves, self.discount_curve());
        let settlement_discount = discount.discount(bond.settlement);
        let principal: f64 = bond.periods.iter().map(|period| period.repayment * discount.discount(period.pay)).sum();
        AssetSwap {
            riskless_price: bond.riskless_price(discount),
            floater_price: (leg.value(curves) + principal) / settlement_discount,
            annuity: leg.annuity().value(curves) / settlement_discount,
            leg,
        }
    }

    /// The issuer's floating-rate note on the swap's dates: with no spread, and a spread of 1 alone.
    pub fn risky_floater(&self, bond: &Bond, swap: &AssetSwap) -> [RiskyBond; 2] {
        let flows = &swap.leg.flows;
        let left = flows.iter().skip(1).map(|flow| flow.notional).chain([0.0]);
        let amount = |flow: &Cashflow, left: f64| flow.amount(&self.market.curves) + flow.notional - left;
        let note = flows.iter().zip(left).map(|(flow, left)| (flow.pay, amount(flow, left), flow.notional));
        let spread = flows.iter().map(|flow| (flow.pay, flow.notional * flow.year_fraction, 0.0));
        let discount = self.discount_curve();
        [RiskyBond::new(discount, bond.settlement, note), RiskyBond::new(discount, bond.settlement, spread)]
    }
}

/// The two sides of an asset swap, valued on the settlement date per unit of the bond's principal.
#[derive(Clone, Debug)]
pub struct AssetSwap {
    /// Of the bond's payments.
    pub riskless_price: f64,
    /// Of the floating coupons without a spread, and the bond's principal without indexation.
    pub floater_price: f64,
    /// Of a spread of 1.
    pub annuity: f64,
    pub leg: Leg,
}

impl AssetSwap {
    /// The spread at which the bond, at this dirty price, and the swap are together worth par.
    pub fn par_spread(&self, price: f64) -> f64 {
        (1.0 - price + self.riskless_price - self.floater_price) / self.annuity
    }

    pub fn price_at_par_spread(&self, spread: f64) -> Result<f64, Invalid> {
        let ceiling = self.par_spread(0.0);
        ensure(spread < ceiling, "", Code::OutOfRange, || {
            format!(
                "must be below its ceiling of {ceiling:.8} ({:.2}bp), at which the bond is worth nothing",
                ceiling * 1e4
            )
        })?;
        Ok((ceiling - spread) * self.annuity)
    }

    /// The spread when the floating notional is the dirty price, which is paid at the start and comes back at the end.
    pub fn market_value_spread(&self, price: f64) -> f64 {
        (self.riskless_price / price - self.floater_price) / self.annuity
    }

    pub fn price_at_market_value_spread(&self, spread: f64) -> f64 {
        self.riskless_price / (self.floater_price + spread * self.annuity)
    }

    /// To the bond's holder, who receives the index plus `spread` on `notional`.
    pub fn value(&self, spread: f64, notional: f64) -> f64 {
        notional * (self.floater_price + spread * self.annuity) - self.riskless_price
    }
}
