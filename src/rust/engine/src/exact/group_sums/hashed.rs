//! States in one hash table, which serves any number of groups and any lattice.
//!
//! For a tail, a state is dropped as soon as the least or greatest completion decides it.

use super::{Deal, GroupSums, Other};
use crate::exact::interner::Interner;
use crate::run::{reserve, Meter, Run};
use crate::{Error, Result};

// Steps for one move of a state, fitted to timings.
const MOVE_WORK: f64 = 20.0;
const MOVE_WORK_PER_GROUP: f64 = 4.0;
const CACHE_MISS_WORK: f64 = 50.0;

/// Moves wait until they are this many, so that their cache misses overlap.
const BATCH: usize = 256;

/// The states' growth slows from stage to stage. Over those ahead, this share of the last
/// stage's increase is taken to be their mean increase.
const LASTING_GROWTH: f64 = 0.33;

/// States, with each group coded as `sum * 2^bits + free places`, and their probabilities.
struct States {
    keys: Interner,
    masses: Vec<f64>,
}

/// Moves that are yet to be added to the next states.
#[derive(Default)]
struct Moves {
    keys: Vec<u32>,
    masses: Vec<f64>,
    numbers: Vec<u32>,
}

impl States {
    /// Adds and clears `moves`, whose keys are of so many `groups`.
    fn absorb(&mut self, moves: &mut Moves, groups: usize) {
        self.keys.warm(&moves.keys, &self.masses, &mut moves.numbers);
        for (key, mass) in moves.keys.chunks_exact(groups).zip(moves.masses.drain(..)) {
            self.add(key, mass);
        }
        moves.keys.clear();
    }

    #[inline]
    fn add(&mut self, key: &[u32], mass: f64) {
        match self.masses.get_mut(self.keys.number(key) as usize) {
            Some(sum) => *sum += mass,
            None => self.masses.push(mass),
        }
    }
}

