//! Which valuations a profile needs, and which margin call each of its exposures follows.

use std::collections::BTreeSet;

use super::collateral::{Collateral, margin_currencies};
use super::initial_margin::MarginModel;
use crate::pricing::input::Invalid;
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::{Book, Needs, SimulatedAsset, ValuationContext};
use crate::pricing::xva::simulation::{
    History, PathGenerator, Schedule, Skeleton, Timeline, ValuationGrid, ValuationPoint,
};
use crate::pricing::xva::terms::{Agreement, MarginTerms};
use crate::pricing::xva::valuers::{BookValuer, PathValue, Valuer};

/// One exposure that is measured.
#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    /// The valuation point that is exposed.
    pub point: usize,
    /// The call that set the collateral, unless it stays at the balance given for today.
    pub call: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct MarginCall {
    pub point: usize,
    /// The call whose balance it starts from.
    pub previous: Option<usize>,
}

pub struct Plan<'a> {
    pub grid: ValuationGrid<'a>,
    /// The profile's dates, from today.
    pub dates: Vec<Date>,
    /// A close-out on each date; then, if they differ from those, the exposure that is funded on each date and the initial
    /// margin that is posted on each; then any that [`Self::refined`] adds.
    pub measurements: Vec<Measurement>,
    /// Where the measurements that funding is charged on start: zero, or after the close-outs.
    pub first_funded: usize,
    /// Where those of the initial margin start, if we post any.
    pub first_margin: Option<usize>,
    /// In the order of their points.
    pub calls: Vec<MarginCall>,
    pub collateral: Option<Collateral>,
    pub initial_margin: Option<MarginModel>,
    /// By point: the measurements made on it.
    pub(super) measured_at: Vec<Vec<usize>>,
    /// By point: the same valuation without the flows that [`Self::refined`] keeps unpaid.
    pub regular: Vec<ValuationPoint>,
}

/// A valuation before there are steps: its date, the flows that count as paid, and the same for its regular twin.
type Valuation = (Date, Date, Date);

impl<'a> Plan<'a> {
    pub fn new(
        context: ValuationContext<'a>,
        books: &[&Book],
        schedule: &Schedule,
        agreement: Option<Agreement>,
    ) -> Result<Self, Invalid> {
        Self::build(context, Needs::of(books, &context), None, schedule, agreement, &[])
    }

    /// A plan for other books on this one's paths. `schedule` must hold all of this one's, and may go on after it.
    ///
    /// Each of `earlier` adds a measurement: the close-out on that profile date, as it would be if only the flows up
    /// to the date given had fallen due.
    pub fn refined(&self, books: &[&Book], schedule: &Schedule, earlier: &[(usize, Date)]) -> Result<Self, Invalid> {
        let (context, skeleton) = (self.grid.generator.context, self.grid.timeline().skeleton.clone());
        let mut needs = Needs::of(books, &context);
        // A flow that is kept unpaid is needed until the next profile date.
        let next_date = |until: Date| schedule.dates.iter().copied().find(|date| *date >= until).unwrap_or(until);
        let lag = self.agreement().map_or(0, Agreement::unpaid_days);
        needs.assets.values_mut().for_each(|until| *until = next_date(*until + lag));
        Self::build(context, needs, Some(skeleton), schedule, self.agreement().copied(), earlier)
    }

