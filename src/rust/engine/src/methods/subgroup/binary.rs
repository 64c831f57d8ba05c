//! Binary regression on three columns by Fisher scoring, in O(n) steps each.

use crate::numeric::cholesky::solve;
use crate::numeric::normal;
use nalgebra::{Matrix3, Vector3};

/// A fit whose next step is smaller has settled; under separation the steps stay large.
const SETTLED_STEP: f64 = 1e-4;

/// The iteration stops when a step promises less gain in log-likelihood than this.
const LAST_GAIN: f64 = 1e-22;

/// It stops sooner if it has not settled, as the coefficients are then growing without bound.
const LAST_UNSETTLED_GAIN: f64 = 1e-13;

/// A step may lower the log-likelihood by this share, so that rounding does not refuse the last
/// ones.
const ALLOWED_LOSS: f64 = 1e-9;

/// The distribution function that turns a linear predictor into a chance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// The logistic one.
    Logit,
    /// The normal one.
    Probit,
}

/// What a linear predictor gives one unit.
pub struct Point {
    /// The chance of its own response.
    pub chance: f64,
    /// The derivative of that chance's log.
    pub score: f64,
    /// The variance of that score.
    pub information: f64,
}

impl Link {
    /// For a unit with this `response`.
    #[inline]
    pub fn at(self, predictor: f64, response: bool) -> Point {
        let sign = if response { 1.0 } else { -1.0 };
        match self {
            Self::Logit => {
                let odds = (-sign * predictor).clamp(-200.0, 200.0).exp();
                let chance = (1.0 + odds).recip();
                Point { chance, score: sign * odds * chance, information: odds * chance * chance }
            }
            Self::Probit => {
                let own = (sign * predictor).clamp(-20.0, 20.0);
                let (chance, density) = (normal::upper_tail(-own), normal::density(own));
                let information = density * density / (chance * normal::upper_tail(own));
                Point { chance, score: sign * density / chance, information }
            }
        }
    }
}

/// A fit by maximum likelihood.
pub struct Regression {
    /// Its coefficients; a column that adds nothing keeps its start.
    pub coefficients: Vector3<f64>,
    /// Twice its log likelihood; under separation, the limit of that.
    pub fit: f64,
    /// The information.
    pub information: Matrix3<f64>,
    /// Whether the coefficients are finite.
    pub is_settled: bool,
}

impl Regression {
    /// Of the `responses` on the `rows`, from a `start`.
    pub fn new(link: Link, rows: &[Vector3<f64>], responses: &[bool], start: Vector3<f64>) -> Self {
        let evaluate = |coefficients: Vector3<f64>| {
            let (mut slope, mut information) = (Vector3::zeros(), Matrix3::zeros());
            let (mut fit, mut product) = (0.0, 1.0);
            for (row, &response) in rows.iter().zip(responses) {
                let point = link.at(row.dot(&coefficients), response);
                slope += row * point.score;
                information += row * row.transpose() * point.information;
                // One logarithm serves many units.
                product *= point.chance;
                if product < 1e-150 {
                    fit += std::mem::replace(&mut product, 1.0).ln();
                }
            }
            let (mut matrix, mut step) = (information, slope);
            solve(matrix.as_mut_slice(), step.as_mut_slice(), 0.0);
            let (fit, is_settled) = (2.0 * (fit + product.ln()), step.amax() < SETTLED_STEP);
            (Self { coefficients, fit, information, is_settled }, step, step.dot(&slope))
        };
        let (mut now, mut step, mut gain) = evaluate(start);
        for _ in 0..200 {
            if gain < LAST_GAIN || (gain < LAST_UNSETTLED_GAIN && !now.is_settled) {
                break;
            }
            let tried = evaluate(now.coefficients + step);
            if tried.0.fit >= now.fit * (1.0 + ALLOWED_LOSS) {
                (now, step, gain) = tried;
            } else {
                step *= 0.5;
            }
        }
        now
    }

    /// The variance of the third coefficient, unless its column adds nothing.
    pub fn variance(&self) -> Option<f64> {
        let (mut matrix, mut last) = (self.information, [0.0, 0.0, 1.0]);
        solve(matrix.as_mut_slice(), &mut last, 0.0).then_some(last[2])
    }
}
