//! The largest chance of a set of outcomes of two binomial counts, as their chances move on a line.
//!
//! The chance of each outcome is log-concave along the line, so it lies below the exponential of
//! its tangent at the middle of a stretch. The sum of those exponentials is convex, and so largest
//! at an end of the stretch, where it is a multiple of the set's chance under tilted binomials.
//! That bound is exact to second order. The stretch with the highest bound is halved until the
//! bound meets the best value found. Each step costs a pass over the two distributions.

use crate::run::{Meter, Run};
use crate::{Error, Result};
use std::collections::BinaryHeap;

/// The bound may exceed the supremum by this share.
const SLACK: f64 = 1e-8;

/// Chances below this have lost their digits, so no bound goes lower.
const LEAST: f64 = 1e-300;

/// The work of one term of a binomial distribution, with its division.
const WORK_PER_TERM: f64 = 3.0;

/// A set of outcomes that holds, for each first count, the lowest and the highest second counts.
///
/// `lowest` must not fall with the first count, and `highest` must not rise.
pub struct Outcomes {
    /// The trials behind the second count.
    pub trials: usize,
    /// For each first count, how many of the lowest second counts are in the set.
    pub lowest: Vec<usize>,
    /// The same for the highest.
    pub highest: Vec<usize>,
}

/// The pairs of chances `(intercept + slope * t, t)`, for `t` within `ends`.
#[derive(Clone, Copy)]
pub struct Line {
    /// The first chance where the second is zero.
    pub intercept: f64,
    /// How fast the first chance grows with the second.
    pub slope: f64,
    /// The least and the greatest second chance.
    pub ends: [f64; 2],
}

impl Line {
    fn at(self, second: f64) -> [f64; 2] {
        [(self.intercept + self.slope * second).clamp(0.0, 1.0), second]
    }
}

/// The outcome of a search.
#[derive(Clone, Copy, Debug)]
pub struct Supremum {
    /// No point of the line has a larger chance.
    pub bound: f64,
    /// The largest chance that was found.
    pub attained: f64,
    /// The second binomial's chance there.
    pub chance: f64,
}

/// The binomial probabilities that do not underflow, with the count of the first.
fn binomial(trials: usize, chance: f64) -> (usize, Vec<f64>) {
    let mode = (((trials + 1) as f64 * chance) as usize).min(trials);
    let extend = |terms: &mut Vec<f64>, from: usize, odds: f64| {
        let mut term = 1.0;
        for count in from..trials {
            term *= odds * (trials - count) as f64 / (count + 1) as f64;
            if term < f64::MIN_POSITIVE {
                break;
            }
            terms.push(term);
        }
    };
    let mut terms = Vec::new();
    extend(&mut terms, trials - mode, (1.0 - chance) / chance);
    let first = mode - terms.len();
    terms.reverse();
    terms.push(1.0);
    extend(&mut terms, mode, chance / (1.0 - chance));
    let scale = terms.iter().sum::<f64>().recip();
    terms.iter_mut().for_each(|term| *term *= scale);
    (first, terms)
}

/// Zero, and then the running sums of some terms.
fn running<'a>(terms: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let sums = terms.scan(0.0, |sum, term| {
        *sum += term;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// A chance tilted by the tangent over a `step`, with the logarithm of the factor for one trial.
fn tilted(chance: f64, step: f64) -> (f64, f64) {
    if chance <= 0.0 || chance >= 1.0 {
        return (chance, 0.0);
    }
    let event = chance * (step / chance).exp();
    let total = event + (1.0 - chance) * (-step / (1.0 - chance)).exp();
    (event / total, total.ln())
}

impl Outcomes {
    fn sizes(&self) -> [usize; 2] {
        [self.lowest.len() - 1, self.trials]
    }

