//! The closed forms against the four default states, counted one by one on random two-way quotes.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::assert_field;
use crate::harness::{assert_near, number, post, seeded, with};

const NOTIONAL: f64 = 1e6;
const MONEY: f64 = 1e-8;

#[derive(Clone, Copy, Debug)]
struct Rates {
    risk_free: f64,
    spread: f64,
    half_width: f64,
}

#[derive(Clone, Copy, Debug)]
struct Deal {
    years: f64,
    /// Bid and ask.
    spot: [f64; 2],
    forward: [f64; 2],
    domestic: Rates,
    foreign: Rates,
    /// Ours and the counterparty's.
    recoveries: [f64; 2],
    correlation: f64,
}

fn rates() -> impl Strategy<Value = Rates> {
    (-0.01..0.1, 0.002..0.03, 0.0..0.002).prop_map(|(risk_free, spread, half_width)| Rates {
        risk_free,
        spread,
        half_width,
    })
}

fn deals() -> impl Strategy<Value = Deal> {
    let prices = (0.5..150.0, 0.9..1.1, 0.0..1e-3, 0.0..1e-3);
    (0.02..5.0, prices, rates(), rates(), [0.0..0.6, 0.0..0.6], -2e-5..0.1).prop_map(
        |(years, (spot, premium, spot_width, forward_width), domestic, foreign, recoveries, correlation)| Deal {
            years,
            spot: [spot, spot * (1.0 + spot_width)],
            forward: [spot * premium, spot * premium * (1.0 + forward_width)],
            domestic,
            foreign,
            recoveries,
            correlation,
        },
    )
}

impl Rates {
    fn json(&self) -> Value {
        let mid = self.risk_free + self.spread;
        json!({"risk_free": self.risk_free, "interbank": {"bid": mid - self.half_width, "ask": mid + self.half_width}})
    }

    fn survival(&self, years: f64, recovery: f64) -> f64 {
        ((1.0 + self.risk_free * years) / (1.0 + (self.risk_free + self.spread) * years) - recovery) / (1.0 - recovery)
    }
}

impl Deal {
    fn request(&self) -> Value {
        let sides = |[bid, ask]: [f64; 2]| json!({"bid": bid, "ask": ask});
        json!({
            "pair": "USDZAR", "year_fraction": self.years, "notional": NOTIONAL,
            "spot": sides(self.spot), "forward": sides(self.forward),
            "domestic": self.domestic.json(), "foreign": self.foreign.json(),
            "own": {"recovery": self.recoveries[0]}, "counterparty": {"recovery": self.recoveries[1]},
            "default_correlation": self.correlation
        })
    }

    /// Checks one case against its cash flows in the borrowed currency. `risky` says who can default.
    fn check(&self, case: &Value, long: bool, risky: [bool; 2]) {
        let (borrowed, lent) = if long { (self.domestic, self.foreign) } else { (self.foreign, self.domestic) };
        let [own_recovery, their_recovery] = self.recoveries;
        let p = if risky[0] { borrowed.survival(self.years, own_recovery) } else { 1.0 };
        let q = if risky[1] { lent.survival(self.years, their_recovery) } else { 1.0 };
        let spread = if risky[0] { borrowed.spread } else { 0.0 };
        let deposit_growth = 1.0 + (lent.risk_free + lent.spread - lent.half_width) * self.years;
        let (loan, repayment, home) = match long {
            true => (NOTIONAL, NOTIONAL / self.spot[1] * deposit_growth * self.forward[0], 1.0),
            false => (NOTIONAL / self.spot[0], NOTIONAL * deposit_growth / self.forward[1], self.spot[0]),
        };
        let debt = loan * (1.0 + (borrowed.risk_free + spread + borrowed.half_width) * self.years);
        let today = home / (1.0 + borrowed.risk_free * self.years);

        let both = p * q + self.correlation * (p * (1.0 - p) * q * (1.0 - q)).sqrt();
        let states =
            [(both, true, true), (p - both, true, false), (q - both, false, true), (1.0 - p - q + both, false, false)];
        let (mut shareholders, mut firm, mut cva, mut dva) = (0.0, 0.0, 0.0, 0.0);
        for (probability, we_survive, they_survive) in states {
            let received = if they_survive { repayment } else { their_recovery * repayment };
            let paid = if we_survive { debt } else { own_recovery * debt };
            shareholders += today * probability * if we_survive { received - debt } else { 0.0 };
            firm += today * probability * (received - paid);
            cva += today * probability * (repayment - received);
            dva += today * probability * (debt - paid);
        }
        let expected = [
            ("shareholder_gain", shareholders),
            ("firm_gain", firm),
            ("transfer_to_creditors", firm - shareholders),
            ("cva", cva),
            ("dva", dva),
            ("fva", today * p * loan * spread * self.years),
        ];
        expected.into_iter().for_each(|(field, value)| assert_field(case, field, value, MONEY));
    }
}

