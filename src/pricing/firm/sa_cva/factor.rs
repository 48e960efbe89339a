//! SA-CVA's risk factors, with their buckets, weights and correlations (MAR50.54 to 50.77).

use std::fmt;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::input::{Code, Faults, Invalid, Located, Note, within};
use crate::pricing::market::Currency;
use crate::pricing::supervisory::{BaselRating, BaselSector, CvaWeights};

/// The tenors of a yield curve and of a counterparty's spreads.
pub const RATE_MONTHS: [i32; 5] = [12, 24, 60, 120, 360];
pub const CREDIT_MONTHS: [i32; 5] = [6, 12, 36, 60, 120];
/// The buckets of reference credit, equities and commodities that take what fits no other.
const OTHER_CREDIT: u8 = 15;
const OTHER: u8 = 11;
/// The bucket of counterparty credit that holds indices.
pub const INDICES: u8 = 8;

/// The six risk classes. `reference_credit` is the spreads that drive exposure, as under a CDS with the counterparty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CvaRiskClass {
    InterestRate,
    Fx,
    CounterpartyCredit,
    ReferenceCredit,
    Equity,
    Commodity,
}

/// Risk to a level, or to a volatility.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CvaMeasure {
    #[default]
    Delta,
    Vega,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bucket {
    Currency(Currency),
    Number(u8),
}

/// Which of a bucket's factors it is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Point {
    Whole,
    /// A position in [`RATE_MONTHS`].
    Yield(usize),
    Inflation,
    /// A name, and a position in [`CREDIT_MONTHS`].
    Spread(String, usize),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CvaFactor {
    pub class: CvaRiskClass,
    pub measure: CvaMeasure,
    pub bucket: Bucket,
    pub point: Point,
}

/// What puts a credit or a share in its bucket.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCvaName {
    /// A credit's rating. BBB or better is investment grade. Default none, which counts as high yield.
    pub rating: Option<BaselRating>,
    /// A credit's sector. Default `other`.
    pub sector: Option<BaselSector>,
    /// Whether a credit is a qualified index. Default false.
    #[serde(default)]
    pub index: bool,
    /// Names in one group are legally related, or are series of one index. Default its own name.
    pub group: Option<String>,
    /// A share's bucket, from 1 to 13. Default 11, for other sectors.
    pub equity_bucket: Option<u8>,
}

/// The request's `names`, and its currency.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub names: &'a IndexMap<String, SaCvaName>,
    pub currency: Currency,
}

impl fmt::Display for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Currency(currency) => currency.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

impl CvaRiskClass {
    /// How many numbered buckets it has.
    pub fn buckets(self) -> u8 {
        match self {
            Self::InterestRate | Self::Fx => 0,
            Self::CounterpartyCredit => INDICES,
            Self::ReferenceCredit => 17,
            Self::Equity => 13,
            Self::Commodity => OTHER,
        }
    }

    /// γ, between two different buckets.
    pub fn correlation(self, a: Bucket, b: Bucket) -> f64 {
        let (Bucket::Number(low), Bucket::Number(high)) = (a.min(b), a.max(b)) else {
            return if self == Self::Fx { 0.6 } else { 0.5 };
        };
        match (self, low, high) {
            (Self::CounterpartyCredit, 7, _) | (Self::CounterpartyCredit, _, 7) => 0.0,
            (Self::CounterpartyCredit, _, INDICES) => 0.45,
            // MAR50.64 repeats the same table, with sovereigns standing for the first bucket.
            (Self::CounterpartyCredit, ..) => between_sectors(if low == 1 { 0 } else { low }, high),
            (Self::ReferenceCredit, OTHER_CREDIT, _) | (Self::ReferenceCredit, _, OTHER_CREDIT) => 0.0,
            (Self::ReferenceCredit, 16, 17) => 0.75,
            (Self::ReferenceCredit, _, 16..) => 0.45,
            (Self::ReferenceCredit, ..) => {
                between_sectors((low - 1) % 7, (high - 1) % 7) * if (low <= 7) == (high <= 7) { 1.0 } else { 0.5 }
            }
            (_, OTHER, _) | (_, _, OTHER) => 0.0,
            (Self::Equity, 12, 13) => 0.75,
            (Self::Equity, _, 12..) => 0.45,
            (Self::Equity, ..) => 0.15,
            _ => 0.2,
        }
    }
}

/// MAR50.67, with sectors numbered from 0 in the order of [`BaselSector`].
fn between_sectors(a: u8, b: u8) -> f64 {
    const LOWER_TRIANGLE: [&[f64]; 7] = [
        &[1.0],
        &[0.75, 1.0],
        &[0.1, 0.05, 1.0],
        &[0.2, 0.15, 0.05, 1.0],
        &[0.25, 0.2, 0.15, 0.2, 1.0],
        &[0.2, 0.15, 0.2, 0.25, 0.25, 1.0],
        &[0.15, 0.1, 0.05, 0.05, 0.05, 0.05, 1.0],
    ];
    LOWER_TRIANGLE[usize::from(a.max(b))][usize::from(a.min(b))]
}

