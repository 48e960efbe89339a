//! An option's normal volatility, lognormal volatility and premium, each from any other.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::caplet_periods::CapletPeriods;
use super::other_tenor::OtherTenor;
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{
    Code, Entries, Invalid, Located, Note, Progress, Rate, at_most, ensure, exactly_one, non_negative, positive, tagged,
};
use crate::pricing::market::{Market, Quoting, Version};
use crate::pricing::model::{RateOption, Strip, quoted_volatilities};
use crate::pricing::product::{CapFloor, Position, Resolver, Right, Swaption};
use crate::pricing::time::{Date, DateOrTenor, Tenor};

/// Options in one request.
pub const CONVERSIONS: usize = 10_000;

/// Options whose volatilities are to be converted.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VolatilityConvertRequest {
    /// The market that gives forward rates and annuities. Only a `cap` or a `swaption` needs it.
    pub market: Option<MarketRef>,
    /// The options.
    #[schema(value_type = Vec<VolatilityConversion>)]
    pub conversions: Entries<VolatilityConversion>,
}

/// An option and at most one of its two volatilities and two premiums. With none, the market's volatility is used.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VolatilityConversion {
    /// What the option is on.
    pub option: QuotedOption,
    /// A `call` on the rate is a cap or a payer swaption. It matters only to premiums. Default `call`.
    pub right: Option<Right>,
    /// The strike rate, a year. Default at the money.
    pub strike: Option<Rate>,
    /// Bachelier's, a year: 0.008 is 80bp.
    pub normal_volatility: Option<Rate>,
    /// Black's, a year, of the rate plus `shift`.
    pub lognormal_volatility: Option<Rate>,
    /// Paid today, per unit of notional.
    pub premium: Option<Rate>,
    /// For a swaption: paid at expiry, per unit of notional.
    pub forward_premium: Option<Rate>,
    /// Added to the rate and the strike for every lognormal volatility, given or returned. Default 0.
    #[serde(default)]
    pub shift: Rate,
    /// Also gives the same cap or swaption on an index of another tenor.
    pub to: Option<OtherTenor>,
}

tagged! {
    /// An option on a rate, of the kind its `type` names.
    pub enum QuotedOption {
        "swaption" => Swaption(QuotedSwaption),
        "cap" => Cap(QuotedCap),
        "forward" => Forward(QuotedForward),
        "caplet_periods" => CapletPeriods(CapletPeriods),
    }
}

/// An option on the index's standard swap.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct QuotedSwaption {
    /// The swap's floating index.
    pub index: String,
    /// The exercise date, taken as given, or a tenor after today rolled modified following.
    pub expiry: DateOrTenor,
    /// The length of the swap.
    pub tenor: Tenor,
}

/// A cap or floor with one flat volatility. One that lasts a single period is a caplet.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct QuotedCap {
    /// The index.
    pub index: String,
    /// The unadjusted start: a date, or a tenor after spot. Default spot, without a term rate's first period, as caps are quoted.
    pub start: Option<DateOrTenor>,
    /// Its length from the start.
    pub tenor: Tenor,
}

/// An option on a given forward rate.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct QuotedForward {
    /// The forward rate, a year.
    pub forward: Rate,
    /// Years to expiry, above zero.
    pub expiry_years: f64,
    /// Today's value of one unit of the rate, above zero. Default 1.
    pub annuity: Option<f64>,
}

/// The converted volatilities.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct VolatilityConvertResponse {
    /// The valuation date, if there is a market.
    pub as_of: Option<Date>,
    /// The snapshot version used, if any.
    pub snapshot: Option<Version>,
    /// In the order given.
    pub conversions: Vec<ConvertedVolatility>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One option in every form.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ConvertedVolatility {
    /// The at-the-money rate, as a decimal.
    pub forward: f64,
    /// As a decimal.
    pub strike: f64,
    /// Today's value of one unit of the rate on one unit of notional, in years.
    pub annuity: f64,
    /// Bachelier's, a year, as a decimal. It is left out, with a warning, if none gives the premium.
    pub normal_volatility: Option<f64>,
    /// Black's with the `shift`, a year, as a decimal. It is left out, with a warning, if none gives the premium.
    pub lognormal_volatility: Option<f64>,
    /// Paid today, per unit of notional.
    pub premium: f64,
    /// For a swaption: paid at expiry, per unit of notional.
    pub forward_premium: Option<f64>,
    /// For `caplet_periods`: each short period's volatility, given or solved for, as a decimal.
    pub period_volatilities: Option<Vec<f64>>,
    /// The option on the index named in `to`, as far from the money.
    #[schema(no_recursion)]
    pub to: Option<Box<ConvertedVolatility>>,
}

/// An option with one volatility.
pub(super) struct Priced {
    pub strip: Strip,
    pub quoting: Quoting,
    pub volatility: f64,
}

