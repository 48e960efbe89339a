//! The positions that say for themselves what they are: options, share forwards and CDS.

use super::classify::Classifier;
use super::driver::Underlying;
use super::size::{Coupons, Size};
use super::trade::{Optionality, Part};
use crate::pricing::input::{Code, Invalid};
use crate::pricing::model::asset_forward;
use crate::pricing::product::{Asset, AssetOption, Bermudan, CapFloor, FlowKind, Leg, Position, Right, Swaption};
use crate::pricing::time::Date;

impl Classifier<'_> {
    /// The position must have something left to pay.
    pub(super) fn add_parts(&self, position: &Position, parts: &mut Vec<Part>) -> Result<(), Invalid> {
        let as_of = self.resolver.market.as_of;
        match position {
            // Their trade's terms say what they are.
            Position::Linear(_) | Position::FxLinked(_) | Position::Indexed(_) | Position::IssuerBond(_) => {}
            Position::CapFloor(cap) => parts.extend(self.caplets(cap)),
            Position::Swaption(swaption) => {
                parts.extend(self.swaption(swaption, position.last_date(as_of).unwrap_or(as_of)));
            }
            Position::Bermudan(bermudan) => parts.extend(self.bermudan(bermudan)?),
            Position::AssetOption(option) => parts.push(self.asset_option(option)?),
            Position::ShareForward(forward) => {
                parts.push(self.shares(&forward.underlying, forward.quantity, forward.date))
            }
            Position::Cds(cds) => parts.extend(cds.contract.map(|contract| Part {
                driver: Underlying::Credit(cds.credit.clone()).into(),
                direction: cds.notional.signum(),
                size: Size::money(cds.due.currency, cds.notional),
                start: contract.start.unwrap_or(as_of),
                end: contract.maturity,
                maturity: contract.maturity,
                option: None,
            })),
        }
        Ok(())
    }

    /// Each expires when its period starts (CRE52.43).
    fn caplets(&self, cap: &CapFloor) -> impl Iterator<Item = Part> {
        let coupons = cap.leg.flows.iter().filter(|flow| flow.notional * flow.year_fraction != 0.0);
        coupons.map(|flow| Part {
            driver: Underlying::Rate(cap.leg.currency).into(),
            direction: flow.notional.signum(),
            size: Size::money(cap.leg.currency, flow.notional),
            start: flow.accrual_start,
            end: flow.accrual_end,
            maturity: flow.pay,
            option: Some(Optionality {
                right: cap.right,
                forward: flow.amount(&self.resolver.market.curves) / (flow.notional * flow.year_fraction),
                strike: cap.strike,
                expiry: flow.accrual_start,
            }),
        })
    }

    fn swaption(&self, swaption: &Swaption, maturity: Date) -> Option<Part> {
        let (curves, [fixed, floating]) = (&self.resolver.market.curves, &swaption.legs);
        let Coupons { size, start, end } = Coupons::of(fixed.currency, fixed.flows.iter())?;
        let forward = -floating.value(curves) / fixed.annuity().value(curves);
        let option =
            Some(Optionality { right: swaption.right, forward, strike: swaption.strike, expiry: swaption.expiry });
        let driver = Underlying::Rate(fixed.currency).into();
        Some(Part { driver, direction: swaption.holding, size, start, end, maturity, option })
    }

    /// Its period starts with the earliest exercise, and its delta is taken to the latest (CRE52.31 and 52.40).
    fn bermudan(&self, bermudan: &Bermudan) -> Result<Option<Part>, Invalid> {
        let is_fixed = |leg: &Leg| leg.flows.iter().all(|flow| flow.kind == FlowKind::Fixed);
        let [fixed, floating] = match &bermudan.underlying.legs[..] {
            [first, second] if is_fixed(first) => [first, second],
            [first, second] if is_fixed(second) => [second, first],
            _ => {
                let detail = "these rules give no delta for an option on anything but a fixed rate against a floating one; post its supervisory inputs instead";
                return Err(Invalid::new(Code::Unsupported, detail));
            }
        };
        let curves = &self.resolver.market.curves;
        let (annuity, coupons) = (fixed.annuity().value(curves), Coupons::of(fixed.currency, fixed.flows.iter()));
        let terms = coupons.zip(bermudan.last_date()).zip(bermudan.exercises.last());
        Ok(terms.map(|((Coupons { size, start, end }, maturity), last)| {
            let right = if annuity > 0.0 { Right::Put } else { Right::Call };
            let (forward, strike) = (-floating.value(curves) / annuity, fixed.value(curves) / annuity);
            let option = Some(Optionality { right, forward, strike, expiry: last.date });
            let driver = Underlying::Rate(fixed.currency).into();
            Part { driver, direction: bermudan.holding, size, start, end, maturity, option }
        }))
    }

    fn shares(&self, name: &str, quantity: f64, maturity: Date) -> Part {
        Part {
            driver: Underlying::Equity(name.to_owned()).into(),
            direction: quantity.signum(),
            size: Size::new(Asset::Share(name.to_owned()), quantity),
            start: self.resolver.market.as_of,
            end: maturity,
            maturity,
            option: None,
        }
    }

    fn asset_option(&self, option: &AssetOption) -> Result<Part, Invalid> {
        let &AssetOption { right, strike, quantity, expiry, delivery, currency, .. } = option;
        let market = self.resolver.market;
        let forward = asset_forward(market, option, self.resolver.collateral)?
            / market.curves[option.discount].discount(delivery);
        let mut terms = Optionality { right, forward, strike, expiry };
        let part = match &option.asset {
            Asset::Share(name) => self.shares(name, quantity, delivery),
            Asset::Currency(foreign) => {
                let sides = [(*foreign, quantity), (currency, quantity * strike)];
                let part =
                    self.fx(sides.map(|(currency, amount)| (currency, Size::money(currency, amount))), delivery)?;
                // A call on a pair is a put on its inverse.
                if part.direction < 0.0 {
                    terms = Optionality {
                        right: right.opposite(),
                        forward: forward.recip(),
                        strike: strike.recip(),
                        expiry,
                    };
                }
                part
            }
        };
        Ok(Part { direction: quantity.signum(), option: Some(terms), ..part })
    }
}
