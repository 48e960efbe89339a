//! Every way of quoting a bond, each as a function of its dirty price and back.

use super::margins::{MarginFlows, swap_rate};
use super::yields::{TimedFlows, YearlyZeros, YieldRule};
use crate::pricing::input::{Code, Invalid, Located, Note, ensure, non_negative, positive};
use crate::pricing::product::{
    AssetSwap, Bond, BondPeriod, BondTerms, CdsContract, CdsPricer, FloatingSide, Hazard, RiskyBond, YieldConvention,
    solve_hazard, solve_lowest_hazard,
};

/// A quote that follows from the price alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PriceMeasure {
    CleanPrice,
    DirtyPrice,
    Yield,
    StreetYield,
    RealYield,
    ZSpread,
    SimpleZSpread,
    ISpread,
    SimpleISpread,
    InterpolatedSpread,
    DiscountMargin,
    ZeroDiscountMargin,
    ParAssetSwap,
    MarketValueAssetSwap,
}

/// A quote that needs a recovery, and follows from one flat hazard rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HazardMeasure {
    HazardRate,
    CdsSpread,
    RiskyFloaterSpread,
}

/// A bond on a market, with everything that does not depend on its price worked out.
pub struct BondSpreads {
    pub bond: Bond,
    pub swap: AssetSwap,
    pub pricer: RiskyBond,
    /// To the bond's maturity.
    pub cds: CdsPricer,
    /// Interpolated to the bond's maturity.
    pub swap_rate: Option<f64>,
    floater: [RiskyBond; 2],
    /// Already discounted on the curve.
    discounted: TimedFlows,
    actual: TimedFlows,
    /// Continuous, ACT/365F.
    riskless_yield: f64,
    yearly: YearlyZeros,
}

impl BondSpreads {
    /// Errors point at a request's `bond` and `first_fixing`.
    pub fn new(side: &FloatingSide, terms: &BondTerms, first_fixing: Option<f64>) -> Result<Self, Invalid> {
        let bond = terms.resolve(side.market, side.index.currency).at("bond")?;
        let swap = side.asset_swap(&bond, first_fixing)?;
        let curve = side.discount_curve();
        let settlement_discount = curve.discount(bond.settlement);
        let actual = TimedFlows::actual(&bond, BondPeriod::amount);
        Ok(Self {
            pricer: bond.pricer(curve),
            cds: CdsContract::maturing(side.market.as_of, bond.maturity).in_currency(side.index.currency).pricer(curve),
            swap_rate: swap_rate(side, bond.maturity),
            floater: side.risky_floater(&bond, &swap),
            discounted: TimedFlows::actual(&bond, |period| {
                period.amount() * curve.discount(period.pay) / settlement_discount
            }),
            riskless_yield: actual.rate(swap.riskless_price).unwrap_or(f64::NAN),
            actual,
            yearly: YearlyZeros::new(&bond, curve),
            bond,
            swap,
        })
    }

    /// Doubts about the request's `bond`, and that it runs past the last pillar of the discount or the forecast curve.
    pub fn warnings(&self, side: &FloatingSide) -> impl Iterator<Item = Note> {
        let extrapolated =
            self.swap.leg.needs().find_map(|(curve, date)| side.market.extrapolation_warning(curve, date));
        extrapolated.into_iter().chain(self.bond.doubts.clone().at("bond"))
    }

    fn yield_rule(&self, measure: PriceMeasure) -> YieldRule {
        let bond = &self.bond;
        match measure {
            PriceMeasure::StreetYield => YieldRule::new(bond, YieldConvention::Street, BondPeriod::amount),
            PriceMeasure::RealYield => {
                YieldRule::new(bond, YieldConvention::Street, |period| period.coupon + period.principal())
            }
            _ => YieldRule::new(bond, bond.conventions.yield_convention, BondPeriod::amount),
        }
    }

    fn margin_flows(&self, measure: PriceMeasure) -> Option<MarginFlows> {
        match measure {
            PriceMeasure::DiscountMargin => MarginFlows::on_held_rate(&self.bond),
            _ => MarginFlows::on_forwards(&self.bond),
        }
    }

