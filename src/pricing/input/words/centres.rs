//! Calendars by FpML's business-centre codes and by ORE's names.

use super::{fold, is_among};

/// The API's calendar, and other names for it, folded.
const CALENDARS: &[(&str, &str)] = &[
    ("WEEKENDS", "weekendsonly"),
    ("TARGET", "euta target tgt eur"),
    ("LONDON", "gblo uk gb gbr gbp lnb london uksettlement xlon"),
    ("NEW-YORK", "usny usfed nyfd"),
    ("US-BOND", "usgs usgov ussofr"),
    ("US-SETTLEMENT", "us usa usd usset nyb ussettlement"),
    ("NYSE", "nyse usnyse xnys"),
    ("JOHANNESBURG", "zajo za zaf zar"),
    ("ZURICH", "chzu ch che chf zub switzerland"),
    ("TOKYO", "jpto jp jpn jpy tkb japan"),
    ("GERMANY", "defr de deu germany"),
    ("FRANCE+TARGET", "frpa"),
    ("AUCKLAND", "nzau"),
    ("WELLINGTON", "nzwe nz nzl nzd"),
    ("BANGKOK", "thba th tha thb"),
    ("BEIJING", "cnbe"),
    ("BOGOTA", "cobo co col cop"),
    ("BRAZIL", "brbd br bra brl"),
    ("BUDAPEST", "hubu hu hun huf"),
    ("COPENHAGEN", "dkco dk dnk dkk den"),
    ("HONG-KONG", "hkhk hk hkg hkd"),
    ("ISTANBUL", "tris tr tur try"),
    ("KUALA-LUMPUR", "mykl my mys myr"),
    ("MEXICO-CITY", "mxmc mx mex mxn"),
    ("MUMBAI", "inmu in ind inr"),
    ("OSLO", "noos no nor nok"),
    ("PRAGUE", "czpr cz cze czk"),
    ("SANTIAGO", "clsa cl chl clp"),
    ("SEOUL", "krse kr kor krw"),
    ("SINGAPORE", "sgsi sg sgp sgd"),
    ("STOCKHOLM", "sest se swe sek"),
    ("SYDNEY", "ausy au aus aud syb australia"),
    ("TAIPEI", "twta tw twn twd"),
    ("TEL-AVIV", "ilta il isr ils"),
    ("TORONTO", "cato ca can cad trb canada"),
    ("WARSAW", "plwa pl pol pln"),
];

/// The built-in calendar that a code such as `GBLO` or `UK` means.
pub fn calendar(code: &str) -> Option<&'static str> {
    let folded = fold(code);
    CALENDARS.iter().find(|(_, codes)| is_among(&folded, codes)).map(|(name, _)| *name)
}
