//! The trade at every tenor of a snapshot.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::credit::{CipParty, Credit, ProfitOver};
use super::doubt::{Doubt, Doubts};
use super::quotes::{CipDirection, Exchange, MoneyMarket, Quotes, pip_size};
use super::report::{CipDetail, CipGain, CipMarket};
use super::request::{Dealing, cip_request};
use super::term::{CipTenor, PairConventions, Term};
use super::trade::{ParityTrade, both_directions};
use super::two_way::Sides;
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, at_most, ensure, positive};
use crate::pricing::market::{Currency, CurveId, Market, Pair, Version};
use crate::pricing::time::{Date, DayCount, Tenor};

/// Tenors in one term structure.
pub const TENORS: usize = 2_000;

const STANDARD_MONTHS: [i32; 13] = [1, 2, 3, 6, 9, 12, 18, 24, 36, 48, 60, 84, 120];

/// The curves that give one currency's rates.
#[derive(Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CipCurves {
    /// The risk-free curve. Default the one that discounts the currency.
    pub risk_free: Option<String>,
    /// The interbank curve. Default that of the currency's term index nearest three months, else `risk_free`.
    pub interbank: Option<String>,
    /// The day count of the rates. Default the currency's money market's.
    pub day_count: Option<DayCount>,
}

cip_request! {
    /// A pair to price at many tenors, from a market's curves.
    CipCurveRequest {
        /// Spot, rate curves and FX curves. The pair may be a quoted one either way up, or a cross of two.
        pub market: MarketRef,
        /// The terms. Default 1W, 1M, 2M, 3M, 6M, 9M, 1Y, 18M, 2Y, 3Y, 4Y, 5Y, 7Y and 10Y.
        pub tenors: Option<Vec<CipTenor>>,
        /// The curves of the pair's second currency.
        #[serde(default)]
        pub domestic: CipCurves,
        /// The curves of its first.
        #[serde(default)]
        pub foreign: CipCurves,
        /// The collateral under which forwards are read. Default that of the market's FX quotes for the pair.
        pub collateral_currency: Option<Currency>,
        /// Whether each tenor also has `long` and `short` in full, with waterfalls and cases. Default false.
        #[serde(default)]
        pub detail: bool,
    }
}

/// The trade at one tenor. Rates are simple, a year, with one payment at the end.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CipCurvePoint {
    /// The term.
    pub tenor: CipTenor,
    /// The domestic risk-free rate.
    pub domestic_risk_free: f64,
    /// The domestic interbank rate.
    pub domestic_interbank: f64,
    /// The foreign risk-free rate.
    pub foreign_risk_free: f64,
    /// The foreign interbank rate.
    pub foreign_interbank: f64,
    #[serde(flatten)]
    pub market: CipMarket,
    #[serde(flatten)]
    pub gain: CipGain,
    /// The long trade's shareholder gain, in basis points of the notional a year.
    pub long_gain_bp: f64,
    /// The short trade's, in the same unit.
    pub short_gain_bp: f64,
    /// The `basis` above which long pays.
    pub long_break_even_basis: Option<f64>,
    /// The `basis` below which short pays.
    pub short_break_even_basis: Option<f64>,
    /// The long trade in full, on request.
    pub long: Option<CipDetail>,
    /// The short trade in full, on request.
    pub short: Option<CipDetail>,
}

/// The names of the curves behind one currency's figures.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipCurvesUsed {
    /// The risk-free rates' curve.
    pub risk_free: String,
    /// The interbank rates' curve.
    pub interbank: String,
    /// The curve that carries spot to the forward.
    pub forward: String,
}

/// The basis and the shareholders' gain, by tenor.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CipCurveResponse {
    /// The pair. Amounts are in its second currency.
    pub pair: Pair,
    /// The trade date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The domestic amount borrowed or lent.
    pub notional: f64,
    /// The worth of one forward point.
    pub pip_size: f64,
    /// The direction of each tenor's own figures.
    pub direction: CipDirection,
    /// The curves used for the domestic currency.
    pub domestic: CipCurvesUsed,
    /// The curves used for the foreign currency.
    pub foreign: CipCurvesUsed,
    /// In the order asked for.
    pub tenors: Vec<CipCurvePoint>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

#[derive(Clone, Copy)]
struct CurrencyCurves {
    risk_free: CurveId,
    interbank: CurveId,
    forward: CurveId,
}

