//! Credit protection, and which charges recognise it.

use indexmap::IndexMap;
use serde::Deserialize;
use utoipa::ToSchema;

use super::basel::{BaselRating, BaselSector, CapitalName, CvaWeights};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, ensure, non_negative, positive};
use crate::pricing::product::CdsContract;
use crate::pricing::time::{Date, Tenor};

/// Hedges in one request.
pub const HEDGES: usize = 10_000;

/// What the protection is. No charge recognises a `tranche` or an `nth_to_default`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CvaHedgeKind {
    #[default]
    SingleName,
    Index,
    Tranche,
    NthToDefault,
}

/// How a reference name stands to the counterparty that it hedges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CvaHedgeRelation {
    LegallyRelated,
    SameSectorAndRegion,
}

/// The names of an index that share a rating and a sector.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct IndexConstituents {
    /// How many there are, or their share of the index; above zero.
    pub count: f64,
    /// Their rating. Default none.
    pub rating: Option<BaselRating>,
    /// Their sector. Default `other`.
    pub sector: Option<BaselSector>,
}

/// A CDS bought to hedge CVA.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CvaHedge {
    /// Default `single_name`.
    #[serde(default)]
    pub instrument: CvaHedgeKind,
    /// The reference name or index. The advanced charge needs its credit curve and its history.
    pub credit: String,
    /// The counterparty that a single name hedges. Default `credit`.
    pub counterparty: Option<String>,
    /// Needed when those two differ. Only BA-CVA recognises such a hedge.
    pub relation: Option<CvaHedgeRelation>,
    /// What an index holds. Default names like the entry for `credit` in `counterparties`.
    #[serde(default)]
    pub constituents: Vec<IndexConstituents>,
    /// The amount protected, in the request's `currency`; above zero.
    pub notional: f64,
    /// The last day of protection. Give this or `tenor`.
    pub maturity: Option<Date>,
    /// A standard CDS tenor from today.
    pub tenor: Option<Tenor>,
    /// The running coupon, a year. Default today's par spread.
    pub coupon: Option<Rate>,
}

/// What a hedge offsets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cover {
    /// The counterparty at this position, by protection on itself.
    Direct(usize),
    /// The same by protection on another name, whose spread has this correlation with its own.
    Proxy(usize, f64),
    Index,
    Nothing,
}

pub struct Protection<'a> {
    pub terms: &'a CvaHedge,
    pub cover: Cover,
    pub weights: CvaWeights,
    pub contract: CdsContract,
}

impl CvaHedge {
    /// `book` holds the counterparties that have exposure.
    pub(super) fn resolve<T>(
        &self,
        as_of: Date,
        names: &IndexMap<String, CapitalName>,
        book: &IndexMap<String, T>,
    ) -> Result<Protection<'_>, Invalid> {
        positive("notional", self.notional)?;
        non_negative("coupon", self.coupon.unwrap_or_default().0)?;
        let contract = CdsContract::new(as_of, self.tenor, self.maturity)?;
        let is = |kind| self.instrument == kind;
        for (field, given, kind, what) in [
            ("counterparty", self.counterparty.is_some(), CvaHedgeKind::SingleName, "a single name"),
            ("relation", self.relation.is_some(), CvaHedgeKind::SingleName, "a single name"),
            ("constituents", !self.constituents.is_empty(), CvaHedgeKind::Index, "an index"),
        ] {
            ensure(!given || is(kind), field, Code::Conflict, || format!("only {what} has this"))?;
        }
        let cover = match self.instrument {
            CvaHedgeKind::SingleName => self.single_name_cover(book)?,
            CvaHedgeKind::Index => Cover::Index,
            CvaHedgeKind::Tranche | CvaHedgeKind::NthToDefault => Cover::Nothing,
        };
        Ok(Protection { terms: self, cover, weights: self.weights(names, cover)?, contract })
    }

    fn single_name_cover<T>(&self, book: &IndexMap<String, T>) -> Result<Cover, Invalid> {
        let (field, name) = self.counterparty.as_ref().map_or(("credit", &self.credit), |name| ("counterparty", name));
        let unknown = || Invalid::unknown("counterparty", name, book.keys().map(String::as_str)).at(field);
        let position = book.get_index_of(name).ok_or_else(unknown)?;
        match (self.relation, *name == self.credit) {
            (None, true) => Ok(Cover::Direct(position)),
            (Some(CvaHedgeRelation::LegallyRelated), false) => Ok(Cover::Proxy(position, 0.8)),
            (Some(CvaHedgeRelation::SameSectorAndRegion), false) => Ok(Cover::Proxy(position, 0.5)),
            _ => Err(Invalid::new(Code::Conflict, "give this when `credit` is not the `counterparty`, and only then")
                .at("relation")),
        }
    }

    /// A missing rating would give a hedge the heaviest weight, and so the most relief: it is refused.
    fn weights(&self, names: &IndexMap<String, CapitalName>, cover: Cover) -> Result<CvaWeights, Invalid> {
        if self.constituents.is_empty() {
            let name = names.get(&self.credit);
            ensure(
                name.is_some() || matches!(cover, Cover::Direct(_) | Cover::Nothing),
                "credit",
                Code::MissingData,
                || format!("add `{}` to `counterparties`, with its rating and sector", self.credit),
            )?;
            return Ok(name.copied().unwrap_or_default().cva_weights());
        }
        let counts = self.constituents.iter().enumerate().map(|(i, group)| positive("count", group.count).at(i));
        let total: f64 = Faults::collect(counts).at("constituents")?.into_iter().sum();
        Ok(self.constituents.iter().fold(CvaWeights::default(), |mean, group| {
            let (weights, share) = (CvaWeights::new(group.rating, group.sector), group.count / total);
            CvaWeights {
                standardised: mean.standardised + share * weights.standardised,
                ba_cva: mean.ba_cva + share * weights.ba_cva,
            }
        }))
    }
}

impl Protection<'_> {
    /// Whether the standardised and the advanced charge recognise it.
    pub fn is_eligible(&self) -> bool {
        matches!(self.cover, Cover::Direct(_) | Cover::Index)
    }

    /// Notional times maturity times the supervisory discount factor, `start` years from now.
    pub fn size(&self, start: f64) -> f64 {
        const SUPERVISORY_RATE: f64 = 0.05;
        let remaining = (self.contract.trade_date.years_to(self.contract.maturity) - start).max(0.0);
        -self.terms.notional * (-SUPERVISORY_RATE * remaining).exp_m1() / SUPERVISORY_RATE
    }

    pub fn warning(&self) -> Option<Note> {
        let detail = match self.cover {
            Cover::Nothing => "tranches and nth-to-default swaps are not eligible, so it gives no relief",
            Cover::Proxy(..) => "protection on another name counts in BA-CVA only",
            Cover::Direct(_) | Cover::Index => return None,
        };
        Some(Note::new(Code::Unsupported, detail))
    }
}
