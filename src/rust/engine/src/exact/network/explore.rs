//! Finding a network's nodes and edges, stage by stage.
//!
//! A stage's nodes are shared among a fixed number of tasks. The first few
//! tasks are a sample, from which a hopeless stage is refused.

use super::{Edge, Layer, Network, LARGEST_SUM};
use crate::exact::interner::Interner;
use crate::run::{reserve, Ledger, Meter, Run};
use crate::{Error, Result};

/// The bytes that a node takes beside its key and its edges, in all later steps too.
pub(super) const NODE_BYTES: f64 = 200.0;

const TASKS: usize = 32;
const SAMPLE_TASKS: usize = 2;

// Steps, fitted to timings.
const STAGE_WORK: f64 = 1000.0;
const NODE_WORK: f64 = 400.0;
const EDGE_WORK: f64 = 30.0;
const EDGE_WORK_PER_KEY_PART: f64 = 6.0;

/// Where no edge is skipped, the lists and their join cost about this many times the exploration.
const UNPRUNED_FACTOR: f64 = 4.0;

/// A node that takes this share of a limit has more successors than the rest can pay for.
const ONE_NODE_SHARE: f64 = 0.03;

/// The share of memory that the graph may take; its lists of sums need the rest.
const GRAPH_SHARE: f64 = 0.7;

/// Receives the edges out of one node.
pub struct Edges<'a> {
    run: &'a Run<'a>,
    /// `None` in the last stage, where all edges lead to one node.
    children: Option<Interner>,
    found: Vec<Edge>,
    skipped: f64,
    work: f64,
    next_check: f64,
    edge_work: f64,
    limit: f64,
}

impl Edges<'_> {
    /// Adds an edge to `child`.
    ///
    /// # Errors
    /// As for [`Self::spend`].
    #[inline]
    pub fn push(&mut self, child: &[u32], value: i64, probability: f64) -> Result<()> {
        let node = self.children.as_mut().map_or(0, |children| children.number(child));
        self.found.push(Edge { node, value, probability });
        self.spend(self.edge_work)
    }

    /// Adds the probability of edges that are skipped.
    #[inline]
    pub fn skip(&mut self, probability: f64) {
        self.skipped += probability;
    }

    /// Whether the child of an edge matters.
    pub fn needs_child(&self) -> bool {
        self.children.is_some()
    }

    /// Counts `work` that went into finding edges.
    ///
    /// # Errors
    /// `Work` or `Memory` if the node is too costly; `Interrupted`.
    #[inline]
    pub fn spend(&mut self, work: f64) -> Result<()> {
        self.work += work;
        if self.work > self.next_check {
            return self.check();
        }
        Ok(())
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        self.next_check = self.work + 1e5;
        if self.work > ONE_NODE_SHARE * self.limit {
            return Err(Error::Work { limit: self.limit });
        }
        // No step of work makes more than a few bytes.
        self.run.budget.afford(self.work / ONE_NODE_SHARE)?;
        self.run.check()
    }
}

/// What one task found for its nodes.
struct Found {
    children: Option<Interner>,
    /// For each node, its edges and the probability skipped.
    nodes: Vec<(Vec<Edge>, f64)>,
    work: f64,
}

/// The nodes before a stage.
struct Frontier {
    keys: Interner,
    /// For each node, the least sum on the way to it and the probability of getting there.
    arrivals: Vec<(i64, f64)>,
}

