//! From a cell to a JSON value. A table has one decimal mark and one order of day and month: the user states them,
//! or the table's unmistakable cells show them. A cell that still has two readings is refused.

use serde_json::Value;

use super::date::{self, Order, Written};
use super::number::{Mark, Numeral};
use super::{Cell, Form, Options, Sheet, Unit, write};
use crate::pricing::input::words;
use crate::pricing::time::{Date, Tenor};

/// Under a header that says millions, a number from here on is surely the whole amount.
const WHOLE_AMOUNT: f64 = 1e6;

/// The first cell that fits only one of two conventions, for each of them.
struct Evidence<T>(Vec<(T, String)>);

impl<T: Copy + PartialEq> Evidence<T> {
    fn weigh<V>(&mut self, readings: [(T, Option<V>); 2], text: &str, row: usize) {
        if let [(shown, Some(_)), (_, None)] | [(_, None), (shown, Some(_))] = readings
            && self.0.iter().all(|(seen, _)| *seen != shown)
        {
            self.0.push((shown, format!("`{text}` in row {row}")));
        }
    }

    fn only(&self) -> Option<T> {
        if let [(shown, _)] = self.0[..] { Some(shown) } else { None }
    }

    fn first(&self) -> Option<(T, &str)> {
        self.0.first().map(|(shown, witness)| (*shown, witness.as_str()))
    }
}

pub struct Notation<'a> {
    options: &'a Options,
    sheet: &'a Sheet,
    marks: Evidence<Mark>,
    /// Percentages have one reading each, and are often typed in another style than the numbers beside them.
    percent_marks: Evidence<Mark>,
    orders: Evidence<Order>,
}

impl<'a> Notation<'a> {
    pub fn new(sheet: &'a Sheet, options: &'a Options) -> Self {
        let (marks, percent_marks, orders) = (Evidence(vec![]), Evidence(vec![]), Evidence(vec![]));
        Self { options, sheet, marks, percent_marks, orders }
    }

    /// Learns from a cell. Every cell is shown before any is read.
    pub fn observe(&mut self, cell: &Cell, form: &Form, unit: Option<Unit>, row: usize) {
        let Cell::Text(text) = cell else { return };
        if form.is_numeric()
            && let Some(numeral) = Numeral::parse(text, unit)
        {
            let readings = [Mark::Point, Mark::Comma].map(|mark| (mark, numeral.under(mark)));
            match Unit::split(text).1 {
                Some(Unit::Percent) => self.percent_marks.weigh(readings, text, row),
                Some(Unit::BasisPoint) => {}
                _ => self.marks.weigh(readings, text, row),
            }
        } else if let (Form::Date | Form::DateOrTenor, Some(written)) = (form, Written::parse(text)) {
            let readings = [Order::Dmy, Order::Mdy].map(|order| (order, written.under(order, None)));
            self.orders.weigh(readings, text, row);
        }
    }

    /// `unit` is the one in the column's header.
    pub fn read(&self, cell: &Cell, form: &Form, unit: Option<Unit>) -> Result<Value, String> {
        if let Some(fault) = cell.fault() {
            return Err(fault);
        }
        match (form, cell) {
            (Form::ChoiceOr(_, other), _) if form.word(&cell.to_string()).is_none() => self.read(cell, other, unit),
            _ if form.is_numeric() => self.quantity(cell, form, unit),
            (Form::DateOrTenor, Cell::Text(text)) if text.parse::<Tenor>().is_ok() => Ok(text.as_str().into()),
            (Form::DateOrTenor, Cell::Text(text)) if words::tenor(text).is_some() => Form::Tenor.plain(text),
            (Form::Date | Form::DateOrTenor, _) => Ok(self.date(cell, form)?.to_string().into()),
            _ => form.plain(write::unguarded(&cell.to_string())),
        }
    }

    fn quantity(&self, cell: &Cell, form: &Form, column_unit: Option<Unit>) -> Result<Value, String> {
        let (value, unit) = match cell {
            Cell::Number(value) => (*value, column_unit),
            Cell::Amount(value, stated) => (*value, stated.unit.or(column_unit)),
            Cell::Percent(value) if *form == Form::Rate && value.abs() <= 1.0 => (*value, None),
            Cell::Percent(value) => (value * 100.0, Some(Unit::Percent)),
            Cell::Text(text) => self.number(text, column_unit)?,
            _ => return Err(format!("`{cell}` is not a number")),
        };
        let Some(unit) = unit.filter(|unit| *unit != Unit::Plain) else { return Ok(json_number(value)) };
        match (form, unit.scale()) {
            (Form::Rate, None) => Ok(format!("{value}{}", unit.symbol()).into()),
            (Form::Amount, Some(power)) if power >= 6 && value.abs() >= WHOLE_AMOUNT => Err(format!(
                "`{cell}` is too large to be in {}; say `column_units` if it is the whole amount",
                unit.symbol()
            )),
            // Moving the decimal point in the text makes 1.1 million the same double as 1100000.
            (Form::Amount, Some(power)) => {
                format!("{value}e{power}").parse().map(json_number).map_err(|_| format!("`{cell}` is not a number"))
            }
            (Form::Rate, _) => Err(format!("this takes a rate, and `{cell}` is in {}", unit.symbol())),
            _ => Err(format!("this takes a plain number, and `{cell}` is in {}", unit.symbol())),
        }
    }

