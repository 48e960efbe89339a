//! How many paths a request asks for, and on which dates.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Faults, Invalid, Located, Rate, at_most, ensure, within};
use crate::pricing::limits;
use crate::pricing::time::{Date, DateOrTenor, Tenor};

/// The paths are split between this many independent scramblings, whose spread is the standard error.
pub const SCRAMBLINGS: usize = 16;

/// How exposure is sampled. With neither `dates` nor `step`, each netting set gets a grid fitted to its terms.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Simulation {
    /// At least 16. A power of two converges fastest. Default 16384.
    pub paths: Option<usize>,
    /// In place of `paths`: the standard error wanted, as a share of each adjustment. A set's paths double from 2048 until it is met.
    pub tolerance: Option<Rate>,
    /// The same seed gives the same answer. Default 1.
    pub seed: Option<u64>,
    /// The profile's dates after today, increasing: dates, or tenors after today.
    pub dates: Option<Vec<DateOrTenor>>,
    /// A profile date every so often, until nothing is left.
    pub step: Option<Tenor>,
    /// The quantile of `pfe`, between 0 and 1. Default 0.95.
    pub pfe_quantile: Option<Rate>,
    /// Whether the profile also gives that quantile of negative exposure. Default false.
    #[serde(default)]
    pub pfe_negative: bool,
}

/// Who chooses the profile's dates.
#[derive(Clone, Debug)]
pub enum ProfileDates {
    /// From today, increasing.
    Given(Vec<Date>),
    Every(Tenor),
    Fitted,
}

impl Simulation {
    /// Pointers are from the simulation.
    pub fn check(&self, as_of: Date) -> Result<(), Invalid> {
        let checks = [
            self.paths().map(drop),
            self.tolerance().map(drop),
            self.pfe_quantile().map(drop),
            self.profile_dates(as_of).map(drop),
        ];
        Faults::collect(checks).map(drop)
    }

    /// Under a `tolerance` this is the default, by which the size of the work is judged.
    pub fn paths(&self) -> Result<usize, Invalid> {
        let paths = self.paths.unwrap_or(16_384);
        ensure(paths >= SCRAMBLINGS, "paths", Code::OutOfRange, || {
            format!("must be at least {SCRAMBLINGS}, not {paths}")
        })?;
        at_most("paths", paths, limits::PATHS, "paths").map(|()| paths)
    }

    pub fn tolerance(&self) -> Result<Option<f64>, Invalid> {
        let alone = self.paths.is_none() || self.tolerance.is_none();
        ensure(alone, "tolerance", Code::Conflict, || "give `paths` or `tolerance`, not both")?;
        self.tolerance.map(|tolerance| within("tolerance", tolerance.0, 1e-6..=1.0)).transpose()
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    pub fn pfe_quantile(&self) -> Result<f64, Invalid> {
        within("pfe_quantile", self.pfe_quantile.map_or(0.95, |quantile| quantile.0), 0.0001..=0.999_999)
    }

    pub fn is_fitted(&self) -> bool {
        self.dates.is_none() && self.step.is_none()
    }

    pub fn profile_dates(&self, as_of: Date) -> Result<ProfileDates, Invalid> {
        let alone = self.dates.is_none() || self.step.is_none();
        ensure(alone, "step", Code::Conflict, || "give `dates` or `step`, not both")?;
        ensure(!self.step.is_some_and(Tenor::is_zero), "step", Code::OutOfRange, || "must be longer than zero")?;
        let Some(given) = &self.dates else { return Ok(self.step.map_or(ProfileDates::Fitted, ProfileDates::Every)) };
        at_most("dates", given.len(), limits::PROFILE_DATES, "dates")?;
        let mut dates = vec![as_of];
        for (position, date) in
            given.iter().map(|date| date.from(as_of)).enumerate().filter(|entry| *entry != (0, as_of))
        {
            let last = dates[dates.len() - 1];
            ensure(date > last, "", Code::OutOfRange, || format!("{date} must be after {last}"))
                .at(position)
                .at("dates")?;
            dates.push(date);
        }
        ensure(dates.len() > 1, "dates", Code::MissingData, || format!("needs at least one date after {as_of}"))?;
        Ok(ProfileDates::Given(dates))
    }
}
