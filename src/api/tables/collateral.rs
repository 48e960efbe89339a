//! Which netting sets a table makes collateralised. Any `csa` field turns a CSA on, and one with no thresholds takes
//! CVA to nothing, so a filler such as `Minimum Transfer = 0` must never do that unremarked.

use indexmap::IndexMap;
use serde_json::{Value, json};

use crate::pricing::input::{Code, Note, words};
use crate::tables::{Place, Remark, fold};

/// Netting sets that a warning names.
const NAMED: usize = 20;

/// By each set's pointer.
#[derive(Default)]
pub struct Collateral(IndexMap<String, Said>);

#[derive(Default)]
struct Said {
    /// What its `csa` column says, and where first.
    has_csa: Option<(bool, Place)>,
    first_term: Option<Place>,
}

impl Collateral {
    pub fn note_term(&mut self, set: String, place: impl FnOnce() -> Place) {
        self.0.entry(set).or_default().first_term.get_or_insert_with(place);
    }

    pub fn note_flag(&mut self, set: String, value: &Value, place: Place) -> Result<(), Remark> {
        let text = value.as_str().unwrap_or_default();
        let is_two_way = words::choice(text, ["both"].into_iter()).is_some()
            || ["collateralised", "collateralized"].contains(&&*fold(text));
        let is_none = ["none", "nocsa", "uncollateralised", "uncollateralized"].contains(&&*fold(text));
        let refuse =
            |code, detail: String| Remark::new(code, detail).in_column(place.column.as_deref().unwrap_or_default());
        let Some(has_csa) = value.as_bool().or((is_two_way || is_none).then_some(is_two_way)) else {
            return Err(refuse(
                Code::InvalidValue,
                format!("`{text}` is neither yes nor no; a one-way CSA says who posts in `csa.posting`"),
            ));
        };
        match self.0.entry(set).or_default().has_csa.get_or_insert_with(|| (has_csa, place.clone())) {
            (said, first) if *said != has_csa => {
                let row = first.row.unwrap_or_default();
                Err(refuse(
                    Code::Conflict,
                    format!("row {row} says the opposite of this netting set; give the two a `netting_set` each"),
                ))
            }
            _ => Ok(()),
        }
    }

    /// Gives or takes each set's `csa`, and says what was inferred.
    pub fn settle(self, request: &mut Value) -> Vec<Remark> {
        let mut by_cause: IndexMap<&str, (Place, Vec<String>)> = IndexMap::new();
        for (pointer, Said { has_csa, first_term }) in self.0 {
            let Some(Value::Object(set)) = request.pointer_mut(&pointer) else { continue };
            let name = format!("`{}`", set.get("id").and_then(Value::as_str).unwrap_or_default());
            let (says, flag_place) = has_csa.unzip();
            let cause = if says == Some(false) {
                set.shift_remove("csa").map(|_| "have no CSA, as their rows say, so their CSA terms were not used")
            } else {
                let csa = set.entry("csa").or_insert(json!({}));
                let is_settled = |threshold: &str, only: &str| !csa[threshold].is_null() || csa["posting"] == only;
                let has_thresholds = is_settled("own_threshold", "counterparty_only")
                    && is_settled("counterparty_threshold", "own_only");
                match (says.is_some(), has_thresholds) {
                    (true, true) => None,
                    (true, false) => Some("were taken as collateralised, with zero thresholds where none is stated"),
                    (false, true) => Some(
                        "were taken as collateralised, since they have CSA terms; a `csa` column of yes or no settles it",
                    ),
                    (false, false) => Some(
                        "were taken as collateralised, with zero thresholds where none is stated, only because such a cell is \
                         filled; a `csa` column of yes or no settles it",
                    ),
                }
            };
            if let Some(cause) = cause {
                by_cause
                    .entry(cause)
                    .or_insert((first_term.or(flag_place).unwrap_or_default(), Vec::new()))
                    .1
                    .push(name);
            }
        }
        let warning = |(cause, (place, names)): (&str, (Place, Vec<String>))| {
            let more = if names.len() > NAMED { format!(" and {} more", names.len() - NAMED) } else { String::new() };
            let detail = format!("these netting sets {cause}: {}{more}", names[..names.len().min(NAMED)].join(", "));
            Remark::placed(Note::new(Code::Doubtful, detail), place)
        };
        by_cause.into_iter().map(warning).collect()
    }
}
