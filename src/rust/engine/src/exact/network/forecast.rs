//! The work that the lists have still to do, estimated from a sample of their sums.
//!
//! A fixed number of sums is followed through the stages, and thinned at each.
//! That counts the undecided paths. Equal sums are taken to merge as they did in
//! the last steps, and a lattice caps their number.

use super::join::least_work;
use super::lists::{arrival_work, List, Range};
use super::{Bounds, Layer};
use crate::run::Run;
use crate::Result;

/// The sums that are followed. Their count is then good to a few percent a stage.
const SAMPLE: f64 = 2048.0;

/// Sums that merge at all merge more as the lists grow. At each stage, the share that survives
/// is taken to fall by this part of the share that merges, until the lists stop growing.
const FURTHER_MERGING: f64 = 0.08;

/// Lists are taken to fill this share of a lattice, or as much as they already do.
const LEAST_FILL: f64 = 0.25;

/// The weight of the last step in the mean share of sums that survive merging; ties make single steps erratic.
const LAST_STEP_WEIGHT: f64 = 0.3;

/// The lists at one end of the graph.
pub(super) struct End {
    pub lists: Vec<List>,
    /// The stage before which their nodes lie.
    pub stage: usize,
    /// The share of the arriving sums that stayed distinct in the last steps.
    recent: f64,
    /// The least that this has been. Merging pauses where a new stratum opens, but resumes.
    lowest: f64,
    /// The share to expect: that, or the last step's if it was less.
    survival: f64,
}

impl End {
    /// The one empty path, before `stage`.
    pub fn new(stage: usize) -> Self {
        Self { lists: vec![List::start()], stage, recent: 1.0, lowest: 1.0, survival: 1.0 }
    }

    /// The number of sums in the lists.
    pub fn sums(&self) -> f64 {
        self.lists.iter().map(List::len).sum::<usize>() as f64
    }

    /// Moves to the `lists` before `stage`, into which so many `arrivals` have merged.
    pub fn advance(&mut self, stage: usize, (lists, arrivals): (Vec<List>, usize)) {
        let kept = (1 + lists.iter().map(List::len).sum::<usize>()) as f64 / (1 + arrivals) as f64;
        self.recent += LAST_STEP_WEIGHT * (kept - self.recent);
        self.lowest = self.lowest.min(self.recent);
        self.survival = self.lowest.min(kept);
        (self.lists, self.stage) = (lists, stage);
    }
}

/// Picks about one item in `stride`, at irregular but fixed gaps.
struct Thinning {
    stride: f64,
    /// The place of the next pick, from the next item.
    next: f64,
    phase: f64,
}

impl Thinning {
    fn new(items: f64) -> Self {
        let stride = (items / SAMPLE).max(1.0);
        Self { stride, next: 0.5 * stride, phase: 0.0 }
    }

    fn pick(&mut self, sums: &[i64], mut visit: impl FnMut(i64)) {
        /// Multiples of the golden ratio fall into step with no pattern.
        const TURN: f64 = 0.618_033_988_749_895;
        while self.next < sums.len() as f64 {
            visit(sums[self.next as usize]);
            self.phase = (self.phase + TURN).fract();
            self.next += 1.0 + 2.0 * self.phase * (self.stride - 1.0);
        }
        self.next -= sums.len() as f64;
    }
}

/// A sample of the sums at one end.
struct Sample<'a> {
    is_ahead: bool,
    stage: usize,
    by_node: Vec<Vec<i64>>,
    /// The sums that each stands for.
    weight: f64,
    survival: f64,
    /// The cells of the lattice before each stage, and the share that can be filled.
    cells: &'a [f64],
    fill: f64,
}

impl<'a> Sample<'a> {
    fn new(end: &End, is_ahead: bool, cells: &'a [f64]) -> Self {
        let sums = end.sums();
        let mut thinning = Thinning::new(sums);
        let of_list = |list: &List| {
            let mut picked = Vec::new();
            thinning.pick(&list.values, |sum| picked.push(sum));
            picked
        };
        let by_node = end.lists.iter().map(of_list).collect();
        let fill = (sums / cells[end.stage].max(1.0)).max(LEAST_FILL);
        let (stage, survival) = (end.stage, end.survival);
        Self { is_ahead, stage, by_node, weight: thinning.stride, survival, cells, fill }
    }

    /// Shows `visit` the sums at the near end of each edge of the next stage, its far end and its value.
    fn for_each_edge(&self, layers: &[Layer], mut visit: impl FnMut(&[i64], usize, i64)) {
        let layer = &layers[self.stage - usize::from(!self.is_ahead)];
        for (from, edges) in layer.edges.iter().enumerate() {
            for edge in edges {
                let to = edge.node as usize;
                let (near, far) = if self.is_ahead { (from, to) } else { (to, from) };
                visit(&self.by_node[near], far, edge.value);
            }
        }
    }

    /// The sums that would cross the next stage if none were decided.
    fn crossing(&self, layers: &[Layer]) -> f64 {
        let mut count = 0;
        self.for_each_edge(layers, |sums, _, _| count += sums.len());
        self.weight * count as f64
    }

    /// Crosses the next stage, and returns the work of the lists that do so.
    fn advance(&mut self, layers: &[Layer], bounds: &Bounds, band: Range, crossing: f64) -> f64 {
        let stage = if self.is_ahead { self.stage + 1 } else { self.stage - 1 };
        let others = &if self.is_ahead { &bounds.futures } else { &bounds.pasts }[stage];
        let mut thinning = Thinning::new(crossing / self.weight);
        let (mut by_node, mut kept) = (vec![Vec::new(); others.len()], 0.0);
        self.for_each_edge(layers, |sums, node, value| {
            thinning.pick(sums, |sum| {
                if (band.0 - others[node].1..=band.1 - others[node].0).contains(&(sum + value)) {
                    by_node[node].push(sum + value);
                    kept += 1.0;
                }
            });
        });
        let arrivals = kept * self.weight * thinning.stride;
        let held = self.weight * self.by_node.iter().map(Vec::len).sum::<usize>() as f64;
        let lower = self.survival * (1.0 - FURTHER_MERGING * (1.0 - self.survival));
        self.survival = lower.max(self.survival.min(held / crossing.max(1.0)));
        let sums = (arrivals * self.survival).min(self.fill * self.cells[stage]);
        (self.stage, self.by_node) = (stage, by_node);
        self.weight = if sums > 0.0 { sums / kept } else { 1.0 };
        arrival_work(arrivals, self.cells[stage])
    }
}

/// The steps from these `ends` to the tail of `band`. `cells` are those of the lattice, for each end.
pub(super) fn work(
    run: &Run,
    layers: &[Layer],
    bounds: &Bounds,
    band: Range,
    ends: [&End; 2],
    cells: &[Vec<f64>; 2],
) -> Result<f64> {
    let mut samples = [0, 1].map(|side| Sample::new(ends[side], side == 0, &cells[side]));
    let mut crossing = [0, 1].map(|side| samples[side].crossing(layers));
    let (first, last) = (ends[0].stage, ends[1].stage);
    let mut work: f64 = layers[first..last].iter().map(Layer::overhead).sum();
    for _ in first + 1..last {
        run.check()?;
        let side = usize::from(crossing[0] > crossing[1]);
        work += samples[side].advance(layers, bounds, band, crossing[side]);
        crossing[side] = samples[side].crossing(layers);
    }
    Ok(work + least_work(crossing[0].min(crossing[1])))
}
