//! What a valuer adds to at one point: a value on each path and, under initial margin, its risks.

use crate::pricing::math::simd::{Row, add_product, add_scaled};
use crate::pricing::math::table::Table;
use crate::pricing::xva::simulation::{PathBlock, Track};

#[derive(Clone)]
pub struct PathValue {
    /// Undiscounted and as reported.
    pub value: Row,
    /// What initial margin is set from, or nothing where none is set. These are the value's derivatives to each of the
    /// timeline's variables, with all that has fixed held; under the schedule, its [sums](super::ScheduleSums).
    pub risks: Vec<Row>,
}

impl From<Row> for PathValue {
    fn from(value: Row) -> Self {
        Self { value, risks: Vec::new() }
    }
}

impl PathValue {
    pub fn zero(risks: usize) -> Self {
        Self { value: Row::ZERO, risks: vec![Row::ZERO; risks] }
    }

    /// Zero, with as many risks.
    pub fn blank(&self) -> Self {
        Self::zero(self.risks.len())
    }

    pub fn has_risks(&self) -> bool {
        !self.risks.is_empty()
    }

    pub fn add(&mut self, part: &Self) {
        add_scaled(&mut self.value, 1.0, &part.value);
        self.risks.iter_mut().zip(&part.risks).for_each(|(risk, part)| add_scaled(risk, 1.0, part));
    }

    /// Adds `held` of a part on each path. The holding is not differentiated.
    pub fn add_held(&mut self, held: &Row, part: &Self) {
        add_product(&mut self.value, 1.0, held, &part.value);
        self.risks.iter_mut().zip(&part.risks).for_each(|(risk, part)| add_product(risk, 1.0, held, part));
    }

    /// Adds `weight × row` to the derivative to a member's state or log price, if it has one and that is wanted.
    pub fn add_delta(&mut self, paths: &PathBlock, (track, member): (Track, usize), weight: f64, row: &Row) {
        if let Some(risk) = paths.variable(track, member).and_then(|variable| self.risks.get_mut(variable)) {
            add_scaled(risk, weight, row);
        }
    }

    /// Adds something in one asset, which moves in proportion to that asset's price. `add` adds its value to the first
    /// row that it is given, and to any second its derivative to the asset's state.
    #[inline]
    pub fn add_in(&mut self, paths: &PathBlock, member: usize, add: impl FnOnce(&mut Row, Option<&mut Row>)) {
        if !self.has_risks() {
            return add(&mut self.value, None);
        }
        let mut value = Row::ZERO;
        add(&mut value, paths.variable(Track::State, member).map(|state| &mut self.risks[state]));
        add_scaled(&mut self.value, 1.0, &value);
        self.add_delta(paths, (Track::LogPrice, member), 1.0, &value);
    }

    /// Adds a part that is valued at a currency's forward price for `step`, at that currency's price on each path.
    pub fn add_priced(&mut self, paths: &PathBlock, (member, step): (usize, usize), mut part: Self) {
        let value = part.value;
        part.add_delta(paths, (Track::LogPrice, member), 1.0, &value);
        self.add_held(paths.track(Track::Price, member, step), &part);
    }

    /// Adds `scale × weight` times a function of a currency's state at `step`. The weight holds the currency's price.
    pub fn add_table(
        &mut self,
        paths: &PathBlock,
        (member, step): (usize, usize),
        table: &Table,
        scale: f64,
        weight: &Row,
    ) {
        let state = paths.track(Track::State, member, step);
        self.add_in(paths, member, |value, by_state| table.add_with_slope(state, scale, weight, value, by_state));
    }
}
