//! What a response says about one term.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::gain::FundedPosition;
use super::quotes::CipDirection;
use super::trade::{CipVerdict, ParityTrade};
use crate::pricing::time::Date;

/// One term's market at mid, and whether it pays.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CipMarket {
    /// When the currencies are first exchanged: the spot date, except for `ON` and `TN`. Present values are for this date.
    pub start_date: Option<Date>,
    /// When they are exchanged back.
    pub end_date: Option<Date>,
    /// The term in the domestic day count, in years.
    pub year_fraction: f64,
    /// The term in the foreign day count, in years.
    pub foreign_year_fraction: f64,
    /// The mid spot rate: domestic currency for one unit of foreign.
    pub spot: f64,
    /// The mid outright forward, in the same unit.
    pub forward: f64,
    /// `forward` less `spot`, in pips.
    pub forward_points: f64,
    /// The forward points at which the basis would be zero.
    pub parity_points: f64,
    /// The domestic rate earned by lending abroad at interbank, covered: simple, a year.
    pub implied_domestic_rate: f64,
    /// The foreign rate earned by lending at home at interbank, covered: simple, a year.
    pub implied_foreign_rate: f64,
    /// `implied_domestic_rate` less the domestic interbank rate, whatever the direction. Above zero favours long.
    pub basis: f64,
    /// The direction that gains shareholders something, if either does.
    pub pays: CipVerdict,
}

impl CipMarket {
    pub fn new(trades: &[ParityTrade; 2], pip_size: f64) -> Self {
        let quotes = trades[0].quotes;
        let (spot, forward) = (quotes.exchange.spot.mid(), quotes.exchange.forward.mid());
        Self {
            start_date: quotes.term.dates.map(|(start, _)| start),
            end_date: quotes.term.dates.map(|(_, end)| end),
            year_fraction: quotes.domestic.years,
            foreign_year_fraction: quotes.foreign.years,
            spot,
            forward,
            forward_points: (forward - spot) / pip_size,
            parity_points: (quotes.parity_forward() - spot) / pip_size,
            implied_domestic_rate: quotes.implied_domestic_rate(),
            implied_foreign_rate: quotes.implied_foreign_rate(),
            basis: quotes.basis(),
            pays: CipVerdict::new(trades.map(|trade| trade.position().shareholder_gain()), trades[0].notional),
        }
    }
}

/// The shareholders' gain from one direction and its parts, in domestic currency.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipGain {
    /// The probability that we survive the term.
    pub own_survival: f64,
    /// The probability that the bank we lend to does.
    pub counterparty_survival: f64,
    /// The covered repayment less our debt, at maturity and at the rates dealt.
    pub no_default_value: f64,
    /// The expected loss on the deposit, discounted. Positive is a cost.
    pub cva: f64,
    /// The profit of a firm that cannot default, after CVA and transaction costs.
    pub profit: f64,
    /// The spread on our debt that shareholders expect to pay, discounted. Positive is a cost.
    pub fva: f64,
    /// The discounted covariance of our default with the payoff. Positive is a cost.
    pub covariance: f64,
    /// `own_survival` × `profit` − `covariance` − `fva`.
    pub shareholder_gain: f64,
}

impl CipGain {
    pub fn new(trade: &ParityTrade) -> Self {
        let position = trade.position();
        Self {
            own_survival: trade.own.survival,
            counterparty_survival: trade.counterparty.survival,
            no_default_value: trade.no_default_value(),
            cva: trade.cva(),
            profit: position.profit,
            fva: position.fva(),
            covariance: position.covariance,
            shareholder_gain: position.shareholder_gain(),
        }
    }
}

/// The same position as the whole firm sees it. Present values.
#[derive(Debug, Serialize, ToSchema)]
pub struct FirmView {
    /// The repayment that the firm expects to escape by defaulting. Positive is a benefit, though not to shareholders.
    pub dva: f64,
    /// The gain of shareholders and existing creditors together: the payoff after CVA, less the debt, plus `dva`.
    pub firm_gain: f64,
    /// `firm_gain` less `shareholder_gain`: what existing creditors gain.
    pub transfer_to_creditors: f64,
}

impl FirmView {
    pub fn new(position: &FundedPosition) -> Self {
        Self {
            dva: position.dva(),
            firm_gain: position.firm_gain(),
            transfer_to_creditors: position.transfer_to_creditors(),
        }
    }
}

/// A line of the waterfall. The running total after `cva` is `profit`, and after `fva` it is `shareholder_gain`.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CipStepName {
    GrossProfit,
    TransactionCost,
    Discounting,
    InterbankSpread,
    Cva,
    OwnDefault,
    Covariance,
    Fva,
}

/// One step from gross profit to shareholder gain.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipStep {
    /// Which step.
    pub step: CipStepName,
    /// In domestic currency. Positive adds to the gain.
    pub amount: f64,
    /// `amount` in basis points of the notional a year.
    pub amount_bp: f64,
    /// The sum of `amount` so far.
    pub total: f64,
    /// The sum of `amount_bp` so far.
    pub total_bp: f64,
}

