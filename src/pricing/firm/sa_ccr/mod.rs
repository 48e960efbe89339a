//! Today's exposure at default under the standardised approach for counterparty credit risk, step by step.

mod assess;
mod posted;
mod report;

use serde::Deserialize;
use utoipa::ToSchema;

pub(super) use assess::Assessor;
pub use report::SaCcrResponse;

use super::valued::{check_some, each_valued, labels, posted_label};
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Entries, Faults, Invalid, Located, Progress, distinct};
use crate::pricing::market::{Currency, Market};
use crate::pricing::supervisory::SupervisoryTerms;
use crate::pricing::xva::{NettingSets, Sets};
use posted::SaCcrPostedSet;

/// Netting sets to find the exposure at default of.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCcrRequest {
    /// The market that values the `netting_sets`. Only they need one.
    pub market: Option<MarketRef>,
    /// The bank's own currency, and that of every amount.
    pub currency: Currency,
    /// Trades and CSAs, as in `/v1/xva`. Give these, `supervisory_sets` or both.
    pub netting_sets: Option<NettingSets>,
    /// Netting sets given by the inputs that the rule takes.
    #[serde(default)]
    #[schema(value_type = Vec<SaCcrPostedSet>)]
    pub supervisory_sets: Entries<SaCcrPostedSet>,
    /// Reference names, shifts for negative rates, and what sets each netting set's least margin period.
    #[serde(default)]
    pub supervisory: SupervisoryTerms,
    /// Whether to list each trade's steps. Default true.
    pub by_trade: Option<bool>,
}

/// `sets` are the request's `netting_sets`, once a portfolio's name has been looked up.
pub fn sa_ccr(
    market: Option<&Market>,
    sets: Option<&Sets>,
    request: &SaCcrRequest,
    progress: &Progress,
) -> Result<SaCcrResponse, Invalid> {
    let (posted, terms) = (&request.supervisory_sets, &request.supervisory);
    check_some(sets, posted.len())?;
    let labels = labels(sets, posted.iter().map(|(position, set)| (position, set.id.as_ref(), set.trades.len())))?;
    terms.check(labels.into_iter()).at("supervisory")?;

    let assessor = Assessor { terms, by_trade: request.by_trade.unwrap_or(true) };
    let own = each_valued(market, sets, request.currency, progress, |_, set| assessor.own(&set));
    let first = sets.map_or(0, |sets| sets.list().len());
    let posted = posted.try_map(|position, set| {
        progress.advance(0)?;
        set.assess(posted_label(set.id.as_ref(), first + position), &assessor)
    });
    let (own, posted) = Faults::both(own, posted.at("supervisory_sets"))?;

    let (mut netting_sets, mut of_terms) = (Vec::new(), Vec::new());
    let mut warnings = market.map(Market::request_warnings).unwrap_or_default();
    for (field, assessments) in [("netting_sets", own), ("supervisory_sets", posted)] {
        for (position, assessment) in assessments.into_iter().enumerate() {
            netting_sets.extend(assessment.sets);
            warnings.extend(assessment.warnings.at(position).at(field));
            of_terms.extend(assessment.terms_warnings);
        }
    }
    warnings.extend(distinct(of_terms).at("supervisory"));
    Ok(SaCcrResponse {
        as_of: market.map(|market| market.as_of),
        snapshot: market.and_then(|market| market.snapshot.clone()),
        portfolio: sets.and_then(Sets::version),
        currency: request.currency,
        ead: netting_sets.iter().fold(0.0, |sum, set| sum + set.steps.ead),
        netting_sets,
        warnings,
    })
}
