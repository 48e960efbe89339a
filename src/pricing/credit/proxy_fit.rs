//! The ways to find the multiple of a liquid curve that stands in for another name.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::basis::ISSUER_BONDS;
use super::regression::{Regression, RegressionSample, RegressorSelection};
use crate::pricing::calibration::ParSpreads;
use crate::pricing::input::{
    Code, Entries, Invalid, Located, Note, Progress, Rate, at_most, ensure, positive, required, tagged,
};
use crate::pricing::market::Market;
use crate::pricing::math::solve::minimum;
use crate::pricing::product::{BondTerms, Hazard};
use crate::pricing::time::{Date, DateOrTenor, Tenor};

/// Samples in one request for regressions.
pub const REGRESSION_SAMPLES: usize = 100;
/// A fit to prices tries factors from 2 to the minus this power up to 2 to this power.
const DOUBLINGS: i32 = 10;

tagged! {
    /// How a proxy's multiple is found, as its `type` names.
    pub enum ProxyFit {
        "factor" => Factor(GivenFactor),
        "tenor" => Tenor(TenorFit),
        "z_spreads" => ZSpreads(ZSpreadFit),
        "bond_prices" => BondPrices(BondPriceFit),
        "regression" => Regression(RegressionFit),
    }
}

/// A multiple found earlier.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GivenFactor {
    /// The name's spreads over the reference's, above zero.
    pub factor: f64,
}

/// The multiple that matches the name's one liquid spread.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TenorFit {
    /// The spread's tenor.
    pub tenor: Tenor,
    /// The name's par spread, a year, above zero.
    pub spread: Rate,
}

/// The multiple whose spreads come nearest to the Z-spreads of the name's bonds, in least squares.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ZSpreadFit {
    /// The bonds.
    #[schema(value_type = Vec<ObservedZSpread>)]
    pub bonds: Entries<ObservedZSpread>,
}

/// A bond's Z-spread.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ObservedZSpread {
    /// A date, or a tenor after today.
    pub maturity: DateOrTenor,
    /// A year.
    pub z_spread: Rate,
}

/// The multiple whose hazard rates come nearest to the prices of the name's bonds, in least squares.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BondPriceFit {
    /// The bonds, in the reference's currency.
    #[schema(value_type = Vec<ObservedBondPrice>)]
    pub bonds: Entries<ObservedBondPrice>,
}

/// A bond's price.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ObservedBondPrice {
    /// Its terms.
    pub bond: BondTerms,
    /// Per 100, without accrued interest.
    pub clean_price: f64,
}

/// The multiple that matches the mean spread predicted by regressions on similar names.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RegressionFit {
    /// One history for each similar name.
    #[schema(value_type = Vec<RegressionSample>)]
    pub samples: Entries<RegressionSample>,
    /// Default `backward_aic`.
    #[serde(default)]
    pub selection: RegressorSelection,
    /// Today's level of each regressor as it applies to our name, a year. Required for a curve.
    pub current: Option<IndexMap<String, Rate>>,
    /// The tenor of the spreads. Default `5Y`.
    pub tenor: Option<Tenor>,
}

/// One bond against the proxy, as a decimal spread or a clean price per 100.
#[derive(Debug, Serialize, ToSchema)]
pub struct ProxyResidual {
    /// The bond's maturity.
    pub maturity: Date,
    /// Its Z-spread or price.
    pub observed: f64,
    /// The same on the proxy.
    pub fitted: f64,
    /// `fitted` less `observed`.
    pub error: f64,
}

impl ProxyResidual {
    fn new(maturity: Date, observed: f64, fitted: f64) -> Self {
        Self { maturity, observed, fitted, error: fitted - observed }
    }
}

/// The liquid curve's spreads, with the proxy's recovery.
pub struct Reference<'a> {
    pub market: &'a Market,
    pub name: &'a str,
    pub spreads: ParSpreads,
}

