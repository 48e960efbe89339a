//! Requests with independently computed answers. Each case names its source.

use crate::harness::check_cases;

macro_rules! case_files {
    ($($name:ident),+) => {
        $(#[test]
        fn $name() {
            check_cases(concat!("tests/cases/", stringify!($name), ".json"));
        })+
    };
}

case_files!(
    collateral_and_dates,
    csa_exposures,
    curves,
    exposures,
    factor_exposures,
    inflation,
    papers,
    swaps,
    trades,
    xva
);
