//! The standardized statistics of many responses under many arrangements.
//!
//! Sums of scores are taken for a block of responses at once. Steel's counts depend
//! on each response's order, so they are taken for all arrangements at once. A unit
//! without a value adds nothing, and each statistic is scaled for the sizes that remain.

use crate::numeric::column::Column;
use crate::numeric::simd::vectorised;
use crate::numeric::ties::Pooled;
use crate::run::Run;
use crate::sample::allocation::Allocation;
use crate::{Alternative, Result};

/// Responses in a block.
pub(super) const LANES: usize = 16;

/// The evidence of a statistic that is undefined, which is below all other.
const NONE: f64 = -1e300;

type Lanes = [f64; LANES];

/// The design, and with it the statistic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// The first of two groups against the second.
    Two,
    /// The spread of the groups' totals.
    Several,
    /// Each later group against the first, by the ranks of the two.
    Steel,
    /// Signs. Unit `i` shares a stratum with `i + N`, and is positive if it has the first label.
    Signs,
}

/// What all responses share.
pub struct Layout {
    /// The labels as observed.
    pub allocation: Allocation,
    /// The statistic.
    pub shape: Shape,
    /// Its side.
    pub alternative: Alternative,
}

/// The units of each group.
pub(super) type Arrangement = Vec<Vec<u32>>;

/// Some arrangements, and for Steel's test each unit's label in all of them.
pub(super) struct Batch<'a>(&'a [Arrangement], Vec<f32>);

impl Layout {
    fn units(&self) -> usize {
        self.allocation.groups.len() / (1 + usize::from(self.shape == Shape::Signs))
    }

    pub(super) fn arrangement(&self, labels: &[u32]) -> Arrangement {
        let sizes = self.allocation.sizes.iter();
        let mut groups: Arrangement =
            sizes.map(|&size| Vec::with_capacity(size as usize)).collect();
        labels[..self.units()]
            .iter()
            .zip(0..)
            .for_each(|(&label, unit)| groups[label as usize].push(unit));
        groups
    }

    /// A statistic on the scale on which large is extreme. NaN is undefined.
    #[inline(always)]
    pub(super) fn evidence(&self, value: f64) -> f64 {
        let signed = match self.alternative {
            Alternative::Greater => value,
            Alternative::Less => -value,
            Alternative::TwoSided => value.abs(),
        };
        if signed > NONE {
            signed
        } else {
            NONE
        }
    }
}

/// One response.
#[derive(Clone, Default)]
struct Response {
    /// Each unit's score, with mean 0 and variance 1, or for signs with squares that add up to 1. NaN if missing.
    scores: Vec<f64>,
    /// For Steel's test, the units of each tie in increasing order.
    ties: Vec<Vec<u32>>,
    /// And the variance of a pair's sign, and its covariance with that of a pair that shares a unit.
    moments: [f64; 2],
}

