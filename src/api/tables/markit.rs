//! The names of the credit curves in a file of Markit's composites.

use std::collections::HashMap;

use super::select;
use crate::pricing::input::Code;
use crate::tables::{Cell, Remark, Row, Sheet};

/// Markit has a row for each tier, currency and clause of a name. The ticker alone names its only row, or its only
/// senior unsecured one. Any other is named in full, as in `ACME SUBLT2 EUR MM14`.
pub fn name_credit_curves(sheet: &mut Sheet, header: usize) -> Option<Remark> {
    let columns =
        ["Date", "Ticker", "Tier", "Ccy", "DocClause"].map(|title| select::position(&sheet.rows[header], title));
    let parts = |row: &Row| columns.map(|at| at.and_then(|at| row.cell(at)).map(Cell::to_string).unwrap_or_default());
    let rows = &mut sheet.rows[header + 1..];
    let mut counts: HashMap<_, (usize, usize)> = HashMap::new();
    for [day, ticker, tier, ..] in rows.iter().map(parts) {
        let (all, senior) = counts.entry((day, ticker)).or_default();
        (*all, *senior) = (*all + 1, *senior + usize::from(tier == "SNRFOR"));
    }
    let mut renamed = Vec::new();
    for row in rows {
        let [day, ticker, tier, currency, clause] = parts(row);
        let (all, senior) = counts[&(day, ticker.clone())];
        if let Some((_, cell)) = row.cells.iter_mut().find(|(at, _)| Some(*at) == columns[1])
            && all > 1
            && (senior, tier.as_str()) != (1, "SNRFOR")
        {
            *cell = Cell::Text(format!("{ticker} {tier} {currency} {clause}"));
            let detail = format!(
                "`{ticker}` has several rows, so this one's curve is named `{cell}`; `keep_rows` chooses among them"
            );
            renamed.push(Remark::new(Code::Doubtful, detail).in_row(row.number).in_column("Ticker"));
        }
    }
    let others = renamed.len().checked_sub(1)?;
    Some(renamed.swap_remove(0).and_likewise(others))
}
