//! A population of walks, and its climb from one level of a statistic to the next.
//!
//! Each chain starts from a state above the level and is looked at several times. Its share of
//! looks above the next level is its weight, and one of those looks, at random, is its offspring.
//! So all of a chain serves the estimate (Dau and Chopin 2022), which stays unbiased however
//! slowly the walk mixes.

use crate::run::{filled, Run, Stream};
use crate::sample::walk::{Cost, Moves, State, Walk};
use crate::Result;
use rand::Rng;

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
    /// The looks above the present level that each parent stands for; none before the first level.
    weights: Vec<u32>,
    unpolled: f64,
}

impl<'a> Population<'a> {
    /// The bytes for so many chains.
    pub fn bytes(cost: Cost, chains: usize) -> f64 {
        (2 * chains + 1) as f64 * (cost.bytes() + 16.0)
    }

    /// Room for so many chains, which will start from the null distribution.
    pub fn new(walk: &'a dyn Walk, chains: usize) -> Result<Self> {
        let states = |size| States::new(walk.cost(), size);
        let (parents, offspring, current) = (states(chains)?, states(chains)?, states(1)?);
        Ok(Self { walk, parents, offspring, current, weights: Vec::new(), unpolled: 0.0 })
    }

    /// The parent of each of so many chains, by systematic resampling; `None` for a fresh draw.
    fn resample(&self, stream: &mut Stream, chains: usize) -> Vec<Option<usize>> {
        if self.weights.is_empty() {
            return vec![None; chains];
        }
        let total: u64 = self.weights.iter().map(|&weight| u64::from(weight)).sum();
        let (offset, mut parent, mut passed) = (stream.random_range(0..total), 0, 0);
        let next = |chain: u64| {
            while (passed + u64::from(self.weights[parent])) * chains as u64
                <= offset + chain * total
            {
                (passed, parent) = (passed + u64::from(self.weights[parent]), parent + 1);
            }
            Some(parent)
        };
        (0..chains as u64).map(next).collect()
    }

    /// Runs so many chains at a level, and gives each one's looks above its ceiling.
    ///
    /// `see` is shown the score at every look, chain after chain.
    pub fn run(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        (level, chains): (&Level, usize),
        mut see: impl FnMut(f64),
    ) -> Result<Vec<u32>> {
        let (mut weights, direction) = (Vec::with_capacity(chains), level.moves.region.direction);
        let look_work = level.work(self.current.cost) / f64::from(level.looks);
        for (chain, parent) in self.resample(stream, chains).into_iter().enumerate() {
            let current = &mut self.current;
            match parent {
                Some(parent) => current.copy(0, &mut self.parents, parent),
                None => current.values[0] = self.walk.start(run, stream, current.state(0))?,
            }
            let mut above = 0;
            for look in 0..level.looks {
                if look > 0 || parent.is_some() {
                    let value = current.values[0];
                    current.values[0] =
                        self.walk.advance(stream, current.state(0), value, level.moves);
                }
                let score = direction.score(current.values[0]);
                see(score);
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
            weights.push(above);
        }
        Ok(weights)
    }

    /// Makes the offspring of the last run the parents, with its `weights`, which are not all 0.
    pub fn climb(&mut self, weights: Vec<u32>) {
        std::mem::swap(&mut self.parents, &mut self.offspring);
        self.weights = weights;
    }
}
