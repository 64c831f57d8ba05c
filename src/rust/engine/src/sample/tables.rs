//! Random tables with fixed margins.
//!
//! Parts of the observations are crossed with one more margin. Patefield's (1981)
//! algorithm draws each cell from its conditional law, in O(cells) whatever the
//! total. Where the cells outnumber the observations, shuffling is quicker.

use super::counts;
use crate::numeric::unimodal::Count;
use crate::run::{Run, Stream};
use crate::Result;
use rand::Rng;

const SHUFFLE_WORK: f64 = 10.0;

/// The steps between two chances to stop.
const BETWEEN_CHECKS: f64 = 1e7;

/// A positive count at one level of a margin, within one part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// For a two-way table, the column.
    pub part: usize,
    /// For a two-way table, the row.
    pub level: usize,
    /// The observations in the cell.
    pub count: u64,
}

/// A sampler for one margin.
pub struct Crossing<'a> {
    margin: &'a [u64],
    total: u64,
    /// The steps of one draw.
    pub work: f64,
    shuffles: bool,
    /// The level of each observation if they are shuffled, once one table is drawn.
    levels: Vec<u32>,
    /// The totals left in each level, or when shuffling the counts in the current part.
    counts: Vec<u64>,
    unchecked: f64,
}

impl<'a> Crossing<'a> {
    /// A sampler that crosses about this many `parts` with `margin`.
    pub fn new(parts: f64, margin: &'a [u64]) -> Self {
        let total: u64 = margin.iter().sum();
        let parts = parts.min(total as f64);
        let good = total / margin.len() as u64;
        let typical =
            Count::Hypergeometric { good, bad: total - good, draws: (total as f64 / parts) as u64 };
        let by_cells = 20.0 + counts::work(typical) * (parts - 1.0) * (margin.len() - 1) as f64;
        let by_shuffle = SHUFFLE_WORK * total as f64;
        let (work, shuffles) = (by_cells.min(by_shuffle), by_shuffle < by_cells);
        Self {
            margin,
            total,
            work,
            shuffles,
            levels: Vec::new(),
            counts: Vec::new(),
            unchecked: 0.0,
        }
    }

    /// The bytes that the sampler and one of its tables take.
    pub fn bytes(&self) -> f64 {
        // No cell takes fewer steps than an observation does to shuffle.
        56.0 * self.work / SHUFFLE_WORK + 56.0 * self.margin.len() as f64
    }

    /// Appends to `cells` a random crossing of the `(part, size)`, in the order of the parts.
    ///
    /// # Errors
    /// `Interrupted`.
    #[inline]
    pub fn draw(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        parts: impl Iterator<Item = (usize, u64)>,
        cells: &mut Vec<Cell>,
    ) -> Result<()> {
        self.counts.clear();
        if self.shuffles {
            self.counts.resize(self.margin.len(), 0);
            if self.levels.is_empty() {
                let repeated = self
                    .margin
                    .iter()
                    .zip(0..)
                    .map(|(&count, level)| std::iter::repeat(level).take(count as usize));
                self.levels.extend(repeated.flatten());
            }
        } else {
            self.counts.extend_from_slice(self.margin);
        }
        let (mut left, work_each) = (self.total, self.work / self.total as f64);
        for (part, size) in parts {
            if self.shuffles {
                self.shuffle_part(stream, part, size, left, cells);
            } else {
                self.draw_part(stream, part, size, left, cells);
            }
            left -= size;
            self.unchecked += work_each * size as i64 as f64;
            if self.unchecked > BETWEEN_CHECKS {
                self.unchecked = 0.0;
                run.check()?;
            }
        }
        Ok(())
    }

    #[inline]
    fn draw_part(
        &mut self,
        stream: &mut Stream,
        part: usize,
        mut draws: u64,
        mut bad: u64,
        cells: &mut Vec<Cell>,
    ) {
        for (level, good) in self.counts.iter_mut().enumerate() {
            bad -= *good;
            let count = counts::draw(Count::Hypergeometric { good: *good, bad, draws }, stream);
            *good -= count;
            draws -= count;
            if count > 0 {
                cells.push(Cell { part, level, count });
            }
        }
    }

    fn shuffle_part(
        &mut self,
        stream: &mut Stream,
        part: usize,
        size: u64,
        left: u64,
        cells: &mut Vec<Cell>,
    ) {
        let start = cells.len();
        for last in ((left - size) as usize..left as usize).rev() {
            if size < left {
                self.levels.swap(last, stream.random_range(0..=last));
            }
            let level = self.levels[last] as usize;
            if self.counts[level] == 0 {
                cells.push(Cell { part, level, count: 0 });
            }
            self.counts[level] += 1;
        }
        for cell in &mut cells[start..] {
            cell.count = std::mem::take(&mut self.counts[cell.level]);
        }
    }
}
