//! Excel workbooks, read cell by cell, so that one far-off cell costs no more than any other.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Style, Xlsx};

use super::sheet::Tally;
use super::{Cell, Place, Remark, Row, Sheet, Unit, date};
use crate::pricing::input::{Code, Invalid};

/// Sheets in a workbook.
const SHEETS: usize = 256;

/// Cells by row from 1 and column from 0.
type Cells = BTreeMap<(usize, usize), Cell>;

/// The `wanted` sheets or, if none is named, the visible ones.
pub fn read(bytes: &[u8], wanted: &[String], limit: usize) -> Result<Vec<Sheet>, Remark> {
    check_unpacked_size(bytes, limit)?;
    let file = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = chosen(&file, wanted)?;
    let mut workbook = Workbook { file, budget: Budget { tally: Tally::default(), text_bytes: 0, limit } };
    let read = |name: String| {
        let source = Place { sheet: Some(name.clone()), ..Place::default() };
        workbook.sheet(name).map_err(|remark| remark.within(&source))
    };
    names.into_iter().map(read).collect()
}

fn chosen(file: &Xlsx<Cursor<&[u8]>>, wanted: &[String]) -> Result<Vec<String>, Remark> {
    let sheets: Vec<_> = file.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
    if sheets.len() > SHEETS {
        return Err(Remark::new(Code::LimitExceeded, format!("the workbook is over the limit of {SHEETS} sheets")));
    }
    let names = || sheets.iter().map(|sheet| sheet.name.as_str());
    if let Some(missing) = wanted.iter().find(|name| !names().any(|known| known.eq_ignore_ascii_case(name))) {
        return Err(Invalid::unknown("sheet", missing, names()).into());
    }
    let is_chosen = |sheet: &&&calamine::Sheet| match wanted {
        [] => sheet.visible == SheetVisible::Visible,
        _ => wanted.iter().any(|name| sheet.name.eq_ignore_ascii_case(name)),
    };
    Ok(sheets.iter().filter(is_chosen).map(|sheet| sheet.name.clone()).collect())
}

/// Unpacks everything into nothing, since the sizes that an archive declares may be false.
fn check_unpacked_size(bytes: &[u8], limit: usize) -> Result<(), Remark> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = limit as u64;
    for position in 0..archive.len() {
        let part = archive.by_index(position).map_err(damaged)?;
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(|| too_large(limit))?;
    }
    Ok(())
}

fn too_large(limit: usize) -> Remark {
    Remark::new(Code::LimitExceeded, format!("the workbook unpacks past the limit of {limit} bytes"))
}

fn damaged(cause: impl Display) -> Remark {
    Remark::new(Code::Syntax, format!("the file is not a readable xlsx workbook: {cause}"))
}

struct Workbook<'a> {
    file: Xlsx<Cursor<&'a [u8]>>,
    budget: Budget,
}

struct Budget {
    tally: Tally,
    /// A text is stored once and may stand in every cell, so it is counted each time.
    text_bytes: usize,
    limit: usize,
}

impl Budget {
    fn keep(&mut self, cells: &mut Cells, (row, column): (usize, usize), cell: Cell) -> Result<(), Remark> {
        self.tally.admit(row, column)?;
        self.text_bytes += if let Cell::Text(text) = &cell { text.len() } else { 0 };
        cells.insert((row, column), cell);
        if self.text_bytes > self.limit { Err(too_large(self.limit)) } else { Ok(()) }
    }
}

