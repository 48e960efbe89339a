//! One netting set, from its trades' inputs to its exposure at default.

use rayon::prelude::*;

use super::report::{SaCcrClass, SaCcrHedgingSet, SaCcrMember, SaCcrOptionSteps, SaCcrPart, SaCcrSet, SaCcrTrade};
use crate::pricing::firm::valued::{ValuedSet, ValuedTrade};
use crate::pricing::input::{Code, Invalid, Located, Note};
use crate::pricing::supervisory::{
    AssetClass, Buckets, Driver, EadSteps, Hedging, Inputs, Margin, Payoff, RateShifts, SupervisoryTerms,
};

/// A trade as the rule takes it today.
pub struct TradeInputs<'a> {
    pub id: &'a str,
    pub value: f64,
    pub parts: Vec<(&'a Driver, Inputs)>,
}

/// What one of a request's netting sets adds to the answer.
#[derive(Default)]
pub struct Assessment {
    /// One, or one for each trade if they do not net.
    pub sets: Vec<SaCcrSet>,
    /// With pointers from the netting set, and from the request's `supervisory`.
    pub warnings: Vec<Note>,
    pub terms_warnings: Vec<Note>,
}

pub struct Assessor<'a> {
    pub terms: &'a SupervisoryTerms,
    pub by_trade: bool,
}

/// One part's steps, short of its maturity factor.
struct Weighed {
    /// Its driver's number.
    driver: usize,
    duration: Option<f64>,
    delta: f64,
}

impl Assessor<'_> {
    /// Pointers are from the netting set.
    pub fn own(&self, valued: &ValuedSet) -> Result<Assessment, Invalid> {
        let ValuedSet { id, set, classifier, trades, .. } = valued;
        let (csa, of_csa) = valued.csa(self.terms)?;
        let as_of = classifier.resolver.market.as_of;
        let trades = trades.par_iter().with_min_len(256).map(|ValuedTrade { id, value, terms, .. }| {
            let parts = terms
                .parts
                .iter()
                .map(|part| Ok((&part.driver, part.inputs(as_of, classifier.price(&part.size.asset)?))));
            Ok(TradeInputs { id, value: *value, parts: parts.collect::<Result<_, Invalid>>()? })
        });
        let trades = trades.collect::<Result<Vec<_>, Invalid>>()?;
        let mut assessment =
            Assessment { warnings: [valued.warnings.clone(), of_csa].concat(), ..Assessment::default() };
        let on_itself = set.trades.iter().filter(|(_, trade)| trade.reference_name() == Some(&set.counterparty));
        let detail = "it refers to the counterparty itself, and the rules' special treatment of such wrong-way risk is not applied";
        assessment
            .warnings
            .extend(on_itself.map(|(number, _)| Note::new(Code::Unsupported, detail).at(number).at("trades")));
        let groups = if set.nets() { vec![trades.as_slice()] } else { trades.chunks(1).collect() };
        self.add(&mut assessment, id, &groups, |value| csa.collateral(value), csa.margin)?;
        for (report, group) in assessment.sets.iter_mut().zip(groups) {
            report.counterparty = Some(set.counterparty.clone());
            report.trade = (!set.nets()).then(|| group[0].id.to_owned());
        }
        Ok(assessment)
    }

    /// Adds an entry for each group of trades that net. `collateral` is what we hold when they have a given value.
    pub(super) fn add(
        &self,
        assessment: &mut Assessment,
        id: &str,
        groups: &[&[TradeInputs]],
        collateral: impl Fn(f64) -> f64,
        margin: Option<Margin>,
    ) -> Result<(), Invalid> {
        let parts = groups.iter().copied().flatten().flat_map(|trade| &trade.parts);
        let (shifts, warnings) = RateShifts::new(self.terms, parts.map(|(driver, inputs)| (*driver, inputs.payoff)))?;
        assessment.terms_warnings.extend(warnings);
        for trades in groups {
            let (hedging, weighed, notionals) = self.weigh(trades, &shifts);
            assessment.terms_warnings.extend(hedging.drivers.keys().filter_map(|driver| self.terms.warning(driver)));
            let value = trades.iter().fold(0.0, |sum, trade| sum + trade.value);
            let collateral = collateral(value);
            let buckets = |margin: Option<Margin>, driver: usize| match margin {
                Some(margin) => notionals[driver][1].map(|notional| margin.maturity_factor() * notional),
                None => notionals[driver][0],
            };
            let steps = |margin: Option<Margin>| {
                let uncalled = margin.map_or(0.0, |margin| margin.uncalled());
                EadSteps::new(value - collateral, uncalled, hedging.add_on(|driver| buckets(margin, driver)))
            };
            let (unmargined, margined) = (steps(None), steps(margin));
            let capped = unmargined.ead < margined.ead;
            let binding = margin.filter(|_| !capped);
            assessment.sets.push(SaCcrSet {
                id: id.to_owned(),
                trade: None,
                counterparty: None,
                value,
                collateral,
                steps: if capped { unmargined } else { margined },
                margin,
                margined_ead: margin.map(|_| margined.ead),
                unmargined_ead: margin.map(|_| unmargined.ead),
                capped,
                asset_classes: classes(&hedging, |driver| buckets(binding, driver)),
                trades: self.by_trade.then(|| trade_reports(trades, &weighed, (&hedging, &shifts), binding)),
            });
        }
        Ok(())
    }

    /// Each trade's parts; and by driver, the effective notionals with their own maturity factors and with none.
    fn weigh(&self, trades: &[TradeInputs], shifts: &RateShifts) -> (Hedging, Vec<Vec<Weighed>>, Vec<[Buckets; 2]>) {
        let (mut hedging, mut notionals) = (Hedging::default(), Vec::new());
        let mut weigh = |&(driver, inputs): &(&Driver, Inputs)| {
            let (number, class) = (hedging.number(driver, self.terms), driver.class());
            let duration = inputs.duration(class);
            let delta = inputs.delta(hedging.drivers[number].option_volatility, shifts.of(driver));
            let notional = inputs.notional * duration.unwrap_or(1.0) * delta;
            notionals.resize(hedging.drivers.len(), [Buckets::default(); 2]);
            notionals[number][0][inputs.bucket(class)] += notional * inputs.maturity_factor();
            notionals[number][1][inputs.bucket(class)] += notional;
            Weighed { driver: number, duration, delta }
        };
        let weighed = trades.iter().map(|trade| trade.parts.iter().map(&mut weigh).collect()).collect();
        (hedging, weighed, notionals)
    }
}

