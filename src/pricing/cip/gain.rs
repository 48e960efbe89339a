//! What a debt-funded position is worth to shareholders (Andersen, Duffie and Song; Pavlou's equation 2.5).

use crate::pricing::input::{Code, Invalid, ensure};

/// One borrower's risk over one period.
#[derive(Clone, Copy, Debug)]
pub struct Obligor {
    pub survival: f64,
    pub recovery: f64,
}

impl Obligor {
    /// The survival at which a loan at `spread` over the risk-free rate is worth what was lent.
    /// No probability explains a spread below zero, so survival is then 1.
    pub fn from_spread(spread: f64, risk_free: f64, years: f64, recovery: f64) -> Result<Self, Invalid> {
        let extra = spread.max(0.0) * years;
        let survival = 1.0 - extra / (1.0 + risk_free * years + extra) / (1.0 - recovery);
        ensure(survival > 0.0, "", Code::NoSolution, || {
            format!("a spread of {spread:.6} is more than certain default would cost at a recovery of {recovery}")
        })?;
        Ok(Self { survival, recovery })
    }

    /// The spread at which a loan is worth what was lent.
    pub fn fair_spread(&self, risk_free: f64, years: f64) -> f64 {
        (1.0 + risk_free * years) * self.expected_loss() / (1.0 - self.expected_loss()) / years
    }

    /// The share of a repayment that default is expected to take.
    pub fn expected_loss(&self) -> f64 {
        (1.0 - self.recovery) * (1.0 - self.survival)
    }

    /// The standard deviation of its default indicator.
    pub fn deviation(&self) -> f64 {
        (self.survival * (1.0 - self.survival)).sqrt()
    }
}

/// Refuses a `default_correlation` outside a range, whose ends are shown rounded inwards.
pub fn feasible_correlation(correlation: f64, (lowest, highest): (f64, f64), given: &str) -> Result<(), Invalid> {
    const ROUNDING: f64 = 1e-12;
    let holds = (lowest - ROUNDING..=highest + ROUNDING).contains(&correlation);
    ensure(holds, "default_correlation", Code::OutOfRange, || {
        let (lowest, highest) = ((lowest * 1e8).ceil() / 1e8, (highest * 1e8).floor() / 1e8);
        format!("{correlation} cannot be: for {given} the feasible range is {lowest} to {highest}")
    })
}

/// Present values of a position that is paid for with new unsecured debt.
#[derive(Clone, Copy, Debug)]
pub struct FundedPosition {
    pub own: Obligor,
    /// The profit of a buyer who cannot default: δ E[Y] − u.
    pub profit: f64,
    /// δ Cov(own default, Y).
    pub covariance: f64,
    /// The spread on the debt, were it sure to be paid: δ u τ S.
    pub spread_cost: f64,
    /// δ E[Y].
    pub payoff: f64,
    /// The whole repayment, were it sure to be paid: δ H.
    pub debt: f64,
}

impl FundedPosition {
    pub fn fva(&self) -> f64 {
        self.own.survival * self.spread_cost
    }

    /// What takes profit to shareholder gain: the share lost if we default, the covariance and FVA.
    pub fn adjustments(&self) -> [f64; 3] {
        [-(1.0 - self.own.survival) * self.profit, -self.covariance, -self.fva()]
    }

    pub fn shareholder_gain(&self) -> f64 {
        self.adjustments().into_iter().fold(self.profit, |total, step| total + step)
    }

    /// The repayment that the firm expects to escape by defaulting.
    pub fn dva(&self) -> f64 {
        self.debt * self.own.expected_loss()
    }

    /// The gain of shareholders and existing creditors together.
    pub fn firm_gain(&self) -> f64 {
        self.payoff - self.debt + self.dva()
    }

    pub fn transfer_to_creditors(&self) -> f64 {
        self.firm_gain() - self.shareholder_gain()
    }
}
