//! Designs: laws of the assignment of units to treatment or control.
//!
//! A design draws assignments, and lists them where they are few. A [`Survey`]
//! shows either kind to a [`Tally`], so each test is written once for all designs.

pub mod balanced;
pub mod blocks;
pub mod cohort;
pub mod pilot;
pub mod satisficing;

use super::driver::{simulate_anywhere, simulate_in_stages, Portable, Simulation, CHUNK};
use crate::numeric::hypergeometric::ln_factorial;
use crate::run::{Candidates, Choice, Meter, Precision, Run, Seed, Stream};
use crate::{algorithm, Error, Result};
use pilot::{Allowance, Cost};

/// How an assignment came about.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trace {
    /// Its imbalance, if the design has one measure of it.
    pub imbalance: f64,
    /// The candidates that were looked at.
    pub tries: f64,
    /// Whether a search ended at its cap, with the best that it had seen.
    pub is_capped: bool,
}

/// Sees whether each unit is treated, with the assignment's weight.
pub type Visitor<'a> = &'a mut dyn FnMut(&[bool], f64, Trace) -> Result<()>;

/// A law of assignments.
pub trait Design: Sync {
    /// The number of units.
    fn units(&self) -> usize;

    /// About the steps that one draw takes. If it searches, this is a guess that a pilot replaces.
    fn work_per_draw(&self) -> f64;

    /// What one draw takes, if it rejects candidates until one is acceptable.
    ///
    /// It is abandoned after about `most` steps.
    ///
    /// # Errors
    /// `Interrupted`.
    fn search_cost(&self, _run: &Run, _stream: &mut Stream, _most: f64) -> Result<Option<Cost>> {
        Ok(None)
    }

    /// Shows so many random assignments, each with the weight 1.
    ///
    /// # Errors
    /// `Interrupted`, and those of `visit`.
    fn draw(&self, run: &Run, stream: &mut Stream, count: usize, visit: Visitor) -> Result<()>;

    /// Shows every assignment with its chance, perhaps in parts. A visit takes `each` steps.
    ///
    /// # Errors
    /// Those too, and `Work`, `Memory` or `TooLarge` if they are too many.
    fn list(&self, run: &Run, meter: &mut Meter, each: f64, visit: Visitor) -> Result<()>;
}

/// What is kept of many assignments.
pub trait Tally: Send + Sync + Clone {
    /// The steps that one assignment takes.
    fn work(&self) -> f64;

    /// The bytes held.
    fn bytes(&self) -> f64;

    /// Takes in one assignment.
    fn add(&mut self, treated: &[bool], weight: f64, trace: Trace);

    /// Takes in the assignments of a later tally.
    fn merge(&mut self, later: Self);

    /// Whether its draws so far give its p-value with this `precision`.
    fn is_precise(&self, _precision: Precision) -> bool {
        false
    }

    /// About how many numbers each assignment of so many `units` adds to [`Self::pack`].
    fn numbers_each(&self, _units: usize) -> usize {
        5
    }

    /// What it holds as numbers, for another process.
    fn pack(self) -> Vec<f64>;

    /// Fills an empty tally from those.
    fn unpack(&mut self, numbers: &[f64]);
}

/// A design's assignments, as seen by copies of an `empty` tally.
pub struct Survey<'a, T> {
    /// The design.
    pub design: &'a dyn Design,
    /// The tally before any assignment.
    pub empty: T,
    /// What a simulation may spend on searches.
    pub allowance: Allowance,
}

impl<T: Tally> Survey<'_, T> {
    fn tally(&self, run: &Run, show: impl FnOnce(Visitor) -> Result<()>) -> Result<T> {
        let (mut tally, mut work) = (self.empty.clone(), 0.0);
        show(&mut |treated, weight, trace| {
            tally.add(treated, weight, trace);
            work += tally.work() + 10.0 * (treated.len() as f64 + trace.tries);
            if work > 1e6 {
                work = 0.0;
                run.budget.afford(tally.bytes())?;
                run.check()?;
            }
            Ok(())
        })?;
        Ok(tally)
    }
}

/// A survey's simulation, in which a draw is known to take `work` steps.
struct Draws<'a, T> {
    survey: &'a Survey<'a, T>,
    work: f64,
}

