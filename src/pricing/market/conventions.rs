//! The indices and calendars known by name: the built-in ones and those a market adds.

use std::sync::{Arc, LazyLock};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::{Currency, Index};
use crate::pricing::input::{Code, Faults, Invalid, Located, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::time::{Calendar, Date, DayCount, Frequency, Tenor};

/// An interest rate index, with the conventions of its standard swap.
#[skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct IndexDefinition {
    /// The currency of the rate.
    pub currency: Currency,
    /// The period of a term rate. An overnight rate has none.
    pub tenor: Option<Tenor>,
    /// The calendar of accrual and payment dates. `A+B` is shut whenever either is.
    pub calendar: String,
    /// The calendar of fixing dates and of the spot lag, where it differs.
    pub fixing_calendar: Option<String>,
    /// Business days from a trade to its start.
    pub spot_lag: u8,
    /// Business days from a term rate's fixing to the start of its period. Default `spot_lag`.
    pub fixing_lag: Option<u8>,
    /// The day count of the rate.
    pub day_count: DayCount,
    /// Whether a term rate's period, or an overnight rate's `ois` quotes, run from one month's last business day to another's. Default false.
    #[serde(default)]
    pub end_of_month: bool,
    /// How often a standard swap's fixed leg pays.
    pub fixed_frequency: Frequency,
    /// The day count of a standard swap's fixed leg.
    pub fixed_day_count: DayCount,
    /// Business days from the end of a swap's period to its payment. Default 0.
    #[serde(default)]
    pub payment_lag: u8,
}

/// The built-in indices.
pub fn standard_indices() -> IndexMap<String, IndexDefinition> {
    use DayCount::{Act360, Act365F, Thirty360};
    let overnight = |currency: &str, calendar: &str, spot_lag, day_count, payment_lag| IndexDefinition {
        currency: currency.parse().unwrap_or(Currency::USD),
        tenor: None,
        calendar: calendar.to_owned(),
        fixing_calendar: None,
        spot_lag,
        fixing_lag: None,
        day_count,
        end_of_month: false,
        fixed_frequency: Tenor::YEAR.into(),
        fixed_day_count: day_count,
        payment_lag,
    };
    let mut indices: IndexMap<_, _> = [
        ("EUR-ESTR", overnight("EUR", "TARGET", 2, Act360, 1)),
        ("EUR-EONIA", overnight("EUR", "TARGET", 2, Act360, 1)),
        ("USD-SOFR", overnight("USD", "US-BOND", 2, Act360, 2)),
        ("USD-FEDFUNDS", overnight("USD", "NEW-YORK", 2, Act360, 2)),
        ("GBP-SONIA", overnight("GBP", "LONDON", 0, Act365F, 0)),
        ("ZAR-ZARONIA", overnight("ZAR", "JOHANNESBURG", 0, Act365F, 2)),
        ("CHF-SARON", overnight("CHF", "ZURICH", 2, Act360, 2)),
        ("JPY-TONA", overnight("JPY", "TOKYO", 2, Act365F, 2)),
    ]
    .map(|(name, definition)| (name.to_owned(), definition))
    .into();
    let euribor =
        IndexDefinition { end_of_month: true, fixed_day_count: Thirty360, ..overnight("EUR", "TARGET", 2, Act360, 0) };
    let libor = IndexDefinition {
        currency: Currency::USD,
        calendar: "LONDON+NEW-YORK".to_owned(),
        fixing_calendar: Some("LONDON".to_owned()),
        fixed_frequency: Tenor::Months(6).into(),
        ..euribor.clone()
    };
    let jibar =
        IndexDefinition { fixed_frequency: Tenor::Months(3).into(), ..overnight("ZAR", "JOHANNESBURG", 0, Act365F, 0) };
    for (family, definition) in [("EUR-EURIBOR", euribor), ("USD-LIBOR", libor), ("ZAR-JIBAR", jibar)] {
        indices.extend([1, 3, 6, 12].map(|months| {
            (
                format!("{family}-{months}M"),
                IndexDefinition { tenor: Some(Tenor::Months(months)), ..definition.clone() },
            )
        }));
    }
    // The curves of the ISDA CDS model know no holidays, and their floating legs are worth par, as a compounded
    // overnight leg is. So the deposit-and-swap kind is an overnight index too, with another fixed leg.
    let isda = |currency, day_count| overnight(currency, "WEEKENDS", 2, day_count, 0);
    let isda_swaps = |currency, months| IndexDefinition {
        fixed_frequency: Tenor::Months(months).into(),
        fixed_day_count: Thirty360,
        ..isda(currency, Act360)
    };
    let isda = [
        ("USD-ISDA-SOFR", isda("USD", Act360)),
        ("EUR-ISDA-ESTR", isda("EUR", Act360)),
        ("GBP-ISDA-SONIA", isda("GBP", Act365F)),
        ("CHF-ISDA-SARON", isda("CHF", Act360)),
        ("USD-ISDA-LIBOR", isda_swaps("USD", 6)),
        ("EUR-ISDA-EURIBOR", isda_swaps("EUR", 12)),
    ];
    indices.extend(isda.map(|(name, definition)| (name.to_owned(), definition)));
    indices
}

