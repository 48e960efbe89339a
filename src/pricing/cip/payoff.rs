//! The shareholders' gain from any payoff that is bought with new debt.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::gain::{FundedPosition, Obligor, feasible_correlation};
use super::report::FirmView;
use crate::pricing::calibration::recovery_rate;
use crate::pricing::input::{
    Code, Entries, Invalid, Located, Note, Rate, at_most, ensure, exactly_one, non_negative, positive, within,
};
use crate::pricing::limits::TENOR_YEARS;

/// Scenarios in one payoff.
pub const SCENARIOS: usize = 2_000_000;

/// How far the scenarios' probabilities may sum from 1.
const PROBABILITY_TOLERANCE: f64 = 1e-6;
/// A spread this far, a year, from the one that survival implies draws a warning.
const SPREAD_TOLERANCE: f64 = 1e-4;

/// A payoff at maturity by its risk-neutral moments.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PayoffMoments {
    /// The expected payoff, undiscounted. Positive when we receive.
    pub mean: f64,
    /// Its undiscounted covariance with the indicator of our default. Default 0.
    pub default_covariance: Option<f64>,
    /// In place of the covariance, its correlation with that indicator.
    pub default_correlation: Option<Rate>,
    /// Its standard deviation, needed with `default_correlation`.
    pub standard_deviation: Option<f64>,
}

/// One state of the world at maturity.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PayoffScenario {
    /// Its risk-neutral probability. Give it in every scenario, summing to 1, or in none for equal ones.
    pub probability: Option<f64>,
    /// The payoff. Positive when we receive.
    pub payoff: f64,
    /// Whether we have defaulted. If no scenario says, our default is independent of the payoff.
    pub own_default: Option<bool>,
}

/// A position that costs money now, is paid for with unsecured debt, and pays off once.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ShareholderGainRequest {
    /// The price paid and so the amount borrowed, zero or more.
    pub cost: f64,
    /// Years to the payoff. Default 1.
    pub year_fraction: Option<f64>,
    /// The risk-free rate: simple, a year.
    pub risk_free: Rate,
    /// Our spread over it: simple, a year. Default the fair spread for our survival.
    pub own_spread: Option<Rate>,
    /// The probability that we survive. Default that of the scenarios, else what `own_spread` implies.
    pub own_survival: Option<Rate>,
    /// The share of our debt repaid if we default, from 0 to below 1. Default 0.
    #[serde(default)]
    pub recovery: Rate,
    /// The payoff as moments. Give this or `scenarios`.
    pub moments: Option<PayoffMoments>,
    /// The payoff as scenarios.
    #[schema(value_type = Option<Vec<PayoffScenario>>)]
    pub scenarios: Option<Entries<PayoffScenario>>,
}

