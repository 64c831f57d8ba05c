//! The chance that any of several normal variables with one common factor is extreme.
//!
//! Given the factor they are independent, so one quadrature suffices (Dunnett
//! 1955; Scholz 2023, equation 5). The integrand is the complement itself,
//! formed with `ln_1p` and `exp_m1`, which keeps tiny tails accurate.

use crate::numeric::normal::{density, upper_tail, UNDERFLOW};
use crate::numeric::quadrature::integrate;
use crate::Alternative;

/// The factor's range beyond the outermost peak of the integrand.
const MARGIN: f64 = 9.0;

/// A standard normal variable, `common * factor + own * noise`, and its limit.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Term {
    /// The weight of the common factor; positive.
    pub common: f64,
    /// The weight of the variable's own noise; positive.
    pub own: f64,
    /// The evidence from which the variable is extreme.
    pub limit: f64,
}

/// The chance that at least one term reaches its limit.
pub fn tail(mut terms: Vec<Term>, alternative: Alternative) -> f64 {
    let two_sided = alternative == Alternative::TwoSided;
    let lowest = terms.iter().map(|term| term.limit).fold(f64::INFINITY, f64::min);
    if lowest > UNDERFLOW {
        return 0.0;
    }
    if lowest <= if two_sided { 0.0 } else { -MARGIN } {
        return 1.0;
    }
    terms.retain(|term| term.limit <= UNDERFLOW + MARGIN);
    terms.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let distinct: Vec<(Term, f64)> =
        terms.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as f64)).collect();

    let integrand = |factor: f64| {
        let ln_none = distinct.iter().map(|(term, count)| {
            let beyond = |factor: f64| upper_tail((term.limit - term.common * factor) / term.own);
            let extreme = beyond(factor) + if two_sided { beyond(-factor) } else { 0.0 };
            count * (-extreme.min(1.0)).ln_1p()
        });
        -ln_none.sum::<f64>().exp_m1() * density(factor)
    };
    // Two-sided, the integrand is even.
    let from = if two_sided { 0.0 } else { -MARGIN };
    let to = lowest.max(0.0) + MARGIN;
    let mut breaks: Vec<f64> =
        (0..).map(|i| from + 2.0 * f64::from(i)).take_while(|&x| x < to).collect();
    breaks.push(to);
    for (term, _) in distinct.iter().filter(|(term, _)| term.own < 0.25) {
        // A grid as fine as the step is steep; similar terms share its points.
        let spacing = term.own.log2().ceil().exp2();
        let step = (term.limit / term.common / spacing).round();
        let near = [-8.0, -4.0, -2.0, 0.0, 2.0, 4.0, 8.0].map(|offset| (step + offset) * spacing);
        breaks.extend(near.into_iter().filter(|x| (from..to).contains(x)));
    }
    (alternative.tails() * integrate(integrand, breaks)).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn term(own: f64, limit: f64) -> Term {
        Term { common: (1.0 - own * own).sqrt(), own, limit }
    }

    #[test]
    fn one_term_is_a_normal_tail_however_steep_or_far() {
        for own in [1e-4, 0.01, 0.2, 0.26, 0.7, 0.9999] {
            for limit in [0.1, 1.96, 9.0, 25.0, 37.0] {
                for alternative in [Alternative::Greater, Alternative::TwoSided] {
                    let expected = alternative.tails() * upper_tail(limit);
                    let ratio = tail(vec![term(own, limit)], alternative) / expected;
                    assert!((ratio - 1.0).abs() < 1e-8, "{own} {limit} {ratio}");
                }
            }
        }
    }

    #[test]
    fn the_control_is_the_largest_of_five_one_time_in_five() {
        let terms = vec![term(0.5_f64.sqrt(), 0.0); 4];
        assert!((tail(terms, Alternative::Greater) - 0.8).abs() < 1e-9);
    }
}
