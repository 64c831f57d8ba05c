//! The greatest weighted U-statistic when each weight may lie anywhere in a range.
//!
//! The kernel is monotone, so a maximum raises each sample's weights from some
//! threshold on (Dai 2021, Theorem 4.6). Boxes of thresholds are searched by branch
//! and bound. The envelopes of a box's laws bound the statistic, and also the mean
//! with one value held; and a maximum raises just the values whose mean is above
//! it, which shrinks the box. The answer is exact, after some tens of boxes.

use super::kernel::Kernel;
use crate::numeric::tolerance::TOLERANCE;
use crate::run::Run;
use crate::Result;
use std::ops::Range;

/// A statistic whose kernel has a size about 1 and is monotone in each argument.
#[derive(Clone)]
pub struct Monotone<'a> {
    /// The kernel.
    pub kernel: Kernel<'a>,
    /// The places of each sample's values.
    pub samples: &'a [Range<usize>],
    /// Whether it rises with each sample's values.
    pub rises: &'a [bool],
    /// By how much a maximum may fall short; at least [`TOLERANCE`].
    pub slack: f64,
}

/// Each value's weight is `plain + z * biased`.
pub struct Weights {
    /// The part that is known.
    pub plain: Vec<f64>,
    /// The part that a bias multiplies.
    pub biased: Vec<f64>,
}

/// The first and the last threshold of each sample.
type Thresholds = Vec<[usize; 2]>;

/// One sample's values from the least favourable on, with sums from each to the end.
struct Ladder {
    places: Vec<usize>,
    least: Vec<f64>,
    more: Vec<f64>,
}

impl Ladder {
    fn new(places: Vec<usize>, weights: &Weights, bias: f64) -> Self {
        let (mut least, mut more) = (vec![0.0; places.len() + 1], vec![0.0; places.len() + 1]);
        for (rank, &at) in places.iter().enumerate().rev() {
            least[rank] = least[rank + 1] + weights.plain[at] + weights.biased[at] / bias;
            more[rank] = more[rank + 1] + weights.biased[at] * (bias - bias.recip());
        }
        Self { places, least, more }
    }

    /// Whether a bias can move its law.
    fn is_free(&self) -> bool {
        self.more[0] > 0.0 && self.places.len() > 1
    }

    /// The share of the weight from `rank` on, if it is raised from `threshold` on.
    fn share(&self, rank: usize, threshold: usize) -> f64 {
        (self.least[rank] + self.more[rank.max(threshold)]) / (self.least[0] + self.more[threshold])
    }

    /// The share of the weight that these thresholds leave in doubt.
    fn doubt(&self, [first, last]: [usize; 2]) -> f64 {
        (self.more[first] - self.more[last]) / (self.least[0] + self.more[last])
    }
}

struct Search<'a> {
    statistic: &'a Monotone<'a>,
    ladders: Vec<Ladder>,
    sign: f64,
}

impl Search<'_> {
    /// The statistic and its means, under the most or the least favourable envelope of a box.
    fn at(&self, thresholds: &Thresholds, is_best: bool) -> (f64, Vec<f64>) {
        let Monotone { kernel, samples, .. } = self.statistic;
        let mut weights = vec![0.0; samples[samples.len() - 1].end];
        for (ladder, &[first, last]) in self.ladders.iter().zip(thresholds) {
            let mut above = 0.0;
            for (rank, &at) in ladder.places.iter().enumerate().rev() {
                let share = if is_best {
                    ladder.share(rank, rank.clamp(first, last))
                } else {
                    ladder.share(rank, first).min(ladder.share(rank, last))
                };
                weights[at] = share - std::mem::replace(&mut above, share);
            }
        }
        let mut means = kernel.means(samples, &weights);
        means.iter_mut().for_each(|mean| *mean *= self.sign);
        (self.ladders[0].places.iter().map(|&at| weights[at] * means[at]).sum(), means)
    }

    /// For each sample, how many of its values have a mean of at most `value`.
    fn counts<'b>(&'b self, means: &'b [f64], value: f64) -> impl Iterator<Item = usize> + 'b {
        self.ladders.iter().map(move |own| own.places.partition_point(|&at| means[at] <= value))
    }

    /// The statistic at a point of a box, which replies to the `means` of another.
    fn reply(&self, thresholds: &Thresholds, (value, means): &(f64, Vec<f64>)) -> (f64, Vec<f64>) {
        let within = |(count, &[first, last]): (usize, &[usize; 2])| [count.clamp(first, last); 2];
        self.at(&self.counts(means, *value).zip(thresholds).map(within).collect(), true)
    }
}

