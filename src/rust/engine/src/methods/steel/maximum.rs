//! The whole null law of the largest evidence, and its random draws.

use super::limit::Limit;
use super::{walk, Family};
use crate::approx::mann_whitney::{standardized, OwnTies};
use crate::exact::sweep::{Event, Scale};
use crate::numeric::histogram::Histogram;
use crate::numeric::simd::vectorised;
use crate::numeric::tolerance;
use crate::run::{Candidates, Meter, Run, Seed, Stream};
use crate::sample::dice::LANES;
use crate::sample::driver::{simulate, Simulation};
use crate::sample::precise::Sampler;
use crate::sample::splits::Splits;
use crate::sample::walk::AnyWalk;
use crate::Result;

/// Points on which an asymptotic law is given.
const GRID: u32 = 400;

/// The steps that a draw takes in vector lanes, over those that the choice of method counts.
const LANE_SHARE: f64 = 0.35;

/// A sampler of the evidence of each comparison.
pub(super) struct Evidence<'a> {
    family: &'a Family<'a>,
    pub splits: Splits<'a>,
}

impl<'a> Evidence<'a> {
    pub fn new(family: &'a Family) -> Self {
        Self { family, splits: family.splits() }
    }

    /// The steps of one draw and of its comparison with the data.
    pub fn work_per_draw(&self) -> f64 {
        self.splits.work_per_draw() + 3.0 * self.family.pairs.len() as f64
    }

    /// Makes `draws` draws, and shows `visit` one row for each comparison and the lanes in use.
    pub fn for_each_batch(
        &self,
        run: &Run,
        stream: &mut Stream,
        draws: usize,
        mut visit: impl FnMut(&[[f64; LANES]], usize),
    ) -> Result<()> {
        let sizes = self.family.group_sizes;
        for done in (0..draws).step_by(LANES) {
            let mut drawn = self.splits.draw(run, stream)?;
            for (index, (row, comparison)) in
                drawn.sign_sums.iter_mut().zip(&self.family.comparisons).enumerate()
            {
                let alternative = comparison.alternative;
                match comparison.scale {
                    Scale::Fixed(sd) => {
                        let unit = standardized(1.0, sd);
                        row.iter_mut().for_each(|sum| *sum = alternative.evidence(*sum * unit));
                    }
                    Scale::OwnTies => {
                        let own = OwnTies::new(sizes[comparison.first], sizes[comparison.second]);
                        for (sum, &terms) in row.iter_mut().zip(&drawn.tie_terms[index]) {
                            *sum = alternative.evidence(standardized(*sum, own.sd(terms as u128)));
                        }
                    }
                }
            }
            vectorised(
                #[inline(always)]
                || visit(&drawn.sign_sums, LANES.min(draws - done)),
            );
        }
        Ok(())
    }

    /// The counts of each value of the largest evidence in `draws` draws, in increasing order.
    pub fn counts(&self, run: &Run, draws: u64, seed: Seed) -> Result<Vec<(f64, f64)>> {
        let mut histogram = Histogram::default();
        simulate(run, self, draws, seed, |maxima| {
            maxima.into_iter().for_each(|maximum| histogram.add(maximum, 1.0));
            run.budget.afford(histogram.bytes())
        })?;
        Ok(histogram.into_atoms())
    }
}

/// Raises each lane of `largest` to that of `row`.
#[inline(always)]
pub(super) fn raise(largest: &mut [f64; LANES], row: &[f64; LANES]) {
    for (largest, &value) in largest.iter_mut().zip(row) {
        *largest = if value > *largest { value } else { *largest };
    }
}

impl Simulation for Evidence<'_> {
    type Tally = Vec<f64>;

    fn work_per_draw(&self) -> f64 {
        Evidence::work_per_draw(self)
    }

    fn bytes_per_thread(&self) -> f64 {
        self.splits.bytes()
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<f64>> {
        let mut maxima = Vec::with_capacity(draws);
        self.for_each_batch(run, stream, draws, |rows, lanes| {
            let mut largest = [f64::NEG_INFINITY; LANES];
            rows.iter().for_each(|row| raise(&mut largest, row));
            maxima.extend_from_slice(&largest[..lanes]);
        })?;
        Ok(maxima)
    }
}

