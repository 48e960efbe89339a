//! The holiday rules of each financial centre, right from 2000 on.

use chrono::Weekday::{self, Mon, Sat, Sun, Thu};

use super::Date;

/// A calendar's name, its description and its holidays in a year.
pub type Centre = (&'static str, &'static str, fn(i32) -> Vec<Date>);

pub const CENTRES: [Centre; 8] = [
    ("WEEKENDS", "Saturdays and Sundays only", |_| Vec::new()),
    ("TARGET", "The euro area's payment system", target),
    ("US-BOND", "The US government bond market, closed on every Good Friday", us_bond),
    ("NEW-YORK", "The Federal Reserve", new_york),
    ("LONDON", "Bank holidays in England", london),
    ("JOHANNESBURG", "Public holidays in South Africa", johannesburg),
    ("ZURICH", "Bank holidays in Zurich", zurich),
    ("TOKYO", "Bank holidays in Japan", tokyo),
];

fn on(year: i32, month: u32, day: u32) -> Date {
    Date::from_ymd(year, month, day).unwrap_or(Date::EARLIEST)
}

fn fixed(year: i32, days: &[(u32, u32)]) -> impl Iterator<Item = Date> {
    days.iter().map(move |&(month, day)| on(year, month, day))
}

/// Days written as YYYYMMDD that fall in `year`.
fn one_off(year: i32, days: &[u32]) -> impl Iterator<Item = Date> {
    days.iter().filter(move |&&n| n / 10_000 == year as u32).map(move |n| on(year, n / 100 % 100, n % 100))
}

/// The first `weekday` on or after the day.
fn first(weekday: Weekday, year: i32, month: u32, day: u32) -> Date {
    let date = on(year, month, day);
    date + weekday.days_since(date.weekday()) as i32
}

/// Easter Sunday, by the Gregorian computus.
fn easter(year: i32) -> Date {
    let (golden, century) = (year % 19, year / 100);
    let epact = (19 * golden + century - century / 4 - (8 * century + 13) / 25 + 15) % 30;
    let full_moon = on(year, 3, 21) + (epact - (epact + golden / 11) / 29);
    full_moon + (7 - full_moon.weekday().num_days_from_sunday() as i32)
}

fn sunday_to_monday(date: Date) -> Date {
    if date.weekday() == Sun { date + 1 } else { date }
}

fn nearest_weekday(date: Date) -> Date {
    if date.weekday() == Sat { date - 1 } else { sunday_to_monday(date) }
}

fn target(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (5, 1), (12, 25), (12, 26)])
        .chain([easter(year) - 2, easter(year) + 1])
        .chain(one_off(year, &[19991231, 20011231]))
        .collect()
}

/// Federal holidays. `observed` moves the three that the bond market also keeps on a Friday.
fn us_federal(year: i32, observed: fn(Date) -> Date) -> Vec<Date> {
    let mondays = [(1, 15), (2, 15), (5, 25), (9, 1), (10, 8)].map(|(month, day)| first(Mon, year, month, day));
    let juneteenth = (year >= 2022).then(|| on(year, 6, 19));
    fixed(year, &[(1, 1), (11, 11)])
        .map(sunday_to_monday)
        .chain(fixed(year, &[(7, 4), (12, 25)]).chain(juneteenth).map(observed))
        .chain(mondays)
        .chain([first(Thu, year, 11, 22)])
        .collect()
}

fn new_york(year: i32) -> Vec<Date> {
    us_federal(year, sunday_to_monday)
}

fn us_bond(year: i32) -> Vec<Date> {
    let mut days = us_federal(year, nearest_weekday);
    days.push(easter(year) - 2);
    days.extend(one_off(year, &[20040611, 20121030, 20181205]));
    days
}