impl Reference<'_> {
    pub fn times(&self, factor: f64) -> ParSpreads {
        self.spreads.map(|_, spread| factor * spread)
    }

    fn factor_at(&self, tenor: Tenor, spread: f64, warnings: &mut Vec<Note>) -> Result<f64, Invalid> {
        let maturity = self.spreads.maturity(self.market.as_of, tenor)?;
        warnings.extend(self.beyond(maturity).map(|note| note.at("tenor")));
        let own = self.spreads.interpolated(maturity);
        ensure(own > 0.0, "tenor", Code::NoSolution, || {
            format!("`{}` has no spread at {tenor} to multiply", self.name)
        })?;
        Ok(spread / own)
    }

    fn beyond(&self, date: Date) -> Option<Note> {
        self.market.credit_warnings(self.name, date).find(|note| note.code == Code::Extrapolated)
    }

    fn bonds_beyond(&self, residuals: &[ProxyResidual]) -> Vec<Note> {
        residuals
            .iter()
            .enumerate()
            .filter_map(|(i, bond)| Some(self.beyond(bond.maturity)?.at(i).at("bonds")))
            .collect()
    }
}

#[derive(Default)]
pub struct Fitted {
    /// `None` without a reference.
    pub factor: Option<f64>,
    pub residuals: Option<Vec<ProxyResidual>>,
    pub regressions: Option<Vec<Regression>>,
    pub predicted_spread: Option<f64>,
    pub warnings: Vec<Note>,
}

impl Fitted {
    fn to_bonds(reference: &Reference, factor: f64, residuals: Vec<ProxyResidual>) -> Self {
        let warnings = reference.bonds_beyond(&residuals);
        Self { factor: Some(factor), residuals: Some(residuals), warnings, ..Self::default() }
    }
}

impl ProxyFit {
    pub fn description(&self) -> String {
        match self {
            Self::Factor(_) => "by a given factor".to_owned(),
            Self::Tenor(fit) => format!("fitted at {}", fit.tenor),
            Self::ZSpreads(_) => "fitted to Z-spreads".to_owned(),
            Self::BondPrices(_) => "fitted to bond prices".to_owned(),
            Self::Regression(_) => "fitted by regression".to_owned(),
        }
    }

    pub fn solve(&self, reference: Option<&Reference>, progress: &Progress) -> Result<Fitted, Invalid> {
        let (needed, mut fitted) = (required("reference", reference), Fitted::default());
        match self {
            Self::Factor(given) => fitted.factor = Some(positive("factor", given.factor)?),
            Self::Tenor(fit) => {
                fitted.factor =
                    Some(needed?.factor_at(fit.tenor, positive("spread", fit.spread.0)?, &mut fitted.warnings)?)
            }
            Self::ZSpreads(fit) => fitted = fit.solve(needed?).at("bonds")?,
            Self::BondPrices(fit) => fitted = fit.solve(needed?, progress).at("bonds")?,
            Self::Regression(fit) => fitted = fit.solve(reference, progress)?,
        }
        Ok(fitted)
    }
}

fn check_count(count: usize, limit: usize, things: &str) -> Result<(), Invalid> {
    ensure(count > 0, "", Code::MissingData, || format!("there are no {things} to fit"))?;
    at_most("", count, limit, things)
}

impl ZSpreadFit {
    fn solve(&self, reference: &Reference) -> Result<Fitted, Invalid> {
        check_count(self.bonds.len(), ISSUER_BONDS, "bonds")?;
        let today = reference.market.as_of;
        let points = self.bonds.try_map(|_, bond| {
            let maturity = bond.maturity.from(today);
            ensure(maturity > today, "maturity", Code::OutOfRange, || format!("{maturity} must be after {today}"))?;
            Ok((maturity, bond.z_spread.0, reference.spreads.interpolated(maturity)))
        })?;
        let cross: f64 = points.iter().map(|(_, observed, own)| observed * own).sum();
        let factor = cross / points.iter().map(|(.., own)| own * own).sum::<f64>();
        ensure(
            factor > 0.0 && factor.is_finite(),
            "",
            Code::NoSolution,
            || "no multiple above zero fits these spreads",
        )?;
        let residuals =
            points.iter().map(|&(maturity, observed, own)| ProxyResidual::new(maturity, observed, factor * own));
        Ok(Fitted::to_bonds(reference, factor, residuals.collect()))
    }
}

