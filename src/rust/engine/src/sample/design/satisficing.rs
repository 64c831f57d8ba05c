//! The satisficing design of Heckman and Karapakula.
//!
//! Each cohort is split into halves that are balanced enough, and a coin picks
//! the treated one. Then the flagged treated units past a capacity move to control.

use super::cohort::{admitted, Cohort, Splits};
use super::pilot::Cost;
use super::{choose, Design, Trace, Visitor};
use crate::run::{Meter, Run, Seed, Stream};
use crate::sample::shuffle::{next_order, shuffle};
use crate::{Error, Result};
use rand::Rng;

/// A split that takes more steps than this to find is given up.
const MOST_WORK: f64 = 2e10;

/// What is known of the design: all but its thresholds and capacities.
pub struct Protocol {
    /// The cohorts; each unit is in one.
    pub cohorts: Vec<Cohort>,
    /// The flagged units that share each capacity.
    pub pools: Vec<Vec<u32>>,
    /// Whether the arms change roles, so that flagged controls move to treatment.
    pub is_reversed: bool,
}

/// Sees an assignment with its weight.
type Outcome<'a> = &'a mut dyn FnMut(&[bool], f64) -> Result<()>;

impl Protocol {
    /// The number of units.
    pub fn units(&self) -> usize {
        self.cohorts.iter().map(|cohort| cohort.units.len()).sum()
    }

    /// Each pool's units that may have to move, in a random order in which they get a place.
    pub fn queues(&self, stream: &mut Stream, treated: &[bool]) -> Vec<Vec<u32>> {
        let mut queues: Vec<Vec<u32>> =
            self.pools.iter().map(|pool| self.waiting(pool, treated)).collect();
        queues.iter_mut().for_each(|queue| shuffle(stream, queue));
        queues
    }

    fn waiting(&self, pool: &[u32], treated: &[bool]) -> Vec<u32> {
        pool.iter().copied().filter(|&unit| treated[unit as usize] != self.is_reversed).collect()
    }

    /// Keeps as many of each queue as its capacity allows, and moves the rest.
    pub fn transfer(&self, queues: &[Vec<u32>], capacities: &[usize], treated: &mut [bool]) {
        for (queue, &capacity) in queues.iter().zip(capacities) {
            let places = queue.iter().enumerate();
            places.for_each(|(place, &unit)| {
                treated[unit as usize] = (place < capacity) != self.is_reversed
            });
        }
    }

    /// About how many assignments the coins and the transfers make of one set of splits.
    pub fn outcomes(&self, capacities: &[usize]) -> f64 {
        let coins = self.cohorts.iter().filter(|cohort| cohort.units.len() % 2 == 1).count();
        let ways = |(pool, &capacity): (&Vec<u32>, &usize)| {
            let of_count = |count| choose(pool.len(), count) * choose(count, capacity.min(count));
            (0..=pool.len()).map(of_count).sum::<f64>() / (pool.len() as f64).exp2()
        };
        let total =
            (coins as f64).exp2() * self.pools.iter().zip(capacities).map(ways).product::<f64>();
        total.min(f64::MAX)
    }

    /// Shows each of them with its chance, given the `ranks` of the splits.
    ///
    /// # Errors
    /// Those of `visit`.
    pub fn each_outcome(
        &self,
        (splits, ranks): (&[Splits], &[usize]),
        capacities: &[usize],
        treated: &mut [bool],
        visit: Outcome,
    ) -> Result<()> {
        // An even cohort's splits hold their own mirror images, so it needs no coin.
        let is_odd = |cohort: &Cohort| cohort.units.len() % 2;
        let tosses = 1_u64 << self.cohorts.iter().map(is_odd).sum::<usize>();
        for toss in 0..tosses {
            let mut coins = toss;
            for ((cohort, splits), &rank) in self.cohorts.iter().zip(splits).zip(ranks) {
                splits.assign(cohort, (rank, coins as usize & is_odd(cohort) == 1), treated);
                coins >>= is_odd(cohort);
            }
            self.each_transfer(0, capacities, treated, (tosses as f64).recip(), visit)?;
        }
        Ok(())
    }

    fn each_transfer(
        &self,
        pool: usize,
        capacities: &[usize],
        treated: &mut [bool],
        chance: f64,
        visit: Outcome,
    ) -> Result<()> {
        let Some(units) = self.pools.get(pool) else { return visit(treated, chance) };
        let waiting = self.waiting(units, treated);
        if waiting.len() <= capacities[pool] {
            return self.each_transfer(pool + 1, capacities, treated, chance, visit);
        }
        let mut moves: Vec<bool> =
            (0..waiting.len()).map(|place| place >= capacities[pool]).collect();
        let chance = chance / choose(waiting.len(), capacities[pool]);
        loop {
            waiting
                .iter()
                .zip(&moves)
                .for_each(|(&unit, &moves)| treated[unit as usize] = moves == self.is_reversed);
            self.each_transfer(pool + 1, capacities, treated, chance, visit)?;
            if !next_order(&mut moves) {
                break;
            }
        }
        waiting.iter().for_each(|&unit| treated[unit as usize] = !self.is_reversed);
        Ok(())
    }

