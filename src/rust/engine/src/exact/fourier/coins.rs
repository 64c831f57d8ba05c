//! A sum to which each score adds with chance one half: sign changes, and strata of two.

use super::chances::{Chances, Totals};
use super::circle::{Complex, Frequency};
use super::part::{Cumulants, Envelope, Part, Tilted};
use super::product::{Point, Product};
use crate::run::Run;
use crate::Result;

/// Each distinct positive score with its count, in increasing order.
pub(super) struct Coins(pub Vec<(i64, u32)>);

fn chances(tilt: f64) -> Chances {
    Chances { share: 0.5, centre: 0, lift: 0.0, tilt }
}

impl Part for Coins {
    fn range(&self) -> (i64, i64) {
        (0, self.0.iter().map(|&(score, count)| score * i64::from(count)).sum())
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn size(&self) -> usize {
        self.0.len()
    }

    fn cumulants(&self, run: &Run, tilt: f64) -> Result<Cumulants> {
        let Totals { usual, ln_mgf, means, variances } = chances(tilt).totals(run, &self.0)?;
        Ok(Cumulants { base: usual[1], ln_mgf, mean: means[1], variance: variances[2] })
    }

    fn tilted(&self, run: &Run, tilt: f64, depth: f64) -> Result<Box<dyn Tilted>> {
        let product = Product::new(run, chances(tilt).blocks(run, &self.0)?, depth)?;
        Ok(Box::new(TiltedCoins { product, cumulants: self.cumulants(run, tilt)? }))
    }
}

struct TiltedCoins {
    product: Product,
    cumulants: Cumulants,
}

impl Tilted for TiltedCoins {
    fn cumulants(&self) -> Cumulants {
        self.cumulants
    }

    fn envelope(&self) -> Option<Envelope<'_>> {
        let ln_bound = Box::new(|real: f64| real - self.product.variance);
        Some(Envelope { weights: &self.product.weights, is_real: true, ln_bound })
    }

    fn work(&self, frequency: Frequency) -> f64 {
        self.product.weights.work() + self.product.work(frequency, 1.0)
    }

    fn value(&self, frequency: Frequency) -> Complex {
        let bound = (self.product.weights.transform(frequency).re - self.product.variance).exp();
        let origin = Point { frequency: Frequency { node: 0, period: 1 }, bound };
        self.product.values(frequency, &[origin])[0]
            * frequency.phase(self.product.certain[1] - self.cumulants.base)
    }
}
