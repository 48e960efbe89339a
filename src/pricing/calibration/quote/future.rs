//! Interest rate futures and their convexity.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Site;
use crate::pricing::calibration::Instrument;
use crate::pricing::calibration::instrument::Part;
use crate::pricing::input::{Code, Invalid, Rate, ensure, within};
use crate::pricing::market::{HullWhite, Index};
use crate::pricing::product::LegTerms;
use crate::pricing::time::{Date, Tenor};

/// A future on the curve's index, term or overnight.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FutureQuote {
    /// The first day of its period, kept even if it is a holiday. An overnight period that has begun needs `fixings`.
    pub start: Date,
    /// The day after its period, taken as given. Required for an overnight index; default one period of a term index.
    pub end: Option<Date>,
    /// 100 less the rate in percent.
    pub price: f64,
    /// The future's rate less the forward rate, a year. Default from the curve's `futures_convexity`, else 0.
    pub convexity: Option<Rate>,
    /// How an overnight rate's days combine. Default `compounded`.
    pub averaging: Option<FutureAveraging>,
}

/// Three-month overnight contracts are `compounded`; one-month SOFR and Fed funds contracts are `arithmetic`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FutureAveraging {
    Compounded,
    Arithmetic,
}

/// A Hull-White model of the short rate.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FuturesConvexity {
    /// Normal, a year, from 0 to 0.2: 0.008 is 80bp.
    pub volatility: Rate,
    /// A year, from 0 to 5. Default 0, which is the Ho-Lee model.
    #[serde(default)]
    pub mean_reversion: f64,
}

impl FuturesConvexity {
    pub(super) fn check(&self) -> Result<(), Invalid> {
        within("volatility", self.volatility.0, 0.0..=0.2)?;
        within("mean_reversion", self.mean_reversion, 0.0..=5.0).map(drop)
    }

    /// The log of the period's expected growth under daily margining, over its forward growth.
    fn excess(&self, start: f64, end: f64, averaging: Option<FutureAveraging>) -> f64 {
        let model = HullWhite::constant(self.mean_reversion, self.volatility.0);
        let start = start.max(0.0);
        let span = model.duration(end - start);
        // What has built up by the start: the state's variance, and its covariance with its own integral.
        let (variance, drift) = (model.variance(0.0, start), 0.5 * (self.volatility.0 * model.duration(start)).powi(2));
        let within_period = model.integral_variance(start, start, end);
        match averaging {
            None => span * (span * variance + drift),
            Some(FutureAveraging::Compounded) => span * (span * variance + drift) + within_period,
            Some(FutureAveraging::Arithmetic) => span * (0.5 * span * variance + drift) + 0.5 * within_period,
        }
    }
}

impl FutureQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let (index, as_of) = (site.index()?, site.market.as_of);
        let (start, end) = self.period(index, as_of)?;
        let averaging = index.tenor.is_none().then(|| self.averaging.unwrap_or(FutureAveraging::Compounded));
        let (known, mut forecasts) = match averaging {
            None => (0.0, vec![site.simple_rate((start, end), index.day_count, 1.0)]),
            Some(FutureAveraging::Compounded) => {
                let (known, rest) = LegTerms::compounded_rate(site.market, index, site.curve, start, end)?;
                (known, rest.into_iter().collect())
            }
            Some(FutureAveraging::Arithmetic) => LegTerms::mean_rate(site.market, (index, site.curve), (start, end))?,
        };
        ensure(!forecasts.is_empty(), "", Code::OutOfRange, || "its rate is already fixed; leave it out")?;

        let model = site.spec.futures_convexity.as_ref().filter(|_| self.convexity.is_none());
        let excess = model.map_or(0.0, |model| model.excess(as_of.years_to(start), as_of.years_to(end), averaging));
        let length = index.fraction(start, end);
        // A mean gains the excess, and a growth factor is multiplied by its exponential.
        let (scale, added) = match averaging {
            Some(FutureAveraging::Arithmetic) => (1.0, excess / length),
            _ => (excess.exp(), excess.exp_m1() / length),
        };
        forecasts.iter_mut().for_each(|forecast| forecast.weight *= -100.0 * scale);
        let constant = 100.0 * (1.0 - scale * known - added - self.convexity.unwrap_or_default().0);
        let price = Part { constant, ..site.undiscounted(forecasts).into() };
        Ok(Instrument::sum(end, self.price, 100.0, vec![price]))
    }

    fn period(&self, index: &Index, as_of: Date) -> Result<(Date, Date), Invalid> {
        let (start, price) = (self.start, self.price);
        ensure(price > 1.0 && price < 110.0, "price", Code::OutOfRange, || {
            format!("a future's price is 100 less its rate in percent, such as 96.5, not {price}")
        })?;
        ensure(!index.is_exponential(), "type", Code::Unsupported, || {
            format!("a future on {} is a swap to its expiry; give its rate as an `ois` with an `end`", index.name)
        })?;
        if index.tenor.is_some() {
            ensure(self.averaging.is_none(), "averaging", Code::Conflict, || format!("{} is a term rate", index.name))?;
            ensure(index.fixing_date(start) >= as_of, "start", Code::OutOfRange, || {
                format!("the contract expired on {}; leave it out", index.fixing_date(start))
            })?;
        }
        let missing = || Invalid::new(Code::MissingField, "`end` is required for an overnight index").at("end");
        let end = self.end.or(index.tenor.map(|_| index.period_end(start))).ok_or_else(missing)?;
        let longest = start + index.tenor.unwrap_or(Tenor::Days(0)) + Tenor::YEAR;
        ensure(index.fraction(start, end) > 0.0 && end <= longest, "end", Code::OutOfRange, || {
            format!("must be after the start, {start}, and no later than {longest}")
        })?;
        ensure(end > as_of, "end", Code::OutOfRange, || format!("the contract ended on {end}; leave it out"))?;
        Ok((start, end))
    }
}
