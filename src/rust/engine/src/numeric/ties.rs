//! Pooled observations in increasing order, cut into blocks of tied values.
//!
//! One sort, O(N log N). Rank methods need nothing else from the data.

use super::{tolerance, Checkpoint};
use crate::{Error, Result};

/// Residues of cancellation become zero only if the nearest true value is this many times
/// larger.
const RESIDUE_GAP: f64 = 1e6;

/// Sorting this many values takes well under a tenth of a second.
const UNBROKEN_SORT: usize = 1 << 20;

const TOO_MANY: Error = Error::TooLarge("there are more than 2^31 - 1 observations");

/// Observations with their groups, sorted by value.
#[derive(Clone, Debug)]
pub struct Pooled {
    observations: Vec<(f64, u32)>,
    tie_sizes: Vec<u32>,
    group_sizes: Vec<u32>,
}

impl Pooled {
    /// Bytes held per observation, with room for a copy of the values.
    pub const BYTES_PER_OBSERVATION: f64 = 32.0;

    /// Sorts `(value, group)` pairs whose groups are numbered `0..n_groups`.
    ///
    /// # Errors
    /// `Invalid` for a NaN, an unknown group or an empty one.
    pub fn new(
        mut observations: Vec<(f64, u32)>,
        n_groups: usize,
        check: Checkpoint,
    ) -> Result<Self> {
        if observations.len() > i32::MAX as usize {
            return Err(TOO_MANY);
        }
        let mut group_sizes = vec![0; n_groups];
        for &(value, group) in &observations {
            match group_sizes.get_mut(group as usize) {
                Some(size) if !value.is_nan() => *size += 1,
                _ => return Err(Error::Invalid("a value is NaN or its group is unknown")),
            }
        }
        if n_groups == 0 || group_sizes.contains(&0) {
            return Err(Error::Invalid("a group is empty"));
        }
        sort(&mut observations, check)?;
        let tie_sizes = merge_ties(&mut observations);
        Ok(Self { observations, tie_sizes, group_sizes })
    }

    /// The size of each block of tied values, in increasing order of value.
    pub fn tie_sizes(&self) -> &[u32] {
        &self.tie_sizes
    }

    /// The size of each group.
    pub fn group_sizes(&self) -> &[u32] {
        &self.group_sizes
    }

    /// The `(value, group)` pairs of each block.
    pub fn blocks(&self) -> impl Iterator<Item = &[(f64, u32)]> {
        let mut rest = self.observations.as_slice();
        self.tie_sizes.iter().map(move |&size| {
            let (block, later) = rest.split_at(size as usize);
            rest = later;
            block
        })
    }

    /// The values of each group, in increasing order.
    pub fn samples(&self) -> Vec<Vec<f64>> {
        let mut samples: Vec<Vec<f64>> =
            self.group_sizes.iter().map(|&size| Vec::with_capacity(size as usize)).collect();
        for &(value, group) in &self.observations {
            samples[group as usize].push(value);
        }
        samples
    }
}

/// For each value, the number of its block of ties in increasing order, counted from 1.
///
/// # Errors
/// `Invalid` for a NaN.
pub fn block_numbers(values: &[f64], check: Checkpoint) -> Result<Vec<i32>> {
    if values.len() > i32::MAX as usize {
        return Err(TOO_MANY);
    }
    if values.iter().any(|value| value.is_nan()) {
        return Err(Error::Invalid("a value is NaN"));
    }
    let mut sorted: Vec<(f64, u32)> = values.iter().copied().zip(0..).collect();
    sort(&mut sorted, check)?;
    let (tie_sizes, mut places) = (merge_ties(&mut sorted), sorted.iter());
    let mut numbers = vec![0; values.len()];
    for (size, number) in tie_sizes.into_iter().zip(1..) {
        places.by_ref().take(size as usize).for_each(|pair| numbers[pair.1 as usize] = number);
    }
    Ok(numbers)
}

