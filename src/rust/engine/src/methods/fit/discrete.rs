//! The fit of counts to the probabilities of their cells.
//!
//! The cells are filled one after another, each by a binomial share of what is
//! left. Sums then run along the paths of a network whose nodes are the counts so
//! far, and Kolmogorov's distance is a band. With a fitted mean, samples are
//! drawn given their total, which keeps the fit and makes the test valid.

use super::{cell_tails, gap, Measure, LARGEST};
use crate::exact::band::{crossing, Gate};
use crate::exact::network::{Edges, Graph, Network, LARGEST_SUM};
use crate::methods::question::{law_of, Atoms, Observed, Statistic};
use crate::numeric::tolerance::{TAIL_TOLERANCE, TOLERANCE};
use crate::numeric::unimodal::{Count, Law, UNDERFLOW};
use crate::run::{Meter, Run, Stream};
use crate::sample::counts::{binomial, draw};
use crate::{Error, Result, Sides, Tail};

/// A first pass through the band drops probabilities below this, which keeps it narrow.
const FIRST_CUTOFF: f64 = 1e-35;

/// A tail above this has lost no digit to that cutoff. A smaller one takes a second pass.
const LEAST_FIRST_TAIL: f64 = 1e-12;

/// The second pass drops only what is about to underflow.
const SECOND_CUTOFF: f64 = 1e-305;

/// The largest term times the squared number of cells. Past it, whole numbers are too coarse
/// for the small values of the distribution.
const WIDEST_RANGE: f64 = 1e9;

/// Whole values with a given total: Poisson, or binomial with so many trials each.
pub struct Fitted {
    /// The sum of the values.
    pub total: u64,
    /// The trials behind each value, if they are binomial.
    pub trials: Option<u64>,
    /// The greatest value of each cell but the last.
    pub ends: Vec<f64>,
}

/// The statistic of one set of counts.
pub struct Discrete {
    measure: Measure,
    probability: Vec<f64>,
    /// For each cell, the chance up to its end and that after it.
    tails: Vec<[f64; 2]>,
    fitted: Option<Fitted>,
    size: u64,
    observed: f64,
}

impl Discrete {
    /// For two or more cells. One with no chance must come first or last.
    pub fn new(
        measure: Measure,
        counts: &[u64],
        probability: Vec<f64>,
        fitted: Option<Fitted>,
    ) -> Self {
        let tails = cell_tails(&probability);
        let size = counts.iter().sum();
        let mut fit = Self { measure, probability, tails, fitted, size, observed: 0.0 };
        fit.observed = fit.value(counts);
        fit
    }

    /// By how many values the sample is ahead of the law at the end of a `cell`.
    fn excess(&self, cell: usize, so_far: u64) -> f64 {
        let ([lower, upper], n) = (self.tails[cell], self.size as f64);
        if lower < upper {
            so_far as f64 - n * lower
        } else {
            n * upper - (self.size - so_far) as f64
        }
    }

    /// The term of a `cell` that holds `count`. The squared gaps are those of Lockhart, Spinelli and Stephens (2007).
    #[inline]
    fn term(&self, cell: usize, so_far: u64, count: u64) -> f64 {
        let (excess, n) = (self.excess(cell, so_far), self.size as f64);
        let square = || {
            let next = self.probability.get(cell + 1).unwrap_or(&0.0);
            excess * excess * 0.5 * (self.probability[cell] + next) / n
        };
        match self.measure {
            Measure::Kolmogorov(alternative) => gap(alternative, excess, -excess) / n,
            Measure::CramerVonMises => square(),
            Measure::AndersonDarling if excess == 0.0 => 0.0,
            Measure::AndersonDarling => square() / (self.tails[cell][0] * self.tails[cell][1]),
            measure => measure.of_cell(count as f64, n * self.probability[cell]),
        }
        .min(LARGEST)
    }

