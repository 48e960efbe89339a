//! The names that requests may use.

use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::StatusCode;
use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::call::reply;
use crate::api::{App, Problem, Reply};
use crate::pricing::input::{Code, Note};
use crate::pricing::market::{Conventions, IndexDefinition, standard_indices};
use crate::pricing::time::{Calendar, Date, DayCount, Tenor};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(list_conventions)).routes(routes!(list_holidays))
}

/// What is built in.
#[derive(Serialize, ToSchema)]
struct KnownConventions {
    /// By name, in the form that a market's `indices` takes.
    indices: IndexMap<String, IndexDefinition>,
    /// What each calendar is, by name.
    calendars: IndexMap<String, String>,
    /// For each calendar that rests on announced dates: the last day that is known. Later holidays are estimates.
    known_until: IndexMap<String, Date>,
    /// The calendar on which each currency settles.
    currencies: IndexMap<String, String>,
    /// The day counts.
    day_counts: Vec<DayCount>,
}

/// List conventions
///
/// The built-in indices, calendars and day counts. A market may define more.
#[utoipa::path(
    get, path = "/v1/conventions", tag = "Conventions",
    responses((status = OK, description = "The built-in conventions.", body = KnownConventions))
)]
async fn list_conventions() -> Reply {
    let calendars =
        Calendar::built_in().map(|(calendar, about)| (calendar.name().to_owned(), about.to_owned())).collect();
    let known_until = Calendar::built_in()
        .filter_map(|(calendar, _)| Some((calendar.name().to_owned(), calendar.known_until()?)))
        .collect();
    let standard = Conventions::standard();
    let currencies =
        standard.currencies().iter().map(|(code, calendar)| (code.to_string(), calendar.name().to_owned())).collect();
    reply(&KnownConventions {
        indices: standard_indices(),
        calendars,
        known_until,
        currencies,
        day_counts: DayCount::ALL.into(),
    })
}

/// One year of a calendar.
#[derive(Serialize, ToSchema)]
struct Holidays {
    /// The weekdays on which it is shut.
    holidays: Vec<Date>,
    /// The Saturdays and Sundays on which it is open. Left out if there are none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    working_weekends: Vec<Date>,
    /// That the year's holidays are estimates. Left out if they are known.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Note>,
}

/// List a calendar's holidays
#[utoipa::path(
    get, path = "/v1/conventions/calendars/{name}/{year}", tag = "Conventions",
    params(
        ("name" = String, Path, description = "A built-in calendar. `A+B` is shut whenever either is.", example = "TARGET"),
        ("year" = i32, Path, description = "From 1900 to 2199.", example = 2026),
    ),
    responses(
        (status = OK, description = "The year's holidays.", body = Holidays),
        (status = NOT_FOUND, description = "There is no such calendar or year."),
    )
)]
async fn list_holidays(path: Result<Path<(String, i32)>, PathRejection>) -> Reply {
    let no_year = || Problem::new(StatusCode::NOT_FOUND, Code::NotFound, "the year must be from 1900 to 2199");
    let Path((name, year)) = path.map_err(|_| no_year())?;
    let first = Date::from_ymd(year, 1, 1).filter(|_| Date::YEARS.contains(&year)).ok_or_else(no_year)?;
    let calendar = Conventions::standard()
        .calendar(&name)
        .map_err(|unknown| Problem::listing(StatusCode::NOT_FOUND, unknown.0))?;
    let days = (0..(first + Tenor::YEAR) - first).map(|day| first + day);
    let unusual = days.filter(|&day| day.is_weekend() == calendar.is_business_day(day));
    let (working_weekends, holidays) = unusual.partition(|day| day.is_weekend());
    reply(&Holidays { holidays, working_weekends, warnings: calendar.warning(first).into_iter().collect() })
}
