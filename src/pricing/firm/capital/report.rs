//! What `/v1/capital` answers.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::advanced::AdvancedCharge;
use super::book::{Book, Standing};
use super::charges::CvaCharge;
use super::exposure::Source;
use super::formula::{FormulaCapitalResponse, formula_capital};
use super::kva::Kva;
use super::regulatory_cva::SPREAD_MONTHS;
use super::request::{CapitalRequest, EadMethod};
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, Progress, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::supervisory::CAPITAL_RATIO;
use crate::pricing::time::{Date, Tenor};
use crate::pricing::xva::Sets;

/// Which market's exposures count.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BindingCalibration {
    Current,
    Stressed,
}

/// A netting set on one date.
#[derive(Debug, Serialize, ToSchema)]
pub struct CapitalProfilePoint {
    /// The date.
    pub date: Date,
    /// Expected exposure, undiscounted.
    pub ee: f64,
    /// The highest `ee` so far.
    pub effective_ee: f64,
    /// Risk-free, in today's market.
    pub discount_factor: f64,
    /// The counterparty's CDS spread to this date, a year.
    pub spread: f64,
    /// The rise in regulatory CVA for one basis point on that spread.
    pub cs01: f64,
}

/// The rise in regulatory CVA for one basis point on one tenor's spread.
#[derive(Debug, Serialize, ToSchema)]
pub struct TenorCs01 {
    /// A standard CDS tenor.
    pub tenor: Tenor,
    /// In the request's currency.
    pub cs01: f64,
}

/// A netting set under one calibration.
#[derive(Debug, Serialize, ToSchema)]
pub struct SetExposure {
    /// The mean of `effective_ee` over the first year, or to maturity if that is sooner.
    pub effective_epe: f64,
    /// Alpha times `effective_epe`.
    pub ead: f64,
    /// In years: at least 1, and otherwise at most the time to maturity.
    pub effective_maturity: f64,
    /// The capital against default.
    pub default_capital: f64,
    /// The CVA that the advanced charge prescribes. Positive is a cost.
    pub regulatory_cva: f64,
    /// Its rise for one basis point on every spread.
    pub cs01: f64,
    /// The same by tenor, leaving out those that have no effect.
    pub cs01_by_tenor: Vec<TenorCs01>,
    /// From today through the first year, or to the end with `full_profiles`.
    pub profile: Vec<CapitalProfilePoint>,
}

/// One netting set.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct SetCapital {
    /// Its `id`, or else its position.
    pub id: String,
    /// Its counterparty.
    pub counterparty: String,
    /// Its last payment.
    pub maturity: Date,
    /// Its EAD under the calibration that is worse for the whole book.
    pub ead: f64,
    /// Under the current market.
    pub current: SetExposure,
    /// Under the stressed one.
    pub stressed: Option<SetExposure>,
}

/// One counterparty, under the calibration that binds.
#[derive(Debug, Serialize, ToSchema)]
pub struct CounterpartyCapital {
    /// Its credit curve.
    pub name: String,
    /// The sum over its netting sets of effective maturity times EAD, discounted at 5% unless the EAD is modelled.
    pub maturity_weighted_ead: f64,
    /// Its weight in the standardised charge.
    pub standardised_weight: f64,
    /// Its weight in BA-CVA.
    pub ba_cva_weight: f64,
    /// Its stand-alone, unhedged BA-CVA, before the discount scalar.
    pub scva: f64,
}

/// The whole book under one calibration.
#[derive(Debug, Serialize, ToSchema)]
pub struct BookExposure {
    /// The sum of the netting sets' EAD.
    pub ead: f64,
    /// The sum of their capital against default.
    pub default_capital: f64,
    /// The sum of their regulatory CVA.
    pub regulatory_cva: f64,
}