    fn value(&self, counts: &[u64]) -> f64 {
        let mut so_far = 0;
        let terms = counts.iter().enumerate().map(|(cell, &count)| {
            so_far += count;
            self.term(cell, so_far, count)
        });
        match self.measure {
            Measure::Kolmogorov(_) => terms.fold(0.0, f64::max),
            _ => terms.sum::<f64>().min(LARGEST),
        }
    }

    /// The chance that Kolmogorov's distance is more than `distance`.
    fn passing(&self, run: &Run, meter: &mut Meter, distance: f64) -> Result<f64> {
        let Measure::Kolmogorov(alternative) = self.measure else { return Ok(0.0) };
        if distance < 0.0 {
            return Ok(1.0);
        }
        let (n, reach) = (self.size as f64, self.size as f64 * distance);
        let reaches = [gap(alternative, 0.0, 1.0), gap(alternative, 1.0, 0.0)].map(|counts| {
            if counts > 0.0 {
                reach
            } else {
                2.0 * n
            }
        });
        let gate = |(&width, &[lower, rest]): (&f64, &[f64; 2])| Gate {
            width,
            rest,
            least: (n * lower - reaches[0]).ceil() as i64,
            most: (n * lower + reaches[1]).floor() as i64,
        };
        let cells = self.probability.iter().zip(&self.tails).take(self.tails.len() - 1);
        let gates: Vec<Gate> = cells.map(gate).collect();
        let width = reaches[0] + reaches[1];
        let rough = crossing(run, meter, self.size, &gates, (width, FIRST_CUTOFF))?;
        if rough > LEAST_FIRST_TAIL {
            return Ok(rough);
        }
        crossing(run, meter, self.size, &gates, (width, SECOND_CUTOFF))
    }

    fn kolmogorov_law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let candidates = (self.size + 1) as f64 * self.tails.len() as f64;
        meter.foresee(candidates * candidates * (50.0 + 0.1 * self.size as f64))?;
        let of_cell = |cell| (0..=self.size).map(move |count| self.term(cell, count, 0).max(0.0));
        let mut values: Vec<f64> = (0..self.tails.len()).flat_map(of_cell).collect();
        values.sort_by(|a, b| b.total_cmp(a));
        let tolerance = self.observed().tolerance;
        values.dedup_by(|later, earlier| *earlier - *later <= tolerance);
        let (mut atoms, mut above) = (Vec::new(), 0.0);
        for value in values {
            let tail = self.passing(run, meter, value - tolerance)?;
            if tail > above * (1.0 + TAIL_TOLERANCE) {
                atoms.push((value, tail - std::mem::replace(&mut above, tail)));
            }
        }
        atoms.reverse();
        Ok(atoms)
    }

    /// The paths on which no term counts for more than `cap`.
    fn paths(&self, cap: f64) -> Paths<'_> {
        Paths { fit: self, cap, factor: LARGEST_SUM as f64 / (cap * self.tails.len() as f64) }
    }

    fn refuse_fitted(&self) -> Result<()> {
        self.fitted
            .as_ref()
            .map_or(Ok(()), |_| Err(Error::TooLarge("a fitted law is only simulated")))
    }

    fn draw_counts(&self, stream: &mut Stream, counts: &mut [u64]) {
        counts.fill(0);
        let Some(Fitted { total, trials, ends }) = &self.fitted else {
            let mut left = self.size;
            for ((count, own), tails) in counts.iter_mut().zip(&self.probability).zip(&self.tails) {
                *count = binomial(left, [*own, tails[1]], stream);
                left -= *count;
            }
            return;
        };
        let mut left = *total;
        for others in (0..self.size).rev() {
            let value = match *trials {
                Some(good) => {
                    draw(Count::Hypergeometric { good, bad: good * others, draws: left }, stream)
                }
                None => binomial(left, [1.0, others as f64], stream),
            };
            counts[ends.partition_point(|&end| end < value as f64)] += 1;
            left -= value;
        }
    }
}

