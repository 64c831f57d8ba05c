//! Multilevel splitting on fixed levels (Botev and Kroese 2012).
//!
//! A run climbs the ladder, and the product of its surviving shares is an unbiased estimate of
//! each tail on the way. The standard error comes from the spread of independent runs, so it
//! shows slow mixing and lost modes. For L levels, the work is about L^2 times the walk's memory
//! over the relative variance.

use super::event::{Estimate, Event};
use super::ladder::{moments, Ladder, Rung};
use super::round::{Round, LEAST_RUNS};
use crate::run::{Precision, Run, Seed};
use crate::{algorithm, Result, Tail};

/// A round aims at this share of the allowance. The rest covers the chance error of the standard error.
const AIM: f64 = 0.85;

/// What each rung adds to the ratio of a run's variance to the sum of its levels' own.
const DEPENDENCE_PER_RUNG: f64 = 0.03;

/// It aims at no larger relative error than this, although a far tail is allowed one. Larger errors
/// are skew, and two of them would cover too little.
const WIDEST_AIM: f64 = 0.15;

/// Further rounds are run for the events that miss their allowance, up to this many in all.
const MOST_ROUNDS: u64 = 4;

/// A further round that would attain the allowance may pass the limit on work by this factor.
const OVERRUN: f64 = 1.5;

/// With a larger relative error than this the runs' mean is mostly far too low, so a bound is given.
/// The probability of a lower level is one, if its own error is at most the second number.
const LARGEST_ERROR: f64 = 0.6;
const AGREED_ERROR: f64 = 0.25;

/// The number of rungs up to an event, or `None` if the ladder ends below it.
fn rungs_to(ladder: &Ladder, event: Event) -> Option<usize> {
    let edge = ladder.edges(event)[0];
    let below = ladder.rungs.partition_point(|rung| rung.level.ceiling < edge);
    (below < ladder.rungs.len()).then_some(below + 1)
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
    (dependence * variance / (aim * aim)).max(Round::least_total(ladder, precision))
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

    /// A probability that the true one lies well below, however much the runs disagree.
    ///
    /// The logarithm of a run lies low by half its variance. Four times that is allowed, as few runs
    /// show it poorly, and at least a tenth of the exponent for a lag that all runs share.
    fn bound(&self) -> Option<f64> {
        let spread = 1.0 + LEAST_RUNS * (self.se / self.reaching).powi(2);
        let margin = spread.powi(2).max(self.reaching.powf(-0.1));
        (self.reaching > 0.0).then_some(margin * self.reaching)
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
/// An event that the runs miss, or disagree on, gets an upper bound.
pub(super) fn estimate(
    run: &Run,
    ladder: &Ladder,
    events: &[Event],
    precision: Precision,
    limit: f64,
    seed: Seed,
) -> Result<(Vec<Estimate>, f64)> {
    if ladder.rungs.is_empty() {
        return Ok((Vec::new(), 0.0));
    }
    // The runs have far more chains than the pilot, and may reach an event that it did not.
    let rungs_of = |&event: &Event| rungs_to(ladder, event).unwrap_or(ladder.rungs.len());
    let rungs: Vec<usize> = events.iter().map(rungs_of).collect();
    let ceilings = || ladder.rungs.iter().map(|rung| rung.level.ceiling);
    let mut edges: Vec<f64> =
        events.iter().flat_map(|&event| ladder.edges(event)).chain(ceilings()).collect();
    edges.sort_unstable_by(f64::total_cmp);
    edges.dedup();
    let first = |(&event, &rungs)| (rungs, chains_for(ladder, event, rungs, precision));
    let mut wanted: Vec<(usize, f64)> = events.iter().zip(&rungs).map(first).collect();
    let (mut pools, mut bounds) = (vec![Pool::default(); events.len()], Vec::new());
    let (mut spent, mut looks) = (0.0, 0.0);
    for number in 1..=MOST_ROUNDS {
        let needed = Round::work_for(ladder, &wanted);
        let is_finishing = number > 1 && spent + needed <= OVERRUN * limit;
        // A small further round that cannot finish would add little.
        if wanted.is_empty() || (!is_finishing && limit - spent < 0.3 * spent) {
            break;
        }
        let allowed = if is_finishing { needed } else { limit - spent };
        let round = Round::plan(run, ladder, &wanted, precision, allowed);
        let runs = round.run(run, ladder, &edges, seed.branch(number))?;
        spent += round.total(ladder, |level| level.work(ladder.cost));
        looks += round.total(ladder, |level| level.looks.into());
        let pooled_at = |edge: f64| {
            let place = edges.partition_point(|&other| other < edge);
            pooled(&runs.iter().map(|tails| tails[place]).collect::<Vec<f64>>())
        };
        if number == 1 {
            let is_agreed =
                |&(mean, variance): &(f64, f64)| mean > 0.0 && variance <= AGREED_ERROR.powi(2);
            bounds = ceilings().map(pooled_at).take_while(is_agreed).map(|level| level.0).collect();
        }
        wanted.clear();
        for ((pool, &event), &rungs) in pools.iter_mut().zip(events).zip(&rungs) {
            let Some(chains) = round.chains_at(rungs) else { continue };
            let [reaching, beyond] = ladder.edges(event).map(pooled_at);
            pool.add(chains, reaching, beyond.0);
            wanted.extend(pool.shortfall(precision).map(|chains| (rungs, chains)));
        }
    }
    let finished = |(pool, &event): (Pool, &Event)| {
        let (tail, se) = if pool.reaching > 0.0 && pool.se <= LARGEST_ERROR * pool.reaching {
            let beyond = pool.beyond.min(pool.reaching);
            (Tail { beyond, equal: pool.reaching - beyond }, pool.se)
        } else {
            let below = ceilings().take_while(|&ceiling| ceiling <= event.score).count();
            let bound = bounds[..below.min(bounds.len())].last().copied().unwrap_or(1.0);
            let bound = pool.bound().map_or(bound, |own| own.min(bound));
            (Tail { beyond: bound, equal: 0.0 }, bound)
        };
        Estimate { tail, se, draws: looks as u64, algorithm: algorithm::SPLITTING }
    };
    Ok((pools.into_iter().zip(events).map(finished).collect(), spent))
}
