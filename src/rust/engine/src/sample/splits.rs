//! Random splits of sorted, tied values into groups, reduced to sign sums.
//!
//! The sign sum of two groups counts the pairs in which the second group's
//! value is larger, less those in which it is smaller: `2W - mn` for the
//! Mann-Whitney count `W`. Each value in turn draws its group from an urn of
//! the places still free, so nothing is ranked again. A split costs
//! O(N k + e m) vector operations for k groups, e blocks and m pairs.

use super::dice::{Countdown, LANES};
use crate::numeric::simd::vectorised;
use crate::run::{Run, Stream};
use crate::{Error, Result};
use std::ops::{AddAssign, Mul, Sub};

/// Vector operations between two chances to stop.
const BETWEEN_CHECKS: usize = 1 << 16;

/// The cube of a larger tie block would overflow an `i64`.
const MOST_IN_PAIR: u32 = 2_000_000;

/// A sampler of splits.
pub struct Splits<'a> {
    group_sizes: &'a [u32],
    tie_sizes: &'a [u32],
    pairs: &'a [(usize, usize)],
    with_tie_terms: bool,
    needs_wide_sums: bool,
}

/// [`LANES`] splits, with one row for each pair of groups.
pub struct Drawn {
    /// The sign sums.
    pub sign_sums: Vec<[f64; LANES]>,
    /// The sums of `t^3 - t` over the ties within each pair, if they were asked for.
    pub tie_terms: Vec<[i64; LANES]>,
}

trait Sum: Copy + From<i32> + Mul<Output = Self> + Sub<Output = Self> + AddAssign {
    fn real(self) -> f64;
}

impl Sum for i32 {
    fn real(self) -> f64 {
        self.into()
    }
}

impl Sum for i64 {
    fn real(self) -> f64 {
        self as f64
    }
}

impl<'a> Splits<'a> {
    /// A sampler of the sign sums of `pairs`, and on request of their tie terms.
    pub fn new(
        group_sizes: &'a [u32],
        tie_sizes: &'a [u32],
        pairs: &'a [(usize, usize)],
        with_tie_terms: bool,
    ) -> Self {
        let needs_wide_sums = pairs
            .iter()
            .any(|&(a, b)| u64::from(group_sizes[a]) * u64::from(group_sizes[b]) > i32::MAX as u64);
        Self { group_sizes, tie_sizes, pairs, with_tie_terms, needs_wide_sums }
    }

    /// The steps that one split takes.
    pub fn work_per_draw(&self) -> f64 {
        let groups = self.group_sizes.len() as f64;
        let per_pair = if self.needs_wide_sums || self.with_tie_terms { 1.5 } else { 0.4 };
        f64::from(self.group_sizes.iter().sum::<u32>()) * (1.0 + 0.2 * groups)
            + self.tie_sizes.len() as f64 * (0.1 * groups + per_pair * self.pairs.len() as f64)
    }

    /// The bytes that [`Self::draw`] needs.
    pub fn bytes(&self) -> f64 {
        (LANES * (12 * self.group_sizes.len() + 24 * self.pairs.len())) as f64
    }

    /// Draws [`LANES`] independent splits.
    ///
    /// # Errors
    /// `Interrupted`, or `TooLarge` if tie terms could overflow.
    pub fn draw(&self, run: &Run, stream: &mut Stream) -> Result<Drawn> {
        let too_large =
            |&(a, b): &(usize, usize)| self.group_sizes[a] + self.group_sizes[b] > MOST_IN_PAIR;
        if self.with_tie_terms && self.pairs.iter().any(too_large) {
            return Err(Error::TooLarge(
                "pairwise ties allow at most 2,000,000 observations in two groups",
            ));
        }
        vectorised(
            #[inline(always)]
            || {
                if self.needs_wide_sums {
                    self.draw_as::<i64>(run, stream)
                } else {
                    self.draw_as::<i32>(run, stream)
                }
            },
        )
    }

