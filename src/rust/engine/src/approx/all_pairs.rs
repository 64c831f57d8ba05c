//! The normal limit of the most extreme Mann-Whitney count among all pairs.
//!
//! A count over its number of pairs is the difference of two group effects plus
//! noise of its own (Scholz 2023, section 8). The tail is split by which pair,
//! the anchor, is the most extreme. Given the part of the other pairs that is
//! independent of it, the anchor leads exactly when it passes some cutoff, and
//! that chance is a normal tail. Only the cutoffs are averaged, over a fixed
//! Kronecker sequence. So one pass serves every threshold, no random numbers
//! are used, and the relative error shrinks in the far tail. The cost is linear
//! in the number of pairs.

use super::mann_whitney::Moments;
use crate::numeric::normal::{upper_quantile, upper_tail};
use crate::run::Run;
use crate::{Alternative, Result};

const BATCHES: usize = 128;
const POINTS_PER_BATCH: usize = 256;
const ANCHORS_PER_POINT: usize = 8;

/// The law of the largest evidence over all pairs.
pub struct AllPairs {
    /// In increasing order.
    cutoffs: Vec<f64>,
    /// The weight of the cutoffs before each position.
    weight_before: Vec<f64>,
    /// The weighted normal tails of the cutoffs from each position on.
    tail_from: Vec<f64>,
}

/// The standardized counts as functions of independent standard normals.
struct Model<'a> {
    pairs: &'a [(usize, usize)],
    group_variances: Vec<f64>,
    /// For each pair, the standard deviation of its noise and the inverse of its total one.
    scales: Vec<(f64, f64)>,
    two_sided: bool,
}

impl Model<'_> {
    fn counts(&self, normals: &[f64]) -> Vec<f64> {
        let (effects, noise) = normals.split_at(self.group_variances.len());
        let effects: Vec<f64> = effects
            .iter()
            .zip(&self.group_variances)
            .map(|(z, variance)| z * variance.sqrt())
            .collect();
        let parts = self.pairs.iter().zip(&self.scales).zip(noise);
        parts
            .map(|((&(a, b), scale), z)| (effects[b] - effects[a] + scale.0 * z) * scale.1)
            .collect()
    }

    /// The value from which the anchor would be the most extreme pair.
    fn cutoff(&self, counts: &[f64], anchor: usize) -> f64 {
        let (first, second) = self.pairs[anchor];
        let covariance = |group: usize| match group {
            _ if group == second => self.group_variances[group],
            _ if group == first => -self.group_variances[group],
            _ => 0.0,
        };
        let mut cutoff = if self.two_sided { 0.0 } else { f64::NEG_INFINITY };
        for (other, &(a, b)) in self.pairs.iter().enumerate().filter(|&(other, _)| other != anchor)
        {
            let correlation =
                (covariance(b) - covariance(a)) * self.scales[other].1 * self.scales[anchor].1;
            let rest = counts[other] - correlation * counts[anchor];
            let side = if self.two_sided { 1.0_f64.copysign(rest) } else { 1.0 };
            cutoff = cutoff.max(side * rest / (1.0 - side * correlation));
        }
        cutoff
    }
}

/// The fractional parts of the roots of the first primes, as 64-bit fractions.
fn kronecker_steps(dimensions: usize) -> Vec<u64> {
    let is_prime = |n: &u32| (2..).take_while(|d| d * d <= *n).all(|d| n % d != 0);
    let fraction = |prime: u32| (f64::from(prime).sqrt().fract() * 2.0_f64.powi(64)) as u64;
    (2..).filter(is_prime).take(dimensions).map(fraction).collect()
}

