//! The range of a weighted U-statistic under the marginal sensitivity model, and its bootstrap.
//!
//! Each resample refits the propensities. Only the outer few extremes decide a
//! percentile limit, so each search needs only to beat the least of those so far.

use super::extremes::{Monotone, Weights};
use crate::numeric::fits::Rows;
use crate::numeric::square::dot;
use crate::numeric::tolerance::TOLERANCE;
use crate::run::{Run, Seed, Stream};
use crate::sample::driver::{simulate, Simulation};
use crate::Result;
use rand::Rng;

/// The fit of a resample's propensity model stops at this gain in log-likelihood.
const LAST_GAIN: f64 = 1e-6;

/// The precision of the log of the data's tipping point.
const TIPPING_PRECISION: f64 = 1e-7;

/// That of a resample's, which is small beside the spread of the resamples.
const RESAMPLE_PRECISION: f64 = 1e-3;

/// The log of the greatest bias at which a tipping point is looked for.
const MOST_BIAS: f64 = 8.0;

/// The units of one propensity model.
pub struct Group {
    /// Their covariates, row after row; none if the scores are known.
    pub rows: Vec<f64>,
    /// Their fitted log odds of treatment.
    pub logits: Vec<f64>,
    /// Whether each is treated.
    pub treated: Vec<bool>,
    /// The place of each one's value, if it has one.
    pub places: Vec<Option<usize>>,
    /// The sets of units that are resampled separately.
    pub pools: Vec<Vec<u32>>,
}

/// What a unit of one arm counts for.
#[derive(Clone, Copy)]
pub struct Arm {
    /// The part of its weight that is known.
    pub plain: f64,
    /// What multiplies the odds against its arm in the rest.
    pub biased: f64,
    /// Whether the estimate fails if its arm is certain.
    pub needs_overlap: bool,
}

/// The question.
pub struct Sensitivity<'a> {
    /// The statistic.
    pub statistic: Monotone<'a>,
    /// Its units.
    pub groups: Vec<Group>,
    /// The controls and the treated.
    pub arms: [Arm; 2],
    /// For each case, the bias of each sample.
    pub cases: Vec<Vec<f64>>,
    /// The value that a tipping point reaches.
    pub null: f64,
    /// 1 if that is above the estimate, and otherwise -1.
    pub side: f64,
}

/// The answer, for the estimate or for the limits of its interval.
pub struct Ranges {
    /// The least and the greatest value of each case.
    pub limits: Vec<f64>,
    /// The least common bias at which they reach the null value.
    pub tipping: f64,
    /// The resamples in which the propensity ran off to 0 or 1, or a sample was empty.
    pub failures: f64,
}

impl Group {
    /// The logits fitted to units that are drawn so many times, and whether those of `arms` settled.
    fn refitted(&self, run: &Run, counts: &[f64], arms: [Arm; 2]) -> Result<(Vec<f64>, bool)> {
        let rows = Rows { entries: &self.rows, width: self.rows.len() / counts.len() };
        let drawn: Vec<usize> = (0..counts.len()).filter(|&row| counts[row] > 0.0).collect();
        let sign = |row: usize| if self.treated[row] { 1.0 } else { -1.0 };
        // The chance of each unit's other arm.
        let misses = |logits: &[f64]| -> Vec<f64> {
            drawn.iter().map(|&row| (1.0 + (sign(row) * logits[row]).exp()).recip()).collect()
        };
        let (mut logits, mut is_settled) = (self.logits.clone(), true);
        let mut missed = misses(&logits);
        for _ in 0..if rows.width > 0 { 50 } else { 0 } {
            run.check()?;
            let term = |(&row, &miss): (&usize, &f64)| {
                (row, counts[row] * miss * (1.0 - miss), counts[row] * sign(row) * miss)
            };
            let step = rows.linear(drawn.iter().zip(&missed).map(term));
            let moves: Vec<f64> = drawn.iter().map(|&row| dot(rows.at(row), &step)).collect();
            let slope = |missed: &[f64]| {
                drawn
                    .iter()
                    .zip(missed)
                    .map(term)
                    .zip(&moves)
                    .map(|(own, by)| own.2 * by)
                    .sum::<f64>()
            };
            let (gain, start) = (slope(&missed), logits.clone());
            for halvings in 0..20 {
                let share = 0.5_f64.powi(halvings);
                drawn
                    .iter()
                    .zip(&moves)
                    .for_each(|(&row, by)| logits[row] = start[row] + share * by);
                missed = misses(&logits);
                // The likelihood is concave, so its slope shows a step that went too far.
                if slope(&missed) > -0.5 * gain {
                    break;
                }
            }
            let matters = |row: usize| arms[usize::from(self.treated[row])].needs_overlap;
            is_settled = drawn.iter().zip(&moves).all(|(&row, by)| by.abs() < 0.1 || !matters(row));
            if gain < LAST_GAIN {
                break;
            }
        }
        Ok((logits, is_settled))
    }
}

