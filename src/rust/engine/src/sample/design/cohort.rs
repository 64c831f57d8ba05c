//! The splits of one cohort into halves, and how far each is from balance.
//!
//! A split costs O(n p^2 + p^3). Up to about 24 units all are ranked, and beyond
//! that a random pool of them.

use super::{choose, subsets, unpack};
use crate::numeric::cholesky::solve;
use crate::numeric::square::{add_multiple, dot};
use crate::numeric::tolerance::{COHORT_FLOOR, COHORT_TOLERANCE};
use crate::run::{Run, Seed};
use crate::sample::shuffle::shuffle;
use crate::Result;

/// The steps spent on a random pool of splits: about a second. Changing it changes seeded
/// results.
const POOL_WORK: f64 = 2e9;

/// The least size of a pool, which resolves its thresholds, and the greatest, which bounds its
/// memory.
const POOL_SIZES: [f64; 2] = [4e3, 2e5];

/// A covariate, of variance about 1, is constant within the halves if less than this is left.
const LEAST_VARIANCE: f64 = 1e-9;

/// With more splits than this, a pool stands in for them.
const MOST_SPLITS: f64 = 3e6;

/// Splits in one task. Changing it changes every seeded result.
const BATCH: usize = 2048;

/// How imbalance is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Criterion {
    /// Hotelling's statistic with each half's own covariance.
    Hotelling,
    /// The largest squared Welch statistic of one covariate.
    Largest,
    /// The Mahalanobis distance, for covariates that are whitened.
    Mahalanobis,
}

/// The greatest imbalance that counts as at most `threshold`.
pub fn admitted(threshold: f64) -> f64 {
    threshold + COHORT_TOLERANCE * (threshold + COHORT_FLOOR)
}

/// Units that are split together.
pub struct Cohort {
    /// Their numbers in the design.
    pub units: Vec<u32>,
    criterion: Criterion,
    width: usize,
    /// For each unit, its covariates and then the lower triangle of their products.
    moments: Vec<Vec<f64>>,
    totals: Vec<f64>,
}

/// Splits in increasing order of imbalance.
pub struct Splits {
    /// The imbalance of each.
    pub imbalances: Vec<f64>,
    /// Those of each in the larger half, in so many `words` of bits.
    bits: Vec<u64>,
    words: usize,
}

impl Splits {
    /// How many are within `threshold`.
    pub fn within(&self, threshold: f64) -> usize {
        self.imbalances.partition_point(|&value| value <= admitted(threshold))
    }

    /// Treats the larger half of the split of this `rank`, or with `tails` the other.
    #[inline]
    pub fn assign(&self, cohort: &Cohort, (rank, tails): (usize, bool), treated: &mut [bool]) {
        let bits = &self.bits[rank * self.words..];
        for (place, &unit) in cohort.units.iter().enumerate() {
            treated[unit as usize] = (bits[place / 64] >> (place % 64) & 1 == 1) != tails;
        }
    }
}

impl Cohort {
    /// From covariates of variance about 1, column after column.
    pub fn new(units: Vec<u32>, covariates: &[f64], criterion: Criterion) -> Self {
        let (size, width) = (units.len(), covariates.len() / units.len());
        let of_unit = |unit: usize| {
            let at = move |column: usize| covariates[column * size + unit];
            let products = (0..width).flat_map(|i| (0..=i).map(move |j| at(i) * at(j)));
            (0..width).map(at).chain(products).collect()
        };
        let moments: Vec<Vec<f64>> = (0..size).map(of_unit).collect();
        let mut totals = vec![0.0; moments[0].len()];
        moments.iter().for_each(|own| add_multiple(&mut totals, 1.0, own));
        Self { units, criterion, width, moments, totals }
    }

    /// The number of its splits.
    pub fn count(&self) -> f64 {
        choose(self.units.len(), self.units.len() / 2)
    }

    /// Whether they can all be ranked.
    pub fn is_listed(&self) -> bool {
        self.count() <= MOST_SPLITS
    }

    /// The steps that one imbalance takes.
    pub fn work(&self) -> f64 {
        (50 + self.units.len() * (4 + self.totals.len() / 2) + self.width.pow(3)) as f64
    }

    /// Marks the first of its units as the larger half.
    pub(super) fn first_half(&self) -> Vec<bool> {
        (0..self.units.len()).map(|place| 2 * place < self.units.len()).collect()
    }