/// ρ, between two factors of one currency's rates (MAR50.56 to 50.58).
pub fn rate_correlation(a: &Point, b: &Point) -> f64 {
    const LOWER_TRIANGLE: [&[f64]; 5] =
        [&[1.0], &[0.91, 1.0], &[0.72, 0.87, 1.0], &[0.55, 0.72, 0.91, 1.0], &[0.31, 0.45, 0.68, 0.83, 1.0]];
    match (a, b) {
        (Point::Yield(a), Point::Yield(b)) => LOWER_TRIANGLE[*a.max(b)][*a.min(b)],
        _ if a == b => 1.0,
        _ => 0.4,
    }
}

impl<'a> Rules<'a> {
    pub fn check(&self) -> Result<(), Invalid> {
        let buckets = self.names.iter().filter_map(|(name, terms)| Some((name, f64::from(terms.equity_bucket?))));
        Faults::collect(buckets.map(|(name, bucket)| within("equity_bucket", bucket, 1.0..=13.0).at(name))).map(drop)
    }

    pub fn name(&self, name: &str) -> &'a SaCvaName {
        const UNLISTED: &SaCvaName =
            &SaCvaName { rating: None, sector: None, index: false, group: None, equity_bucket: None };
        self.names.get(name).unwrap_or(UNLISTED)
    }

    /// Whether a currency's yields are five factors, and not one (MAR50.56).
    pub fn has_tenors(&self, currency: Currency) -> bool {
        currency == self.currency || ["USD", "EUR", "GBP", "AUD", "CAD", "SEK", "JPY"].contains(&currency.code())
    }

    /// A name's bucket, in counterparty credit, reference credit or equities.
    pub fn bucket(&self, class: CvaRiskClass, name: &str) -> Bucket {
        let &SaCvaName { rating, sector, index, equity_bucket, .. } = self.name(name);
        let (sector, is_high_yield) = (sector.unwrap_or(BaselSector::Other), !BaselRating::is_investment_grade(rating));
        Bucket::Number(match class {
            CvaRiskClass::CounterpartyCredit if index => INDICES,
            // Sovereigns and local government share the first.
            CvaRiskClass::CounterpartyCredit => (sector as u8).max(1),
            CvaRiskClass::ReferenceCredit if index => 16 + u8::from(is_high_yield),
            CvaRiskClass::ReferenceCredit if sector == BaselSector::Other => OTHER_CREDIT,
            CvaRiskClass::ReferenceCredit => 1 + sector as u8 + 7 * u8::from(is_high_yield),
            _ => equity_bucket.unwrap_or(OTHER),
        })
    }

    /// That its bucket or weight in a class stands on a default.
    pub fn warning(&self, class: CvaRiskClass, name: &str) -> Option<Note> {
        let (terms, is_share) = (self.name(name), class == CvaRiskClass::Equity);
        let defaults = [
            (is_share && terms.equity_bucket.is_none(), "no `equity_bucket`, so it is in bucket 11"),
            (!is_share && terms.rating.is_none(), "no `rating`, so it counts as high yield"),
            (!is_share && terms.sector.is_none() && !terms.index, "no `sector`, so it counts as `other`"),
        ];
        let missing: Vec<_> = defaults.into_iter().filter_map(|(missing, words)| missing.then_some(words)).collect();
        (!missing.is_empty())
            .then(|| Note::new(Code::MissingData, format!("`{name}` has {}", missing.join("; and "))).at("names"))
    }

    pub fn risk_weight(&self, factor: &CvaFactor) -> f64 {
        const REFERENCE_CREDIT: [f64; 17] =
            [0.5, 1.0, 5.0, 3.0, 3.0, 2.0, 1.5, 2.0, 4.0, 12.0, 7.0, 8.5, 5.5, 5.0, 12.0, 1.5, 5.0];
        const EQUITY: [f64; 13] = [55.0, 60.0, 45.0, 55.0, 30.0, 35.0, 40.0, 50.0, 70.0, 50.0, 70.0, 15.0, 25.0];
        const COMMODITY: [f64; 11] = [30.0, 35.0, 60.0, 80.0, 40.0, 45.0, 20.0, 35.0, 25.0, 35.0, 50.0];
        if factor.measure == CvaMeasure::Vega {
            let is_large = factor.class == CvaRiskClass::Equity && matches!(factor.bucket, Bucket::Number(1..=8 | 12));
            return if is_large { 0.78 } else { 1.0 };
        }
        match (factor.class, factor.bucket, &factor.point) {
            (_, _, Point::Spread(name, _)) => match self.name(name) {
                SaCvaName { index: true, rating, .. } if BaselRating::is_investment_grade(*rating) => 0.015,
                SaCvaName { index: true, .. } => 0.05,
                // MAR50.65 repeats the weights of BA-CVA.
                SaCvaName { rating, sector, .. } => CvaWeights::new(*rating, *sector).ba_cva,
            },
            (CvaRiskClass::Fx, ..) => 0.11,
            (_, _, Point::Yield(tenor)) => [0.0111, 0.0093, 0.0074, 0.0074, 0.0074][*tenor],
            (_, Bucket::Currency(currency), _) if self.has_tenors(currency) => 0.0111,
            (_, Bucket::Currency(_), _) => 0.0158,
            (CvaRiskClass::ReferenceCredit, Bucket::Number(number), _) => {
                REFERENCE_CREDIT[usize::from(number - 1)] / 100.0
            }
            (CvaRiskClass::Equity, Bucket::Number(number), _) => EQUITY[usize::from(number - 1)] / 100.0,
            (_, Bucket::Number(number), _) => COMMODITY[usize::from(number - 1)] / 100.0,
        }
    }
}
