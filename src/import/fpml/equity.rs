//! European options on a share or an index.

use serde_json::{Value, json};

use super::{Reader, money};
use crate::import::element::{Element, Read};
use crate::pricing::input::Code;

/// What happens on a merger or a disruption, and how the deal was quoted and confirmed.
const LEGAL: &str = "methodOfAdjustment extraordinaryEvents equityEffectiveDate spotPrice exchangeLookAlike \
    exchangeTradedContractNearest multipleExchangeIndexAnnexFallback componentSecurityIndexAnnexFallback \
    localJurisdiction relevantJurisdiction deltaCrossed brokerageFee brokerNotes";

impl Reader<'_> {
    pub(super) fn equity_option(&self, product: Element) -> Read<Value> {
        product.skip(LEGAL);
        let terms = product.need("equityExercise")?;
        let Some(exercise) = terms.child("equityEuropeanExercise") else {
            return terms.children().next().unwrap_or(terms).refuse("an equity option must be European");
        };
        exercise.skip("equityExpirationTimeType equityExpirationTime expirationTimeDetermination");
        terms.skip("automaticExercise settlementPriceSource settlementMethodElectionDate settlementMethodElectingPartyReference settlementPriceDefaultElection");
        let expiry = self.date(exercise)?;
        if let Some(valuation) = terms.child("equityValuation") {
            valuation.skip("valuationTimeType valuationTime futuresPriceValuation optionsPriceValuation");
            let valued = valuation.optional("valuationDate", |date| self.date(date))?;
            valuation.require(valued.is_none_or(|date| date == expiry), "the option must be valued on its expiry")?;
        }
        terms.optional("settlementType", |kind| kind.choice(&[("Cash Physical Election CashOrPhysical", ())]))?;
        if let Some(settlement) = terms.child("settlementDate") {
            let offset = settlement.child("relativeDate").map(|relative| self.offset(relative)).transpose()?;
            let paid = offset.map_or_else(|| self.date(settlement), |offset| Ok(offset.apply(expiry)))?;
            settlement
                .require((0..=7).contains(&(paid - expiry)), "the option must settle within a week of its expiry")?;
            if paid > expiry {
                settlement.warn(Code::Approximated, "the payoff is taken as paid on the expiry date, a few days early");
            }
        }

        let single = product.need("underlyer")?.need("singleUnderlyer")?;
        let asset = single
            .child("index")
            .or_else(|| single.child("exchangeTradedFund"))
            .map_or_else(|| single.need("equity"), Ok)?;
        asset.skip(
            "description exchangeId relatedExchangeId optionsExchangeId specifiedExchangeId clearanceSystem futureId",
        );
        let aliases: Vec<_> = asset.all("instrumentId").chain(asset.all("description")).map(Element::text).collect();
        let given = product.need("strike")?;
        let mut currencies = [(asset, "currency"), (given, "currency"), (terms, "settlementCurrency")]
            .map(|(holder, name)| holder.child(name).map(Element::text))
            .into_iter()
            .flatten()
            .collect::<Vec<_>>();
        currencies.dedup();
        terms.require(currencies.len() <= 1, "an option that settles in another currency has no model")?;

        let strike = given.need("strikePrice")?.positive()?;
        let each = product.optional("optionEntitlement", Element::positive)?.unwrap_or(1.0)
            * product.optional("multiplier", Element::positive)?.unwrap_or(1.0);
        let (units, notional) =
            (single.optional("openUnits", Element::positive)?, product.optional("notional", money)?);
        let options = product.optional("numberOfOptions", Element::positive)?.map(|count| count * each);
        let quantity = options.or(units).or(notional.map(|(amount, _)| amount / strike));
        let quantity = quantity.ok_or_else(|| product.fault(Code::MissingField, "`numberOfOptions` is required"))?;
        Ok(json!({
            "type": "equity_option", "currency": currencies.first(), "underlying": self.names.ours(&aliases),
            "right": product.need("optionType")?.choice(&[("Call", "call"), ("Put", "put")])?, "strike": strike,
            "quantity": if self.sides.buys(product)? { quantity } else { -quantity }, "expiry": expiry,
        }))
    }
}