/// The shareholders' gain and its parts: present values, in the currency of `cost`.
#[derive(Debug, Serialize, ToSchema)]
pub struct ShareholderGainResponse {
    /// `own_survival` × `profit` − `covariance` − `fva`.
    pub shareholder_gain: f64,
    /// The discounted expected payoff less `cost`.
    pub profit: f64,
    /// The discounted covariance of our default with the payoff. Positive is a cost.
    pub covariance: f64,
    /// The spread on our debt that shareholders expect to pay. Positive is a cost.
    pub fva: f64,
    /// The highest `cost` at which shareholders do not lose.
    pub break_even_cost: f64,
    #[serde(flatten)]
    pub firm: FirmView,
    /// The expected payoff, undiscounted.
    pub expected_payoff: f64,
    /// Risk-free, to the payoff.
    pub discount_factor: f64,
    /// The probability that we survive.
    pub own_survival: f64,
    /// Our spread: simple, a year.
    pub own_spread: f64,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// What the gain needs of a list of scenarios.
struct Distribution {
    mean: f64,
    default_covariance: f64,
    /// Known if the scenarios say when we default.
    survival: Option<f64>,
}

impl Distribution {
    fn of(scenarios: &Entries<PayoffScenario>) -> Result<Self, Invalid> {
        ensure(!scenarios.is_empty(), "", Code::OutOfRange, || "give at least one scenario")?;
        at_most("", scenarios.len(), SCENARIOS, "scenarios")?;
        let weighted = scenarios.iter().any(|(_, scenario)| scenario.probability.is_some());
        let states = scenarios.try_map(|_, scenario| {
            ensure(
                scenario.probability.is_some() == weighted,
                "probability",
                Code::MissingField,
                || "give a `probability` in every scenario or in none",
            )?;
            Ok((within("probability", scenario.probability.unwrap_or(1.0), 0.0..=1.0)?, scenario))
        })?;
        let total: f64 = states.iter().map(|(weight, _)| weight).sum();
        ensure(!weighted || (total - 1.0).abs() <= PROBABILITY_TOLERANCE, "", Code::OutOfRange, || {
            format!("the probabilities sum to {total}, not 1")
        })?;
        let expect = |value: &dyn Fn(&PayoffScenario) -> f64| {
            states.iter().map(|(weight, scenario)| weight * value(scenario)).sum::<f64>() / total
        };
        let defaulted = |scenario: &PayoffScenario| f64::from(scenario.own_default == Some(true));
        let mean = expect(&|scenario| scenario.payoff);
        let stated = states.iter().any(|(_, scenario)| scenario.own_default.is_some());
        Ok(Self {
            mean,
            default_covariance: 0.0 + expect(&|scenario| defaulted(scenario) * (scenario.payoff - mean)),
            survival: stated.then(|| 1.0 - expect(&defaulted)),
        })
    }
}

impl PayoffMoments {
    fn covariance(&self, own: &Obligor) -> Result<f64, Invalid> {
        let deviation = self.standard_deviation.map(|value| non_negative("standard_deviation", value)).transpose()?;
        let Some(Rate(correlation)) = self.default_correlation else {
            let covariance = self.default_covariance.unwrap_or(0.0);
            let largest = if own.survival == 1.0 { 0.0 } else { deviation.unwrap_or(f64::INFINITY) * own.deviation() };
            ensure(covariance.abs() <= largest * (1.0 + 1e-9), "default_covariance", Code::OutOfRange, || {
                format!("{covariance} cannot be: at a survival of {} the feasible range is ±{largest}", own.survival)
            })?;
            return Ok(covariance);
        };
        exactly_one(&[("default_covariance", self.default_covariance.is_some()), ("default_correlation", true)])?;
        feasible_correlation(correlation, (-1.0, 1.0), "any payoff")?;
        let missing =
            || Invalid::new(Code::MissingField, "`standard_deviation` is required with `default_correlation`");
        Ok(correlation * own.deviation() * deviation.ok_or_else(missing).at("standard_deviation")?)
    }
}

impl ShareholderGainRequest {
    /// Our default risk and our spread, each implied by the other if it is not given.
    fn own_credit(&self, in_scenarios: Option<f64>, years: f64) -> Result<(Obligor, f64), Invalid> {
        let (recovery, risk_free) = (recovery_rate(self.recovery.0)?, self.risk_free.0);
        ensure(
            in_scenarios.is_none() || self.own_survival.is_none(),
            "own_survival",
            Code::Conflict,
            || "the scenarios' `own_default` already gives our survival",
        )?;
        let spread = self.own_spread.map(|spread| spread.0);
        if let Some(survival) = in_scenarios.or(self.own_survival.map(|survival| survival.0)) {
            let field = if in_scenarios.is_some() { "scenarios" } else { "own_survival" };
            ensure(survival > 0.0 && survival <= 1.0, field, Code::OutOfRange, || {
                format!("our survival must be above 0 and at most 1, not {survival}")
            })?;
            let own = Obligor { survival, recovery };
            return Ok((own, spread.unwrap_or_else(|| own.fair_spread(risk_free, years))));
        }
        let missing = || Invalid::new(Code::MissingField, "give `own_spread` or `own_survival`").at("own_spread");
        let spread = spread.ok_or_else(missing)?;
        Ok((Obligor::from_spread(spread, risk_free, years, recovery).at("own_spread")?, spread))
    }
}

pub fn shareholder_gain(request: &ShareholderGainRequest) -> Result<ShareholderGainResponse, Invalid> {
    exactly_one(&[("moments", request.moments.is_some()), ("scenarios", request.scenarios.is_some())])?;
    let cost = non_negative("cost", request.cost)?;
    let years = positive("year_fraction", request.year_fraction.unwrap_or(1.0))?;
    within("year_fraction", years, 0.0..=TENOR_YEARS.into())?;
    let scenarios = request.scenarios.as_ref().map(Distribution::of).transpose().at("scenarios")?;
    let growth = 1.0 + request.risk_free.0 * years;
    ensure(growth > 0.0, "risk_free", Code::OutOfRange, || "a loan at this rate would repay nothing")?;
    let (own, spread) = request.own_credit(scenarios.as_ref().and_then(|scenarios| scenarios.survival), years)?;
    let repayment = growth + spread * years;
    ensure(repayment > 0.0, "own_spread", Code::OutOfRange, || "a loan at this spread would repay nothing")?;
    let (mean, covariance) = match (&request.moments, scenarios) {
        (Some(moments), _) => (moments.mean, moments.covariance(&own).at("moments")?),
        (None, scenarios) => scenarios.map(|found| (found.mean, found.default_covariance)).unwrap_or_default(),
    };

    let position = FundedPosition {
        own,
        profit: mean / growth - cost,
        covariance: covariance / growth,
        spread_cost: cost * spread * years / growth,
        payoff: mean / growth,
        debt: cost * repayment / growth,
    };
    Ok(ShareholderGainResponse {
        shareholder_gain: position.shareholder_gain(),
        profit: position.profit,
        covariance: position.covariance,
        fva: position.fva(),
        break_even_cost: (mean - covariance / own.survival) / repayment,
        firm: FirmView::new(&position),
        expected_payoff: mean,
        discount_factor: growth.recip(),
        own_survival: own.survival,
        own_spread: spread,
        warnings: spread_warning(&own, spread, own.fair_spread(request.risk_free.0, years)).into_iter().collect(),
    })
}

fn spread_warning(own: &Obligor, spread: f64, fair: f64) -> Option<Note> {
    let detail = match spread {
        _ if spread < 0.0 && own.survival == 1.0 => "our spread is below zero, so our survival is 1".to_owned(),
        _ if (spread - fair).abs() > SPREAD_TOLERANCE => format!(
            "our survival and recovery imply a spread of {:.1}bp, not {:.1}bp; both are used as given",
            fair * 1e4,
            spread * 1e4
        ),
        _ => return None,
    };
    Some(Note::new(Code::Doubtful, detail).at("own_spread"))
}
