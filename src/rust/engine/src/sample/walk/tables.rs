//! The walk over two-way tables with fixed margins, in strata.
//!
//! A move adds to two cells of a 2 x 2 minor and takes from the other two. In a sparse table it
//! exchanges the rows of two random units. In a full one that would be slow, so it moves several
//! units of a random minor at once, with the Metropolis correction (Diaconis and Sturmfels 1998).

use super::{neighbour_scale, AnyWalk, Choices, Cost, Moves, Region, State, Walk};
use crate::numeric::hypergeometric::ln_factorial;
use crate::run::{Run, Stream};
use crate::sample::allocation::repeated;
use crate::sample::tables::Tables;
use crate::Result;

/// Every state holds all cells, so larger tables are too slow to copy.
const MOST_CELLS: usize = 50_000;

/// A table with fewer units than this in its mean cell is sparse.
const SPARSE_COUNT: u64 = 2;

/// The widest move, in standard deviations of its minor.
const WIDEST: f64 = 2.0;

/// In a larger table two cells would give more modes than a run has chains, so one is taken.
const FEW_CELLS: usize = 12;

/// An odd number that mixes the bits of two margins, so that different cells rarely share a mode.
const SCRAMBLER: u64 = 0x9E37_79B9_7F4A_7C15;

/// Factorials up to this one are tabled.
const TABLED: u64 = 1 << 16;

/// One move. The cells of the first row and column, and of the second ones, gain `units`.
#[derive(Clone, Copy, Debug)]
pub struct Minor {
    /// The stratum.
    pub stratum: usize,
    /// Two different rows.
    pub rows: [usize; 2],
    /// Two different columns.
    pub columns: [usize; 2],
    /// At least one.
    pub units: u32,
}

impl Minor {
    /// The row and column of each cell, with its gain.
    #[inline(always)]
    pub fn cells(self) -> [(usize, usize, i32); 4] {
        let ([a, b], [c, d], units) = (self.rows, self.columns, self.units as i32);
        [(a, c, units), (b, d, units), (a, d, -units), (b, c, -units)]
    }
}

/// One stratum's counts, column after column.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    /// The counts.
    pub counts: &'a [u32],
    /// The number of rows.
    pub height: usize,
}

impl<'a> Cells<'a> {
    /// The row, column and count of each occupied cell.
    pub fn occupied(self) -> impl Iterator<Item = (usize, usize, u32)> + 'a {
        let cells = self.counts.iter().enumerate().filter(|cell| *cell.1 > 0);
        cells.map(move |(place, &count)| (place % self.height, place / self.height, count))
    }
}

/// How a statistic follows a move.
pub trait Update: Sync {
    /// The sums that it keeps, and its work.
    fn cost(&self) -> Cost;

    /// Its value for the tables of all strata. It fills `sums`, which may hold anything.
    fn start(&self, strata: &mut dyn Iterator<Item = Cells>, sums: &mut [f64]) -> f64;

    /// Its value now that `minor` has been moved in `cells`.
    ///
    /// It updates `sums` only if that value is in `region`.
    fn moved(
        &self,
        cells: Cells,
        sums: &mut [f64],
        value: f64,
        minor: Minor,
        region: Region,
    ) -> Option<f64>;

    /// Whether a table can be extreme in several ways, as it can for all but linear statistics.
    fn has_modes(&self) -> bool {
        true
    }
}

/// The margins of one stratum.
struct Margins<'a> {
    rows: &'a [u64],
    columns: &'a [u64],
    total: f64,
    /// Where its cells begin.
    start: usize,
    /// The column of each unit, if the table is sparse.
    unit_columns: Vec<u32>,
}

/// The walk. A state holds the counts of one stratum after another.
pub struct TableWalk<'a, U> {
    update: U,
    strata: Vec<Margins<'a>>,
    /// The number of each stratum, as often as it is to be chosen.
    turns: Vec<u32>,
    ln_factorials: Vec<f64>,
    cells: usize,
}

