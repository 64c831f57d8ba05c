//! Statistics of one sequence, whose order is shuffled.
//!
//! Most add up along the sequence, from the last value and a small state. The
//! same rule gives the observed value, the random ones, and the edges of a
//! network whose nodes hold the values that remain. The others have laws of
//! their own, or are listed.

mod longest;
mod updown;

use super::question::{law_of, Atoms, Observed, Statistic};
use crate::exact::listing;
use crate::exact::network::{Edges, Graph, Network};
use crate::numeric::tolerance::{
    CENTRED_COUNT_TOLERANCE, MEAN_ROUNDING, TOLERANCE, WIDE_TOLERANCE,
};
use crate::run::{Meter, Run, Stream};
use crate::sample::allocation::{repeated, Allocation};
use crate::sample::shuffle::shuffle;
use crate::sample::walk::sums::Lagged;
use crate::sample::walk::swaps::{Recomputed, Swaps};
use crate::sample::walk::AnyWalk;
use crate::{algorithm, Error, Result, Sides, Tail};
use longest::Longest;

/// A node holds a count for each distinct value, so a network with more of them is hopeless.
const MOST_LEVELS: usize = 256;

/// Once the longest run's upper tail is below this, only the observed length is told apart.
const NEGLIGIBLE_TAIL: f64 = 1e-25;

/// What is computed from a sequence of levels.
#[derive(Clone, Debug)]
pub enum Rule {
    /// The runs of equal levels.
    Runs,
    /// The longest such run among two levels: of the first, or of `either`.
    Longest {
        /// Whether runs of the second level count too.
        either: bool,
    },
    /// The runs up or down of at least so many steps. A step to an equal value is none.
    UpDown(u32),
    /// The sum of the squared steps, given a whole score for each level.
    Squares(Vec<f64>),
    /// The correlation with the values so many places later, given a score for each level.
    Serial(Vec<f64>, usize),
}

/// What a rule remembers: the last level counted from 1, a direction and a length.
type Memory = [u32; 3];

/// The statistic of one sequence, less its null mean if that is known.
pub struct Series {
    rule: Rule,
    counts: Vec<u32>,
    levels: Vec<u32>,
    mean: Option<f64>,
    observed: f64,
}

impl Series {
    /// From each value's level, counted from 0 without gaps.
    pub fn new(rule: Rule, levels: Vec<u32>, mean: Option<f64>) -> Self {
        let mut counts = vec![0; levels.iter().max().map_or(0, |&most| most as usize + 1)];
        levels.iter().for_each(|&level| counts[level as usize] += 1);
        let mut series = Self { rule, counts, levels, mean, observed: 0.0 };
        series.observed = series.value(&series.levels, &mut Vec::new());
        series
    }

    fn centre(&self) -> f64 {
        self.mean.unwrap_or(0.0)
    }

    /// What the next `level` adds.
    #[inline(always)]
    fn step(&self, [last, direction, length]: &mut Memory, level: u32) -> f64 {
        let before = std::mem::replace(last, level + 1);
        match &self.rule {
            Rule::Squares(scores) if before > 0 => {
                (scores[level as usize] - scores[before as usize - 1]).powi(2)
            }
            Rule::UpDown(least) if before > 0 && before != *last => {
                let now = 1 + u32::from(*last > before);
                let so_far = *length * u32::from(std::mem::replace(direction, now) == now);
                *length = (so_far + 1).min(*least);
                f64::from(so_far + 1 == *least)
            }
            Rule::Runs => f64::from(before != *last),
            _ => 0.0,
        }
    }

