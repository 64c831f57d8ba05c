//! One triangle of distances, laid out as R's `dist`, from points or as given.
//!
//! O(m^2 r) for m points with r coordinates, a row at a time in vector lanes.

use crate::numeric::column::Column;
use crate::numeric::simd::vectorised;
use crate::run::{filled, Run};
use crate::{Error, Result};
use std::borrow::Cow;
use std::sync::{Mutex, PoisonError};

pub(super) const OUT_OF_RANGE: Error = Error::Range("the distances overflow or underflow");

const ROWS_IN_TASK: usize = 32;

/// The distance `(sum |difference|^p)^(v / p)`.
#[derive(Clone, Copy, Debug)]
pub struct Minkowski {
    /// The order, from 1 to infinity.
    pub p: f64,
    /// The exponent, above 0.
    pub v: f64,
}

/// For each kind of object in turn, its distances to the later ones.
pub struct Triangle<'a> {
    kinds: usize,
    entries: Cow<'a, [f64]>,
}

fn entries(kinds: usize) -> f64 {
    0.5 * kinds as f64 * (kinds as f64 - 1.0)
}

impl<'a> Triangle<'a> {
    /// Takes `entries` as they are.
    pub(super) fn borrowed(kinds: usize, entries: &'a [f64]) -> Self {
        Self { kinds, entries: entries.into() }
    }

    /// Has `fill(kind, row)` write each row on at most `workers` threads.
    pub(super) fn filled(
        run: &Run,
        kinds: usize,
        workers: usize,
        fill: impl Fn(usize, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Self> {
        let bytes = 8.0 * entries(kinds);
        run.budget.afford(bytes).map_err(|_| Error::Matrix { needed: bytes })?;
        let mut all = filled(0.0, entries(kinds) as usize)?;
        let (mut rest, mut rows) = (all.as_mut_slice(), Vec::new());
        for length in (1..kinds).rev() {
            let (row, later) = rest.split_at_mut(length);
            rows.push(Mutex::new(row));
            rest = later;
        }
        let task = |(): &mut (), task: usize| {
            let first = task * ROWS_IN_TASK;
            run.report("Computing distances", 1.0 - (1.0 - first as f64 / kinds as f64).powi(2));
            for (kind, row) in rows.iter().enumerate().skip(first).take(ROWS_IN_TASK) {
                run.check()?;
                fill(kind, &mut row.lock().unwrap_or_else(PoisonError::into_inner))?;
            }
            Ok(())
        };
        run.map(kinds.div_ceil(ROWS_IN_TASK), workers, || (), task)?;
        Ok(Self { kinds, entries: all.into() })
    }

    /// The distances between distinct points whose coordinates are `axes`.
    pub(super) fn between_points(
        run: &Run,
        axes: &[Column],
        metric: Minkowski,
        workers: usize,
    ) -> Result<Self> {
        let kinds = axes[0].steps.len();
        let workers = workers.min(run.workers_for(entries(kinds) * axes.len() as f64));
        Self::filled(run, kinds, workers, |kind, row| {
            vectorised(
                #[inline(always)]
                || metric.fill(axes, kind, row),
            );
            // Squares that are subnormal have lost their digits.
            let least =
                if metric.p == 2.0 { 1e-150_f64.powf(metric.v).max(1e-300) } else { 1e-300 };
            row.iter().all(|entry| (least..1e60).contains(entry)).then_some(()).ok_or(OUT_OF_RANGE)
        })
    }

    /// The bytes that it has allocated.
    pub fn bytes(&self) -> f64 {
        match self.entries {
            Cow::Borrowed(_) => 0.0,
            Cow::Owned(_) => 8.0 * entries(self.kinds),
        }
    }

    /// All distances.
    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    /// The distances from `kind` to the later kinds.
    #[inline(always)]
    pub fn later(&self, kind: usize) -> &[f64] {
        let after = self.kinds - kind - 1;
        &self.entries[self.entries.len() - after * (after + 1) / 2..][..after]
    }

    /// The distance between two kinds.
    #[inline]
    pub fn between(&self, a: usize, b: usize) -> f64 {
        if a == b {
            0.0
        } else {
            self.later(a.min(b))[a.abs_diff(b) - 1]
        }
    }
}

impl Minkowski {
    /// Turns a `row` of zeros into the distances from `kind` to the later points.
    #[inline(always)]
    fn fill(self, axes: &[Column], kind: usize, row: &mut [f64]) {
        #[inline(always)]
        fn fold(axes: &[Column], kind: usize, row: &mut [f64], add: impl Fn(f64, f64) -> f64) {
            for Column { steps, unit, .. } in axes {
                for (entry, other) in row.iter_mut().zip(&steps[kind + 1..]) {
                    *entry = add(*entry, (other - steps[kind]).abs() * unit);
                }
            }
        }
        if self.p == 1.0 {
            fold(axes, kind, row, |sum, gap| sum + gap);
        } else if self.p == 2.0 {
            fold(axes, kind, row, |sum, gap| sum + gap * gap);
            if self.v == 2.0 {
                return;
            }
            row.iter_mut().for_each(|entry| *entry = entry.sqrt());
        } else {
            fold(axes, kind, row, |most, gap| if gap > most { gap } else { most });
            if self.p.is_finite() && axes.len() > 1 {
                // Relative to the largest gap, no power overflows.
                for (most, other) in row.iter_mut().zip(kind + 1..) {
                    let share = |axis: &Column| {
                        (axis.steps[other] - axis.steps[kind]).abs() * axis.unit / *most
                    };
                    *most *= axes
                        .iter()
                        .map(|axis| share(axis).powf(self.p))
                        .sum::<f64>()
                        .powf(self.p.recip());
                }
            }
        }
        if self.v == 2.0 {
            row.iter_mut().for_each(|entry| *entry *= *entry);
        } else if self.v != 1.0 {
            row.iter_mut().for_each(|entry| *entry = entry.powf(self.v));
        }
    }
}