impl Sensitivity<'_> {
    /// A resample's extreme is proved to a small part of the resamples' own spread.
    fn resample_slack(&self) -> f64 {
        let units: usize = self.groups.iter().map(|group| group.logits.len()).sum();
        if self.statistic.kernel.work() > 100.0 * units as f64 {
            0.01 / (units as f64).sqrt()
        } else {
            TOLERANCE
        }
    }

    fn no_weights(&self) -> Weights {
        let zeros = vec![0.0; self.statistic.samples.last().map_or(0, |last| last.end)];
        Weights { plain: zeros.clone(), biased: zeros }
    }

    fn weigh(&self, group: &Group, logits: &[f64], counts: &[f64], weights: &mut Weights) {
        for (row, &treated) in group.treated.iter().enumerate() {
            if let Some(at) = group.places[row] {
                let against = if treated { -logits[row] } else { logits[row] };
                let arm = self.arms[usize::from(treated)];
                weights.plain[at] += counts[row] * arm.plain;
                weights.biased[at] += counts[row] * arm.biased * against.clamp(-200.0, 200.0).exp();
            }
        }
    }

    /// The log of the tipping point to this `precision`; infinite if it is not below `most`.
    fn tipping(
        &self,
        run: &Run,
        (statistic, weights): (&Monotone, &Weights),
        most: f64,
        precision: f64,
    ) -> Result<f64> {
        let goal = self.side * self.null;
        let reaches = |log: f64| {
            let biases = vec![log.exp(); statistic.samples.len()];
            let window = goal - 3.0 * TOLERANCE..goal - TOLERANCE;
            Ok(statistic.maximum(run, (weights, &biases), self.side, window.clone())?
                > window.start)
        };
        if most == 0.0 || (most < MOST_BIAS && !reaches(most)?) {
            return Ok(f64::INFINITY);
        }
        let (mut low, mut high) = (0.0, 0.0);
        while !reaches(high)? {
            (low, high) = (high, (2.0 * high).max(0.25));
            if high > MOST_BIAS {
                return Ok(f64::INFINITY);
            }
        }
        while high - low > precision {
            let middle = 0.5 * (low + high);
            *(if reaches(middle)? { &mut high } else { &mut low }) = middle;
        }
        Ok(high)
    }

    /// The ranges of the estimate.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn ranges(&self, run: &Run) -> Result<Ranges> {
        let mut weights = self.no_weights();
        for group in &self.groups {
            self.weigh(group, &group.logits, &vec![1.0; group.logits.len()], &mut weights);
        }
        let tasks = 2 * self.cases.len() + 1;
        let of_task = |(): &mut (), task: usize| {
            run.report("Finding ranges", task as f64 / tasks as f64);
            let Some(task) = task.checked_sub(1) else {
                return self.tipping(
                    run,
                    (&self.statistic, &weights),
                    MOST_BIAS,
                    TIPPING_PRECISION,
                );
            };
            let (sign, all) = ([-1.0, 1.0][task % 2], f64::NEG_INFINITY..f64::INFINITY);
            Ok(sign * self.statistic.maximum(run, (&weights, &self.cases[task / 2]), sign, all)?)
        };
        let workers = run.workers_for(50.0 * tasks as f64 * self.statistic.kernel.work());
        let found = run.map(tasks, workers, || (), of_task)?;
        Ok(Ranges { limits: found[1..].to_vec(), tipping: found[0].exp(), failures: 0.0 })
    }

    /// The limits that lie at this `depth` among the extremes of so many resamples.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn intervals(&self, run: &Run, depth: usize, draws: u64, seed: Seed) -> Result<Ranges> {
        let resampling = Resampling { question: self, depth };
        let mut all = resampling.empty();
        simulate(run, &resampling, draws, seed, |(more, failures)| {
            for (own, more) in all.0.iter_mut().zip(more) {
                more.0.into_iter().for_each(|value| own.offer(value));
            }
            all.1 += failures;
            Ok(())
        })?;
        let signed = all.0[1..].iter().zip([-1.0, 1.0].into_iter().cycle());
        Ok(Ranges {
            limits: signed.map(|(own, sign)| sign * own.0[0]).collect(),
            tipping: (-all.0[0].0[0]).exp(),
            failures: all.1,
        })
    }
}

