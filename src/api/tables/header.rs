//! Finding a sheet's header, and which kind of table it heads.

use std::collections::HashSet;

use super::columns;
use super::downloads::{self, Download};
use super::kinds::Kind;
use super::setting::Setting;
use super::shape::Layout;
use crate::tables::{Cell, Mapping, Row, Sheet, fold};

/// What is known before a sheet is looked at.
#[derive(Clone, Copy)]
pub struct Clues<'a> {
    pub mapping: &'a Mapping,
    pub setting: &'a Setting,
    /// Fields that hold for every row.
    pub constants: &'a [(String, String)],
}

/// A sheet's kind of table, and its header.
pub struct Recognised<'a> {
    pub kind: &'a Kind,
    /// The header's position in the sheet's rows.
    pub position: usize,
    pub score: usize,
    pub download: Option<Download>,
}

impl Clues<'_> {
    /// How many of the kind's columns the row names. Those that run across count as two at most: a level and its key.
    pub fn score(self, row: &Row, kind: &Kind) -> usize {
        let width = row
            .cells
            .iter()
            .rfind(|(_, cell)| matches!(cell, Cell::Text(_) | Cell::Percent(_)))
            .map_or(0, |(at, _)| at + 1);
        let columns = columns::of_header(row, width, kind, self.mapping, self.setting);
        let filled = columns
            .iter()
            .zip(0..)
            .filter(|(column, at)| row.cell(*at).is_some() && (column.is_read() || kind.knows(&column.name)));
        let (across, plain): (Vec<_>, Vec<_>) = filled.map(|(column, _)| column).partition(|column| column.is_across());
        plain.iter().map(|column| &column.name).collect::<HashSet<_>>().len() + across.len().min(2)
    }

    /// A publisher's download, or else the kind whose columns a row near the top names most of. In a tie the fields
    /// that hold for every row decide, and then a map wins, having fewer columns to choose from.
    pub fn recognise<'k>(self, sheet: &Sheet, kinds: &[&'k Kind]) -> Option<Recognised<'k>> {
        if let Some((position, download)) = downloads::recognise(sheet, self)
            && let Some(kind) = kinds.iter().find(|kind| kind.name == download.table)
        {
            return Some(Recognised { kind, position, score: usize::MAX, download: Some(download) });
        }
        let candidates = kinds.iter().rev().map(|&kind| {
            let (position, score) = sheet.header(|row| self.score(row, kind));
            Recognised { kind, position, score, download: None }
        });
        let constants = |kind: &Kind| {
            let is_outright = |name: &str| kind.shapes.iter().any(|shape| shape.rank(name) == Some(0));
            self.constants.iter().filter(|(name, _)| is_outright(&fold(name))).count()
        };
        let is_map = |kind: &Kind| kind.shapes.iter().all(|shape| shape.layout == Layout::Map);
        let best = candidates.max_by_key(|found| (found.score, constants(found.kind), is_map(found.kind)));
        best.filter(|found| found.score > 0)
    }

    /// A row above the header that heads a table of its own, whose rows would otherwise pass for a title.
    pub fn earlier_header<'r>(self, above: &'r [Row], kind: &Kind) -> Option<&'r Row> {
        let (_, with_rows_below) = above.split_last()?;
        with_rows_below.iter().find(|row| row.cells.len() > 1 && 2 * self.score(row, kind) > row.cells.len())
    }

    pub fn constant(&self, name: &str) -> Option<&str> {
        self.constants.iter().find(|(given, _)| fold(given) == name).map(|(_, text)| text.as_str())
    }
}
