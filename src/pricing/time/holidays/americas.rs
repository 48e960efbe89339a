//! Holiday rules in the Americas.

use chrono::Weekday::{Mon, Thu};

use super::days::*;
use crate::pricing::time::Date;

fn juneteenth(year: i32) -> Option<Date> {
    (year >= 2022).then(|| on(year, 6, 19))
}

pub fn dollar_cds(year: i32) -> Vec<Date> {
    juneteenth(year).map(sunday_to_monday).into_iter().collect()
}

/// Federal holidays. `observed` moves the three that the bond market also keeps on a Friday.
fn us_federal(year: i32, observed: fn(Date) -> Date) -> Vec<Date> {
    let mondays = [(1, 15), (2, 15), (5, 25), (9, 1), (10, 8)].map(|(month, day)| first(Mon, year, month, day));
    fixed(year, &[(1, 1), (11, 11)])
        .map(sunday_to_monday)
        .chain(fixed(year, &[(7, 4), (12, 25)]).chain(juneteenth(year)).map(observed))
        .chain(mondays)
        .chain([first(Thu, year, 11, 22)])
        .collect()
}

pub fn new_york(year: i32) -> Vec<Date> {
    us_federal(year, sunday_to_monday)
}

pub fn us_bond(year: i32) -> Vec<Date> {
    let mut days = us_federal(year, nearest_weekday);
    days.push(easter(year) - 2);
    days.extend(one_off(year, &[20040611, 20121030, 20181205]));
    days
}

pub fn us_settlement(year: i32) -> Vec<Date> {
    let mut days = us_federal(year, nearest_weekday);
    days.extend([on(year, 11, 11), on(year + 1, 1, 1)].map(nearest_weekday));
    days
}

pub fn nyse(year: i32) -> Vec<Date> {
    let closures = [20010911, 20010912, 20010913, 20010914, 20040611, 20070102, 20121029, 20121030, 20181205, 20250109];
    // It is open on Columbus Day and Veterans Day.
    let open = [first(Mon, year, 10, 8), sunday_to_monday(on(year, 11, 11))];
    let federal = us_federal(year, nearest_weekday).into_iter().filter(|day| !open.contains(day));
    federal.chain([easter(year) - 2]).chain(one_off(year, &closures)).collect()
}

pub fn toronto(year: i32) -> Vec<Date> {
    let mondays = [(5, 18), (8, 1), (9, 1), (10, 8)].map(|(month, day)| first(Mon, year, month, day));
    let family_day = (year >= 2008).then(|| first(Mon, year, 2, 15));
    let truth_and_reconciliation = (year >= 2021).then(|| on(year, 9, 30));
    fixed(year, &[(1, 1), (7, 1), (11, 11)])
        .chain(truth_and_reconciliation)
        .map(weekend_to_monday)
        .chain(mondays)
        .chain(family_day)
        .chain([easter(year) - 2])
        .chain(two_weekdays(on(year, 12, 25)))
        .collect()
}

pub fn mexico_city(year: i32) -> Vec<Date> {
    // Constitution Day, Juárez's birthday and Revolution Day have been Mondays since 2006.
    let civic = match year {
        ..2006 => [on(year, 2, 5), on(year, 3, 21), on(year, 11, 20)],
        2006 => [first(Mon, year, 2, 1), on(year, 3, 21), first(Mon, year, 11, 15)],
        _ => [first(Mon, year, 2, 1), first(Mon, year, 3, 15), first(Mon, year, 11, 15)],
    };
    let inauguration = (year >= 2024 && (year - 2024) % 6 == 0).then(|| on(year, 10, 1));
    fixed(year, &[(1, 1), (5, 1), (9, 16), (11, 2), (12, 12), (12, 25)])
        .chain(from_easter(year, &[-3, -2]))
        .chain(civic)
        .chain(inauguration)
        .chain(one_off(year, &[20061201, 20100917]))
        .collect()
}

pub fn brazil(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (4, 21), (5, 1), (9, 7), (10, 12), (11, 2), (11, 15), (12, 25)])
        .chain(from_easter(year, &[-48, -47, -2, 60]))
        .chain((year >= 2024).then(|| on(year, 11, 20)))
        .collect()
}

pub fn bogota(year: i32) -> Vec<Date> {
    let moved_to_monday = [(1, 6), (3, 19), (6, 29), (8, 15), (10, 12), (11, 1), (11, 11)]
        .into_iter()
        .chain((year >= 2026).then_some((7, 9)))
        .map(|(month, day)| first(Mon, year, month, day));
    fixed(year, &[(1, 1), (5, 1), (7, 20), (8, 7), (12, 8), (12, 25)])
        .chain(from_easter(year, &[-3, -2, 43, 64, 71]))
        .chain(moved_to_monday)
        .collect()
}
