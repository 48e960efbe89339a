//! A message's parties: which of them we are, and whom a trade is with.

use std::cell::OnceCell;

use indexmap::IndexMap;

use crate::import::book::{Facing, Netting};
use crate::import::element::{Element, Read};
use crate::pricing::input::Code;

struct Party {
    /// Its first `partyId`, or else its name, or else its `id`.
    key: String,
    /// Its name, each `partyId`, and its `id`.
    aliases: Vec<String>,
    is_us: bool,
}

/// By `id`.
#[derive(Default)]
pub struct Parties(IndexMap<String, Party>);

impl Parties {
    pub fn add(&mut self, party: Element, us: &[String]) {
        const MOST_ALIASES: usize = 20;
        let Some(id) = party.attribute("id") else { return };
        // LCH writes `NOT FOUND` for a party with no legal entity identifier.
        let texts = |name| party.all(name).map(Element::text).filter(|text| !["", "NOT FOUND"].contains(text));
        let key = texts("partyId").chain(texts("partyName")).next().unwrap_or(&id).to_owned();
        let named = texts("partyName").chain(texts("partyId")).take(MOST_ALIASES);
        let aliases: Vec<_> = named.chain([id.as_str()]).map(str::to_owned).collect();
        let is_us = aliases.iter().any(|alias| us.iter().any(|name| name.eq_ignore_ascii_case(alias)));
        self.0.insert(id, Party { key, aliases, is_us });
    }

    fn find(&self, reference: Element) -> Option<&Party> {
        self.0.get(&reference.attribute("href")?)
    }

    pub fn is_us(&self, reference: Element) -> bool {
        self.find(reference).is_some_and(|party| party.is_us)
    }

    pub fn listed(&self) -> String {
        const MOST_LISTED: usize = 8;
        let names: Vec<_> =
            self.0.values().take(MOST_LISTED).map(|party| format!("`{}`", party.aliases.join("` or `"))).collect();
        if names.is_empty() { "no `party`".to_owned() } else { names.join("; ") }
    }
}

/// The two sides of one trade. Every payment must be between us and the same other party.
pub struct Sides<'a> {
    parties: &'a Parties,
    /// The other party's key and aliases.
    other: OnceCell<(String, Vec<String>)>,
}

impl<'a> Sides<'a> {
    pub fn new(parties: &'a Parties) -> Self {
        Self { parties, other: OnceCell::new() }
    }

    pub fn receives(&self, payment: Element) -> Read<bool> {
        payment.skip("payerAccountReference receiverAccountReference");
        self.is_first(payment, ["receiverPartyReference", "payerPartyReference"])
    }

    pub fn buys(&self, product: Element) -> Read<bool> {
        product.skip("buyerAccountReference sellerAccountReference");
        self.is_first(product, ["buyerPartyReference", "sellerPartyReference"])
    }

    /// Whether a payment is between the trade's two parties.
    pub fn is_between_us(&self, payment: Element) -> bool {
        let is_side = |party: &Party| party.is_us || self.other.get().is_some_and(|(key, _)| *key == party.key);
        ["payerPartyReference", "receiverPartyReference"]
            .iter()
            .all(|role| payment.child(role).and_then(|reference| self.parties.find(reference)).is_some_and(is_side))
    }

    fn is_first(&self, holder: Element, roles: [&str; 2]) -> Read<bool> {
        let [first, second] = roles.map(|role| {
            let reference = holder.need(role)?;
            self.parties
                .find(reference)
                .ok_or_else(|| reference.fault(Code::UnknownName, "no `party` has this `href` as its id"))
        });
        let (first, second) = (first?, second?);
        if first.is_us == second.is_us {
            let count = if first.is_us { "both" } else { "neither" };
            let [first, second] = [first, second].map(|party| party.aliases.join("` or `"));
            return Err(
                holder.fault(Code::Conflict, format!("`party` names {count} of its sides: `{first}`; `{second}`"))
            );
        }
        let other = if first.is_us { second } else { first };
        let is_same = self.other.get_or_init(|| (other.key.clone(), other.aliases.clone())).0 == other.key;
        holder.require(is_same, "the trade is with more than one other party")?;
        Ok(first.is_us)
    }

    pub fn facing(&self, trade: Element) -> Read<Facing> {
        let (key, aliases) = self
            .other
            .get()
            .cloned()
            .ok_or_else(|| trade.fault(Code::MissingField, "the trade names no other party"))?;
        Ok(Facing { key, aliases, netting: Netting::Counterparty })
    }
}
