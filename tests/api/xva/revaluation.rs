//! The engine's values against a plain revaluation of every cash flow and option, on the same paths.

use serde_json::{Value, json};
use xvad::pricing::calibration::Calibrated;
use xvad::pricing::input::Entries;
use xvad::pricing::market::{Currency, Curve, FxSpot, HullWhite, Interpolation, Market, Pair};
use xvad::pricing::math::simd::{LANES, Row};
use xvad::pricing::model::{Exercise, OptionLet, asset_forward, black, forward_shock, share_value};
use xvad::pricing::product::{Cashflow, Forecast, FxFixing, Leg, Position, Settlement, Swaption, Trade};
use xvad::pricing::time::Date;
use xvad::pricing::xva::exposure::{Plan, Walk};
use xvad::pricing::xva::portfolio::{Compiled, SimulatedAsset, ValuationContext};
use xvad::pricing::xva::simulation::{BlockId, History, PathBlock, Schedule, Scheduler, Track, ValuationPoint};
use xvad::pricing::xva::terms::{Agreement, Csa, Method, Simulation};
use xvad::pricing::xva::valuers::BookValuer;

use super::books::{Dealer, market};
use crate::harness::{read, with};

const FIRST_BLOCK: BlockId = BlockId { seed: 1, scrambling: 0, number: 0, count: LANES };

fn build(market: &Value) -> Market {
    xvad::json::read_then(market.to_string().as_bytes(), Calibrated::build).unwrap().market
}

fn in_euros(market: &Market) -> ValuationContext<'_> {
    ValuationContext::plain(market, Currency::EUR, None)
}

fn compile(trades: &Value, context: &ValuationContext) -> (Compiled, Vec<Position>) {
    let trades: Entries<Trade> = xvad::json::read(trades.to_string().as_bytes()).unwrap();
    let positions = trades.iter().flat_map(|(_, trade)| trade.resolve(&context.resolver()).unwrap().into_positions());
    (Compiled::new(&trades, true, context, Method::MonteCarlo, &Default::default()).unwrap(), positions.collect())
}

fn margined() -> Option<Agreement> {
    Agreement::new(&Csa { margin_period: "14D".parse().ok(), ..Csa::default() }, 1.0).ok()
}

fn on_days(market: &Market, days: impl IntoIterator<Item = i32>) -> Schedule {
    Schedule { dates: days.into_iter().map(|day| market.as_of + day).collect(), calls: Vec::new(), thinned: false }
}

/// Shows `check` the engine's values at each point, beside the same paths with every step kept.
fn walk(compiled: &Compiled, plan: &Plan, mut check: impl FnMut(ValuationPoint, &Row, &PathBlock)) {
    let (valuer, steps) = (BookValuer::new(&compiled.books[0], &plan.grid).unwrap(), plan.grid.timeline().dates.len());
    let histories = [plan.history([&valuer]), History::new(steps, [(steps - 1, 0)].into_iter())];
    let [mut paths, mut whole] = histories.each_ref().map(|history| PathBlock::new(&plan.grid.generator, history));
    paths.restart(FIRST_BLOCK);
    whole.restart(FIRST_BLOCK);
    (0..steps).for_each(|step| whole.advance_to(step));
    let mut walk = Walk::new(plan, &[&valuer]);
    for (number, point) in plan.grid.points.iter().enumerate() {
        let mut value = plan.blank_value(number);
        walk.add_value(number, &mut paths, &mut value);
        let value = value.value;
        check(*point, &value, &whole);
    }
}

/// One path.
#[derive(Clone, Copy)]
struct Path<'a> {
    plan: &'a Plan<'a>,
    block: &'a PathBlock<'a>,
    lane: usize,
}

/// One currency on it.
struct Rates<'a> {
    path: Path<'a>,
    model: &'a HullWhite,
    member: usize,
    curve: &'a Curve,
}

