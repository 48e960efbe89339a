//! The weights that the Basel rules give a name.

use serde::Deserialize;
use utoipa::ToSchema;

use super::ead::WeightedEad;
use crate::pricing::input::{Code, Invalid, Note, Rate, ensure, non_negative, within};
use crate::pricing::math::normal;

/// Capital as a share of risk-weighted assets.
pub const CAPITAL_RATIO: f64 = 0.08;
/// BA-CVA divides by this whatever alpha the bank uses.
pub const BA_ALPHA: f64 = 1.4;
pub const BA_DISCOUNT_SCALAR: f64 = 0.65;

/// The version of the IRB formula. `basel_3_final` floors the probability of default at 0.05%; `basel_2` floors it at
/// 0.03% and multiplies capital by 1.06.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
pub enum IrbRegime {
    #[default]
    #[serde(rename = "basel_3_final")]
    Basel3Final,
    #[serde(rename = "basel_2")]
    Basel2,
}

/// An external rating, or an internal one mapped to it, without its notch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum BaselRating {
    Aaa,
    Aa,
    A,
    Bbb,
    Bb,
    B,
    Ccc,
}

impl BaselRating {
    /// A name with no rating is not.
    pub fn is_investment_grade(rating: Option<Self>) -> bool {
        rating.is_some_and(|rating| rating <= Self::Bbb)
    }
}

/// The sectors of BA-CVA and SA-CVA. `basic_materials` takes in energy, industrials, agriculture, manufacturing and mining;
/// `consumer` transport and support services; `technology` telecoms; `health_care` utilities and the professions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BaselSector {
    Sovereign,
    LocalGovernment,
    Financial,
    BasicMaterials,
    Consumer,
    Technology,
    HealthCare,
    Other,
}

/// A name's weights in the two formula charges.
#[derive(Clone, Copy, Debug, Default)]
pub struct CvaWeights {
    pub standardised: f64,
    pub ba_cva: f64,
}

impl CvaWeights {
    /// With no rating, a name counts as BBB in the standardised charge and as high yield in BA-CVA.
    pub fn new(rating: Option<BaselRating>, sector: Option<BaselSector>) -> Self {
        let standardised = match rating.unwrap_or(BaselRating::Bbb) {
            BaselRating::Aaa | BaselRating::Aa => 0.007,
            BaselRating::A => 0.008,
            BaselRating::Bbb => 0.01,
            BaselRating::Bb => 0.02,
            BaselRating::B => 0.03,
            BaselRating::Ccc => 0.1,
        };
        let (investment_grade, high_yield) = match sector.unwrap_or(BaselSector::Other) {
            BaselSector::Sovereign => (0.005, 0.02),
            BaselSector::LocalGovernment => (0.01, 0.04),
            BaselSector::Financial | BaselSector::Other => (0.05, 0.12),
            BaselSector::BasicMaterials => (0.03, 0.07),
            BaselSector::Consumer => (0.03, 0.085),
            BaselSector::Technology => (0.02, 0.055),
            BaselSector::HealthCare => (0.015, 0.05),
        };
        Self {
            standardised,
            ba_cva: if BaselRating::is_investment_grade(rating) { investment_grade } else { high_yield },
        }
    }
}

/// What the rules need to know of a name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CapitalName {
    /// Its rating. Default none: BBB in the standardised charge, and high yield in BA-CVA.
    pub rating: Option<BaselRating>,
    /// Its sector, for BA-CVA. Default `other`.
    pub sector: Option<BaselSector>,
    /// Its risk weight for default: `"100%"` holds 8% of EAD. Default 100%, unless `default_probability` is given.
    pub risk_weight: Option<Rate>,
    /// Its one-year probability of default, for the IRB formula; floored as `irb_regime` says, unless its `sector` is `sovereign`.
    pub default_probability: Option<Rate>,
    /// The loss given default in that formula. Default 45%.
    pub loss_given_default: Option<Rate>,
    /// Whether it is a large or unregulated financial, which raises that formula's correlation by a quarter. Default false.
    #[serde(default)]
    pub large_financial: bool,
}

/// Capital against a name's default, for each unit of EAD.
#[derive(Clone, Copy, Debug)]
pub struct DefaultWeight {
    at_one_year: f64,
    /// The relative rise for each further year of maturity, up to five.
    per_year: f64,
}

impl DefaultWeight {
    pub fn capital(&self, exposure: WeightedEad) -> f64 {
        self.at_one_year * (exposure.ead + self.per_year * (exposure.for_default - exposure.ead))
    }
}

impl CapitalName {
    pub fn cva_weights(&self) -> CvaWeights {
        CvaWeights::new(self.rating, self.sector)
    }

    /// That it lacks a rating or a sector.
    pub fn warning(&self, name: &str) -> Option<Note> {
        let defaults = [
            (self.rating.is_none(), "no `rating`, so it counts as BBB, and as high yield in BA-CVA"),
            (self.sector.is_none(), "no `sector`, so it counts as `other`"),
        ];
        let missing: Vec<_> = defaults.into_iter().filter_map(|(missing, words)| missing.then_some(words)).collect();
        (!missing.is_empty()).then(|| Note::new(Code::MissingData, format!("`{name}` has {}", missing.join("; and "))))
    }

    pub fn default_weight(&self, regime: IrbRegime) -> Result<DefaultWeight, Invalid> {
        let Some(Rate(probability)) = self.default_probability else {
            ensure(
                self.loss_given_default.is_none() && !self.large_financial,
                "default_probability",
                Code::MissingField,
                || "`default_probability` is required with `loss_given_default` or `large_financial`",
            )?;
            let weight = non_negative("risk_weight", self.risk_weight.map_or(1.0, |weight| weight.0))?;
            return Ok(DefaultWeight { at_one_year: CAPITAL_RATIO * weight, per_year: 0.0 });
        };
        ensure(
            self.risk_weight.is_none(),
            "risk_weight",
            Code::Conflict,
            || "give `risk_weight` or `default_probability`, not both",
        )?;
        let (floor, scale) = match regime {
            IrbRegime::Basel3Final => (0.0005, 1.0),
            IrbRegime::Basel2 => (0.0003, 1.06),
        };
        // A sovereign has no floor (CRE32.4), but the maturity adjustment has a pole at 0.0003%.
        let floor = if self.sector == Some(BaselSector::Sovereign) { 1e-5 } else { floor };
        let probability = within("default_probability", probability, 0.0..=0.9999)?.max(floor);
        let loss = within("loss_given_default", self.loss_given_default.map_or(0.45, |loss| loss.0), 0.0..=1.0)?;
        let riskiness = (-50.0 * probability).exp_m1() / (-50.0_f64).exp_m1();
        let correlation = (0.24 - 0.12 * riskiness) * if self.large_financial { 1.25 } else { 1.0 };
        let downturn =
            (normal::quantile(probability) + correlation.sqrt() * normal::quantile(0.999)) / (1.0 - correlation).sqrt();
        let slope = (0.11852 - 0.05478 * probability.ln()).powi(2);
        Ok(DefaultWeight {
            at_one_year: scale * loss * (normal::cdf(downturn) - probability),
            per_year: slope / (1.0 - 1.5 * slope),
        })
    }
}
