//! How a claim that has fixed or fallen due enters the fit at one point.
//!
//! Over its value today, a coupon that has fixed is worth `exp(L − b y)`, scaled to a mean of one. `L` is what its
//! rate [has seen](crate::pricing::xva::valuers::fixing), `y` is the state now, and `b` is the duration of what is
//! still unknown. The fixing was recent, so `L` is close to a multiple of `y`. Write `L − b y = −D y + ε`, where `D`
//! is the duration of a bond that matures one accrual period before the payment. Then `ε` is small, and
//!
//! ```text
//! exp(−D y + ε) ≈ exp(−D y) + ε (1 − D y) + D Cov(ε, y)
//! ```
//!
//! with each side's mean exactly one. The first term joins the series. The rest is a parabola in `y`, and
//! `L (1 − D y)`. Summed over coupons, that needs only `level = Σ value × L` and `slope = Σ value × L × D`. From one
//! point to the next those two change only by the coupons that have fixed or been paid in between.

use crate::pricing::market::CurveId;
use crate::pricing::model::Claim;
use crate::pricing::time::Date;
use crate::pricing::xva::simulation::{Decay, RatePath, Track, ValuationGrid, ValuationPoint};
use crate::pricing::xva::valuers::fixing::{Fixing, Loading, Stage};

/// The parabola's.
pub const CORRECTED_POWERS: usize = 3;

/// The decay under which `D` is measured. Any will do; a mild one keeps the carried slope's rounding from growing.
pub fn tie(path: &RatePath) -> Decay {
    Decay::new(path.model.mean_reversion.clamp(-0.1, 0.1))
}

/// A claim on a timeline.
pub struct Placed {
    pub claim: Claim,
    /// Its item of the book.
    pub item: usize,
    /// The last step at which it is unpaid and unfixed, and its `B` there.
    pub last_open: usize,
    pub duration: f64,
    pub fixing: Option<Fixing>,
}

impl Placed {
    fn is_running(&self, point: ValuationPoint) -> bool {
        self.last_open < point.step && self.claim.pay > point.paid_through
    }

    fn stage(&self, point: ValuationPoint) -> Stage {
        self.fixing
            .as_ref()
            .filter(|_| self.is_running(point))
            .map_or(Stage::Unknown, |fixing| fixing.stage(point.step))
    }
}

/// One asset's claims.
pub struct Claims {
    /// A currency's discount curve. A share has none.
    pub curve: Option<CurveId>,
    /// By payment date.
    pub placed: Vec<Placed>,
    /// The longest time from a fixing to its payment, in days.
    pub longest_wait: i32,
    /// The decay under which a fixed coupon is tied to the state.
    pub tie: Decay,
}

/// What one unit of a running claim's value adds to the polynomial.
pub struct Part {
    /// `scale × exp(−duration × y)` joins the series.
    pub scale: f64,
    pub duration: f64,
    /// The parabola, by power of `y`.
    pub correction: [f64; CORRECTED_POWERS],
}

/// One row of the path, with its weights in the level and in the slope.
#[derive(Clone, Copy)]
pub struct Term {
    pub step: usize,
    pub track: Track,
    pub weights: [f64; 2],
}

/// An earlier point's sums. The level carries over, and `weights` make the slope from that level and slope.
#[derive(Clone, Copy)]
pub struct Carry {
    pub from: usize,
    pub weights: [f64; 2],
}

/// How to make the running sums at one point.
pub struct Update {
    pub carry: Option<Carry>,
    /// In order of step and track.
    pub terms: Vec<Term>,
    /// The earliest step on which they depend.
    pub history: usize,
}

pub struct Running<'a> {
    pub claims: &'a Claims,
    pub point: ValuationPoint,
    pub path: &'a RatePath,
    pub grid: &'a ValuationGrid<'a>,
}

impl<'a> Running<'a> {
    /// The claims that might be running here or at an earlier point that was paid through `since`.
    fn nearby(&self, since: ValuationPoint) -> impl Iterator<Item = &'a Placed> + use<'a> {
        let (claims, latest) = (&self.claims.placed, self.point.date + self.claims.longest_wait);
        let paid_through = since.paid_through.min(self.point.paid_through);
        let unpaid = &claims[claims.partition_point(|placed| placed.claim.pay <= paid_through)..];
        unpaid.iter().take_while(move |placed| placed.claim.pay <= latest)
    }

    /// The claims that have fixed or fallen due, and are not yet paid.
    pub fn each(&self) -> impl Iterator<Item = &'a Placed> + use<'a> {
        let point = self.point;
        self.nearby(point).filter(move |placed| placed.is_running(point))
    }

