//! Kendall's partial tau of x and y given z, when all three are independent.
//!
//! Arrangements in which x or y is monotone in z have no partial tau, and are left
//! out. The exact law holds each order's pairs as bit masks. A draw costs O(N log N).

use crate::methods::question::{Atoms, Observed, Statistic};
use crate::numeric::histogram::Histogram;
use crate::numeric::hypergeometric::ln_factorial;
use crate::numeric::tolerance::TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::shuffle::{next_order, shuffle};
use crate::{algorithm, Error, Result, Sides, Tail};

/// The pairs of this many values fit a word.
const MOST_EXACT: usize = 11;

/// The statistic.
pub struct Partial {
    /// The levels of x, y and z, counted from 0.
    levels: [Vec<u32>; 3],
    /// The untied pairs of each.
    untied: [f64; 3],
    observed: f64,
}

/// The concordant less the discordant pairs, with a Fenwick tree.
fn concordance(a: &[u32], b: &[u32]) -> f64 {
    let mut pairs: Vec<(u32, u32)> = a.iter().copied().zip(b.iter().copied()).collect();
    pairs.sort_unstable();
    let (mut tree, mut passed, mut sum) = (vec![0_i64; a.len() + 1], 0, 0);
    let below = |tree: &[i64], level: usize| {
        std::iter::successors(Some(level), |at| Some(at & at.wrapping_sub(1)))
            .take_while(|&at| at > 0)
            .map(|at| tree[at])
            .sum::<i64>()
    };
    for tie in pairs.chunk_by(|a, b| a.0 == b.0) {
        sum += tie
            .iter()
            .map(|pair| below(&tree, pair.1 as usize) + below(&tree, pair.1 as usize + 1) - passed)
            .sum::<i64>();
        for pair in tie {
            let mut at = pair.1 as usize + 1;
            while let Some(count) = tree.get_mut(at) {
                *count += 1;
                at += at & at.wrapping_neg();
            }
        }
        passed += tie.len() as i64;
    }
    sum as f64
}

/// The pairs that rise, and those that fall.
fn masks(levels: &[u32]) -> [u64; 2] {
    let pairs = (0..levels.len()).flat_map(|a| (0..a).map(move |b| (levels[a], levels[b])));
    pairs.fold([0, 0], |[rises, falls], (a, b)| {
        [2 * rises + u64::from(a > b), 2 * falls + u64::from(a < b)]
    })
}

#[inline]
fn agreement(a: [u64; 2], b: [u64; 2]) -> i32 {
    (a[0] & b[0] | a[1] & b[1]).count_ones() as i32
        - (a[0] & b[1] | a[1] & b[0]).count_ones() as i32
}

impl Partial {
    /// From the `levels` of x, y and z. The value is NaN if x or y is monotone in z, or any is constant.
    pub fn new(levels: [Vec<u32>; 3]) -> Self {
        let untied = [0, 1, 2].map(|k| concordance(&levels[k], &levels[k]));
        let mut partial = Self { levels, untied, observed: 0.0 };
        partial.observed =
            partial.of_levels(&partial.levels[0], &partial.levels[1]).unwrap_or(f64::NAN);
        partial
    }

    fn of_levels(&self, x: &[u32], y: &[u32]) -> Option<f64> {
        self.of_pairs(
            concordance(x, y),
            concordance(x, &self.levels[2]),
            concordance(y, &self.levels[2]),
        )
    }

    fn of_pairs(&self, xy: f64, xz: f64, yz: f64) -> Option<f64> {
        let [x, y, z] = self.untied;
        let variance = (x * z - xz * xz) * (y * z - yz * yz);
        (variance > 0.0).then(|| (xy * z - xz * yz) / variance.sqrt())
    }

    /// Each distinct order of one variable, with its concordance with z.
    fn orders(&self, variable: usize) -> Vec<([u64; 2], i32)> {
        let (mut levels, z, mut orders) =
            (self.levels[variable].clone(), masks(&self.levels[2]), Vec::new());
        levels.sort_unstable();
        loop {
            orders.push((masks(&levels), agreement(masks(&levels), z)));
            if !next_order(&mut levels) {
                return orders;
            }
        }
    }
}

impl Statistic for Partial {
    fn observed(&self) -> Observed {
        Observed { value: self.observed, tolerance: TOLERANCE }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let size = self.levels[0].len();
        if size > MOST_EXACT {
            return Err(Error::TooLarge(
                "an exact test of partial tau takes at most 11 observations",
            ));
        }
        let orders = |levels: &[u32]| {
            let ties = (0..size as u32).map(|level| {
                ln_factorial(levels.iter().filter(|&&own| own == level).count() as f64)
            });
            (ln_factorial(size as f64) - ties.sum::<f64>()).exp()
        };
        let (x, y) = (orders(&self.levels[0]), orders(&self.levels[1]));
        meter.foresee(8.0 * x * y + 500.0 * (x + y))?;
        run.budget.afford(50.0 * (x + y))?;
        meter.record_algorithm(algorithm::COMPLETE_ENUMERATION);
        let (xs, ys, pairs) = (self.orders(0), self.orders(1), (size * (size - 1) / 2) as i32);
        let (width, mut done) = (2 * pairs as usize + 1, 0.0);
        let (place, mut counts) = (|s: i32| (s + pairs) as usize, vec![0_u64; width.pow(3)]);
        for &(x, xz) in &xs {
            run.check()?;
            let plane = &mut counts[place(xz) * width * width..];
            ys.iter().for_each(|&(y, yz)| plane[place(yz) * width + place(agreement(x, y))] += 1);
        }
        let mut histogram = Histogram::default();
        for (cell, &count) in counts.iter().enumerate().filter(|cell| *cell.1 > 0) {
            let s = |place: usize| (place % width) as f64 - f64::from(pairs);
            if let Some(value) = self.of_pairs(s(cell), s(cell / width / width), s(cell / width)) {
                histogram.add(value, count as f64);
                done += count as f64;
            }
        }
        Ok(histogram.into_atoms().into_iter().map(|(value, count)| (value, count / done)).collect())
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        let law = self.law(run, meter)?;
        if sides == Sides::Distance {
            return self.observed().distance_tail(law);
        }
        self.observed().tail_of(&law, sides)
    }

    fn is_centred(&self) -> bool {
        // Reversing an untied variable changes the sign.
        let all = 0.5 * self.levels[0].len() as f64 * (self.levels[0].len() as f64 - 1.0);
        self.untied[0] == all || self.untied[1] == all
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let size = self.levels[0].len() as f64;
        (300.0 + 25.0 * size * size.log2(), 32.0 * size)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let (mut x, mut y) = (self.levels[0].clone(), self.levels[1].clone());
        for value in values {
            // The data are an arrangement that has a value, and most others do too.
            *value = loop {
                run.check()?;
                shuffle(stream, &mut x);
                shuffle(stream, &mut y);
                if let Some(value) = self.of_levels(&x, &y) {
                    break value;
                }
            };
        }
        Ok(())
    }
}
