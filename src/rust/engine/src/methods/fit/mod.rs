//! Goodness of fit of one sample, to a given law or to a fitted family.

pub mod continuous;
pub mod discrete;
pub mod family;
pub mod kolmogorov;

use crate::numeric::hypergeometric::deviance;
use crate::Alternative;

/// How the sample's distance from the law is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The largest gap between the distribution functions; `Greater` if the sample's is the lower.
    Kolmogorov(Alternative),
    /// Their mean squared gap.
    CramerVonMises,
    /// The same, with each square over its variance.
    AndersonDarling,
    /// Pearson's statistic of some cells.
    Pearson,
    /// Their likelihood ratio.
    Ratio,
}

/// A larger statistic, or an infinite one, is taken as this.
const LARGEST: f64 = 1e100;

impl Measure {
    /// What a cell adds to a statistic of cells. It is never negative.
    #[inline]
    fn of_cell(self, count: f64, expected: f64) -> f64 {
        match self {
            _ if count == expected => 0.0,
            Self::Ratio => 2.0 * deviance(count, expected),
            _ => (count - expected).powi(2) / expected,
        }
    }
}

/// The gap towards the alternative, if the sample's function is `above` the law's by so much, or `below` it.
#[inline]
fn gap(alternative: Alternative, above: f64, below: f64) -> f64 {
    match alternative {
        Alternative::TwoSided => above.max(below),
        Alternative::Less => above,
        Alternative::Greater => below,
    }
}

/// For each cell, the probability up to its end and that after it, each summed from its own side.
fn cell_tails(probability: &[f64]) -> Vec<[f64; 2]> {
    let mut tails = vec![[0.0; 2]; probability.len()];
    let mut sums = [0.0; 2];
    for (cell, from_end) in (0..tails.len()).zip((0..tails.len()).rev()) {
        sums[0] += probability[cell];
        (tails[cell][0], tails[from_end][1]) = (sums[0], sums[1]);
        sums[1] += probability[from_end];
    }
    tails
}
