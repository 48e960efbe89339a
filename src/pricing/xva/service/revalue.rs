//! A whole book in one market after another, on the same dates and paths.

use super::sets::Sets;
use crate::pricing::input::{Invalid, Located, Note, Progress};
use crate::pricing::market::Market;
use crate::pricing::xva::adjustments::{Figures, XvaTotals};
use crate::pricing::xva::evaluate::NettingSetPricer;
use crate::pricing::xva::simulation::Schedule;
use crate::pricing::xva::terms::{Funding, Settings};

#[derive(Clone, Copy)]
pub struct Revaluer<'a> {
    pub settings: Settings<'a>,
    pub sets: &'a Sets<'a>,
    pub progress: &'a Progress,
}

pub struct Revaluation {
    pub total: XvaTotals,
    pub warnings: Vec<Note>,
    /// Each set's dates, and its number of paths.
    runs: Vec<(Schedule, usize)>,
}

impl Revaluer<'_> {
    /// With `like`, on its dates and paths, so that the difference holds no change of grid. Only a first run has warnings.
    pub fn revalue(
        &self,
        market: &Market,
        funding: &Funding,
        like: Option<&Revaluation>,
    ) -> Result<Revaluation, Invalid> {
        let settings = Settings { funding, ..self.settings };
        settings.check(market)?;
        let sets = self.sets.each(|position, set| {
            let (pricer, compiled) = NettingSetPricer::with_books(market, settings, set, self.progress)?;
            let (evaluation, warnings) = match like.map(|like| &like.runs[position]) {
                Some((schedule, paths)) => {
                    (pricer.with_paths(*paths).evaluate(&compiled.books(), Some(schedule.clone()))?, Vec::new())
                }
                None => {
                    let evaluation = pricer.evaluate(&compiled.books(), None)?;
                    let warnings = pricer.warnings(&compiled, &evaluation)?;
                    (evaluation, warnings.at(position).at("netting_sets"))
                }
            };
            self.progress.advance(1).map(|()| (evaluation.totals, ((evaluation.schedule, evaluation.paths), warnings)))
        })?;
        let (totals, (runs, warnings)): (Vec<_>, (Vec<_>, Vec<_>)) = sets.into_iter().unzip();
        Ok(Revaluation { total: XvaTotals::total(totals.iter()), warnings: warnings.concat(), runs })
    }
}

pub fn difference(after: &XvaTotals, before: &XvaTotals) -> Figures {
    let mut change = after.clone();
    change.add(-1.0, before);
    change.figures()
}

/// An error in a derived market has no place in the request, so its pointer joins its text.
pub fn within_request(invalid: Invalid) -> Invalid {
    Invalid(invalid.0.into_iter().map(|note| Note::new(note.code, Invalid(vec![note]).to_string())).collect())
}