impl<'a> Path<'a> {
    fn context(&self) -> &'a ValuationContext<'a> {
        &self.plan.grid.generator.context
    }

    fn rates(self, currency: Currency) -> Rates<'a> {
        let (market, member) = (self.context().market, self.member(&SimulatedAsset::Currency(currency)));
        let curve = &market.curves[self.context().discounting(currency).unwrap()];
        Rates { path: self, model: market.dynamics.hull_white(currency).unwrap(), member, curve }
    }

    fn member(&self, asset: &SimulatedAsset) -> usize {
        self.plan.grid.timeline().member(asset).unwrap()
    }

    fn at(&self, track: Track, member: usize, date: Date) -> f64 {
        self.block.track(track, member, self.plan.grid.timeline().step(date))[self.lane]
    }

    /// The reported value, at a point, of what is worth one unit of the currency today and does not move in it.
    fn scale(self, currency: Currency, point: ValuationPoint) -> f64 {
        let price = self.at(Track::Price, self.rates(currency).member, point.date);
        self.context().conversion(currency).unwrap() * price / self.plan.grid.generator.discounts[point.step]
    }

    /// A pair's forward rate for `value_date`, as seen on `date`, over today's.
    fn forward_move(self, pair: [Currency; 2], date: Date, value_date: Date) -> f64 {
        let [foreign, domestic] = pair.map(|currency| {
            let rates = self.rates(currency);
            self.at(Track::Price, rates.member, date) * rates.bond(date, value_date)
        });
        foreign / domestic
    }

    /// `None` once nothing is left of it.
    fn value(self, position: &Position, point: ValuationPoint) -> Option<f64> {
        let market = self.context().market;
        position.last_date(point.paid_through)?;
        let legs = |legs: &[Leg]| -> f64 {
            let live = legs.iter().filter(|leg| leg.flows.iter().any(|flow| flow.pay > point.paid_through));
            live.map(|leg| self.scale(leg.currency, point) * self.rates(leg.currency).leg(leg, point)).sum()
        };
        let (rates, scale) = (self.rates(position.currency()), self.scale(position.currency(), point));
        Some(match position {
            Position::CapFloor(cap) => {
                let caplet = |flow: &Cashflow| {
                    let option = OptionLet::new(cap, flow, &market.curves);
                    let forward = flow.forecast.map_or(0.0, |rate| rates.growth(&rate, flow.pay, point.date));
                    let deviation = option.variance(rates.model, market.as_of, point.date).sqrt();
                    let price = black::lognormal(cap.right.sign(), forward, option.strike, deviation);
                    price * option.scale * rates.worth(point.date, flow.pay) / rates.curve.discount(flow.pay)
                };
                scale * cap.leg.flows.iter().filter(|flow| flow.pay > point.paid_through).map(caplet).sum::<f64>()
            }
            Position::Swaption(swaption) if point.date < swaption.expiry => {
                scale * rates.swaption(swaption, point.date)
            }
            Position::Swaption(swaption) => {
                let at_expiry = rates.swaption(swaption, swaption.expiry);
                match swaption.settlement {
                    Settlement::Physical if at_expiry == 0.0 => 0.0,
                    Settlement::Physical => swaption.holding * legs(&swaption.legs),
                    _ => scale * at_expiry * rates.curve.discount(point.date) / rates.curve.discount(swaption.expiry),
                }
            }
            Position::AssetOption(option) => {
                let (seen, asset) = (point.date.min(option.expiry), SimulatedAsset::from(&option.asset));
                let SimulatedAsset::Currency(foreign) = asset else { panic!("these books have no share options") };
                let today =
                    asset_forward(market, option, Some(Currency::EUR)).unwrap() / rates.curve.discount(option.delivery);
                let forward = |date| today * self.forward_move([foreign, option.currency], date, option.delivery);
                let left = forward_shock(market, option).unwrap().variance(rates.time(seen), rates.time(option.expiry));
                let mut price = black::lognormal(option.right.sign(), forward(seen), option.strike, left.sqrt());
                if price > 0.0 && point.date > option.expiry && option.delivery > option.expiry {
                    let owed = |rates: &Rates| {
                        rates.curve.discount(point.date.max(option.delivery)) / rates.curve.discount(option.delivery)
                    };
                    price = option.right.sign()
                        * (forward(point.date) * owed(&self.rates(foreign)) / owed(&rates) - option.strike);
                }
                scale * option.quantity * price * rates.worth(point.date, option.delivery)
            }
            Position::FxLinked(linked) => {
                let at_forwards = linked.at_forwards(market, Some(Currency::EUR)).unwrap().flows;
                let unpaid = linked.flows.iter().zip(at_forwards).filter(|(_, flow)| flow.pay > point.paid_through);
                let value = |((fixing, _), flow): (&(FxFixing, Cashflow), Cashflow)| {
                    let growth = |rate: &Forecast| self.rates(linked.rate_currency).growth(rate, flow.pay, point.date);
                    let amount = flow.known + flow.forecast.map_or(0.0, |rate| rate.weight * (growth(&rate) - 1.0));
                    let pair = [linked.pair.foreign, linked.pair.domestic];
                    amount
                        * self.forward_move(pair, point.date.min(fixing.date), fixing.spot)
                        * rates.worth(point.date, flow.pay)
                };
                scale * unpaid.map(value).sum::<f64>()
            }
            _ => legs(position.legs()),
        })
    }
}