    fn build(
        context: ValuationContext<'a>,
        mut needs: Needs,
        skeleton: Option<Skeleton>,
        schedule: &Schedule,
        agreement: Option<Agreement>,
        earlier: &[(usize, Date)],
    ) -> Result<Self, Invalid> {
        let (as_of, dates) = (context.market.as_of, &schedule.dates);
        let mut lags: Vec<i32> = agreement.map_or(vec![0], |agreement| agreement.lags().collect());
        // Initial margin is segregated, so the exposure that is funded is never that of a close-out.
        let margin = agreement.and_then(|agreement| agreement.initial_margin);
        lags.resize(lags.len().max(1 + usize::from(margin.is_some())), lags[0]);
        let unpaid_days = agreement.map_or(0, |agreement| agreement.unpaid_days());
        let measure = |date: Date, lag: i32| {
            let paid_through = (date - unpaid_days.min(lag)).max(as_of);
            let call = agreement.and_then(|agreement| match agreement.held {
                Some(_) => agreement.last_call(as_of, date - lag).filter(|_| date > as_of),
                None => agreement.last_call(as_of, date - lag).or(Some(as_of)),
            });
            ((date, paid_through, paid_through), call.map(|call| (call, call, call)))
        };
        let mut wanted: Vec<(Valuation, Option<Valuation>)> =
            lags.iter().flat_map(|lag| dates.iter().map(|date| measure(*date, *lag))).collect();
        let first_margin = margin.filter(MarginTerms::is_posted).map(|_| wanted.len());
        wanted.extend(dates.iter().filter(|_| first_margin.is_some()).map(|&date| ((date, date, date), None)));
        let profile_steps: BTreeSet<Date> =
            wanted.iter().flat_map(|(closed, call)| [closed.0].into_iter().chain(call.map(|call| call.0))).collect();
        wanted.extend(earlier.iter().map(|&(date, paid_through)| {
            let (closed, call) = measure(dates[date], lags[0]);
            ((closed.0, paid_through, closed.2), call.map(|call| (call.0, paid_through, call.2)))
        }));

        let unfollowed = schedule.calls.iter().map(|&call| (call, call, call));
        let calls: BTreeSet<Valuation> = wanted.iter().filter_map(|(_, call)| *call).chain(unfollowed).collect();
        let valuations: BTreeSet<Valuation> = wanted.iter().map(|(closed, _)| *closed).chain(calls.clone()).collect();
        let (calls, valuations) = (Vec::from_iter(calls), Vec::from_iter(valuations));
        let position = |among: &[Valuation], valuation: Valuation| among.partition_point(|other| *other < valuation);

        needs.assets.values_mut().for_each(|until| *until = *until + unpaid_days);
        for currency in margin_currencies(&context, agreement.as_ref()) {
            if context.check_model(currency).is_ok() {
                needs.require(SimulatedAsset::Currency(currency), dates[dates.len() - 1]);
            }
        }
        let skeleton = skeleton.unwrap_or_else(|| Skeleton::new(&context, &profile_steps, &needs));
        let timeline = Timeline::new(&context, skeleton, valuations.iter().map(|at| at.0).collect(), &needs);
        let point = |date, paid_through| ValuationPoint { step: timeline.step(date), date, paid_through };
        let (points, regular) = valuations.iter().map(|at| (point(at.0, at.1), point(at.0, at.2))).unzip();

        let measurement = |&(closed, call): &(Valuation, Option<Valuation>)| Measurement {
            point: position(&valuations, closed),
            call: call.map(|call| position(&calls, call)),
        };
        let measurements: Vec<Measurement> = wanted.iter().map(measurement).collect();
        let mut measured_at = vec![Vec::new(); valuations.len()];
        measurements.iter().enumerate().for_each(|(number, measurement)| measured_at[measurement.point].push(number));
        // On one date the regular call comes last, and only it leaves a balance for the next.
        let mut last_regular = None;
        let call = |(number, call): (usize, &Valuation)| {
            let previous = if call.1 == call.2 { last_regular.replace(number) } else { last_regular };
            MarginCall { point: position(&valuations, *call), previous }
        };
        let generator = PathGenerator::new(context, timeline)?;
        let mut plan = Self {
            dates: dates.clone(),
            first_funded: (lags.len() - 1) * dates.len(),
            first_margin,
            initial_margin: None,
            calls: calls.iter().enumerate().map(call).collect(),
            collateral: agreement.map(|agreement| Collateral::new(agreement, &generator)).transpose()?,
            grid: ValuationGrid { generator: generator.into(), points },
            measurements,
            measured_at,
            regular,
        };
        if let Some(terms) = margin {
            let mut is_set = vec![false; plan.grid.points.len()];
            (0..plan.measurements.len())
                .filter_map(|number| plan.margin_point(number))
                .for_each(|point| is_set[point] = true);
            plan.initial_margin = Some(MarginModel::new(terms, &plan.grid, &is_set)?);
        }
        Ok(plan)
    }

    /// The point at which a measurement's initial margin is set: a close-out's last call, or today before there is one.
    pub fn margin_point(&self, measurement: usize) -> Option<usize> {
        let (at, _) = (&self.measurements[measurement], self.agreement()?.initial_margin?);
        match measurement < self.dates.len() {
            true => Some(self.followed(at).unwrap_or(0)),
            false => self.first_margin.filter(|first| measurement >= *first).map(|_| at.point),
        }
    }

    /// Room for a book's value at a point, and for the risks that are wanted there.
    pub fn blank_value(&self, point: usize) -> PathValue {
        PathValue::zero(self.initial_margin.as_ref().map_or(0, |margin| margin.risks_at(point)))
    }

    /// The measurements on the profile's dates.
    pub fn regular_measurements(&self) -> usize {
        self.first_margin.unwrap_or(self.first_funded) + self.dates.len()
    }

    /// How many of the latest points' results the measurements need.
    pub(super) fn kept_points(&self) -> usize {
        let waits = self.measurements.iter().enumerate().map(|(number, at)| at.point - self.earliest_read(number));
        1 + waits.max().unwrap_or(0)
    }

    /// The earliest point whose valuation a measurement goes back to.
    fn earliest_read(&self, measurement: usize) -> usize {
        let at = &self.measurements[measurement];
        self.followed(at).into_iter().chain(self.margin_point(measurement)).fold(at.point, usize::min)
    }

    pub fn agreement(&self) -> Option<&Agreement> {
        self.collateral.as_ref().map(|collateral| &collateral.agreement)
    }

    /// The point that a measurement's collateral follows.
    pub fn followed(&self, measurement: &Measurement) -> Option<usize> {
        measurement.call.map(|call| self.calls[call].point)
    }

    /// The date on which a measurement is made.
    pub fn date_of(&self, measurement: usize) -> Date {
        self.grid.points[self.measurements[measurement].point].date
    }

    /// What a block must keep of its past for these valuers. A measurement may read again all that its call read.
    pub fn history<'b>(&self, valuers: impl IntoIterator<Item = &'b BookValuer>) -> History {
        let points = &self.grid.points;
        let mut earliest: Vec<usize> = points.iter().map(|point| point.step).collect();
        for valuer in valuers {
            earliest.iter_mut().enumerate().for_each(|(point, step)| *step = valuer.history(point).min(*step));
        }
        let by_calls = (self.measurements.iter().enumerate())
            .map(|(number, at)| (points[at.point].step, earliest[self.earliest_read(number)]));
        let by_points = points.iter().zip(&earliest).map(|(point, earliest)| (point.step, *earliest));
        History::new(self.grid.timeline().dates.len(), by_points.chain(by_calls))
    }
}