impl Response {
    fn new(run: &Run, values: &[f64], shape: Shape, is_ranked: bool) -> Result<Self> {
        let is_signed = shape == Shape::Signs;
        let size = |value: f64| if is_signed { value.abs() } else { value };
        let mut seen: Vec<(f64, u32)> = values
            .iter()
            .map(|&value| size(value))
            .zip(0..)
            .filter(|own| !own.0.is_nan())
            .collect();
        // This unit stands for zero, and takes whatever ties with it.
        seen.extend(is_signed.then_some((0.0, values.len() as u32)));
        let mut own = Self { scores: vec![f64::NAN; values.len() + 1], ..Self::default() };
        let (count, check) = (seen.len() as f64, || run.check());
        if seen.len() > 1 && !is_ranked {
            let steps =
                Column::new(&seen.iter().map(|own| own.0).collect::<Vec<_>>(), &check)?.steps;
            seen.iter().zip(steps).for_each(|(unit, step)| own.scores[unit.1 as usize] = step);
        } else if seen.len() > 1 {
            let places = seen.iter().map(|unit| unit.0).zip(0..).collect();
            let (pooled, mut below) = (Pooled::new(places, seen.len(), &check)?, 0.0);
            let unit = |own: &(f64, u32)| seen[own.1 as usize].1;
            for tie in pooled.blocks() {
                let size = tie.len() as f64;
                let rank = if is_signed && below == 0.0 { size - 0.5 } else { below + 0.5 * size };
                tie.iter().map(unit).for_each(|unit| own.scores[unit as usize] = rank);
                own.moments[0] += size * (count - size);
                own.moments[1] += size * (2.0 * below + size - count).powi(2);
                own.ties.extend((shape == Shape::Steel).then(|| tie.iter().map(unit).collect()));
                below += size;
            }
            let ([untied, squares], pairs) = (own.moments, count * (count - 1.0));
            own.moments = [untied / pairs, (squares - untied) / (pairs * (count - 2.0).max(1.0))];
        }
        let zero = own.scores.pop().unwrap_or_default();
        let sum = |scores: &[f64], power| {
            scores.iter().filter(|own| !own.is_nan()).map(|own| own.powi(power)).sum::<f64>()
        };
        let first = own.scores.iter().copied().find(|own| !own.is_nan()).unwrap_or_default();
        own.scores.iter_mut().for_each(|score| *score -= if is_signed { zero } else { first });
        let mean = if is_signed { 0.0 } else { sum(&own.scores, 1) / count };
        own.scores.iter_mut().for_each(|score| *score -= mean);
        let scale = (sum(&own.scores, 2) / if is_signed { 1.0 } else { count - 1.0 }).sqrt();
        let sign = |value: f64| if is_signed { value.signum() } else { 1.0 };
        own.scores.iter_mut().zip(values).for_each(|(score, &value)| *score *= sign(value) / scale);
        Ok(own)
    }
}

/// The scores of some responses side by side, unit after unit.
struct Block {
    scores: Vec<Lanes>,
    /// 1 for each value that is there, unless all are.
    is_seen: Option<Vec<Lanes>>,
    totals: Lanes,
    counts: Lanes,
}

#[inline(always)]
fn gathered(rows: &[Lanes], units: &[u32]) -> Lanes {
    let mut sums = [0.0; LANES];
    for &unit in units {
        sums.iter_mut().zip(&rows[unit as usize]).for_each(|(sum, own)| *sum += own);
    }
    sums
}

#[inline(always)]
fn lanes(of_lane: impl Fn(usize) -> f64) -> Lanes {
    let mut values = [0.0; LANES];
    values.iter_mut().enumerate().for_each(|(lane, value)| *value = of_lane(lane));
    values
}

impl Block {
    fn new(responses: &[Response]) -> Self {
        let score =
            |unit: usize, lane: usize| responses[lane.min(responses.len() - 1)].scores[unit];
        let rows = |of: fn(f64) -> f64| -> Vec<Lanes> {
            (0..responses[0].scores.len()).map(|unit| lanes(|lane| of(score(unit, lane)))).collect()
        };
        let (scores, is_seen) = (
            rows(|own| if own.is_nan() { 0.0 } else { own }),
            rows(|own| f64::from(!own.is_nan())),
        );
        let all: Vec<u32> = (0..scores.len() as u32).collect();
        let (totals, counts) = (gathered(&scores, &all), gathered(&is_seen, &all));
        let has_gaps = counts.iter().any(|&count| count < all.len() as f64);
        Self { scores, is_seen: has_gaps.then_some(is_seen), totals, counts }
    }

    #[inline(always)]
    fn sizes(&self, units: &[u32]) -> Lanes {
        match &self.is_seen {
            Some(is_seen) => gathered(is_seen, units),
            None => [units.len() as f64; LANES],
        }
    }

