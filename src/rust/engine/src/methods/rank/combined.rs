//! A sum of independent statistics, and a statistic whose law is known.

use super::scored::Scored;
use crate::exact::network::Graph;
use crate::methods::question::{law_of, Atoms, Observed, Statistic};
use crate::numeric::compensated::sum;
use crate::numeric::square::add_multiple;
use crate::numeric::tolerance::LARGEST_WHOLE_SUM;
use crate::run::{Meter, Run, Stream};
use crate::sample::walk::atoms::AtomWalk;
use crate::sample::walk::parts::SumOfParts;
use crate::sample::walk::AnyWalk;
use crate::{algorithm, Result, Sides, Tail};
use rand::Rng;

/// The sum of two or more independent parts, such as the strata's statistics.
pub struct Combined<'a>(pub Vec<Box<dyn Statistic + 'a>>);

impl Combined<'_> {
    /// The graph of the sum, and the integer that stands for 1.
    fn graph(&self, run: &Run, meter: &mut Meter) -> Result<(Graph, f64)> {
        let (mut laws, before, mut atoms) = (Vec::new(), meter.spent(), 0.0);
        for (done, part) in (1..).zip(&self.0) {
            run.check()?;
            laws.push(part.law(run, meter)?);
            atoms += laws[done - 1].len() as f64;
            run.budget.afford(64.0 * atoms)?;
            meter.charge(2000.0)?;
            // The parts to come are taken to cost half as much each.
            meter.foresee(
                (meter.spent() - before) * 0.5 * (self.0.len() - done) as f64 / done as f64,
            )?;
        }
        meter.record_algorithm(algorithm::CONVOLUTION);
        let size: f64 = laws
            .iter()
            .map(|law| law.iter().fold(0.0, |most: f64, atom| most.max(atom.0.abs())))
            .sum();
        let factor = Scored::factor(
            size < LARGEST_WHOLE_SUM && laws.iter().flatten().all(|atom| atom.0.fract() == 0.0),
            size,
        );
        let whole = |law: Atoms| {
            law.into_iter().map(|(value, mass)| ((value * factor).round() as i64, mass)).collect()
        };
        let tolerance = (self.observed().tolerance * factor) as i64;
        Ok((Graph::of_laws(laws.into_iter().map(whole).collect(), tolerance), factor))
    }
}

impl Statistic for Combined<'_> {
    fn observed(&self) -> Observed {
        let parts: Vec<Observed> = self.0.iter().map(|part| part.observed()).collect();
        Observed {
            value: sum(parts.iter().map(|part| part.value)),
            tolerance: 2.0 * sum(parts.iter().map(|part| part.tolerance)),
        }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let (graph, factor) = self.graph(run, meter)?;
        law_of(run, meter, &graph, |sum| sum as f64 / factor)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        let (graph, factor) = self.graph(run, meter)?;
        self.observed().scaled(factor).tail_in(run, meter, graph, 0.0, sides)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        self.0
            .iter()
            .map(|part| part.sampling_cost())
            .fold((0.0, 0.0), |(work, bytes), own| (work + own.0 + 2.0, bytes.max(own.1)))
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut own = vec![0.0; values.len()];
        for part in &self.0 {
            run.check()?;
            own.fill(0.0);
            part.draw(run, stream, &mut own)?;
            add_multiple(values, 1.0, &own);
        }
        Ok(())
    }

    fn walk(&self, run: &Run) -> Result<AnyWalk<'_>> {
        let walks: Result<Option<Vec<_>>> = self.0.iter().map(|part| part.walk(run)).collect();
        Ok(walks?.and_then(SumOfParts::boxed))
    }
}

/// A statistic whose law has a closed form.
pub struct Known {
    atoms: Atoms,
    /// The probability up to each atom.
    cumulative: Vec<f64>,
    observed: Observed,
}

impl Known {
    /// For increasing values with their probabilities, and the value of the data.
    pub fn new(atoms: Atoms, value: f64) -> Self {
        let size = atoms.iter().fold(value.abs(), |most, atom| most.max(atom.0.abs()));
        let mut total = 0.0;
        let mut accumulate = |atom: &(f64, f64)| {
            total += atom.1;
            total
        };
        let cumulative = atoms.iter().map(&mut accumulate).collect();
        Self {
            atoms,
            cumulative,
            observed: Observed { value, tolerance: Scored::tolerance(false, size, 1) },
        }
    }
}

impl Statistic for Known {
    fn observed(&self) -> Observed {
        self.observed
    }

    fn law(&self, _: &Run, meter: &mut Meter) -> Result<Atoms> {
        meter.record_algorithm(algorithm::CLOSED_FORM);
        Ok(self.atoms.clone())
    }

    fn sampling_cost(&self) -> (f64, f64) {
        (30.0, 1.0)
    }

    fn draw(&self, _: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        for value in values {
            let uniform: f64 = stream.random();
            *value = self.atoms[self
                .cumulative
                .partition_point(|&below| below <= uniform)
                .min(self.atoms.len() - 1)]
            .0;
        }
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        Ok(AtomWalk::boxed(self.atoms.clone()))
    }
}
