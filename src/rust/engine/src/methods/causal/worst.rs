//! The greatest randomization p-value over a satisficing design's unknown parameters.
//!
//! Exactly, each tuple of splits gets its chance of an extreme statistic, and
//! running sums along every cohort give the p-value at all thresholds at once.
//!
//! Otherwise thresholds are sampled, and one set of draws serves them all. Each
//! draw comes from the design at a random one of those points, and is weighted by
//! the reciprocal of its chance under that mixture. The data count as one more
//! draw (Harrison 2012).

use super::estimator::{Estimator, Scratch};
use super::randomization::Yardstick;
use crate::numeric::square::add_multiple;
use crate::numeric::tolerance::TOLERANCE;
use crate::run::{filled, Candidates, Meter, Run, Seed, Stream};
use crate::sample::design::cohort::{admitted, Cohort, Splits};
use crate::sample::design::pilot::USUAL_DRAWS;
use crate::sample::design::satisficing::{next_tuple, Protocol};
use crate::sample::driver::{simulate_anywhere, Portable, Simulation};
use crate::{algorithm, Error, Result};
use rand::Rng;
use std::collections::BTreeMap;

/// Every corner of the box is tried for up to so many cohorts, and beyond only two.
const CORNERED_COHORTS: usize = 6;

/// The share of the draws that come from the corners.
const CORNER_SHARE: f64 = 0.4;

/// The search for the greatest p-value over the design's unknown parameters.
pub struct WorstCase<'a> {
    /// The design but for its parameters.
    pub protocol: &'a Protocol,
    /// The least and the greatest threshold of each cohort.
    pub ranges: Vec<[f64; 2]>,
    /// For each cohort, a half that is within its least threshold.
    pub halves: Vec<Vec<bool>>,
    /// Each set of capacities to try.
    pub capacities: Vec<Vec<usize>>,
    /// The statistic.
    pub estimator: &'a Estimator,
    /// Its value for the data.
    pub yardstick: Yardstick,
    /// Which of [`Yardstick::excesses`] counts.
    pub side: usize,
    /// How many thresholds a simulation samples.
    pub points: usize,
}

/// What one set of capacities gives.
#[derive(Clone, Debug, Default)]
pub struct Maximum {
    /// The greatest p-value.
    pub p_value: f64,
    /// Its Monte Carlo error.
    pub error: f64,
    /// Thresholds at which it is reached.
    pub thresholds: Vec<f64>,
    /// The p-values at the least and at the greatest thresholds.
    pub corners: [f64; 2],
    /// The p-value at each sampled point.
    pub sampled: Vec<f64>,
    /// The share of the assignments seen that had no statistic.
    pub undefined: f64,
}

/// The answer.
pub struct Maxima {
    /// One for each set of capacities.
    pub boxes: Vec<Maximum>,
    /// The share of each cohort's splits that are within its least threshold.
    pub shares: Vec<f64>,
}

