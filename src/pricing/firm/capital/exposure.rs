//! Each netting set's expected exposure, simulated or given.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use serde::Deserialize;
use utoipa::ToSchema;

use super::formula::FormulaEad;
use super::profile::Profile;
use super::request::CapitalRequest;
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress, at_most, ensure, non_negative};
use crate::pricing::limits;
use crate::pricing::market::{Curve, Market};
use crate::pricing::time::{Date, DateOrTenor};
use crate::pricing::xva::{ExposureSource, NettingSet};

/// Netting sets in one request, of each kind.
pub const NETTING_SETS: usize = 10_000;
/// Profile dates over all of them.
pub const PROFILE_POINTS: usize = 10_000_000;

/// Expected exposure on one date.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CapitalExposurePoint {
    /// A date, or a tenor after today.
    pub date: DateOrTenor,
    /// Undiscounted, zero or more.
    pub ee: f64,
    /// The same under the stress. Needed on every date, if any part of the request is stressed.
    pub stressed_ee: Option<f64>,
}

/// A netting set whose exposure was computed elsewhere.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CapitalExposure {
    /// Your name for it. Default its position, counting on from `netting_sets`.
    pub id: Option<String>,
    /// One of the market's `credit` curves.
    pub counterparty: String,
    /// In date order, from today (`0D`) to its maturity.
    pub profile: Vec<CapitalExposurePoint>,
}

/// One netting set's expected exposure.
pub struct Exposure {
    pub id: String,
    pub counterparty: String,
    /// Where it is in the request.
    pub place: (&'static str, usize),
    pub dates: Vec<Date>,
    pub times: Vec<f64>,
    pub discounts: Vec<f64>,
    pub maturity: Date,
    /// Under the current calibration, and then under the stressed one if there is one.
    pub expected: Vec<Vec<f64>>,
    /// Whether it stands for every day, being a straight line between its dates.
    pub is_daily: bool,
    /// What stands in for the profile, unless the method is the internal model.
    pub formula: Option<FormulaEad>,
    pub warnings: Vec<Note>,
}

impl Exposure {
    pub fn profile(&self, calibration: usize) -> Profile<'_> {
        let maturity = self.dates[0].years_to(self.maturity);
        Profile {
            times: &self.times,
            exposures: &self.expected[calibration],
            discounts: &self.discounts,
            maturity,
            is_daily: self.is_daily,
        }
    }

    /// Points a note from the netting set to the top of the request.
    pub fn locate<T: Located>(&self, note: T) -> T {
        note.at(self.place.1).at(self.place.0)
    }
}

/// Where exposures come from.
pub struct Source<'a> {
    pub request: &'a CapitalRequest,
    /// The current market, and then the stressed one if there is one.
    pub markets: &'a [&'a Market],
    pub discount: &'a Curve,
    pub progress: &'a Progress,
}

