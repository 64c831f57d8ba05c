//! The network of a two-way table whose statistic adds any value for each column.

use super::draws::for_each_draw;
use super::{Edges, Network};
use crate::Result;

/// A statistic that adds over columns.
pub trait ColumnStatistic: Sync {
    /// What the column dealt at `stage` adds, when it takes `taken` and leaves the row totals `left`.
    fn value(&self, stage: usize, taken: &[u32], left: &[u32]) -> i64;

    /// Rewrites the totals `left` after `stage` so that those with the same future coincide.
    fn normalise(&self, _stage: usize, _left: &mut [u32]) {}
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
