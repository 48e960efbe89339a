//! Netting sets, posted with a request or stored as a portfolio.

use std::collections::HashMap;
use std::fmt;

use serde::Deserialize;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use utoipa::openapi::schema::{ArrayBuilder, OneOfBuilder};
use utoipa::openapi::{Ref, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::agreement::Agreement;
use super::csa::Csa;
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Rate, at_most, ensure, text_schema, within};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Version};
use crate::pricing::product::{Trade, check_ids};

/// The trades with one counterparty under one master agreement.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NettingSet {
    /// Your name for it, unique in the list.
    pub id: Option<String>,
    /// One of the market's `credit` curves.
    pub counterparty: String,
    /// Whether the trades net at default. If not, their own exposures add. Default true.
    pub netting: Option<bool>,
    /// The collateral agreement, if there is one.
    pub csa: Option<Csa>,
    /// A counterparty hazard rate that moves with the set's value.
    pub wrong_way: Option<WrongWay>,
    /// Whether the counterparty's hazard rate follows its entry in the market's `model.credit`, with its correlations. Default false.
    #[serde(default)]
    pub spread_factor: bool,
    /// A currency that jumps when the counterparty defaults.
    pub fx_jump: Option<FxJump>,
    /// The CSA under which the set is hedged back to back, for the distribution of that hedge's LVA and FVA.
    pub hedge: Option<Hedge>,
    /// The trades.
    #[schema(value_type = Vec<Trade>)]
    pub trades: Entries<Trade>,
}

/// How the counterparty's hazard rate moves with the netting set's value, before collateral.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WrongWay {
    /// What the hazard rate is multiplied by for each `per_value`: above 1 is wrong-way, below 1 right-way.
    pub hazard_multiple: f64,
    /// A rise in the set's value to us, in the request's currency, above zero.
    pub per_value: f64,
}

/// What the counterparty's default does to one currency, against all others. It changes CVA alone.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FxJump {
    /// The currency, which may be the request's.
    pub currency: Currency,
    /// The change in its value, from −95% to 100%: `"-30%"` is a fall to 70% of what it was worth.
    pub by: Rate,
}

/// The equal and opposite trades that hedge a netting set.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Hedge {
    /// Our agreement with the hedging counterparty.
    pub csa: Csa,
    /// The quantiles to report, each from 0 to 1. Default 1%, 5%, 95% and 99%.
    pub quantiles: Option<Vec<Rate>>,
    /// The bins of each histogram, from 1 to 1000. Default 40.
    pub bins: Option<usize>,
    /// Whether to list each path's LVA and FVA, to plot one against the other. Default false.
    #[serde(default)]
    pub by_path: bool,
}

impl NettingSet {
    /// Its `id`, or else its position in the list.
    pub fn label(&self, position: usize) -> String {
        self.id.clone().unwrap_or_else(|| position.to_string())
    }

    pub fn nets(&self) -> bool {
        self.netting.unwrap_or(true)
    }

    /// The fields given that tie the counterparty's default to the market.
    pub fn wrong_way_terms(&self) -> impl Iterator<Item = &'static str> {
        let given = [
            ("wrong_way", self.wrong_way.is_some()),
            ("spread_factor", self.spread_factor),
            ("fx_jump", self.fx_jump.is_some()),
        ];
        given.into_iter().filter_map(|(field, given)| given.then_some(field))
    }

    /// The fields given that follow the net value on each path.
    pub fn path_terms(&self) -> impl Iterator<Item = &'static str> {
        let (csa, hedge) = (self.csa.as_ref().map(|_| "csa"), self.hedge.as_ref().map(|_| "hedge"));
        csa.into_iter().chain(self.wrong_way_terms()).chain(hedge)
    }

    /// What can be checked of its terms without a market.
    pub fn check_terms(&self) -> Result<(), Invalid> {
        for field in self.path_terms() {
            ensure(self.nets(), field, Code::Conflict, || "this follows the net value, so it needs `netting`")?;
        }
        if let [first, second, ..] = self.wrong_way_terms().collect::<Vec<_>>()[..] {
            let detail = format!("this and `{first}` are two models of wrong-way risk; keep one");
            return Err(Invalid::new(Code::Conflict, detail).at(second));
        }
        self.fx_jump.as_ref().map(|jump| within("by", jump.by.0, -0.95..=1.0)).transpose().at("fx_jump")?;
        self.csa.as_ref().map(|csa| Agreement::new(csa, 1.0)).transpose().at("csa").map(drop)
    }
}

/// Refuses lists that are too long, and a netting set's `id` used twice.
pub fn check_list(sets: &Entries<NettingSet>) -> Result<(), Invalid> {
    at_most("", sets.len(), limits::NETTING_SETS, "netting sets")?;
    at_most("", sets.iter().map(|(_, set)| set.trades.len()).sum(), limits::TRADES, "trades")?;
    let mut first_use = HashMap::new();
    let checks = sets.iter().map(|(position, set)| {
        let first = *first_use.entry(set.label(position)).or_insert(position);
        ensure(first == position, "id", Code::Conflict, || {
            format!("`{}` already names netting set {first}", set.label(position))
        })
        .at(position)
    });
    Faults::collect(checks).map(drop)
}

/// Netting sets stored under a name.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Portfolio {
    /// Free text.
    pub description: Option<String>,
    /// As in `/v1/xva`. What depends on a market is checked when they are priced.
    #[schema(value_type = Vec<NettingSet>)]
    pub netting_sets: Entries<NettingSet>,
    /// Set by the store.
    #[serde(skip)]
    pub version: Option<Version>,
}

impl Portfolio {
    /// The portfolio, if it passes the checks that need no market.
    pub fn checked(self) -> Result<Self, Invalid> {
        let each =
            self.netting_sets.try_map(|_, set| Faults::both(set.check_terms(), check_ids(&set.trades).at("trades")));
        Faults::both(check_list(&self.netting_sets), each).at("netting_sets").map(|_| self)
    }
}

/// The `netting_sets` of a request.
#[derive(Clone, Debug)]
pub enum NettingSets {
    /// `name` or `name@version`.
    Stored(String),
    Inline(Entries<NettingSet>),
}

impl<'de> Deserialize<'de> for NettingSets {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NettingSetsVisitor)
    }
}

struct NettingSetsVisitor;

impl<'de> Visitor<'de> for NettingSetsVisitor {
    type Value = NettingSets;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of netting sets or a portfolio's name")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<NettingSets, E> {
        Ok(NettingSets::Stored(name.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, seq: A) -> Result<NettingSets, A::Error> {
        Deserialize::deserialize(SeqAccessDeserializer::new(seq)).map(NettingSets::Inline)
    }
}

impl PartialSchema for NettingSets {
    fn schema() -> RefOr<Schema> {
        OneOfBuilder::new()
            .item(ArrayBuilder::new().items(Ref::from_schema_name(NettingSet::name())))
            .item(text_schema(
                "A stored portfolio: `book` for its latest version, `book@3` for one version.",
                "book",
                &[],
            ))
            .description(Some("Netting sets given in full, or a stored portfolio's name."))
            .into()
    }
}

impl ToSchema for NettingSets {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((NettingSet::name().into(), NettingSet::schema()));
        NettingSet::schemas(schemas);
    }
}
