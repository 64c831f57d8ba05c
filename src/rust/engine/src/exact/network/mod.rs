//! The network algorithm (Mehta and Patel 1983), met in the middle.
//!
//! Arrangements are paths through a layered graph, and the statistic is the sum
//! of integer values along a path. For a table, a stage deals one column and a
//! node holds the row totals that remain. The graph is explored once. Sorted
//! lists of partial sums then grow from both ends, the cheaper end first: equal
//! sums merge, and a sum that the longest or shortest completion decides leaves
//! the list. The last stage is not listed but joined in one pass.
//!
//! Time and memory grow with the edges, and with about the square root of the
//! number of undecided paths. Every step is charged before it is taken. Sums that
//! crowd a lattice go through plain arrays instead of lists, in `dense`.

pub mod columns;
pub mod convex;
mod dense;
pub mod draws;
mod explore;
mod forecast;
mod join;
mod lists;
mod partitions;

pub use explore::Edges;

use crate::run::{Meter, Run};
use crate::{algorithm, Error, Result, Tail};
use dense::{Grid, Halves};
use forecast::End;
use lists::{List, Range};

/// Arrangements as paths. All paths end in one node after the last stage.
pub trait Network: Sync {
    /// The number of edges on a path; at least one.
    fn stages(&self) -> usize;

    /// The first node. All nodes have its length.
    fn root(&self) -> Vec<u32>;

    /// About how many edges it has, if that can be told beforehand; else 0.
    fn expected_edges(&self) -> f64 {
        0.0
    }

    /// Whether its stages grow to the end, where a table's shrink after the middle.
    fn only_widens(&self) -> bool {
        false
    }

    /// Gives `edges` the ways on from `node`.
    ///
    /// Those whose every completion adds more than `slack` may be skipped.
    fn edges(&self, stage: usize, node: &[u32], slack: i64, edges: &mut Edges) -> Result<()>;
}

/// Sums of values stay within this, so that their differences cannot overflow.
pub const LARGEST_SUM: i64 = 1 << 60;

/// Lists are tried first with this share of the arrays' work, since sums can be far
/// sparser than their lattice.
const TRIAL_SHARE: f64 = 0.6;

/// There is no trial if the nodes and edges alone would take this share of it.
const MOST_TRIAL_OVERHEAD: f64 = 0.3;

/// A trial ends if the lists fill this share of their lattice, as a sum in a list costs about
/// five cells of an array.
const CROWDED: f64 = 0.2;

/// A first tail is taken to bring this many times its work, as a second is usually asked for.
/// Arrays that serve both may cost as much.
const BOTH_TAILS_FACTOR: f64 = 1.6;

/// The lists' work is first forecast at this share of the limit. Earlier, too little is
/// known of how their sums merge.
const FIRST_FORECAST_SHARE: f64 = 0.025;

/// It is forecast again whenever it has grown by this factor, so that forecasts cost little.
const FORECAST_INTERVAL: f64 = 1.5;

/// Fewer sums than this are quick to merge in any way.
const LEAST_ARRIVALS_TO_FUSE: usize = 1 << 20;

#[derive(Clone, Copy)]
struct Edge {
    /// The node at the other end.
    node: u32,
    value: i64,
    probability: f64,
}

/// The edges of one stage, by the node at one of their ends.
struct Layer {
    edges: Vec<Vec<Edge>>,
    /// The number of nodes at the other end.
    others: usize,
}

impl Layer {
    /// One node, with an edge for each value of a `law`.
    fn of_law(law: Vec<(i64, f64)>) -> Self {
        let edge = |(value, probability)| Edge { node: 0, value, probability };
        Self { edges: vec![law.into_iter().map(edge).collect()], others: 1 }
    }

    /// The number of edges.
    fn len(&self) -> usize {
        self.edges.iter().map(Vec::len).sum()
    }

    /// The steps that lists take to cross it, however short they are.
    fn overhead(&self) -> f64 {
        lists::NODE_WORK * self.edges.len() as f64 + lists::EDGE_WORK * self.len() as f64
    }

