//! Deposits and FRAs.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Site;
use super::tenor::{ShortTenor, non_zero};
use crate::pricing::calibration::Instrument;
use crate::pricing::calibration::instrument::Part;
use crate::pricing::input::{Code, Invalid, Rate, ensure};
use crate::pricing::time::{Date, DayCount, Roll, Tenor};

/// A money-market deposit.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DepositQuote {
    /// Its length from spot, or `ON`, `TN` or `SN`.
    pub tenor: ShortTenor,
    /// Simple interest, a year; compounded yearly on an overnight index that counts `BUS/252`.
    pub rate: Rate,
    /// Default the index's.
    pub day_count: Option<DayCount>,
    /// Its first day, if that is not the one its `tenor` implies.
    pub start: Option<Date>,
}

/// A forward rate agreement over one index period.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FraQuote {
    /// From spot to the start of the period: `3M` on a six-month index is the 3×9.
    pub start: Tenor,
    /// Simple interest, a year.
    pub rate: Rate,
}

impl DepositQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let (index, as_of) = (site.index()?, site.market.as_of);
        let today = index.calendar.adjust(as_of, Roll::Following);
        let (start, tenor) = match self.tenor {
            ShortTenor::Overnight => (today, Tenor::Days(1)),
            ShortTenor::TomNext => (index.calendar.add_business_days(today, 1), Tenor::Days(1)),
            ShortTenor::SpotNext => (index.spot_date(as_of), Tenor::Days(1)),
            ShortTenor::FromSpot(tenor) => (index.spot_date(as_of), non_zero(tenor)?),
        };
        let start = self.start.unwrap_or(start);
        ensure(start >= as_of, "start", Code::OutOfRange, || format!("{start} is before the market's date, {as_of}"))?;
        let end = index.calendar.period_end(start, tenor, index.end_of_month);
        one_period(site, (start, end), self.day_count.unwrap_or(index.day_count), self.rate)
    }
}

impl FraQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let index = site.index()?;
        ensure(index.tenor.is_some(), "type", Code::Conflict, || {
            format!("a `fra` needs a term index, and {} is overnight", index.name)
        })?;
        let start = index.calendar.period_end(index.spot_date(site.market.as_of), self.start, index.end_of_month);
        one_period(site, (start, index.period_end(start)), index.day_count, self.rate)
    }
}

fn one_period(site: &Site, (start, end): (Date, Date), day_count: DayCount, rate: Rate) -> Result<Instrument, Invalid> {
    ensure(site.fraction((start, end), day_count) > 0.0, "", Code::OutOfRange, || {
        format!("no interest accrues from {start} to {end} on its day count")
    })?;
    if site.index()?.is_exponential() && day_count == DayCount::Bus252 {
        let power = site.fraction((start, end), day_count).recip();
        let yearly_growth = Part::from(1.0).carried([(site.curve, start, power), (site.curve, end, -power)]);
        return Ok(Instrument::sum(end, rate.0, 1.0, vec![yearly_growth, Part::from(-1.0)]));
    }
    let leg = site.undiscounted([site.simple_rate((start, end), day_count, 1.0)]);
    Ok(Instrument::sum(end, rate.0, 1.0, vec![leg.into()]))
}
