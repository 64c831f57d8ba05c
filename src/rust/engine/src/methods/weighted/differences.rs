//! Where each stratum's differences lie among those of the others.
//!
//! All D differences between a treated and a control value of one stratum are
//! sorted and merged, a band of values at a time. That takes O(D (log D + S))
//! steps for S strata, and memory in proportion to the values alone.

use crate::numeric::tolerance::ROUNDING;
use crate::run::{filled, Meter, Run};
use crate::{Error, Result};
use std::ops::Range;

/// A band of this many differences is sorted within the cache.
const BAND: usize = 1 << 16;

/// One difference, with the places of its two values.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    value: f64,
    pub(super) treated: u32,
    pub(super) control: u32,
}

/// The strata's values.
#[derive(Clone)]
pub struct Differences {
    values: Vec<f64>,
    /// Each stratum's treated sample, and then its controls.
    samples: Vec<Range<usize>>,
    /// The stratum of each value.
    strata: Vec<usize>,
    /// Differences this close are equal.
    margin: f64,
}

impl Differences {
    /// For finite `values`, which are whole if they lie on a lattice.
    pub fn new(values: Vec<f64>, samples: Vec<Range<usize>>) -> Self {
        let strata = samples.iter().zip(0..).flat_map(|(own, k)| own.clone().map(move |_| k / 2));
        let is_whole = values.iter().all(|value| value.fract() == 0.0);
        let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
        let usual = *sizes.select_nth_unstable_by(values.len() * 3 / 4, f64::total_cmp).1;
        // The differences are so many that a wider margin would chain them together.
        let margin = if is_whole { 0.0 } else { 8.0 * ROUNDING * usual };
        Self { strata: strata.collect(), values, samples, margin }
    }

    /// The number of differences.
    pub fn count(&self) -> f64 {
        self.samples.chunks_exact(2).map(|arms| arms[0].len() as f64 * arms[1].len() as f64).sum()
    }

    /// For each treated value, the first control from which its differences are at most `limit`.
    fn starts(&self, limit: f64) -> Vec<usize> {
        let mut starts = Vec::new();
        for arms in self.samples.chunks_exact(2) {
            let mut start = arms[1].start;
            for value in &self.values[arms[0].clone()] {
                while start < arms[1].end && value - self.values[start] > limit {
                    start += 1;
                }
                starts.push(start);
            }
        }
        starts
    }

    /// Appends, in increasing order, the differences between two results of [`Self::starts`].
    fn collect(&self, from: &[usize], to: &[usize], gaps: &mut Vec<Gap>) {
        let (old, rows) = (gaps.len(), self.samples.iter().step_by(2).cloned().flatten());
        for (treated, (&from, &to)) in rows.zip(from.iter().zip(to)) {
            gaps.extend((to..from).map(|control| Gap {
                value: self.values[treated] - self.values[control],
                treated: treated as u32,
                control: control as u32,
            }));
        }
        // Flipping these bits orders the numbers as integers.
        gaps[old..].sort_unstable_by_key(|gap| {
            let bits = gap.value.to_bits() as i64;
            bits ^ ((bits >> 63) as u64 >> 1) as i64
        });
    }