    /// The statistics of one arrangement; NaN where a response has no two groups, or does not vary.
    #[inline(always)]
    fn statistics(&self, shape: Shape, groups: &Arrangement) -> Lanes {
        if shape == Shape::Several {
            let (mut spread, mut filled) = ([0.0; LANES], [0.0; LANES]);
            for units in groups {
                let (sums, sizes) = (gathered(&self.scores, units), self.sizes(units));
                spread = lanes(|k| {
                    spread[k] + sums[k] * sums[k] / if sizes[k] > 0.0 { sizes[k] } else { 1.0 }
                });
                filled = lanes(|k| filled[k] + f64::from(sizes[k] > 0.0));
            }
            return lanes(|k| if filled[k] > 1.0 { spread[k] } else { f64::NAN });
        }
        let smaller = usize::from(groups[1].len() < groups[0].len());
        let (sums, sign) = (gathered(&self.scores, &groups[smaller]), [1.0, -1.0][smaller]);
        if shape == Shape::Signs {
            return lanes(|k| {
                if self.counts[k] > 0.0 {
                    sign * (2.0 * sums[k] - self.totals[k])
                } else {
                    f64::NAN
                }
            });
        }
        if self.is_seen.is_none() {
            let factor =
                sign * (self.counts[0] / (groups[0].len() as f64 * groups[1].len() as f64)).sqrt();
            return lanes(|k| sums[k] * factor);
        }
        let sizes = self.sizes(&groups[smaller]);
        let variances = lanes(|k| sizes[k] * (self.counts[k] - sizes[k]) / self.counts[k]);
        lanes(|k| if variances[k] > 0.0 { sign * sums[k] / variances[k].sqrt() } else { f64::NAN })
    }
}

/// All responses.
pub struct Responses {
    /// Their design.
    pub layout: Layout,
    each: Vec<Response>,
    blocks: Vec<Block>,
}

