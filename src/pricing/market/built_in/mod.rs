//! The built-in indices, and the calendars on which currencies settle.

use std::sync::LazyLock;

use csv::{ReaderBuilder, StringRecord, Trim};
use indexmap::IndexMap;

use super::IndexDefinition;

type Definitions = IndexMap<String, IndexDefinition>;

/// The first index of a currency here gives that currency's calendar.
pub static CORE_INDICES: LazyLock<Definitions> = LazyLock::new(|| read(include_str!("core_indices.csv")));
pub static FURTHER_INDICES: LazyLock<Definitions> = LazyLock::new(|| read(include_str!("further_indices.csv")));

/// The calendars of the currencies that have no core index. No currency settles on China's working weekends.
pub const CENTRES: [(&str, &str); 23] = [
    ("AUD", "SYDNEY"),
    ("BRL", "BRAZIL"),
    ("CAD", "TORONTO"),
    ("CLP", "SANTIAGO"),
    ("CNY", "BEIJING+WEEKENDS"),
    ("COP", "BOGOTA"),
    ("CZK", "PRAGUE"),
    ("DKK", "COPENHAGEN"),
    ("HKD", "HONG-KONG"),
    ("HUF", "BUDAPEST"),
    ("ILS", "TEL-AVIV"),
    ("INR", "MUMBAI"),
    ("KRW", "SEOUL"),
    ("MXN", "MEXICO-CITY"),
    ("MYR", "KUALA-LUMPUR"),
    ("NOK", "OSLO"),
    ("NZD", "AUCKLAND+WELLINGTON"),
    ("PLN", "WARSAW"),
    ("SEK", "STOCKHOLM"),
    ("SGD", "SINGAPORE"),
    ("THB", "BANGKOK"),
    ("TRY", "ISTANBUL"),
    ("TWD", "TAIPEI"),
];

/// The built-in indices.
pub fn standard_indices() -> Definitions {
    CORE_INDICES.iter().chain(&*FURTHER_INDICES).map(|(name, index)| (name.clone(), index.clone())).collect()
}

/// A row is a name, its tenors and the fields of a definition. The tests check that no row is passed over.
fn read(table: &str) -> Definitions {
    let mut reader = ReaderBuilder::new().comment(Some(b'#')).trim(Trim::All).from_reader(table.as_bytes());
    let fields = |row: &StringRecord| StringRecord::from_iter(row.iter().skip(2));
    let headers = reader.headers().map(fields).unwrap_or_default();
    let mut indices = Definitions::new();
    for row in reader.records().flatten() {
        let Ok(definition) = fields(&row).deserialize::<IndexDefinition>(Some(&headers)) else { continue };
        let (name, tenors) = (&row[0], &row[1]);
        for tenor in tenors.split_whitespace() {
            indices
                .insert(format!("{name}-{tenor}"), IndexDefinition { tenor: tenor.parse().ok(), ..definition.clone() });
        }
        indices.extend(tenors.is_empty().then(|| (name.to_owned(), definition)));
    }
    indices
}
