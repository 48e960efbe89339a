//! Dates, tenors, calendars, day counts and schedules.

mod calendar;
mod date;
mod day_count;
mod frequency;
mod holidays;
mod schedule;
mod tenor;

pub use calendar::{Calendar, Roll};
pub use date::Date;
pub use day_count::DayCount;
pub use frequency::{Frequency, RollDay};
pub use schedule::{Cycle, Periods, Schedule, Stub};
pub use tenor::{DateOrTenor, Tenor};
