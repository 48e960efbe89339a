//! The holidays of each financial centre, right from 2000 on.

mod americas;
mod days;
mod europe_africa;
mod pacific;

use americas::*;
use europe_africa::*;
use pacific::*;

use super::Date;

pub struct Centre {
    pub name: &'static str,
    pub description: &'static str,
    /// The last year that is known, where holidays rest on announced dates. Later years are estimates.
    pub known_through: Option<i32>,
    days: Days,
}

enum Days {
    /// The holidays in a year.
    Rule(fn(i32) -> Vec<Date>),
    /// Lines of a year and its days as MMDD: weekdays that are shut, and after a `+`, weekend days that are open.
    Table(&'static str),
}

const fn ruled(name: &'static str, description: &'static str, rule: fn(i32) -> Vec<Date>) -> Centre {
    Centre { name, description, known_through: None, days: Days::Rule(rule) }
}

/// tests/reference/calendars.py writes the tables, which run from 2000 to 2080.
macro_rules! tabled {
    ($name:literal, $description:literal, $known_through:literal) => {
        Centre {
            name: $name,
            description: $description,
            known_through: Some($known_through),
            days: Days::Table(include_str!(concat!("tables/", $name, ".txt"))),
        }
    };
}

/// A market's `holidays` add to these. The list is closed: stored markets use every other name as their own.
pub const CORE: [Centre; 8] = [
    ruled("WEEKENDS", "Saturdays and Sundays only", |_| Vec::new()),
    ruled("TARGET", "The euro area's payment system", target),
    ruled("US-BOND", "The US government bond market, closed on every Good Friday", us_bond),
    ruled("NEW-YORK", "The Federal Reserve", new_york),
    ruled("LONDON", "Bank holidays in England", london),
    ruled("JOHANNESBURG", "Public holidays in South Africa", johannesburg),
    ruled("ZURICH", "Bank holidays in Zurich", zurich),
    ruled("TOKYO", "Bank holidays in Japan", tokyo),
];

pub const FURTHER: [Centre; 31] = [
    Centre { known_through: Some(MATARIKI_KNOWN), ..ruled("AUCKLAND", "Public holidays in Auckland", auckland) },
    ruled("BOGOTA", "Public holidays in Colombia", bogota),
    ruled("BRAZIL", "Brazil's national bank holidays, on which BUS/252 counts", brazil),
    ruled("CDS-USD", "The standard CDS model's for dollar contracts: Juneteenth alone", dollar_cds),
    ruled("COPENHAGEN", "Bank holidays in Denmark", copenhagen),
    ruled("FRANCE", "Public holidays in France", france),
    ruled("GERMANY", "Bank holidays in Frankfurt", germany),
    ruled("MEXICO-CITY", "Bank holidays in Mexico", mexico_city),
    ruled("NYSE", "The New York Stock Exchange", nyse),
    ruled("OSLO", "Bank holidays in Norway", oslo),
    ruled("PRAGUE", "Public holidays in Czechia", prague),
    ruled("STOCKHOLM", "Bank holidays in Sweden", stockholm),
    ruled("SYDNEY", "Bank holidays in New South Wales", sydney),
    ruled("TORONTO", "Bank holidays in Toronto", toronto),
    ruled("US-SETTLEMENT", "US federal holidays, with those on a Saturday kept on the Friday", us_settlement),
    ruled("WARSAW", "Public holidays in Poland", warsaw),
    Centre { known_through: Some(MATARIKI_KNOWN), ..ruled("WELLINGTON", "Public holidays in Wellington", wellington) },
    tabled!("BANGKOK", "Bank holidays in Thailand", 2026),
    tabled!("BEIJING", "China's interbank market, which is open on some weekends", 2027),
    tabled!("BUDAPEST", "Public holidays and bridge days in Hungary", 2026),
    tabled!("HONG-KONG", "General holidays in Hong Kong", 2027),
    tabled!("ISTANBUL", "Public holidays in Türkiye", 2032),
    tabled!("KUALA-LUMPUR", "Public holidays in Kuala Lumpur", 2026),
    tabled!("MUMBAI", "Bank holidays in Mumbai", 2026),
    tabled!("SANTIAGO", "Bank holidays in Chile", 2080),
    tabled!("SEOUL", "Bank holidays in South Korea", 2027),
    tabled!("SINGAPORE", "Public holidays in Singapore", 2027),
    tabled!("TAIPEI", "Bank holidays in Taiwan", 2027),
    tabled!("TEL-AVIV", "Bank holidays in Israel, in a week from Monday to Friday", 2080),
    tabled!("SHIR", "The days on which SHIR is set", 2050),
    tabled!("TELBOR", "The days on which TELBOR is set", 2050),
];

impl Centre {
    /// Its holidays from 1900 to `last_year`.
    pub fn holidays(&self, last_year: i32) -> Vec<Date> {
        match self.days {
            Days::Rule(rule) => (1900..=last_year).flat_map(rule).collect(),
            Days::Table(table) => listed(table, "").collect(),
        }
    }

    pub fn working_weekends(&self) -> Vec<Date> {
        match self.days {
            Days::Rule(_) => Vec::new(),
            Days::Table(table) => listed(table, "+").collect(),
        }
    }
}

/// The days of a table that follow `mark`.
fn listed(table: &'static str, mark: &'static str) -> impl Iterator<Item = Date> {
    table.lines().filter_map(|line| line.split_once(' ')).flat_map(move |(year, days)| {
        days.split(' ').filter_map(move |day| {
            let (month, day) = day.strip_prefix(mark).filter(|digits| digits.len() == 4)?.split_at(2);
            Date::from_ymd(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
        })
    })
}
