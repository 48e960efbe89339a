//! Records that nothing leads to. A ledger without transactions gains them when a write stops half-way.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::Deserialize;
use serde_json::Value;

use super::history::Head;
use super::ledger::{Blob, Ledger, Outage};

/// The keys that one look at the ledger found no use for. That is no proof, since writes go on meanwhile.
pub struct Orphans(BTreeSet<String>);

/// The id in `blob.ID.CHUNK`.
fn blob_id(key: &str) -> Option<&str> {
    key.strip_prefix("blob.")?.split('.').next()
}

impl Orphans {
    /// Those of the `keys` that are chunks of a blob which no record names, or editions that have been retired.
    pub fn among(keys: &BTreeSet<String>, ledger: &(dyn Ledger + 'static)) -> Result<Self, Outage> {
        let mut oldest_kept = HashMap::new();
        for (key, document) in keys.iter().filter_map(|key| Some((key, key.strip_prefix("head.")?))) {
            oldest_kept.extend(ledger.record::<Head>(key)?.map(|head| (document, head.value.first)));
        }
        let is_retired = |key: &str| {
            let (document, version) = key.strip_prefix("edition.")?.rsplit_once('.')?;
            Some(version.parse::<u64>().ok()? < *oldest_kept.get(document)?)
        };
        let (mut orphans, mut named) = (BTreeSet::new(), HashSet::new());
        for key in keys.iter().filter(|key| blob_id(key).is_none()) {
            if is_retired(key) == Some(true) {
                orphans.insert(key.clone());
            } else if let Some(record) = ledger.record::<Value>(key)? {
                gather_blobs(&record.value, &mut named);
            }
        }
        orphans.extend(keys.iter().filter(|key| blob_id(key).is_some_and(|id| !named.contains(id))).cloned());
        Ok(Self(orphans))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The keys that an `earlier` look found too. A blob that has grown since is still being written.
    pub fn unchanged_since(&self, earlier: &Self) -> Vec<&str> {
        let growing: HashSet<_> = self.0.difference(&earlier.0).filter_map(|key| blob_id(key)).collect();
        let both = self.0.iter().filter(|key| earlier.0.contains(*key)).map(String::as_str);
        both.filter(|key| blob_id(key).is_none_or(|id| !growing.contains(id))).collect()
    }
}

/// It knows no record's type, so a new kind of record keeps its blobs without a change here.
fn gather_blobs(record: &Value, ids: &mut HashSet<String>) {
    match record {
        Value::Array(items) => items.iter().for_each(|item| gather_blobs(item, ids)),
        Value::Object(members) => {
            ids.extend(Blob::deserialize(record).map(|blob| blob.id));
            members.values().for_each(|member| gather_blobs(member, ids));
        }
        _ => {}
    }
}
