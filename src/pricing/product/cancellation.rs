//! Swaps that one party may end early, or make longer.

use serde::Deserialize;
use utoipa::ToSchema;

use super::bermudan::{Bermudan, ExerciseCalibration, ExerciseDate, Underlying};
use super::swap_legs::SwapLegs;
use super::terms::signed;
use super::{LegConventions, Position, ResolvedTrade, Resolver, Settlement};
use crate::pricing::input::{Code, Invalid, Located, ensure};
use crate::pricing::time::{Date, DateOrTenor};

signed! {
    /// Who has the right.
    Holder { Own, Counterparty }
}

/// The right to end a swap early, with nothing to pay for it.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Cancellation {
    /// Who may cancel.
    pub holder: Holder,
    /// In order, taken as given. On each, the holder may cancel the periods that start on or after it. Past ones count as not exercised.
    pub dates: Vec<Date>,
    /// Default `coterminal` where the market quotes swaptions on a `swap`'s index.
    pub calibration: Option<ExerciseCalibration>,
}

/// The right to carry a swap on past its end, on the same terms.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Extension {
    /// Who may extend.
    pub holder: Holder,
    /// When the holder decides, taken as given: no later than the swap's end. Once it is past, the swap counts as not extended.
    pub date: Date,
    /// The unadjusted end if it is extended: a date, or a tenor after the swap's end.
    pub end: DateOrTenor,
    /// Default `coterminal` where the market quotes swaptions on the index.
    pub calibration: Option<ExerciseCalibration>,
}

/// The option to enter `entered` times the legs of `swap`, as we would have them. It has a `plain_index` if it is a
/// fixed rate against that index, with nothing else in its coupons.
fn option_on(
    swap: &Underlying,
    plain_index: Option<&str>,
    (holder, entered): (Holder, f64),
    (exercises, calibration): (Vec<ExerciseDate>, Option<ExerciseCalibration>),
    resolver: &Resolver,
) -> Result<Option<Position>, Invalid> {
    let Some(first) = exercises.first().map(|exercise| exercise.enters_from) else { return Ok(None) };
    let scale = holder.sign() * entered;
    Ok(Some(Position::Bermudan(Bermudan {
        holding: holder.sign(),
        settlement: Settlement::Physical,
        is_embedded: true,
        underlying: swap.periods(scale, |start| start >= first),
        exercises,
        strike: None,
        quoted_on: ExerciseCalibration::quoted_on(calibration, plain_index, resolver)?,
    })))
}

impl ResolvedTrade {
    /// With its `cancellation`, which is an option to enter the opposite of its legs.
    pub(super) fn cancellable(
        mut self,
        resolver: &Resolver,
        cancellation: Option<&Cancellation>,
        plain_index: Option<&str>,
    ) -> Result<Self, Invalid> {
        let Some(Cancellation { holder, dates, calibration }) = cancellation else { return Ok(self) };
        let (as_of, swap) = (resolver.market.as_of, Underlying::of(&self).at("cancellation")?);
        let exercises = ExerciseDate::listed(dates, as_of, swap.last_payment()).at("dates").at("cancellation")?;
        let option = option_on(&swap, plain_index, (*holder, -1.0), (exercises, *calibration), resolver);
        self.doubts.extend(swap.near_miss(dates, as_of).map(|note| note.at("dates").at("cancellation")));
        self.attach(option.at("cancellation")?);
        Ok(self)
    }
}

impl Extension {
    /// An option on the swap from the old end to the new one. Pointers are from the extension.
    pub(super) fn option(
        &self,
        resolver: &Resolver,
        swap: &SwapLegs,
        plain_index: Option<&str>,
    ) -> Result<Option<Position>, Invalid> {
        let (as_of, date, end) = (resolver.market.as_of, self.date, swap.term.end);
        ensure(date <= end, "date", Code::OutOfRange, || format!("{date} is after the swap's end, {end}"))?;
        let term = resolver.term(end, None, self.end)?;
        if date <= as_of {
            return Ok(None);
        }
        // The swap's own stubs stay with it.
        let regular = |given: &LegConventions| LegConventions {
            first_regular_date: None,
            last_regular_date: None,
            ..given.clone()
        };
        let overrides = swap.overrides.map(|given| given.map(regular));
        let added = SwapLegs { term, overrides: overrides.each_ref().map(Option::as_ref), ..*swap };
        let added = Underlying::of(&ResolvedTrade::of_legs(added.resolve(resolver, None)?, None))?;
        let exercise = ExerciseDate { date, enters_from: as_of, broken: Underlying::default() };
        option_on(&added, plain_index, (self.holder, 1.0), (vec![exercise], self.calibration), resolver)
    }
}
