//! All of one book's valuers, used as one.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::broken::Broken;
use super::cir::CirValuer;
use super::interface::{NettedValuer, Valuer};
use super::linear::LinearValuer;
use super::path_value::PathValue;
use super::rollback::{NettedOptions, OptionValuers};
use super::scheduled::Scheduled;
use super::{asset_option, bermudan, caplet, credit, fx_linked, inflation, swaption};
use crate::pricing::input::{Code, Invalid};
use crate::pricing::math::simd::Row;
use crate::pricing::model::Claim;
use crate::pricing::product::Position;
use crate::pricing::xva::portfolio::{Book, SimulatedAsset, TradeApart};
use crate::pricing::xva::simulation::{PathBlock, PathModel, ValuationGrid};

/// A valuer, with its points and its rows of the book's memory.
pub(super) struct Part<V: ?Sized> {
    pub points: Range<usize>,
    memory: Range<usize>,
    pub valuer: Box<V>,
}

impl<V: Valuer + ?Sized> Part<V> {
    fn new(valuer: Box<V>, rows: &mut usize) -> Self {
        let memory = *rows..*rows + valuer.memory();
        *rows = memory.end;
        Self { points: valuer.points(), memory, valuer }
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        self.valuer.add_value(point, paths, &mut memory[self.memory.clone()], out);
    }
}

pub struct BookValuer {
    pub(super) netted: Vec<Part<dyn NettedValuer>>,
    /// Each with the item that it values.
    single: Vec<(usize, Part<dyn Valuer>)>,
    pub(super) items: usize,
    memory: usize,
    /// By point, the earliest step that any part reads.
    history: Vec<usize>,
}

impl BookValuer {
    pub fn new(book: &Book, grid: &ValuationGrid) -> Result<Self, Invalid> {
        let (linear, options) = rayon::join(|| linear_valuers(book, grid), || option_valuers(book, grid));
        let ((netted_options, mut single), mut memory) = (options?, 0);
        let apart: Vec<_> = book.apart.par_iter().map(|trade| apart_valuer(trade, grid)).collect();
        for (item, valuer) in (book.first_apart()..).zip(apart) {
            single.push((item, valuer?));
        }
        let netted: Vec<_> =
            linear?.into_iter().chain(netted_options).map(|valuer| Part::new(valuer, &mut memory)).collect();
        let single: Vec<_> = single.into_iter().map(|(item, valuer)| (item, Part::new(valuer, &mut memory))).collect();

        let mut history: Vec<usize> = grid.points.iter().map(|point| point.step).collect();
        let valuers = netted.iter().map(|part| &*part.valuer as &dyn Valuer);
        for valuer in valuers.chain(single.iter().map(|(_, part)| &*part.valuer)) {
            valuer.points().for_each(|point| history[point] = history[point].min(valuer.history(point)));
        }
        Ok(Self { netted, single, items: book.items(), memory, history })
    }

    /// Room for what it keeps along one block of paths.
    pub fn blank_memory(&self) -> Vec<Row> {
        vec![Row::ZERO; self.memory]
    }

    pub(super) fn single_at(&self, point: usize) -> impl Iterator<Item = &(usize, Part<dyn Valuer>)> {
        self.single.iter().filter(move |(_, part)| part.points.contains(&point))
    }

    /// Adds the book's value at a point. On each block it must be called for every point, in order, from the first.
    /// A `tape` gains the value of each option that is valued on its own.
    pub fn add_taped(
        &self,
        point: usize,
        paths: &PathBlock,
        memory: &mut [Row],
        tape: Option<&mut Vec<PathValue>>,
        out: &mut PathValue,
    ) {
        for part in self.netted.iter().filter(|part| part.points.contains(&point)) {
            part.add_value(point, paths, memory, out);
        }
        let Some(tape) = tape else {
            return self.single_at(point).for_each(|(_, part)| part.add_value(point, paths, memory, out));
        };
        for (_, part) in self.single_at(point) {
            let value = tape.push_mut(out.blank());
            part.add_value(point, paths, memory, value);
            out.add(value);
        }
    }
}

/// So that one trade's book can be part of another.
impl Valuer for BookValuer {
    fn points(&self) -> Range<usize> {
        let ends = self.netted.iter().map(|part| part.points.end);
        0..ends.chain(self.single.iter().map(|(_, part)| part.points.end)).max().unwrap_or(0)
    }

    fn history(&self, point: usize) -> usize {
        self.history[point]
    }