impl<'a, U: Update + 'a> TableWalk<'a, U> {
    /// For the row and column totals of each stratum, which are positive and at least two each.
    pub fn boxed(update: U, margins: impl Iterator<Item = (&'a [u64], &'a [u64])>) -> AnyWalk<'a> {
        let (mut strata, mut turns, mut cells, mut largest) = (Vec::new(), Vec::new(), 0, 0);
        for ((rows, columns), number) in margins.zip(0..) {
            let (size, total) = (rows.len() * columns.len(), rows.iter().sum::<u64>());
            if cells + size > MOST_CELLS || total > i32::MAX as u64 {
                return None;
            }
            let is_sparse = total < SPARSE_COUNT * size as u64;
            let unit_columns = if is_sparse { repeated(columns) } else { Vec::new() };
            turns.resize(turns.len() + size.min(total as usize), number);
            strata.push(Margins { rows, columns, total: total as f64, start: cells, unit_columns });
            (cells, largest) = (cells + size, total.max(largest));
        }
        let ln_factorials = (0..=largest.min(TABLED)).map(|n| ln_factorial(n as f64)).collect();
        Some(Box::new(Self { update, strata, turns, ln_factorials, cells }))
    }
}

impl Margins<'_> {
    fn places(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.rows.len() * self.columns.len()
    }

    /// The exchange of two random units, if it changes the table.
    #[inline(always)]
    fn two_units(&self, stream: &mut Stream, counts: &[u32], scale: usize) -> Option<Minor> {
        let (mut choices, units) = (Choices::new(stream), self.unit_columns.len());
        let first = choices.below(units);
        let second = choices.partner(first, units, scale)?;
        let columns = [first, second].map(|unit| self.unit_columns[unit] as usize);
        let (mut choices, height) = (Choices::new(stream), self.rows.len());
        let [from, to] = columns.map(|column| {
            let (unit, mut passed) = (choices.below(self.columns[column] as usize) as u32, 0);
            let is_passed = |count: &&u32| {
                passed += **count;
                passed <= unit
            };
            counts[column * height..][..height].iter().filter(is_passed).count()
        });
        let minor = Minor { stratum: 0, rows: [to, from], columns, units: 1 };
        (from != to && columns[0] != columns[1]).then_some(minor)
    }

    /// A move of any minor, or at the finer scales of neighbouring rows and columns too.
    #[inline(always)]
    fn any_minor(&self, stream: &mut Stream, scale: usize) -> Minor {
        let mut choices = Choices::new(stream);
        let are_neighbours = scale > 0 && choices.below(2) == 0;
        let mut two_of = |count: usize| {
            if are_neighbours {
                let (first, flip) = (choices.below(count - 1), choices.below(2));
                return [first + flip, first + 1 - flip];
            }
            let (first, other) = (choices.below(count), choices.below(count - 1));
            [first, other + usize::from(other >= first)]
        };
        let (rows, columns) = (two_of(self.rows.len()), two_of(self.columns.len()));
        let [[a, b], [c, d]] = [
            rows.map(|row| self.rows[row] as i64 as f64),
            columns.map(|column| self.columns[column] as i64 as f64),
        ];
        let sd = (a * b * c * d / ((a + b) * (c + d) * self.total)).sqrt();
        let most = ((WIDEST * sd) as u32 >> (2 * scale).min(31)).max(1);
        Minor { stratum: 0, rows, columns, units: 1 + choices.below(most as usize) as u32 }
    }
}