impl GroupSums<'_> {
    /// The bits of a group's free places in its code.
    fn place_bits(&self) -> Result<u32> {
        let (mut largest_sum, mut most_places) = (0.0, 1);
        for Deal { scores, places } in &self.strata {
            let most = places.iter().copied().max().unwrap_or(0);
            largest_sum += scores.iter().rev().take(most as usize).map(|&s| s as f64).sum::<f64>();
            most_places = most_places.max(most);
        }
        let bits = u32::BITS - most_places.leading_zeros();
        if (largest_sum + 1.0) * f64::from(bits).exp2() > f64::from(u32::MAX) {
            return Err(Error::TooLarge("the scores have too many digits"));
        }
        Ok(bits)
    }

    /// Deals all scores. `settle(least, most, mass)` says whether it has dealt with a state.
    pub(super) fn deal(
        &self,
        run: &Run,
        meter: &mut Meter,
        mut settle: impl FnMut(f64, f64, f64) -> bool,
    ) -> Result<()> {
        let (groups, bits) = (self.weights.len(), self.place_bits()?);
        let stages: usize = self.strata.iter().map(|deal| deal.scores.len()).sum();
        let mut states = States { keys: Interner::new(groups), masses: Vec::new() };
        states.add(&vec![0; groups], 1.0);
        let (mut key, mut waiting) = (vec![0; groups], Moves::default());
        let (mut stage, mut lows, mut highs) = (0, vec![0.0; groups], vec![0.0; groups]);
        for (Deal { scores, places }, future) in self.strata.iter().zip(self.futures()) {
            let mut below = vec![0.0];
            scores.iter().for_each(|&score| below.push(below[below.len() - 1] + score as f64));
            let size = scores.len();
            for (dealt, &score) in scores.iter().enumerate() {
                run.report("Summing scores", stage as f64 / stages as f64);
                let keys = states.keys.emptied_for(states.masses.len());
                let mut next = States { keys, masses: Vec::new() };
                let (mut moves, share) = (0.0, 1.0 / (size - dealt) as f64);
                for (state, &mass) in states.masses.iter().enumerate() {
                    if state % 4096 == 0 {
                        run.check()?;
                        let held =
                            states.masses.len() + next.masses.len() + 4096.min(state) * groups;
                        run.budget.afford(held as f64 * (next.keys.bytes_each() + 16.0))?;
                        reserve(&mut next.masses, states.masses.len().min(4096) * groups)?;
                    }
                    key.copy_from_slice(states.keys.key(state));
                    if dealt == 0 {
                        key.iter_mut().zip(places).for_each(|(code, places)| *code += places);
                    }
                    let (mut least, mut most) = (0.0, 0.0);
                    for (((code, weight), future), kept) in key
                        .iter()
                        .zip(self.weights)
                        .zip(&future)
                        .zip(lows.iter_mut().zip(&mut highs))
                    {
                        let (sum, free) = (f64::from(code >> bits), (code % (1 << bits)) as usize);
                        let low = sum + (below[dealt + free] - below[dealt]) + future.0;
                        let high = sum + (below[size] - below[size - free]) + future.1;
                        least += weight * low.max(-high).max(0.0).powi(2);
                        most += weight * high.max(-low).powi(2);
                        (*kept.0, *kept.1) = (low, high);
                    }
                    if let Some(Other { form, rises }) = self.other {
                        std::mem::swap(&mut lows[0], &mut highs[0]);
                        (least, most) = if rises || lows == highs {
                            (form(&lows), form(&highs))
                        } else {
                            (f64::MIN, f64::MAX)
                        };
                    }
                    if settle(least, most, mass) {
                        continue;
                    }
                    let mut alike = 0;
                    for group in 0..groups {
                        let free = key[group] % (1 << bits);
                        alike += free;
                        if group + 1 < groups
                            && self.twins[group + 1]
                            && key[group + 1] == key[group]
                        {
                            continue;
                        }
                        if free > 0 {
                            waiting.keys.extend_from_slice(&key);
                            let child = &mut waiting.keys[waiting.masses.len() * groups..];
                            child[group] += (score as u32) << bits;
                            child[group] -= 1;
                            self.restore_order(child, group);
                            waiting.masses.push(mass * f64::from(alike) * share);
                            moves += 1.0;
                        }
                        alike = 0;
                    }
                    if waiting.masses.len() >= BATCH {
                        next.absorb(&mut waiting, groups);
                    }
                }
                next.absorb(&mut waiting, groups);
                stage += 1;
                let misses = if next.masses.len() > 200_000 { CACHE_MISS_WORK } else { 0.0 };
                let each = MOVE_WORK + MOVE_WORK_PER_GROUP * groups as f64 + misses;
                let work = 500.0 + each * (moves + 0.5 * states.masses.len() as f64);
                meter.charge(work)?;
                // States multiply until most are decided, which is late.
                let ahead = (0.8 * stages as f64 - stage as f64).max(0.0);
                let mut growth = 1.0 / stage as f64;
                // With strata, the states swell and shrink within each.
                if self.strata.len() == 1 && !run.budget.is_demanded(meter) {
                    let increase = next.masses.len() as f64 / states.masses.len() as f64 - 1.0;
                    growth = growth.max(LASTING_GROWTH * increase);
                }
                meter.foresee(work * ahead * (1.0 + ahead * growth).min(10.0))?;
                states = next;
                if states.masses.is_empty() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Moves the code at `changed` to its place among its twins.
    #[inline]
    fn restore_order(&self, key: &mut [u32], mut changed: usize) {
        while changed + 1 < key.len() && self.twins[changed + 1] && key[changed] > key[changed + 1]
        {
            key.swap(changed, changed + 1);
            changed += 1;
        }
        while self.twins[changed] && key[changed - 1] > key[changed] {
            key.swap(changed - 1, changed);
            changed -= 1;
        }
    }
}
