//! Which trades net for KVA, and the steps into which their life is cut.

use std::collections::BTreeSet;

use crate::pricing::supervisory::SupervisoryTrade;
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::{Book, last_payment};

/// Steps grow from two days to this many, and a life has at least so many of them.
const LONGEST_STEP: i32 = 30;
const FEWEST_STEPS: i32 = 24;
/// With no more ends of trades than this, each one ends a step.
const MOST_CUTS: usize = 50;

/// Trades as the engine values them, and as the rule sees them. Unless they net, there is a book for each.
#[derive(Clone, Copy)]
pub struct Supervised<'a> {
    pub books: &'a [&'a Book],
    pub trades: &'a [SupervisoryTrade],
}

/// Trades that net, and whether their EAD is added or taken off.
pub struct Group<'a> {
    pub sign: f64,
    /// Positions in the list of all books.
    pub books: Vec<usize>,
    pub trades: Vec<&'a SupervisoryTrade>,
}

/// All the books that are needed, and the groups that they form.
pub fn groups<'a>(own: Supervised<'a>, added: Option<Supervised<'a>>, nets: bool) -> (Vec<&'a Book>, Vec<Group<'a>>) {
    let group = |sign, books, lists: &[Supervised<'a>]| Group {
        sign,
        books,
        trades: lists.iter().flat_map(|it| it.trades).collect(),
    };
    match (added, nets) {
        (None, true) => (own.books.to_vec(), vec![group(1.0, vec![0], &[own])]),
        (Some(added), true) => (
            [own.books, added.books].concat(),
            vec![group(-1.0, vec![0], &[own]), group(1.0, vec![0, 1], &[own, added])],
        ),
        (_, false) => {
            let Supervised { books, trades } = added.unwrap_or(own);
            let alone = |(number, trade)| Group { sign: 1.0, books: vec![number], trades: vec![trade] };
            (books.to_vec(), trades.iter().enumerate().map(alone).collect())
        }
    }
}

/// From today to the last payment of `living`. EAD drops when a trade ends, so a step ends there too if it can.
pub fn step_bounds(living: Supervised, groups: &[Group], as_of: Date) -> Vec<Date> {
    let end = last_payment(living.books, as_of);
    let ends = |trades: &mut dyn Iterator<Item = &SupervisoryTrade>| -> BTreeSet<Date> {
        trades.filter_map(|trade| Some(trade.headline.as_ref()?.maturity)).filter(|date| *date < end).collect()
    };
    let choices =
        [ends(&mut groups.iter().flat_map(|group| group.trades.iter().copied())), ends(&mut living.trades.iter())];
    let mut bounds = choices.into_iter().find(|cuts| cuts.len() <= MOST_CUTS).unwrap_or_default();
    let longest = ((end - as_of) / FEWEST_STEPS).clamp(1, LONGEST_STEP);
    let next = |date: &Date| (*date < end).then(|| end.min(*date + ((*date - as_of) / 6).max(2).min(longest)));
    bounds.extend(std::iter::successors(Some(as_of), next));
    bounds.into_iter().collect()
}
