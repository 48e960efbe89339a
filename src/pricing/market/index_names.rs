//! Indices by the desk's names for them.

use super::{Conventions, Index};
use crate::pricing::input::words::{IndexWords, is_currency};
use crate::pricing::input::{Code, Invalid, nearest_hint};
use crate::pricing::time::Tenor;

impl Index {
    /// The `EURIBOR` of `EUR-EURIBOR-6M`. An index named in another way has none.
    fn family(&self) -> Option<&str> {
        let rest = self.name.strip_prefix(self.currency.code())?.strip_prefix('-')?;
        let without_tenor = rest.rsplit_once('-').filter(|(_, tenor)| tenor.starts_with(|c: char| c.is_ascii_digit()));
        Some(without_tenor.map_or(rest, |(family, _)| family))
    }

    fn is_of_family(&self, words: &IndexWords) -> bool {
        self.family().is_some_and(|family| words.name_family(self.currency.code(), family))
    }
}

impl Conventions {
    /// The index of that name, or else the only one that a name such as `6M EURIBOR` can mean.
    pub fn index_meant(&self, name: &str) -> Option<&Index> {
        self.find_index(name).or_else(|| {
            let words = IndexWords::of(name);
            let tenor = words.tenor.as_deref().map(str::parse::<Tenor>).transpose().ok()?;
            let mut meant = self.indices().filter(|index| index.tenor == tenor && index.is_of_family(&words));
            meant.next().filter(|_| meant.next().is_none())
        })
    }

    /// Lists the family's tenors if the name lacks one. A slip is never corrected into another currency or rate.
    pub(super) fn unknown_index(&self, name: &str) -> Invalid {
        let words = IndexWords::of(name);
        let of_family = self.indices().filter(|index| index.is_of_family(&words));
        let family: Vec<_> = of_family
            .filter(|index| words.tenor.is_none() || index.tenor.is_some())
            .map(|index| &*index.name)
            .collect();
        let currency = name.get(..3).filter(|code| is_currency(code));
        let in_currency = self.indices().filter(|index| currency.is_none_or(|code| code == index.currency.code()));
        let without_currency = IndexWords::of(name.get(3..).unwrap_or_default());
        let is_another_rate = (currency.is_some() && self.indices().any(|index| index.is_of_family(&without_currency)))
            || ["LIBOR", "TIBOR"].iter().any(|family| name.to_uppercase().contains(family));
        let hint = match family[..] {
            [] if is_another_rate => String::new(),
            [] => nearest_hint(name, in_currency.map(|index| index.name.as_str())),
            _ => format!("; expected one of `{}`", family.join("`, `")),
        };
        let hint = if hint.is_empty() { "; a market defines further ones in `indices`" } else { &hint };
        Invalid::new(Code::UnknownName, format!("unknown index `{name}`{hint}"))
    }
}
