//! The gap between a name's CDS and its bonds (Kenyon and Stamm 3.7).

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::spreads::{BondSpreads, PriceMeasure};
use super::terms::{one_of, same_currency};
use crate::pricing::calibration::{Calibrated, MarketRef, ParSpreads};
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, Progress, Rate, at_most};
use crate::pricing::market::{CreditCurve, Version};
use crate::pricing::math::solve::root;
use crate::pricing::product::{BondTerms, FloatingSide, Hazard};
use crate::pricing::time::Date;

/// Bonds of one issuer in a request.
pub const ISSUER_BONDS: usize = 1_000;

/// A name's bonds, to set against its CDS curve.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreditBasisRequest {
    /// The market.
    pub market: MarketRef,
    /// The market's credit curve for the name, built from its CDS.
    pub credit: String,
    /// The index of the asset swaps.
    pub index: String,
    /// The curve to discount on, which Z-spreads are over. Default the currency's.
    pub discount_curve: Option<String>,
    /// The bonds.
    #[schema(value_type = Vec<BasisBond>)]
    pub bonds: Entries<BasisBond>,
}

/// A bond with one of `clean_price`, `asw_spread` and `z_spread`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BasisBond {
    /// Your name for it.
    pub id: Option<String>,
    /// Its terms.
    pub bond: BondTerms,
    /// Per 100, without accrued interest.
    pub clean_price: Option<f64>,
    /// The par asset swap spread, a year.
    pub asw_spread: Option<Rate>,
    /// Over the discount curve: continuous, ACT/365F.
    pub z_spread: Option<Rate>,
}

/// The basis by maturity.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CreditBasisResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// In the order given.
    pub bonds: Vec<BondBasis>,
    /// Doubts about the inputs, and why any measure is left out.
    pub warnings: Vec<Note>,
}

/// One bond against the CDS curve. Spreads are decimals, and a basis is negative when the bond is the cheaper.
#[derive(Debug, Serialize, ToSchema)]
pub struct BondBasis {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// Its unadjusted maturity.
    pub maturity: Date,
    /// Per 100.
    pub clean_price: f64,
    /// Continuous, ACT/365F.
    pub z_spread: f64,
    /// The par asset swap spread.
    pub asw_spread: f64,
    /// Spreads of different kinds, simply subtracted.
    pub naive: NaiveBasis,
    /// Like against like, through the CDS curve's hazard rates.
    pub hazard_curve: HazardCurveBasis,
}

/// The CDS spread less the bond's.
#[derive(Debug, Serialize, ToSchema)]
pub struct NaiveBasis {
    /// The curve's par spreads, interpolated linearly to the bond's maturity and flat outside them.
    pub cds_spread: f64,
    /// `cds_spread` less the Z-spread.
    pub cds_bond_basis: f64,
    /// `cds_spread` less the asset swap spread.
    pub cds_asw_basis: f64,
}

/// The bond as the CDS curve prices it. Each basis is zero for a bond that trades on that curve.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct HazardCurveBasis {
    /// The clean price per 100 on the curve.
    pub clean_price: f64,
    /// The Z-spread at that price less the bond's own.
    pub cds_bond_basis: f64,
    /// The asset swap spread at that price less the bond's own.
    pub cds_asw_basis: f64,
    /// The curve's par spread to the bond's maturity.
    pub cds_spread: f64,
    /// What must be added to every hazard rate to give the bond's own price.
    pub hazard_rate_shift: Option<f64>,
    /// The par spread to the bond's maturity after that shift.
    pub bond_implied_cds_spread: Option<f64>,
    /// `cds_spread` less `bond_implied_cds_spread`.
    pub cds_spread_basis: Option<f64>,
}

