//! A leg as either format describes it, and as our JSON.

use serde_json::{Map, Value, json};

use super::element::{Element, Read};
use super::timetable::Dates;
use crate::pricing::input::Code;
use crate::pricing::market::{Currency, Index};
use crate::pricing::time::{Date, DayCount, Frequency, Roll};

/// Lists of numbers have one for each calculation period.
#[derive(Clone)]
pub struct Leg<'a> {
    pub source: Element<'a>,
    pub is_received: bool,
    pub currency: Currency,
    /// Empty for known amounts, and for a resetting leg whose first notional is not agreed.
    pub notionals: Vec<f64>,
    pub is_resetting: bool,
    /// Whether the notional is paid at the start, as it changes, and at the end.
    pub exchanges: [bool; 3],
    pub dates: Dates,
    /// `None` is `1/1`.
    pub day_count: Option<DayCount>,
    /// Our word for how a payment's calculation periods add up.
    pub compounding: &'static str,
    pub pays: Pays<'a>,
}

#[derive(Clone)]
pub enum Pays<'a> {
    Fixed(Vec<f64>),
    Amounts(Vec<f64>),
    Floating(Box<Floating<'a>>),
    /// Our `inflation`, and the fixed rates that go with it.
    Inflation(Value, Vec<f64>),
}

#[derive(Clone)]
pub struct Floating<'a> {
    pub index: &'a Index,
    pub gearing: f64,
    pub spreads: Vec<f64>,
    /// Bounds on the rate with its spread. Empty for none.
    pub caps: Vec<f64>,
    pub floors: Vec<f64>,
    /// The `stub_rate` of the first period and of the last.
    pub stubs: [Option<Value>; 2],
    /// Further fields of our conventions, such as `lookback`.
    pub terms: Value,
}

impl<'a> Floating<'a> {
    pub fn new(index: &'a Index, spreads: Vec<f64>) -> Self {
        Self {
            index,
            gearing: 1.0,
            spreads,
            caps: Vec::new(),
            floors: Vec::new(),
            stubs: [None, None],
            terms: json!({}),
        }
    }
}

/// The members of both objects, without those that are null or empty lists.
pub fn merged(first: Value, second: Value) -> Value {
    let members =
        [first, second].into_iter().flat_map(|part| if let Value::Object(map) = part { map } else { Map::new() });
    members.filter(|(_, value)| !value.is_null() && !value.as_array().is_some_and(Vec::is_empty)).collect()
}

/// The one number that every period has.
pub fn constant(values: &[f64]) -> Option<f64> {
    values.first().copied().filter(|first| values.iter().all(|value| value == first))
}

