//! A market as a request or a snapshot gives it.

use std::collections::BTreeMap;
use std::fmt;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use utoipa::openapi::schema::OneOfBuilder;
use utoipa::openapi::{Ref, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::fixings::Fixing;
use super::volatility::VolatilitiesSpec;
use super::{CreditSpec, CurveSpec, InflationSpec, ModelSpec};
use crate::pricing::input::{Rate, text_schema};
use crate::pricing::market::{CalendarUpdate, Currency, Equity, IndexDefinition, Pair};
use crate::pricing::time::Date;

/// The quotes and parameters of one day.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Market)]
pub struct MarketSpec {
    /// The valuation date.
    pub as_of: Date,
    /// Free text: where the quotes come from, for example.
    pub description: Option<String>,
    /// Rate curves by name. One named after an index projects that index.
    #[serde(default)]
    pub curves: IndexMap<String, CurveSpec>,
    /// The curve that discounts each currency. Default its overnight curve, else its only curve.
    #[serde(default)]
    #[schema(value_type = BTreeMap<String, String>)]
    pub discounting: IndexMap<Currency, String>,
    /// Choices of collateral currency, each under a three-letter code of your own: `{"ANY": ["EUR", "USD"]}`. Given as
    /// a collateral currency, the code discounts at the highest of their forward rates on each day.
    #[serde(default)]
    #[schema(value_type = BTreeMap<String, Vec<Currency>>)]
    pub collateral_choices: IndexMap<Currency, Vec<Currency>>,
    /// Rates by pair, for the pair's spot date: `{"EURUSD": 1.1}` is 1.1 dollars for a euro.
    #[serde(default)]
    #[schema(value_type = BTreeMap<String, f64>)]
    pub fx: IndexMap<Pair, f64>,
    /// Past rates by index or currency pair, and fixing date. Today's is used if given, else forecast. A price index's
    /// levels are dated on the first or last day of the month that they measure.
    #[serde(default)]
    #[schema(value_type = BTreeMap<String, BTreeMap<String, Fixing>>)]
    pub fixings: IndexMap<String, BTreeMap<Date, Fixing>>,
    /// Shares by name.
    #[serde(default)]
    pub equities: IndexMap<String, Equity>,
    /// Credit curves by name.
    #[serde(default)]
    pub credit: IndexMap<String, CreditSpec>,
    /// Inflation curves by price index.
    #[serde(default)]
    pub inflation: IndexMap<String, InflationSpec>,
    /// Quoted volatilities of caps and swaptions.
    #[serde(default)]
    pub volatilities: VolatilitiesSpec,
    /// How the market moves, for XVA and for options.
    #[serde(default)]
    pub model: ModelSpec,
    /// Further indices by name. One with a built-in name replaces it.
    #[serde(default)]
    pub indices: IndexMap<String, IndexDefinition>,
    /// Holidays by calendar. They add to WEEKENDS, TARGET, US-BOND, NEW-YORK, LONDON, JOHANNESBURG, ZURICH and TOKYO.
    /// Any other name makes a calendar; a currency code, that currency's.
    #[serde(default)]
    pub holidays: IndexMap<String, Vec<Date>>,
    /// Days announced since, by calendar: any built-in one, or one that `holidays` makes.
    #[serde(default)]
    pub calendar_updates: IndexMap<String, CalendarUpdate>,
}

/// The `market` of a pricing request.
#[derive(Clone, Debug)]
pub enum MarketRef {
    /// `name` or `name@version`.
    Snapshot(String),
    Inline(Box<MarketSpec>),
}

impl<'de> Deserialize<'de> for MarketRef {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(MarketRefVisitor)
    }
}

struct MarketRefVisitor;

impl<'de> Visitor<'de> for MarketRefVisitor {
    type Value = MarketRef;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a snapshot's name or a market")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<MarketRef, E> {
        Ok(MarketRef::Snapshot(name.to_owned()))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<MarketRef, A::Error> {
        Deserialize::deserialize(MapAccessDeserializer::new(map)).map(MarketRef::Inline)
    }
}

impl PartialSchema for MarketRef {
    fn schema() -> RefOr<Schema> {
        OneOfBuilder::new()
            .item(text_schema("A snapshot: `eod` for its latest version, `eod@3` for one version.", "demo", &[]))
            .item(Ref::from_schema_name(MarketSpec::name()))
            .description(Some("A snapshot's name, or a market given in full."))
            .into()
    }
}

impl ToSchema for MarketRef {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((MarketSpec::name().into(), MarketSpec::schema()));
        schemas.push((Rate::name().into(), Rate::schema()));
        MarketSpec::schemas(schemas);
    }
}
