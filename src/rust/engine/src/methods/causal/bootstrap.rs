//! The bootstrap of an estimator, which resamples whole clusters.

use super::estimator::{Estimator, Sample, Scratch};
use super::randomization::Yardstick;
use crate::run::{Run, Seed, Stream};
use crate::sample::driver::{p_value, simulate, Simulation};
use crate::Result;
use rand::Rng;

struct Resampling<'a> {
    estimator: &'a Estimator,
    treated: &'a [bool],
    /// The rows of each cluster.
    members: Vec<Vec<usize>>,
    estimate: f64,
    yardstick: Yardstick,
}

impl Simulation for Resampling<'_> {
    type Tally = [u64; 3];

    fn work_per_draw(&self) -> f64 {
        5.0 * self.estimator.work()
    }

    fn bytes_per_thread(&self) -> f64 {
        let sample = &self.estimator.sample;
        (50 * sample.units.len() * (2 + sample.covariates.len())) as f64
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<[u64; 3]> {
        let Estimator { kind, is_studentized, sample, .. } = self.estimator;
        let (mut counts, mut scratch) = ([0; 3], Scratch::default());
        for _ in 0..draws {
            run.check()?;
            let (mut rows, mut clusters) = (Vec::new(), Vec::new());
            for cluster in 0..self.members.len() as u32 {
                rows.extend(
                    &self.members[stream.random_range(0..self.members.len() as u32) as usize],
                );
                clusters.resize(rows.len(), cluster);
            }
            let of = |column: &Vec<f64>| rows.iter().map(|&row: &usize| column[row]).collect();
            let drawn = Sample {
                units: rows.iter().map(|&row| sample.units[row]).collect(),
                clusters,
                outcomes: of(&sample.outcomes),
                covariates: sample.covariates.iter().map(of).collect(),
            };
            let [estimate, error] =
                Estimator::new(*kind, true, drawn).fit(self.treated, true, &mut scratch);
            let value = (estimate - self.estimate) / if *is_studentized { error } else { 1.0 };
            for (count, excess) in counts.iter_mut().zip(self.yardstick.excesses(value)) {
                *count += u64::from(excess >= -self.yardstick.tolerance);
            }
        }
        Ok(counts)
    }
}

/// The upper, lower and two-sided p-value, from the errors of so many resampled estimates.
///
/// # Errors
/// `Memory` or `Interrupted`.
pub fn p_values(
    run: &Run,
    estimator: &Estimator,
    treated: &[bool],
    draws: u64,
    seed: Seed,
) -> Result<[f64; 3]> {
    let mut members: Vec<Vec<usize>> = Vec::new();
    for (row, &cluster) in estimator.sample.clusters.iter().enumerate() {
        members.resize(members.len().max(cluster as usize + 1), Vec::new());
        members[cluster as usize].push(row);
    }
    let estimate = estimator.fit(treated, false, &mut Scratch::default())[0];
    let yardstick = Yardstick::new(estimator, treated, 0.0);
    let mut counts = [0; 3];
    simulate(
        run,
        &Resampling { estimator, treated, members, estimate, yardstick },
        draws,
        seed,
        |more| {
            counts = [0, 1, 2].map(|k| counts[k] + more[k]);
            Ok(())
        },
    )?;
    Ok(counts.map(|count| p_value(count, draws)))
}
