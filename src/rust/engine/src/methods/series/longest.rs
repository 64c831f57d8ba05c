//! The law of the longest run among two kinds of symbol (Mosteller 1941).
//!
//! Given the numbers of runs, each kind's lengths are a random composition.
//! The chance that a part is too long follows by inclusion and exclusion where
//! that is stable, and otherwise the count of the other compositions is a
//! coefficient, read off a circle through the saddlepoint. Both tails keep their
//! digits. Each length takes O(sqrt N) such terms, so no size is refused.

use crate::methods::question::Atoms;
use crate::numeric::hypergeometric::{ln_poisson, probability};
use crate::run::Run;
use crate::Result;
use std::f64::consts::TAU;

/// The sum over numbers of runs stops at terms of this share, well below its rounding.
const NEGLIGIBLE_RUNS: f64 = 1e-18;

/// Inclusion and exclusion stops at a term of this share, which no longer changes the sum.
const NEGLIGIBLE_TERM: f64 = 1e-17;

/// Inclusion and exclusion loses `2 / ln 10` digits for each part that is expected to be too long.
const MOST_EXPECTED: f64 = 3.0;

/// The parts are negatively associated, so with this many expected the chance of none underflows.
const HOPELESS: f64 = 750.0;

pub(super) struct Longest {
    sizes: [f64; 2],
    either: bool,
}

impl Longest {
    pub(super) fn new(sizes: [u32; 2], either: bool) -> Self {
        Self { sizes: sizes.map(f64::from), either }
    }

    /// The law. Once less than `negligible` remains, only the length `kept` is told apart.
    pub(super) fn law(&self, run: &Run, negligible: f64, kept: u32) -> Result<Atoms> {
        let [m, n] = self.sizes;
        let least = |own: f64, other: f64| (own / (other + 1.0)).ceil();
        let (first, last) =
            if self.either { (least(m, n).max(least(n, m)), m.max(n)) } else { (least(m, n), m) };
        let (mut atoms, mut before, mut length) = (Vec::new(), [0.0, 1.0], first);
        while length <= last && before[1] > 0.0 {
            run.report("Counting runs", before[0]);
            let tails = self.tails(run, length)?;
            let mass = if tails[0] < 0.5 { tails[0] - before[0] } else { before[1] - tails[1] };
            atoms.push((length, mass));
            (before, length) = (tails, length + 1.0);
            if before[1] < negligible {
                if length > kept.into() {
                    atoms.push((length, before[1]));
                    break;
                }
                length = length.max(f64::from(kept) - 1.0);
            }
        }
        atoms.retain(|atom| atom.1 > 0.0);
        Ok(atoms)
    }

    /// The chances that no run is longer than `length`, and that one is.
    fn tails(&self, run: &Run, length: f64) -> Result<[f64; 2]> {
        let [m, n] = self.sizes;
        let (mut sums, middle) = ([0.0; 2], (m * n / (m + n)).ceil());
        for direction in [-1.0, 1.0] {
            let (mut runs, mut previous) = (middle + f64::from(direction > 0.0), [0.0_f64; 2]);
            while runs >= 1.0 && runs <= m.min(n + 1.0) {
                if runs % 64.0 == middle % 64.0 {
                    run.check()?;
                }
                let (weight, terms) = self.given(runs, length);
                (0..2).for_each(|k| sums[k] += terms[k]);
                let is_spent = |k: usize| {
                    weight <= NEGLIGIBLE_RUNS * sums[k]
                        || (terms[k] < previous[k].min(NEGLIGIBLE_RUNS * sums[k]))
                };
                if weight == 0.0 || (is_spent(0) && is_spent(1)) {
                    break;
                }
                (runs, previous) = (runs + direction, terms);
            }
        }
        Ok(sums)
    }

    /// The chance of so many `runs` of the first kind, and its parts in the two tails.
    fn given(&self, runs: f64, length: f64) -> (f64, [f64; 2]) {
        let [m, n] = self.sizes;
        let own = composition_tails(m, runs, length);
        let (mut weight, mut terms) = (0.0, [0.0; 2]);
        for (more, ways) in [(-1.0, m * (m - 1.0)), (0.0, 2.0 * m * n), (1.0, n * (n - 1.0))] {
            if runs + more < 1.0 || runs + more > n {
                continue;
            }
            let draws = n - 1.0 - more;
            let is_forced = draws == 0.0 || draws == m + n - 2.0;
            let chance = ways / ((m + n) * (m + n - 1.0))
                * if is_forced { 1.0 } else { probability(runs - 1.0, m - 1.0, n - 1.0, draws) };
            let other =
                if self.either { composition_tails(n, runs + more, length) } else { [1.0, 0.0] };
            weight += chance;
            terms[0] += chance * own[0] * other[0];
            terms[1] += chance * (own[1] + own[0] * other[1]);
        }
        (weight, terms)
    }
}

