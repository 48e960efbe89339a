//! Solving for every pillar of a group of curves at once.

use super::elimination::{Dependent, Eliminated};
use super::rate_curves::{Pillar, QuotedCurve};
use crate::pricing::input::{Invalid, Located, at_most};
use crate::pricing::market::{Curves, Gradient};

/// Pillars of curves that need each other.
pub const JOINT_PILLARS: usize = 2_000;
/// The largest repricing error of a finished curve, as a rate.
const TOLERANCE: f64 = 1e-11;
const NEWTON_STEPS: usize = 40;
const HALVINGS: u32 = 8;
/// The most quotes that one refusal names.
const MOST_NAMED: usize = 6;

/// A pillar's log discount factor, and the quote that sets it.
pub(super) struct Unknown<'a> {
    pub curve: &'a QuotedCurve,
    pub pillar: &'a Pillar,
    pub node: usize,
}

pub(super) struct System<'a> {
    /// In date order.
    pub unknowns: Vec<Unknown<'a>>,
    several_curves: bool,
}

impl<'a> System<'a> {
    pub fn new(group: &[&'a QuotedCurve]) -> Result<Self, Invalid> {
        let of_curve = |curve: &'a QuotedCurve| {
            curve.pillars.iter().enumerate().map(move |(node, pillar)| Unknown { curve, pillar, node })
        };
        let mut unknowns: Vec<_> = group.iter().copied().flat_map(of_curve).collect();
        at_most("", unknowns.len(), JOINT_PILLARS, "pillars on curves that need each other").at(&group[0].name)?;
        // An extension follows another curve's pillar of the same date.
        unknowns.sort_by_key(|unknown| (unknown.pillar.instrument.pillar, unknown.pillar.position.is_none()));
        Ok(Self { unknowns, several_curves: group.len() > 1 })
    }

    /// The derivative of each implied quote (a column) to each unknown (a row), ready to solve with.
    /// `visit` sees each quote's whole gradient.
    pub fn linearise(&self, curves: &Curves, mut visit: impl FnMut(&Gradient)) -> Result<Eliminated, Invalid> {
        let mut rows = vec![Vec::with_capacity(self.unknowns.len()); self.unknowns.len()];
        for quote in &self.unknowns {
            let mut gradient = Gradient::zero(curves);
            quote.pillar.instrument.add_gradient(curves, &mut gradient);
            rows.iter_mut().zip(self.entries(&gradient)).for_each(|(row, entry)| row.push(entry));
            visit(&gradient);
        }
        Eliminated::new(rows).map_err(|Dependent(quotes)| {
            self.refuse(&quotes, |_, others| match others {
                "" => "it does not depend on its pillar, so nothing fixes the curve there".to_owned(),
                _ => format!(
                    "it conflicts with {others}; they set the same spread and leave the level open, so replace one"
                ),
            })
        })
    }

    /// A gradient's entry for each unknown.
    pub fn entries(&self, gradient: &Gradient) -> impl Iterator<Item = f64> {
        self.unknowns.iter().map(|unknown| gradient.of(unknown.curve.id)[unknown.node])
    }

    fn errors(&self, curves: &Curves) -> Vec<f64> {
        self.unknowns.iter().map(|unknown| unknown.pillar.instrument.error(curves)).collect()
    }

    fn shift(&self, curves: &mut Curves, step: &[f64], scale: f64) {
        for (unknown, step) in self.unknowns.iter().zip(step) {
            curves[unknown.curve.id].nodes_mut()[unknown.node] += scale * step;
        }
    }

    /// Newton's method from the curves as they stand. If it fails, `suspect` is the likeliest cause.
    pub fn solve(&self, curves: &mut Curves, suspect: Option<Invalid>) -> Result<(), Invalid> {
        let mut errors = self.errors(curves);
        let mut regular = false;
        for _ in 0..NEWTON_STEPS {
            // Quotes on several curves can all be met and yet leave the curves open, so those are always tested.
            if worst(&errors) <= 1e-2 * TOLERANCE && (regular || !self.several_curves) {
                break;
            }
            let matrix = match self.linearise(curves, |_| ()) {
                Ok(matrix) => matrix,
                Err(singular) if !regular => return Err(singular),
                Err(_) => break,
            };
            regular = true;
            let misses =
                self.unknowns.iter().zip(&errors).map(|(unknown, error)| error * unknown.pillar.instrument.unit);
            let before = worst(&errors);
            errors = self.descend(curves, &matrix.solve_transposed(misses.collect()), &errors);
            let stuck = before <= TOLERANCE && worst(&errors) <= TOLERANCE;
            if stuck || !worst(&errors).is_finite() {
                break;
            }
        }
        if worst(&errors) <= TOLERANCE { Ok(()) } else { Err(self.missed(&errors, suspect)) }
    }

    /// Goes against `step`, halving it until the errors shrink. The shortest is taken even if they do not, which
    /// gets past a kink in the cubic's filter.
    fn descend(&self, curves: &mut Curves, step: &[f64], errors: &[f64]) -> Vec<f64> {
        let squares = |errors: &[f64]| errors.iter().map(|error| error * error).sum::<f64>();
        // No discount factor moves by more than a factor of e at once.
        let mut scale = worst(step).recip().min(1.0);
        self.shift(curves, step, -scale);
        let mut trial = self.errors(curves);
        for _ in 0..HALVINGS {
            if squares(&trial) < squares(errors) || worst(&trial) <= TOLERANCE {
                break;
            }
            scale /= 2.0;
            self.shift(curves, step, scale);
            trial = self.errors(curves);
        }
        trial
    }

    fn missed(&self, errors: &[f64], suspect: Option<Invalid>) -> Invalid {
        let threshold = 0.2 * worst(errors);
        let mut quotes: Vec<usize> = (0..errors.len()).filter(|&i| size(errors[i]) >= threshold).collect();
        quotes.sort_by(|&a, &b| size(errors[b]).total_cmp(&size(errors[a])));
        let missed = self.refuse(&quotes, |quote, others| {
            let others = if others.is_empty() { "the other quotes" } else { others };
            format!("it conflicts with {others}, and is missed by {:.4}bp", errors[quote] * 1e4)
        });
        let mut notes = suspect.unwrap_or_default().0;
        let known = notes.first().map(|note| note.pointer.clone());
        notes.extend(missed.0.into_iter().filter(|note| Some(&note.pointer) != known.as_ref()));
        Invalid(notes)
    }

    /// An error at each of the quotes. `reason` is given the quote and the names of the others.
    fn refuse(&self, quotes: &[usize], reason: impl Fn(usize, &str) -> String) -> Invalid {
        let quotes = &quotes[..quotes.len().min(MOST_NAMED)];
        let name = |&i: &usize| format!("{} of `{}`", self.unknowns[i].pillar.label, self.unknowns[i].curve.name);
        let refusal = |&quote: &usize| {
            let others: Vec<_> = quotes.iter().filter(|other| **other != quote).map(name).collect();
            let Unknown { curve, pillar, .. } = self.unknowns[quote];
            curve.refuse(pillar, &reason(quote, &others.join(" and "))).0
        };
        Invalid(quotes.iter().flat_map(refusal).collect())
    }
}

fn size(error: f64) -> f64 {
    if error.is_nan() { f64::INFINITY } else { error.abs() }
}

fn worst(errors: &[f64]) -> f64 {
    errors.iter().copied().map(size).fold(0.0, f64::max)
}