impl WorstCase<'_> {
    /// Whether an assignment is as extreme as the data, and whether its statistic is undefined.
    fn judge(&self, treated: &[bool], scratch: &mut Scratch) -> [f64; 2] {
        let value = self.estimator.statistic(treated, scratch);
        [self.yardstick.excesses(value)[self.side] >= -self.yardstick.tolerance, value.is_nan()]
            .map(f64::from)
    }

    /// How many splits each cohort has within its least and its greatest threshold.
    fn counts(&self, splits: &[Splits]) -> Vec<[usize; 2]> {
        splits
            .iter()
            .zip(&self.ranges)
            .map(|(own, range)| range.map(|most| own.within(most).max(1)))
            .collect()
    }

    fn answer(&self, splits: &[Splits], boxes: Vec<Maximum>) -> Maxima {
        let share = |(own, range): (&Splits, &[f64; 2])| {
            own.within(range[0]) as f64 / own.imbalances.len() as f64
        };
        Maxima { boxes, shares: splits.iter().zip(&self.ranges).map(share).collect() }
    }

    /// `ends` holds, for each cohort, how many splits each of its distinct thresholds admits.
    fn exact_maximum(
        &self,
        run: &Run,
        splits: &[Splits],
        ends: &[Vec<usize>],
        capacities: &[usize],
    ) -> Result<Maximum> {
        let (levels, counts): (Vec<usize>, Vec<usize>) =
            ends.iter().map(|own| (own.len(), own[own.len() - 1])).unzip();
        let mut sums = filled(0.0, levels.iter().product())?;
        let (mut ranks, mut treated) = (vec![0; splits.len()], vec![false; self.protocol.units()]);
        let (mut scratch, mut undefined, mut seen) = (Scratch::default(), 0.0, 0_u64);
        loop {
            let level = |cell, (ends, &rank): (&Vec<usize>, &usize)| {
                cell * ends.len() + ends.partition_point(|&end| end <= rank)
            };
            let sum = &mut sums[ends.iter().zip(&ranks).rev().fold(0, level)];
            self.protocol.each_outcome(
                (splits, &ranks),
                capacities,
                &mut treated,
                &mut |treated, chance| {
                    let [is_extreme, is_undefined] = self.judge(treated, &mut scratch);
                    (*sum, undefined, seen) =
                        (*sum + chance * is_extreme, undefined + chance * is_undefined, seen + 1);
                    if seen % 512 == 0 {
                        run.check()?;
                    }
                    Ok(())
                },
            )?;
            if !next_tuple(&mut ranks, &counts) {
                break;
            }
        }
        let mut stride = 1;
        for &count in &levels {
            run.check()?;
            for slab in sums.chunks_exact_mut(stride * count) {
                (stride..slab.len()).for_each(|cell| slab[cell] += slab[cell - stride]);
            }
            stride *= count;
        }
        let mut found = Maximum {
            undefined: undefined / counts.iter().map(|&n| n as f64).product::<f64>(),
            ..Maximum::default()
        };
        for sum in &mut sums {
            let admitted = || ranks.iter().zip(ends).map(|(&level, ends)| ends[level]);
            *sum /= admitted().map(|count| count as f64).product::<f64>();
            if *sum > found.p_value * (1.0 + TOLERANCE) {
                found.thresholds =
                    admitted().zip(splits).map(|(count, own)| own.imbalances[count - 1]).collect();
                found.p_value = sum.min(1.0);
            }
            next_tuple(&mut ranks, &levels);
        }
        Ok(Maximum { corners: [sums[0], sums[sums.len() - 1]], ..found })
    }
}

impl Candidates for WorstCase<'_> {
    type Output = Maxima;

    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<Maxima> {
        let each = self.estimator.work() + 100.0 + 3.0 * self.protocol.units() as f64;
        let outcomes: f64 = self.capacities.iter().map(|own| self.protocol.outcomes(own)).sum();
        let least = |(cohort, range): (&Cohort, &[f64; 2])| {
            cohort.count().powf(if range[1].is_finite() { 0.5 } else { 1.0 })
        };
        meter.foresee(
            each * outcomes
                * self.protocol.cohorts.iter().zip(&self.ranges).map(least).product::<f64>(),
        )?;
        meter.record_algorithm(algorithm::COMPLETE_ENUMERATION);
        let splits = self.protocol.all_splits(run, meter)?;
        let counts = self.counts(&splits);
        meter.foresee(each * outcomes * counts.iter().map(|own| own[1] as f64).product::<f64>())?;
        let ends_of = |(own, &[least, most]): (&Splits, &[usize; 2])| {
            let is_end = |&count: &usize| {
                count == most || own.imbalances[count] > admitted(own.imbalances[count - 1])
            };
            (least..=most).filter(is_end).collect()
        };
        let ends: Vec<Vec<usize>> = splits.iter().zip(&counts).map(ends_of).collect();
        let bytes = 8.0 * ends.iter().map(|own| own.len() as f64).product::<f64>();
        run.budget.afford(bytes)?;
        let of_box = |(): &mut (), number: usize| {
            self.exact_maximum(run, &splits, &ends, &self.capacities[number])
        };
        let boxes =
            run.map(self.capacities.len(), (run.budget.memory / bytes) as usize, || (), of_box)?;
        Ok(self.answer(&splits, boxes))
    }

    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<Maxima> {
        Meter::new(run.budget.demanded_work())
            .foresee(draws.min(USUAL_DRAWS) as f64 * self.work_per_draw())
            .map_err(|_| {
                Error::TooLarge("there are too many sets of capacities for this statistic")
            })?;
        let cohorts = self.protocol.cohorts.iter().zip(&self.halves).zip(1..);
        let splits: Vec<Splits> = cohorts
            .map(|((cohort, half), number)| {
                cohort.splits(run, half, Seed(seed.0.wrapping_add(number)))
            })
            .collect::<Result<_>>()?;
        let mixture = Mixture::new(self, &splits, &mut seed.stream(u64::MAX));
        let mut sums = mixture.sums();
        mixture.weigh(
            &vec![0; splits.len()],
            &vec![[1.0, 0.0]; self.capacities.len()],
            &mut sums,
            &mut Vec::new(),
        );
        simulate_anywhere(run, &mixture, draws, seed, |more| {
            add_multiple(&mut sums, 1.0, &more);
            Ok(())
        })?;
        let boxes = (0..self.capacities.len())
            .map(|number| mixture.maximum(&sums, number, draws))
            .collect();
        Ok(self.answer(&splits, boxes))
    }

    fn asymptotic(&self, _: &Run) -> Result<Maxima> {
        Err(Error::Invalid("a design has no limit law"))
    }

    fn work_per_draw(&self) -> f64 {
        let points = self.points as f64;
        5.0 * points + self.capacities.len() as f64 * (self.estimator.work() + 0.2 * points)
    }

    fn approximation_is_sound(&self) -> bool {
        false
    }
}

