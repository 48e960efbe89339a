//! What each product requires of a simulation: its assets, curves and dates.
//!
//! The engine inspects products here, and where it [chooses their valuers](crate::pricing::xva::valuers).
//! Both matches are exhaustive, so a new product does not compile until it has been given both.

use crate::pricing::input::Invalid;
use crate::pricing::market::{Currency, CurveId};
use crate::pricing::product::{
    Asset, Bermudan, Cashflow, FlowKind, FxLinked, Indexed, IndexedFlow, Leg, Position, Settlement, ShareForward,
    Underlying,
};
use crate::pricing::time::Date;

/// Round figures for a year's standard deviation of a rate, and of a log price. They size payments against
/// each other when dates are chosen, so that the choice does not move with the market.
pub const NOMINAL_RATE_VOLATILITY: f64 = 0.01;
pub const NOMINAL_PRICE_VOLATILITY: f64 = 0.1;

/// Something whose price in the reporting currency moves. A currency also has a short rate. A price index and a credit
/// curve have an *intensity* in its place, and the integral of that in place of a log price.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SimulatedAsset {
    Currency(Currency),
    Share(String),
    Inflation(String),
    Credit(String),
}

impl SimulatedAsset {
    pub fn is_intensity(&self) -> bool {
        matches!(self, Self::Inflation(_) | Self::Credit(_))
    }
}

impl From<&Asset> for SimulatedAsset {
    fn from(asset: &Asset) -> Self {
        match asset {
            Asset::Share(name) => Self::Share(name.clone()),
            Asset::Currency(currency) => Self::Currency(*currency),
        }
    }
}

pub enum Requirements<'a> {
    /// Cash flows and deliveries of shares, which net with those of other trades.
    Linear { legs: &'a [Leg], shares: Option<&'a ShareForward> },
    /// Anything that needs a valuer of its own.
    Option(OptionRequirements),
}

#[derive(Clone, Debug)]
pub struct OptionRequirements {
    /// The currency in which it is valued, and any other asset that its value depends on.
    pub currency: Currency,
    pub underlyings: Vec<SimulatedAsset>,
    /// Each curve that it reads, with the last date it needs.
    pub curves: Vec<(CurveId, Date)>,
    /// The dates on which the path must be known exactly.
    pub exercise_dates: Vec<Date>,
    /// The currency whose overnight rate it compounds, if any.
    pub compounds: Option<Currency>,
    /// Each date on which value leaves it, with that value's nominal standard deviation over a year.
    pub payments: Vec<(Date, f64)>,
    /// The dates on which a notional resets to the exchange rate, so that exposure starts again from nothing.
    pub resets: Vec<Date>,
    /// What a running spread of 1 would pay on it, each with its discount curve and date.
    pub accruals: Vec<(CurveId, Date, f64)>,
}

impl<'a> Requirements<'a> {
    pub fn of(position: &'a Position, as_of: Date) -> Result<Self, Invalid> {
        let on_legs = |legs: &[Leg]| OptionRequirements::on_legs(position, legs);
        Ok(match position {
            Position::Linear(linear) => Self::Linear { legs: &linear.legs, shares: None },
            Position::ShareForward(forward) => Self::Linear { legs: position.legs(), shares: Some(forward) },
            Position::CapFloor(_) => Self::Option(on_legs(position.legs())),
            Position::Swaption(swaption) => {
                let mut needs = on_legs(&swaption.legs);
                needs.exercise_dates.push(swaption.expiry);
                if swaption.settlement != Settlement::Physical {
                    needs.payments = vec![(swaption.expiry, needs.payments.iter().map(|(_, size)| size).sum())];
                }
                Self::Option(needs)
            }
            Position::Bermudan(bermudan) => Self::Option(OptionRequirements::bermudan(position, bermudan)),
            Position::AssetOption(option) => {
                let notional = (option.quantity * option.strike).abs();
                Self::Option(OptionRequirements {
                    underlyings: vec![SimulatedAsset::from(&option.asset)],
                    exercise_dates: vec![option.expiry],
                    payments: vec![(option.delivery, NOMINAL_PRICE_VOLATILITY * notional)],
                    accruals: vec![(option.discount, option.delivery, notional * as_of.years_to(option.delivery))],
                    ..on_legs(&[])
                })
            }
            Position::FxLinked(linked) => Self::Option(OptionRequirements::fx_linked(position, linked, as_of)),
            Position::Indexed(indexed) => Self::Option(OptionRequirements::indexed(position, indexed, as_of)),
            Position::Cds(cds) => {
                Self::Option(OptionRequirements::defaultable(position, &cds.credit, cds.defaultable(as_of, 0.0).leg))
            }
            Position::IssuerBond(bond) => {
                Self::Option(OptionRequirements::defaultable(position, &bond.credit, bond.leg.clone()))
            }
        })
    }
}

