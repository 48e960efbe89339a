//! Each quote sets the index in the last month that its swap reads.

use super::spec::InflationQuote;
use crate::pricing::calibration::QuoteFit;
use crate::pricing::input::{Code, Faults, Invalid, Located, at_most, ensure, within};
use crate::pricing::limits;
use crate::pricing::market::{InflationCurve, Market, Reading};
use crate::pricing::math::solve::root;
use crate::pricing::product::InflationSwapPayoff;
use crate::pricing::time::{Date, Roll, Tenor};

/// A standard swap.
struct Instrument {
    /// On its start date and each anniversary.
    readings: Vec<Reading>,
    /// For a year-on-year swap, to each payment.
    discounts: Option<Vec<f64>>,
    pillar: Date,
}

impl Instrument {
    fn new(quote: &InflationQuote, curve: &InflationCurve, market: &Market) -> Result<Self, Invalid> {
        within("rate", quote.rate.0, -0.5..=10.0)?;
        let years = match quote.tenor {
            Tenor::Months(months @ 12..) if months % 12 == 0 => months / 12,
            tenor => {
                return Err(Invalid::new(Code::InvalidValue, format!("must be whole years, not {tenor}")).at("tenor"));
            }
        };
        let spot = curve.spot_date(market.as_of);
        let dates = (0..=years).map(|year| spot + Tenor::YEAR.times(year));
        let discounts = match quote.payoff {
            InflationSwapPayoff::ZeroCoupon => None,
            InflationSwapPayoff::YearOnYear => {
                let discount = &market.curves[market.discounting(curve.currency, None)?];
                let payments = dates.clone().skip(1).map(|date| curve.calendar.adjust(date, Roll::ModifiedFollowing));
                Some(payments.map(|date| discount.discount(date)).collect())
            }
        };
        let pillar = curve.rule.reading(spot + quote.tenor).last_month();
        ensure(!curve.is_published(pillar), "tenor", Code::OutOfRange, || "every level that it reads is published")?;
        Ok(Self { readings: dates.map(|date| curve.rule.reading(date)).collect(), discounts, pillar })
    }

    fn par_rate(&self, curve: &InflationCurve) -> Result<f64, Invalid> {
        let growth = |from: usize, to: usize| Ok(curve.level(self.readings[to])? / curve.level(self.readings[from])?);
        let years = self.readings.len() - 1;
        let Some(discounts) = &self.discounts else {
            return growth(0, years).map(|growth: f64| (growth.ln() / years as f64).exp_m1());
        };
        let coupons = (0..years).map(|year| Ok(discounts[year] * (growth(year, year + 1)? - 1.0)));
        Ok(coupons.sum::<Result<f64, Invalid>>()? / discounts.iter().sum::<f64>())
    }
}

/// Gives the curve its pillars. The fits are in the order of the quotes.
pub fn fit(curve: &mut InflationCurve, quotes: &[InflationQuote], market: &Market) -> Result<Vec<QuoteFit>, Invalid> {
    ensure(!quotes.is_empty(), "", Code::MissingData, || "needs at least one quote")?;
    at_most("", quotes.len(), limits::QUOTES_PER_CURVE, "quotes on a curve")?;
    let swaps =
        Faults::collect(quotes.iter().enumerate().map(|(i, quote)| Instrument::new(quote, curve, market).at(i)))?;
    let mut order: Vec<usize> = (0..quotes.len()).collect();
    order.sort_by_key(|&i| swaps[i].pillar);
    for (node, i) in order.into_iter().enumerate() {
        let (swap, rate) = (&swaps[i], quotes[i].rate.0);
        let is_new = curve.pillars.last().is_none_or(|(pillar, _)| *pillar < swap.pillar);
        ensure(is_new, "tenor", Code::Conflict, || "another quote has this tenor; keep one of the two").at(i)?;
        let guess = curve.base.0.years_to(swap.pillar) * rate.ln_1p();
        curve.pillars.push((swap.pillar, guess));
        swap.par_rate(curve).at(i)?;
        let miss = |growth| {
            curve.pillars[node].1 = growth;
            swap.par_rate(curve).map_or(f64::NAN, |implied| implied - rate)
        };
        let unfitted =
            || Invalid::new(Code::NoSolution, "no level of the index gives this rate after the shorter quotes");
        let growth = root(miss, guess, 1e-3, -300.0..=300.0).ok_or_else(unfitted).at(i)?;
        curve.pillars[node].1 = growth;
    }
    let fit = |(quote, swap): (&InflationQuote, &Instrument)| {
        Ok(QuoteFit::new(quote.label(), swap.pillar, quote.rate.0, swap.par_rate(curve)?))
    };
    quotes.iter().zip(&swaps).map(fit).collect()
}
