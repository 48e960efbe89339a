//! The netting sets with their counterparties and hedges.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::basel::{CvaWeights, DefaultWeight};
use super::exposure::Exposure;
use super::hedge::{HEDGES, Protection};
use super::profile::Effective;
use super::regulatory_cva::{RegulatoryCva, Spreads};
use super::request::CapitalRequest;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, at_most, ensure, within};
use crate::pricing::market::{Curve, Market};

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
    pub sets: Vec<Effective>,
    pub ead: f64,
    pub default_capital: f64,
    /// By counterparty, the sum of effective maturity times EAD.
    pub maturity_eads: Vec<f64>,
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
        Faults::collect(names.iter().map(|(name, terms)| terms.default_weight().at(name))).at("counterparties")?;
        let (mut counterparties, mut owners, mut ids) = (IndexMap::new(), Vec::new(), HashSet::new());
        for set in &sets {
            set.locate(ensure(ids.insert(&set.id), "id", Code::Conflict, || {
                format!("`{}` names two netting sets", set.id)
            }))?;
            if !counterparties.contains_key(&set.counterparty) {
                let terms = names.get(&set.counterparty).copied().unwrap_or_default();
                let spreads = set.locate(Spreads::new(market, &set.counterparty, discount).at("counterparty"))?;
                let counterparty =
                    Counterparty { weights: terms.cva_weights(), default_weight: terms.default_weight()?, spreads };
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
        self.sets[0].expected.len()
    }

    pub fn counterparty_of(&self, set: usize) -> &Counterparty {
        &self.counterparties[self.owners[set]]
    }

    pub fn regulatory_cva(&self, set: usize, calibration: usize) -> RegulatoryCva<'_> {
        RegulatoryCva::new(self.sets[set].profile(calibration), &self.counterparty_of(set).spreads)
    }

    pub fn default_capital(&self, set: usize, effective: Effective) -> f64 {
        self.alpha * effective.epe * self.counterparty_of(set).default_weight.at(effective.maturity)
    }

    /// The book `start` years from now.
    pub fn standing(&self, calibration: usize, start: f64) -> Standing {
        let sets: Vec<Effective> = self.sets.iter().map(|set| set.profile(calibration).effective(start)).collect();
        let (mut ead, mut default_capital, mut maturity_eads) = (0.0, 0.0, vec![0.0; self.counterparties.len()]);
        for (set, effective) in sets.iter().enumerate() {
            ead += self.alpha * effective.epe;
            default_capital += self.default_capital(set, *effective);
            maturity_eads[self.owners[set]] += effective.maturity * self.alpha * effective.epe;
        }
        Standing { calibration, sets, ead, default_capital, maturity_eads }
    }

    /// The calibration that needs more capital against default, over the whole book and not set by set.
    pub fn worse(&self, start: f64) -> Standing {
        let size = |standing: &Standing| (standing.default_capital, standing.ead);
        let stressed = (1..self.calibrations()).map(|calibration| self.standing(calibration, start));
        stressed.fold(self.standing(0, start), |worse, other| if size(&other) > size(&worse) { other } else { worse })
    }

    pub fn warnings(&self, request: &CapitalRequest) -> Vec<Note> {
        let mut warnings = Vec::new();
        if self.calibrations() == 1 {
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
            let defaults = [
                (terms.rating.is_none(), "no `rating`, so it counts as BBB, and as high yield in BA-CVA"),
                (terms.sector.is_none(), "no `sector`, so it counts as `other`"),
            ];
            let missing: Vec<_> =
                defaults.into_iter().filter_map(|(missing, words)| missing.then_some(words)).collect();
            let note = || {
                Note::new(Code::MissingData, format!("`{name}` has {}", missing.join("; and "))).at("counterparties")
            };
            warnings.extend((!missing.is_empty()).then(note));
        }
        let hedges =
            self.hedges.iter().enumerate().filter_map(|(i, hedge)| Some(hedge.warning(&self.sets)?.at(i).at("hedges")));
        warnings.extend(hedges);
        warnings
    }
}
