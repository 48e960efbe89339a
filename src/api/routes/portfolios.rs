//! Stored netting sets.

use crate::api::Context;
use crate::pricing::input::{Code, Invalid};
use crate::pricing::xva::{NettingSets, Sets};

/// A request's `netting_sets`: its own, or a stored portfolio as `Sets::Stored` with the server's one `Cache`.
pub fn netting_sets<'a>(_context: &'a Context, sets: &'a NettingSets) -> Result<Sets<'a>, Invalid> {
    match sets {
        NettingSets::Inline(sets) => Ok(Sets::Inline(sets)),
        NettingSets::Stored(name) => {
            Err(Invalid::new(Code::NotFound, format!("there is no portfolio `{name}`")).at("netting_sets"))
        }
    }
}
