//! The fitted values against a plain revaluation of every cash flow, on the same paths.

use super::Valuer;
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Entries;
use crate::pricing::market::{Currency, Curve, FxSpot, HullWhite, Interpolation, Market, Pair};
use crate::pricing::math::simd::{LANES, Row};
use crate::pricing::math::sobol::Draws;
use crate::pricing::model::share_value;
use crate::pricing::product::{Cashflow, Leg, Trade};
use crate::pricing::time::Date;
use crate::pricing::xva::Csa;
use crate::pricing::xva::book::{Book, Frame};
use crate::pricing::xva::engine::{Block, Plan, Unit};

const TRADES: &str = r#"[
    {"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1, "side": "pay_fixed", "fixed_rate": 0.03, "start": "2025-09-15", "end": "30Y"},
    {"type": "swap", "index": "USD-SOFR", "notional": 1, "side": "receive_fixed", "fixed_rate": 0.035, "start": "17D", "end": "3Y"},
    {"type": "swap", "index": "ZAR-JIBAR-3M", "notional": 20, "side": "pay_fixed", "fixed_rate": 0.07, "start": "1M", "end": "62M"},
    {"type": "fra", "index": "EUR-EURIBOR-6M", "notional": 1, "side": "pay_fixed", "fixed_rate": 0.02, "start": "9M"},
    {"type": "basis_swap", "index": "EUR-ESTR", "versus": "EUR-EURIBOR-3M", "notional": 1, "side": "pay", "spread": 0.001, "end": "2Y"},
    {"type": "fx_forward", "buy": {"currency": "USD", "amount": 1.2}, "sell": {"currency": "EUR", "amount": 1}, "date": "15M"}
]"#;

/// None fixes or expires in the first 500 days.
const OPTIONS: &str = r#"[
    {"type": "cap", "index": "EUR-EURIBOR-6M", "notional": 1, "strike": 0.025, "start": "18M", "end": "8Y"},
    {"type": "floor", "index": "USD-SOFR", "notional": 1, "strike": 0.035, "start": "18M", "end": "3Y", "position": "short"},
    {"type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1, "side": "pay_fixed", "strike": 0.03, "expiry": "18M", "end": "10Y"},
    {"type": "swaption", "index": "USD-SOFR", "notional": 1, "side": "receive_fixed", "strike": 0.035, "expiry": "5Y", "end": "5Y"},
    {"type": "equity_option", "underlying": "ACME-SHARE", "right": "put", "strike": 105, "quantity": 0.01, "expiry": "3Y"},
    {"type": "fx_option", "pair": "USDZAR", "right": "call", "strike": 18, "quantity": 1, "expiry": "4Y"}
]"#;

fn demo() -> Market {
    crate::json::read_then(include_bytes!("../../../../../examples/demo-market.json"), Calibrated::build)
        .unwrap()
        .market
}

fn in_euros(market: &Market) -> Frame<'_> {
    Frame { market, currency: Currency::EUR, collateral: Currency::EUR, sign: 1.0 }
}

fn first_block(book: &Book, plan: &Plan) -> (Block, Vec<Row>) {
    let ((mut block, mut motions), mut values) = (plan.world.workspace(), plan.value_rows());
    plan.world.generate(Draws::new(1, 0, 0), LANES, &mut block, &mut motions);
    Valuer::new(book, plan).unwrap().fill(&block, &mut values);
    (block, values)
}

/// One currency on one path of a daily timeline.
struct Plain<'a> {
    plan: &'a Plan<'a>,
    block: &'a Block,
    model: &'a HullWhite,
    unit: usize,
    path: usize,
}

impl Plain<'_> {
    fn state(&self, date: Date) -> f64 {
        self.block.state(self.unit, self.plan.world.layout.step(date))[self.path]
    }

    /// A zero bond on `date` over its forward price today.
    fn bond(&self, date: Date, maturity: Date) -> f64 {
        let duration = self.model.duration(date.years_to(maturity).max(0.0));
        let variance = self.model.variance(0.0, self.plan.dates[0].years_to(date));
        (-duration * self.state(date) - 0.5 * duration * duration * variance).exp()
    }

    fn amount(&self, flow: &Cashflow, date: Date) -> f64 {
        let Some(rate) = flow.forecast else { return flow.known };
        let seen = if rate.compounded { date } else { date.min(rate.fixing) };
        let days = (0..date.min(rate.end) - rate.start).filter(|_| rate.compounded).map(|day| rate.start + day);
        let earned: f64 = days.map(|day| 0.5 * (self.state(day) + self.state(day + 1)) / 365.0).sum();
        let surprise = earned.exp() * self.bond(seen, rate.start) / self.bond(seen, rate.end);
        flow.known + rate.weight * (rate.growth(&self.plan.world.frame.market.curves) * surprise - 1.0)
    }

    fn value(&self, leg: &Leg, date: Date, paid_through: Date) -> f64 {
        let (world, step) = (&self.plan.world, self.plan.world.layout.step(date));
        let curve = &world.frame.market.curves[leg.discount];
        let fx = world.frame.conversion(leg.currency).unwrap() * self.block.price(self.unit, step)[self.path]
            / world.discounts[step];
        let flows = leg.flows.iter().filter(|flow| flow.pay > paid_through);
        flows
            .map(|flow| fx * self.amount(flow, date) * curve.discount(flow.pay.max(date)) * self.bond(date, flow.pay))
            .sum()
    }
}

