//! The `counterparty` column of a table of candidates.

use serde_json::{Value, json};

use crate::pricing::input::{Code, Located, Note};

/// A candidate with no `netting_set` joins its counterparty's. Where the request has no netting sets at all, each is a
/// first trade with its counterparty.
pub fn place(request: &mut Value) -> Result<(), Note> {
    let Some(Value::Array(mut candidates)) = request.get_mut("candidates").map(Value::take) else { return Ok(()) };
    let is_new_business = request.get("netting_sets").is_none();
    let mut outcome = Ok(());
    for (position, candidate) in candidates.iter_mut().enumerate() {
        let Some(counterparty) = candidate.as_object_mut().and_then(|fields| fields.shift_remove("counterparty"))
        else {
            continue;
        };
        let sets = request["netting_sets"].as_array().map_or(&[][..], Vec::as_slice);
        let theirs: Vec<_> = sets.iter().filter(|set| set["counterparty"] == counterparty).collect();
        let id = match (&candidate["netting_set"], &theirs[..]) {
            (Value::Null, [only]) if only["id"].is_string() => only["id"].clone(),
            (Value::Null, _) => counterparty.clone(),
            (id, _) => id.clone(),
        };
        match sets.iter().find(|set| set["id"] == id) {
            Some(set) if set["counterparty"] != counterparty => {
                let detail = format!("netting set {id} is with {}", set["counterparty"]);
                outcome = outcome
                    .and(Err(Note::new(Code::Conflict, detail).at("counterparty").at(position).at("candidates")));
            }
            None if is_new_business => {
                let empty = json!({"id": id, "counterparty": counterparty, "trades": []});
                request["netting_sets"] = sets.iter().cloned().chain([empty]).collect();
            }
            _ => {}
        }
        candidate["netting_set"] = id;
    }
    request["candidates"] = candidates.into();
    outcome
}
