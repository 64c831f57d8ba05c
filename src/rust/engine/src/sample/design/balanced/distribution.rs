//! The exact distribution of a rerandomization, one group after another.
//!
//! Rejection is uniform on the acceptable assignments, and at its cap takes the
//! best of its draws. The walk of switches is followed step by step until nearly
//! all of it has stopped. A greedy search is run from every start.

use super::stage::{at_most, switch_chance, Search, Stage};
use crate::numeric::square::{add_multiple, dot};
use crate::run::{Meter, Run};
use crate::sample::design::{choose, subsets, unpack, Trace, Visitor};
use crate::{Error, Result};

/// A walk is followed until this share of its least likely start is left.
const UNFINISHED: f64 = 1e-12;

/// One group's assignments as increasing masks, with their imbalances.
struct States {
    masks: Vec<u64>,
    imbalances: Vec<f64>,
}

/// The number of assignments of one group.
fn count(stage: &Stage) -> f64 {
    choose(stage.units.len(), stage.treated)
}

/// About the steps that one group's distribution takes.
fn work(stage: &Stage, search: Search) -> f64 {
    let moves = (stage.treated * (stage.units.len() - stage.treated)) as f64;
    let width = stage.width as f64;
    let each = match search {
        Search::Reject => 100.0,
        Search::Switch(_) => 600.0 * moves,
        Search::Greedy => 4.0 * moves * (5.0 + width),
    };
    5000.0 + count(stage) * (each + stage.treated as f64 * (3.0 + width))
}

/// Shows `visit` every assignment with its probability. A visit takes `each` steps.
pub(super) fn list(
    stages: &[Stage],
    search: Search,
    run: &Run,
    meter: &mut Meter,
    each: f64,
    visit: Visitor,
) -> Result<()> {
    let (mut paths, mut total) = (1.0, 0.0);
    for stage in stages {
        if stage.units.len() > 63 {
            return Err(Error::TooLarge("assignments are listed for groups of at most 63"));
        }
        total += paths * work(stage, search);
        paths *= count(stage)
            * if stage.threshold == Some(f64::INFINITY) { 1.0 } else { stage.chance.sqrt() };
        run.budget.afford(60.0 * count(stage))?;
    }
    meter.foresee(total + paths * each)?;
    let mut treated = vec![false; stages.last().map_or(0, |stage| stage.units.end)];
    let mut listing = Listing { search, run, meter, each, visit };
    listing.extend(stages, &mut treated, 1.0, Trace::default())
}

/// A depth-first walk over the groups' assignments.
struct Listing<'a> {
    search: Search,
    run: &'a Run<'a>,
    meter: &'a mut Meter,
    each: f64,
    visit: Visitor<'a>,
}