    /// The chances of the part with the lowest second counts, and of that with the highest.
    fn parts(&self, meter: &mut Meter, chances: [f64; 2]) -> Result<[f64; 2]> {
        let (start, first) = binomial(self.sizes()[0], chances[0]);
        let (below, second) = binomial(self.trials, chances[1]);
        meter.charge(WORK_PER_TERM * (first.len() + second.len() + 50) as f64)?;
        let above = self.trials + 1 - below - second.len();
        let part = |counts: &[usize], skipped: usize, sums: Vec<f64>| -> f64 {
            let tail = |count: &usize| sums[count.saturating_sub(skipped).min(second.len())];
            first.iter().zip(&counts[start..]).map(|(mass, count)| mass * tail(count)).sum()
        };
        Ok([
            part(&self.lowest, below, running(second.iter())),
            part(&self.highest, above, running(second.iter().rev())),
        ])
    }

    fn chance(&self, meter: &mut Meter, chances: [f64; 2]) -> Result<f64> {
        Ok(self.parts(meter, chances)?.iter().sum())
    }

    /// A bound on the set's chance within the `ends` of a line.
    fn bound(&self, meter: &mut Meter, line: Line) -> Result<f64> {
        let [low, high] = line.ends;
        let (middle, half) = (line.at(0.5 * (low + high)), 0.5 * (high - low));
        let [n1, n2] = self.sizes().map(|size| size as f64);
        let mut bound = 0.0_f64;
        for step in [-half, half] {
            let (first, second) = (tilted(middle[0], line.slope * step), tilted(middle[1], step));
            let chance = self.chance(meter, [first.0, second.0])?.max(LEAST);
            bound = bound.max((n1 * first.1 + n2 * second.1 + chance.ln()).exp());
        }
        if bound > 0.9 {
            // Near 1 it is closer to put each part at its most favourable corner.
            let (from, to) = (line.at(low), line.at(high));
            let corners =
                self.parts(meter, [to[0], from[1]])?[0] + self.parts(meter, [from[0], to[1]])?[1];
            bound = bound.min(corners);
        }
        Ok(bound.min(1.0))
    }

    /// The supremum of the set's chance on a `line`, or enough to tell whether it passes a `level`.
    ///
    /// # Errors
    /// If the set is malformed, or the search passes a limit or is interrupted.
    pub fn supremum(
        &self,
        run: &Run,
        meter: &mut Meter,
        line: Line,
        level: Option<f64>,
    ) -> Result<Supremum> {
        if self.lowest.is_empty() || self.lowest.len() != self.highest.len() {
            return Err(Error::Invalid("a set of outcomes is malformed"));
        }
        let mut best = Supremum { bound: 1.0, attained: -1.0, chance: 0.0 };
        let visit = |best: &mut Supremum, meter: &mut Meter, chance: f64| -> Result<()> {
            let attained = self.chance(meter, line.at(chance))?;
            if attained > best.attained {
                *best = Supremum { attained, chance, ..*best };
            }
            Ok(())
        };
        line.ends.into_iter().try_for_each(|end| visit(&mut best, meter, end))?;
        // The bits of numbers that are not negative have their order.
        let mut stretches = BinaryHeap::from([(1.0_f64.to_bits(), line.ends.map(f64::to_bits))]);
        while let Some((bound, ends)) = stretches.pop() {
            let [low, high] = ends.map(f64::from_bits);
            best.bound = f64::from_bits(bound).max(best.attained);
            let is_told = level.is_some_and(|level| best.bound <= level || best.attained > level);
            if is_told || best.bound <= (best.attained * (1.0 + SLACK)).max(10.0 * LEAST) {
                return Ok(best);
            }
            run.check()?;
            let middle = 0.5 * (low + high);
            if middle <= low || middle >= high {
                continue;
            }
            visit(&mut best, meter, middle)?;
            for ends in [[low, middle], [middle, high]] {
                let bound = self.bound(meter, Line { ends, ..line })?;
                stretches.push((bound.to_bits(), ends.map(f64::to_bits)));
            }
        }
        Ok(Supremum { bound: best.attained, ..best })
    }
}
