//! Moments of Mann-Whitney counts, given the ties among all pooled values.
//!
//! Equations 3 and 4 of Scholz (2023) reduce to two numbers. With groups of
//! sizes `a`, `b` and `c`, a count has variance `ab((a + b) shared + private)`,
//! and two counts against the same group `a` have covariance `abc shared`.
//! Both come from exact integers in O(e), so heavy ties cause no cancellation.

use crate::numeric::ties::tie_term;

/// The covariance structure of all counts between groups.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    /// A twelfth of the chance that three values are not all tied.
    pub shared: f64,
    /// A twelfth of the chance that three values are all distinct.
    pub private: f64,
}

impl Moments {
    /// The moments without ties.
    pub const UNTIED: Self = Self { shared: 1.0 / 12.0, private: 1.0 / 12.0 };

    /// The moments for pooled values with these blocks of ties.
    ///
    /// ```
    /// use permexact_engine::approx::mann_whitney::Moments;
    /// assert_eq!(Moments::given(&[1; 12]).variance(6, 6), 39.0);
    /// ```
    pub fn given(tie_sizes: &[u32]) -> Self {
        let total: i128 = tie_sizes.iter().map(|&size| i128::from(size)).sum();
        if tie_sizes.len() == 1 {
            return Self { shared: 0.0, private: 0.0 };
        }
        if tie_sizes.len() as i128 == total {
            return Self::UNTIED;
        }
        let (mut tied_pairs, mut tied_triples) = (0, 0);
        for size in tie_sizes.iter().map(|&size| i128::from(size)) {
            tied_pairs += size * (size - 1);
            tied_triples += size * (size - 1) * (size - 2);
        }
        let triples = total * (total - 1) * (total - 2);
        let twelfth = |count: i128| count as f64 / triples as f64 / 12.0;
        Self {
            shared: twelfth(triples - tied_triples),
            private: twelfth(triples - 3 * (total - 2) * tied_pairs + 2 * tied_triples),
        }
    }

    /// The variance of the count between groups of these sizes.
    pub fn variance(&self, first: u32, second: u32) -> f64 {
        let (first, second) = (f64::from(first), f64::from(second));
        first * second * ((first + second) * self.shared + self.private)
    }

    /// The standard deviations of a control's common term, and of a treatment's own term.
    ///
    /// These are `sigma_0` and `sigma_i` of Scholz (2023, section 4).
    pub fn components(&self, control: u32, treatment: u32) -> (f64, f64) {
        let (control, treatment) = (f64::from(control), f64::from(treatment));
        let own = control * treatment * (control * self.shared + self.private);
        ((control * self.shared).sqrt(), own.sqrt())
    }
}

/// The standard deviation of a sign sum `2W - mn`, given only the ties within its two groups.
#[derive(Clone, Copy, Debug)]
pub struct OwnTies {
    all_tied: u128,
    factor: f64,
}

impl OwnTies {
    /// For groups of these sizes.
    pub fn new(first: u32, second: u32) -> Self {
        let (a, b) = (f64::from(first), f64::from(second));
        Self { all_tied: tie_term(first + second), factor: a * b / (3.0 * (a + b) * (a + b - 1.0)) }
    }

    /// The standard deviation when the sum of `t^3 - t` over the ties is `tie_terms`.
    #[inline(always)]
    pub fn sd(&self, tie_terms: u128) -> f64 {
        let untied = self.all_tied.saturating_sub(tie_terms);
        // Converting 64 bits is one instruction; 128 bits is a library call.
        (self.factor * i64::try_from(untied).map_or_else(|_| untied as f64, |n| n as f64)).sqrt()
    }
}

/// A sign sum in standard deviations; 0 where all values tie.
#[inline(always)]
pub fn standardized(sign_sum: f64, sd: f64) -> f64 {
    if sd > 0.0 {
        sign_sum / sd
    } else {
        0.0
    }
}

/// The least sign sum whose standardized value reaches `edge`.
#[inline(always)]
pub fn critical_sum(edge: f64, sd: f64) -> i64 {
    ((edge * sd).ceil() as i64).clamp(if edge > 0.0 { 1 } else { i64::MIN / 4 }, i64::MAX / 4)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_groups_have_the_classical_variance() {
        let ties = [3, 1, 4, 2];
        let own = OwnTies::new(4, 6).sd(ties.iter().map(|&size| tie_term(size)).sum());
        // 24 * 11 / 12 - 24 * 90 / (12 * 90)
        assert!((Moments::given(&ties).variance(4, 6) - 20.0).abs() < 1e-13);
        assert!((own * own / 4.0 - 20.0).abs() < 1e-13);
    }

    #[test]
    fn two_values_do_not_divide_by_zero() {
        assert_eq!(Moments::given(&[1, 1]).variance(1, 1), 0.25);
        assert_eq!(Moments::given(&[2]).variance(1, 1), 0.0);
    }
}
