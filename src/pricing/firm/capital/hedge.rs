//! Credit protection, and which charges recognise it.

use indexmap::IndexMap;
use serde::Deserialize;
use utoipa::ToSchema;

use super::exposure::Exposure;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, ensure, non_negative, positive, within};
use crate::pricing::math::interpolation::linear_flat;
use crate::pricing::product::CdsContract;
use crate::pricing::supervisory::{BaselRating, BaselSector, CapitalName, CvaWeights};
use crate::pricing::time::{Date, Tenor};

/// Hedges in one request.
pub const HEDGES: usize = 10_000;

/// What the protection is. A `contingent` CDS pays the loss on a netting set. No charge recognises a `tranche` or an `nth_to_default`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CvaHedgeKind {
    #[default]
    SingleName,
    Contingent,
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
    /// The amount protected, in the request's `currency`; above zero. Required, except that a `contingent` CDS has none.
    pub notional: Option<f64>,
    /// For a `contingent` CDS: the `id` of the netting set that it covers. Default the counterparty's only one.
    pub netting_set: Option<String>,
    /// For a `contingent` CDS: the share of that set's exposure that it covers, above 0 and at most 1. Default 1.
    pub covered_share: Option<Rate>,
    /// The last day of protection. Give this or `tenor`; a `contingent` CDS lasts as long as its set by default.
    pub maturity: Option<Date>,
    /// A standard CDS tenor from today.
    pub tenor: Option<Tenor>,
    /// The running coupon, a year. Default today's par spread. A `contingent` CDS is paid for up front.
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

/// How much a hedge protects.
#[derive(Clone, Copy, Debug)]
pub enum Protected {
    Notional(f64),
    /// A share of the exposure of the netting set at this position.
    Exposure {
        set: usize,
        share: f64,
    },
}

pub struct Protection<'a> {
    pub terms: &'a CvaHedge,
    pub cover: Cover,
    pub protected: Protected,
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
        sets: &[Exposure],
    ) -> Result<Protection<'_>, Invalid> {
        non_negative("coupon", self.coupon.unwrap_or_default().0)?;
        let is = |kind| self.instrument == kind;
        for (field, given, kind, what) in [
            ("counterparty", self.counterparty.is_some(), CvaHedgeKind::SingleName, "a single name"),
            ("relation", self.relation.is_some(), CvaHedgeKind::SingleName, "a single name"),
            ("constituents", !self.constituents.is_empty(), CvaHedgeKind::Index, "an index"),
            ("netting_set", self.netting_set.is_some(), CvaHedgeKind::Contingent, "a `contingent` CDS"),
            ("covered_share", self.covered_share.is_some(), CvaHedgeKind::Contingent, "a `contingent` CDS"),
        ] {
            ensure(!given || is(kind), field, Code::Conflict, || format!("only {what} has this"))?;
        }
        let cover = match self.instrument {
            CvaHedgeKind::SingleName | CvaHedgeKind::Contingent => self.single_name_cover(book)?,
            CvaHedgeKind::Index => Cover::Index,
            CvaHedgeKind::Tranche | CvaHedgeKind::NthToDefault => Cover::Nothing,
        };
        let (protected, set_maturity) = if is(CvaHedgeKind::Contingent) {
            let set = self.covered_set(sets)?;
            ensure(
                sets[set].formula.is_none(),
                "instrument",
                Code::Unsupported,
                || "a `contingent` CDS needs the `internal_model`'s exposure profile",
            )?;
            let share = positive("covered_share", self.covered_share.map_or(1.0, |share| share.0))?;
            let share = within("covered_share", share, 0.0..=1.0)?;
            (Protected::Exposure { set, share }, self.tenor.is_none().then_some(sets[set].maturity))
        } else {
            let notional =
                self.notional.ok_or_else(|| Invalid::new(Code::MissingField, "is required").at("notional"))?;
            (Protected::Notional(positive("notional", notional)?), None)
        };
        let contract = CdsContract::new(as_of, self.tenor, self.maturity.or(set_maturity))?;
        Ok(Protection { terms: self, cover, protected, weights: self.weights(names, cover)?, contract })
    }

    /// The position of the netting set behind a contingent CDS.
    fn covered_set(&self, sets: &[Exposure]) -> Result<usize, Invalid> {
        for (field, given) in [("notional", self.notional.is_some()), ("coupon", self.coupon.is_some())] {
            let detail = "a `contingent` CDS has none: it covers its netting set's exposure, and is paid for up front";
            ensure(!given, field, Code::Conflict, || detail)?;
        }
        let theirs: Vec<usize> = (0..sets.len()).filter(|&set| sets[set].counterparty == self.credit).collect();
        let found = match (&self.netting_set, &theirs[..]) {
            (None, [only]) => Ok(*only),
            (None, _) => Err(Invalid::new(
                Code::MissingField,
                format!("`{}` has {} netting sets; name one", self.credit, theirs.len()),
            )),
            (Some(id), _) => theirs.iter().copied().find(|&set| sets[set].id == *id).ok_or_else(|| {
                let kind = format!("netting set with `{}`:", self.credit);
                Invalid::unknown(&kind, id, theirs.iter().map(|&set| sets[set].id.as_str()))
            }),
        };
        found.at("netting_set")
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

    /// A contingent CDS counts for the value of what it covers today, and in future for the expected value.
    fn notional(&self, sets: &[Exposure], start: f64) -> f64 {
        match self.protected {
            Protected::Notional(notional) => notional,
            Protected::Exposure { set, share } => share * linear_flat(&sets[set].times, &sets[set].expected[0], start),
        }
    }

    /// Years from today to the end of protection.
    pub fn life(&self) -> f64 {
        self.contract.trade_date.years_to(self.contract.maturity)
    }

    /// Notional times maturity times the supervisory discount factor, `start` years from now.
    pub fn size(&self, sets: &[Exposure], start: f64) -> f64 {
        const SUPERVISORY_RATE: f64 = 0.05;
        let remaining = (self.life() - start).max(0.0);
        -self.notional(sets, start) * (-SUPERVISORY_RATE * remaining).exp_m1() / SUPERVISORY_RATE
    }

    pub fn warning(&self, sets: &[Exposure]) -> Option<Note> {
        let detail = match self.cover {
            Cover::Nothing => "tranches and nth-to-default swaps are not eligible, so it gives no relief",
            Cover::Proxy(..) => "protection on another name counts in BA-CVA only",
            _ if self.notional(sets, 0.0) == 0.0 => {
                "its netting set has no exposure today, so it gives no relief in the standardised charge or BA-CVA"
            }
            Cover::Direct(_) | Cover::Index => return None,
        };
        Some(Note::new(Code::Unsupported, detail))
    }
}
