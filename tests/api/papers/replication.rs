//! Pricing by hedging, against the closed forms of Kenyon and Stamm 8.3.

use serde_json::{Value, json};
use xvad::pricing::model::black;

use crate::harness::{assert_near, number, post, read, refused, with};

const PATH: &str = "/v1/xva/replication";
const YEARS: f64 = 10.0;

fn payoff(kind: &str, quantity: f64) -> Value {
    json!({"payoff": kind, "strike": 100, "quantity": quantity, "expiry": "3650D"})
}

/// On the example's market, with no default unless `changes` bring it.
fn request(payoffs: Value, changes: Value) -> Value {
    let market = &read("examples/xva-replication.json")["market"];
    with(&json!({"market": market, "underlying": "SHARE", "payoffs": payoffs, "borrow_spread": 0.03}), changes)
}

fn value(kind: &str, quantity: f64, changes: Value) -> f64 {
    number(&post(PATH, &request(json!([payoff(kind, quantity)]), changes))["value"])
}

/// With the share financed at one rate, and the payoff discounted at another.
fn black_scholes(sign: f64, share_rate: f64, discount_rate: f64) -> f64 {
    let forward = 100.0 * f64::exp((share_rate - 0.01) * YEARS);
    f64::exp(-discount_rate * YEARS) * black::lognormal(sign, forward, 100.0, 0.3 * YEARS.sqrt())
}

fn credit(close_out: &str) -> Value {
    json!({"own": "BANK", "counterparty": "CLIENT", "close_out": close_out})
}

#[test]
fn a_share_grows_at_its_repo_rate() {
    let option = json!({"type": "equity_option", "underlying": "SHARE", "right": "call", "strike": 100, "quantity": 1, "expiry": "3650D"});
    let priced =
        post("/v1/price", &json!({"market": read("examples/xva-replication.json")["market"], "trades": [option]}));
    assert_near("call", number(&priced["trades"][0]["npv"]), black_scholes(1.0, 0.023, 0.02), 1e-12);
}

#[test]
fn with_repo_only_the_premium_is_funded() {
    assert_near("bought", value("call", 1.0, json!({})), black_scholes(1.0, 0.023, 0.05), 2e-3);
    assert_near("sold", value("call", -1.0, json!({})), -black_scholes(1.0, 0.023, 0.02), 1e-10);
}

/// A sold call or a bought put always borrows to hold its shares, and the other two always lend.
#[test]
fn without_repo_the_shares_are_funded_too() {
    for (kind, sign, quantity, rate) in
        [("call", 1.0, -1.0, 0.05), ("put", -1.0, 1.0, 0.05), ("call", 1.0, 1.0, 0.02), ("put", -1.0, -1.0, 0.02)]
    {
        let expected = quantity * black_scholes(sign, rate, rate);
        assert_near(format!("{quantity} {kind}"), value(kind, quantity, json!({"repo": false})), expected, 3e-3);
    }
}

#[test]
fn one_way_flows_follow_the_closed_forms_under_both_close_outs() {
    let call = black_scholes(1.0, 0.023, 0.02);
    let (their_loss, our_loss, survival) = (0.7 * 0.05, 0.6 * 0.02, -f64::exp_m1(-0.07 * YEARS) / 0.07);
    assert_near(
        "risky asset",
        value("call", 1.0, credit("risky")),
        call * f64::exp(-(their_loss + 0.03) * YEARS),
        3e-3,
    );
    assert_near("risky debt", value("call", -1.0, credit("risky")), -call * f64::exp(-our_loss * YEARS), 3e-3);
    assert_near(
        "riskless asset",
        value("call", 1.0, credit("riskless")),
        call * (1.0 - (their_loss + 0.03) * survival),
        3e-3,
    );
    assert_near("riskless debt", value("call", -1.0, credit("riskless")), -call * (1.0 - our_loss * survival), 3e-3);
}

/// Under a riskless close-out a forward's adjustment is an integral of options on what is left of it.
#[test]
fn a_forward_pays_on_each_side_of_zero() {
    let (forward, strike) = (100.0 * f64::exp(-0.007 * YEARS), 100.0 * f64::exp(-0.02 * YEARS));
    let charge = |time: f64| {
        let side = |sign| black::lognormal(sign, forward, strike, 0.3 * time.sqrt());
        f64::exp(-0.07 * time) * (0.6 * 0.02 * side(-1.0) - (0.7 * 0.05 + 0.03) * side(1.0))
    };
    let adjustment: f64 = (0..10_000).map(|i| 1e-3 * charge(1e-3 * (f64::from(i) + 0.5))).sum();
    assert_near("forward", value("forward", 1.0, credit("riskless")), forward - strike + adjustment, 3e-3);
}

#[test]
fn the_hedge_leaves_nothing_to_a_move_in_the_share_or_to_either_default() {
    let two_bonds = json!({"borrow_spread": 0, "own_bonds": {"junior_recovery": 0.1, "senior_recovery": 0.6}});
    for (quantity, changes) in [(1.0, json!({"repo": false})), (-1.0, json!({})), (-1.0, two_bonds)] {
        let earlier = with(&payoff("put", 0.5), json!({"expiry": "3Y"}));
        let body = request(json!([payoff("call", quantity), earlier]), with(&credit("riskless"), changes));
        let answer = post(PATH, &body);
        let (npv, value) = (number(&answer["npv"]), number(&answer["value"]));
        let held = |field: &str| answer["hedge"][field].as_f64().unwrap_or(0.0);
        let own = ["own_bonds", "own_junior_bonds", "own_senior_bonds"].map(held);
        let rest = ["share_value", "counterparty_bonds", "repo_cash", "cash"].map(held);
        assert_near("self-financing", own.iter().chain(&rest).sum(), -value, 1e-10);
        assert_near("their default", npv.min(0.3 * npv) - value, held("counterparty_bonds"), 1e-10);
        assert_near("our default", npv.max(0.4 * npv) - value, own[0] + 0.9 * own[1] + 0.4 * own[2], 1e-10);
        let at = |spot| {
            number(&post(PATH, &with(&body, json!({"market": {"equities": {"SHARE": {"spot": spot}}}})))["value"])
        };
        assert_near("delta", held("shares"), (at(98) - at(102)) / 4.0, 5e-4);
    }
}

#[test]
fn terms_that_conflict_are_refused() {
    let bonds = |senior| json!({"junior_recovery": 0.2, "senior_recovery": senior});
    for (changes, pointer, words) in [
        (json!({"own_bonds": bonds(0.6)}), "/own_bonds", "`own`"),
        (json!({"own": "BANK", "own_bonds": bonds(0.6)}), "/own_bonds", "leave out `borrow_spread`"),
        (json!({"own": "BANK", "own_bonds": bonds(0.2), "borrow_spread": 0}), "/own_bonds/senior_recovery", "above"),
        (json!({"payoffs": [with(&payoff("put", 1.0), json!({"expiry": "0D"}))]}), "/payoffs/0/expiry", "after today"),
        (json!({"market": {"model": {"equities": {"SHARE": {"volatility": 0.001}}}}, "repo": false}), "", "too high"),
    ] {
        refused(PATH, &request(json!([payoff("call", 1.0)]), changes), pointer, words);
    }
}