/// A book's capital. The three charges for CVA risk are alternatives, each held on top of `default_capital`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CapitalResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The same for the stressed market.
    pub stressed_snapshot: Option<Version>,
    /// The stored portfolio's version, if one was used.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// The calibration that needs more capital against default, over the whole book.
    pub binding: BindingCalibration,
    /// The book's exposure at default under it.
    pub ead: f64,
    /// The capital against default under it.
    pub default_capital: f64,
    /// The same as risk-weighted assets: 12.5 times as much.
    pub default_rwa: f64,
    /// Basel III's standardised charge for CVA risk.
    pub standardised: CvaCharge,
    /// The basic approach that replaced it.
    pub ba_cva: CvaCharge,
    /// The advanced charge, on request.
    pub advanced: Option<AdvancedCharge>,
    /// The lifetime cost of capital, on request.
    pub kva: Option<Kva>,
    /// The book under the current market.
    pub current: BookExposure,
    /// The book under the stressed one.
    pub stressed: Option<BookExposure>,
    /// In the order they first appear.
    pub counterparties: Vec<CounterpartyCapital>,
    /// The `netting_sets` and then the `exposures`, each in the order given.
    pub netting_sets: Vec<SetCapital>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// A book's capital: the first form under the `internal_model`, and the second under another `ead_method`.
#[derive(Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub enum CapitalAnswer {
    Modelled(Box<CapitalResponse>),
    Formula(Box<FormulaCapitalResponse>),
}

/// `sets` are the request's `netting_sets`, once a portfolio's name has been looked up.
pub fn capital(
    market: &Market,
    stressed: Option<&Market>,
    sets: Option<&Sets>,
    request: &CapitalRequest,
    progress: &Progress,
) -> Result<CapitalAnswer, Invalid> {
    ensure(stressed.is_none_or(|stressed| stressed.as_of == market.as_of), "stressed_market", Code::Conflict, || {
        format!("its `as_of` must be the market's, {}, so that the trades are the same", market.as_of)
    })?;
    let discount = &market.curves[market.discounting(request.currency, None).at("currency")?];
    let markets: Vec<&Market> = [market].into_iter().chain(stressed).collect();
    let (source, none) = (Source { request, markets: &markets, discount, progress }, Entries::default());
    let list = sets.map_or(&none, Sets::list);
    request.supervisory.check(list.iter().map(|(position, set)| set.label(position))).at("supervisory")?;
    if request.ead_method != EadMethod::InternalModel {
        return formula_capital(&source, sets).map(|response| CapitalAnswer::Formula(response.into()));
    }
    let exposures = source.exposures(list)?;
    let book = Book::new(market, discount, request, exposures)?;
    let standings: Vec<Standing> =
        (0..book.calibrations()).map(|calibration| book.standing(calibration, 0.0)).collect();
    let worse = book.worse(0.0);
    let netting_sets = book.set_reports(&standings, &worse, request.full_profiles)?;
    let (advanced, advanced_warnings) =
        request.advanced.as_ref().map(|terms| terms.charge(&book, progress)).transpose()?.unzip();
    let advanced_capital = advanced.as_ref().map(|charge| charge.capital);
    let kva = request.kva.as_ref().map(|terms| terms.cost(&book, advanced_capital, progress)).transpose().at("kva")?;

    let stress_warnings = stressed.map(|stressed| stressed.warnings.clone().at("stressed_market"));
    let warnings = [Some(market.request_warnings()), stress_warnings, Some(book.warnings(request)), advanced_warnings];
    let response = CapitalResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        stressed_snapshot: stressed.and_then(|stressed| stressed.snapshot.clone()),
        portfolio: sets.and_then(Sets::version),
        currency: request.currency,
        binding: if worse.calibration == 0 { BindingCalibration::Current } else { BindingCalibration::Stressed },
        ead: worse.ead,
        default_capital: worse.default_capital,
        default_rwa: worse.default_capital / CAPITAL_RATIO,
        standardised: book.standardised(&worse, 0.0),
        ba_cva: book.ba_cva(&worse, 0.0),
        advanced,
        kva,
        current: book.totals(&standings[0]),
        stressed: standings.get(1).map(|standing| book.totals(standing)),
        counterparties: book.counterparty_reports(&worse),
        netting_sets,
        warnings: warnings.into_iter().flatten().flatten().collect(),
    };
    Ok(CapitalAnswer::Modelled(response.into()))
}

