//! Today's initial margin under the standardised schedule.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::valued::{ValuedSet, ValuedTrade, check_some, each_valued, labels, posted_label};
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Entries, Faults, Invalid, Located, Note, Progress, non_negative};
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::product::Asset;
use crate::pricing::supervisory::schedule::{ScheduleClass, after_netting, net_to_gross};
use crate::pricing::time::Date;
use crate::pricing::xva::terms::{POSTED, RECEIVED};
use crate::pricing::xva::{NettingSets, Sets};

/// Netting sets to find the schedule's initial margin of.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ScheduleMarginRequest {
    /// The market that values the `netting_sets`. Only they need one.
    pub market: Option<MarketRef>,
    /// The currency of every amount.
    pub currency: Currency,
    /// Trades, as in `/v1/xva`. Give these, `supervisory_sets` or both.
    pub netting_sets: Option<NettingSets>,
    /// Netting sets given by the inputs that the schedule takes.
    #[serde(default)]
    #[schema(value_type = Vec<SchedulePostedSet>)]
    pub supervisory_sets: Entries<SchedulePostedSet>,
    /// Whether to list each trade's margin. Default true.
    pub by_trade: Option<bool>,
}

/// A netting set whose trades were valued and classified elsewhere.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SchedulePostedSet {
    /// Your name for it. Default its position, counting on from `netting_sets`.
    pub id: Option<String>,
    /// Those that the margin rules cover.
    #[schema(value_type = Vec<SchedulePostedTrade>)]
    pub trades: Entries<SchedulePostedTrade>,
}

/// A trade, as the schedule takes it. Amounts are in the request's `currency`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SchedulePostedTrade {
    /// Your name for it. Default its position.
    pub id: Option<String>,
    /// Its row of the schedule.
    pub asset_class: ScheduleClass,
    /// Zero or more.
    pub notional: f64,
    /// Its value to us.
    pub value: f64,
    /// The years until it ends, zero or more.
    pub end: f64,
}

/// Initial margin under the schedule. Amounts are in `currency`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ScheduleMarginResponse {
    /// The valuation date, if there is a market.
    pub as_of: Option<Date>,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The portfolio version used, unless the netting sets came inline.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// What we collect over all the netting sets, before any threshold.
    pub collect: f64,
    /// What we post likewise.
    pub post: f64,
    /// The `netting_sets` and then the `supervisory_sets`, each in the order given.
    pub netting_sets: Vec<ScheduleSet>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One netting set's margin.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ScheduleSet {
    /// Its `id`, or else its position, counting on through both lists.
    pub id: String,
    /// Its counterparty, if it has one.
    pub counterparty: Option<String>,
    /// The sum over its trades.
    pub gross_margin: f64,
    /// From the trades' values to us.
    pub collect: ScheduleSide,
    /// From their values to the counterparty.
    pub post: ScheduleSide,
    /// In the order given, unless `by_trade` is false.
    pub trades: Option<Vec<ScheduleTrade>>,
}

/// The margin that one party collects.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ScheduleSide {
    /// The sum of the values that are above zero for it.
    pub gross_replacement_cost: f64,
    /// The sum of all the values, or zero if that is more. If the trades do not net, the gross figure.
    pub net_replacement_cost: f64,
    /// The second over the first, or 1 if both are zero.
    pub net_to_gross: f64,
    /// `gross_margin × (0.4 + 0.6 × net_to_gross)`.
    pub margin: f64,
    /// If the CSA has an `initial_margin`: what is left over the threshold of the party that posts, or zero if it never does.
    pub after_threshold: Option<f64>,
}

/// One trade's gross margin.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ScheduleTrade {
    /// Its `id`, or else its position.
    pub id: String,
    /// Its row. A trade with none is exempt, and its value is left out of the replacement costs.
    pub asset_class: Option<ScheduleClass>,
    /// Its value to us.
    pub value: f64,
    /// Today's, or its first if it has not started.
    pub notional: f64,
    /// The years until it, or the swap under a swaption, ends.
    pub end: f64,
    /// The schedule's share of notional.
    pub rate: f64,
    /// `rate × notional`.
    pub gross_margin: f64,
}

impl ScheduleTrade {
    fn new(id: String, asset_class: Option<ScheduleClass>, value: f64, notional: f64, end: f64) -> Self {
        let rate = asset_class.map_or(0.0, |class| class.rate(end));
        Self { id, asset_class, value, notional, end, rate, gross_margin: rate * notional }
    }

