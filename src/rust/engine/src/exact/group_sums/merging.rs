//! The states of one node, by columns, and the array in which arriving ones are added up.

use super::Threshold;
use crate::run::{filled, reserve, Ledger, Run};
use crate::{Error, Result, Tail};

/// States that are worked on together, in the first-level cache.
pub(super) const BATCH: usize = 512;

/// Neighbouring cells that are made together, when a state first reaches one of them.
const LINE: usize = 16;

/// What one group's sum can be at a node.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// The least sum so far, and the number of sums from it.
    pub least: i64,
    pub len: i64,
    /// The least and greatest final sum less the centre, if the sum so far is 0.
    pub ends: (f64, f64),
    pub weight: f64,
}

impl Axis {
    /// The least and greatest term of the statistic that a `sum` so far can end with.
    #[inline(always)]
    pub fn terms(&self, sum: f64) -> (f64, f64) {
        let (low, high) = (sum + self.ends.0, sum + self.ends.1);
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let (nearest, farthest) = (larger(larger(low, -high), 0.0), larger(high, -low));
        (self.weight * nearest * nearest, self.weight * farthest * farthest)
    }
}

/// A batch of undecided states. The last group's sum is what the others leave.
///
/// Batches are small and alike, so their memory is reused. Fresh memory costs more than the work in it.
pub(super) struct Batch {
    /// The sums of each other group.
    pub columns: Vec<[u16; BATCH]>,
    pub masses: Vec<f64>,
}

impl Batch {
    pub fn bytes_each(groups: usize) -> f64 {
        (6 + 2 * groups) as f64
    }

    /// Adds to the `batches` states with the same `outer` sums, and these `inner` sums and `masses`.
    #[inline(always)]
    pub fn extend(batches: &mut Vec<Self>, outer: &[u16], mut inner: &[u16], mut masses: &[f64]) {
        while !masses.is_empty() {
            if batches.last().map_or(true, |batch| batch.masses.len() == BATCH) {
                let columns = vec![[0; BATCH]; outer.len() + 1];
                batches.push(Self { columns, masses: Vec::with_capacity(BATCH) });
            }
            let Some(batch) = batches.last_mut() else { return };
            let (start, len) = (batch.masses.len(), masses.len().min(BATCH - batch.masses.len()));
            for (column, &sum) in batch.columns.iter_mut().zip(outer) {
                column[start..start + len].fill(sum);
            }
            batch.columns[outer.len()][start..start + len].copy_from_slice(&inner[..len]);
            batch.masses.extend_from_slice(&masses[..len]);
            (inner, masses) = (&inner[len..], &masses[len..]);
        }
    }
}

/// One cell for each combination of the sums of all groups but the last. Few are ever reached, and
/// only their lines are held, which keeps them in the cache.
#[derive(Default)]
pub(super) struct Cells {
    /// For each line, one more than its place among the `lines`, or 0. All are 0 between nodes.
    slots: Vec<u32>,
    lines: Vec<[f64; LINE]>,
    /// The lines in a row, and whether each row has been reached.
    row_lines: u32,
    rows: Vec<bool>,
}

impl Cells {
    /// The bytes for this `volume`, of which so many cells are `reached`, with room to grow.
    pub fn bytes(volume: f64, reached: f64) -> f64 {
        7.0 * volume / LINE as f64 + 16.0 * volume.min(LINE as f64 * reached)
    }

    /// Makes room for a node with these `axes`.
    ///
    /// # Errors
    /// `Memory`.
    pub fn prepare(&mut self, axes: &[Axis]) -> Result<()> {
        let slots = layout(axes).0 as usize / LINE;
        self.row_lines = (axes[axes.len() - 2].len as u32).div_ceil(LINE as u32);
        self.rows = filled(false, slots / self.row_lines as usize)?;
        if slots > self.slots.len() {
            // The excess saves most of the next growths.
            self.slots = Vec::new();
            self.slots = filled(0, slots + slots / 2)?;
        }
        self.lines.clear();
        Ok(())
    }

