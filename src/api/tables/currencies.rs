//! The currencies that a row states, held against the ones that it will be priced in.

use super::findings::Findings;
use super::record::{Record, conflict};
use super::setting::Setting;
use super::shape::{Layout, Role};
use crate::pricing::input::{Code, words};
use crate::pricing::market::{Currency, Pair};
use crate::tables::Remark;

impl Record<'_> {
    /// The currency of the object whose fields have this prefix, such as `buy.`, as its other fields give it.
    fn currency_of(&self, prefix: &str, setting: &Setting) -> Option<Currency> {
        let text = |name: &str| self.text(&format!("{prefix}{name}"));
        let of_index = |name: &str| {
            // An index that only a later market defines is taken to be named as the built-in ones are.
            setting.index(name).map(|index| index.currency).or_else(|| name.split_once('-')?.0.parse().ok())
        };
        (text("index").and_then(of_index))
            .or_else(|| text("pair")?.parse().ok().map(|pair: Pair| pair.foreign))
            .or_else(|| setting.credit_currency(text("credit")?))
            .or_else(|| setting.share_currency(text("underlying")?))
    }

    /// A blotter gives every trade a currency, though a swap has its index's.
    pub fn check_currency(&self, setting: &Setting, findings: &mut Findings) -> Result<(), Remark> {
        let Some((title, given)) = self.aside("currency").filter(|_| self.shape.layout != Layout::Map) else {
            return Ok(());
        };
        let of_legs = self
            .values
            .iter()
            .filter(|(field, ..)| field.role == Role::Own && ["currency", "pair"].contains(&field.leaf()));
        let of_legs = of_legs
            .filter_map(|(.., value)| value.as_str())
            .flat_map(|codes| [codes.get(..3), codes.get(3..6)])
            .flatten();
        let mut own: Vec<String> = of_legs.map(str::to_owned).collect();
        own.extend(self.currency_of("", setting).filter(|_| own.is_empty()).map(|currency| currency.to_string()));
        if own.is_empty() {
            findings.warn_once("currency", self.row, title, || unchecked(given));
        } else if !own.iter().any(|code| code == given) {
            let tag = self.shape.tag.as_deref().unwrap_or("row");
            return Err(conflict(
                title,
                format!("{given} contradicts the row's {}, and a `{tag}` has no such field to set", own.join(" and ")),
            ));
        }
        Ok(())
    }

    /// An amount's sign gives its currency where the row has none, and must otherwise fit it.
    pub fn check_signs(&mut self, setting: &Setting, findings: &mut Findings) -> Result<(), Remark> {
        for (field, title, sign) in std::mem::take(&mut self.signs) {
            let prefix: String = field.path[..field.path.len() - 1].iter().map(|part| format!("{part}.")).collect();
            let sibling = format!("{prefix}currency");
            let stated = |name: &str| self.values.iter().find(|(field, ..)| field.is(name))?.2.as_str()?.parse().ok();
            let currency = match field.role {
                Role::Group if self.shape.layout == Layout::List => continue,
                Role::Group => stated(&format!("{prefix}base_currency")).or(setting.currency),
                _ if self.get("pair").is_some() => self.currency_of(&prefix, setting),
                _ => self
                    .text(&sibling)
                    .and_then(|code| code.parse().ok())
                    .or_else(|| self.currency_of(&prefix, setting)),
            };
            let may_be_set =
                field.role == Role::Own && self.shape.own(&sibling).is_some_and(|field| field.role == Role::Own);
            match (currency, words::only_currency(sign).filter(|_| may_be_set)) {
                (Some(currency), _) if !words::sign_fits(sign, currency.code()) => {
                    return Err(conflict(
                        title,
                        format!("`{sign}` contradicts {currency}, the currency that this amount would be read in"),
                    ));
                }
                (Some(_), _) => {}
                (None, Some(code)) => self.set(&sibling, title, code.into()),
                (None, None) => findings.warn_once("sign", self.row, title, || unchecked(sign)),
            }
        }
        Ok(())
    }
}

fn unchecked(sign: &str) -> Remark {
    Remark::new(
        Code::Doubtful,
        format!("`{sign}` could not be checked against the currency that will be used, and nothing is converted"),
    )
}