impl Responses {
    /// From `values`, response after response, which are ranked or else finite; NaN is missing.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn new(run: &Run, layout: Layout, values: &[f64], is_ranked: bool) -> Result<Self> {
        let (units, shape) = (layout.units(), layout.shape);
        run.budget.afford(values.len() as f64 * if shape == Shape::Steel { 80.0 } else { 24.0 })?;
        let parts: Vec<&[f64]> = values.chunks(units * (1 + 10_000 / units)).collect();
        let of_part = |(): &mut (), k: usize| -> Result<Vec<Response>> {
            parts[k]
                .chunks_exact(units)
                .map(|own| Response::new(run, own, shape, is_ranked))
                .collect()
        };
        let parts =
            run.map(parts.len(), run.workers_for(100.0 * values.len() as f64), || (), of_part)?;
        Ok(Self { layout, each: parts.into_iter().flatten().collect(), blocks: Vec::new() })
    }

    /// The steps that one arrangement takes.
    pub(super) fn work(&self) -> f64 {
        let (units, groups) =
            (self.layout.units() as f64, self.layout.allocation.sizes.len() as f64);
        let each = match self.layout.shape {
            Shape::Steel => groups * (0.3 * units + 5.0),
            Shape::Several => 0.15 * units + 2.0 * groups,
            _ => 0.07 * units + 3.0,
        };
        200.0 + 10.0 * units + each * self.each.len().max(LANES) as f64
    }

    /// Puts the responses in this `order`, ready for [`Self::evidence`].
    pub(super) fn reorder(&mut self, order: &[usize]) {
        self.each = order.iter().map(|&at| std::mem::take(&mut self.each[at])).collect();
        if self.layout.shape != Shape::Steel {
            self.blocks = self.each.chunks(LANES).map(Block::new).collect();
        }
    }

    pub(super) fn batch<'a>(&self, arrangements: &'a [Arrangement]) -> Batch<'a> {
        let (count, units) = (arrangements.len(), self.layout.units());
        let mut labels =
            vec![0.0; if self.layout.shape == Shape::Steel { units * count } else { 0 }];
        for (number, groups) in
            arrangements.iter().enumerate().filter(|_| self.layout.shape == Shape::Steel)
        {
            for (label, units) in groups.iter().enumerate() {
                units
                    .iter()
                    .for_each(|&unit| labels[unit as usize * count + number] = label as f32);
            }
        }
        Batch(arrangements, labels)
    }

    /// Shows each treatment's standardized count against the control, for every arrangement.
    #[inline(always)]
    fn steel(
        &self,
        run: &Run,
        own: &Response,
        batch: &Batch,
        mut visit: impl FnMut(u32, &[f64]),
    ) -> Result<()> {
        let count = batch.0.len();
        let row = |unit: u32| &batch.1[unit as usize * count..][..count];
        for treatment in 1..self.layout.allocation.sizes.len() as u32 {
            run.check()?;
            let [mut controls, mut treated, mut sums] = [(); 3].map(|()| vec![0.0_f64; count]);
            let add = |sums: &mut [f64], unit: u32, label: f32, amount: f64| {
                sums.iter_mut()
                    .zip(row(unit))
                    .for_each(|(sum, &own)| *sum += if own == label { amount } else { 0.0 });
            };
            for tie in &own.ties {
                // A tied control counts half.
                let is_tied = tie.len() > 1;
                tie.iter().for_each(|&unit| {
                    add(&mut controls, unit, 0.0, if is_tied { 0.5 } else { 1.0 })
                });
                for &unit in tie {
                    for (((sum, size), below), &own) in
                        sums.iter_mut().zip(&mut treated).zip(&controls).zip(row(unit))
                    {
                        let is_own = if own == treatment as f32 { 1.0 } else { 0.0 };
                        (*sum, *size) = (*sum + is_own * below, *size + is_own);
                    }
                }
                tie.iter().filter(|_| is_tied).for_each(|&unit| add(&mut controls, unit, 0.0, 0.5));
            }
            for ((sum, m), n) in sums.iter_mut().zip(&controls).zip(&treated) {
                *sum = (2.0 * *sum - m * n)
                    / (m * n * (own.moments[0] + (m + n - 2.0) * own.moments[1])).sqrt();
            }
            visit(treatment, &sums);
        }
        Ok(())
    }

    /// Fills `values` with the evidence of each response of a `block`, for each arrangement.
    ///
    /// # Errors
    /// `Interrupted`.
    pub(super) fn evidence(
        &self,
        run: &Run,
        block: usize,
        batch: &Batch,
        values: &mut [f64],
    ) -> Result<()> {
        let (count, layout) = (batch.0.len(), &self.layout);
        vectorised(
            #[inline(always)]
            || {
                if let Some(block) = self.blocks.get(block) {
                    for (number, groups) in batch.0.iter().enumerate() {
                        let found = block.statistics(layout.shape, groups);
                        let found = lanes(|lane| layout.evidence(found[lane]));
                        (0..LANES).for_each(|lane| values[lane * count + number] = found[lane]);
                    }
                    return Ok(());
                }
                values.fill(NONE);
                for (own, values) in
                    self.each[block * LANES..].iter().zip(values.chunks_exact_mut(count))
                {
                    self.steel(run, own, batch, |_, found| {
                        values
                            .iter_mut()
                            .zip(found)
                            .for_each(|(most, &z)| *most = most.max(layout.evidence(z)));
                    })?;
                }
                Ok(())
            },
        )
    }

    /// Each response's statistic for the labels as observed, and for Steel's test the treatment that gave it.
    ///
    /// # Errors
    /// `Interrupted`.
    pub(super) fn observed(&self, run: &Run) -> Result<Vec<(f64, u32)>> {
        let layout = &self.layout;
        let arrangement = [layout.arrangement(&layout.allocation.groups)];
        if layout.shape != Shape::Steel {
            let of_block =
                |own: &[Response]| Block::new(own).statistics(layout.shape, &arrangement[0]);
            return Ok(self
                .each
                .chunks(LANES)
                .flat_map(of_block)
                .take(self.each.len())
                .map(|z| (z, 0))
                .collect());
        }
        let batch = self.batch(&arrangement);
        let of_response = |own: &Response| {
            let mut best = (f64::NAN, 0);
            self.steel(run, own, &batch, |treatment, z| {
                if layout.evidence(z[0]) > layout.evidence(best.0) {
                    best = (z[0], treatment);
                }
            })?;
            Ok(best)
        };
        self.each.iter().map(of_response).collect()
    }
}