impl<U> TableWalk<'_, U> {
    /// Metropolis's decision on a move, by the ratio of the two tables' probabilities.
    #[inline(always)]
    fn accepts(&self, stream: &mut Stream, cells: Cells, minor: Minor) -> bool {
        let counts = minor.cells().map(|cell| cells.counts[cell.0 + cells.height * cell.1]);
        if counts[2].min(counts[3]) < minor.units {
            return false;
        }
        let share = Choices::new(stream).share();
        if minor.units == 1 {
            let [a, b, c, d] = counts.map(f64::from);
            return share * (a + 1.0) * (b + 1.0) < c * d;
        }
        let ln = |count: u32| match self.ln_factorials.get(count as usize) {
            Some(&tabled) => tabled,
            None => ln_factorial(count.into()),
        };
        let losses = counts.into_iter().zip(minor.cells());
        let loss: f64 = losses.map(|(n, cell)| ln(n.wrapping_add_signed(cell.2)) - ln(n)).sum();
        loss <= 0.0 || share < (-loss).exp()
    }
}

impl<U: Update> Walk for TableWalk<'_, U> {
    fn cost(&self) -> Cost {
        let cost = self.update.cost();
        let draw = |table: &Margins| 100.0 + Tables::new(table.rows, table.columns).cost().0;
        let sparse = self.strata.iter().filter(|table| !table.unit_columns.is_empty());
        let height = sparse.map(|table| table.rows.len()).max().unwrap_or(0);
        Cost {
            counts: self.cells,
            sums: cost.sums,
            start: self.strata.iter().map(draw).sum::<f64>() + 5.0 * self.cells as f64 + cost.start,
            // About half of the proposals end before the statistic is asked.
            proposal: 55.0 + 1.5 * height as f64 + 0.6 * cost.proposal,
        }
    }

    fn memory(&self) -> f64 {
        2.0 * self.turns.len() as f64
    }

    fn finest_scale(&self) -> u32 {
        let span = |table: &Margins| table.unit_columns.len().max(table.total.sqrt() as usize);
        neighbour_scale(self.strata.iter().map(span).max().unwrap_or(0) / 2).max(1)
    }

    fn start(&self, run: &Run, stream: &mut Stream, state: State) -> Result<f64> {
        state.counts.fill(0);
        for table in &self.strata {
            let (counts, height) = (&mut state.counts[table.places()], table.rows.len());
            Tables::new(table.rows, table.columns).draw(run, stream, 1, |_, cells| {
                for cell in cells {
                    counts[cell.level + height * cell.part] = cell.count as u32;
                }
            })?;
        }
        let mut strata = self
            .strata
            .iter()
            .map(|table| Cells { counts: &state.counts[table.places()], height: table.rows.len() });
        Ok(self.update.start(&mut strata, state.sums))
    }

    /// The margins of the two cells that exceed their expected counts most, in different rows.
    fn mode(&self, state: State) -> Option<u64> {
        let table = self.strata.iter().max_by(|a, b| a.total.total_cmp(&b.total))?;
        let cells = Cells { counts: &state.counts[table.places()], height: table.rows.len() };
        let mut leaders = [(0.0, usize::MAX, 0_u64); 2];
        for (row, column, count) in self.update.has_modes().then_some(cells)?.occupied() {
            let (count, margins) = (f64::from(count), [table.rows[row], table.columns[column]]);
            let expected = margins[0] as f64 * margins[1] as f64 / table.total;
            let excess = (count - expected) / (count + expected).sqrt();
            let cell = (excess, row, (margins[0] << 32 | margins[1]).wrapping_mul(SCRAMBLER));
            if excess > leaders[0].0 {
                leaders = [cell, leaders[usize::from(leaders[0].1 == row)]];
            } else if excess > leaders[1].0 && leaders[0].1 != row {
                leaders[1] = cell;
            }
        }
        let counted = if cells.counts.len() <= FEW_CELLS { 2 } else { 1 };
        Some(leaders[..counted].iter().fold(0, |mode, cell| mode ^ cell.2 ^ cell.2 >> 29))
    }

    fn advance(&self, stream: &mut Stream, state: State, mut value: f64, moves: Moves) -> f64 {
        for _ in 0..moves.count {
            let mut choices = Choices::new(stream);
            let stratum = self.turns[choices.below(self.turns.len())] as usize;
            let (table, scale) = (&self.strata[stratum], choices.below(moves.finest as usize + 1));
            let (counts, height) = (&mut state.counts[table.places()], table.rows.len());
            let proposed = if table.unit_columns.is_empty() {
                Some(table.any_minor(stream, scale))
                    .filter(|&minor| self.accepts(stream, Cells { counts, height }, minor))
            } else {
                table.two_units(stream, counts, scale)
            };
            let Some(minor) = proposed.map(|minor| Minor { stratum, ..minor }) else { continue };
            let shift = |counts: &mut [u32], sign: i32| {
                for (row, column, gain) in minor.cells() {
                    let count = &mut counts[row + height * column];
                    *count = count.wrapping_add_signed(sign * gain);
                }
            };
            shift(counts, 1);
            let cells = Cells { counts, height };
            match self.update.moved(cells, state.sums, value, minor, moves.region) {
                Some(new) => value = new,
                None => shift(counts, -1),
            }
        }
        value
    }
}

