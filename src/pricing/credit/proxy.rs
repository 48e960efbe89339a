//! A credit curve for a name with no CDS: a multiple of a liquid one (de Jager, chapters 3 and 4).

use serde::{Deserialize, Serialize, Serializer};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::proxy_fit::{Fitted, ProxyFit, ProxyResidual, Reference};
use super::regression::Regression;
use crate::pricing::calibration::{Calibrated, CreditMethod, MarketRef, ParSpreads, recovery_rate};
use crate::pricing::input::{Invalid, Located, Note, Progress, Rate, required};
use crate::pricing::market::{Currency, Version};
use crate::pricing::time::{Date, Tenor};

/// A liquid curve, and what is known of the name that it is to stand in for.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ProxyRequest {
    /// The market. Only a regression can go without it and `reference`, and then gives no curve.
    pub market: Option<MarketRef>,
    /// The market's liquid credit curve, such as the sovereign's.
    pub reference: Option<String>,
    /// The proxy's recovery, from 0 to below 1. Default the reference's.
    pub recovery: Option<Rate>,
    /// How the multiple is found.
    pub fit: ProxyFit,
}

/// The proxy curve, and how well it fits.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ProxyResponse {
    /// The valuation date, if a market was given.
    pub as_of: Option<Date>,
    /// The snapshot version used, if one was named.
    pub snapshot: Option<Version>,
    /// The proxy's par spreads over the reference's.
    pub factor: Option<f64>,
    /// The curve, as a market's `credit` takes it.
    pub credit: Option<ProxyCurve>,
    /// For a fit to bonds: each one against the proxy, in the order given.
    pub residuals: Option<Vec<ProxyResidual>>,
    /// For a regression: each sample's, in the order given.
    pub regressions: Option<Vec<Regression>>,
    /// The mean of their predictions, as a decimal spread.
    pub predicted_spread: Option<f64>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// A credit curve, ready to go into a market.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ProxyCurve {
    /// The reference's currency.
    pub currency: Currency,
    /// The share of a claim recovered at default.
    pub recovery: f64,
    /// How the quotes are read, as for the reference.
    pub method: Option<CreditMethod>,
    /// The curve that discounts them, as for the reference.
    pub discount_curve: Option<String>,
    /// Where it comes from. Results on the curve repeat this in a warning.
    pub proxy: String,
    /// Its par spreads, at the reference's pillars.
    pub quotes: Vec<ProxyQuote>,
}

/// One par spread of a proxy curve.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ProxyQuote {
    /// Always `cds`.
    pub r#type: &'static str,
    /// Its tenor, if the reference's quote has one.
    pub tenor: Option<Tenor>,
    /// Its maturity otherwise.
    pub maturity: Option<Date>,
    /// A decimal; above 1, text with a percent sign, as a request needs it.
    #[serde(serialize_with = "as_request_rate")]
    #[schema(value_type = Rate)]
    pub spread: f64,
}

fn as_request_rate<S: Serializer>(rate: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if *rate > 1.0 {
        serializer.collect_str(&format_args!("{}%", 100.0 * rate))
    } else {
        serializer.serialize_f64(*rate)
    }
}

/// `calibrated` is the market that the request names, if any.
pub fn proxy(
    calibrated: Option<&Calibrated>,
    request: &ProxyRequest,
    progress: &Progress,
) -> Result<ProxyResponse, Invalid> {
    let wants_curve =
        calibrated.is_some() || request.reference.is_some() || !matches!(request.fit, ProxyFit::Regression(_));
    let reference = wants_curve.then(|| request.reference(calibrated)).transpose()?;
    let Fitted { factor, residuals, regressions, predicted_spread, warnings: doubts } =
        request.fit.solve(reference.as_ref(), progress).at("fit")?;
    let market = calibrated.map(|calibrated| &calibrated.market);
    let mut warnings = market.map(|market| market.request_warnings()).unwrap_or_default();
    if let Some(Reference { market, name, .. }) = reference {
        warnings.extend(market.credit_warnings(name, market.as_of).map(|note| note.at("reference")));
    }
    warnings.extend(doubts.at("fit"));
    let credit = reference.zip(factor).map(|(reference, factor)| ProxyCurve::new(&reference, factor, &request.fit));
    Ok(ProxyResponse {
        as_of: market.map(|market| market.as_of),
        snapshot: market.and_then(|market| market.snapshot.clone()),
        factor,
        credit: credit.transpose().at("fit")?,
        residuals,
        regressions,
        predicted_spread,
        warnings,
    })
}

impl ProxyRequest {
    fn reference<'a>(&'a self, calibrated: Option<&'a Calibrated>) -> Result<Reference<'a>, Invalid> {
        let (calibrated, name) = (required("market", calibrated)?, required("reference", self.reference.as_deref())?);
        let mut spreads = ParSpreads::of(calibrated, name).at("reference")?;
        spreads.terms.recovery = Rate(recovery_rate(self.recovery.unwrap_or(spreads.terms.recovery).0)?);
        Ok(Reference { market: &calibrated.market, name, spreads })
    }
}

impl ProxyCurve {
    /// Refuses a multiple that no market could build.
    fn new(reference: &Reference, factor: f64, fit: &ProxyFit) -> Result<Self, Invalid> {
        let scaled = reference.times(factor);
        scaled.curve(reference.market)?;
        let quotes = scaled.pillars.iter().map(|pillar| {
            let quote = pillar.quote();
            ProxyQuote { r#type: "cds", tenor: quote.tenor, maturity: quote.maturity, spread: pillar.spread }
        });
        Ok(Self {
            currency: scaled.terms.currency,
            recovery: scaled.terms.recovery.0,
            method: scaled.terms.method,
            proxy: format!("{factor:.4} times {} on {}, {}", reference.name, reference.market.as_of, fit.description()),
            quotes: quotes.collect(),
            discount_curve: scaled.terms.discount_curve,
        })
    }
}
