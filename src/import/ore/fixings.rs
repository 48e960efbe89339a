//! ORE's fixings file: a date, an index and a value on each line.

use std::collections::HashSet;

use crate::import::book::Gathering;
use crate::import::element::{Read, date};
use crate::import::files::opening;
use crate::import::names::Names;
use crate::pricing::input::{Code, Note, words};
use crate::pricing::time::Date;
use crate::tables::{Place, Remark};

/// The lines that are neither blank nor comments, each with its number.
fn lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
}

fn parts(line: &str) -> Result<(Date, &str, f64), String> {
    let mut words = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
    let [Some(day), Some(name), Some(value), None] = [(); 4].map(|()| words.next()) else {
        return Err("a line has a date, an index and a value".to_owned());
    };
    let value = value
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| format!("`{value}` is not a number"))?;
    Ok((date(day)?, name, value))
}

/// Whether it opens as ORE's fixings and market data do. A table opens with a header.
pub fn has_dated_lines(bytes: &[u8]) -> bool {
    lines(&opening(bytes))
        .next()
        .is_some_and(|(line, _)| parts(line).is_ok_and(|(_, name, _)| name.starts_with(char::is_alphabetic)))
}

pub fn read_fixings(text: &str, names: &Names, book: &mut Gathering) -> Read<()> {
    const MOST_NAMES: usize = 20_000;
    let mut seen = HashSet::new();
    for (line, number) in lines(text) {
        let fault = |code, detail: String| {
            Remark::placed(Note::new(code, detail), Place { line: Some(number), ..Place::default() })
        };
        let (day, name, value) = parts(line).map_err(|why| fault(Code::InvalidValue, why))?;
        if name.contains('/') {
            book.warn(fault(
                Code::Unsupported,
                "ORE's market quotes are not read; the request's market gives those".into(),
            ));
            return Ok(());
        }
        if seen.insert(name) && seen.len() > MOST_NAMES {
            return Err(fault(Code::LimitExceeded, format!("the file is over the limit of {MOST_NAMES} indices")));
        }
        let Some((name, value)) = ours(name, value, names, book) else {
            book.warn(fault(Code::UnknownName, format!("`{name}` is no index of ours, so its fixings were left out")));
            continue;
        };
        let earlier = book.fixings.entry(name.clone()).or_default().insert(day, value);
        if let Some(earlier) = earlier.filter(|earlier| (earlier - value).abs() > 1e-9 * value.abs()) {
            book.warn(fault(Code::Conflict, format!("{name} has two fixings on {day}; {earlier} was kept, as in ORE")));
            book.fixings[&name].insert(day, earlier);
        }
    }
    Ok(())
}

/// `FX-ECB-EUR-USD` is the pair `EURUSD`, whichever way round the book already has it.
fn ours(name: &str, value: f64, names: &Names, book: &Gathering) -> Option<(String, f64)> {
    if let ["FX", _, first, second] = name.split('-').collect::<Vec<_>>()[..] {
        let inverse = format!("{second}{first}");
        return Some(if book.fixings.contains_key(&inverse) {
            (inverse, value.recip())
        } else {
            (format!("{first}{second}"), value)
        });
    }
    let index = names.find_index(name).map(|index| index.name.as_str());
    Some((index.or_else(|| names.mapped([name])).or_else(|| words::price_index(name))?.to_owned(), value))
}