impl VolatilityConvertRequest {
    pub fn convert(&self, market: Option<&Market>, progress: &Progress) -> Result<VolatilityConvertResponse, Invalid> {
        at_most("conversions", self.conversions.len(), CONVERSIONS, "conversions")?;
        progress.expect(self.conversions.len() as u64);
        let mut warnings = market.map(Market::request_warnings).unwrap_or_default();
        let conversions = self.conversions.try_map(|position, conversion| {
            progress.advance(1)?;
            let mut doubts = Vec::new();
            let converted = conversion.convert(market, &mut doubts);
            warnings.extend(doubts.at(position).at("conversions"));
            converted
        });
        Ok(VolatilityConvertResponse {
            as_of: market.map(|market| market.as_of),
            snapshot: market.and_then(|market| market.snapshot.clone()),
            conversions: conversions.at("conversions")?,
            warnings,
        })
    }
}

impl QuotedOption {
    /// A cap or swaption on one unit, on its own index unless there is `another`.
    pub(super) fn position(
        &self,
        market: &Market,
        another: Option<&str>,
        strike: Option<f64>,
    ) -> Result<Position, Invalid> {
        let resolver = Resolver { market, collateral: None };
        match self {
            Self::Swaption(QuotedSwaption { index, expiry, tenor }) => {
                let index = resolver.index("index", another.unwrap_or(index))?;
                let expiry = match *expiry {
                    DateOrTenor::Date(date) => date,
                    DateOrTenor::Tenor(tenor) => index.0.expiry_date(market.as_of, tenor),
                };
                Swaption::standard(market, index, (expiry, *tenor), Right::Call, strike).map(Position::Swaption)
            }
            Self::Cap(QuotedCap { index, start, tenor }) => {
                let index = resolver.index("index", another.unwrap_or(index))?;
                let cap = match start.map(|start| start.from(index.0.spot_date(market.as_of))) {
                    Some(start) => CapFloor::standard(market, index, (start, start + *tenor)),
                    None => CapFloor::quoted(market, index, *tenor).at("tenor"),
                }?;
                let open = Strip::of_cap(market, &cap);
                ensure(
                    open.options.iter().any(|option| option.time > 0.0),
                    "start",
                    Code::OutOfRange,
                    || "every period is fixed already",
                )?;
                Ok(Position::CapFloor(CapFloor { strike: strike.unwrap_or(open.forward()), ..cap }))
            }
            _ => Err(Invalid::new(Code::Unsupported, "needs a `cap` or a `swaption`")),
        }
    }
}

impl VolatilityConversion {
    fn convert(&self, market: Option<&Market>, doubts: &mut Vec<Note>) -> Result<ConvertedVolatility, Invalid> {
        non_negative("shift", self.shift.0)?;
        match &self.option {
            QuotedOption::Forward(QuotedForward { forward, expiry_years, annuity }) => {
                let option = lone_option(forward.0, *expiry_years, annuity.unwrap_or(1.0)).at("option")?;
                let strip = self.off_market(option)?;
                let missing = || {
                    Invalid::new(Code::MissingField, "give `normal_volatility`, `lognormal_volatility` or `premium`")
                };
                Ok(self.report(&self.given(&strip, None)?.ok_or_else(missing)?, None, doubts))
            }
            QuotedOption::CapletPeriods(periods) => {
                let strip = self.off_market(periods.long_caplet().at("option")?)?;
                let (priced, volatilities) =
                    periods.complete(self.given(&strip, None)?, strip, self.shift).at("option")?;
                Ok(ConvertedVolatility {
                    period_volatilities: Some(volatilities),
                    ..self.report(&priced, None, doubts)
                })
            }
            QuotedOption::Cap(_) | QuotedOption::Swaption(_) => {
                let missing = || {
                    Invalid::new(Code::MissingField, "a `cap` or `swaption` needs the request's `market`").at("option")
                };
                self.on_market(market.ok_or_else(missing)?, doubts)
            }
        }
    }

    fn off_market(&self, option: RateOption) -> Result<Strip, Invalid> {
        ensure(self.to.is_none(), "to", Code::Conflict, || "applies only to a `cap` or a `swaption`")?;
        let strike = self.strike.map_or(option.forward, |strike| strike.0);
        Ok(Strip { sign: 1.0, strike, holding: 1.0, options: vec![option] })
    }

    fn on_market(&self, market: &Market, doubts: &mut Vec<Note>) -> Result<ConvertedVolatility, Invalid> {
        let position = self.option.position(market, None, self.strike.map(|strike| strike.0)).at("option")?;
        doubts.extend(position.warning(market).map(|note| note.at("option")));
        let to_expiry = match &position {
            Position::Swaption(swaption) => Some(market.curves[swaption.legs[0].discount].discount(swaption.expiry)),
            _ => None,
        };
        let strip = Strip::of(market, &position).ok_or_else(Invalid::default)?;
        let priced = self.given(&strip, to_expiry)?.map_or_else(|| from_market(market, &position), Ok)?;
        let mut converted = self.report(&priced, to_expiry, doubts);
        if let Some(to) = &self.to {
            let other = to.convert(market, &self.option, &position, &priced).at("to")?;
            let mut more = Vec::new();
            converted.to = Some(Box::new(self.report(&other, to_expiry, &mut more)));
            doubts.extend(more.at("to"));
        }
        Ok(converted)
    }

