//! The choice among exact, simulated and asymptotic, for every test.

use super::{Meter, Run, Seed};
use crate::Result;

/// Simulation is judged slow at no more draws than this, so that asking for
/// more precision never brings an approximation instead.
const USUAL_DRAWS: u64 = 10_000;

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

/// The three ways to answer one question.
pub trait Candidates {
    /// The answer.
    type Output;

    /// The exact answer. It should find out early that `meter` will not suffice.
    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<Self::Output>;

    /// The answer from `draws` random arrangements.
    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<Self::Output>;

    /// The answer from the limit law.
    fn asymptotic(&self, run: &Run) -> Result<Self::Output>;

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
        draws: u64,
        seed: Option<Seed>,
    ) -> Result<(Method, C::Output)> {
        let method = match requested {
            Some(method) => method,
            None => {
                let limit = self.budget.automatic_work();
                match candidates.exact(self, &mut Meter::new(limit)) {
                    Err(error) if error.is_out_of_reach() => {}
                    other => return Ok((Method::Exact, other?)),
                }
                let work = candidates.work_per_draw() * draws.min(USUAL_DRAWS) as f64;
                if work > limit / 2.0 && candidates.approximation_is_sound() {
                    Method::Asymptotic
                } else {
                    Method::Simulated
                }
            }
        };
        let output = match method {
            Method::Exact => candidates.exact(self, &mut Meter::new(self.budget.demanded_work())),
            Method::Simulated => {
                candidates.simulated(self, draws, seed.map_or_else(|| self.seed(), Ok)?)
            }
            Method::Asymptotic => candidates.asymptotic(self),
        };
        Ok((method, output?))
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
    fn prefers_exact_then_simulated() {
        let run = Run::new(&Unattended, 1, Budget::default());
        let choice = |costs, requested| run.choose(&costs, requested, 1 << 40, None).map(|c| c.0);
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
