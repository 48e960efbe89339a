//! A trade as the positions that add up to it.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Cashflow, FlowKind, Leg, Linear, Par, Position, ResolvedLeg, Resolver};
use crate::pricing::input::{Code, Invalid, Located, Note, at_most};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Market};
use crate::pricing::time::Date;

/// A premium, an upfront payment or a fee.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Fee {
    /// The payment date, taken as given.
    pub date: Date,
    /// Positive when we receive it.
    pub amount: f64,
    /// Default the trade's.
    pub currency: Option<Currency>,
}

/// What is left of a trade on the market's date.
#[derive(Clone, Debug)]
pub struct ResolvedTrade {
    /// Its currency is the trade's.
    pub position: Position,
    /// What comes with it: options inside its coupons, payments that wait for an FX fixing or a price index, the other half of a collar
    /// or straddle, and fees.
    pub attached: Vec<Position>,
    /// Warnings about its terms, with pointers into the trade.
    pub doubts: Vec<Note>,
    /// Whether its amounts depend on the market's `model`.
    pub reads_model: bool,
    /// Whether its par rate or spread follows from `position` alone.
    pub has_closed_par: bool,
    /// The date on which it must be settled at its value, and the next on which it may be. Each is before its last payment.
    pub break_date: Option<Date>,
    pub optional_break: Option<Date>,
}

impl From<Position> for ResolvedTrade {
    fn from(position: Position) -> Self {
        Self {
            position,
            attached: Vec::new(),
            doubts: Vec::new(),
            reads_model: false,
            has_closed_par: true,
            break_date: None,
            optional_break: None,
        }
    }
}

impl ResolvedTrade {
    /// The sum of some legs. `par` is a term of the first.
    pub fn of_legs(resolved: impl IntoIterator<Item = ResolvedLeg>, par: Option<Par>) -> Self {
        let resolved = resolved.into_iter();
        let (mut legs, mut attached, mut doubts) = (Vec::with_capacity(resolved.size_hint().0), Vec::new(), Vec::new());
        let (mut reads_model, mut is_level) = (false, true);
        for mut leg in resolved {
            is_level &= leg.is_level || !legs.is_empty();
            reads_model |= leg.reads_model;
            attached.append(&mut leg.attached);
            doubts.append(&mut leg.doubts);
            legs.push(leg.leg);
        }
        let has_closed_par = is_level && attached.is_empty();
        Self { attached, doubts, reads_model, has_closed_par, ..Position::Linear(Linear { legs, par }).into() }
    }

    pub(super) fn attach(&mut self, position: Option<Position>) {
        self.has_closed_par &= position.is_none();
        self.attached.extend(position);
    }

    pub(super) fn with_breaks(
        self,
        resolver: &Resolver,
        mandatory: Option<Date>,
        optional: &[Date],
    ) -> Result<Self, Invalid> {
        let as_of = resolver.market.as_of;
        if mandatory.is_some_and(|date| date <= as_of) {
            let legs = vec![resolver.payment(self.currency(), as_of, 0.0)?];
            return Ok(Position::Linear(Linear { legs, par: None }).into());
        }
        let last = self.last_date(as_of);
        let cuts_short = |date: &Date| as_of < *date && Some(*date) < last;
        let optional_break = optional.iter().copied().filter(cuts_short).min();
        Ok(Self { break_date: mandatory.filter(cuts_short), optional_break, ..self })
    }

    pub(super) fn with_fees(mut self, resolver: &Resolver, fees: &[Fee]) -> Result<Self, Invalid> {
        at_most("fees", fees.len(), limits::PERIODS, "fees")?;
        let mut legs: Vec<Leg> = Vec::new();
        for (number, fee) in fees.iter().enumerate().filter(|(_, fee)| fee.date > resolver.market.as_of) {
            let currency = fee.currency.unwrap_or(self.currency());
            let flow = Cashflow { kind: FlowKind::Fee, ..Cashflow::principal(fee.date, fee.amount) };
            match legs.iter_mut().find(|leg| leg.currency == currency) {
                Some(leg) => leg.flows.insert(leg.flows.partition_point(|other| other.pay <= flow.pay), flow),
                None => {
                    let discount = resolver.discount(currency).at("currency").at(number).at("fees")?;
                    legs.push(Leg { currency, discount, flows: vec![flow] });
                }
            }
        }
        self.attach((!legs.is_empty()).then_some(Position::Linear(Linear { legs, par: None })));
        Ok(self)
    }

    pub fn positions(&self) -> impl Iterator<Item = &Position> + Clone {
        std::iter::once(&self.position).chain(&self.attached)
    }

    pub fn into_positions(self) -> impl Iterator<Item = Position> {
        std::iter::once(self.position).chain(self.attached)
    }

    /// The currency in which it is valued.
    pub fn currency(&self) -> Currency {
        self.position.currency()
    }

    /// The date from which it is worth nothing, or `None` if that is `as_of` or earlier.
    pub fn last_date(&self, as_of: Date) -> Option<Date> {
        self.positions().filter_map(|position| position.last_date(as_of)).max()
    }

    /// The doubts about its terms, and the first [warning](Position::warning) about what is left of it.
    pub fn warnings(&self, market: &Market) -> impl Iterator<Item = Note> + use<> {
        let warning = if self.attached.is_empty() || self.last_date(market.as_of).is_none() {
            self.position.warning(market)
        } else {
            self.positions().filter_map(|position| position.warning(market)).find(|note| note.code != Code::Matured)
        };
        self.doubts.clone().into_iter().chain(warning)
    }

    /// Its one position, for a `method` that cannot value more.
    pub fn alone(self, method: &str) -> Result<Position, Invalid> {
        if self.attached.is_empty() {
            return Ok(self.position);
        }
        let detail = format!("{method} cannot value fees, or a trade of several parts; send each part on its own");
        Err(Invalid::new(Code::Unsupported, detail))
    }
}
