//! A CDS or a bond with an issuer, on a simulated hazard rate.
//!
//! With `z` the hazard rate's random part, a payment that needs survival to `T` is worth its value today times
//! `exp(−B y − B_z(t, T) z)`, scaled to a mean of one. Cover for a period is the same at the period's middle, with the
//! forward hazard rate there in front: that is today's, plus what is left of `z` by then.

use std::ops::Range;

use super::interface::Valuer;
use super::lifetime::DefaultEvent;
use super::linear::LinearValuer;
use super::path_value::PathValue;
use super::rollback::OptionValuers;
use crate::pricing::input::Invalid;
use crate::pricing::market::{CreditCurve, Curve};
use crate::pricing::math::simd::{Row, each_lane, exp, kernels};
use crate::pricing::model::{self, Claim};
use crate::pricing::product::{Cover, Defaultable, Leg};
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{Exponent, IntensityPath, PathBlock, Track, ValuationGrid, ValuationPoint};

/// A known amount that needs survival, or a period's cover. Values are today's, as reported.
#[derive(Clone, Copy)]
struct RiskyClaim {
    pay: Date,
    survives: Date,
    value: f64,
    /// What a unit rise in the hazard rate during the period would add, before its effect on survival.
    per_hazard: f64,
}

/// The part of a floating coupon that grows with its rate. It needs survival until it is paid.
struct FloatingClaim {
    pay: Date,
    claim: LinearValuer,
    memory: Range<usize>,
}

/// What is particular to one valuation point.
struct PointTerms {
    at: ValuationPoint,
    /// The reporting currency's discount factor.
    discount: f64,
    alive: DefaultEvent,
    /// The rest of the cover that is running.
    running: Option<RiskyClaim>,
    /// What is unpaid and no longer at risk, each with the event that earned it: coupons, and the payment for a default.
    owed: Vec<(DefaultEvent, RiskyClaim)>,
    /// The floating claims that are past due and unpaid, by their number, each with the same.
    overdue: Vec<(usize, DefaultEvent)>,
}

struct CreditValuer {
    path: IntensityPath,
    /// Each with the date until which it is wholly in the future, in the order of those.
    claims: Vec<(Date, RiskyClaim)>,
    floating: Vec<FloatingClaim>,
    /// From the first point.
    points: Vec<PointTerms>,
}

/// Today's curves, for one position.
struct Today<'a> {
    discount: &'a Curve,
    credit: &'a CreditCurve,
    /// The curve on which a single name's default is drawn.
    drawn: Option<&'a CreditCurve>,
    conversion: f64,
}

impl Today<'_> {
    fn covered(&self, cover: Cover) -> RiskyClaim {
        let middle = cover.start + (cover.end - cover.start) / 2;
        let at_risk = self.conversion * cover.amount_on(middle) * self.discount.discount(middle);
        RiskyClaim {
            pay: middle,
            survives: middle,
            value: self.conversion * cover.value(self.discount, self.credit),
            per_hazard: at_risk * self.credit.survival(middle) * cover.start.years_to(cover.end),
        }
    }

    /// Once due, a payment is owed at face value and earns nothing.
    fn owed(&self, at: ValuationPoint, coupons: &[RiskyClaim], covers: &[Cover]) -> Vec<(DefaultEvent, RiskyClaim)> {
        let earned = coupons.iter().filter(|coupon| coupon.survives <= at.date && coupon.pay > at.paid_through);
        let coupons = earned.map(|coupon| {
            let unearned = self.discount.discount(coupon.pay.max(at.date)) / self.discount.discount(coupon.pay);
            let event = DefaultEvent::between(self.drawn, coupon.survives, None);
            (event, RiskyClaim { value: coupon.value * unearned, ..*coupon })
        });
        let defaults = covers.iter().filter_map(|cover| cover.within(at.paid_through, at.date)).map(|cover| {
            let chance = self.credit.survival(cover.start) - self.credit.survival(cover.end);
            let amount = 0.5 * (cover.amount + cover.amount_on(cover.end));
            let value = self.conversion * amount * chance * self.discount.discount(at.date);
            let event = DefaultEvent::between(self.drawn, cover.start, Some(cover.end));
            (event, RiskyClaim { pay: at.date, survives: at.date, value, per_hazard: 0.0 })
        });
        coupons.chain(defaults).collect()
    }
}

