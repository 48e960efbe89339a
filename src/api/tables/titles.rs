//! Units that the titles and notes of a sheet state, as in "Notionals in EUR millions".

use super::columns::Column;
use super::kinds::Kind;
use super::shape::{Field, Role, Shape};
use crate::pricing::input::words;
use crate::tables::{Cell, Denomination, Form, Row, Unit};

/// The columns that a statement speaks of. A narrower one wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Scope {
    Notionals,
    Collateral,
    Spreads,
    Recoveries,
    Volatilities,
    Everything,
}

pub struct Statement {
    pub row: usize,
    pub title: String,
    pub stated: Denomination,
    scope: Scope,
}

impl Statement {
    pub fn covers(&self, field: &Field, shape: &Shape) -> bool {
        let leaf = field.leaf();
        if self.stated.unit.is_some_and(Unit::is_of_rates) {
            return field.form == Form::Rate
                && match self.scope {
                    Scope::Spreads => field.path.iter().any(|part| part.ends_with("spread")),
                    Scope::Recoveries => leaf == "recovery",
                    Scope::Volatilities => field.path.iter().any(|part| part == "volatility"),
                    _ => self.stated.unit == Some(Unit::Percent) || leaf != "recovery",
                };
        }
        let counts_shares = leaf == "quantity" && shape.own("pair").is_none();
        field.form == Form::Amount
            && !counts_shares
            && match self.scope {
                Scope::Notionals => field.role == Role::Own,
                Scope::Collateral => field.role == Role::Group,
                _ => true,
            }
    }
}

/// A row of nothing but units, each over a column of numbers, gives those columns theirs. Answers with the other rows.
pub fn take_row_of_units<'r>(above: &'r [Row], columns: &mut [Column], kind: &Kind) -> &'r [Row] {
    let Some((last, titles)) = above.split_last() else { return above };
    let unit_over_numbers = |(at, cell): &(usize, Cell)| {
        let (rest, stated) = Denomination::split(&format!("units {cell}"));
        let mut fields = kind.shapes.iter().filter_map(|shape| shape.field(&columns.get(*at)?.name));
        (rest == "units" && fields.any(|field| field.form.is_numeric())).then_some((*at, stated))
    };
    let Some(units) = last.cells.iter().map(unit_over_numbers).collect::<Option<Vec<_>>>() else { return above };
    for (at, stated) in units {
        columns[at].stated = columns[at].stated.or(stated);
    }
    titles
}

/// Every statement, the narrowest first.
pub fn statements<'r>(titles: impl Iterator<Item = &'r Row>) -> Vec<Statement> {
    let mut all: Vec<_> = titles.flat_map(of_row).collect();
    all.sort_by_key(|statement| statement.scope);
    all
}

fn of_row(row: &Row) -> Vec<Statement> {
    const LONGEST: usize = 300;
    let cells: Vec<_> = row.cells.iter().map(|(_, cell)| cell.to_string()).collect();
    let title: String = cells.join(", ").chars().take(LONGEST).collect();
    let spaced =
        title.to_lowercase().replace("basis points", "bp").replace("per cent", "percent").replace(['(', '['], " ( ");
    let tokens: Vec<_> = spaced
        .split([' ', ')', ']', ',', ';', ':'])
        .map(|token| token.trim_end_matches('.'))
        .filter(|token| !token.is_empty())
        .collect();
    let (mut statements, mut subject_from, mut at) = (Vec::new(), 0, 0);
    while at < tokens.len() {
        let run: Vec<_> = tokens[at..].iter().map_while(|token| part(token)).collect();
        let stated = run.iter().fold(Denomination::default(), |all, part| all.or(*part));
        let (subject, end) = (&tokens[subject_from..at], at + run.len().max(1));
        if stated != Denomination::default() && is_statement(subject, &tokens[at..end], stated) {
            let scope = scope(subject, stated);
            statements.extend(scope.map(|scope| Statement { row: row.number, title: title.clone(), stated, scope }));
            subject_from = end;
        }
        at = end;
    }
    statements
}

/// A word of `EUR millions` or `thousands of dollars`.
fn part(token: &str) -> Option<Denomination> {
    let token = match token {
        "of" | "us" => return Some(Denomination::default()),
        "euro" | "euros" => "EUR",
        "dollars" => "$",
        "pounds" => "£",
        "rand" => "ZAR",
        "rm" => "Rm",
        "r'000" => "R'000",
        "us$" => "US$",
        "us$m" => "US$m",
        other => other,
    };
    Denomination::of_word(token)
}

/// A `10 million` programme states no unit, and nor does a counterparty called BP or a date written `dd mm yyyy`.
fn is_statement(subject: &[&str], run: &[&str], stated: Denomination) -> bool {
    let before = subject.last().copied().unwrap_or_default();
    let is_introduced = ["in", "unit", "units", "scale"].contains(&before) || (before == "(" && run != ["bp"]);
    let names_columns = subject.iter().any(|word| named_scope(word).is_some());
    let is_spelt_out = run.iter().any(|word| ["thousands", "millions", "billions", "percent"].contains(word));
    // `100 million` is an amount, and `2026 millions` a date and a unit.
    let follows_number = before.ends_with(|c: char| c.is_ascii_digit()) && !is_spelt_out;
    match stated.unit {
        None => before == "in" && names_columns,
        Some(_) if stated.sign.is_some() => {
            !follows_number || run.first().is_some_and(|word| Unit::of_word(word).is_none())
        }
        Some(_) => is_introduced || ((is_spelt_out || names_columns) && !follows_number),
    }
}

fn named_scope(word: &str) -> Option<Scope> {
    match word.trim_end_matches('s') {
        "notional" | "nominal" | "principal" => Some(Scope::Notionals),
        "threshold" | "collateral" | "csa" | "mta" => Some(Scope::Collateral),
        "spread" | "margin" => Some(Scope::Spreads),
        "recovery" | "recoverie" => Some(Scope::Recoveries),
        "vol" | "volatility" | "volatilitie" => Some(Scope::Volatilities),
        "amount" | "figure" | "rate" | "yield" | "coupon" => Some(Scope::Everything),
        _ => None,
    }
}

/// Nothing, if it speaks only of a column that is not read, as "MTM in thousands" does.
fn scope(subject: &[&str], stated: Denomination) -> Option<Scope> {
    let is_of_rates = stated.unit.is_some_and(Unit::is_of_rates);
    let mut named: Vec<_> = subject.iter().filter_map(|word| named_scope(word)).collect();
    named.retain(|scope| *scope == Scope::Everything || is_of_rates == (*scope >= Scope::Spreads));
    // "Notional amounts" and "recovery rates" are one thing, and "rates and spreads" two.
    let is_joined = subject.iter().any(|word| ["and", "&"].contains(word)) && named.len() > 1;
    match named.iter().min() {
        None if subject.iter().any(|word| words::is_remark_header(&words::fold(word))) => None,
        Some(scope) if !is_joined => Some(*scope),
        _ => Some(Scope::Everything),
    }
}
