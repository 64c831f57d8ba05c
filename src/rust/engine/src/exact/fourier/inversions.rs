//! The pairs that are in the order of their groups, among untied values.
//!
//! The generating function is a ratio of products of `1 - z^i` (MacMahon 1916), so a value
//! costs O(N). It gives no bound on itself; another part of the sum must.

use super::circle::{chord, Complex, Frequency, SINE_WORK};
use super::part::{Cumulants, Envelope, Part, Tilted};
use crate::numeric::compensated::Sum;
use crate::run::Run;
use crate::Result;

/// Below this argument, the series of `ln(sinh(u) / u)` is exact to rounding.
const SERIES_END: f64 = 0.05;

/// The count, for two or more groups.
pub(super) struct Inversions {
    /// The groups' sizes, in decreasing order.
    sizes: Vec<i64>,
    /// Each `i` with the power of `1 - z^i`.
    powers: Vec<(f64, f64)>,
    /// The number of pairs from different groups.
    pairs: i64,
}

/// `ln(sinh(u) / u)` and its first two derivatives; with `from_end`, of that less `u`.
fn ln_sinh_ratio(u: f64, from_end: bool) -> [f64; 3] {
    let (square, shift) = (u * u, f64::from(from_end));
    if u < SERIES_END {
        let series =
            1.0 / 6.0 - square * (1.0 / 180.0 - square * (1.0 / 2835.0 - square / 37800.0));
        let slope = u * (1.0 / 3.0 - square / 45.0);
        return [square * series - shift * u, slope - shift, 1.0 / 3.0 - square / 15.0];
    }
    let rest = -(-2.0 * u).exp_m1();
    let odds = (1.0 - rest) / rest;
    [
        (0.5 * rest / u).ln() + (1.0 - shift) * u,
        2.0 * odds - u.recip() + (1.0 - shift),
        square.recip() - 4.0 * odds / rest,
    ]
}

impl Inversions {
    /// For `sizes` in decreasing order.
    pub fn new(sizes: Vec<i64>) -> Self {
        let total: i64 = sizes.iter().sum();
        let pairs = sizes.iter().map(|size| size * (total - size)).sum::<i64>() / 2;
        let below = (1..=sizes[1])
            .map(|i| (i as f64, 1.0 - sizes.partition_point(|&size| size >= i) as f64));
        let above = (sizes[0] + 1..=total).map(|i| (i as f64, 1.0));
        Self { powers: below.chain(above).collect(), sizes, pairs }
    }
}

impl Part for Inversions {
    fn range(&self) -> (i64, i64) {
        (0, self.pairs)
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn size(&self) -> usize {
        self.powers.len()
    }

    fn cumulants(&self, run: &Run, tilt: f64) -> Result<Cumulants> {
        run.check()?;
        // Under a steep tilt the count lies nearer to an end than to the middle.
        let from_end = tilt.abs() * self.powers[self.powers.len() - 1].0 > 4.0;
        let (mut ln_mgf, mut mean, mut variance) = (Sum::default(), 0.0, 0.0);
        for &(i, power) in &self.powers {
            let [value, slope, curvature] = ln_sinh_ratio(0.5 * i * tilt.abs(), from_end);
            ln_mgf.add(power * value);
            mean += power * 0.5 * i * slope;
            variance += power * 0.25 * i * i * curvature;
        }
        let (base, to_middle) = match from_end {
            true => (if tilt > 0.0 { self.pairs } else { 0 }, 0.0),
            false => (self.pairs / 2, 0.5 * (self.pairs % 2) as f64),
        };
        Ok(Cumulants {
            base,
            ln_mgf: ln_mgf.value() + tilt * to_middle,
            mean: mean * tilt.signum() + to_middle,
            variance: variance.max(0.0),
        })
    }

    fn tilted(&self, run: &Run, tilt: f64, _: f64) -> Result<Box<dyn Tilted>> {
        let odds = self.powers.iter().map(|&(i, _)| (i * tilt.abs()).exp_m1().recip());
        let cumulants = self.cumulants(run, tilt)?;
        let is_mirrored = tilt > 0.0;
        Ok(Box::new(TiltedInversions {
            sizes: self.sizes.clone(),
            odds: odds.collect(),
            is_mirrored,
            offset: if is_mirrored { self.pairs } else { 0 } - cumulants.base,
            cumulants,
        }))
    }
}

struct TiltedInversions {
    sizes: Vec<i64>,
    /// `|z|^i / (1 - |z|^i)` for each `i` that has a power, where `|z| < 1`.
    odds: Vec<f64>,
    /// Whether the pairs out of order are counted, so that the tilt is downward.
    is_mirrored: bool,
    offset: i64,
    cumulants: Cumulants,
}

impl Tilted for TiltedInversions {
    fn cumulants(&self) -> Cumulants {
        self.cumulants
    }

    fn envelope(&self) -> Option<Envelope<'_>> {
        None
    }

    fn work(&self, _: Frequency) -> f64 {
        100.0 + SINE_WORK * self.odds.len() as f64
    }

    fn value(&self, frequency: Frequency) -> Complex {
        let factor = |(i, odds): (i64, &f64)| 1.0 + odds * chord(frequency.angle(i));
        let (below, above) = self.odds.split_at(self.sizes[1] as usize);
        let divisors: Vec<Complex> = (1..).zip(below).map(|each| factor(each).inv()).collect();
        // In this order each partial product is a characteristic function, and cannot overflow.
        let divisors = self.sizes[1..].iter().flat_map(|&size| &divisors[..size as usize]);
        let factors = (self.sizes[0] + 1..).zip(above).map(factor);
        let value: Complex = factors.zip(divisors).map(|(top, bottom)| top * bottom).product();
        frequency.phase(self.offset) * if self.is_mirrored { value.conj() } else { value }
    }
}
