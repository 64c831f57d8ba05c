//! Independent units, given the number that are taken.
//!
//! The condition is a mean over the frequencies of the count. The trapezoid rule confuses
//! only counts that lie a whole period apart, and about twenty of its nodes matter, whatever
//! the number of units.

use super::chances::Block;
use super::circle::{Complex, Frequency};
use super::part::{Cumulants, Envelope, Tilted};
use super::product::{Point, Product};
use crate::run::Run;
use crate::{Error, Result};
use std::f64::consts::{PI, TAU};

/// The characteristic function of the sum of the positions that are taken.
pub(super) struct Conditioned {
    product: Product,
    /// How many are taken, besides those that are all but certain.
    count: i64,
    /// The number of nodes around the circle.
    period: i64,
    depth: f64,
    /// The probability of the condition.
    chance: f64,
    /// What to add to the sum of positions, to count it from the base.
    offset: i64,
    cumulants: Cumulants,
}

/// The depth to which the joint function must be known, if the count has this `variance`, so that it
/// is still known to `depth` after the division by the chance of the condition.
pub(super) fn joint_depth(depth: f64, variance: f64) -> f64 {
    depth - least_chance(variance).ln()
}

/// Well below the chance of a count near its mean. A smaller one shows a poor tilt, and is refused.
pub(super) fn least_chance(variance: f64) -> f64 {
    0.1 / (1.0 + variance).sqrt()
}

/// The refusal of a count that is less likely than that.
pub(super) const POOR_TILT: Error = Error::TooLarge("the scores are too uneven for an exact sum");

impl Conditioned {
    /// For `draws` of the `blocks`, whose sum of positions is the variable less its base, plus `usual`.
    ///
    /// The `ln_mgf` of the `cumulants` lacks the log of the chance of the condition.
    ///
    /// # Errors
    /// `TooLarge` or `Interrupted`.
    pub fn new(
        run: &Run,
        blocks: Vec<Block>,
        (draws, usual): (i64, i64),
        cumulants: Cumulants,
        depth: f64,
    ) -> Result<Self> {
        let variance: f64 = blocks.iter().map(Block::variance).sum();
        let depth = joint_depth(depth, variance);
        let product = Product::new(run, blocks, depth)?;
        let (count, (units, mean)) = (draws - product.certain[0], product.units);
        // Bernstein's inequality bounds the chance of the counts that are a period away.
        let third = (depth + 2.0_f64.ln()) / 3.0;
        let distance = third + (third * third + 6.0 * third * variance).sqrt();
        let period = ((distance + (mean - count as f64).abs()).ceil() as i64).min(units + 1);
        let offset = product.certain[1] - usual;
        let mut this = Self { product, count, period, depth, chance: 1.0, offset, cumulants };
        this.chance = this.value(Frequency { node: 0, period: 1 }).re;
        if !(0..=units).contains(&count) || this.chance < least_chance(variance) {
            return Err(POOR_TILT);
        }
        this.cumulants.ln_mgf += this.chance.ln();
        Ok(this)
    }

    /// Half the angle of the count's frequencies that matter, if the weights' transform has this `size`.
    fn half_arc(&self, size: f64) -> Option<f64> {
        let least = self.product.variance - self.depth;
        (size > least).then(|| if -size >= least { PI } else { (least / size).acos() })
    }
}

impl Tilted for Conditioned {
    fn cumulants(&self) -> Cumulants {
        self.cumulants
    }

    fn envelope(&self) -> Option<Envelope<'_>> {
        let at_zero = -self.product.variance - self.chance.ln();
        let ln_bound = Box::new(move |size: f64| size + at_zero);
        Some(Envelope { weights: &self.product.weights, is_real: false, ln_bound })
    }

    fn work(&self, frequency: Frequency) -> f64 {
        let arc = self.half_arc(self.product.variance).unwrap_or(PI);
        let points = self.period as f64 * arc / PI;
        self.product.weights.work() + self.product.work(frequency, points) + 50.0 * points
    }

    fn value(&self, frequency: Frequency) -> Complex {
        let (size, angle) = self.product.weights.transform(frequency).to_polar();
        let Some(arc) = self.half_arc(size) else { return Complex::ZERO };
        let (period, step) = (self.period, TAU / self.period as f64);
        let first = ((-angle - arc) / step).ceil() as i64;
        let last = if arc < PI { ((arc - angle) / step).floor() as i64 } else { i64::MAX };
        let point = |node: i64| Point {
            frequency: Frequency { node, period },
            bound: (size * (node as f64 * step + angle).cos() - self.product.variance).exp(),
        };
        let points: Vec<Point> = (first..=last.min(first + period - 1)).map(point).collect();
        let values = self.product.values(frequency, &points);
        let terms = points.iter().zip(values);
        let sum: Complex = terms.map(|(at, value)| value * at.frequency.phase(-self.count)).sum();
        sum * frequency.phase(self.offset) / (period as f64 * self.chance)
    }
}
