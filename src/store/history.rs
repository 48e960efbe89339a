//! How the versions of a name lie in the ledger.
//!
//! | Key | Record |
//! |---|---|
//! | `head.KIND.NAME` | [`Head`], which holds the latest edition. Replacing it is what makes a version. |
//! | `edition.KIND.NAME.VERSION` | An earlier [`Edition`]. |
//! | `blob.ID.CHUNK` | What the user sent. |

use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::ledger::{Blob, Change, Ledger, Outage, Revised};

/// One version, without its content.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edition {
    pub version: u64,
    pub created_at: DateTime<Utc>,
    pub source: Blob,
    /// Written by xvad itself, not by a user.
    pub built_in: bool,
}

/// A name's state. It outlives deletion, so `name@3` never comes to mean something else.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Head {
    pub name: String,
    /// Versions below this are gone.
    pub first: u64,
    /// The highest version there has been.
    pub last: u64,
    /// Absent once the name is deleted.
    pub latest: Option<Edition>,
}

/// A version about to be written.
pub struct Draft<'a> {
    pub version: u64,
    pub created_at: DateTime<Utc>,
    pub source: &'a str,
    pub built_in: bool,
}

/// The histories of one kind of document.
pub struct Histories {
    pub ledger: Arc<dyn Ledger>,
    pub kind: &'static str,
    /// Versions kept of each name.
    pub keep: u64,
}

impl Histories {
    /// A dot would split the name into two words of a key.
    fn key(&self, table: &str, name: &str) -> String {
        format!("{table}.{}.{}", self.kind, name.replace('.', "="))
    }

    fn edition_key(&self, name: &str, version: u64) -> String {
        format!("{}.{version}", self.key("edition", name))
    }

    pub fn heads(&self) -> Result<Vec<Head>, Outage> {
        self.ledger.confirm_current()?;
        let mut heads: Vec<Head> = self.ledger.records(&self.key("head", ""))?;
        heads.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(heads)
    }

    /// A name that was never written has a head too, with no versions.
    pub fn head(&self, name: &str) -> Result<Revised<Head>, Outage> {
        let unwritten =
            || Revised { value: Head { name: name.to_owned(), first: 1, last: 0, latest: None }, revision: 0 };
        self.ledger.confirm_current()?;
        Ok(self.ledger.record(&self.key("head", name))?.unwrap_or_else(unwritten))
    }

    pub fn edition(&self, head: &Head, version: u64) -> Result<Option<Edition>, Outage> {
        match &head.latest {
            Some(latest) if latest.version == version => Ok(Some(latest.clone())),
            Some(latest) if (head.first..latest.version).contains(&version) => {
                Ok(self.ledger.record(&self.edition_key(&head.name, version))?.map(|found| found.value))
            }
            _ => Ok(None),
        }
    }

    /// Oldest first.
    pub fn editions(&self, head: &Head) -> Result<Vec<Edition>, Outage> {
        let Some(latest) = &head.latest else { return Ok(Vec::new()) };
        let mut editions: Vec<Edition> = self.ledger.records(&format!("{}.", self.key("edition", &head.name)))?;
        editions.retain(|edition| (head.first..latest.version).contains(&edition.version));
        editions.sort_by_key(|edition| edition.version);
        editions.push(latest.clone());
        Ok(editions)
    }

    /// Makes `draft` the latest version and drops those past retention. `None` if another writer came first.
    pub fn append(&self, before: &Revised<Head>, draft: &Draft) -> Result<Option<Head>, Outage> {
        let (head, mut change) = (&before.value, Change::default());
        let Draft { version, created_at, built_in, .. } = *draft;
        let latest = Edition { version, created_at, built_in, source: change.add_blob(draft.source.as_bytes()) };
        let mut first = version;
        if let Some(previous) = &head.latest {
            first = head.first.max((version + 1).saturating_sub(self.keep));
            change.add_record(self.edition_key(&head.name, previous.version), previous)?;
        }
        let after = Head { name: head.name.clone(), first, last: head.last.max(version), latest: Some(latest) };
        self.replace(before, after, change)
    }

    /// Removes every version, and spends the numbers up to `last`. `None` if another writer came first.
    pub fn clear(&self, before: &Revised<Head>, last: u64) -> Result<Option<Head>, Outage> {
        let after = Head { name: before.value.name.clone(), first: last + 1, last, latest: None };
        self.replace(before, after, Change { is_urgent: true, ..Change::default() })
    }

    /// The editions before `version`. A write usually retires none or one, which needs no scan.
    fn below(&self, head: &Head, version: u64) -> Result<Vec<Edition>, Outage> {
        Ok(match version.saturating_sub(head.first) {
            0 => Vec::new(),
            1 => self.edition(head, head.first)?.into_iter().collect(),
            _ => self.editions(head)?.into_iter().filter(|edition| edition.version < version).collect(),
        })
    }

    fn replace(&self, before: &Revised<Head>, after: Head, mut change: Change) -> Result<Option<Head>, Outage> {
        for edition in self.below(&before.value, after.first)? {
            change.removals.push(self.edition_key(&after.name, edition.version));
            change.remove_blob(&edition.source);
        }
        Ok(self.ledger.swap(self.key("head", &after.name), before.revision, &after, change)?.then_some(after))
    }
}
