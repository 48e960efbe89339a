//! Carrying a curve past its last quote at a constant spread to another.
//!
//! The extension is further pillars, on the other curve's dates, each set by a condition as a quote sets its own.
//! So it is solved with a curve that it discounts, and risk to quotes passes through it.

use serde::Deserialize;
use utoipa::ToSchema;

use super::instrument::Part;
use super::rate_curves::{Pillar, QuotedCurve};
use super::{Instrument, MarketSpec};
use crate::pricing::input::{Code, Invalid, Located, Note, Rate, ensure};
use crate::pricing::market::{CurveId, Market};
use crate::pricing::time::Date;

/// Past its last quote, the curve's forward rates keep a constant distance below another curve's.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CurveExtension {
    /// The curve to follow, in the same currency: for an overnight curve, a term curve with longer quotes.
    pub curve: String,
    /// Its forward rate less this curve's: continuous, ACT/365F. Default their mean spread between the last two pillars.
    pub spread: Option<Rate>,
}

/// Adds the pillars of every extension, and returns warnings.
pub(super) fn extend(spec: &MarketSpec, market: &Market, quoted: &mut [QuotedCurve]) -> Result<Vec<Note>, Invalid> {
    let mut doubts = Vec::new();
    for position in 0..quoted.len() {
        let name = &quoted[position].name;
        let Some(extension) = &spec.curves[name].extension else { continue };
        let pillars =
            extension.pillars(spec, market, &quoted[position], quoted).at("curve").at("extension").at(name)?;
        if pillars.is_empty() {
            let detail = format!("`{}` ends no later than this curve, so there is nothing to follow", extension.curve);
            doubts.push(Note::new(Code::Doubtful, detail).at("extension").at(name));
        }
        quoted[position].pillars.extend(pillars);
    }
    Ok(doubts)
}

impl CurveExtension {
    fn pillars(
        &self,
        spec: &MarketSpec,
        market: &Market,
        own: &QuotedCurve,
        all: &[QuotedCurve],
    ) -> Result<Vec<Pillar>, Invalid> {
        let other = market.curve_in(market.roles.by_name[&own.name].currency, &self.curve)?;
        ensure(spec.curves[&self.curve].extension.is_none(), "", Code::Conflict, || {
            format!("`{}` is itself extended; follow a curve that is not", self.curve)
        })?;
        let dates_of =
            |curve: &QuotedCurve| curve.pillars.iter().map(|pillar| pillar.instrument.pillar).collect::<Vec<_>>();
        let mut behind = dates_of(own).into_iter().rev();
        let [last, before] = [(); 2].map(|()| behind.next().unwrap_or(market.as_of));
        let mut dates = match all.iter().find(|curve| curve.id == other) {
            Some(curve) => dates_of(curve),
            // A flat curve has no dates to follow, so one a century on stands for them all.
            None if market.roles.by_name[&self.curve].flat => vec![last + 36_500],
            None => market.curves[other].pillars().collect(),
        };
        dates.retain(|date| *date > last);
        dates.insert(0, last);

        // The discount factors whose product is the exponential of the forward spread, times `sign`.
        let spread = |start: Date, end: Date, sign: f64| -> [(CurveId, Date, f64); 4] {
            let power = sign / start.years_to(end);
            [(other, start, power), (other, end, -power), (own.id, start, -power), (own.id, end, power)]
        };
        let pillar = |&[start, end]: &[Date; 2]| {
            let mut carry = spread(start, end, 1.0).to_vec();
            if self.spread.is_none() {
                carry.extend(spread(before, last, -1.0));
            }
            let quote = self.spread.unwrap_or_default().0.exp();
            let instrument = Instrument::sum(end, quote, 1.0, vec![Part::from(1.0).carried(carry)]);
            Pillar { position: None, label: format!("its extension to {end}"), instrument }
        };
        Ok(dates.array_windows().map(pillar).collect())
    }
}
