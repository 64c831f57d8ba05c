//! Sums of weights times phases, at one frequency or at many.
//!
//! A frequency is a whole fraction of a turn, so angles are reduced exactly, however
//! large the positions are. One sum costs O(terms), and an evenly spaced comb of them
//! one fast Fourier transform.

use crate::run::filled;
use crate::Result;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};
use std::f64::consts::TAU;

pub(super) type Complex = rustfft::num_complex::Complex64;

// Steps, fitted to timings.
pub(super) const SINE_WORK: f64 = 25.0;
const LOOKUP_WORK: f64 = 3.0;
const BUTTERFLY_WORK: f64 = 1.3;

/// A comb of this length still fits the cache, so a shorter one would gain nothing.
const SHORT_COMB: usize = 1 << 12;

/// The angle `2 pi node / period` for each step of a position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frequency {
    pub node: i64,
    pub period: i64,
}

impl Frequency {
    /// The angle at `position` in parts of the period, at most half of it in size.
    #[inline]
    pub fn steps(self, position: i64) -> i64 {
        let steps = match self.node.checked_mul(position) {
            Some(product) => product.rem_euclid(self.period),
            None => {
                (i128::from(self.node) * i128::from(position)).rem_euclid(self.period.into()) as i64
            }
        };
        steps - if 2 * steps > self.period { self.period } else { 0 }
    }

    /// The angle at `position`, between `-pi` and `pi`.
    #[inline]
    pub fn angle(self, position: i64) -> f64 {
        TAU * self.steps(position) as f64 / self.period as f64
    }

    /// The point of the unit circle at that angle.
    #[inline]
    pub fn phase(self, position: i64) -> Complex {
        Complex::cis(self.angle(position))
    }
}

/// `1 - exp(i angle)`, which keeps its digits at small angles.
#[inline]
pub(super) fn chord(angle: f64) -> Complex {
    let (sine, cosine) = (0.5 * angle).sin_cos();
    Complex::new(2.0 * sine * sine, -2.0 * sine * cosine)
}

/// The phases of many positions in a range, each a product from two short tables.
pub(super) struct Phases {
    frequency: Frequency,
    least: i64,
    bits: u32,
    /// Both are empty if the positions are too few to pay for them.
    fine: Vec<Complex>,
    coarse: Vec<Complex>,
}

impl Phases {
    /// The steps of `count` phases in a `range`.
    pub fn work((least, most): (i64, i64), count: usize) -> f64 {
        let tabled = 2.2 * SINE_WORK * ((most - least) as f64).sqrt() + 4.0 * SINE_WORK;
        (tabled + LOOKUP_WORK * count as f64).min(SINE_WORK * count as f64)
    }

    pub fn new(frequency: Frequency, range: (i64, i64), count: usize) -> Self {
        let (least, span) = (range.0, range.1 - range.0);
        let bits = (i64::BITS - span.leading_zeros()) / 2;
        let mut phases = Self { frequency, least, bits, fine: Vec::new(), coarse: Vec::new() };
        if Self::work(range, count) < SINE_WORK * count as f64 {
            phases.fine.extend((0..1 << bits).map(|step| frequency.phase(step)));
            phases
                .coarse
                .extend((0..=span >> bits).map(|at| frequency.phase(least + (at << bits))));
        }
        phases
    }

    #[inline(always)]
    pub fn at(&self, position: i64) -> Complex {
        if self.fine.is_empty() {
            return self.frequency.phase(position);
        }
        let offset = (position - self.least) as usize;
        self.coarse[offset >> self.bits] * self.fine[offset & (self.fine.len() - 1)]
    }
}

/// The frequencies of one period, as `count` interleaved combs whose length is a power of two.
pub(super) struct Combs {
    pub len: usize,
    pub count: i64,
    /// It has no vector code, so every machine gets the same bits.
    transform: Radix4<f64>,
}

impl Combs {
    /// A length of comb for sums of so many `terms` over a period of about `period`.
    pub fn length_for(terms: usize, period: f64) -> usize {
        let most = ((period / 8.0) as usize).next_power_of_two();
        (terms / 4).next_power_of_two().max(SHORT_COMB).min(most)
    }

    /// Combs of this `len` over a period of at least `period`.
    pub fn new(len: usize, period: f64) -> Self {
        let count = (period / len as f64).ceil().max(1.0) as i64;
        Self { len, count, transform: Radix4::new(len, FftDirection::Inverse) }
    }

