//! The joint characteristic function of the number and the sum of independent units.
//!
//! It is a product with a factor `1 - p + p exp(i angle)` for each unit, and at most
//! `exp(-sum of p (1 - p) (1 - cos(angle)))` in size. Small blocks of ties are multiplied
//! out in vector lanes, large ones go through logarithms, and thousands of blocks through a
//! power series wherever that is provably as good.

use super::chances::Block;
use super::circle::{Complex, Frequency, Phases, Weights, SINE_WORK};
use super::series::{Series, VALUE_WORK};
use crate::numeric::simd::vectorised;
use crate::run::Run;
use crate::Result;
use std::f64::consts::{PI, TAU};

/// The steps of one complex product in a vector lane, fitted to timings.
const LANE_WORK: f64 = 0.5;

const LANES: usize = 8;

/// A power of a rounded factor loses digits in proportion to its exponent. Past this size of
/// block a logarithm, which loses none, is worth its cost.
const LARGEST_POWER: u32 = 1000;

/// A series pays from this many blocks, and seldom converges fast enough below this variance of the
/// count.
const LEAST_SERIES_BLOCKS: usize = 500;
const LEAST_SERIES_VARIANCE: f64 = 200.0;

/// A forecast expects a series to serve up to this angle between the centre and the farthest unit.
const USUAL_SERIES_ANGLE: f64 = 1.2;

/// Blocks whose factors are held at once, in the first-level cache.
const TILE: usize = 256;

/// The blocks at even or at odd positions. Few ties among doubled midranks leave one class almost
/// empty, and then the function has a second peak at half a turn, where the other's series serves.
struct Class {
    blocks: Vec<Block>,
    range: (i64, i64),
    series: Option<Series>,
    /// The steps for each frequency of the count without the series.
    lane_work: f64,
}

/// One frequency of the count, with a bound on the function there.
pub(super) struct Point {
    pub frequency: Frequency,
    pub bound: f64,
}

/// The function for some blocks.
pub(super) struct Product {
    classes: [Class; 2],
    /// The variance of each block's count, at its position.
    pub weights: Weights,
    /// The sum of those.
    pub variance: f64,
    /// The number of units that are all but certain to be taken, and the sum of their positions.
    /// They are left out, as are those that are all but never taken.
    pub certain: [i64; 2],
    /// The number of the other units, and the mean number of them that are taken.
    pub units: (i64, f64),
    negligible: f64,
}

impl Class {
    fn new(run: &Run, blocks: Vec<Block>, variance: f64) -> Result<Self> {
        let position = |block: Option<&Block>| block.map_or(0, |block| block.position);
        let is_long = blocks.len() >= LEAST_SERIES_BLOCKS && variance >= LEAST_SERIES_VARIANCE;
        let work = |block: &Block| match block.size {
            size if size > LARGEST_POWER => 6.0 * SINE_WORK,
            size => LANE_WORK * f64::from(1 + size.ilog2() + size.count_ones()),
        };
        Ok(Self {
            range: (position(blocks.first()), position(blocks.last())),
            series: is_long.then(|| Series::new(run, &blocks)).transpose()?,
            lane_work: blocks.iter().map(work).sum(),
            blocks,
        })
    }

    /// Multiplies the `values` by the factors of every block.
    fn multiply(&self, frequency: Frequency, points: &[Point], values: &mut [Complex]) {
        let phases = Phases::new(frequency, self.range, self.blocks.len());
        let turns: Vec<Complex> = points.iter().map(|point| point.frequency.phase(1)).collect();
        let mut factors = Vec::with_capacity(TILE.min(self.blocks.len()));
        for tile in self.blocks.chunks(TILE) {
            factors.clear();
            for block in tile {
                if block.size <= LARGEST_POWER {
                    factors.push((block.taken * phases.at(block.position), block.left, block.size));
                    continue;
                }
                for (value, point) in values.iter_mut().zip(points) {
                    *value *= large_power(block, point.frequency, frequency);
                }
            }
            vectorised(
                #[inline(always)]
                || {
                    for (values, turns) in values.chunks_mut(LANES).zip(turns.chunks(LANES)) {
                        multiply_lanes(&factors, turns, values);
                    }
                },
            );
        }
    }
}

/// The factor of a large block, from an angle that is exact but for its last rounding.
fn large_power(block: &Block, of_count: Frequency, of_sum: Frequency) -> Complex {
    let period = i128::from(of_count.period) * i128::from(of_sum.period);
    let mut steps = i128::from(of_count.steps(1)) * i128::from(of_sum.period)
        + i128::from(of_sum.steps(block.position)) * i128::from(of_count.period);
    steps -= if 2 * steps.abs() > period { steps.signum() * period } else { 0 };
    let (sine, cosine) = (PI * steps as f64 / period as f64).sin_cos();
    let ln_size = 0.5 * (-4.0 * block.taken * block.left * sine * sine).max(-1.0).ln_1p();
    let angle = (2.0 * block.taken * sine * cosine).atan2(1.0 - 2.0 * block.taken * sine * sine);
    let size = f64::from(block.size);
    Complex::from_polar((size * ln_size).exp(), size * angle)
}

