//! Cap and swaption volatilities for an index of another tenor (Kenyon and Stamm 7.4).

use serde::Deserialize;
use utoipa::ToSchema;

use super::caplet_periods::{Compounding, checked_correlation};
use super::volatility::{Priced, QuotedOption};
use crate::pricing::input::{Code, Invalid, Located, ensure};
use crate::pricing::market::{Index, Market, Quoting};
use crate::pricing::model::Strip;
use crate::pricing::product::{CapFloor, Cashflow, Position};
use crate::pricing::time::{Date, Tenor};

/// The index that a volatility is to be carried to.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OtherTenor {
    /// In the same currency, with a curve of its own. For a cap, one tenor must be a multiple of the other.
    pub index: String,
    /// For a swaption. Default `same_normal_volatility`.
    pub method: Option<SwaptionTenorMethod>,
    /// For a cap: between the shorter rates that make up one longer period, from 0 to 1. Default 1.
    pub correlation: Option<f64>,
}

/// `same_normal_volatility` keeps the normal volatility at the same distance from the money. `constant_spread`
/// scales a lognormal volatility by the ratio of the two forward swap rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SwaptionTenorMethod {
    SameNormalVolatility,
    ConstantSpread,
}

impl OtherTenor {
    pub(super) fn convert(
        &self,
        market: &Market,
        option: &QuotedOption,
        from: &Position,
        priced: &Priced,
    ) -> Result<Priced, Invalid> {
        let to = option.position(market, Some(&self.index), None)?;
        ensure(to.currency() == from.currency(), "index", Code::Conflict, || {
            format!("must be a {} index", from.currency())
        })?;
        let mut strip = Strip::of(market, &to).ok_or_else(Invalid::default)?;
        strip.strike = priced.strip.strike + strip.forward() - priced.strip.forward();
        match (from, &to) {
            (Position::CapFloor(from), Position::CapFloor(to)) => {
                ensure(self.method.is_none(), "method", Code::Conflict, || "applies only to a `swaption`")?;
                let volatilities = self.caplet_volatilities(market, from, to, priced)?;
                Priced::flattened(strip, priced.quoting, &volatilities)
            }
            _ => {
                ensure(self.correlation.is_none(), "correlation", Code::Conflict, || "applies only to a `cap`")?;
                self.swaption(strip, priced)
            }
        }
    }

    fn swaption(&self, strip: Strip, from: &Priced) -> Result<Priced, Invalid> {
        let quoting =
            if self.method == Some(SwaptionTenorMethod::ConstantSpread) { from.quoting } else { Quoting::Normal };
        strip.check(quoting)?;
        let none =
            || Invalid::new(Code::NoSolution, "the strike is so far from the money that it has no normal volatility");
        let scale = quoting.level(from.strip.forward()) / quoting.level(strip.forward());
        Ok(Priced { volatility: scale * from.volatility_as(quoting).ok_or_else(none)?, quoting, strip })
    }

    /// Each long period is the short index compounded, so the basis between the curves does not dilute the volatility.
    fn caplet_volatilities(
        &self,
        market: &Market,
        from: &CapFloor,
        to: &CapFloor,
        priced: &Priced,
    ) -> Result<Vec<f64>, Invalid> {
        let correlation = checked_correlation(self.correlation)?;
        let [from_index, to_index] = [market.index(&from.index)?, market.index(&to.index)?];
        let months = |index: &Index| if let Some(Tenor::Months(months)) = index.tenor { months } else { 0 };
        let lengthening = months(to_index) > months(from_index);
        let (short, long, long_cap) =
            if lengthening { (from_index, to_index, to) } else { (to_index, from_index, from) };
        ensure(months(short) > 0 && months(long) % months(short) == 0, "index", Code::Unsupported, || {
            format!("{} is not a whole number of {} periods", long.name, short.name)
        })?;
        let curve = &market.curves[market.projection(short)?];
        let long_over_short = |period: &Cashflow| {
            let bounds: Vec<Date> = (0..=months(long) / months(short))
                .map(|count| {
                    short.calendar.period_end(period.accrual_start, Tenor::Months(count * months(short)), false)
                })
                .collect();
            let piece = |&[start, end]: &[Date; 2]| {
                (short.fraction(start, end), curve.forward_rate(start, end, short.day_count, &short.calendar))
            };
            let compounding = Compounding(bounds.array_windows().map(piece).collect());
            let priceable = compounding.0.iter().all(|(_, rate)| priced.quoting.level(*rate) > 0.0);
            ensure(priceable, "", Code::OutOfRange, || {
                format!("a forward rate of {} is below minus the `shift`", short.name)
            })?;
            Ok(compounding.volatility(priced.quoting, compounding.forward(), correlation, |_| 1.0))
        };
        let periods = &long_cap.leg.flows;
        let ratios: Vec<f64> = periods.iter().map(long_over_short).collect::<Result<_, Invalid>>().at("index")?;
        let volatility = |flow: &Cashflow| {
            let ratio =
                ratios[periods.partition_point(|long| long.accrual_end <= flow.accrual_start).min(ratios.len() - 1)];
            if lengthening { priced.volatility * ratio } else { priced.volatility / ratio }
        };
        Ok(to.leg.flows.iter().map(volatility).collect())
    }
}
