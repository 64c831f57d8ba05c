//! Adjusted p-values by the maximum statistic (Westfall and Young 1993).
//!
//! A comparison's p-value is the chance that the largest evidence reaches its
//! own: over all comparisons (single step), or over those no more extreme than
//! it (step down). The smallest is the p-value of the whole test.

use super::limit::Limit;
use super::maximum::{raise, Evidence, Maxima};
use super::{Family, Observed};
use crate::approx::mann_whitney::standardized;
use crate::exact::sweep::{self, Comparison};
use crate::numeric::tolerance::{at_least, more_than, TOLERANCE};
use crate::run::{Candidates, Choice, Meter, Precision, Run, Seed, Stream};
use crate::sample::dice::LANES;
use crate::sample::driver::{p_value, simulate_anywhere, Portable, Simulation};
use crate::sample::precise::{estimate, Event};
use crate::sample::walk::Direction;
use crate::Result;

/// Each comparison's p-value has the automatic work of a test, up to this many.
const MOST_SHARES_OF_WORK: usize = 3;

/// The p-values of one test.
#[derive(Clone, Debug, PartialEq)]
pub struct PValues {
    /// One for each comparison; never below the smallest positive normal float.
    pub adjusted: Vec<f64>,
    /// The global p-value less half the chance of equalling the observed statistic.
    pub mid: Option<f64>,
    /// The standard error of each, unless it is that of a share of the draws or there is none.
    pub errors: Option<Vec<f64>>,
}

impl PValues {
    /// The p-value of the hypothesis that no group differs.
    pub fn global(&self) -> f64 {
        self.adjusted.iter().copied().fold(1.0, f64::min)
    }
}

/// The question of the p-values.
pub(super) struct Question<'a> {
    pub family: &'a Family<'a>,
    pub observed: &'a [Observed],
}

/// The comparisons, from the most extreme to the least.
struct Ranking {
    order: Vec<usize>,
    evidence: Vec<f64>,
    /// For each rank, the first of the ranks over which its maximum is taken.
    rivals_from: Vec<usize>,
}

impl Question<'_> {
    /// Ranks the comparisons after moving each count `correction` towards the null.
    fn rank(&self, correction: f64) -> Ranking {
        let options = &self.family.options;
        let evidence = |index: usize| {
            let Observed { count, mean, sd } = self.observed[index];
            standardized(options.alternative.evidence(count - mean) - correction, sd)
        };
        let mut order: Vec<usize> = (0..self.observed.len()).collect();
        order.sort_by(|&a, &b| evidence(b).total_cmp(&evidence(a)));
        let evidence: Vec<f64> = order.iter().map(|&index| evidence(index)).collect();
        let first_equal = |own: &f64| {
            if options.step_down {
                evidence.partition_point(|other| other > own)
            } else {
                0
            }
        };
        Ranking { order, rivals_from: evidence.iter().map(first_equal).collect(), evidence }
    }
}

impl Ranking {
    /// From the tail at each rank, and the chance of passing the first rank's evidence.
    fn p_values(&self, tails: &[f64], beyond: Option<f64>) -> PValues {
        let mut adjusted = vec![0.0; tails.len()];
        let mut largest = f64::MIN_POSITIVE;
        for (&index, &tail) in self.order.iter().zip(tails) {
            largest = largest.max(tail);
            adjusted[index] = largest;
        }
        let mid = beyond.map(|beyond| (0.5 * (tails[0] + beyond)).max(f64::MIN_POSITIVE));
        PValues { adjusted, mid, errors: None }
    }
}

