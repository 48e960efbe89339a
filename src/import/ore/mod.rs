//! The Open Source Risk Engine's portfolios, netting sets, collateral balances and fixings.

mod assets;
mod credit;
mod fixings;
mod floating;
mod inflation;
mod leg;
mod netting;
mod options;
mod rates;
mod schedule;
mod values;

use serde_json::{Value, json};

use super::book::{Facing, Gathering, Netting};
use super::element::{Element, Read};
use super::leg::merged;
use super::names::Names;
use crate::pricing::input::Code;
use crate::pricing::limits;
use crate::pricing::time::Date;
pub use fixings::{has_dated_lines, read_fixings};

/// The roots of the files that are read.
const READ: &str = "Portfolio Trade NettingSetDefinitions CollateralBalances";
/// The roots of those that set up a market or a run. A zip of ORE's input folder has them.
const SETTINGS: &str = "ORE Simulation Conventions CurveConfiguration TodaysMarket PricingEngines CurrencyConfig \
    CalendarAdjustments SensitivityAnalysis StressTesting CounterpartyInformation ReferenceData ScriptLibrary \
    IborFallbackConfig";

/// Terms that we cannot hold, and that ORE writes out even when they are empty, false or zero.
const IDLE: &str = "Indexings StrictNotionalDates LastPeriodDayCounter NotionalPaymentLag PaymentSchedule SettlementData \
    EndOfMonthConvention AdjustEndDateToPreviousMonthEnd IncludeDuplicateDates LastRecentPeriod LastRecentPeriodCalendar \
    FixingSchedule ResetSchedule HistoricalFixings Lookback RateCutoff Caps Floors NakedOption PayoffType PayoffType2 \
    ExercisePrices ExerciseData FixedRecoveryRate";

struct Reader<'a> {
    names: &'a Names<'a>,
}

pub fn is_ore(root: Element) -> bool {
    (root.is_among(READ) || root.is_among(SETTINGS)) && !root.descendants().any(|element| element.name() == "trade")
}

pub fn read(root: Element, names: &Names, book: &mut Gathering) -> Read<()> {
    if root.is_among(SETTINGS) {
        book.warn(root.fault(
            Code::Unsupported,
            format!("ORE's `{}` is not read; the request and its market say that", root.name()),
        ));
        return Ok(());
    }
    root.require(root.name() == "Trade" || root.children().next().is_some(), "the file is empty")?;
    let entries: Vec<_> = if root.name() == "Trade" { vec![root] } else { root.children().collect() };
    for entry in entries {
        entry.require(entry.is_among("Trade NettingSet CollateralBalance"), "this is unknown in one of ORE's files")?;
        let tree = entry.unfold()?;
        let entry = tree.root();
        if entry.name() == "Trade" {
            let id = entry.attribute("id").ok_or_else(|| entry.fault(Code::MissingField, "a `Trade` needs an `id`"))?;
            book.add(entry, &id, Reader { names }.trade(entry), tree.take_warnings())?;
            continue;
        }
        let read = if entry.name() == "NettingSet" {
            netting::add_set(entry, names, book)
        } else {
            netting::add_balance(entry, book)
        };
        match read.and_then(|()| entry.finish()) {
            Ok(()) => tree.take_warnings().into_iter().for_each(|warning| book.warn(warning)),
            Err(fault) => book.fail(fault),
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    fn trade(&self, trade: Element<'a>) -> Read<(Value, Facing)> {
        let is_idle = |term: &Element| term.is_among(IDLE) && ["", "false", "N", "0", "0D"].contains(&term.text());
        trade.descendants().filter(is_idle).filter(|term| term.children().next().is_none()).for_each(Element::skip_all);
        let kind = trade.need("TradeType")?;
        let data = || trade.need(&format!("{}Data", kind.text()));
        let product = match kind.text() {
            "Swap" | "CrossCurrencySwap" | "InflationSwap" => self.swap(trade.child("SwapData").map_or_else(data, Ok)?),
            "Swaption" => self.swaption(data()?),
            "CallableSwap" => self.callable_swap(data()?),
            "CapFloor" => self.cap_floor(data()?),
            "ForwardRateAgreement" => self.fra(data()?),
            "FxForward" => self.fx_forward(data()?),
            "FxSwap" => assets::fx_swap(data()?),
            "FxOption" => self.fx_option(data()?),
            "EquityOption" => self.equity_option(data()?),
            "EquityForward" => self.equity_forward(data()?),
            "CreditDefaultSwap" => self.cds(data()?),
            other => kind.refuse(format!("`{other}` is not a product that is read")),
        }?;
        let read =
            (merged(product, json!({"optional_break_dates": self.breaks(trade)?})), facing(trade.need("Envelope")?)?);
        trade.finish().map(|()| read)
    }

    /// The dates of the breaks that we may use.
    fn breaks(&self, trade: Element) -> Read<Vec<Date>> {
        let mut dates = Vec::new();
        for action in trade.all("TradeActions").flat_map(|actions| actions.all("TradeAction")).take(limits::LEGS) {
            action.need("Type")?.choice(&[("Break", ())])?;
            let schedule = self.schedule(action.need("Schedule")?)?;
            if action.need("Owner")?.choice(&[("Mutual Bought", true), ("Sold", false)])? {
                dates.extend(schedule.dates.bounds);
            } else {
                action.warn(Code::Approximated, "the counterparty's right to break is taken as never used");
            }
        }
        dates.sort();
        dates.dedup();
        Ok(dates)
    }
}

fn facing(envelope: Element) -> Read<Facing> {
    envelope.skip("AdditionalFields PortfolioIds");
    let named = envelope
        .filled("CounterParty")
        .ok_or_else(|| envelope.fault(Code::MissingField, "`CounterParty` is required"))?;
    let netting = netting::set_id(envelope)?.map_or(Netting::None, Netting::Set);
    Ok(Facing { key: named.text().to_owned(), aliases: vec![named.text().to_owned()], netting })
}
