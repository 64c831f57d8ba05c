//! Linear and logistic fits on chosen rows, in O(n p^2) steps each.

use crate::numeric::cholesky::solve;
use crate::numeric::square::{add_multiple, dot};

/// A column depends on the earlier ones if they leave at most this share of its squared length.
const DEPENDENT: f64 = 1e-16;

/// A pivot of the normal equations below this counts as zero.
const LEAST_PIVOT: f64 = 1e-14;

/// A logistic fit stops when no fitted probability changes by this much.
const LAST_CHANGE: f64 = 1e-9;

/// Under separation the fit only nears its limit, by a factor of about e in each step.
const MOST_STEPS: usize = 30;

/// An orthonormal basis of a constant and these `columns`, and those of them that add something.
pub(crate) fn basis(size: usize, columns: &[Vec<f64>]) -> (Vec<Vec<f64>>, Vec<&[f64]>) {
    let mut kept = Vec::new();
    let mut basis = vec![vec![(size as f64).sqrt().recip(); size]];
    for column in columns {
        let mut rest = column.clone();
        // The second pass removes what rounding left of the first.
        (0..2).for_each(|_| remove(&basis, &mut rest));
        let square = dot(&rest, &rest);
        if square > DEPENDENT * dot(column, column) {
            basis.push(rest.iter().map(|value| value / square.sqrt()).collect());
            kept.push(&column[..]);
        }
    }
    (basis, kept)
}

/// Turns `values` into their residuals on a `basis`.
#[inline]
pub(crate) fn remove(basis: &[Vec<f64>], values: &mut [f64]) {
    basis.iter().for_each(|column| add_multiple(values, -dot(column, values), column));
}

/// Covariates, row after row.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub(crate) entries: &'a [f64],
    pub(crate) width: usize,
}

impl<'a> Rows<'a> {
    pub(crate) fn at(self, row: usize) -> &'a [f64] {
        &self.entries[row * self.width..][..self.width]
    }

    /// The solution of the normal equations of some rows, each with its weight and its weighted response.
    pub(crate) fn linear(self, rows: impl Iterator<Item = (usize, f64, f64)>) -> Vec<f64> {
        let (mut matrix, mut vector) = (vec![0.0; self.width * self.width], vec![0.0; self.width]);
        for (row, weight, response) in rows {
            let row = self.at(row);
            add_multiple(&mut vector, response, row);
            for (i, sums) in matrix.chunks_exact_mut(self.width).enumerate() {
                add_multiple(&mut sums[..=i], weight * row[i], &row[..=i]);
            }
        }
        solve(&mut matrix, &mut vector, LEAST_PIVOT);
        vector
    }

    /// The fitted chance that each of these `rows` has the response that it has.
    pub(crate) fn logistic(self, rows: &[usize], response: impl Fn(usize) -> bool) -> Vec<f64> {
        if rows.iter().all(|&row| response(row) == response(rows[0])) {
            return vec![1.0; rows.len()];
        }
        let sign = |row: usize| if response(row) { 1.0 } else { -1.0 };
        let (mut chances, mut coefficients) = (vec![0.5; rows.len()], vec![0.0; self.width]);
        for _ in 0..MOST_STEPS {
            let term =
                |(&row, &own): (&usize, &f64)| (row, own * (1.0 - own), sign(row) * (1.0 - own));
            add_multiple(&mut coefficients, 1.0, &self.linear(rows.iter().zip(&chances).map(term)));
            let mut change = 0.0_f64;
            for (&row, chance) in rows.iter().zip(&mut chances) {
                let new = (1.0 + (-sign(row) * dot(self.at(row), &coefficients)).exp()).recip();
                change = change.max((new - std::mem::replace(chance, new)).abs());
            }
            if change < LAST_CHANGE {
                break;
            }
        }
        chances
    }
}
