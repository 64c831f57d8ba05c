//! Three groups, met in the middle.
//!
//! The lower and the upper half of the scores each give a grid for every set of counts, at about a
//! hundredth of the cost of allocating them all. Given the first group's sum, the statistic is
//! below the threshold on an interval of the second group's. So a pair of rows, one from each half,
//! adds two dot products of probabilities with running sums. For three groups of n that is O(n^8)
//! vector operations, from O(n^6) memory.

use super::grid::{Grid, Half, Shape};
use super::nodes::{level_twins, running_sums, symmetries, with_total};
use super::rows::{Chord, Lanes, Row};
use super::{GroupSums, Threshold};
use crate::numeric::hypergeometric::transition;
use crate::numeric::simd::vectorised;
use crate::run::{Meter, Run};
use crate::{algorithm, Result, Tail};

// Steps, fitted to timings.
const PRODUCT_WORK: f64 = 0.09;
const PAIR_WORK: f64 = 14.0;
const CELL_WORK: f64 = 5.0;

/// A forecast looks at this many rows of each grid.
const SAMPLED_ROWS: i64 = 6;

/// Rows of the upper half that stay in the cache while those of the lower one pass.
const TILE: usize = 8;

/// Far more scores than these are hopeless, and even their nodes slow to list.
const MOST_SCORES: usize = 2000;

/// A problem that is within reach.
pub(super) struct Plan<'a> {
    sums: &'a GroupSums<'a>,
    threshold: Threshold,
    halves: [Half<'a>; 2],
    running: [Vec<i64>; 2],
    /// The counts of the lower half.
    nodes: Vec<Vec<u32>>,
    /// The steps of [`Self::tail`].
    pub work: f64,
    /// The bytes that the threads may take for the join, and the most that one needs.
    spare: (f64, f64),
}