impl Source<'_> {
    /// The simulated netting sets, then the given ones.
    pub fn exposures(&self, sets: &Entries<NettingSet>) -> Result<Vec<Exposure>, Invalid> {
        let given = &self.request.exposures;
        ensure(
            sets.len() + given.len() > 0,
            "netting_sets",
            Code::MissingField,
            || "give `netting_sets` or `exposures`",
        )?;
        at_most("netting_sets", sets.len(), NETTING_SETS, "netting sets")?;
        at_most("exposures", given.len(), NETTING_SETS, "netting sets")?;
        at_most("netting_sets", sets.iter().map(|(_, set)| set.trades.len()).sum(), limits::TRADES, "trades")?;
        self.request.simulation.check(self.as_of()).at("simulation")?;
        let has_stressed_ee = given.iter().flat_map(|(_, set)| &set.profile).any(|point| point.stressed_ee.is_some());
        ensure(
            !has_stressed_ee || sets.is_empty() || self.markets.len() > 1,
            "stressed_market",
            Code::MissingField,
            || "the `exposures` are stressed, so the `netting_sets` must be too",
        )?;

        let stressed = has_stressed_ee || self.markets.len() > 1;
        let given = given.try_map(|i, set| self.given(i, sets.len() + i, set, stressed)).at("exposures");
        Faults::both(self.simulated(sets), given).map(|(simulated, given)| simulated.into_iter().chain(given).collect())
    }

    fn as_of(&self) -> Date {
        self.markets[0].as_of
    }

    pub fn exposure(&self, id: String, counterparty: &str, place: (&'static str, usize), dates: Vec<Date>) -> Exposure {
        Exposure {
            id,
            counterparty: counterparty.to_owned(),
            place,
            times: dates.iter().map(|date| self.as_of().years_to(*date)).collect(),
            discounts: dates.iter().map(|date| self.discount.discount(*date)).collect(),
            maturity: dates[dates.len() - 1],
            dates,
            expected: Vec::new(),
            is_daily: false,
            formula: None,
            warnings: Vec::new(),
        }
    }

    fn given(
        &self,
        position: usize,
        number: usize,
        set: &CapitalExposure,
        stressed: bool,
    ) -> Result<Exposure, Invalid> {
        self.markets[0].credit_curve(&set.counterparty).at("counterparty")?;
        at_most("profile", set.profile.len(), limits::PROFILE_DATES, "dates")?;
        let dates: Vec<Date> = set.profile.iter().map(|point| point.date.from(self.as_of())).collect();
        ensure(dates.len() > 1 && dates[0] == self.as_of(), "profile", Code::MissingData, || {
            format!("must start with the exposure today, {}, and have a later date", self.as_of())
        })?;
        let read = |(i, point): (usize, &CapitalExposurePoint)| {
            ensure(i == 0 || dates[i - 1] < dates[i], "date", Code::Conflict, || "must be later than the date before")?;
            ensure(
                point.stressed_ee.is_some() == stressed,
                "stressed_ee",
                Code::MissingField,
                || "the stress must cover the whole book, so every date needs `stressed_ee`",
            )?;
            Faults::both(non_negative("ee", point.ee), non_negative("stressed_ee", point.stressed_ee.unwrap_or(0.0)))
        };
        let points = set.profile.iter().enumerate().map(|(i, point)| read((i, point)).at(i));
        let (current, under_stress) = points.collect::<Result<(Vec<_>, Vec<_>), _>>().at("profile")?;
        let id = set.id.clone().unwrap_or_else(|| number.to_string());
        let expected = [current].into_iter().chain(stressed.then_some(under_stress)).collect();
        Ok(Exposure { expected, ..self.exposure(id, &set.counterparty, ("exposures", position), dates) })
    }

    fn simulated(&self, sets: &Entries<NettingSet>) -> Result<Vec<Exposure>, Invalid> {
        // A fitted grid has a few hundred dates.
        let points = sets.len() * self.request.simulation.dates.as_ref().map_or(200, Vec::len);
        at_most("simulation", points, PROFILE_POINTS, "dates times netting sets")?;
        let work = points * self.markets.len() * self.request.simulation.paths()?;
        at_most("simulation", work, limits::VALUATIONS, "paths times dates times netting sets")?;
        let used = AtomicUsize::new(0);
        let one = |i: usize| {
            at_most("", used.load(Relaxed), PROFILE_POINTS, "dates times netting sets")?;
            let exposure = self.simulate(i, sets.get(i)?)?;
            used.fetch_add(exposure.dates.len(), Relaxed);
            Ok(exposure)
        };
        let results: Vec<_> = (0..sets.len()).into_par_iter().map(|i| one(i).at(i)).collect();
        at_most("simulation", used.into_inner(), PROFILE_POINTS, "dates times netting sets")?;
        Faults::collect(results).at("netting_sets")
    }

    fn simulate(&self, position: usize, set: &NettingSet) -> Result<Exposure, Invalid> {
        let simulation = &self.request.simulation;
        let source = ExposureSource {
            credit: self.markets[0],
            currency: self.request.currency,
            simulation,
            progress: self.progress,
        };
        let current = source.simulate(self.markets[0], set, None)?;
        let stressed = self.markets.get(1).map(|market| source.simulate(market, set, Some(&current)));
        let stressed = stressed.transpose().map_err(|Invalid(notes)| {
            let named = |note: Note| Note { detail: format!("in the stressed market: {}", note.detail), ..note };
            Invalid(notes.into_iter().map(named).collect())
        })?;
        let (maturity, last) = (current.maturity, current.dates[current.dates.len() - 1]);
        ensure(
            simulation.dates.is_some() || stressed.as_ref().is_none_or(|stressed| stressed.maturity <= last + 7),
            "",
            Code::Conflict,
            || "the trades end on different dates in the two markets; check their calendars",
        )?;
        let horizon = maturity.min(self.as_of() + 365);
        ensure(last >= horizon, "", Code::MissingData, || {
            format!("the simulation's dates end on {last}, and effective EPE needs them to reach {horizon}")
        })?;

        let mut warnings = current.warnings;
        warnings.extend(wrong_way_warning(set));
        warnings.extend(
            set.margin_period_warning(&self.request.supervisory.of_set(&set.label(position)), "is used as given"),
        );
        let expected = [current.expected].into_iter().chain(stressed.map(|stressed| stressed.expected)).collect();
        let exposure = self.exposure(set.label(position), &set.counterparty, ("netting_sets", position), current.dates);
        Ok(Exposure { maturity, expected, warnings, is_daily: simulation.is_fitted(), ..exposure })
    }
}

pub fn wrong_way_warning(set: &NettingSet) -> Option<Note> {
    let note = |field| Note::new(Code::Unsupported, "the capital formulas take no account of this").at(field);
    set.wrong_way_terms().next().map(note)
}
