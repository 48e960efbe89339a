//! A sheet under its header: its columns, and the lines that its rows make.

use std::collections::HashSet;

use super::columns::{self, Column, Usage};
use super::findings::{ERRORS, Findings};
use super::header::{Clues, Recognised};
use super::kinds::Kind;
use super::setting::Setting;
use super::shape::{Role, Shape};
use super::titles::{self, Statement};
use super::{unknown, wide};
use crate::pricing::input::words;
use crate::pricing::input::{Code, nearest_hint};
use crate::pricing::time::Tenor;
use crate::tables::{Cell, Options, OtherColumns, Remark, Row, Sheet, fold};

/// The cells of one trade, quote or the like: a row's, or in a wide table those of one of its columns.
pub type Line<'r> = Vec<(&'r Column, &'r Cell)>;

pub struct Table<'a> {
    pub sheet: &'a Sheet,
    pub kind: &'a Kind,
    pub options: &'a Options,
    pub setting: &'a Setting,
    pub header: &'a Row,
    pub rows: &'a [Row],
    pub columns: Vec<Column>,
    pub statements: Vec<Statement>,
    /// Columns that the sheet lacks, each with its value for every row.
    constants: Vec<(Column, Cell)>,
}

/// What is wrong with a sheet as a whole, which would make errors in its cells misleading.
pub fn check_layout(sheet: &Sheet, found: &Recognised, clues: Clues) -> Vec<Remark> {
    let (above, header, rows) =
        (&sheet.rows[..found.position], &sheet.rows[found.position], &sheet.rows[found.position + 1..]);
    if rows.is_empty() {
        return vec![Remark::new(Code::MissingData, "the table has a header and no rows").in_row(header.number)];
    }
    if let Some(earlier) = clues.earlier_header(above, found.kind).filter(|_| found.download.is_none()) {
        let detail = format!("a second header, after the one in row {}; keep one table to a sheet", earlier.number);
        return vec![Remark::new(Code::Conflict, detail).in_row(header.number)];
    }
    rows.iter().filter_map(|row| sheet.check_width(header, row).err()).take(ERRORS).collect()
}

impl<'a> Table<'a> {
    pub fn new(
        sheet: &'a Sheet,
        found: &Recognised<'a>,
        options: &'a Options,
        clues: Clues<'a>,
        findings: &mut Findings,
    ) -> Self {
        let (kind, header, rows) = (found.kind, &sheet.rows[found.position], &sheet.rows[found.position + 1..]);
        let width =
            rows.iter().chain([header]).filter_map(|row| row.cells.last()).map(|(position, _)| position + 1).max();
        let constants = clues.constants.iter().filter_map(|(name, text)| {
            let column = Column { is_mapped: true, is_constant: true, ..Column::new(name, kind, &Default::default()) };
            Some((column, Cell::text(text)?)).filter(|(column, _)| column.is_read())
        });
        let mut table = Self {
            sheet,
            kind,
            options,
            setting: clues.setting,
            header,
            rows,
            columns: columns::of_header(header, width.unwrap_or(0), kind, &options.mapping, clues.setting),
            statements: Vec::new(),
            constants: constants.collect(),
        };
        let shapes = table.shapes_in_use();
        columns::give_way(&mut table.columns, &table.constants, &shapes);
        let above = titles::take_row_of_units(&sheet.rows[..found.position], &mut table.columns, kind);
        let is_note = |row: &&Row| matches!(row.cells[..], [(at, Cell::Text(_))] if !table.columns[at].is_read());
        table.statements = titles::statements(above.iter().chain(rows.iter().filter(is_note)));
        if kind.name == "fixings" && options.mapping.column("rate").is_none() && table.statements.is_empty() {
            findings
                .warnings
                .extend(wide::infer_percent(&mut table.columns, rows).map(|doubt| doubt.in_row(header.number)));
        }
        table.judge_columns(findings);
        table
    }

