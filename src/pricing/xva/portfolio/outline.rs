//! A rough, day-by-day picture of what some books have at stake, with no simulation.
//!
//! It decides where a profile needs its dates, and estimates what given dates miss. No result is computed from it.

use std::collections::BTreeMap;

use super::book::{Book, OptionPosition, last_payment};
use super::context::ValuationContext;
use super::ladder::CashflowLadder;
use super::requirements::{NOMINAL_PRICE_VOLATILITY, NOMINAL_RATE_VOLATILITY, SimulatedAsset};
use crate::pricing::input::Invalid;
use crate::pricing::market::RateModel;
use crate::pricing::model::{Claim, Floating};
use crate::pricing::time::Date;

/// Under nominal pricing, the level of rates in a currency whose trades have no fixed coupon to suggest one.
const NOMINAL_RATE: f64 = 0.03;
const MANY_PAYMENTS: usize = 600;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pricing {
    /// From the trades' terms alone, with round rates and volatilities. Each asset is in its own unit.
    Nominal,
    /// At the market's prices and volatilities, in the reporting currency. Prices move against the collateral's.
    Market,
}

/// One asset on one day.
#[derive(Clone, Copy, Debug, Default)]
pub struct Day {
    /// The value of the netted flows that are paid later.
    pub value: f64,
    /// That value's standard deviation over a year.
    pub linear_risk: f64,
    /// The same for options and for trades that do not net, taken as independent of each other.
    pub other_risk: f64,
    /// The size of the day's payments, give or take their uncertainty.
    pub payment: f64,
    /// Three parts of that, each signed as the value is: what is expected, and one standard deviation of what hangs on
    /// the asset's rate and on its price.
    pub parts: [f64; 3],
    /// One standard deviation of the coupons whose term rates fix on the day.
    pub fixing: f64,
    /// Whether a notional resets to the exchange rate.
    pub resets: bool,
}

impl Day {
    pub fn risk(&self) -> f64 {
        (self.linear_risk.powi(2) + self.other_risk.powi(2)).sqrt()
    }
}

/// Each asset's days, from today to the books' last payment.
pub struct Outline(pub BTreeMap<SimulatedAsset, Vec<Day>>);

/// What one day adds to all the days before it.
#[derive(Clone, Copy, Default)]
struct Change {
    paid: f64,
    /// The part of that which is exchanged for another currency.
    exchanged: f64,
    /// The value times the length, in years, of the floating periods that are paid, and of those that fix.
    floating_paid: f64,
    floating_fixed: f64,
    /// The part of the last that is at term rates. An overnight rate counts as fixing in the middle of its period.
    term_fixed: f64,
    other_variance: f64,
    other_payments_squared: f64,
    resets: bool,
}

struct Changes {
    as_of: Date,
    days: usize,
    /// Whatever is paid after this date counts as paid on it.
    end: Date,
    by_asset: BTreeMap<SimulatedAsset, Vec<Change>>,
}

impl Changes {
    fn of(&mut self, asset: SimulatedAsset) -> impl FnMut(Date, &dyn Fn(&mut Change)) {
        let (as_of, days, end) = (self.as_of, self.days, self.end);
        let changes = self.by_asset.entry(asset).or_insert_with(|| vec![Change::default(); days]);
        move |date, change| change(&mut changes[(date.min(end) - as_of).max(0) as usize])
    }

    fn add_netted(&mut self, asset: SimulatedAsset, claims: &[Claim]) {
        let mut on = self.of(asset);
        for claim in claims {
            on(claim.pay, &|change| change.paid += claim.value);
            if let Some(rate) = claim.floating {
                let risk = claim.value * rate.start.years_to(rate.end);
                let known = if rate.compounded { rate.start + (rate.end - rate.start) / 2 } else { rate.fixing };
                on(claim.pay, &|change| change.floating_paid += risk);
                on(known.min(claim.pay), &|change| {
                    change.floating_fixed += risk;
                    change.term_fixed += if rate.compounded { 0.0 } else { risk };
                });
            }
        }
    }

