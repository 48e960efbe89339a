//! The indices and calendars known by name: the built-in ones and those a market adds.

use std::sync::{Arc, LazyLock};

use indexmap::IndexMap;

use super::built_in::{CENTRES, CORE_INDICES, FURTHER_INDICES};
use super::{CalendarUpdate, Currency, Index, IndexDefinition};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, at_most};
use crate::pricing::limits;
use crate::pricing::time::{Calendar, Date};

type Holidays = IndexMap<String, Vec<Date>>;
type Updates = IndexMap<String, CalendarUpdate>;

#[derive(Clone, Debug, Default)]
pub struct Conventions {
    calendars: IndexMap<String, Calendar>,
    indices: IndexMap<String, Index>,
    currencies: IndexMap<Currency, Calendar>,
    /// With pointers into the market.
    pub warnings: Vec<Note>,
}

static STANDARD: LazyLock<Arc<Conventions>> = LazyLock::new(|| {
    Arc::new(Conventions::build(&IndexMap::new(), &IndexMap::new(), &IndexMap::new()).unwrap_or_default())
});

impl Conventions {
    pub fn standard() -> Arc<Self> {
        STANDARD.clone()
    }

    /// The built-in conventions with a request's `holidays`.
    pub fn with_holidays(holidays: &Holidays) -> Result<Arc<Self>, Invalid> {
        Self::extended(holidays, &IndexMap::new(), &IndexMap::new())
    }

    /// The built-in conventions with a market's `holidays`, `calendar_updates` and `indices`.
    pub fn extended(
        holidays: &Holidays,
        updates: &Updates,
        indices: &IndexMap<String, IndexDefinition>,
    ) -> Result<Arc<Self>, Invalid> {
        if holidays.is_empty() && updates.is_empty() && indices.is_empty() {
            return Ok(Self::standard());
        }
        at_most("holidays", holidays.len(), limits::DEFINITIONS, "calendars")?;
        at_most("calendar_updates", updates.len(), limits::DEFINITIONS, "calendars")?;
        at_most("indices", indices.len(), limits::DEFINITIONS, "indices")?;
        Self::build(holidays, updates, indices).map(Arc::new)
    }

    /// What a market defines under a name outside the core means what it would if that name were not built in.
    /// So built-in indices and currencies see the built-in calendar with the market's days added, and
    /// whatever names the calendar itself sees those days alone.
    fn build(
        holidays: &Holidays,
        updates: &Updates,
        indices: &IndexMap<String, IndexDefinition>,
    ) -> Result<Self, Invalid> {
        let mut own = Self::on(own_calendars(holidays).at("holidays")?);
        let mut built_in = Self::default();
        for (calendar, _) in Calendar::built_in() {
            let name = calendar.name();
            let added = holidays.get(name).map(|dates| calendar.with_holidays(dates.iter().copied()));
            built_in.calendars.insert(name.to_owned(), added.unwrap_or_else(|| calendar.clone()));
            own.calendars.entry(name.to_owned()).or_insert_with(|| calendar.clone());
        }
        own.update(updates)?;
        built_in.update(updates.iter().filter(|(name, _)| Calendar::named(name).is_some()))?;

        own.add_indices(built_in.define_all(&CORE_INDICES)?);
        own.add_indices(own.define_all(indices).at("indices")?);
        own.currencies = own.currency_calendars(&built_in)?;
        for index in built_in.define_all(&FURTHER_INDICES)? {
            own.indices.entry(index.name.clone()).or_insert(index);
        }
        own.warnings = holidays.keys().filter_map(|name| shadow_warning(name)).collect::<Vec<_>>().at("holidays");
        Ok(own)
    }

    fn on(calendars: IndexMap<String, Calendar>) -> Self {
        Self { calendars, ..Self::default() }
    }

