//! Two rows of grids, one from each half of the scores, joined by dot products.

use super::grid::Grid;
use crate::run::filled;
use crate::{Result, Tail};

/// Enough lanes to hide the delay of an addition. Rows are padded by as many, so no product is left over.
const LANES: usize = 16;

/// For one sum of the first group, the second group's sums up to and below the threshold. Each is
/// given by its first sum and the one after its last.
#[derive(Clone, Copy)]
pub(super) struct Chord {
    pub closed: (i64, i64),
    pub open: (i64, i64),
}

/// A tail that is being added up.
#[derive(Default)]
pub(super) struct Lanes {
    beyond: [f64; LANES],
    equal: [f64; LANES],
    certain: f64,
}

impl Lanes {
    #[inline(never)]
    pub fn tail(&self) -> Tail {
        Tail {
            beyond: self.beyond.iter().sum::<f64>() + self.certain,
            equal: self.equal.iter().sum(),
        }
    }
}

/// One row within its window: its first sum, probabilities, and their sums from either end.
pub(super) struct Row {
    first: i64,
    len: i64,
    masses: Vec<f64>,
    /// The probability before each place, and that from each place on.
    before: Vec<f64>,
    after: Vec<f64>,
}

impl Row {
    /// With `is_reversed`, the row of the negated sums.
    pub fn new(grid: &Grid, row: i64, is_reversed: bool) -> Result<Self> {
        let (window, shape) = (grid.shape.window(row), grid.shape);
        let len = (window.end - window.start).max(0) as usize;
        let mut masses = filled(0.0, len + LANES)?;
        if len > 0 {
            let start = (row * (shape.spans[1] + 1) + window.start) as usize;
            masses[..len].copy_from_slice(&grid.masses[start..start + len]);
        }
        let mut first = shape.least[1] + window.start;
        if is_reversed {
            masses[..len].reverse();
            first = 1 - first - len as i64;
        }
        let (mut before, mut after) =
            (filled(0.0, len + LANES + 1)?, filled(0.0, len + LANES + 1)?);
        let mut sums = (0.0, 0.0);
        for place in 0..len {
            sums = (sums.0 + masses[place], sums.1 + masses[len - 1 - place]);
            (before[place + 1], after[len - 1 - place]) = sums;
        }
        before[len..].fill(sums.0);
        Ok(Self { first, len: len as i64, masses, before, after })
    }

    pub fn total(&self) -> f64 {
        self.after[0]
    }

    /// Adds to the `lanes` each probability times the one of `other`'s `values` at its sum less `gap`.
    /// Returns the first place that took part, and the one after the last.
    #[inline(always)]
    fn meet(
        &self,
        (other, values): (&Self, &[f64]),
        gap: i64,
        lanes: &mut [f64; LANES],
    ) -> [usize; 2] {
        let shift = other.first + gap - self.first;
        let (from, to) = (shift.clamp(0, self.len), (shift + other.len).clamp(0, self.len));
        let len = ((to - from) as usize).next_multiple_of(LANES);
        let start = (from - shift).clamp(0, other.len) as usize;
        let (own, values) = (&self.masses[from as usize..][..len], &values[start..][..len]);
        let mut sums = *lanes;
        for (own, values) in own.chunks_exact(LANES).zip(values.chunks_exact(LANES)) {
            for lane in 0..LANES {
                sums[lane] += own[lane] * values[lane];
            }
        }
        *lanes = sums;
        [from as usize, from as usize + len]
    }

    /// Adds the chance that this row's sum less the `other` one's is outside and on the ends of a chord.
    #[inline(always)]
    pub fn add_tail(&self, other: &Self, Chord { closed, open }: Chord, lanes: &mut Lanes) {
        if closed.0 >= closed.1 {
            lanes.certain += self.total() * other.total();
            return;
        }
        // Below the chord, the other's sum is at least this one's less `closed.0 - 1`.
        let [from, _] = self.meet((other, &other.after), closed.0 - 1, &mut lanes.beyond);
        let [_, to] = self.meet((other, &other.before), closed.1 - 1, &mut lanes.beyond);
        lanes.certain += (self.before[from] + self.after[to]) * other.total();
        for gap in (closed.0..open.0).chain(open.1..closed.1) {
            self.meet((other, &other.masses), gap, &mut lanes.equal);
        }
    }
}
