//! From sensitivities to each risk class's capital (MAR50.51 to 50.53).

use std::collections::BTreeMap;

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::factor::{
    Bucket, CREDIT_MONTHS, CvaFactor, CvaMeasure, CvaRiskClass, INDICES, Point, RATE_MONTHS, Rules, rate_correlation,
};
use crate::pricing::input::Note;
use crate::pricing::supervisory::BaselRating;
use crate::pricing::time::Tenor;

/// The share of a hedge's squared risk that is charged, however well it hedges.
const DISALLOWANCE: f64 = 0.01;

/// By factor, the sensitivity of CVA and that of the hedges.
#[derive(Default)]
pub struct Sensitivities {
    pub by_factor: BTreeMap<CvaFactor, [f64; 2]>,
    /// About the names behind them, with pointers from the top of the request.
    pub warnings: Vec<Note>,
}

/// Delta or vega in one risk class.
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCvaClass {
    /// The class.
    pub risk_class: CvaRiskClass,
    /// Delta or vega.
    pub measure: CvaMeasure,
    /// Its buckets combined, times the `multiplier`.
    pub capital: f64,
    /// Those that have a sensitivity.
    pub buckets: Vec<SaCvaBucket>,
}

/// One bucket.
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCvaBucket {
    /// Its currency or number.
    pub bucket: String,
    /// K: its factors combined, with 1% of each weighted hedge's square.
    pub capital: f64,
    /// S: the sum of its `weighted` sensitivities, held within ±K.
    pub sum: f64,
    /// Its risk factors.
    pub factors: Vec<SaCvaFactor>,
}

/// One risk factor.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCvaFactor {
    /// For counterparty credit.
    pub name: Option<String>,
    /// For counterparty credit, and for yields in a currency that has five.
    pub tenor: Option<Tenor>,
    /// For rates: whether it is inflation.
    pub inflation: Option<bool>,
    /// The rise in CVA over the size of the shift.
    pub cva: f64,
    /// The rise in the hedges' value over the same.
    pub hedge: f64,
    /// Its weight.
    pub risk_weight: f64,
    /// `risk_weight × (cva − hedge)`.
    pub weighted: f64,
}

impl Sensitivities {
    pub fn add(&mut self, factor: CvaFactor, cva: f64, hedge: f64) {
        let sums = self.by_factor.entry(factor).or_default();
        *sums = [sums[0] + cva, sums[1] + hedge];
    }

    pub fn absorb(&mut self, other: Self) {
        other.by_factor.into_iter().for_each(|(factor, [cva, hedge])| self.add(factor, cva, hedge));
        self.warnings.extend(other.warnings);
    }

    pub fn classes(&self, rules: &Rules, multiplier: f64) -> Vec<SaCvaClass> {
        let rows: Vec<_> = self.by_factor.iter().filter(|(_, sums)| **sums != [0.0; 2]).collect();
        let classes = rows.chunk_by(|(a, _), (b, _)| (a.class, a.measure) == (b.class, b.measure)).map(|rows| {
            let &CvaFactor { class, measure, .. } = rows[0].0;
            let by_bucket = rows.chunk_by(|(a, _), (b, _)| a.bucket == b.bucket);
            let (keys, buckets): (Vec<_>, Vec<_>) =
                by_bucket.map(|rows| (rows[0].0.bucket, bucket(rows, rules))).unzip();
            let variance = pairs(buckets.len(), |i, j| match i == j {
                true => buckets[i].capital.powi(2),
                false => class.correlation(keys[i], keys[j]) * buckets[i].sum * buckets[j].sum,
            });
            SaCvaClass { risk_class: class, measure, capital: multiplier * variance.max(0.0).sqrt(), buckets }
        });
        classes.collect()
    }
}

fn pairs(count: usize, term: impl Fn(usize, usize) -> f64) -> f64 {
    (0..count).map(|i| (0..count).map(|j| term(i, j)).sum::<f64>()).sum()
}

fn bucket(rows: &[(&CvaFactor, &[f64; 2])], rules: &Rules) -> SaCvaBucket {
    let &CvaFactor { class, bucket, .. } = rows[0].0;
    let report = |&(factor, &[cva, hedge]): &(&CvaFactor, &[f64; 2])| {
        let (name, months) = match &factor.point {
            Point::Yield(tenor) => (None, Some(RATE_MONTHS[*tenor])),
            Point::Spread(name, tenor) => (Some(name.clone()), Some(CREDIT_MONTHS[*tenor])),
            Point::Whole | Point::Inflation => (None, None),
        };
        let inflation = (class == CvaRiskClass::InterestRate).then_some(factor.point == Point::Inflation);
        let (tenor, risk_weight) = (months.map(Tenor::Months), rules.risk_weight(factor));
        SaCvaFactor { name, tenor, inflation, cva, hedge, risk_weight, weighted: risk_weight * (cva - hedge) }
    };
    let factors: Vec<SaCvaFactor> = rows.iter().map(report).collect();
    let correlated = match class {
        CvaRiskClass::CounterpartyCredit => spread_variance(&factors, bucket == Bucket::Number(INDICES), rules),
        // Outside rates a bucket has one factor.
        _ => pairs(rows.len(), |i, j| {
            rate_correlation(&rows[i].0.point, &rows[j].0.point) * factors[i].weighted * factors[j].weighted
        }),
    };
    let disallowed: f64 = factors.iter().map(|factor| DISALLOWANCE * (factor.risk_weight * factor.hedge).powi(2)).sum();
    let (capital, sum) =
        ((correlated + disallowed).max(0.0).sqrt(), factors.iter().map(|factor| factor.weighted).sum::<f64>());
    SaCvaBucket { bucket: bucket.to_string(), capital, sum: sum.min(capital).max(-capital), factors }
}

/// Σ ρ WS WS over every pair, where ρ is the product of a correlation for tenors, one for names and one for quality
/// (MAR50.65). Each of those is a sum of weights on things that a pair may share, so the whole is a weighted sum of
/// squared totals, and takes time in proportion to the names and not to their square.
fn spread_variance(factors: &[SaCvaFactor], are_indices: bool, rules: &Rules) -> f64 {
    // On nothing, and on a shared tenor; on nothing, a group and a name; on nothing, and a quality.
    let (of_tenors, of_quality) = ([0.9, 0.1], [0.8, 0.2]);
    let of_names = if are_indices { [0.8, 0.1, 0.1] } else { [0.5, 0.4, 0.1] };
    let mut totals = BTreeMap::new();
    for factor in factors {
        let name = factor.name.as_deref().unwrap_or_default();
        let terms = rules.name(name);
        let names = ["", terms.group.as_deref().unwrap_or(name), name];
        for tenor in [None, factor.tenor.map(|tenor| tenor.to_string())] {
            for quality in [None, Some(BaselRating::is_investment_grade(terms.rating))] {
                for shared in names.into_iter().enumerate() {
                    *totals.entry((tenor.clone(), shared, quality)).or_insert(0.0) += factor.weighted;
                }
            }
        }
    }
    let squares = totals.iter().map(|((tenor, (level, _), quality), total): (_, &f64)| {
        of_tenors[usize::from(tenor.is_some())]
            * of_names[*level]
            * of_quality[usize::from(quality.is_some())]
            * total
            * total
    });
    squares.sum()
}