impl Monotone<'_> {
    /// The greatest value of `sign` times the statistic, with each sample's `z` between its bias and the reciprocal.
    ///
    /// Only values within the `window` are told apart: one below gives its start, and one above may be any that is.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn maximum(
        &self,
        run: &Run,
        (weights, biases): (&Weights, &[f64]),
        sign: f64,
        window: Range<f64>,
    ) -> Result<f64> {
        let of_sample = |((sample, &rises), &bias): ((&Range<usize>, &bool), &f64)| {
            let has_weight = |&at: &usize| weights.plain[at] + weights.biased[at] > 0.0;
            let mut places: Vec<usize> = sample.clone().filter(has_weight).collect();
            if rises != (sign > 0.0) {
                places.reverse();
            }
            Ladder::new(places, weights, bias)
        };
        let ladders = self.samples.iter().zip(self.rises).zip(biases).map(of_sample).collect();
        let search = Search { statistic: self, ladders, sign };
        let whole = |own: &Ladder| [0, if own.is_free() { own.places.len() } else { 0 }];
        let mut boxes: Vec<Thresholds> = vec![search.ladders.iter().map(whole).collect()];
        let (mut best, mut is_first) = (window.start, true);
        while let Some(mut own) = boxes.pop().filter(|_| best < window.end) {
            run.check()?;
            let high = search.at(&own, true);
            if own.iter().all(|ends| ends[0] == ends[1]) {
                best = best.max(high.0);
            }
            if high.0 <= best + self.slack {
                continue;
            }
            let mut point = search.reply(&own, &high);
            for _ in 0..3 * usize::from(std::mem::take(&mut is_first)) {
                best = best.max(point.0);
                point = search.reply(&own, &point);
            }
            best = best.max(point.0);
            if high.0 <= best + self.slack || best >= window.end {
                continue;
            }
            let doubts = |own: &Thresholds| -> Vec<f64> {
                search.ladders.iter().zip(own).map(|(ladder, &ends)| ladder.doubt(ends)).collect()
            };
            let (before, low) = (doubts(&own).iter().sum::<f64>(), search.at(&own, false).1);
            let limits = search
                .counts(&high.1, best - TOLERANCE)
                .zip(search.counts(&low, high.0 + TOLERANCE));
            for ((ends, (first, last)), ladder) in own.iter_mut().zip(limits).zip(&search.ladders) {
                if ladder.is_free() {
                    *ends = [ends[0].max(first), ends[1].min(last)];
                }
            }
            if own.iter().any(|ends| ends[0] > ends[1]) {
                continue;
            }
            let doubts = doubts(&own);
            let open = (0..own.len()).filter(|&k| own[k][0] < own[k][1]);
            let widest = open.max_by(|&a, &b| doubts[a].total_cmp(&doubts[b]));
            if let Some(k) = widest.filter(|_| doubts.iter().sum::<f64>() >= 0.8 * before) {
                let (middle, mut upper) = ((own[k][0] + own[k][1]) / 2, own.clone());
                (own[k][1], upper[k][0]) = (middle, middle + 1);
                boxes.push(upper);
            }
            boxes.push(own);
        }
        Ok(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::weighted::differences::Differences;
    use crate::methods::weighted::places;
    use crate::run::{Budget, Seed, Unattended};
    use rand::Rng;

    #[test]
    fn the_extremes_are_those_of_all_corners() {
        let (run, mut stream) = (Run::new(&Unattended, 1, Budget::default()), Seed(3).stream(0));
        let samples = places(&[3, 3, 3, 3]);
        for bias in [1.0, 1.3, 2.0, 9.0, 200.0].repeat(6) {
            let values: Vec<f64> =
                (0..12).map(|at| f64::from(at % 3 * 3 + stream.random_range(0..3))).collect();
            let mut random = || (0..12).map(|_| stream.random::<f64>()).collect::<Vec<f64>>();
            let weights = Weights { plain: random(), biased: random() };
            let at_corner = |corner: usize| {
                let z = |at: usize| if corner >> at & 1 == 1 { bias } else { 1.0 / bias };
                let (mut sum, mut total) = (0.0, 0.0);
                for tuple in 0..81 {
                    let at = [0, 1, 2, 3].map(|k| 3 * k + tuple / 3_usize.pow(k as u32) % 3);
                    let own = at.map(|at| weights.plain[at] + z(at) * weights.biased[at]);
                    let [a, b, c, d] = at.map(|at| values[at]);
                    let kernel = f64::from(a - b < c - d) + 0.5 * f64::from(a - b == c - d);
                    let product: f64 = own.iter().product();
                    (sum, total) = (sum + product * kernel, total + product);
                }
                sum / total
            };
            let corners: Vec<f64> = (0..1 << 12).map(at_corner).collect();
            let differences = Differences::new(values.clone(), samples.clone());
            let kernel = Kernel::ahead(&run, &differences).unwrap();
            let statistic = Monotone {
                kernel,
                samples: &samples,
                rises: &[false, true, true, false],
                slack: TOLERANCE,
            };
            for sign in [1.0, -1.0] {
                let found = statistic.maximum(&run, (&weights, &[bias; 4]), sign, -9.0..9.0);
                let wanted = corners.iter().fold(-9.0, |most: f64, value| most.max(sign * value));
                assert!((found.unwrap() - wanted).abs() < 1e-11);
            }
        }
    }
}
