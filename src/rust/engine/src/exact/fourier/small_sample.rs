//! A few units that are drawn from very many.
//!
//! The function is an elementary symmetric polynomial in each unit's odds times its phase.
//! Newton's identities give it from the power sums, of which small odds leave only a few. Each
//! power sum is a transform of weights, so a whole comb of frequencies costs little.

use super::chances::Block;
use super::circle::{Combs, Complex, Frequency, Weights};
use super::conditioned::{joint_depth, least_chance, POOR_TILT};
use super::part::{Cumulants, Envelope, Tilted};
use crate::numeric::compensated::sum;
use crate::run::Run;
use crate::Result;

/// The polynomial is about `exp(draws)`, which must fit a float. Past this the power series of
/// [`super::product`] serves.
const MOST_DRAWS: i64 = 400;

/// The identities alternate in sign, and lose a factor of about the exponential of the second power
/// sum.
const LARGEST_SECOND_SUM: f64 = 2.0;

/// With larger odds the power sums fall too slowly.
const LARGEST_ODDS: f64 = 0.5;

/// The steps for each term of the identities, fitted to timings.
const TERM_WORK: f64 = 2.5;

/// The characteristic function of the sum of the positions that are drawn.
pub(super) struct SmallSample {
    /// For each power from 1, the odds to that power at that multiple of the positions.
    powers: Vec<Weights>,
    draws: usize,
    /// The second power sum at the origin.
    squares: f64,
    /// The polynomial at the origin.
    total: f64,
    cumulants: Cumulants,
}

fn odds(block: &Block) -> f64 {
    block.taken / block.left
}

fn power_sum(blocks: &[Block], power: i32) -> f64 {
    blocks.iter().map(|block| f64::from(block.size) * odds(block).powi(power)).sum()
}

impl SmallSample {
    /// Whether so many `draws` from `blocks` are few enough.
    pub fn suits(blocks: &[Block], draws: i64) -> bool {
        draws <= MOST_DRAWS
            && blocks.iter().all(|block| odds(block) <= LARGEST_ODDS)
            && power_sum(blocks, 2) <= LARGEST_SECOND_SUM
    }

    /// The `ln_mgf` of the `cumulants` lacks the log of the chance that so many are taken.
    ///
    /// # Errors
    /// `TooLarge`, `Memory` or `Interrupted`.
    pub fn new(
        run: &Run,
        blocks: &[Block],
        draws: i64,
        cumulants: Cumulants,
        depth: f64,
    ) -> Result<Self> {
        let variance: f64 = blocks.iter().map(Block::variance).sum();
        let negligible = (-joint_depth(depth, variance)).exp();
        let each = negligible / (blocks.len() as f64 * draws as f64);
        let (mut powers, mut held) = (Vec::new(), 0);
        for power in 1..=draws {
            run.check()?;
            let term = |block: &Block| {
                (power * block.position, f64::from(block.size) * odds(block).powi(power as i32))
            };
            let weights = Weights::new(blocks.iter().map(term).filter(|t| t.1 >= each).collect());
            // The later power sums add up to no more than this one.
            if power > 1 && 2.0 * weights.total() < negligible {
                break;
            }
            held += weights.terms.len();
            run.budget.afford(64.0 * held as f64)?;
            powers.push(weights);
        }
        let (draws, squares) = (draws as usize, power_sum(blocks, 2));
        let mut this = Self { powers, draws, squares, total: 1.0, cumulants };
        let sums: Vec<Complex> = this.powers.iter().map(|each| each.total().into()).collect();
        this.total = this.polynomial(&sums, &mut Vec::new()).re;
        let ln_none = -sum(blocks.iter().map(|block| f64::from(block.size) * odds(block).ln_1p()));
        let ln_chance = this.total.ln() + ln_none;
        if ln_chance.is_nan() || ln_chance < least_chance(variance).ln() {
            return Err(POOR_TILT);
        }
        this.cumulants.ln_mgf += ln_chance;
        Ok(this)
    }

    /// The polynomial over its value at the origin, from the power `sums`. `lower` is scratch.
    fn polynomial(&self, sums: &[Complex], lower: &mut Vec<Complex>) -> Complex {
        lower.clear();
        lower.push(Complex::ONE);
        for degree in 1..=self.draws {
            let terms = sums.iter().zip(lower.iter().rev()).rev();
            let alternating = terms.fold(Complex::ZERO, |later, (sum, lower)| sum * lower - later);
            lower.push(alternating / degree as f64);
        }
        lower[self.draws] / self.total
    }

    fn polynomial_work(&self) -> f64 {
        self.draws as f64 * (3.0 + TERM_WORK * self.powers.len() as f64)
    }
}

impl Tilted for SmallSample {
    fn cumulants(&self) -> Cumulants {
        self.cumulants
    }

    /// Cauchy's estimate on the best circle, with `|1 + u| <= exp(Re u + |u|^2 / 2)` for each unit.
    fn envelope(&self) -> Option<Envelope<'_>> {
        let (draws, ln_total) = (self.draws as f64, self.total.ln());
        let ln_bound = Box::new(move |size: f64| {
            let radius = 2.0 * draws / (size + (size * size + 4.0 * draws * self.squares).sqrt());
            radius * (size + 0.5 * radius * self.squares) - draws * radius.ln() - ln_total
        });
        Some(Envelope { weights: &self.powers[0], is_real: false, ln_bound })
    }

    fn work(&self, _: Frequency) -> f64 {
        self.powers.iter().map(Weights::work).sum::<f64>() + self.polynomial_work()
    }

    fn value(&self, frequency: Frequency) -> Complex {
        let sums: Vec<Complex> = self.powers.iter().map(|each| each.transform(frequency)).collect();
        self.polynomial(&sums, &mut Vec::new())
    }

    fn comb_work(&self, combs: &Combs) -> f64 {
        self.powers.iter().map(|each| each.comb_work(combs)).sum::<f64>()
            + combs.len as f64 * self.polynomial_work()
    }

    fn comb(&self, run: &Run, combs: &Combs, comb: usize) -> Result<Vec<Complex>> {
        run.budget.afford(64.0 * (combs.len * self.powers.len()) as f64)?;
        let transform = |weights: &Weights| run.check().and_then(|()| weights.comb(combs, comb));
        let transforms = self.powers.iter().map(transform).collect::<Result<Vec<_>>>()?;
        let (mut sums, mut lower) = (Vec::new(), Vec::new());
        let value = |tooth: usize| {
            if tooth % 1024 == 0 {
                run.check()?;
            }
            sums.clear();
            sums.extend(transforms.iter().map(|transform| transform[tooth]));
            Ok(self.polynomial(&sums, &mut lower))
        };
        (0..combs.len).map(value).collect()
    }
}