impl<'a> Leg<'a> {
    pub fn floating(&self) -> Option<&Floating<'a>> {
        if let Pays::Floating(rate) = &self.pays { Some(rate) } else { None }
    }

    pub fn side(&self) -> &'static str {
        if self.is_received { "receive" } else { "pay" }
    }

    /// Refuses what no leg of ours can hold, and restates a fixed rate that counts `1/1` as amounts.
    pub fn checked(mut self) -> Read<Self> {
        let (at, dates) = (self.source, &self.dates);
        if let Some(index) = self.floating().map(|rate| rate.index).filter(|index| index.currency != self.currency) {
            return at.refuse(format!("{} is paid in {}, and a quanto leg has no model", index.name, self.currency));
        }
        at.require(self.notionals.first().is_none_or(|first| *first > 0.0), "the first notional must be above zero")?;
        at.require(self.notionals.iter().all(|notional| *notional >= 0.0), "a notional must not be negative")?;
        at.require(
            dates.payments.is_sorted() && dates.fixings.is_sorted(),
            "its payments or fixings are out of order",
        )?;
        let is_level =
            |&[from, to]: &[usize; 2]| self.notionals.get(from..to).is_none_or(|own| constant(own).is_some());
        at.require(dates.paid.array_windows().all(is_level), "the notional changes between two payments")?;
        if let (None, Pays::Fixed(rates)) = (self.day_count, &self.pays) {
            at.require(!self.notionals.is_empty(), "a resetting leg cannot count `1/1`")?;
            let earns = if self.compounding == "none" { 0.0 } else { 1.0 };
            let amount = |&[from, to]: &[usize; 2]| {
                self.notionals[from] * rates[from..to].iter().fold(0.0, |sum, rate| sum + (1.0 + earns * sum) * rate)
            };
            let amounts = dates.paid.array_windows().map(amount).collect();
            self.pay_amounts(amounts);
        }
        at.require(self.day_count.is_some() || self.floating().is_none(), "a floating rate cannot count `1/1`")?;
        Ok(self)
    }

    /// Makes it a leg of known amounts, one for each payment.
    pub fn pay_amounts(&mut self, amounts: Vec<f64>) {
        let dates = &mut self.dates;
        self.notionals = dates.paid[..amounts.len()].iter().filter_map(|at| self.notionals.get(*at).copied()).collect();
        dates.merge_resets();
        (dates.fixings, dates.rules.fixes_in_arrears) = (Vec::new(), false);
        (self.pays, self.day_count, self.compounding) = (Pays::Amounts(amounts), None, "none");
    }

    /// A first value and its steps, as `field` and `field_schedule`.
    fn stepped(&self, field: &str, member: &str, values: &[f64]) -> Value {
        let changes =
            values.array_windows().zip(&self.dates.bounds[1..]).filter(|([before, value], _)| before != value);
        let steps: Vec<_> = changes.map(|([_, value], date)| json!({"date": date, member: value})).collect();
        json!({field: values.first(), format!("{field}_schedule"): steps})
    }

    pub fn notional_fields(&self) -> Value {
        self.stepped("notional", "notional", &self.notionals)
    }

    pub fn rate_fields(&self) -> Value {
        match &self.pays {
            Pays::Fixed(rates) => self.stepped("fixed_rate", "rate", rates),
            Pays::Inflation(terms, rates) => {
                merged(json!({"inflation": terms}), self.stepped("fixed_rate", "rate", rates))
            }
            Pays::Amounts(amounts) => self.stepped("known_amount", "amount", amounts),
            Pays::Floating(rate) if constant(&rate.spreads) == Some(0.0) => json!({"index": rate.index.name}),
            Pays::Floating(rate) => {
                merged(json!({"index": rate.index.name}), self.stepped("spread", "rate", &rate.spreads))
            }
        }
    }

    /// The conventions that hold whether its dates are ruled or listed.
    fn payoff_conventions(&self) -> Value {
        let [initial, intermediate, last] = self.exchanges;
        let compounds = self.dates.has_resets() || self.compounding == "exponential";
        let own = json!({
            "day_count": self.day_count,
            "compounding": compounds.then_some(self.compounding),
            "notional_exchange": self.exchanges.contains(&true)
                .then(|| json!({"initial": initial, "intermediate": intermediate, "final": last})),
        });
        let Some(rate) = self.floating() else { return own };
        let [first, last] = &rate.stubs;
        let floating = json!({
            "gearing": (rate.gearing != 1.0).then_some(rate.gearing),
            "cap": rate.caps.first(),
            "floor": rate.floors.first(),
            "fixing_timing": self.dates.rules.fixes_in_arrears.then_some("in_arrears"),
            "stub_rate": first,
            "last_stub_rate": last.clone().or(first.as_ref().map(|_| json!("index"))),
        });
        merged(merged(own, floating), rate.terms.clone())
    }

    /// Whether each period that has a rate of its own counts as a stub.
    fn has_stubs_among(&self, odd: [bool; 2]) -> bool {
        self.floating().is_none_or(|rate| rate.stubs.iter().zip(odd).all(|(stub, is_odd)| stub.is_none() || is_odd))
    }

    fn keeps_to_fixing_calendar(&self) -> bool {
        let index = self.floating().map(|rate| rate.index).filter(|index| index.tenor.is_some());
        index.is_none_or(|index| self.dates.fixings_by(index) == self.dates.fixings)
    }

    /// Conventions that give its periods and payments, whatever its fixing dates.
    fn fitted(&self) -> Option<Value> {
        let fit = self.dates.fit().filter(|fit| self.has_stubs_among(fit.odd))?;
        // An inflation leg rolls its payments unless it is told how.
        if matches!(self.pays, Pays::Inflation(..)) && fit.conventions["payment_roll"].is_null() {
            return None;
        }
        let index = self.floating().map(|rate| rate.index);
        let lag = index.filter(|index| index.tenor.is_some()).map(|_| self.dates.rules.fixing_lag);
        Some(merged(merged(fit.conventions, json!({"fixing_lag": lag})), self.payoff_conventions()))
    }

    /// Conventions that give every one of its dates.
    pub fn ruled(&self) -> Option<Value> {
        self.keeps_to_fixing_calendar().then(|| self.fitted()).flatten()
    }

    /// The same for a trade that cannot list its dates. Only its fixings may move, with a warning.
    pub fn ruled_for(&self, trade: &str) -> Read<Value> {
        if !self.keeps_to_fixing_calendar() {
            let detail = format!("{trade} fixes on the index's own calendar, so some fixings move by a day or two");
            self.source.warn(Code::Approximated, detail);
        }
        self.fitted()
            .map_or_else(|| self.source.refuse(format!("no schedule that {trade} can have gives these dates")), Ok)
    }

    /// The legs of a `legs` trade that it comes to.
    pub fn free(&self) -> Read<Vec<Value>> {
        if let Some(parts) = self.options_apart().or_else(|| self.exchanges_apart()) {
            return Ok(parts.iter().map(Self::free).collect::<Read<Vec<_>>>()?.concat());
        }
        let head = merged(json!({"side": self.side(), "currency": self.currency}), self.notional_fields());
        let (start, end) = self.dates.term();
        let dates = match self.ruled() {
            Some(conventions) => json!({"start": start, "end": end, "conventions": conventions}),
            None => self.listed()?,
        };
        Ok(vec![merged(merged(head, self.rate_fields()), dates)])
    }

    fn listed(&self) -> Read<Value> {
        let (at, dates) = (self.source, &self.dates);
        at.require(
            self.day_count != Some(DayCount::ActActIcma),
            "ACT/ACT ICMA needs dates that follow a regular rule",
        )?;
        let tenor = self.floating().and_then(|rate| rate.index.tenor);
        let is_stub = tenor.is_none_or(|tenor| self.has_stubs_among(dates.odd_when_listed(tenor)));
        at.require(is_stub, "a period of regular length cannot take a stub's rate")?;
        let has_own_calendar = dates.rules.payment_calendar.name() != dates.rules.calendar.name();
        let calendars = json!({
            "calendar": dates.rules.calendar.name(),
            "payment_calendar": has_own_calendar.then(|| dates.rules.payment_calendar.name()),
            "payment_timing": dates.rules.pays_in_advance.then_some("in_advance"),
        });
        Ok(json!({
            "dates": dates.payment_bounds(),
            "payment_dates": dates.payments,
            "reset_dates": dates.has_resets().then_some(&dates.bounds),
            "fixing_dates": dates.fixings,
            "conventions": merged(calendars, self.payoff_conventions()),
        }))
    }

    /// Whether it is more than one leg of ours.
    pub fn comes_apart(&self) -> bool {
        self.options_apart().or_else(|| self.exchanges_apart()).is_some()
    }

    /// The caplets (`right` is 1) or floorlets (−1) on its rate, as a leg that pays `max(right × (rate − strike), 0)`.
    pub fn optionlets(&self, right: f64, strikes: &[f64], is_bought: bool) -> Option<Self> {
        let rate = self.floating()?;
        let spreads = rate.spreads.iter().zip(strikes).map(|(spread, strike)| right * (spread - strike)).collect();
        let floors = vec![0.0; strikes.len()];
        let pays = Floating { gearing: right * rate.gearing, spreads, caps: Vec::new(), floors, ..rate.clone() };
        Some(Self {
            is_received: is_bought,
            exchanges: [false; 3],
            pays: Pays::Floating(Box::new(pays)),
            ..self.clone()
        })
        .filter(|_| !strikes.is_empty())
    }

    /// Our cap and floor are one number each, so those that step become legs of their own.
    fn options_apart(&self) -> Option<Vec<Self>> {
        let steps = |bounds: &[f64]| !bounds.is_empty() && constant(bounds).is_none();
        let rate = self.floating().filter(|rate| steps(&rate.caps) || steps(&rate.floors))?;
        let plain = Pays::Floating(Box::new(Floating { caps: Vec::new(), floors: Vec::new(), ..rate.clone() }));
        let options = [
            self.optionlets(1.0, &rate.caps, !self.is_received),
            self.optionlets(-1.0, &rate.floors, self.is_received),
        ];
        Some([Self { pays: plain, ..self.clone() }].into_iter().chain(options.into_iter().flatten()).collect())
    }

    /// We repay a notional with its interest. Where the file delays the interest alone, the notional is a leg of its own.
    fn exchanges_apart(&self) -> Option<Vec<Self>> {
        let rules = &self.dates.rules;
        if rules.payment_lag == 0 || self.is_resetting || !self.exchanges[1..].contains(&true) {
            return None;
        }
        let mut principal = self.clone();
        principal.pay_amounts(vec![0.0; self.dates.payments.len()]);
        let (dates, roll) = (&mut principal.dates, Some(rules.payment_roll).filter(|roll| *roll != Roll::Unadjusted));
        dates.payments = dates.bounds[1..]
            .iter()
            .map(|end| rules.payment_calendar.adjust(*end, roll.unwrap_or(Roll::Following)))
            .collect();
        (dates.rules.payment_lag, dates.rules.pays_in_advance) = (0, false);
        Some(vec![Self { exchanges: [false; 3], ..self.clone() }, principal])
    }

    /// Whether it pays once, for one period.
    pub fn is_single(&self) -> bool {
        self.dates.rules.frequency == Frequency::Term && self.dates.rules.reset_frequency.is_none()
    }
}

/// A payment outside a trade's legs: positive when we receive it.
pub fn fee(date: Date, amount: f64, currency: Currency) -> Value {
    json!({"date": date, "amount": amount, "currency": currency})
}
