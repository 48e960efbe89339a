//! Reading a table's rows as trades, quotes or the like.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde_json::Value;

use super::columns::Column;
use super::draft::Draft;
use super::findings::{ERRORS, Findings};
use super::record::Record;
use super::shape::{Field, Layout, Role, Shape};
use super::table::{Line, Table};
use crate::pricing::input::words::{self, Subject};
use crate::pricing::input::{Code, Rate};
use crate::tables::{Cell, Denomination, Form, Notation, Remark, Row, same_words};

pub struct Reader<'a> {
    table: &'a Table<'a>,
    notation: Notation<'a>,
    findings: &'a mut Findings,
    /// Columns that have had an error which speaks for all their rows.
    told: HashSet<Option<String>>,
    /// Whether each curve or pair of a table with dates has a row for `as_of`, and its first row.
    is_current: IndexMap<String, (bool, usize)>,
}

/// Whether a line counts.
#[derive(PartialEq, Eq)]
enum Standing {
    Current,
    /// A trade that is over. What its row says of its netting set still holds.
    Ended,
    OfAnotherDay,
}

impl<'a> Reader<'a> {
    pub fn new(table: &'a Table<'a>, findings: &'a mut Findings) -> Self {
        let mut notation = Notation::new(table.sheet, table.options);
        for row in table.rows {
            for line in table.lines(row) {
                let shape = table.shape(&line).unwrap_or(&table.kind.shapes[0]);
                for (column, cell) in line {
                    if let Some(field) = shape.field(&column.name) {
                        notation.observe(cell, &field.form, stated(table, column, field, shape).0.unit, row.number);
                    }
                }
            }
        }
        Self { table, notation, findings, told: HashSet::new(), is_current: IndexMap::new() }
    }

    /// Lays each row into the draft.
    pub fn read(mut self, draft: &mut Draft) {
        let (table, mut ended) = (self.table, Vec::new());
        for row in table.rows {
            let mut was_read = None;
            for line in table.lines(row) {
                let outcome = self.standing(row, &line).map_err(|fault| vec![fault]).and_then(|standing| {
                    *was_read.get_or_insert(false) |= standing == Standing::Current;
                    match standing {
                        Standing::Current => self.add(row, &line, draft),
                        Standing::Ended => {
                            ended.push((row, line));
                            Ok(())
                        }
                        Standing::OfAnotherDay => Ok(()),
                    }
                });
                self.refuse(row, outcome);
            }
            self.findings.rows_read += usize::from(was_read == Some(true));
            self.findings.rows_left_out += usize::from(was_read == Some(false));
            if self.findings.errors.len() >= ERRORS {
                return self
                    .findings
                    .errors
                    .push(Remark::new(Code::LimitExceeded, "later rows were not checked").in_row(row.number));
            }
        }
        let shape = &table.kind.shapes[0];
        for (row, mut line) in ended.into_iter().filter(|_| shape.layout == Layout::Sets) {
            line.retain(|(column, _)| {
                shape.field(&column.name).is_some_and(|field| matches!(field.role, Role::Key | Role::Group))
            });
            let outcome =
                self.record(row, &line, shape).and_then(|record| draft.add_terms(&record).map_err(|fault| vec![fault]));
            self.refuse(row, outcome);
        }
        self.check_something_was_read();
    }

    /// One option settles a whole column, and one column mends a field that all rows lack, so the first row speaks for the rest.
    fn refuse(&mut self, row: &Row, outcome: Result<(), Vec<Remark>>) {
        for fault in outcome.err().into_iter().flatten().map(|fault| fault.in_row(row.number)) {
            if self.is_news(&fault) && self.findings.errors.last() != Some(&fault) {
                self.findings.errors.push(fault);
            }
        }
    }

    fn is_news(&mut self, fault: &Remark) -> bool {
        let column = &fault.place().column;
        let is_lacking =
            fault.code() == Code::MissingField && column.as_ref().is_some_and(|field| !self.table.has(field));
        !(is_lacking || fault.note().detail.contains("is ambiguous")) || self.told.insert(column.clone())
    }

    fn check_something_was_read(&mut self) {
        let day = self.table.setting.as_of.filter(|_| !self.is_current.is_empty());
        if self.findings.rows_read == 0 && self.findings.errors.is_empty() {
            let detail =
                day.map_or("no row is left to read".to_owned(), |day| format!("no row is for `as_of`, which is {day}"));
            return self.findings.errors.push(Remark::new(Code::MissingData, detail).in_row(self.table.header.number));
        }
        let mut stale = self.is_current.iter().filter(|(_, (is_current, _))| !is_current);
        if let Some(((name, (_, row)), day)) = stale.next().zip(day) {
            let detail = format!("`{name}` has no row for {day}, and was not read");
            self.findings
                .warnings
                .push(Remark::new(Code::MissingData, detail).in_row(*row).and_likewise(stale.count()));
        }
    }