    /// The imbalance between a `half` and the rest; infinite if a covariate parts them.
    pub fn imbalance(&self, half: &[bool], scratch: &mut Vec<f64>) -> f64 {
        let (width, length) = (self.width, self.totals.len());
        if width == 0 {
            return 0.0;
        }
        scratch.clear();
        scratch.resize(length + width * (width + 2), 0.0);
        let (sums, rest) = scratch.split_at_mut(length);
        let (gaps, rest) = rest.split_at_mut(width);
        let (solved, matrix) = rest.split_at_mut(width);
        let mut sizes = [0.0, half.len() as f64];
        for (own, _) in self.moments.iter().zip(half).filter(|unit| *unit.1) {
            add_multiple(sums, 1.0, own);
            sizes = [sizes[0] + 1.0, sizes[1] - 1.0];
        }
        let sum = |arm: usize, k: usize| if arm == 0 { sums[k] } else { self.totals[k] - sums[k] };
        let (shares, spreads) =
            (sizes.map(f64::recip), sizes.map(|n| (n * (n - 1.0)).max(1.0).recip()));
        let mut product = width;
        for i in 0..width {
            gaps[i] = sum(0, i) * shares[0] - sum(1, i) * shares[1];
            for j in 0..=i {
                let part = |arm| {
                    (sum(arm, product) - sum(arm, i) * sum(arm, j) * shares[arm]) * spreads[arm]
                };
                matrix[i * width + j] = part(0) + part(1);
                product += 1;
            }
        }
        let least = LEAST_VARIANCE * shares[0];
        match self.criterion {
            Criterion::Mahalanobis => dot(gaps, gaps) / (shares[0] + shares[1]),
            Criterion::Largest => {
                let variances = matrix.iter().step_by(width + 1);
                let square =
                    |(gap, &own): (&f64, &f64)| gap * gap / if own > least { own } else { 0.0 };
                gaps.iter().zip(variances).map(square).fold(0.0, f64::max)
            }
            Criterion::Hotelling => {
                solved.copy_from_slice(gaps);
                if solve(matrix, solved, least) {
                    dot(gaps, solved)
                } else {
                    f64::INFINITY
                }
            }
        }
    }

    /// All splits ranked; or if they are too many, a pool from `seed` together with the `known` half.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn splits(&self, run: &Run, known: &[bool], seed: Seed) -> Result<Splits> {
        let (size, words) = (self.units.len(), self.units.len().div_ceil(64));
        let count = if self.is_listed() {
            self.count()
        } else {
            (POOL_WORK / self.work()).clamp(POOL_SIZES[0], POOL_SIZES[1])
        };
        run.budget.afford(count * (40 + 24 * words) as f64)?;
        let masks: Vec<u64> =
            if self.is_listed() { subsets(size, size.div_ceil(2)).collect() } else { Vec::new() };
        let of_batch = |scratch: &mut Vec<f64>, batch: usize| {
            let (mut half, mut stream) = (self.first_half(), seed.stream(!(batch as u64)));
            let (mut imbalances, mut bits) = (Vec::new(), Vec::new());
            for number in batch * BATCH..(count as usize).min((batch + 1) * BATCH) {
                match masks.get(number) {
                    Some(&mask) => unpack(mask, &mut half),
                    None if number == 0 => half.copy_from_slice(known),
                    None => run.check().map(|()| shuffle(&mut stream, &mut half))?,
                }
                imbalances.push(self.imbalance(&half, scratch));
                let packed = |flags: &[bool]| {
                    flags.iter().rev().fold(0, |word, &flag| word << 1 | u64::from(flag))
                };
                bits.extend(half.chunks(64).map(packed));
            }
            Ok((imbalances, bits))
        };
        let workers = run.workers_for(count * self.work());
        let batches = run.map((count as usize).div_ceil(BATCH), workers, Vec::new, of_batch)?;
        let mut ranked: Vec<(f64, &[u64])> = batches
            .iter()
            .flat_map(|(imbalances, bits)| imbalances.iter().copied().zip(bits.chunks_exact(words)))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Splits {
            imbalances: ranked.iter().map(|split| split.0).collect(),
            bits: ranked.iter().flat_map(|split| split.1).copied().collect(),
            words,
        })
    }
}
