//! `netting.xml` and `collateralbalances.xml`.

use serde_json::{Value, json};

use super::schedule::tenor;
use crate::import::book::Gathering;
use crate::import::element::{Element, Read};
use crate::import::leg::merged;
use crate::import::names::Names;
use crate::pricing::input::Code;
use crate::pricing::market::Currency;
use crate::pricing::time::Tenor;
use crate::tables::Place;

/// A `NettingSetId`, or every part of the `NettingSetDetails`, which together name a set.
pub fn set_id(holder: Element) -> Read<Option<String>> {
    let plain = holder.filled("NettingSetId").map(|id| id.text().to_owned());
    let Some(details) = holder.filled("NettingSetDetails") else { return Ok(plain) };
    let parts = ["NettingSetId", "AgreementType", "CallType", "InitialMarginType", "LegalEntityId"]
        .map(|name| details.filled(name));
    details.need("NettingSetId")?;
    Ok(Some(parts.into_iter().flatten().map(Element::text).collect::<Vec<_>>().join(" ")))
}

fn required_id(holder: Element) -> Read<String> {
    set_id(holder)?.ok_or_else(|| holder.fault(Code::MissingField, "`NettingSetId` is required"))
}

pub fn add_set(set: Element, names: &Names, book: &mut Gathering) -> Read<()> {
    // The trades say whom a set is with.
    set.skip("Counterparty");
    let (id, is_active) = (required_id(set)?, set.is_set("ActiveCSAFlag")?);
    let csa = is_active.then(|| csa(set.need("CSADetails")?, names)).transpose()?;
    if !is_active {
        set.skip("CSADetails");
    }
    match book.agreements.insert(id.clone(), csa.clone()) {
        Some(earlier) if earlier != csa => {
            Err(set.fault(Code::Conflict, format!("netting set `{id}` is defined twice, with other terms")))
        }
        _ => Ok(()),
    }
}

/// In ORE, `Pay` is what we post and `Receive` what we call.
fn csa(given: Element, names: &Names) -> Read<Value> {
    let currency: Currency = given.need("CSACurrency")?.parse()?;
    let number = |name| Ok(given.optional(name, Element::number)?.unwrap_or(0.0));
    let is_overnight = |named: Element| {
        names.find_index(named.text()).is_some_and(|index| index.tenor.is_none() && index.currency == currency)
    };
    if given.filled("Index").is_some_and(|named| !is_overnight(named)) {
        given.warn(Code::Approximated, format!("collateral earns the overnight rate of {currency}, not this `Index`"));
    }
    if let Some(eligible) = given.child("EligibleCollaterals") {
        eligible.skip_all();
        if eligible.descendants().any(|code| code.name() == "Currency" && code.text() != currency.code()) {
            eligible.warn(Code::Approximated, format!("collateral is taken as cash in {currency} alone"));
        }
    }
    given.skip("InitialMarginType CalculateIMAmount CalculateVMAmount NonExemptIMRegulations");
    if given.is_set("ApplyInitialMargin")? {
        given.warn(
            Code::Approximated,
            "initial margin is left out, since ORE sets its terms in `ore.xml`; give the CSA an `initial_margin`",
        );
    }
    let held = given.optional("IndependentAmount", |amount| {
        amount.optional("IndependentAmountType", |kind| kind.choice(&[("FIXED", ())]))?;
        amount.need("IndependentAmountHeld")?.number()
    })?;
    let calls = given.optional("MarginingFrequency", |frequency| {
        let [call, post] = [tenor(frequency.need("CallFrequency")?)?, tenor(frequency.need("PostFrequency")?)?];
        if call != post {
            frequency.warn(Code::Approximated, "both parties are taken to call as often as we do");
        }
        Ok(if call.is_zero() { Tenor::Days(1) } else { call })
    })?;
    // ORE takes its spread off the overnight rate.
    let [on_held, on_posted]: [Read<f64>; 2] =
        ["CollateralCompoundingSpreadReceive", "CollateralCompoundingSpreadPay"].map(number);
    let spread = on_held?;
    if spread != on_posted? {
        given.warn(Code::Approximated, "the spread on collateral that we hold is taken for what we post too");
    }
    let (own, theirs) = (number("MinimumTransferAmountPay")?, number("MinimumTransferAmountReceive")?);
    let transfers = if own == theirs {
        json!({"minimum_transfer": own})
    } else {
        json!({"own_minimum_transfer": own, "counterparty_minimum_transfer": theirs})
    };
    let postings = [("Bilateral", "both"), ("CallOnly", "counterparty_only"), ("PostOnly", "own_only")];
    let terms = json!({
        "posting": given.optional("Bilateral", |kind| kind.choice(&postings))?,
        "currency": currency, "base_currency": currency,
        "own_threshold": number("ThresholdPay")?, "counterparty_threshold": number("ThresholdReceive")?,
        "own_independent_amount": held.filter(|held| *held < 0.0).map(f64::abs),
        "counterparty_independent_amount": held.filter(|held| *held > 0.0),
        "call_frequency": calls, "margin_period": given.optional("MarginPeriodOfRisk", tenor)?,
        "rate_spread": (spread != 0.0).then_some(-spread),
    });
    Ok(merged(terms, transfers))
}

pub fn add_balance(balance: Element, book: &mut Gathering) -> Read<()> {
    let (id, currency) = (required_id(balance)?, balance.need("Currency")?.text().to_owned());
    if balance.optional("InitialMargin", Element::number)?.is_some_and(|amount| amount != 0.0) {
        balance.warn(Code::Approximated, "the balance of initial margin was not read");
    }
    let Some(held) = balance.optional("VariationMargin", Element::number)? else { return Ok(()) };
    let earlier =
        book.balances.insert(id, (held, currency, Place { file: book.source.file.clone(), ..balance.place() }));
    balance.require(earlier.is_none(), "this netting set already has a balance")
}
