//! Rates, dates, tenors and numbers as they are written.

use chrono::Datelike;
use xvad::pricing::input::Rate;
use xvad::pricing::time::{Date, Tenor};
use xvad::tables::date::{Order, Written, from_number};
use xvad::tables::number::{Mark, Numeral};

#[test]
fn units_give_the_same_double_as_the_decimal() {
    for (text, value) in [("3.5%", 0.035), ("35bp", 0.0035), (" -12.5 BPS", -0.00125), ("160%", 1.6), ("0.07", 0.07)] {
        assert_eq!(text.parse(), Ok(Rate(value)), "{text}");
    }
}

#[test]
fn doubtful_text_is_refused() {
    for text in ["3.5", "nan", "inf%", "nan%", "%", "1e9%", "3,5%"] {
        assert!(text.parse::<Rate>().is_err(), "{text}");
    }
}

#[test]
fn day_arithmetic_agrees_with_chrono() {
    for date in (0..150_000).map(|days| Date::EARLIEST + days) {
        let civil = date.civil();
        assert_eq!(date.ymd(), (civil.year(), civil.month(), civil.day()));
        assert_eq!(date.add_months(7).civil(), civil + chrono::Months::new(7));
        assert_eq!(date.add_months(-13).civil(), civil - chrono::Months::new(13));
        assert_eq!(date.end_of_month().day(), u32::from(civil.num_days_in_month()));
        assert_eq!(date.is_weekend(), civil.weekday().number_from_monday() > 5);
    }
}

#[test]
fn tenors_read_in_either_case_and_in_parts() {
    let months = Tenor::Months;
    for (text, tenor) in [("2w", Tenor::Days(14)), ("12M", months(12)), ("1y", months(12)), ("1Y6M", months(18))] {
        assert_eq!(text.parse(), Ok(tenor));
    }
    for text in ["", "Y", "5", "-1Y", "1.5Y", "1M2D", "101Y", "99999999999999999999D", "5é"] {
        assert!(text.parse::<Tenor>().is_err(), "{text}");
    }
}

#[test]
fn a_date_that_shows_its_order_ignores_the_one_asked_for() {
    let forms = ["2026-01-05", "2026/1/5", "05-Jan-2026", "5-jan-26", "5 January 2026", "Jan 5, 2026", "05JAN2026"];
    for text in forms.into_iter().chain(["2026-01-05 00:00:00", "2026-01-05T00:00:00Z", "2026-01-05 5:30 PM"]) {
        for order in [Order::Dmy, Order::Mdy] {
            assert_eq!(Written::parse(text).and_then(|date| date.under(order, None)), Date::from_ymd(2026, 1, 5));
        }
    }
}

#[test]
fn other_text_is_no_date() {
    for text in ["5Y", "1Y6M", "Mar-26", "1/2", "1/2/3", "1/2/026", "2026-01-14T23:00:00Z", "12:30", "é:1"] {
        assert!(Written::parse(text).is_none(), "{text}");
    }
}

#[test]
fn day_numbers_count_as_in_excel() {
    assert_eq!(from_number(46_037.0, false), Date::from_ymd(2026, 1, 15));
    assert_eq!(from_number(44_575.0, true), Date::from_ymd(2026, 1, 15));
    assert_eq!(from_number(20_260_115.0, false), Date::from_ymd(2026, 1, 15));
    assert_eq!(from_number(2026.0, false), None);
}

fn readings(text: &str) -> [Option<f64>; 2] {
    [Mark::Point, Mark::Comma].map(|mark| Numeral::parse(text, None)?.under(mark))
}

#[test]
fn each_number_has_the_readings_that_its_marks_allow() {
    for (text, point, comma) in [
        ("1,234", Some(1234.0), Some(1.234)),
        ("1.234", Some(1.234), Some(1234.0)),
        ("0,125", None, Some(0.125)),
        ("1,234.5", Some(1234.5), None),
        ("1.234.567", None, Some(1_234_567.0)),
        ("1 234,5", None, Some(1234.5)),
        ("1'000'000", Some(1e6), Some(1e6)),
        ("1,00,00,000", Some(1e7), None),
        ("(2,500.00)", Some(-2500.0), None),
        ("-$5.5", Some(-5.5), None),
        ("2,125 %", None, Some(2.125)),
        ("1,5E+07", None, Some(1.5e7)),
    ] {
        assert_eq!(readings(text), [point, comma], "{text}");
    }
}

#[test]
fn other_text_has_none() {
    for text in ["", "-", ".", "1,23,4", "1 2", "10x", "NaN", "inf", "1e999", "--1", "1.2.3", "about 5", "e5"] {
        assert_eq!(readings(text), [None, None], "{text}");
    }
}
