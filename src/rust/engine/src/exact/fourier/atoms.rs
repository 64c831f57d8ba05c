//! Copies of a variable whose distribution is listed, such as the blocks of Page's test.

use super::circle::{Combs, Complex, Frequency, Weights};
use super::part::{Cumulants, Envelope, Part, Tilted};
use crate::numeric::compensated::sum;
use crate::run::Run;
use crate::Result;

/// The sum of independent copies.
pub(super) struct Atoms {
    /// Each value, in increasing order, with its probability.
    pub atoms: Vec<(i64, f64)>,
    pub copies: u32,
}

impl Atoms {
    fn tilt(&self, tilt: f64) -> TiltedAtoms {
        let (least, most) = (self.atoms[0].0, self.atoms[self.atoms.len() - 1].0);
        let is_gentle = tilt.abs() * (most - least) as f64 <= 1.0;
        let base = match (is_gentle, tilt > 0.0) {
            (true, _) => sum(self.atoms.iter().map(|&(value, mass)| value as f64 * mass)) as i64,
            (false, true) => most,
            (false, false) => least,
        };
        let exponent = |value: i64| tilt * (value - base) as f64;
        let mut terms: Vec<(i64, f64)> =
            self.atoms.iter().map(|&(at, mass)| (at - base, mass * exponent(at).exp())).collect();
        let total = sum(terms.iter().map(|term| term.1));
        terms.iter_mut().for_each(|term| term.1 /= total);
        // The copies multiply any rounding of the log, so a small one must keep its digits.
        let ln_mgf = if is_gentle {
            sum(self.atoms.iter().map(|&(at, mass)| mass * exponent(at).exp_m1())).ln_1p()
        } else {
            total.ln()
        };
        let (weights, copies) = (Weights::new(terms), f64::from(self.copies));
        let mean = weights.moment(0.0, 1);
        let cumulants = Cumulants {
            base: base * i64::from(self.copies),
            ln_mgf: copies * ln_mgf,
            mean: copies * mean,
            variance: copies * weights.moment(mean, 2),
        };
        TiltedAtoms { weights, copies: self.copies, cumulants }
    }
}

impl Part for Atoms {
    fn range(&self) -> (i64, i64) {
        let copies = i64::from(self.copies);
        (copies * self.atoms[0].0, copies * self.atoms[self.atoms.len() - 1].0)
    }

    fn is_symmetric(&self) -> bool {
        let ends = self.atoms[0].0 + self.atoms[self.atoms.len() - 1].0;
        let mut pairs = self.atoms.iter().zip(self.atoms.iter().rev());
        pairs.all(|(low, high)| low.0 + high.0 == ends && low.1 == high.1)
    }

    fn size(&self) -> usize {
        self.atoms.len()
    }

    fn cumulants(&self, _: &Run, tilt: f64) -> Result<Cumulants> {
        Ok(self.tilt(tilt).cumulants)
    }

    fn tilted(&self, _: &Run, tilt: f64, _: f64) -> Result<Box<dyn Tilted>> {
        Ok(Box::new(self.tilt(tilt)))
    }
}

struct TiltedAtoms {
    weights: Weights,
    copies: u32,
    cumulants: Cumulants,
}

impl TiltedAtoms {
    fn power_work(&self) -> f64 {
        5.0 * f64::from(self.copies).log2()
    }
}

impl Tilted for TiltedAtoms {
    fn cumulants(&self) -> Cumulants {
        self.cumulants
    }

    fn envelope(&self) -> Option<Envelope<'_>> {
        let ln_bound = Box::new(|size: f64| f64::from(self.copies) * size.ln());
        Some(Envelope { weights: &self.weights, is_real: false, ln_bound })
    }

    fn work(&self, _: Frequency) -> f64 {
        self.weights.work() + self.power_work()
    }

    fn value(&self, frequency: Frequency) -> Complex {
        self.weights.transform(frequency).powu(self.copies)
    }

    fn comb_work(&self, combs: &Combs) -> f64 {
        self.weights.comb_work(combs) + combs.len as f64 * self.power_work()
    }

    fn comb(&self, _: &Run, combs: &Combs, comb: usize) -> Result<Vec<Complex>> {
        let mut values = self.weights.comb(combs, comb)?;
        values.iter_mut().for_each(|value| *value = value.powu(self.copies));
        Ok(values)
    }
}
