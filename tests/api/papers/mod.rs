//! Methods of the five papers, against their figures and closed forms. docs/papers.md maps them.

mod backtests;
mod cheapest;
mod compounding;
mod contingent;
mod de_jager;
mod edstrom;
mod haircuts;
mod probabilities;
mod replication;

use crate::harness::check_cases;

#[test]
fn one_fixing_near_zero_does_not_take_over_a_cir_estimate() {
    check_cases("tests/cases/cir_estimate.json");
}
