//! One round of the splitting: independent runs up the ladder, sized to the work that is left.

use super::chains::{Level, Population};
use super::ladder::Ladder;
use crate::run::{Precision, Run, Seed};
use crate::Result;

/// The independent runs of a round. With the first number, two standard errors cover about 94%.
/// There are more if each still keeps its relative variance below [`RUN_VARIANCE`].
const RUNS: [f64; 2] = [24.0, 128.0];
const RUN_VARIANCE: f64 = 0.03;

/// Where work is short, fewer runs keep each large enough to be near its mean.
pub(super) const LEAST_RUNS: f64 = 8.0;

/// A run has at least so many chains if the work allows; more if it must keep several modes. A
/// precision looser than the usual one lowers that in proportion, down to [`FEWEST_CHAINS`].
const LEAST_CHAINS: f64 = 48.0;
const LEAST_CHAINS_WITH_MODES: f64 = 96.0;
const FEWEST_CHAINS: f64 = 8.0;

/// More chains are cut into further runs, whose states fit a processor's cache.
const CACHED_BYTES: f64 = 1e6;

fn least_chains(ladder: &Ladder, precision: Precision) -> f64 {
    let usual = if ladder.has_modes { LEAST_CHAINS_WITH_MODES } else { LEAST_CHAINS };
    (usual * precision.strictness()).clamp(FEWEST_CHAINS, usual)
}

/// Independent runs of one size.
pub(super) struct Round {
    runs: usize,
    /// The chains of each run at each rung. Rungs that only rare events need have fewer.
    chains: Vec<usize>,
}

/// The chains that each rung needs, if so many are `wanted` up to some rungs.
fn chains_by_rung(wanted: &[(usize, f64)]) -> Vec<f64> {
    let mut totals = vec![0.0_f64; wanted.iter().map(|want| want.0).max().unwrap_or(0)];
    for &(rungs, chains) in wanted {
        totals[rungs - 1] = totals[rungs - 1].max(chains);
    }
    (1..totals.len()).rev().for_each(|rung| totals[rung - 1] = totals[rung - 1].max(totals[rung]));
    totals
}

impl Round {
    /// The least number of chains that a first round should have.
    pub fn least_total(ladder: &Ladder, precision: Precision) -> f64 {
        RUNS[0] * least_chains(ladder, precision)
    }

    /// About the steps for the chains that are `wanted` up to some rungs.
    pub fn work_for(ladder: &Ladder, wanted: &[(usize, f64)]) -> f64 {
        let rungs = ladder.rungs.iter().zip(chains_by_rung(wanted));
        rungs.map(|(rung, total)| total * rung.level.work(ladder.cost)).sum()
    }

    /// For the chains that are `wanted` up to some rungs, or as many of them as `limit` steps buy.
    pub fn plan(
        run: &Run,
        ladder: &Ladder,
        wanted: &[(usize, f64)],
        precision: Precision,
        limit: f64,
    ) -> Self {
        let totals = chains_by_rung(wanted);
        let rungs = || ladder.rungs.iter().zip(&totals);
        let share = (limit / Self::work_for(ladder, wanted)).min(1.0);
        let variance: f64 = rungs().map(|(rung, total)| rung.variance / (share * total)).sum();
        let each = Population::bytes(ladder.cost, 1);
        let most_chains =
            (CACHED_BYTES / each).max(2.0 * LEAST_CHAINS_WITH_MODES).min(run.budget.memory / each);
        let deepest = share * totals[totals.len() - 1] / least_chains(ladder, precision);
        let more = (RUN_VARIANCE / variance).min(deepest).clamp(RUNS[0], RUNS[1]);
        let runs = (0.5 / variance).clamp(LEAST_RUNS, more).max(share * totals[0] / most_chains);
        // An even number keeps two threads busy to the end.
        let runs = 2.0 * (runs / 2.0).ceil();
        let least = (share * least_chains(ladder, precision)).max(2.0);
        let chains = totals.iter().map(|total| (share * total / runs).max(least).ceil() as usize);
        Self { runs: runs as usize, chains: chains.collect() }
    }

    /// The sum over all chains of a number for each one's level.
    pub fn total(&self, ladder: &Ladder, of_level: impl Fn(&Level) -> f64) -> f64 {
        let each = ladder.rungs.iter().zip(&self.chains);
        self.runs as f64 * each.map(|(rung, &n)| n as f64 * of_level(&rung.level)).sum::<f64>()
    }

    /// The chains of all runs on the last of so many `rungs`, if they climb that far.
    pub fn chains_at(&self, rungs: usize) -> Option<f64> {
        self.chains.get(rungs - 1).map(|&chains| (self.runs * chains) as f64)
    }

    /// Each run's estimates of the probability of each of the increasing `edges`.
    pub fn run(
        &self,
        run: &Run,
        ladder: &Ladder,
        edges: &[f64],
        seed: Seed,
    ) -> Result<Vec<Vec<f64>>> {
        let work = self.total(ladder, |level| level.work(ladder.cost));
        let fitting = run.budget.memory / Population::bytes(ladder.cost, self.chains[0]);
        let of_run = |(): &mut (), index: usize| {
            run.report("Splitting", index as f64 / self.runs as f64);
            self.climb(run, ladder, edges, seed.branch(index as u64))
        };
        run.map(self.runs, run.workers_for(work).min(fitting as usize), || (), of_run)
    }

    /// The same of one run.
    fn climb(&self, run: &Run, ladder: &Ladder, edges: &[f64], seed: Seed) -> Result<Vec<f64>> {
        let mut population = Population::new(ladder.walk, self.chains[0])?;
        let (mut stream, mut tails) = (seed.stream(0), Vec::new());
        for (number, (rung, &chains)) in ladder.rungs.iter().zip(&self.chains).enumerate() {
            let (level, rest) = (&rung.level, &edges[tails.len()..]);
            let is_last = number + 1 == self.chains.len();
            let here = &rest[..rest.partition_point(|&edge| is_last || edge <= level.ceiling)];
            let mut masses = vec![0.0; here.len() + 1];
            population.run(run, &mut stream, (level, chains), |score, mass| {
                masses[here.partition_point(|&edge| edge <= score)] += mass;
            })?;
            (1..here.len()).rev().for_each(|edge| masses[edge] += masses[edge + 1]);
            tails.extend(&masses[1..]);
            if population.surviving() == 0.0 {
                break;
            }
            population.climb();
        }
        tails.resize(edges.len(), 0.0);
        Ok(tails)
    }
}
