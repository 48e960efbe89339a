//! The dates of a netting set's profile and margin calls, and doubts about the dates that a user gave.

use super::balance::damping;
use super::calls::TransferGap;
use super::fitted;
use crate::pricing::input::{Code, Invalid, Note, at_most};
use crate::pricing::limits;
use crate::pricing::model::black;
use crate::pricing::time::{Date, Tenor};
use crate::pricing::xva::portfolio::{Book, Outline, Pricing, ValuationContext, last_payment};
use crate::pricing::xva::terms::{Agreement, Method, ProfileDates, Simulation};

/// The estimated bias of a user's dates that draws a warning, as a share of the adjustments.
const DOUBTFUL_BIAS: f64 = 0.05;
const ADVICE: &str = "leave out `dates` and `step` for a grid fitted to the set";

#[derive(Clone, Debug)]
pub struct Schedule {
    /// The profile's dates, from today.
    pub dates: Vec<Date>,
    /// Margin calls that no profile date follows. They are simulated for the balance that they leave.
    pub calls: Vec<Date>,
    /// Whether the limits left room for fewer dates than the set's terms call for.
    pub thinned: bool,
}

/// The first date with nothing exposed: collateral outlives the last payment by a call and a margin period.
pub fn last_exposure(books: &[&Book], agreement: Option<&Agreement>, as_of: Date) -> Date {
    last_payment(books, as_of) + agreement.map_or(0, |agreement| agreement.margin_days + agreement.call_days - 1)
}

/// Chooses and judges the dates for some books.
#[derive(Clone, Copy)]
pub struct Scheduler<'a> {
    pub books: &'a [&'a Book],
    pub context: &'a ValuationContext<'a>,
    pub agreement: Option<&'a Agreement>,
    pub simulation: &'a Simulation,
    /// How many profile dates a fitted schedule may have, and how many with its calls.
    pub most_dates: usize,
    pub most_with_calls: usize,
    /// Whether every spike in exposure must be seen, and not just a fair sample of them.
    pub every_spike: bool,
}

