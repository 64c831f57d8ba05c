//! The joint distribution of three groups' sums, given their counts, in an array.
//!
//! A row holds one sum of the first group, and a column one of the second. The third is the rest.
//! The last score went to one of the groups, so an array is a mixture of three earlier ones. Only
//! counts that rise among interchangeable groups are held; the others are read with their axes
//! exchanged.

use super::nodes::{rising_order, running_sums, with_total};
use crate::numeric::simd::vectorised;
use crate::numeric::square::add_multiple;
use crate::run::{filled, Run};
use crate::Result;
use std::ops::Range;

// Steps, fitted to timings.
const CELL_WORK: f64 = 1.3;
const ROW_WORK: f64 = 60.0;
const NODE_WORK: f64 = 1000.0;

/// The sums that some counts of the first scores can have.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// Each group's least sum, and how far above that its greatest lies.
    pub least: [i64; 3],
    pub spans: [i64; 3],
    /// How far the three sums together lie above their least ones.
    pub excess: i64,
}

impl Shape {
    /// From the `running` sums of the increasing scores.
    pub fn new(running: &[i64], counts: &[u32]) -> Self {
        let size = counts.iter().sum::<u32>() as usize;
        let least: [i64; 3] = std::array::from_fn(|group| running[counts[group] as usize]);
        let span =
            |group: usize| running[size] - running[size - counts[group] as usize] - least[group];
        Self {
            least,
            spans: std::array::from_fn(span),
            excess: running[size] - least.iter().sum::<i64>(),
        }
    }

    pub fn cells(&self) -> f64 {
        (self.spans[0] as f64 + 1.0) * (self.spans[1] as f64 + 1.0)
    }

    /// The columns of `row` that leave the third group a possible sum.
    #[inline(always)]
    pub fn window(&self, row: i64) -> Range<i64> {
        let rest = self.excess - row;
        (rest - self.spans[2]).max(0)..rest.min(self.spans[1]) + 1
    }
}

/// The probabilities of one node, row after row.
pub(super) struct Grid {
    pub shape: Shape,
    pub masses: Vec<f64>,
}

impl Grid {
    /// Adds `weight` times `source`, whose group `place` is this one's `order[place]`, with `gains`
    /// more for each of this one's groups.
    #[inline(always)]
    fn add(&mut self, source: &Self, order: &[usize], gains: [i64; 3], weight: f64) {
        let (shape, from) = (self.shape, source.shape);
        // In this grid's terms: where each group's sum starts in the source, its span, and its stride.
        let (mut starts, mut spans, mut strides) = ([0; 3], [0; 3], [0; 3]);
        for (place, &group) in order.iter().enumerate() {
            starts[group] = from.least[place] + gains[group] - shape.least[group];
            (spans[group], strides[group]) = (from.spans[place], [from.spans[1] + 1, 1, 0][place]);
        }
        let (step, width) = (strides[1] - strides[2], shape.spans[1] + 1);
        for row in starts[0]..=starts[0] + spans[0] {
            let rest = shape.excess - row - starts[2];
            let (first, last) = (starts[1].max(rest - spans[2]), (starts[1] + spans[1]).min(rest));
            if first > last {
                continue;
            }
            let cells =
                &mut self.masses[(row * width + first) as usize..=(row * width + last) as usize];
            let start = (row - starts[0]) * strides[0]
                + (first - starts[1]) * strides[1]
                + (rest - first) * strides[2];
            if step == 1 {
                add_multiple(cells, weight, &source.masses[start as usize..]);
                continue;
            }
            for (cell, place) in cells.iter_mut().zip(0..) {
                *cell += weight * source.masses[(start + place * step) as usize];
            }
        }
    }
}

/// Some increasing scores, to be allocated to groups of at most so many `places`.
pub(super) struct Half<'a> {
    pub scores: &'a [i64],
    pub places: &'a [u32],
    pub twins: &'a [bool],
}

/// The counts of one stage in dictionary order, and their grids.
pub(super) struct Stage {
    pub nodes: Vec<Vec<u32>>,
    pub grids: Vec<Grid>,
}

impl Stage {
    /// The grid of any `counts`, and the group at each of its places.
    pub fn find(&self, counts: &[u32], twins: &[bool]) -> (&Grid, Vec<usize>) {
        let order = rising_order(counts, twins);
        let sorted: Vec<u32> = order.iter().map(|&group| counts[group]).collect();
        (&self.grids[self.nodes.partition_point(|node| *node < sorted)], order)
    }

    /// The same as a grid of its own, with the groups in their order.
    ///
    /// # Errors
    /// `Memory`.
    pub fn copy(&self, counts: &[u32], twins: &[bool], running: &[i64]) -> Result<Grid> {
        let ((source, order), shape) = (self.find(counts, twins), Shape::new(running, counts));
        let mut grid = Grid { shape, masses: filled(0.0, shape.cells() as usize)? };
        grid.add(source, &order, [0; 3], 1.0);
        Ok(grid)
    }
}

impl Half<'_> {
    fn stage_cost(&self, running: &[i64], nodes: &[Vec<u32>]) -> (f64, f64) {
        let shapes = nodes.iter().map(|counts| Shape::new(running, counts));
        shapes.fold((0.0, 0.0), |(work, bytes), shape| {
            let own = NODE_WORK + ROW_WORK * shape.spans[0] as f64 + CELL_WORK * shape.cells();
            (work + own, bytes + 8.0 * shape.cells())
        })
    }

    /// The steps of [`Self::allocate`], the most bytes that it holds and those of its result; `None`
    /// once the steps pass `limit`.
    pub fn cost(&self, limit: f64) -> Option<[f64; 3]> {
        let (running, mut work, mut bytes) = (running_sums(self.scores), 0.0, Vec::new());
        // The last stages are the widest, so a hopeless problem shows at once.
        for size in (0..=self.scores.len() as u32).rev() {
            let (own, held) = self.stage_cost(&running, &with_total(self.places, self.twins, size));
            work += own;
            bytes.push(held);
            if work > limit {
                return None;
            }
        }
        let peak = bytes.windows(2).map(|pair| pair[0] + pair[1]).fold(bytes[0], f64::max);
        Some([work, peak, bytes[0]])
    }

    /// The grids once all scores are allocated.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn allocate(&self, run: &Run) -> Result<Stage> {
        let running = running_sums(self.scores);
        let start = Grid { shape: Shape::new(&running, &[0; 3]), masses: vec![1.0] };
        let mut stage = Stage { nodes: vec![vec![0; 3]], grids: vec![start] };
        for (size, &score) in (1..).zip(self.scores) {
            run.report("Summing scores", (f64::from(size) / self.scores.len() as f64).powi(6));
            let nodes = with_total(self.places, self.twins, size);
            let gather = |(): &mut (), node: usize| {
                let shape = Shape::new(&running, &nodes[node]);
                let mut grid = Grid { shape, masses: filled(0.0, shape.cells() as usize)? };
                for group in (0..3).filter(|&group| nodes[node][group] > 0) {
                    run.check()?;
                    let (mut before, mut gains) = (nodes[node].clone(), [0; 3]);
                    let weight = f64::from(before[group]) / f64::from(size);
                    (before[group], gains[group]) = (before[group] - 1, score);
                    let (source, order) = stage.find(&before, self.twins);
                    vectorised(
                        #[inline(always)]
                        || grid.add(source, &order, gains, weight),
                    );
                }
                Ok(grid)
            };
            let workers = run.workers_for(self.stage_cost(&running, &nodes).0);
            stage = Stage { grids: run.map(nodes.len(), workers, || (), gather)?, nodes };
        }
        Ok(stage)
    }
}