impl Candidates for Question<'_> {
    type Output = PValues;

    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<PValues> {
        let ranking = self.rank(0.0);
        if self.family.is_constant() {
            return Ok(ranking.p_values(&vec![1.0; self.observed.len()], Some(0.0)));
        }
        let ranked: Vec<Comparison> =
            ranking.order.iter().map(|&index| self.family.comparisons[index]).collect();
        let mut events =
            vec![sweep::Event { comparisons: &ranked, edge: more_than(ranking.evidence[0]) }];
        for (&evidence, &from) in ranking.evidence.iter().zip(&ranking.rivals_from) {
            events.push(sweep::Event { comparisons: &ranked[from..], edge: at_least(evidence) });
        }
        let tails = self.family.sweep().tails(run, meter, &events)?;
        Ok(ranking.p_values(&tails[1..], Some(tails[0])))
    }

    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<PValues> {
        let ranking = self.rank(0.0);
        let exceedances = Exceedances { sampler: Evidence::new(self.family), ranking: &ranking };
        let mut counts = vec![0; self.observed.len() + 1];
        simulate_anywhere(run, &exceedances, draws, seed, |tally| {
            counts.iter_mut().zip(tally).for_each(|(count, more)| *count += u64::from(more));
            Ok(())
        })?;
        let tails: Vec<f64> = counts[1..].iter().map(|&count| p_value(count, draws)).collect();
        Ok(ranking.p_values(&tails, Some(counts[0] as f64 / (draws + 1) as f64)))
    }

    fn precise(&self, run: &Run, goal: (Precision, u64), seed: Seed) -> Result<(Choice, PValues)> {
        let ranking = self.rank(0.0);
        let mut starts = ranking.rivals_from.clone();
        starts.dedup();
        let event = |(&score, from): (&f64, &usize)| Event {
            statistic: starts.partition_point(|start| start < from),
            direction: Direction::UP,
            score,
            tolerance: TOLERANCE * score.abs(),
        };
        let events: Vec<Event> =
            ranking.evidence.iter().zip(&ranking.rivals_from).map(event).collect();
        let maxima = Maxima { sampler: Evidence::new(self.family), order: &ranking.order, starts };
        let found = estimate(run, &maxima, &events, goal, seed)?;
        let tails: Vec<f64> = found.iter().map(|each| each.tail.p_value()).collect();
        let mut p_values = ranking.p_values(&tails, Some(found[0].tail.beyond));
        // A p-value that is raised to an earlier one has that one's error.
        let (mut errors, mut deciding) = (vec![0.0; found.len()], found[0]);
        for (&index, &each) in ranking.order.iter().zip(&found) {
            deciding = if each.tail.p_value() >= deciding.tail.p_value() { each } else { deciding };
            errors[index] = deciding.se;
        }
        p_values.errors = Some(errors);
        let draws = found.iter().map(|each| each.draws).max();
        Ok((Choice { draws, ..found[0].choice(seed) }, p_values))
    }

    fn asymptotic(&self, run: &Run) -> Result<PValues> {
        let ranking = self.rank(if self.family.options.correct { 0.5 } else { 0.0 });
        if self.family.is_constant() {
            return Ok(ranking.p_values(&vec![1.0; self.observed.len()], None));
        }
        let limit = Limit::new(run, self.family)?;
        let tail = |(&evidence, &from): (&f64, &usize)| {
            run.report("Integrating", from as f64 / ranking.order.len() as f64);
            limit.tail(run, ranking.order[from..].iter().map(|&index| (index, evidence)))
        };
        let tails = ranking
            .evidence
            .iter()
            .zip(&ranking.rivals_from)
            .map(tail)
            .collect::<Result<Vec<f64>>>()?;
        Ok(ranking.p_values(&tails, None))
    }

    fn shares_of_work(&self) -> f64 {
        self.observed.len().min(MOST_SHARES_OF_WORK) as f64
    }

    fn work_per_draw(&self) -> f64 {
        Evidence::new(self.family).work_per_draw()
    }

    fn approximation_is_sound(&self) -> bool {
        self.family.is_near_normal()
    }
}

/// Counts the draws that pass the first rank's evidence, then those that reach each rank's.
struct Exceedances<'a> {
    sampler: Evidence<'a>,
    ranking: &'a Ranking,
}

impl Portable for Exceedances<'_> {
    fn packed_size(&self) -> usize {
        self.ranking.order.len() + 1
    }

    fn pack(&self, tally: Vec<u32>) -> Vec<f64> {
        tally.into_iter().map(f64::from).collect()
    }

    fn unpack(&self, numbers: &[f64]) -> Vec<u32> {
        numbers.iter().map(|&count| count as u32).collect()
    }
}

impl Simulation for Exceedances<'_> {
    type Tally = Vec<u32>;

    fn work_per_draw(&self) -> f64 {
        self.sampler.work_per_draw()
    }

    fn bytes_per_thread(&self) -> f64 {
        self.sampler.splits.bytes()
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<u32>> {
        let Ranking { order, evidence, rivals_from } = self.ranking;
        let mut counts = vec![0; order.len() + 1];
        self.sampler.for_each_batch(
            run,
            stream,
            draws,
            #[inline(always)]
            |rows, lanes| {
                let mut largest = [f64::NEG_INFINITY; LANES];
                let reaching = |largest: &[f64], edge: f64| {
                    largest[..lanes].iter().filter(|&&value| value >= edge).count() as u32
                };
                let mut included_from = order.len();
                for rank in (0..order.len()).rev() {
                    for &index in &order[rivals_from[rank]..included_from] {
                        raise(&mut largest, &rows[index]);
                    }
                    included_from = rivals_from[rank];
                    counts[rank + 1] += reaching(&largest, at_least(evidence[rank]));
                }
                counts[0] += reaching(&largest, more_than(evidence[0]));
            },
        )?;
        Ok(counts)
    }
}
