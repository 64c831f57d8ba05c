//! The measures of a table's distance from independence, and the term that each gives a cell.

use crate::numeric::hypergeometric::ln_factorial;
use std::sync::LazyLock;

/// The terms of Fisher's and of the likelihood ratio statistic for small counts.
pub(super) static SMALL_TERMS: LazyLock<Vec<[f64; 2]>> =
    LazyLock::new(|| (0..1024).map(|x| log_terms(x.into())).collect());

/// The same two terms for any `count`.
fn log_terms(count: f64) -> [f64; 2] {
    [2.0 * ln_factorial(count), 2.0 * count * count.max(1.0).ln()]
}

/// How a table's distance from independence is measured, up to a constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// Minus twice the log of the table's probability (Freeman and Halton 1951).
    Fisher,
    /// The likelihood ratio statistic.
    Ratio,
    /// Pearson's statistic.
    Pearson,
    /// Pearson's statistic times `(N - 1) / N`, whose null mean is its degrees of freedom.
    Unbiased,
    /// The sum of squared counts over their column's total, behind Goodman and Kruskal's (1954) tau.
    Concentration,
}

impl Measure {
    /// The term of a positive `count`, given its `expected` count, its `column`'s total and the `total`.
    #[inline]
    pub(super) fn term(
        self,
        count: u64,
        expected: impl FnOnce() -> f64,
        column: f64,
        total: f64,
    ) -> f64 {
        let x = count as i64 as f64;
        match self {
            Self::Fisher | Self::Ratio => {
                SMALL_TERMS.get(count as usize).copied().unwrap_or_else(|| log_terms(x))
                    [usize::from(self == Self::Ratio)]
            }
            Self::Pearson => x * x / expected(),
            Self::Unbiased => x * x / expected() * (1.0 - 1.0 / total),
            Self::Concentration => x * x / column,
        }
    }
}
