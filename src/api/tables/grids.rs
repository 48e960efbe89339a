//! Volatility grids, from rows that each give one point.

use serde_json::{Value, json};

use super::record::{Record, missing};
use crate::pricing::input::{Code, Rate};
use crate::pricing::time::Tenor;
use crate::tables::Remark;

/// A place on an axis, and how it is written.
type Mark = (f64, Value);

struct Point {
    down: Mark,
    across: Mark,
    volatility: Value,
    row: usize,
    title: String,
}

#[derive(Default)]
pub struct Grid {
    /// The request's lists for its two axes. At the money, a cap's grid has only the first.
    axes: Option<(&'static str, Option<&'static str>)>,
    points: Vec<Point>,
}

/// A grid's fields, and for each volatility its positions, row and column.
pub type Built = (Vec<(&'static str, Value)>, Vec<((usize, usize), usize, String)>);

impl Grid {
    pub fn add(&mut self, record: &Record) -> Result<(), Remark> {
        let mark = |name: &str| -> Result<Mark, Remark> {
            let (title, value) = record.get(name).ok_or_else(|| missing(name))?;
            let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            let place =
                if name == "strike" { text.parse().map(|Rate(rate)| rate) } else { text.parse().map(Tenor::years) };
            Ok((place.map_err(|why| Remark::new(Code::InvalidValue, why).in_column(title))?, value.clone()))
        };
        let (down, list) = match (record.get("maturity"), record.get("expiry")) {
            (Some(_), Some((title, _))) => {
                return Err(Remark::new(Code::Conflict, "give `maturity` or `expiry`, not both").in_column(title));
            }
            (Some(_), None) => ("maturity", "maturities"),
            (None, _) => ("expiry", "expiries"),
        };
        let across = if record.shape.own("tenor").is_some() {
            Some(("tenor", "tenors"))
        } else {
            record.get("strike").map(|_| ("strike", "strikes"))
        };
        let axes = (list, across.map(|(_, list)| list));
        if *self.axes.get_or_insert(axes) != axes {
            return Err(Remark::new(
                Code::Conflict,
                "every row of a grid fills the same of `maturity`, `expiry` and `strike`",
            ));
        }
        let (title, volatility) = record.get("volatility").ok_or_else(|| missing("volatility"))?;
        let across = across.map_or(Ok((0.0, Value::Null)), |(name, _)| mark(name))?;
        self.points.push(Point {
            down: mark(down)?,
            across,
            volatility: volatility.clone(),
            row: record.row,
            title: title.to_owned(),
        });
        Ok(())
    }

    /// Refuses a grid with a hole, or with a point given twice.
    pub fn build(mut self) -> Result<Built, Remark> {
        self.points.sort_by(|a, b| a.down.0.total_cmp(&b.down.0).then(a.across.0.total_cmp(&b.across.0)));
        if let Some([first, second]) =
            self.points.array_windows().find(|[a, b]| (a.down.0, a.across.0) == (b.down.0, b.across.0))
        {
            let detail = format!("row {} gives this point too", first.row);
            return Err(Remark::new(Code::Conflict, detail).in_row(second.row).in_column(&second.title));
        }
        let mut across: Vec<_> = self.points.iter().map(|point| &point.across).collect();
        across.sort_by(|a, b| a.0.total_cmp(&b.0));
        across.dedup_by_key(|mark| mark.0);
        let lines: Vec<_> = self.points.chunk_by(|a, b| a.down.0 == b.down.0).collect();
        if let Some(short) = lines.iter().find(|line| line.len() < across.len()) {
            let lacking = across
                .iter()
                .enumerate()
                .find(|(at, mark)| short.get(*at).is_none_or(|point| point.across.0 != mark.0));
            let detail = format!(
                "the grid has no volatility for {} by {}",
                short[0].down.1,
                lacking.map_or(&Value::Null, |(_, mark)| &mark.1)
            );
            return Err(Remark::new(Code::MissingData, detail).in_row(short[0].row));
        }
        let Some((down_list, across_list)) = self.axes else { return Ok(Built::default()) };
        let volatilities: Vec<Vec<_>> =
            lines.iter().map(|line| line.iter().map(|point| &point.volatility).collect()).collect();
        let mut fields = vec![
            (down_list, lines.iter().map(|line| line[0].down.1.clone()).collect()),
            ("volatilities", json!(volatilities)),
        ];
        fields.extend(across_list.map(|list| (list, across.iter().map(|mark| mark.1.clone()).collect())));
        let width = across.len();
        let origins = self
            .points
            .iter()
            .enumerate()
            .map(|(at, point)| ((at / width, at % width), point.row, point.title.clone()));
        Ok((fields, origins.collect()))
    }
}
