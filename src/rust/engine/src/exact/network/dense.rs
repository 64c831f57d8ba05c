//! Partial sums in plain arrays, where the values of all paths lie on one lattice.
//!
//! A node holds a cell for each point of the lattice between its least and
//! greatest undecided sum. An edge then adds a multiple of one array to another,
//! and the join takes dot products. The arrays' lengths follow from the shortest
//! and longest paths, so the whole cost is known before any is made.

use super::lists::Range;
use super::{Bounds, Layer, NO_PATH};
use crate::numeric::simd::vectorised;
use crate::numeric::square::{add_multiple, dot};
use crate::run::{filled, Run};
use crate::{Result, Tail};

// Steps, fitted to timings.
const NODE_WORK: f64 = 150.0;
const EDGE_WORK: f64 = 40.0;
const CELL_WORK: f64 = 1.5;
const ARRIVAL_WORK: f64 = 0.4;

/// The steps for each cell that is held at once, which the system must supply and which misses the cache.
const HELD_CELL_WORK: f64 = 4.0;

/// A node with this many cells is slow enough to look for an interrupt at each edge.
const LONG_ROW: usize = 1 << 12;

/// The greatest common divisor of the differences between paths into the same node.
pub(super) fn spacing(run: &Run, layers: &[Layer], bounds: &Bounds) -> Result<i64> {
    let mut spacing = 0;
    for (stage, layer) in layers.iter().enumerate() {
        run.check()?;
        for (edges, past) in layer.edges.iter().zip(&bounds.pasts[stage]) {
            for edge in edges {
                let mut gap = past.0 + edge.value - bounds.pasts[stage + 1][edge.node as usize].0;
                while gap != 0 {
                    (spacing, gap) = (gap, spacing % gap);
                }
                if spacing == 1 {
                    return Ok(1);
                }
            }
        }
    }
    Ok(spacing.max(1))
}

/// The partial sums at one node.
struct Row {
    /// The sum of the first cell.
    least: i64,
    masses: Vec<f64>,
    /// The mass of the sums past the last cell, which are certain to pass the threshold.
    certain: f64,
}

/// The arrays that a graph needs for one band, or for all.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub layers: &'a [Layer],
    pub bounds: &'a Bounds,
    pub spacing: i64,
    /// With `None` no sum is decided, and the arrays serve any tail.
    pub band: Option<Range>,
}

/// Where the arrays of a grid should meet, and what they then cost.
pub(super) struct Plan<'a> {
    grid: Grid<'a>,
    /// The stage that is joined.
    middle: usize,
    /// The steps of filling the arrays and of one join.
    pub work: f64,
    /// The steps of a join alone.
    join_work: f64,
    /// The most bytes that the arrays take at once.
    pub bytes: f64,
}

impl<'a> Grid<'a> {
    /// The first undecided sum among a node's `own`, given the `other` part of the path, and the cells from it.
    fn window(&self, own: Range, other: Range) -> (i64, i64) {
        if own == NO_PATH || other == NO_PATH {
            return (0, 0);
        }
        let (from, to) = self.band.map_or(own, |(low, high)| {
            ((low - other.1).clamp(own.0, own.1 + 1), (high - other.0).clamp(own.0 - 1, own.1))
        });
        let first = (from - own.0 + self.spacing - 1) / self.spacing;
        let last = (to - own.0).div_euclid(self.spacing);
        (own.0 + first * self.spacing, (last + 1 - first).max(0))
    }

    /// The cells before each stage and after the last: for the paths into it, and for those on from it.
    pub fn cells(&self) -> [Vec<f64>; 2] {
        let Bounds { pasts, futures } = self.bounds;
        [(pasts, futures), (futures, pasts)].map(|(own, other)| {
            let of_stage = |(own, other): (&Vec<Range>, &Vec<Range>)| {
                own.iter().zip(other).map(|(&own, &other)| self.window(own, other).1 as f64).sum()
            };
            own.iter().zip(other).map(of_stage).collect()
        })
    }

