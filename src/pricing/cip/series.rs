//! The trade on every day of a history.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::credit::{CipParty, Credit, ProfitOver, Source};
use super::doubt::{Doubt, Doubts};
use super::quotes::{CipDirection, Exchange, MoneyMarket, Quotes, pip_size};
use super::request::{Dealing, cip_request};
use super::summary::{CipSeriesPoint, CipSummary, CipTenorSummary, summarise};
use super::term::PairConventions;
use super::trade::both_directions;
use super::two_way::{TwoWayPrice, TwoWayRate};
use crate::pricing::input::{
    Code, Entries, Invalid, Located, Note, Progress, Rate, at_most, ensure, non_negative, positive,
};
use crate::pricing::market::{Conventions, Market, Pair};
use crate::pricing::time::{Date, DayCount, Tenor};

/// Observations in one history: a century of weekdays by about twenty tenors.
pub const OBSERVATIONS: usize = 500_000;

/// One day's quotes for one tenor. Rates are simple, a year. If a quote is left out or null, the
/// observation is listed in `skipped`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CipObservation {
    /// The trade date.
    pub date: Date,
    /// The term, from spot.
    pub tenor: Tenor,
    /// Domestic currency for one unit of foreign.
    pub spot: Option<TwoWayPrice>,
    /// The outright forward. Give this or `forward_points`.
    pub forward: Option<TwoWayPrice>,
    /// The forward less spot, in pips, with its sign.
    pub forward_points: Option<TwoWayPrice>,
    /// The domestic risk-free rate.
    pub domestic_risk_free: Option<Rate>,
    /// The domestic interbank rate.
    pub domestic_interbank: Option<TwoWayRate>,
    /// The foreign risk-free rate.
    pub foreign_risk_free: Option<Rate>,
    /// The foreign interbank rate.
    pub foreign_interbank: Option<TwoWayRate>,
    /// Our spread on this day. Default as the request's `own`.
    pub own_spread: Option<Rate>,
    /// The counterparty's spread on this day. Default as the request's `counterparty`.
    pub counterparty_spread: Option<Rate>,
}

cip_request! {
    /// A history of quotes for one pair.
    CipSeriesRequest {
        /// One for each day and tenor, in any order.
        #[schema(value_type = Vec<CipObservation>)]
        pub observations: Entries<CipObservation>,
        /// The size of basis, a year, above which the summary counts it as visible. Default 1bp.
        pub visible_basis: Option<Rate>,
        /// The tenor whose interbank spreads give the day's default probabilities at every tenor. Default each tenor's own.
        pub credit_tenor: Option<Tenor>,
        /// The day count of the domestic rates. Default the currency's money market's.
        pub domestic_day_count: Option<DayCount>,
        /// The day count of the foreign rates. Default the currency's money market's.
        pub foreign_day_count: Option<DayCount>,
        /// Further holidays by currency or calendar.
        #[serde(default)]
        pub holidays: IndexMap<String, Vec<Date>>,
    }
}

/// An observation that could not be priced.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipSkipped {
    /// Its trade date.
    pub date: Date,
    /// Its term.
    pub tenor: Tenor,
    /// JSON Pointer to it in the request.
    pub pointer: String,
    /// `missing_data` if a quote is missing; else the quotes and the credit assumptions cannot both hold.
    pub code: Code,
    /// What is wrong.
    pub detail: String,
}

/// The basis and the shareholders' gain through time.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipSeriesResponse {
    /// The pair. Amounts are in its second currency.
    pub pair: Pair,
    /// The domestic amount borrowed or lent.
    pub notional: f64,
    /// The direction of each point's own figures.
    pub direction: CipDirection,
    /// Over every observation.
    pub summary: CipSummary,
    /// The same for each tenor, shortest first.
    pub tenors: Vec<CipTenorSummary>,
    /// The observations that were priced, in the order given.
    pub points: Vec<CipSeriesPoint>,
    /// Those that were not.
    pub skipped: Vec<CipSkipped>,
    /// Doubts about the inputs. Each kind appears once, with a count.
    pub warnings: Vec<Note>,
}

