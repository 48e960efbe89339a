//! The trades, netting sets and fixings of several files, gathered into one book.

use std::collections::{BTreeMap, HashMap};

use indexmap::IndexMap;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::element::{Element, Read};
use super::leg::merged;
use super::names::Names;
use crate::json;
use crate::pricing::input::{Code, Note};
use crate::pricing::limits::{LISTED_NOTES, TRADES};
use crate::pricing::product::Trade;
use crate::pricing::time::Date;
use crate::tables::{Place, Remark};

/// A short rule can stand for thousands of listed dates, so the JSON has a limit of its own, in bytes.
const LEAST_ROOM: usize = 32 << 20;
const MOST_GROWTH: usize = 3;

pub struct Book {
    /// In the files' order.
    pub trades: Vec<BookTrade>,
    pub sets: Vec<BookSet>,
    /// By index or currency pair.
    pub fixings: IndexMap<String, BTreeMap<Date, f64>>,
    /// Why each trade that is not in `trades` was refused.
    pub left_out: Vec<Remark>,
    pub warnings: Vec<Remark>,
}

pub struct BookTrade {
    pub json: Box<RawValue>,
    pub place: Place,
    pub denomination: Option<Denomination>,
}

/// The currency that a file states for a CDS or a share's option. Ours take the currency of a name in the market.
pub struct Denomination {
    /// The market's field that has the name: `credit` or `equities`.
    pub field: &'static str,
    pub name: String,
    pub currency: String,
}

impl Denomination {
    fn take_from(trade: &mut Value) -> Option<Self> {
        let named = |(field, member): (&'static str, &str)| Some((field, trade[member].as_str()?.to_owned()));
        let (field, name) = [("credit", "credit"), ("equities", "underlying")].into_iter().find_map(named)?;
        Some(Self { field, name, currency: trade.as_object_mut()?.shift_remove("currency")?.as_str()?.to_owned() })
    }
}

pub struct BookSet {
    pub id: String,
    /// `None` for an agreement that no trade here is under.
    pub counterparty: Option<String>,
    pub nets: bool,
    pub csa: Option<Value>,
    /// Positions in the book's `trades`.
    pub trades: Vec<usize>,
}

/// Whom a trade is with, and under what.
pub struct Facing {
    /// The same in every file that names this party.
    pub key: String,
    /// What it is called, with the best name first.
    pub aliases: Vec<String>,
    pub netting: Netting,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Netting {
    /// With every other trade of the counterparty.
    Counterparty,
    Set(String),
    None,
}

#[derive(Default)]
pub struct Gathering {
    /// The file in hand.
    pub source: Place,
    /// Bytes of the files so far, and of their trades as JSON.
    pub bytes_read: usize,
    bytes_written: usize,
    trades: Vec<BookTrade>,
    /// By id: the position in `trades`.
    ids: HashMap<String, usize>,
    /// By the counterparty's key.
    groups: IndexMap<(String, Netting), Vec<usize>>,
    aliases: HashMap<String, Vec<String>>,
    /// By netting set: its CSA, if it has one.
    pub agreements: IndexMap<String, Option<Value>>,
    /// By netting set: the collateral that we hold, its currency and where that is said.
    pub balances: IndexMap<String, (f64, String, Place)>,
    pub fixings: IndexMap<String, BTreeMap<Date, f64>>,
    refused: Vec<Remark>,
    errors: Vec<Remark>,
    /// By their text, each with the number of later ones like it.
    warnings: IndexMap<String, (Remark, usize)>,
}

impl Gathering {
    /// A fault that no option passes over.
    pub fn fail(&mut self, fault: Remark) {
        self.errors.push(fault.within(&self.source));
    }

    pub fn refuse(&mut self, fault: Remark) {
        self.refused.push(fault.within(&self.source));
    }

    pub fn warn(&mut self, warning: Remark) {
        let counted = self.warnings.entry(warning.detail().to_owned()).and_modify(|(_, others)| *others += 1);
        counted.or_insert_with(|| (warning.within(&self.source), 0));
    }

    /// Adds the trade that was read from `element`, or its refusal.
    pub fn add(
        &mut self,
        element: Element,
        id: &str,
        mut read: Read<(Value, Facing)>,
        warnings: Vec<Remark>,
    ) -> Read<()> {
        if self.trades.len() + self.refused.len() >= TRADES {
            return Err(element.fault(Code::LimitExceeded, format!("this is over the limit of {TRADES} trades")));
        }
        if self.bytes_written > LEAST_ROOM.max(MOST_GROWTH * self.bytes_read) {
            let detail =
                format!("as JSON, the trades are over the limit of {MOST_GROWTH} times the size of their files");
            return Err(element.fault(Code::LimitExceeded, detail));
        }
        let denomination = read.as_mut().ok().and_then(|(trade, _)| Denomination::take_from(trade));
        match read.and_then(|(trade, facing)| Ok((self.written(element, id, trade)?, facing))) {
            Ok((json, Facing { key, aliases, netting })) => {
                self.bytes_written += json.get().len();
                let known = self.aliases.entry(key.clone()).or_default();
                // A file that gives a party's name says more than one that gives its code alone.
                if aliases.len() > known.len() {
                    *known = aliases;
                }
                self.groups.entry((key, netting)).or_default().push(self.trades.len());
                self.ids.insert(id.to_owned(), self.trades.len());
                let place = Place { file: self.source.file.clone(), trade: Some(id.to_owned()), ..element.place() };
                self.trades.push(BookTrade { json, place, denomination });
                warnings.into_iter().for_each(|warning| self.warn(warning.in_trade(id)));
            }
            Err(fault) => self.refuse(fault.in_trade(id)),
        }
        Ok(())
    }