    /// `D`.
    pub fn duration(&self, claim: &Claim) -> f64 {
        let tied = |start, end| self.claims.tie.duration(claim.pay - self.point.date - (end - start));
        claim.floating.map_or(0.0, |rate| tied(rate.start, rate.end))
    }

    pub fn part(&self, placed: &Placed) -> Part {
        let (ValuationPoint { step, date, .. }, pay) = (self.point, placed.claim.pay);
        // A flow that has fallen due is owed at face value, and earns nothing.
        let overdue = pay.years_to(date).max(0.0);
        let scale = match self.claims.curve {
            Some(curve) if overdue > 0.0 => self.grid.generator.context.market.curves[curve].interest(date, pay) + 1.0,
            _ => 1.0,
        };
        let (Some(fixing), Some(rate)) = (&placed.fixing, placed.claim.floating) else {
            return Part { scale, duration: 0.0, correction: [0.0; CORRECTED_POWERS] };
        };
        let until = |later: Date| self.path.decay.duration((later - date).max(0));
        let unknown = until(pay) - if rate.compounded { until(rate.end) } else { 0.0 };
        let (seen, duration) = (fixing.moments(step, self.path, self.grid.timeline()), self.duration(&placed.claim));
        // ε = L + centring + excess × y.
        let excess = duration - unknown;
        let covariance = seen.covariance + excess * self.path.variances[step];
        Part {
            // The amount was normalised under its payment date's measure, which is behind this one's.
            scale: scale * (1.0 - overdue * seen.covariance),
            duration,
            correction: [seen.centring + duration * covariance, excess - duration * seen.centring, -duration * excess],
        }
    }

    /// The sums here, from those at the point numbered `earlier`, or with none from nothing.
    pub fn update(&self, earlier: Option<usize>) -> Update {
        let before = earlier.map(|earlier| self.grid.points[earlier]);
        let (mut terms, mut history) = (Vec::new(), self.point.step);
        // The weights on the integral at the earlier point's step, and at this one's.
        let mut accruing = [[0.0; 2]; 2];
        for placed in self.nearby(before.unwrap_or(self.point)) {
            let stages = [before.map_or(Stage::Unknown, |before| placed.stage(before)), placed.stage(self.point)];
            let Some(fixing) = placed.fixing.as_ref().filter(|_| stages != [Stage::Unknown; 2]) else { continue };
            history = history.min(fixing.first_step());
            if stages == [Stage::Known; 2] {
                continue;
            }
            let weights = [placed.claim.value, placed.claim.value * self.duration(&placed.claim)];
            let change = |has: fn(Stage) -> bool| f64::from(i8::from(has(stages[1])) - i8::from(has(stages[0])));
            let term = |sign: f64, Loading { track, step, weight }: Loading| Term {
                step,
                track,
                weights: weights.map(|own| sign * weight * own),
            };
            let (opened, closed) = (change(|stage| stage != Stage::Unknown), change(|stage| stage == Stage::Known));
            if opened != 0.0 {
                terms.extend(fixing.opening().map(|loading| term(opened, loading)));
            }
            if closed != 0.0 {
                terms.extend(fixing.closing().map(|loading| term(closed, loading)));
            }
            for (sums, _) in accruing.iter_mut().zip(stages).filter(|(_, stage)| *stage == Stage::Accruing) {
                *sums = [sums[0] + weights[0], sums[1] + weights[1]];
            }
        }
        let integral = |step, weights| Term { step, track: Track::Integral, weights };
        terms.extend(before.map(|before| integral(before.step, accruing[0].map(|sum| -sum))));
        terms.push(integral(self.point.step, accruing[1]));

        // B(earlier, s) = B(earlier, now) + decay × B(now, s).
        let carry = earlier.zip(before).map(|(from, before)| {
            let [decay, duration] = self.claims.tie.over(self.point.date - before.date);
            Carry { from, weights: [-duration / decay, decay.recip()] }
        });
        Update { carry, terms: merged(terms), history }
    }
}

/// One term for each row that has any weight.
fn merged(mut terms: Vec<Term>) -> Vec<Term> {
    terms.sort_by_key(|term| (term.step, term.track));
    terms.dedup_by(|next, kept| {
        let same = (next.step, next.track) == (kept.step, kept.track);
        if same {
            kept.weights = [kept.weights[0] + next.weights[0], kept.weights[1] + next.weights[1]];
        }
        same
    });
    terms.retain(|term| term.weights != [0.0; 2]);
    terms
}
