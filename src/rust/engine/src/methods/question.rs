//! The p-value and the null distribution of a statistic, by the best method.

use super::precise::{self, CHEAP_LAW};
use super::statistic::Draws;
pub use super::statistic::{Atoms, Statistic};
use super::tally::{drawn_centre, Tally};
pub use super::tally::{Key, Observed};
use crate::exact::network::Graph;
use crate::numeric::histogram::Histogram;
use crate::run::{Candidates, Choice, Meter, Method, Precision, Run, Sampling, Seed};
use crate::sample::driver::{simulate_anywhere, Simulation};
use crate::{Error, Result, Sides, Tail};
use std::marker::PhantomData;

/// How to test with a statistic.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Which values are extreme.
    pub sides: Sides,
    /// The method, or `None` for the best affordable one.
    pub method: Option<Method>,
    /// The size of a simulation.
    pub sampling: Sampling,
    /// Whether the host's limit law can be trusted.
    pub approximation_is_sound: bool,
}

impl Options {
    /// The tail, and how it was found; `None` if the host is to approximate it.
    ///
    /// # Errors
    /// `Interrupted`, or a limit that the requested method passes.
    pub fn tail(self, run: &Run, statistic: &dyn Statistic) -> Result<(Choice, Option<Tail>)> {
        run.choose(&Question::<Tail>::new(statistic, self), self.method, self.sampling, None)
    }

    /// The tails of some centred `statistics` that have one null distribution, the most extreme first.
    ///
    /// Under the automatic choice they are exact as far as the work goes. One simulation serves the rest.
    ///
    /// # Errors
    /// `Interrupted` or `Memory`; `Invalid` without a precision.
    pub fn shared_tails(
        self,
        run: &Run,
        statistics: &[&dyn Statistic],
    ) -> Result<Vec<(Choice, Option<Tail>)>> {
        let observed: Vec<Observed> = statistics.iter().map(|each| each.observed()).collect();
        let mut answers = Vec::new();
        if self.method.is_none() {
            answers = self.exact_tails(run, statistics, &observed)?;
        }
        if answers.len() < statistics.len() {
            let rest = Shared(Question::new(statistics[0], self), &observed[answers.len()..]);
            let (choice, estimates) = run.choose(&rest, self.method, self.sampling, None)?;
            answers.extend(estimates);
            answers.resize(statistics.len(), (choice, None));
        }
        Ok(answers)
    }

    /// All tails from the whole distribution, or else one by one until one is out of reach.
    fn exact_tails(
        self,
        run: &Run,
        statistics: &[&dyn Statistic],
        observed: &[Observed],
    ) -> Result<Vec<(Choice, Option<Tail>)>> {
        let mut meter = Meter::new(run.budget.automatic_work());
        match (statistics.len() > 1).then(|| statistics[0].law(run, &mut meter)) {
            Some(Ok(atoms)) => {
                let tail = |each: &Observed| {
                    run.check()?;
                    Ok((Choice::exact(&meter), Some(each.tail_of(&atoms, self.sides)?)))
                };
                return observed.iter().map(tail).collect();
            }
            Some(Err(error)) if !error.is_out_of_reach() => return Err(error),
            _ => {}
        }
        let mut answers = Vec::new();
        for statistic in statistics {
            let mut meter = Meter::new(run.budget.automatic_work() / statistics.len() as f64);
            match statistic.tail(run, &mut meter, self.sides) {
                Err(error) if error.is_out_of_reach() => break,
                tail => answers.push((Choice::exact(&meter), Some(tail?))),
            }
        }
        Ok(answers)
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
        let (choice, atoms) =
            run.choose(&question, self.method, self.sampling.draws, Some(seed))?;
        Ok((choice.method, atoms.unwrap_or_default()))
    }
}

/// What can be asked of a statistic, exactly or by simulation.
trait Answer: Sized {
    fn exact(run: &Run, meter: &mut Meter, statistic: &dyn Statistic, sides: Sides)
        -> Result<Self>;

    fn simulated(run: &Run, sampler: &Draws, sides: Sides, draws: u64, seed: Seed) -> Result<Self>;

    fn precise(
        run: &Run,
        sampler: &Draws,
        sides: Sides,
        (_, draws): (Precision, u64),
        seed: Seed,
    ) -> Result<(Choice, Self)> {
        Ok((Choice::simulated(draws, seed), Self::simulated(run, sampler, sides, draws, seed)?))
    }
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

    fn precise(
        &self,
        run: &Run,
        goal: (Precision, u64),
        seed: Seed,
    ) -> Result<(Choice, Option<A>)> {
        let (choice, answer) = A::precise(run, &self.sampler, self.options.sides, goal, seed)?;
        Ok((choice, Some(answer)))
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

/// The tails of one statistic from several values, once exact ones are out of reach.
struct Shared<'a>(Question<'a, Tail>, &'a [Observed]);

impl Candidates for Shared<'_> {
    /// Empty if the host is to approximate them.
    type Output = Vec<(Choice, Option<Tail>)>;

    fn exact(&self, _: &Run, meter: &mut Meter) -> Result<Self::Output> {
        Err(Error::Work { limit: meter.limit() })
    }

    fn simulated(&self, _: &Run, _: u64, _: Seed) -> Result<Self::Output> {
        Err(Error::Invalid("a shared simulation needs a precision"))
    }

    fn precise(
        &self,
        run: &Run,
        goal: (Precision, u64),
        seed: Seed,
    ) -> Result<(Choice, Self::Output)> {
        let Question { sampler, options, .. } = &self.0;
        let found = precise::p_values(run, sampler.0, (self.1, options.sides), goal, seed)?;
        let answers = found.iter().map(|each| (each.choice(seed), Some(each.tail)));
        Ok((found[0].choice(seed), answers.collect()))
    }

    fn asymptotic(&self, _: &Run) -> Result<Self::Output> {
        Ok(Vec::new())
    }

    fn work_per_draw(&self) -> f64 {
        self.0.work_per_draw()
    }

    fn approximation_is_sound(&self) -> bool {
        self.0.approximation_is_sound()
    }
}

impl Answer for Tail {
    fn precise(
        run: &Run,
        sampler: &Draws,
        sides: Sides,
        goal: (Precision, u64),
        seed: Seed,
    ) -> Result<(Choice, Self)> {
        let found =
            precise::p_values(run, sampler.0, (&[sampler.0.observed()], sides), goal, seed)?;
        Ok((found[0].choice(seed), found[0].tail))
    }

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
