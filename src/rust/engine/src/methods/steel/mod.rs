//! Steel's (1959) many-to-one test and the all-pairs test of Steel (1960) and Dwass (1960).
//!
//! Both refer the most extreme standardized Mann-Whitney count to its law over
//! all splits of the pooled values, ties included (Scholz 2023).

mod family;
mod intervals;
mod limit;
mod maximum;
mod p_values;
mod walk;

pub use family::{Family, Layout, Observed};
pub use intervals::Intervals;
pub use p_values::PValues;

use crate::numeric::ties::Pooled;
use crate::run::{Choice, Method, Run, Sampling, Seed};
use crate::{Alternative, Result};

/// The test, and how to compute with it.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Which groups are compared.
    pub layout: Layout,
    /// The direction of the second group of each pair against the first.
    pub alternative: Alternative,
    /// Whether adjusted p-values step down.
    pub step_down: bool,
    /// Whether the normal limit has a continuity correction.
    pub correct: bool,
    /// The method, or `None` for the best affordable one.
    pub method: Option<Method>,
    /// The size of a simulation.
    pub sampling: Sampling,
}

/// The data and options of one analysis.
pub struct Analysis<'a> {
    pooled: &'a Pooled,
    options: Options,
    /// The comparisons and their null moments.
    pub family: Family<'a>,
}

impl<'a> Analysis<'a> {
    /// Sets up the comparisons.
    ///
    /// # Errors
    /// `Invalid` without two groups, a known control and a draw.
    ///
    /// ```
    /// use permexact_engine::methods::steel::{Analysis, Layout, Options};
    /// use permexact_engine::numeric::ties::Pooled;
    /// use permexact_engine::run::{Budget, Run, Unattended};
    ///
    /// let values = [1, 2, 2, 4, 5, 2, 5, 6, 6, 7, 1, 3, 4, 4, 6];
    /// let observations = values.iter().zip(0..).map(|(&y, i)| (f64::from(y), i / 5)).collect();
    /// let pooled = Pooled::new(observations, 3, &|| Ok(()))?;
    /// let options = Options {
    ///     layout: Layout::Control(0),
    ///     alternative: permexact_engine::Alternative::Greater,
    ///     step_down: false,
    ///     correct: false,
    ///     method: None,
    ///     sampling: 10_000.into(),
    /// };
    /// let run = Run::new(&Unattended, 2, Budget::default());
    /// let analysis = Analysis::new(&pooled, options)?;
    /// let (_, p) = analysis.p_values(&run, &analysis.observed(&run)?)?;
    /// assert!((p.global() - 0.0550084835799).abs() < 1e-12);
    /// # Ok::<(), permexact_engine::Error>(())
    /// ```
    pub fn new(pooled: &'a Pooled, options: Options) -> Result<Self> {
        if options.sampling.draws == 0 {
            return Err(crate::Error::Invalid("a simulation needs at least one draw"));
        }
        Ok(Self {
            pooled,
            options,
            family: Family::new(pooled.group_sizes(), pooled.tie_sizes(), options)?,
        })
    }

    /// The statistic of each comparison.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn observed(&self, run: &Run) -> Result<Vec<Observed>> {
        self.family.observe(run, self.pooled)
    }

    /// The adjusted p-values of the `observed` statistics.
    ///
    /// # Errors
    /// `Interrupted`, or a limit that the requested method passes.
    pub fn p_values(&self, run: &Run, observed: &[Observed]) -> Result<(Choice, PValues)> {
        let question = p_values::Question { family: &self.family, observed };
        run.choose(&question, self.options.method, self.options.sampling, None)
    }

    /// Simultaneous limits for the shifts at `level`. A simulation uses `seed`.
    ///
    /// The limits attain at least `level`, or with `closest` the level nearest to it.
    ///
    /// # Errors
    /// As for [`Self::p_values`]; `Invalid` if a value is infinite.
    pub fn intervals(
        &self,
        run: &Run,
        level: f64,
        closest: bool,
        seed: Seed,
    ) -> Result<(Method, Intervals)> {
        intervals::find(run, self.pooled, self.options, level, closest, seed)
    }

    /// The null law of the largest evidence, as increasing `(value, probability)`.
    ///
    /// An asymptotic law is given on a grid, each point with the probability up to the next.
    ///
    /// # Errors
    /// As for [`Self::p_values`].
    pub fn null_law(
        &self,
        run: &Run,
        method: Option<Method>,
        seed: Seed,
    ) -> Result<(Method, Vec<(f64, f64)>)> {
        let question = maximum::WholeLaw(&self.family);
        let (choice, atoms) =
            run.choose(&question, method, self.options.sampling.draws, Some(seed))?;
        Ok((choice.method, atoms))
    }
}