impl CurrencyCurves {
    fn new(
        market: &Market,
        currency: Currency,
        given: &CipCurves,
        collateral: Option<Currency>,
    ) -> Result<Self, Invalid> {
        let named = |field: &str, name: &Option<String>| {
            name.as_deref().map(|name| curve_in(market, currency, name)).transpose().at(field)
        };
        let risk_free = named("risk_free", &given.risk_free)?.map_or_else(|| market.discounting(currency, None), Ok)?;
        let interbank = named("interbank", &given.interbank)?.or_else(|| term_curve(market, currency));
        let forward = market.discounting(currency, collateral)?;
        Ok(Self { risk_free, interbank: interbank.unwrap_or(risk_free), forward })
    }

    fn money_market(&self, market: &Market, (start, end): (Date, Date), years: f64) -> Result<MoneyMarket, Invalid> {
        let rate = |curve: CurveId| market.curves[curve].interest(start, end) / years;
        MoneyMarket::new(years, rate(self.risk_free), Sides::single(rate(self.interbank)), ["", ""])
    }

    fn names(&self, market: &Market) -> CipCurvesUsed {
        let [risk_free, interbank, forward] = self.all().map(|curve| market.curve_name(curve).to_owned());
        CipCurvesUsed { risk_free, interbank, forward }
    }

    fn all(&self) -> [CurveId; 3] {
        [self.risk_free, self.interbank, self.forward]
    }
}

fn curve_in(market: &Market, currency: Currency, name: &str) -> Result<CurveId, Invalid> {
    let id = market.curve_id(name)?;
    let in_currency = market.roles.by_name.get(name).is_some_and(|role| role.currency == currency);
    ensure(in_currency, "", Code::Conflict, || format!("`{name}` is not a {currency} curve"))?;
    Ok(id)
}

/// The curve of the currency's term index nearest three months.
fn term_curve(market: &Market, currency: Currency) -> Option<CurveId> {
    let curves = market.roles.by_name.iter().filter(|(_, role)| role.currency == currency);
    let tenors = curves.filter_map(|(name, role)| Some((market.conventions.find_index(name)?.tenor?, role.id)));
    let distance = |tenor: Tenor| (tenor.years() - 0.25).abs();
    tenors.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0))).map(|(_, id)| id)
}

/// A pair's quotes at any term, read off a market.
struct PairCurves<'a> {
    market: &'a Market,
    /// The rate for settlement today.
    today: f64,
    collateral: Option<Currency>,
    domestic: CurrencyCurves,
    foreign: CurrencyCurves,
}

impl<'a> PairCurves<'a> {
    fn new(market: &'a Market, request: &CipCurveRequest) -> Result<Self, Invalid> {
        let pair = request.pair;
        let collateral = request.collateral_currency.or_else(|| market.fx_collateral(pair.foreign, pair.domestic));
        let today = market.fx_today(pair.foreign, pair.domestic, collateral).at("pair")?.rate;
        let (domestic, foreign) = Faults::both(
            CurrencyCurves::new(market, pair.domestic, &request.domestic, collateral).at("domestic"),
            CurrencyCurves::new(market, pair.foreign, &request.foreign, collateral).at("foreign"),
        )?;
        Ok(Self { market, today, collateral, domestic, foreign })
    }

    fn quotes(&self, term: Term) -> Result<Quotes, Invalid> {
        let (start, end) = term.dates.ok_or_else(Invalid::default)?;
        let [domestic, foreign] = [self.domestic, self.foreign].map(|side| &self.market.curves[side.forward]);
        let outright = |date| Sides::single(self.today * foreign.discount(date) / domestic.discount(date));
        Ok(Quotes {
            term,
            exchange: Exchange { spot: outright(start), forward: outright(end) },
            domestic: self.domestic.money_market(self.market, (start, end), term.domestic_years)?,
            foreign: self.foreign.money_market(self.market, (start, end), term.foreign_years)?,
        })
    }

