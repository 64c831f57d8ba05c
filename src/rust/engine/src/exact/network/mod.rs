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
//! number of undecided paths. Every step is charged before it is taken.

pub mod columns;
pub mod convex;
pub mod draws;
mod explore;
mod join;
mod lists;
mod partitions;

pub use explore::Edges;

use crate::run::{Meter, Run};
use crate::{algorithm, Result, Tail};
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

    /// [`Self::upper_tail`] as a function of whether to negate the sums, and of the band.
    ///
    /// Once one tail is found, the next is not refused for what the first has spent.
    pub fn tails<'a>(
        mut self,
        run: &'a Run,
        meter: &'a mut Meter,
    ) -> impl FnMut(bool, (i64, i64)) -> Result<Tail> + 'a {
        let (mut is_negated, allowance) = (false, meter.clone());
        move |negated, (low, high)| {
            if std::mem::replace(&mut is_negated, negated) != negated {
                self.negate();
            }
            *meter = allowance.clone();
            self.upper_tail(run, meter, low, high)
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
        let bytes = self.layers.iter().map(Layer::bytes).sum::<f64>();
        let mut lists = vec![List::start()];
        for (stage, layer) in self.layers.iter().enumerate().rev() {
            let step = lists::Step {
                run,
                blur: self.blur,
                held: bytes + lists::bytes(&lists),
                steps_left: stage,
            };
            lists = step.extend(meter, layer, &lists, &|_| (-2 * LARGEST_SUM, 2 * LARGEST_SUM))?;
        }
        Ok(lists[0].atoms().collect())
    }

    /// The probability of a sum past `high`, and that of one from `low` to `high`.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn upper_tail(&self, run: &Run, meter: &mut Meter, low: i64, high: i64) -> Result<Tail> {
        let (pasts, futures) = (self.pasts(run)?, self.futures(run)?);
        let undecided = |(least, most): Range| (low - most, high - least);
        let bytes = self.layers.iter().map(Layer::bytes).sum::<f64>();
        let (mut front, mut back) = (0, self.layers.len() - 1);
        let (mut ahead, mut behind) = (vec![List::start()], vec![List::start()]);
        let (mut forward, mut backward) = (None, None);
        while front < back {
            run.report("Joining paths", 1.0 - (back - front + 1) as f64 / self.layers.len() as f64);
            let (first, last) = (&self.layers[front], &self.layers[back]);
            let held = bytes + lists::bytes(&ahead) + lists::bytes(&behind);
            let forward_cost = *forward.get_or_insert_with(|| {
                first
                    .edges
                    .iter()
                    .zip(&ahead)
                    .map(|(edges, list)| edges.len() * list.len())
                    .sum::<usize>()
            });
            let backward_cost =
                *backward.get_or_insert_with(|| lists::most_arrivals(last, &behind));
            let step = lists::Step { run, blur: self.blur, held, steps_left: back - front };
            if forward_cost <= backward_cost {
                let step = lists::Step { held: held + first.bytes(), ..step };
                run.budget.afford(step.held)?;
                front += 1;
                ahead = step.extend(meter, &first.reversed(run)?, &ahead, &|node| {
                    undecided(futures[front][node])
                })?;
                forward = None;
            } else {
                behind = step.extend(meter, last, &behind, &|node| undecided(pasts[back][node]))?;
                back -= 1;
                backward = None;
            }
        }
        let tail = join::join(run, meter, &ahead, &self.layers[front], &behind, (low, high))?;
        Ok(tail + Tail { beyond: self.skipped, equal: 0.0 })
    }

    /// The shortest and longest path into each node of each stage.
    fn pasts(&self, run: &Run) -> Result<Vec<Vec<Range>>> {
        let mut pasts = vec![vec![(0, 0)]];
        for (stage, layer) in self.layers.iter().enumerate().take(self.layers.len() - 1) {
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
