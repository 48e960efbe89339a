//! From risk to pillars to risk to quotes.

use serde::Serialize;
use utoipa::ToSchema;

use super::Calibrated;
use super::elimination::Eliminated;
use super::joint::System;
use super::rate_curves::{QuotedCurve, dependency_order};
use crate::pricing::input::{Code, Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::market::{CurveId, Curves, Gradient};
use crate::pricing::time::Date;

/// How a market's quotes move its pillars, factorised once.
pub struct Jacobian<'a> {
    quoted: &'a [QuotedCurve],
    /// In the order in which they were built.
    blocks: Result<Vec<Block<'a>>, Invalid>,
}

/// One group of curves that were solved together.
struct Block<'a> {
    system: System<'a>,
    matrix: Eliminated,
    /// For each quote, its derivatives to the pillars of each curve built earlier that it reads.
    earlier: Vec<Vec<(usize, Vec<f64>)>>,
}

impl<'a> Block<'a> {
    fn new(curves: &Curves, group: &[&'a QuotedCurve]) -> Result<Self, Invalid> {
        let system = System::new(group)?;
        let outside = |id: usize| group.iter().all(|curve| usize::from(curve.id.0) != id);
        let mut earlier = Vec::new();
        let matrix = system.linearise(curves, |gradient| {
            let read = gradient.0.iter().enumerate().filter(|(id, row)| row.iter().any(|x| *x != 0.0) && outside(*id));
            earlier.push(read.map(|(id, row)| (id, row.clone())).collect());
        })?;
        Ok(Self { system, matrix, earlier })
    }
}

impl<'a> Jacobian<'a> {
    pub fn new(calibrated: &'a Calibrated) -> Self {
        let groups = dependency_order(&calibrated.quoted);
        let blocks = groups.iter().map(|group| Block::new(&calibrated.market.curves, group)).collect();
        Self { quoted: &calibrated.quoted, blocks }
    }

    /// The derivative of a number to each quote, per unit of the quote: by curve, in the order given.
    pub fn by_quote(&self, gradient: &Gradient) -> Result<Vec<(CurveId, Vec<f64>)>, Invalid> {
        let blocks = self.blocks.as_ref().map_err(|cause| {
            Invalid::new(
                Code::NoSolution,
                format!("the quotes do not fix the curves, so risk to them is undefined ({cause})"),
            )
        })?;
        let mut risks: Vec<_> = self.quoted.iter().map(|curve| (curve.id, vec![0.0; curve.quote_count()])).collect();
        let mut gradient = gradient.clone();
        for Block { system, matrix, earlier } in blocks.iter().rev() {
            let solved = matrix.solve(system.entries(&gradient).collect());
            for ((unknown, earlier), risk) in
                system.unknowns.iter().zip(earlier).zip(solved).filter(|(_, risk)| *risk != 0.0)
            {
                // With this quote held, a move in an earlier curve moves this group's pillars to make up for it.
                for (curve, row) in earlier {
                    gradient.0[*curve].iter_mut().zip(row).for_each(|(entry, slope)| *entry -= risk * slope);
                }
                let curve = risks.partition_point(|(id, _)| *id < unknown.curve.id);
                if let Some(position) = unknown.pillar.position {
                    risks[curve].1[position] = risk;
                }
            }
        }
        Ok(risks)
    }
}

/// The derivative of each pillar's zero rate to each quote, with the other quotes held.
#[derive(Debug, Serialize, ToSchema)]
pub struct ZeroRateJacobian {
    /// The pillars of the curves built from quotes, by curve and date.
    pub rows: Vec<JacobianPillar>,
    /// Their quotes, by curve and in the order given.
    pub columns: Vec<JacobianQuote>,
    /// By row, then column: the change in the zero rate (a decimal, continuous, ACT/365F) per unit of the quoted number.
    pub values: Vec<Vec<f64>>,
}

/// A row of the Jacobian.
#[derive(Debug, Serialize, ToSchema)]
pub struct JacobianPillar {
    /// The curve's name.
    pub curve: String,
    /// The pillar's date.
    pub date: Date,
}

/// A column of the Jacobian.
#[derive(Debug, Serialize, ToSchema)]
pub struct JacobianQuote {
    /// The curve's name.
    pub curve: String,
    /// The quote's type and tenor.
    pub label: String,
}

impl ZeroRateJacobian {
    pub(super) fn new(calibrated: &Calibrated) -> Result<Self, Invalid> {
        let Calibrated { market, quoted, .. } = calibrated;
        let pillars: Vec<_> =
            quoted.iter().flat_map(|curve| market.curves[curve.id].pillars().map(move |date| (curve, date))).collect();
        let labelled = |curve: &QuotedCurve| {
            let name = curve.name.clone();
            calibrated
                .curve_fits(&name)
                .into_iter()
                .map(move |fit| JacobianQuote { curve: name.clone(), label: fit.label })
        };
        let columns: Vec<_> = quoted.iter().flat_map(labelled).collect();
        at_most("", pillars.len() * columns.len(), limits::REPORTED_ROWS, "derivatives")?;
        let jacobian = Jacobian::new(calibrated);
        let row = |&(curve, date): &(&QuotedCurve, Date)| {
            let mut gradient = Gradient::zero(&market.curves);
            gradient.add(&market.curves, curve.id, date, -market.as_of.years_to(date).recip());
            Ok(jacobian.by_quote(&gradient)?.into_iter().flat_map(|(_, risks)| risks).collect())
        };
        let values = pillars.iter().map(row).collect::<Result<_, Invalid>>()?;
        let rows =
            pillars.into_iter().map(|(curve, date)| JacobianPillar { curve: curve.name.clone(), date }).collect();
        Ok(Self { rows, columns, values })
    }
}
