//! A market's rates, judged against their currency, their curve and their neighbours.

use std::collections::BTreeMap;

use super::{CreditQuote, CreditSpec, CurveSpec, MarketSpec, Quote};
use crate::pricing::input::{Code, Located, Note, looks_like_percent, percent, percent_doubt};
use crate::pricing::market::{Currency, Market};
use crate::pricing::time::Date;

/// Currencies whose rates have stayed below [`HIGHEST_LOW_RATE`] since the early 1990s.
const LOW_RATE_CURRENCIES: &str = "USD EUR GBP JPY CHF CAD AUD NZD SEK NOK DKK SGD";
const HIGHEST_LOW_RATE: f64 = 0.15;
const LOWEST_RATE: f64 = -0.05;
/// How far a quote may be from the middle one of its curve, unremarked.
const ALONG_A_CURVE: f64 = 0.06;
/// The same for a fixing, from today's curve or from the fixing before it, over at most [`NEAR_DAYS`].
const WITHIN_A_MONTH: f64 = 0.035;
const NEAR_DAYS: i32 = 31;
const HIGHEST_BASIS: f64 = 0.1;
const HIGHEST_CREDIT_SPREAD: f64 = 0.2;

/// At most one warning for each curve and each history, since one missing unit spoils a whole column.
pub(super) fn unit_doubts(spec: &MarketSpec, market: &Market) -> Vec<Note> {
    let curves = spec.curves.iter().filter_map(|(name, curve)| {
        Some(of_curve(curve, market.roles.by_name.get(name)?.currency)?.at(name).at("curves"))
    });
    let fixings = market
        .fixings
        .iter()
        .filter_map(|(name, history)| Some(of_history(name, history, market)?.at(name).at("fixings")));
    let credit = spec.credit.iter().filter_map(|(name, credit)| Some(of_credit(credit)?.at(name).at("credit")));
    curves.chain(fixings).chain(credit).collect()
}

fn out_of_range(rate: f64, currency: Currency) -> Option<Note> {
    let is_high = rate > HIGHEST_LOW_RATE && LOW_RATE_CURRENCIES.contains(currency.code());
    (is_high || rate < LOWEST_RATE).then(|| percent_doubt(rate, &format!("{currency} rates are far from that")))
}

fn first_with_count(mut doubts: impl Iterator<Item = Note>) -> Option<Note> {
    let mut first = doubts.next()?;
    match doubts.count() {
        0 => {}
        others => first.detail += &format!(" (and likewise {others} more)"),
    }
    Some(first)
}

fn of_curve(curve: &CurveSpec, currency: Currency) -> Option<Note> {
    if let Some(rate) = curve.flat_rate {
        return Some(out_of_range(rate.0, currency)?.at("flat_rate"));
    }
    let quotes = || curve.quotes.iter().flat_map(|quotes| quotes.iter());
    let quoted = quotes().filter_map(|(position, quote)| Some(("quotes", position, "rate", outright(quote)?)));
    let zeros = curve.zero_rates.iter().flatten().enumerate();
    let rates: Vec<_> =
        quoted.chain(zeros.map(|(position, zero)| ("zero_rates", position, "value", zero.value.0))).collect();
    let mut levels: Vec<f64> = rates.iter().map(|(.., rate)| *rate).collect();
    levels.sort_by(f64::total_cmp);
    let middle = levels.get(levels.len().saturating_sub(1) / 2).copied().unwrap_or_default();
    let outliers = rates.iter().filter_map(|&(list, position, field, rate)| {
        let apart = looks_like_percent(rate, middle, ALONG_A_CURVE)
            .then(|| percent_doubt(rate, &format!("the rest of the curve is near {}", percent(middle))));
        Some(apart.or_else(|| out_of_range(rate, currency))?.at(field).at(position).at(list))
    });
    let bases = quotes().filter_map(|(position, quote)| {
        let spread = basis(quote).filter(|spread| spread.abs() >= HIGHEST_BASIS)?;
        Some(percent_doubt(spread, "a basis is seldom so wide").at("spread").at(position).at("quotes"))
    });
    first_with_count(outliers.chain(bases))
}

fn outright(quote: &Quote) -> Option<f64> {
    match quote {
        Quote::Deposit(deposit) => Some(deposit.rate.0),
        Quote::Fra(fra) => Some(fra.rate.0),
        Quote::Swap(swap) => Some(swap.rate.0),
        Quote::Ois(ois) => Some(ois.rate.0),
        _ => None,
    }
}

fn basis(quote: &Quote) -> Option<f64> {
    match quote {
        Quote::TenorBasis(basis) => Some(basis.spread.0),
        Quote::CrossCurrencyBasis(basis) => Some(basis.spread.0),
        _ => None,
    }
}

fn of_history(name: &str, history: &BTreeMap<Date, f64>, market: &Market) -> Option<Note> {
    let index = market.index(name).ok()?;
    let today = market.projection(index).ok().map(|curve| market.curves[curve].zero_rate(market.as_of + NEAR_DAYS));
    let before = [None].into_iter().chain(history.iter().map(Some));
    let after = history.iter().skip(1).map(Some).chain([None]);
    let doubts = history.iter().zip(before.zip(after)).filter_map(|((&date, &rate), (before, after))| {
        let neighbours =
            [before, after].into_iter().flatten().map(|(date, rate)| (*date, *rate, "a fixing beside it is"));
        let mut levels = neighbours.chain(today.map(|level| (market.as_of, level, "its curve starts at")));
        let apart = levels.find(|&(other, level, _)| {
            (date - other).abs() <= NEAR_DAYS && looks_like_percent(rate, level, WITHIN_A_MONTH)
        });
        let apart = apart.map(|(_, level, what)| percent_doubt(rate, &format!("{what} {:.2}%", 100.0 * level)));
        Some(out_of_range(rate, index.currency).or(apart)?.at(date))
    });
    first_with_count(doubts)
}

fn of_credit(credit: &CreditSpec) -> Option<Note> {
    let recovery = credit.recovery.0;
    if recovery > 0.0 && recovery < 0.01 {
        let detail = format!("the recovery is {}; is {} meant?", percent(recovery), percent(100.0 * recovery));
        return Some(Note::new(Code::Doubtful, detail).at("recovery"));
    }
    let judge = |spread: f64| {
        (spread > HIGHEST_CREDIT_SPREAD).then(|| percent_doubt(spread, "only a name in distress pays so much"))
    };
    let quoted = credit.quotes.iter().flat_map(|quotes| quotes.iter()).filter_map(|(position, quote)| {
        let CreditQuote::Cds(cds) = quote else { return None };
        let field = if cds.spread.is_some() { "spread" } else { "quoted_spread" };
        Some(judge(cds.spread.or(cds.quoted_spread)?.0)?.at(field).at(position).at("quotes"))
    });
    first_with_count(credit.spread.and_then(|spread| Some(judge(spread.0)?.at("spread"))).into_iter().chain(quoted))
}
