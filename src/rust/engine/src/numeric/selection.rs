//! Order statistics of all differences between two sorted samples.
//!
//! The differences form a matrix that is sorted along rows and columns, so one
//! O(m + n) walk counts those below any value. Each round samples the remaining
//! candidates and keeps a narrow band around the wanted rank, as in Floyd and
//! Rivest (1975). A handful of rounds and O(m + n) memory suffice.

use super::Checkpoint;
use crate::Result;

/// The differences `second[j] - first[i]` of two increasing, finite samples.
#[derive(Clone, Copy)]
pub struct Differences<'a> {
    /// The sample that is subtracted.
    pub first: &'a [f64],
    /// The sample that it is subtracted from.
    pub second: &'a [f64],
}

impl Differences<'_> {
    /// How many differences there are.
    pub fn count(&self) -> u64 {
        self.first.len() as u64 * self.second.len() as u64
    }

    /// The median difference, which is the estimate of Hodges and Lehmann (1963).
    ///
    /// # Errors
    /// Whatever `check` returns.
    pub fn median(&self, check: Checkpoint) -> Result<f64> {
        median(std::slice::from_ref(self), check)
    }

    /// The difference of rank `rank`, counted from 1. Ranks past either end are infinite.
    ///
    /// # Errors
    /// Whatever `check` returns.
    ///
    /// ```
    /// use permexact_engine::numeric::selection::Differences;
    /// let differences = Differences { first: &[1.0, 2.0], second: &[5.0, 9.0] };
    /// assert_eq!(differences.nth(3, &|| Ok(())), Ok(7.0));
    /// ```
    pub fn nth(&self, rank: u64, check: Checkpoint) -> Result<f64> {
        nth(std::slice::from_ref(self), rank, check)
    }

    /// For each row, how many leading differences satisfy `is_low`.
    fn row_counts<'b>(
        &'b self,
        is_low: &'b impl Fn(f64) -> bool,
    ) -> impl Iterator<Item = u32> + 'b {
        let mut column = 0;
        self.first.iter().map(move |&subtracted| {
            while column < self.second.len() && is_low(self.second[column] - subtracted) {
                column += 1;
            }
            column as u32
        })
    }
}

/// The median of the differences of all `sets` together.
///
/// # Errors
/// Whatever `check` returns.
pub fn median(sets: &[Differences], check: Checkpoint) -> Result<f64> {
    let count: u64 = sets.iter().map(Differences::count).sum();
    let lower = nth(sets, count.div_ceil(2), check)?;
    if count % 2 == 1 {
        return Ok(lower);
    }
    Ok(lower / 2.0 + nth(sets, count / 2 + 1, check)? / 2.0)
}

/// [`Differences::nth`] for the differences of all `sets` together.
///
/// # Errors
/// Whatever `check` returns.
pub fn nth(sets: &[Differences], rank: u64, check: Checkpoint) -> Result<f64> {
    if rank == 0 || rank > sets.iter().map(Differences::count).sum() {
        return Ok(if rank == 0 { f64::NEG_INFINITY } else { f64::INFINITY });
    }
    let values: usize = sets.iter().map(|set| set.first.len() + set.second.len()).sum();
    let sample_size = values.clamp(256, 1 << 16) as u64;
    // Row i holds candidates in the columns from[i]..to[i].
    let (mut from, mut to) = (row_counts(sets, |_| false), row_counts(sets, |_| true));
    loop {
        check()?;
        let (below, candidates) = (total(&from), total(&to) - total(&from));
        let mut sample = sample(sets, &from, &to, candidates.div_ceil(sample_size));
        let size = sample.len();
        let mut ranked = |place: usize| *sample.select_nth_unstable_by(place, f64::total_cmp).1;
        if size as u64 == candidates {
            return Ok(ranked((rank - below - 1) as usize));
        }
        let centre = (rank - below) as f64 / candidates as f64 * size as f64;
        let margin = 1.5 * (size as f64).sqrt();
        for place in [centre - margin, centre + margin] {
            let pivot = ranked((place as usize).min(size - 1));
            let smaller = row_counts(sets, |difference| difference < pivot);
            if rank <= total(&smaller) {
                to = smaller;
                break;
            }
            from = row_counts(sets, |difference| difference <= pivot);
            if rank <= total(&from) {
                return Ok(pivot);
            }
        }
    }
}

fn row_counts(sets: &[Differences], is_low: impl Fn(f64) -> bool) -> Vec<u32> {
    let mut counts = Vec::new();
    sets.iter().for_each(|set| counts.extend(set.row_counts(&is_low)));
    counts
}

/// One candidate from each run of `stride`, at an offset that varies from run to run.
fn sample(sets: &[Differences], from: &[u32], to: &[u32], stride: u64) -> Vec<f64> {
    let mut sample = Vec::new();
    let (mut wanted, mut passed) = (0, 0);
    let rows =
        sets.iter().flat_map(|set| set.first.iter().map(|subtracted| (subtracted, set.second)));
    for (((subtracted, second), &from), &to) in rows.zip(from).zip(to) {
        let row = &second[from as usize..to as usize];
        while let Some(value) = row.get((wanted - passed) as usize) {
            sample.push(value - subtracted);
            let runs = sample.len() as u64;
            wanted = runs * stride + (runs.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 20) % stride;
        }
        passed += row.len() as u64;
    }
    sample
}

fn total(counts: &[u32]) -> u64 {
    counts.iter().map(|&count| u64::from(count)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_sorting_all_differences() {
        for (m, n, distinct) in [(1, 1, 5), (3, 700, 1000), (90, 70, 7), (120, 131, 100_003)] {
            let sample = |size: u64, step: u64| {
                let mut values: Vec<f64> =
                    (1..=size).map(|i| (i * i * step % distinct) as f64 / 10.0).collect();
                values.sort_by(f64::total_cmp);
                values
            };
            let (first, second) = (sample(m, 31), sample(n, 17));
            let mut all: Vec<f64> =
                first.iter().flat_map(|x| second.iter().map(move |y| y - x)).collect();
            all.sort_by(f64::total_cmp);
            let differences = Differences { first: &first, second: &second };
            for place in (0..all.len()).step_by(37).chain([all.len() - 1]) {
                assert_eq!(differences.nth(place as u64 + 1, &|| Ok(())), Ok(all[place]));
            }
            let median = (all[(all.len() - 1) / 2] + all[all.len() / 2]) / 2.0;
            assert_eq!(differences.median(&|| Ok(())), Ok(median));
        }
    }
}
