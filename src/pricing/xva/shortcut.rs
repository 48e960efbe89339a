//! Four ways to estimate exposure without paths (de Jager, chapter 5).

use std::collections::BTreeMap;

use serde::Deserialize;
use utoipa::ToSchema;

use super::book::Book;
use super::charges::{Charges, Estimate};
use super::engine::Profile;
use super::request::Method;
use super::subject::{Evaluation, Subject};
use crate::pricing::calibration::VolatilityType;
use crate::pricing::input::{Code, Invalid, Located, Rate, at_most, ensure, non_negative};
use crate::pricing::limits;
use crate::pricing::market::CreditCurve;
use crate::pricing::model::{Claim, Exercise, black, claims};
use crate::pricing::product::{Leg, Swap, Trade};
use crate::pricing::time::Date;

/// One volatility for swaptions of every expiry and tenor.
#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwaptionVolatility {
    /// How it is quoted.
    pub volatility_type: VolatilityType,
    /// A year, zero or more.
    pub volatility: Rate,
}

impl SwaptionVolatility {
    pub fn check(self) -> Result<(), Invalid> {
        non_negative("volatility", self.volatility.0).map(drop)
    }
}

fn cannot(detail: &str) -> Invalid {
    Invalid::new(Code::Unsupported, format!("{detail}; use `monte_carlo`"))
}

fn by_sign(value: f64) -> [f64; 2] {
    [value.max(0.0), (-value).max(0.0)]
}

impl Subject<'_> {
    pub fn short_cut(&self, books: &[&Book], dates: Vec<Date>) -> Result<Evaluation, Invalid> {
        let set = self.set;
        for (field, given) in
            [("csa", set.csa.is_some()), ("wrong_way", set.wrong_way.is_some()), ("hedge", set.hedge.is_some())]
        {
            if given {
                return Err(cannot("a short cut has no paths for this to follow").at(field));
            }
        }
        if self.settings.method == Method::Duration {
            let charges = books.iter().map(|book| self.by_duration(book)).sum::<Result<Charges, Invalid>>()?;
            return Ok(Evaluation {
                tally: self.tally(books, Estimate::exact(charges))?,
                dates,
                profile: Profile::exact([].into_iter()),
            });
        }
        at_most("", books.len() * dates.len(), limits::SEPARATE_VALUES, "dates times trades that do not net")?;
        let mut exposures = vec![[0.0; 2]; dates.len()];
        let mut add = |exposure: &dyn Fn(Date) -> Result<[f64; 2], Invalid>| {
            self.sampling.progress.advance(0)?;
            exposures
                .iter_mut()
                .zip(&dates)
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
                let legs = swap.legs(&self.frame.resolver())?;
                add(&|date| self.swaptions(swap, &legs, date))
            };
            set.trades.try_map(strip).at("trades")?;
        } else {
            let (as_of, constant) = (self.frame.market.as_of, self.settings.method == Method::ConstantExposure);
            for (book, last) in books.iter().filter_map(|book| Some((book, book.last_date?))) {
                let npv = book.npv(&self.frame)?;
                let left = |date: Date| {
                    if constant {
                        f64::from(u8::from(date <= last))
                    } else {
                        (date.years_to(last) / as_of.years_to(last)).max(0.0)
                    }
                };
                add(&|date| Ok(by_sign(npv * left(date))))?;
            }
        }
        let profile = Profile::exact(exposures.into_iter());
        let estimate = Estimate::exact(self.parties.weights(&dates).apply(&profile.mean));
        Ok(Evaluation { tally: self.tally(books, estimate)?, dates, profile })
    }

    /// Today's prices of the options to take, and to give up, what the swap pays after `date`.
    fn swaptions(&self, swap: &Swap, legs: &[Leg; 2], date: Date) -> Result<[f64; 2], Invalid> {
        let market = self.frame.market;
        let (conversion, time) = (self.frame.conversion(legs[0].currency)?, market.as_of.years_to(date));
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
    fn by_duration(&self, book: &Book) -> Result<Charges, Invalid> {
        if !book.options.is_empty() {
            return Err(cannot("an option has no duration").at("trades"));
        }
        let Some(last) = book.last_date else { return Ok(Charges::default()) };
        let mut by_date = BTreeMap::<Date, f64>::new();
        let shares = book.shares.iter().map(|forward| Book::share_claim(forward, &self.frame).map(|claim| vec![claim]));
        for claims in book.ledgers.iter().map(|ledger| ledger.claims(&self.frame)).chain(shares) {
            claims?.iter().for_each(|claim| *by_date.entry(claim.pay).or_default() += claim.value);
        }
        let gross: f64 = by_date.values().map(|value| value.abs()).sum();
        let timed: f64 =
            by_date.iter().map(|(date, value)| self.frame.market.as_of.years_to(*date) * value.abs()).sum();
        let [positive, negative] = by_sign(by_date.values().sum::<f64>() * timed / gross.max(f64::MIN_POSITIVE));
        let spread = |curve: &CreditCurve| curve.loss_given_default() * curve.survival.zero_rate(last);
        let parties = &self.parties;
        let spreads = Charges {
            cva: spread(parties.counterparty),
            dva: parties.own.map_or(0.0, spread),
            fca: parties.spreads.borrow.zero_rate(last),
            fba: parties.spreads.lend.zero_rate(last),
            lva: 0.0,
        };
        Ok(spreads.on(positive, negative, 0.0))
    }
}
