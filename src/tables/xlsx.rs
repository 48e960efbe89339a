//! Excel workbooks, read cell by cell, so that one far-off cell costs no more than any other.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Style, Xlsx};

use super::number_format::NumberFormat;
use super::sheet::Tally;
use super::{Cell, Place, Remark, Row, Sheet, date};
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
    let mut workbook = Workbook {
        file,
        budget: Budget { tally: Tally::default(), text_bytes: 0, limit },
        is_uncalculated: asks_to_be_calculated(bytes),
    };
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

/// A program that writes formulas without working them out saves a 0 for each, and marks the workbook so that a
/// spreadsheet calculates it on opening. Saving it there removes the mark.
fn asks_to_be_calculated(bytes: &[u8]) -> bool {
    let settings = || {
        let (mut archive, mut text) = (zip::ZipArchive::new(Cursor::new(bytes)).ok()?, String::new());
        archive.by_name("xl/workbook.xml").ok()?.read_to_string(&mut text).ok()?;
        Some(text.split_once("calcPr ")?.1.split('>').next()?.replace(['"', '\''], ""))
    };
    let marks = ["fullCalcOnLoad=1", "fullCalcOnLoad=true", "calcCompleted=0", "calcCompleted=false"];
    settings().is_some_and(|settings| marks.iter().any(|mark| settings.contains(mark)))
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
    is_uncalculated: bool,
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
        let formats: Vec<_> = reader.styles().iter().map(number_format).collect();
        while let Some((found, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
            has_blanks |= *found.get_value() == DataRef::Empty;
            let Some(cell) = convert(found.get_value(), formats.get(style).copied().unwrap_or_default(), from_1904)
            else {
                continue;
            };
            self.budget.keep(&mut cells, position(found.get_position()), cell)?;
        }
        drop(reader);
        if has_blanks || self.is_uncalculated {
            self.mark_uncalculated(name, &mut cells)?;
        }
        Ok(cells)
    }

    /// A program that writes a formula often saves no result, or a placeholder, and the cell would pass for blank or zero.
    fn mark_uncalculated(&mut self, name: &str, cells: &mut Cells) -> Result<(), Remark> {
        let mut reader = self.file.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(found) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let is_zero = match &found.value {
                DataRef::Float(value) => *value == 0.0,
                DataRef::Int(value) => *value == 0,
                DataRef::DateTime(moment) => moment.as_f64() == 0.0,
                _ => false,
            };
            let why = match found.value {
                _ if found.formula.is_none() => continue,
                DataRef::Empty => "the formula has no saved result; open the workbook in a spreadsheet and save it",
                _ if is_zero && self.is_uncalculated => {
                    "the workbook asks to be recalculated, so this formula's 0 is a placeholder; open it in a spreadsheet, \
                     recalculate and save it"
                }
                _ => continue,
            };
            self.budget.keep(cells, position(found.pos), Cell::Unknown(why))?;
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

fn number_format(style: &Style) -> NumberFormat {
    style
        .number_format
        .as_ref()
        .map(|format| NumberFormat::of(&format.format_code, format.format_id))
        .unwrap_or_default()
}

fn convert(value: &DataRef, format: NumberFormat, from_1904: bool) -> Option<Cell> {
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(value) => format.cell(*value as f64),
        DataRef::Float(value) => format.cell(*value),
        DataRef::Bool(flag) => Cell::Flag(*flag),
        DataRef::SharedString(text) => Cell::text(text)?,
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::text(text)?,
        DataRef::Error(error) => Some(Cell::Text(error.to_string()))
            .filter(|cell| cell.fault().is_some())
            .unwrap_or(Cell::Unknown("the cell holds an error")),
        DataRef::DateTime(moment) => date::from_serial(moment.as_f64(), from_1904)
            .map_or(Cell::Unknown("the cell is formatted as a date or time, and holds no date"), Cell::Date),
    })
}