impl AllPairs {
    /// The law for `pairs` of groups with these sizes, where not all values tie.
    ///
    /// # Errors
    /// `Interrupted`, or `Memory`.
    pub fn new(
        run: &Run,
        group_sizes: &[u32],
        pairs: &[(usize, usize)],
        moments: Moments,
        alternative: Alternative,
    ) -> Result<Self> {
        let size = |group: usize| f64::from(group_sizes[group]);
        let scale = |&(a, b): &(usize, usize)| {
            let total =
                moments.variance(group_sizes[a], group_sizes[b]).sqrt() / (size(a) * size(b));
            ((moments.private / (size(a) * size(b))).sqrt(), total.recip())
        };
        let model = Model {
            pairs,
            group_variances: (0..group_sizes.len())
                .map(|group| moments.shared / size(group))
                .collect(),
            scales: pairs.iter().map(scale).collect(),
            two_sided: alternative == Alternative::TwoSided,
        };
        let steps = kronecker_steps(group_sizes.len() + pairs.len());
        let anchors = pairs.len().min(ANCHORS_PER_POINT);
        let evaluations = BATCHES * POINTS_PER_BATCH * anchors;
        run.budget.afford(64.0 * evaluations as f64)?;

        let batch = |(): &mut (), batch: usize| {
            run.report("Integrating", batch as f64 / BATCHES as f64);
            let mut cutoffs = Vec::with_capacity(POINTS_PER_BATCH * anchors);
            for point in batch * POINTS_PER_BATCH..(batch + 1) * POINTS_PER_BATCH {
                let normal = |step: &u64| {
                    let fraction = step.wrapping_mul(point as u64 + 1) >> 12;
                    upper_quantile((fraction as f64 + 0.5) / 2.0_f64.powi(52))
                };
                let counts = model.counts(&steps.iter().map(normal).collect::<Vec<_>>());
                for turn in point * anchors..(point + 1) * anchors {
                    let anchor = turn % pairs.len();
                    let turns_of_anchor = (evaluations - anchor).div_ceil(pairs.len());
                    let weight = alternative.tails() / turns_of_anchor as f64;
                    cutoffs.push((model.cutoff(&counts, anchor), weight));
                }
            }
            Ok(cutoffs)
        };
        Ok(Self::from_cutoffs(run.map(BATCHES, usize::MAX, || (), batch)?.concat()))
    }

    fn from_cutoffs(mut weighted: Vec<(f64, f64)>) -> Self {
        weighted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut weight_before = vec![0.0; weighted.len() + 1];
        let mut tail_from = weight_before.clone();
        for (i, (_, weight)) in weighted.iter().enumerate() {
            weight_before[i + 1] = weight_before[i] + weight;
        }
        for (i, &(cutoff, weight)) in weighted.iter().enumerate().rev() {
            tail_from[i] = tail_from[i + 1] + weight * upper_tail(cutoff);
        }
        Self { cutoffs: weighted.iter().map(|pair| pair.0).collect(), weight_before, tail_from }
    }

    /// The chance that the evidence of some pair is `z` or more.
    pub fn tail(&self, z: f64) -> f64 {
        let position = self.cutoffs.partition_point(|&cutoff| cutoff <= z);
        let raw = self.weight_before[position] * upper_tail(z) + self.tail_from[position];
        // The whole mass should be 1. Its error is removed from large tails,
        // which share it, and not from small ones, which do not.
        let mass = self.tail_from[0];
        (raw / mass.powf(raw / mass)).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approx::range;
    use crate::run::{Budget, Unattended};

    #[test]
    fn without_noise_equal_groups_follow_the_range() {
        let run = Run::new(&Unattended, 2, Budget::default());
        let moments = Moments { shared: 0.05, private: 0.0 };
        for groups in [2, 3, 5, 12] {
            let pairs: Vec<_> = (0..groups).flat_map(|b| (0..b).map(move |a| (a, b))).collect();
            let law = AllPairs::new(&run, &vec![7; groups], &pairs, moments, Alternative::TwoSided)
                .unwrap();
            for z in [0.0, 0.5, 1.5, 2.5, 3.5, 6.0, 20.0] {
                let ratio = law.tail(z) / range::tail(groups, z);
                assert!((ratio - 1.0).abs() < 3e-3, "{groups} groups at {z}: {ratio}");
            }
        }
    }
}
