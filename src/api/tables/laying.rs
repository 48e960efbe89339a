//! An imported book, as it is laid into the JSON request.

use std::collections::{BTreeMap, HashSet};

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::draft::{Draft, list_at, slot};
use super::origins::pointer;
use crate::import::{Book, BookTrade};
use crate::pricing::input::Code;
use crate::pricing::time::Date;
use crate::tables::Remark;

impl Draft {
    /// Adds imported trades to the list at `path`.
    pub fn add_trades<'t>(
        &mut self,
        path: &[String],
        trades: impl Iterator<Item = &'t BookTrade>,
    ) -> Result<(), Remark> {
        let (items, list) = (list_at(&mut self.request, path)?, pointer(path));
        for trade in trades {
            self.origins.note_element(format!("{list}/{}", items.len()), trade.place.clone());
            items.push(serde_json::from_str(trade.json.get()).unwrap_or_default());
        }
        Ok(())
    }

    /// Adds imported netting sets to those of the same `id`. What the request itself says of a set wins.
    pub fn add_sets(&mut self, list: &[String], book: &Book) -> Result<(), Remark> {
        let ids = self.request.pointer(&pointer(list)).and_then(Value::as_array).into_iter().flatten();
        let known: HashSet<_> = ids.filter_map(|set| Some(set["id"].as_str()?.to_owned())).collect();
        for set in &book.sets {
            if set.trades.is_empty() && !known.contains(&set.id) {
                continue;
            }
            let path = [list, &[self.set_position(list, &set.id)?.to_string()]].concat();
            let field = |name: &str| [&path[..], &[name.to_owned()]].concat();
            let mut terms = vec![
                (field("counterparty"), json!(set.counterparty)),
                (field("netting"), json!((!set.nets).then_some(false))),
            ];
            let csa = set.csa.iter().filter_map(Value::as_object).flatten();
            terms.extend(csa.map(|(name, value)| ([field("csa"), vec![name.clone()]].concat(), value.clone())));
            for (path, value) in terms.into_iter().filter(|(_, value)| !value.is_null()) {
                let held = slot(&mut self.request, &path)?;
                *held = if held.is_null() { value } else { held.take() };
            }
            self.add_trades(&field("trades"), set.trades.iter().map(|position| &book.trades[*position]))?;
        }
        Ok(())
    }

    /// Adds imported fixings to those at `path`. Those that the request has already win.
    pub fn add_fixings(
        &mut self,
        path: &[String],
        fixings: &IndexMap<String, BTreeMap<Date, f64>>,
    ) -> Result<(), Remark> {
        if self.request["market"].is_string() {
            let detail =
                "fixings cannot be added to a stored market here; send the file when you store or patch the snapshot";
            return Err(Remark::new(Code::Conflict, detail));
        }
        for (name, history) in fixings {
            for (date, value) in history {
                let held = slot(&mut self.request, &[path, &[name.clone(), date.to_string()]].concat())?;
                *held = if held.is_null() { json!(value) } else { held.take() };
            }
        }
        Ok(())
    }
}