impl BondPriceFit {
    fn solve(&self, reference: &Reference, progress: &Progress) -> Result<Fitted, Invalid> {
        check_count(self.bonds.len(), ISSUER_BONDS, "bonds")?;
        let (market, terms) = (reference.market, &reference.spreads.terms);
        let discount = market.named_discounting(terms.currency, None, terms.discount_curve.as_deref())?;
        let bonds = self.bonds.try_map(|_, observed| {
            let bond = observed.bond.resolve(market, terms.currency).at("bond")?;
            Ok((bond.pricer(&market.curves[discount]), bond, positive("clean_price", observed.clean_price)?))
        })?;
        let residuals = |factor: f64| -> Result<Vec<_>, Invalid> {
            progress.advance(0)?;
            let curve = reference.times(factor).curve(market)?;
            let residuals = bonds.iter().map(|(pricer, bond, observed)| {
                let dirty = pricer.price(Hazard::Curve(&curve.survival), curve.recovery);
                ProxyResidual::new(bond.maturity, *observed, bond.clean_price(dirty))
            });
            Ok(residuals.collect())
        };
        let squares = |residuals: Vec<ProxyResidual>| residuals.iter().map(|bond| bond.error * bond.error).sum();
        let factor = best_factor(|factor| residuals(factor).map_or(f64::INFINITY, squares))?;
        let mut fitted = Fitted::to_bonds(reference, factor, residuals(factor)?);
        let doubts = bonds.iter().enumerate().map(|(i, (_, bond, _))| bond.doubts.clone().at("bond").at(i).at("bonds"));
        fitted.warnings.extend(doubts.flatten());
        let last = bonds.iter().map(|(_, bond, _)| bond.maturity).max();
        fitted.warnings.extend(last.and_then(|date| market.extrapolation_warning(discount, date)));
        Ok(fitted)
    }
}

/// The factor with the least `error`, which is infinite where the scaled curve cannot be built.
fn best_factor(error: impl Fn(f64) -> f64) -> Result<f64, Invalid> {
    let at_power = |power: f64| error(power.exp2());
    let powers = (-2 * DOUBLINGS..=2 * DOUBLINGS).map(|half| f64::from(half) / 2.0);
    let coarse =
        powers.map(|power| (power, at_power(power))).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |best| best.0);
    // Searching from above, a tie between infinite errors moves towards the factors that can be built.
    let power = -minimum(|power| at_power(-power), -coarse - 0.5..=-coarse + 0.5, 1e-11);
    let inside = power.abs() < f64::from(DOUBLINGS) && at_power(power + 1e-6).is_finite();
    ensure(inside, "", Code::NoSolution, || {
        let side =
            if power < 0.0 { "as high as riskless ones" } else { "lower than any multiple gives at this recovery" };
        format!("no multiple of the reference fits: the prices are {side}")
    })?;
    Ok(power.exp2())
}

impl RegressionFit {
    fn solve(&self, reference: Option<&Reference>, progress: &Progress) -> Result<Fitted, Invalid> {
        check_count(self.samples.len(), REGRESSION_SAMPLES, "samples").at("samples")?;
        progress.expect(self.samples.len() as u64);
        let mut fitted = Fitted::default();
        let regressions = self.samples.try_map(|position, sample| {
            progress.advance(1)?;
            let (regression, doubt) = sample.fit(position, self.selection)?;
            fitted.warnings.extend(doubt.map(|note| note.at(position).at("samples")));
            Ok(regression)
        });
        let mut regressions = regressions.at("samples")?;
        if let Some(current) = &self.current {
            for regression in &mut regressions {
                regression.prediction = Some(regression.predict(current).at("current")?);
            }
            let total: f64 = regressions.iter().filter_map(|regression| regression.prediction).sum();
            fitted.predicted_spread = Some(total / regressions.len() as f64);
        }
        if let Some(reference) = reference {
            let spread = required("current", fitted.predicted_spread)?;
            ensure(spread > 0.0, "current", Code::NoSolution, || {
                format!("the predicted spread, {spread}, is not above zero")
            })?;
            let tenor = self.tenor.unwrap_or(Tenor::YEAR.times(5));
            fitted.factor = Some(reference.factor_at(tenor, spread, &mut fitted.warnings)?);
        }
        Ok(Fitted { regressions: Some(regressions), ..fitted })
    }
}
