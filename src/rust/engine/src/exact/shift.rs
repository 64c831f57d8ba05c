//! Laws of sums of whole scores, in dense arrays: the shift algorithm.
//!
//! Scores enter in increasing order. Row k holds the law of the sum of k of those
//! so far, and the rows past the middle are mirror images of the others. N ranks
//! cost about N^4 / 48 vector operations for the law. A tail needs only the two
//! halves of the scores, which is eight times less, and joins them in one pass.

use super::urn::Urn;
use crate::numeric::hypergeometric::probability;
use crate::numeric::simd::vectorised;
use crate::numeric::square::{add_multiple, dot};
use crate::run::{filled, Run};
use crate::{Result, Tail};

/// The steps for one cell of a row, fitted to timings.
const CELL_WORK: f64 = 1.0;
const ROW_WORK: f64 = 20.0;

/// The probabilities of consecutive whole numbers.
#[derive(Clone, Debug)]
pub struct Dense {
    /// The first of them.
    pub least: i64,
    /// The probability of each.
    pub masses: Vec<f64>,
}

impl Dense {
    /// The law of the number 0.
    pub fn zero() -> Self {
        Self { least: 0, masses: vec![1.0] }
    }

    /// The values that can occur, with their probabilities.
    pub fn atoms(&self) -> impl Iterator<Item = (i64, f64)> + '_ {
        (self.least..).zip(self.masses.iter().copied()).filter(|atom| atom.1 > 0.0)
    }

    /// The chance that the value, or with `negated` its negative, is past `high`, and from `low` to `high`.
    pub fn upper_tail(&self, negated: bool, (low, high): (i64, i64)) -> Tail {
        let mut tail = Tail::default();
        for (sum, mass) in self.atoms().map(|(sum, mass)| (if negated { -sum } else { sum }, mass))
        {
            *if sum > high { &mut tail.beyond } else { &mut tail.equal } +=
                if sum >= low { mass } else { 0.0 };
        }
        tail
    }

    /// The sum over values of this mass times the mass of `other` at the value less `gap`.
    fn overlap(&self, other: &Self, gap: i64) -> f64 {
        let shift = other.least + gap - self.least;
        let from = |law: &Self, place: i64| place.clamp(0, law.masses.len() as i64) as usize;
        let (own, other) =
            (&self.masses[from(self, shift)..], &other.masses[from(other, -shift)..]);
        let shared = own.len().min(other.len());
        dot(&own[..shared], &other[..shared])
    }

    /// The law of the sum with an independent variable, in the time of this length times its atoms.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn convolved(&self, run: &Run, other: &Self) -> Result<Self> {
        let mut masses = filled(0.0, self.masses.len() + other.masses.len() - 1)?;
        for (place, &mass) in other.masses.iter().enumerate().filter(|atom| *atom.1 > 0.0) {
            if self.masses.len() > 1000 {
                run.check()?;
            }
            vectorised(
                #[inline(always)]
                || add_multiple(&mut masses[place..], mass, &self.masses),
            );
        }
        Ok(Self { least: self.least + other.least, masses })
    }
}

/// The laws of the sums of up to half of some scores.
struct Rows {
    rows: Vec<Dense>,
    size: usize,
    total: i64,
}

/// The running sums of `scores`, from 0.
fn running(scores: &[i64]) -> Vec<i64> {
    let mut sum = 0;
    std::iter::once(&0)
        .chain(scores)
        .map(|score| {
            sum += score;
            sum
        })
        .collect()
}

impl Rows {
    /// The steps and the bytes of [`Self::new`], in O(N).
    fn cost(scores: &[i64], most: usize) -> (f64, f64) {
        let below: Vec<f64> = running(scores).into_iter().map(|sum| sum as f64).collect();
        let mut twice = vec![0.0];
        below.iter().for_each(|sum| twice.push(twice[twice.len() - 1] + sum));
        let (mut work, mut cells) = (0.0, 0.0);
        for size in 1..=scores.len() {
            // Row k spans from the sum of the k least scores to that of the k greatest.
            let rows = most.min(size / 2);
            let spans =
                rows as f64 * below[size] - (twice[size] - twice[size - rows]) - twice[rows + 1];
            cells = spans.max(0.0) + rows as f64;
            work += CELL_WORK * cells + ROW_WORK * rows as f64;
        }
        (
            work,
            8.0 * cells
                + 16.0
                    * (below[scores.len()]
                        - scores.len() as f64 * scores.first().map_or(0.0, |&least| least as f64))
                    .min(cells),
        )
    }

