//! A CSA as SA-CCR reads it.

use super::agreement::Agreement;
use super::csa::Csa;
use super::netting_set::NettingSet;
use super::posting::Posting;
use crate::pricing::input::{Code, Invalid, Located, Note, ensure};
use crate::pricing::product::Asset;
use crate::pricing::supervisory::{Classifier, Margin, SupervisorySetTerms};

/// A netting set's collateral terms, from our side. Amounts are in the reporting currency, at today's rates.
#[derive(Clone, Copy, Debug)]
pub struct SupervisoryCsa {
    /// `None` unless the counterparty posts variation margin on the whole value (CRE52.2).
    pub margin: Option<Margin>,
    agreement: Option<Agreement>,
    /// The price of one unit of the CSA's base currency.
    base: f64,
    /// What a unit of market value counts for when we hold it, and when we posted it (CRE52.11).
    counts_for: [f64; 2],
    pub initial_margin_held: f64,
}

/// Five in every seven.
fn business_days(calendar_days: i32) -> u32 {
    (f64::from(calendar_days) * 5.0 / 7.0).round() as u32
}

/// The business days between calls, and in the margin period of risk. That runs from the last call that was met, so a
/// longer wait between calls adds to it.
fn margin_days(agreement: &Agreement) -> (u32, u32) {
    let call_days = business_days(agreement.call_days).max(1);
    (call_days, business_days(agreement.margin_days) + call_days - 1)
}

impl SupervisoryCsa {
    /// For the set with so many `trades`. Pointers are from the netting set.
    pub fn new(
        set: &NettingSet,
        terms: &SupervisorySetTerms,
        trades: usize,
        classifier: &Classifier,
    ) -> Result<(Self, Vec<Note>), Invalid> {
        set.check_terms()?;
        let initial_margin_held = terms.initial_margin_held.unwrap_or(0.0);
        ensure(
            set.nets() || initial_margin_held == 0.0,
            "netting",
            Code::Conflict,
            || "`initial_margin_held` stands against the net value, so it needs `netting`",
        )?;
        let bare = Self { margin: None, agreement: None, base: 1.0, counts_for: [1.0; 2], initial_margin_held };
        let Some(csa) = &set.csa else { return Ok((bare, Vec::new())) };
        let agreement = Agreement::new(csa, 1.0)?;
        let base = Asset::Currency(csa.base_currency.unwrap_or(classifier.currency));
        let base = classifier.price(&base).at("base_currency").at("csa")?;
        let (call_days, days) = margin_days(&agreement);
        let margin = is_margined(csa, &agreement).then(|| Margin {
            threshold: base * csa.counterparty_threshold,
            minimum_transfer: base * csa.counterparty_minimum_transfer.unwrap_or(csa.minimum_transfer),
            net_independent_collateral: base * (csa.counterparty_independent_amount - csa.own_independent_amount)
                + initial_margin_held,
            margin_period_days: days.max(terms.margin_period_floor(trades, call_days)),
        });
        let counts_for =
            [1.0 - csa.counterparty_haircut.unwrap_or_default().0, 1.0 + csa.own_haircut.unwrap_or_default().0];

        let doubts = [
            (
                agreement.fraction < 1.0,
                "collateralised_fraction",
                "margin on part of the value counts as collateral in an unmargined set",
            ),
            (agreement.has_haircut(), "", "the CSA's haircuts stand in for the supervisory ones"),
        ];
        let doubts = doubts.into_iter().filter(|(holds, ..)| *holds);
        let doubts = doubts.map(|(_, field, detail)| Note::new(Code::Approximated, detail).at(field).at("csa"));
        let warnings = set.margin_period_warning(terms, "is raised to it").into_iter().chain(doubts).collect();
        Ok((Self { margin, agreement: Some(agreement), base, counts_for, initial_margin_held }, warnings))
    }

    /// A balance at market value, after haircuts.
    pub fn counted(&self, balance: f64) -> f64 {
        balance * self.counts_for[usize::from(balance < 0.0)]
    }

    /// All that we hold today, net and after haircuts, when the trades are worth `value`.
    pub fn collateral(&self, value: f64) -> f64 {
        let balance = |agreement: Agreement| agreement.held.unwrap_or_else(|| agreement.required(value / self.base));
        self.counted(self.base * self.agreement.map_or(0.0, balance)) + self.initial_margin_held
    }
}

fn is_margined(csa: &Csa, agreement: &Agreement) -> bool {
    csa.posting != Posting::OwnOnly && agreement.fraction == 1.0
}

impl NettingSet {
    /// That its `margin_period` is under the supervisory floor, and with what `outcome`. The pointer is from the set.
    pub fn margin_period_warning(&self, terms: &SupervisorySetTerms, outcome: &str) -> Option<Note> {
        let csa = self.csa.as_ref().filter(|csa| csa.margin_period.is_some() && csa.posting != Posting::OwnOnly)?;
        let (call_days, days) = margin_days(&Agreement::new(csa, 1.0).ok()?);
        let note = terms.margin_period_warning(days, (self.trades.len(), call_days), outcome)?;
        Some(note.at("margin_period").at("csa"))
    }
}