#[test]
fn the_fit_is_the_plain_value_on_every_path() {
    let market = demo();
    let frame = in_euros(&market);
    let unpaid = Csa { margin_period: "14D".parse().ok(), ..Csa::default() }.agreement(1.0).ok();
    for (_, trade) in crate::json::read::<Entries<Trade>>(TRADES.as_bytes()).unwrap().iter() {
        let position = trade.resolve(&frame.resolver()).unwrap().position;
        let book = Book::of(position.clone(), market.as_of);
        let plan = Plan::new(frame, &[&book], (0..800).map(|day| market.as_of + day).collect(), unpaid).unwrap();
        let (block, values) = first_block(&book, &plan);

        let (mut errors, mut worst) = (Vec::new(), 0.0f64);
        for (view, fitted) in plan.views.iter().zip(&values).step_by(5) {
            for path in (0..LANES).step_by(9) {
                let value = |leg: &Leg| {
                    let (model, unit) = (
                        market.dynamics.hull_white(leg.currency).unwrap(),
                        plan.world.layout.unit(&Unit::Currency(leg.currency)),
                    );
                    Plain { plan: &plan, block: &block, model, unit, path }.value(
                        leg,
                        plan.world.layout.timeline[view.step],
                        view.paid_through,
                    )
                };
                let error = fitted[path] - position.legs().iter().map(value).sum::<f64>();
                errors.push(error * error);
                worst = worst.max(error.abs());
            }
        }
        // As shares of notional. What is left is the second order of a running coupon, which has mean zero.
        let typical = (errors.iter().sum::<f64>() / errors.len() as f64).sqrt();
        assert!(typical < 1e-5 && worst < 2e-4, "{}: {typical:e} typically, {worst:e} at worst", trade.tag());
    }
}

/// The market as it stands on one path: every curve rebuilt day by day, with that path's prices.
fn market_on_path(plan: &Plan, block: &Block, step: usize, path: usize) -> Market {
    let (frame, layout) = (&plan.world.frame, &plan.world.layout);
    let (today, date) = (frame.market, layout.timeline[step]);
    let mut market = Market { as_of: date, fx: Default::default(), ..today.clone() };
    let price = |unit: usize| block.price(unit, step)[path] / plan.world.discounts[step];
    for (unit, kind) in layout.units.iter().enumerate() {
        let currency = match kind {
            Unit::Currency(currency) => *currency,
            Unit::Share(name) => {
                market.equities[name].spot = share_value(today, name, date).unwrap() * price(unit);
                continue;
            }
        };
        let plain = Plain { plan, block, model: today.dynamics.hull_white(currency).unwrap(), unit, path };
        for role in today.roles.by_name.values().filter(|role| role.currency == currency) {
            let (before, mut curve) = (&today.curves[role.id], Curve::new(date, Interpolation::LogLinear));
            (1..4400).map(|days| date + days).for_each(|day| {
                curve.push(day, (before.discount(day) / before.discount(date) * plain.bond(date, day)).ln())
            });
            market.curves[role.id] = curve;
        }
        let rate = frame.conversion(currency).unwrap()
            * today.curves[frame.discounting(currency).unwrap()].discount(date)
            * price(unit);
        market.fx.extend(
            (unit > 0).then_some((Pair { foreign: currency, domestic: frame.currency }, FxSpot { rate, date })),
        );
    }
    market
}

#[test]
fn an_option_on_a_path_is_its_price_in_that_paths_market() {
    let mut market = demo();
    market.roles.under_collateral.clear();
    let frame = in_euros(&market);
    for (_, trade) in crate::json::read::<Entries<Trade>>(OPTIONS.as_bytes()).unwrap().iter() {
        // A coupon paid a few days off its rate's end has a convexity of variance × delay × period, up to 1e-6 each.
        // Today's price leaves it out. The engine keeps that price a martingale, and a fresh price on the path does not.
        let tolerance = if trade.tag().ends_with("_option") { 1e-9 } else { 5e-6 };
        let book = Book::of(trade.resolve(&frame.resolver()).unwrap(), market.as_of);
        let plan = Plan::new(frame, &[&book], [0, 30, 200, 500].map(|day| market.as_of + day).into(), None).unwrap();
        let (block, values) = first_block(&book, &plan);
        for (view, fitted) in plan.views.iter().zip(&values) {
            for path in (0..LANES).step_by(25) {
                let plain = book.npv(&in_euros(&market_on_path(&plan, &block, view.step, path))).unwrap();
                assert!(
                    (fitted[path] - plain).abs() < tolerance,
                    "{} in {view:?}: {} against {plain}",
                    trade.tag(),
                    fitted[path]
                );
            }
        }
    }
}
