//! The files' names for indices, calendars and parties, as ours.

use std::cell::RefCell;
use std::collections::HashMap;

use super::Choices;
use super::element::{Element, Read};
use crate::pricing::input::{Code, words};
use crate::pricing::market::{Conventions, Index};
use crate::pricing::time::{Calendar, DayCount, Tenor};

/// Names whose meanings are remembered.
const REMEMBERED_INDICES: usize = 50_000;
const REMEMBERED_CALENDARS: usize = 1_000;
const DAY_COUNTS: [&str; 9] = [
    "ACT/360",
    "ACT/365F",
    "30/360",
    "30E/360",
    "ACT/ACT ISDA",
    "ACT/ACT ICMA",
    "30/360 US",
    "30E/360 ISDA",
    "BUS/252",
];

pub struct Names<'a> {
    pub conventions: &'a Conventions,
    /// By the files' name, folded.
    given: HashMap<String, &'a str>,
    indices: RefCell<HashMap<String, Option<String>>>,
    calendars: RefCell<HashMap<String, Calendar>>,
}

impl<'a> Names<'a> {
    pub fn new(conventions: &'a Conventions, choices: &'a Choices) -> Self {
        let given = choices.names.iter().map(|(theirs, ours)| (words::fold(theirs), ours.as_str())).collect();
        Self { conventions, given, indices: RefCell::default(), calendars: RefCell::default() }
    }

    /// What `map_names` makes of the first of `aliases` that it lists.
    pub fn mapped<'n>(&self, aliases: impl IntoIterator<Item = &'n str>) -> Option<&'a str> {
        aliases.into_iter().find_map(|alias| self.given.get(&words::fold(alias)).copied())
    }

    /// Our name for a credit, a share or an index that goes by `aliases`: the mapped one, or else the first.
    pub fn ours(&self, aliases: &[&str]) -> String {
        self.mapped(aliases.iter().copied()).or(aliases.first().copied()).unwrap_or_default().to_owned()
    }

    pub fn find_index(&self, name: &str) -> Option<&'a Index> {
        let name = self.mapped([name]).unwrap_or(name);
        let mut known = self.indices.borrow_mut();
        if known.len() > REMEMBERED_INDICES {
            known.clear();
        }
        let meant = || self.conventions.index_meant(name).map(|index| index.name.clone());
        self.conventions.find_index(known.entry(name.to_owned()).or_insert_with(meant).as_ref()?)
    }

    /// The index that `named` and a tenor mean. An overnight one may come with any tenor, such as a day or its period.
    pub fn index(&self, named: Element, tenor: Option<Tenor>) -> Read<&'a Index> {
        let name = self.mapped([named.text()]).unwrap_or(named.text());
        let with_tenor = |tenor: Tenor| self.find_index(&format!("{name}-{tenor}"));
        let is_compounded = name.to_ascii_uppercase().contains("COMPOUND");
        let whole =
            self.find_index(name).filter(|index| index.tenor.is_none() || tenor.is_none() || index.tenor == tenor);
        // Mexico's 28 days and Korea's 91 are written as months too, and the other way round.
        let twin = |tenor| match tenor {
            Tenor::Months(1) if name.starts_with("MXN") => with_tenor(Tenor::Days(28)),
            Tenor::Days(91) | Tenor::Months(3) if name.starts_with("KRW-CD") => self.find_index("KRW-CD-3M"),
            _ => None,
        };
        let term = || tenor.filter(|_| !is_compounded).and_then(|tenor| with_tenor(tenor).or_else(|| twin(tenor)));
        whole.or_else(term).ok_or_else(|| {
            let tenor = tenor.map(|tenor| format!(" with a tenor of {tenor}")).unwrap_or_default();
            let detail = format!(
                "unknown index `{name}`{tenor}; define it in the market's `indices`, or give our name in `map_names`"
            );
            named.fault(Code::UnknownName, detail)
        })
    }

    /// The calendar that is shut whenever one of `codes` is. A market's own calendar of that name comes first.
    pub fn calendar<'n>(&self, at: Element, codes: impl IntoIterator<Item = &'n str>) -> Read<Calendar> {
        const MOST_JOINED: usize = 8;
        let mut parts: Vec<&str> = Vec::new();
        for code in codes {
            let own = || self.conventions.has_calendar(code).then_some(code);
            let name = self.mapped([code]).or_else(own).or_else(|| words::calendar(code)).ok_or_else(|| {
                let detail = format!(
                    "unknown calendar `{code}`; give its `holidays` in the market under that name, or ours in `map_names`"
                );
                at.fault(Code::UnknownName, detail)
            })?;
            parts.extend(name.split('+').filter(|part| !parts.contains(part)).collect::<Vec<_>>());
            at.require(parts.len() <= MOST_JOINED, "no more than 8 calendars can be joined")?;
        }
        let name = if parts.is_empty() { "WEEKENDS".to_owned() } else { parts.join("+") };
        let mut known = self.calendars.borrow_mut();
        if let Some(calendar) = known.get(&name) {
            return Ok(calendar.clone());
        }
        let calendar = self.conventions.calendar(&name).map_err(|why| at.fault(Code::UnknownName, why.to_string()))?;
        if known.len() < REMEMBERED_CALENDARS {
            known.insert(name, calendar.clone());
        }
        Ok(calendar)
    }
}

/// A day count by one of the desk's spellings, or `None` for `1/1`, under which every period counts as a year.
pub fn day_count(named: Element) -> Read<Option<DayCount>> {
    if named.text() == "1/1" { Ok(None) } else { named.word(&DAY_COUNTS).map(Some) }
}