/// `ln C(n, k)`, without the large terms that would cancel.
fn ln_choose(n: f64, k: f64) -> f64 {
    if k == 0.0 || k == n {
        return 0.0;
    }
    ln_poisson(k, k) + ln_poisson(n - k, n - k) - ln_poisson(n, n)
        + k * ((n - k) / k).ln_1p()
        + (n - k) * (k / (n - k)).ln_1p()
}

/// The chances that `total`, cut at random into `parts`, has none above `length`, and that it has.
fn composition_tails(total: f64, parts: f64, length: f64) -> [f64; 2] {
    let spare = total - parts;
    if spare < length {
        return [1.0, 0.0];
    }
    if total > parts * length {
        return [0.0, 1.0];
    }
    // What the parts lack of `length` is a composition too, and here the easier one.
    let lacking = parts * length - total;
    if lacking < spare {
        let ways = |sum: f64| ln_choose(sum + parts - 1.0, parts - 1.0);
        let lower = composition_tails(lacking + parts, parts, length)[0];
        let lower = lower * (ways(lacking) - ways(spare)).exp();
        if lower < 0.5 {
            return [lower, 1.0 - lower];
        }
    }
    let (mut upper, mut choices, mut long) = (0.0, -1.0, 1.0);
    while long * length <= spare {
        choices *= (long - 1.0 - parts) / long;
        // So many given parts are long if as many given gaps each hold no cut.
        let term = choices * probability(0.0, parts - 1.0, spare, long * length);
        if long == 1.0 && term > MOST_EXPECTED {
            let lower = if term > HOPELESS { 0.0 } else { bounded_share(spare, parts, length) };
            return [lower, 1.0 - lower];
        }
        upper += term;
        if term.abs() <= NEGLIGIBLE_TERM * upper.abs() {
            break;
        }
        long += 1.0;
    }
    [1.0 - upper, upper]
}

/// The share of the ways to write `sum` in `parts` whole numbers in which all are below `length`.
///
/// The sum is at most half the greatest possible.
fn bounded_share(sum: f64, parts: f64, length: f64) -> f64 {
    let all = ln_choose(sum + parts - 1.0, parts - 1.0);
    // Each part is geometric with this decay, cut off, so that the parts are expected to add up.
    let mean = sum / parts;
    let (mut low, mut decay) = (1e-7 / length, mean.recip().ln_1p());
    while (decay - low) * (sum * (1.0 + mean)).sqrt() > 0.5 {
        let middle = 0.5 * (low + decay);
        if middle.exp_m1().recip() - length / (length * middle).exp_m1() > mean {
            low = middle;
        } else {
            decay = middle;
        }
    }
    // The log-modulus and argument of `1 - exp(i angle - decay)`, relative to the angle 0.
    let factor = |decay: f64, angle: f64| {
        let (ratio, rest, bend) = ((-decay).exp(), -(-decay).exp_m1(), (0.5 * angle).sin().powi(2));
        let modulus = 0.5 * (4.0 * ratio * bend / (rest * rest)).ln_1p();
        (modulus, (-ratio * angle.sin()).atan2(rest + 2.0 * ratio * bend))
    };
    let points =
        (parts * (length - 1.0) + 1.0).min((40.0 * (sum * (1.0 + mean)).sqrt()).ceil() + 40.0);
    let highest = factor(length * decay, 0.5 * TAU).0;
    let (mut chance, mut point) = (1.0, 1.0);
    while 2.0 * point <= points {
        let angle = TAU * point / points;
        let (above, below) = (factor(length * decay, length * angle), factor(decay, angle));
        if parts * (highest - below.0) < -45.0 {
            break;
        }
        let phase = parts * (above.1 - below.1) - sum * angle;
        let twins = if 2.0 * point == points { 1.0 } else { 2.0 };
        chance += twins * (parts * (above.0 - below.0)).exp() * phase.cos();
        point += 1.0;
    }
    let one_part = ((-length * decay).exp_m1() / (-decay).exp_m1()).ln();
    (parts * one_part + decay * sum - all).exp() * chance / points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounded_compositions_match_their_recursion() {
        for length in [2, 3, 7, 20] {
            let mut counts = vec![0.0; 400];
            counts[0] = 1.0;
            for parts in 1..=120_usize {
                let within =
                    |total: usize| counts[total.saturating_sub(length)..total].iter().sum();
                counts = (0..400).map(within).collect();
                for total in (parts..400).step_by(7) {
                    let share =
                        counts[total] / ln_choose(total as f64 - 1.0, parts as f64 - 1.0).exp();
                    let found = composition_tails(total as f64, parts as f64, length as f64)[0];
                    assert!((found - share).abs() <= 1e-10 * share, "{total} {parts} {length}");
                }
            }
        }
    }
}
