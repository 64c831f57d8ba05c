//! What a statistic must offer, and the p-value and null law that follow.

use super::tally::{drawn_centre, Tally};
pub use super::tally::{Key, Observed};
use crate::exact::network::Graph;
use crate::numeric::histogram::Histogram;
use crate::run::{Candidates, Choice, Meter, Method, Run, Seed, Stream};
use crate::sample::driver::{simulate_anywhere, Portable, Simulation, CHUNK};
use crate::{Result, Sides, Tail};
use std::marker::PhantomData;

/// The steps that a simulation spends on looking for its exact centre.
const CHEAP_LAW: f64 = 3e7;

/// Values in increasing order, each with its probability.
pub type Atoms = Vec<(f64, f64)>;

impl Observed {
    /// The tail of a law that is given by its `atoms`.
    pub(super) fn tail_of(self, atoms: &[(f64, f64)], sides: Sides) -> Result<Tail> {
        let mut tally = Tally::default();
        atoms.iter().for_each(|&(value, mass)| tally.count(self, value, mass));
        tally.combine(self, sides)
    }

    /// The chance of lying as far from the mean of a law that is given by its `atoms`.
    pub(super) fn distance_tail(self, mut atoms: Atoms) -> Result<Tail> {
        let mean: f64 = atoms.iter().map(|(value, mass)| value * mass).sum();
        atoms.iter_mut().for_each(|atom| atom.0 -= mean);
        Self { value: self.value - mean, ..self }.tail_of(&atoms, Sides::Distance)
    }

    /// The same in other units.
    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { value: factor * self.value, tolerance: factor * self.tolerance }
    }

    /// The tail of whole sums that, less `centre`, are the statistic.
    ///
    /// `upper(negated, band)` is the chance that the sum or its negative is past the band, and within it.
    pub(super) fn tail_by(
        self,
        centre: f64,
        sides: Sides,
        mut upper: impl FnMut(bool, (i64, i64)) -> Result<Tail>,
    ) -> Result<Tail> {
        sides.combine(self.side(), |is_upper, mirrored| {
            let sum = centre + if mirrored { -self.value } else { self.value };
            let sum = if is_upper { sum } else { -sum };
            upper(
                !is_upper,
                ((sum - self.tolerance).ceil() as i64, (sum + self.tolerance).floor() as i64),
            )
        })
    }

    /// The tail of a `graph` whose sums, less `centre`, are the statistic.
    pub(super) fn tail_in(
        self,
        run: &Run,
        meter: &mut Meter,
        graph: Graph,
        centre: f64,
        sides: Sides,
    ) -> Result<Tail> {
        self.tail_by(centre, sides, graph.tails(run, meter))
    }
}

/// One number computed from each arrangement of the data.
pub trait Statistic: Sync {
    /// Its value for the data.
    fn observed(&self) -> Observed;

    /// Its exact null law.
    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms>;

    /// The exact chance of a value as extreme as the observed one.
    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        self.observed().tail_of(&self.law(run, meter)?, sides)
    }

    /// Whether its null mean is zero. If not, distances are from the mean of its law or of its draws.
    fn is_centred(&self) -> bool {
        true
    }

    /// Another order of extremeness than that of the values, with its tolerance, if it has one.
    fn key(&self, _run: &Run, _meter: &mut Meter) -> Result<Option<(Key<'_>, f64)>> {
        Ok(None)
    }

    /// The steps that one random value takes, and the bytes that a thread needs.
    fn sampling_cost(&self) -> (f64, f64);

    /// Fills `values`, which start as zeros, with its values for random arrangements.
    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()>;
}

/// How to test with a statistic.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Which values are extreme.
    pub sides: Sides,
    /// The method, or `None` for the best affordable one.
    pub method: Option<Method>,
    /// The number of random arrangements in a simulation.
    pub draws: u64,
    /// Whether the host's limit law can be trusted.
    pub approximation_is_sound: bool,
}