/// Real parts, and imaginary parts.
type Lanes = [[f64; LANES]; 2];

#[inline(always)]
fn times(a: &Lanes, b: &Lanes) -> Lanes {
    let mut product = [[0.0; LANES]; 2];
    for lane in 0..LANES {
        product[0][lane] = a[0][lane] * b[0][lane] - a[1][lane] * b[1][lane];
        product[1][lane] = a[0][lane] * b[1][lane] + a[1][lane] * b[0][lane];
    }
    product
}

/// Multiplies each value by `(left + taken * turn)^size` for all `factors`.
#[inline(always)]
fn multiply_lanes(factors: &[(Complex, f64, u32)], turns: &[Complex], values: &mut [Complex]) {
    let (mut turn, mut product) = ([[1.0; LANES], [0.0; LANES]], [[1.0; LANES], [0.0; LANES]]);
    for (lane, each) in turns.iter().enumerate() {
        (turn[0][lane], turn[1][lane]) = (each.re, each.im);
    }
    for &(taken, left, mut size) in factors {
        let mut factor = times(&turn, &[[taken.re; LANES], [taken.im; LANES]]);
        factor[0].iter_mut().for_each(|real| *real += left);
        while size > 1 {
            if size % 2 == 1 {
                product = times(&product, &factor);
            }
            (factor, size) = (times(&factor, &factor), size / 2);
        }
        product = times(&product, &factor);
    }
    for (lane, value) in values.iter_mut().enumerate() {
        *value *= Complex::new(product[0][lane], product[1][lane]);
    }
}

/// Whether a frequency is nearer to half a turn than to none, and its angle from there.
fn from_nearest_peak(frequency: Frequency) -> (bool, f64) {
    let steps = frequency.steps(1);
    let is_half = 4 * steps.abs() > frequency.period;
    let doubled = 2 * steps - if is_half { steps.signum() * frequency.period } else { 0 };
    (is_half, PI * doubled as f64 / frequency.period as f64)
}

impl Product {
    /// For `blocks` in increasing order. Each thing that is left out is below `exp(-depth)`.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn new(run: &Run, mut blocks: Vec<Block>, depth: f64) -> Result<Self> {
        let (negligible, mut certain) = ((-depth).exp(), [0; 2]);
        let each = negligible / blocks.len() as f64;
        blocks.retain(|block| {
            if f64::from(block.size) * block.left < each {
                certain[0] += i64::from(block.size);
                certain[1] += i64::from(block.size) * block.position;
            }
            f64::from(block.size) * block.taken.min(block.left) >= each
        });
        let weights = Weights::new(blocks.iter().map(|b| (b.position, b.variance())).collect());
        let units = (
            blocks.iter().map(|block| i64::from(block.size)).sum(),
            blocks.iter().map(|block| f64::from(block.size) * block.taken).sum(),
        );
        let variance = weights.total();
        let (even, odd) = blocks.into_iter().partition(|block| block.position % 2 == 0);
        let classes = [Class::new(run, even, variance)?, Class::new(run, odd, variance)?];
        Ok(Self { classes, weights, variance, certain, units, negligible })
    }

    /// The steps of [`Self::values`] at so many `points`.
    pub fn work(&self, frequency: Frequency, points: f64) -> f64 {
        let (is_half, slope) = from_nearest_peak(frequency);
        let larger = usize::from(self.classes[1].blocks.len() > self.classes[0].blocks.len());
        let of_class = |(parity, class): (usize, &Class)| match &class.series {
            Some(series)
                if slope.abs() * series.half_width <= USUAL_SERIES_ANGLE
                    && (!is_half || parity == larger) =>
            {
                VALUE_WORK * points
            }
            _ => {
                let lanes = points.max(LANES as f64);
                Phases::work(class.range, class.blocks.len())
                    + (SINE_WORK + class.lane_work) * lanes
            }
        };
        200.0 + self.classes.iter().enumerate().map(of_class).sum::<f64>()
    }

    /// The function at one `frequency` of the sum, and at each of the `points` for the count.
    pub fn values(&self, frequency: Frequency, points: &[Point]) -> Vec<Complex> {
        let (is_half, slope) = from_nearest_peak(frequency);
        let mut values = vec![Complex::ONE; points.len()];
        for (parity, class) in self.classes.iter().enumerate() {
            let shift = |point: &Point| {
                let Frequency { node, period } = point.frequency;
                let half_turn = if is_half && parity == 1 { period } else { 0 };
                let steps = Frequency { node: 2 * node + half_turn, period: 2 * period }.steps(1);
                TAU * steps as f64 / (2 * period) as f64
            };
            let serves = |series: &&Series| {
                let error = |point: &Point| point.bound * series.error(shift(point), slope);
                points.iter().all(|point| error(point) <= self.negligible)
            };
            match class.series.as_ref().filter(serves) {
                Some(series) => {
                    for (value, point) in values.iter_mut().zip(points) {
                        *value *= series.value(shift(point), slope);
                    }
                }
                None if class.blocks.is_empty() => {}
                None => class.multiply(frequency, points, &mut values),
            }
        }
        values
    }
}