    fn value(&self, levels: &[u32], scratch: &mut Vec<f64>) -> f64 {
        let value = match &self.rule {
            Rule::Serial(scores, lag) => {
                scratch.clear();
                scratch.extend(levels.iter().map(|&level| scores[level as usize]));
                lagged_correlation(scratch, *lag)
            }
            Rule::Longest { either } => {
                let (mut last, mut length, mut most) = (0, 0_u32, 0);
                for &level in levels {
                    length = 1 + length * u32::from(std::mem::replace(&mut last, level) == level);
                    most = most.max(length * u32::from(*either || level == 0));
                }
                most.into()
            }
            _ => {
                let mut memory = Memory::default();
                levels.iter().map(|&level| self.step(&mut memory, level)).sum()
            }
        };
        value - self.centre()
    }

    /// Whether only the order of the levels matters, so that those used up can be forgotten.
    fn forgets(&self) -> bool {
        matches!(self.rule, Rule::UpDown(_))
    }

    fn graph(&self, run: &Run, meter: &mut Meter) -> Result<Graph> {
        if self.counts.len() > MOST_LEVELS {
            return Err(Error::TooLarge("an exact test takes at most 256 distinct values"));
        }
        Graph::new(run, meter, self, 0, None)
    }

    fn longest(&self, either: bool) -> Longest {
        Longest::new([self.counts[0], self.counts[1]], either)
    }

    fn allocation(&self) -> (Allocation, f64) {
        let n = self.levels.len();
        (Allocation::new(self.levels.clone(), &vec![0; n]), 20.0 + 4.0 * n as f64)
    }
}

/// The correlation of all but the last `lag` values with all but the first; 0 if either are constant.
fn lagged_correlation(values: &[f64], lag: usize) -> f64 {
    let count = values.len() - lag;
    let parts = [&values[..count], &values[lag..]];
    // Sums about a value of each part cannot cancel much, and vanish if it is constant.
    let (mut sums, mut squares, mut products) = ([0.0; 2], [0.0; 2], 0.0);
    for (early, late) in parts[0].iter().zip(parts[1]) {
        let pair = [early - parts[0][0], late - parts[1][0]];
        (0..2).for_each(|k| {
            (sums[k], squares[k]) = (sums[k] + pair[k], squares[k] + pair[k].powi(2))
        });
        products += pair[0] * pair[1];
    }
    let spread = |k: usize| squares[k] - sums[k] * sums[k] / count as f64;
    let scale = (spread(0) * spread(1)).sqrt();
    if scale > 0.0 {
        (products - sums[0] * sums[1] / count as f64) / scale
    } else {
        0.0
    }
}

impl Network for Series {
    fn stages(&self) -> usize {
        self.levels.len()
    }

    fn root(&self) -> Vec<u32> {
        Memory::default().iter().chain(&self.counts).copied().collect()
    }

    fn expected_edges(&self) -> f64 {
        let (n, levels) = (self.levels.len() as f64, self.counts.len() as f64);
        let subsets = self.counts.iter().map(|&count| f64::from(count) + 1.0).product::<f64>();
        levels * levels / 4.0 * if self.forgets() { subsets.powf(0.4).max(n) } else { subsets }
    }

    fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
        let (left, mut child) = ((self.levels.len() - stage) as f64, Vec::new());
        for (level, &count) in node[3..].iter().enumerate().filter(|level| *level.1 > 0) {
            let mut memory = [node[0], node[1], node[2]];
            let value = self.step(&mut memory, level as u32);
            child.clear();
            child.extend(memory.iter().chain(&node[3..]));
            child[3 + level] -= 1;
            if self.forgets() && node[0] > 0 && node[2 + node[0] as usize] == 0 {
                child.remove(2 + node[0] as usize);
                child.push(0);
                child[0] -= u32::from(child[0] > node[0]);
            }
            edges.push(&child, value as i64, f64::from(count) / left)?;
        }
        Ok(())
    }
}

