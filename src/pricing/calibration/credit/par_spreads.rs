//! Any credit curve restated as CDS spreads: the form in which it is bumped, scaled and compared with bonds.

use super::{CdsQuote, CreditMethod, CreditQuote, CreditSpec};
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::{Entries, Invalid, Rate};
use crate::pricing::market::{CreditCurve, Market};
use crate::pricing::math::interpolation::linear_flat;
use crate::pricing::product::{CdsContract, Hazard};
use crate::pricing::time::{Date, Tenor};

/// The years at which a flat curve is given spreads.
const STANDARD_YEARS: [i32; 5] = [1, 3, 5, 7, 10];

#[derive(Clone, Copy, Debug)]
pub struct ParPillar {
    /// If it was quoted by tenor.
    pub tenor: Option<Tenor>,
    pub maturity: Date,
    pub spread: f64,
}

impl ParPillar {
    pub fn quote(&self) -> CdsQuote {
        let maturity = self.tenor.is_none().then_some(self.maturity);
        CdsQuote { tenor: self.tenor, maturity, spread: Some(Rate(self.spread)), ..CdsQuote::default() }
    }
}

/// The spreads that build a curve again.
#[derive(Clone, Debug)]
pub struct ParSpreads {
    /// In date order.
    pub pillars: Vec<ParPillar>,
    /// The curve's terms, without its quotes.
    pub terms: CreditSpec,
}

impl ParSpreads {
    /// Of the market's credit curve `name`.
    pub fn of(calibrated: &Calibrated, name: &str) -> Result<Self, Invalid> {
        let (market, curve) = (&calibrated.market, calibrated.market.credit_curve(name)?);
        let spec = &calibrated.spec.credit[name];
        let method = spec.spread.map(|_| CreditMethod::Simple).or(spec.method);
        let terms = CreditSpec {
            quotes: None,
            hazard_rate: None,
            spread: None,
            default_probabilities: None,
            method,
            ..spec.clone()
        };
        let mut restated = Self { pillars: Vec::new(), terms };
        let mut pillars = Vec::new();
        if let Some(quotes) = &spec.quotes {
            for ((_, quote), fit) in quotes.iter().zip(&calibrated.credit_fits[name]) {
                let cds = if let CreditQuote::Cds(cds) = quote { Some(cds) } else { None };
                pillars.push((cds.and_then(|cds| cds.tenor), fit.pillar, cds.and_then(|cds| cds.spread)));
            }
        } else if spec.default_probabilities.is_some() {
            pillars.extend(curve.survival.pillars().map(|pillar| (None, pillar, None)));
        } else {
            for tenor in STANDARD_YEARS.map(|years| Tenor::YEAR.times(years)) {
                pillars.push((Some(tenor), restated.maturity(market.as_of, tenor)?, spec.spread));
            }
        }
        for (tenor, maturity, quoted) in pillars {
            let spread = quoted.map_or_else(|| restated.par_spread(market, curve, maturity), |spread| Ok(spread.0))?;
            restated.pillars.push(ParPillar { tenor, maturity, spread });
        }
        restated.pillars.sort_by_key(|pillar| pillar.maturity);
        Ok(restated)
    }

    fn par_spread(&self, market: &Market, curve: &CreditCurve, maturity: Date) -> Result<f64, Invalid> {
        let discount = market.named_discounting(curve.currency, None, self.terms.discount_curve.as_deref())?;
        let pricer =
            CdsContract::maturing(market.as_of, maturity).in_currency(curve.currency).pricer(&market.curves[discount]);
        Ok(pricer.legs(Hazard::Curve(&curve.survival), curve.recovery).par_spread())
    }

    /// The date of a `tenor` on this curve.
    pub fn maturity(&self, as_of: Date, tenor: Tenor) -> Result<Date, Invalid> {
        match self.terms.method.unwrap_or_default() {
            CreditMethod::Simple => Ok(as_of + tenor),
            CreditMethod::Isda => Ok(CdsContract::new(as_of, Some(tenor), None)?.maturity),
        }
    }

    /// Linear between the pillars, and flat outside them.
    pub fn interpolated(&self, date: Date) -> f64 {
        let (days, spreads): (Vec<_>, Vec<_>) =
            self.pillars.iter().map(|pillar| (f64::from(pillar.maturity - date), pillar.spread)).unzip();
        linear_flat(&days, &spreads, 0.0)
    }

    /// With each spread changed, given its position.
    pub fn map(&self, change: impl Fn(usize, f64) -> f64) -> Self {
        let pillars = self.pillars.iter().enumerate();
        let pillars = pillars.map(|(i, pillar)| ParPillar { spread: change(i, pillar.spread), ..*pillar });
        Self { pillars: pillars.collect(), terms: self.terms.clone() }
    }

    /// An error has no pointer, since no request holds these quotes.
    pub fn curve(&self, market: &Market) -> Result<CreditCurve, Invalid> {
        let quotes: Entries<_> = self.pillars.iter().map(|pillar| CreditQuote::Cds(pillar.quote())).collect();
        CreditSpec { quotes: Some(quotes), ..self.terms.clone() }.curve(market).map_err(|mut invalid| {
            invalid.0.iter_mut().for_each(|note| note.pointer.clear());
            invalid
        })
    }
}
