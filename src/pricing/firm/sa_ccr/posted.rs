//! Netting sets that come as the rule's own inputs.

use serde::Deserialize;
use utoipa::ToSchema;

use super::assess::{Assessment, Assessor, TradeInputs};
use crate::pricing::firm::valued::posted_label;
use crate::pricing::input::{
    Code, Entries, Faults, Invalid, Located, Rate, ensure, non_negative, positive, required, within,
};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Pair};
use crate::pricing::product::{Right, Stance};
use crate::pricing::supervisory::{
    AssetClass, CommodityGroup, Driver, Inputs, Margin, Payoff, Underlying, Variety, market_order,
};

/// A netting set whose trades were valued and classified elsewhere. Amounts are in the request's `currency`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCcrPostedSet {
    /// Your name for it. Default its position, counting on from `netting_sets`.
    pub id: Option<String>,
    /// Variation margin and independent collateral together, after haircuts: positive if we hold it. Default 0.
    #[serde(default)]
    pub collateral: f64,
    /// The terms on which the counterparty posts variation margin, if it does.
    pub margin: Option<SaCcrPostedMargin>,
    /// The trades.
    #[schema(value_type = Vec<SaCcrPostedTrade>)]
    pub trades: Entries<SaCcrPostedTrade>,
}

/// A margin agreement, as the rule takes it.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCcrPostedMargin {
    /// The counterparty's, zero or more. Default 0.
    #[serde(default)]
    pub threshold: f64,
    /// The least that it transfers, zero or more. Default 0.
    #[serde(default)]
    pub minimum_transfer: f64,
    /// The part of `collateral` that is not variation margin. Default 0.
    #[serde(default)]
    pub net_independent_collateral: f64,
    /// Business days between calls. Default 1.
    pub call_days: Option<u16>,
    /// The margin period of risk, in business days. Default its floor.
    pub margin_period_days: Option<u16>,
}

/// A trade, as the rule takes it. Times are in years from today.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCcrPostedTrade {
    /// Your name for it. Default its position.
    pub id: Option<String>,
    /// The class of its primary risk driver.
    pub asset_class: AssetClass,
    /// For `interest_rate`: the currency of the rate.
    pub currency: Option<Currency>,
    /// For `interest_rate`: whether the rate is inflation, which has its own hedging set. Default false.
    #[serde(default)]
    pub inflation: bool,
    /// For `fx`: the pair. Long gains when its first currency rises.
    pub pair: Option<Pair>,
    /// For the other classes: the entity, index or type of commodity. Ratings and indices go in `supervisory.references`.
    pub reference: Option<String>,
    /// For `commodity`: its hedging set.
    pub commodity_group: Option<CommodityGroup>,
    /// For a basis trade: a name for its two risk factors, the same on every trade in that basis.
    pub basis: Option<String>,
    /// Whether it is on its underlying's volatility or variance. Default false.
    #[serde(default)]
    pub volatility: bool,
    /// In the request's `currency`, zero or more: for FX the foreign leg, and for shares and commodities price times units.
    pub notional: f64,
    /// `long` gains when the driver rises, as a payer of fixed or a buyer of protection does. For an option, `long` is bought.
    pub position: Stance,
    /// Its value to us.
    pub value: f64,
    /// S: when the period that a rate or credit trade refers to starts. Default 0.
    pub start: Option<f64>,
    /// E: when that period, or any other trade, ends.
    pub end: f64,
    /// M: the last day on which it may be alive. Default `end`; for an option settled in cash, give its expiry.
    pub maturity: Option<f64>,
    /// If it is an option.
    pub option: Option<SaCcrPostedOption>,
    /// If it is a credit tranche. The nth default of m names runs from (n − 1)/m to n/m.
    pub tranche: Option<SaCcrPostedTranche>,
}

/// What an option's supervisory delta needs.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCcrPostedOption {
    /// A payer swaption and a cap are calls.
    pub right: Right,
    /// The underlying's forward price, or its forward rate as a decimal. Above zero, except for rates.
    pub forward: f64,
    /// In the same units.
    pub strike: f64,
    /// T: years to the last exercise date, above zero.
    pub expiry: f64,
}

/// The losses that a tranche covers, as shares of its pool.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCcrPostedTranche {
    /// From 0 to 1.
    pub attachment: Rate,
    /// Above that, and at most 1.
    pub detachment: Rate,
}

impl SaCcrPostedSet {
    pub(super) fn assess(&self, id: String, assessor: &Assessor) -> Result<Assessment, Invalid> {
        let (terms, mut assessment) = (assessor.terms.of_set(&id), Assessment::default());
        ensure(
            terms.initial_margin_held.is_none(),
            "collateral",
            Code::Conflict,
            || "this holds all of the set's collateral, so leave out its `initial_margin_held`",
        )?;
        let margin = self.margin.as_ref().map(|margin| {
            let size = (self.trades.len(), margin.call_days.map_or(1, u32::from));
            let given = margin.margin_period_days.map(u32::from);
            let warning = given.and_then(|days| terms.margin_period_warning(days, size, "is raised to it"));
            assessment.warnings.extend(warning.map(|note| note.at("margin_period_days").at("margin")));
            Ok(Margin {
                threshold: non_negative("threshold", margin.threshold)?,
                minimum_transfer: non_negative("minimum_transfer", margin.minimum_transfer)?,
                net_independent_collateral: margin.net_independent_collateral,
                margin_period_days: given.unwrap_or(0).max(terms.margin_period_floor(size.0, size.1)),
            })
        });
        let read = self.trades.try_map(|number, trade| {
            Ok((posted_label(trade.id.as_ref(), number), trade.value, trade.driver_and_inputs()?))
        });
        let (margin, read) = Faults::both(margin.transpose().at("margin"), read.at("trades"))?;
        let trades = read.iter().map(|(id, value, (driver, inputs))| TradeInputs {
            id,
            value: *value,
            parts: vec![(driver, *inputs)],
        });
        assessor.add(&mut assessment, &id, &[&trades.collect::<Vec<_>>()], |_| self.collateral, margin)?;
        Ok(assessment)
    }
}

