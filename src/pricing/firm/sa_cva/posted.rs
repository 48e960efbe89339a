//! Sensitivities that were computed elsewhere.

use serde::Deserialize;
use utoipa::ToSchema;

use super::factor::{Bucket, CREDIT_MONTHS, CvaFactor, CvaMeasure, CvaRiskClass, Point, RATE_MONTHS, Rules};
use crate::pricing::input::{Code, Invalid, ensure, exactly_one, required, within};
use crate::pricing::market::Currency;
use crate::pricing::time::Tenor;

/// A change in value over the size of its shift: 10,000 times the change for a basis point on a rate or spread, and 100 times that for a rise of 1% in a price or a volatility. Rows for one factor add up.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCvaSensitivity {
    /// Its class.
    pub risk_class: CvaRiskClass,
    /// Default `delta`. Counterparty credit has no vega.
    #[serde(default)]
    pub measure: CvaMeasure,
    /// For `interest_rate`; and for `fx`, the currency whose price rises.
    pub currency: Option<Currency>,
    /// For `counterparty_credit`; and for `reference_credit` or `equity`, in place of `bucket`. One of the request's `names`.
    pub name: Option<String>,
    /// For `reference_credit` (1 to 17), `equity` (1 to 13) or `commodity` (1 to 11).
    pub bucket: Option<u8>,
    /// For `counterparty_credit`: 6M, 1Y, 3Y, 5Y or 10Y. For a yield's delta in the request's `currency`, USD, EUR, GBP, AUD, CAD, SEK or JPY: 1Y, 2Y, 5Y, 10Y or 30Y.
    pub tenor: Option<Tenor>,
    /// For `interest_rate`: whether it is to inflation. Default false.
    #[serde(default)]
    pub inflation: bool,
    /// Of CVA, which is positive as a cost. Default 0.
    #[serde(default)]
    pub cva: f64,
    /// Of the eligible hedges' value to us. A hedge that works has the same sign as `cva`. Default 0.
    #[serde(default)]
    pub hedge: f64,
}

impl SaCvaSensitivity {
    pub(super) fn factor(&self, rules: &Rules) -> Result<CvaFactor, Invalid> {
        use CvaRiskClass::{Commodity, CounterpartyCredit, Equity, Fx, InterestRate, ReferenceCredit};
        let (class, measure) = (self.risk_class, self.measure);
        let is_yield = class == InterestRate && measure == CvaMeasure::Delta && !self.inflation;
        for (field, given, allowed) in [
            ("measure", measure == CvaMeasure::Vega, class != CounterpartyCredit),
            ("currency", self.currency.is_some(), matches!(class, InterestRate | Fx)),
            ("name", self.name.is_some(), matches!(class, CounterpartyCredit | ReferenceCredit | Equity)),
            ("bucket", self.bucket.is_some(), matches!(class, ReferenceCredit | Equity | Commodity)),
            ("tenor", self.tenor.is_some(), is_yield || class == CounterpartyCredit),
            ("inflation", self.inflation, class == InterestRate),
        ] {
            ensure(!given || allowed, field, Code::Conflict, || "this kind of risk factor does not have this")?;
        }
        let (bucket, point) = match class {
            InterestRate | Fx => {
                let currency = required("currency", self.currency)?;
                ensure(
                    class != Fx || currency != rules.currency,
                    "currency",
                    Code::Conflict,
                    || "the request's own currency has no FX risk",
                )?;
                let point = match self.inflation {
                    true => Point::Inflation,
                    // In any other currency, all tenors move together.
                    false if is_yield && rules.has_tenors(currency) => Point::Yield(self.tenor_among(RATE_MONTHS)?),
                    false => Point::Whole,
                };
                (Bucket::Currency(currency), point)
            }
            CounterpartyCredit => {
                let name = required("name", self.name.clone())?;
                (rules.bucket(class, &name), Point::Spread(name, self.tenor_among(CREDIT_MONTHS)?))
            }
            ReferenceCredit | Equity if self.name.is_some() => {
                exactly_one(&[("name", true), ("bucket", self.bucket.is_some())])?;
                (rules.bucket(class, self.name.as_deref().unwrap_or_default()), Point::Whole)
            }
            ReferenceCredit | Equity | Commodity => {
                let number = required("bucket", self.bucket)?;
                within("bucket", number.into(), 1.0..=class.buckets().into())?;
                (Bucket::Number(number), Point::Whole)
            }
        };
        Ok(CvaFactor { class, measure, bucket, point })
    }

    fn tenor_among(&self, months: [i32; 5]) -> Result<usize, Invalid> {
        let (tenor, tenors) = (required("tenor", self.tenor)?, months.map(Tenor::Months));
        tenors.iter().position(|other| *other == tenor).ok_or_else(|| {
            let detail = format!("must be one of {}, not {tenor}", tenors.map(|tenor| tenor.to_string()).join(", "));
            Invalid::new(Code::InvalidValue, detail).at("tenor")
        })
    }
}