fn london(year: i32) -> Vec<Date> {
    let next_weekday = |date: Date| (0..3).map(|n| date + n).find(|day| !day.is_weekend()).unwrap_or(date);
    let christmas = next_weekday(on(year, 12, 25));
    let early_may = if year == 2020 { on(year, 5, 8) } else { first(Mon, year, 5, 1) };
    let spring = (![2002, 2012, 2022].contains(&year)).then(|| first(Mon, year, 5, 25));
    let royal = [20020603, 20020604, 20110429, 20120604, 20120605, 20220602, 20220603, 20220919, 20230508];
    [next_weekday(on(year, 1, 1)), easter(year) - 2, easter(year) + 1, early_may, first(Mon, year, 8, 25)]
        .into_iter()
        .chain([christmas, next_weekday(christmas + 1)])
        .chain(spring)
        .chain(one_off(year, &royal))
        .collect()
}

fn johannesburg(year: i32) -> Vec<Date> {
    let elections =
        [20040414, 20060301, 20090422, 20110518, 20140507, 20160803, 20190508, 20211101, 20240529, 20261104];
    let decreed = [20000103, 20080502, 20111227, 20161227, 20221227, 20231215];
    fixed(year, &[(1, 1), (3, 21), (4, 27), (5, 1), (6, 16), (8, 9), (9, 24), (12, 16), (12, 25), (12, 26)])
        .map(sunday_to_monday)
        .chain([easter(year) - 2, easter(year) + 1])
        .chain(one_off(year, &elections))
        .chain(one_off(year, &decreed))
        .collect()
}

fn zurich(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (1, 2), (5, 1), (8, 1), (12, 25), (12, 26)])
        .chain([-2, 1, 39, 50].map(|days| easter(year) + days))
        .collect()
}

fn tokyo(year: i32) -> Vec<Date> {
    let mut days = japanese_national_days(year);
    // A holiday on a Sunday moves to the next free day (before 2007, only to the Monday), and a
    // day between two holidays becomes one.
    let free_day_after = |day: Date| (1..7).map(|n| day + n).find(|next| year < 2007 || !days.contains(next));
    let substitutes = days.iter().filter(|day| day.weekday() == Sun).filter_map(|&day| free_day_after(day));
    let bridges = days.iter().filter(|&&day| days.contains(&(day + 2))).map(|&day| day + 1);
    let derived: Vec<Date> = substitutes.chain(bridges).collect();
    days.extend(derived.into_iter().chain(fixed(year, &[(1, 2), (1, 3), (12, 31)])));
    days
}

fn japanese_national_days(year: i32) -> Vec<Date> {
    // The equinoxes drift by the tropical year's excess over 365 days, less the leap days.
    let since = year - 1980;
    let leap_days = since.div_euclid(4) - (year - 2000).max(0) / 100;
    let equinox = |month, day_in_1980: f64| {
        on(year, month, (day_in_1980 + 0.242194 * f64::from(since) - f64::from(leap_days)) as u32)
    };
    let third_monday_from_2003 =
        |month, before| if year < 2003 { on(year, month, before) } else { first(Mon, year, month, 15) };
    let mut days: Vec<Date> =
        fixed(year, &[(1, 1), (2, 11), (4, 29), (5, 3), (5, 4), (5, 5), (11, 3), (11, 23)]).collect();
    days.extend([first(Mon, year, 1, 8), equinox(3, 20.8431), equinox(9, 23.2488), third_monday_from_2003(9, 15)]);
    match year {
        ..2019 => days.push(on(year, 12, 23)),
        2019 => days.extend(fixed(year, &[(5, 1), (10, 22)])),
        _ => days.push(on(year, 2, 23)),
    }
    // Marine, Sports and Mountain Day moved for the Olympic Games.
    match year {
        2020 => days.extend(fixed(year, &[(7, 23), (7, 24), (8, 10)])),
        2021 => days.extend(fixed(year, &[(7, 22), (7, 23), (8, 8)])),
        _ => {
            days.extend([third_monday_from_2003(7, 20), first(Mon, year, 10, 8)]);
            days.extend((year >= 2016).then(|| on(year, 8, 11)));
        }
    }
    days
}