/// A sum with one term for each cell, less a `mean`.
pub struct CellTerms<F> {
    /// The term of a stratum, a row, a column and a count. That of an empty cell is 0.
    pub term: F,
    /// What is subtracted.
    pub mean: f64,
    /// Whether terms are proportional to counts.
    pub is_linear: bool,
}

impl<F: Fn(usize, usize, usize, u32) -> f64 + Sync> Update for CellTerms<F> {
    fn has_modes(&self) -> bool {
        !self.is_linear
    }

    fn cost(&self) -> Cost {
        Cost { proposal: 35.0, ..Cost::default() }
    }

    fn start(&self, strata: &mut dyn Iterator<Item = Cells>, _: &mut [f64]) -> f64 {
        let of_stratum = |(stratum, cells): (usize, Cells)| -> f64 {
            cells.occupied().map(|(row, column, n)| (self.term)(stratum, row, column, n)).sum()
        };
        strata.enumerate().map(of_stratum).sum::<f64>() - self.mean
    }

    #[inline(always)]
    fn moved(
        &self,
        cells: Cells,
        _: &mut [f64],
        value: f64,
        minor: Minor,
        region: Region,
    ) -> Option<f64> {
        let mut change = 0.0;
        for (row, column, gain) in minor.cells() {
            let count = cells.counts[row + cells.height * column];
            let term = |count| (self.term)(minor.stratum, row, column, count);
            change += term(count) - term(count.wrapping_add_signed(-gain));
        }
        region.admit(value + change)
    }
}

/// A sum over strata of a value that is computed anew from the whole table.
pub struct WholeTables<F> {
    /// The value of a stratum and its cells, given room for one number in each row.
    pub value: F,
    /// The number of strata.
    pub strata: usize,
    /// The most rows of any.
    pub height: usize,
    /// The steps that one value takes.
    pub work: f64,
    /// As for [`Update::has_modes`].
    pub has_modes: bool,
}

impl<F: Fn(usize, Cells, &mut [f64]) -> f64 + Sync> Update for WholeTables<F> {
    fn has_modes(&self) -> bool {
        self.has_modes
    }

    fn cost(&self) -> Cost {
        Cost { sums: self.strata + self.height, proposal: self.work, ..Cost::default() }
    }

    fn start(&self, strata: &mut dyn Iterator<Item = Cells>, sums: &mut [f64]) -> f64 {
        let (values, room) = sums.split_at_mut(self.strata);
        for (stratum, cells) in strata.enumerate() {
            values[stratum] = (self.value)(stratum, cells, room);
        }
        values.iter().sum()
    }

    #[inline(always)]
    fn moved(
        &self,
        cells: Cells,
        sums: &mut [f64],
        value: f64,
        Minor { stratum, .. }: Minor,
        region: Region,
    ) -> Option<f64> {
        let (values, room) = sums.split_at_mut(self.strata);
        let new = (self.value)(stratum, cells, room);
        region.admit((value - values[stratum]) + new).inspect(|_| values[stratum] = new)
    }
}
