//! The current exposure method of Basel II (Annex 4, paragraphs 92(i) and 96(iv)), which SA-CCR replaced.

use crate::pricing::firm::valued::ValuedTrade;
use crate::pricing::supervisory::schedule::{after_netting, net_to_gross};
use crate::pricing::supervisory::{BaselRating, Product, SupervisoryTerms};
use crate::pricing::time::Date;

/// The replacement cost before collateral, and the add-on after netting, of trades that net.
pub fn current_exposure(trades: &[ValuedTrade], terms: &SupervisoryTerms, as_of: Date) -> (f64, f64) {
    let (mut net, mut gross, mut add_on) = (0.0, 0.0, 0.0);
    for trade in trades {
        net += trade.value;
        gross += trade.value.max(0.0);
        add_on += gross_add_on(trade, terms, as_of);
    }
    (f64::max(net, 0.0), after_netting(add_on, net_to_gross(net, gross)))
}

fn gross_add_on(trade: &ValuedTrade, terms: &SupervisoryTerms, as_of: Date) -> f64 {
    // Options that we sold can never be owed to us.
    let is_sold = trade.terms.parts.iter().all(|part| part.option.is_some() && part.direction < 0.0);
    let Some(headline) = trade.terms.headline.as_ref().filter(|_| !is_sold) else { return 0.0 };
    let years = as_of.years_to(headline.end);
    let by_maturity = match &headline.product {
        Product::Rate => [0.0, 0.005, 0.015],
        Product::Basis => [0.0; 3],
        Product::CrossCurrency | Product::DeliverableFx | Product::OtherFx => [0.01, 0.05, 0.075],
        Product::Equity => [0.06, 0.08, 0.1],
        Product::Credit(name) if BaselRating::is_investment_grade(terms.reference(name).rating) => [0.05; 3],
        Product::Credit(_) => [0.1; 3],
    };
    by_maturity[usize::from(years > 1.0) + usize::from(years > 5.0)] * trade.price * headline.notional(as_of)
}
