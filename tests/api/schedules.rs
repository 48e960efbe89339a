//! Day counts and period dates.

use xvad::pricing::time::{Calendar, Date, DayCount, Roll, RollDay, Schedule, Stub, Tenor};

fn date(text: &str) -> Date {
    text.parse().unwrap()
}

fn unadjusted(start: &str, end: &str, months: i32) -> Schedule<'static> {
    let standard = Schedule::standard(date(start), date(end), Tenor::Months(months), Calendar::weekends());
    Schedule { roll: Roll::Unadjusted, ..standard }
}

fn listed(schedule: Schedule) -> String {
    let periods = schedule.periods().unwrap();
    let mark = |odd| if odd { "*" } else { "" };
    format!("{}{:?}{}", mark(periods.first_is_odd), periods.dates, mark(periods.last_is_odd))
}

/// The worked examples of ISDA's 1998 memo on actual/actual.
#[test]
fn actual_actual_matches_isda_examples() {
    let whole = |day_count, schedule: Schedule| schedule.fraction(day_count, schedule.start, schedule.end);
    let regular = unadjusted("2003-11-01", "2004-05-01", 6);
    assert!((whole(DayCount::ActActIsda, regular) - (61.0 / 365.0 + 121.0 / 366.0)).abs() < 1e-15);
    assert_eq!(whole(DayCount::ActActIcma, regular), 0.5);
    let long_first = unadjusted("2002-08-15", "2003-07-15", 6);
    assert!((whole(DayCount::ActActIcma, long_first) - (0.5 + 153.0 / 368.0)).abs() < 1e-15);
    let short_last = Schedule { stub: Stub::ShortLast, ..unadjusted("2000-01-30", "2000-06-30", 6) };
    assert!((whole(DayCount::ActActIcma, short_last) - 152.0 / 364.0).abs() < 1e-15);
}

#[test]
fn a_regular_icma_period_counts_for_its_tenor_on_month_ends_and_holidays() {
    let schedule =
        Schedule { end_of_month: true, roll: Roll::ModifiedFollowing, ..unadjusted("2021-06-30", "2031-06-30", 6) };
    for &[start, end] in schedule.dates().unwrap().array_windows() {
        assert_eq!(schedule.fraction(DayCount::ActActIcma, start, end), 0.5, "{start} to {end}");
    }
}

/// Days under each rule, from QuantLib 1.44, on a schedule that ends on 2009-02-28.
#[test]
fn thirty_day_months_differ_at_the_end_of_february() {
    let rules = [DayCount::Thirty360, DayCount::ThirtyE360, DayCount::Thirty360Us, DayCount::ThirtyE360Isda];
    let schedule = unadjusted("2006-08-31", "2009-02-28", 6);
    for (start, end, days) in [
        ("2006-08-31", "2007-02-28", [178, 178, 178, 180]),
        ("2007-02-28", "2007-08-31", [183, 182, 180, 180]),
        ("2007-02-28", "2008-02-29", [361, 361, 360, 360]),
        ("2008-02-28", "2008-08-31", [183, 182, 183, 182]),
        ("2008-08-31", "2009-02-28", [178, 178, 178, 178]),
    ] {
        let fractions = rules.map(|rule| schedule.fraction(rule, date(start), date(end)));
        assert_eq!(fractions, days.map(|days| f64::from(days) / 360.0), "{start} to {end}");
    }
}

#[test]
fn business_days_count_the_first_day_and_not_the_last() {
    let calendar = Calendar::weekends().with_holidays([date("2026-01-01")]);
    let days = |start, end| 252.0 * DayCount::Bus252.fraction(date(start), date(end), &calendar);
    assert_eq!([days("2025-12-29", "2026-01-05"), days("2026-01-05", "2025-12-29")], [4.0, -4.0]);
}

#[test]
fn regular_dates_leave_odd_periods_at_either_end() {
    let base = unadjusted("2026-01-10", "2027-05-05", 6);
    let (first_regular, last_regular) = (Some(date("2026-08-20")), Some(date("2027-02-20")));
    let both = "*[2026-01-10, 2026-08-20, 2027-02-20, 2027-05-05]*";
    assert_eq!(listed(Schedule { first_regular, last_regular, ..base }), both);
    assert_eq!(listed(Schedule { first_regular, ..base }), both);
    assert_eq!(listed(Schedule { last_regular, stub: Stub::LongFirst, ..base }), both);
    let apart = Schedule { first_regular, last_regular: Some(date("2027-03-20")), ..base };
    assert_eq!(apart.periods().unwrap_err().0[0].pointer, "/last_regular_date");
}

#[test]
fn a_roll_day_holds_through_february() {
    let thirtieth = Schedule { roll_day: Some(RollDay::Day(30)), ..unadjusted("2026-08-30", "2028-02-29", 6) };
    assert_eq!(listed(thirtieth), "[2026-08-30, 2027-02-28, 2027-08-30, 2028-02-29]");
    let imm = Schedule { roll_day: Some(RollDay::Imm), ..unadjusted("2027-03-17", "2027-12-15", 3) };
    assert_eq!(listed(imm), "[2027-03-17, 2027-06-16, 2027-09-15, 2027-12-15]");
}
