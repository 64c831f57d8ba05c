//! Sorted lists of partial sums, and their growth by one stage in either direction.

use super::{Edge, Layer};
use crate::run::{filled, reserve, Ledger, Meter, Run};
use crate::{Error, Result};

/// Sums merge in an array if it has at most this many cells for each, as scanning is cheaper
/// than sorting.
const CELLS_PER_ARRIVAL: usize = 4;

/// A larger array misses the cache, and the sums are sorted instead, unless they outnumber its cells.
const MOST_CELLS: usize = 1 << 22;
pub(super) const MOST_CROWDED_CELLS: usize = 12 << 20;

/// Sorted runs of this mean length are quicker to merge than to sort afresh.
const LONG_RUN: usize = 256;

/// The least and the greatest of some sums.
pub(super) type Range = (i64, i64);

const BYTES_PER_SUM: f64 = 24.0;

/// The share of memory for the graph and finished lists; merging has the rest.
const LASTING_SHARE: f64 = 0.8;

/// The bytes that merging takes for each sum that it holds.
const MERGING_BYTES: f64 = 64.0;

/// Those of a cell in an array, with its sum.
const CELL_BYTES: f64 = 24.0;

// Steps, fitted to timings.
pub(super) const NODE_WORK: f64 = 300.0;
pub(super) const EDGE_WORK: f64 = 50.0;
const DENSE_WORK: f64 = 1.5;
const SORT_WORK: f64 = 25.0;

/// The partial sums at one node.
#[derive(Default)]
pub(super) struct List {
    /// The undecided sums, in increasing order.
    pub values: Vec<i64>,
    pub masses: Vec<f64>,
    /// The mass from each position on, with that of the sums certain to pass the threshold.
    ///
    /// It has one more element than `values`, which is the certain mass alone.
    pub tails: Vec<f64>,
}

impl List {
    /// The one empty path.
    pub fn start() -> Self {
        Self { values: vec![0], masses: vec![1.0], tails: vec![1.0, 0.0] }
    }

    fn new(atoms: &[(i64, f64)], certain: f64) -> Result<Self> {
        let len = atoms.len();
        let mut list = Self {
            values: filled(0, len)?,
            masses: filled(0.0, len)?,
            tails: filled(certain, len + 1)?,
        };
        for (place, &(value, mass)) in atoms.iter().enumerate().rev() {
            (list.values[place], list.masses[place]) = (value, mass);
            list.tails[place] = list.tails[place + 1] + mass;
        }
        Ok(list)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn atoms(&self) -> impl Iterator<Item = (i64, f64)> + '_ {
        self.values.iter().copied().zip(self.masses.iter().copied())
    }

    /// The positions of the sums from `low` to `high`; the end is that of the first sum past `high`.
    #[inline]
    pub fn within(&self, (low, high): Range) -> std::ops::Range<usize> {
        let end = self.values.partition_point(|&value| value <= high);
        // Under a convex statistic, hardly any sum is too small.
        if end == 0 || self.values[0] >= low {
            return 0..end;
        }
        self.values[..end].partition_point(|&value| value < low)..end
    }
}

pub(super) fn bytes(lists: &[List]) -> f64 {
    BYTES_PER_SUM * lists.iter().map(List::len).sum::<usize>() as f64
}

/// The sums that would cross `layer` from the `sources` if none were decided.
pub(super) fn most_arrivals(layer: &Layer, sources: &[List]) -> usize {
    layer.edges.iter().flatten().map(|edge| sources[edge.node as usize].len()).sum()
}

/// The steps of merging so many `arrivals`, whose range has so many `cells`, in the cheaper way.
pub(super) fn arrival_work(arrivals: f64, cells: f64) -> f64 {
    (SORT_WORK * arrivals).min(DENSE_WORK * (arrivals + CELLS_PER_ARRIVAL as f64 * cells))
}

/// What will arrive at one node.
#[derive(Clone, Copy)]
struct Plan {
    arrivals: usize,
    range: Range,
    certain: f64,
}

impl Plan {
    /// The cells of an array over the range, if there are few enough.
    fn cells(&self) -> Option<usize> {
        let cells = self.range.1.checked_sub(self.range.0)?.checked_add(1)?;
        let most = (CELLS_PER_ARRIVAL * self.arrivals).min(MOST_CELLS);
        let most = most.max(self.arrivals.min(MOST_CROWDED_CELLS));
        usize::try_from(cells).ok().filter(|&cells| cells <= most)
    }

    fn work(&self) -> f64 {
        self.cells().map_or(SORT_WORK * self.arrivals as f64, |cells| {
            DENSE_WORK * (self.arrivals + 4 * cells) as f64
        })
    }
}

/// One step of growth.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub run: &'a Run<'a>,
    /// Sums this close are merged.
    pub blur: i64,
    /// The bytes in use.
    pub held: f64,
    /// The steps that will follow, which are taken to cost half as much each.
    pub steps_left: usize,
}

