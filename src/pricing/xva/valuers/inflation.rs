//! Payments that wait for a price index.
//!
//! A month's level is its forward level times `exp(Z)` on the day of publication. Seen from an earlier date `t`, that
//! `Z` is expected to be `Z(t) + B_z(t, publication) z(t)`. A payment is a ratio of two levels times a zero bond, so it
//! is one exponential of `y`, `z` and `Z`, scaled to keep today's value as its mean. An interpolated level moves as the
//! geometric mean of its two months, which is off by an eighth of the square of one month's surprise: about 1e-6.

use std::ops::Range;

use super::interface::Valuer;
use super::path_value::PathValue;
use super::rollback::OptionValuers;
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, add_scaled, combine, scaled_exp};
use crate::pricing::model::indexed_at_forwards;
use crate::pricing::product::Indexed;
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{Exponent, IntensityPath, PathBlock, Track, ValuationGrid, ValuationPoint};

/// Two levels, of two months each.
const MOST_MONTHS: usize = 4;

struct Payment {
    pay: Date,
    /// At today's forwards, and today's exchange rate into the reporting currency.
    amount: f64,
    /// From the payment date to today.
    discount: f64,
    /// When each month that it reads is learnt, the step of that date, and the power to which it raises that level.
    months: Vec<(Date, usize, f64)>,
}

struct InflationValuer {
    path: IntensityPath,
    /// In date order.
    payments: Vec<Payment>,
    /// From the first point, each with today's discount factors to it: the leg's, and the reporting currency's.
    points: Vec<(ValuationPoint, [f64; 2])>,
}

pub fn valuers(indexed: &Indexed, grid: &ValuationGrid) -> Result<OptionValuers, Invalid> {
    let (generator, market) = (&grid.generator, grid.generator.context.market);
    let (curve, conversion) = (&market.curves[indexed.discount], generator.context.conversion(indexed.currency)?);
    let forwards = indexed_at_forwards(market, indexed)?;
    let payments = indexed.flows.iter().zip(&forwards.flows).map(|(flow, forward)| Payment {
        pay: forward.pay,
        amount: conversion * forward.known,
        discount: curve.discount(forward.pay),
        months: flow.learnt(market.as_of).map(|(date, power)| (date, grid.timeline().step(date), power)).collect(),
    });
    let points = grid.points[grid.between(market.as_of, indexed.last_payment().unwrap_or(market.as_of))].iter();
    let own = InflationValuer {
        path: IntensityPath::new(&SimulatedAsset::Inflation(indexed.index.clone()), indexed.currency, generator)?,
        payments: payments.collect(),
        points: points.map(|at| (*at, [curve.discount(at.date), generator.discounts[at.step]])).collect(),
    };
    Ok(OptionValuers { own: Some(Box::new(own)), ..Default::default() })
}

impl InflationValuer {
    fn unpaid(&self, at: &ValuationPoint) -> &[Payment] {
        &self.payments[self.payments.partition_point(|payment| payment.pay <= at.paid_through)..]
    }
}

impl Valuer for InflationValuer {
    fn points(&self) -> Range<usize> {
        0..self.points.len()
    }

    fn history(&self, point: usize) -> usize {
        let (at, _) = &self.points[point];
        self.unpaid(at).iter().flat_map(|payment| &payment.months).map(|(_, step, _)| *step).fold(at.step, usize::min)
    }

    fn add_value(&self, point: usize, paths: &PathBlock, _: &mut [Row], out: &mut PathValue) {
        let (&(at, [own_discount, discount]), path) = (&self.points[point], &self.path);
        let now = path.rows(paths, at.step);
        let (mut total, mut exponent, mut value) = (out.blank(), Row::ZERO, Row::ZERO);
        for payment in self.unpaid(&at) {
            let mut slopes = [-path.rate_decay.duration((payment.pay - at.date).max(0)), 0.0, 0.0];
            let (mut earlier, mut count) = ([(0, 0.0); MOST_MONTHS], 0);
            for &(learnt, step, power) in &payment.months {
                if learnt <= at.date {
                    earlier[count] = (step, power);
                    count += 1;
                } else {
                    slopes[1] += power * path.decay.duration(learnt - at.date);
                    slopes[2] += power;
                }
            }
            let log_mean = path.log_mean(Exponent { step: at.step, slopes, earlier: &earlier[..count] });
            combine(&mut exponent, -log_mean, &[0, 1, 2].map(|i| (slopes[i], now[i])));
            for &(step, power) in &earlier[..count] {
                add_scaled(&mut exponent, power, paths.track(Track::LogPrice, path.member, step));
            }
            // Once due, it is owed at face value and earns nothing.
            let today = if payment.pay > at.date { payment.discount } else { own_discount };
            scaled_exp(&mut value, payment.amount * today / discount, &exponent);
            add_scaled(&mut total.value, 1.0, &value);
            path.variables()
                .into_iter()
                .zip(slopes)
                .for_each(|(variable, slope)| total.add_delta(paths, variable, slope, &value));
        }
        out.add_priced(paths, (path.currency_member, at.step), total);
    }
}
