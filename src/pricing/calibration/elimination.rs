//! Gaussian elimination that skips zeros.
//!
//! A quote reads few pillars later than its own, so in date order the matrix of a set of curves is triangular
//! but for a narrow band. Skipping the zeros makes the work grow as the square of its size, not the cube.

/// A pivot below this share of its column's largest entry is rounding.
const NEGLIGIBLE: f64 = 1e-11;

/// A square matrix as row operations and the upper triangle that they leave.
pub struct Eliminated {
    upper: Vec<Vec<f64>>,
    steps: Vec<Step>,
}

struct Step {
    pivot_row: usize,
    /// The multiples of the pivot's row that are taken from rows below it.
    multiples: Vec<(usize, f64)>,
}

/// The columns that take part in a combination that comes to nothing.
pub struct Dependent(pub Vec<usize>);

impl Eliminated {
    pub fn new(mut rows: Vec<Vec<f64>>) -> Result<Self, Dependent> {
        let size = rows.len();
        let mut largest = vec![0.0; size];
        for row in &rows {
            largest.iter_mut().zip(row).for_each(|(largest, entry)| *largest = entry.abs().max(*largest));
        }
        let mut steps = Vec::with_capacity(size);
        for k in 0..size {
            let pivot_row = (k..size).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs())).unwrap_or(k);
            rows.swap(k, pivot_row);
            let (above, below) = rows.split_at_mut(k + 1);
            let pivot = &above[k];
            if pivot[k].abs() <= NEGLIGIBLE * largest[k] || pivot[k].is_nan() {
                return Err(dependent(above, &largest));
            }
            let mut multiples = Vec::new();
            for (row, number) in below.iter_mut().zip(k + 1..).filter(|(row, _)| row[k] != 0.0) {
                let multiple = row[k] / pivot[k];
                row[k..].iter_mut().zip(&pivot[k..]).for_each(|(entry, pivot)| *entry -= multiple * pivot);
                multiples.push((number, multiple));
            }
            steps.push(Step { pivot_row, multiples });
        }
        Ok(Self { upper: rows, steps })
    }

    /// The `x` for which the matrix times `x` is `b`.
    pub fn solve(&self, mut b: Vec<f64>) -> Vec<f64> {
        for (k, step) in self.steps.iter().enumerate() {
            b.swap(k, step.pivot_row);
            step.multiples.iter().for_each(|&(row, multiple)| b[row] -= multiple * b[k]);
        }
        // Zeros at the end stay zeros: risk to an early date does not reach late quotes.
        let reach = b.iter().rposition(|entry| *entry != 0.0).map_or(0, |last| last + 1);
        substitute_back(&self.upper, &mut b[..reach]);
        b
    }

    /// The `x` for which the matrix's transpose times `x` is `b`.
    pub fn solve_transposed(&self, mut b: Vec<f64>) -> Vec<f64> {
        for (k, row) in self.upper.iter().enumerate() {
            let x = b[k] / row[k];
            b[k..].iter_mut().zip(&row[k..]).for_each(|(b, entry)| *b -= x * entry);
            b[k] = x;
        }
        for (k, step) in self.steps.iter().enumerate().rev() {
            b[k] -= step.multiples.iter().map(|&(row, multiple)| multiple * b[row]).sum::<f64>();
            b.swap(k, step.pivot_row);
        }
        b
    }
}

fn substitute_back(upper: &[Vec<f64>], b: &mut [f64]) {
    for k in (0..b.len()).rev() {
        let later: f64 = upper[k][k + 1..].iter().zip(&b[k + 1..]).map(|(entry, x)| entry * x).sum();
        b[k] = (b[k] - later) / upper[k][k];
    }
}

/// The last row has no pivot, so its column is a combination of those before it.
fn dependent(upper: &[Vec<f64>], largest: &[f64]) -> Dependent {
    let k = upper.len() - 1;
    let mut weights: Vec<f64> = upper[..k].iter().map(|row| row[k]).collect();
    substitute_back(upper, &mut weights);
    Dependent((0..k).filter(|&j| weights[j].abs() * largest[j] > 1e-2 * largest[k]).chain([k]).collect())
}
