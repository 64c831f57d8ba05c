//! The frequencies at which a characteristic function is not provably negligible.
//!
//! Each part is bounded through a transform of weights. Between two frequencies that transform
//! exceeds its larger end by at most its curvature times an eighth of the squared step. So a
//! coarse grid, by fast transforms, clears almost the whole circle, and the cells that it leaves
//! are halved down to single frequencies. The grid has a few points for each step of the scores'
//! spread, and is never held at once.

use super::circle::{Combs, Complex, Frequency, SINE_WORK};
use super::part::Envelope;
use crate::run::{Meter, Run};
use crate::Result;
use std::f64::consts::TAU;

/// The grid is so fine that a transform rises between its points by at most this share of its total.
const LARGEST_SLACK: f64 = 0.25;

/// The grid uses only so many parts that they bound the function twice over while each transform has
/// this share of its total. Of thousands of strata, a few hundred do.
const USUAL_SHARE: f64 = 0.75;

/// If transforms must be below this share of their totals, too little is cleared to pay for a grid.
const LEAST_SHARE: f64 = 0.01;

/// The cells of a grid are at least this many frequencies wide, so that rounding the period up to
/// whole cells adds little.
const LEAST_CELL: f64 = 4.0;

/// An envelope, with the total of its weights and the curvature of their transform.
struct Bound<'a> {
    envelope: Envelope<'a>,
    total: f64,
    curvature: f64,
}

impl<'a> Bound<'a> {
    fn new(envelope: Envelope<'a>) -> Self {
        let (weights, total) = (envelope.weights, envelope.weights.total());
        let centre = if envelope.is_real { 0.0 } else { weights.moment(0.0, 1) / total };
        Self { curvature: weights.moment(centre, 2), total, envelope }
    }

    fn size(&self, transform: Complex) -> f64 {
        if self.envelope.is_real {
            transform.re
        } else {
            transform.norm_sqr().sqrt()
        }
    }

    fn ln_bound(&self, size: f64) -> f64 {
        (self.envelope.ln_bound)(size).min(0.0)
    }

    /// The most that the size exceeds the larger end of a cell of this `angle`.
    fn above_ends(&self, angle: f64) -> f64 {
        self.curvature * angle * angle / 8.0
    }

    /// The most that it exceeds the nearer end.
    fn above_nearer_end(&self, angle: f64) -> f64 {
        0.5 * angle * (self.total * self.curvature).sqrt()
    }
}

/// A search for the frequencies at which the function may pass `exp(-depth)`.
pub(super) struct Scan<'a> {
    bounds: Vec<Bound<'a>>,
    /// How many of them the grid uses.
    on_grid: usize,
    grid: Combs,
    /// The frequencies in each cell of the grid.
    cell: i64,
    depth: f64,
}

impl<'a> Scan<'a> {
    /// For a period of at least `period`; `None` if the envelopes are too weak to be of use.
    pub fn new(envelopes: Vec<Envelope<'a>>, period: f64, depth: f64) -> Option<Self> {
        let bounds: Vec<Bound> =
            envelopes.into_iter().map(Bound::new).filter(|bound| bound.total > 0.0).collect();
        let at_share = |bound: &Bound, share: f64| bound.ln_bound(share * bound.total);
        let mut ln_bound = 0.0;
        let is_needed = |bound: &&Bound| {
            let before = ln_bound;
            ln_bound += at_share(bound, USUAL_SHARE);
            before > -2.0 * depth
        };
        let used = &bounds[..bounds.iter().take_while(is_needed).count()];
        let mut share = USUAL_SHARE;
        while used.iter().map(|bound| at_share(bound, share)).sum::<f64>() > -depth {
            share *= 0.8;
            if share < LEAST_SHARE {
                return None;
            }
        }
        let slack = LARGEST_SLACK * share / USUAL_SHARE;
        let spread = used.iter().map(|bound| bound.curvature / bound.total).fold(0.0, f64::max);
        let angle = if used.len() == 1 { (8.0 * slack).sqrt() } else { 2.0 * slack };
        let points = (TAU * spread.sqrt() / angle).max(2.0);
        if points * LEAST_CELL > period {
            return None;
        }
        let terms = used.iter().map(|bound| bound.envelope.weights.terms.len()).max()?;
        let grid = Combs::new(Combs::length_for(terms, points), points);
        let cell = (period / grid.period() as f64).ceil() as i64;
        Some(Self { on_grid: used.len(), bounds, grid, cell, depth })
    }

    /// The period of the frequencies.
    pub fn period(&self) -> i64 {
        self.cell * self.grid.period()
    }

