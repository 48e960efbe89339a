//! Amounts such as `10mm`, and the signs of currencies.

use super::is_among;

/// Powers of ten. `m` is a million, not the Roman thousand.
const SCALES: [(i16, &str); 3] =
    [(3, "k thousand thousands"), (6, "m mm mn mio mln mil million millions"), (9, "b bn bln billion billions")];

/// The ISO 4217 codes that are taken for a currency where any word might stand.
const CURRENCIES: &str = "USD EUR GBP JPY CHF CAD AUD NZD SEK NOK DKK ISK ZAR PLN CZK HUF RON BGN TRY RUB ILS CNY CNH HKD \
    SGD TWD KRW INR IDR MYR THB PHP VND BRL MXN CLP COP PEN ARS AED SAR QAR KWD EGP NGN KES GHS BWP NAD ZMW MUR";

/// Each sign, and the currencies that write it.
const SIGNS: [(&str, &str); 16] = [
    ("$", "USD CAD AUD NZD HKD SGD TWD MXN CLP COP ARS NAD"),
    ("US$", "USD"),
    ("A$", "AUD"),
    ("AU$", "AUD"),
    ("C$", "CAD"),
    ("CA$", "CAD"),
    ("NZ$", "NZD"),
    ("HK$", "HKD"),
    ("S$", "SGD"),
    ("R$", "BRL"),
    ("€", "EUR"),
    ("£", "GBP"),
    ("¥", "JPY CNY CNH"),
    ("₹", "INR"),
    ("₩", "KRW"),
    ("R", "ZAR"),
];

/// The power of ten that a word such as `mm` stands for.
pub fn scale(word: &str) -> Option<i16> {
    let word = word.to_lowercase();
    SCALES.iter().find(|(_, words)| is_among(&word, words)).map(|(power, _)| *power)
}

/// `1.2bn` as a number. A comma is refused, since it could be either mark.
pub fn amount(text: &str) -> Option<f64> {
    let (digits, word) = text.trim().split_at(text.trim().find(char::is_alphabetic)?);
    // Moving the decimal point in the text makes `1.1m` the same double as 1100000.
    format!("{}e{}", digits.trim_end(), scale(word)?).parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether the field is a sum of money or a count of units, which may be written in thousands or millions.
pub fn is_amount_field(name: &str) -> bool {
    ["notional", "amount", "quantity", "threshold", "minimum_transfer", "rounding", "collateral_held"]
        .iter()
        .any(|ending| name.ends_with(ending))
}

pub fn is_currency(code: &str) -> bool {
    is_among(code, CURRENCIES)
}

/// The text as it stands in the lists here, if it is a currency's sign or code.
pub fn currency_sign(text: &str) -> Option<&'static str> {
    let code = (text.len() == 3).then(|| CURRENCIES.split(' ').find(|code| code.eq_ignore_ascii_case(text))).flatten();
    code.or_else(|| SIGNS.iter().map(|(sign, _)| *sign).find(|sign| *sign == text))
}

/// Whether an amount with this sign or code may be in the currency.
pub fn sign_fits(sign: &str, currency: &str) -> bool {
    sign == currency || SIGNS.iter().any(|(known, currencies)| *known == sign && is_among(currency, currencies))
}

/// The currency of a sign or code, unless several write it.
pub fn only_currency(sign: &str) -> Option<&str> {
    let currencies = SIGNS.iter().find(|(known, _)| *known == sign).map_or(sign, |(_, currencies)| currencies);
    Some(currencies).filter(|code| is_currency(code))
}

/// Whether two signs or codes may be of one currency, as `$` and `USD` may.
pub fn signs_agree(a: &str, b: &str) -> bool {
    CURRENCIES.split(' ').any(|currency| sign_fits(a, currency) && sign_fits(b, currency))
}
