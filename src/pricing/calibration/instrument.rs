//! A quote as cash flows.

use std::borrow::Cow;

use crate::pricing::market::{CurveId, Curves, Gradient};
use crate::pricing::product::{Cashflow, Leg, LegFormulas};
use crate::pricing::time::Date;

/// A quote as the ratio of two values: a swap's rate is its floating leg over its annuity.
#[derive(Clone, Debug)]
pub struct Instrument {
    /// The last date it needs from the curve it builds.
    pub pillar: Date,
    pub quote: f64,
    /// The size of the quote's unit against a decimal rate's: 100 for a price. It scales the tolerance.
    pub unit: f64,
    pub value: Vec<Part>,
    pub annuity: Vec<Part>,
}

/// `(constant + leg) × Π P(date)^power`. The product carries a value to another date or currency.
#[derive(Clone, Debug, Default)]
pub struct Part {
    pub constant: f64,
    pub leg: Option<Leg>,
    /// In place of `leg`, one whose cash flows depend on the curves, since it compounds several rates.
    pub formulas: Option<Box<LegFormulas>>,
    pub carry: Vec<(CurveId, Date, f64)>,
}

impl From<Leg> for Part {
    fn from(leg: Leg) -> Self {
        Self { leg: Some(leg), ..Self::default() }
    }
}

impl From<LegFormulas> for Part {
    fn from(formulas: LegFormulas) -> Self {
        match formulas.into_simple() {
            Ok(leg) => leg.into(),
            Err(formulas) => Self { formulas: Some(Box::new(formulas)), ..Self::default() },
        }
    }
}

impl From<f64> for Part {
    fn from(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }
}

impl Part {
    pub fn carried(self, carry: impl Into<Vec<(CurveId, Date, f64)>>) -> Self {
        Self { carry: carry.into(), ..self }
    }

    fn leg_on(&self, curves: &Curves) -> Option<Cow<'_, Leg>> {
        let expanded = || self.formulas.clone().map(|formulas| Cow::Owned(formulas.into_leg(curves)));
        self.leg.as_ref().map(Cow::Borrowed).or_else(expanded)
    }

    fn carry_factor(&self, curves: &Curves) -> f64 {
        if self.carry.is_empty() {
            return 1.0;
        }
        self.carry.iter().map(|&(curve, date, power)| power * curves[curve].log_discount(date)).sum::<f64>().exp()
    }

    fn value(&self, curves: &Curves) -> f64 {
        (self.constant + self.leg_on(curves).map_or(0.0, |leg| leg.value(curves))) * self.carry_factor(curves)
    }

    fn add_gradient(&self, curves: &Curves, scale: f64, gradient: &mut Gradient) {
        if let Some(leg) = self.leg_on(curves) {
            leg.add_gradient(curves, scale * self.carry_factor(curves), gradient);
        }
        if !self.carry.is_empty() {
            let value = scale * self.value(curves);
            self.carry.iter().for_each(|&(curve, date, power)| gradient.add(curves, curve, date, power * value));
        }
    }

    fn settled_to(&self, curves: &Curves, date: Date) -> Self {
        let Some(leg) = &self.leg else { return self.clone() };
        let settled = |flow: &&Cashflow| flow.pay <= date && flow.forecast.is_none_or(|rate| rate.end <= date);
        let (early, late) = leg.flows.split_at(leg.flows.iter().take_while(settled).count());
        let discount = &curves[leg.discount];
        let known: f64 = early.iter().map(|flow| flow.amount(curves) * discount.discount(flow.pay)).sum();
        Self {
            constant: self.constant + known,
            leg: Some(Leg { flows: late.into(), ..*leg }),
            formulas: None,
            carry: self.carry.clone(),
        }
    }
}

fn total(parts: &[Part], curves: &Curves) -> f64 {
    parts.iter().map(|part| part.value(curves)).sum()
}

impl Instrument {
    /// A quote that is the sum of its parts.
    pub fn sum(pillar: Date, quote: f64, unit: f64, value: Vec<Part>) -> Self {
        Self { pillar, quote, unit, value, annuity: vec![1.0.into()] }
    }

    /// The quote at which it would be fair on these curves.
    pub fn implied(&self, curves: &Curves) -> f64 {
        total(&self.value, curves) / self.annuity_value(curves)
    }

    pub fn annuity_value(&self, curves: &Curves) -> f64 {
        total(&self.annuity, curves)
    }

    /// How far the curves miss the quote, on the scale of a decimal rate.
    pub fn error(&self, curves: &Curves) -> f64 {
        (self.implied(curves) - self.quote) / self.unit
    }

    /// Adds the derivatives of [`Self::implied`].
    pub fn add_gradient(&self, curves: &Curves, gradient: &mut Gradient) {
        let scale = self.annuity_value(curves).recip();
        let implied = total(&self.value, curves) * scale;
        self.value.iter().for_each(|part| part.add_gradient(curves, scale, gradient));
        self.annuity.iter().for_each(|part| part.add_gradient(curves, -scale * implied, gradient));
    }

    /// The same instrument with its flows up to `date` valued once, for a solver that moves only later ones.
    pub fn settled_to(&self, curves: &Curves, date: Date) -> Self {
        let settle = |parts: &[Part]| parts.iter().map(|part| part.settled_to(curves, date)).collect();
        Self { value: settle(&self.value), annuity: settle(&self.annuity), ..*self }
    }

    /// Each curve it reads, with a date it needs. The last date for each curve is among them.
    pub fn needs(&self) -> impl Iterator<Item = (CurveId, Date)> {
        self.value.iter().chain(&self.annuity).flat_map(|part| {
            let flows = part.leg.iter().flat_map(Leg::needs).chain(part.formulas.iter().flat_map(|leg| leg.needs()));
            flows.chain(part.carry.iter().map(|&(curve, date, _)| (curve, date)))
        })
    }

    /// Moves the pillar out to the last date that it needs from `curve`.
    pub fn reaching(self, curve: CurveId) -> Self {
        let needed = self.needs().filter(|(id, _)| *id == curve).map(|(_, date)| date);
        Self { pillar: needed.fold(self.pillar, Date::max), ..self }
    }
}
