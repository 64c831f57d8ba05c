//! Multilevel splitting on fixed levels (Botev and Kroese 2012).
//!
//! A run climbs the ladder, and the product of its surviving shares is an unbiased estimate of
//! each tail on the way. The standard error comes from the spread of independent runs, so it
//! shows slow mixing and lost modes. For L levels, the work is about L^2 times the walk's memory
//! over the relative variance.

use super::chains::Population;
use super::event::{Estimate, Event};
use super::ladder::{moments, Ladder, Rung};
use crate::run::{Precision, Run, Seed};
use crate::{algorithm, Result, Tail};

/// The independent runs of a round. With the first number, two standard errors cover about 94%.
/// There are more if each still keeps its relative variance below [`RUN_VARIANCE`].
const RUNS: [f64; 2] = [24.0, 128.0];
const RUN_VARIANCE: f64 = 0.03;

/// Where work is short, fewer runs keep each large enough to be near its mean.
const LEAST_RUNS: f64 = 8.0;

/// A run has at least so many chains if the work allows; more if it must keep several modes. A
/// precision looser than the usual one lowers that in proportion, down to [`FEWEST_CHAINS`].
const LEAST_CHAINS: f64 = 48.0;
const LEAST_CHAINS_WITH_MODES: f64 = 96.0;
const FEWEST_CHAINS: f64 = 8.0;

/// More chains are cut into further runs, whose states fit a processor's cache.
const CACHED_BYTES: f64 = 1e6;

/// A round aims at this share of the allowance. The rest covers the chance error of the standard error.
const AIM: f64 = 0.85;

/// What each rung adds to the ratio of a run's variance to the sum of its levels' own.
const DEPENDENCE_PER_RUNG: f64 = 0.03;

/// It aims at no larger relative error than this, although a far tail is allowed one. Larger errors
/// are skew, and two of them would cover too little.
const WIDEST_AIM: f64 = 0.15;

/// Further rounds are run for the events that miss their allowance, up to this many in all.
const MOST_ROUNDS: u64 = 4;

fn least_chains(ladder: &Ladder, precision: Precision) -> f64 {
    let usual = if ladder.has_modes { LEAST_CHAINS_WITH_MODES } else { LEAST_CHAINS };
    (usual * precision.strictness()).clamp(FEWEST_CHAINS, usual)
}

/// The number of rungs up to an event, or `None` if the ladder ends below it.
fn rungs_to(ladder: &Ladder, event: Event) -> Option<usize> {
    let edge = ladder.edges(event)[0];
    let below = ladder.rungs.partition_point(|rung| rung.level.ceiling < edge);
    let count = ladder.rungs.len();
    (below < count || (ladder.is_stuck && count > 0)).then_some(count.min(below + 1))
}

/// About the probability of an event that lies on the last of so many `rungs`.
fn rough_tail(ladder: &Ladder, event: Event, rungs: usize) -> f64 {
    let (Rung { level, tail, .. }, edge) = (ladder.rungs[rungs - 1], ladder.edges(event)[0]);
    let Some(lower) = rungs.checked_sub(2).map(|lower| ladder.rungs[lower]) else { return tail };
    let share = (edge - lower.level.ceiling) / (level.ceiling - lower.level.ceiling);
    lower.tail * (tail / lower.tail).powf(share.min(1.0))
}

/// The chains that a first round needs for an event on the last of so many `rungs`.
fn chains_for(ladder: &Ladder, event: Event, rungs: usize, precision: Precision) -> f64 {
    let variance: f64 = ladder.rungs[..rungs].iter().map(|rung| rung.variance).sum();
    let allowance = precision.allowance(rough_tail(ladder, event, rungs));
    let aim = (AIM * allowance).min(WIDEST_AIM);
    // The dependence between levels, which the pilot does not see, grows with their number.
    let dependence = (1.0 + DEPENDENCE_PER_RUNG * rungs as f64).min(2.0);
    (dependence * variance / (aim * aim)).max(RUNS[0] * least_chains(ladder, precision))
}

