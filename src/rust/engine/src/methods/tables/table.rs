//! Tables of counts, held by their occupied cells.

use crate::run::{Run, Stream};
use crate::sample::tables::{Cell, Tables};
use crate::{Error, Result};

/// Observations classified in several ways, with equal ones counted together.
pub struct Counts {
    ways: usize,
    /// The levels of one cell after another, in dictionary order from the last way to the first.
    levels: Vec<u32>,
    counts: Vec<u64>,
}

impl Counts {
    /// From the level of each record in each way, and the records' `counts`.
    ///
    /// # Errors
    /// `Invalid` without two ways of the records' length; `Memory`; `Interrupted`.
    pub fn new(run: &Run, levels: &[Vec<u32>], counts: &[u64]) -> Result<Self> {
        if levels.len() < 2 || levels.iter().any(|way| way.len() != counts.len()) {
            return Err(Error::Invalid(
                "a table needs two ways, and a level in each for every count",
            ));
        }
        run.budget.afford(counts.len() as f64 * (100 + 8 * levels.len()) as f64)?;
        // A counting sort by each way in turn.
        let mut order: Vec<usize> =
            (0..counts.len()).filter(|&record| counts[record] > 0).collect();
        for way in levels {
            run.check()?;
            let mut starts = vec![0; way.iter().max().map_or(0, |&most| most as usize + 2)];
            order.iter().for_each(|&record| starts[way[record] as usize + 1] += 1);
            (1..starts.len()).for_each(|level| starts[level] += starts[level - 1]);
            for record in order.clone() {
                order[starts[way[record] as usize]] = record;
                starts[way[record] as usize] += 1;
            }
        }
        let mut table = Self { ways: levels.len(), levels: Vec::new(), counts: Vec::new() };
        for same in order.chunk_by(|&a, &b| levels.iter().all(|way| way[a] == way[b])) {
            table.levels.extend(levels.iter().map(|way| way[same[0]]));
            table.counts.push(same.iter().map(|&record| counts[record]).sum());
        }
        Ok(table)
    }

    /// From all `counts` of a table with these `dims`, the first way varying fastest.
    pub fn dense(counts: &[f64], dims: &[usize]) -> Self {
        let mut table = Self { ways: dims.len(), levels: Vec::new(), counts: Vec::new() };
        for_each_cell(counts, dims, |levels, count| {
            if count > 0.0 {
                table.levels.extend(levels.iter().map(|&level| level as u32));
                table.counts.push(count as u64);
            }
        });
        table
    }

    /// The levels and count of each occupied cell.
    pub fn cells(&self) -> impl Iterator<Item = (&[u32], u64)> {
        self.levels.chunks_exact(self.ways).zip(self.counts.iter().copied())
    }

    /// The totals of each way, up to its last occupied level.
    pub fn margins(&self) -> Vec<Vec<u64>> {
        let mut margins = vec![Vec::new(); self.ways];
        for (levels, count) in self.cells() {
            for (margin, &level) in margins.iter_mut().zip(levels) {
                margin.resize(margin.len().max(level as usize + 1), 0);
                margin[level as usize] += count;
            }
        }
        margins
    }

    /// The table of the first two ways at each level of the third, leaving out those that cannot vary.
    pub fn strata(&self) -> Vec<TwoWay> {
        let cells: Vec<(&[u32], u64)> = self.cells().collect();
        let tables = cells.chunk_by(|a, b| a.0[2..] == b.0[2..]).map(TwoWay::new);
        tables.filter(|table| table.rows.len() > 1 && table.columns.len() > 1).collect()
    }
}

/// Shows `visit` the levels and the count of each cell of a dense table.
pub(super) fn for_each_cell(counts: &[f64], dims: &[usize], mut visit: impl FnMut(&[usize], f64)) {
    let mut levels = vec![0; dims.len()];
    for &count in counts {
        visit(&levels, count);
        for (level, &dim) in levels.iter_mut().zip(dims) {
            *level += 1;
            if *level < dim {
                break;
            }
            *level = 0;
        }
    }
}

