//! One direction of the trade, from its quotes to the shareholders' gain.
//!
//! A direction is valued in the currency it borrows and brought home at the rates it deals at, so
//! that a short trade is exactly the long trade in the inverted pair.

use serde::Serialize;
use utoipa::ToSchema;

use super::credit::{Credit, ProfitOver, Source};
use super::gain::{FundedPosition, Obligor};
use super::quotes::{CipDirection, Quotes};
use crate::pricing::input::{Invalid, Located};

/// The direction whose shareholder gain is above zero, or the better one if both are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CipVerdict {
    Long,
    Short,
    Neither,
}

/// A gain below this share of the notional is rounding.
const NEGLIGIBLE: f64 = 1e-14;

#[derive(Clone, Copy, Debug)]
pub struct ParityTrade<'a> {
    pub quotes: &'a Quotes,
    pub direction: CipDirection,
    /// In domestic currency.
    pub notional: f64,
    pub own: Obligor,
    pub counterparty: Obligor,
    /// The spread that FVA charges.
    pub own_spread: f64,
    pub counterparty_spread: f64,
    correlation: f64,
    profit_over: ProfitOver,
}

/// The long and the short trade.
pub fn both_directions<'a>(
    quotes: &'a Quotes,
    credit: &Credit,
    notional: f64,
) -> Result<[ParityTrade<'a>; 2], Invalid> {
    let [long, short] = CipDirection::BOTH.map(|direction| ParityTrade::new(quotes, credit, notional, direction));
    let trades = [long?, short?];
    credit.check_correlation(trades.map(|trade| [trade.own, trade.counterparty]))?;
    Ok(trades)
}

impl CipVerdict {
    pub fn new([long, short]: [f64; 2], notional: f64) -> Self {
        match long.max(short) > NEGLIGIBLE * notional {
            false => Self::Neither,
            true if long >= short => Self::Long,
            true => Self::Short,
        }
    }
}

impl<'a> ParityTrade<'a> {
    fn new(quotes: &'a Quotes, credit: &Credit, notional: f64, direction: CipDirection) -> Result<Self, Invalid> {
        let (borrowed, lent) = quotes.legs(direction);
        let own = credit.own.standing(borrowed, &quotes.term).at("own")?;
        let counterparty = credit.counterparty.standing(lent, &quotes.term).at("counterparty")?;
        // We pay this term's interbank rate even when our default probability is read from another's.
        let own_spread = match (credit.own.source, credit.profit_over) {
            (Source::Interbank, ProfitOver::RiskFree) => borrowed.interbank_spread(),
            _ => own.spread,
        };
        Ok(Self {
            quotes,
            direction,
            notional,
            own: own.obligor,
            counterparty: counterparty.obligor,
            own_spread,
            counterparty_spread: counterparty.spread,
            correlation: credit.correlation,
            profit_over: credit.profit_over,
        })
    }

    /// The same deposit, with a counterparty that cannot default.
    pub fn with_safe_counterparty(&self) -> Self {
        Self { counterparty: Obligor { survival: 1.0, ..self.counterparty }, ..*self }
    }

    /// The same deposit, made by a firm that cannot default and so pays no spread.
    pub fn with_safe_firm(&self) -> Self {
        Self { own: Obligor { survival: 1.0, ..self.own }, own_spread: 0.0, ..*self }
    }

    /// An amount in basis points of the notional a year.
    pub fn annual_bp(&self, amount: f64) -> f64 {
        1e4 * amount / (self.notional * self.quotes.domestic.years)
    }

    /// Forward over spot, at the rates dealt.
    fn premium(&self) -> f64 {
        let (spot, forward) = self.quotes.exchange.dealt(self.direction);
        forward / spot
    }

    /// The domestic worth at maturity of the notional's worth of borrowed currency.
    fn at_maturity(&self) -> f64 {
        self.notional * self.direction.pick([1.0, self.premium()])
    }

    pub fn discount_factor(&self) -> f64 {
        let (borrowed, _) = self.quotes.legs(self.direction);
        borrowed.growth(borrowed.risk_free).recip()
    }

    /// The domestic worth at the start of the same amount.
    fn at_start(&self) -> f64 {
        self.notional * self.discount_factor()
    }

