//! Bonds as quotes for a credit curve (Kenyon and Stamm 3.5.4).

use serde::Deserialize;
use utoipa::ToSchema;
use utoipa::openapi::schema::{AllOfBuilder, ObjectBuilder};
use utoipa::openapi::{Ref, Schema};

use super::bootstrap::{Measure, Target};
use super::quote::Site;
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, exactly_one, positive};
use crate::pricing::product::{BondTerms, FloatingSide};

/// One of the issuer's bonds. Give `clean_price`, or `asw_spread` and `index`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BondQuote {
    #[schema(schema_with = fixed_coupon_terms)]
    pub bond: Box<BondTerms>,
    /// Per 100, without accrued interest.
    #[schema(value_type = Option<f64>)]
    pub clean_price: Option<ShareOfPar>,
    /// The par asset swap spread, a year.
    pub asw_spread: Option<Rate>,
    /// The index that `asw_spread` is over.
    pub index: Option<String>,
}

/// Markets are read back as they were stored, and their readers count on each bond's `coupon`.
fn fixed_coupon_terms() -> Schema {
    AllOfBuilder::new()
        .item(Ref::from_schema_name(BondTerms::name()))
        .item(ObjectBuilder::new().required("coupon"))
        .description(Some("Its terms. It has a fixed coupon."))
        .into()
}

/// A price given per 100 and held per unit, so that it shifts in basis points as a spread does.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(from = "f64")]
pub struct ShareOfPar(f64);

impl From<f64> for ShareOfPar {
    fn from(per_hundred: f64) -> Self {
        Self(per_hundred / 100.0)
    }
}

impl BondQuote {
    pub(super) fn label(&self) -> String {
        format!("bond {}", self.bond.label())
    }

    pub(super) fn level_mut(&mut self) -> Option<&mut f64> {
        self.clean_price.as_mut().map(|price| &mut price.0).or(self.asw_spread.as_mut().map(|spread| &mut spread.0))
    }

    pub(super) fn target(&self, site: &Site) -> Result<Target, Invalid> {
        exactly_one(&[("clean_price", self.clean_price.is_some()), ("asw_spread", self.asw_spread.is_some())])?;
        let detail =
            || "a credit curve takes fixed-coupon bonds; convert a note's price to a `cds_spread` and quote that";
        ensure(self.bond.reference_index.is_none(), "reference_index", Code::Unsupported, detail).at("bond")?;
        let bond = self.bond.resolve(site.market, site.currency).at("bond")?;
        let (quote, at_zero, per_unit) = match self.clean_price {
            // Rounding undoes the division by 100, so that the price is reported as it was given.
            Some(price) => (positive("clean_price", (price.0 * 1e14).round() / 1e12)?, bond.clean_price(0.0), 100.0),
            None => {
                let swap = self.floating_side(site)?.asset_swap(&bond, None)?;
                let spread = self.asw_spread.unwrap_or_default().0;
                swap.price_at_par_spread(spread).at("asw_spread")?;
                (spread, swap.par_spread(0.0), -swap.annuity.recip())
            }
        };
        let pricer = bond.pricer(&site.market.curves[site.discount]);
        Ok(Target::new(self.label(), bond.last_payment(), quote, Measure::Bond { pricer, at_zero, per_unit }))
    }

    fn floating_side<'a>(&self, site: &Site<'a>) -> Result<FloatingSide<'a>, Invalid> {
        let missing = || Invalid::new(Code::MissingField, "`index` is required with `asw_spread`").at("index");
        let name = self.index.as_deref().ok_or_else(missing)?;
        let currency = site.market.index(name).at("index")?.currency;
        ensure(currency == site.currency, "index", Code::Conflict, || {
            format!("{name} is a {currency} index, and the curve is in {}", site.currency)
        })?;
        FloatingSide::new(site.market, name, Some(site.market.curve_name(site.discount)))
    }
}
