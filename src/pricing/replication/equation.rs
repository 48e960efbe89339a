//! What the hedge holds, and what it costs to carry (Kenyon and Stamm, equation 8.3, from our own side).
//!
//! With `V̂` the adjusted value, `M` the amount closed out, `D` what a default leaves of it and `Δ = S ∂V̂/∂S`:
//!
//! ```text
//! ∂V̂/∂t + 𝒜V̂ − r V̂ = λ_own (V̂ − D_own) + λ_theirs (V̂ − D_theirs) + s_F (D_own)⁺                with repo
//!                                                                  + s_F (D_own − Δ)⁺ + s_repo Δ  without
//! ```
//!
//! `𝒜` lets the share grow at its repo rate, so the last term takes that spread back.

use crate::pricing::xva::CloseOut;

#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// `None` for a party that cannot default.
    pub own_recovery: Option<f64>,
    pub counterparty_recovery: Option<f64>,
    pub close_out: CloseOut,
    pub repo: bool,
}

/// Rates a year, each times the length of one step.
#[derive(Clone, Copy, Debug)]
pub struct StepRates {
    pub own_hazard: f64,
    pub counterparty_hazard: f64,
    pub borrow_spread: f64,
    pub repo_spread: f64,
}

/// The values of what we hold against the trades. With the cash from repos, they add up to minus the adjusted value.
#[derive(Clone, Copy, Debug)]
pub struct Holdings {
    pub shares: f64,
    /// Both kinds of bond recover nothing.
    pub own_bonds: f64,
    pub counterparty_bonds: f64,
    /// Unsecured: negative is borrowed.
    pub cash: f64,
}

impl Terms {
    /// What the trades are worth to us just after our own default, and just after theirs.
    pub fn after_default(&self, riskless: f64, adjusted: f64) -> (f64, f64) {
        let owed = if self.close_out == CloseOut::Risky { adjusted } else { riskless };
        // A party that cannot default leaves the value as it is, so none of its bonds are held.
        let after_ours = self.own_recovery.map_or(adjusted, |recovery| owed.max(recovery * owed));
        (after_ours, self.counterparty_recovery.map_or(adjusted, |recovery| owed.min(recovery * owed)))
    }

    /// `delta` is the share's price times the adjusted value's slope. Each bond loses, at its issuer's default,
    /// just what the trades gain. Their bonds are shorted through repo, which takes no cash.
    pub fn holdings(&self, riskless: f64, adjusted: f64, delta: f64) -> Holdings {
        let (after_ours, after_theirs) = self.after_default(riskless, adjusted);
        Holdings {
            shares: -delta,
            own_bonds: after_ours - adjusted,
            counterparty_bonds: after_theirs - adjusted,
            cash: if self.repo { -after_ours } else { delta - after_ours },
        }
    }

    /// What the holdings cost over one step, beyond the discount rate: the right side of the equation.
    pub fn carry(&self, rates: &StepRates, held: Holdings) -> f64 {
        let forgone_repo = if self.repo { 0.0 } else { -rates.repo_spread * held.shares };
        let earned = rates.own_hazard * held.own_bonds + rates.counterparty_hazard * held.counterparty_bonds;
        rates.borrow_spread * (-held.cash).max(0.0) + forgone_repo - earned
    }
}