    pub fn period(&self) -> i64 {
        self.len as i64 * self.count
    }

    /// The combs that hold each frequency or its negative.
    pub fn half(&self) -> usize {
        self.count as usize / 2 + 1
    }

    /// The frequency of one tooth.
    pub fn frequency(&self, comb: usize, tooth: usize) -> Frequency {
        Frequency { node: comb as i64 + self.count * tooth as i64, period: self.period() }
    }

    /// The steps of [`Self::sums`].
    pub fn work(&self, range: (i64, i64), terms: usize) -> f64 {
        let len = self.len as f64;
        200.0
            + Phases::work(range, terms)
            + terms as f64
            + BUTTERFLY_WORK * len * (2.0 + len.log2())
    }

    /// At each tooth of `comb`, the sum over `terms` of a weight times the phase of its position.
    ///
    /// # Errors
    /// `Memory`.
    pub fn sums<W: Copy + std::ops::Mul<Complex, Output = Complex>>(
        &self,
        comb: usize,
        range: (i64, i64),
        terms: &[(i64, W)],
    ) -> Result<Vec<Complex>> {
        let phases = Phases::new(self.frequency(comb, 0), range, terms.len());
        let mut sums = filled(Complex::ZERO, self.len)?;
        for &(position, weight) in terms {
            sums[(position & (self.len as i64 - 1)) as usize] += weight * phases.at(position);
        }
        self.transform.process_with_scratch(&mut sums, &mut filled(Complex::ZERO, self.len)?);
        Ok(sums)
    }
}

/// Positive weights at whole positions.
#[derive(Default)]
pub(super) struct Weights {
    pub terms: Vec<(i64, f64)>,
    /// The least and greatest position.
    pub range: (i64, i64),
}

impl Weights {
    /// For `terms` in increasing order of position.
    pub fn new(terms: Vec<(i64, f64)>) -> Self {
        let position = |term: Option<&(i64, f64)>| term.map_or(0, |term| term.0);
        Self { range: (position(terms.first()), position(terms.last())), terms }
    }

    pub fn total(&self) -> f64 {
        crate::numeric::compensated::sum(self.terms.iter().map(|term| term.1))
    }

    /// The weighted sum of a power of the distances from `centre`.
    pub fn moment(&self, centre: f64, power: i32) -> f64 {
        self.terms.iter().map(|&(at, weight)| weight * (at as f64 - centre).powi(power)).sum()
    }

    /// The steps of [`Self::transform`].
    pub fn work(&self) -> f64 {
        20.0 + Phases::work(self.range, self.terms.len())
    }

    /// The sum of each weight times its phase.
    pub fn transform(&self, frequency: Frequency) -> Complex {
        let phases = Phases::new(frequency, self.range, self.terms.len());
        // Short partial sums keep the rounding of a million terms small.
        let of_chunk = |terms: &[(i64, f64)]| -> Complex {
            terms.iter().map(|&(position, weight)| weight * phases.at(position)).sum()
        };
        self.terms.chunks(1024).map(of_chunk).sum()
    }

    /// The steps of [`Self::comb`].
    pub fn comb_work(&self, combs: &Combs) -> f64 {
        combs.work(self.range, self.terms.len())
    }

    /// The same at each tooth of one comb.
    ///
    /// # Errors
    /// `Memory`.
    pub fn comb(&self, combs: &Combs, comb: usize) -> Result<Vec<Complex>> {
        combs.sums(comb, self.range, &self.terms)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_and_combs_give_the_plain_sum() {
        let terms: Vec<(i64, f64)> = (0..900).map(|k| (3 * k - 1000, (k % 7) as f64)).collect();
        let (weights, combs) = (Weights::new(terms.clone()), Combs::new(16, 70.0));
        for (tooth, &found) in weights.comb(&combs, 2).unwrap().iter().enumerate() {
            let frequency = combs.frequency(2, tooth);
            let angle = TAU * frequency.node as f64 / 80.0;
            let plain: Complex =
                terms.iter().map(|&(at, w)| w * Complex::cis(angle * at as f64)).sum();
            assert!((found - plain).norm() < 1e-8);
            assert!((weights.transform(frequency) - found).norm() < 1e-11);
        }
    }
}