    #[inline(always)]
    fn draw_as<T: Sum>(&self, run: &Run, stream: &mut Stream) -> Result<Drawn> {
        let groups = self.group_sizes.len();
        let mut free: Vec<_> = self.group_sizes.iter().map(|&size| [size as i32; LANES]).collect();
        let mut still_free = free.clone();
        // The places free in each group and all before it: the urn's partitions.
        let mut urn = Vec::with_capacity(groups);
        let mut total = 0;
        for &size in self.group_sizes {
            total += size;
            urn.push([total as i32; LANES]);
        }
        let mut sums = vec![[T::from(0); LANES]; self.pairs.len()];
        let mut tie_terms =
            vec![[0; LANES]; if self.with_tie_terms { self.pairs.len() } else { 0 }];
        let mut dice = Countdown::new(total);
        let mut since_check = 0;

        for &size in self.tie_sizes {
            if size == total {
                // The last block takes whatever is free.
                urn.fill([0; LANES]);
            } else {
                for _ in 0..size {
                    let rolls = dice.roll(stream);
                    for partition in &mut urn[..groups - 1] {
                        for lane in 0..LANES {
                            partition[lane] -= i32::from(rolls[lane] < partition[lane]);
                        }
                    }
                    since_check += groups;
                    if since_check > BETWEEN_CHECKS {
                        since_check = 0;
                        run.check()?;
                    }
                }
                total -= size;
                urn[groups - 1] = [total as i32; LANES];
            }
            still_free[0] = urn[0];
            for (free, ends) in still_free[1..].iter_mut().zip(urn.windows(2)) {
                *free = lanes(|lane| ends[1][lane] - ends[0][lane]);
            }
            // Members placed now lie below all that are still free, and tie with each other.
            for (sum, &(a, b)) in sums.iter_mut().zip(self.pairs) {
                let (free_a, free_b, left_a, left_b) =
                    (&free[a], &free[b], &still_free[a], &still_free[b]);
                let change = lanes(|lane| {
                    T::from(free_a[lane]) * T::from(left_b[lane])
                        - T::from(free_b[lane]) * T::from(left_a[lane])
                });
                (0..LANES).for_each(|lane| sum[lane] += change[lane]);
            }
            if size > 1 {
                for (term, &(a, b)) in tie_terms.iter_mut().zip(self.pairs) {
                    for (lane, term) in term.iter_mut().enumerate() {
                        let placed = |group: usize| free[group][lane] - still_free[group][lane];
                        let tied = i64::from(placed(a) + placed(b));
                        *term += tied * tied * tied - tied;
                    }
                }
            }
            since_check += self.pairs.len();
            std::mem::swap(&mut free, &mut still_free);
        }
        let mut sign_sums = Vec::with_capacity(sums.len());
        for sum in &sums {
            sign_sums.push(lanes(|lane| sum[lane].real()));
        }
        Ok(Drawn { sign_sums, tie_terms })
    }
}

/// Like `array::from_fn`, but certain to be inlined into vectorised code.
#[inline(always)]
fn lanes<T: Copy>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut values = [value(0); LANES];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Seed, Unattended};

    #[test]
    fn narrow_wide_and_vectorised_sums_agree() {
        let run = Run::new(&Unattended, 1, Budget::default());
        let splits = Splits::new(&[5, 3, 9], &[1, 4, 2, 1, 6, 3], &[(0, 1), (2, 1)], true);
        let drawn = splits.draw(&run, &mut Seed(3).stream(0)).unwrap();
        let portable = splits.draw_as::<i64>(&run, &mut Seed(3).stream(0)).unwrap();
        assert_eq!(drawn.sign_sums, portable.sign_sums);
        assert_eq!(drawn.tie_terms, portable.tie_terms);
        assert!(drawn.sign_sums[0].iter().all(|sum| sum.abs() <= 15.0));
    }
}
