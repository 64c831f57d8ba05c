//! Quadratic forms in sums of vectors with changed signs (Ernst and Schucany 1998).
//!
//! A change of all signs changes nothing, so one sign is fixed. The sums of each
//! half of the vectors are tabled, and an arrangement costs one addition of two
//! of them, without the drift of a long walk.

use crate::methods::question::{Atoms, Observed, Statistic};
use crate::numeric::histogram::Histogram;
use crate::numeric::simd::vectorised;
use crate::numeric::tolerance::TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::signs::{self, all_sums};
use crate::sample::walk::sums::Lagged;
use crate::sample::walk::swaps::Swaps;
use crate::sample::walk::AnyWalk;
use crate::{algorithm, Result, Sides, Tail};

/// Stands for the infinite form of a singular plug-in matrix.
pub const SINGULAR: f64 = 1e100;

/// How the three sums become one number.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// The squared length of the first two.
    Length,
    /// The form in the covariance that is estimated anew from each arrangement.
    ///
    /// The vectors are `D`, `D c` and `D c^2`, for differences `D` and centred sums `c` with variance 1.
    PlugIn {
        /// The number of pairs.
        pairs: f64,
        /// The sums of `D^2`, `D^2 c` and `D^2 c^2`.
        squares: [f64; 3],
    },
}

/// The statistic.
pub struct Interchange {
    /// The vectors that are not zero; at least one.
    pub vectors: Vec<[f64; 3]>,
    /// The form.
    pub form: Form,
}

impl Form {
    /// The form at these sums.
    #[must_use]
    #[inline(always)]
    pub fn of(self, [plain, tilted, bent]: [f64; 3]) -> f64 {
        let Self::PlugIn { pairs: n, squares } = self else {
            return plain * plain + tilted * tilted;
        };
        let (mean, covariance) = (plain / n, tilted / (n - 1.0));
        let variance = (squares[0] - plain * mean) / (n - 1.0);
        let skew = (squares[1] - 2.0 * mean * tilted) / n;
        let fourth = (squares[2] - 2.0 * mean * bent + mean * mean * (n - 1.0)) / n;
        let spread = fourth - ((n - 2.0) * covariance * covariance - variance) / (n - 1.0);
        let determinant = variance * spread - skew * skew;
        let form = mean * mean * spread - 2.0 * mean * covariance * skew
            + covariance * covariance * variance;
        if determinant > TOLERANCE * (squares[0] / n).powi(2) {
            n * form / determinant
        } else {
            SINGULAR
        }
    }
}

impl Interchange {
    /// The sums of the two halves under all signs, if `work` for each pair of them fits.
    fn halves(&self, meter: &mut Meter, work: f64) -> Result<[Vec<[f64; 3]>; 2]> {
        let free = self.vectors.len() - 1;
        meter.foresee(work * (free as f64).exp2())?;
        meter.charge(work * (free as f64).exp2())?;
        meter.record_algorithm(algorithm::COMPLETE_ENUMERATION);
        let (inner, outer) = self.vectors[1..].split_at(free.div_ceil(2));
        let mut halves = [Vec::new(), Vec::new()];
        all_sums(outer, &mut halves[0]);
        all_sums(inner, &mut halves[1]);
        halves[0].iter_mut().for_each(|sum| *sum = add(*sum, self.vectors[0]));
        Ok(halves)
    }

    fn work(&self) -> f64 {
        if matches!(self.form, Form::Length) {
            1.0
        } else {
            6.0
        }
    }
}

#[inline(always)]
fn add(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

impl Statistic for Interchange {
    fn observed(&self) -> Observed {
        let value = self.form.of(self.vectors.iter().copied().fold([0.0; 3], add));
        // A large plug-in form has lost the digits of its determinant.
        let lost = if matches!(self.form, Form::Length) || value == SINGULAR {
            1.0
        } else {
            100.0 + value.min(1e9)
        };
        Observed { value, tolerance: TOLERANCE * lost * (value + 1.0) }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let ([outer, inner], mut histogram) = (self.halves(meter, 300.0)?, Histogram::default());
        let share = ((outer.len() * inner.len()) as f64).recip();
        for &sum in &outer {
            run.check()?;
            inner.iter().for_each(|&other| histogram.add(self.form.of(add(sum, other)), share));
            run.budget.afford(histogram.bytes())?;
        }
        Ok(histogram.into_atoms())
    }

    fn tail(&self, run: &Run, meter: &mut Meter, _: Sides) -> Result<Tail> {
        let ([outer, inner], Observed { value, tolerance }) =
            (self.halves(meter, self.work())?, self.observed());
        let (low, high, all) =
            (value - tolerance, value + tolerance, (outer.len() * inner.len()) as f64);
        let columns = [0, 1, 2].map(|k| inner.iter().map(|sum| sum[k]).collect::<Vec<f64>>());
        let of_row = |(): &mut (), row: usize| {
            run.report("Enumerating", row as f64 / outer.len() as f64);
            Ok(vectorised(
                #[inline(always)]
                || {
                    let (mut beyond, mut reaching) = (0_u64, 0_u64);
                    for ((&a, &b), &c) in columns[0].iter().zip(&columns[1]).zip(&columns[2]) {
                        let value = self.form.of(add(outer[row], [a, b, c]));
                        beyond += u64::from(value > high);
                        reaching += u64::from(value >= low);
                    }
                    Tail { beyond: beyond as f64 / all, equal: (reaching - beyond) as f64 / all }
                },
            ))
        };
        let rows = run.map(outer.len(), run.workers_for(all), || (), of_row)?;
        Ok(rows.into_iter().fold(Tail::default(), |sum, row| sum + row))
    }

    fn sampling_cost(&self) -> (f64, f64) {
        (signs::work_per_draw(self.vectors.len(), 3) + self.work(), 3e4)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let sums = signs::draw(run, stream, &self.vectors, values.len())?;
        values.iter_mut().zip(sums).for_each(|(value, sum)| *value = self.form.of(sum));
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        // Each vector has two places, and the label of the first is its sign.
        let terms = |place: usize, label: u32, _| {
            let sign = (1 - place % 2) as f64 * (1.0 - 2.0 * f64::from(label));
            self.vectors[place / 2].map(|entry| sign * entry)
        };
        let (sums, count) =
            (Lagged { lag: 0, terms, form: |sums| self.form.of(sums) }, self.vectors.len());
        Ok(Swaps::boxed(sums, [0, 1].repeat(count), vec![2; count]))
    }
}