/// `payments` takes today's date and the recovery rate.
pub fn valuers(
    name: &str,
    payments: impl FnOnce(Date, f64) -> Defaultable,
    grid: &ValuationGrid,
) -> Result<OptionValuers, Invalid> {
    let (generator, context) = (&grid.generator, &grid.generator.context);
    let (market, credit) = (context.market, context.market.credit_curve(name)?);
    let Defaultable { leg, covers } = payments(market.as_of, credit.recovery);
    let is_index = market.dynamics.credit_model(name)?.is_index;
    let today = Today {
        discount: &market.curves[leg.discount],
        credit,
        drawn: (!is_index).then(|| context.unbumped.credit_curve(name)).transpose()?,
        conversion: context.conversion(leg.currency)?,
    };
    let (mut coupons, mut floating, mut rows) = (Vec::new(), Vec::new(), 0);
    for flow in &leg.flows {
        for claim in model::claims(&Leg { flows: vec![*flow], ..leg }, &market.curves) {
            let (pay, value) = (claim.pay, today.conversion * claim.value * credit.survival(flow.accrual_end));
            if claim.floating.is_none() {
                coupons.push(RiskyClaim { pay, survives: flow.accrual_end, value, per_hazard: 0.0 });
                continue;
            }
            let currency = SimulatedAsset::Currency(leg.currency);
            let claim = LinearValuer::new(vec![(0, Claim { value, ..claim })], &currency, market.as_of, grid)?;
            let memory = rows..rows + claim.memory();
            rows = memory.end;
            floating.push(FloatingClaim { pay, claim, memory });
        }
    }
    let terms = |&at: &ValuationPoint| {
        let running = covers.iter().find(|cover| cover.start <= at.date && at.date < cover.end);
        let overdue = floating.iter().enumerate().filter(|(_, own)| at.paid_through < own.pay && own.pay <= at.date);
        PointTerms {
            at,
            discount: generator.discounts[at.step],
            alive: DefaultEvent::between(today.drawn, at.date, None),
            running: running.and_then(|cover| cover.within(at.date, cover.end)).map(|rest| today.covered(rest)),
            owed: today.owed(at, &coupons, &covers),
            overdue: overdue.map(|(number, own)| (number, DefaultEvent::between(today.drawn, own.pay, None))).collect(),
        }
    };
    let last_payment = leg.flows.last().map_or(market.as_of, |flow| flow.pay);
    let points = grid.points[grid.between(market.as_of, last_payment)].iter().map(terms).collect();
    let future_covers = covers.iter().map(|cover| (cover.start, today.covered(*cover)));
    let mut claims: Vec<_> = coupons.iter().map(|coupon| (coupon.survives, *coupon)).chain(future_covers).collect();
    claims.sort_by_key(|(until, _)| *until);
    let path = IntensityPath::new(&SimulatedAsset::Credit(name.to_owned()), leg.currency, generator)?;
    Ok(OptionValuers { own: Some(Box::new(CreditValuer { path, claims, floating, points })), ..Default::default() })
}