/// A two-way table without empty rows or columns.
#[derive(Clone, Debug)]
pub struct TwoWay {
    pub(super) rows: Vec<u64>,
    pub(super) columns: Vec<u64>,
    /// In order of column.
    pub(super) cells: Vec<Cell>,
    /// The caller's level for each row, for each column, and for the stratum.
    pub(super) row_levels: Vec<usize>,
    pub(super) column_levels: Vec<usize>,
    pub(super) stratum: usize,
}

impl TwoWay {
    /// The caller's levels of a row and a column.
    pub fn levels(&self, row: usize, column: usize) -> (usize, usize) {
        (self.row_levels[row], self.column_levels[column])
    }
    fn new(cells: &[(&[u32], u64)]) -> Self {
        let occupied = |way: usize| {
            let mut levels: Vec<usize> = cells.iter().map(|cell| cell.0[way] as usize).collect();
            levels.sort_unstable();
            levels.dedup();
            levels
        };
        let (row_levels, column_levels) = (occupied(0), occupied(1));
        let (mut rows, mut columns) = (vec![0; row_levels.len()], vec![0; column_levels.len()]);
        let stratum = cells[0].0.get(2).map_or(0, |&level| level as usize);
        // Levels that are all occupied, as they usually are, need no search.
        let place = |levels: &[usize], level: usize| match levels.get(level) {
            Some(&same) if same == level => level,
            _ => levels.partition_point(|&other| other < level),
        };
        let cell = |&(levels, count): &(&[u32], u64)| {
            let (level, part) =
                (place(&row_levels, levels[0] as usize), place(&column_levels, levels[1] as usize));
            rows[level] += count;
            columns[part] += count;
            Cell { part, level, count }
        };
        let cells = cells.iter().map(cell).collect();
        Self { rows, columns, cells, row_levels, column_levels, stratum }
    }

    pub(super) fn total(&self) -> f64 {
        self.rows.iter().sum::<u64>() as f64
    }

    /// The row and column totals.
    pub(super) fn margins(&self) -> (&[u64], &[u64]) {
        (&self.rows, &self.columns)
    }

    /// The row and column totals, as a network takes them.
    pub(super) fn small_margins(&self) -> Result<(Vec<u32>, Vec<u32>)> {
        Ok((small(&self.rows)?, small(&self.columns)?))
    }

    fn sampler(&self) -> Tables<'_> {
        Tables::new(&self.rows, &self.columns)
    }
}

/// Totals as a network takes them.
pub(super) fn small(totals: &[u64]) -> Result<Vec<u32>> {
    if totals.iter().sum::<u64>() > i32::MAX as u64 {
        return Err(Error::TooLarge("the table has more than 2^31 - 1 observations"));
    }
    Ok(totals.iter().map(|&total| total as u32).collect())
}

/// The steps of drawing all `strata` and spending `per_cell` on each cell, and the bytes that it takes.
pub(super) fn sampling_cost(strata: &[TwoWay], per_cell: f64) -> (f64, f64) {
    strata.iter().fold((0.0, 0.0), |(work, bytes), table| {
        let cells = (table.rows.len() as f64 * table.columns.len() as f64).min(table.total());
        let (own_work, own_bytes) = table.sampler().cost();
        (work + own_work + per_cell * cells, f64::max(bytes, own_bytes))
    })
}

/// Draws each stratum `draws` times, and shows `visit` the stratum, the draw's number and its cells.
pub(super) fn sample_strata(
    run: &Run,
    stream: &mut Stream,
    strata: &[TwoWay],
    draws: usize,
    mut visit: impl FnMut(usize, usize, &[Cell]),
) -> Result<()> {
    for (index, table) in strata.iter().enumerate() {
        run.check()?;
        table.sampler().draw(run, stream, draws, |draw, cells| visit(index, draw, cells))?;
    }
    Ok(())
}
