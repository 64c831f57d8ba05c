//! The log of the characteristic function of many units, as a power series near the origin.
//!
//! A unit with chance p adds `ln(1 - p + p exp(i angle))`, whose coefficients are the cumulants
//! of a coin. Its angle is linear in its position, so one pass over the units gives a polynomial
//! in two variables, and each value then costs O(1).

use super::chances::Block;
use super::circle::Complex;
use crate::numeric::compensated::Sum;
use crate::numeric::simd::vectorised;
use crate::numeric::square::dot;
use crate::run::Run;
use crate::Result;

/// The highest power.
const ORDER: usize = 16;

// Steps, fitted to timings.
const BLOCK_WORK: f64 = 60.0;
pub(super) const VALUE_WORK: f64 = 200.0;

/// Every unit's series converges within `pi`. Cauchy's estimate is taken on this smaller circle.
const RADIUS: f64 = 2.8;

/// There a unit's second derivative is at most `exp(RADIUS) / cos(RADIUS / 2)^2` times its variance.
const LARGEST_CURVATURE: f64 = 570.0;

/// Blocks that are worked on together, in the first-level cache.
const LANES: usize = 128;

/// Blocks in one task.
const CHUNK: usize = 128 * LANES;

/// For each power k, and each l up to k, the factor of `shift^(k - l) * slope^l`.
type Table<T> = [[T; ORDER + 1]; ORDER + 1];

/// The series of some blocks.
pub(super) struct Series {
    factors: Table<f64>,
    /// The greatest size of a position.
    pub half_width: f64,
    variance: f64,
}

/// Adds the blocks' cumulants over their factorials, times each power of their scaled positions.
#[inline(always)]
fn add_moments(sums: &mut Table<Sum>, blocks: &[Block], half_width: f64) {
    // The Taylor coefficients of the logistic function, from its equation p' = p (1 - p).
    let (mut taylor, mut powers) = ([[0.0; LANES]; ORDER], [[0.0; LANES]; ORDER + 1]);
    let (mut skews, mut scaled) = ([0.0; LANES], [0.0; LANES]);
    for (lane, block) in blocks.iter().enumerate() {
        (taylor[0][lane], taylor[1][lane]) = (block.taken, block.taken * block.left);
        (skews[lane], scaled[lane]) =
            (block.left - block.taken, block.position as f64 / half_width);
        powers[0][lane] = f64::from(block.size);
    }
    for n in 1..ORDER - 1 {
        let mut next: [f64; LANES] = std::array::from_fn(|lane| skews[lane] * taylor[n][lane]);
        for i in 1..n {
            for lane in 0..LANES {
                next[lane] -= taylor[i][lane] * taylor[n - i][lane];
            }
        }
        let share = 1.0 / (n + 1) as f64;
        taylor[n + 1] = next.map(|value| value * share);
    }
    for k in 1..=ORDER {
        powers[k] = std::array::from_fn(|lane| powers[k - 1][lane] * scaled[lane]);
        for l in 0..=k {
            sums[k][l].add(dot(&taylor[k - 1], &powers[l]));
        }
    }
}

impl Series {
    /// For at least one block.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn new(run: &Run, blocks: &[Block]) -> Result<Self> {
        let half_width = blocks.iter().map(|block| block.position.abs()).fold(1, i64::max) as f64;
        let chunks: Vec<&[Block]> = blocks.chunks(CHUNK).collect();
        let of_chunk = |(): &mut (), index: usize| {
            let mut sums = [[Sum::default(); ORDER + 1]; ORDER + 1];
            vectorised(
                #[inline(always)]
                || {
                    for blocks in chunks[index].chunks(LANES) {
                        add_moments(&mut sums, blocks, half_width);
                    }
                },
            );
            Ok(sums)
        };
        let workers = run.workers_for(BLOCK_WORK * blocks.len() as f64);
        let parts = run.map(chunks.len(), workers, || (), of_chunk)?;
        let mut factors = [[0.0; ORDER + 1]; ORDER + 1];
        for (k, factors) in factors.iter_mut().enumerate().skip(1) {
            let mut binomial = 1.0;
            for (l, factor) in factors[..=k].iter_mut().enumerate() {
                let sum =
                    crate::numeric::compensated::sum(parts.iter().map(|part| part[k][l].value()));
                *factor = sum * binomial / k as f64;
                binomial = binomial * (k - l) as f64 / (l + 1) as f64;
            }
        }
        Ok(Self { factors, half_width, variance: blocks.iter().map(Block::variance).sum() })
    }

    /// A bound on the relative error of [`Self::value`].
    pub fn error(&self, shift: f64, slope: f64) -> f64 {
        let ratio = (shift.abs() + slope.abs() * self.half_width) / RADIUS;
        if ratio >= 1.0 {
            return f64::INFINITY;
        }
        let first = LARGEST_CURVATURE * RADIUS * RADIUS / (ORDER * (ORDER + 1)) as f64;
        (self.variance * first * ratio.powi(ORDER as i32 + 1) / (1.0 - ratio)).exp_m1()
    }

    /// The characteristic function, where each unit has the angle `shift + slope * position`.
    pub fn value(&self, shift: f64, slope: f64) -> Complex {
        let slope = slope * self.half_width;
        let mut ln_value = Complex::ZERO;
        for (k, factors) in self.factors.iter().enumerate().skip(1).rev() {
            let (mut sum, mut power) = (0.0, 1.0);
            for factor in &factors[..=k] {
                sum = sum * shift + factor * power;
                power *= slope;
            }
            ln_value = (ln_value + sum) * Complex::I;
        }
        ln_value.exp()
    }
}