impl Rates<'_> {
    fn time(&self, date: Date) -> f64 {
        self.path.plan.dates[0].years_to(date)
    }

    /// The steps on either side of a date after today, each with its state, and the noise between them.
    fn span(&self, date: Date) -> ([(Date, f64); 2], f64) {
        let timeline = self.path.plan.grid.timeline();
        let ends = [timeline.step(date) - 1, timeline.step(date)].map(|step| timeline.dates[step]);
        (
            ends.map(|end| (end, self.path.at(Track::State, self.member, end))),
            self.path.at(Track::Noise, self.member, ends[1]),
        )
    }

    /// Between steps, a draw from the state's distribution given both.
    fn state(&self, date: Date) -> f64 {
        if self.time(date) <= 0.0 {
            return 0.0;
        }
        let ([(from, before), (to, after)], noise) = self.span(date);
        let [from, time, to] = [from, date, to].map(|date| self.time(date));
        let (so_far, whole) = (self.model.variance(from, time), self.model.variance(from, to));
        let covariance = so_far * self.model.decay(to - time);
        let mean = self.model.decay(time - from) * before
            + covariance / whole * (after - self.model.decay(to - from) * before);
        mean + noise * (so_far - covariance * covariance / whole).max(0.0).sqrt()
    }

    /// The state's integral, span by span: a straight line, and a Brownian bridge's integral about it.
    fn integral(&self, mut start: Date, end: Date) -> f64 {
        let mut sum = 0.0;
        while start < end {
            let ([(from, before), (to, after)], noise) = self.span(start + 1);
            let (a, b, length) = (from.years_to(start), from.years_to(end.min(to)), from.years_to(to));
            let variance = (b - a).powi(2) * ((2.0 * a + b) / 3.0 - (a + b).powi(2) / (4.0 * length));
            sum += (b - a) * (before + (after - before) * (a + b) / (2.0 * length));
            sum += noise * self.model.volatility(self.time(start)) * variance.max(0.0).sqrt();
            start = to;
        }
        sum
    }

    /// A zero bond on `date` over its forward price today.
    fn bond(&self, date: Date, maturity: Date) -> f64 {
        let duration = self.model.duration(date.years_to(maturity).max(0.0));
        (-duration * self.state(date) - 0.5 * duration * duration * self.model.variance(0.0, self.time(date))).exp()
    }

    /// One unit paid on `pay`, as of `date` and times today's discount factor to that. Once due it earns nothing.
    fn worth(&self, date: Date, pay: Date) -> f64 {
        self.curve.discount(pay.max(date)) * self.bond(date, pay)
    }

    /// Today's price leaves out the convexity of a payment that is off its rate's end, so this does too.
    fn growth(&self, rate: &Forecast, pay: Date, date: Date) -> f64 {
        let seen = if rate.compounded { date } else { date.min(rate.fixing) };
        let earned = if rate.compounded { self.integral(rate.start, date.min(rate.end)) } else { 0.0 };
        let known = seen.min(rate.start + (rate.end - rate.start) / 2);
        let to = |later: Date| self.model.duration(known.years_to(later));
        let convexity =
            (to(rate.end) - to(rate.start)) * (to(pay) - to(rate.end)) * self.model.variance(0.0, self.time(known));
        let today = rate.growth(&self.path.context().market.curves);
        today * (earned + convexity).exp() * self.bond(seen, rate.start) / self.bond(seen, rate.end)
    }

    fn leg(&self, leg: &Leg, point: ValuationPoint) -> f64 {
        let value = |flow: &Cashflow| {
            let floating =
                flow.forecast.map_or(0.0, |rate| rate.weight * (self.growth(&rate, flow.pay, point.date) - 1.0));
            (flow.known + floating) * self.worth(point.date, flow.pay)
        };
        leg.flows.iter().filter(|flow| flow.pay > point.paid_through).map(value).sum()
    }

    /// Jamshidian's formula, solved afresh on the path's own curve.
    fn swaption(&self, swaption: &Swaption, date: Date) -> f64 {
        let (state, variance) = (self.state(date), self.model.variance(0.0, self.time(date)));
        let claims =
            swaption.legs.iter().flat_map(|leg| xvad::pricing::model::claims(leg, &self.path.context().market.curves));
        let claims = claims.map(|claim| {
            let [now, at_expiry] =
                [date, swaption.expiry].map(|seen| self.model.claim_duration(seen, claim.pay, claim.floating));
            (claim.value * (-now * state - 0.5 * now * now * variance).exp(), at_expiry)
        });
        let left = self.model.variance(self.time(date), self.time(swaption.expiry));
        swaption.holding * Exercise::of_claims(claims.collect(), left).value()
    }
}