    /// Every sort of row if none can be told, so that no column is blamed for the fault of another.
    fn shapes_in_use(&self) -> Vec<&'a Shape> {
        let mut shapes: Vec<&Shape> = Vec::new();
        for shape in self.rows.iter().flat_map(|row| self.lines(row)).filter_map(|line| self.shape(&line).ok()) {
            if !shapes.iter().any(|known| std::ptr::eq(*known, shape)) {
                shapes.push(shape);
            }
        }
        if shapes.is_empty() { self.kind.shapes.iter().collect() } else { shapes }
    }

    fn judge_columns(&mut self, findings: &mut Findings) {
        let mapping = &self.options.mapping;
        let mut seen: HashSet<_> = self.constants.iter().map(|(column, _)| column.name.clone()).collect();
        for (position, column) in self.columns.iter_mut().enumerate() {
            let cells: Vec<_> = self.rows.iter().filter_map(|row| row.cell(position)).collect();
            let title = column.title.clone();
            let placed = |remark: Remark| remark.in_row(self.header.number).in_column(&title);
            let is_row_number = position == 0 && column.name.is_empty();
            match (column.usage, mapping.other_columns.unwrap_or_default()) {
                (Usage::Unknown, _) if column.is_mapped => {
                    let field = mapping.column(&title).and_then(|given| given.field.clone()).unwrap_or_default();
                    let hint = nearest_hint(&field, self.kind.columns().iter().map(String::as_str));
                    let detail = format!("it is mapped to `{field}`, which is no field of {}{hint}", self.kind.name);
                    findings.errors.push(placed(Remark::new(Code::UnknownField, detail)));
                }
                _ if cells.is_empty() => {}
                (Usage::Read, _) if !column.is_across() && !seen.insert(column.name.clone()) => {
                    column.usage = Usage::Unknown;
                    let detail = "this column is given twice; to leave one out, say `ignore_columns`";
                    findings.errors.push(placed(Remark::new(Code::RepeatedField, detail)));
                }
                (Usage::Read | Usage::Ignored, _) => {}
                (_, others) if others == OtherColumns::Ignore || mapping.filters_by(&title) => {
                    column.usage = Usage::Ignored
                }
                (_, OtherColumns::Check) if !is_row_number => {
                    match unknown::fault(column, &cells, self.kind, self.setting) {
                        Some(error) => findings.errors.push(placed(error)),
                        None => findings.warnings.push(placed(unknown::not_read())),
                    }
                }
                _ => findings.warnings.push(placed(unknown::not_read())),
            }
        }
    }

    /// None for a row with nothing to read.
    pub fn lines<'r>(&'r self, row: &'r Row) -> Vec<Line<'r>> {
        let cells = row.cells.iter().map(|(position, cell)| (&self.columns[*position], cell));
        let (across, mut shared): (Line, Line) =
            cells.filter(|(column, _)| column.is_read()).partition(|(column, _)| column.is_across());
        let is_blank = shared.is_empty();
        shared.extend(self.constants.iter().map(|(column, cell)| (column, cell)));
        if !self.columns.iter().any(|column| column.is_read() && column.is_across()) {
            return if is_blank { Vec::new() } else { vec![shared] };
        }
        // `5Y bid` and `5Y ask` stand for the same thing, and make one line.
        let mut lines: Vec<(&Column, Line)> = Vec::new();
        for (column, cell) in across {
            let is_twin = |other: &Column| {
                other.name != column.name
                    && other
                        .with
                        .iter()
                        .map(|(key, cell)| (&key.name, cell))
                        .eq(column.with.iter().map(|(key, cell)| (&key.name, cell)))
            };
            match lines.iter_mut().find(|(other, _)| is_twin(other)) {
                Some((_, line)) => line.push((column, cell)),
                None => {
                    let with = column.with.iter().map(|(key, cell)| (key, cell));
                    lines.push((column, shared.iter().copied().chain(with).chain([(column, cell)]).collect()));
                }
            }
        }
        lines.into_iter().map(|(_, line)| line).collect()
    }

    /// Whether any column, or a field for every row, gives this field.
    pub fn has(&self, field: &str) -> bool {
        let mut columns = self.columns.iter().chain(self.constants.iter().map(|(column, _)| column));
        columns.any(|column| column.is_read() && self.kind.means(&column.name, field))
    }

    /// The line's cell for a field.
    pub fn cell<'r>(&self, line: &Line<'r>, shape: &Shape, field: &str) -> Option<(&'r Column, &'r Cell)> {
        line.iter().copied().find(|(column, _)| shape.field(&column.name).is_some_and(|found| found.is(field)))
    }

    /// The shape that the line's `type` names. A rate curve and a credit curve both take a `bond`, so there the
    /// column that names the curve decides.
    pub fn shape(&self, line: &Line) -> Result<&'a Shape, Remark> {
        let shapes = &self.kind.shapes;
        let [Shape { tag: Some(_), .. }, ..] = &shapes[..] else { return Ok(&shapes[0]) };
        let tags = shapes.iter().filter_map(|shape| shape.tag.as_deref());
        let tag = match self.cell(line, &shapes[0], "type") {
            Some((column, cell)) => words::choice(&cell.to_string(), tags.clone()).ok_or_else(|| {
                let detail = format!("unknown type `{cell}`{}", nearest_hint(&cell.to_string(), tags));
                Remark::new(Code::InvalidValue, cell.fault().unwrap_or(detail)).in_column(&column.title)
            })?,
            None => self.implied_tag(line).ok_or_else(|| {
                let advice = if self.has("type") {
                    "if it is a total or a note, delete it"
                } else {
                    "add the column, or say `type=` for every row"
                };
                Remark::new(Code::MissingField, format!("the row has no `type`; {advice}")).in_column("type")
            })?,
        };
        let key_rank = |shape: &&Shape| {
            let keys = line
                .iter()
                .filter(|(column, _)| shape.field(&column.name).is_some_and(|field| field.role == Role::Key));
            keys.filter_map(|(column, _)| shape.rank(&column.name)).min().unwrap_or(usize::MAX)
        };
        Ok(shapes.iter().filter(|shape| shape.tag.as_deref() == Some(tag)).min_by_key(key_rank).unwrap_or(&shapes[0]))
    }

    /// In a table with no `type`, a quote is its curve's standard one, and a volatility is of what its axes say.
    fn implied_tag(&self, line: &Line) -> Option<&'static str> {
        let text = |field: &str| {
            line.iter().find(|(column, _)| self.kind.means(&column.name, field)).map(|(_, cell)| cell.to_string())
        };
        match self.kind.name.as_str() {
            _ if self.has("type") => None,
            "volatilities" => Some(if text("tenor").is_some() { "swaption" } else { "cap" }),
            "quotes" => {
                let tenor: Tenor = text("tenor").map(|text| words::tenor(&text).unwrap_or(text))?.parse().ok()?;
                let is_credit = |column: &Column| ["credit", "recovery"].iter().any(|name| column.name == fold(name));
                let name = text("credit")?;
                match self.setting.index(&name).map(|index| index.tenor) {
                    _ if line.iter().any(|(column, _)| is_credit(column)) => Some("cds"),
                    None => self.setting.credit_currency(&name).map(|_| "cds"),
                    Some(None) => Some("ois"),
                    Some(Some(period)) if period == tenor => Some("deposit"),
                    Some(Some(period)) => (tenor.years() >= 1.0 && tenor.years() > period.years()).then_some("swap"),
                }
            }
            _ => None,
        }
    }
}