/// The few greatest values so far, in increasing order.
#[derive(Clone)]
struct Greatest(Vec<f64>);

impl Greatest {
    fn offer(&mut self, value: f64) {
        let count = self.0.partition_point(|&own| own < value);
        if count > 0 {
            self.0[0] = value;
            self.0[..count].rotate_left(1);
        }
    }
}

struct Resampling<'a> {
    question: &'a Sensitivity<'a>,
    depth: usize,
}

impl Resampling<'_> {
    /// For the negated log tipping points, and then each case's negated minima and its maxima; and the failures.
    fn empty(&self) -> (Vec<Greatest>, f64) {
        let none = Greatest(vec![f64::NEG_INFINITY; self.depth]);
        (vec![none; 1 + 2 * self.question.cases.len()], 0.0)
    }
}

impl Simulation for Resampling<'_> {
    type Tally = (Vec<Greatest>, f64);

    fn work_per_draw(&self) -> f64 {
        let fits: usize = self.question.groups.iter().map(|group| 50 * group.rows.len()).sum();
        fits as f64 + 100.0 * self.question.statistic.kernel.work()
    }

    fn bytes_per_thread(&self) -> f64 {
        4.0 * self.question.statistic.kernel.work()
            + (4096 * self.depth * self.question.cases.len()) as f64
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Self::Tally> {
        let (question, (mut greatest, mut failures)) = (self.question, self.empty());
        for draw in 0..draws {
            run.report("Resampling", draw as f64 / draws as f64);
            let (mut weights, mut is_sound) = (question.no_weights(), true);
            for group in &question.groups {
                let mut counts = vec![0.0; group.logits.len()];
                for pool in &group.pools {
                    let mut pick = || pool[stream.random_range(0..pool.len() as u32) as usize];
                    pool.iter().for_each(|_| counts[pick() as usize] += 1.0);
                }
                let (logits, is_settled) = group.refitted(run, &counts, question.arms)?;
                question.weigh(group, &logits, &counts, &mut weights);
                is_sound &= is_settled;
            }
            let is_kept = |at: usize| weights.plain[at] + weights.biased[at] > 0.0;
            let Monotone { kernel, samples, rises, .. } = &question.statistic;
            let is_whole = samples.iter().all(|sample| sample.clone().any(is_kept));
            failures += f64::from(!(is_sound && is_whole));
            if !is_whole {
                greatest[0].offer(0.0);
                greatest[1..].iter_mut().for_each(|own| own.offer(f64::INFINITY));
                continue;
            }
            let statistic = Monotone {
                kernel: kernel.restricted(is_kept),
                samples,
                rises,
                slack: question.resample_slack(),
            };
            let most = MOST_BIAS.min(-greatest[0].0[0]);
            greatest[0].offer(-question.tipping(
                run,
                (&statistic, &weights),
                most,
                RESAMPLE_PRECISION,
            )?);
            for (task, own) in greatest[1..].iter_mut().enumerate() {
                let (sign, biases) = ([-1.0, 1.0][task % 2], &question.cases[task / 2][..]);
                own.offer(statistic.maximum(
                    run,
                    (&weights, biases),
                    sign,
                    own.0[0]..f64::INFINITY,
                )?);
            }
        }
        Ok((greatest, failures))
    }
}
