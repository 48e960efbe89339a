//! The sensitivities of our own netting sets' CVA and of our hedges, each by a revaluation under the rule's shift.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::aggregate::Sensitivities;
use super::factor::{Bucket, CREDIT_MONTHS, CvaFactor, CvaMeasure, CvaRiskClass, Point, RATE_MONTHS, Rules};
use super::shift::Spreads;
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, Progress};
use crate::pricing::market::{Currency, Factor, Market};
use crate::pricing::product::{Position, Resolver, Trade};
use crate::pricing::supervisory::{Classifier, SupervisorySetTerms, Underlying};
use crate::pricing::valuation::model_value;
use crate::pricing::xva::{NettingSet, ShiftedCva};

/// The factors that something depends on, and doubts about the names behind them.
struct Reach<'a> {
    market: &'a Market,
    rules: &'a Rules<'a>,
    factors: BTreeSet<CvaFactor>,
    warnings: Vec<Note>,
}

impl<'a> Reach<'a> {
    fn new(market: &'a Market, rules: &'a Rules) -> Self {
        Self { market, rules, factors: BTreeSet::new(), warnings: Vec::new() }
    }

    fn delta(&mut self, class: CvaRiskClass, bucket: Bucket, point: Point) {
        self.factors.insert(CvaFactor { class, measure: CvaMeasure::Delta, bucket, point });
    }

    fn currency(&mut self, currency: Currency) {
        let (class, bucket) = (CvaRiskClass::InterestRate, Bucket::Currency(currency));
        match self.rules.has_tenors(currency) {
            true => (0..RATE_MONTHS.len()).for_each(|tenor| self.delta(class, bucket, Point::Yield(tenor))),
            false => self.delta(class, bucket, Point::Whole),
        }
        if currency != self.rules.currency {
            self.delta(CvaRiskClass::Fx, bucket, Point::Whole);
        }
    }

    fn name(&mut self, class: CvaRiskClass, name: &str) {
        let bucket = self.rules.bucket(class, name);
        self.warnings.extend(self.rules.warning(class, name));
        match class {
            CvaRiskClass::CounterpartyCredit => {
                (0..CREDIT_MONTHS.len())
                    .for_each(|tenor| self.delta(class, bucket, Point::Spread(name.to_owned(), tenor)));
            }
            _ => self.delta(class, bucket, Point::Whole),
        }
    }

    /// One of the model's factors: its level and its volatility.
    fn modelled(&mut self, factor: &Factor) -> Result<(), Invalid> {
        self.factors.extend(CvaFactor::of_volatility(factor, self.market, self.rules));
        match factor {
            Factor::Rate(currency) => self.currency(*currency),
            Factor::Equity(name) => self.name(CvaRiskClass::Equity, name),
            Factor::Credit(name) => self.name(CvaRiskClass::ReferenceCredit, name),
            Factor::Inflation(name) => {
                let currency = self.market.inflation_curve(name)?.currency;
                self.delta(CvaRiskClass::InterestRate, Bucket::Currency(currency), Point::Inflation);
            }
            Factor::Fx(pair) if pair.other(self.rules.currency).is_none() => {
                let detail = format!(
                    "the model gives the volatility of {pair} and not of each currency against {}, so FX vega is split by the model's pairs",
                    self.rules.currency
                );
                self.warnings.push(Note::new(Code::Approximated, detail).at("market"));
            }
            Factor::Fx(_) => {}
        }
        Ok(())
    }
}

/// The market with no credit curves but the `kept` ones, which is cheap to copy.
pub fn with_credits(market: &Market, kept: &BTreeSet<&str>) -> Market {
    let credit = market.credit.iter().filter(|(name, _)| kept.contains(name.as_str()));
    Market { credit: credit.map(|(name, curve)| (name.clone(), curve.clone())).collect(), ..market.clone() }
}

/// The credits that a netting set's trades refer to.
pub fn references(set: &NettingSet) -> impl Iterator<Item = &str> {
    set.trades.iter().filter_map(|(_, trade)| trade.reference_name())
}

