//! Four ways to estimate exposure without paths (de Jager, chapter 5).

use std::collections::{BTreeMap, BTreeSet};

use super::amounts::XvaAmounts;
use super::run_off::RunOff;
use super::weights::Parties;
use crate::pricing::calibration::VolatilityType;
use crate::pricing::input::{Code, Invalid, Located, Progress, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::CreditCurve;
use crate::pricing::model::{Claim, Exercise, black, claims};
use crate::pricing::product::{Leg, Swap, Trade};
use crate::pricing::time::Date;
use crate::pricing::xva::exposure::Profile;
use crate::pricing::xva::portfolio::{Book, ValuationContext};
use crate::pricing::xva::terms::{Method, NettingSet, Settings, SwaptionVolatility};

fn cannot(detail: &str) -> Invalid {
    Invalid::new(Code::Unsupported, format!("{detail}; use `monte_carlo`"))
}

fn by_sign(value: f64) -> [f64; 2] {
    [value.max(0.0), (-value).max(0.0)]
}

/// One netting set under the settings' method.
pub struct ShortCut<'a> {
    pub settings: &'a Settings<'a>,
    pub set: &'a NettingSet,
    pub context: &'a ValuationContext<'a>,
    pub parties: &'a Parties<'a>,
    pub progress: &'a Progress,
}

