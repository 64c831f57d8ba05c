//! Units that enter a sum independently, each with a chance that is logistic in its score.

use crate::numeric::compensated::Sum;
use crate::run::Run;
use crate::Result;

/// The steps for each block of one pass, fitted to timings.
pub(super) const PASS_WORK: f64 = 25.0;

/// Blocks in one task of a pass.
const CHUNK: usize = 1 << 14;

/// Units of equal score, under a tilt.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    /// The score less the centre.
    pub position: i64,
    pub size: u32,
    /// The chance that each is taken, and that it is left. Both keep their digits.
    pub taken: f64,
    pub left: f64,
}

impl Block {
    /// The variance of the number that are taken.
    pub fn variance(&self) -> f64 {
        f64::from(self.size) * self.taken * self.left
    }
}

/// The null chance `share`, with its log odds raised by `lift + tilt * (score - centre)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chances {
    pub share: f64,
    pub centre: i64,
    pub lift: f64,
    pub tilt: f64,
}

/// Sums over all units. Those that are nearly always taken are counted from being taken, since
/// their large terms would otherwise cancel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    /// The number of such units, and the sum of their positions.
    pub usual: [i64; 2],
    /// The log of the null mean of the tilt's factor, less those units' exponents.
    pub ln_mgf: f64,
    /// The means of the number taken and of their positions' sum, less `usual`.
    pub means: [f64; 2],
    /// The sums of each unit's variance times 1, its position, and its position's square.
    pub variances: [f64; 3],
}

/// The least rise of the log odds at which a unit counts as nearly always taken.
const LEAST_USUAL_RISE: f64 = 1.0;

impl Chances {
    /// A block with its chances, the log of each unit's factor, and whether it is nearly always taken.
    #[inline]
    fn of(&self, (score, size): (i64, u32), usual_from: f64) -> (Block, f64, bool) {
        let (position, rest) = (score - self.centre, 1.0 - self.share);
        let rise = self.lift + self.tilt * position as f64;
        let is_usual = rise > usual_from;
        let (taken, left, total, ln_total) = if is_usual {
            let left = rest * (-rise).exp();
            (self.share, left, self.share + left, (self.share + left).ln())
        } else {
            let gain = self.share * rise.exp_m1();
            (self.share + gain, rest, 1.0 + gain, gain.ln_1p())
        };
        (Block { position, size, taken: taken / total, left: left / total }, ln_total, is_usual)
    }

    fn usual_from(&self) -> f64 {
        ((1.0 - self.share) / self.share).ln().max(LEAST_USUAL_RISE)
    }

    /// The results of `task` for each chunk of the `scores`.
    fn by_chunks<T: Send>(
        run: &Run,
        scores: &[(i64, u32)],
        task: impl Fn(&[(i64, u32)]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let chunks: Vec<&[(i64, u32)]> = scores.chunks(CHUNK).collect();
        let workers = run.workers_for(PASS_WORK * scores.len() as f64);
        run.map(chunks.len(), workers, || (), |(), index| Ok(task(chunks[index])))
    }

    /// Each distinct score and its count, as a block.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn blocks(&self, run: &Run, scores: &[(i64, u32)]) -> Result<Vec<Block>> {
        let usual_from = self.usual_from();
        let of_chunk = |scores: &[(i64, u32)]| -> Vec<Block> {
            scores.iter().map(|&score| self.of(score, usual_from).0).collect()
        };
        Ok(Self::by_chunks(run, scores, of_chunk)?.concat())
    }

    /// The sums over each distinct score and its count.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn totals(&self, run: &Run, scores: &[(i64, u32)]) -> Result<Totals> {
        let usual_from = self.usual_from();
        let of_chunk = |scores: &[(i64, u32)]| {
            let (mut totals, mut ln_mgf) = (Totals::default(), Sum::default());
            for &score in scores {
                let (block, ln_total, is_usual) = self.of(score, usual_from);
                let (size, position) = (f64::from(block.size), block.position as f64);
                if is_usual {
                    totals.usual[0] += i64::from(block.size);
                    totals.usual[1] += i64::from(block.size) * block.position;
                }
                ln_mgf.add(size * ln_total);
                let count = size * if is_usual { -block.left } else { block.taken };
                totals.means[0] += count;
                totals.means[1] += count * position;
                totals.variances[0] += block.variance();
                totals.variances[1] += block.variance() * position;
                totals.variances[2] += block.variance() * position * position;
            }
            Totals { ln_mgf: ln_mgf.value(), ..totals }
        };
        let (mut all, mut ln_mgf) = (Totals::default(), Sum::default());
        for part in Self::by_chunks(run, scores, of_chunk)? {
            ln_mgf.add(part.ln_mgf);
            all.usual = std::array::from_fn(|k| all.usual[k] + part.usual[k]);
            all.means = std::array::from_fn(|k| all.means[k] + part.means[k]);
            all.variances = std::array::from_fn(|k| all.variances[k] + part.variances[k]);
        }
        Ok(Totals { ln_mgf: ln_mgf.value(), ..all })
    }
}