    fn with_right(&self, strip: &Strip) -> Strip {
        Strip { sign: self.right.unwrap_or(Right::Call).sign(), ..strip.clone() }
    }

    /// The option at the level that the request gives, if it gives one. A premium becomes a normal volatility.
    fn given(&self, strip: &Strip, to_expiry: Option<f64>) -> Result<Option<Priced>, Invalid> {
        let levels = [
            ("normal_volatility", self.normal_volatility),
            ("lognormal_volatility", self.lognormal_volatility),
            ("premium", self.premium),
            ("forward_premium", self.forward_premium),
        ];
        let Some((field, Rate(level))) = levels.into_iter().find_map(|(field, level)| Some((field, level?))) else {
            return Ok(None);
        };
        exactly_one(&levels.map(|(field, level)| (field, level.is_some())))?;
        let strip = self.with_right(strip);
        let quoting = self.lognormal_volatility.map_or(Quoting::Normal, |_| Quoting::Lognormal { shift: self.shift.0 });
        let volatility = match (self.premium, self.forward_premium) {
            (None, None) => strip.check(quoting).and(quoting.volatility(level)),
            (Some(_), _) => normal_from_premium(&strip, level),
            (None, Some(_)) => to_expiry
                .ok_or_else(|| Invalid::new(Code::Conflict, "applies only to a `swaption`"))
                .and_then(|discount| normal_from_premium(&strip, level * discount)),
        };
        Ok(Some(Priced { strip, quoting, volatility: volatility.at(field)? }))
    }

    fn report(&self, priced: &Priced, to_expiry: Option<f64>, doubts: &mut Vec<Note>) -> ConvertedVolatility {
        let strip = self.with_right(&priced.strip);
        let premium = strip.value(priced.quoting, priced.volatility);
        let forms = [("normal", Quoting::Normal), ("lognormal", Quoting::Lognormal { shift: self.shift.0 })];
        let [normal_volatility, lognormal_volatility] = forms.map(|(name, quoting)| {
            let volatility = priced.volatility_as(quoting);
            let advice = if quoting == Quoting::Normal { "" } else { "; a larger `shift` may" };
            doubts.extend(
                volatility
                    .is_none()
                    .then(|| Note::new(Code::NoSolution, format!("no {name} volatility gives this premium{advice}"))),
            );
            volatility
        });
        ConvertedVolatility {
            forward: strip.forward(),
            strike: strip.strike,
            annuity: strip.annuity(),
            normal_volatility,
            lognormal_volatility,
            premium,
            forward_premium: to_expiry.map(|discount| premium / discount),
            period_volatilities: None,
            to: None,
        }
    }
}

impl Priced {
    pub fn volatility_as(&self, quoting: Quoting) -> Option<f64> {
        if quoting == self.quoting || self.volatility == 0.0 {
            return self.strip.check(quoting).ok().map(|()| self.volatility);
        }
        let strip = self.strip.out_of_the_money(self.strip.strike);
        strip.implied(quoting, strip.value(self.quoting, self.volatility))
    }

    /// The one volatility that prices the options as their own `volatilities` do.
    pub fn flattened(strip: Strip, quoting: Quoting, volatilities: &[f64]) -> Result<Self, Invalid> {
        strip.check(quoting)?;
        let strip = strip.out_of_the_money(strip.strike);
        let volatility = match volatilities {
            [first, rest @ ..] if rest.iter().all(|other| other == first) => Some(*first),
            _ => strip.implied(quoting, strip.value_at(quoting, volatilities)),
        };
        let none =
            || Invalid::new(Code::NoSolution, "the strike is so far from the money that it has no flat volatility");
        Ok(Self { strip, quoting, volatility: volatility.ok_or_else(none)? })
    }
}

pub(super) fn lone_option(forward: f64, expiry: f64, annuity: f64) -> Result<RateOption, Invalid> {
    ensure(expiry > 0.0 && expiry <= 100.0, "expiry_years", Code::OutOfRange, || "must be above zero and at most 100")?;
    Ok(RateOption { annuity: positive("annuity", annuity)?, forward, expiry, time: expiry })
}

fn from_market(market: &Market, position: &Position) -> Result<Priced, Invalid> {
    let detail = "give a volatility or a premium; the market's `volatilities` have none for this index";
    let (strip, quoting, volatilities) =
        quoted_volatilities(market, position).ok_or_else(|| Invalid::new(Code::MissingData, detail))?;
    Priced::flattened(strip, quoting, &volatilities?)
}

fn normal_from_premium(strip: &Strip, premium: f64) -> Result<f64, Invalid> {
    let intrinsic = strip.value(Quoting::Normal, 0.0);
    ensure(premium > intrinsic, "", Code::OutOfRange, || {
        format!("must be worth more today than the intrinsic value, {intrinsic}")
    })?;
    strip
        .implied(Quoting::Normal, premium)
        .ok_or_else(|| Invalid::new(Code::NoSolution, "no volatility gives this premium"))
}
