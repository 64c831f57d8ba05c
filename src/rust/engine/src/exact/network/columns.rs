//! The network of a two-way table whose statistic adds any value for each column.

use super::draws::for_each_draw;
use super::{Edges, Network};
use crate::numeric::hypergeometric::count_deals;
use crate::Result;

/// A statistic that adds over columns.
pub trait ColumnStatistic: Sync {
    /// What the column dealt at `stage` adds, when it takes `taken` and leaves the row totals `left`.
    fn value(&self, stage: usize, taken: &[u32], left: &[u32]) -> i64;

    /// Rewrites the totals `left` after `stage` so that those with the same future coincide.
    fn normalise(&self, _stage: usize, _left: &mut [u32]) {}

    /// Whether that leaves far fewer nodes than there are ways to fill these `rows`.
    fn merges_many(&self, _rows: &[u32]) -> bool {
        false
    }
}

/// Tables with these margins.
pub struct Columns<'a, S> {
    /// The row totals.
    pub rows: &'a [u32],
    /// The column totals in the order of dealing; at least two.
    pub columns: &'a [u32],
    /// The statistic.
    pub statistic: S,
}

impl<S: ColumnStatistic> Network for Columns<'_, S> {
    fn stages(&self) -> usize {
        self.columns.len() - 1
    }

    fn root(&self) -> Vec<u32> {
        self.rows.to_vec()
    }

    fn expected_edges(&self) -> f64 {
        let total: u32 = self.rows.iter().sum();
        if self.statistic.merges_many(self.rows)
            || f64::from(total) * (self.rows.len() * self.columns.len()) as f64 > 1e8
        {
            return 0.0;
        }
        let (mut left, mut edges) = (total, 0.0);
        for &size in &self.columns[..self.stages()] {
            let share =
                |&row: &u32| (u64::from(row) * u64::from(left)).div_ceil(total.into()) as u32;
            let typical: Vec<u32> = self.rows.iter().map(share).collect();
            // Most nodes are less even than the typical one, and have fewer edges.
            edges += 0.4 * count_deals(self.rows, left) * count_deals(&typical, size);
            left -= size;
        }
        // With large totals, most of those edges are too unlikely to be listed.
        edges.min(
            self.stages() as f64
                * (80.0 * f64::from(total).sqrt()).powi(2 * self.rows.len() as i32 - 2),
        )
    }

    fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
        let (mut left, nothing) = (node.to_vec(), vec![0; node.len()]);
        for_each_draw(node, self.columns[stage], &mut |taken, probability| {
            for ((left, total), taken) in left.iter_mut().zip(node).zip(taken) {
                *left = total - taken;
            }
            let mut value = self.statistic.value(stage, taken, &left);
            if edges.needs_child() {
                self.statistic.normalise(stage, &mut left);
            } else {
                value += self.statistic.value(stage + 1, &left, &nothing);
            }
            edges.push(&left, value, probability)
        })
    }
}

/// A good order in which to deal `columns` to so many `rows`, where the statistic allows any.
///
/// The last column costs nothing and the first leaves one node, so the largest
/// go to the ends. With two rows edges are few, and balanced halves matter more.
pub fn dealing_order(rows: usize, columns: &[u32]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by_key(|&column| std::cmp::Reverse(columns[column]));
    if rows == 2 {
        order.rotate_left(1);
        return order;
    }
    let (front, back) = (order.iter().skip(1).step_by(2), order.iter().step_by(2).rev());
    front.chain(back).copied().collect()
}

/// The logarithm of about the most nodes at one stage, if `totals` are the row totals.
pub fn ln_nodes(totals: &[u32]) -> f64 {
    let sizes = totals.iter().map(|&total| f64::from(total).ln_1p());
    sizes.clone().sum::<f64>() - sizes.fold(0.0, f64::max)
}