impl CipObservation {
    /// Its quotes, or `None` if one is missing.
    fn quotes(&self, conventions: &PairConventions, pip_size: f64) -> Result<Option<Quotes>, Invalid> {
        let term = conventions.term(self.date, self.tenor.into()).at("tenor")?;
        let money_market = |years, risk_free: Option<Rate>, interbank: Option<TwoWayRate>, fields: [&str; 2]| {
            let (Some(risk_free), Some(interbank)) = (risk_free, interbank) else { return Ok(None) };
            MoneyMarket::new(years, risk_free.0, interbank.sides(fields[1])?, fields).map(Some)
        };
        let fields = ["domestic_risk_free", "domestic_interbank"];
        let domestic = money_market(term.domestic_years, self.domestic_risk_free, self.domestic_interbank, fields)?;
        let fields = ["foreign_risk_free", "foreign_interbank"];
        let foreign = money_market(term.foreign_years, self.foreign_risk_free, self.foreign_interbank, fields)?;
        let spot = self.spot.filter(|_| self.forward.or(self.forward_points).is_some());
        let exchange =
            spot.map(|spot| Exchange::quoted(spot, self.forward, self.forward_points, pip_size)).transpose()?;
        Ok(exchange.zip(domestic).zip(foreign).map(|((exchange, domestic), foreign)| Quotes {
            term,
            exchange,
            domestic,
            foreign,
        }))
    }

    fn missing(&self) -> Invalid {
        let fields = [
            ("`spot`", self.spot.is_none()),
            ("`forward` or `forward_points`", self.forward.or(self.forward_points).is_none()),
            ("`domestic_risk_free`", self.domestic_risk_free.is_none()),
            ("`domestic_interbank`", self.domestic_interbank.is_none()),
            ("`foreign_risk_free`", self.foreign_risk_free.is_none()),
            ("`foreign_interbank`", self.foreign_interbank.is_none()),
        ];
        let names: Vec<_> = fields.into_iter().filter_map(|(name, missing)| missing.then_some(name)).collect();
        Invalid::new(Code::MissingData, format!("missing {}", names.join(", ")))
    }

    fn credit<'a>(&self, mut credit: Credit<'a>) -> Credit<'a> {
        for (party, spread) in
            [(&mut credit.own, self.own_spread), (&mut credit.counterparty, self.counterparty_spread)]
        {
            party.source = spread.map_or(party.source, |spread| Source::Spread(spread.0));
        }
        credit
    }

    /// The field that a doubt is about.
    fn field(&self, doubt: Doubt) -> &'static str {
        match doubt {
            Doubt::DomesticBelowRiskFree => "domestic_interbank",
            Doubt::ForeignBelowRiskFree => "foreign_interbank",
            _ if !doubt.is_about_forward() => "",
            _ if self.forward.is_some() => "forward",
            _ => "forward_points",
        }
    }
}

/// Every observation's quotes, and where each day and tenor is.
struct QuoteHistory {
    quotes: Vec<Option<Quotes>>,
    positions: HashMap<(Date, Tenor), usize>,
    credit_tenor: Option<Tenor>,
}

impl QuoteHistory {
    fn read(request: &CipSeriesRequest, conventions: &PairConventions, pip_size: f64) -> Result<Self, Invalid> {
        let observations = &request.observations;
        ensure(!observations.is_empty(), "observations", Code::OutOfRange, || "give at least one observation")?;
        at_most("observations", observations.len(), OBSERVATIONS, "observations")?;
        let mut positions = HashMap::with_capacity(observations.len());
        let quotes = observations.try_map(|position, observation| {
            let CipObservation { date, tenor, .. } = *observation;
            let first = *positions.entry((date, tenor)).or_insert(position);
            ensure(first == position, "", Code::Conflict, || {
                format!("observation {first} is already {tenor} on {date}")
            })?;
            observation.quotes(conventions, pip_size)
        });
        let quotes = quotes.at("observations")?;
        let quoted = request.credit_tenor.is_none_or(|tenor| positions.keys().any(|key| key.1 == tenor));
        ensure(quoted, "credit_tenor", Code::MissingData, || "no observation has this tenor")?;
        Ok(Self { quotes, positions, credit_tenor: request.credit_tenor })
    }