    /// The cheapest way to fill the arrays.
    pub fn plan(self) -> Plan<'a> {
        let ([ahead, behind], stages) = (self.cells(), self.layers.len());
        let nodes = |stage: usize| self.bounds.pasts[stage].len().max(1) as f64;
        let edges: Vec<f64> = self.layers.iter().map(|layer| layer.len() as f64).collect();
        let step = |cells: &[f64], stage: usize, from: usize, to: usize| {
            NODE_WORK * nodes(to)
                + CELL_WORK * cells[to]
                + edges[stage] * (EDGE_WORK + ARRIVAL_WORK * cells[from] / nodes(from))
        };
        let join = |stage: usize| {
            let width = behind[stage + 1] / nodes(stage + 1);
            step(&ahead, stage, stage, stage) + edges[stage] * ARRIVAL_WORK * width
        };
        // The work of the stages after each one.
        let mut later = vec![0.0; stages];
        for stage in (1..stages).rev() {
            later[stage - 1] = later[stage] + step(&behind, stage, stage + 1, stage);
        }
        let (mut earlier, mut middle, mut work) = (0.0, 0, f64::INFINITY);
        for (stage, later) in later.iter().enumerate() {
            let total = earlier + join(stage) + later;
            if total < work {
                (middle, work) = (stage, total);
            }
            earlier += step(&ahead, stage, stage, stage + 1);
        }
        let most = |cells: &[f64]| cells.iter().copied().fold(0.0, f64::max);
        // The growing side holds two stages at once, and a join two copies of a row.
        // The edges of one stage are reversed.
        let (front, back) = (most(&ahead[..=middle]), most(&behind[middle + 1..]));
        let cells = front + back + front.max(back) + 2.0 * ahead[middle] / nodes(middle);
        let reversed = self.layers[..middle].iter().map(Layer::bytes).fold(0.0, f64::max);
        work += HELD_CELL_WORK * cells;
        Plan { grid: self, middle, work, join_work: join(middle), bytes: 8.0 * cells + reversed }
    }

    /// The row at each node of `layer`, from the `sources` at the other ends of its edges.
    fn extend(
        &self,
        run: &Run,
        layer: &Layer,
        sources: &[Row],
        (own, other): (&[Range], &[Range]),
    ) -> Result<Vec<Row>> {
        let gather = |(): &mut (), node: usize| {
            let (least, cells) = self.window(own[node], other[node]);
            let mut row = Row { least, masses: filled(0.0, cells as usize)?, certain: 0.0 };
            if other[node] == NO_PATH {
                return Ok(row);
            }
            vectorised(
                #[inline(always)]
                || {
                    for edge in &layer.edges[node] {
                        let source = &sources[edge.node as usize];
                        if source.masses.len() > LONG_ROW {
                            run.check()?;
                        }
                        let shift = (source.least + edge.value - least) / self.spacing;
                        let (within, place, past) = overlap(&source.masses, shift, cells);
                        add_multiple(&mut row.masses[place..], edge.probability, within);
                        row.certain += edge.probability * (source.certain + total(past));
                    }
                    Ok(())
                },
            )?;
            Ok(row)
        };
        let width = sources.iter().map(|row| row.masses.len()).sum::<usize>() as f64
            / sources.len().max(1) as f64;
        let work = layer.len() as f64 * (EDGE_WORK + ARRIVAL_WORK * width);
        run.map(layer.edges.len(), run.workers_for(work), || (), gather)
    }
}

/// Moves `masses` up by `shift`: those that land on one of so many `cells`, the first one's place, and those past them.
#[inline(always)]
fn overlap(masses: &[f64], shift: i64, cells: i64) -> (&[f64], usize, &[f64]) {
    let at = |place: i64| (place - shift).clamp(0, masses.len() as i64) as usize;
    (&masses[at(0)..at(cells)], shift.clamp(0, cells) as usize, &masses[at(cells)..])
}

/// The sum of `masses`, in lanes so that it vectorises.
#[inline(always)]
fn total(masses: &[f64]) -> f64 {
    let (mut lanes, chunks) = ([0.0; 8], masses.chunks_exact(8));
    let rest: f64 = chunks.remainder().iter().sum();
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, mass)| *lane += mass);
    }
    rest + lanes.iter().sum::<f64>()
}

