//! The distinct ways to draw from rows that are all alike.

use super::Edges;
use crate::numeric::hypergeometric::transition;
use crate::Result;

/// The draws of one size from equal rows, up to the order of the rows.
#[derive(Default)]
pub(super) struct Partitions {
    /// For each draw, what it leaves in each row, in increasing order.
    pub left: Vec<u32>,
    /// The probability of each draw, in any order of the rows.
    pub probabilities: Vec<f64>,
}

impl Partitions {
    /// The draws of `size` from `rows`, which all have the same total.
    pub fn new(rows: &[u32], size: u32, edges: &mut Edges) -> Result<Self> {
        let mut partitions = Self::default();
        partitions.fill(rows, &mut rows.to_vec(), 0, size, edges)?;
        Ok(partitions)
    }

    fn fill(
        &mut self,
        rows: &[u32],
        left: &mut [u32],
        row: usize,
        size: u32,
        edges: &mut Edges,
    ) -> Result<()> {
        if size == 0 {
            let (mut orders, mut placed) = (1.0, 0.0);
            for same in left.chunk_by(|a, b| a == b) {
                for repeat in 1..=same.len() {
                    placed += 1.0;
                    orders *= placed / repeat as f64;
                }
            }
            self.left.extend_from_slice(left);
            self.probabilities.push(orders * transition(rows, left));
            return edges.spend(30.0 * rows.len() as f64);
        }
        let most = if row == 0 { rows[0] } else { rows[0] - left[row - 1] };
        for taken in size.div_ceil((rows.len() - row) as u32)..=most.min(size) {
            left[row] = rows[0] - taken;
            self.fill(rows, left, row + 1, size - taken, edges)?;
        }
        left[row] = rows[0];
        Ok(())
    }
}