impl Options {
    /// The tail, and how it was found; `None` if the host is to approximate it.
    ///
    /// # Errors
    /// `Interrupted`, or a limit that the requested method passes.
    pub fn tail(self, run: &Run, statistic: &dyn Statistic) -> Result<(Choice, Option<Tail>)> {
        run.choose(&Question::<Tail>::new(statistic, self), self.method, self.draws, None)
    }

    /// The null law, which is empty if the limit law is to be used. A simulation uses `seed`.
    ///
    /// # Errors
    /// As for [`Self::tail`].
    pub fn null_law(
        self,
        run: &Run,
        statistic: &dyn Statistic,
        seed: Seed,
    ) -> Result<(Method, Atoms)> {
        let question = Question::<Atoms>::new(statistic, self);
        let (choice, atoms) = run.choose(&question, self.method, self.draws, Some(seed))?;
        Ok((choice.method, atoms.unwrap_or_default()))
    }
}

struct Draws<'a>(&'a dyn Statistic);

impl Simulation for Draws<'_> {
    type Tally = Vec<f64>;

    fn work_per_draw(&self) -> f64 {
        self.0.sampling_cost().0
    }

    fn bytes_per_thread(&self) -> f64 {
        self.0.sampling_cost().1.max(1.0)
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<f64>> {
        let mut values = vec![0.0; draws];
        self.0.draw(run, stream, &mut values)?;
        Ok(values)
    }
}

impl Portable for Draws<'_> {
    fn packed_size(&self) -> usize {
        CHUNK as usize
    }

    fn pack(&self, tally: Vec<f64>) -> Vec<f64> {
        tally
    }

    fn unpack(&self, numbers: &[f64]) -> Vec<f64> {
        numbers.to_vec()
    }
}

/// What can be asked of a statistic, exactly or by simulation.
trait Answer: Sized {
    fn exact(run: &Run, meter: &mut Meter, statistic: &dyn Statistic, sides: Sides)
        -> Result<Self>;

    fn simulated(run: &Run, sampler: &Draws, sides: Sides, draws: u64, seed: Seed) -> Result<Self>;
}

struct Question<'a, A> {
    sampler: Draws<'a>,
    options: Options,
    answer: PhantomData<A>,
}

impl<'a, A> Question<'a, A> {
    fn new(statistic: &'a dyn Statistic, options: Options) -> Self {
        Self { sampler: Draws(statistic), options, answer: PhantomData }
    }
}

impl<A: Answer> Candidates for Question<'_, A> {
    /// `None` leaves the limit law to the host.
    type Output = Option<A>;

    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<Option<A>> {
        A::exact(run, meter, self.sampler.0, self.options.sides).map(Some)
    }

    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<Option<A>> {
        A::simulated(run, &self.sampler, self.options.sides, draws, seed).map(Some)
    }

    fn asymptotic(&self, _: &Run) -> Result<Option<A>> {
        Ok(None)
    }

    fn work_per_draw(&self) -> f64 {
        self.sampler.work_per_draw()
    }

    fn approximation_is_sound(&self) -> bool {
        self.options.approximation_is_sound
    }
}

impl Answer for Tail {
    fn exact(
        run: &Run,
        meter: &mut Meter,
        statistic: &dyn Statistic,
        sides: Sides,
    ) -> Result<Self> {
        statistic.tail(run, meter, sides)
    }

    fn simulated(run: &Run, sampler: &Draws, sides: Sides, draws: u64, seed: Seed) -> Result<Self> {
        let statistic = sampler.0;
        let (key, observed, sides): (Key, _, _) =
            match statistic.key(run, &mut Meter::new(run.budget.demanded_work()))? {
                Some((key, tolerance)) => (key, Observed { value: 0.0, tolerance }, Sides::Upper),
                None if sides == Sides::Distance && !statistic.is_centred() => {
                    let (key, observed) = centred_key(run, sampler, draws, seed)?;
                    (key, observed, sides)
                }
                None => (Box::new(|value| value), statistic.observed(), sides),
            };
        // The data count as one more draw.
        let mut tally = Tally::default();
        tally.count(observed, observed.value, 1.0);
        simulate_anywhere(run, sampler, draws, seed, |values| {
            values.into_iter().for_each(|value| tally.count(observed, key(value), 1.0));
            Ok(())
        })?;
        tally.shares_of((draws + 1) as f64).combine(observed, sides)
    }
}

