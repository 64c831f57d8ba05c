//! Tail probabilities to a stated relative error, however small they are.
//!
//! A first few thousand draws show roughly how rare each event is. Common events get further
//! independent draws until enough are extreme, and rare ones get multilevel splitting. Every
//! decision counts work, so the result depends on the seed alone.

mod chains;
mod event;
mod ladder;
mod resampling;
mod round;
mod sequential;
mod splitting;

pub use event::{Estimate, Event};

use super::driver::{Portable, Simulation, CHUNK};
use super::walk::AnyWalk;
use crate::run::{Precision, Run, Seed};
use crate::{Result, Tail};
use ladder::Ladder;
use sequential::Sequence;

/// The first draws are this many, unless that would take more than [`SCOUTING_SHARE`] of the work.
const SCOUTING_DRAWS: [f64; 2] = [2048.0, 20_480.0];
const SCOUTING_SHARE: f64 = 0.03;

/// Sequential draws give a p-value that holds its level exactly. So they are preferred down to
/// this probability, which is below the usual levels, if they need at most this share of the work.
const LEAST_SEQUENTIAL: f64 = 0.004;
const SEQUENTIAL_SHARE: f64 = 0.4;

/// They may go on to this share, in case the first draws made an event seem too common.
const MOST_DRAWN_SHARE: f64 = 0.7;

/// Sequential draws that need no more than this share of the work are not worth a comparison.
const TRIFLING_SHARE: f64 = 0.02;

/// The most of the work that goes to placing the levels of the splitting.
const PILOT_SHARE: f64 = 0.4;

/// Independent draws of some statistics, and the walks that follow them into their tails.
///
/// A tally holds all draws of the first statistic, then those of the second, and so on.
pub trait Sampler: Simulation<Tally = Vec<f64>> {
    /// The number of statistics.
    fn statistics(&self) -> usize {
        1
    }

    /// The walk of one of them, if it has one.
    ///
    /// # Errors
    /// `Interrupted`.
    fn walk(&self, run: &Run, statistic: usize) -> Result<AnyWalk<'_>>;
}

impl<S: Sampler> Portable for S {
    fn packed_size(&self) -> usize {
        self.statistics() * CHUNK as usize
    }

    fn pack(&self, tally: Vec<f64>) -> Vec<f64> {
        tally
    }

    fn unpack(&self, numbers: &[f64]) -> Vec<f64> {
        numbers.to_vec()
    }
}

/// Estimates the probability of each event, as precisely as is asked and the work allows.
///
/// At least `least_draws` draws are made for an event that needs them, whatever they cost.
///
/// # Errors
/// `Interrupted`, or `Memory` if the sampler does not fit.
pub fn estimate<S: Sampler>(
    run: &Run,
    sampler: &S,
    events: &[Event],
    (precision, least_draws): (Precision, u64),
    seed: Seed,
) -> Result<Vec<Estimate>> {
    let (budget, work) = (precision.work(run.budget), sampler.work_per_draw());
    let most_draws = least_draws.max((MOST_DRAWN_SHARE * budget / work) as u64);
    let scouts = (SCOUTING_SHARE * budget / work).clamp(SCOUTING_DRAWS[0], SCOUTING_DRAWS[1]);
    let mut sequence = Sequence::new(events, sampler.statistics(), precision);
    sequence.draw(run, sampler, most_draws.min(scouts as u64 / CHUNK * CHUNK), seed)?;

    let sequential_work = |tail: f64| precision.draws_for(tail) * work;
    let is_rare = |&index: &usize| {
        let tail = sequence.estimate(index).tail.p_value();
        let share = if tail < LEAST_SEQUENTIAL { TRIFLING_SHARE } else { SEQUENTIAL_SHARE };
        sequence.is_open(index) && sequential_work(tail) > share * budget
    };
    let tails = by_tail(events, (0..events.len()).filter(is_rare));
    let mut estimates: Vec<Option<Estimate>> = vec![None; events.len()];
    let mut left = budget;
    for (number, members) in tails.iter().enumerate() {
        let (first, top) = (events[members[0]], events[members[members.len() - 1]]);
        let Some(walk) = sampler.walk(run, first.statistic)? else { continue };
        // The earlier tails leave what they do not need to the later ones.
        let share = left / (tails.len() - number) as f64;
        let seed = seed.branch(number as u64);
        let ladder = Ladder::build(run, &*walk, top, PILOT_SHARE * share, seed)?;
        let pays = |&index: &usize| {
            let (tail, work) = splitting::forecast(&ladder, events[index], precision);
            tail * (most_draws as f64) < 1.0 || work < sequential_work(tail)
        };
        let members: Vec<usize> = members.iter().copied().filter(pays).collect();
        let chosen: Vec<Event> = members.iter().map(|&index| events[index]).collect();
        let (found, spent) =
            splitting::estimate(run, &ladder, &chosen, precision, share - ladder.work, seed)?;
        left -= (ladder.work + spent).min(share);
        for (index, mut estimate) in members.into_iter().zip(found) {
            // A bound from a poor climb can say less than the draws would.
            if estimate.is_bound() && estimate.se * most_draws as f64 > 1.0 {
                continue;
            }
            estimate.draws += sequence.drawn();
            estimates[index] = Some(estimate);
            sequence.abandon(index);
        }
    }
    sequence.draw(run, sampler, most_draws, seed)?;

    let finished = |(index, split): (usize, Option<Estimate>)| {
        split.unwrap_or_else(|| sequence.estimate(index))
    };
    let mut estimates: Vec<Estimate> = estimates.into_iter().enumerate().map(finished).collect();
    for members in by_tail(events, 0..events.len()) {
        put_in_order(&mut estimates, &members);
    }
    Ok(estimates)
}

/// The `chosen` events that lie in the same tail of one statistic, from the commonest to the rarest.
fn by_tail(events: &[Event], chosen: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut tails: Vec<Vec<usize>> = Vec::new();
    for index in chosen {
        let key = |index: usize| (events[index].statistic, events[index].direction);
        match tails.iter_mut().find(|members| key(members[0]) == key(index)) {
            Some(members) => members.push(index),
            None => tails.push(vec![index]),
        }
    }
    for members in &mut tails {
        members.sort_by(|&a, &b| events[a].score.total_cmp(&events[b].score));
    }
    tails
}

/// Raises the estimate of an event to that of any rarer one, which chance can leave above it.
fn put_in_order(estimates: &mut [Estimate], members: &[usize]) {
    for pair in members.windows(2).rev() {
        let (common, rare) = (estimates[pair[0]], estimates[pair[1]]);
        let shortfall = rare.tail.p_value() - common.tail.p_value();
        if shortfall > 0.0 && !rare.is_bound() {
            estimates[pair[0]].tail = common.tail + Tail { beyond: shortfall, equal: 0.0 };
        }
    }
}