    fn standing(&mut self, row: &Row, line: &Line) -> Result<Standing, Remark> {
        let (table, shape) = (self.table, &self.table.kind.shapes[0]);
        if table.kind.subject == Subject::Trades
            && let Some((column, cell)) = table.cell(line, shape, "status")
        {
            let title = &column.title;
            let unclear = || {
                let detail = format!(
                    "`{cell}` does not say whether the trade is live; say `drop_rows={title}:{cell}` to leave such rows out, \
                     or translate it in a mapping's `values`"
                );
                Remark::new(Code::InvalidValue, detail).in_column(title)
            };
            if !words::is_live(&cell.to_string()).ok_or_else(unclear)? {
                self.findings.warn_once("ended", row.number, title, || {
                    Remark::new(Code::Matured, format!("this trade is `{cell}`, and was left out"))
                });
                return Ok(Standing::Ended);
            }
        }
        if table.kind.subject != Subject::Market || !table.has("as_of") {
            return Ok(Standing::Current);
        }
        let lacking = |detail: &str, title: &str| Remark::new(Code::MissingField, detail).in_column(title);
        let today = table
            .setting
            .as_of
            .ok_or_else(|| lacking("the rows have dates, so the request needs an `as_of` to choose by", "market"))?;
        let (column, cell) = table.cell(line, shape, "as_of").ok_or_else(|| lacking("the row has no date", "as_of"))?;
        let day = self
            .notation
            .read(cell, &Form::Date, None)
            .map_err(|why| Remark::new(Code::InvalidValue, why).in_column(&column.title))?;
        let is_today = day == today.to_string();
        let is_key = |column: &Column| {
            table.kind.shapes.iter().any(|shape| shape.field(&column.name).is_some_and(|field| field.role == Role::Key))
        };
        let name = line.iter().find(|(column, _)| is_key(column)).map(|(_, cell)| cell.to_string()).unwrap_or_default();
        self.is_current.entry(name).or_insert((false, row.number)).0 |= is_today;
        Ok(if is_today { Standing::Current } else { Standing::OfAnotherDay })
    }

    fn add(&mut self, row: &Row, line: &Line, draft: &mut Draft) -> Result<(), Vec<Remark>> {
        let table = self.table;
        let shape = table.shape(line).map_err(|fault| vec![fault])?;
        let is_fixing = table.kind.name == "fixings";
        let gap = line.iter().find(|(column, cell)| cell.is_gap() && (column.is_across() || table.kind.is_history()));
        if let Some((column, cell)) = gap {
            self.findings.warn_once("gap", row.number, &column.title, || {
                Remark::new(Code::MissingData, format!("`{cell}` was read as no quote"))
            });
            if column.is_across() {
                return Ok(());
            }
        }
        let mut record = self.record(row, line, shape)?;
        // A history of fixings lists holidays too.
        if is_fixing && record.get("rate").is_none() && record.get("date").is_some() && table.has("rate") {
            if gap.is_none() {
                self.findings.warn_once("blank", row.number, "rate", || {
                    Remark::new(Code::MissingData, "the blank was read as a day with no fixing")
                });
            }
            return Ok(());
        }
        if let (Some(tag), Some(field), None) = (&shape.tag, shape.own("type"), record.get("type")) {
            record.values.insert(0, (field, "type", tag.as_str().into()));
            if shape.layout == Layout::Curves && tag != "cds" {
                let detail =
                    || format!("the table has no `type`, so this was read as the par rate of a standard `{tag}`");
                self.findings.warn_once("type", row.number, "type", || Remark::new(Code::Doubtful, detail()));
            }
        }
        record.settle(table.setting, self.findings)?;
        for fault in record.foreseen(table.setting).into_iter().map(|fault| fault.in_row(row.number)) {
            if self.findings.foreseen.len() < ERRORS && self.is_news(&fault) {
                self.findings.foreseen.push(fault);
            }
        }
        draft.add(record).map_err(|fault| vec![fault])
    }

    fn record<'r>(&mut self, row: &Row, line: &Line<'r>, shape: &'r Shape) -> Result<Record<'r>, Vec<Remark>> {
        let (mut record, mut faults) = (Record::new(row.number, shape), Vec::new());
        for &(column, cell) in line.iter().filter(|(_, cell)| !(self.table.kind.is_history() && cell.is_gap())) {
            let Some(field) = shape.field(&column.name) else {
                faults.extend((!cell.is_gap()).then(|| misplaced(shape, column)));
                continue;
            };
            match self.value(row, (column, cell), field, shape) {
                Ok((value, sign)) => faults.extend(record.push(field, &column.title, value, sign).err()),
                Err(detail) => faults.push(Remark::new(Code::InvalidValue, detail).in_column(&column.title)),
            }
        }
        if faults.is_empty() {
            return Ok(record);
        }
        let foreseen =
            record.foreseen(self.table.setting).into_iter().filter(|fault| fault.code() != Code::MissingField);
        Err(faults.into_iter().chain(foreseen).collect())
    }