/// The root-mean-square and the largest error, as shares of the root sum of squares of the live trades' notionals.
fn errors(compiled: &Compiled, positions: &[Position], plan: &Plan, notional: f64, every: [usize; 2]) -> [f64; 2] {
    let (mut errors, mut number) = (Vec::new(), 0);
    walk(compiled, plan, |point, values, block| {
        number += 1;
        for lane in (0..LANES).step_by(every[1]).filter(|_| number % every[0] == 0) {
            let path = Path { plan, block, lane };
            let live =
                positions.iter().filter_map(|position| Some((path.value(position, point)?, position.currency())));
            let (mut plain, mut squares) = (0.0, 0.0);
            for (value, currency) in live {
                let moved = path.scale(currency, point) * path.rates(currency).curve.discount(point.date)
                    / path.context().conversion(currency).unwrap();
                (plain, squares) = (plain + value, squares + (notional * moved).powi(2));
            }
            errors.push(if squares > 0.0 { (values[lane] - plain).abs() / squares.sqrt() } else { values[lane].abs() });
        }
    });
    [
        (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt(),
        errors.into_iter().fold(0.0, f64::max),
    ]
}

/// What is left is the second order of a running coupon, which has mean zero.
#[track_caller]
fn assert_small(what: impl std::fmt::Display, [typical, worst]: [f64; 2]) {
    assert!(typical < 1e-5 && worst < 2e-4, "{what}: {typical:e} typically, {worst:e} at worst");
}

#[test]
fn a_whole_desk_book_on_the_default_grid_is_its_plain_value() {
    let market = build(&market());
    let context = in_euros(&market);
    for (seed, agreement) in [(1, None), (2, margined())] {
        let (compiled, positions) = compile(&json!(Dealer::new(seed).desk_book(200, 1e7)), &context);
        let (books, simulation) = (compiled.books(), Simulation::default());
        let scheduler = Scheduler {
            books: &books,
            context: &context,
            agreement: agreement.as_ref(),
            simulation: &simulation,
            most_dates: 40_000,
            most_with_calls: 40_000,
            every_spike: false,
        };
        let plan = Plan::new(context, &books, &scheduler.schedule().unwrap(), agreement).unwrap();
        assert_small(format!("book {seed}"), errors(&compiled, &positions, &plan, 1e7, [5, 21]));
    }
}

#[test]
fn so_is_each_kind_of_linear_trade_on_a_daily_grid() {
    let market = build(&read("examples/demo-market.json"));
    for trade in [
        json!({"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1, "side": "pay_fixed", "fixed_rate": 0.03, "start": "2025-09-15", "end": "30Y"}),
        json!({"type": "swap", "index": "USD-SOFR", "notional": 1, "side": "receive_fixed", "fixed_rate": 0.035, "start": "17D", "end": "3Y"}),
        json!({"type": "swap", "index": "ZAR-JIBAR-3M", "notional": 20, "side": "pay_fixed", "fixed_rate": 0.07, "start": "1M", "end": "62M"}),
        json!({"type": "fra", "index": "EUR-EURIBOR-6M", "notional": 1, "side": "pay_fixed", "fixed_rate": 0.02, "start": "9M"}),
        json!({"type": "basis_swap", "index": "EUR-ESTR", "versus": "EUR-EURIBOR-3M", "notional": 1, "side": "pay", "spread": 0.001, "end": "2Y"}),
        json!({"type": "fx_forward", "buy": {"currency": "USD", "amount": 1.2}, "sell": {"currency": "EUR", "amount": 1}, "date": "15M"}),
    ] {
        let (compiled, positions) = compile(&json!([trade]), &in_euros(&market));
        let plan = Plan::new(in_euros(&market), &compiled.books(), &on_days(&market, 0..800), margined()).unwrap();
        assert_small(&trade, errors(&compiled, &positions, &plan, 1.0, [5, 9]));
    }
}

#[test]
fn so_are_payments_at_an_fx_fixing_and_an_option_up_to_its_delivery() {
    let market = build(&read("examples/demo-market.json"));
    let leg = |currency, index| json!({"currency": currency, "notional": 1, "index": index, "spread": 0.002});
    let resetting = |currency, index| with(&leg(currency, index), json!({"resetting": true}));
    for trade in [
        json!({"type": "cross_currency_swap", "receive": leg("EUR", "EUR-ESTR"), "pay": resetting("USD", "USD-SOFR"), "end": "1Y"}),
        json!({"type": "cross_currency_swap", "receive": resetting("EUR", "EUR-EURIBOR-3M"), "pay": leg("USD", "USD-SOFR"), "end": "1Y"}),
        json!({"type": "swap", "index": "ZAR-JIBAR-3M", "notional": 20, "side": "pay_fixed", "fixed_rate": 0.07, "end": "1Y", "settlement_currency": "USD"}),
        json!({"type": "swap", "index": "USD-SOFR", "notional": 1, "side": "pay_fixed", "fixed_rate": 0.03, "end": "1Y", "settlement_currency": "EUR", "fx_fixing_lag": 5}),
        json!({"type": "fx_forward", "buy": {"currency": "ZAR", "amount": 17}, "sell": {"currency": "USD", "amount": 1}, "date": "9M", "settlement_currency": "EUR"}),
        json!({"type": "fx_option", "pair": "EURUSD", "right": "put", "strike": 1.18, "quantity": -1, "expiry": "6M", "delivery": "2026-11-16"}),
    ] {
        let (compiled, positions) = compile(&json!([trade]), &in_euros(&market));
        let plan = Plan::new(in_euros(&market), &compiled.books(), &on_days(&market, (0..400).step_by(3)), margined())
            .unwrap();
        assert_small(&trade, errors(&compiled, &positions, &plan, 1.0, [1, 17]));
    }
}

/// The market as it stands on one path: every curve rebuilt day by day, with that path's prices.
fn market_on_path(path: Path, point: ValuationPoint) -> Market {
    let (context, date) = (path.context(), point.date);
    let (today, discount) = (context.market, path.plan.grid.generator.discounts[point.step]);
    let mut market = Market { as_of: date, fx: Default::default(), ..today.clone() };
    for (number, member) in path.plan.grid.timeline().members.iter().enumerate() {
        let currency = match &member.asset {
            SimulatedAsset::Currency(currency) => *currency,
            SimulatedAsset::Share(name) => {
                market.equities[name].spot =
                    share_value(today, name, date).unwrap() * path.at(Track::Price, number, date) / discount;
                continue;
            }
            SimulatedAsset::Inflation(_) | SimulatedAsset::Credit(_) => unreachable!("these books hold neither"),
        };
        let rates = path.rates(currency);
        for role in today.roles.by_name.values().filter(|role| role.currency == currency) {
            let (before, mut curve) = (&today.curves[role.id], Curve::new(date, Interpolation::LogLinear));
            for day in (1..4400).map(|days| date + days) {
                curve.push(day, (before.discount(day) / before.discount(date) * rates.bond(date, day)).ln());
            }
            market.curves[role.id] = curve;
        }
        let spot = FxSpot { rate: path.scale(currency, point) * rates.curve.discount(date), date };
        market.fx.extend((number > 0).then_some((Pair { foreign: currency, domestic: context.currency }, spot)));
    }
    market
}

#[test]
fn an_option_on_a_path_is_its_price_in_that_paths_market() {
    let mut market = build(&read("examples/demo-market.json"));
    market.roles.under_collateral.clear();
    // None fixes or expires in the first 500 days.
    for trade in [
        json!({"type": "cap", "index": "EUR-EURIBOR-6M", "notional": 1, "strike": 0.025, "start": "18M", "end": "8Y"}),
        json!({"type": "floor", "index": "USD-SOFR", "notional": 1, "strike": 0.035, "start": "18M", "end": "3Y", "position": "short"}),
        json!({"type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1, "side": "pay_fixed", "strike": 0.03, "expiry": "18M", "end": "10Y"}),
        json!({"type": "swaption", "index": "USD-SOFR", "notional": 1, "side": "receive_fixed", "strike": 0.035, "expiry": "5Y", "end": "5Y"}),
        json!({"type": "equity_option", "underlying": "ACME-SHARE", "right": "put", "strike": 105, "quantity": 0.01, "expiry": "3Y"}),
        json!({"type": "fx_option", "pair": "USDZAR", "right": "call", "strike": 18, "quantity": 1, "expiry": "4Y"}),
    ] {
        // A coupon paid a few days off its rate's end has a convexity of variance × delay × period, up to 1e-6 each.
        // Today's price leaves it out. The engine keeps that price a martingale, and a fresh price on the path does not.
        let tolerance = if trade["type"].as_str().unwrap().ends_with("_option") { 1e-9 } else { 5e-6 };
        let (compiled, _) = compile(&json!([trade]), &in_euros(&market));
        let plan = Plan::new(in_euros(&market), &compiled.books(), &on_days(&market, [0, 30, 200, 500]), None).unwrap();
        walk(&compiled, &plan, |point, values, block| {
            for lane in (0..LANES).step_by(25) {
                let on_path = market_on_path(Path { plan: &plan, block, lane }, point);
                let plain = compiled.books[0].npv(&in_euros(&on_path)).unwrap();
                assert!(
                    (values[lane] - plain).abs() < tolerance,
                    "{trade} at {point:?}: {} against {plain}",
                    values[lane]
                );
            }
        });
    }
}