    /// The dirty price per unit at which `measure` is `level`.
    pub fn price(&self, measure: PriceMeasure, level: f64) -> Result<f64, Invalid> {
        use PriceMeasure::*;
        let price = match measure {
            CleanPrice => self.bond.dirty_from_clean(positive("", level)?),
            DirtyPrice => positive("", level)? / 100.0,
            Yield | StreetYield | RealYield => self.yield_rule(measure).price(level),
            InterpolatedSpread => self.swap_rate.map_or(f64::NAN, |rate| self.yield_rule(Yield).price(rate + level)),
            DiscountMargin | ZeroDiscountMargin => {
                self.margin_flows(measure).map_or(f64::NAN, |flows| flows.price(level))
            }
            ZSpread => self.discounted.price(level),
            SimpleZSpread => self.yearly.price(level),
            ISpread => self.actual.price(self.riskless_yield + level),
            SimpleISpread => self.actual.price((self.riskless_yield.exp_m1() + level).ln_1p()),
            ParAssetSwap => self.swap.price_at_par_spread(level)?,
            MarketValueAssetSwap => self.swap.price_at_market_value_spread(level),
        };
        ensure(price > 0.0 && price.is_finite(), "", Code::OutOfRange, || {
            format!("{level} gives no dirty price that is finite and above zero")
        })?;
        Ok(price)
    }

    /// `measure` at a dirty price per unit, if it is a finite number.
    pub fn level(&self, measure: PriceMeasure, price: f64) -> Option<f64> {
        use PriceMeasure::*;
        let level = match measure {
            CleanPrice => self.bond.clean_price(price),
            DirtyPrice => 100.0 * price,
            Yield | StreetYield | RealYield => self.yield_rule(measure).level(price)?,
            InterpolatedSpread => self.yield_rule(Yield).level(price)? - self.swap_rate?,
            DiscountMargin | ZeroDiscountMargin => self.margin_flows(measure)?.margin(price)?,
            ZSpread => self.discounted.rate(price)?,
            SimpleZSpread => self.yearly.spread(price, self.discounted.rate(price)?)?,
            ISpread => self.actual.rate(price)? - self.riskless_yield,
            SimpleISpread => self.actual.rate(price)?.exp() - self.riskless_yield.exp(),
            ParAssetSwap => self.swap.par_spread(price),
            MarketValueAssetSwap => self.swap.market_value_spread(price),
        };
        level.is_finite().then_some(level)
    }

    pub fn level_at_hazard(&self, measure: HazardMeasure, hazard_rate: f64, recovery: f64) -> f64 {
        let hazard = Hazard::Flat(hazard_rate);
        match measure {
            HazardMeasure::HazardRate => hazard_rate,
            HazardMeasure::CdsSpread => self.cds.legs(hazard, recovery).par_spread(),
            HazardMeasure::RiskyFloaterSpread => {
                let [note, annuity] = self.floater.each_ref().map(|leg| leg.price(hazard, recovery));
                (1.0 - note) / annuity
            }
        }
    }

    /// The flat hazard rate at which `measure` is `level`.
    pub fn hazard_rate(&self, measure: HazardMeasure, level: f64, recovery: f64) -> Result<f64, Invalid> {
        match measure {
            HazardMeasure::HazardRate => non_negative("", level),
            HazardMeasure::CdsSpread => self.cds.hazard_from_spread(level, recovery),
            HazardMeasure::RiskyFloaterSpread => {
                let miss = |hazard| self.level_at_hazard(measure, hazard, recovery) - level;
                solve_hazard(miss, level / (1.0 - recovery)).ok_or_else(|| {
                    let floor = self.level_at_hazard(measure, 0.0, recovery);
                    let detail = format!("no hazard rate gives {level}; a name that cannot default pays {floor:.8}");
                    Invalid::new(Code::NoSolution, detail)
                })
            }
        }
    }
}

/// The lowest flat hazard rate that gives a dirty price, or a note that says why there is none.
pub fn implied_hazard_rate(pricer: &RiskyBond, price: f64, recovery: f64) -> Result<f64, Note> {
    solve_lowest_hazard(|hazard| pricer.price(Hazard::Flat(hazard), recovery) - price).ok_or_else(|| {
        let riskless = pricer.price(Hazard::Flat(0.0), recovery);
        let reason = if price > riskless {
            format!("above the {:.4} that the bond is worth if it cannot default", 100.0 * riskless)
        } else {
            format!(
                "below the recovery of {:.4} that a default pays; lower `recovery` or let it float",
                100.0 * recovery
            )
        };
        Note::new(
            Code::NoSolution,
            format!("there is no hazard rate: the dirty price, {:.4}, is {reason}", 100.0 * price),
        )
    })
}
