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
use std::ops::{Add, Mul, Sub};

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
    /// The largest count or sum that can arise.
    largest: u64,
}

/// [`LANES`] splits, with one row for each pair of groups.
pub struct Drawn {
    /// The sign sums.
    pub sign_sums: Vec<[f64; LANES]>,
    /// The sums of `t^3 - t` over the ties within each pair, if they were asked for.
    pub tie_terms: Vec<[i64; LANES]>,
}

/// The integer of one lane. The narrower it is, the more lanes an instruction takes.
trait Lane:
    Copy + Ord + From<bool> + Into<i64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn narrowed(value: u32) -> Self;
}

impl Lane for i16 {
    fn narrowed(value: u32) -> Self {
        value as Self
    }
}

impl Lane for i32 {
    fn narrowed(value: u32) -> Self {
        value as Self
    }
}

impl Lane for i64 {
    fn narrowed(value: u32) -> Self {
        value.into()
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
        let size = |group: usize| u64::from(group_sizes[group]);
        let total = (0..group_sizes.len()).map(size).sum();
        let largest = pairs.iter().map(|&(a, b)| size(a) * size(b)).fold(total, u64::max);
        Self { group_sizes, tie_sizes, pairs, with_tie_terms, largest }
    }

    /// The steps that one split takes.
    pub fn work_per_draw(&self) -> f64 {
        let groups = self.group_sizes.len() as f64;
        let per_pair =
            if self.largest > i32::MAX as u64 || self.with_tie_terms { 1.5 } else { 0.4 };
        f64::from(self.group_sizes.iter().sum::<u32>()) * (1.0 + 0.2 * groups)
            + self.tie_sizes.len() as f64 * (0.1 * groups + per_pair * self.pairs.len() as f64)
    }

    /// The bytes that [`Self::draw`] needs.
    pub fn bytes(&self) -> f64 {
        (LANES * (24 * self.group_sizes.len() + 24 * self.pairs.len())) as f64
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
                if self.largest <= i16::MAX as u64 {
                    self.draw_as::<i16>(run, stream)
                } else if self.largest <= i32::MAX as u64 {
                    self.draw_as::<i32>(run, stream)
                } else {
                    self.draw_as::<i64>(run, stream)
                }
            },
        )
    }

    #[inline(always)]
    fn draw_as<T: Lane>(&self, run: &Run, stream: &mut Stream) -> Result<Drawn> {
        let groups = self.group_sizes.len();
        let in_all_lanes = |count: u32| [T::narrowed(count); LANES];
        let mut free: Vec<_> = self.group_sizes.iter().copied().map(in_all_lanes).collect();
        let mut left = free.clone();
        // The places free in each group and all before it: the urn's partitions.
        let mut urn = Vec::with_capacity(groups);
        let mut total = 0;
        for &size in self.group_sizes {
            total += size;
            urn.push(in_all_lanes(total));
        }
        let mut sums = vec![in_all_lanes(0); self.pairs.len()];
        let mut tie_terms =
            vec![[0; LANES]; if self.with_tie_terms { self.pairs.len() } else { 0 }];
        let mut dice = Countdown::new(total);
        let mut since_check = 0;

        for &size in self.tie_sizes {
            total -= size;
            if total == 0 {
                // The last block takes whatever is free.
                urn.fill(in_all_lanes(0));
            } else {
                for _ in 0..size {
                    let rolls = dice.roll(stream, T::narrowed);
                    for partition in &mut urn[..groups - 1] {
                        update(partition, |lane, end| end - T::from(rolls[lane] < end));
                    }
                    since_check += groups;
                    if since_check > BETWEEN_CHECKS {
                        since_check = 0;
                        run.check()?;
                    }
                }
                urn[groups - 1] = in_all_lanes(total);
            }
            left[0] = urn[0];
            for (left, ends) in left[1..].iter_mut().zip(urn.windows(2)) {
                update(left, |lane, _| ends[1][lane] - ends[0][lane]);
            }
            // Members placed now lie below all that are left, and tie with each other.
            for (sum, &(a, b)) in sums.iter_mut().zip(self.pairs) {
                let (free_a, free_b, left_a, left_b) = (&free[a], &free[b], &left[a], &left[b]);
                update(sum, |lane, sum| {
                    sum + (free_a[lane] * left_b[lane] - free_b[lane] * left_a[lane])
                });
            }
            if size > 1 {
                for (terms, &(a, b)) in tie_terms.iter_mut().zip(self.pairs) {
                    let (free_a, free_b, left_a, left_b) = (&free[a], &free[b], &left[a], &left[b]);
                    update(terms, |lane, terms| {
                        let tied: i64 =
                            (free_a[lane] - left_a[lane] + free_b[lane] - left_b[lane]).into();
                        terms + tied * tied * tied - tied
                    });
                }
            }
            since_check += self.pairs.len();
            std::mem::swap(&mut free, &mut left);
        }
        let mut sign_sums = vec![[0.0; LANES]; sums.len()];
        for (reals, sum) in sign_sums.iter_mut().zip(&sums) {
            update(reals, |lane, _| sum[lane].into() as f64);
        }
        Ok(Drawn { sign_sums, tie_terms })
    }
}

/// Replaces each lane by `value(lane, old)`.
#[inline(always)]
fn update<T: Copy>(lanes: &mut [T; LANES], value: impl Fn(usize, T) -> T) {
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane, *slot);
    }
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
