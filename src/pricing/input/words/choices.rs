//! Products, sides, day counts, frequencies and the like. Every spelling here is folded.

use super::{fold, is_among};

/// The API's word, and the desk's for it. Where a field takes two words that share a spelling, the first wins.
const CHOICES: &[(&str, &str)] = &[
    // Products and quotes.
    ("ois", "overnightindexswap overnightindexedswap oisswap"),
    ("swap", "irs irswap interestrateswap vanillaswap vanillairs fixedfloat fixedfloatswap"),
    ("swap", "ois overnightindexswap overnightindexedswap oisswap"),
    ("fra", "forwardrateagreement"),
    ("basis_swap", "tenorbasis tenorbasisswap floatfloat floatfloatswap"),
    ("tenor_basis", "basisswap tenorbasisswap"),
    ("cross_currency_swap", "ccs ccirs cirs xccy xccyswap crosscurrency currencyswap"),
    ("cross_currency_basis", "xccy xccybasis ccbs crosscurrencybasisswap"),
    ("fx_forward", "fxfwd fxoutright outrightforward fec"),
    ("fx_option", "fxo currencyoption"),
    ("cap", "ircap interestratecap"),
    ("floor", "irfloor interestratefloor"),
    ("swaption", "swpt europeanswaption"),
    ("cds", "creditdefaultswap"),
    ("deposit", "depo dep cash"),
    ("future", "fut futures"),
    ("hull_white", "hw hw1f hullwhite1f"),
    // Sides. A bare `pay` or `receive` is of the fixed leg.
    ("pay_fixed", "pay payer pays p payfix fixedpayer receivefloat receivefloating recfloat"),
    ("receive_fixed", "receive receiver receives rec recv rcv r recfix recfixed receivefix fixedreceiver"),
    ("receive_fixed", "payfloat payfloating"),
    ("pay", "payer pays p"),
    ("receive", "receiver receives rec recv rcv r"),
    ("long", "buy bought buyer b l"),
    ("short", "sell sold seller s written"),
    ("buy_protection", "buy bought buyer b protectionbuyer"),
    ("sell_protection", "sell sold seller s protectionseller"),
    ("lend", "lender lent"),
    ("borrow", "borrower borrowed"),
    ("call", "c"),
    ("put", "p"),
    // Day counts. A desk's `ACT/365` is the fixed one, though ISDA's 2000 definitions gave the name to ACT/ACT.
    ("ACT/360", "a360 actual360"),
    ("ACT/365F", "a365 a365f a365fixed act365 act365fix act365fixed actual365 actual365f actual365fixed"),
    ("30/360", "360360 bondbasis 30360bondbasis 30360isda 30a360"),
    ("30/360 US", "30u360 30us360 30360sia 30360nasd t360"),
    ("30E/360", "eurobondbasis 30e360eurobondbasis 30360icma 30360isma 30s360 30360european"),
    ("30E/360 ISDA", "30360german"),
    ("ACT/ACT ISDA", "actualactualisda aaisda act365isda"),
    ("ACT/ACT ICMA", "actualactualicma actualactualisma actactisma aaicma actactbond actualactualbond"),
    ("BUS/252", "bd252 business252"),
    // Business days, stubs and the rest.
    ("modified_following", "mf modfollowing modfoll modfol modfollow"),
    ("following", "f foll fol"),
    ("preceding", "prec previous"),
    ("unadjusted", "none unadj noadjustment"),
    ("short_first", "shortfront shortinitial"),
    ("long_first", "longfront longinitial"),
    ("short_last", "shortback shortfinal"),
    ("long_last", "longback longfinal"),
    ("both", "twoway bilateral"),
    ("normal", "bachelier"),
    ("lognormal", "black"),
];

const FREQUENCIES: [(&str, &str); 7] = [
    ("1Y", "annual annually ann a pa yearly"),
    ("6M", "semiannual semiannually semi sa s halfyearly"),
    ("3M", "quarterly quarter qtr qtrly qtly q"),
    ("1M", "monthly mthly m"),
    ("1W", "weekly"),
    ("1D", "daily"),
    ("term", "atmaturity maturity zerocoupon zc once 1t"),
];

const TENOR_UNITS: [(char, &str); 4] = [
    ('D', "d day days"),
    ('W', "w wk wks week weeks"),
    ('M', "m mo mos mth mths month months"),
    ('Y', "y yr yrs year years"),
];

const LIVE: &str = "live active open booked confirmed verified validated approved outstanding new amended done";
const ENDED: &str = "terminated cancelled canceled matured expired closed unwound dead void voided deleted inactive";

/// Which of a field's `known` words the text means.
pub fn choice<'a>(text: &str, mut known: impl Iterator<Item = &'a str> + Clone) -> Option<&'a str> {
    if let Some(exact) = known.clone().find(|word| *word == text) {
        return Some(exact);
    }
    // Folding would make `30E+/360` the day count that it is not.
    let folded = fold(&text.replace('+', "plus"));
    let mut meanings = CHOICES.iter().filter(|(_, spellings)| is_among(&folded, spellings));
    let by_list = meanings.find_map(|(meant, _)| known.clone().find(|word| word == meant));
    known.find(|word| fold(word) == folded).or(by_list)
}

pub fn flag(text: &str) -> Option<bool> {
    let folded = if text.starts_with('-') || text.contains('.') { String::new() } else { fold(text) };
    [(true, "true yes y 1"), (false, "false no n 0")]
        .iter()
        .find(|(_, words)| is_among(&folded, words))
        .map(|pair| pair.0)
}

/// `S/A` as `6M`, and `3 months` as `3M`.
pub fn frequency(text: &str) -> Option<String> {
    let folded = fold(text);
    let named = FREQUENCIES.iter().find(|(meant, spellings)| *meant == folded || is_among(&folded, spellings));
    named.map(|(meant, _)| (*meant).to_owned()).or_else(|| tenor(text))
}

/// `10 Yr` as `10Y`.
pub fn tenor(text: &str) -> Option<String> {
    let (count, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).filter(|digits| *digits > 0)?);
    let unit = unit.trim_start_matches([' ', '-']).to_lowercase();
    TENOR_UNITS.iter().find(|(_, spellings)| is_among(&unit, spellings)).map(|(letter, _)| format!("{count}{letter}"))
}

/// What a trade's status says. `pending`, `exercised` and `novated` could be either.
pub fn is_live(status: &str) -> Option<bool> {
    let folded = fold(status);
    [(true, LIVE), (false, ENDED)].iter().find(|(_, words)| is_among(&folded, words)).map(|pair| pair.0)
}

/// Whether the text sets a term of a trade, whatever column it is in. A letter or two could be anything.
pub fn is_term(text: &str) -> bool {
    const SHORTEST: usize = 3;
    const TERMS: &str = "actact actualactual bermudan american callable cancellable amortising amortizing accreting";
    let folded = fold(text);
    let sets_no_term = ["swap", "ois", "fra", "cds", "deposit", "future", "both", "normal", "lognormal", "unadjusted"];
    let mut spellings = CHOICES.iter().filter(|(meant, _)| !sets_no_term.contains(meant) && !meant.contains("swap"));
    text.len() >= SHORTEST
        && (spellings.any(|(_, spellings)| is_among(&folded, spellings))
            || FREQUENCIES.iter().any(|(_, spellings)| is_among(&folded, spellings) && folded != "ann")
            || is_among(&folded, ENDED)
            || is_among(&folded, TERMS))
}
