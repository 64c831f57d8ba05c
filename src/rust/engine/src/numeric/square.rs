//! Square matrices, and the products of their rows a band at a time.
//!
//! A product is never stored whole. Tiles of four rows by two keep their sums in
//! vector registers, in an order that is the same on every processor.

use super::simd::vectorised;
use std::ops::Range;

/// The rows whose products are found together.
pub const BAND: usize = 16;

/// The steps of one multiplication and addition in [`Square::products`].
pub const PRODUCT_WORK: f64 = 0.2;

/// A square matrix, row after row.
#[derive(Clone, Debug, Default)]
pub struct Square {
    /// The number of rows.
    pub size: usize,
    /// The `size * size` entries.
    pub entries: Vec<f64>,
}

impl Square {
    /// One row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.size..][..self.size]
    }

    /// One row, to change.
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.size..][..self.size]
    }

    /// The rows of the band numbered `band`.
    pub fn band(&self, band: usize) -> Range<usize> {
        BAND * band..self.size.min(BAND * (band + 1))
    }

    /// Shows `visit` each row of a `band`, each row up to that one, and their weighted product over `columns`.
    pub fn products(
        &self,
        band: usize,
        columns: Range<usize>,
        weights: &[f64],
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let (rows, width) = (self.band(band), columns.len());
        let mut weighted = vec![0.0; BAND * width];
        for (row, into) in rows.clone().zip(weighted.chunks_exact_mut(width)) {
            let entries = self.row(row)[columns.clone()].iter().zip(&weights[columns.clone()]);
            into.iter_mut().zip(entries).for_each(|(into, (entry, weight))| *into = entry * weight);
        }
        for other in (0..rows.end).step_by(2) {
            let right = [other, (other + 1).min(rows.end - 1)];
            let right = right.map(|row| &self.row(row)[columns.clone()]);
            for first in rows.clone().step_by(4) {
                let left = [0, 1, 2, 3].map(|k| &weighted[(first - rows.start + k) * width..]);
                let sums = vectorised(
                    #[inline(always)]
                    || tile(left, right),
                );
                for (row, sums) in (first..rows.end).zip(sums) {
                    (other..=row).zip(sums).for_each(|(other, sum)| visit(row, other, sum));
                }
            }
        }
    }
}

#[inline(always)]
fn tile(left: [&[f64]; 4], right: [&[f64]; 2]) -> [[f64; 2]; 4] {
    #[inline(always)]
    fn add(lanes: &mut [f64; 4], a: &[f64], b: &[f64]) {
        for lane in 0..4 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    let width = right[0].len();
    let mut lanes = [[[0.0; 4]; 2]; 4];
    let upper = left[0].chunks_exact(4).zip(left[1].chunks_exact(4));
    let lower = left[2].chunks_exact(4).zip(left[3].chunks_exact(4));
    let across = right[0].chunks_exact(4).zip(right[1].chunks_exact(4));
    for (((a, b), (c, d)), (x, y)) in upper.zip(lower).zip(across) {
        for (lanes, own) in lanes.iter_mut().zip([a, b, c, d]) {
            add(&mut lanes[0], own, x);
            add(&mut lanes[1], own, y);
        }
    }
    // Passing the lanes on as they are keeps the compiler from regrouping them.
    let (lanes, mut sums) = (std::hint::black_box(lanes), [[0.0; 2]; 4]);
    for a in 0..4 {
        for b in 0..2 {
            sums[a][b] = (lanes[a][b][0] + lanes[a][b][1]) + (lanes[a][b][2] + lanes[a][b][3]);
            for k in width - width % 4..width {
                sums[a][b] += left[a][k] * right[b][k];
            }
        }
    }
    sums
}

/// The sum of products, in four lanes.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let (a, b) = (a[..len].chunks_exact(4), b[..len].chunks_exact(4));
    let rest: f64 = a.remainder().iter().zip(b.remainder()).map(|(a, b)| a * b).sum();
    let mut lanes = [0.0; 4];
    for (a, b) in a.zip(b) {
        for lane in 0..4 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]) + rest
}

/// Adds `factor` times `other` to `sum`.
#[inline(always)]
pub fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += factor * other);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn visits_each_pair_of_rows_once() {
        let size = 37;
        let entries = (0..size * size).map(|k| (k * k % 11) as f64).collect();
        let (square, weights) = (Square { size, entries }, vec![2.0; size]);
        let mut pairs = 0;
        for band in 0..size.div_ceil(BAND) {
            square.products(band, 3..30, &weights, |a, b, product| {
                let naive: f64 = (3..30).map(|k| 2.0 * square.row(a)[k] * square.row(b)[k]).sum();
                assert!(b <= a && product == naive);
                pairs += 1;
            });
        }
        assert_eq!(pairs, size * (size + 1) / 2);
    }
}
