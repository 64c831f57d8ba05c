//! Fisher's randomization test of an estimator under any design.

use super::estimator::{Estimator, Scratch};
use crate::run::Precision;
use crate::sample::design::{Tally, Trace};
use crate::{Sides, Tail};
use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

/// Distinct assignments are counted up to this many.
const MOST_DISTINCT: usize = 1000;

/// The statistic of the data, against which others are judged.
#[derive(Clone, Copy, Debug)]
pub struct Yardstick {
    /// Its value.
    pub observed: f64,
    /// Where distances are taken from.
    pub centre: f64,
    /// Values this close to it are equal to it.
    pub tolerance: f64,
}

impl Yardstick {
    /// For an `estimator` and the assignment that was made.
    pub fn new(estimator: &Estimator, treated: &[bool], centre: f64) -> Self {
        let observed = estimator.statistic(treated, &mut Scratch::default());
        Self { observed, centre, tolerance: estimator.tolerance(observed) }
    }

    /// How far past it a `value` is: above, below and in distance. An undefined one is far past.
    #[inline]
    pub fn excesses(self, value: f64) -> [f64; 3] {
        if value.is_nan() {
            return [f64::INFINITY; 3];
        }
        let distance = (value - self.centre).abs() - (self.observed - self.centre).abs();
        [value - self.observed, self.observed - value, distance]
    }
}

/// The weight of the assignments, by what they gave.
#[derive(Clone, Debug, Default)]
pub struct Weights {
    /// Of all.
    pub total: f64,
    /// Of those at least as far out as the data, in the order of [`Yardstick::excesses`].
    pub tails: [Tail; 3],
    /// Of those without a statistic.
    pub undefined: f64,
    /// Of those whose search met its cap.
    pub capped: f64,
    /// Of the one that was made.
    pub own: f64,
}

/// The test's tally.
#[derive(Clone)]
pub struct Comparison<'a> {
    /// The first is tested.
    estimators: &'a [Estimator],
    treated: &'a [bool],
    yardstick: Yardstick,
    scratch: Scratch,
    /// What the assignments gave.
    pub weights: Weights,
    /// The hashes of some distinct assignments.
    pub distinct: HashSet<u64>,
    /// If wanted: for each assignment, its weight and then each statistic.
    pub kept: Option<Vec<f64>>,
    /// The tail that is reported, if there is just one.
    pub sides: Option<Sides>,
}

impl<'a> Comparison<'a> {
    /// An empty one, for the assignment that was `treated`.
    pub fn new(
        estimators: &'a [Estimator],
        treated: &'a [bool],
        yardstick: Yardstick,
        keeps: bool,
    ) -> Self {
        let (scratch, weights, distinct) = Default::default();
        Self {
            estimators,
            treated,
            yardstick,
            scratch,
            weights,
            distinct,
            kept: keeps.then(Vec::new),
            sides: None,
        }
    }
}

impl Weights {
    /// The place among the tails of the one that gives the p-value, and the factor on it.
    pub fn reported(&self, sides: Sides) -> (usize, f64) {
        let [upper, lower, _] = self.tails.map(|tail| tail.beyond + tail.equal);
        match sides {
            Sides::Upper => (0, 1.0),
            Sides::Lower => (1, 1.0),
            Sides::Distance => (2, 1.0),
            Sides::Double => (usize::from(lower < upper), 2.0),
        }
    }
}

impl Tally for Comparison<'_> {
    fn is_precise(&self, precision: Precision) -> bool {
        self.sides.is_some_and(|sides| {
            let (side, factor) = self.weights.reported(sides);
            let tail = self.weights.tails[side].scaled(self.weights.total.recip()).p_value();
            self.weights.total >= precision.multiplied(factor).draws_for(tail)
        })
    }

    fn work(&self) -> f64 {
        // The host sorts what is kept.
        let keeping = if self.kept.is_some() { 300.0 } else { 0.0 };
        30.0 + keeping + self.estimators.iter().map(Estimator::work).sum::<f64>()
    }

    fn bytes(&self) -> f64 {
        self.kept.as_ref().map_or(0.0, |kept| 80.0 * kept.len() as f64)
    }

    fn add(&mut self, treated: &[bool], weight: f64, trace: Trace) {
        let (value, weights) =
            (self.estimators[0].statistic(treated, &mut self.scratch), &mut self.weights);
        for (tail, excess) in weights.tails.iter_mut().zip(self.yardstick.excesses(value)) {
            tail.count(excess, self.yardstick.tolerance, weight);
        }
        weights.total += weight;
        weights.undefined += weight * f64::from(value.is_nan());
        weights.capped += weight * f64::from(trace.is_capped);
        weights.own += weight * f64::from(treated == self.treated);
        if self.distinct.len() < MOST_DISTINCT {
            let mut hasher = DefaultHasher::new();
            treated.hash(&mut hasher);
            // A double holds this many bits.
            self.distinct.insert(hasher.finish() >> 11);
        }
        if let Some(kept) = &mut self.kept {
            kept.extend([weight, value]);
            kept.extend(
                self.estimators[1..]
                    .iter()
                    .map(|other| other.statistic(treated, &mut self.scratch)),
            );
        }
    }

    fn merge(&mut self, later: Self) {
        let (own, more) = (&self.weights, later.weights);
        self.weights = Weights {
            total: own.total + more.total,
            tails: [0, 1, 2].map(|k| own.tails[k] + more.tails[k]),
            undefined: own.undefined + more.undefined,
            capped: own.capped + more.capped,
            own: own.own + more.own,
        };
        if self.distinct.len() < MOST_DISTINCT {
            self.distinct.extend(later.distinct);
        }
        if let (Some(kept), Some(more)) = (&mut self.kept, later.kept) {
            kept.extend(more);
        }
    }

    fn pack(self) -> Vec<f64> {
        let Weights { total, tails, undefined, capped, own } = self.weights;
        let mut numbers = vec![total, undefined, capped, own, self.distinct.len() as f64];
        numbers.extend(tails.iter().flat_map(|tail| [tail.beyond, tail.equal]));
        numbers.extend(self.distinct.iter().map(|&hash| hash as f64));
        numbers.extend(self.kept.unwrap_or_default());
        numbers
    }

    fn unpack(&mut self, numbers: &[f64]) {
        let [total, undefined, capped, own, count] = [0, 1, 2, 3, 4].map(|at| numbers[at]);
        let tails = [5, 7, 9].map(|at| Tail { beyond: numbers[at], equal: numbers[at + 1] });
        let (distinct, kept) = numbers[11..].split_at(count as usize);
        self.weights = Weights { total, tails, undefined, capped, own };
        self.distinct = distinct.iter().map(|&hash| hash as u64).collect();
        self.kept.iter_mut().for_each(|own| own.extend(kept));
    }
}