impl Workbook<'_> {
    fn sheet(&mut self, name: String) -> Result<Sheet, Remark> {
        let mut cells = self.values(&name)?;
        self.spread_merged(&name, &mut cells)?;
        let mut rows: Vec<Row> = Vec::new();
        for ((number, column), cell) in cells {
            match rows.last_mut().filter(|row| row.number == number) {
                Some(row) => row.cells.push((column, cell)),
                None => rows.push(Row { number, cells: vec![(column, cell)], width: 0 }),
            }
        }
        Ok(Sheet { name: Some(name), rows, delimiter: None, counts_from_1904: self.file.has_1904_epoch() })
    }

    fn values(&mut self, name: &str) -> Result<Cells, Remark> {
        let (mut cells, mut has_blanks) = (Cells::new(), false);
        let from_1904 = self.file.has_1904_epoch();
        let mut reader = self.file.worksheet_cells_reader(name).map_err(damaged)?;
        let formats: Vec<_> = reader.styles().iter().map(Format::of).collect();
        while let Some((found, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
            has_blanks |= *found.get_value() == DataRef::Empty;
            let Some(cell) = convert(found.get_value(), formats.get(style).copied().unwrap_or_default(), from_1904)
            else {
                continue;
            };
            self.budget.keep(&mut cells, position(found.get_position()), cell)?;
        }
        drop(reader);
        if has_blanks {
            self.mark_uncalculated(name, &mut cells)?;
        }
        Ok(cells)
    }

    /// A program that writes a formula often saves no result, and the cell would pass for blank.
    fn mark_uncalculated(&mut self, name: &str, cells: &mut Cells) -> Result<(), Remark> {
        let mut reader = self.file.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(found) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            if found.formula.is_some() && found.value == DataRef::Empty {
                let why = "the formula has no saved result; open the workbook in a spreadsheet and save it";
                self.budget.keep(cells, position(found.pos), Cell::Unknown(why))?;
            }
        }
        Ok(())
    }

    /// A cell that is merged down several rows belongs to each of them.
    fn spread_merged(&mut self, name: &str, cells: &mut Cells) -> Result<(), Remark> {
        for range in self.file.merge_cells_by_sheet_name(name).map_err(damaged)? {
            let ((top, column), (bottom, _)) = (position(range.start), position(range.end));
            let Some(cell) = cells.get(&(top, column)).cloned() else { continue };
            for row in top + 1..=bottom {
                self.budget.keep(cells, (row, column), cell.clone())?;
            }
        }
        Ok(())
    }
}

fn position((row, column): (u32, u32)) -> (usize, usize) {
    (row as usize + 1, column as usize)
}

/// What a cell's number format says of its unit.
#[derive(Clone, Copy, Default)]
enum Format {
    #[default]
    Plain,
    /// 0.035 shows as 3.5%.
    Percent,
    /// The unit is a mere label: 3.5 shows as 3.5%, or 35 as 35bp.
    Labelled(Unit),
}

impl Format {
    fn of(style: &Style) -> Self {
        let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
        if code.split('"').step_by(2).any(|unquoted| unquoted.replace("\\%", "").contains('%')) {
            Self::Percent
        } else if code.contains('%') {
            Self::Labelled(Unit::Percent)
        } else if code.replace('\\', "").to_lowercase().replace("gbp", "").contains("bp") {
            Self::Labelled(Unit::BasisPoint)
        } else {
            Self::Plain
        }
    }
}

fn convert(value: &DataRef, format: Format, from_1904: bool) -> Option<Cell> {
    let number = |value: f64| match format {
        Format::Plain => Cell::Number(value),
        Format::Percent => Cell::Percent(value),
        Format::Labelled(Unit::Percent) => Cell::Percent(value / 1e2),
        Format::Labelled(Unit::BasisPoint) => Cell::Percent(value / 1e4),
    };
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(value) => number(*value as f64),
        DataRef::Float(value) => number(*value),
        DataRef::Bool(flag) => Cell::Flag(*flag),
        DataRef::SharedString(text) => Cell::text(text)?,
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::text(text)?,
        DataRef::Error(error) => Cell::Text(error.to_string()),
        DataRef::DateTime(moment) => date::from_serial(moment.as_f64(), from_1904)
            .map_or(Cell::Unknown("the cell is formatted as a date or time, and holds no date"), Cell::Date),
    })
}