    /// For increasing `scores`, of which at most `most` are drawn or left.
    fn new(run: &Run, scores: &[i64], most: usize) -> Result<Self> {
        let (below, size) = (running(scores), scores.len());
        let mut rows = vec![Dense::zero()];
        for (earlier, &score) in scores.iter().enumerate() {
            run.report("Summing scores", (earlier as f64 / size as f64).powi(4));
            let count = earlier + 1;
            if count % 2 == 0 && count / 2 <= most {
                let drawn = count / 2;
                let mut masses = Vec::new();
                crate::run::reserve(
                    &mut masses,
                    (below[size] - below[size - drawn] - below[drawn]) as usize + 1,
                )?;
                masses.extend(rows[drawn - 1].masses.iter().rev());
                rows.push(Dense { least: below[drawn], masses });
            }
            for drawn in (1..rows.len()).rev() {
                let (fewer, row) = rows.split_at_mut(drawn);
                let (fewer, row) = (&fewer[drawn - 1], &mut row[0]);
                if row.masses.len() > 1000 || drawn == 1 {
                    run.check()?;
                }
                let start = (fewer.least + score - row.least) as usize;
                row.masses.resize(start + fewer.masses.len(), 0.0);
                let (taken, left) =
                    (drawn as f64 / count as f64, (count - drawn) as f64 / count as f64);
                let (alone, shared) = row.masses.split_at_mut(start);
                vectorised(
                    #[inline(always)]
                    || {
                        for mass in alone {
                            *mass *= left;
                        }
                        for (mass, with) in shared.iter_mut().zip(&fewer.masses) {
                            *mass = *mass * left + with * taken;
                        }
                    },
                );
            }
        }
        Ok(Self { rows, size, total: below[size] })
    }

    /// The law of the sum of so many, or with `negated` that of its negative.
    fn law(&self, drawn: usize, negated: bool) -> Dense {
        let is_mirrored = 2 * drawn > self.size;
        let Dense { least, mut masses } = self.rows[drawn.min(self.size - drawn)].clone();
        let most = least + masses.len() as i64 - 1;
        let (least, most) =
            if is_mirrored { (self.total - most, self.total - least) } else { (least, most) };
        if is_mirrored != negated {
            masses.reverse();
        }
        Dense { least: if negated { -most } else { least }, masses }
    }
}

fn scores_of(urn: &Urn) -> (Vec<i64>, usize) {
    let scores: Vec<i64> =
        urn.blocks.iter().flat_map(|&(score, count)| (0..count).map(move |_| score)).collect();
    let most = (urn.draws as usize).min(scores.len() - urn.draws as usize);
    (scores, most)
}

/// The steps and the bytes of [`law`].
pub fn law_cost(urns: &[Urn]) -> (f64, f64) {
    let (mut work, mut bytes, mut cells) = (0.0, 0.0_f64, 1.0);
    for urn in urns {
        let (scores, most) = scores_of(urn);
        let sum = |scores: &[i64]| scores.iter().map(|&score| score as f64).sum::<f64>();
        let span = sum(&scores[scores.len() - most..]) - sum(&scores[..most]);
        let atoms = (span + 1.0).min((urn.blocks.len() as f64).powf(most as f64));
        let own = Rows::cost(&scores, most);
        work += 500.0 + own.0 + CELL_WORK * (span + cells * (0.5 * atoms + 0.5));
        cells += span;
        bytes = bytes.max(own.1);
    }
    (work, bytes + 48.0 * cells)
}

/// The law of the sum over all `urns`.
///
/// # Errors
/// `Memory` or `Interrupted`.
pub fn law(run: &Run, urns: &[Urn]) -> Result<Dense> {
    urns.iter().try_fold(Dense::zero(), |sum, urn| {
        let (scores, most) = scores_of(urn);
        sum.convolved(run, &Rows::new(run, &scores, most)?.law(urn.draws as usize, false))
    })
}

/// The two halves of one urn.
pub struct Halves {
    halves: Vec<Rows>,
    draws: usize,
}

impl Halves {
    /// The steps and the bytes of [`Self::new`] and two tails.
    pub fn cost(urn: &Urn) -> (f64, f64) {
        let (scores, most) = scores_of(urn);
        let (lower, upper) = scores.split_at(scores.len() / 2);
        let (lower, upper) = (Rows::cost(lower, most), Rows::cost(upper, most));
        (lower.0 + upper.0 + 2.0 * (lower.1 + upper.1), lower.1 + upper.1)
    }