impl Step<'_> {
    /// The list at each node of `layer`, from the `sources` at the other ends of its edges,
    /// and the number of sums that arrived.
    ///
    /// `undecided(node)` is the range of sums to keep; larger ones are certain to pass.
    pub fn extend(
        &self,
        meter: &mut Meter,
        layer: &Layer,
        sources: &[List],
        undecided: &(dyn Fn(usize) -> Range + Sync),
    ) -> Result<(Vec<List>, usize)> {
        let (run, nodes) = (self.run, layer.edges.len());
        let arriving = |node: usize| {
            let (low, high) = undecided(node);
            layer.edges[node].iter().map(move |edge| {
                let source = &sources[edge.node as usize];
                (edge, source, source.within((low - edge.value, high - edge.value)))
            })
        };
        let plan = |(): &mut (), node: usize| {
            let mut plan = Plan { arrivals: 0, range: (i64::MAX, i64::MIN), certain: 0.0 };
            for (edge, source, places) in arriving(node) {
                plan.certain += edge.probability * source.tails[places.end];
                if !places.is_empty() {
                    plan.arrivals += places.len();
                    plan.range.0 = plan.range.0.min(source.values[places.start] + edge.value);
                    plan.range.1 = plan.range.1.max(source.values[places.end - 1] + edge.value);
                }
            }
            Ok(plan)
        };
        let overhead = layer.overhead();
        meter.foresee(overhead)?;
        let plans = run.map(nodes, run.workers_for(overhead), || (), plan)?;
        let work: f64 = plans.iter().map(Plan::work).sum();
        meter.foresee(overhead + work * (1.0 + 0.5 * self.steps_left as f64))?;
        meter.charge(overhead + work)?;

        let ledger = Ledger::new(run.budget, LASTING_SHARE, self.held);
        let largest =
            plans.iter().map(|plan| plan.cells().unwrap_or(plan.arrivals)).max().unwrap_or(0);
        let room = (1.0 - LASTING_SHARE) * run.budget.memory / (MERGING_BYTES * largest as f64);
        let gather = |merger: &mut Merger, node: usize| {
            let plan = plans[node];
            merger.atoms.clear();
            match plan.cells() {
                Some(cells) => merger.through_array(self, plan.range.0, cells, arriving(node))?,
                None => merger.through_sort(self, arriving(node))?,
            }
            ledger.claim(BYTES_PER_SUM * merger.atoms.len() as f64)?;
            List::new(&merger.atoms, plan.certain)
        };
        let workers = run.workers_for(overhead + work).min(room as usize).max(1);
        let lists = run.map(nodes, workers, Merger::default, gather)?;
        Ok((lists, plans.iter().map(|plan| plan.arrivals).sum()))
    }
}

type Arrival<'a> = (&'a Edge, &'a List, std::ops::Range<usize>);

/// The buffers with which one thread merges equal sums.
#[derive(Default)]
struct Merger {
    atoms: Vec<(i64, f64)>,
    cells: Vec<f64>,
}

impl Merger {
    fn through_array<'a>(
        &mut self,
        step: &Step,
        least: i64,
        cells: usize,
        arrivals: impl Iterator<Item = Arrival<'a>>,
    ) -> Result<()> {
        step.run.budget.afford(CELL_BYTES * cells as f64 / (1.0 - LASTING_SHARE))?;
        self.cells.clear();
        self.cells.resize(cells, 0.0);
        let mut unchecked = 0;
        for (edge, source, places) in arrivals {
            unchecked += places.len();
            if unchecked > 1 << 22 {
                unchecked = 0;
                step.run.check()?;
            }
            let shift = edge.value - least;
            for (value, mass) in source.values[places.clone()].iter().zip(&source.masses[places]) {
                self.cells[(value + shift) as usize] += mass * edge.probability;
            }
        }
        let len = self.cells.iter().filter(|&&cell| cell > 0.0).count();
        self.atoms
            .try_reserve_exact(len)
            .map_err(|_| Error::Memory { needed: 16.0 * len as f64 })?;
        self.atoms.extend((least..).zip(self.cells.iter().copied()).filter(|atom| atom.1 > 0.0));
        Ok(())
    }

    fn through_sort<'a>(
        &mut self,
        step: &Step,
        arrivals: impl Iterator<Item = Arrival<'a>>,
    ) -> Result<()> {
        let (mut merged, mut runs) = (0, 1);
        for (edge, source, places) in arrivals {
            // Merging whenever the buffer has doubled keeps it near the size of the result.
            if self.atoms.len() > (2 * merged).max(1 << 16) {
                self.merge(step, runs)?;
                (merged, runs) = (self.atoms.len(), 1);
            }
            let len = self.atoms.len() + places.len();
            step.run.budget.afford(MERGING_BYTES * len as f64 / (1.0 - LASTING_SHARE))?;
            reserve(&mut self.atoms, places.len())?;
            let atoms = source.values[places.clone()].iter().zip(&source.masses[places]);
            self.atoms
                .extend(atoms.map(|(value, mass)| (value + edge.value, mass * edge.probability)));
            runs += 1;
        }
        self.merge(step, runs)
    }

    /// Sorts and merges the buffer, which consists of so many sorted `runs`.
    fn merge(&mut self, step: &Step, runs: usize) -> Result<()> {
        step.run.check()?;
        // The stable sort merges long runs as they are.
        if self.atoms.len() > LONG_RUN * runs {
            self.atoms.sort_by_key(|atom| atom.0);
        } else {
            self.atoms.sort_unstable_by_key(|atom| atom.0);
        }
        self.atoms.dedup_by(|later, earlier| {
            let same = later.0 - earlier.0 <= step.blur;
            earlier.1 += if same { later.1 } else { 0.0 };
            same
        });
        Ok(())
    }
}
