//! One trade from typed quotes.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::credit::{CipParty, Credit, ProfitOver};
use super::doubt::Doubt;
use super::quotes::{CipDirection, Exchange, MoneyMarket, Quotes, pip_size};
use super::report::CipResult;
use super::request::{Dealing, cip_request};
use super::term::{CipTenor, PairConventions, Term};
use super::trade::both_directions;
use super::two_way::{TwoWayPrice, TwoWayRate};
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, ensure, exactly_one, positive, within};
use crate::pricing::limits::TENOR_YEARS;
use crate::pricing::market::{Conventions, Market, Pair, Version};
use crate::pricing::time::{Date, DayCount};

/// One currency's simple rates for the term.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CipRates {
    /// The risk-free rate, a year.
    pub risk_free: Rate,
    /// The rate at which banks deal, a year. We borrow at the ask and lend at the bid.
    pub interbank: TwoWayRate,
    /// The day count of both, with `tenor`. Default the currency's money market's.
    pub day_count: Option<DayCount>,
}

impl CipRates {
    fn money_market(&self, years: f64) -> Result<MoneyMarket, Invalid> {
        MoneyMarket::new(years, self.risk_free.0, self.interbank.sides("interbank")?, ["risk_free", "interbank"])
    }
}

cip_request! {
    /// The quotes for one covered-interest-parity trade.
    CipRequest {
        /// The trade date, with `tenor`. Default the `market`'s date.
        pub as_of: Option<Date>,
        /// The term. Give this or `year_fraction`.
        pub tenor: Option<CipTenor>,
        /// The term in years, the same in both currencies.
        pub year_fraction: Option<f64>,
        /// The rate of the first exchange: domestic currency for one unit of foreign.
        pub spot: TwoWayPrice,
        /// The outright forward, in the unit of `spot`. Give this or `forward_points`.
        pub forward: Option<TwoWayPrice>,
        /// The forward less spot, in pips, with its sign.
        pub forward_points: Option<TwoWayPrice>,
        /// The rates of the pair's second currency.
        pub domestic: CipRates,
        /// The rates of its first.
        pub foreign: CipRates,
        /// Where credit curves and calendars come from, if any are needed.
        pub market: Option<MarketRef>,
        /// Further holidays by currency or calendar, when there is no `market`.
        #[serde(default)]
        pub holidays: IndexMap<String, Vec<Date>>,
    }
}

/// The basis, and what each direction leaves for shareholders.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CipResponse {
    /// The pair. Amounts are in its second currency.
    pub pair: Pair,
    /// The trade date, if there is one.
    pub as_of: Option<Date>,
    /// The snapshot version used, if any.
    pub snapshot: Option<Version>,
    /// The domestic amount borrowed or lent.
    pub notional: f64,
    /// The worth of one forward point.
    pub pip_size: f64,
    #[serde(flatten)]
    pub result: CipResult,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

pub fn price_trade(market: Option<&Market>, request: &CipRequest) -> Result<CipResponse, Invalid> {
    let Dealing { notional, pip_size, credit } = request.dealing(market)?;
    let as_of = request.trade_date(market)?;
    let mut warnings = market.map(Market::request_warnings).unwrap_or_default();
    let term = request.term(market, as_of, &mut warnings)?;
    let (exchange, (domestic, foreign)) = Faults::both(
        Exchange::quoted(request.spot, request.forward, request.forward_points, pip_size),
        Faults::both(
            request.domestic.money_market(term.domestic_years).at("domestic"),
            request.foreign.money_market(term.foreign_years).at("foreign"),
        ),
    )?;
    let quotes = Quotes { term, exchange, domestic, foreign };
    let trades = both_directions(&quotes, &credit, notional)?;

    let forward = if request.forward.is_some() { "/forward" } else { "/forward_points" };
    let located = |doubt: Doubt| Note { pointer: doubt.pointer(forward).into(), ..doubt.note(&quotes, pip_size) };
    warnings.extend(Doubt::find(&trades, &credit).map(located).chain(credit.proxy_warnings()));
    Ok(CipResponse {
        pair: request.pair,
        as_of,
        snapshot: market.and_then(|market| market.snapshot.clone()),
        notional,
        pip_size,
        result: CipResult::new(&trades, request.direction, pip_size),
        warnings,
    })
}

impl CipRequest {
    fn trade_date(&self, market: Option<&Market>) -> Result<Option<Date>, Invalid> {
        let Some(market) = market else { return Ok(self.as_of) };
        ensure(self.as_of.is_none_or(|date| date == market.as_of), "as_of", Code::Conflict, || {
            format!("the market is that of {}; leave `as_of` out to use that date", market.as_of)
        })?;
        ensure(self.holidays.is_empty(), "holidays", Code::Conflict, || "put these in the market's `holidays`")?;
        Ok(Some(market.as_of))
    }

    fn term(&self, market: Option<&Market>, as_of: Option<Date>, warnings: &mut Vec<Note>) -> Result<Term, Invalid> {
        exactly_one(&[("tenor", self.tenor.is_some()), ("year_fraction", self.year_fraction.is_some())])?;
        let day_counts = [self.domestic.day_count, self.foreign.day_count];
        let Some(tenor) = self.tenor else {
            for (side, day_count) in ["domestic", "foreign"].into_iter().zip(day_counts) {
                ensure(day_count.is_none(), "day_count", Code::Conflict, || "needs `as_of` and `tenor`").at(side)?;
            }
            let years = positive("year_fraction", self.year_fraction.unwrap_or_default())?;
            return within("year_fraction", years, 0.0..=TENOR_YEARS.into()).map(Term::undated);
        };
        let as_of =
            as_of.ok_or_else(|| Invalid::new(Code::MissingField, "`as_of` is required with `tenor`").at("as_of"))?;
        let calendars = match market {
            Some(market) => market.conventions.clone(),
            None => Conventions::with_holidays(&self.holidays)?,
        };
        let mut conventions = PairConventions::new(&calendars, self.pair, day_counts);
        warnings.append(&mut conventions.warnings);
        if as_of.is_weekend() {
            let detail = format!("{as_of} falls at a weekend, so the trade takes Monday's spot date");
            warnings.push(Note::new(Code::Doubtful, detail).at("as_of"));
        }
        let term = conventions.term(as_of, tenor).at("tenor")?;
        warnings.extend(term.dates.and_then(|(_, end)| conventions.calendar_warning(end)).map(|note| note.at("tenor")));
        Ok(term)
    }
}
