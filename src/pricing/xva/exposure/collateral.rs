//! The currencies of a CSA along the paths: the one that collateral is held in, and the one its amounts are in.

use crate::pricing::input::{Code, Invalid, Located, Note};
use crate::pricing::market::Currency;
use crate::pricing::math::simd::{Row, combine};
use crate::pricing::xva::portfolio::{SimulatedAsset, ValuationContext};
use crate::pricing::xva::simulation::{PathBlock, PathGenerator, Track};
use crate::pricing::xva::terms::Agreement;

/// The collateral's currency and the base currency, each with its field, unless it is the reporting currency.
fn foreign(context: &ValuationContext, agreement: &Agreement) -> [(&'static str, Option<Currency>); 2] {
    [("currency", Some(context.collateral)), ("base_currency", agreement.base_currency)]
        .map(|(field, currency)| (field, currency.filter(|currency| *currency != context.currency)))
}

fn check_priced(context: &ValuationContext, currency: Currency) -> Result<(), Invalid> {
    context.fx(currency).and(context.discounting(currency)).map(drop)
}

/// The foreign currencies of an agreement that the market can price.
pub fn margin_currencies(context: &ValuationContext, agreement: Option<&Agreement>) -> Vec<Currency> {
    let named = agreement.into_iter().flat_map(|agreement| foreign(context, agreement)).filter_map(|named| named.1);
    named.filter(|currency| check_priced(context, *currency).is_ok()).collect()
}

/// Refuses amounts in a currency that cannot be converted. Pointers are from the CSA.
pub fn check_margin_currencies(context: &ValuationContext, agreement: &Agreement) -> Result<(), Invalid> {
    agreement.base_currency.map_or(Ok(()), |currency| check_priced(context, currency)).at("base_currency")
}

/// A warning for each of an agreement's currencies and securities that cannot be simulated. Pointers are from the CSA.
pub fn margin_warnings(context: &ValuationContext, agreement: &Agreement) -> Vec<Note> {
    let warning = |(field, currency): (&str, Option<Currency>)| {
        let currency = currency?;
        let detail = match (check_priced(context, currency), context.check_model(currency)) {
            _ if context.market.roles.cheapest_to_deliver.contains_key(&currency) => {
                format!(
                    "{currency} chooses the discount curves, and the balance is taken to be in {}, with no FX risk",
                    context.currency
                )
            }
            (Err(lack), _) => format!("the collateral is taken to be in {}, since {lack}", context.currency),
            (_, Err(lack)) => format!("{currency} is held at its forward rates, with no FX risk, since {lack}"),
            (Ok(()), Ok(())) => return None,
        };
        Some(Note::new(Code::Approximated, detail).at(field))
    };
    let detail =
        "the securities keep their price over the margin period, so their haircuts count wholly as extra collateral";
    let securities = agreement.has_haircut().then(|| Note::new(Code::Approximated, detail));
    foreign(context, agreement).into_iter().filter_map(warning).chain(securities).collect()
}

/// A foreign currency's price in the reporting currency.
pub struct FxPath {
    pub currency: Currency,
    /// Its member of the timeline, if it has a model.
    member: Option<usize>,
    /// Today's forward price for each step.
    pub forwards: Vec<f64>,
}

impl FxPath {
    fn new(currency: Currency, generator: &PathGenerator) -> Result<Self, Invalid> {
        let (context, timeline) = (&generator.context, &generator.timeline);
        let (today, curve) = (context.fx(currency)?.rate, &context.market.curves[context.discounting(currency)?]);
        let forwards =
            timeline.dates.iter().zip(&generator.discounts).map(|(date, own)| today * curve.discount(*date) / own);
        let member = context.check_model(currency).ok().map(|()| timeline.member(&SimulatedAsset::Currency(currency)));
        Ok(Self { currency, member: member.transpose()?, forwards: forwards.collect() })
    }

    /// On each path. With no currency it is one.
    pub fn rate(path: Option<&Self>, paths: &PathBlock, step: usize) -> Row {
        let Some(path) = path else { return Row::ONE };
        let (mut rate, ratio) =
            (Row::ZERO, path.member.map_or(&Row::ONE, |member| paths.track(Track::Price, member, step)));
        combine(&mut rate, 0.0, &[(path.forwards[step], ratio)]);
        rate
    }
}

/// An agreement on one timeline.
pub struct Collateral {
    pub agreement: Agreement,
    /// The currency that the balance is held in, and that of the agreement's amounts, where they are foreign.
    pub held_in: Option<FxPath>,
    pub base: Option<FxPath>,
    /// At each step, what to add to the state of the balance's currency to get its overnight rate.
    rate_offsets: Vec<f64>,
}

impl Collateral {
    pub fn new(agreement: Agreement, generator: &PathGenerator) -> Result<Self, Invalid> {
        let context = &generator.context;
        let [held_in, base] = foreign(context, &agreement).map(|(_, currency)| {
            let priced = currency.filter(|currency| check_priced(context, *currency).is_ok());
            priced.map(|currency| FxPath::new(currency, generator)).transpose()
        });
        let (held_in, base) = (held_in?, base?);
        let rate_offsets = generator.short_rate_offsets(held_in.as_ref().map_or(context.currency, |fx| fx.currency))?;
        Ok(Self { agreement, held_in, base, rate_offsets })
    }

    pub fn is_foreign(&self) -> bool {
        self.held_in.is_some() || self.base.is_some()
    }

    /// The balance given for today, in the currency that it is held in.
    pub fn opening_balance(&self) -> f64 {
        let today = |path: &Option<FxPath>| path.as_ref().map_or(1.0, |path| path.forwards[0]);
        self.agreement.held.unwrap_or(0.0) * today(&self.base) / today(&self.held_in)
    }

    /// The rate paid on the balance less its currency's overnight rate, on each path.
    pub fn spread(&self, paths: &PathBlock, step: usize) -> Row {
        let Agreement { rate_spread, rate_excess, .. } = self.agreement;
        let member = self.held_in.as_ref().map_or(Some(0), |fx| fx.member);
        let (mut spread, state) =
            (Row::ZERO, member.map_or(&Row::ZERO, |member| paths.track(Track::State, member, step)));
        combine(&mut spread, rate_spread + rate_excess * self.rate_offsets[step], &[(rate_excess, state)]);
        spread
    }
}
