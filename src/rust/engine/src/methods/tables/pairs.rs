//! Counting concordant and discordant pairs, in O(cells log rows) with a Fenwick tree.

use super::TwoWay;
use crate::sample::tables::Cell;

/// Counts by row, with totals below any row (Fenwick 1994).
pub(super) struct Passed {
    tree: Vec<f64>,
    in_row: Vec<f64>,
    total: f64,
}

impl Passed {
    pub fn new(rows: usize) -> Self {
        Self { tree: vec![0.0; rows + 1], in_row: vec![0.0; rows], total: 0.0 }
    }

    /// Shows `visit` each cell with the counts passed in lower and in higher rows, a column at a time.
    fn scan<'a>(
        &mut self,
        columns: impl Iterator<Item = &'a [Cell]>,
        mut visit: impl FnMut(&Cell, f64, f64),
    ) {
        self.tree.fill(0.0);
        self.in_row.fill(0.0);
        self.total = 0.0;
        for column in columns {
            for cell in column {
                let (mut lower, mut place) = (0.0, cell.level);
                while place > 0 {
                    lower += self.tree[place];
                    place &= place - 1;
                }
                visit(cell, lower, self.total - lower - self.in_row[cell.level]);
            }
            for cell in column {
                let (count, mut place) = (cell.count as i64 as f64, cell.level + 1);
                self.in_row[cell.level] += count;
                self.total += count;
                while let Some(sum) = self.tree.get_mut(place) {
                    *sum += count;
                    place += place & place.wrapping_neg();
                }
            }
        }
    }

    /// The numbers of concordant and of discordant pairs.
    pub fn pairs(&mut self, cells: &[Cell]) -> (f64, f64) {
        let (mut concordant, mut discordant) = (0.0, 0.0);
        self.scan(cells.chunk_by(|a, b| a.part == b.part), |cell, lower, higher| {
            concordant += cell.count as i64 as f64 * lower;
            discordant += cell.count as i64 as f64 * higher;
        });
        (concordant, discordant)
    }
}

/// One occupied cell, with the observations that its members are concordant and discordant with.
#[derive(Clone, Copy, Debug)]
pub struct Partners {
    /// The caller's row.
    pub row: usize,
    /// The caller's column.
    pub column: usize,
    /// The cell's count.
    pub count: f64,
    /// The observations that are higher on both variables, or lower on both.
    pub concordant: f64,
    /// The observations that are higher on one and lower on the other.
    pub discordant: f64,
}

/// The partners of each occupied cell of `table`.
pub fn partners(table: &TwoWay) -> Vec<Partners> {
    let (mut passed, mut all) =
        (Passed::new(table.rows.len()), Vec::with_capacity(table.cells.len()));
    passed.scan(table.cells.chunk_by(|a, b| a.part == b.part), |cell, concordant, discordant| {
        let (row, column) = (table.row_levels[cell.level], table.column_levels[cell.part]);
        all.push(Partners { row, column, count: cell.count as f64, concordant, discordant });
    });
    let reversed: Vec<Cell> = table.cells.iter().rev().copied().collect();
    let mut place = all.len();
    passed.scan(reversed.chunk_by(|a, b| a.part == b.part), |_, discordant, concordant| {
        place -= 1;
        all[place].concordant += concordant;
        all[place].discordant += discordant;
    });
    all
}