/// The largest evidence among the comparisons from each of some ranks on.
pub(super) struct Maxima<'a> {
    pub sampler: Evidence<'a>,
    /// The comparison at each rank.
    pub order: &'a [usize],
    /// The increasing ranks.
    pub starts: Vec<usize>,
}

impl Simulation for Maxima<'_> {
    type Tally = Vec<f64>;

    fn work_per_draw(&self) -> f64 {
        LANE_SHARE * self.sampler.work_per_draw()
    }

    fn bytes_per_thread(&self) -> f64 {
        self.sampler.splits.bytes()
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<f64>> {
        let (mut maxima, mut done) = (vec![0.0; self.starts.len() * draws], 0);
        self.sampler.for_each_batch(
            run,
            stream,
            draws,
            #[inline(always)]
            |rows, lanes| {
                let (mut largest, mut end) = ([f64::NEG_INFINITY; LANES], self.order.len());
                for (&start, maxima) in self.starts.iter().zip(maxima.chunks_mut(draws)).rev() {
                    for &index in &self.order[start..end] {
                        raise(&mut largest, &rows[index]);
                    }
                    maxima[done..done + lanes].copy_from_slice(&largest[..lanes]);
                    end = start;
                }
                done += lanes;
            },
        )?;
        Ok(maxima)
    }
}

impl Sampler for Maxima<'_> {
    fn statistics(&self) -> usize {
        self.starts.len()
    }

    fn walk(&self, _: &Run, statistic: usize) -> Result<AnyWalk<'_>> {
        let (family, rivals) = (self.sampler.family, &self.order[self.starts[statistic]..]);
        Ok(walk::of_largest(
            family,
            rivals.iter().map(|&index| family.comparisons[index]).collect(),
        ))
    }
}

/// The question of the whole law.
pub(super) struct WholeLaw<'a>(pub &'a Family<'a>);

/// Turns tails at increasing values into the probabilities between them.
fn atoms_from_tails(values: &[f64], tails: &[f64]) -> Vec<(f64, f64)> {
    let atom = |i: usize| {
        let mass = tails[i] - tails.get(i + 1).unwrap_or(&0.0);
        // Two sweeps of one event can differ by rounding.
        (mass > tolerance::TOLERANCE * tails[i]).then_some((values[i], mass))
    };
    (0..values.len()).filter_map(atom).collect()
}

impl Candidates for WholeLaw<'_> {
    type Output = Vec<(f64, f64)>;

    /// One sweep that keeps all states is usually cheapest; with many comparisons, several narrow ones are.
    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<Self::Output> {
        let family = self.0;
        if family.is_constant() {
            return Ok(vec![(0.0, 1.0)]);
        }
        let sweep = family.sweep();
        match sweep.distribution(run, meter, &family.comparisons) {
            Err(error) if error.is_out_of_reach() && !family.has_own_ties() => {}
            other => return other.map(Histogram::into_atoms),
        }
        let levels = family.evidence_levels(run)?;
        let event = |&level: &f64| Event {
            comparisons: &family.comparisons,
            edge: tolerance::at_least(level),
        };
        let mut tails =
            sweep.tails(run, meter, &levels.iter().rev().map(event).collect::<Vec<_>>())?;
        tails.reverse();
        Ok(atoms_from_tails(&levels, &tails))
    }

    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<Self::Output> {
        let counts = Evidence::new(self.0).counts(run, draws, seed)?;
        Ok(counts.into_iter().map(|(value, count)| (value, count / draws as f64)).collect())
    }

    fn asymptotic(&self, run: &Run) -> Result<Self::Output> {
        if self.0.is_constant() {
            return Ok(vec![(0.0, 1.0)]);
        }
        let limit = Limit::new(run, self.0)?;
        let (from, to) = (limit.critical_value(run, 1.0 - 1e-6)?, limit.critical_value(run, 1e-6)?);
        let values: Vec<f64> =
            (0..=GRID).map(|i| from + (to - from) * f64::from(i) / f64::from(GRID)).collect();
        let mut tails =
            values.iter().map(|&z| limit.tail_of_maximum(run, z)).collect::<Result<Vec<f64>>>()?;
        tails[0] = 1.0;
        Ok(atoms_from_tails(&values, &tails))
    }

    fn work_per_draw(&self) -> f64 {
        Evidence::new(self.0).work_per_draw()
    }

    fn approximation_is_sound(&self) -> bool {
        self.0.is_near_normal()
    }
}