    /// The simple rate on our debt: our spread over the risk-free rate, and half the interbank bid-ask.
    pub fn borrowing_rate(&self) -> f64 {
        let (borrowed, _) = self.quotes.legs(self.direction);
        borrowed.interbank.ask - self.hurdle_spread() + self.paid_spread()
    }

    /// The part of the interbank rate that profit is not measured over.
    fn hurdle_spread(&self) -> f64 {
        let (borrowed, _) = self.quotes.legs(self.direction);
        if self.profit_over == ProfitOver::RiskFree { borrowed.interbank_spread() } else { 0.0 }
    }

    /// What we pay in its place.
    fn paid_spread(&self) -> f64 {
        if self.profit_over == ProfitOver::RiskFree { self.own_spread } else { 0.0 }
    }

    /// Ḡ: what the covered deposit repays for each unit borrowed.
    fn unit_repayment(&self) -> f64 {
        let (_, lent) = self.quotes.legs(self.direction);
        lent.growth(lent.interbank.bid) * self.direction.pick([self.premium(), self.premium().recip()])
    }

    /// H: what we repay for each unit borrowed.
    fn unit_debt(&self) -> f64 {
        self.quotes.legs(self.direction).0.growth(self.borrowing_rate())
    }

    pub fn covered_repayment(&self) -> f64 {
        self.at_maturity() * self.unit_repayment()
    }

    pub fn debt_repayment(&self) -> f64 {
        self.at_maturity() * self.unit_debt()
    }

    pub fn no_default_value(&self) -> f64 {
        self.at_maturity() * (self.unit_repayment() - self.unit_debt())
    }

    pub fn cva(&self) -> f64 {
        self.at_start() * self.unit_repayment() * self.counterparty.expected_loss()
    }

    /// Cov(own default, payoff) for each unit of repayment.
    fn unit_covariance(&self) -> f64 {
        let defaults = self.correlation * self.own.deviation() * self.counterparty.deviation();
        0.0 - (1.0 - self.counterparty.recovery) * defaults
    }

    /// The amounts that add up to profit: gross profit at mid, the cost of crossing bids and asks,
    /// discounting, the interbank spread given back, and CVA.
    pub fn steps_to_profit(&self) -> [f64; 5] {
        let (borrowed, lent) = self.quotes.legs(self.direction);
        let margin = self.unit_repayment() - borrowed.growth(borrowed.interbank.ask);
        let dealt = self.at_maturity() * margin;
        let exchange = &self.quotes.exchange;
        let at_mid =
            [exchange.spot, exchange.forward, borrowed.interbank, lent.interbank].iter().all(|q| q.bid == q.ask);
        let basis = self.direction.pick([1.0, -1.0]) * self.quotes.basis();
        let gross = if at_mid { dealt } else { basis * self.notional * self.quotes.domestic.years };
        let spread_back = self.at_start() * self.hurdle_spread() * borrowed.years;
        [gross, dealt - gross, self.at_start() * margin - dealt, spread_back, -self.cva()]
    }

    pub fn position(&self) -> FundedPosition {
        let (borrowed, _) = self.quotes.legs(self.direction);
        let repayment = self.at_start() * self.unit_repayment();
        FundedPosition {
            own: self.own,
            profit: self.steps_to_profit().into_iter().sum(),
            covariance: repayment * self.unit_covariance(),
            spread_cost: self.at_start() * self.own_spread * borrowed.years,
            payoff: repayment - self.cva(),
            debt: self.at_start() * self.unit_debt(),
        }
    }

    /// The mid forward at which shareholders gain nothing, every other quote and the forward's
    /// bid-ask width staying put. The gain is linear in the repayment, so it has a closed form.
    pub fn break_even_forward(&self) -> Option<f64> {
        let share_kept = self.own.survival * (1.0 - self.counterparty.expected_loss()) - self.unit_covariance();
        let kept = self.at_start() * self.unit_repayment() * share_kept;
        let scale = 1.0 - self.position().shareholder_gain() / kept;
        let (_, dealt) = self.quotes.exchange.dealt(self.direction);
        let needed = dealt * self.direction.pick([scale, scale.recip()]);
        (share_kept > NEGLIGIBLE && scale > 0.0).then(|| self.quotes.exchange.forward.mid() + needed - dealt)
    }
}
