//! Seeded random books and CSAs.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;
use serde_json::{Map, Value, json};
use xvad::pricing::time::Date;

use crate::harness::with;

/// Each index with a typical rate, and how many of its currency make a euro.
const INDICES: [(&str, f64, f64); 4] =
    [("EUR-EURIBOR-6M", 0.026, 1.0), ("EUR-ESTR", 0.023, 1.0), ("USD-SOFR", 0.036, 1.0), ("ZAR-JIBAR-3M", 0.07, 20.0)];
const PAIRS: [(&str, f64); 2] = [("EURUSD", 1.16), ("USDZAR", 16.4)];

fn today() -> Date {
    Date::from_ymd(2026, 1, 15).unwrap()
}

/// Three currencies on flat curves, with no cross-currency basis and a year of fixings.
pub fn market() -> Value {
    let history = |rate: f64| -> Map<String, Value> {
        let days = (1..=380).map(|days| today() - days).filter(|date| !date.is_weekend());
        days.map(|date| (date.to_string(), json!(rate))).collect()
    };
    let by_index = |of: &dyn Fn(f64) -> Value| {
        Value::Object(INDICES.map(|(name, rate, _)| (name.into(), of(rate))).into_iter().collect())
    };
    let rates = |mean_reversion, volatility| json!({"type": "hull_white", "mean_reversion": mean_reversion, "volatility": volatility});
    let credit = |hazard_rate| json!({"currency": "EUR", "recovery": 0.4, "hazard_rate": hazard_rate});
    let correlations = [("EUR", "USD", 0.6), ("USD", "ZAR", 0.3), ("USD", "EURUSD", -0.2), ("ZAR", "USDZAR", 0.45)];
    json!({
        "as_of": today(), "curves": by_index(&|rate| json!({"flat_rate": rate})), "fixings": by_index(&|rate| history(rate - 0.003).into()),
        "fx": {"EURUSD": 1.16, "USDZAR": 16.4}, "credit": {"ACME": credit(0.03), "OWN": credit(0.015)},
        "model": {
            "rates": {"EUR": rates(0.03, 0.008), "USD": rates(0.04, 0.01), "ZAR": rates(0.05, 0.014)},
            "fx": {"EURUSD": {"volatility": 0.075}, "USDZAR": {"volatility": 0.13}},
            "correlations": correlations.map(|(a, b, value)| json!({"between": [a, b], "value": value})),
        },
    })
}

pub struct Dealer(Pcg64);

impl Dealer {
    pub fn new(seed: u64) -> Self {
        Self(rand::SeedableRng::seed_from_u64(seed))
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.0).unwrap().clone()
    }

    fn weekday(&mut self, days: std::ops::Range<i32>) -> Date {
        let dates = std::iter::repeat_with(|| today() + self.0.random_range(days.clone()));
        dates.into_iter().find(|date| !date.is_weekend()).unwrap()
    }

    /// An index and its notional, with a rate near the market's in `field`.
    fn rate_terms(&mut self, size: f64, field: &str) -> Value {
        let (index, rate, scale) = self.pick(&INDICES);
        json!({"index": index, "notional": size * scale, field: rate + self.0.random_range(-0.008..0.008)})
    }

    fn seasoned(&mut self, longest: i32) -> Value {
        json!({"start": self.weekday(-330..5), "end": format!("{}Y", self.0.random_range(2..=longest))})
    }

    pub fn swap(&mut self, size: f64, longest: i32) -> Value {
        let terms = with(&self.rate_terms(size, "fixed_rate"), self.seasoned(longest));
        with(&terms, json!({"type": "swap", "side": self.pick(&["pay_fixed", "receive_fixed"])}))
    }

    pub fn forward(&mut self, size: f64, longest_days: i32) -> Value {
        let (pair, spot) = self.pick(&PAIRS);
        let rate = spot * self.0.random_range(0.995..1.005);
        let sides =
            [json!({"currency": pair[..3], "amount": size}), json!({"currency": pair[3..], "amount": size * rate})];
        let buy = self.0.random_range(0..2);
        json!({"type": "fx_forward", "buy": sides[buy], "sell": sides[1 - buy], "date": self.weekday(5..longest_days)})
    }

    pub fn option(&mut self, size: f64) -> Value {
        let (position, sign) = self.pick(&[("long", 1.0), ("short", -1.0)]);
        let terms = match self.0.random_range(0..3) {
            0 => with(&self.seasoned(8), json!({"type": self.pick(&["cap", "floor"])})),
            1 => json!({
                "type": "swaption", "side": self.pick(&["pay_fixed", "receive_fixed"]), "expiry": self.weekday(30..2000),
                "end": self.pick(&["2Y", "5Y", "10Y"]), "settlement": self.pick(&["physical", "cash"]),
            }),
            _ => {
                let (pair, spot) = self.pick(&PAIRS);
                return json!({
                    "type": "fx_option", "pair": pair, "right": self.pick(&["call", "put"]), "quantity": sign * size,
                    "strike": spot * self.0.random_range(0.9..1.15), "expiry": self.weekday(10..730),
                });
            }
        };
        with(&with(&self.rate_terms(size, "strike"), terms), json!({"position": position}))
    }

    /// Trades of one size, as a dealer holds them: seasoned, in three currencies, and a quarter of them options.
    pub fn desk_book(&mut self, trades: usize, size: f64) -> Vec<Value> {
        let trade = |number: usize| match number % 8 {
            0 | 4 => self.option(size),
            7 => self.forward(size, 730),
            _ => self.swap(size, 25),
        };
        (0..trades).map(trade).collect()
    }

    /// A few trades, short with long and large with small.
    pub fn awkward_book(&mut self) -> Vec<Value> {
        let mut trades = vec![];
        for number in 0..self.0.random_range(2..=5) {
            let size = self.pick(&[1e5, 1e6, 1e7, 1e8]);
            trades.push(match if number == 0 { 0 } else { self.0.random_range(0..4) } {
                0 => self.swap(size, 15),
                1 => self.swap(size, 3),
                2 => {
                    let longest_days = self.pick(&[12, 150, 700]);
                    self.forward(5.0 * size, longest_days)
                }
                _ => self.option(size),
            });
        }
        trades
    }

    /// None, or one whose amounts are in euros.
    pub fn csa(&mut self) -> Value {
        let threshold = self.pick(&[0.0, 0.0, 1e5, 2e6]);
        let csa = json!({
            "base_currency": "EUR", "currency": self.pick(&["EUR", "EUR", "USD"]),
            "own_threshold": threshold, "counterparty_threshold": 2.0 * threshold,
            "minimum_transfer": self.pick(&[0.0, 5e4, 5e5]), "margin_period": self.pick(&["0D", "10D", "14D", "14D"]),
            "call_frequency": self.pick(&["1D", "1D", "1D", "1W"]), "margin_period_flows": self.pick(&["unpaid", "unpaid", "paid"]),
            "collateral_held": self.pick(&[None, None, Some(0.0)]),
        });
        self.pick(&[Value::Null, csa.clone(), csa])
    }
}
