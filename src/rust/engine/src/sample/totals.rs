//! Random totals of the scores in each group, over strata.
//!
//! Few groups are dealt in vector lanes, a block of ties at a time. Many groups
//! are shuffled. Either way a draw costs O(N).

use super::allocation::Allocation;
use super::dice::LANES;
use super::urn::{deal, update, Lane};
use crate::numeric::simd::vectorised;
use crate::run::{Run, Stream};
use crate::Result;

/// From this many blocks of ties on, totals in whole numbers are quicker than in floating
/// point.
const MANY_BLOCKS: usize = 16;

/// A stratum with more groups than this is cheaper to shuffle.
const MOST_IN_LANES: usize = 12;

/// A sampler of totals.
pub struct Totals<'a> {
    /// The objects in their groups and strata, in order of score within each stratum.
    pub allocation: &'a Allocation,
    /// The score of each object.
    pub scores: &'a [f64],
    /// How many of the first groups' totals are wanted.
    pub wanted: usize,
}

impl Totals<'_> {
    fn uses_lanes(&self) -> bool {
        self.allocation.strata.iter().all(|stratum| stratum.shares.len() <= MOST_IN_LANES)
    }

    /// The steps of a draw, and the bytes of a thread.
    pub fn cost(&self) -> (f64, f64) {
        let (objects, strata) = (self.scores.len() as f64, self.allocation.strata.len() as f64);
        let groups = self.allocation.sizes.len().min(MOST_IN_LANES) as f64;
        let work = if self.uses_lanes() {
            objects * (1.0 + 0.4 * groups) + 10.0 * strata
        } else {
            self.allocation.work_per_draw() + 2.0 * objects
        };
        (work + 2.0 * self.wanted as f64, 16.0 * objects + 8.0 * (LANES * self.wanted) as f64)
    }

    /// Sets each of `values` to `value(totals)` of a random allocation.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn draw(
        &self,
        run: &Run,
        stream: &mut Stream,
        values: &mut [f64],
        mut value: impl FnMut(&[f64]) -> f64,
    ) -> Result<()> {
        let mut totals = vec![0.0; self.allocation.sizes.len()];
        if !self.uses_lanes() {
            let (mut labels, mut scratch) = (self.allocation.first(), Vec::new());
            for slot in values {
                if labels.len() > 200 {
                    run.check()?;
                }
                self.allocation.shuffle(stream, &mut labels, &mut scratch);
                totals.fill(0.0);
                labels
                    .iter()
                    .zip(self.scores)
                    .for_each(|(&label, score)| totals[label as usize] += score);
                *slot = value(&totals[..self.wanted]);
            }
            return Ok(());
        }
        let mut lanes = vec![[0.0; LANES]; self.wanted];
        for values in values.chunks_mut(LANES) {
            lanes.fill([0.0; LANES]);
            vectorised(
                #[inline(always)]
                || self.fill(run, stream, &mut lanes),
            )?;
            for (lane, slot) in values.iter_mut().enumerate() {
                totals.iter_mut().zip(&lanes).for_each(|(total, lanes)| *total = lanes[lane]);
                *slot = value(&totals[..self.wanted]);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn fill(&self, run: &Run, stream: &mut Stream, lanes: &mut [[f64; LANES]]) -> Result<()> {
        let (mut sizes, mut blocks, mut scores) = (Vec::new(), Vec::new(), Vec::new());
        for (number, stratum) in self.allocation.strata.iter().enumerate() {
            if number % 1024 == 1023 {
                run.check()?;
            }
            sizes.clear();
            sizes.extend(stratum.shares.iter().map(|share| share.1));
            blocks.clear();
            scores.clear();
            for tie in stratum
                .objects
                .chunk_by(|a, b| self.scores[*a as usize] == self.scores[*b as usize])
            {
                blocks.push(tie.len() as u32);
                scores.push(self.scores[tie[0] as usize]);
            }
            if is_small_lattice(&blocks, &scores) {
                add_whole(run, stream, (&sizes, &blocks, &scores), &stratum.shares, lanes)?;
            } else if stratum.objects.len() <= i16::MAX as usize {
                add_dealt::<i16>(run, stream, (&sizes, &blocks, &scores), &stratum.shares, lanes)?;
            } else {
                add_dealt::<i32>(run, stream, (&sizes, &blocks, &scores), &stratum.shares, lanes)?;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn add_dealt<T: Lane + Into<f64>>(
    run: &Run,
    stream: &mut Stream,
    (sizes, blocks, scores): (&[u32], &[u32], &[f64]),
    shares: &[(u32, u32)],
    lanes: &mut [[f64; LANES]],
) -> Result<()> {
    let mut block = 0;
    deal::<T>(
        run,
        stream,
        sizes,
        blocks,
        #[inline(always)]
        |_, free, left| {
            let score = scores[block];
            block += 1;
            for ((share, free), left) in shares.iter().zip(free).zip(left) {
                if let Some(totals) = lanes.get_mut(share.0 as usize) {
                    update(totals, |lane, total| {
                        total + score * Into::<f64>::into(free[lane] - left[lane])
                    });
                }
            }
        },
    )
}

/// Whether there are enough blocks to pay for whole-number totals, and those cannot overflow.
fn is_small_lattice(blocks: &[u32], scores: &[f64]) -> bool {
    let fits = |score: &f64| score.abs() < 16384.0 && score.fract() == 0.0;
    blocks.len() >= MANY_BLOCKS
        && blocks.iter().sum::<u32>() <= i16::MAX as u32
        && scores.iter().all(fits)
}

/// As [`add_dealt`], in narrower lanes and summed by parts: each step up in score counts for all places still free.
///
/// The last group has what the others leave.
#[inline(always)]
fn add_whole(
    run: &Run,
    stream: &mut Stream,
    (sizes, blocks, scores): (&[u32], &[u32], &[f64]),
    shares: &[(u32, u32)],
    lanes: &mut [[f64; LANES]],
) -> Result<()> {
    let all: i32 =
        blocks.iter().zip(scores).map(|(&size, &score)| size as i32 * score as i32).sum();
    let start = |&size: &u32| [size as i32 * scores[0] as i32; LANES];
    let mut sums: Vec<_> = sizes[..sizes.len() - 1].iter().map(start).collect();
    let mut steps = scores.windows(2).map(|pair| (pair[1] - pair[0]) as i32);
    deal::<i16>(
        run,
        stream,
        sizes,
        blocks,
        #[inline(always)]
        |_, _, left| {
            let step = steps.next().unwrap_or(0);
            for (sums, left) in sums.iter_mut().zip(left) {
                let left = *left;
                if step == 1 {
                    update(sums, |lane, sum| sum + i32::from(left[lane]));
                } else {
                    update(sums, |lane, sum| sum + step * i32::from(left[lane]));
                }
            }
        },
    )?;
    let mut last = [all; LANES];
    sums.iter().for_each(|sums| update(&mut last, |lane, rest| rest - sums[lane]));
    for (share, sums) in shares.iter().zip(sums.iter().chain([&last])) {
        if let Some(totals) = lanes.get_mut(share.0 as usize) {
            update(totals, |lane, total| total + f64::from(sums[lane]));
        }
    }
    Ok(())
}
