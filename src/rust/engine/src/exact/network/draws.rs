//! Every way to draw from an urn without replacement, with its probability.

use crate::numeric::unimodal::{Count, Law};
use crate::{Error, Result};

/// The recursion is as deep as the urn has colours.
const MOST_COLOURS: usize = 1000;

/// Shows `visit` the count taken of each colour, and its probability, for each draw of `size` from `urn`.
///
/// Draws too unlikely for a float are left out.
///
/// # Errors
/// Those of `visit`, or `TooLarge`.
pub fn for_each_draw(
    urn: &[u32],
    size: u32,
    visit: &mut dyn FnMut(&[u32], f64) -> Result<()>,
) -> Result<()> {
    if urn.len() > MOST_COLOURS {
        return Err(Error::TooLarge("a margin has more than 1000 categories"));
    }
    let mut taken = vec![0; urn.len()];
    let total: u32 = urn.iter().sum();
    if size == 1 {
        for (colour, &count) in urn.iter().enumerate().filter(|(_, &count)| count > 0) {
            taken[colour] = 1;
            visit(&taken, f64::from(count) / f64::from(total))?;
            taken[colour] = 0;
        }
        return Ok(());
    }
    let mut laws = vec![Law::default(); urn.len()];
    Drawing { urn, taken, visit }.from(0, &mut laws, size, total, 1.0)
}

struct Drawing<'a> {
    urn: &'a [u32],
    taken: Vec<u32>,
    visit: &'a mut dyn FnMut(&[u32], f64) -> Result<()>,
}

impl Drawing<'_> {
    /// Draws `size` from the `total` items of `colour` and later ones, with one buffer in `laws` for each.
    fn from(
        &mut self,
        colour: usize,
        laws: &mut [Law],
        size: u32,
        total: u32,
        probability: f64,
    ) -> Result<()> {
        if size == 0 {
            return (self.visit)(&self.taken, probability);
        }
        let (good, bad) = (self.urn[colour], total - self.urn[colour]);
        let (law, later) = laws.split_at_mut(1);
        if bad == 0 {
            self.taken[colour] = size;
            (self.visit)(&self.taken, probability)?;
        } else {
            law[0].set(Count::Hypergeometric {
                good: good.into(),
                bad: bad.into(),
                draws: size.into(),
            });
            for (count, chance) in law[0].atoms() {
                self.taken[colour] = count as u32;
                self.from(colour + 1, later, size - count as u32, bad, probability * chance)?;
            }
        }
        self.taken[colour] = 0;
        Ok(())
    }
}
