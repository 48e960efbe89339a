//! A market's curves, fixings and volatilities under the desk's names for their indices.

use indexmap::IndexMap;

use super::{CurveSpec, MarketSpec};
use crate::pricing::input::{Code, Invalid, Located, Note};
use crate::pricing::market::Conventions;

/// The pointer to each entry that was renamed, and to the same entry as the request has it.
#[derive(Default)]
pub(super) struct Renamed(Vec<(String, String)>);

impl Renamed {
    /// Puts each entry under its index's own name.
    pub fn apply(spec: &mut MarketSpec, conventions: &Conventions) -> Result<Self, Invalid> {
        let mut renamed = Self::default();
        renamed.rename(&mut spec.curves, &["curves"], conventions, CurveSpec::needs_index)?;
        renamed.rename(&mut spec.fixings, &["fixings"], conventions, |_| true)?;
        renamed.rename(&mut spec.volatilities.caps, &["volatilities", "caps"], conventions, |_| true)?;
        renamed.rename(&mut spec.volatilities.swaptions, &["volatilities", "swaptions"], conventions, |_| true)?;
        let curves: Vec<String> = spec.curves.keys().cloned().collect();
        let of_curves = spec.curves.values_mut().filter_map(|curve| curve.discount_curve.as_mut());
        for name in spec.discounting.values_mut().chain(of_curves).filter(|name| !curves.contains(name)) {
            if let Some(index) = conventions.index_meant(name) {
                name.clone_from(&index.name);
            }
        }
        Ok(renamed)
    }

    fn rename<T>(
        &mut self,
        entries: &mut IndexMap<String, T>,
        path: &[&str],
        conventions: &Conventions,
        is_named_for_index: impl Fn(&T) -> bool,
    ) -> Result<(), Invalid> {
        let placed = |name: &str, detail: String| {
            path.iter().rev().fold(Note::new(Code::Conflict, detail).at(name), |note, field| note.at(field))
        };
        for position in 0..entries.len() {
            let Some((given, entry)) = entries.get_index(position) else { break };
            let index =
                conventions.index_meant(given).filter(|index| index.name != *given && is_named_for_index(entry));
            let Some(index) = index else { continue };
            let twice = placed(given, format!("`{given}` is `{}`, which is given too; keep one name", index.name));
            self.0.push((placed(&index.name, String::new()).pointer, twice.pointer.clone()));
            entries.replace_index(position, index.name.clone()).map_err(|_| Invalid(vec![twice]))?;
        }
        Ok(())
    }

    /// Points the notes at the names that the request uses.
    pub fn restore(&self, notes: &mut [Note]) {
        for note in notes {
            let original = self.0.iter().find_map(|(own, given)| {
                let rest = note.pointer.strip_prefix(own).filter(|rest| rest.is_empty() || rest.starts_with('/'))?;
                Some(format!("{given}{rest}"))
            });
            note.pointer = original.unwrap_or_else(|| note.pointer.clone());
        }
    }
}

impl CurveSpec {
    /// Whether it can only be built as an index's curve. One that says what it is keeps any name, even `SOFR`.
    fn needs_index(&self) -> bool {
        let mut quotes = self.quotes.iter().flat_map(|quotes| quotes.iter());
        self.index.is_none()
            && (self.currency.is_none()
                || quotes.any(|(_, quote)| ["deposit", "fra", "swap", "ois"].contains(&quote.tag())))
    }
}
