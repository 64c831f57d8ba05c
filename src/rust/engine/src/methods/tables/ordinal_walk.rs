//! Kendall's S and gamma along a walk.
//!
//! A full table is walked by its cells, and its pairs are counted anew in O(cells). A sparse one is
//! walked by its units: an exchange changes only the pairs with units between the two, in O(N).

use super::pairs::Passed;
use super::TwoWay;
use crate::sample::allocation::repeated;
use crate::sample::tables::Cell;
use crate::sample::walk::swaps::{Swaps, Update};
use crate::sample::walk::tables::{Cells, TableWalk, WholeTables};
use crate::sample::walk::{AnyWalk, Cost, Region, State};

/// From this many units in the mean cell, the walk over cells is the quicker.
const FULL_CELL: f64 = 3.0;

/// The most units that are walked one by one.
const MOST_UNITS: f64 = 1e5;

/// The walk of S in a `table`, or of gamma.
pub(super) fn of_pairs(table: &TwoWay, is_gamma: bool) -> AnyWalk<'_> {
    let (height, cells) = (table.rows.len(), (table.rows.len() * table.columns.len()) as f64);
    if table.total() >= FULL_CELL * cells {
        let value = move |_, cells: Cells, passed: &mut [f64]| {
            let (s, untied) = count_pairs(cells, &mut passed[..height]);
            s / if is_gamma { untied } else { 1.0 }
        };
        let update =
            WholeTables { value, strata: 1, height, work: 10.0 + 1.5 * cells, has_modes: is_gamma };
        return TableWalk::boxed(update, std::iter::once(table.margins()));
    }
    if table.total() > MOST_UNITS {
        return None;
    }
    // Both statistics are the same for the transposed table. Small blocks make short updates.
    let (labels, blocks) = match table.margins() {
        (rows, columns) if rows.len() <= columns.len() => (rows, columns),
        (rows, columns) => (columns, rows),
    };
    let (levels, mut ends) = (labels.len(), Vec::new());
    for &size in blocks {
        let start = ends.len();
        ends.resize(start + size as usize, [start as u32, start as u32 + size as u32]);
    }
    let size = ends.len();
    Swaps::boxed(UnitPairs { ends, levels, is_gamma }, repeated(labels), [size])
}

/// S and the number of untied pairs. `passed` has room for a number in each row.
#[inline(always)]
fn count_pairs(cells: Cells, passed: &mut [f64]) -> (f64, f64) {
    // `passed` holds the units in earlier columns, up to and including each row.
    passed.fill(0.0);
    let (mut concordant, mut discordant) = (0.0, 0.0);
    for column in cells.counts.chunks_exact(cells.height) {
        let (total, mut lower, mut added) = (passed[cells.height - 1], 0.0, 0.0);
        for (&count, passed) in column.iter().zip(&mut *passed) {
            let count = f64::from(count);
            concordant += count * std::mem::replace(&mut lower, *passed);
            discordant += count * (total - *passed);
            added += count;
            *passed += added;
        }
    }
    (concordant - discordant, concordant + discordant)
}

/// Units in the order of one variable, labelled by the other. The sums are S and the untied pairs.
struct UnitPairs {
    /// The first place of each unit's block of ties, and the one after its last.
    ends: Vec<[u32; 2]>,
    levels: usize,
    is_gamma: bool,
}

impl Update for UnitPairs {
    fn cost(&self) -> Cost {
        let size = self.ends.len() as f64;
        let start = size * (8.0 + 2.0 * (self.levels as f64).log2());
        Cost { counts: 0, sums: 2, start, proposal: 22.0 + 0.06 * size }
    }

    fn start(&self, labels: &[u32], kept: State) -> f64 {
        let cell = |(&label, ends): (&u32, &[u32; 2])| Cell {
            part: ends[0] as usize,
            level: label as usize,
            count: 1,
        };
        let cells: Vec<Cell> = labels.iter().zip(&self.ends).map(cell).collect();
        let (concordant, discordant) = Passed::new(self.levels).pairs(&cells);
        kept.sums.copy_from_slice(&[concordant - discordant, concordant + discordant]);
        kept.sums[0] / if self.is_gamma { kept.sums[1] } else { 1.0 }
    }

    #[inline(always)]
    fn exchange(
        &self,
        labels: &mut [u32],
        kept: State,
        value: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        let [first, second] = [low, high].map(|place| self.ends[place].map(|end| end as usize));
        if first == second {
            return Some(value);
        }
        let (a, b) = (labels[low] as i32, labels[high] as i32);
        let sign = |label: i32, other: i32| i32::from(label > other) - i32::from(label < other);
        let change = |label: &u32| sign(*label as i32, b) - sign(*label as i32, a);
        // A unit between the blocks has a pair with each of the two, and one within them with one.
        let mut gain: i32 = 0;
        for places in [first[0]..second[0], first[1]..second[1]] {
            gain = labels[places].iter().map(change).fold(gain, i32::wrapping_add);
        }
        let mut sums = [kept.sums[0] + f64::from(gain), kept.sums[1]];
        if self.is_gamma {
            // The margins are fixed, so untied pairs rise with those that tie in both variables.
            let surplus =
                |label: &u32| i32::from(*label as i32 == b) - i32::from(*label as i32 == a);
            let within =
                |ends: [usize; 2]| labels[ends[0]..ends[1]].iter().map(surplus).sum::<i32>();
            sums[1] += f64::from(within(first) - within(second) + 2);
        }
        let value = if self.is_gamma { sums[0] / sums[1] } else { sums[0] };
        region.admit(value).inspect(|_| kept.sums.copy_from_slice(&sums))
    }
}
