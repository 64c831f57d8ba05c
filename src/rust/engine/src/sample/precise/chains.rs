//! A population of walks, and its climb from one level of a statistic to the next.
//!
//! Each chain starts from a state above the level and is looked at several times. One of its looks
//! above the next level, at random, is its offspring, and stands for the share of such looks.
//! So all of a chain serves the estimate (Dau and Chopin 2022), which stays unbiased however
//! slowly the walk mixes.

use super::resampling::{resample, Parent};
use crate::run::{filled, Run, Stream};
use crate::sample::walk::{Cost, Moves, State, Walk};
use crate::Result;
use rand::Rng;
use std::collections::BTreeSet;

/// Steps of work between two polls for an interrupt.
const POLLED_WORK: f64 = 1e6;

/// How chains run at one level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    /// The moves between two looks, which keep above the level.
    pub moves: Moves,
    /// The looks at each chain.
    pub looks: u32,
    /// The next level.
    pub ceiling: f64,
}

impl Level {
    /// The steps that one chain takes.
    pub fn work(&self, cost: Cost) -> f64 {
        let is_first = self.moves.region.floor == f64::NEG_INFINITY;
        let look = 35.0 + f64::from(self.moves.count) * cost.proposal;
        // A chain is copied about three times.
        f64::from(self.looks) * look + 0.1 * cost.bytes() + if is_first { cost.start } else { 0.0 }
    }
}

/// States, each with its value.
struct States {
    cost: Cost,
    counts: Vec<u32>,
    sums: Vec<f64>,
    values: Vec<f64>,
}

impl States {
    fn new(cost: Cost, size: usize) -> Result<Self> {
        let (counts, sums) = (filled(0, size * cost.counts)?, filled(0.0, size * cost.sums)?);
        Ok(Self { cost, counts, sums, values: vec![0.0; size] })
    }

    fn state(&mut self, index: usize) -> State<'_> {
        let Cost { counts, sums, .. } = self.cost;
        State {
            counts: &mut self.counts[index * counts..][..counts],
            sums: &mut self.sums[index * sums..][..sums],
        }
    }

    fn copy(&mut self, index: usize, source: &mut Self, from: usize) {
        self.values[index] = source.values[from];
        let (target, source) = (self.state(index), source.state(from));
        target.counts.copy_from_slice(source.counts);
        target.sums.copy_from_slice(source.sums);
    }
}

/// The chains of one run.
pub(super) struct Population<'a> {
    walk: &'a dyn Walk,
    parents: States,
    offspring: States,
    current: States,
    /// The states above the present level; none before the first level.
    survivors: Vec<Parent>,
    /// Those that the last chains left above the next level.
    newborn: Vec<Parent>,
    unpolled: f64,
}

impl<'a> Population<'a> {
    /// The bytes for so many chains.
    pub fn bytes(cost: Cost, chains: usize) -> f64 {
        (2 * chains + 1) as f64 * (cost.bytes() + 64.0)
    }

    /// Room for so many chains, which will start from the null distribution.
    pub fn new(walk: &'a dyn Walk, chains: usize) -> Result<Self> {
        let states = |size| States::new(walk.cost(), size);
        let (parents, offspring, current) = (states(chains)?, states(chains)?, states(1)?);
        let (survivors, newborn) = Default::default();
        Ok(Self { walk, parents, offspring, current, survivors, newborn, unpolled: 0.0 })
    }

    /// Runs so many chains at a level, and gives each one's looks above its ceiling.
    ///
    /// `see` is shown the score at every look, chain after chain, and the probability that it stands for.
    pub fn run(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        (level, chains): (&Level, usize),
        mut see: impl FnMut(f64, f64),
    ) -> Result<Vec<u32>> {
        let (is_first, direction) = (self.survivors.is_empty(), level.moves.region.direction);
        let starts = if is_first {
            vec![Parent { index: 0, mode: 0, mass: (chains as f64).recip() }; chains]
        } else {
            resample(stream, &self.survivors, chains)
        };
        let look_work = level.work(self.current.cost) / f64::from(level.looks);
        let mut counts = Vec::with_capacity(chains);
        self.newborn.clear();
        for (chain, parent) in starts.into_iter().enumerate() {
            let (current, mass, mut above) =
                (&mut self.current, parent.mass / f64::from(level.looks), 0);
            for look in 0..level.looks {
                if look == 0 && !is_first {
                    current.copy(0, &mut self.parents, parent.index);
                }
                let value = current.values[0];
                current.values[0] = if look == 0 && is_first {
                    self.walk.start(run, stream, current.state(0))?
                } else {
                    self.walk.advance(stream, current.state(0), value, level.moves)
                };
                let score = direction.score(current.values[0]);
                see(score, mass);
                if score >= level.ceiling {
                    above += 1;
                    if stream.random_range(0..above) == 0 {
                        self.offspring.copy(chain, current, 0);
                    }
                }
                self.unpolled += look_work;
                if self.unpolled > POLLED_WORK {
                    self.unpolled = 0.0;
                    run.check()?;
                }
            }
            let mass = mass * f64::from(above);
            if mass > 0.0 {
                // The two sides of a two-sided statistic are modes too.
                let side = u64::from(direction.is_mirrored(self.offspring.values[chain]));
                let mode = self
                    .walk
                    .mode(self.offspring.state(chain))
                    .map_or(side, |mode| mode ^ side << 63);
                self.newborn.push(Parent { index: chain, mode, mass });
            }
            counts.push(above);
        }
        Ok(counts)
    }

    /// The probability above the ceiling of the last run.
    pub fn surviving(&self) -> f64 {
        self.newborn.iter().map(|parent| parent.mass).sum()
    }

    /// The number of modes among the offspring of the last run.
    pub fn modes(&self) -> usize {
        self.newborn.iter().map(|parent| parent.mode).collect::<BTreeSet<u64>>().len()
    }

    /// Makes the offspring of the last run the parents. There is at least one.
    pub fn climb(&mut self) {
        std::mem::swap(&mut self.parents, &mut self.offspring);
        std::mem::swap(&mut self.survivors, &mut self.newborn);
    }
}
