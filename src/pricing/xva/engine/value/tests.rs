//! The fitted values against a plain revaluation of every cash flow, on the same paths.

use super::Valuer;
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Entries;
use crate::pricing::market::HullWhite;
use crate::pricing::math::simd::LANES;
use crate::pricing::math::sobol::Draws;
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
    let market = crate::json::read_then(include_bytes!("../../../../../examples/demo-market.json"), Calibrated::build)
        .unwrap()
        .market;
    let frame =
        Frame { market: &market, currency: "EUR".parse().unwrap(), collateral: "EUR".parse().unwrap(), sign: 1.0 };
    let unpaid = Csa { margin_period: "14D".parse().ok(), ..Csa::default() }.agreement(1.0).ok();
    for (_, trade) in crate::json::read::<Entries<Trade>>(TRADES.as_bytes()).unwrap().iter() {
        let position = trade.resolve(&frame.resolver()).unwrap();
        let book = Book::of(position.clone(), market.as_of);
        let plan = Plan::new(frame, &[&book], (0..800).map(|day| market.as_of + day).collect(), unpaid).unwrap();
        let (mut block, mut motions) = plan.world.workspace();
        plan.world.generate(Draws::new(1, 0, 0), LANES, &mut block, &mut motions);
        let mut values = plan.value_rows();
        Valuer::new(&book, &plan).unwrap().fill(&block, &mut values);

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
