//! The tail of the two-sample Kolmogorov-Smirnov statistic, by lattice paths.
//!
//! The chance of each count of the first sample moves forward one value at a
//! time, and what reaches the boundary at the end of a block of ties is added up.
//! No difference is taken, so far tails keep their digits. The cost is the number
//! of values times the width of the band.

use crate::run::{Meter, Run};
use crate::{algorithm, Alternative, Result, Tail};

/// How far the first sample lies towards the alternative at these `counts`, times both `sizes`.
#[inline]
pub(super) fn distance(alternative: Alternative, counts: [u32; 2], sizes: [u32; 2]) -> i64 {
    let excess =
        i64::from(counts[1]) * i64::from(sizes[0]) - i64::from(counts[0]) * i64::from(sizes[1]);
    match alternative {
        Alternative::TwoSided => excess.abs(),
        Alternative::Greater => excess,
        Alternative::Less => -excess,
    }
}

/// The chance of a distance of at least `observed`, for two samples of these `sizes`.
pub(super) fn tail(
    run: &Run,
    meter: &mut Meter,
    tie_sizes: &[u32],
    sizes: [u32; 2],
    alternative: Alternative,
    observed: i64,
) -> Result<Tail> {
    let (m, n) = (f64::from(sizes[0]), f64::from(sizes[1]));
    // Chances underflow 38 standard deviations out.
    let mut width = m.min(n).min(40.0 * (m * n / (m + n)).sqrt());
    if alternative == Alternative::TwoSided {
        let longest = tie_sizes.iter().copied().max().unwrap_or(0);
        width = width.min(2.0 * observed as f64 / (m + n) + f64::from(longest));
    }
    let work = 4.0 * (m + n) * (width + 10.0);
    meter.foresee(work)?;
    meter.charge(work)?;
    meter.record_algorithm(algorithm::BOUNDARY_CROSSING);
    let crossing = |(): &mut (), more: usize| {
        crossing_probability(run, tie_sizes, sizes, alternative, observed + more as i64)
    };
    let chances = run.map(2, run.workers_for(work), || (), crossing)?;
    Ok(Tail { beyond: chances[1], equal: (chances[0] - chances[1]).max(0.0) })
}

/// The probability that the distance reaches `bound` at the end of some block of ties.
fn crossing_probability(
    run: &Run,
    tie_sizes: &[u32],
    sizes: [u32; 2],
    alternative: Alternative,
    bound: i64,
) -> Result<f64> {
    let (m, n) = (sizes[0] as usize, sizes[1] as usize);
    let (mut masses, mut reached) = (vec![0.0; m + 2], 0.0);
    masses[0] = 1.0;
    // The counts from `low` up to `end` have a chance.
    let (mut low, mut end, mut allocated) = (0, 1, 0);
    for &size in tie_sizes {
        for _ in 0..size {
            if allocated % 256 == 0 {
                run.report("Following paths", allocated as f64 / (m + n) as f64);
                run.check()?;
            }
            let share = ((m + n - allocated) as f64).recip();
            let (mut x_left, mut y_left, mut carried) =
                ((m - low) as f64, (n + low - allocated) as f64, 0.0);
            for mass in &mut masses[low..end] {
                let each = *mass * share;
                *mass = each * y_left + std::mem::replace(&mut carried, each * x_left);
                (x_left, y_left) = (x_left - 1.0, y_left + 1.0);
            }
            masses[end] = carried;
            (end, allocated) = (end + 1, allocated + 1);
            while low < end && masses[low] < f64::MIN_POSITIVE {
                low += 1;
            }
            while low < end && masses[end - 1] < f64::MIN_POSITIVE {
                end -= 1;
            }
            if low == end {
                return Ok(reached);
            }
        }
        let is_out = |count: usize| {
            distance(alternative, [count as u32, (allocated - count) as u32], sizes) >= bound
        };
        while low < end && is_out(low) {
            reached += masses[low];
            low += 1;
        }
        while low < end && is_out(end - 1) {
            end -= 1;
            reached += masses[end];
        }
        if low == end {
            break;
        }
    }
    Ok(reached)
}