/// One set's sensitivities, and warnings with pointers from the set. `lean` is `market` with only the credit curves
/// that exposure depends on.
pub fn of_set(
    set: &NettingSet,
    cva: &ShiftedCva,
    [market, lean]: [&Market; 2],
    rules: &Rules,
) -> Result<(Sensitivities, Vec<Note>), Invalid> {
    let mut reach = Reach::new(market, rules);
    let references: BTreeSet<&str> = references(set).collect();
    let moves_exposure =
        |factor: &&Factor| !matches!(factor, Factor::Credit(name) if !references.contains(name.as_str()));
    cva.factors.iter().filter(moves_exposure).try_for_each(|factor| reach.modelled(factor))?;
    reach.name(CvaRiskClass::CounterpartyCredit, &set.counterparty);
    let spreads = Spreads::new(market, &set.counterparty, rules).at("counterparty")?;
    let mut sensitivities = Sensitivities { warnings: reach.warnings, ..Sensitivities::default() };
    for factor in reach.factors {
        let change = match factor.point {
            Point::Spread(_, tenor) => cva.change_with(&spreads.shifted(Some(tenor)))?,
            _ => cva.change_in(&factor.shifted(lean, rules)?)?,
        };
        let sensitivity = change / factor.shift();
        sensitivities.add(factor, sensitivity, 0.0);
    }
    let short = set.margin_period_warning(&SupervisorySetTerms::default(), "is used as given");
    Ok((sensitivities, cva.warnings.iter().cloned().chain(short).collect()))
}

/// The hedges' sensitivities. Protection on one of the `references` hedges that, and any other hedges counterparty
/// credit (MAR50.44). Errors point from the list of hedges.
pub fn of_hedges(
    market: &Market,
    hedges: &Entries<Trade>,
    references: &BTreeSet<&str>,
    (rules, progress): (&Rules, &Progress),
) -> Result<Sensitivities, Invalid> {
    let classifier = Classifier::new(Resolver { market, collateral: Some(rules.currency) }, rules.currency);
    let each = classifier.each(hedges, progress, |number, trade, resolved, terms| {
        let (mut reach, mut credits) = (Reach::new(market, rules), BTreeSet::new());
        let mut currencies = BTreeSet::from([rules.currency]);
        for position in resolved.positions() {
            currencies.extend(position.legs().iter().map(|leg| leg.currency).chain([position.currency()]));
            match position {
                Position::FxLinked(linked) => currencies.extend([linked.pair.foreign]),
                Position::Indexed(indexed) => reach.modelled(&Factor::Inflation(indexed.index.clone()))?,
                _ => {}
            }
        }
        for part in &terms.parts {
            match &part.driver.underlying {
                Underlying::Fx(pair) => {
                    currencies.extend([pair.foreign, pair.domestic]);
                    let route = market
                        .dynamics
                        .fx_volatilities(pair.foreign, pair.domestic)
                        .ok()
                        .filter(|_| part.option.is_some());
                    route.iter().flatten().try_for_each(|(factor, _)| reach.modelled(factor))?;
                }
                Underlying::Equity(name) => reach.modelled(&Factor::Equity(name.clone()))?,
                Underlying::Credit(name) => {
                    let is_reference = references.contains(name.as_str());
                    reach.name(
                        if is_reference { CvaRiskClass::ReferenceCredit } else { CvaRiskClass::CounterpartyCredit },
                        name,
                    );
                    credits.insert(name.as_str());
                }
                Underlying::Rate(_) | Underlying::Inflation(_) | Underlying::Commodity(..) => {}
            }
        }
        currencies.into_iter().try_for_each(|currency| reach.modelled(&Factor::Rate(currency)))?;

        let lean = with_credits(market, &credits);
        let base = hedge_value(trade, &lean, rules.currency)?;
        let changes = reach.factors.par_iter().map(|factor| {
            Ok((hedge_value(trade, &factor.shifted(&lean, rules)?, rules.currency)? - base) / factor.shift())
        });
        let changes = changes.collect::<Result<Vec<f64>, Invalid>>()?;
        reach.warnings.extend(resolved.warnings(market).map(|note| note.at(number).at("hedges")));
        let by_factor = reach.factors.into_iter().zip(changes.into_iter().map(|change| [0.0, change])).collect();
        Ok(Sensitivities { by_factor, warnings: reach.warnings })
    })?;
    let mut all = Sensitivities::default();
    each.into_iter().for_each(|one| all.absorb(one));
    Ok(all)
}

/// Under the model, as CVA is, so that one shift in volatility moves both.
fn hedge_value(trade: &Trade, market: &Market, currency: Currency) -> Result<f64, Invalid> {
    let resolver = Resolver { market, collateral: Some(currency) };
    let value = |position: &Position| {
        Ok(model_value(&resolver, position)?
            * market.fx_today(position.currency(), currency, resolver.collateral)?.rate)
    };
    trade.resolve(&resolver)?.positions().map(value).sum()
}