#[derive(Debug, Default)]
pub struct Conventions {
    calendars: IndexMap<String, Calendar>,
    indices: IndexMap<String, Index>,
}

static STANDARD: LazyLock<Arc<Conventions>> =
    LazyLock::new(|| Arc::new(Conventions::build(&IndexMap::new(), &IndexMap::new()).unwrap_or_default()));

impl Conventions {
    pub fn standard() -> Arc<Self> {
        STANDARD.clone()
    }

    /// The built-in conventions with a market's `holidays` and `indices`.
    pub fn extended(
        holidays: &IndexMap<String, Vec<Date>>,
        indices: &IndexMap<String, IndexDefinition>,
    ) -> Result<Arc<Self>, Invalid> {
        if holidays.is_empty() && indices.is_empty() {
            return Ok(Self::standard());
        }
        at_most("holidays", holidays.len(), limits::DEFINITIONS, "calendars")?;
        at_most("indices", indices.len(), limits::DEFINITIONS, "indices")?;
        Self::build(holidays, indices).map(Arc::new)
    }

    fn build(
        holidays: &IndexMap<String, Vec<Date>>,
        indices: &IndexMap<String, IndexDefinition>,
    ) -> Result<Self, Invalid> {
        let mut conventions = Self::default();
        conventions
            .calendars
            .extend(Calendar::built_in().map(|(calendar, _)| (calendar.name().to_owned(), calendar.clone())));
        for (name, dates) in holidays {
            let near_miss =
                conventions.calendars.keys().find(|known| *known != name && known.eq_ignore_ascii_case(name));
            if let Some(known) = near_miss {
                return Err(Invalid::unknown("calendar", name, [known.as_str()]).at(name).at("holidays"));
            }
            let calendar =
                conventions.calendars.entry(name.clone()).or_insert_with(|| Calendar::weekends().renamed(name));
            *calendar = calendar.with_holidays(dates.iter().copied());
        }
        let standard = standard_indices();
        let defined =
            standard.iter().chain(indices).map(|(name, definition)| conventions.define(name, definition).at(name));
        let defined = Faults::collect(defined).at("indices")?;
        conventions.indices.extend(defined.into_iter().map(|index| (index.name.clone(), index)));
        Ok(conventions)
    }

    fn define(&self, name: &str, definition: &IndexDefinition) -> Result<Index, Invalid> {
        for (field, tenor) in [("tenor", definition.tenor), ("fixed_frequency", definition.fixed_frequency.tenor())] {
            ensure(!tenor.is_some_and(Tenor::is_zero), field, Code::OutOfRange, || "must be longer than zero")?;
        }
        ensure(
            definition.tenor.is_some() || definition.fixing_lag.is_none(),
            "fixing_lag",
            Code::Conflict,
            || "an overnight rate is set on the day it starts; give its legs a `lookback`",
        )?;
        let calendar = self.calendar(&definition.calendar).at("calendar")?;
        let fixing_calendar = match &definition.fixing_calendar {
            Some(name) => self.calendar(name).at("fixing_calendar")?,
            None => calendar.clone(),
        };
        Ok(Index {
            name: name.to_owned(),
            currency: definition.currency,
            tenor: definition.tenor,
            calendar,
            fixing_calendar,
            spot_lag: definition.spot_lag,
            fixing_lag: definition.fixing_lag.unwrap_or(definition.spot_lag),
            day_count: definition.day_count,
            end_of_month: definition.end_of_month,
            fixed_frequency: definition.fixed_frequency,
            fixed_day_count: definition.fixed_day_count,
            payment_lag: definition.payment_lag,
        })
    }

    pub fn find_index(&self, name: &str) -> Option<&Index> {
        self.indices.get(name)
    }

    pub fn index(&self, name: &str) -> Result<&Index, Invalid> {
        self.find_index(name).ok_or_else(|| Invalid::unknown("index", name, self.indices.keys().map(String::as_str)))
    }

    /// A calendar by name; `A+B` joins several.
    pub fn calendar(&self, name: &str) -> Result<Calendar, Invalid> {
        let one = |name: &str| {
            self.calendars
                .get(name)
                .ok_or_else(|| Invalid::unknown("calendar", name, self.calendars.keys().map(String::as_str)))
        };
        at_most("", name.split('+').count(), 8, "joined calendars")?;
        let mut parts = name.split('+').map(str::trim);
        let first = one(parts.next().unwrap_or_default())?.clone();
        parts.try_fold(first, |joined, part| Ok(joined.join(one(part)?)))
    }

    /// The calendar on which a currency settles: the one a market names after the currency, else its
    /// financial centre's, else that of an index in the currency.
    pub fn currency_calendar(&self, currency: Currency) -> Option<&Calendar> {
        let centre = (currency == Currency::USD).then(|| self.calendars.get("NEW-YORK")).flatten();
        let of_index = || self.indices.values().find(|index| index.currency == currency).map(|index| &index.calendar);
        self.calendars.get(currency.code()).or(centre).or_else(of_index)
    }
}