    /// A cell's value, and the sign of its currency if it is an amount that has one.
    fn value(
        &mut self,
        row: &Row,
        (column, cell): (&Column, &Cell),
        field: &Field,
        shape: &Shape,
    ) -> Result<(Value, Option<&'static str>), String> {
        let (stated, title) = stated(self.table, column, field, shape);
        let mut value = self.notation.read(cell, &field.form, stated.unit)?;
        let own = if matches!(field.form, Form::Rate | Form::Amount) { cell.stated() } else { Denomination::default() };
        if let (Some((title_row, title)), Some(unit), None) = (title, stated.unit, own.unit) {
            let detail = || format!("read in {}, as the title `{title}` in row {title_row} says", unit.symbol());
            self.findings.warn_once("title", row.number, &column.title, || Remark::new(Code::Doubtful, detail()));
        }
        match (&field.form, value.as_str()) {
            _ if field.is("type") => value = shape.tag.as_deref().map_or(value, Value::from),
            // Two spellings of an index are one history or grid.
            (Form::Text, Some(name)) if field.role == Role::Key && field.is("index") => {
                value = self.table.setting.index(name).map_or(name, |index| &index.name).into();
            }
            (Form::Text, Some(name))
                if field.role == Role::Key
                    && field.is("curve")
                    && !self.table.has("index")
                    && !matches!(shape.tag.as_deref(), Some("bond" | "fx_swap")) =>
            {
                value = self.table.setting.curve_name(name).into();
            }
            (Form::Rate, text) if stated.unit.is_none() => {
                let rate = text
                    .and_then(|text| text.parse().ok())
                    .map(|Rate(rate)| rate)
                    .or(value.as_f64().filter(|rate| rate.abs() <= 1.0));
                rate.into_iter()
                    .for_each(|rate| self.findings.note_rate(row.number, &column.title, rate, own.unit.is_some()));
            }
            _ => {}
        }
        if self.table.options.is_dry_run {
            let index = value.as_str().filter(|_| field.is("index")).and_then(|name| self.table.setting.index(name));
            let shown = index.map_or_else(|| value.clone(), |index| index.name.as_str().into());
            self.findings.note_reading(row.number, (column, cell), field, stated, &shown);
        }
        match (own.sign, stated.sign) {
            _ if field.form != Form::Amount => Ok((value, None)),
            (Some(own), Some(above)) if own != above && !words::signs_agree(own, above) => {
                Err(format!("`{cell}` is in {own}, and its header or title says {above}"))
            }
            (Some(own), Some(above)) if words::only_currency(own).is_none() => Ok((value, Some(above))),
            (own, above) => Ok((value, own.or(above))),
        }
    }
}

/// What the column's numbers are in, as the user says of the column or its field, or else as its header says, or else a
/// title; and that title, if it gives the unit.
fn stated<'t>(
    table: &'t Table,
    column: &Column,
    field: &Field,
    shape: &Shape,
) -> (Denomination, Option<(usize, &'t str)>) {
    if !field.form.is_numeric() || column.is_constant {
        return (column.stated, None);
    }
    let mut by_field = table.options.mapping.columns.iter().filter(|(title, _)| same_words(title, &field.name()));
    let unit = column.stated.unit.or_else(|| by_field.find_map(|(_, given)| given.unit));
    let mut covering = table.statements.iter().filter(|statement| statement.covers(field, shape));
    let sign = column.stated.sign.or_else(|| covering.clone().find_map(|statement| statement.stated.sign));
    let title = covering.find(|statement| unit.is_none() && statement.stated.unit.is_some());
    let unit = unit.or(title.and_then(|statement| statement.stated.unit));
    (Denomination { unit, sign }, title.map(|statement| (statement.row, statement.title.as_str())))
}

fn misplaced(shape: &Shape, column: &Column) -> Remark {
    let own: Vec<_> = shape.fields.iter().filter(|field| field.role == Role::Own).map(Field::name).collect();
    let tag = shape.tag.as_deref().unwrap_or("row");
    let detail = format!(
        "a `{tag}` has no such field, so leave the cell blank or name the column in `ignore_columns`; it takes `{}`",
        own.join("`, `")
    );
    Remark::new(Code::UnknownField, detail).in_column(&column.title)
}