struct Paths<'a> {
    fit: &'a Discrete,
    cap: f64,
    /// How many whole numbers make 1.
    factor: f64,
}

impl Network for Paths<'_> {
    fn stages(&self) -> usize {
        self.fit.tails.len() - 1
    }

    fn root(&self) -> Vec<u32> {
        vec![0]
    }

    fn edges(&self, cell: usize, node: &[u32], slack: i64, edges: &mut Edges) -> Result<()> {
        let (fit, before) = (self.fit, u64::from(node[0]));
        let (left, odds) = (fit.size - before, fit.probability[cell] / fit.tails[cell][1]);
        let law = Law::tilted((0, left), odds.min(1e305 / (left + 1) as f64), UNDERFLOW, |count| {
            Count::Heads(left).ratio(count)
        });
        edges.spend(200.0 + 30.0 * law.probabilities.len() as f64)?;
        for (count, chance) in law.atoms() {
            let mut term = fit.term(cell, before + count, count);
            if cell + 1 == self.stages() {
                term += fit.term(cell + 1, fit.size, left - count);
            }
            let value = (term.min(self.cap) * self.factor).round() as i64;
            if value > slack {
                edges.skip(chance);
            } else {
                edges.push(&[(before + count) as u32], value, chance)?;
            }
        }
        Ok(())
    }
}

impl Statistic for Discrete {
    fn observed(&self) -> Observed {
        let scale = if matches!(self.measure, Measure::Kolmogorov(_)) { 0.0 } else { 10.0 };
        Observed { value: self.observed, tolerance: TOLERANCE * (1.0 + scale * self.observed) }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        self.refuse_fitted()?;
        if matches!(self.measure, Measure::Kolmogorov(_)) {
            return self.kolmogorov_law(run, meter);
        }
        // By the end of the last cell, every value has been counted.
        let so_far =
            |cell: usize, count| if cell + 1 == self.tails.len() { self.size } else { count };
        let extremes =
            |cell| [0, self.size].map(|count| self.term(cell, so_far(cell, count), count));
        let cap = 2.0 * (0..self.tails.len()).flat_map(extremes).fold(1.0, f64::max);
        if cap * (self.tails.len() as f64).powi(2) > WIDEST_RANGE {
            return Err(Error::TooLarge("some cells are too unlikely for the whole law"));
        }
        let paths = self.paths(cap);
        let tolerance = 16 * self.tails.len() as i64;
        let graph = Graph::new(run, meter, &paths, tolerance, None)?;
        law_of(run, meter, &graph, |sum| sum as f64 / paths.factor)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, _: Sides) -> Result<Tail> {
        self.refuse_fitted()?;
        let Observed { value, tolerance } = self.observed();
        if matches!(self.measure, Measure::Kolmogorov(_)) {
            let beyond = self.passing(run, meter, value + tolerance)?;
            let reached = self.passing(run, meter, value - tolerance)?;
            return Ok(Tail { beyond, equal: (reached - beyond).max(0.0) });
        }
        let paths = self.paths(2.0 * value + 1.0);
        let [low, high, tolerance] =
            [value - tolerance, value + tolerance, tolerance].map(|x| (x * paths.factor) as i64);
        let graph = Graph::new(run, meter, &paths, tolerance, Some(high))?;
        graph.upper_tail(run, meter, low, high)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let (cells, n) = (self.tails.len() as f64, self.size as f64);
        let (steps, each) = match &self.fitted {
            Some(fitted) => (n, fitted.total as f64 / n),
            None => (cells.min(10.0 * n), n / cells),
        };
        (10.0 * cells + steps * (100.0 + 8.0 * each.sqrt()), 8.0 * cells)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut counts = vec![0; self.tails.len()];
        for value in values {
            run.check()?;
            self.draw_counts(stream, &mut counts);
            *value = self.value(&counts);
        }
        Ok(())
    }
}