    /// Every cohort's splits, ranked.
    ///
    /// # Errors
    /// `TooLarge` if a cohort has too many; `Work`, `Memory` or `Interrupted`.
    pub fn all_splits(&self, run: &Run, meter: &mut Meter) -> Result<Vec<Splits>> {
        if !self.cohorts.iter().all(Cohort::is_listed) {
            return Err(Error::TooLarge("the splits of a cohort are listed for at most 24 units"));
        }
        let work = self.cohorts.iter().map(|cohort| cohort.count() * cohort.work()).sum();
        meter.foresee(work)?;
        meter.charge(work)?;
        self.cohorts.iter().map(|cohort| cohort.splits(run, &[], Seed::FIXED)).collect()
    }
}

/// Steps `places` to the next tuple below `counts`, the first fastest; `false` after the last.
pub fn next_tuple(places: &mut [usize], counts: &[usize]) -> bool {
    places.iter_mut().zip(counts).any(|(place, &count)| {
        *place = (*place + 1) % count;
        *place > 0
    })
}

/// The design at given parameters.
pub struct Satisficing {
    /// The rest of it.
    pub protocol: Protocol,
    /// Each cohort's greatest imbalance, which some split is within.
    pub thresholds: Vec<f64>,
    /// Each pool's capacity.
    pub capacities: Vec<usize>,
}

/// Shuffles a cohort until it is within `threshold`; returns that half, unless it takes over `most` steps, and the tries.
fn acceptable_half(
    run: &Run,
    stream: &mut Stream,
    (cohort, threshold): (&Cohort, f64),
    most: f64,
    scratch: &mut Vec<f64>,
) -> Result<(Option<Vec<bool>>, f64)> {
    let (mut half, mut tries) = (cohort.first_half(), 0_u64);
    while tries == 0 || cohort.imbalance(&half, scratch) > admitted(threshold) {
        shuffle(stream, &mut half);
        tries += 1;
        if tries % 256 == 0 {
            run.check()?;
        }
        if tries as f64 * cohort.work() > most {
            return Ok((None, tries as f64));
        }
    }
    Ok((Some(half), tries as f64))
}

impl Design for Satisficing {
    fn units(&self) -> usize {
        self.protocol.units()
    }

    fn work_per_draw(&self) -> f64 {
        5.0 * self.protocol.cohorts.iter().map(Cohort::work).sum::<f64>()
    }

    fn search_cost(&self, run: &Run, stream: &mut Stream, most: f64) -> Result<Option<Cost>> {
        let (mut cost, mut scratch) = (Cost::default(), Vec::new());
        for (cohort, &threshold) in self.protocol.cohorts.iter().zip(&self.thresholds) {
            let (half, tries) =
                acceptable_half(run, stream, (cohort, threshold), most - cost.work, &mut scratch)?;
            (cost.work, cost.tries) = (cost.work + tries * cohort.work(), cost.tries + tries);
            if half.is_none() {
                return Ok(Some(Cost { is_abandoned: true, ..cost }));
            }
        }
        Ok(Some(cost))
    }

    fn draw(&self, run: &Run, stream: &mut Stream, count: usize, visit: Visitor) -> Result<()> {
        let (mut treated, mut scratch) = (vec![false; self.units()], Vec::new());
        for _ in 0..count {
            let mut trace = Trace::default();
            for (cohort, &threshold) in self.protocol.cohorts.iter().zip(&self.thresholds) {
                let (half, tries) =
                    acceptable_half(run, stream, (cohort, threshold), MOST_WORK, &mut scratch)?;
                let half = half
                    .ok_or(Error::TooLarge("too few splits are within a threshold to draw one"))?;
                let tails: bool = stream.random();
                cohort
                    .units
                    .iter()
                    .zip(half)
                    .for_each(|(&unit, own)| treated[unit as usize] = own != tails);
                trace.tries += tries;
            }
            let queues = self.protocol.queues(stream, &treated);
            self.protocol.transfer(&queues, &self.capacities, &mut treated);
            visit(&treated, 1.0, trace)?;
        }
        Ok(())
    }

    fn list(&self, run: &Run, meter: &mut Meter, each: f64, visit: Visitor) -> Result<()> {
        let each =
            (each + 100.0 + 2.0 * self.units() as f64) * self.protocol.outcomes(&self.capacities);
        // A threshold seldom admits fewer than the root of a cohort's splits.
        meter.foresee(
            each * self
                .protocol
                .cohorts
                .iter()
                .map(|cohort| cohort.count().sqrt())
                .product::<f64>(),
        )?;
        let splits = self.protocol.all_splits(run, meter)?;
        let counts: Vec<usize> =
            splits.iter().zip(&self.thresholds).map(|(own, &most)| own.within(most)).collect();
        let tuples: f64 = counts.iter().map(|&count| count as f64).product();
        meter.foresee(tuples * each)?;
        let (mut ranks, mut treated) = (vec![0; counts.len()], vec![false; self.units()]);
        loop {
            self.protocol.each_outcome(
                (&splits, &ranks),
                &self.capacities,
                &mut treated,
                &mut |treated, chance| visit(treated, chance / tuples, Trace::default()),
            )?;
            if !next_tuple(&mut ranks, &counts) {
                return Ok(());
            }
        }
    }
}