    /// Adds `weight` times the `masses` at these `places`.
    ///
    /// # Errors
    /// `Memory` past the bytes `allowed`.
    #[inline(always)]
    pub fn add(&mut self, places: &[u32], masses: &[f64], weight: f64, allowed: f64) -> Result<()> {
        let needed = (2 * size_of::<[f64; LINE]>() * (self.lines.len() + masses.len())) as f64;
        if needed > allowed {
            return Err(Error::Memory { needed });
        }
        reserve(&mut self.lines, masses.len())?;
        let (slots, lines) = (&mut self.slots[..], &mut self.lines);
        for (&place, mass) in places.iter().zip(masses) {
            let slot = &mut slots[place as usize / LINE];
            if *slot == 0 {
                lines.push([0.0; LINE]);
                *slot = lines.len() as u32;
                self.rows[(place / LINE as u32 / self.row_lines) as usize] = true;
            }
            lines[*slot as usize - 1][place as usize % LINE] += mass * weight;
        }
        Ok(())
    }

    /// Empties the cells of a node with these `axes`, whose sums add up to `total`. Returns the tail
    /// of the states that are decided, and the others.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    #[inline(always)]
    pub fn drain(
        &mut self,
        (run, ledger): (&Run, &Ledger),
        axes: &[Axis],
        total: i64,
        threshold: Threshold,
    ) -> Result<(Tail, Vec<Batch>)> {
        let (outer, [inner, last]) = axes.split_at(axes.len() - 2) else { unreachable!() };
        let width = (inner.len as usize).next_multiple_of(LINE);
        let (mut tail, mut sums, mut kept) = (Tail::default(), vec![0; outer.len()], Vec::new());
        let (mut row_sums, mut row_masses) = (vec![0; width + 1], vec![0.0; width + 1]);
        for (count, row) in (0..self.rows.len()).filter(|&row| self.rows[row]).enumerate() {
            if count % 4096 == 0 {
                run.check()?;
            }
            let slots = &mut self.slots[row * width / LINE..][..width / LINE];
            let (mut place, mut bounds, mut rest) = (row, (0.0, 0.0), total);
            for (axis, sum) in outer.iter().zip(&mut sums).rev() {
                let own = axis.least + (place % axis.len as usize) as i64;
                let terms = axis.terms(own as f64);
                (*sum, place) = (own as u16, place / axis.len as usize);
                (bounds, rest) = ((bounds.0 + terms.0, bounds.1 + terms.1), rest - own);
            }
            let (mut len, mut decided) = (0, [[0.0; LINE]; 2]);
            for (chunk, slot) in slots.iter_mut().enumerate() {
                let Some(line) = std::mem::take(slot).checked_sub(1) else { continue };
                let cells = &self.lines[line as usize];
                let (first, mut open) = (inner.least + (chunk * LINE) as i64, [0.0; LINE]);
                for lane in 0..LINE {
                    let (sum, mass) = (first as f64 + lane as f64, cells[lane]);
                    let (own, other) = (inner.terms(sum), last.terms(rest as f64 - sum));
                    let (least, most) = (bounds.0 + own.0 + other.0, bounds.1 + own.1 + other.1);
                    let settled = if threshold.decides(least, most) { mass } else { 0.0 };
                    let excess = least - threshold.observed;
                    decided[0][lane] += if excess > threshold.tolerance { settled } else { 0.0 };
                    decided[1][lane] +=
                        if excess.abs() <= threshold.tolerance { settled } else { 0.0 };
                    open[lane] = mass - settled;
                }
                for (lane, mass) in open.into_iter().enumerate() {
                    // Writing first and keeping only what is not zero avoids a branch.
                    (row_sums[len], row_masses[len]) = ((first as usize + lane) as u16, mass);
                    len += usize::from(mass.to_bits() != 0);
                }
            }
            tail = tail + Tail { beyond: decided[0].iter().sum(), equal: decided[1].iter().sum() };
            let before = kept.len();
            Batch::extend(&mut kept, &sums, &row_sums[..len], &row_masses[..len]);
            if kept.len() > before {
                ledger.claim(
                    ((kept.len() - before) * BATCH) as f64 * Batch::bytes_each(axes.len()),
                )?;
            }
        }
        Ok((tail, kept))
    }
}

/// The number of cells of a node with these `axes`, and the stride of each but the last.
pub(super) fn layout(axes: &[Axis]) -> (f64, Vec<u32>) {
    let (mut volume, mut strides) = (1.0, Vec::new());
    for axis in axes.iter().rev().skip(1) {
        let len = axis.len as usize;
        strides.insert(0, volume as u32);
        volume *= if strides.len() == 1 { len.next_multiple_of(LINE) } else { len } as f64;
    }
    (volume, strides)
}