impl Book<'_> {
    fn totals(&self, standing: &Standing) -> BookExposure {
        let cvas =
            (0..self.sets.len()).map(|set| self.regulatory_cva(set, standing.calibration).value(|spread| spread));
        BookExposure { ead: standing.ead, default_capital: standing.default_capital, regulatory_cva: cvas.sum() }
    }

    pub(super) fn counterparty_reports(&self, standing: &Standing) -> Vec<CounterpartyCapital> {
        let sizes = standing.maturity_eads.iter().zip(self.standalone_ba_cva(standing));
        let reports =
            self.counterparties.iter().zip(sizes).map(|((name, counterparty), (&size, scva))| CounterpartyCapital {
                name: name.clone(),
                maturity_weighted_ead: size,
                standardised_weight: counterparty.weights.standardised,
                ba_cva_weight: counterparty.weights.ba_cva,
                scva,
            });
        reports.collect()
    }

    fn set_reports(&self, standings: &[Standing], worse: &Standing, full: bool) -> Result<Vec<SetCapital>, Invalid> {
        let rows = |set: usize| {
            let times = &self.sets[set].times;
            if full { times.len() } else { times.len().min(times.partition_point(|time| *time < 1.0) + 1) }
        };
        let all_rows = standings.len() * (0..self.sets.len()).map(rows).sum::<usize>();
        at_most(if full { "full_profiles" } else { "simulation" }, all_rows, limits::REPORTED_ROWS, "profile points")?;
        let reports = self.sets.iter().enumerate().map(|(i, set)| SetCapital {
            id: set.id.clone(),
            counterparty: set.counterparty.clone(),
            maturity: set.maturity,
            ead: worse.sets[i].ead,
            current: self.set_exposure(i, &standings[0], rows(i)),
            stressed: standings.get(1).map(|standing| self.set_exposure(i, standing, rows(i))),
        });
        Ok(reports.collect())
    }

    fn set_exposure(&self, position: usize, standing: &Standing, rows: usize) -> SetExposure {
        let (set, exposure) = (&self.sets[position], standing.sets[position]);
        let effective = set.profile(standing.calibration).effective(0.0);
        let cva = self.regulatory_cva(position, standing.calibration);
        let (cs01s, mut by_tenor) = (cva.cs01s(), [0.0; SPREAD_MONTHS.len()]);
        for (time, cs01) in set.times.iter().zip(&cs01s) {
            self.counterparty_of(position).spreads.allocate(*time, *cs01, &mut by_tenor);
        }
        let by_tenor = SPREAD_MONTHS.into_iter().zip(by_tenor).filter(|(_, cs01)| *cs01 != 0.0);
        let mut effective_ee: f64 = 0.0;
        let point = |(i, &ee): (usize, &f64)| {
            effective_ee = effective_ee.max(ee);
            let (date, discount_factor) = (set.dates[i], set.discounts[i]);
            CapitalProfilePoint { date, ee, effective_ee, discount_factor, spread: cva.spreads[i], cs01: cs01s[i] }
        };
        SetExposure {
            effective_epe: effective.epe,
            ead: exposure.ead,
            effective_maturity: effective.maturity,
            default_capital: self.default_capital(position, exposure),
            regulatory_cva: cva.value(|spread| spread),
            cs01: cs01s.iter().sum(),
            cs01_by_tenor: by_tenor.map(|(months, cs01)| TenorCs01 { tenor: Tenor::Months(months), cs01 }).collect(),
            profile: set.expected[standing.calibration].iter().enumerate().take(rows).map(point).collect(),
        }
    }
}