    fn number(&self, text: &str, unit: Option<Unit>) -> Result<(f64, Option<Unit>), String> {
        let unreadable = || format!("`{text}` is not a number");
        let numeral = Numeral::parse(text, unit).ok_or_else(unreadable)?;
        let value = match (numeral.under(Mark::Point), numeral.under(Mark::Comma)) {
            (None, None) => return Err(unreadable()),
            (Some(point), Some(comma)) if point == comma => point,
            (Some(point), Some(comma)) => match self.mark(text) {
                Some(Mark::Point) => point,
                Some(Mark::Comma) => comma,
                None => {
                    return Err(format!(
                        "`{text}` is ambiguous: it is {point} with `decimal=point`, and {comma} with `decimal=comma`"
                    ));
                }
            },
            (Some(value), None) | (None, Some(value)) => {
                let expected = self.options.decimal.map(|mark| (mark, "`decimal`")).or(self.marks.first());
                let is_rate = Unit::split(text).1.is_some_and(Unit::is_of_rates);
                match expected.filter(|(mark, _)| numeral.under(*mark).is_none() && !is_rate) {
                    Some((_, witness)) => return Err(format!("`{text}` has another decimal mark than {witness}")),
                    None => value,
                }
            }
        };
        Ok((value, numeral.stated.unit))
    }

    /// The mark for a number with two readings. Between commas, a lone point is plain CSV.
    fn mark(&self, text: &str) -> Option<Mark> {
        let evidence = if self.marks.0.is_empty() { &self.percent_marks } else { &self.marks };
        let is_plain_csv = evidence.0.is_empty() && self.sheet.delimiter == Some(',') && !text.contains(',');
        self.options.decimal.or(evidence.only()).or(is_plain_csv.then_some(Mark::Point))
    }

    fn date(&self, cell: &Cell, form: &Form) -> Result<Date, String> {
        let from_number = |number| date::from_number(number, self.sheet.counts_from_1904);
        let date = match cell {
            Cell::Date(date) => Some(*date),
            Cell::Number(number) => from_number(*number),
            Cell::Text(text) => match Written::parse(text) {
                Some(written) => return self.written_date(&written, text),
                None => text.parse().ok().and_then(from_number),
            },
            _ => None,
        };
        let tenor = if *form == Form::DateOrTenor { ", or a tenor such as 5Y" } else { "" };
        date.ok_or_else(|| format!("`{cell}` is not a date such as 2026-01-15 or 15-Jan-2026{tenor}"))
    }

    fn written_date(&self, written: &Written, text: &str) -> Result<Date, String> {
        let first_year = self.options.first_year;
        let order = written.order.or(self.options.date_order).map_or_else(|| self.shown_order(written, text), Ok)?;
        if first_year.is_none() && written.has_doubtful_century(order) {
            return Err(format!("the century of `{text}` is ambiguous: write four digits, or say `first_year=1970`"));
        }
        let in_order =
            if written.order.is_none() && self.options.date_order.is_some() { " in that `date_order`" } else { "" };
        written.under(order, first_year).ok_or_else(|| format!("there is no such day as `{text}`{in_order}"))
    }

    fn shown_order(&self, written: &Written, text: &str) -> Result<Order, String> {
        if written.may_lead_with_year {
            return Err(format!("`{text}` is ambiguous: say `date_order=dmy`, `date_order=mdy` or `date_order=ymd`"));
        }
        let under = |order| written.under(order, self.options.first_year);
        match (under(Order::Dmy), under(Order::Mdy), self.orders.first()) {
            (Some(day_first), Some(month_first), _) if day_first != month_first => {
                self.orders.only().ok_or_else(|| {
                    format!(
                        "`{text}` is ambiguous: it is {day_first} with `date_order=dmy`, \
                     and {month_first} with `date_order=mdy`"
                    )
                })
            }
            (Some(_), None, Some((Order::Mdy, witness))) | (None, Some(_), Some((Order::Dmy, witness))) => {
                Err(format!("`{text}` has day and month in another order than {witness}"))
            }
            (.., first) => Ok(first.map_or(Order::Dmy, |(order, _)| order)),
        }
    }
}

fn json_number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 1e15 { (value as i64).into() } else { value.into() }
}