    /// The trade's JSON, once it has been read back as a request would read it.
    fn written(&self, element: Element, id: &str, trade: Value) -> Read<Box<RawValue>> {
        if let Some(first) = self.ids.get(id) {
            let first = Place { trade: None, path: None, ..self.trades[*first].place.clone() };
            return Err(element.fault(Code::Conflict, format!("another trade has this id: {first}")));
        }
        let unfit = |why: String| {
            element.fault(
                Code::Unsupported,
                format!("our `{}` cannot hold it: {why}", trade["type"].as_str().unwrap_or_default()),
            )
        };
        let json = to_raw_value(&merged(json!({"id": id}), trade.clone())).map_err(|why| unfit(why.to_string()))?;
        json::read::<Trade>(json.get().as_bytes()).map_err(|why| unfit(why.to_string()))?;
        Ok(json)
    }

    pub fn finish(mut self, names: &Names, skips_refused: bool) -> Result<Book, Vec<Remark>> {
        self.source = Place::default();
        let sets = self.sets(names);
        let Self { trades, fixings, mut errors, mut refused, warnings, .. } = self;
        if !skips_refused {
            errors.append(&mut refused);
        }
        if !errors.is_empty() {
            return Err(listed(errors, "errors"));
        }
        let warnings = warnings.into_values().map(|(warning, others)| warning.and_likewise(others)).collect();
        Ok(Book { trades, sets, fixings, left_out: refused, warnings: listed(warnings, "warnings") })
    }

    fn sets(&mut self, names: &Names) -> Vec<BookSet> {
        self.add_balances();
        let mut sets: IndexMap<String, BookSet> = IndexMap::new();
        for ((key, netting), trades) in std::mem::take(&mut self.groups) {
            let counterparty = names.ours(&self.aliases[&key].iter().map(String::as_str).collect::<Vec<_>>());
            let id = match &netting {
                Netting::Counterparty => counterparty.clone(),
                Netting::Set(id) => id.clone(),
                Netting::None => format!("{counterparty} (not netted)"),
            };
            let place = self.trades[trades[0]].place.clone();
            if !self.agreements.is_empty() && !self.agreements.contains_key(&id) && netting != Netting::None {
                self.warn(Remark::new(
                    Code::MissingData,
                    format!("no file defines the netting set `{id}`, so it has no CSA"),
                ));
            }
            let (csa, nets) = (self.agreements.get(&id).cloned().flatten(), netting != Netting::None);
            let fresh =
                BookSet { id: id.clone(), counterparty: Some(counterparty.clone()), nets, csa, trades: Vec::new() };
            let set = sets.entry(id).or_insert(fresh);
            if let Some(first) = set.counterparty.as_ref().filter(|first| **first != counterparty) {
                let detail = format!("netting set `{}` is with `{first}`, not `{counterparty}`", set.id);
                self.errors.push(Remark::placed(Note::new(Code::Conflict, detail), place));
            }
            set.trades.extend(trades);
        }
        // These may be for trades that come in another form.
        for (id, csa) in std::mem::take(&mut self.agreements) {
            sets.entry(id.clone()).or_insert(BookSet { id, counterparty: None, nets: true, csa, trades: Vec::new() });
        }
        sets.into_values().collect()
    }

    fn add_balances(&mut self) {
        for (id, (held, currency, place)) in std::mem::take(&mut self.balances) {
            self.source = place.clone();
            match self.agreements.get_mut(&id).and_then(Option::as_mut) {
                Some(csa) if csa["base_currency"] == currency => csa["collateral_held"] = held.into(),
                _ => {
                    let detail = format!("netting set `{id}` has no CSA in {currency}, so this balance was not used");
                    self.warn(Remark::placed(Note::new(Code::Doubtful, detail), place));
                }
            }
        }
        self.source = Place::default();
    }
}

/// As many as an answer lists, with a last one that counts the rest.
pub fn listed(mut remarks: Vec<Remark>, kind: &str) -> Vec<Remark> {
    if remarks.len() > LISTED_NOTES {
        let rest = remarks.split_off(LISTED_NOTES - 1);
        remarks.push(Remark::new(rest[0].code(), format!("and {} more {kind}", rest.len())));
    }
    remarks
}