pub fn credit_basis(
    calibrated: &Calibrated,
    request: &CreditBasisRequest,
    progress: &Progress,
) -> Result<CreditBasisResponse, Invalid> {
    let market = &calibrated.market;
    at_most("bonds", request.bonds.len(), ISSUER_BONDS, "bonds")?;
    let side = FloatingSide::new(market, &request.index, request.discount_curve.as_deref())?;
    let credit = market.credit_curve(&request.credit).at("credit")?;
    same_currency(credit, side.index.currency).at("index")?;
    let quoted = ParSpreads::of(calibrated, &request.credit).at("credit")?;
    let mut warnings = market.request_warnings();
    progress.expect(request.bonds.len() as u64);
    let bonds = request.bonds.try_map(|position, given| {
        progress.advance(1)?;
        let spreads = BondSpreads::new(&side, &given.bond, None)?;
        let basis = given.basis(position, &spreads, credit, &quoted)?;
        let unreached = basis.hazard_curve.hazard_rate_shift.is_none().then(|| {
            Note::new(Code::NoSolution, "no shift of the hazard rates gives this price at the curve's recovery")
        });
        let doubts = market.credit_warnings(&request.credit, basis.maturity).chain(spreads.warnings(&side));
        warnings.extend(doubts.chain(unreached).map(|note| note.at(position).at("bonds")));
        Ok(basis)
    });
    Ok(CreditBasisResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        bonds: bonds.at("bonds")?,
        warnings,
    })
}

impl BasisBond {
    fn basis(
        &self,
        position: usize,
        spreads: &BondSpreads,
        credit: &CreditCurve,
        quoted: &ParSpreads,
    ) -> Result<BondBasis, Invalid> {
        let (field, (measure, level)) = one_of([
            ("clean_price", self.clean_price.map(|price| (PriceMeasure::CleanPrice, price))),
            ("asw_spread", self.asw_spread.map(|spread| (PriceMeasure::ParAssetSwap, spread.0))),
            ("z_spread", self.z_spread.map(|spread| (PriceMeasure::ZSpread, spread.0))),
        ])?;
        let price = spreads.price(measure, level).at(field)?;
        let [z_spread, asw_spread] = z_and_asw(spreads, price).at(field)?;
        let cds_spread = quoted.interpolated(spreads.bond.maturity);
        Ok(BondBasis {
            id: self.id.clone().unwrap_or_else(|| position.to_string()),
            maturity: spreads.bond.maturity,
            clean_price: self.clean_price.unwrap_or(spreads.bond.clean_price(price)),
            z_spread,
            asw_spread,
            naive: NaiveBasis {
                cds_spread,
                cds_bond_basis: cds_spread - z_spread,
                cds_asw_basis: cds_spread - asw_spread,
            },
            hazard_curve: HazardCurveBasis::new(spreads, credit, price, [z_spread, asw_spread])?,
        })
    }
}

fn z_and_asw(spreads: &BondSpreads, price: f64) -> Result<[f64; 2], Invalid> {
    let none = || Invalid::new(Code::NoSolution, format!("no Z-spread gives a dirty price of {}", 100.0 * price));
    Ok([spreads.level(PriceMeasure::ZSpread, price).ok_or_else(none)?, spreads.swap.par_spread(price)])
}

impl HazardCurveBasis {
    fn new(
        spreads: &BondSpreads,
        credit: &CreditCurve,
        price: f64,
        [z_spread, asw_spread]: [f64; 2],
    ) -> Result<Self, Invalid> {
        let shifted = |shift| credit.survival.with_zero_shift(shift);
        let price_at = |shift| spreads.pricer.price(Hazard::Curve(&shifted(shift)), credit.recovery);
        let spread_at = |shift| spreads.cds.legs(Hazard::Curve(&shifted(shift)), credit.recovery).par_spread();
        let (on_curve, cds_spread) = (price_at(0.0), spread_at(0.0));
        let [curve_z, curve_asw] = z_and_asw(spreads, on_curve)?;
        // A bond dearer than a riskless one needs hazard rates below zero, and still has a basis.
        let hazard_rate_shift = root(|shift| price_at(shift) - price, 0.0, 1e-3, -1.0..=100.0);
        let implied = hazard_rate_shift.map(spread_at);
        Ok(Self {
            clean_price: spreads.bond.clean_price(on_curve),
            cds_bond_basis: curve_z - z_spread,
            cds_asw_basis: curve_asw - asw_spread,
            cds_spread,
            hazard_rate_shift,
            bond_implied_cds_spread: implied,
            cds_spread_basis: implied.map(|implied| cds_spread - implied),
        })
    }
}
