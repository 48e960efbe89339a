//! Each kind of trade's primary driver, direction and notional (CRE52.26 and 52.33 to 52.39).

use rayon::prelude::*;

use super::driver::{Driver, Underlying, Variety, market_order};
use super::size::{Coupons, Size};
use super::trade::{Headline, Part, Product, SupervisoryTrade};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Progress};
use crate::pricing::market::{Currency, Pair};
use crate::pricing::product::{Asset, Leg, LegConventions, Position, ResolvedTrade, Resolver, Trade, check_ids};
use crate::pricing::time::Date;

pub struct Classifier<'a> {
    pub resolver: Resolver<'a>,
    /// The reporting currency.
    pub currency: Currency,
    /// Today's price of each quoted currency that has one.
    rates: Vec<(Currency, f64)>,
}

/// One leg of a swap, as its terms give it.
struct SwapLeg<'a> {
    currency: Currency,
    /// Its rate or price index.
    index: Option<&'a str>,
    is_inflation: bool,
    /// +1 if we receive it, times any gearing of its index (CRE52.37).
    weight: f64,
}

impl SwapLeg<'_> {
    fn fixed(currency: Currency, weight: f64) -> Self {
        Self { currency, index: None, is_inflation: false, weight }
    }
}

impl<'a> Classifier<'a> {
    pub fn new(resolver: Resolver<'a>, currency: Currency) -> Self {
        let mut quoted: Vec<_> = resolver.market.fx.keys().flat_map(|pair| [pair.foreign, pair.domestic]).collect();
        quoted.sort_unstable();
        quoted.dedup();
        let rate = |from| Some((from, resolver.market.fx_today(from, currency, resolver.collateral).ok()?.rate));
        Self { resolver, currency, rates: quoted.into_iter().filter_map(rate).collect() }
    }

    /// Today's price of one unit, in the reporting currency.
    pub fn price(&self, asset: &Asset) -> Result<f64, Invalid> {
        let Resolver { market, collateral } = self.resolver;
        match asset {
            Asset::Share(name) => {
                let share = market.equity(name)?;
                Ok(share.spot * self.price(&Asset::Currency(share.currency))?)
            }
            Asset::Currency(from) => match self.rates.iter().find(|(quoted, _)| quoted == from) {
                Some((_, rate)) => Ok(*rate),
                None => Ok(market.fx_today(*from, self.currency, collateral)?.rate),
            },
        }
    }

    /// `work` on every trade with its place in the list, or the errors of all that fail. Pointers are from the list.
    pub fn each<T: Send>(
        &self,
        trades: &Entries<Trade>,
        progress: &Progress,
        work: impl Fn(usize, &Trade, &ResolvedTrade, SupervisoryTrade) -> Result<T, Invalid> + Sync,
    ) -> Result<Vec<T>, Invalid> {
        let one = |number: usize, trade: &Trade| {
            let resolved = trade.resolve(&self.resolver)?;
            work(number, trade, &resolved, self.classify(trade, &resolved)?)
        };
        let results = (0..trades.len()).into_par_iter().with_min_len(32).map(|number| {
            progress.advance(0)?;
            Ok(trades
                .get(number)
                .and_then(|trade| one(number, trade).map_err(|invalid| trade.named(invalid)))
                .at(number))
        });
        let (results, ids) = rayon::join(|| results.collect::<Result<Vec<_>, Invalid>>(), || check_ids(trades));
        Faults::both(Faults::collect(results?), ids).map(|(results, ())| results)
    }

