//! The layouts in which central banks and vendors publish. Each is recognised by its header, and read through a mapping.

use super::header::Clues;
use super::select;
use super::series::Series;
use super::wide::LEVEL;
use crate::pricing::input::{Code, words};
use crate::pricing::market::Currency;
use crate::pricing::time::{Roll, Tenor};
use crate::tables::{HEADER_ROWS, Mapping, OtherColumns, Remark, Row, Sheet, Unit, fold};

pub const MARKIT: &str = "Markit CDS composites";

pub struct Download {
    pub publisher: &'static str,
    /// The kind of table that it is.
    pub table: &'static str,
    pub mapping: Mapping,
    /// Whether a user's own sheet, in decimals, could have the same header.
    pub is_loosely_known: bool,
}

/// The header's position in the sheet's rows, and how to read what is below it.
pub fn recognise(sheet: &Sheet, clues: Clues) -> Option<(usize, Download)> {
    (0..sheet.rows.len().min(HEADER_ROWS)).find_map(|position| {
        let (above, rest) = sheet.rows.split_at(position);
        let titles: Vec<_> = rest[0].cells.iter().map(|(_, cell)| cell.to_string()).collect();
        let top = Top { above, header: &rest[0], below: &rest[1..], titles, clues };
        let layouts =
            [Top::new_york_fed, Top::markit, Top::ecb_service, Top::ecb_reference_rates, Top::treasury, Top::series];
        Some((position, layouts.iter().find_map(|layout| layout(&top))?))
    })
}

/// A row that may be a header, and what is around it.
struct Top<'a> {
    above: &'a [Row],
    header: &'a Row,
    below: &'a [Row],
    titles: Vec<String>,
    clues: Clues<'a>,
}

impl Download {
    fn new(publisher: &'static str, table: &'static str, others: OtherColumns) -> Self {
        let mut mapping = Mapping { other_columns: Some(others), ..Mapping::default() };
        // A history is of the past, so `97` is 1997.
        mapping.fields.insert("first_year".to_owned(), "1970".to_owned());
        Self { publisher, table, mapping, is_loosely_known: false }
    }

    fn map(&mut self, title: &str, field: &str, unit: Option<Unit>, with: &[(&str, &str)]) {
        let column = self.mapping.column_mut(title);
        (column.field, column.unit) = (Some(field.to_owned()), unit);
        column.with = with.iter().map(|(field, text)| ((*field).to_owned(), (*text).to_owned())).collect();
    }

    fn month_first(mut self) -> Self {
        self.mapping.fields.insert("date_order".to_owned(), "mdy".to_owned());
        self
    }

    /// Leaves out every column that is not mapped, even one with a name that a table knows.
    fn only_mapped(mut self, titles: &[String]) -> Self {
        self.mapping.ignore_columns =
            titles.iter().filter(|title| self.mapping.column(title).is_none()).cloned().collect();
        self
    }

    /// A warning, if the header could be anyone's and the numbers could be decimals.
    pub fn unit_doubt(&self, sheet: &Sheet, header: usize) -> Option<Remark> {
        const HIGHEST_DECIMAL: f64 = 0.2;
        let cells = sheet.rows[header + 1..].iter().flat_map(|row| row.cells.iter().skip(1));
        let highest = cells.filter_map(|(_, cell)| cell.bare_number()).map(f64::abs).reduce(f64::max)?;
        (self.is_loosely_known && highest < HIGHEST_DECIMAL).then(|| {
            let detail = format!(
                "this is the layout of {}, so its rates were read as percent; if they are decimals, say `column_units=rate:plain`",
                self.publisher
            );
            Remark::new(Code::Doubtful, detail).in_row(sheet.rows[header].number)
        })
    }
}