fn waterfall(trade: &ParityTrade) -> Vec<CipStep> {
    use CipStepName::*;
    let names = [GrossProfit, TransactionCost, Discounting, InterbankSpread, Cva, OwnDefault, Covariance, Fva];
    let amounts = trade.steps_to_profit().into_iter().chain(trade.position().adjustments());
    let (mut total, mut total_bp) = (0.0, 0.0);
    let step = |(step, amount): (CipStepName, f64)| {
        // Adding zero turns −0 into 0.
        let amount = amount + 0.0;
        let amount_bp = trade.annual_bp(amount);
        total += amount;
        total_bp += amount_bp;
        CipStep { step, amount, amount_bp, total, total_bp }
    };
    names.into_iter().zip(amounts).map(step).collect()
}

/// The trade under one assumption about who can default.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipCase {
    #[serde(flatten)]
    pub shareholders: CipGain,
    #[serde(flatten)]
    pub firm: FirmView,
}

impl CipCase {
    fn new(trade: &ParityTrade) -> Self {
        Self { shareholders: CipGain::new(trade), firm: FirmView::new(&trade.position()) }
    }
}

/// The same deposit as the parties' default risks are switched off in turn.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipCases {
    /// Only we can default: no CVA.
    pub only_own: CipCase,
    /// Only the counterparty can, so we pay no spread: no FVA or DVA.
    pub only_counterparty: CipCase,
    /// Both can.
    pub both: CipCase,
}

/// One direction in full. Amounts are in domestic currency.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CipDetail {
    #[serde(flatten)]
    pub gain: CipGain,
    /// `shareholder_gain` in basis points of the notional a year.
    pub shareholder_gain_bp: f64,
    /// The mid `basis` at which this direction gains nothing: long pays above it, short below. Absent if none would do.
    pub break_even_basis: Option<f64>,
    /// The mid forward points that give `break_even_basis`.
    pub break_even_points: Option<f64>,
    /// The cost at maturity of crossing bids and asks. Positive is a cost.
    pub transaction_cost: f64,
    /// The spot rate dealt: the ask if long, the bid if short.
    pub spot: f64,
    /// The outright dealt: the bid if long, the ask if short.
    pub forward: f64,
    /// The rate on our debt: simple, a year.
    pub borrowing_rate: f64,
    /// The rate on our deposit: simple, a year.
    pub lending_rate: f64,
    /// The spread that FVA charges, a year.
    pub own_spread: f64,
    /// The spread behind the counterparty's survival, a year.
    pub counterparty_spread: f64,
    /// Risk-free, in the borrowed currency, from the end to the start.
    pub discount_factor: f64,
    /// What the covered deposit repays at maturity.
    pub covered_repayment: f64,
    /// What we repay at maturity.
    pub debt_repayment: f64,
    /// From gross profit to shareholder gain, in order.
    pub waterfall: Vec<CipStep>,
    /// The shareholders' and the firm's view, by who can default.
    pub cases: CipCases,
}

impl CipDetail {
    pub fn new(trade: &ParityTrade, pip_size: f64) -> Self {
        let quotes = trade.quotes;
        let (spot, forward) = quotes.exchange.dealt(trade.direction);
        let break_even = trade.break_even_forward();
        let waterfall = waterfall(trade);
        Self {
            gain: CipGain::new(trade),
            shareholder_gain_bp: waterfall.last().map_or(0.0, |step| step.total_bp),
            break_even_basis: break_even.map(|forward| quotes.basis_at(forward)),
            break_even_points: break_even.map(|forward| (forward - quotes.exchange.spot.mid()) / pip_size),
            transaction_cost: 0.0 - waterfall[CipStepName::TransactionCost as usize].amount,
            spot,
            forward,
            borrowing_rate: trade.borrowing_rate(),
            lending_rate: quotes.legs(trade.direction).1.interbank.bid,
            own_spread: trade.own_spread,
            counterparty_spread: trade.counterparty_spread,
            discount_factor: trade.discount_factor(),
            covered_repayment: trade.covered_repayment(),
            debt_repayment: trade.debt_repayment(),
            waterfall,
            cases: CipCases {
                only_own: CipCase::new(&trade.with_safe_counterparty()),
                only_counterparty: CipCase::new(&trade.with_safe_firm()),
                both: CipCase::new(trade),
            },
        }
    }
}

/// One term in full.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipResult {
    #[serde(flatten)]
    pub market: CipMarket,
    /// The direction of the figures beside this field.
    pub direction: CipDirection,
    #[serde(flatten)]
    pub gain: CipGain,
    /// Borrowing the domestic currency and lending the foreign one.
    pub long: CipDetail,
    /// Borrowing the foreign currency and lending the domestic one.
    pub short: CipDetail,
}

impl CipResult {
    pub fn new(trades: &[ParityTrade; 2], direction: CipDirection, pip_size: f64) -> Self {
        let [long, short] = trades.each_ref().map(|trade| CipDetail::new(trade, pip_size));
        let gain = CipGain::new(direction.pick(trades.each_ref()));
        Self { market: CipMarket::new(trades, pip_size), direction, gain, long, short }
    }
}