    /// `resolved` is the trade under this classifier's resolver. Pointers are from the trade.
    pub fn classify(&self, trade: &Trade, resolved: &ResolvedTrade) -> Result<SupervisoryTrade, Invalid> {
        let (as_of, legs) = (self.resolver.market.as_of, resolved.position.legs());
        // Fees do not keep a trade alive.
        let linked = resolved.attached.iter().filter(|position| matches!(position, Position::FxLinked(_)));
        let Some(maturity) = linked.chain([&resolved.position]).filter_map(|part| part.last_date(as_of)).max() else {
            return Ok(SupervisoryTrade::default());
        };
        let (product, mut parts) = match trade {
            Trade::Swap(swap) => {
                let floating = self.floating(&swap.index, -swap.side.sign(), swap.floating_leg.as_deref())?;
                self.swap(&[SwapLeg::fixed(floating.currency, swap.side.sign()), floating], resolved, maturity)?
            }
            Trade::Fra(fra) => self.swap(&[self.floating(&fra.index, -fra.side.sign(), None)?], resolved, maturity)?,
            Trade::BasisSwap(swap) => {
                let first = self.floating(&swap.index, swap.side.sign(), swap.index_leg.as_deref())?;
                let second = self.floating(&swap.versus, -swap.side.sign(), swap.versus_leg.as_deref())?;
                self.swap(&[first, second], resolved, maturity)?
            }
            Trade::CrossCurrencySwap(swap) => {
                let legs = [SwapLeg::fixed(swap.receive.currency, 1.0), SwapLeg::fixed(swap.pay.currency, -1.0)];
                self.swap(&legs, resolved, maturity)?
            }
            Trade::InflationSwap(swap) => {
                let growth = self.inflation(&swap.index, None, -swap.side.sign())?;
                self.swap(&[SwapLeg::fixed(growth.currency, swap.side.sign()), growth], resolved, maturity)?
            }
            Trade::Legs(trade) => {
                let legs = trade.legs.iter().map(|leg| match (&leg.index, &leg.inflation) {
                    (Some(index), _) => self.floating(index, leg.side.sign(), leg.conventions.as_ref()),
                    (None, Some(terms)) => {
                        self.inflation(&terms.index, leg.currency, leg.side.sign() * terms.gearing.unwrap_or(1.0))
                    }
                    (None, None) => Ok(SwapLeg::fixed(leg.currency.unwrap_or(self.currency), leg.side.sign())),
                });
                self.swap(&legs.collect::<Result<Vec<_>, _>>()?, resolved, maturity)?
            }
            Trade::FxForward(forward) => {
                let sides =
                    [forward.buy, forward.sell].map(|side| (side.currency, Size::money(side.currency, side.amount)));
                let is_delivered = forward.settlement_currency.is_none();
                (if is_delivered { Product::DeliverableFx } else { Product::OtherFx }, vec![self.fx(sides, maturity)?])
            }
            Trade::FxSwap(_) => (Product::DeliverableFx, self.exchanges(legs)?),
            // Between expiry and delivery it is an exchange.
            Trade::FxOption(_) => (Product::OtherFx, self.exchanges(legs)?),
            Trade::Cap(_) | Trade::Floor(_) | Trade::Collar(_) | Trade::Swaption(_) => (Product::Rate, Vec::new()),
            Trade::EquityForward(_) | Trade::EquityOption(_) => (Product::Equity, Vec::new()),
            Trade::Cds(cds) => (Product::Credit(cds.credit.clone()), Vec::new()),
            Trade::Cashflow(_) => return Ok(SupervisoryTrade::default()),
            Trade::Loan(_) | Trade::Bond(_) => {
                let detail = format!("a `{}` is not a derivative, so these rules do not cover it", trade.tag());
                return Err(Invalid::new(Code::Unsupported, detail).at("type"));
            }
        };
        for position in resolved.positions().filter(|position| position.last_date(as_of).is_some()) {
            self.add_parts(position, &mut parts)?;
        }
        // A mandatory break ends the trade, but not the period that it refers to (CRE52.31).
        let cut_short = |date: Date| resolved.break_date.map_or(date, |end| end.min(date));
        parts.iter_mut().for_each(|part| part.maturity = cut_short(part.maturity));
        let maturity = cut_short(maturity);
        let whole = match &resolved.position {
            Position::CapFloor(cap) => {
                Coupons::of(cap.leg.currency, cap.leg.flows.iter()).map(|all| (all.size, all.end))
            }
            _ => parts.first().map(|first| (first.size.clone(), first.end)),
        };
        Ok(SupervisoryTrade { parts, headline: whole.map(|(size, end)| Headline { product, size, end, maturity }) })
    }