fn classes(hedging: &Hedging, buckets: impl Fn(usize) -> Buckets) -> Vec<SaCcrClass> {
    let member = |&number: &usize| {
        let (driver, parameters) = hedging.drivers.get_index(number)?;
        let effective_notional = Hedging::effective_notional(driver.class(), buckets(number));
        Some(SaCcrMember {
            reference: driver.reference().map(str::to_owned),
            buckets: (driver.class() == AssetClass::InterestRate).then(|| buckets(number).into()),
            effective_notional,
            supervisory_factor: parameters.factor,
            correlation: driver.reference().map(|_| parameters.correlation),
            add_on: parameters.factor * effective_notional,
        })
    };
    let sets: Vec<_> = hedging.sets.iter().collect();
    let classes = sets.chunk_by(|a, b| a.0.class == b.0.class).map(|sets| {
        let reports = sets.iter().map(|(set, members)| SaCcrHedgingSet {
            name: set.name.clone(),
            add_on: hedging.set_add_on(set.class, members, &buckets),
            members: members.iter().filter_map(member).collect(),
        });
        let hedging_sets: Vec<_> = reports.collect();
        SaCcrClass {
            asset_class: sets[0].0.class,
            add_on: hedging_sets.iter().map(|set| set.add_on).sum(),
            hedging_sets,
        }
    });
    classes.collect()
}

fn trade_reports(
    trades: &[TradeInputs],
    weighed: &[Vec<Weighed>],
    (hedging, shifts): (&Hedging, &RateShifts),
    margin: Option<Margin>,
) -> Vec<SaCcrTrade> {
    let part = |(&(driver, inputs), &Weighed { driver: number, duration, delta }): (&(&Driver, Inputs), &Weighed)| {
        let (class, adjusted_notional) = (driver.class(), inputs.notional * duration.unwrap_or(1.0));
        let maturity_factor = margin.map_or_else(|| inputs.maturity_factor(), |margin| margin.maturity_factor());
        let (shift, volatility) = (shifts.of(driver), hedging.drivers[number].option_volatility);
        SaCcrPart {
            asset_class: class,
            hedging_set: driver.hedging_set().name,
            reference: driver.reference().map(str::to_owned),
            bucket: (class == AssetClass::InterestRate).then(|| 1 + inputs.bucket(class)),
            notional: inputs.notional,
            start: duration.map(|_| inputs.start),
            end: duration.map(|_| inputs.end),
            maturity: inputs.maturity,
            supervisory_duration: duration,
            adjusted_notional,
            option: match inputs.payoff {
                Payoff::Option { forward, strike, expiry, .. } => {
                    Some(SaCcrOptionSteps { forward, strike, shift, expiry, volatility })
                }
                Payoff::Linear | Payoff::Tranche { .. } => None,
            },
            delta,
            maturity_factor,
            effective_notional: adjusted_notional * delta * maturity_factor,
        }
    };
    let reports = trades.par_iter().zip(weighed).with_min_len(256).map(|(trade, weighed)| SaCcrTrade {
        id: trade.id.to_owned(),
        value: trade.value,
        parts: trade.parts.iter().zip(weighed).map(part).collect(),
    });
    reports.collect()
}