    fn update<'a>(
        &mut self,
        updates: impl IntoIterator<Item = (&'a String, &'a CalendarUpdate)>,
    ) -> Result<(), Invalid> {
        for (name, update) in updates {
            let updated = self.one_calendar(name).and_then(|calendar| update.applied_to(calendar));
            self.calendars.insert(name.clone(), updated.at(name).at("calendar_updates")?);
        }
        Ok(())
    }

    fn add_indices(&mut self, indices: Vec<Index>) {
        self.indices.extend(indices.into_iter().map(|index| (index.name.clone(), index)));
    }

    /// New York for the dollar, else the calendar of the currency's first index so far, else its financial centre's.
    fn currency_calendars(&self, built_in: &Self) -> Result<IndexMap<Currency, Calendar>, Invalid> {
        let mut calendars = IndexMap::from([(Currency::USD, self.calendar("NEW-YORK")?)]);
        for index in self.indices.values() {
            calendars.entry(index.currency).or_insert_with(|| index.calendar.clone());
        }
        for (currency, centre) in CENTRES.iter().filter_map(|(code, centre)| Some((code.parse().ok()?, centre))) {
            calendars.entry(currency).or_insert(built_in.calendar(centre)?);
        }
        Ok(calendars)
    }

    /// A family's tenors follow each other and share their calendars, so each join is made once.
    fn define_all(&self, definitions: &IndexMap<String, IndexDefinition>) -> Result<Vec<Index>, Invalid> {
        let mut joined: IndexMap<String, Calendar> = IndexMap::new();
        let mut calendar = |name: &str| match joined.get(name) {
            Some(calendar) => Ok(calendar.clone()),
            None => self.calendar(name).inspect(|calendar| drop(joined.insert(name.to_owned(), calendar.clone()))),
        };
        Faults::collect(definitions.iter().map(|(name, index)| index.resolve(name, &mut calendar).at(name)))
    }

    /// Frees a built-in name outside the core for a curve that is not that index's.
    pub fn forget_index(&mut self, name: &str) {
        self.indices.shift_remove(name);
    }

    pub fn is_core_index(name: &str) -> bool {
        CORE_INDICES.contains_key(name)
    }

    pub fn find_index(&self, name: &str) -> Option<&Index> {
        self.indices.get(name)
    }

    pub fn index(&self, name: &str) -> Result<&Index, Invalid> {
        self.index_meant(name).ok_or_else(|| self.unknown_index(name))
    }

    pub fn indices(&self) -> impl Iterator<Item = &Index> {
        self.indices.values()
    }

    pub fn has_calendar(&self, name: &str) -> bool {
        self.calendars.contains_key(name)
    }

    fn one_calendar(&self, name: &str) -> Result<&Calendar, Invalid> {
        let known = self.calendars.keys().map(String::as_str);
        self.calendars.get(name).ok_or_else(|| Invalid::unknown("calendar", name, known))
    }

    /// A calendar by name; `A+B` joins several.
    pub fn calendar(&self, name: &str) -> Result<Calendar, Invalid> {
        at_most("", name.split('+').count(), 8, "joined calendars")?;
        let mut parts = name.split('+').map(str::trim);
        let first = self.one_calendar(parts.next().unwrap_or_default())?.clone();
        parts.try_fold(first, |joined, part| Ok(joined.join(self.one_calendar(part)?)))
    }

    /// The calendar on which a currency settles. One that a market names after the currency comes first.
    pub fn currency_calendar(&self, currency: Currency) -> Option<&Calendar> {
        self.calendars.get(currency.code()).or_else(|| self.currencies.get(&currency))
    }

    pub fn currencies(&self) -> &IndexMap<Currency, Calendar> {
        &self.currencies
    }
}

/// The core calendars with the days added to them, and a calendar for every other name.
fn own_calendars(holidays: &Holidays) -> Result<IndexMap<String, Calendar>, Invalid> {
    let mut calendars: IndexMap<_, _> = Calendar::core().map(|core| (core.name().to_owned(), core.clone())).collect();
    for (name, dates) in holidays {
        if let Some(known) = calendars.keys().find(|known| *known != name && known.eq_ignore_ascii_case(name)) {
            return Err(Invalid::unknown("calendar", name, [known.as_str()]).at(name));
        }
        let calendar = calendars.entry(name.clone()).or_insert_with(|| Calendar::weekends().renamed(name));
        *calendar = calendar.with_holidays(dates.iter().copied());
    }
    Ok(calendars)
}

fn shadow_warning(name: &str) -> Option<Note> {
    let mut further = Calendar::built_in().map(|(calendar, _)| calendar.name()).skip(Calendar::core().count());
    let built_in = further.find(|built_in| built_in.eq_ignore_ascii_case(name))?;
    let detail = format!(
        "an index, leg or bond that names `{name}` is shut on these days and weekends only; to add days to the \
         built-in {built_in} instead, use `calendar_updates`"
    );
    Some(Note::new(Code::Doubtful, detail).at(name))
}
