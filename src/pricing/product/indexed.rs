//! Legs that follow a price index.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Cashflow, FlowKind, LegConventions, LegTerms, Position, ResolvedLeg, Resolver, Timing};
use crate::pricing::input::{Code, Invalid, Located, Note, ensure, positive, within};
use crate::pricing::market::{
    Currency, CurveId, IndexObservation, InflationCurve, ObservationRule, Reading, publication_date,
};
use crate::pricing::time::{Date, Frequency, Roll, Tenor};

/// What a leg pays. `zero_coupon` is the index's growth over a period, with no year fraction. `year_on_year` is its
/// growth over the year to a period's end, as a rate. `indexed` multiplies the coupons and repayments by its growth
/// since the leg's start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum InflationPayoff {
    ZeroCoupon,
    YearOnYear,
    Indexed,
}

/// How a leg follows a price index.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LegInflation {
    /// One of the market's `inflation` curves.
    pub index: String,
    /// What the leg pays.
    pub payoff: InflationPayoff,
    /// The agreed level from which the first period grows, or under `indexed` every one. Default the index's own.
    pub base_index: Option<f64>,
    /// How many months earlier a date reads the index. Default the index's.
    pub observation_lag: Option<Tenor>,
    /// How a date reads the index. Default the index's.
    pub observation: Option<IndexObservation>,
    /// What the growth is multiplied by, unless the leg is `indexed`. Default 1.
    pub gearing: Option<f64>,
    /// Whether the market's model adjusts growth from a level that is not published yet. Default false.
    pub convexity_adjustment: Option<bool>,
}

/// The part of a payment that waits for the index: `weight × level(end) / level(base)`.
#[derive(Clone, Copy, Debug)]
pub struct IndexedFlow {
    /// The payment that it belongs to.
    pub payment: Cashflow,
    pub weight: f64,
    /// `None` if the base level is known, and has gone into the weight.
    pub base: Option<Reading>,
    pub end: Reading,
    /// The amount that the index grows. It sizes the payment, and does not value it.
    pub size: f64,
}

/// Those parts of one leg, in the order of their payments.
#[derive(Clone, Debug)]
pub struct Indexed {
    pub index: String,
    pub currency: Currency,
    pub discount: CurveId,
    /// The leg of the trade that they belong to.
    pub leg: usize,
    pub convexity_adjustment: bool,
    pub flows: Vec<IndexedFlow>,
}

impl Indexed {
    pub fn last_payment(&self) -> Option<Date> {
        self.flows.last().map(|flow| flow.payment.pay)
    }
}

impl IndexedFlow {
    /// For each month that it reads and that is published after `today`: when, and the power to which it raises that level.
    pub fn learnt(&self, today: Date) -> impl Iterator<Item = (Date, f64)> {
        let base = self.base.into_iter().flat_map(Reading::months).map(|(month, share)| (month, -share));
        let dated =
            base.chain(self.end.months()).map(|(month, power)| (publication_date(month).min(self.payment.pay), power));
        dated.filter(move |(date, _)| *date > today)
    }

    /// At the curve's forward levels, with no convexity.
    pub fn amount(&self, curve: &InflationCurve) -> Result<f64, Invalid> {
        Ok(self.weight * curve.level(self.end)? / self.base.map_or(Ok(1.0), |base| curve.level(base))?)
    }
}

/// A fixed leg's payments, as they are tied to the index one by one.
struct Indexer<'a> {
    terms: &'a LegInflation,
    curve: &'a InflationCurve,
    rule: ObservationRule,
    waiting: Vec<IndexedFlow>,
}

impl Indexer<'_> {
    /// Adds `weight` times the index's growth between two dates to a payment. `agreed` replaces the first one's level.
    fn add(
        &mut self,
        payment: &mut Cashflow,
        weight: f64,
        dates: [Date; 2],
        agreed: Option<f64>,
    ) -> Result<(), Invalid> {
        let [base, end] = dates.map(|date| self.rule.reading(date));
        ensure(end.last_month().end_of_month() < payment.pay, "", Code::Conflict, || {
            format!("the index for the month of {} is not known when it is paid, on {}", end.last_month(), payment.pay)
        })?;
        let is_known = |reading: Reading| self.curve.is_published(reading.last_month());
        let level = match agreed {
            None if is_known(base) => Some(self.curve.level(base)?),
            agreed => agreed,
        };
        let (per_level, base) = level.map_or((weight, Some(base)), |level| (weight / level, None));
        let flow = IndexedFlow { payment: *payment, weight: per_level, base, end, size: weight };
        // Working out the amount finds any level that is missing from the history.
        let amount = flow.amount(self.curve)?;
        if is_known(end) {
            payment.known += amount;
        } else {
            self.waiting.push(flow);
        }
        Ok(())
    }

    /// `flows` are those of `leg` at its fixed rate.
    fn index(&mut self, leg: &LegTerms, flows: &mut [Cashflow]) -> Result<(), Invalid> {
        let periods = leg.calculation_periods()?;
        let LegInflation { payoff, base_index, gearing, .. } = *self.terms;
        let start = periods.first().map_or(leg.schedule.start, |period| period.start);
        // A repayment follows the coupon that it is paid with. One with none is the first exchange, which is not indexed.
        let mut last_coupon: Option<Cashflow> = None;
        for flow in flows {
            if flow.kind != FlowKind::Principal {
                flow.kind = FlowKind::Inflation;
                last_coupon = Some(*flow);
            }
            let Some(coupon) = last_coupon else { continue };
            if payoff == InflationPayoff::Indexed {
                let real = std::mem::take(&mut flow.known);
                self.add(flow, real, [start, coupon.accrual_end], base_index)?;
            } else if flow.kind != FlowKind::Principal {
                let first = periods.partition_point(|period| period.start < coupon.accrual_start);
                for period in periods[first..].iter().take_while(|period| period.end <= coupon.accrual_end) {
                    let (from, fraction) = match payoff {
                        InflationPayoff::YearOnYear => (period.end - Tenor::YEAR, period.fraction),
                        _ => (period.start, 1.0),
                    };
                    let weight = gearing.unwrap_or(1.0) * coupon.notional * fraction;
                    flow.known -= weight;
                    self.add(flow, weight, [from, period.end], base_index.filter(|_| period.start == start))?;
                }
            }
        }
        Ok(())
    }
}