pub fn assert_waterfall_sums(direction: &Value) {
    let steps = direction["waterfall"].as_array().unwrap();
    let sum = |field: &str, count: usize| steps[..count].iter().fold(0.0, |sum, step| sum + number(&step[field]));
    assert_eq!(sum("amount", 5), number(&direction["profit"]));
    assert_eq!(sum("amount", 8), number(&direction["shareholder_gain"]));
    assert_eq!(sum("amount_bp", 8), number(&direction["shareholder_gain_bp"]));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn closed_forms_match_the_default_states(deal in deals()) {
        let answer = post("/v1/cip", &deal.request());
        for (name, long) in [("long", true), ("short", false)] {
            let cases = &answer[name]["cases"];
            deal.check(&cases["both"], long, [true, true]);
            deal.check(&cases["only_own"], long, [true, false]);
            deal.check(&cases["only_counterparty"], long, [false, true]);
            assert_eq!(answer[name]["shareholder_gain"], cases["both"]["shareholder_gain"]);
            assert_waterfall_sums(&answer[name]);
            assert!(number(&answer[name]["transaction_cost"]) > 0.0);
        }
        assert_near("gross", number(&answer["long"]["waterfall"][0]["amount_bp"]), 1e4 * number(&answer["basis"]), 1e-8);
    }

    #[test]
    fn the_pair_the_other_way_up_is_the_same_trade(deal in deals()) {
        let invert = |[bid, ask]: [f64; 2]| [1.0 / ask, 1.0 / bid];
        let (domestic, foreign) = (deal.foreign, deal.domestic);
        let inverse = Deal { spot: invert(deal.spot), forward: invert(deal.forward), domestic, foreign, ..deal };
        let answer = post("/v1/cip", &deal.request());
        for (name, opposite, spot) in [("long", "short", deal.spot[1]), ("short", "long", deal.spot[0])] {
            let changes = json!({"pair": "ZARUSD", "notional": NOTIONAL / spot, "direction": opposite});
            let other = post("/v1/cip", &with(&inverse.request(), changes));
            for field in ["cva", "profit", "fva", "covariance", "shareholder_gain"] {
                assert_field(&answer[name], field, number(&other[field]) * spot, MONEY);
            }
            assert_eq!(answer["pays"] == name, other["pays"] == opposite);
        }
    }

    #[test]
    fn the_break_even_forward_gains_nothing(deal in deals()) {
        let answer = post("/v1/cip", &deal.request());
        for name in ["long", "short"] {
            let shift = 1e-4 * (number(&answer[name]["break_even_points"]) - number(&answer["forward_points"]));
            let moved = post("/v1/cip", &Deal { forward: deal.forward.map(|side| side + shift), ..deal }.request());
            assert_field(&moved[name], "shareholder_gain", 0.0, MONEY);
            assert_field(&moved, "basis", number(&answer[name]["break_even_basis"]), 1e-12);
        }
    }
}
