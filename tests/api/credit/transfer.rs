//! Spreads in another tenor or currency.

use serde_json::{Value, json};

use super::assert_warns;
use crate::harness::{assert_near, number, post, refused, with};

const ROUTE: &str = "/v1/asw/transfer";

/// Kenyon and Stamm's tables 3.2 to 3.4. Years; the EUR spread, 3M against 6M and EUR against USD, in basis
/// points; the annuities of EUR 3M, EUR 6M and USD 3M; and the USD spread.
const TABLES: [(u32, [f64; 3], [f64; 3], f64); 10] = [
    (1, [35.0, 22.3, -30.50], [1.012974832, 1.011216669, 1.015897216], 87.49),
    (2, [40.0, 17.5, -26.50], [2.000618545, 1.995581890, 2.009136696], 83.54),
    (3, [40.0, 14.3, -23.75], [2.962994844, 2.954421799, 2.979383981], 77.51),
    (4, [40.0, 12.3, -22.25], [3.894855315, 3.882329904, 3.916639267], 74.01),
    (5, [50.0, 10.8, -21.00], [4.793752267, 4.777038746, 4.817817107], 81.22),
    (7, [60.0, 8.7, -18.50], [6.492301053, 6.466869092, 6.514318456], 86.67),
    (10, [60.0, 6.8, -15.50], [8.774410116, 8.736502308, 8.787116290], 81.92),
    (15, [65.0, 5.0, -7.00], [11.94603996, 11.88922164, 11.96358549], 76.58),
    (20, [65.0, 4.1, 0.00], [14.45271045, 14.38151632, 14.51022962], 68.51),
    (30, [65.0, 3.3, 4.25], [18.17710300, 18.08901009, 18.25497713], 63.46),
];

fn transferred(request: &Value) -> f64 {
    number(&post(ROUTE, request)["spreads"][0]["spread"])
}

#[test]
fn reproduces_the_books_table_and_goes_back() {
    for (years, basis_points, [eur_3m, eur_6m, usd_3m], expected) in TABLES {
        let [spread, tenor_basis, cross_currency_basis] = basis_points.map(|level| level * 1e-4);
        let eur = json!({
            "annuity": eur_6m, "basis_annuity": eur_3m, "tenor_basis": tenor_basis, "cross_currency_basis": cross_currency_basis,
        });
        let (usd, maturity) = (json!({"annuity": usd_3m}), format!("{years}Y"));
        let there =
            transferred(&json!({"spreads": [{"maturity": maturity, "spread": spread, "from": eur, "to": usd}]}));
        assert_near(&maturity, there * 1e4, expected, 0.01);
        let back = transferred(&json!({"spreads": [{"maturity": maturity, "spread": there, "from": usd, "to": eur}]}));
        assert_near(&maturity, back, spread, 1e-16);
    }
}

/// Each leg of a quoted swap forecasts over its index's periods, which can differ by days from its own.
const PERIOD_MISMATCH: f64 = 2e-6;

#[test]
fn a_spread_of_zero_becomes_the_quoted_tenor_basis() {
    let request = json!({
        "market": "demo", "from": "EUR-EURIBOR-6M", "to": "EUR-EURIBOR-3M", "spreads": [{"maturity": "5Y", "spread": 0}],
    });
    assert_near("basis", transferred(&request), 0.0008, PERIOD_MISMATCH);
}

#[test]
fn another_currency_takes_the_cross_currency_basis() {
    let curves = json!({"EUR-EURIBOR-3M": {"flat_rate": 0.02}, "USD-LIBOR-3M": {"flat_rate": 0.04}});
    let market = json!({"as_of": "2026-02-10", "curves": curves, "fx": {"EURUSD": 1.1}});
    let request = json!({"market": market, "from": "USD-LIBOR-3M", "to": "EUR-EURIBOR-3M", "spreads": [{"maturity": "5Y", "spread": 0}]});
    assert_near("no basis", transferred(&request), 0.0, 1e-15);
    assert_warns(&post(ROUTE, &request), "doubtful", "/market", "taken as zero");

    // Euros that are discounted 20bp lower under dollar collateral pay that much less: quarterly, ACT/360.
    let under_usd = json!({"EUR-USD": {"currency": "EUR", "collateral": "USD", "flat_rate": 0.018}});
    let answer = post(ROUTE, &with(&request, json!({"market": {"curves": under_usd}})));
    let basis = ((0.018f64 / 4.0).exp() - (0.02f64 / 4.0).exp()) * 4.0 * 360.0 / 365.0;
    assert_near("basis", number(&answer["spreads"][0]["spread"]), basis, 1e-8);
    assert_eq!(answer["warnings"], json!([]));
}

#[test]
fn the_two_ways_do_not_mix() {
    let given = json!({"maturity": "5Y", "spread": 0.01, "from": {"annuity": 4.7}, "to": {"annuity": 4.8}});
    refused(ROUTE, &json!({"spreads": [given], "from": "EUR-ESTR"}), "/market", "required");
    let both = json!({"market": "demo", "from": "EUR-ESTR", "to": "USD-SOFR", "spreads": [given]});
    refused(ROUTE, &both, "/spreads/0/from", "not both");
    let incomplete = with(&given, json!({"from": {"tenor_basis": 0.001}}));
    refused(ROUTE, &json!({"spreads": [incomplete]}), "/spreads/0/from/basis_annuity", "required");
}