impl<T: Tally> Simulation for Draws<'_, T> {
    type Tally = T;

    fn work_per_draw(&self) -> f64 {
        self.work + self.survey.empty.work()
    }

    fn bytes_per_thread(&self) -> f64 {
        100.0 * (self.survey.design.units() + 1) as f64
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<T> {
        self.survey.tally(run, |visit| self.survey.design.draw(run, stream, draws, visit))
    }
}

impl<T: Tally> Portable for Draws<'_, T> {
    fn packed_size(&self) -> usize {
        CHUNK as usize * self.survey.empty.numbers_each(self.survey.design.units())
    }

    fn pack(&self, tally: T) -> Vec<f64> {
        tally.pack()
    }

    fn unpack(&self, numbers: &[f64]) -> T {
        let mut tally = self.survey.empty.clone();
        tally.unpack(numbers);
        tally
    }
}

impl<T: Tally> Candidates for Survey<'_, T> {
    type Output = T;

    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<T> {
        meter.record_algorithm(algorithm::COMPLETE_ENUMERATION);
        self.tally(run, |visit| self.design.list(run, meter, self.empty.work(), visit))
    }

    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<T> {
        let mut all = self.empty.clone();
        let work = self.allowance.work_per_draw(run, self.design)?;
        simulate_anywhere(run, &Draws { survey: self, work }, draws, seed, |tally| {
            all.merge(tally);
            run.budget.afford(all.bytes())
        })?;
        Ok(all)
    }

    /// A draw can be a long search, so no more are made than with a fixed number.
    fn precise(
        &self,
        run: &Run,
        (precision, most): (Precision, u64),
        seed: Seed,
    ) -> Result<(Choice, T)> {
        let (mut all, mut draws) = (self.empty.clone(), 0);
        let sampler = Draws { survey: self, work: self.allowance.work_per_draw(run, self.design)? };
        // Workers are worth their start only if they get all the draws at once.
        let is_long = sampler.work_per_draw() * most as f64 > 2.0 * run.budget.automatic_work();
        let stage = if is_long { most } else { 4 * CHUNK };
        simulate_in_stages(run, &sampler, 0..most, stage, seed, |tally| {
            if draws == 0 || !all.is_precise(precision) {
                all.merge(tally);
                draws = most.min(draws + CHUNK);
            }
            run.budget.afford(all.bytes())?;
            Ok(if all.is_precise(precision) { 0 } else { stage })
        })?;
        let mut choice = Choice::simulated(draws, seed);
        if draws < most {
            choice.algorithm = Some(algorithm::SEQUENTIAL);
        }
        Ok((choice, all))
    }

    fn asymptotic(&self, _: &Run) -> Result<T> {
        Err(Error::Invalid("a design has no limit law"))
    }

    fn work_per_draw(&self) -> f64 {
        self.design.work_per_draw() + self.empty.work()
    }

    fn approximation_is_sound(&self) -> bool {
        false
    }
}

/// The number of ways to choose `count` of `size`.
pub fn choose(size: usize, count: usize) -> f64 {
    let ln = |n: usize| ln_factorial(n as f64);
    (ln(size) - ln(count) - ln(size - count)).exp().round()
}

/// The sets of `count` among `size` places, fewer than 64, as increasing bit masks (Gosper's step).
fn subsets(size: usize, count: usize) -> impl Iterator<Item = u64> {
    let next = |&mask: &u64| {
        let carried = mask + (mask & mask.wrapping_neg());
        (mask > 0).then(|| carried | ((mask ^ carried) >> 2) >> mask.trailing_zeros())
    };
    std::iter::successors(Some((1 << count) - 1), next).take_while(move |mask| mask >> size == 0)
}

/// Sets each of `flags` from its bit of `mask`.
fn unpack(mask: u64, flags: &mut [bool]) {
    flags.iter_mut().zip(0..).for_each(|(flag, bit)| *flag = mask >> bit & 1 == 1);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subsets_are_the_masks_with_that_many_bits() {
        for (size, count) in [(0, 0), (5, 0), (5, 2), (7, 7), (9, 4)] {
            let masks = (0..1_u64 << size).filter(|mask| mask.count_ones() as usize == count);
            assert!(subsets(size, count).eq(masks));
        }
    }
}