    fn floating<'b>(&self, index: &'b str, sign: f64, given: Option<&LegConventions>) -> Result<SwapLeg<'b>, Invalid> {
        let weight = sign * given.and_then(|given| given.gearing).unwrap_or(1.0);
        Ok(SwapLeg {
            currency: self.resolver.market.index(index)?.currency,
            index: Some(index),
            is_inflation: false,
            weight,
        })
    }

    fn inflation<'b>(&self, index: &'b str, currency: Option<Currency>, weight: f64) -> Result<SwapLeg<'b>, Invalid> {
        let currency = currency.unwrap_or(self.resolver.market.inflation_curve(index)?.currency);
        Ok(SwapLeg { currency, index: Some(index), is_inflation: true, weight })
    }

    fn swap(&self, legs: &[SwapLeg], trade: &ResolvedTrade, maturity: Date) -> Result<(Product, Vec<Part>), Invalid> {
        let currency = legs[0].currency;
        if legs.iter().any(|leg| leg.currency != currency) {
            return Ok((Product::CrossCurrency, vec![self.cross_currency(legs, trade, maturity)?]));
        }
        let part = |number: usize, variety: Variety, weight: f64| {
            let Coupons { size, start, end } = coupons(trade, number)?;
            // Inflation has a hedging set of its own (CRE52.57, first question).
            let underlying = if legs[number].is_inflation { Underlying::Inflation } else { Underlying::Rate };
            let driver = Driver { underlying: underlying(currency), variety };
            Some(Part {
                driver,
                direction: weight.signum(),
                size: size.times(weight),
                start,
                end,
                maturity,
                option: None,
            })
        };
        if let [SwapLeg { index: Some(first), weight, .. }, SwapLeg { index: Some(second), weight: other, .. }] = *legs
            && first != second
            && weight * other < 0.0
            && legs[0].is_inflation == legs[1].is_inflation
        {
            // Long is to receive the index that is named first.
            let (name, weight) = match first < second {
                true => (format!("{first}/{second}"), weight),
                false => (format!("{second}/{first}"), -weight),
            };
            let basis = (0..2).find_map(|number| part(number, Variety::Basis(name.clone()), weight));
            return Ok((Product::Basis, basis.into_iter().collect()));
        }
        // The floating legs carry the risk. With none left, fixed coupons that we receive lose as rates rise.
        let of_kind = |floats: bool, sign: f64| -> Vec<Part> {
            let chosen = legs.iter().enumerate().filter(|(_, leg)| leg.index.is_some() == floats);
            chosen.filter_map(|(number, leg)| part(number, Variety::Level, sign * leg.weight)).collect()
        };
        let floating = of_kind(true, 1.0);
        Ok((Product::Rate, if floating.is_empty() { of_kind(false, -1.0) } else { floating }))
    }

    /// It is an FX trade, whatever its rates are (CRE52.46, footnote 11).
    fn cross_currency(&self, legs: &[SwapLeg], trade: &ResolvedTrade, maturity: Date) -> Result<Part, Invalid> {
        let side = |number: usize| {
            let principal = || {
                let leg = trade.position.legs().get(number)?;
                leg.flows
                    .last()
                    .filter(|flow| flow.notional != 0.0)
                    .map(|flow| Size::money(leg.currency, flow.notional))
            };
            Some((legs[number].currency, coupons(trade, number).map(|coupons| coupons.size).or_else(principal)?))
        };
        let unclear = || {
            let detail = "in more than one currency, these rules need one leg that we receive and one that we pay, each with a notional left; post its supervisory inputs instead";
            Invalid::new(Code::Unsupported, detail)
        };
        let received = match legs {
            [first, second] if first.weight * second.weight < 0.0 => usize::from(first.weight < 0.0),
            _ => return Err(unclear()),
        };
        let (bought, sold) = side(received).zip(side(1 - received)).ok_or_else(unclear)?;
        self.fx([bought, sold], maturity)
    }

    /// Legs that come in pairs, each of one payment. The last exchange is listed first.
    fn exchanges(&self, legs: &[Leg]) -> Result<Vec<Part>, Invalid> {
        let exchange = |[a, b]: &[Leg; 2]| {
            let (first, second) = a.flows.first().zip(b.flows.first())?;
            let mut sides =
                [(a, first), (b, second)].map(|(leg, flow)| (leg.currency, Size::money(leg.currency, flow.known)));
            sides.rotate_left(usize::from(first.known < 0.0));
            Some(self.fx(sides, first.pay))
        };
        legs.as_chunks().0.iter().rev().filter_map(exchange).collect()
    }

    /// The first currency bought for the second. The notional is the foreign side or, of two, the larger (CRE52.35).
    pub(super) fn fx(&self, [bought, sold]: [(Currency, Size); 2], maturity: Date) -> Result<Part, Invalid> {
        let start = self.resolver.market.as_of;
        let (pair, direction) = market_order(Pair { foreign: bought.0, domestic: sold.0 });
        let rank = |(currency, size): &(Currency, Size)| {
            Ok::<_, Invalid>((*currency != self.currency, size.mean(start, maturity) * self.price(&size.asset)?))
        };
        let size = if rank(&bought)? >= rank(&sold)? { bought.1 } else { sold.1 };
        Ok(Part { driver: Underlying::Fx(pair).into(), direction, size, start, end: maturity, maturity, option: None })
    }
}

/// A leg's coupons. Those that wait for an FX fixing are in the currency in which they are set.
fn coupons(trade: &ResolvedTrade, number: usize) -> Option<Coupons> {
    let waiting = trade.attached.iter().find_map(|position| match position {
        Position::FxLinked(linked) if linked.leg == number => {
            Coupons::of(linked.pair.foreign, linked.flows.iter().map(|(_, flow)| flow))
        }
        _ => None,
    });
    let leg = trade.position.legs().get(number)?;
    waiting.or_else(|| Coupons::of(leg.currency, leg.flows.iter()))
}