impl OptionRequirements {
    /// Those of an option on the coupons of `legs`, which share the risk of the rate between them.
    fn on_legs(position: &Position, legs: &[Leg]) -> Self {
        let flows = || legs.iter().flat_map(|leg| &leg.flows);
        let risk = NOMINAL_RATE_VOLATILITY / legs.len() as f64;
        let accruals = legs.iter().take(1).flat_map(|leg| {
            leg.flows.iter().map(|flow| (leg.discount, flow.pay, flow.notional.abs() * flow.year_fraction))
        });
        Self {
            currency: position.currency(),
            underlyings: Vec::new(),
            curves: position.needs().collect(),
            exercise_dates: Vec::new(),
            compounds: flows()
                .any(|flow| flow.forecast.is_some_and(|forecast| forecast.compounded))
                .then_some(position.currency()),
            payments: flows().map(|flow| (flow.pay, risk * flow.notional.abs() * flow.year_fraction)).collect(),
            resets: Vec::new(),
            accruals: accruals.collect(),
        }
    }

    fn bermudan(position: &Position, bermudan: &Bermudan) -> Self {
        let mut needs = Self::on_legs(position, position.legs());
        let legs = || bermudan.parts().flat_map(Underlying::all_legs);
        let compounds = legs().flat_map(|leg| &leg.flows).any(|flow| flow.forecast.is_some_and(|rate| rate.compounded));
        needs.compounds = compounds.then_some(needs.currency);
        needs.curves = legs().flat_map(Leg::needs).collect();
        needs.exercise_dates = bermudan.exercises.iter().map(|exercise| exercise.date).collect();
        if bermudan.settlement != Settlement::Physical {
            // Each payment's risk leaves on the last exercise date before it.
            for (date, _) in &mut needs.payments {
                *date = needs.exercise_dates[needs.exercise_dates.partition_point(|own| own < date).saturating_sub(1)];
            }
        }
        // The spread on a cancellable swap is already counted on the swap.
        needs.accruals.retain(|_| !bermudan.is_embedded);
        needs
    }

    fn fx_linked(position: &Position, linked: &FxLinked, as_of: Date) -> Self {
        let flows = || linked.flows.iter().map(|(_, flow)| flow.times(linked.todays_rate));
        let risk = |flow: Cashflow| match flow.kind {
            FlowKind::Principal => NOMINAL_PRICE_VOLATILITY * flow.notional.abs(),
            _ => NOMINAL_RATE_VOLATILITY * flow.notional.abs() * flow.year_fraction,
        };
        let pays_coupons = flows().any(|flow| flow.kind != FlowKind::Principal);
        let accrual = |flow: Cashflow| {
            let length = if pays_coupons { flow.year_fraction } else { as_of.years_to(flow.pay) };
            (linked.discounts[1], flow.pay, flow.notional.abs() * length)
        };
        let compounds = flows().any(|flow| flow.forecast.is_some_and(|forecast| forecast.compounded));
        let principals: Vec<Date> =
            flows().filter(|flow| flow.kind == FlowKind::Principal).map(|flow| flow.pay).collect();
        Self {
            resets: if principals.len() > 1 { principals } else { Vec::new() },
            underlyings: vec![SimulatedAsset::Currency(linked.pair.foreign)],
            exercise_dates: linked.flows.iter().map(|(fixing, _)| fixing.date).collect(),
            compounds: compounds.then_some(linked.rate_currency),
            payments: flows().map(|flow| (flow.pay, risk(flow))).collect(),
            accruals: flows().filter(|_| linked.carries_spread).map(accrual).collect(),
            ..Self::on_legs(position, &[])
        }
    }

    fn indexed(position: &Position, indexed: &Indexed, as_of: Date) -> Self {
        // A payment moves with the rate of growth over the years between its two levels, or from today.
        let risk = |flow: &IndexedFlow| {
            let years: f64 = flow.learnt(as_of).map(|(date, power)| power * as_of.years_to(date)).sum();
            NOMINAL_RATE_VOLATILITY * (flow.size * years).abs()
        };
        Self {
            underlyings: vec![SimulatedAsset::Inflation(indexed.index.clone())],
            exercise_dates: indexed.flows.iter().flat_map(|flow| flow.learnt(as_of)).map(|(date, _)| date).collect(),
            payments: indexed.flows.iter().map(|flow| (flow.payment.pay, risk(flow))).collect(),
            ..Self::on_legs(position, &[])
        }
    }

    /// `leg` is what it pays if there is no default.
    fn defaultable(position: &Position, name: &str, leg: Leg) -> Self {
        let principals = leg.flows.iter().filter(|flow| flow.kind == FlowKind::Principal);
        let repayments: Vec<_> =
            principals.map(|flow| (flow.pay, NOMINAL_PRICE_VOLATILITY * flow.notional.abs())).collect();
        let mut needs = Self::on_legs(position, &[leg]);
        needs.underlyings.push(SimulatedAsset::Credit(name.to_owned()));
        needs.payments.extend(repayments);
        needs
    }

    pub fn assets(&self) -> impl Iterator<Item = SimulatedAsset> {
        [SimulatedAsset::Currency(self.currency)].into_iter().chain(self.underlyings.iter().cloned())
    }
}
