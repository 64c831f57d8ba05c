//! Spearman's footrule, as how far the mean distance between two blocks of ranks is below its null mean.

use crate::methods::mrpp::design::Weighting;
use crate::methods::mrpp::space::Space;
use crate::methods::mrpp::triangle::Minkowski;
use crate::methods::mrpp::{Grouping, Mrpp};
use crate::methods::question::{Atoms, Observed, Statistic};
use crate::numeric::tolerance::TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::walk::sums::Terms;
use crate::sample::walk::swaps::Swaps;
use crate::sample::walk::AnyWalk;
use crate::Result;

/// The statistic, in ranks.
pub struct Footrule {
    test: Mrpp<'static>,
    mean: f64,
    /// The ranks of each variable, in increasing order.
    sorted: [Vec<f64>; 2],
}

impl Footrule {
    /// `ranks` holds those of one variable, and then those of the other.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn new(run: &Run, ranks: &[f64]) -> Result<Self> {
        let pairs = ranks.len() / 2;
        let space = Space::of_points(run, ranks, ranks.len(), Minkowski { p: 1.0, v: 1.0 }, 1)?;
        let (groups, strata): (Vec<u32>, Vec<u32>) =
            (0..ranks.len()).map(|at| ((at % pairs) as u32, (at / pairs) as u32)).unzip();
        let grouping = Grouping {
            groups: &groups,
            strata: &strata,
            classified: pairs,
            weighting: Weighting::Equal,
        };
        let test = Mrpp::new(run, space, grouping)?;
        let mut sorted = [ranks[..pairs].to_vec(), ranks[pairs..].to_vec()];
        sorted.iter_mut().for_each(|ranks| ranks.sort_unstable_by(f64::total_cmp));
        Ok(Self { mean: test.summary().expected, test, sorted })
    }

    fn centred(&self, delta: f64) -> f64 {
        self.mean - delta * self.test.unit()
    }
}

impl Statistic for Footrule {
    fn observed(&self) -> Observed {
        let value = self.centred(self.test.observed().value);
        Observed { value, tolerance: TOLERANCE * (self.mean + value.abs()) }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        Ok(self
            .test
            .law(run, meter)?
            .into_iter()
            .rev()
            .map(|(delta, mass)| (self.centred(delta), mass))
            .collect())
    }

    fn sampling_cost(&self) -> (f64, f64) {
        self.test.sampling_cost()
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        self.test.draw(run, stream, values)?;
        values.iter_mut().for_each(|value| *value = self.centred(*value));
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let ([first, second], pairs) = (&self.sorted, self.sorted[0].len());
        let weight = -1.0 / pairs as f64;
        let term =
            move |place: usize, label: u32| weight * (first[place] - second[label as usize]).abs();
        Ok(Swaps::boxed(Terms { term, mean: -self.mean }, (0..pairs as u32).collect(), [pairs]))
    }
}