    fn own(trade: &ValuedTrade, as_of: Date) -> Self {
        let (class, notional, end) = trade.terms.headline.as_ref().map_or((None, 0.0, 0.0), |headline| {
            (headline.schedule_class(), trade.price * headline.notional(as_of), as_of.years_to(headline.end).max(0.0))
        });
        Self::new(trade.id.clone(), class, trade.value, notional, end)
    }
}

impl ScheduleSet {
    fn new(id: String, trades: Vec<ScheduleTrade>, nets: bool, request: &ScheduleMarginRequest) -> Self {
        let gross_margin = trades.iter().fold(0.0, |sum, trade| sum + trade.gross_margin);
        let side = |sign: f64| {
            let values = trades.iter().filter(|trade| trade.asset_class.is_some()).map(|trade| sign * trade.value);
            let (net, gross) =
                values.fold((0.0, 0.0), |(net, gross), value: f64| (net + value, gross + value.max(0.0)));
            let net_replacement_cost = if nets { f64::max(net, 0.0) } else { gross };
            let ratio = net_to_gross(net_replacement_cost, gross);
            let margin = after_netting(gross_margin, ratio);
            ScheduleSide {
                gross_replacement_cost: gross,
                net_replacement_cost,
                net_to_gross: ratio,
                margin,
                after_threshold: None,
            }
        };
        let (collect, post) = (side(1.0), side(-1.0));
        let trades = request.by_trade.unwrap_or(true).then_some(trades);
        Self { id, counterparty: None, gross_margin, collect, post, trades }
    }
}

/// `sets` are the request's `netting_sets`, once a portfolio's name has been looked up.
pub fn schedule_margin(
    market: Option<&Market>,
    sets: Option<&Sets>,
    request: &ScheduleMarginRequest,
    progress: &Progress,
) -> Result<ScheduleMarginResponse, Invalid> {
    let (posted, first) = (&request.supervisory_sets, sets.map_or(0, |sets| sets.list().len()));
    check_some(sets, posted.len())?;
    labels(sets, posted.iter().map(|(position, set)| (position, set.id.as_ref(), set.trades.len())))?;
    let own = each_valued(market, sets, request.currency, progress, |position, valued| {
        let (terms, ValuedSet { id, set, classifier, trades, warnings, .. }) = (valued.margin_terms()?, valued);
        let trades = trades.iter().map(|trade| ScheduleTrade::own(trade, classifier.resolver.market.as_of)).collect();
        let mut report = ScheduleSet::new(id, trades, set.nets(), request);
        if let Some((terms, csa)) = terms.zip(set.csa.as_ref()) {
            let base = Asset::Currency(csa.base_currency.unwrap_or(request.currency));
            let base = classifier.price(&base).at("base_currency").at("csa")?;
            for (side, party) in [(&mut report.collect, RECEIVED), (&mut report.post, POSTED)] {
                side.after_threshold = Some((side.margin - base * terms.thresholds[party]).max(0.0));
            }
        }
        Ok((ScheduleSet { counterparty: Some(set.counterparty.clone()), ..report }, warnings.at(position)))
    });
    let posted = posted.try_map(|position, set| {
        let trades = set.trades.try_map(|number, trade| {
            let (notional, end) =
                Faults::both(non_negative("notional", trade.notional), non_negative("end", trade.end))?;
            Ok(ScheduleTrade::new(
                posted_label(trade.id.as_ref(), number),
                Some(trade.asset_class),
                trade.value,
                notional,
                end,
            ))
        });
        Ok(ScheduleSet::new(posted_label(set.id.as_ref(), first + position), trades.at("trades")?, true, request))
    });
    let (own, posted) = Faults::both(own, posted.at("supervisory_sets"))?;
    let (mut netting_sets, warnings): (Vec<_>, Vec<_>) = own.into_iter().unzip();
    netting_sets.extend(posted);
    let total = |side: fn(&ScheduleSet) -> f64| netting_sets.iter().map(side).sum();
    Ok(ScheduleMarginResponse {
        as_of: market.map(|market| market.as_of),
        snapshot: market.and_then(|market| market.snapshot.clone()),
        portfolio: sets.and_then(Sets::version),
        currency: request.currency,
        collect: total(|set| set.collect.margin),
        post: total(|set| set.post.margin),
        warnings: [market.map(Market::request_warnings).unwrap_or_default(), warnings.concat().at("netting_sets")]
            .concat(),
        netting_sets,
    })
}
