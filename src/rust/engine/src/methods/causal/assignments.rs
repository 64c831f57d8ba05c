//! A design's assignments themselves, and how often two units share an arm.

use crate::numeric::simd::vectorised;
use crate::run::Run;
use crate::sample::design::{Tally, Trace};
use crate::Result;

/// A tally that keeps everything.
#[derive(Clone, Debug, Default)]
pub struct Assignments {
    /// The steps that the host will spend on each.
    pub later_work: f64,
    /// Whether each unit is treated, one assignment after another.
    pub treated: Vec<bool>,
    /// The weight and the trace of each.
    pub traces: Vec<(f64, Trace)>,
}

impl Tally for Assignments {
    fn work(&self) -> f64 {
        self.later_work
    }

    fn bytes(&self) -> f64 {
        (12 * self.treated.len() + 100 * self.traces.len()) as f64
    }

    fn add(&mut self, treated: &[bool], weight: f64, trace: Trace) {
        self.treated.extend_from_slice(treated);
        self.traces.push((weight, trace));
    }

    fn merge(&mut self, later: Self) {
        self.treated.extend(later.treated);
        self.traces.extend(later.traces);
    }

    fn numbers_each(&self, units: usize) -> usize {
        4 + units
    }

    fn pack(self) -> Vec<f64> {
        let traces = self
            .traces
            .iter()
            .flat_map(|&(weight, own)| [weight, own.imbalance, own.tries, own.is_capped.into()]);
        let treated = self.treated.iter().map(|&own| f64::from(own));
        std::iter::once(self.traces.len() as f64).chain(traces).chain(treated).collect()
    }

    fn unpack(&mut self, numbers: &[f64]) {
        let (traces, treated) = numbers[1..].split_at(4 * numbers[0] as usize);
        let trace = |own: &[f64]| {
            (own[0], Trace { imbalance: own[1], tries: own[2], is_capped: own[3] > 0.0 })
        };
        self.traces = traces.chunks_exact(4).map(trace).collect();
        self.treated = treated.iter().map(|&own| own > 0.0).collect();
    }
}

/// Rows of bits, which are compared 64 at a time.
pub struct BitRows {
    words: Vec<Vec<u64>>,
    length: usize,
}

impl BitRows {
    /// From `flags` that are 0 or 1, in rows of this `length`.
    pub fn new(flags: &[i32], length: usize) -> Self {
        let word = |flags: &[i32]| flags.iter().fold(0, |word, &flag| word << 1 | flag as u64);
        Self {
            words: flags.chunks(length).map(|row| row.chunks(64).map(word).collect()).collect(),
            length,
        }
    }

    /// For each of these `rows`, the numbers of places in which it differs from each earlier row.
    ///
    /// # Errors
    /// `Interrupted`.
    fn compare(&self, run: &Run, rows: std::ops::Range<usize>) -> Result<Vec<Vec<u32>>> {
        let of_row = |(): &mut (), offset: usize| {
            let (earlier, own) =
                (&self.words[..rows.start + offset], &self.words[rows.start + offset]);
            let differences =
                |other: &Vec<u64>| own.iter().zip(other).map(|(a, b)| (a ^ b).count_ones()).sum();
            Ok(vectorised(
                #[inline(always)]
                || earlier.iter().map(differences).collect(),
            ))
        };
        let work = (rows.len() * rows.end) as f64 * (1 + self.length / 64) as f64;
        run.map(rows.len(), run.workers_for(work), || (), of_row)
    }

    /// Those numbers for all pairs, as the lower triangle row after row.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn differences(&self, run: &Run) -> Result<Vec<u32>> {
        run.budget.afford(12.0 * (self.words.len() as f64).powi(2))?;
        Ok(self.compare(run, 0..self.words.len())?.concat())
    }

    /// How many pairs differ in 0, 1, 2, ... places.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn histogram(&self, run: &Run) -> Result<Vec<f64>> {
        let (mut counts, size) = (vec![0.0; self.length + 1], self.words.len());
        for start in (0..size).step_by(256) {
            run.report("Comparing units", (start as f64 / size as f64).powi(2));
            let rows = self.compare(run, start..size.min(start + 256))?;
            rows.iter().flatten().for_each(|&count| counts[count as usize] += 1.0);
        }
        Ok(counts)
    }
}
