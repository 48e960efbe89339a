//! An index as a desk, ISDA or a vendor names it, taken apart. Most spellings need no list: they are the index's own
//! currency, family and tenor in another order.

use super::{choices, fold, is_among};

/// Words of ISDA's floating rate options that name a screen or a way to compound, and not the rate.
const NOISE: &str = "OIS COMPOUND COMPOUNDED REUTERS TELERATE BLOOMBERG BBA ICE WMBA SAFEX SIDE OIBOR DKNA13 WIBO PRBO \
    HKAB NIBR BANXICO KSDA CME H15 RATE CFXS FBIL VWAP BNM SWAPMARKER QUICK \
    3220 17097";

/// A family, and its other names: ISDA's, and the letters of Bloomberg's tickers.
const FAMILIES: [(&str, &str); 32] = [
    ("ESTR", "EUROSTR ESTER ESTRON"),
    ("SOFR", "SOFRRATE"),
    ("FEDFUNDS", "FEDERALFUNDS FEDFUND EFFR FEDL01"),
    ("SONIA", "SONION"),
    ("SARON", "SRFXON3 SSARON"),
    ("TONA", "TONAR MUTKCALM"),
    ("CORRA", "CAONREPO"),
    ("AONIA", "RBACOR"),
    ("EURIBOR", "EURIB"),
    ("JIBAR", "JIBA"),
    ("USDLIBOR", "US"),
    ("GBPLIBOR", "BP"),
    ("CHFLIBOR", "SF"),
    ("JPYLIBOR", "JY"),
    ("STIBOR", "STIB"),
    ("WIBOR", "WIBR"),
    ("PRIBOR", "PRIB"),
    ("BBSW", "BBRBBSW BBRAUBBSW"),
    ("CDOR", "BACDOR"),
    ("BKBM", "BBRFRA BKBMFRA"),
    ("TERMSOFR", "SOFRTERM TSFR"),
    ("CDI", "BZDIOVRA"),
    ("EURLIBOR", "EE"),
    ("LIBOR", "LIBORISDA LIBORLIBO"),
    ("REPO", "CNREPOFIX FIXINGREPO"),
    ("HIBOR", "HIBORHIBOR"),
    ("HONIA", "HONIX"),
    ("TNA", "ICP CLICP"),
    ("FTIIE", "TIIEON"),
    ("TIBOR", "TIBORTIBM DTIBOR"),
    ("EUROYENTIBOR", "TIBORZTIBOR"),
    ("TERMSONIA", "SONIATERM SONIAREFINITIVTERM"),
];

/// A price index, and ISDA's and ORE's names for it, folded.
const PRICE_INDICES: [(&str, &str); 5] = [
    ("EUR-HICPXT", "eurextcpi euhicpxt"),
    ("EUR-FRCPI", "frcextcpi frcpi"),
    ("GBP-RPI", "ukrpi"),
    ("USD-CPI", "usacpiu uscpi"),
    ("ZAR-CPI", "zarcpi zacpi"),
];

/// The built-in price index that a name such as `UK-RPI` means.
pub fn price_index(name: &str) -> Option<&'static str> {
    let folded = fold(name);
    PRICE_INDICES.iter().find(|(_, names)| is_among(&folded, names)).map(|(ours, _)| *ours)
}

pub struct IndexWords {
    /// The currency and the family, or one of them, in capitals and run together.
    letters: String,
    /// As the API writes it: `6M`.
    pub tenor: Option<String>,
}

impl IndexWords {
    pub fn of(name: &str) -> Self {
        const LONGEST: usize = 80;
        let name =
            name.chars().take(LONGEST).collect::<String>().to_uppercase().replace('€', "E").replace("H.15", "H15");
        // These digits name a screen, and would run into the tenor.
        let name = name.replace("CIBOR2-", "CIBOR-").replace("TELBOR01-", "TELBOR-");
        let words: Vec<&str> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let words = match &words[..] {
            // A ticker ends in `Index`, but the SOFR Index is a level compounded from the rate.
            ["SOFR" | "SONIA" | "ESTR" | "SARON", "INDEX"] | [.., "COMPOUNDED", "INDEX"] => &words[..],
            [ticker @ .., "INDEX"] => ticker,
            _ => &words[..],
        };
        let joined: String = words.iter().filter(|word| !is_among(word, NOISE)).copied().collect();
        split_tenor(&joined).unwrap_or(Self { letters: joined, tenor: None })
    }

    /// Whether these are words for the family, which is the `EURIBOR` of `EUR-EURIBOR-6M`.
    pub fn name_family(&self, currency: &str, family: &str) -> bool {
        let letters = self.letters.as_str();
        if letters == currency {
            // `ZAR3M`. `EUR6M`, like the ticker `EUR006M`, never meant the euro's LIBOR.
            return self.tenor.is_some() && (currency, family) != ("EUR", "LIBOR");
        }
        let is_family = |text: &str| text.chars().eq(family.chars().filter(|c| c.is_alphanumeric()));
        let is_in_currency = |text: &str| is_family(text) || text.strip_prefix(currency).is_some_and(is_family);
        let mut readings =
            [Some(letters), letters.strip_prefix(currency), letters.strip_suffix(currency)].into_iter().flatten();
        readings.any(|text| {
            is_family(text) || FAMILIES.iter().any(|(meant, others)| is_in_currency(meant) && is_among(text, others))
        })
    }
}

/// Takes the first number with a unit of time out of `EURIBOR6M` or `6MEURIBOR`.
fn split_tenor(joined: &str) -> Option<IndexWords> {
    let (before, rest) = joined.split_at(joined.find(|c: char| c.is_ascii_digit())?);
    let rest = rest.trim_start_matches('0');
    let longest_unit_first = (1..=rest.len()).rev().filter_map(|end| rest.split_at_checked(end));
    let mut splits = longest_unit_first.filter_map(|(period, after)| Some((choices::tenor(period)?, after)));
    // In `3MSTIBOR` the unit is `M`: only whole words such as `MONTHS` are longer.
    splits.next().map(|(tenor, after)| IndexWords { letters: format!("{before}{after}"), tenor: Some(tenor) })
}