    /// One trade's payments, each with its risk over a year and its expected size.
    fn add_apart(&mut self, asset: SimulatedAsset, payments: impl Iterator<Item = (Date, f64, f64)>) {
        let mut by_date = BTreeMap::<Date, (f64, f64)>::new();
        for (date, risk, size) in payments {
            let sums = by_date.entry(date.min(self.end)).or_default();
            *sums = (sums.0 + risk, sums.1 + size);
        }
        let (as_of, mut on, mut later) = (self.as_of, self.of(asset), 0.0f64);
        for (date, (risk, size)) in by_date.into_iter().rev() {
            let squared = size.powi(2) + risk.powi(2) * (1.0 + as_of.years_to(date).max(0.0));
            on(date, &|change| {
                change.other_variance += (later + risk).powi(2) - later.powi(2);
                change.other_payments_squared += squared;
            });
            later += risk;
        }
    }
}

impl Outline {
    /// Several books do not net with each other.
    pub fn new(books: &[&Book], context: &ValuationContext, pricing: Pricing) -> Result<Self, Invalid> {
        let (as_of, at_market) = (context.market.as_of, pricing == Pricing::Market);
        let end = last_payment(books, as_of);
        let mut changes = Changes { as_of, days: (end - as_of) as usize + 1, end, by_asset: BTreeMap::new() };
        let apart = books.iter().flat_map(|book| &book.apart).map(|trade| (&trade.book, trade.cut_short(end)));
        for (book, until) in books.iter().map(|book| (*book, end)).chain(apart) {
            changes.end = until;
            // A break's settlement carries all the risk that is left, which netted flows would lose.
            let nets = books.len() == 1 && book.last_date <= Some(until);
            for ladder in &book.ladders {
                let claims = if at_market { ladder.claims(context)? } else { nominal_claims(ladder, as_of) };
                let asset = SimulatedAsset::Currency(ladder.currency);
                if nets {
                    changes.add_netted(asset.clone(), &claims);
                    let mut on = changes.of(asset);
                    for (entry, claim) in
                        ladder.entries.iter().zip(&claims).filter(|(entry, _)| entry.exchanged * entry.amount != 0.0)
                    {
                        on(claim.pay, &|change| change.exchanged += claim.value * entry.exchanged / entry.amount);
                    }
                } else {
                    let period = |claim: &Claim| claim.floating.map_or(0.0, |rate| rate.start.years_to(rate.end));
                    let risk = |claim: &Claim| NOMINAL_RATE_VOLATILITY * (claim.value * period(claim)).abs();
                    changes.add_apart(asset, claims.iter().map(|claim| (claim.pay, risk(claim), claim.value)));
                }
            }
            for shares in &book.shares {
                let (asset, pay) = (SimulatedAsset::Share(shares.forward.underlying.clone()), shares.forward.date);
                let value = if at_market { shares.claim(context)?.value } else { shares.forward.quantity };
                let value = if books.len() == 1 { value } else { value.abs() };
                changes.add_netted(asset, &[Claim { pay, floating: None, value }]);
            }
            for OptionPosition { requirements, .. } in &book.options {
                let scale = if at_market { context.fx(requirements.currency)?.rate } else { 1.0 };
                let payments = requirements.payments.iter().map(|&(date, risk)| (date, scale * risk, 0.0));
                changes.add_apart(SimulatedAsset::Currency(requirements.currency), payments);
                let mut on = changes.of(SimulatedAsset::Currency(requirements.currency));
                requirements.resets.iter().for_each(|date| on(*date, &|change| change.resets = true));
            }
        }
        let roll_back = |(asset, changes): (SimulatedAsset, Vec<Change>)| {
            let volatilities = if at_market { Volatilities::of(&asset, context) } else { Volatilities::NOMINAL };
            (asset, volatilities.roll_back(&changes))
        };
        Ok(Self(changes.by_asset.into_iter().map(roll_back).collect()))
    }

    /// Whether so many days have payments that no few of them decide the exposure.
    pub fn has_many_payments(&self) -> bool {
        let days = self.0.values().map(Vec::len).max().unwrap_or(0) as i32;
        (0..days).filter(|day| self.on(*day).any(|asset| asset.payment > 0.0)).count() > MANY_PAYMENTS
    }

    /// Every asset on one day. Past the last payment there are none.
    pub fn on(&self, day: i32) -> impl Iterator<Item = &Day> {
        self.0.values().filter_map(move |days| days.get(day.max(0) as usize))
    }
}