/// The designs at some points, from which the draws come.
struct Mixture<'a> {
    question: &'a WorstCase<'a>,
    splits: &'a [Splits],
    /// For each point, how many splits each cohort admits. The sampled ones come before the corners.
    points: Vec<Vec<usize>>,
    /// The chance that each point gives to each tuple that it admits, up to a factor.
    densities: Vec<f64>,
}

impl<'a> Mixture<'a> {
    fn new(question: &'a WorstCase, splits: &'a [Splits], stream: &mut Stream) -> Self {
        let counts = question.counts(splits);
        let mut within = |(own, &[least, most]): (&Splits, &[usize; 2])| {
            let rank = stream.random_range(least as u32..=most as u32) as usize - 1;
            own.within(own.imbalances[rank]).min(most)
        };
        let mut points: Vec<Vec<usize>> = (0..question.points)
            .map(|_| splits.iter().zip(&counts).map(&mut within).collect())
            .collect();
        let free = if counts.len() <= CORNERED_COHORTS { counts.len() } else { 1 };
        let corner = |mask: usize| {
            counts.iter().enumerate().map(|(k, own)| own[mask >> (k % free) & 1]).collect()
        };
        points.extend((0..1 << free).map(corner));
        let shares =
            [(1.0 - CORNER_SHARE) / question.points as f64, CORNER_SHARE / f64::from(1 << free)];
        let density = |(number, point): (usize, &Vec<usize>)| {
            let ratios =
                point.iter().zip(&counts).map(|(&count, own)| (own[0] as f64 / count as f64).ln());
            shares[usize::from(number >= question.points)] * ratios.sum::<f64>().max(-300.0).exp()
        };
        Self {
            question,
            splits,
            densities: points.iter().enumerate().map(density).collect(),
            points,
        }
    }

    /// For all draws and then for each box's extreme ones: each point's sum of weights and of their squares.
    ///
    /// After these comes each box's count of undefined statistics.
    fn sums(&self) -> Vec<f64> {
        let boxes = self.question.capacities.len();
        vec![0.0; 2 * self.points.len() * (boxes + 1) + boxes]
    }