impl Scheduler<'_> {
    /// Unless the dates were given, they run until nothing is exposed.
    pub fn schedule(&self) -> Result<Schedule, Invalid> {
        let as_of = self.context.market.as_of;
        let dates = match self.simulation.profile_dates(as_of)? {
            ProfileDates::Given(dates) => dates,
            ProfileDates::Every(step) => self.every(step),
            ProfileDates::Fitted => return self.fitted(),
        };
        at_most("", dates.len(), limits::PROFILE_DATES, "profile dates")?;
        Ok(Schedule { dates, calls: Vec::new(), thinned: false })
    }

    fn life(&self) -> i32 {
        let as_of = self.context.market.as_of;
        last_exposure(self.books, self.agreement, as_of) - as_of
    }

    fn every(&self, step: Tenor) -> Vec<Date> {
        let as_of = self.context.market.as_of;
        let (dates, end) = ((0..).map(move |count| as_of + step.times(count)), as_of + self.life());
        dates.clone().take(dates.take_while(|date| *date < end).count() + 1).collect()
    }

    fn fitted(&self) -> Result<Schedule, Invalid> {
        let (as_of, outline) = (self.context.market.as_of, Outline::new(self.books, self.context, Pricing::Nominal)?);
        let mut days = self.fitter(&outline).days();
        let mut thinned = days.len() > self.most_dates;
        if thinned {
            days = fitted::even_days(self.life(), self.most_dates, self.agreement);
        }
        let mut calls = Vec::new();
        if let Some(agreement) = self.agreement.filter(|agreement| agreement.minimum_transfer() > 0.0) {
            let outline = Outline::new(self.books, self.context, Pricing::Market)?;
            let gap = TransferGap::new(&outline, agreement, self.context)?;
            let enough;
            (calls, enough) = gap.extra_calls(&days, self.most_with_calls.saturating_sub(days.len()));
            thinned |= !enough;
        }
        let [dates, calls] = [days, calls].map(|days| days.into_iter().map(|day| as_of + day).collect());
        Ok(Schedule { dates, calls, thinned })
    }

    fn fitter<'b>(&'b self, outline: &'b Outline) -> fitted::Fitter<'b> {
        let base_currency = self.agreement.and_then(|agreement| agreement.base_currency);
        fitted::Fitter {
            outline,
            life: self.life(),
            agreement: self.agreement,
            base_currency: base_currency.unwrap_or(self.context.currency),
            every_spike: self.every_spike,
        }
    }

    /// Whether the gap under a minimum transfer is a large part of the exposure.
    pub fn gap_matters(&self) -> Result<bool, Invalid> {
        if !self.agreement.is_some_and(|agreement| agreement.minimum_transfer() > 0.0) {
            return Ok(false);
        }
        Ok(self.fitter(&Outline::new(self.books, self.context, Pricing::Nominal)?).gap_matters())
    }

    /// What `schedule` leaves out or gets wrong under a method.
    pub fn warnings(&self, schedule: &Schedule, method: Method) -> Result<Vec<Note>, Invalid> {
        if method != Method::MonteCarlo {
            return Ok(self.cut_short(schedule).into_iter().collect());
        }
        let mut warnings = self.date_warnings(schedule)?;
        if let Some(agreement) = self.agreement.filter(|agreement| agreement.minimum_transfer() > 0.0)
            && !self.simulation.is_fitted()
        {
            let outline = Outline::new(self.books, self.context, Pricing::Market)?;
            if TransferGap::new(&outline, agreement, self.context)?.bias(&self.days(schedule)) > DOUBTFUL_BIAS {
                let detail = format!(
                    "the minimum transfer is tested only on the calls that these dates follow, which understates exposure; {ADVICE}"
                );
                warnings.push(Note::new(Code::Doubtful, detail));
            }
        }
        Ok(warnings)
    }

    /// The doubts that hold for these books even when they are part of a larger set.
    pub fn date_warnings(&self, schedule: &Schedule) -> Result<Vec<Note>, Invalid> {
        if self.simulation.is_fitted() {
            let detail = "the limits leave room for fewer dates than this set's terms call for, so its adjustments may be more than 1% from a daily grid's; use fewer paths, or split the set";
            return Ok(schedule.thinned.then(|| Note::new(Code::Approximated, detail)).into_iter().collect());
        }
        let outline = Outline::new(self.books, self.context, Pricing::Market)?;
        let bias = self.integration_bias(&outline, &self.days(schedule))?;
        let biased = (bias.abs() > DOUBTFUL_BIAS).then(|| {
            let (size, side) = (100.0 * bias.abs(), if bias > 0.0 { "high" } else { "low" });
            let detail = format!("these dates are too far apart for the payments and calls, and make exposure roughly {size:.0}% too {side} on average; {ADVICE}");
            Note::new(Code::Doubtful, detail)
        });
        Ok(self.cut_short(schedule).into_iter().chain(biased).collect())
    }

    fn cut_short(&self, schedule: &Schedule) -> Option<Note> {
        let last_payment = last_payment(self.books, self.context.market.as_of);
        let last_date = schedule.dates.last().filter(|date| **date < last_payment)?;
        let detail = format!("the profile ends on {last_date}, and exposure from then to {last_payment} is left out");
        Some(Note::new(Code::Doubtful, detail))
    }

    fn days(&self, schedule: &Schedule) -> Vec<i32> {
        schedule.dates.iter().map(|date| *date - self.context.market.as_of).collect()
    }

    /// The trapezoid rule on `days` against the same on every day, for the outline's mean absolute exposure.
    fn integration_bias(&self, outline: &Outline, days: &[i32]) -> Result<f64, Invalid> {
        let base_currency = self.agreement.and_then(|agreement| agreement.base_currency);
        let per_base = self.context.fx(base_currency.unwrap_or(self.context.currency))?.rate;
        let value = |day: i32| outline.on(day).map(|asset| asset.value).sum::<f64>();
        let mean_absolute = |mean: f64, day: i32, length: i32| {
            let variance = outline.on(day).map(|asset| asset.risk().powi(2)).sum::<f64>() * f64::from(length) / 365.0;
            2.0 * black::normal(1.0, mean, 0.0, variance.sqrt()) - mean
        };
        let exposure = |day: i32| {
            let Some(agreement) = self.agreement else { return mean_absolute(value(day), day, day) };
            let call = (day - agreement.margin_days).max(0) / agreement.call_days * agreement.call_days;
            let paid = value(call) - value(day - agreement.unpaid_days());
            let uncollateralised = mean_absolute(value(call), call, call);
            let unsecured = per_base * (agreement.threshold() + agreement.minimum_transfer() / 3.0);
            mean_absolute(paid, call, day - call)
                + uncollateralised.min(unsecured + (1.0 - agreement.fraction) * uncollateralised)
        };
        let area = |days: &mut dyn Iterator<Item = i32>| {
            let points: Vec<(i32, f64)> = days.map(|day| (day, exposure(day) * damping(day))).collect();
            points.array_windows().map(|[(a, from), (b, to)]| 0.5 * f64::from(b - a) * (from + to)).sum::<f64>()
        };
        let last = days[days.len() - 1].min(self.life());
        let daily = area(&mut (0..=last));
        Ok(if daily > 0.0 { area(&mut days.iter().copied()) / daily - 1.0 } else { 0.0 })
    }
}
