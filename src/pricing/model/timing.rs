//! The convexity of a rate that is not paid at the end of its own period.

use crate::pricing::market::HullWhite;
use crate::pricing::product::Forecast;
use crate::pricing::time::Date;

impl HullWhite {
    /// The log of a growth's mean under the forward measure of `pay`, over today's forward growth.
    ///
    /// The growth is lognormal, and a martingale under the measure of its own `end`. The change of measure moves its
    /// log by its covariance with `log P(t, pay) − log P(t, end)`, at the time `t` when it is known.
    pub fn timing_excess(&self, as_of: Date, rate: &Forecast, pay: Date) -> f64 {
        let time = |date| as_of.years_to(date);
        if !rate.compounded {
            let duration = |date| self.duration(rate.fixing.years_to(date));
            let span = duration(rate.end) - duration(rate.start);
            return span * (duration(rate.end) - duration(pay)) * self.variance(0.0, time(rate.fixing));
        }
        // The covariance of the state's integral over the period with the state at its end.
        let (start, end) = (time(rate.start), time(rate.end));
        let inherited = self.duration(end - start) * self.decay(end - start) * self.variance(0.0, start);
        let within = |(from, to, sigma): (f64, f64, f64)| {
            0.5 * sigma * sigma * (self.duration(end - from).powi(2) - self.duration(end - to).powi(2))
        };
        -self.duration(rate.end.years_to(pay)) * (inherited + self.pieces(start, end).map(within).sum::<f64>())
    }
}