    /// Adds a tuple of splits with its verdict in each box.
    fn weigh(
        &self,
        ranks: &[usize],
        verdicts: &[[f64; 2]],
        sums: &mut [f64],
        weights: &mut Vec<f64>,
    ) {
        let admits = |point: &Vec<usize>| {
            f64::from(ranks.iter().zip(point).all(|(rank, count)| rank < count))
        };
        weights.clear();
        weights.extend(self.points.iter().map(admits));
        let weight = weights
            .iter()
            .zip(&self.densities)
            .map(|(own, density)| own * density)
            .sum::<f64>()
            .recip();
        weights.extend_from_within(..);
        let (plain, squared) = weights.split_at_mut(self.points.len());
        plain
            .iter_mut()
            .zip(squared)
            .for_each(|(a, b)| (*a, *b) = (*a * weight, *b * weight * weight));
        let (sums, undefined) = sums.split_at_mut(sums.len() - verdicts.len());
        let counted = std::iter::once(1.0).chain(verdicts.iter().map(|verdict| verdict[0]));
        for (sums, _) in sums.chunks_exact_mut(weights.len()).zip(counted).filter(|own| own.1 > 0.0)
        {
            add_multiple(sums, 1.0, weights);
        }
        undefined.iter_mut().zip(verdicts).for_each(|(count, verdict)| *count += verdict[1]);
    }

    fn maximum(&self, sums: &[f64], number: usize, draws: u64) -> Maximum {
        let (size, boxes) = (self.points.len(), self.question.capacities.len());
        let (all, extreme) = (&sums[..2 * size], &sums[2 * size * (number + 1)..]);
        let mut p_values: Vec<f64> =
            (0..size).map(|point| (extreme[point] / all[point]).min(1.0)).collect();
        let best = (0..size).max_by(|&a, &b| p_values[a].total_cmp(&p_values[b])).unwrap_or(0);
        let p_value = p_values[best];
        let spread =
            extreme[size + best] * (1.0 - 2.0 * p_value) + all[size + best] * p_value * p_value;
        let corners = [p_values[self.question.points], p_values[size - 1]];
        p_values.truncate(self.question.points);
        Maximum {
            p_value,
            error: spread.max(0.0).sqrt() / all[best],
            thresholds: self.points[best]
                .iter()
                .zip(self.splits)
                .map(|(count, own)| own.imbalances[count - 1])
                .collect(),
            corners,
            sampled: p_values,
            undefined: sums[sums.len() - boxes + number] / draws as f64,
        }
    }
}

impl Portable for Mixture<'_> {
    fn packed_size(&self) -> usize {
        self.sums().len()
    }

    fn pack(&self, tally: Vec<f64>) -> Vec<f64> {
        tally
    }

    fn unpack(&self, numbers: &[f64]) -> Vec<f64> {
        numbers.to_vec()
    }
}

impl Simulation for Mixture<'_> {
    type Tally = Vec<f64>;

    fn work_per_draw(&self) -> f64 {
        self.question.work_per_draw()
    }

    fn bytes_per_thread(&self) -> f64 {
        // The driver holds the tallies of many chunks.
        (500 * self.points.len() * (self.question.capacities.len() + 1)) as f64
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<f64>> {
        let WorstCase { protocol, capacities, points, .. } = self.question;
        let (mut sums, mut treated) = (self.sums(), vec![false; protocol.units()]);
        let (mut scratch, mut weights) = (Scratch::default(), Vec::new());
        for _ in 0..draws {
            run.check()?;
            let among = if stream.random_bool(CORNER_SHARE) {
                *points..self.points.len()
            } else {
                0..*points
            };
            let point =
                &self.points[stream.random_range(among.start as u32..among.end as u32) as usize];
            let ranks: Vec<usize> =
                point.iter().map(|&count| stream.random_range(0..count as u32) as usize).collect();
            for ((cohort, splits), &rank) in protocol.cohorts.iter().zip(self.splits).zip(&ranks) {
                splits.assign(cohort, (rank, stream.random()), &mut treated);
            }
            let (queues, mut known) = (protocol.queues(stream, &treated), BTreeMap::new());
            let verdict = |capacities: &Vec<usize>| {
                let kept: Vec<usize> = queues
                    .iter()
                    .zip(capacities)
                    .map(|(queue, &most)| queue.len().min(most))
                    .collect();
                *known.entry(kept).or_insert_with(|| {
                    protocol.transfer(&queues, capacities, &mut treated);
                    self.question.judge(&treated, &mut scratch)
                })
            };
            let verdicts: Vec<[f64; 2]> = capacities.iter().map(verdict).collect();
            self.weigh(&ranks, &verdicts, &mut sums, &mut weights);
        }
        Ok(sums)
    }
}