    /// The same edges, by the node at their other end.
    fn reversed(&self, run: &Run) -> Result<Self> {
        let mut counts = vec![0; self.others];
        self.edges.iter().flatten().for_each(|edge| counts[edge.node as usize] += 1);
        let mut edges = vec![Vec::new(); self.others];
        for (edges, count) in edges.iter_mut().zip(counts) {
            crate::run::reserve(edges, count)?;
        }
        for (from, node) in self.edges.iter().zip(0..) {
            if node % 64 == 0 {
                run.check()?;
            }
            from.iter().for_each(|&edge| edges[edge.node as usize].push(Edge { node, ..edge }));
        }
        Ok(Self { edges, others: self.edges.len() })
    }

    fn bytes(&self) -> f64 {
        self.edges
            .iter()
            .map(|edges| explore::NODE_BYTES + size_of_val(edges.as_slice()) as f64)
            .sum()
    }
}

/// The shortest and longest paths at each node, before each stage and after the last.
struct Bounds {
    /// Those into the node.
    pasts: Vec<Vec<Range>>,
    /// Those on from it.
    futures: Vec<Vec<Range>>,
}

/// An explored network.
pub struct Graph {
    layers: Vec<Layer>,
    /// The probability of the paths that were skipped as certain to pass the cutoff.
    skipped: f64,
    /// Sums this close are one sum, reached with different rounding.
    blur: i64,
}

