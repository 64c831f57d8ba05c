//! The first four null moments of a sum of products, shuffled within strata.
//!
//! They follow from each stratum's sums of powers, in two passes over the data.

use crate::numeric::compensated::Sum;

/// The sum of each score times its constant, less the null mean of that sum.
#[derive(Clone, Copy, Debug)]
pub struct ProductSum {
    /// Its value for the data.
    pub observed: f64,
    /// Its standard deviation.
    pub sd: f64,
    /// Its skewness.
    pub skewness: f64,
    /// Its kurtosis, which is 3 for a normal distribution.
    pub kurtosis: f64,
    /// Whether the scores and the constants both vary within some stratum.
    pub varies: bool,
}

/// One variable within one stratum.
#[derive(Clone, Copy, Default)]
struct Variable {
    first: f64,
    varies: bool,
    total: Sum,
    mean: f64,
    /// The sums of the second, third and fourth powers about the mean.
    squares: Sum,
    cubes: f64,
    fourths: f64,
}

impl Variable {
    fn add_value(&mut self, value: f64, is_first: bool) {
        self.first = if is_first { value } else { self.first };
        self.varies |= value != self.first;
        self.total.add(value);
    }

    /// Adds the powers of a value's deviation from the mean, and returns that deviation.
    fn add_deviation(&mut self, value: f64) -> f64 {
        let deviation = value - self.mean;
        let square = deviation * deviation;
        self.squares.add(square);
        self.cubes += square * deviation;
        self.fourths += square * square;
        deviation
    }
}

impl ProductSum {
    /// The moments for `units`, each a stratum counted from 0, a score and a constant.
    pub fn new(units: impl Iterator<Item = (usize, f64, f64)> + Clone) -> Self {
        let mut strata: Vec<(f64, [Variable; 2])> = Vec::new();
        for (stratum, score, constant) in units.clone() {
            if stratum >= strata.len() {
                strata.resize(stratum + 1, Default::default());
            }
            let (size, [scores, constants]) = &mut strata[stratum];
            scores.add_value(score, *size == 0.0);
            constants.add_value(constant, *size == 0.0);
            *size += 1.0;
        }
        for (size, variables) in &mut strata {
            variables.iter_mut().for_each(|each| each.mean = each.total.value() / *size);
        }
        let mut observed = Sum::default();
        for (stratum, score, constant) in units {
            let [scores, constants] = &mut strata[stratum].1;
            observed.add(scores.add_deviation(score) * constants.add_deviation(constant));
        }
        let mut cumulants = [0.0; 3];
        for (size, variables) in &strata {
            let [scores, constants] =
                variables.map(|each| [each.squares.value(), each.cubes, each.fourths]);
            let added = stratum_cumulants(*size, scores, constants);
            cumulants = std::array::from_fn(|order| cumulants[order] + added[order]);
        }
        let [variance, third, fourth] = cumulants;
        Self {
            observed: observed.value(),
            sd: variance.sqrt(),
            skewness: third / (variance * variance.sqrt()),
            kurtosis: 3.0 + fourth / (variance * variance),
            varies: strata.iter().any(|(_, [scores, constants])| scores.varies && constants.varies),
        }
    }
}

/// The second to fourth cumulants in a stratum of `n` units, from the variables' sums of powers.
fn stratum_cumulants(n: f64, a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    // Terms with k distinct indices vanish when n < k.
    let mean = |sum: f64, k: u8| {
        let choices: f64 = (0..k).map(|taken| n - f64::from(taken)).product();
        if n < f64::from(k) {
            0.0
        } else {
            sum / choices
        }
    };
    let both = |square: f64, fourth: f64| {
        (square * a[0] * a[0] - fourth * a[2]) * (square * b[0] * b[0] - fourth * b[2])
    };
    let variance = mean(n * a[0] * b[0], 2);
    let fourth = mean(both(0.0, 1.0), 1)
        + mean(4.0 * both(0.0, 1.0) + 3.0 * both(1.0, 1.0), 2)
        + mean(6.0 * both(1.0, 2.0), 3)
        + mean(both(3.0, 6.0), 4);
    [variance, mean(n * n * a[1] * b[1], 3), fourth - 3.0 * variance * variance]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_moments_of_all_arrangements() {
        let scores = [1.0, 1.0, 4.0, 9.0, 2.0, 7.0];
        let units = [(0, 1.0), (0, 0.0), (0, 0.0), (0, 0.0), (1, 1.0), (1, 0.0)];
        let moments = ProductSum::new(units.iter().zip(scores).map(|(u, s)| (u.0, s, u.1)));
        let sums: Vec<f64> = scores[..4].iter().flat_map(|a| [a + 2.0, a + 7.0]).collect();
        let moment = |k| sums.iter().map(|sum| (sum - 8.25).powi(k)).sum::<f64>() / 8.0;
        let sd = moment(2).sqrt();
        let errors = [
            moments.observed + 5.25,
            moments.sd - sd,
            moments.skewness - moment(3) / sd.powi(3),
            moments.kurtosis - moment(4) / sd.powi(4),
        ];
        assert!(moments.varies && errors.iter().all(|error| error.abs() < 1e-12));
    }
}
