//! Many random deals of blocks to groups at once, one in each vector lane.
//!
//! Each value in turn draws its group from an urn of the places still free. The
//! urn is a row of partitions, so a draw is one comparison for each group.

use super::dice::{Countdown, LANES};
use crate::run::{Run, Stream};
use crate::Result;
use std::ops::{Add, Mul, Sub};

/// Vector operations between two chances to stop.
const BETWEEN_CHECKS: usize = 1 << 14;

/// The integer of one lane. The narrower it is, the more lanes an instruction takes.
pub(super) trait Lane:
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

/// Replaces each lane by `value(lane, old)`.
#[inline(always)]
pub(super) fn update<T: Copy>(lanes: &mut [T; LANES], value: impl Fn(usize, T) -> T) {
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane, *slot);
    }
}

/// Deals `blocks`, and shows `visit` each one's size with the places free in each group before and after it.
///
/// # Errors
/// `Interrupted`.
#[inline(always)]
pub(super) fn deal<T: Lane>(
    run: &Run,
    stream: &mut Stream,
    group_sizes: &[u32],
    blocks: &[u32],
    mut visit: impl FnMut(u32, &[[T; LANES]], &[[T; LANES]]),
) -> Result<()> {
    let groups = group_sizes.len();
    let in_all_lanes = |count: u32| [T::narrowed(count); LANES];
    let mut free: Vec<_> = group_sizes.iter().copied().map(in_all_lanes).collect();
    let mut left = free.clone();
    // The places free in each group and all before it.
    let mut partitions = Vec::with_capacity(groups);
    let mut total = 0;
    for &size in group_sizes {
        total += size;
        partitions.push(in_all_lanes(total));
    }
    let mut dice = Countdown::new(total);
    let mut since_check = 0;

    for &size in blocks {
        total -= size;
        if total == 0 {
            // The last block takes whatever is free.
            partitions.fill(in_all_lanes(0));
        } else {
            for _ in 0..size {
                let rolls = dice.roll(stream, T::narrowed);
                for partition in &mut partitions[..groups - 1] {
                    update(partition, |lane, end| end - T::from(rolls[lane] < end));
                }
                since_check += groups;
                if since_check > BETWEEN_CHECKS {
                    since_check = 0;
                    run.check()?;
                }
            }
            partitions[groups - 1] = in_all_lanes(total);
        }
        left[0] = partitions[0];
        for (left, ends) in left[1..].iter_mut().zip(partitions.windows(2)) {
            update(left, |lane, _| ends[1][lane] - ends[0][lane]);
        }
        visit(size, &free, &left);
        std::mem::swap(&mut free, &mut left);
    }
    Ok(())
}
