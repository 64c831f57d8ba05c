//! The choice among exact, simulated and asymptotic, for every test.

use super::{Meter, Precision, Run, Sampling, Seed};
use crate::{algorithm, Result};

/// Simulation is judged slow at no more draws than this, so that asking for
/// more precision never brings an approximation instead.
const USUAL_DRAWS: u64 = 10_000;

/// Simulation is slow once it passes this share of the automatic work, as the
/// exact attempt may have spent some already.
const SIMULATION_SHARE: f64 = 0.5;

/// How a null distribution is obtained.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Over all arrangements.
    Exact,
    /// Over random arrangements.
    Simulated,
    /// From a limit law.
    Asymptotic,
}

impl Method {
    /// What to request for the whole null law, once a `requested` p-value was found by this method.
    ///
    /// The law can be out of exact reach where its tail is not, so an automatic choice is made again.
    pub fn for_whole_law(self, requested: Option<Self>) -> Option<Self> {
        requested.or((self != Self::Exact).then_some(self))
    }
}

/// How an answer was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    /// The method.
    pub method: Method,
    /// A few words on its algorithm. The host names its own approximations.
    pub algorithm: Option<&'static str>,
    /// The number of random arrangements that were drawn, if any.
    pub draws: Option<u64>,
    /// The seed that they came from.
    pub seed: Option<Seed>,
    /// The standard error of the p-value, unless it is that of a share of the draws.
    pub se: Option<f64>,
}

impl Choice {
    /// An exact answer, by the algorithm that `meter` has recorded.
    pub fn exact(meter: &Meter) -> Self {
        let algorithm = meter.algorithm().or(Some(algorithm::CLOSED_FORM));
        Self { method: Method::Exact, algorithm, ..Self::ASYMPTOTIC }
    }

    /// An answer from so many random arrangements.
    pub fn simulated(draws: u64, seed: Seed) -> Self {
        let algorithm = Some("random draws");
        Self {
            method: Method::Simulated,
            algorithm,
            draws: Some(draws),
            seed: Some(seed),
            se: None,
        }
    }

    const ASYMPTOTIC: Self =
        Self { method: Method::Asymptotic, algorithm: None, draws: None, seed: None, se: None };
}

/// The three ways to answer one question.
pub trait Candidates {
    /// The answer.
    type Output;

    /// The exact answer. It should find out early that `meter` will not suffice.
    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<Self::Output>;

    /// The answer from `draws` random arrangements.
    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<Self::Output>;

    /// The answer from as many as a `precision` needs. At least `draws` of them are affordable.
    fn precise(
        &self,
        run: &Run,
        (_precision, draws): (Precision, u64),
        seed: Seed,
    ) -> Result<(Choice, Self::Output)> {
        Ok((Choice::simulated(draws, seed), self.simulated(run, draws, seed)?))
    }

    /// The answer from the limit law.
    fn asymptotic(&self, run: &Run) -> Result<Self::Output>;

    /// How many times the automatic work the exact answer may take, as it holds several p-values.
    fn shares_of_work(&self) -> f64 {
        1.0
    }

    /// The steps that one random arrangement takes.
    fn work_per_draw(&self) -> f64;

    /// Whether the samples are large enough to trust the limit law.
    fn approximation_is_sound(&self) -> bool;
}

impl Run<'_> {
    /// Answers by the `requested` method, or with `None` by the best affordable one.
    ///
    /// A simulation uses `seed`, or with `None` a new one from the host.
    ///
    /// # Errors
    /// Those of the method used. A requested method is never replaced.
    pub fn choose<C: Candidates>(
        &self,
        candidates: &C,
        requested: Option<Method>,
        sampling: impl Into<Sampling>,
        seed: Option<Seed>,
    ) -> Result<(Choice, C::Output)> {
        let Sampling { draws, precision } = sampling.into();
        let exact = |limit: f64| {
            let mut meter = Meter::new(limit);
            candidates.exact(self, &mut meter).map(|output| (Choice::exact(&meter), output))
        };
        let method = match requested {
            Some(method) => method,
            None => {
                let limit = self.budget.automatic_work();
                match exact(limit * candidates.shares_of_work()) {
                    Err(error) if error.is_out_of_reach() => {}
                    other => return other,
                }
                let work = candidates.work_per_draw() * draws.min(USUAL_DRAWS) as f64;
                if work > SIMULATION_SHARE * limit && candidates.approximation_is_sound() {
                    Method::Asymptotic
                } else {
                    Method::Simulated
                }
            }
        };
        match method {
            Method::Exact => exact(self.budget.demanded_work()),
            Method::Simulated => {
                let seed = seed.map_or_else(|| self.seed(), Ok)?;
                if let Some(precision) = precision {
                    return candidates.precise(self, (precision, draws), seed);
                }
                Ok((Choice::simulated(draws, seed), candidates.simulated(self, draws, seed)?))
            }
            Method::Asymptotic => Ok((Choice::ASYMPTOTIC, candidates.asymptotic(self)?)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};
    use crate::Error;

    struct Costs(f64, f64, bool);

    impl Candidates for Costs {
        type Output = ();

        fn exact(&self, _: &Run, meter: &mut Meter) -> Result<()> {
            meter.charge(self.0)
        }

        fn simulated(&self, _: &Run, _: u64, _: Seed) -> Result<()> {
            Ok(())
        }

        fn asymptotic(&self, _: &Run) -> Result<()> {
            Ok(())
        }

        fn work_per_draw(&self) -> f64 {
            self.1
        }

        fn approximation_is_sound(&self) -> bool {
            self.2
        }
    }

    #[test]
    fn reports_the_draws_and_the_seed_of_a_simulation() {
        let run = Run::new(&Unattended, 1, Budget::default());
        let choice = |work| run.choose(&Costs(work, 1.0, true), None, 99, Some(Seed(7))).unwrap().0;
        assert_eq!((choice(1e10).draws, choice(1e10).seed), (Some(99), Some(Seed(7))));
        assert_eq!((choice(1.0).draws, choice(1.0).seed), (None, None));
    }

    #[test]
    fn prefers_exact_then_simulated() {
        let run = Run::new(&Unattended, 1, Budget::default());
        let choice =
            |costs, requested| run.choose(&costs, requested, 1 << 40, None).map(|c| c.0.method);
        assert_eq!(choice(Costs(1e6, 1e9, true), None), Ok(Method::Exact));
        assert_eq!(choice(Costs(1e10, 1e3, true), None), Ok(Method::Simulated));
        assert_eq!(choice(Costs(1e10, 1e9, false), None), Ok(Method::Simulated));
        assert_eq!(choice(Costs(1e10, 1e9, true), None), Ok(Method::Asymptotic));
        assert_eq!(choice(Costs(1e10, 1.0, true), Some(Method::Exact)), Ok(Method::Exact));
        assert!(matches!(
            choice(Costs(1e20, 1.0, true), Some(Method::Exact)),
            Err(Error::Work { .. })
        ));
    }
}
