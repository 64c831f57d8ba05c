//! What a statistic must offer to the exact, simulated and precise tests.

use super::tally::{Key, Observed, Tally};
use crate::exact::network::Graph;
use crate::run::{Meter, Run, Stream};
use crate::sample::driver::Simulation;
use crate::sample::precise::Sampler;
use crate::sample::walk::AnyWalk;
use crate::{Result, Sides, Tail};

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
    /// `upper(meter, negated, band)` is the chance that the sum or its negative is past the band, and within it.
    pub(super) fn tail_by(
        self,
        meter: &mut Meter,
        centre: f64,
        sides: Sides,
        mut upper: impl FnMut(&mut Meter, bool, (i64, i64)) -> Result<Tail>,
    ) -> Result<Tail> {
        sides.combine(self.side(), |is_upper, mirrored| {
            let sum = centre + if mirrored { -self.value } else { self.value };
            let sum = if is_upper { sum } else { -sum };
            upper(
                meter,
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
        self.tail_by(meter, centre, sides, graph.tails(run))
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

    /// A walk that follows it, or its key if it has one, into a far tail.
    fn walk(&self, _run: &Run) -> Result<AnyWalk<'_>> {
        Ok(None)
    }
}

/// The draws of a statistic, as a simulation.
pub(super) struct Draws<'a>(pub &'a dyn Statistic);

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

impl Sampler for Draws<'_> {
    fn walk(&self, run: &Run, _: usize) -> Result<AnyWalk<'_>> {
        self.0.walk(run)
    }
}