    /// The quotes to price an observation on, with the credit spreads of the day.
    fn complete(&self, position: usize, observation: &CipObservation) -> Result<Quotes, Invalid> {
        let mut quotes = self.quotes[position].ok_or_else(|| observation.missing())?;
        let Some(tenor) = self.credit_tenor else { return Ok(quotes) };
        let source = self.positions.get(&(observation.date, tenor)).and_then(|&source| self.quotes[source].as_ref());
        let missing =
            || Invalid::new(Code::MissingData, format!("the day has no full {tenor} quotes to read credit from"));
        let source = source.ok_or_else(missing)?;
        quotes.domestic.credit_spread = source.domestic.credit_spread;
        quotes.foreign.credit_spread = source.foreign.credit_spread;
        Ok(quotes)
    }
}

pub fn history(request: &CipSeriesRequest, progress: &Progress) -> Result<CipSeriesResponse, Invalid> {
    let pair = request.pair;
    let visible_basis = non_negative("visible_basis", request.visible_basis.map_or(1e-4, |rate| rate.0))?;
    for (field, party) in [("own", &request.own), ("counterparty", &request.counterparty)] {
        let detail = || format!("a credit curve holds for one day only; give each observation its `{field}_spread`");
        ensure(party.credit.is_none(), "credit", Code::Unsupported, detail).at(field)?;
    }
    let Dealing { notional, pip_size, credit } = request.dealing(None)?;
    let calendars = Conventions::with_holidays(&request.holidays)?;
    let conventions = PairConventions::new(&calendars, pair, [request.domestic_day_count, request.foreign_day_count]);
    let quoted = QuoteHistory::read(request, &conventions, pip_size)?;

    let (mut points, mut skipped, mut doubts) =
        (Vec::with_capacity(quoted.quotes.len()), Vec::new(), Doubts::default());
    progress.expect(quoted.quotes.len() as u64);
    for (position, observation) in request.observations.iter() {
        progress.advance(1)?;
        let CipObservation { date, tenor, .. } = *observation;
        let credit = observation.credit(credit);
        let point = quoted.complete(position, observation).and_then(|quotes| {
            let trades = both_directions(&quotes, &credit, notional)?;
            for doubt in Doubt::find(&trades, &credit) {
                let field = observation.field(doubt);
                doubts.add(doubt, || doubt.note(&quotes, pip_size).at(field).at(position).at("observations"));
            }
            Ok(CipSeriesPoint::new(date, tenor, &trades, request.direction))
        });
        match point {
            Ok(point) => points.push(point),
            Err(Invalid(notes)) => skipped.extend(notes.into_iter().take(1).map(|Note { code, detail, .. }| {
                CipSkipped { date, tenor, pointer: format!("/observations/{position}"), code, detail }
            })),
        }
    }

    let longest = points.iter().max_by_key(|point| point.date + point.tenor);
    let dates = longest.and_then(|point| conventions.term(point.date, point.tenor.into()).ok()?.dates);
    let unannounced = dates.and_then(|(_, end)| conventions.calendar_warning(end));
    let mut warnings = conventions.warnings;
    warnings.extend(unannounced.map(|note| note.at("observations")));
    if !skipped.is_empty() {
        let detail = format!("{} of {} could not be priced; `skipped` lists them", skipped.len(), quoted.quotes.len());
        warnings.push(Note::new(Code::MissingData, detail).at("observations"));
    }
    warnings.extend(doubts.notes("observations"));
    let (summary, tenors) = summarise(&points, skipped.iter().map(|skipped| skipped.tenor), visible_basis);
    Ok(CipSeriesResponse { pair, notional, direction: request.direction, summary, tenors, points, skipped, warnings })
}
