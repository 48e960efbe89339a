//! Which values a profile needs, and how collateral turns them into exposure.

use indexmap::IndexSet;

use super::world::Layout;
use super::{Block, World};
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{LANES, Row, each_lane, kernels};
use crate::pricing::time::Date;
use crate::pricing::xva::book::{Book, Frame};
use crate::pricing::xva::csa::{Agreement, MarginPeriodFlows};

/// A valuation: on one step's date, of the flows paid after `paid_through`. Those due since are owed at face value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct View {
    pub step: usize,
    pub paid_through: Date,
}

/// One date of the profile.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub step: usize,
    /// The view that is closed out.
    pub closed: usize,
    /// The view that the collateral follows, unless it stays at the balance given for today.
    pub followed: Option<usize>,
}

pub struct Plan<'a> {
    pub world: World<'a>,
    /// The profile's dates, from today.
    pub dates: Vec<Date>,
    pub points: Vec<Point>,
    pub views: Vec<View>,
    pub agreement: Option<Agreement>,
}

/// What is at stake on one date, on each path of a block.
pub struct Exposure<'a> {
    /// The position in the profile.
    pub date: usize,
    pub point: Point,
    /// The value less the collateral.
    pub net: &'a Row,
    pub collateral: Option<&'a Row>,
}

impl<'a> Plan<'a> {
    pub fn new(
        frame: Frame<'a>,
        books: &[&Book],
        dates: Vec<Date>,
        agreement: Option<Agreement>,
    ) -> Result<Self, Invalid> {
        let as_of = frame.market.as_of;
        let calls =
            agreement.iter().flat_map(|agreement| dates.iter().filter_map(|date| agreement.last_call(as_of, *date)));
        let layout = Layout::new(&frame, books, dates.iter().copied().chain(calls).collect())?;

        let mut views = IndexSet::new();
        let mut view = |date, paid_through| views.insert_full(View { step: layout.step(date), paid_through }).0;
        let point = |&date: &Date| {
            let unpaid = agreement.filter(|agreement| agreement.flows == MarginPeriodFlows::Unpaid);
            let closed = view(date, unpaid.map_or(date, |agreement| (date - agreement.margin_days).max(as_of)));
            let call = agreement.and_then(|agreement| match agreement.held {
                Some(_) => agreement.last_call(as_of, date).filter(|_| date > as_of),
                None => agreement.last_call(as_of, date).or(Some(as_of)),
            });
            Point { step: layout.step(date), closed, followed: call.map(|call| view(call, call)) }
        };
        let points = dates.iter().map(point).collect();
        Ok(Self { world: World::new(frame, layout)?, dates, points, views: views.into_iter().collect(), agreement })
    }

    /// Room for a book's values on one block.
    pub fn value_rows(&self) -> Vec<Row> {
        vec![Row::ZERO; self.views.len()]
    }

    /// Shows `visit` each date's exposure in turn, given the values in each view.
    pub fn exposures(&self, values: &[Row], visit: impl FnMut(Exposure)) {
        self.first_exposures(self.points.len(), values, visit);
    }

    /// The same for so many dates from the first.
    pub fn first_exposures(&self, dates: usize, values: &[Row], mut visit: impl FnMut(Exposure)) {
        let points = self.points[..dates].iter().copied().enumerate();
        let Some(agreement) = &self.agreement else {
            return points.for_each(|(date, point)| {
                visit(Exposure { date, point, net: &values[point.closed], collateral: None })
            });
        };
        let (mut balance, mut net, mut last_call) = (Row([agreement.held.unwrap_or(0.0); LANES]), Row::ZERO, None);
        for (date, point) in points {
            if let Some(view) = point.followed.filter(|_| point.followed != last_call) {
                let from_balance = agreement.has_memory() && (date > 0 || agreement.held.is_some());
                meet_call(&mut balance, &values[view], agreement, from_balance);
                last_call = point.followed;
            }
            subtract(&mut net, &values[point.closed], &balance);
            visit(Exposure { date, point, net: &net, collateral: Some(&balance) });
        }
    }

    /// The rate paid on collateral less the overnight rate, on each path.
    pub fn collateral_spread(&self, agreement: &Agreement, block: &Block, step: usize, out: &mut Row) {
        let offset = if agreement.rate_excess == 0.0 { 0.0 } else { self.world.short_rate_offset(step) };
        let terms = [(agreement.rate_excess, block.state(0, step))];
        crate::pricing::math::simd::combine(
            out,
            agreement.rate_spread + agreement.rate_excess * offset,
            terms.into_iter(),
        );
    }
}

kernels! {
    fn meet_call(balance: &mut Row, value: &Row, agreement: &Agreement, from_balance: bool) {
        if from_balance {
            each_lane!(balance, |i, held| agreement.after_call(value[i], held));
        } else {
            each_lane!(balance, |i, _| agreement.required(value[i]));
        }
    }

    fn subtract(out: &mut Row, a: &Row, b: &Row) {
        each_lane!(out, |i, _| a[i] - b[i]);
    }
}