impl Statistic for Series {
    fn observed(&self) -> Observed {
        let tolerance = match self.rule {
            Rule::Serial(..) => TOLERANCE,
            _ => CENTRED_COUNT_TOLERANCE + MEAN_ROUNDING * self.centre(),
        };
        Observed { value: self.observed, tolerance }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let mut atoms = match self.rule {
            Rule::Longest { either } => {
                meter.record_algorithm(algorithm::CLOSED_FORM);
                self.longest(either).law(run, 0.0, 0)?
            }
            Rule::UpDown(least) if self.counts.len() == self.levels.len() => {
                updown::law(run, meter, self.levels.len(), least as usize)?
            }
            Rule::Serial(..) => {
                let ((allocation, work), mut scratch) = (self.allocation(), Vec::new());
                let value = |levels: &[u32]| Ok(self.value(levels, &mut scratch));
                return listing::law(run, meter, &allocation, work + 1000.0, value);
            }
            _ => {
                let graph = self.graph(run, meter)?;
                law_of(run, meter, &graph, |sum| sum as f64)?
            }
        };
        atoms.iter_mut().for_each(|atom| atom.0 -= self.centre());
        Ok(atoms)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        let observed = self.observed();
        let atoms = match self.rule {
            Rule::Longest { either } => {
                meter.record_algorithm(algorithm::CLOSED_FORM);
                self.longest(either).law(run, NEGLIGIBLE_TAIL, observed.value as u32)?
            }
            Rule::Serial(..) => {
                let ((allocation, work), mut scratch) = (self.allocation(), Vec::new());
                let value = |levels: &[u32]| Ok(self.value(levels, &mut scratch));
                listing::values(run, meter, &allocation, work, value)?
            }
            Rule::Squares(_) => {
                let graph = self.graph(run, meter)?;
                return observed.tail_in(run, meter, graph, self.centre(), sides);
            }
            _ => self.law(run, meter)?,
        };
        if sides == Sides::Distance && !self.is_centred() {
            return observed.distance_tail(atoms);
        }
        observed.tail_of(&atoms, sides)
    }

    fn is_centred(&self) -> bool {
        self.mean.is_some()
    }

    fn sampling_cost(&self) -> (f64, f64) {
        (50.0 + 6.0 * self.levels.len() as f64, 12.0 * self.levels.len() as f64)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let (mut levels, mut scratch) = (self.levels.clone(), Vec::new());
        for value in values {
            if levels.len() > 1000 {
                run.check()?;
            }
            shuffle(stream, &mut levels);
            *value = self.value(&levels, &mut scratch);
        }
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let (labels, size) = (repeated(&self.counts), [self.levels.len()]);
        Ok(match &self.rule {
            Rule::Runs | Rule::Squares(_) => {
                let first = self.step(&mut Memory::default(), 0) - self.centre();
                let terms = |_, last: u32, level| [self.step(&mut [last + 1, 0, 0], level)];
                let form = move |[sum]: [f64; 1]| first + sum;
                Swaps::boxed(Lagged { lag: 1, terms, form }, labels, size)
            }
            Rule::Serial(scores, lag) => {
                let (middle, count) =
                    (scores[labels[size[0] / 2] as usize], (size[0] - lag) as f64);
                let terms = move |_, early: u32, late: u32| {
                    let [a, b] = [early, late].map(|level| scores[level as usize] - middle);
                    [a, b, a * a, b * b, a * b]
                };
                let least =
                    WIDE_TOLERANCE * labels.iter().map(|&at| terms(0, at, at)[2]).sum::<f64>();
                let form = move |[a, b, aa, bb, ab]: [f64; 5]| {
                    let spreads = [aa - a * a / count, bb - b * b / count];
                    let varies = spreads[0] > least && spreads[1] > least;
                    let correlation = (ab - a * b / count) / (spreads[0] * spreads[1]).sqrt();
                    (if varies { correlation } else { 0.0 }) - self.centre()
                };
                Swaps::boxed(Lagged { lag: *lag, terms, form }, labels, size)
            }
            _ => {
                let value = |levels: &[u32]| self.value(levels, &mut Vec::new());
                Swaps::boxed(Recomputed { value, work: 2.0 * size[0] as f64 }, labels, size)
            }
        })
    }
}
