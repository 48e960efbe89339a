//! FpML 5, in its confirmation and recordkeeping views, inside any message.

mod cashflows;
mod credit;
mod dates;
mod equity;
mod exercise;
mod floating;
mod fra;
mod fx;
mod inflation;
mod overnight;
mod parties;
mod payments;
mod schedule;
mod settlement;
mod stream;
mod stubs;
mod swap;

use std::cell::Cell;
use std::collections::HashMap;

use serde_json::{Value, json};

use super::book::{Facing, Gathering};
use super::element::{Element, Read};
use super::leg::{fee, merged};
use super::names::Names;
use crate::pricing::input::{Code, words};
use crate::pricing::market::Currency;
use crate::pricing::time::Date;
use parties::{Parties, Sides};

/// What any product may say of itself.
const LABELS: &str = "productType productId primaryAssetClass secondaryAssetClass assetClass embeddedOptionType";
/// What a trade holds beside its product, with no bearing on its cash flows.
const TRADE_NOTES: &str = "tradeHeader calculationAgent calculationAgentBusinessCenter documentation governingLaw \
    brokerPartyReference determiningParty barrierDeterminationAgent hedgingParty allocations approvals";
/// Events that end or change a trade, without stating what is left of it.
const EVENTS: &str = "termination novation increase withdrawal optionExercise optionExpiry optionEvent deClear";
/// The endings of messages about a trade that does not stand.
const VOID_MESSAGES: [&str; 5] = ["Retracted", "Refused", "Rejected", "Cancelled", "Exception"];

/// What reading one trade needs.
struct Reader<'a> {
    names: &'a Names<'a>,
    sides: Sides<'a>,
    header: Element<'a>,
    /// Whether a stream's dates are being worked out for the sake of a reference to them.
    is_in_schedule: Cell<bool>,
}

pub fn read(root: Element, us: &[String], names: &Names, book: &mut Gathering) -> Read<()> {
    let mut messages: HashMap<usize, Parties> = HashMap::new();
    for party in root.descendants().filter(|element| element.name() == "party") {
        party.ancestors().take(1).for_each(|message| messages.entry(message.position).or_default().add(party, us));
    }
    let (nobody, mut is_empty) = (Parties::default(), true);
    for element in root.descendants().filter(|element| element.name() == "trade" || element.is_among(EVENTS)) {
        is_empty = false;
        if element.ancestors().any(|ancestor| ancestor.is_among(EVENTS)) {
            continue;
        }
        if element.name() != "trade" {
            let detail =
                format!("`{}` is an event, which is not applied; send the trade as it now stands", element.name());
            book.refuse(element.fault(Code::Unsupported, detail));
            continue;
        }
        let parties = element.ancestors().find_map(|message| messages.get(&message.position)).unwrap_or(&nobody);
        if us.is_empty() {
            let detail = format!("say who we are in `party`; the document has {}", parties.listed());
            return Err(element.fault(Code::MissingField, detail));
        }
        let tree = element.unfold()?;
        let trade = tree.root();
        let id = trade_id(trade, parties).unwrap_or_else(|| {
            format!("{}:{}", book.source.file.as_deref().unwrap_or("line"), trade.place().line.unwrap_or_default())
        });
        let read =
            match element.ancestors().find(|message| VOID_MESSAGES.iter().any(|end| message.name().ends_with(end))) {
                Some(message) => {
                    trade.refuse(format!("the message is a `{}`, so its trade does not stand", message.name()))
                }
                None => read_trade(trade, parties, names),
            };
        book.add(trade, &id, read, tree.take_warnings())?;
    }
    root.require(!is_empty, "this is neither an FpML document with a `trade` nor one of ORE's files")
}

/// Our own identifier, or else the first.
fn trade_id(trade: Element, parties: &Parties) -> Option<String> {
    let identifiers = || trade.all("tradeHeader").flat_map(|header| header.all("partyTradeIdentifier"));
    let ours = identifiers().filter(|given| given.child("partyReference").is_some_and(|party| parties.is_us(party)));
    let mut ids = ours.chain(identifiers()).flat_map(Element::descendants).filter(|id| id.name() == "tradeId");
    ids.find(|id| !id.text().is_empty()).map(|id| id.text().to_owned())
}

