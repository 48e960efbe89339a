//! The quotes that build credit curves.

use serde::Deserialize;
use utoipa::ToSchema;

use super::BondQuote;
use super::bootstrap::{Measure, Target};
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, exactly_one, non_negative, tagged};
use crate::pricing::market::{Currency, CurveId, Market};
use crate::pricing::product::{CdsContract, Hazard};
use crate::pricing::time::{Date, Tenor};

tagged! {
    /// A quote for a credit curve, of the kind its `type` names.
    pub enum CreditQuote {
        "cds" => Cds(CdsQuote),
        "bond" => Bond(BondQuote),
    }
}

/// A standard CDS. Give `tenor` or `maturity`, and one of `spread`, `quoted_spread` and `upfront`.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CdsQuote {
    /// A standard tenor, which rolls on 20 March and 20 September. Under the `simple` method, it counts from today.
    pub tenor: Option<Tenor>,
    /// The last day of protection.
    pub maturity: Option<Date>,
    /// The par spread, a year: the coupon that would need no upfront.
    pub spread: Option<Rate>,
    /// The conventional spread, a year, which stands for an upfront through one flat hazard rate. Needs `coupon`.
    pub quoted_spread: Option<Rate>,
    /// The clean upfront as a fraction of notional, positive when the buyer pays. Needs `coupon`.
    pub upfront: Option<Rate>,
    /// The running coupon, a year, that goes with `quoted_spread` or `upfront`.
    pub coupon: Option<Rate>,
}

/// The curve that a quote helps to build.
pub(super) struct Site<'a> {
    pub market: &'a Market,
    pub currency: Currency,
    pub discount: CurveId,
    pub recovery: f64,
}

impl CreditQuote {
    /// Its name on a screen, such as `cds 5Y`.
    pub fn label(&self) -> String {
        match self {
            Self::Cds(quote) => quote.label(),
            Self::Bond(quote) => quote.label(),
        }
    }

    pub(super) fn level_mut(&mut self) -> Option<&mut f64> {
        match self {
            Self::Cds(CdsQuote { spread, quoted_spread, upfront, .. }) => {
                spread.as_mut().or(quoted_spread.as_mut()).or(upfront.as_mut()).map(|rate| &mut rate.0)
            }
            Self::Bond(quote) => quote.level_mut(),
        }
    }

    pub(super) fn target(&self, site: &Site) -> Result<Target, Invalid> {
        match self {
            Self::Cds(quote) => quote.target(site),
            Self::Bond(quote) => quote.target(site),
        }
    }

    pub(super) fn simple_target(&self, as_of: Date) -> Result<Target, Invalid> {
        let Self::Cds(quote @ CdsQuote { spread: Some(spread), .. }) = self else {
            return Err(Invalid::new(Code::Conflict, "the `simple` method takes only `cds` quotes with a `spread`"));
        };
        quote.check_level()?;
        exactly_one(&[("tenor", quote.tenor.is_some()), ("maturity", quote.maturity.is_some())])?;
        let pillar = quote.tenor.map(|tenor| as_of + tenor).or(quote.maturity).unwrap_or(as_of);
        ensure(pillar > as_of, "", Code::OutOfRange, || format!("{pillar} must be after the market's date, {as_of}"))?;
        Ok(Target::new(self.label(), pillar, spread.0, Measure::SimpleSpread))
    }
}

impl CdsQuote {
    pub fn label(&self) -> String {
        let tenor = self.tenor.map(|tenor| if tenor.is_zero() { "0M".to_owned() } else { tenor.to_string() });
        let term = tenor.or(self.maturity.map(|date| date.to_string()));
        format!("cds {}", term.unwrap_or_default())
    }

    fn check_level(&self) -> Result<(), Invalid> {
        exactly_one(&[
            ("spread", self.spread.is_some()),
            ("quoted_spread", self.quoted_spread.is_some()),
            ("upfront", self.upfront.is_some()),
        ])?;
        match (self.spread, self.coupon) {
            (Some(spread), None) => non_negative("spread", spread.0).map(drop),
            (None, Some(coupon)) => non_negative("coupon", coupon.0).map(drop),
            (Some(_), Some(_)) => {
                let detail = "a par `spread` has no coupon; write `quoted_spread` if it is the conventional spread";
                Err(Invalid::new(Code::Conflict, detail).at("coupon"))
            }
            (None, None) => {
                Err(Invalid::new(Code::MissingField, "`coupon` is required with `quoted_spread` or `upfront`")
                    .at("coupon"))
            }
        }
    }

    fn target(&self, site: &Site) -> Result<Target, Invalid> {
        self.check_level()?;
        let contract = CdsContract::new(site.market.as_of, self.tenor, self.maturity)?.in_currency(site.currency);
        let pricer = contract.pricer(&site.market.curves[site.discount]);
        let coupon = self.coupon.unwrap_or_default().0;
        let (quote, measure) = match (self.spread, self.quoted_spread) {
            (Some(spread), _) => (spread.0, Measure::ParSpread(pricer)),
            (_, Some(spread)) => {
                let hazard = pricer.hazard_from_spread(spread.0, site.recovery).at("quoted_spread")?;
                let upfront = pricer.legs(Hazard::Flat(hazard), site.recovery).upfront(coupon);
                (spread.0, Measure::QuotedSpread { pricer, coupon, upfront })
            }
            _ => (self.upfront.unwrap_or_default().0, Measure::Upfront { pricer, coupon }),
        };
        Ok(Target::new(self.label(), contract.maturity, quote, measure))
    }
}
