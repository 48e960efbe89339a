//! Requests that hold one conversion or a whole screen of them.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress, at_most};
use crate::pricing::market::Market;

/// Conversions in a request.
pub const CONVERSIONS: usize = 100_000;
/// Conversions in a request that list their cash flows.
pub const CONVERSIONS_WITH_CASHFLOWS: usize = 1_000;

/// The fields of one conversion.
pub trait Conversion: Sized + Sync {
    type Ticket: Send;

    fn convert(&self, market: &Market, warnings: &mut Vec<Note>) -> Result<Self::Ticket, Invalid>;

    fn lists_cashflows(&self) -> bool;
}

/// Fields that an entry of a list may leave to the request around it.
pub trait Inherits {
    fn with_defaults(&self, defaults: &Self) -> Self;

    fn gives(&self, field: &str) -> bool;
}

/// Declares the fields of a conversion, the request that holds them beside a list of the same, and its
/// responses. Fields in one pair of brackets are alternatives: an entry that gives one inherits none.
macro_rules! conversion {
    (
        $(#[doc = $doc:literal])* $terms:ident in $request:ident => $ticket:ident in $one:ident | $list:ident = $response:ident;
        $([$($(#[doc = $field_doc:literal])+ $field:ident: $kind:ty,)+])+
    ) => {
        $(#[doc = $doc])*
        #[derive(Clone, Debug, Default, serde::Deserialize, utoipa::ToSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $terms {
            $($($(#[doc = $field_doc])+ pub $field: Option<$kind>,)+)+
        }

        $(#[doc = $doc])*
        #[derive(Debug, serde::Deserialize, utoipa::ToSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $request {
            /// The market. Its `as_of` is the trade date.
            pub market: $crate::pricing::calibration::MarketRef,
            $($($(#[doc = $field_doc])+ pub $field: Option<$kind>,)+)+
            /// Many conversions at once. The fields beside this list are the defaults of its entries.
            #[schema(value_type = Option<Vec<$terms>>)]
            pub conversions: Option<$crate::pricing::input::Entries<$terms>>,
        }

        /// One conversion.
        #[serde_with::skip_serializing_none]
        #[derive(Debug, serde::Serialize, utoipa::ToSchema)]
        pub struct $one {
            /// The trade date.
            pub as_of: $crate::pricing::time::Date,
            /// The snapshot version used, unless the market came inline.
            pub snapshot: Option<$crate::pricing::market::Version>,
            #[serde(flatten)]
            pub ticket: $ticket,
            /// Doubts about the inputs, and why any measure is left out.
            pub warnings: Vec<$crate::pricing::input::Note>,
        }

        /// The answer to a request with `conversions`.
        #[serde_with::skip_serializing_none]
        #[derive(Debug, serde::Serialize, utoipa::ToSchema)]
        pub struct $list {
            /// The trade date.
            pub as_of: $crate::pricing::time::Date,
            /// The snapshot version used, unless the market came inline.
            pub snapshot: Option<$crate::pricing::market::Version>,
            /// In the order given.
            pub conversions: Vec<$ticket>,
            /// Doubts about the inputs, and why any measure is left out.
            pub warnings: Vec<$crate::pricing::input::Note>,
        }

        /// One conversion, or a list if the request gave `conversions`.
        #[derive(Debug, serde::Serialize, utoipa::ToSchema)]
        #[serde(untagged)]
        pub enum $response {
            One(Box<$one>),
            List($list),
        }

        impl $crate::pricing::credit::screen::Inherits for $terms {
            fn with_defaults(&self, defaults: &Self) -> Self {
                $(
                    let source = if $(self.$field.is_some())||+ { self } else { defaults };
                    $(let $field = source.$field.clone();)+
                )+
                Self { $($($field,)+)+ }
            }

            fn gives(&self, field: &str) -> bool {
                $($((self.$field.is_some() && field == stringify!($field).trim_start_matches("r#")))||+)||+
            }
        }

        impl $request {
            /// `market` is the one that the request names.
            pub fn convert(
                self,
                market: &$crate::pricing::market::Market,
                progress: &$crate::pricing::input::Progress,
            ) -> Result<$response, $crate::pricing::input::Invalid> {
                use $crate::pricing::credit::screen::{Conversion, convert_all};
                let terms = $terms { $($($field: self.$field,)+)+ };
                let (as_of, snapshot, mut warnings) = (market.as_of, market.snapshot.clone(), market.request_warnings());
                let Some(entries) = &self.conversions else {
                    let ticket = terms.convert(market, &mut warnings)?;
                    return Ok($response::One(Box::new($one { as_of, snapshot, ticket, warnings })));
                };
                let conversions = convert_all(market, &terms, entries, &mut warnings, progress)?;
                Ok($response::List($list { as_of, snapshot, conversions, warnings }))
            }
        }
    };
}
pub(super) use conversion;

/// Every entry's ticket, or the errors of all that fail.
pub fn convert_all<C: Conversion + Inherits>(
    market: &Market,
    defaults: &C,
    entries: &Entries<C>,
    warnings: &mut Vec<Note>,
    progress: &Progress,
) -> Result<Vec<C::Ticket>, Invalid> {
    at_most("conversions", entries.len(), CONVERSIONS, "conversions")?;
    if entries.len() > CONVERSIONS_WITH_CASHFLOWS {
        let listed = entries.iter().filter(|(_, entry)| entry.with_defaults(defaults).lists_cashflows()).count();
        at_most("conversions", listed, CONVERSIONS_WITH_CASHFLOWS, "conversions with cash flows")?;
    }
    let one = |position: usize| {
        let entry = entries.get(position)?;
        let locate = |notes: Vec<Note>| notes.into_iter().map(|note| locate(note, position, entry, defaults)).collect();
        let mut doubts = Vec::new();
        let ticket = entry.with_defaults(defaults).convert(market, &mut doubts);
        ticket.map(|ticket| (ticket, locate(doubts))).map_err(|invalid| Invalid(locate(invalid.0)))
    };
    progress.expect(entries.len() as u64);
    let converted = (0..entries.len()).into_par_iter().with_min_len(32).map(|i| progress.advance(1).map(|()| one(i)));
    let converted =
        Faults::collect(converted.collect::<Result<Vec<_>, _>>()?).map_err(|all| Invalid(distinct(all.0)))?;
    let (tickets, doubts): (Vec<_>, Vec<Vec<Note>>) = converted.into_iter().unzip();
    warnings.extend(distinct(doubts.concat()));
    Ok(tickets)
}

/// A note points into its entry, unless it is about a field that the entry inherited.
fn locate<C: Inherits>(note: Note, position: usize, entry: &C, defaults: &C) -> Note {
    let field = note.pointer.split('/').nth(1).unwrap_or_default();
    // A quote that has no solution fails with this entry's other terms, so the entry is named.
    if defaults.gives(field) && !entry.gives(field) && note.code != Code::NoSolution {
        return note;
    }
    note.at(position).at("conversions")
}

fn distinct(mut notes: Vec<Note>) -> Vec<Note> {
    let mut seen = HashSet::new();
    notes.retain(|note| seen.insert((note.pointer.clone(), note.detail.clone())));
    notes
}