impl Listing<'_> {
    fn extend(
        &mut self,
        stages: &[Stage],
        treated: &mut [bool],
        chance: f64,
        trace: Trace,
    ) -> Result<()> {
        let Some((stage, later)) = stages.split_first() else {
            self.meter.charge(self.each)?;
            return (self.visit)(treated, chance, trace);
        };
        self.meter.charge(work(stage, self.search) / 4.0)?;
        let (earlier, threshold) = (
            stage.sum_of(&treated[..stage.units.start]),
            at_most(stage.threshold(trace.imbalance)?),
        );
        let states = self.states(stage, &earlier)?;
        let (masses, tries) = match self.search {
            Search::Reject => rejection(&states.imbalances, threshold, stage.cap as f64),
            Search::Switch(power) => self.walk(stage, &states, threshold, power)?,
            Search::Greedy => self.descents(stage, &states, &earlier, treated)?,
        };
        for (place, &mass) in masses.iter().enumerate().filter(|state| *state.1 > 0.0) {
            unpack(states.masks[place], &mut treated[stage.units.clone()]);
            let imbalance = states.imbalances[place];
            let is_capped = trace.is_capped || imbalance > threshold;
            let trace = Trace { imbalance, tries: trace.tries + tries, is_capped };
            self.extend(later, treated, chance * mass, trace)?;
        }
        Ok(())
    }

    fn states(&self, stage: &Stage, earlier: &[f64]) -> Result<States> {
        let masks: Vec<u64> = subsets(stage.units.len(), stage.treated).collect();
        let (mut imbalances, mut sum) = (Vec::new(), earlier.to_vec());
        for masks in masks.chunks(1 << 12) {
            self.run.check()?;
            imbalances.extend(masks.iter().map(|&mask| {
                sum.copy_from_slice(earlier);
                for bit in bits(mask) {
                    add_multiple(&mut sum, 1.0, stage.row(stage.units.start as u32 + bit));
                }
                dot(&sum, &sum)
            }));
        }
        Ok(States { masks, imbalances })
    }

    /// Where the walk stops, and its mean number of proposals.
    fn walk(
        &mut self,
        stage: &Stage,
        states: &States,
        threshold: f64,
        power: f64,
    ) -> Result<(Vec<f64>, f64)> {
        let States { masks, imbalances } = states;
        let (size, moves) = (masks.len(), stage.treated * (stage.units.len() - stage.treated));
        let open: Vec<usize> =
            (0..size).filter(|&at| imbalances[at] > threshold && moves > 0).collect();
        let binds = Error::TooLarge("the search can end at its cap, where its law is not known");
        if open.len() == size {
            return Err(binds);
        }
        self.run.budget.afford(16.0 * (open.len() * moves) as f64)?;
        let mut steps: Vec<(u32, f64)> = Vec::with_capacity(open.len() * moves);
        for (number, &from) in open.iter().enumerate() {
            if number % 256 == 0 {
                self.run.check()?;
            }
            let controls = !masks[from] & ((1 << stage.units.len()) - 1);
            for (a, b) in bits(masks[from]).flat_map(|a| bits(controls).map(move |b| (a, b))) {
                let to = masks.partition_point(|&mask| mask < masks[from] ^ 1 << a ^ 1 << b);
                let chance = switch_chance(imbalances[from], imbalances[to], power);
                steps.push((to as u32, chance / moves as f64));
            }
        }
        let (mut masses, mut tries, mut made) = (vec![(size as f64).recip(); size], 0.0, 0);
        loop {
            let walking: Vec<f64> =
                open.iter().map(|&at| std::mem::take(&mut masses[at])).collect();
            let left: f64 = walking.iter().sum();
            if left * size as f64 <= UNFINISHED {
                return Ok((masses, tries));
            }
            if made == stage.cap {
                return Err(binds);
            }
            (tries, made) = (tries + left, made + 1);
            self.meter.charge(100.0 + 1.5 * steps.len() as f64)?;
            self.run.check()?;
            if made % stage.patience() == 0 {
                masses.iter_mut().for_each(|mass| *mass += left / size as f64);
                continue;
            }
            for ((&from, mass), steps) in open.iter().zip(walking).zip(steps.chunks_exact(moves)) {
                let mut leaving = 0.0;
                for &(to, chance) in steps {
                    masses[to as usize] += mass * chance;
                    leaving += chance;
                }
                masses[from] += mass * (1.0 - leaving).max(0.0);
            }
        }
    }

    /// Where the greedy search stops, and its mean number of sweeps.
    fn descents(
        &self,
        stage: &Stage,
        states: &States,
        earlier: &[f64],
        treated: &mut [bool],
    ) -> Result<(Vec<f64>, f64)> {
        let share = (states.masks.len() as f64).recip();
        let (mut masses, mut tries) = (vec![0.0; states.masks.len()], 0.0);
        for &mask in &states.masks {
            self.run.check()?;
            unpack(mask, &mut treated[stage.units.clone()]);
            let mut arms = stage.arms_of(treated);
            tries += share * stage.descend(self.run, &mut arms, earlier)?.tries;
            let bit = |&unit: &u32| 1_u64 << (unit as usize - stage.units.start);
            let end: u64 = arms.order[..stage.treated].iter().map(bit).sum();
            masses[states.masks.partition_point(|&mask| mask < end)] += share;
        }
        Ok((masses, tries))
    }
}

/// The places of a mask's set bits.
fn bits(mask: u64) -> impl Iterator<Item = u32> {
    let rests = std::iter::successors(Some(mask), |&rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros)
}

/// The distribution of the first acceptable draw, or else of the best among `cap`; and the mean number of draws.
fn rejection(imbalances: &[f64], threshold: f64, cap: f64) -> (Vec<f64>, f64) {
    let size = imbalances.len() as f64;
    // The chance that no draw is among so many of the best.
    let missed = |best: usize| (cap * (-(best as f64) / size).ln_1p()).exp();
    let mut best = imbalances.iter().filter(|&&value| value <= threshold).count();
    let (accepted, each) = (1.0 - missed(best), (1.0 - missed(best)) / best.max(1) as f64);
    let mut masses: Vec<f64> =
        imbalances.iter().map(|&value| each * f64::from(value <= threshold)).collect();
    let tries = if best > 0 { accepted * size / best as f64 } else { cap };
    let is_spent = |best: usize| missed(best) * size <= UNFINISHED;
    if !is_spent(best) {
        let mut rest: Vec<usize> =
            (0..masses.len()).filter(|&at| imbalances[at] > threshold).collect();
        rest.sort_by(|&a, &b| imbalances[a].total_cmp(&imbalances[b]));
        for tie in rest.chunk_by(|&a, &b| imbalances[b] <= at_most(imbalances[a])) {
            let chance = (missed(best) - missed(best + tie.len())) / tie.len() as f64;
            tie.iter().for_each(|&at| masses[at] = chance);
            best += tie.len();
            if is_spent(best) {
                break;
            }
        }
    }
    (masses, tries)
}
