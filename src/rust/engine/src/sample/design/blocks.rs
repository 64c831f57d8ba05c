//! Assignments that are shuffled within blocks. A draw costs O(N).
//!
//! With unequal chances, one unit of each block differs from the rest. Coins may
//! then exchange the arms of whole sets of units.

use super::{choose, Design, Trace, Visitor};
use crate::run::{Meter, Run, Stream};
use crate::sample::allocation::{Allocation, Stratum};
use crate::Result;
use rand::Rng;

/// The design.
pub struct Blocks {
    /// One of its assignments, in which the treated have the label 1.
    pub allocation: Allocation,
    /// Each unit's chance of being the one that differs, unless all are alike.
    pub chances: Option<Vec<f64>>,
    /// For each coin, the units whose arms it exchanges.
    pub coins: Vec<Vec<u32>>,
}

/// The label that only one unit of a block has; of a pair, that of the treated.
fn odd_label(block: &Stratum) -> u32 {
    u32::from(block.places(2)[1] == 1)
}

impl Blocks {
    fn show(&self, labels: &[u32], mut heads: impl FnMut(usize) -> bool, treated: &mut [bool]) {
        treated.iter_mut().zip(labels).for_each(|(treated, &label)| *treated = label == 1);
        for (number, units) in self.coins.iter().enumerate() {
            if heads(number) {
                units.iter().for_each(|&unit| treated[unit as usize] ^= true);
            }
        }
    }

    fn odd_labels(&self) -> Vec<u32> {
        self.allocation.strata.iter().map(odd_label).collect()
    }
}

impl Design for Blocks {
    fn units(&self) -> usize {
        self.allocation.groups.len()
    }

    fn work_per_draw(&self) -> f64 {
        self.allocation.work_per_draw() + 2.0 * self.units() as f64
    }

    fn draw(&self, _: &Run, stream: &mut Stream, count: usize, visit: Visitor) -> Result<()> {
        let (mut labels, mut scratch) = (self.allocation.first(), Vec::new());
        let (mut treated, odd) = (vec![false; labels.len()], self.odd_labels());
        for _ in 0..count {
            if let Some(chances) = &self.chances {
                for (block, &odd) in self.allocation.strata.iter().zip(&odd) {
                    let (mut rest, mut picked) = (stream.random::<f64>(), 0);
                    for &unit in &block.objects {
                        labels[unit as usize] = 1 - odd;
                        picked = if rest >= 0.0 { unit as usize } else { picked };
                        rest -= chances[unit as usize];
                    }
                    labels[picked] = odd;
                }
            } else {
                self.allocation.shuffle(stream, &mut labels, &mut scratch);
            }
            self.show(&labels, |_| stream.random(), &mut treated);
            visit(&treated, 1.0, Trace::default())?;
        }
        Ok(())
    }

    fn list(&self, _: &Run, meter: &mut Meter, each: f64, visit: Visitor) -> Result<()> {
        let blocks = &self.allocation.strata;
        let ways = |block: &Stratum| choose(block.objects.len(), block.shares[0].1 as usize);
        let (orders, tosses) =
            (blocks.iter().map(ways).product::<f64>(), (self.coins.len() as f64).exp2());
        meter.foresee(orders * tosses * (each + 2.0 * self.units() as f64))?;
        let (mut labels, mut scratch) = (self.allocation.first(), Vec::new());
        let (mut treated, odd) = (vec![false; labels.len()], self.odd_labels());
        loop {
            let chance = self.chances.as_ref().map_or(orders.recip(), |chances| {
                let of_block = |(block, &odd): (&Stratum, &u32)| {
                    let picked = block.objects.iter().find(|&&unit| labels[unit as usize] == odd);
                    picked.map_or(1.0, |&unit| chances[unit as usize])
                };
                blocks.iter().zip(&odd).map(of_block).product()
            });
            for toss in 0..tosses as u64 {
                self.show(&labels, |coin| toss >> coin & 1 == 1, &mut treated);
                visit(&treated, chance / tosses, Trace::default())?;
            }
            if !self.allocation.advance(&mut labels, &mut scratch) {
                return Ok(());
            }
        }
    }
}