impl LegInflation {
    /// The curve and the rule by which it is read, once these terms are checked.
    fn checked<'a>(&self, resolver: &Resolver<'a>) -> Result<(&'a InflationCurve, ObservationRule), Invalid> {
        let curve = resolver.market.inflation_curve(&self.index).at("index")?;
        self.base_index.map(|level| positive("base_index", level)).transpose()?;
        self.gearing.map(|gearing| within("gearing", gearing, -100.0..=100.0)).transpose()?;
        ensure(
            self.gearing.is_none() || self.payoff != InflationPayoff::Indexed,
            "gearing",
            Code::Conflict,
            || "an `indexed` leg has no gearing; scale its `fixed_rate`",
        )?;
        if self.convexity_adjustment == Some(true) {
            ensure(!curve.holds_convexity, "convexity_adjustment", Code::Conflict, || {
                format!("{} is built on year-on-year swaps, whose quotes already hold the convexity", self.index)
            })?;
            let dynamics = &resolver.market.dynamics;
            dynamics
                .inflation_model(&self.index)
                .and(dynamics.hull_white(curve.currency))
                .at("convexity_adjustment")?;
        }
        Ok((curve, curve.rule.overridden(self.observation_lag, self.observation)?))
    }

    /// Leg `number` of a trade: the fixed leg `terms`, tied to the index. The trade gives these terms in `own_field`,
    /// and the leg's conventions in `field`.
    pub(super) fn resolve(
        &self,
        resolver: &Resolver,
        (number, terms): (usize, LegTerms),
        own_field: &str,
        (field, given): (&str, Option<&LegConventions>),
    ) -> Result<ResolvedLeg, Invalid> {
        let (curve, rule) = self.checked(resolver).at(own_field)?;
        let mut indexer = Indexer { terms: self, curve, rule, waiting: Vec::new() };
        let mut resolved = resolver.leg_by(terms, field, given, |terms, discount| {
            ensure(
                terms.payments.timing == Timing::InArrears,
                "payment_timing",
                Code::Unsupported,
                || "an inflation leg pays at the end of each period",
            )?;
            let compounds = given.is_some_and(|given| given.compounding.is_some()) && !terms.resets.is_linear();
            ensure(
                !compounds || self.payoff == InflationPayoff::Indexed,
                "compounding",
                Code::Unsupported,
                || "growth that compounds is one `zero_coupon` period; leave out `reset_frequency` and `compounding`",
            )?;
            let mut leg = terms.resolve(resolver.market, discount)?;
            indexer.index(terms, &mut leg.flows).map(|()| leg)
        })?;
        if !indexer.waiting.is_empty() {
            let indexed = Indexed {
                index: self.index.clone(),
                currency: terms.currency,
                discount: resolved.leg.discount,
                leg: number,
                convexity_adjustment: self.convexity_adjustment == Some(true),
                flows: indexer.waiting,
            };
            resolved.doubts.extend(self.doubts(&indexed, curve).at(own_field));
            resolved.attached.push(Position::Indexed(indexed));
        }
        Ok(resolved)
    }

    fn doubts(&self, indexed: &Indexed, curve: &InflationCurve) -> Vec<Note> {
        let last = indexed.flows.last().map(|flow| flow.end.last_month());
        let mut doubts = Vec::from_iter(last.and_then(|month| curve.extrapolation_warning(month)));
        let is_convex = indexed.flows.iter().any(|flow| flow.base.is_some()) && !curve.holds_convexity;
        if is_convex && self.convexity_adjustment.is_none() {
            let detail = "growth from a level that is not published yet has convexity, which is left out; set \
                          `convexity_adjustment` to true to include it, or to false to accept that";
            doubts.push(Note::new(Code::Approximated, detail).at("convexity_adjustment"));
        }
        if indexed.currency != curve.currency {
            let detail = format!(
                "{} is quoted in {} and paid here in {}, with no adjustment for its correlation with the exchange rate",
                self.index, curve.currency, indexed.currency
            );
            doubts.push(Note::new(Code::Approximated, detail).at("index"));
        }
        // An agreed base this far from the published one is most likely on another base year.
        if let Some(level) = self.base_index.filter(|level| *level > 1.15 * curve.base.1) {
            let detail = format!(
                "{level} is far above the last published level, {}; is it on the same base year?",
                curve.base.1
            );
            doubts.push(Note::new(Code::Doubtful, detail).at("base_index"));
        }
        doubts
    }
}

impl LegTerms<'_> {
    /// With the dates of a standard inflation swap: periods are unadjusted, and payments modified following.
    pub(super) fn dated_for(mut self, payoff: InflationPayoff) -> Self {
        self.schedule.roll = Roll::Unadjusted;
        self.payments.roll = Some(Roll::ModifiedFollowing);
        if payoff == InflationPayoff::ZeroCoupon {
            self.schedule.frequency = Frequency::Term;
        }
        self
    }
}