impl SaCcrPostedTrade {
    fn driver_and_inputs(&self) -> Result<(Driver, Inputs), Invalid> {
        let (driver, mut inputs) = Faults::both(self.driver(), self.inputs())?;
        // Turning a pair round reverses a linear trade, and makes a call a put.
        if self.pair.is_some_and(|pair| market_order(pair).1 < 0.0) {
            match inputs.payoff {
                Payoff::Option { right, forward, strike, expiry } => {
                    let (right, forward, strike) = (right.opposite(), forward.recip(), strike.recip());
                    inputs.payoff = Payoff::Option { right, forward, strike, expiry };
                }
                _ if self.volatility => {}
                _ => inputs.direction = -inputs.direction,
            }
        }
        Ok((driver, inputs))
    }

    fn driver(&self) -> Result<Driver, Invalid> {
        use AssetClass::{Commodity, Credit, Equity, Fx, InterestRate};
        let class = self.asset_class;
        for (field, given, allowed) in [
            ("currency", self.currency.is_some(), class == InterestRate),
            ("inflation", self.inflation, class == InterestRate),
            ("pair", self.pair.is_some(), class == Fx),
            ("reference", self.reference.is_some(), !matches!(class, InterestRate | Fx)),
            ("commodity_group", self.commodity_group.is_some(), class == Commodity),
            ("basis", self.basis.is_some(), class != Fx),
            ("start", self.start.is_some(), class.has_duration()),
            ("tranche", self.tranche.is_some(), class == Credit),
        ] {
            ensure(!given || allowed, field, Code::Conflict, || "a trade of this `asset_class` does not have this")?;
        }
        let reference = || required("reference", self.reference.clone());
        let underlying = match class {
            InterestRate if self.inflation => Underlying::Inflation(required("currency", self.currency)?),
            InterestRate => Underlying::Rate(required("currency", self.currency)?),
            Fx => Underlying::Fx(market_order(required("pair", self.pair)?).0),
            Credit => Underlying::Credit(reference()?),
            Equity => Underlying::Equity(reference()?),
            Commodity => Underlying::Commodity(required("commodity_group", self.commodity_group)?, reference()?),
        };
        let variety = match (&self.basis, self.volatility) {
            (None, false) => Variety::Level,
            (None, true) => Variety::Volatility,
            (Some(basis), false) => Variety::Basis(basis.clone()),
            (Some(_), true) => {
                return Err(Invalid::new(Code::Conflict, "give `basis` or `volatility`, not both").at("volatility"));
            }
        };
        Ok(Driver { underlying, variety })
    }

    fn inputs(&self) -> Result<Inputs, Invalid> {
        let years = |field, time| within(field, time, 0.0..=2.0 * f64::from(limits::TENOR_YEARS));
        let (start, end) = (years("start", self.start.unwrap_or(0.0))?, years("end", self.end)?);
        ensure(end >= start, "end", Code::OutOfRange, || format!("must not be before the `start`, {start}"))?;
        let payoff = match (&self.option, &self.tranche) {
            (None, None) => Payoff::Linear,
            (Some(option), None) => option.payoff(self.asset_class).at("option")?,
            (None, Some(tranche)) => tranche.payoff().at("tranche")?,
            (Some(_), Some(_)) => {
                return Err(Invalid::new(Code::Conflict, "give `option` or `tranche`, not both").at("tranche"));
            }
        };
        let (notional, maturity) =
            (non_negative("notional", self.notional)?, years("maturity", self.maturity.unwrap_or(end))?);
        Ok(Inputs { notional, direction: self.position.sign(), start, end, maturity, payoff })
    }
}

impl SaCcrPostedOption {
    fn payoff(&self, class: AssetClass) -> Result<Payoff, Invalid> {
        let level = |field, level| match class {
            AssetClass::InterestRate => within(field, level, -1.0..=1.0),
            _ => positive(field, level),
        };
        let (forward, strike) = (level("forward", self.forward)?, level("strike", self.strike)?);
        Ok(Payoff::Option { right: self.right, forward, strike, expiry: positive("expiry", self.expiry)? })
    }
}

impl SaCcrPostedTranche {
    fn payoff(&self) -> Result<Payoff, Invalid> {
        let attachment = within("attachment", self.attachment.0, 0.0..=1.0)?;
        let detachment = within("detachment", self.detachment.0, 0.0..=1.0)?;
        ensure(detachment > attachment, "detachment", Code::OutOfRange, || "must be above the `attachment`")?;
        Ok(Payoff::Tranche { attachment, detachment })
    }
}
