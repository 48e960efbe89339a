//! Holiday rules in Japan, Australia and New Zealand.

use chrono::Weekday::{Mon, Sun};

use super::days::*;
use crate::pricing::time::Date;

pub fn tokyo(year: i32) -> Vec<Date> {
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

pub fn sydney(year: i32) -> Vec<Date> {
    let mondays = [(6, 8), (8, 1), (10, 1)].map(|(month, day)| first(Mon, year, month, day));
    // Anzac Day at a weekend gives a Monday off only by decree.
    let decreed = [20040426, 20100426, 20220922, 20260427, 20270426];
    fixed(year, &[(1, 1), (1, 26)])
        .map(weekend_to_monday)
        .chain([on(year, 4, 25)])
        .chain(from_easter(year, &[-2, 1]))
        .chain(mondays)
        .chain(two_weekdays(on(year, 12, 25)))
        .chain(one_off(year, &decreed))
        .collect()
}

/// The last year for which the law lists Matariki.
pub const MATARIKI_KNOWN: i32 = 2052;
const MATARIKI: [u32; 31] = [
    20220624, 20230714, 20240628, 20250620, 20260710, 20270625, 20280714, 20290706, 20300621, 20310711, 20320702,
    20330624, 20340707, 20350629, 20360718, 20370710, 20380625, 20390715, 20400706, 20410719, 20420711, 20430703,
    20440624, 20450707, 20460629, 20470719, 20480703, 20490625, 20500715, 20510630, 20520621,
];

fn new_zealand(year: i32, anniversary: Date) -> Vec<Date> {
    let waitangi_and_anzac = fixed(year, &[(2, 6), (4, 25)]);
    waitangi_and_anzac
        .map(|day| if year >= 2014 { weekend_to_monday(day) } else { day })
        .chain(fixed(year, &[(1, 1), (12, 25)]).flat_map(two_weekdays))
        .chain(from_easter(year, &[-2, 1]))
        .chain([anniversary, first(Mon, year, 6, 1), first(Mon, year, 10, 22)])
        .chain(one_off(year, &MATARIKI))
        .chain(one_off(year, &[20220926]))
        .collect()
}

pub fn auckland(year: i32) -> Vec<Date> {
    new_zealand(year, first(Mon, year, 1, 26))
}

pub fn wellington(year: i32) -> Vec<Date> {
    new_zealand(year, first(Mon, year, 1, 19))
}
