//! Real numbers as integers, so that sums of them compare exactly.

use super::tolerance::{ROUNDING, TOLERANCE};

/// A finer lattice could fit arbitrary numbers by chance.
const MOST_STEPS: f64 = 1e6;

/// Values as multiples of a unit, counted from the least of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    /// The size of one step.
    pub unit: f64,
    /// The steps from the least value to each.
    pub steps: Vec<i64>,
}

impl Lattice {
    /// The coarsest lattice that holds the finite `values` within tolerance, if there is one.
    ///
    /// ```
    /// use permexact_engine::numeric::lattice::Lattice;
    /// assert_eq!(Lattice::find(&[0.7, 0.1, 1.0]).unwrap().steps, [2, 0, 3]);
    /// assert_eq!(Lattice::find(&[0.0, 1.0, std::f64::consts::E, 2f64.ln()]), None);
    /// ```
    pub fn find(values: &[f64]) -> Option<Self> {
        Self::within(values, TOLERANCE)
    }

    /// The same, where a value may be `margin` times their range off the lattice.
    pub fn within(values: &[f64], margin: f64) -> Option<Self> {
        let (least, range) = least_and_range(values);
        // The unit is the range over `parts`, which grows to take in each value.
        let mut parts = 1.0;
        for value in values {
            parts *=
                denominator((value - least) / range * parts, margin * parts, MOST_STEPS / parts)?;
        }
        Some(Self::with_unit(values, range / parts))
    }

    /// The coarsest lattice of `values` that are whole numbers, or decimals of up to 13 digits.
    pub fn decimal(values: &[f64]) -> Option<Self> {
        let size = values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        let whole = size <= 2_f64.powi(52) && values.iter().all(|value| value.fract() == 0.0);
        let fits = |scale: &f64| {
            let margin = ROUNDING * size * scale;
            values.iter().all(|value| (value * scale - (value * scale).round()).abs() <= margin)
        };
        let scales = (0..=22).map(|digits| 10_f64.powi(digits));
        let scale =
            if whole { 1.0 } else { scales.take_while(|scale| size * scale <= 1e13).find(fits)? };
        let least = (least_and_range(values).0 * scale).round();
        let steps = values.iter().map(|value| ((value * scale).round() - least) as i64);
        let divisor = steps.clone().fold(0, gcd).max(1);
        Some(Self {
            unit: divisor as f64 / scale,
            steps: steps.map(|step| step / divisor).collect(),
        })
    }

    /// The `values` rounded to `most_steps` equal steps over their range.
    pub fn rounded(values: &[f64], most_steps: f64) -> Self {
        Self::with_unit(values, least_and_range(values).1 / most_steps)
    }

    fn with_unit(values: &[f64], unit: f64) -> Self {
        let least = least_and_range(values).0;
        Self {
            unit,
            steps: values.iter().map(|value| ((value - least) / unit).round() as i64).collect(),
        }
    }
}

/// The greatest common divisor of two numbers that are not negative.
pub fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn least_and_range(values: &[f64]) -> (f64, f64) {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let range = values.iter().fold(0.0, |range: f64, value| range.max(value - least));
    (least, if range > 0.0 { range } else { 1.0 })
}

/// The least denominator, up to `most`, of a fraction within `margin` of `x`, by continued fractions.
fn denominator(x: f64, margin: f64, most: f64) -> Option<f64> {
    let (mut earlier, mut latest, mut rest) = (0.0, 1.0, x.fract());
    while latest <= most {
        if (x * latest - (x * latest).round()).abs() <= margin * latest {
            return Some(latest);
        }
        (earlier, latest) = (latest, earlier + latest * rest.recip().floor());
        rest = rest.recip().fract();
    }
    None
}

/// The logarithms of `0..=most` times `scale`, as integers; that of 0 is 0.
///
/// Only the logarithms of primes are rounded, so equal products have exactly equal sums.
pub fn logarithms(most: usize, scale: f64) -> Vec<i64> {
    let mut logs = vec![0; most + 1];
    let mut primes = Vec::new();
    for n in 2..=most {
        if logs[n] == 0 {
            logs[n] = ((n as f64).ln() * scale).round() as i64;
            primes.push(n);
        }
        for &prime in primes.iter().take_while(|&&prime| prime * n <= most) {
            logs[prime * n] = logs[prime] + logs[n];
            if n % prime == 0 {
                break;
            }
        }
    }
    logs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_products_have_equal_logarithms() {
        let logs = logarithms(720, 1e12);
        assert_eq!(logs[720], logs[16] + logs[45]);
        assert!((logs[719] as f64 / 1e12 - 719_f64.ln()).abs() < 1e-12);
    }

    #[test]
    fn finds_thirds_and_constants() {
        assert_eq!(Lattice::find(&[0.0, 1.0 / 3.0, 0.5, 1.0]).unwrap().steps, [0, 2, 3, 6]);
        assert_eq!(Lattice::find(&[4.2, 4.2]).unwrap().steps, [0, 0]);
    }
}