fn read_trade(trade: Element, parties: &Parties, names: &Names) -> Read<(Value, Facing)> {
    let header = trade.need("tradeHeader")?;
    if let Some(status) = header.child("status").filter(|status| words::is_live(status.text()) == Some(false)) {
        return status.refuse(format!("its status is `{}`", status.text()));
    }
    let reader = Reader { names, sides: Sides::new(parties), header, is_in_schedule: Cell::new(false) };
    let mut parts = trade.children().filter(|child| !child.is_among(TRADE_NOTES));
    let product = parts.next().ok_or_else(|| trade.fault(Code::MissingField, "the trade has no product"))?;
    product.skip(LABELS);
    let mut read = reader.product(product)?;
    product.finish()?;
    for part in parts {
        if part.name() == "otherPartyPayment" && reader.sides.is_between_us(part) {
            add_fees(&mut read, vec![reader.payment(part)?]);
            part.finish()?;
        } else if part.is_among("otherPartyPayment collateral") {
            let detail = format!("`{}` is no cash flow between the two parties, and was left out", part.name());
            part.warn(Code::Approximated, detail);
        } else {
            return part.refuse(format!("`{}` is unknown in a trade, and may change its cash flows", part.name()));
        }
    }
    Ok((read, reader.sides.facing(trade)?))
}

fn add_fees(trade: &mut Value, fees: Vec<Value>) {
    match trade.get_mut("fees") {
        Some(Value::Array(earlier)) => earlier.extend(fees),
        _ => trade["fees"] = fees.into(),
    }
}

fn money(amount: Element) -> Read<(f64, Currency)> {
    Ok((amount.need("amount")?.number()?, amount.need("currency")?.parse()?))
}

impl<'a> Reader<'a> {
    fn product(&self, product: Element<'a>) -> Read<Value> {
        let mut trade = match product.name() {
            "swap" => self.swap(product),
            "swaption" => self.swaption(product),
            "capFloor" => self.cap_floor(product),
            "fra" => self.fra(product),
            "fxSingleLeg" => self.fx_forward(product),
            "fxSwap" => self.fx_swap(product),
            "fxOption" => self.fx_option(product),
            "creditDefaultSwap" => self.cds(product),
            "equityOption" | "equityOptionTransactionSupplement" | "brokerEquityOption" => self.equity_option(product),
            "bulletPayment" => Ok(merged(json!({"type": "cashflow"}), self.payment(product.need("payment")?)?)),
            other => product.refuse(format!("`{other}` is not a product that is read")),
        }?;
        add_fees(&mut trade, self.fees(product)?);
        Ok(trade)
    }

    fn fees(&self, product: Element) -> Read<Vec<Value>> {
        let payments = product.children().filter(|child| child.is_among("additionalPayment premium equityPremium"));
        payments.map(|payment| self.payment(payment.marked())).collect()
    }

    fn payment(&self, payment: Element) -> Read<Value> {
        payment.skip(
            "paymentType settlementInformation discountFactor presentValueAmount quote pricePerOption \
             percentageOfNotional paymentReference",
        );
        payment.optional("premiumType", |kind| kind.choice(&[("PrePaid PostPaid Fixed", ())]))?;
        let (amount, currency) = money(payment.need("paymentAmount")?)?;
        let sign = if self.sides.receives(payment)? { 1.0 } else { -1.0 };
        let stated = payment.optional("adjustedPaymentDate", Element::date)?;
        let date = payment.optional("paymentDate", |date| self.date(date))?.or(stated);
        let date = date.ok_or_else(|| payment.fault(Code::MissingField, "`paymentDate` is required"))?;
        Ok(fee(date, sign * amount, currency))
    }

    fn trade_date(&self) -> Read<Date> {
        self.header.need("tradeDate")?.date()
    }
}