impl<'a> Plan<'a> {
    /// `None` unless there are three groups in one stratum, and the limits suffice.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn new(
        run: &Run,
        meter: &Meter,
        sums: &'a GroupSums<'a>,
        threshold: Threshold,
    ) -> Result<Option<Self>> {
        let [deal] = &sums.strata[..] else { return Ok(None) };
        if deal.places.len() != 3 || deal.scores.len() > MOST_SCORES {
            return Ok(None);
        }
        let (lower, upper) = deal.scores.split_at(deal.scores.len() / 2);
        let halves =
            [lower, upper].map(|scores| Half { scores, places: &deal.places, twins: sums.twins });
        let mut costs = halves.iter().map(|half| half.cost(meter.left()));
        let (Some(Some(first)), Some(Some(second))) = (costs.next(), costs.next()) else {
            return Ok(None);
        };
        let nodes = with_total(&deal.places, sums.twins, lower.len() as u32);
        let (running, work) = ([lower, upper].map(running_sums), first[0] + second[0]);
        let spare = (run.budget.memory - first[2] - second[2], 0.0);
        let mut plan = Self { sums, threshold, halves, running, nodes, work, spare };
        for node in 0..plan.nodes.len() {
            run.check()?;
            let shapes = plan.shapes(node);
            plan.work += plan.join_work(shapes);
            let rows = shapes.iter().map(|shape| shape.spans[0] as f64 + 1.0).sum::<f64>();
            let bytes = 24.0 * shapes[0].cells() + 32.0 * shapes[1].cells() + 200.0 * rows;
            plan.spare.1 = plan.spare.1.max(bytes);
        }
        let fits =
            first[1].max(first[2] + second[1]) <= run.budget.memory && plan.spare.1 <= spare.0;
        Ok((fits && plan.work <= meter.left()).then_some(plan))
    }

    /// The counts of the upper half that go with a node of the lower one.
    fn rest(&self, node: usize) -> Vec<u32> {
        self.halves[0].places.iter().zip(&self.nodes[node]).map(|(all, own)| all - own).collect()
    }

    fn shapes(&self, node: usize) -> [Shape; 2] {
        [
            Shape::new(&self.running[0], &self.nodes[node]),
            Shape::new(&self.running[1], &self.rest(node)),
        ]
    }

    fn chord(&self, first: i64) -> Chord {
        let (weights, centres) = (self.sums.weights, &self.sums.centres);
        let total: i64 = self.running.iter().map(|sums| sums[sums.len() - 1]).sum();
        let value = |second: i64| {
            let terms =
                [first, second, total - first - second].into_iter().zip(weights).zip(centres);
            terms.map(|((sum, weight), centre)| weight * (sum as f64 - centre).powi(2)).sum::<f64>()
        };
        let middle = (weights[1] * centres[1] + weights[2] * ((total - first) as f64 - centres[2]))
            / (weights[1] + weights[2]);
        // The value falls as far as the middle and then rises, so each end is found by halving.
        let end = |is_inside: &dyn Fn(f64) -> bool, direction: i64| {
            let mut inside = middle.floor() as i64 + i64::from(direction < 0);
            let mut outside = if direction > 0 { total.max(inside) + 1 } else { inside.min(0) - 1 };
            while (outside - inside).abs() > 1 {
                let between = (inside + outside).div_euclid(2);
                *if is_inside(value(between)) { &mut inside } else { &mut outside } = between;
            }
            inside + i64::from(direction > 0)
        };
        let Threshold { observed, tolerance } = self.threshold;
        let ends = |is_inside: &dyn Fn(f64) -> bool| (end(is_inside, -1), end(is_inside, 1));
        Chord {
            closed: ends(&|value| value - observed <= tolerance),
            open: ends(&|value| value - observed < -tolerance),
        }
    }

    /// The steps of joining two grids, from a sample of their pairs of rows.
    fn join_work(&self, [lower, upper]: [Shape; 2]) -> f64 {
        let row = |shape: &Shape, k: i64| (2 * k + 1) * (shape.spans[0] + 1) / (2 * SAMPLED_ROWS);
        let mut work = 0.0;
        for pair in 0..SAMPLED_ROWS * SAMPLED_ROWS {
            let rows = [row(&lower, pair / SAMPLED_ROWS), row(&upper, pair % SAMPLED_ROWS)];
            let (own, other) = (lower.window(rows[0]), upper.window(rows[1]));
            let (from, to) = self.chord(lower.least[0] + upper.least[0] + rows[0] + rows[1]).closed;
            let products = |end: i64| {
                let end = end - lower.least[1] - upper.least[1];
                (own.end.min(end - other.start) - own.start.max(end - other.end)).max(0) as f64
            };
            let own_work = PAIR_WORK + PRODUCT_WORK * (products(from) + products(to));
            work += if from < to { own_work } else { 0.1 * PAIR_WORK };
        }
        let pairs = (lower.spans[0] as f64 + 1.0) * (upper.spans[0] as f64 + 1.0);
        work * pairs / (SAMPLED_ROWS * SAMPLED_ROWS) as f64
            + CELL_WORK * (lower.cells() + upper.cells())
    }

    /// The tail, given the counts of two grids.
    fn join(&self, run: &Run, lower: &Grid, upper: &Grid) -> Result<Tail> {
        let rows = |grid: &Grid, is_reversed: bool| -> Result<Vec<(usize, Row)>> {
            let mut rows = Vec::new();
            for row in 0..=grid.shape.spans[0] {
                let own = Row::new(grid, row, is_reversed)?;
                rows.extend((own.total() > 0.0).then_some((row as usize, own)));
            }
            Ok(rows)
        };
        let (own, others) = (rows(lower, false)?, rows(upper, true)?);
        let least = lower.shape.least[0] + upper.shape.least[0];
        let sums = least..=least + lower.shape.spans[0] + upper.shape.spans[0];
        let chords: Vec<Chord> = sums.map(|first| self.chord(first)).collect();
        let mut tail = Tail::default();
        for tile in others.chunks(TILE) {
            run.check()?;
            let mut lanes = Lanes::default();
            vectorised(
                #[inline(always)]
                || {
                    for (place, row) in &own {
                        for (other_place, other) in tile {
                            row.add_tail(other, chords[place + other_place], &mut lanes);
                        }
                    }
                },
            );
            tail = tail + lanes.tail();
        }
        Ok(tail)
    }

    /// The chance of a statistic that reaches the threshold.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn tail(&self, run: &Run, meter: &mut Meter) -> Result<Tail> {
        meter.charge(self.work)?;
        meter.record_algorithm(algorithm::MEETING_IN_THE_MIDDLE);
        let (lower, upper) = (self.halves[0].allocate(run)?, self.halves[1].allocate(run)?);
        let (places, twins) = (self.halves[0].places, self.sums.twins);
        let of_node = |(): &mut (), node: usize| {
            run.report("Joining halves", node as f64 / self.nodes.len() as f64);
            let rest = self.rest(node);
            let orders = symmetries(twins) / symmetries(&level_twins(&self.nodes[node], twins));
            let other = upper.copy(&rest, twins, &self.running[1])?;
            Ok(self
                .join(run, &lower.grids[node], &other)?
                .scaled(orders * transition(places, &rest)))
        };
        let workers = run.workers_for(self.work).min((self.spare.0 / self.spare.1) as usize);
        let parts = run.map(self.nodes.len(), workers, || (), of_node)?;
        Ok(parts.into_iter().fold(Tail::default(), |sum, part| sum + part))
    }
}