impl Top<'_> {
    fn has(&self, titles: &[&str]) -> bool {
        titles.iter().all(|wanted| self.titles.iter().any(|title| fold(title) == *wanted))
    }

    /// The titles after a first one of `Date`.
    fn after_date(&self) -> Option<&[String]> {
        let (first, rest) = self.titles.split_first()?;
        (["date", "observationdate"].contains(&fold(first).as_str()) && !rest.is_empty()).then_some(rest)
    }

    /// One file holds five rates and the SOFR averages, of which two are indices.
    fn new_york_fed(&self) -> Option<Download> {
        (self.has(&["effectivedate", "ratetype", "rate"]) && !self.has(&["index"])).then_some(())?;
        let mut download = Download::new("the New York Fed", "fixings", OtherColumns::Ignore).month_first();
        download.map("Effective Date", "date", None, &[]);
        download.map("Rate Type", "index", None, &[]);
        download.map("Rate", "rate", None, &[]);
        download
            .mapping
            .drop_rows
            .insert("Rate Type".to_owned(), ["OBFR", "TGCR", "BGCR", "SOFRAI"].map(str::to_owned).into());
        let is_in_percent = self.titles.iter().any(|title| fold(title) == "rate" && title.contains('%'));
        is_in_percent.then(|| download.only_mapped(&self.titles))
    }

    /// Its spreads are par spreads, each with its `%`.
    fn markit(&self) -> Option<Download> {
        self.has(&["date", "ticker", "tier", "ccy", "docclause", "recovery"]).then_some(())?;
        let mut download = Download::new(MARKIT, "quotes", OtherColumns::Ignore);
        for (title, field) in
            [("Date", "as_of"), ("Ticker", "credit"), ("Ccy", "credit.currency"), ("Recovery", "recovery")]
        {
            download.map(title, field, None, &[]);
        }
        let tenors =
            self.titles.iter().filter_map(|title| Some((title, words::tenor(fold(title).strip_prefix("spread")?)?)));
        let spreads = tenors
            .map(|(title, tenor)| download.map(title, "spread", None, &[("type", "cds"), ("tenor", &tenor)]))
            .count();
        (spreads > 0).then(|| download.only_mapped(&self.titles))
    }

    /// The ECB's data service gives a row for each series and day. Its €STR data set holds volumes and averages too.
    fn ecb_service(&self) -> Option<Download> {
        self.has(&["key", "timeperiod", "obsvalue"]).then_some(())?;
        let at = select::position(self.header, "KEY")?;
        let keys: indexmap::IndexSet<_> = self.below.iter().filter_map(|row| Some(row.cell(at)?.to_string())).collect();
        let known: Vec<_> = keys.into_iter().filter_map(|key| Some((Series::of_code(&key)?, key))).collect();
        let table = known.first()?.0.table();
        let mut download = Download::new("the ECB", table, OtherColumns::Ignore);
        let (key, day, unit) =
            if table == "fx" { ("pair", "as_of", None) } else { ("index", "date", Some(Unit::Percent)) };
        download.map("KEY", key, None, &[]);
        download.map("TIME_PERIOD", day, None, &[]);
        download.map("OBS_VALUE", "rate", unit, &[]);
        for (series, code) in known.into_iter().filter(|(series, _)| series.table() == table) {
            let (Series::Fixing(name) | Series::Spot(name) | Series::ParYield(name)) = series;
            download.mapping.keep_rows.entry("KEY".to_owned()).or_default().push(code.clone());
            download.mapping.column_mut("KEY").values.insert(code, name);
        }
        Some(download.only_mapped(&self.titles))
    }

    /// Units of each currency for a euro. The file does not say so, and is known by the order of its columns.
    fn ecb_reference_rates(&self) -> Option<Download> {
        let codes = self.after_date().filter(|codes| codes.starts_with(&["USD", "JPY"].map(str::to_owned)))?;
        let ends_in_delimiter = self.header.width > self.titles.len();
        let are_currencies = codes.iter().all(|code| code.parse::<Currency>().is_ok_and(|code| code != Currency::EUR));
        (are_currencies && (ends_in_delimiter || codes.len() >= 20) && self.clues.constant("base").is_none())
            .then_some(())?;
        let mut download = Download::new("the ECB", "fx", OtherColumns::Check);
        codes.iter().for_each(|code| download.map(code, "rate", None, &[("pair", &format!("EUR{code}"))]));
        Some(download)
    }

    fn treasury(&self) -> Option<Download> {
        let tenor = |title: &String| match title.split_once(' ')? {
            // The six-week bill.
            ("1.5", "Month" | "Mo") => Some("6W".to_owned()),
            (_, "Mo" | "Yr") => words::tenor(title),
            _ => None,
        };
        let titles = self.after_date()?;
        let tenors = titles.iter().map(tenor).collect::<Option<Vec<_>>>()?;
        let mut download = Download::new("the US Treasury", "quotes", OtherColumns::Check).month_first();
        titles.iter().zip(&tenors).for_each(|(title, tenor)| self.map_par_yield(&mut download, title, tenor));
        download.is_loosely_known = true;
        ["M", "Y"].iter().all(|unit| tenors.iter().any(|tenor| tenor.ends_with(unit))).then_some(download)
    }

    /// A par yield is the half-yearly coupon of a bond that is issued today at 100, unless the user names a `type`.
    /// The bond matures on a business day, so that no interest is lost between its end and its payment.
    fn map_par_yield(&self, download: &mut Download, title: &str, tenor: &str) {
        let setting = self.clues.setting;
        let term =
            setting.as_of.zip(tenor.parse::<Tenor>().ok()).zip(setting.conventions.currency_calendar(Currency::USD));
        let Some(((today, length), calendar)) = term.filter(|_| self.clues.constant("type").is_none()) else {
            return download.map(title, LEVEL, Some(Unit::Percent), &[("tenor", tenor)]);
        };
        let [issue, maturity] = [today, calendar.adjust(today + length, Roll::Following)].map(|date| date.to_string());
        let terms = [
            ("type", "bond"),
            ("curve.currency", "USD"),
            ("maturity", &maturity),
            ("issue_date", &issue),
            ("clean_price", "100"),
            ("frequency", "6M"),
            ("day_count", "ACT/ACT ICMA"),
            ("settlement_days", "0"),
        ];
        download.map(title, "coupon", Some(Unit::Percent), &terms);
    }

    /// A column of dates and a column for each series, as FRED, the Bank of England, the ECB's portal and the SARB give.
    fn series(&self) -> Option<Download> {
        let (titles, setting) = (self.after_date()?, self.clues.setting);
        let is_sarb_report =
            self.above.iter().any(|row| row.cell(0).is_some_and(|cell| fold(&cell.to_string()) == "reportdata"));
        let is_fred = |title: &String| ["SOFR", "EFFR"].contains(&title.as_str()) && self.titles[0] == "DATE";
        let is_published = is_sarb_report || fold(&self.titles[0]) == "observationdate";
        // The SARB's file of one rate does not say which rate it is.
        let of_sarb = self.clues.constant("index").and_then(|name| setting.index(name));
        let of_sarb = of_sarb.filter(|index| index.currency.code() == "ZAR" && self.titles == ["Date", "Value"]);
        let series = |title: &String| {
            let named = of_sarb.or_else(|| setting.index(title).filter(|_| is_published || is_fred(title)));
            Series::of_code(title).or(named.map(|index| Series::Fixing(index.name.clone())))
        };
        let known: Vec<_> = titles.iter().filter_map(|title| Some((title, series(title)?))).collect();
        let (first, table) = known.first().map(|(title, series)| (title, series.table()))?;
        let publisher = match first.rsplit(' ').next()? {
            _ if is_sarb_report || of_sarb.is_some() => "the SARB",
            code if code.starts_with('(') => "the ECB",
            code if !is_published && (code.starts_with("IUD") || code.starts_with("XUD")) => "the Bank of England",
            _ => "FRED",
        };
        let mut download = Download::new(publisher, table, OtherColumns::Warn);
        download.is_loosely_known = of_sarb.is_some() || is_fred(first);
        download.mapping.ignore_columns.push("TIME PERIOD".to_owned());
        for (title, series) in known.iter().filter(|(_, series)| series.table() == table) {
            match series {
                Series::Fixing(index) => download.map(title, "rate", Some(Unit::Percent), &[("index", index)]),
                Series::Spot(pair) => download.map(title, "rate", None, &[("pair", pair)]),
                Series::ParYield(tenor) => self.map_par_yield(&mut download, title, tenor),
            }
        }
        Some(download)
    }
}