fn nominal_claims(ladder: &CashflowLadder, as_of: Date) -> Vec<Claim> {
    let [coupons, annuity] = ladder.fixed_coupons;
    let level = if annuity > 0.0 { (coupons / annuity).clamp(0.0, 0.5) } else { NOMINAL_RATE };
    let claim = |pay: Date, floating: Option<Floating>, amount: f64| {
        let growth = 1.0 + floating.map_or(0.0, |rate| level * rate.start.years_to(rate.end));
        Claim { pay, floating, value: amount * growth / (1.0 + NOMINAL_RATE * as_of.years_to(pay)) }
    };
    let entries = ladder.entries.iter();
    entries.map(|entry| claim(entry.key.pay, entry.key.floating.map(|(_, rate)| rate), entry.amount)).collect()
}

/// How one asset moves.
struct Volatilities {
    mean_reversion: f64,
    rate: f64,
    price: f64,
}

impl Volatilities {
    const NOMINAL: Self = Self { mean_reversion: 0.0, rate: NOMINAL_RATE_VOLATILITY, price: NOMINAL_PRICE_VOLATILITY };

    /// A volatility that changes with time counts as its mean. One that the market has no model for is nominal.
    fn of(asset: &SimulatedAsset, context: &ValuationContext) -> Self {
        let dynamics = &context.market.dynamics;
        match asset {
            SimulatedAsset::Share(name) => {
                let price = dynamics.equity_volatility(name).unwrap_or(NOMINAL_PRICE_VOLATILITY);
                Self { mean_reversion: 0.0, rate: 0.0, price }
            }
            // What hangs on these is outlined under the currency that pays it.
            SimulatedAsset::Inflation(_) | SimulatedAsset::Credit(_) => Self::NOMINAL,
            SimulatedAsset::Currency(currency) => {
                let price =
                    dynamics.fx_volatilities(*currency, context.collateral).map_or(NOMINAL_PRICE_VOLATILITY, |route| {
                        route.iter().map(|(_, volatility)| volatility.powi(2)).sum::<f64>().sqrt()
                    });
                let (mean_reversion, rate) = match dynamics.rates.get(currency) {
                    Some(RateModel::HullWhite(model)) => {
                        (model.mean_reversion, model.volatilities.iter().sum::<f64>() / model.volatilities.len() as f64)
                    }
                    Some(RateModel::Cir(model)) => {
                        (model.mean_reversion, model.volatility * model.long_term_rate.min(model.initial_rate).sqrt())
                    }
                    None => (0.0, NOMINAL_RATE_VOLATILITY),
                };
                Self { mean_reversion, rate, price }
            }
        }
    }

    /// From the last day back. `duration` is the fall in value for a unit rise in the short rate.
    fn roll_back(&self, changes: &[Change]) -> Vec<Day> {
        const DAY: f64 = 1.0 / 365.0;
        let decay = (-self.mean_reversion * DAY).exp();
        let (mut value, mut duration, mut other_variance) = (0.0f64, 0.0f64, 0.0f64);
        let mut days = vec![Day::default(); changes.len()];
        for (number, (day, change)) in days.iter_mut().zip(changes).enumerate().rev() {
            *day = Day {
                value,
                linear_risk: ((self.rate * duration).powi(2) + (self.price * value).powi(2)).sqrt(),
                other_risk: other_variance.max(0.0).sqrt(),
                resets: change.resets,
                ..Day::default()
            };
            if change.paid != 0.0 || change.floating_paid != 0.0 || change.other_payments_squared != 0.0 {
                // A year's move is added, for how far from the market a trade may have been struck.
                let years = (1.0 + number as f64 * DAY).sqrt();
                let [rate, price] =
                    [change.floating_paid * self.rate, change.exchanged * self.price].map(|risk| risk * years);
                day.parts = [change.paid - change.exchanged, rate, price];
                day.payment =
                    (day.parts.iter().map(|part| part * part).sum::<f64>() + change.other_payments_squared).sqrt();
            }
            if change.term_fixed != 0.0 {
                day.fixing = change.term_fixed.abs() * self.rate * (number as f64 * DAY).sqrt();
            }
            value += change.paid;
            duration = decay * (duration - change.floating_fixed) + DAY * value;
            other_variance += change.other_variance;
        }
        days
    }
}