impl CreditValuer {
    /// Adds a claim at its currency's forward price.
    fn add_claim(&self, claim: &RiskyClaim, terms: &PointTerms, paths: &PathBlock, out: &mut PathValue) {
        let (path, at) = (&self.path, terms.at);
        let [left, duration] = path.decay.over((claim.survives - at.date).max(0));
        let slopes = [-path.rate_decay.duration((claim.pay - at.date).max(0)), -duration, 0.0];
        let exponent = [-path.log_mean(Exponent { step: at.step, slopes, earlier: &[] }), slopes[0], slopes[1]];
        let per_state = claim.per_hazard * left;
        let front =
            [claim.value - per_state * path.tilted_mean(at.step, slopes), per_state].map(|part| part / terms.discount);
        let [y, z, _] = path.rows(paths, at.step);
        add_exponential(&mut out.value, front, exponent, [y, z]);
        if out.has_risks() {
            let by_rate = front.map(|part| part * slopes[0]);
            let by_hazard = [front[1] + front[0] * slopes[1], front[1] * slopes[1]];
            for (variable, front) in path.variables().into_iter().zip([by_rate, by_hazard]) {
                let mut delta = Row::ZERO;
                add_exponential(&mut delta, front, exponent, [y, z]);
                out.add_delta(paths, variable, 1.0, &delta);
            }
        }
    }

    /// Sets a blank `out` to a floating claim times what `z` does to its chance of being paid. It moves like a bond to within a period of its
    /// payment, so the bond to that payment serves for its covariance with `z`.
    fn set_floating(
        &self,
        own: &FloatingClaim,
        point: usize,
        paths: &PathBlock,
        memory: &mut [Row],
        out: &mut PathValue,
    ) {
        let (path, at) = (&self.path, self.points[point].at);
        let [bond, hazard] = [&path.rate_decay, &path.decay].map(|decay| -decay.duration((own.pay - at.date).max(0)));
        let log_mean = |slopes| path.log_mean(Exponent { step: at.step, slopes, earlier: &[] });
        let ([y, z, _], mut survival) = (path.rows(paths, at.step), Row::ZERO);
        let constant = log_mean([bond, 0.0, 0.0]) - log_mean([bond, hazard, 0.0]);
        add_exponential(&mut survival, [1.0, 0.0], [constant, 0.0, hazard], [y, z]);
        own.claim.add_held(point, paths, &mut memory[own.memory.clone()], &survival, out);
        let value = out.value;
        out.add_delta(paths, (Track::State, path.member), hazard, &value);
    }
}

impl Valuer for CreditValuer {
    fn points(&self) -> Range<usize> {
        0..self.points.len()
    }

    fn history(&self, point: usize) -> usize {
        let live = self.floating.iter().filter(|own| own.claim.points().contains(&point));
        live.map(|own| own.claim.history(point)).fold(self.points[point].at.step, usize::min)
    }

    fn memory(&self) -> usize {
        self.floating.last().map_or(0, |own| own.memory.end)
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        let terms @ PointTerms { at, alive, running, owed, overdue, .. } = &self.points[point];
        let (draws, mut total, mut part) = (paths.lifetime_draws(self.path.member), out.blank(), out.blank());
        let future = &self.claims[self.claims.partition_point(|(until, _)| *until <= at.date)..];
        for claim in future.iter().map(|(_, claim)| claim).chain(running) {
            self.add_claim(claim, terms, paths, &mut part);
        }
        total.add_held(&alive.weights(&draws), &part);
        for (event, claim) in owed {
            let mut part = out.blank();
            self.add_claim(claim, terms, paths, &mut part);
            total.add_held(&event.weights(&draws), &part);
        }
        out.add_priced(paths, (self.path.currency_member, at.step), total);

        for (number, own) in self.floating.iter().enumerate().filter(|(_, own)| own.claim.points().contains(&point)) {
            let event = overdue.iter().find(|(late, _)| *late == number).map_or(alive, |(_, event)| event);
            let mut part = out.blank();
            self.set_floating(own, point, paths, memory, &mut part);
            out.add_held(&event.weights(&draws), &part);
        }
    }
}

kernels! {
    /// Adds `(front[0] + front[1] z) exp(exponent[0] + exponent[1] y + exponent[2] z)`.
    fn add_exponential(out: &mut Row, front: [f64; 2], exponent: [f64; 3], states: [&Row; 2]) {
        let [y, z] = states;
        each_lane!(out, |i, out| out + (front[0] + front[1] * z[i]) * exp(exponent[0] + exponent[1] * y[i] + exponent[2] * z[i]));
    }
}