    fn memory(&self) -> usize {
        self.memory
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        self.add_taped(point, paths, memory, None, out);
    }
}

fn apart_valuer(trade: &TradeApart, grid: &ValuationGrid) -> Result<Box<dyn Valuer>, Invalid> {
    let valuer: Box<dyn Valuer> = match trade.broken {
        None => Box::new(BookValuer::new(&trade.book, grid)?),
        Some((date, currency)) => {
            let unbroken = Box::new(BookValuer::new(&trade.book, &grid.stopped_at(date))?);
            Box::new(Broken::new(unbroken, date, currency, grid)?)
        }
    };
    match trade.last_date().filter(|_| grid.generator.context.scheduled) {
        Some(last_date) => Ok(Box::new(Scheduled::new(valuer, trade.headline.as_ref(), last_date, grid)?)),
        None => Ok(valuer),
    }
}

/// One for each asset's claims.
fn linear_valuers(book: &Book, grid: &ValuationGrid) -> Result<Vec<Box<dyn NettedValuer>>, Invalid> {
    let context = &grid.generator.context;
    let mut by_asset = BTreeMap::<SimulatedAsset, Vec<(usize, Claim)>>::new();
    for (number, ladder) in book.ladders.iter().enumerate() {
        let claims = (book.first_entry(number)..).zip(ladder.claims(context)?);
        by_asset.insert(SimulatedAsset::Currency(ladder.currency), claims.collect());
    }
    for (item, shares) in (book.first_share()..).zip(&book.shares) {
        let asset = SimulatedAsset::Share(shares.forward.underlying.clone());
        by_asset.entry(asset).or_default().push((item, shares.claim(context)?));
    }
    let valuer = |(asset, claims): (SimulatedAsset, Vec<_>)| -> Result<Box<dyn NettedValuer>, Invalid> {
        Ok(match &grid.generator.model {
            PathModel::Gaussian(_) => Box::new(LinearValuer::new(claims, &asset, context.market.as_of, grid)?),
            PathModel::Cir(paths) => Box::new(CirValuer::new(&claims, paths.model, grid)?),
        })
    };
    by_asset.into_iter().collect::<Vec<_>>().into_par_iter().map(valuer).collect::<Vec<_>>().into_iter().collect()
}

type Valuers = (Vec<Box<dyn NettedValuer>>, Vec<(usize, Box<dyn Valuer>)>);

/// One for each currency's unexpired options, and those that value one item each.
fn option_valuers(book: &Book, grid: &ValuationGrid) -> Result<Valuers, Invalid> {
    let valuers: Vec<_> = book.options.par_iter().map(|option| valuers_of(&option.position, grid)).collect();
    let (mut by_currency, mut single) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for ((item, option), valuers) in (book.first_option()..).zip(&book.options).zip(valuers) {
        let OptionValuers { netted, own } = valuers?;
        for part in netted {
            by_currency.entry(option.requirements.currency).or_default().push((item, part));
        }
        single.extend(own.map(|valuer| (item, valuer)));
    }
    let netted = by_currency.into_iter().collect::<Vec<_>>().into_par_iter().map(|(currency, options)| {
        NettedOptions::new(options, currency, grid).map(|valuer| Box::new(valuer) as Box<dyn NettedValuer>)
    });
    Ok((netted.collect::<Result<_, _>>()?, single))
}

/// Each kind of option has its own file of valuers.
fn valuers_of(position: &Position, grid: &ValuationGrid) -> Result<OptionValuers, Invalid> {
    match position {
        Position::CapFloor(cap) => caplet::valuers(cap, grid),
        Position::Swaption(swaption) => swaption::valuers(swaption, grid),
        Position::Bermudan(bermudan) => bermudan::valuers(bermudan, grid),
        Position::AssetOption(option) => asset_option::valuers(option, grid),
        Position::FxLinked(linked) => fx_linked::valuers(linked, grid),
        Position::Indexed(indexed) => inflation::valuers(indexed, grid),
        Position::Cds(cds) => credit::valuers(&cds.credit, |today, recovery| cds.defaultable(today, recovery), grid),
        Position::IssuerBond(bond) => {
            credit::valuers(&bond.credit, |today, recovery| bond.defaultable(today, recovery), grid)
        }
        Position::Linear(_) | Position::ShareForward(_) => {
            Err(Invalid::new(Code::Internal, "this trade is not simulated as an option"))
        }
    }
}
