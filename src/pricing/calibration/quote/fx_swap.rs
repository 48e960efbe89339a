//! FX swaps and outright forwards as quotes for a curve under foreign collateral.

use serde::Deserialize;
use utoipa::ToSchema;

use super::tenor::{ShortTenor, non_zero};
use super::{Resolved, Site};
use crate::pricing::calibration::Instrument;
use crate::pricing::calibration::instrument::Part;
use crate::pricing::input::{Code, Invalid, Located, ensure, exactly_one, positive};
use crate::pricing::market::{Currency, FxDates, Market, Pair};
use crate::pricing::time::{Calendar, Date, Tenor};

/// Above this gap between the two currencies' rates, continuous, points are likely in the wrong unit.
const LARGEST_LIKELY_GAP: f64 = 3.0;

/// An FX swap between the curve's currency and its `collateral`. Give `points` or `outright`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FxSwapQuote {
    /// Its length from spot, or `ON`, `TN` or `SN`. Give this or `end`.
    pub tenor: Option<ShortTenor>,
    /// The far value date of a swap from spot, taken as given.
    pub end: Option<Date>,
    /// The far rate less the near rate, in units of `pip`.
    pub points: Option<f64>,
    /// The far rate of a swap from spot, above zero.
    pub outright: Option<f64>,
    /// The size of one point, above zero: 0.0001 for points in pips. Default 1, for a plain difference of rates.
    pub pip: Option<f64>,
    /// The way round that it is quoted. Default as in the market's `fx`; required for a cross of two rates there.
    pub pair: Option<Pair>,
}

impl FxSwapQuote {
    pub(super) fn term_label(&self) -> String {
        self.tenor.map(|tenor| tenor.to_string()).or(self.end.map(|end| end.to_string())).unwrap_or_default()
    }

    pub(super) fn resolve(&self, site: &Site) -> Result<Resolved, Invalid> {
        let market = site.market;
        let (collateral, collateral_curve) = site.collateral()?;
        let pair = self.pair(market, [site.currency, collateral])?;
        let route = market.fx_route(pair.foreign, pair.domestic)?;
        let rate: f64 = route.iter().map(|(link, sign)| market.fx[link].rate.powf(*sign)).product();
        let dates = FxDates::new(&market.conventions, pair);
        let spot = dates.spot_date(market.as_of);
        let Some((near, far)) = self.value_dates(&dates, market.as_of, spot)? else {
            let doubt = format!("a holiday leaves {pair} no {} swap today, so it is not used", self.term_label());
            let instrument = Instrument::sum(spot, self.outright.or(self.points).unwrap_or(0.0), 1.0, Vec::new());
            return Ok(Resolved { instrument, used: false, doubt: Some(doubt) });
        };
        exactly_one(&[("points", self.points.is_some()), ("outright", self.outright.is_some())])?;
        let pip = positive("pip", self.pip.unwrap_or(1.0))?;

        let sign = if pair.foreign == site.currency { 1.0 } else { -1.0 };
        let forward = |date, amount: f64| {
            let carry = [(site.curve, sign), (collateral_curve, -sign)];
            Part::from(amount).carried(carry.map(|(curve, sign)| [(curve, date, sign), (curve, spot, -sign)]).concat())
        };
        let (instrument, far_rate) = match (self.outright, self.points.unwrap_or_default()) {
            (Some(outright), _) => {
                ensure(
                    near == spot,
                    "outright",
                    Code::Conflict,
                    || "a swap that does not start at spot needs `points`",
                )?;
                (Instrument::sum(far, outright, rate, vec![forward(far, rate)]), positive("outright", outright)?)
            }
            (None, points) => {
                ensure(rate + points * pip > 0.0, "points", Code::OutOfRange, || {
                    format!("they take the rate of {rate} below zero; if they are pips, give `pip`")
                })?;
                let legs = vec![forward(far, rate / pip), forward(near, -rate / pip)];
                (Instrument::sum(far, points, rate / pip, legs), rate + points * pip)
            }
        };
        let gap = (far_rate / rate).ln().abs() / near.years_to(far);
        let doubt = (gap > LARGEST_LIKELY_GAP)
            .then(|| format!("it puts the two currencies' rates {:.0}% apart; check its unit and `pip`", gap * 100.0));
        Ok(Resolved { instrument, used: true, doubt })
    }

    /// How far the quote moves, by covered parity, when the two currencies' own discount curves go from one market's
    /// to another's. `currencies` are its curve's and the collateral's.
    pub fn move_by_parity(&self, currencies: [Currency; 2], before: &Market, after: &Market) -> Result<f64, Invalid> {
        let pair = self.pair(before, currencies)?;
        let dates = FxDates::new(&before.conventions, pair);
        let spot = dates.spot_date(before.as_of);
        let Some((near, far)) = self.value_dates(&dates, before.as_of, spot)? else { return Ok(0.0) };
        let log_carry = |market: &Market, date: Date| {
            let from_spot = |currency| {
                let curve = &market.curves[market.discounting(currency, None)?];
                Ok::<_, Invalid>(curve.log_discount(date) - curve.log_discount(spot))
            };
            Ok::<_, Invalid>(from_spot(pair.foreign)? - from_spot(pair.domestic)?)
        };
        let change = |date| {
            Ok::<_, Invalid>(
                before.fx_forward(pair, date)? * (log_carry(after, date)? - log_carry(before, date)?).exp_m1(),
            )
        };
        let unit = if self.outright.is_some() { 1.0 } else { self.pip.unwrap_or(1.0) };
        Ok((change(far)? - change(near)?) / unit)
    }

    fn pair(&self, market: &Market, [currency, collateral]: [Currency; 2]) -> Result<Pair, Invalid> {
        let own = Pair { foreign: currency, domestic: collateral };
        let ways = [own, own.inverse()];
        match self.pair.or(ways.into_iter().find(|pair| market.fx.contains_key(pair))) {
            Some(pair) if ways.contains(&pair) => Ok(pair),
            given => {
                market.fx_route(own.foreign, own.domestic)?;
                let code = if given.is_some() { Code::Conflict } else { Code::MissingField };
                Err(Invalid::new(code, format!("must be `{own}` or `{}`", own.inverse()))).at("pair")
            }
        }
    }

    /// The near and far date. There is no `ON` swap if today is a holiday, and no `TN` swap if tomorrow is.
    fn value_dates(&self, dates: &FxDates, today: Date, spot: Date) -> Result<Option<(Date, Date)>, Invalid> {
        exactly_one(&[("tenor", self.tenor.is_some()), ("end", self.end.is_some())])?;
        let after = |date| dates.settlement.add_business_days(date, 1);
        let tomorrow = after(today);
        Ok(match self.tenor {
            Some(ShortTenor::Overnight) => dates.settlement.is_business_day(today).then_some((today, tomorrow)),
            Some(ShortTenor::TomNext) => {
                let settles_next_day = spot == Calendar::weekends().add_business_days(today, 1);
                (tomorrow < spot || settles_next_day).then(|| (tomorrow, after(tomorrow)))
            }
            Some(ShortTenor::SpotNext) => Some((spot, dates.forward_date(spot, Tenor::Days(1)))),
            Some(ShortTenor::FromSpot(tenor)) => Some((spot, dates.forward_date(spot, non_zero(tenor)?))),
            None => {
                let end = self.end.unwrap_or(spot);
                ensure(end > spot, "end", Code::OutOfRange, || format!("must be after the spot date, {spot}"))?;
                Some((spot, end))
            }
        })
    }
}
