//! Tests of credit.

use crate::harness::check_cases;

#[test]
fn cds_cases() {
    check_cases("tests/cases/cds.json");
}

#[test]
fn awkward_cases() {
    check_cases("tests/cases/awkward.json");
}

#[test]
fn asset_swap_cases() {
    check_cases("tests/cases/asw.json");
}
