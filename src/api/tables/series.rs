//! Publishers' codes for their series.

use crate::pricing::input::words;

/// What a publisher's code stands for.
#[derive(Clone)]
pub enum Series {
    Fixing(String),
    Spot(String),
    /// The par yield of a US Treasury of this tenor.
    ParYield(String),
}

/// Codes of FRED, the Bank of England and the ECB. FRED's `SOFR` and `EFFR` are the indices' own names.
const FIXINGS: [(&str, &str); 5] = [
    ("DFF", "USD-FEDFUNDS"),
    ("IUDSOIA", "GBP-SONIA"),
    ("ECBESTRVOLWGTTRMDMNRT", "EUR-ESTR"),
    ("EST.B.EU000A2X2A25.WT", "EUR-ESTR"),
    ("EON.D.EONIA_TO.RATE", "EUR-EONIA"),
];
const SPOTS: [(&str, &str); 9] = [
    ("DEXUSEU", "EURUSD"),
    ("DEXUSUK", "GBPUSD"),
    ("DEXUSAL", "AUDUSD"),
    ("DEXJPUS", "USDJPY"),
    ("DEXSZUS", "USDCHF"),
    ("DEXCAUS", "USDCAD"),
    ("DEXSFUS", "USDZAR"),
    ("XUDLUSS", "GBPUSD"),
    ("XUDLERS", "GBPEUR"),
];

impl Series {
    /// From a code, or from a description that ends in one.
    pub fn of_code(title: &str) -> Option<Self> {
        let code = title.rsplit([' ', '(']).next()?.trim_end_matches(')');
        let listed =
            |list: &[(&str, &str)]| list.iter().find(|(known, _)| *known == code).map(|(_, name)| (*name).to_owned());
        let against_euro = code.strip_prefix("EXR.D.").and_then(|rest| rest.strip_suffix(".EUR.SP00.A"));
        let constant_maturity =
            code.strip_prefix("DGS").and_then(|term| words::tenor(term).or_else(|| words::tenor(&format!("{term}Y"))));
        (listed(&FIXINGS).map(Self::Fixing))
            .or(listed(&SPOTS).or(against_euro.map(|currency| format!("EUR{currency}"))).map(Self::Spot))
            .or(constant_maturity.map(Self::ParYield))
    }

    pub fn table(&self) -> &'static str {
        match self {
            Self::Fixing(_) => "fixings",
            Self::Spot(_) => "fx",
            Self::ParYield(_) => "quotes",
        }
    }
}
