//! European options on an FX rate or a share: Black's formula on each path's own forward.

use std::ops::Range;

use super::black::Black;
use super::fx_delivery::with_delivery;
use super::interface::Valuer;
use super::path_value::PathValue;
use super::rollback::OptionValuers;
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, add_scaled, combine, prefetch};
use crate::pricing::model::{asset_forward, forward_shock};
use crate::pricing::product::AssetOption;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, Track, ValuationGrid, ValuationPoint};

/// The option at one point. Each logarithm is a constant plus weights on the rows that [`Valuer::add_value`] lists.
struct Formula {
    black: Black,
    step: usize,
    /// The step at which the forward is read: after expiry, the expiry's.
    seen: usize,
    /// The strike currency's bond to delivery, with a slope on its state.
    discount: [f64; 2],
    /// The forward, with slopes on the asset's state and on the strike currency's.
    forward: [f64; 3],
}

struct AssetOptionValuer {
    /// The members of the timeline that are the asset and the strike's currency.
    asset: usize,
    currency: usize,
    points: Range<usize>,
    /// At each of those where it is unpaid.
    formulas: Vec<Option<Formula>>,
}

pub fn valuers(option: &AssetOption, grid: &ValuationGrid) -> Result<OptionValuers, Invalid> {
    let (context, timeline, expiry) = (&grid.generator.context, grid.timeline(), option.expiry);
    let asset = timeline.member(&SimulatedAsset::from(&option.asset))?;
    let currency = timeline.member(&SimulatedAsset::Currency(option.currency))?;
    let (asset_path, currency_path) = (grid.generator.rate_path(asset)?, grid.generator.rate_path(currency)?);
    let (market, curve) = (context.market, &context.market.curves[option.discount]);
    let log_forward = (asset_forward(market, option, Some(context.collateral))? / curve.discount(option.delivery)).ln();
    let size = option.quantity * context.conversion(option.currency)?;

    // The variance left to expiry, gathered from the last step back.
    let (points, shock) = (grid.between(market.as_of, expiry), forward_shock(market, option)?);
    let (mut variance, mut until) = (0.0, market.as_of.years_to(expiry));
    let formula = |&ValuationPoint { step, date, paid_through }: &ValuationPoint| {
        let seen = step.min(timeline.step(expiry));
        if timeline.times[seen] < until {
            variance += shock.variance(timeline.times[seen], until);
            until = timeline.times[seen];
        }
        let days = option.delivery - timeline.dates[seen];
        let (asset_bond, currency_bond) = (asset_path.log_bond(seen, days), currency_path.log_bond(seen, days));
        // Once due, it is owed at face value and earns nothing.
        let size = size * curve.discount(option.delivery.max(date)) / grid.generator.discounts[step];
        (paid_through < expiry).then(|| Formula {
            black: Black { sign: option.right.sign(), size, strike: option.strike, deviation: variance.sqrt() },
            step,
            seen,
            discount: currency_bond,
            forward: [log_forward + asset_bond[0] - currency_bond[0], asset_bond[1], -currency_bond[1]],
        })
    };
    let mut formulas: Vec<_> = grid.points[points.clone()].iter().rev().map(formula).collect();
    formulas.reverse();
    let unexpired = Box::new(AssetOptionValuer { asset, currency, points, formulas });
    Ok(OptionValuers { own: Some(with_delivery(unexpired, option, grid)?), ..Default::default() })
}

impl Valuer for AssetOptionValuer {
    fn points(&self) -> Range<usize> {
        self.points.clone()
    }

    fn history(&self, point: usize) -> usize {
        self.formulas[point - self.points.start].as_ref().map_or(usize::MAX, |formula| formula.seen)
    }

    fn add_value(&self, point: usize, paths: &PathBlock, _: &mut [Row], out: &mut PathValue) {
        prefetch(&self.formulas, point + 1 - self.points.start, 1);
        let Some(Formula { black, step, seen, discount, forward }) = &self.formulas[point - self.points.start] else {
            return;
        };
        let state = |member| paths.track(Track::State, member, *seen);
        let log_price = |member, step| paths.track(Track::LogPrice, member, step);
        let (mut log_discount, mut log_forward) = (Row::ZERO, Row::ZERO);
        // The discount takes the strike currency's price too, which turns the value into the reporting currency.
        let terms = [(discount[1], state(self.currency)), (1.0, log_price(self.currency, *step))];
        combine(&mut log_discount, discount[0], &terms);
        let terms = [
            (forward[1], state(self.asset)),
            (forward[2], state(self.currency)),
            (1.0, log_price(self.asset, *seen)),
            (-1.0, log_price(self.currency, *seen)),
        ];
        combine(&mut log_forward, forward[0], &terms);
        if !out.has_risks() {
            return black.add(&log_discount, &log_forward, &mut out.value);
        }
        let [value, delta] = black.with_delta(&log_discount, &log_forward);
        add_scaled(&mut out.value, 1.0, &value);
        out.add_delta(paths, (Track::LogPrice, self.currency), 1.0, &value);
        if seen == step {
            out.add_delta(paths, (Track::State, self.currency), discount[1], &value);
            for (member, slope, sign) in [(self.asset, forward[1], 1.0), (self.currency, forward[2], -1.0)] {
                out.add_delta(paths, (Track::State, member), slope, &delta);
                out.add_delta(paths, (Track::LogPrice, member), sign, &delta);
            }
        }
    }
}
