//! Our spreads over the discount curve, to borrow and to lend.

use serde::Deserialize;
use utoipa::ToSchema;

use super::agreement::Agreement;
use crate::pricing::input::{Code, Invalid, Located, Rate, at_most, ensure, exactly_one, within};
use crate::pricing::limits;
use crate::pricing::market::{CreditCurve, Curve, Interpolation};
use crate::pricing::model::decay_integral;
use crate::pricing::time::{Date, DateOrTenor};

/// What funding costs and earns over the discount curve. Give each side flat or as a curve; left out, it is zero.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Funding {
    /// Paid to fund positive exposure, a year.
    pub borrow_spread: Option<Rate>,
    /// Earned on negative exposure, a year.
    pub lend_spread: Option<Rate>,
    /// The borrowing spread by term, in date order.
    pub borrow_curve: Option<Vec<TermSpread>>,
    /// The lending spread by term, in date order.
    pub lend_curve: Option<Vec<TermSpread>>,
    /// α, the share of our spread that pays for our default, from 0 to 1. Default 1.
    pub default_share: Option<Rate>,
    /// Takes α from the bond-CDS basis: the spread of our own credit curve over the borrowing spread. Default false.
    #[serde(default)]
    pub default_share_from_basis: bool,
    /// Which exposure is funded under a CSA. Default `close_out`.
    #[serde(default)]
    pub exposure: FundedExposure,
    /// Whether these spreads and a CSA's `rate_spread` compound, as if the value were discounted at them. Default false.
    #[serde(default)]
    pub compounded: bool,
}

/// `close_out` is the exposure behind CVA, which holds the move over the margin period. `current` is the value less the collateral of the latest call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FundedExposure {
    #[default]
    CloseOut,
    Current,
}

/// A spread from today to a date. Forward spreads are flat between dates and after the last.
#[derive(Clone, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TermSpread {
    /// A date, or a tenor after today.
    pub date: DateOrTenor,
    /// Continuous, ACT/365F.
    pub spread: Rate,
}

/// A spread held as a discount curve: its log falls by the spread times the time.
fn spread_curve(
    as_of: Date,
    (flat_field, flat): (&str, Option<Rate>),
    (field, points): (&str, Option<&[TermSpread]>),
) -> Result<Curve, Invalid> {
    let Some(points) = points else { return Ok(Curve::flat(as_of, flat.unwrap_or_default().0)) };
    exactly_one(&[(flat_field, flat.is_some()), (field, true)])?;
    ensure(!points.is_empty(), field, Code::MissingData, || "needs at least one point")?;
    at_most(field, points.len(), limits::QUOTES_PER_CURVE, "points on a curve")?;
    let (mut curve, mut last) = (Curve::new(as_of, Interpolation::LogLinear), as_of);
    for (position, point) in points.iter().enumerate() {
        let date = point.date.from(as_of);
        ensure(date > last, "date", Code::OutOfRange, || format!("{date} must be after {last}"))
            .at(position)
            .at(field)?;
        curve.push(date, -point.spread.0 * as_of.years_to(date));
        last = date;
    }
    Ok(curve)
}

#[derive(Clone, Debug)]
pub struct Spreads {
    pub borrow: Curve,
    pub lend: Curve,
    /// That on the initial margin that we post, if it is not `borrow`.
    pub margin: Option<Curve>,
    pub compounded: bool,
    /// What the collateral earns over the overnight rate, as a rate on the whole value. Only compounding needs it.
    pub collateral: f64,
    /// `None` takes it from the basis.
    default_share: Option<f64>,
}

impl Funding {
    /// Adds `amount` to the `borrow` or `lend` spread at every term, or with no name to both.
    pub fn shift(&mut self, name: Option<&str>, amount: f64) -> Result<(), Invalid> {
        let sides = [
            ("borrow", &mut self.borrow_spread, &mut self.borrow_curve),
            ("lend", &mut self.lend_spread, &mut self.lend_curve),
        ];
        if let Some(name) = name.filter(|name| sides.iter().all(|side| side.0 != *name)) {
            return Err(Invalid::unknown("funding spread", name, sides.map(|side| side.0)));
        }
        for (_, flat, curve) in sides.into_iter().filter(|side| name.is_none_or(|name| name == side.0)) {
            match curve {
                Some(points) => points.iter_mut().for_each(|point| point.spread.0 += amount),
                None => flat.get_or_insert_default().0 += amount,
            }
        }
        Ok(())
    }

    pub fn spreads(&self, as_of: Date, has_own_credit: bool) -> Result<Spreads, Invalid> {
        let from_basis = self.default_share_from_basis;
        ensure(
            !from_basis || self.default_share.is_none(),
            "default_share_from_basis",
            Code::Conflict,
            || "give this or `default_share`, not both",
        )?;
        ensure(
            !from_basis || has_own_credit,
            "default_share_from_basis",
            Code::MissingData,
            || "this needs `own`, our credit curve",
        )?;
        let share = within("default_share", self.default_share.map_or(1.0, |share| share.0), 0.0..=1.0)?;
        Ok(Spreads {
            borrow: spread_curve(
                as_of,
                ("borrow_spread", self.borrow_spread),
                ("borrow_curve", self.borrow_curve.as_deref()),
            )?,
            lend: spread_curve(as_of, ("lend_spread", self.lend_spread), ("lend_curve", self.lend_curve.as_deref()))?,
            margin: None,
            compounded: self.compounded,
            collateral: 0.0,
            default_share: (!from_basis).then_some(share),
        })
    }
}

impl Spreads {
    /// The same spreads beside a CSA. Pointers are from the CSA.
    pub fn under(self, agreement: &Agreement) -> Result<Self, Invalid> {
        ensure(
            !self.compounded || agreement.rate_excess == 0.0,
            "rate_multiple",
            Code::Unsupported,
            || "`funding.compounded` needs a spread that is known today; give `rate_spread`",
        )?;
        let margin = agreement.initial_margin.and_then(|terms| terms.funding_spread);
        let margin = margin.map(|spread| Curve::flat(self.borrow.as_of(), spread));
        Ok(Self { collateral: agreement.fraction * agreement.rate_spread, margin, ..self })
    }

    /// A spread times an interval's length. Compounded, it is the fall in the spread's own discount factor.
    pub fn accrued(&self, spread: &Curve, from: Date, to: Date) -> f64 {
        if self.compounded {
            spread.discount(from) - spread.discount(to)
        } else {
            spread.log_discount(from) - spread.log_discount(to)
        }
    }

    /// The years for which the collateral's spread is paid over an interval. Compounded, they are discounted at it.
    pub fn collateral_years(&self, from: Date, to: Date) -> f64 {
        let (rate, length) = (self.collateral, from.years_to(to));
        if self.compounded {
            (-rate * self.borrow.as_of().years_to(from)).exp() * decay_integral(rate, length)
        } else {
            length
        }
    }

    /// α out to `horizon`. From the basis it is our expected loss rate over the borrowing spread, at most 1.
    pub fn default_share(&self, own: Option<&CreditCurve>, horizon: Date) -> f64 {
        self.default_share.unwrap_or_else(|| {
            let loss_rate = own.map_or(0.0, |own| own.loss_given_default() * own.survival.zero_rate(horizon));
            let spread = self.borrow.zero_rate(horizon);
            if spread > loss_rate { loss_rate / spread } else { 1.0 }
        })
    }
}
