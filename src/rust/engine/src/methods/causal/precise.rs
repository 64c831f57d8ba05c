//! The precise p-value of an estimator under a design that shuffles labels within blocks.
//!
//! A regression estimate depends on the assignment through a few sums over the treated units, and
//! so does its standard error if there are no covariates. Those follow an exchange in O(1).

use super::estimator::{Estimator, Scratch};
use super::randomization::Yardstick;
use super::unit_sums::UnitSums;
use crate::run::{Precision, Run, Seed, Stream};
use crate::sample::design::blocks::Blocks;
use crate::sample::design::Design;
use crate::sample::driver::Simulation;
use crate::sample::precise::{estimate, Estimate, Event, Sampler};
use crate::sample::walk::swaps::{places_of, Recomputed, Swaps, Update};
use crate::sample::walk::{AnyWalk, Cost, Direction, Region, State};
use crate::Result;

/// What an undefined statistic counts as, which is more extreme than any other.
const UNDEFINED: f64 = 1e100;

/// One tail of a randomization test. Its values are how far a statistic lies past the data's.
#[derive(Clone, Copy)]
pub struct BlockTest<'a> {
    /// The design.
    pub design: &'a Blocks,
    /// The statistic.
    pub estimator: &'a Estimator,
    /// Its value for the data.
    pub yardstick: Yardstick,
    /// The tail, by its place in [`Yardstick::excesses`].
    pub side: usize,
}

impl BlockTest<'_> {
    /// The probability of the tail. At least `draws` draws are affordable.
    ///
    /// # Errors
    /// `Interrupted` or `Memory`.
    pub fn tail(&self, run: &Run, goal: (Precision, u64), seed: Seed) -> Result<Estimate> {
        let tolerance = self.yardstick.tolerance;
        let event = Event { statistic: 0, direction: Direction::UP, score: 0.0, tolerance };
        Ok(estimate(run, self, &[event], goal, seed)?[0])
    }

    #[inline(always)]
    fn excess(&self, value: f64) -> f64 {
        self.yardstick.excesses(value)[self.side].min(UNDEFINED)
    }
}

impl Simulation for BlockTest<'_> {
    type Tally = Vec<f64>;

    fn work_per_draw(&self) -> f64 {
        self.design.work_per_draw() + self.estimator.work()
    }

    fn bytes_per_thread(&self) -> f64 {
        100.0 * self.estimator.sample.units.len().max(self.design.units()) as f64
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<f64>> {
        let (mut values, mut scratch) = (Vec::with_capacity(draws), Scratch::default());
        let is_slow = self.work_per_draw() > 1e4;
        self.design.draw(run, stream, draws, &mut |treated, _, _| {
            values.push(self.excess(self.estimator.statistic(treated, &mut scratch)));
            if is_slow {
                run.check()
            } else {
                Ok(())
            }
        })?;
        Ok(values)
    }
}

impl Sampler for BlockTest<'_> {
    fn walk(&self, _: &Run, _: usize) -> Result<AnyWalk<'_>> {
        let Blocks { allocation, chances, coins } = self.design;
        if chances.is_some() || !coins.is_empty() {
            return Ok(None);
        }
        let units: Vec<usize> = places_of(allocation).collect();
        if let Some(sums) = self.estimator.unit_sums(&units) {
            return Ok(Swaps::of_allocation(TreatedSums { test: *self, sums }, allocation));
        }
        let value = move |labels: &[u32]| {
            let mut treated = vec![false; labels.len()];
            units.iter().zip(labels).for_each(|(&unit, &label)| treated[unit] = label == 1);
            self.excess(self.estimator.statistic(&treated, &mut Scratch::default()))
        };
        let work = 100.0 + self.design.units() as f64 + self.estimator.work();
        Ok(Swaps::of_allocation(Recomputed { value, work }, allocation))
    }
}

/// The test's value from the sums over the treated. It keeps those, and room for them again.
struct TreatedSums<'a> {
    test: BlockTest<'a>,
    sums: UnitSums<'a>,
}

impl Update for TreatedSums<'_> {
    fn cost(&self) -> Cost {
        let width = self.sums.width();
        let start = (width * self.test.design.units()) as f64;
        Cost { counts: 0, sums: 2 * width, start, proposal: 15.0 + 3.0 * width as f64 }
    }

    fn start(&self, labels: &[u32], State { sums, .. }: State) -> f64 {
        sums.fill(0.0);
        for place in (0..labels.len()).filter(|&place| labels[place] == 1) {
            sums.iter_mut().zip(self.sums.terms(place)).for_each(|(sum, term)| *sum += term);
        }
        self.test.excess(self.sums.statistic(&sums[..self.sums.width()]))
    }

    #[inline(always)]
    fn exchange(
        &self,
        labels: &mut [u32],
        kept: State,
        _: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        let (leaving, joining) = if labels[low] == 1 { (low, high) } else { (high, low) };
        let (sums, new) = kept.sums.split_at_mut(self.sums.width());
        let terms = self.sums.terms(leaving).iter().zip(self.sums.terms(joining));
        for ((new, sum), (lost, gained)) in new.iter_mut().zip(&*sums).zip(terms) {
            *new = sum + (gained - lost);
        }
        let value = self.test.excess(self.sums.statistic(new));
        region.admit(value).inspect(|_| sums.copy_from_slice(new))
    }
}
