//! The desk's headers for the columns of a table. Every spelling here is folded.

use super::{fold, is_among};

/// What a table's rows are. `Value` is a quote's level, but what a trade is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Trades,
    Market,
    Other,
}

/// The fields that a header may mean, of which a row takes the first that it has, and the headers, surest first.
type Headers = [(&'static str, &'static str)];

const OF_ANY: &Headers = &[
    ("id", "tradeid dealid dealref traderef dealno tradeno dealnumber tradenumber dealreference tradereference"),
    ("id", "ticket ticketno deal ref isin"),
    ("type", "tradetype producttype instrumenttype dealtype quotetype product instrument"),
    ("currency", "ccy cur curr"),
    ("start", "startdate effectivedate effective"),
    ("maturity end", "maturitydate maturity enddate terminationdate matdate"),
    ("expiry", "expirydate expiration expirationdate optionexpiry"),
    ("tenor", "term"),
    ("pair", "ccypair currencypair"),
    ("recovery", "recoveryrate"),
    ("notional", "notionalamount nominal nominalamount principal facevalue"),
    ("coupon", "cpn couponrate"),
    ("counterparty", "cpty counterpartyname"),
    ("curve", "name"),
    ("date", "fixingdate"),
    ("rate", "fixing"),
    (
        "day_count fixed_leg.day_count conventions.day_count fixed_day_count",
        "daycount daycountbasis daycountconvention daycountfraction daybasis accrualbasis dcf dcc basis",
    ),
    (
        "frequency fixed_leg.frequency conventions.frequency fixed_frequency",
        "frequency freq paymentfrequency payfrequency payfreq couponfrequency",
    ),
];

const OF_TRADES: &Headers = &[
    ("netting_set", "nettingsetid"),
    ("counterparty", "cparty ctpy bank"),
    ("netting", "isda isdamaster isdasigned isdainplace nettable"),
    ("csa", "hascsa csainplace collateralised collateralized margined"),
    ("csa.minimum_transfer", "mta minimumtransferamount"),
    ("csa.counterparty_threshold", "cptythreshold theirthreshold"),
    ("csa.own_threshold", "ourthreshold"),
    ("csa.margin_period", "mpor marginperiodofrisk"),
    ("csa.currency", "csaccy collateralcurrency collateralccy"),
    ("status", "tradestatus dealstatus"),
    ("index", "floatingindex floatindex floatingrateindex floatingrateoption rateindex referencerate benchmark"),
    ("index_tenor", "floatingtenor floattenor designatedmaturity"),
    ("currency", "notionalccy notionalcurrency"),
    ("notional", "amount"),
    ("side", "payrec payreceive recpay payerreceiver payrecfixed payreceivefixed pr direction"),
    ("position side", "buysell bs longshort"),
    ("right", "callput putcall"),
    ("fixed_rate strike coupon", "fixedrate fixrate rate coupon strikerate strike"),
    ("spread", "floatingspread floatspread margin"),
    ("start date", "valuedate"),
    ("date", "settlementdate paymentdate deliverydate maturitydate maturity"),
    ("end", "tenor term"),
    ("trade_date", "dealdate"),
    ("credit", "referenceentity"),
    ("buy.currency", "buyccy boughtccy boughtcurrency"),
    ("sell.currency", "sellccy soldccy soldcurrency"),
    ("buy.amount", "boughtamount"),
    ("sell.amount", "soldamount"),
    ("fixed_leg.day_count", "fixeddaycount fixedbasis fixeddcf fixedlegbasis"),
    ("fixed_leg.frequency", "fixedfrequency fixedfreq fixedlegfreq"),
    ("floating_leg.day_count", "floatingdaycount floatdaycount floatingbasis floatbasis floatdcf floatlegdaycount"),
    ("floating_leg.frequency", "floatingfrequency floatfrequency floatingfreq floatfreq floatlegfrequency"),
];

const OF_MARKETS: &Headers = &[
    ("curve credit", "curve curvename name"),
    ("credit", "ticker referenceentity entity"),
    ("as_of", "date asofdate quotedate valuationdate cob cobdate observationdate"),
    ("date", "observationdate effectivedate resetdate"),
    ("volatility", "vol sigma"),
    ("volatility_type", "voltype"),
    ("tenor", "swaptenor"),
    ("rate", "parrate fxrate spot spotrate"),
    ("rate spread price clean_price points volatility correlation", "mid quote level value last pxlast"),
    ("factor", "currency ccy pair name"),
    ("base", "basecurrency baseccy"),
];

/// Columns of a blotter that report on a trade, and set none of its terms.
const REMARKS: &str = "mtm marktomarket marketvalue fairvalue npv pv dv01 pv01 bpv pnl accrued accruedinterest";

/// Fields of a few trades, whose names a blotter may use to describe the others in words of its own.
const DESCRIPTIONS: &str = "payoff observation calibration";

/// A header that holds one of these speaks of a term that changes a trade's value.
const TERM_STEMS: &str = "callab cancel puttab putab extend break terminat amorti accret stepup rollercoaster barrier \
    knock digital bermud exercis arrear compound averag lookback lockout reset stub inflation collar capped floored \
    optional deliverab upfront premium collateral threshold margin netting cleared clearing daycount freq \
    payrec currency zerocoupon";
/// Likewise, but only as a whole word.
const TERM_WORDS: &str = "isda csa ccp cap floor call put fee fees ndf basis ccy cms side direction fixed float floating \
    index leg roll style units scale";

/// Each header with the fields that it may mean.
pub fn header_names(subject: Subject) -> impl Iterator<Item = (&'static str, &'static str)> {
    let own = match subject {
        Subject::Trades => OF_TRADES,
        Subject::Market => OF_MARKETS,
        Subject::Other => &[],
    };
    OF_ANY.iter().chain(own).flat_map(|(fields, headers)| headers.split(' ').map(move |header| (header, *fields)))
}

pub fn is_remark_header(folded: &str) -> bool {
    is_among(folded, REMARKS)
}

pub fn may_describe(folded: &str) -> bool {
    is_among(folded, DESCRIPTIONS)
}

/// `Callable`, `Break clause` or `Settlement Ccy`.
pub fn is_term_header(title: &str) -> bool {
    let folded = fold(title);
    TERM_STEMS.split(' ').any(|stem| folded.contains(stem))
        || title.split(|c: char| !c.is_alphanumeric()).any(|word| is_among(&word.to_lowercase(), TERM_WORDS))
}