/// About the probability of an event and the steps that splitting would take for it.
///
/// If the ladder ends below the event, these are an upper bound and infinity.
pub(super) fn forecast(ladder: &Ladder, event: Event, precision: Precision) -> (f64, f64) {
    let Some(count) = rungs_to(ladder, event) else {
        return (ladder.rungs.last().map_or(1.0, |rung| rung.tail), f64::INFINITY);
    };
    let work: f64 = ladder.rungs[..count].iter().map(|rung| rung.level.work(ladder.cost)).sum();
    (rough_tail(ladder, event, count), work * chains_for(ladder, event, count, precision))
}

/// Independent runs of one size.
struct Round {
    runs: usize,
    /// The chains of each run at each rung. Rungs that only rare events need have fewer.
    chains: Vec<usize>,
}

impl Round {
    /// For the chains that are `wanted` up to some rungs, or as many of them as `limit` steps buy.
    fn plan(
        run: &Run,
        ladder: &Ladder,
        wanted: &[(usize, f64)],
        precision: Precision,
        limit: f64,
    ) -> Self {
        let mut totals = vec![0.0_f64; wanted.iter().map(|want| want.0).max().unwrap_or(0)];
        for &(rungs, chains) in wanted {
            totals[rungs - 1] = totals[rungs - 1].max(chains);
        }
        (1..totals.len())
            .rev()
            .for_each(|rung| totals[rung - 1] = totals[rung - 1].max(totals[rung]));
        let rungs = || ladder.rungs.iter().zip(&totals);
        let work: f64 = rungs().map(|(rung, total)| total * rung.level.work(ladder.cost)).sum();
        let share = (limit / work).min(1.0);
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
    fn total(&self, ladder: &Ladder, of_level: impl Fn(&super::chains::Level) -> f64) -> f64 {
        let each = ladder.rungs.iter().zip(&self.chains);
        self.runs as f64 * each.map(|(rung, &n)| n as f64 * of_level(&rung.level)).sum::<f64>()
    }

    /// One run's estimates of the probability of each of the increasing `edges`.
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

/// The mean of the runs' estimates of one probability, and the variance of that mean over its square.
fn pooled(estimates: &[f64]) -> (f64, f64) {
    let (runs, mean) = (estimates.len() as f64, moments(estimates.iter().copied()).0);
    if mean == 0.0 {
        return (0.0, 0.0);
    }
    let ratios = estimates.iter().map(|estimate| estimate / mean);
    // A product of many shares is near lognormal, and the sample variance misses its rare large
    // values. Those of the logarithms do not.
    let logs = ratios.clone().filter(|&ratio| ratio > 0.0).map(f64::ln);
    let lognormal = moments(logs).1.min(20.0).exp_m1();
    (mean, moments(ratios).1.max(lognormal) / runs)
}

/// The rounds' estimates of one event, each weighted by its chains.
#[derive(Clone, Copy, Default)]
struct Pool {
    chains: f64,
    reaching: f64,
    beyond: f64,
    se: f64,
}

impl Pool {
    fn add(&mut self, chains: f64, (reaching, variance): (f64, f64), beyond: f64) {
        self.chains += chains;
        let weight = chains / self.chains;
        self.reaching += weight * (reaching - self.reaching);
        self.beyond += weight * (beyond - self.beyond);
        self.se = ((1.0 - weight) * self.se).hypot(weight * reaching * variance.sqrt());
    }

    /// The further chains that its allowance needs, if any.
    fn shortfall(&self, precision: Precision) -> Option<f64> {
        let ratio = self.se / (self.reaching * precision.allowance(self.reaching));
        // Without any estimate the ratio is NaN, and the least of the two numbers is the other.
        let factor = (ratio / AIM).powi(2).min(9.0);
        (ratio > 1.0 || ratio.is_nan()).then_some(self.chains * (factor - 1.0))
    }
}

/// Estimates some events of the ladder's tail within about `limit` steps, and gives the steps spent.
///
/// An event above the ladder gets the probability of its top, as a bound.
pub(super) fn estimate(
    run: &Run,
    ladder: &Ladder,
    events: &[Event],
    precision: Precision,
    limit: f64,
    seed: Seed,
) -> Result<(Vec<Estimate>, f64)> {
    let Some(top) = ladder.rungs.last().filter(|_| !events.is_empty()) else {
        return Ok((Vec::new(), 0.0));
    };
    let rungs: Vec<Option<usize>> = events.iter().map(|&event| rungs_to(ladder, event)).collect();
    let mut edges: Vec<f64> = events.iter().flat_map(|&event| ladder.edges(event)).collect();
    edges.sort_unstable_by(f64::total_cmp);
    edges.dedup();
    let mut pools = vec![Pool::default(); events.len()];
    let first = |(&event, &rungs): (&Event, &Option<usize>)| {
        rungs.map(|rungs| (rungs, chains_for(ladder, event, rungs, precision)))
    };
    let mut wanted: Vec<(usize, f64)> = events.iter().zip(&rungs).filter_map(first).collect();
    let (mut spent, mut looks) = (0.0, 0.0);
    for number in 1..=MOST_ROUNDS {
        // A small further round would add little.
        if wanted.is_empty() || (number > 1 && limit - spent < 0.3 * spent) {
            break;
        }
        let round = Round::plan(run, ladder, &wanted, precision, limit - spent);
        let work = round.total(ladder, |level| level.work(ladder.cost));
        let fitting = run.budget.memory / Population::bytes(ladder.cost, round.chains[0]);
        let workers = run.workers_for(work).min(fitting as usize);
        let of_run = |(): &mut (), index: usize| {
            run.report("Splitting", index as f64 / round.runs as f64);
            round.climb(run, ladder, &edges, seed.branch(number).branch(index as u64))
        };
        let runs = run.map(round.runs, workers, || (), of_run)?;
        spent += work;
        looks += round.total(ladder, |level| level.looks.into());
        wanted.clear();
        for ((pool, &event), rungs) in pools.iter_mut().zip(events).zip(&rungs) {
            let Some(rungs) = rungs.filter(|&rungs| rungs <= round.chains.len()) else { continue };
            let [reaching, beyond] = ladder.edges(event).map(|edge| {
                let place = edges.partition_point(|&other| other < edge);
                pooled(&runs.iter().map(|tails| tails[place]).collect::<Vec<f64>>())
            });
            pool.add((round.runs * round.chains[rungs - 1]) as f64, reaching, beyond.0);
            wanted.extend(pool.shortfall(precision).map(|chains| (rungs, chains)));
        }
    }
    let finished = |(pool, rungs): (Pool, Option<usize>)| {
        let (tail, se) = if pool.reaching > 0.0 {
            let beyond = pool.beyond.min(pool.reaching);
            (Tail { beyond, equal: pool.reaching - beyond }, pool.se)
        } else {
            let bound = pilot_bound(ladder, rungs.map_or(top.tail, |n| ladder.rungs[n - 1].tail));
            (Tail { beyond: bound, equal: 0.0 }, bound)
        };
        let draws = looks as u64 + ladder.looks();
        Estimate { tail, se, draws, algorithm: algorithm::SPLITTING }
    };
    Ok((pools.into_iter().zip(rungs).map(finished).collect(), spent))
}

/// A probability that the pilot put at `tail`, raised by its error on the logarithmic scale.
///
/// That logarithm lies low by half its variance, and three standard deviations are added.
fn pilot_bound(ladder: &Ladder, tail: f64) -> f64 {
    let variance = ladder.variance();
    (tail * (0.5 * variance + 3.0 * variance.sqrt()).exp()).min(1.0)
}