/// Each value less the mean, and the same of the data.
///
/// The mean is that of the exact distribution if this is cheap, and otherwise that of the draws.
fn centred_key(
    run: &Run,
    sampler: &Draws,
    draws: u64,
    seed: Seed,
) -> Result<(Key<'static>, Observed)> {
    let Observed { value: own, tolerance } = sampler.0.observed();
    match sampler.0.law(run, &mut Meter::new(CHEAP_LAW)) {
        Err(error) if error.is_out_of_reach() => {}
        law => {
            let mean: f64 = law?.iter().map(|(value, mass)| value * mass).sum();
            return Ok((
                Box::new(move |value| value - mean),
                Observed { value: own - mean, tolerance },
            ));
        }
    }
    drawn_centre(sampler.0.observed(), draws, |visit| {
        simulate_anywhere(run, sampler, draws, seed, |values| {
            values.into_iter().for_each(&mut *visit);
            Ok(())
        })
    })
}

impl Answer for Atoms {
    fn exact(run: &Run, meter: &mut Meter, statistic: &dyn Statistic, _: Sides) -> Result<Self> {
        Ok(joined(statistic.law(run, meter)?, statistic.observed().tolerance))
    }

    fn simulated(run: &Run, sampler: &Draws, _: Sides, draws: u64, seed: Seed) -> Result<Self> {
        let mut histogram = Histogram::default();
        simulate_anywhere(run, sampler, draws, seed, |values| {
            values.into_iter().for_each(|value| histogram.add(value, 1.0));
            run.budget.afford(histogram.bytes())
        })?;
        let shares =
            histogram.into_atoms().into_iter().map(|(value, count)| (value, count / draws as f64));
        Ok(joined(shares.collect(), sampler.0.observed().tolerance))
    }
}

/// Joins the values that are equal within `tolerance`.
fn joined(mut atoms: Atoms, tolerance: f64) -> Atoms {
    atoms.dedup_by(|later, earlier| {
        let same = later.0 - earlier.0 <= tolerance;
        earlier.1 += if same { later.1 } else { 0.0 };
        same
    });
    atoms
}

/// The law of a `graph`, with each sum turned into a value by `real`.
pub(super) fn law_of(
    run: &Run,
    meter: &mut Meter,
    graph: &Graph,
    real: impl Fn(i64) -> f64,
) -> Result<Atoms> {
    let mut atoms: Atoms = Vec::new();
    for sums in graph.distribution(run, meter)?.chunks(1 << 12) {
        run.check()?;
        atoms.extend(sums.iter().map(|&(sum, mass)| (real(sum), mass)));
    }
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(atoms)
}

/// A tail or a whole law, for statistics whose engines are chosen alike for both.
pub(super) trait Goal: Sized {
    /// Whether values past the observed one matter.
    const IS_LAW: bool;

    /// Calls the closure that finds this goal.
    fn either(
        meter: &mut Meter,
        tail: impl FnOnce(&mut Meter) -> Result<Tail>,
        law: impl FnOnce(&mut Meter) -> Result<Atoms>,
    ) -> Result<Self>;
}

impl Goal for Tail {
    const IS_LAW: bool = false;

    fn either(
        meter: &mut Meter,
        tail: impl FnOnce(&mut Meter) -> Result<Tail>,
        _: impl FnOnce(&mut Meter) -> Result<Atoms>,
    ) -> Result<Self> {
        tail(meter)
    }
}

impl Goal for Atoms {
    const IS_LAW: bool = true;

    fn either(
        meter: &mut Meter,
        _: impl FnOnce(&mut Meter) -> Result<Tail>,
        law: impl FnOnce(&mut Meter) -> Result<Atoms>,
    ) -> Result<Self> {
        let mut atoms = law(meter)?;
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(atoms)
    }
}
