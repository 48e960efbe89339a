//! KVA: the return required on a netting set's capital, for as long as both parties survive.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::future::FutureEad;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, ensure, non_negative, within};
use crate::pricing::supervisory::{
    BA_ALPHA, BA_DISCOUNT_SCALAR, CapitalName, IrbRegime, SupervisoryTerms, WeightedEad,
};
use crate::pricing::time::Date;
use crate::pricing::xva::evaluate::NettingSetPricer;
use crate::pricing::xva::terms::{Method, Perspective, Settings};

/// What capital costs, and how much a netting set needs: that against default on its SA-CCR exposure, and BA-CVA.
#[derive(Clone, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CapitalTerms {
    /// The return that shareholders require on capital, above what it earns; a year.
    pub hurdle_rate: Rate,
    /// The rate at which that cost is discounted: continuous, a year. Default the risk-free curve.
    pub discount_rate: Option<Rate>,
    /// What sets the weights of each counterparty, by credit curve.
    #[serde(default)]
    pub counterparties: IndexMap<String, CapitalName>,
    /// Default `basel_3_final`.
    #[serde(default)]
    pub irb_regime: IrbRegime,
    /// The share of a counterparty's stand-alone BA-CVA that it adds to the bank's: 1 if it is the only one, near 0.5 in a large book, and 0 if it is exempt. Default 1.
    pub cva_share: Option<Rate>,
    /// Reference names, shifts for negative rates, and what sets each netting set's least margin period.
    #[serde(default)]
    pub supervisory: SupervisoryTerms,
}

/// The capital behind a `kva`. For a candidate, each figure is the change that it makes.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CapitalCost {
    /// The part of `kva` for capital against default.
    pub default_risk: f64,
    /// The part for capital against CVA risk.
    pub cva_risk: f64,
    /// Today, and then the middle of each step.
    pub profile: Vec<CapitalCostPoint>,
}

/// The capital expected on one date, if nobody has defaulted.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CapitalCostPoint {
    /// The date.
    pub date: Date,
    /// The length in years of the step that it stands for; zero for today.
    pub step: f64,
    /// Exposure at default under SA-CCR: today's value of it, over the risk-free discount factor.
    pub ead: f64,
    /// Against default.
    pub default_capital: f64,
    /// Against CVA risk.
    pub cva_capital: f64,
    /// The chance that the counterparty and, if there is an `own` curve, we survive until then.
    pub survival: f64,
    /// From then to today.
    pub discount_factor: f64,
}

impl CapitalTerms {
    /// `sets` are the labels of the request's netting sets. Pointers are from these terms.
    pub fn check(&self, settings: &Settings, sets: impl Iterator<Item = String>) -> Result<(), Invalid> {
        let names = self.counterparties.iter().map(|(name, terms)| terms.default_weight(self.irb_regime).at(name));
        let is_supported = settings.method == Method::MonteCarlo && settings.perspective == Perspective::Own;
        let checks = [
            ensure(is_supported, "", Code::Unsupported, || "KVA needs `monte_carlo` and our own `perspective`"),
            non_negative("hurdle_rate", self.hurdle_rate.0).map(drop),
            within("discount_rate", self.discount_rate.unwrap_or_default().0, -1.0..=1.0).map(drop),
            within("cva_share", self.cva_share.unwrap_or_default().0, 0.0..=1.0).map(drop),
            Faults::collect(names).map(drop).at("counterparties"),
            self.supervisory.check(sets).at("supervisory"),
        ];
        Faults::collect(checks).map(drop)
    }

    /// The defaults that the request's counterparties stand on. Pointers are from these terms.
    pub fn warnings<'a>(&self, counterparties: impl ExactSizeIterator<Item = &'a String>) -> Vec<Note> {
        let detail = "each counterparty is charged its whole stand-alone BA-CVA, so their sum overstates the bank's; in a large book each adds about half";
        let summed = self.cva_share.is_none() && counterparties.len() > 1;
        let names =
            counterparties.filter_map(|name| self.name(name).warning(name)).map(|note| note.at("counterparties"));
        names.chain(summed.then(|| Note::new(Code::Approximated, detail).at("cva_share"))).collect()
    }

    fn name(&self, name: &str) -> CapitalName {
        self.counterparties.get(name).copied().unwrap_or_default()
    }

    /// The report, and the KVA from all the paths and then from each scrambling alone.
    pub fn cost(&self, pricer: &NettingSetPricer, future: &FutureEad) -> Result<(CapitalCost, Vec<f64>), Invalid> {
        let (context, parties, name) = (&pricer.context, &pricer.parties, self.name(&pricer.set.counterparty));
        let (curve, as_of) = (&context.market.curves[context.discounting(context.currency)?], context.market.as_of);
        let default_weight = name.default_weight(self.irb_regime)?;
        let cva_weight =
            self.cva_share.map_or(1.0, |share| share.0) * BA_DISCOUNT_SCALAR * name.cva_weights().ba_cva / BA_ALPHA;
        let report = |eads: &[WeightedEad]| {
            let steps = [0.0].into_iter().chain(future.bounds.array_windows().map(|[from, to]| from.years_to(*to)));
            let points = future.dates.iter().zip(steps).zip(eads).map(|((&date, step), exposure)| CapitalCostPoint {
                date,
                step,
                ead: exposure.ead,
                default_capital: default_weight.capital(*exposure),
                cva_capital: cva_weight * exposure.for_cva,
                survival: parties.counterparty.survival(date) * parties.own.map_or(1.0, |own| own.survival(date)),
                discount_factor: self
                    .discount_rate
                    .map_or(curve.discount(date), |rate| (-rate.0 * as_of.years_to(date)).exp()),
            });
            let profile: Vec<CapitalCostPoint> = points.collect();
            let cost = |capital: fn(&CapitalCostPoint) -> f64| {
                let held =
                    profile.iter().map(|point| capital(point) * point.step * point.survival * point.discount_factor);
                self.hurdle_rate.0 * held.sum::<f64>()
            };
            CapitalCost {
                default_risk: cost(|point| point.default_capital),
                cva_risk: cost(|point| point.cva_capital),
                profile,
            }
        };
        let costs = [&future.mean].into_iter().chain(&future.by_scrambling).map(|eads| report(eads));
        Ok((report(&future.mean), costs.map(|cost| cost.default_risk + cost.cva_risk).collect()))
    }
}
