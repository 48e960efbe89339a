//! The netting sets with their counterparties and hedges.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::exposure::Exposure;
use super::hedge::{HEDGES, Protection};
use super::regulatory_cva::{RegulatoryCva, Spreads};
use super::request::{CapitalRequest, EadMethod};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, at_most, ensure, within};
use crate::pricing::market::{Curve, Market};
use crate::pricing::supervisory::{CvaWeights, DefaultWeight, WeightedEad};

pub struct Counterparty {
    pub weights: CvaWeights,
    pub default_weight: DefaultWeight,
    pub spreads: Spreads,
}

pub struct Book<'a> {
    pub market: &'a Market,
    /// Risk-free, in the currency of the amounts.
    pub discount: &'a Curve,
    pub alpha: f64,
    pub sets: Vec<Exposure>,
    /// Each set's position in `counterparties`.
    pub owners: Vec<usize>,
    pub counterparties: IndexMap<String, Counterparty>,
    pub hedges: Vec<Protection<'a>>,
}

/// The book's exposure at default at one time, under one calibration.
pub struct Standing {
    /// 0 for the current calibration and 1 for the stressed one.
    pub calibration: usize,
    pub sets: Vec<WeightedEad>,
    pub ead: f64,
    pub default_capital: f64,
    /// By counterparty, the sum of effective maturity times EAD, discounted.
    pub maturity_eads: Vec<f64>,
    /// By counterparty, the chance of survival by which all of these are weighted.
    pub survivals: Vec<f64>,
}

impl<'a> Book<'a> {
    pub fn new(
        market: &'a Market,
        discount: &'a Curve,
        request: &'a CapitalRequest,
        sets: Vec<Exposure>,
    ) -> Result<Self, Invalid> {
        let alpha = within("alpha", request.alpha.unwrap_or(1.4), 1.2..=10.0)?;
        let names = &request.counterparties;
        Faults::collect(names.iter().map(|(name, terms)| terms.default_weight(request.irb_regime).at(name)))
            .at("counterparties")?;
        let (mut counterparties, mut owners, mut ids) = (IndexMap::new(), Vec::new(), HashSet::new());
        for set in &sets {
            set.locate(ensure(ids.insert(&set.id), "id", Code::Conflict, || {
                format!("`{}` names two netting sets", set.id)
            }))?;
            if !counterparties.contains_key(&set.counterparty) {
                let terms = names.get(&set.counterparty).copied().unwrap_or_default();
                let spreads = set.locate(Spreads::new(market, &set.counterparty, discount).at("counterparty"))?;
                let counterparty = Counterparty {
                    weights: terms.cva_weights(),
                    default_weight: terms.default_weight(request.irb_regime)?,
                    spreads,
                };
                counterparties.insert(set.counterparty.clone(), counterparty);
            }
            owners.extend(counterparties.get_index_of(&set.counterparty));
        }
        at_most("hedges", request.hedges.len(), HEDGES, "hedges")?;
        let hedges = request
            .hedges
            .try_map(|_, hedge| hedge.resolve(market.as_of, names, &counterparties, &sets))
            .at("hedges")?;
        Ok(Self { market, discount, alpha, sets, owners, counterparties, hedges })
    }

    /// 1, or 2 with a stress.
    pub fn calibrations(&self) -> usize {
        self.sets[0].expected.len().max(1)
    }

    pub fn counterparty_of(&self, set: usize) -> &Counterparty {
        &self.counterparties[self.owners[set]]
    }

    pub fn regulatory_cva(&self, set: usize, calibration: usize) -> RegulatoryCva<'_> {
        RegulatoryCva::new(self.sets[set].profile(calibration), &self.counterparty_of(set).spreads)
    }

    pub fn default_capital(&self, set: usize, exposure: WeightedEad) -> f64 {
        self.counterparty_of(set).default_weight.capital(exposure)
    }

    /// The book `start` years from now.
    pub fn standing(&self, calibration: usize, start: f64) -> Standing {
        let exposure = |set: &Exposure| match &set.formula {
            Some(formula) => formula.today,
            None => {
                let effective = set.profile(calibration).effective(start);
                WeightedEad::modelled(self.alpha * effective.epe, effective.maturity)
            }
        };
        self.standing_of(calibration, self.sets.iter().map(exposure).collect(), vec![1.0; self.counterparties.len()])
    }

    /// The book over one step of KVA: under the worse calibration at its middle or, along the paths of SA-CCR, the
    /// mean over it for as long as each counterparty survives.
    pub fn over_step(&self, from: f64, to: f64) -> Standing {
        let middle = 0.5 * (from + to);
        let futures = self.sets.iter().map(|set| set.formula.as_ref()?.future.as_ref());
        let Some(futures) = futures.collect::<Option<Vec<_>>>() else { return self.worse(middle) };
        let survival = |name: &String| self.market.credit[name].survival.log_discount_at(middle).exp();
        let survivals: Vec<f64> = self.counterparties.keys().map(survival).collect();
        let sets = futures.iter().zip(&self.owners).map(|(future, owner)| {
            let mut exposure = WeightedEad::default();
            exposure.add(survivals[*owner], future.mean_between(from, to));
            exposure
        });
        self.standing_of(0, sets.collect(), survivals)
    }

    fn standing_of(&self, calibration: usize, sets: Vec<WeightedEad>, survivals: Vec<f64>) -> Standing {
        let (mut ead, mut default_capital, mut maturity_eads) = (0.0, 0.0, vec![0.0; self.counterparties.len()]);
        for (set, exposure) in sets.iter().enumerate() {
            ead += exposure.ead;
            default_capital += self.default_capital(set, *exposure);
            maturity_eads[self.owners[set]] += exposure.for_cva;
        }
        Standing { calibration, sets, ead, default_capital, maturity_eads, survivals }
    }

    /// The calibration that needs more capital against default, over the whole book and not set by set.
    pub fn worse(&self, start: f64) -> Standing {
        let size = |standing: &Standing| (standing.default_capital, standing.ead);
        let stressed = (1..self.calibrations()).map(|calibration| self.standing(calibration, start));
        stressed.fold(self.standing(0, start), |worse, other| if size(&other) > size(&worse) { other } else { worse })
    }

    pub fn warnings(&self, request: &CapitalRequest) -> Vec<Note> {
        let mut warnings = Vec::new();
        if self.calibrations() == 1 && request.ead_method == EadMethod::InternalModel {
            warnings
                .push(Note::new(Code::MissingData, "with no stress, capital may be understated").at("stressed_market"));
        }
        let mut seen = HashSet::new();
        for set in &self.sets {
            warnings.extend(set.locate(set.warnings.clone()));
            let credit = self
                .market
                .credit_warnings(&set.counterparty, set.maturity)
                .map(|note| set.locate(note.at("counterparty")));
            warnings.extend(credit.filter(|note| seen.insert((&set.counterparty, note.code as usize))));
        }
        for name in self.counterparties.keys() {
            let terms = request.counterparties.get(name).copied().unwrap_or_default();
            warnings.extend(terms.warning(name).map(|note| note.at("counterparties")));
        }
        let hedges =
            self.hedges.iter().enumerate().filter_map(|(i, hedge)| Some(hedge.warning(&self.sets)?.at(i).at("hedges")));
        warnings.extend(hedges);
        warnings
    }
}