    /// A power of two that divides the period.
    pub fn comb_length(&self) -> usize {
        self.grid.len
    }

    /// The steps of the grid.
    pub fn grid_work(&self) -> f64 {
        let of_bound = |bound: &Bound| {
            bound.envelope.weights.comb_work(&self.grid) + 0.5 * SINE_WORK * self.grid.len as f64
        };
        self.grid.half() as f64 * self.bounds[..self.on_grid].iter().map(of_bound).sum::<f64>()
    }

    /// The cells of the first half turn that the grid does not clear, in increasing order.
    fn open_cells(&self, run: &Run) -> Result<Vec<i64>> {
        let (grid, points) = (&self.grid, self.grid.period());
        let angle = TAU / points as f64;
        let of_comb = |(): &mut (), comb: usize| {
            let mut ln_bounds = vec![0.0; grid.len];
            for bound in &self.bounds[..self.on_grid] {
                run.check()?;
                // Several transforms may each be larger at another end of a cell.
                let rise = match self.on_grid {
                    1 => bound.above_ends(angle),
                    _ => bound.above_nearer_end(angle),
                };
                let transforms = bound.envelope.weights.comb(grid, comb)?;
                for (sum, transform) in ln_bounds.iter_mut().zip(transforms) {
                    *sum += bound.ln_bound(bound.size(transform) + rise);
                }
            }
            let open = (0..grid.len).filter(|&tooth| ln_bounds[tooth] > -self.depth);
            Ok(open.map(|tooth| grid.frequency(comb, tooth).steps(1).abs()).collect::<Vec<i64>>())
        };
        let open = run.map(grid.half(), run.workers_for(self.grid_work()), || (), of_comb)?;
        let beside = open.into_iter().flatten().flat_map(|point| [point - 1, point]);
        let mut cells: Vec<i64> = beside.filter(|&cell| 0 <= cell && 2 * cell <= points).collect();
        cells.sort_unstable();
        cells.dedup();
        Ok(cells)
    }

    /// The nodes of the first half turn that matter, in increasing order.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    pub fn nodes(&self, run: &Run, meter: &mut Meter) -> Result<Vec<i64>> {
        meter.foresee(self.grid_work())?;
        meter.charge(self.grid_work())?;
        let period = self.period();
        let each: f64 = self.bounds.iter().map(|b| SINE_WORK + b.envelope.weights.work()).sum();
        let mut sizes_at = |nodes: &[i64]| {
            let work = each * nodes.len() as f64;
            run.budget.afford(nodes.len() as f64 * (200.0 + 32.0 * self.bounds.len() as f64))?;
            meter.foresee(work)?;
            meter.charge(work)?;
            let sizes = |(): &mut (), index: usize| {
                let frequency = Frequency { node: nodes[index], period };
                let size = |bound: &Bound| bound.size(bound.envelope.weights.transform(frequency));
                Ok(self.bounds.iter().map(size).collect::<Vec<f64>>())
            };
            run.map(nodes.len(), run.workers_for(work), || (), sizes)
        };
        let is_open = |ends: [&[f64]; 2], width: i64| {
            let angle = TAU * width as f64 / period as f64;
            let sizes = ends[0].iter().zip(ends[1]).map(|(low, high)| low.max(*high));
            let ln_bound =
                |(bound, size): (&Bound, f64)| bound.ln_bound(size + bound.above_ends(angle));
            self.bounds.iter().zip(sizes).map(ln_bound).sum::<f64>() > -self.depth
        };

        let starts: Vec<i64> = self.open_cells(run)?.iter().map(|cell| cell * self.cell).collect();
        let ends: Vec<i64> = starts.iter().map(|start| start + self.cell).collect();
        let (lows, highs) = (sizes_at(&starts)?, sizes_at(&ends)?);
        let mut cells: Vec<_> =
            starts.into_iter().zip(lows).zip(ends.into_iter().zip(highs)).collect();
        let mut nodes = Vec::new();
        while !cells.is_empty() {
            cells.retain(|((start, low), (end, high))| {
                if 2 * start <= period && end - start == 1 && is_open([low, low], 0) {
                    nodes.push(*start);
                }
                2 * start <= period && end - start > 1 && is_open([low, high], end - start)
            });
            let middles: Vec<i64> = cells.iter().map(|(low, high)| (low.0 + high.0) / 2).collect();
            let sizes = sizes_at(&middles)?;
            let halved = cells.into_iter().zip(middles.into_iter().zip(sizes));
            cells =
                halved.flat_map(|((low, high), mid)| [(low, mid.clone()), (mid, high)]).collect();
        }
        nodes.sort_unstable();
        Ok(nodes)
    }
}
