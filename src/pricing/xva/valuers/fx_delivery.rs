//! An FX option from its expiry to its delivery: an exchange of currencies, on the paths that exercised.

use std::ops::Range;

use super::interface::Valuer;
use super::path_forward::{LogBond, PairPaths};
use super::path_value::PathValue;
use crate::pricing::input::Invalid;
use crate::pricing::market::Pair;
use crate::pricing::math::simd::{Row, add_scaled, combine, each_lane, scaled_exp};
use crate::pricing::product::{Asset, AssetOption};
use crate::pricing::xva::simulation::{PathBlock, ValuationGrid, ValuationPoint};

/// The two currencies' payments at one point: each is a size times the exponential of its bond.
type Exchange = [(f64, LogBond); 2];

struct Exercised {
    /// The valuer of the points before `points`.
    unexpired: Box<dyn Valuer>,
    points: Range<usize>,
    /// +1 for a call.
    sign: f64,
    /// The log of today's forward rate over the strike, and the bonds that move it up to expiry.
    moneyness: f64,
    at_expiry: [LogBond; 2],
    /// At each of the points where it is unpaid.
    exchanges: Vec<Option<Exchange>>,
}

/// `unexpired`, followed by the exchange if there is one on this grid.
pub fn with_delivery(
    unexpired: Box<dyn Valuer>,
    option: &AssetOption,
    grid: &ValuationGrid,
) -> Result<Box<dyn Valuer>, Invalid> {
    let AssetOption { expiry, delivery, currency: domestic, .. } = *option;
    let points = grid.between(expiry, delivery);
    let (Asset::Currency(foreign), true) = (&option.asset, expiry < delivery && !points.is_empty()) else {
        return Ok(unexpired);
    };
    let (context, sign) = (&grid.generator.context, option.right.sign());
    let pair = PairPaths::new(Pair { foreign: *foreign, domestic }, grid)?;
    let curves = [context.discounting(*foreign)?, option.discount].map(|curve| &context.market.curves[curve]);
    let amounts = [context.conversion(*foreign)?, -option.strike * context.conversion(domestic)?];
    let exchange = |&ValuationPoint { step, date, paid_through }: &ValuationPoint| {
        let (bonds, size) = (pair.bonds(step, delivery), sign * option.quantity / grid.generator.discounts[step]);
        // Once due, it is owed at face value and earns nothing.
        let payment = |side: usize| (size * amounts[side] * curves[side].discount(delivery.max(date)), bonds[side]);
        (paid_through < delivery).then(|| [payment(0), payment(1)])
    };
    Ok(Box::new(Exercised {
        unexpired,
        sign,
        moneyness: (-amounts[0] / amounts[1]).ln() + curves[0].log_discount(delivery)
            - curves[1].log_discount(delivery),
        at_expiry: pair.bonds(grid.timeline().step(expiry), delivery),
        exchanges: grid.points[points.clone()].iter().map(exchange).collect(),
        points,
    }))
}

impl Valuer for Exercised {
    fn points(&self) -> Range<usize> {
        self.unexpired.points().start..self.points.end
    }

    fn history(&self, point: usize) -> usize {
        if self.points.contains(&point) { self.at_expiry[0].step } else { self.unexpired.history(point) }
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        let Some(number) = point.checked_sub(self.points.start) else {
            return self.unexpired.add_value(point, paths, memory, out);
        };
        let Some(exchange) = &self.exchanges[number] else { return };
        let ([foreign, domestic], mut exercised) = (self.at_expiry, Row::ZERO);
        let terms = [foreign.terms(1.0, paths), domestic.terms(-1.0, paths)];
        combine(&mut exercised, self.moneyness + foreign.constant - domestic.constant, terms.as_flattened());
        each_lane!(&mut exercised, |_, moneyness| f64::from(u8::from(self.sign * moneyness > 0.0)));
        for (size, bond) in exchange {
            let (mut log, mut price) = (Row::ZERO, Row::ZERO);
            combine(&mut log, bond.constant, &bond.terms(1.0, paths));
            scaled_exp(&mut price, 1.0, &log);
            each_lane!(&mut price, |i, price| size * price * exercised[i]);
            add_scaled(&mut out.value, 1.0, &price);
            bond.add_deltas(1.0, paths, &price, out);
        }
    }
}