impl ShortCut<'_> {
    /// The profile is empty if the method has none.
    pub fn estimate(&self, books: &[&Book], dates: &[Date]) -> Result<(Profile, XvaAmounts), Invalid> {
        let set = self.set;
        if let Some(field) = set.path_terms().next() {
            return Err(cannot("a short cut has no paths for this to follow").at(field));
        }
        if self.settings.method != Method::ConstantExposure && books.iter().any(|book| !book.apart.is_empty()) {
            return Err(cannot("this short cut cannot end a trade at a break").at("trades"));
        }
        if self.settings.method == Method::Duration {
            let charges = books.iter().map(|book| self.by_duration(book)).sum::<Result<XvaAmounts, Invalid>>()?;
            return Ok((Profile::default(), charges));
        }
        at_most("", books.len() * dates.len(), limits::SEPARATE_VALUES, "dates times trades that do not net")?;
        if self.settings.method == Method::Linear {
            return self.linear(books, dates);
        }
        let mut exposures = vec![[0.0; 2]; dates.len()];
        let mut add = |exposure: &dyn Fn(Date) -> Result<[f64; 2], Invalid>| {
            self.progress.advance(0)?;
            exposures
                .iter_mut()
                .zip(dates)
                .try_for_each(|(total, date)| exposure(*date).map(|[a, b]| *total = [total[0] + a, total[1] + b]))
        };
        if self.settings.method == Method::SwaptionStrip {
            if set.nets() && set.trades.len() > 1 {
                return Err(cannot("a strip of swaptions cannot net one swap against another").at("trades"));
            }
            let strip = |_, trade: &Trade| {
                let Trade::Swap(swap) = trade else {
                    return Err(cannot("a strip of swaptions values swaps only").at("type"));
                };
                let legs = swap.legs(&self.context.resolver())?;
                add(&|date| self.swaptions(swap, &legs, date))
            };
            set.trades.try_map(strip).at("trades")?;
        } else {
            for (book, last) in books.iter().filter_map(|book| Some((book, book.last_date?))) {
                let npv = book.npv(self.context)?;
                add(&|date| Ok(by_sign(if date <= last { npv } else { 0.0 })))?;
            }
        }
        let profile = Profile::exact(exposures.into_iter());
        let amounts = self.parties.weights(dates).apply(&profile.mean);
        Ok((profile, amounts))
    }

    /// The exposure is a step, so each stretch between dates and payments is charged on the level at its start.
    fn linear(&self, books: &[&Book], dates: &[Date]) -> Result<(Profile, XvaAmounts), Invalid> {
        let as_of = self.context.market.as_of;
        let mut run_offs = vec![RunOff::default(); books.len()];
        for (number, trade) in self.set.trades.iter() {
            self.progress.advance(0)?;
            let resolved = trade.resolve(&self.context.resolver()).at(number).at("trades")?;
            // Trades that do not net have a book each.
            let Some(run_off) = run_offs.get_mut(if self.set.nets() { 0 } else { number }) else { continue };
            resolved.positions().for_each(|position| run_off.add(position, as_of));
        }
        let values = books.iter().map(|book| book.npv(self.context)).collect::<Result<Vec<_>, _>>()?;
        let exposure = |date: &Date| {
            let each = values.iter().zip(&run_offs).map(|(npv, run_off)| by_sign(npv * run_off.share(as_of, *date)));
            each.fold([0.0; 2], |total, [positive, negative]| [total[0] + positive, total[1] + negative])
        };
        let payments = run_offs.iter().flat_map(|run_off| &run_off.0).filter(|date| Some(*date) < dates.last());
        let steps: Vec<Date> = payments.chain(dates).copied().collect::<BTreeSet<_>>().into_iter().collect();
        let charged = self.parties.by_interval(&steps).into_iter().zip(steps.iter().map(exposure));
        let amounts = charged.map(|(weights, [positive, negative])| weights.on(positive, negative, 0.0)).sum();
        Ok((Profile::exact(dates.iter().map(exposure)), amounts))
    }

    /// Today's prices of the options to take, and to give up, what the swap pays after `date`.
    fn swaptions(&self, swap: &Swap, legs: &[Leg; 2], date: Date) -> Result<[f64; 2], Invalid> {
        let market = self.context.market;
        let (conversion, time) = (self.context.conversion(legs[0].currency)?, market.as_of.years_to(date));
        let remaining = || legs.iter().flat_map(|leg| claims(leg, &market.curves)).filter(|claim| claim.pay > date);
        let value = conversion * remaining().map(|claim| claim.value).sum::<f64>();
        let positive = match self.settings.swaption_volatility {
            None => {
                let model = market.dynamics.hull_white(legs[0].currency)?;
                let timed =
                    |claim: Claim| (conversion * claim.value, model.claim_duration(date, claim.pay, claim.floating));
                Exercise::of_claims(remaining().map(timed).collect(), model.variance(0.0, time)).value()
            }
            Some(SwaptionVolatility { volatility_type, volatility }) => {
                let annuity = conversion
                    * claims(&legs[0].annuity(), &market.curves)
                        .filter(|claim| claim.pay > date)
                        .map(|claim| claim.value)
                        .sum::<f64>();
                if annuity == 0.0 {
                    return Ok(by_sign(value));
                }
                let (strike, forward) = (swap.fixed_rate.0, swap.fixed_rate.0 - value / annuity);
                let lognormal = volatility_type == VolatilityType::Lognormal;
                ensure(!lognormal || forward.min(strike) > 0.0, "", Code::Unsupported, || {
                    format!(
                        "a lognormal strip needs a positive fixed rate and forward rate, and on {date} the forward is {forward:.6}"
                    )
                })?;
                let formula = if lognormal { black::lognormal } else { black::normal };
                annuity.abs() * formula(-annuity.signum(), forward, strike, volatility.0 * time.sqrt())
            }
        };
        Ok([positive, (positive - value).max(0.0)])
    }

    /// Value × spread × duration. The duration is the mean time of the net payments, weighted by their sizes today.
    fn by_duration(&self, book: &Book) -> Result<XvaAmounts, Invalid> {
        if !book.options.is_empty() {
            return Err(cannot("an option has no duration").at("trades"));
        }
        if self.parties.spreads.compounded {
            return Err(cannot("a duration is simple interest, so it cannot follow `funding.compounded`"));
        }
        let Some(last) = book.last_date else { return Ok(XvaAmounts::default()) };
        let mut by_date = BTreeMap::<Date, f64>::new();
        let shares = book.shares.iter().map(|forward| forward.claim(self.context).map(|claim| vec![claim]));
        for claims in book.ladders.iter().map(|ladder| ladder.claims(self.context)).chain(shares) {
            claims?.iter().for_each(|claim| *by_date.entry(claim.pay).or_default() += claim.value);
        }
        let gross: f64 = by_date.values().map(|value| value.abs()).sum();
        let timed: f64 =
            by_date.iter().map(|(date, value)| self.context.market.as_of.years_to(*date) * value.abs()).sum();
        let [positive, negative] = by_sign(by_date.values().sum::<f64>() * timed / gross.max(f64::MIN_POSITIVE));
        let spread = |curve: &CreditCurve| curve.loss_given_default() * curve.survival.zero_rate(last);
        let parties = &self.parties;
        let spreads = XvaAmounts {
            cva: spread(parties.counterparty),
            dva: parties.own.map_or(0.0, spread),
            fca: parties.spreads.borrow.zero_rate(last),
            fba: parties.spreads.lend.zero_rate(last),
            ..XvaAmounts::default()
        };
        Ok(spreads.on(positive, negative, 0.0))
    }
}