    /// Finds the laws within each half.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn new(run: &Run, urn: &Urn) -> Result<Self> {
        let (scores, most) = scores_of(urn);
        let (lower, upper) = scores.split_at(scores.len() / 2);
        let workers = run.workers_for(Self::cost(urn).0);
        let halves =
            run.map(2, workers, || (), |(), half| Rows::new(run, [lower, upper][half], most))?;
        Ok(Self { halves, draws: urn.draws as usize })
    }

    /// The chance that the sum, or with `negated` its negative, is past `high`, and from `low` to `high`.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn upper_tail(&self, run: &Run, negated: bool, (low, high): (i64, i64)) -> Result<Tail> {
        let (lower, upper) = (&self.halves[0], &self.halves[1]);
        let fewest = self.draws.saturating_sub(upper.size);
        let of_split = |(): &mut (), task: usize| {
            run.check()?;
            let drawn = fewest + task;
            // The sum is past `high` if the second part's negative is below the first part less `high`.
            let (first, second) =
                (lower.law(drawn, negated), upper.law(self.draws - drawn, !negated));
            let (mut below, mut total) = (second.clone(), 0.0);
            for mass in &mut below.masses {
                total += *mass;
                *mass = total;
            }
            let past = second.least + second.masses.len() as i64 + high + 1 - first.least;
            let rest = &first.masses[past.clamp(0, first.masses.len() as i64) as usize..];
            let part = Tail {
                beyond: first.overlap(&below, high + 1) + total * rest.iter().sum::<f64>(),
                equal: (low..=high).map(|sum| first.overlap(&second, sum)).sum(),
            };
            let sizes = (lower.size as f64, upper.size as f64);
            Ok(part.scaled(probability(drawn as f64, sizes.0, sizes.1, self.draws as f64)))
        };
        let splits = self.draws.min(lower.size) + 1 - fewest;
        let cells = lower.rows[lower.rows.len() - 1].masses.len() * splits;
        let parts = run.map(splits, run.workers_for(20.0 * cells as f64), || (), of_split)?;
        Ok(parts.into_iter().fold(Tail::default(), |sum, part| sum + part))
    }
}

/// The steps of [`inversions`].
pub fn inversions_cost(sizes: &[u64]) -> (f64, f64) {
    let (mut earlier, mut cells, mut work, mut bytes) = (0.0, 1.0, 0.0, 0.0_f64);
    for size in sizes.iter().map(|&size| size as f64) {
        let (span, most) = (earlier * size, size.min(earlier));
        work += if size == 1.0 {
            3.0 * (cells + span)
        } else {
            CELL_WORK * span * (0.5 * cells + most * (earlier + size) / 3.0)
        };
        (earlier, cells, bytes) = (earlier + size, cells + span, bytes.max(8.0 * span * most));
    }
    (work, bytes + 48.0 * cells)
}

/// The law of the pairs that are in the order of their groups, among untied values in groups of these `sizes`.
///
/// Each group's pairs with all earlier ones are an independent Mann-Whitney count.
///
/// # Errors
/// `Memory` or `Interrupted`.
pub fn inversions(run: &Run, sizes: &[u64]) -> Result<Dense> {
    let (mut sum, mut earlier) = (Dense::zero(), 0);
    for &size in sizes {
        run.check()?;
        if size == 1 {
            // A difference of running sums keeps its digits in the lower half, and the law is symmetric.
            let (len, mut total) = (sum.masses.len() + earlier as usize, 0.0);
            let mut running = filled(0.0, len.div_ceil(2))?;
            for (slot, mass) in
                running.iter_mut().zip(sum.masses.iter().chain(std::iter::repeat(&0.0)))
            {
                total += mass;
                *slot = total;
            }
            let window = earlier as usize + 1;
            let mass = |place: usize| {
                (running[place] - place.checked_sub(window).map_or(0.0, |before| running[before]))
                    / window as f64
            };
            sum.masses.clear();
            sum.masses.extend((0..len).map(|place| mass(place.min(len - 1 - place))));
        } else {
            let urn = Urn {
                blocks: (0..(earlier + size) as i64).map(|rank| (rank, 1)).collect(),
                draws: size as u32,
            };
            sum = sum.convolved(run, &Dense { least: 0, ..law(run, &[urn])? })?;
        }
        earlier += size;
    }
    Ok(sum)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};

    #[test]
    fn the_law_and_both_tails_equal_enumeration() {
        let run = Run::new(&Unattended, 1, Budget::default());
        let (blocks, scores) =
            (vec![(0, 2), (3, 1), (4, 3), (9, 1), (11, 2)], [0, 0, 3, 4, 4, 4, 9, 11, 11]);
        for draws in 0..=9 {
            let subsets = (0..512_u32).filter(|subset| subset.count_ones() == draws);
            let sums: Vec<i64> = subsets
                .map(|subset| (0..9).map(|k| i64::from(subset >> k & 1) * scores[k]).sum())
                .collect();
            let share = |keep: &dyn Fn(i64) -> bool| {
                sums.iter().filter(|&&sum| keep(sum)).count() as f64 / sums.len() as f64
            };
            let urn = Urn { blocks: blocks.clone(), draws };
            let halves = Halves::new(&run, &urn).unwrap();
            for (value, mass) in law(&run, &[urn]).unwrap().atoms() {
                let upper = halves.upper_tail(&run, false, (value, value)).unwrap();
                let lower = halves.upper_tail(&run, true, (-value, -value)).unwrap();
                let errors = [
                    mass - share(&|sum| sum == value),
                    upper.equal - mass,
                    upper.beyond - share(&|sum| sum > value),
                    lower.beyond - share(&|sum| sum < value),
                ];
                assert!(errors.iter().all(|error| error.abs() < 1e-14));
            }
        }
    }
}