/// Splits at the median until the pieces are short, so that a stop is prompt.
fn sort(observations: &mut [(f64, u32)], check: Checkpoint) -> Result<()> {
    check()?;
    let by_value = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0);
    if observations.len() <= UNBROKEN_SORT {
        observations.sort_unstable_by(by_value);
        return Ok(());
    }
    let (lower, _, upper) = observations.select_nth_unstable_by(observations.len() / 2, by_value);
    sort(lower, check)?;
    sort(upper, check)
}

/// Gives the members of each block one value, so that they differ by exactly 0.
fn merge_ties(sorted: &mut [(f64, u32)]) -> Vec<u32> {
    let finite = || sorted.iter().map(|pair| pair.0).filter(|value| value.is_finite());
    let spread = finite().next_back().unwrap_or(0.0) - finite().next().unwrap_or(0.0);
    let negatives = &sorted[..sorted.partition_point(|pair| pair.0 < 0.0)];
    let near_zero = negatives
        .iter()
        .rposition(|pair| !tolerance::is_residue(pair.0, spread))
        .map_or(0, |last| last + 1);
    let residues =
        sorted[near_zero..].iter().take_while(|pair| tolerance::is_residue(pair.0, spread)).count();
    let size = |place: usize| sorted.get(place).map_or(f64::INFINITY, |pair| pair.0.abs());
    // Residues stand far apart from the data; a series of halvings does not.
    let nearest = size(near_zero.wrapping_sub(1)).min(size(near_zero + residues));
    if (near_zero..near_zero + residues).all(|place| RESIDUE_GAP * size(place) < nearest) {
        sorted[near_zero..][..residues].iter_mut().for_each(|pair| pair.0 = 0.0);
    }
    let mut tie_sizes: Vec<u32> = Vec::new();
    let mut first = 0.0;
    for (value, _) in sorted {
        match tie_sizes.last_mut() {
            Some(size) if tolerance::tied(first, *value, spread) => *size += 1,
            _ => {
                tie_sizes.push(1);
                first = *value;
            }
        }
        *value = first;
    }
    tie_sizes
}

/// `t^3 - t`, the term that a block of `t` ties adds to a variance correction.
pub fn tie_term(size: u32) -> u128 {
    u128::from(size).pow(3) - u128::from(size)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pool(values: &[f64]) -> Result<Pooled> {
        let pairs = values.iter().zip(0..).map(|(&value, i)| (value, i % 2)).collect();
        Pooled::new(pairs, 2, &|| Ok(()))
    }

    #[test]
    fn finds_blocks_with_signed_zeros_and_infinities() {
        let values = [f64::INFINITY, 0.0, 0.1 + 0.2, -0.0, 0.3, f64::INFINITY, -1.0];
        assert_eq!(pool(&values).unwrap().tie_sizes(), [1, 2, 2, 2]);
    }

    #[test]
    fn residues_of_cancellation_tie_with_zero_and_small_measurements_do_not() {
        let residue = 0.1 + 0.2 - 0.3;
        assert_eq!(pool(&[0.0, residue, -residue, 1.0]).unwrap().tie_sizes(), [3, 1]);
        assert_eq!(pool(&[0.0, 1e-17, 2e-17, 1.0]).unwrap().tie_sizes(), [1; 4]);
        let halvings: Vec<f64> = (0..60).map(|k| 0.5_f64.powi(k)).collect();
        assert_eq!(pool(&halvings).unwrap().tie_sizes(), [1; 60]);
    }

    #[test]
    fn sorts_past_one_piece() {
        let n = UNBROKEN_SORT + 5;
        let values: Vec<f64> = (0..n).map(|i| (i * 7919 % n) as f64).collect();
        let pooled = pool(&values).unwrap();
        assert!(pooled.observations.windows(2).all(|pair| pair[0].0 <= pair[1].0));
    }

    #[test]
    fn refuses_nan_and_empty_groups() {
        assert!(matches!(pool(&[1.0, f64::NAN]), Err(Error::Invalid(_))));
        assert!(matches!(pool(&[1.0]), Err(Error::Invalid(_))));
    }
}