/// The layers of `network`, and the probability of the paths that it skipped.
pub(super) fn explore(
    run: &Run,
    meter: &mut Meter,
    network: &dyn Network,
    cutoff: Option<i64>,
) -> Result<(Vec<Layer>, f64)> {
    let root = network.root();
    let mut frontier = Frontier { keys: Interner::new(root.len()), arrivals: vec![(0, 1.0)] };
    frontier.keys.number(&root);
    let (mut layers, mut skipped, mut held) = (Vec::new(), 0.0, 0.0);
    let mut work_per_node = NODE_WORK;
    let edge_work = EDGE_WORK + EDGE_WORK_PER_KEY_PART * root.len() as f64;
    let factor = if cutoff.is_some() { 1.0 } else { UNPRUNED_FACTOR };
    let expected_edges = network.expected_edges();
    meter.foresee(
        network.stages() as f64 * (STAGE_WORK + NODE_WORK) + factor * edge_work * expected_edges,
    )?;
    run.budget.afford(size_of::<Edge>() as f64 * expected_edges)?;

    for stage in 0..network.stages() {
        run.report("Exploring tables", stage as f64 / network.stages() as f64);
        let (nodes, stages_left) = (frontier.arrivals.len(), network.stages() - stage);
        let ledger = Ledger::new(run.budget, GRAPH_SHARE, held);
        let limit = meter.limit();
        // Later stages are seldom much smaller, until half of them are done.
        let shrinking = if network.only_widens() { 0 } else { stage };
        let stages_like_this = stages_left.saturating_sub(shrinking).max(stages_left.min(2)) as f64;
        let tasks =
            if nodes as f64 * work_per_node < 2e5 { nodes.min(1) } else { nodes.min(TASKS) };
        let task = |first: usize| {
            let mut edges = Edges {
                run,
                children: (stages_left > 1).then(|| Interner::new(root.len())),
                found: Vec::with_capacity(64),
                skipped: 0.0,
                work: 0.0,
                next_check: 0.0,
                edge_work,
                limit,
            };
            let (mut found, mut work, mut known) = (Vec::new(), 0.0, 0);
            for node in (first..nodes).step_by(tasks) {
                (edges.work, edges.next_check) =
                    (NODE_WORK, if found.len() % 16 == 15 { 0.0 } else { 1e5 });
                let slack =
                    cutoff.map_or(2 * LARGEST_SUM, |cutoff| cutoff - frontier.arrivals[node].0);
                network.edges(stage, frontier.keys.key(node), slack, &mut edges)?;
                let new_keys = edges.children.as_ref().map_or(0, Interner::len) - known;
                known += new_keys;
                let bytes = NODE_BYTES + size_of_val(edges.found.as_slice()) as f64;
                ledger.claim(bytes + new_keys as f64 * frontier.keys.bytes_each())?;
                let mut kept = Vec::new();
                reserve(&mut kept, edges.found.len())?;
                kept.append(&mut edges.found);
                found.push((kept, std::mem::take(&mut edges.skipped)));
                work += edges.work + new_keys as f64 * edges.edge_work;
                // A few nodes say little about the rest, so they count as if there were more.
                meter.foresee(factor * work * nodes as f64 / (found.len() + 8) as f64)?;
            }
            Ok(Found { children: edges.children, nodes: found, work })
        };

        let sample = tasks.min(SAMPLE_TASKS);
        let workers = run.workers_for(work_per_node * nodes as f64);
        let mut found = run.map(sample, workers, || (), |(), first| task(first))?;
        let growth = tasks as f64 / sample.max(1) as f64;
        let expected = growth * found.iter().map(|found| found.work).sum::<f64>();
        meter.foresee(factor * expected * stages_like_this)?;
        run.budget.afford(
            held + growth * (ledger.claimed() - held) * (0.5 * stages_like_this).max(1.0),
        )?;
        found.extend(run.map(
            tasks - sample,
            run.workers_for(expected),
            || (),
            |(), later| task(sample + later),
        )?);
        let work: f64 = found.iter().map(|found| found.work).sum();
        meter.charge(STAGE_WORK + work)?;
        work_per_node = work / nodes.max(1) as f64;

        let (layer, next, mass) = frontier.advance(run, found)?;
        held += layer.bytes() + next.arrivals.len() as f64 * next.keys.bytes_each();
        skipped += mass;
        layers.push(layer);
        frontier = next;
    }
    Ok((layers, skipped))
}

impl Frontier {
    /// Numbers the children of all tasks alike. Returns the layer, the next frontier and the mass skipped.
    fn advance(&self, run: &Run, found: Vec<Found>) -> Result<(Layer, Self, f64)> {
        let mut next = Self { keys: self.keys.emptied(), arrivals: Vec::new() };
        let mut by_node = vec![Vec::new(); self.arrivals.len()];
        let (tasks, mut skipped) = (found.len(), 0.0);
        for (first, found) in found.into_iter().enumerate() {
            run.check()?;
            let numbers: Vec<u32> = found.children.map_or(vec![0], |children| {
                (0..children.len()).map(|child| next.keys.number(children.key(child))).collect()
            });
            let children = numbers.iter().max().map_or(0, |&most| most as usize + 1);
            next.arrivals.resize(children.max(next.arrivals.len()), (LARGEST_SUM, 0.0));
            for ((mut edges, mass), node) in found.nodes.into_iter().zip((first..).step_by(tasks)) {
                let (least, reach) = self.arrivals[node];
                skipped += reach * mass;
                for edge in &mut edges {
                    edge.node = numbers[edge.node as usize];
                    let arrival = &mut next.arrivals[edge.node as usize];
                    *arrival =
                        (arrival.0.min(least + edge.value), arrival.1 + reach * edge.probability);
                }
                by_node[node] = edges;
            }
        }
        Ok((Layer { edges: by_node, others: next.arrivals.len() }, next, skipped))
    }
}
