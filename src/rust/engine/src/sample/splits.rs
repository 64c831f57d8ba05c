//! Random splits of sorted, tied values into groups, reduced to sign sums.
//!
//! The sign sum of two groups counts the pairs in which the second group's
//! value is larger, less those in which it is smaller: `2W - mn` for the
//! Mann-Whitney count `W`. Blocks of ties are dealt in increasing order, so
//! nothing is ranked again. A split costs O(N k + e m) vector operations for k
//! groups, e blocks and m pairs.

use super::dice::LANES;
use super::urn::{deal, update, Lane};
use crate::numeric::simd::vectorised;
use crate::run::{Run, Stream};
use crate::{Error, Result};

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
        let mut sums = vec![[T::narrowed(0); LANES]; self.pairs.len()];
        let mut tie_terms =
            vec![[0; LANES]; if self.with_tie_terms { self.pairs.len() } else { 0 }];
        deal::<T>(
            run,
            stream,
            self.group_sizes,
            self.tie_sizes,
            #[inline(always)]
            |size, free, left| {
                // Members placed now lie below all that are left, and tie with each other.
                for (sum, &(a, b)) in sums.iter_mut().zip(self.pairs) {
                    let (free_a, free_b, left_a, left_b) = (&free[a], &free[b], &left[a], &left[b]);
                    update(sum, |lane, sum| {
                        sum + (free_a[lane] * left_b[lane] - free_b[lane] * left_a[lane])
                    });
                }
                if size > 1 {
                    for (terms, &(a, b)) in tie_terms.iter_mut().zip(self.pairs) {
                        let (free_a, free_b, left_a, left_b) =
                            (&free[a], &free[b], &left[a], &left[b]);
                        update(terms, |lane, terms| {
                            let tied: i64 =
                                (free_a[lane] - left_a[lane] + free_b[lane] - left_b[lane]).into();
                            terms + tied * tied * tied - tied
                        });
                    }
                }
            },
        )?;
        let mut sign_sums = vec![[0.0; LANES]; sums.len()];
        for (reals, sum) in sign_sums.iter_mut().zip(&sums) {
            update(reals, |lane, _| sum[lane].into() as f64);
        }
        Ok(Drawn { sign_sums, tie_terms })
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