impl Graph {
    /// Explores `network`, whose sums are equal within `tolerance`.
    ///
    /// With a `cutoff`, only upper tails from at most that sum can be asked for.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    pub fn new(
        run: &Run,
        meter: &mut Meter,
        network: &dyn Network,
        tolerance: i64,
        cutoff: Option<i64>,
    ) -> Result<Self> {
        meter.record_algorithm(algorithm::NETWORK);
        let (layers, skipped) = explore::explore(run, meter, network, cutoff)?;
        Ok(Self { layers, skipped, blur: tolerance / 16 })
    }

    /// The graph of the sum of independent parts, each explored by `part` in turn.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn sum(
        run: &Run,
        meter: &mut Meter,
        parts: usize,
        part: impl Fn(usize, &mut Meter) -> Result<Self>,
    ) -> Result<Self> {
        if parts == 1 {
            return part(0, meter);
        }
        let mut sum = Self { layers: Vec::new(), skipped: 0.0, blur: 0 };
        let (before, mut bytes) = (meter.spent(), 0.0);
        for index in 0..parts {
            let graph = part(index, meter)?;
            sum.layers.push(Layer::of_law(graph.distribution(run, meter)?));
            sum.skipped += (1.0 - sum.skipped) * graph.skipped;
            sum.blur = graph.blur;
            bytes += sum.layers[index].bytes();
            run.budget.afford(2.0 * bytes)?;
            // The parts to come are taken to cost half as much each.
            meter.foresee(
                (meter.spent() - before) * 0.5 * (parts - index - 1) as f64 / (index + 1) as f64,
            )?;
        }
        Ok(sum)
    }

    /// The graph of the sum of independent variables with these `laws`.
    pub fn of_laws(laws: Vec<Vec<(i64, f64)>>, tolerance: i64) -> Self {
        Self {
            layers: laws.into_iter().map(Layer::of_law).collect(),
            skipped: 0.0,
            blur: tolerance / 16,
        }
    }

    /// [`Self::upper_tail`] as a function of the meter, of whether to negate the sums, and of the band.
    ///
    /// Once one tail is found, the next is not refused for what the first has spent.
    pub fn tails<'a>(
        mut self,
        run: &'a Run,
    ) -> impl FnMut(&mut Meter, bool, (i64, i64)) -> Result<Tail> + 'a {
        let (mut is_negated, mut allowance) = (false, None);
        let mut shared: Option<Halves> = None;
        move |meter, negated, band| {
            if std::mem::replace(&mut is_negated, negated) != negated {
                self.negate();
                shared.iter_mut().for_each(Halves::negate);
            }
            if let Some(halves) = &shared {
                return Ok(self.with_skipped(halves.join(run, &self.layers, band)?));
            }
            let keep = allowance.is_none().then_some(&mut shared);
            *meter = allowance.get_or_insert_with(|| meter.clone()).clone();
            self.tail(run, meter, band, keep).map(|tail| self.with_skipped(tail))
        }
    }

    /// Changes the sign of every value, in a graph explored without a cutoff.
    pub fn negate(&mut self) {
        let edges = self.layers.iter_mut().flat_map(|layer| layer.edges.iter_mut().flatten());
        edges.for_each(|edge| edge.value = -edge.value);
    }

    /// Each sum, in increasing order, with its probability; skipped paths are left out.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn distribution(&self, run: &Run, meter: &mut Meter) -> Result<Vec<(i64, f64)>> {
        let bytes = self.bytes();
        let mut lists = vec![List::start()];
        for (stage, layer) in self.layers.iter().enumerate().rev() {
            let fused = if stage == 1 { self.first_two_as_one(run, &lists)? } else { None };
            let step = lists::Step {
                run,
                blur: self.blur,
                held: bytes + lists::bytes(&lists) + fused.as_ref().map_or(0.0, Layer::bytes),
                steps_left: if fused.is_some() { 0 } else { stage },
            };
            let everything = |_| (-2 * LARGEST_SUM, 2 * LARGEST_SUM);
            lists = step.extend(meter, fused.as_ref().unwrap_or(layer), &lists, &everything)?.0;
            if fused.is_some() {
                break;
            }
        }
        Ok(lists[0].atoms().collect())
    }

    /// The first two stages as one, if the sums from the `lists` behind them would be sparse at
    /// each node between, yet crowd one array at the root.
    fn first_two_as_one(&self, run: &Run, lists: &[List]) -> Result<Option<Layer>> {
        let (first, second) = (&self.layers[0].edges[0], &self.layers[1]);
        let arrivals = lists::most_arrivals(second, lists);
        if first.len() > 2 * second.edges.len() || arrivals < LEAST_ARRIVALS_TO_FUSE {
            return Ok(None);
        }
        let (least, most) = self.futures(run)?[0][0];
        let cells = most.saturating_sub(least).max(0) as usize;
        if cells >= arrivals.min(lists::MOST_CROWDED_CELLS) || cells * first.len() < 16 * arrivals {
            return Ok(None);
        }
        let mut edges = Vec::new();
        for edge in first {
            let onward = &second.edges[edge.node as usize];
            crate::run::reserve(&mut edges, onward.len())?;
            edges.extend(onward.iter().map(|next| Edge {
                node: next.node,
                value: edge.value + next.value,
                probability: edge.probability * next.probability,
            }));
        }
        Ok(Some(Layer { edges: vec![edges], others: second.others }))
    }

    /// The probability of a sum past `high`, and that of one from `low` to `high`.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn upper_tail(&self, run: &Run, meter: &mut Meter, low: i64, high: i64) -> Result<Tail> {
        self.tail(run, meter, (low, high), None).map(|tail| self.with_skipped(tail))
    }

    fn with_skipped(&self, tail: Tail) -> Tail {
        tail + Tail { beyond: self.skipped, equal: 0.0 }
    }

    fn bytes(&self) -> f64 {
        self.layers.iter().map(Layer::bytes).sum()
    }

    /// The tail of the explored paths, by arrays or by lists. Arrays that serve any tail go to `keep`.
    fn tail(
        &self,
        run: &Run,
        meter: &mut Meter,
        band: Range,
        keep: Option<&mut Option<Halves>>,
    ) -> Result<Tail> {
        let bounds = Bounds { pasts: self.pasts(run)?, futures: self.futures(run)? };
        let spacing = dense::spacing(run, &self.layers, &bounds)?;
        let grid = Grid { layers: &self.layers, bounds: &bounds, spacing, band: Some(band) };
        let fits = |plan: &dense::Plan, tails: f64| {
            let bytes = self.bytes() + plan.bytes;
            meter.foresee(tails * plan.work).and(run.budget.afford(bytes)).is_ok()
        };
        let tails = if keep.is_some() { BOTH_TAILS_FACTOR } else { 1.0 };
        // Sums that are equal but for rounding have no lattice.
        let is_whole = self.blur < spacing && band.1 - band.0 < spacing;
        let Some(plan) = is_whole.then(|| grid.plan()).filter(|plan| fits(plan, tails)) else {
            return self.tail_by_lists(run, meter, grid, band, false);
        };
        let allowance = TRIAL_SHARE * plan.work;
        let keep = keep.map(|keep| (keep, Grid { band: None, ..grid }.plan()));
        let keep = keep.filter(|(_, all)| all.work <= tails * plan.work && fits(all, 1.0));
        if self.layers.iter().map(Layer::overhead).sum::<f64>() < MOST_TRIAL_OVERHEAD * allowance {
            let mut trial = Meter::new(allowance);
            match self.tail_by_lists(run, &mut trial, grid, band, true) {
                Err(error) if error.is_out_of_reach() => {}
                other => return meter.charge(trial.spent()).and(other),
            }
        }
        let plan = keep.as_ref().map_or(&plan, |(_, all)| all);
        meter.charge(plan.work)?;
        let halves = plan.fill(run)?;
        let tail = halves.join(run, &self.layers, band)?;
        if let Some((keep, _)) = keep {
            *keep = Some(halves);
        }
        Ok(tail)
    }

    /// The tail by lists. A trial gives way to arrays once its sums crowd the lattice.
    fn tail_by_lists(
        &self,
        run: &Run,
        meter: &mut Meter,
        grid: Grid,
        band: Range,
        is_trial: bool,
    ) -> Result<Tail> {
        let Bounds { pasts, futures } = grid.bounds;
        let undecided = |(least, most): Range| (band.0 - most, band.1 - least);
        let (bytes, stages) = (self.bytes(), self.layers.len());
        let (mut ahead, mut behind) = (End::new(0), End::new(stages));
        let (mut forward, mut backward, mut cells) = (None, None, None);
        let (before, mut next_forecast) = (meter.spent(), FIRST_FORECAST_SHARE * meter.limit());
        while ahead.stage + 1 < behind.stage {
            let (front, back) = (ahead.stage, behind.stage - 1);
            run.report("Joining paths", 1.0 - (back - front + 1) as f64 / stages as f64);
            let (first, last) = (&self.layers[front], &self.layers[back]);
            let held = bytes + lists::bytes(&ahead.lists) + lists::bytes(&behind.lists);
            let forward_cost = *forward.get_or_insert_with(|| {
                first
                    .edges
                    .iter()
                    .zip(&ahead.lists)
                    .map(|(edges, list)| edges.len() * list.len())
                    .sum::<usize>()
            });
            let backward_cost =
                *backward.get_or_insert_with(|| lists::most_arrivals(last, &behind.lists));
            let soon = meter.spent() - before + forward_cost.min(backward_cost) as f64;
            if soon > next_forecast && !run.budget.is_demanded(meter) {
                next_forecast = FORECAST_INTERVAL * soon;
                let (cells, ends) = (cells.get_or_insert_with(|| grid.cells()), [&ahead, &behind]);
                let room = cells[0][ahead.stage] + cells[1][behind.stage];
                if is_trial && ahead.sums() + behind.sums() > CROWDED * room {
                    return Err(Error::Work { limit: meter.limit() });
                }
                meter.foresee(forecast::work(
                    run,
                    &self.layers,
                    grid.bounds,
                    band,
                    ends,
                    cells,
                )?)?;
            }
            let step = lists::Step { run, blur: self.blur, held, steps_left: back - front };
            if forward_cost <= backward_cost {
                let step = lists::Step { held: held + first.bytes(), ..step };
                run.budget.afford(step.held)?;
                let next = step.extend(meter, &first.reversed(run)?, &ahead.lists, &|node| {
                    undecided(futures[front + 1][node])
                })?;
                ahead.advance(front + 1, next);
                forward = None;
            } else {
                let next =
                    step.extend(meter, last, &behind.lists, &|node| undecided(pasts[back][node]))?;
                behind.advance(back, next);
                backward = None;
            }
        }
        join::join(run, meter, &ahead.lists, &self.layers[ahead.stage], &behind.lists, band)
    }

    /// The shortest and longest path into each node of each stage.
    fn pasts(&self, run: &Run) -> Result<Vec<Vec<Range>>> {
        let mut pasts = vec![vec![(0, 0)]];
        for (stage, layer) in self.layers.iter().enumerate() {
            run.check()?;
            let mut next = vec![NO_PATH; layer.others];
            for (edges, &past) in layer.edges.iter().zip(&pasts[stage]) {
                edges
                    .iter()
                    .for_each(|edge| widen(&mut next[edge.node as usize], past, edge.value));
            }
            pasts.push(next);
        }
        Ok(pasts)
    }

    /// The shortest and longest path on from each node of each stage.
    fn futures(&self, run: &Run) -> Result<Vec<Vec<Range>>> {
        let mut futures = vec![vec![(0, 0)]];
        for (later, layer) in self.layers.iter().rev().enumerate() {
            run.check()?;
            let future = |edges: &Vec<Edge>| {
                let mut range = NO_PATH;
                edges.iter().for_each(|edge| {
                    widen(&mut range, futures[later][edge.node as usize], edge.value)
                });
                range
            };
            futures.push(layer.edges.iter().map(future).collect());
        }
        futures.reverse();
        Ok(futures)
    }
}

