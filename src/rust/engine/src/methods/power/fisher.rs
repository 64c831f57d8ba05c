//! The exact power of Fisher's test for two binomial samples.
//!
//! For each likely total, the rejection region grows from both ends of the
//! hypergeometric law until its level is used up. The cost follows the variances of
//! the counts and not the sizes, so rare events in huge samples are cheap.

use crate::numeric::tolerance::{LEVEL_TOLERANCE, PROBABILITY_TOLERANCE};
use crate::numeric::unimodal::{Count, Law};
use crate::run::{Meter, Run};
use crate::Result;

/// Counts this much less likely than the mode are left out.
const NEGLIGIBLE: f64 = 1e-30;

/// Which first counts are extreme.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Region {
    /// High ones.
    Upper,
    /// Low ones.
    Lower,
    /// Both, with half the level each.
    Central,
    /// The least likely ones.
    Minlike,
    /// Those with the smallest tails.
    Blaker,
}

impl Region {
    /// How many of the lowest and of the highest counts are rejected.
    fn depths(self, masses: &[f64], level: f64) -> [usize; 2] {
        let level = level * (1.0 + LEVEL_TOLERANCE);
        let (mut depths, mut tails) = ([0; 2], [0.0; 2]);
        while depths[0] + depths[1] < masses.len() {
            let next = [masses[depths[0]], masses[masses.len() - 1 - depths[1]]];
            let grown = [tails[0] + next[0], tails[1] + next[1]];
            let keys = if self == Self::Minlike { next } else { grown };
            let grows = match self {
                Self::Upper => [false, true],
                Self::Lower => [true, false],
                Self::Central => grown.map(|tail| 2.0 * tail <= level),
                _ => [
                    keys[0] <= keys[1] * (1.0 + PROBABILITY_TOLERANCE),
                    keys[1] <= keys[0] * (1.0 + PROBABILITY_TOLERANCE),
                ],
            };
            tails = [0, 1].map(|end| if grows[end] { grown[end] } else { tails[end] });
            if grows == [false; 2] || tails[0] + tails[1] > level {
                break;
            }
            depths = [0, 1].map(|end| depths[end] + usize::from(grows[end]));
        }
        depths
    }
}

/// The chance of rejection for samples of these `sizes` and `chances`, and that of a count next to the region.
///
/// # Errors
/// `Work` or `Interrupted`.
pub fn power(
    run: &Run,
    meter: &mut Meter,
    sizes: [u64; 2],
    chances: [f64; 2],
    (region, level): (Region, f64),
) -> Result<[f64; 2]> {
    let [first, second] = sizes.map(|size| size as f64);
    let pooled = (first * chances[0] + second * chances[1]) / (first + second);
    // The standard deviations of the total, and of a count given the total.
    let spreads = [first + second, first * second / (first + second)]
        .map(|size| (1.0 + size * pooled * (1.0 - pooled)).sqrt());
    meter.charge(8000.0 * spreads[0] * spreads[1])?;
    let laws = [0, 1].map(|k| {
        let odds = (chances[k] / (1.0 - chances[k])).min(1e290);
        Law::tilted((0, sizes[k]), odds, 1e-17, |count| Count::Heads(sizes[k]).ratio(count))
    });
    let lasts = [0, 1].map(|k| laws[k].first + laws[k].probabilities.len() as u64 - 1);
    let (mut power, mut edge) = (0.0, 0.0);
    for total in laws[0].first + laws[1].first..=lasts[0] + lasts[1] {
        run.check()?;
        let count = Count::Hypergeometric { good: sizes[0], bad: sizes[1], draws: total };
        let null = Law::tilted(count.range(), 1.0, NEGLIGIBLE * level, |x| count.ratio(x));
        let depths = region.depths(&null.probabilities, level);
        let least = if region == Region::Upper { 0 } else { null.first + depths[0] as u64 };
        let end = null.first + (null.probabilities.len() - depths[1]) as u64;
        let end = if region == Region::Lower { u64::MAX } else { end };
        let from = laws[0].first.max(total.saturating_sub(lasts[1]));
        for x in from..=lasts[0].min(total - laws[1].first) {
            let mass = laws[0].at(x) * laws[1].at(total - x);
            power += if x < least || x >= end { mass } else { 0.0 };
            edge += if x == least || x + 1 == end { mass } else { 0.0 };
        }
    }
    Ok([power, edge])
}