    /// What the market lacks for the figures to mean what they say.
    fn warnings(&self, pair: Pair, credit_from_rates: bool, last: Date) -> Vec<Note> {
        let market = self.market;
        let sides = [("domestic", pair.domestic, self.domestic), ("foreign", pair.foreign, self.foreign)];
        let mut warnings = Vec::new();
        let quoted = |currency, collateral| {
            currency == collateral || market.roles.under_collateral.contains_key(&(currency, collateral))
        };
        if !self.collateral.is_some_and(|under| quoted(pair.domestic, under) && quoted(pair.foreign, under)) {
            let detail = format!("the market has no FX curve for {pair}, so forwards follow the discount curves");
            warnings.push(Note::new(Code::Approximated, detail).at("pair"));
        }
        for (side, currency, curves) in sides {
            if credit_from_rates && curves.risk_free == curves.interbank {
                let name = market.curve_name(curves.risk_free);
                let detail = format!(
                    "`{name}` serves as both curves, so a bank borrowing {currency} has no spread and cannot default; \
                     give `own` and `counterparty` a `spread` or `credit`"
                );
                warnings.push(Note::new(Code::Approximated, detail).at(side));
            }
        }
        let mut used = [self.domestic.all(), self.foreign.all()].concat();
        used.sort();
        used.dedup();
        warnings
            .extend(used.into_iter().filter_map(|curve| Some(market.extrapolation_warning(curve, last)?.at("tenors"))));
        warnings
    }
}

pub fn term_structure(market: &Market, request: &CipCurveRequest) -> Result<CipCurveResponse, Invalid> {
    let Dealing { notional, pip_size, credit } = request.dealing(Some(market))?;
    let pair = request.pair;
    let tenors = request.tenors()?;
    let curves = PairCurves::new(market, request)?;
    let day_counts = [request.domestic.day_count, request.foreign.day_count];
    let conventions = PairConventions::new(&market.conventions, pair, day_counts);

    let quoted = |(i, tenor)| conventions.term(market.as_of, tenor).and_then(|term| curves.quotes(term)).at(i);
    let quotes = Faults::collect(tenors.iter().copied().enumerate().map(quoted)).at("tenors")?;
    let mut doubts = Doubts::default();
    let points = Faults::collect(tenors.iter().zip(&quotes).map(|(&tenor, quotes)| {
        let at_tenor = |note: Note| Note { detail: format!("at {tenor}, {}", note.detail), ..note };
        let trades = both_directions(quotes, &credit, notional)
            .map_err(|invalid| Invalid(invalid.0.into_iter().map(at_tenor).collect()))?;
        // The points come from curves here, so nobody can have mistyped them.
        for doubt in Doubt::find(&trades, &credit).filter(|doubt| !doubt.is_about_forward()) {
            doubts.add(doubt, || Note { pointer: doubt.pointer("").into(), ..at_tenor(doubt.note(quotes, pip_size)) });
        }
        Ok(request.point(tenor, &trades, pip_size))
    }))?;

    let last = points.iter().filter_map(|point| point.market.end_date).fold(market.as_of, Date::max);
    let mut warnings =
        [market.request_warnings(), conventions.warnings, curves.warnings(pair, credit.uses_interbank(), last)]
            .concat();
    warnings.extend(doubts.notes("tenors").chain(credit.proxy_warnings()));
    Ok(CipCurveResponse {
        pair,
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        notional,
        pip_size,
        direction: request.direction,
        domestic: curves.domestic.names(market),
        foreign: curves.foreign.names(market),
        tenors: points,
        warnings,
    })
}

impl CipCurveRequest {
    fn tenors(&self) -> Result<Vec<CipTenor>, Invalid> {
        let Some(tenors) = &self.tenors else {
            return Ok([Tenor::Days(7)]
                .into_iter()
                .chain(STANDARD_MONTHS.map(Tenor::Months))
                .map(Into::into)
                .collect());
        };
        ensure(!tenors.is_empty(), "tenors", Code::OutOfRange, || "give at least one tenor")?;
        at_most("tenors", tenors.len(), TENORS, "tenors")?;
        Ok(tenors.clone())
    }

    fn point(&self, tenor: CipTenor, trades: &[ParityTrade; 2], pip_size: f64) -> CipCurvePoint {
        let Quotes { domestic, foreign, .. } = trades[0].quotes;
        let [long, short] = trades.each_ref().map(|trade| CipDetail::new(trade, pip_size));
        CipCurvePoint {
            tenor,
            domestic_risk_free: domestic.risk_free,
            domestic_interbank: domestic.interbank.mid(),
            foreign_risk_free: foreign.risk_free,
            foreign_interbank: foreign.interbank.mid(),
            market: CipMarket::new(trades, pip_size),
            gain: CipGain::new(self.direction.pick(trades.each_ref())),
            long_gain_bp: long.shareholder_gain_bp,
            short_gain_bp: short.shareholder_gain_bp,
            long_break_even_basis: long.break_even_basis,
            short_break_even_basis: short.break_even_basis,
            long: self.detail.then_some(long),
            short: self.detail.then_some(short),
        }
    }
}
