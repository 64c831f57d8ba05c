//! Random tables with fixed margins.
//!
//! Parts of the observations are crossed with one more margin. Patefield's (1981)
//! algorithm draws each cell from its conditional law, in O(cells) whatever the
//! total. Two samplers with the same law take over where they are quicker: a
//! shuffle if the cells outnumber the observations, and vector lanes if the
//! counts are small.

use super::counts;
use super::dice::LANES;
use super::urn::{deal, update};
use crate::numeric::simd::vectorised;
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

/// A sampler of two-way tables.
pub struct Tables<'a> {
    crossing: Crossing<'a>,
    columns: &'a [u64],
    /// The steps of one draw in vector lanes, if that is the quickest way.
    in_lanes: Option<f64>,
}

impl<'a> Tables<'a> {
    /// A sampler of tables with these totals.
    pub fn new(rows: &'a [u64], columns: &'a [u64]) -> Self {
        let crossing = Crossing::new(columns.len() as f64, rows);
        let height = rows.len() as f64;
        let work =
            crossing.total as f64 * (0.6 + 0.08 * height) + 2.0 * height * columns.len() as f64;
        let in_lanes = (crossing.total <= i16::MAX as u64 && work < crossing.work).then_some(work);
        Self { crossing, columns, in_lanes }
    }

    /// The steps of one draw, and the bytes that drawing takes.
    pub fn cost(&self) -> (f64, f64) {
        self.in_lanes
            .map_or((self.crossing.work, self.crossing.bytes()), |work| (work, 100.0 * work))
    }

    /// Shows `visit` the number and the occupied cells, in order of column, of each of `draws` tables.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn draw(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        draws: usize,
        mut visit: impl FnMut(usize, &[Cell]),
    ) -> Result<()> {
        if self.in_lanes.is_some() {
            return self.draw_in_lanes(run, stream, draws, visit);
        }
        let mut cells = Vec::new();
        for draw in 0..draws {
            cells.clear();
            self.crossing.draw(
                run,
                stream,
                self.columns.iter().copied().enumerate(),
                &mut cells,
            )?;
            visit(draw, &cells);
        }
        Ok(())
    }

    fn draw_in_lanes(
        &self,
        run: &Run,
        stream: &mut Stream,
        draws: usize,
        mut visit: impl FnMut(usize, &[Cell]),
    ) -> Result<()> {
        let [rows, columns] = [self.crossing.margin, self.columns]
            .map(|totals| totals.iter().map(|&total| total as u32).collect::<Vec<_>>());
        let mut counts = vec![[0_i16; LANES]; rows.len() * columns.len()];
        let mut cells = vec![Cell { part: 0, level: 0, count: 0 }; counts.len()];
        for first in (0..draws).step_by(LANES) {
            run.check()?;
            let mut unfilled = counts.iter_mut();
            vectorised(
                #[inline(always)]
                || {
                    deal::<i16>(
                        run,
                        stream,
                        &rows,
                        &columns,
                        #[inline(always)]
                        |_, free, left| {
                            for ((free, left), counts) in free.iter().zip(left).zip(&mut unfilled) {
                                update(counts, |lane, _| free[lane] - left[lane]);
                            }
                        },
                    )
                },
            )?;
            for lane in 0..LANES.min(draws - first) {
                let mut occupied = 0;
                for (part, column) in counts.chunks_exact(rows.len()).enumerate() {
                    for (level, counts) in column.iter().enumerate() {
                        cells[occupied] = Cell { part, level, count: counts[lane] as u64 };
                        occupied += usize::from(counts[lane] > 0);
                    }
                }
                visit(first + lane, &cells[..occupied]);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Seed, Unattended};
    use std::collections::HashMap;

    #[test]
    fn all_three_samplers_have_the_hypergeometric_law() {
        let run = Run::new(&Unattended, 1, Budget::default());
        let factorial = |n: u64| (1..=n).product::<u64>() as f64;
        let (rows, columns) = ([3, 1, 4], [2, 3, 3]);
        let constant =
            rows.iter().chain(&columns).map(|&n| factorial(n)).product::<f64>() / factorial(8);
        for (shuffles, in_lanes) in [(false, None), (true, None), (false, Some(1.0))] {
            let mut tables = Tables { in_lanes, ..Tables::new(&rows, &columns) };
            tables.crossing.shuffles = shuffles;
            let mut seen: HashMap<[u64; 9], f64> = HashMap::new();
            let count = |_, cells: &[Cell]| {
                let mut table = [0; 9];
                cells.iter().for_each(|cell| table[cell.level + 3 * cell.part] = cell.count);
                *seen.entry(table).or_default() += 1.0;
            };
            tables.draw(&run, &mut Seed(4).stream(0), 50_001, count).unwrap();
            let mut total = 0.0;
            for (table, times) in seen {
                let expected =
                    50_001.0 * constant / table.iter().map(|&n| factorial(n)).product::<f64>();
                assert!((times - expected).abs() < 4.5 * expected.sqrt());
                total += expected;
            }
            assert!((total - 50_001.0).abs() < 1e-6);
        }
    }
}
