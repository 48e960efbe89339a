//! Holiday rules in Europe and Africa.

use chrono::Weekday::{Fri, Mon};

use super::days::*;
use crate::pricing::time::Date;

pub fn target(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (5, 1), (12, 25), (12, 26)])
        .chain([easter(year) - 2, easter(year) + 1])
        .chain(one_off(year, &[19991231, 20011231]))
        .collect()
}

pub fn london(year: i32) -> Vec<Date> {
    let early_may = if year == 2020 { on(year, 5, 8) } else { first(Mon, year, 5, 1) };
    let spring = (![2002, 2012, 2022].contains(&year)).then(|| first(Mon, year, 5, 25));
    let royal = [20020603, 20020604, 20110429, 20120604, 20120605, 20220602, 20220603, 20220919, 20230508];
    [weekend_to_monday(on(year, 1, 1)), easter(year) - 2, easter(year) + 1, early_may, first(Mon, year, 8, 25)]
        .into_iter()
        .chain(two_weekdays(on(year, 12, 25)))
        .chain(spring)
        .chain(one_off(year, &royal))
        .collect()
}

pub fn france(year: i32) -> Vec<Date> {
    let whit_monday = (!(2005..2008).contains(&year)).then(|| easter(year) + 50);
    fixed(year, &[(1, 1), (5, 1), (5, 8), (7, 14), (8, 15), (11, 1), (11, 11), (12, 25)])
        .chain(from_easter(year, &[1, 39]))
        .chain(whit_monday)
        .collect()
}

pub fn germany(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (5, 1), (10, 3), (12, 24), (12, 25), (12, 26)])
        .chain(from_easter(year, &[-2, 1, 39, 50, 60]))
        .collect()
}

pub fn johannesburg(year: i32) -> Vec<Date> {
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

pub fn zurich(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (1, 2), (5, 1), (8, 1), (12, 25), (12, 26)])
        .chain([-2, 1, 39, 50].map(|days| easter(year) + days))
        .collect()
}

pub fn copenhagen(year: i32) -> Vec<Date> {
    let great_prayer_day = (year <= 2023).then(|| easter(year) + 26);
    let after_ascension = (year >= 2009).then(|| easter(year) + 40);
    fixed(year, &[(1, 1), (6, 5), (12, 24), (12, 25), (12, 26), (12, 31)])
        .chain(from_easter(year, &[-3, -2, 1, 39, 50]))
        .chain(great_prayer_day)
        .chain(after_ascension)
        .collect()
}

pub fn oslo(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (5, 1), (5, 17), (12, 25), (12, 26)])
        .chain(from_easter(year, &[-3, -2, 1, 39, 50]))
        .chain((year >= 2002).then(|| on(year, 12, 24)))
        .collect()
}

pub fn stockholm(year: i32) -> Vec<Date> {
    let whit_monday_or_national_day = if year < 2005 { easter(year) + 50 } else { on(year, 6, 6) };
    let midsummer_eve = first(Fri, year, 6, 19);
    fixed(year, &[(1, 1), (1, 6), (5, 1), (12, 24), (12, 25), (12, 26), (12, 31)])
        .chain(from_easter(year, &[-2, 1, 39]))
        .chain([whit_monday_or_national_day, midsummer_eve])
        .collect()
}

pub fn prague(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (5, 1), (5, 8), (7, 5), (7, 6), (9, 28), (10, 28), (11, 17), (12, 24), (12, 25), (12, 26)])
        .chain([easter(year) + 1])
        .chain((year >= 2016).then(|| easter(year) - 2))
        .collect()
}

pub fn warsaw(year: i32) -> Vec<Date> {
    fixed(year, &[(1, 1), (5, 1), (5, 3), (8, 15), (11, 1), (11, 11), (12, 25), (12, 26)])
        .chain(from_easter(year, &[1, 60]))
        .chain((year >= 2011).then(|| on(year, 1, 6)))
        .chain((year >= 2025).then(|| on(year, 12, 24)))
        .chain(one_off(year, &[20181112]))
        .collect()
}