impl Plan<'_> {
    /// Fills the arrays from both ends.
    pub fn fill(&self, run: &Run) -> Result<Halves> {
        let (Grid { layers, bounds, spacing, .. }, middle) = (self.grid, self.middle);
        let start = || vec![Row { least: 0, masses: vec![1.0], certain: 0.0 }];
        let (mut ahead, mut behind) = (start(), start());
        let report = |done: usize| run.report("Joining paths", done as f64 / layers.len() as f64);
        for (stage, layer) in layers.iter().enumerate().take(middle) {
            report(stage);
            let ranges = (&*bounds.pasts[stage + 1], &*bounds.futures[stage + 1]);
            ahead = self.grid.extend(run, &layer.reversed(run)?, &ahead, ranges)?;
        }
        for (stage, layer) in layers.iter().enumerate().skip(middle + 1).rev() {
            report(middle + layers.len() - 1 - stage);
            let ranges = (&*bounds.futures[stage], &*bounds.pasts[stage]);
            behind = self.grid.extend(run, layer, &behind, ranges)?;
        }
        Ok(Halves { ahead, behind, middle, spacing, join_work: self.join_work })
    }
}

/// The rows on both sides of one stage.
pub(super) struct Halves {
    ahead: Vec<Row>,
    behind: Vec<Row>,
    middle: usize,
    spacing: i64,
    join_work: f64,
}

impl Halves {
    /// Changes the sign of every sum, in rows that were filled without a band.
    pub fn negate(&mut self) {
        for row in self.ahead.iter_mut().chain(&mut self.behind) {
            row.least = -row.least - (row.masses.len() as i64 - 1) * self.spacing;
            row.masses.reverse();
        }
    }

    /// The tail from `low` and past `high`.
    pub fn join(&self, run: &Run, layers: &[Layer], (low, high): Range) -> Result<Tail> {
        let of_node = |(): &mut (), node: usize| {
            let row = &self.ahead[node];
            let cells = row.masses.len() as i64;
            // From the top down: each cell's mass, and the mass above it.
            let (mut falling, mut above) =
                (filled(0.0, row.masses.len())?, filled(0.0, row.masses.len())?);
            let mut all = row.certain;
            for ((falling, above), &mass) in
                falling.iter_mut().zip(&mut above).zip(row.masses.iter().rev())
            {
                (*falling, *above) = (mass, all);
                all += mass;
            }
            let mut tail = Tail::default();
            vectorised(
                #[inline(always)]
                || {
                    for edge in &layers[self.middle].edges[node] {
                        let other = &self.behind[edge.node as usize];
                        if other.masses.len() > LONG_ROW {
                            run.check()?;
                        }
                        // The sum of this row's last cell and the other's first.
                        let corner =
                            row.least + (cells - 1) * self.spacing + edge.value + other.least;
                        let passing = -(high - corner).div_euclid(self.spacing);
                        let (within, place, past) = overlap(&other.masses, passing, cells);
                        let short = &other.masses[..other.masses.len() - within.len() - past.len()];
                        let beyond = dot(within, &above[place..])
                            + all * (other.certain + total(past))
                            + if row.certain > 0.0 { row.certain * total(short) } else { 0.0 };
                        let tying = passing.max(1 - other.masses.len() as i64)
                            ..=(corner - low).div_euclid(self.spacing).min(cells - 1);
                        let mut equal = 0.0;
                        for shift in tying {
                            let (within, place, _) = overlap(&other.masses, shift, cells);
                            equal += dot(within, &falling[place..]);
                        }
                        tail = tail + Tail { beyond, equal }.scaled(edge.probability);
                    }
                    Ok(())
                },
            )?;
            Ok(tail)
        };
        let parts = run.map(self.ahead.len(), run.workers_for(self.join_work), || (), of_node)?;
        Ok(parts.into_iter().fold(Tail::default(), |sum, tail| sum + tail))
    }
}