    /// Shows all differences in order, in parts that do not divide a tie.
    ///
    /// # Errors
    /// `TooLarge` or `Interrupted`.
    pub fn each_band(&self, run: &Run, mut visit: impl FnMut(&[Gap])) -> Result<()> {
        Meter::new(run.budget.demanded_work())
            .foresee(self.count() * (60 + self.samples.len()) as f64)
            .map_err(|_| Error::TooLarge("the strata have too many distinct differences"))?;
        let reach = 2.0 * self.values.iter().fold(1.0, |most: f64, value| most.max(value.abs()));
        let (mut low, mut highs, mut from) = (-reach, vec![reach], self.starts(f64::NEG_INFINITY));
        let (most, mut gaps, mut done) = (BAND.max(8 * self.values.len()), Vec::new(), 0);
        while let Some(&high) = highs.last() {
            run.check()?;
            let (to, middle) = (self.starts(high), 0.5 * (low + high));
            let count: usize = from.iter().zip(&to).map(|(from, to)| from - to).sum();
            if count > most && low < middle && middle < high {
                highs.push(middle);
                continue;
            }
            self.collect(&from, &to, &mut gaps);
            (low, from, done) = (high, to, done + count);
            highs.pop();
            let last = gaps.chunk_by(|a, b| self.ties(a, b)).next_back().map_or(0, <[Gap]>::len);
            let whole = gaps.len() - if highs.is_empty() { 0 } else { last };
            visit(&gaps[..whole]);
            gaps.drain(..whole);
            run.report("Merging differences", done as f64 / self.count());
        }
        Ok(())
    }

    #[inline(always)]
    fn ties(&self, low: &Gap, high: &Gap) -> bool {
        high.value - low.value <= self.margin + ROUNDING * high.value.abs()
    }

    /// Adds what some `gaps` give to the `sums` of [`Self::placements`], and to each stratum's weight `below`.
    pub(super) fn merge(&self, gaps: &[Gap], weights: &[f64], below: &mut [f64], sums: &mut [f64]) {
        let count = below.len();
        let advance = |below: &mut [f64], tie: &[Gap]| {
            for &Gap { treated, control, .. } in tie {
                below[self.strata[treated as usize]] +=
                    0.5 * weights[treated as usize] * weights[control as usize];
            }
        };
        for tie in gaps.chunk_by(|a, b| self.ties(a, b)) {
            advance(below, tie);
            for gap in tie {
                let (treated, control) = (gap.treated as usize, gap.control as usize);
                for (stratum, share) in below.iter().enumerate() {
                    sums[treated * count + stratum] += weights[control] * share;
                    sums[control * count + stratum] += weights[treated] * share;
                }
            }
            advance(below, tie);
        }
    }

    /// For each value and then each stratum: the chance that the stratum's difference is below one made with that value.
    ///
    /// Ties count half. Each sample's `weights` add up to 1.
    ///
    /// # Errors
    /// `TooLarge`, `Memory` or `Interrupted`.
    pub fn placements(&self, run: &Run, weights: &[f64]) -> Result<Vec<f64>> {
        let mut below = vec![0.0; self.samples.len() / 2];
        run.budget.afford((self.values.len() * (300 + 24 * below.len())) as f64)?;
        let mut sums = filled(0.0, self.values.len() * below.len())?;
        self.each_band(run, |gaps| self.merge(gaps, weights, &mut below, &mut sums))?;
        Ok(sums)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::weighted::places;
    use crate::run::{Budget, Unattended};

    #[test]
    fn bands_give_the_placements_of_all_pairs() {
        let sizes = [400, 350, 3, 4];
        let values: Vec<f64> = (0..4)
            .flat_map(|k| (0..sizes[k]).map(move |i| ((k + 1) * (i + i * i / 90)) as f64))
            .collect();
        let weights: Vec<f64> = sizes.iter().flat_map(|&n| vec![1.0 / n as f64; n]).collect();
        let run = Run::new(&Unattended, 1, Budget::default());
        let sums = Differences::new(values.clone(), places(&sizes)).placements(&run, &weights);
        let sums = sums.unwrap();
        for (k, l) in (750..753).map(|k| (k, 753..757)) {
            let mut naive = 0.0;
            for own in l.map(|l| values[k] - values[l]) {
                for (i, j) in (0..400).flat_map(|i| (400..750).map(move |j| (i, j))) {
                    let other = values[i] - values[j];
                    naive += f64::from(other < own) + 0.5 * f64::from(other == own);
                }
            }
            assert!((sums[2 * k] - naive / 560_000.0).abs() < 1e-11);
        }
    }
}