const NO_PATH: Range = (2 * LARGEST_SUM, -2 * LARGEST_SUM);

fn widen(range: &mut Range, other: Range, shift: i64) {
    if other != NO_PATH {
        *range = (range.0.min(other.0 + shift), range.1.max(other.1 + shift));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};

    /// Stage k adds 0 or k + 1, so the sum is Wilcoxon's signed rank statistic.
    struct SignedRanks(usize);

    impl Network for SignedRanks {
        fn stages(&self) -> usize {
            self.0
        }

        fn root(&self) -> Vec<u32> {
            vec![0]
        }

        fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
            edges.push(node, 0, 0.5)?;
            edges.push(&[node[0] + 1], stage as i64 + 1, 0.5)
        }
    }

    #[test]
    fn arrays_give_the_tails_of_lists() {
        let (run, mut meter) = (Run::new(&Unattended, 2, Budget::default()), Meter::new(1e9));
        // Sums lie three apart, with gaps, and away from the multiples of three.
        let law = |k: i64| vec![(k - 7, 0.5), (4 * k - 4, 0.3), (7 * k + 8, 0.2)];
        let mut graph = Graph::of_laws((0..7).map(law).collect(), 0);
        let bounds = |graph: &Graph| Bounds {
            pasts: graph.pasts(&run).unwrap(),
            futures: graph.futures(&run).unwrap(),
        };
        let first = bounds(&graph);
        assert_eq!(dense::spacing(&run, &graph.layers, &first), Ok(3));
        let all = Grid { layers: &graph.layers, bounds: &first, spacing: 3, band: None };
        let mut shared = all.plan().fill(&run).unwrap();
        for _ in 0..2 {
            let (layers, bounds) = (&graph.layers, &bounds(&graph));
            for band in (-220..220).flat_map(|low| [(low, low - 1), (low, low), (low, low + 2)]) {
                let grid = Grid { layers, bounds, spacing: 3, band: Some(band) };
                let expected = graph.tail_by_lists(&run, &mut meter, grid, band, false).unwrap();
                for halves in [&shared, &grid.plan().fill(&run).unwrap()] {
                    let tail = halves.join(&run, layers, band).unwrap();
                    assert!((tail.beyond - expected.beyond).abs() <= 1e-13 * expected.beyond);
                    assert!((tail.equal - expected.equal).abs() <= 1e-13 * expected.equal);
                }
            }
            graph.negate();
            shared.negate();
        }
    }

    #[test]
    fn tails_and_the_distribution_equal_enumeration() {
        let (run, mut meter) = (Run::new(&Unattended, 2, Budget::default()), Meter::new(1e9));
        let graph = Graph::new(&run, &mut meter, &SignedRanks(12), 0, None).unwrap();
        let sums: Vec<i64> =
            (0..4096).map(|signs| (0..12).map(|k| (signs >> k & 1) * (k + 1)).sum()).collect();
        let share = |keep: &dyn Fn(i64) -> bool| {
            sums.iter().filter(|&&sum| keep(sum)).count() as f64 / 4096.0
        };
        for (value, probability) in graph.distribution(&run, &mut meter).unwrap() {
            let expected =
                Tail { beyond: share(&|sum| sum > value), equal: share(&|sum| sum == value) };
            assert_eq!(graph.upper_tail(&run, &mut meter, value, value), Ok(expected));
            assert_eq!(probability, expected.equal);
        }
    }
}
