//! States in columns, node by node, for a few groups whose sums crowd their lattice.
//!
//! A node is the groups' counts within the stratum. It gathers its own states from the nodes
//! before it, so threads share nothing. States move in batches: the sums of interchangeable groups
//! are sorted in vector lanes, and equal states meet in an array. A state is dropped as soon as its
//! least or greatest completion decides it.

use super::merging::{layout, Batch, Cells, BATCH};
use super::nodes::{level_twins, rising_order};
use super::stages::{
    stages, Node, Stage, ARRAY_SHARE, CELL_WORK, MOVE_WORK, NODE_WORK, STATE_WORK,
};
use super::{GroupSums, Threshold};
use crate::numeric::simd::vectorised;
use crate::run::{Ledger, Meter, Run};
use crate::{Result, Tail};
use std::sync::Mutex;

/// With more groups than this, the array is almost empty.
pub(super) const MOST_GROUPS: usize = 6;

/// The way from one node's states into another node.
struct Edge {
    source: usize,
    /// The source's group that takes the score, and the chance of that.
    group: usize,
    weight: f64,
    /// The source's group at each place of the target.
    order: Vec<usize>,
}

/// The edges into each node of `stage`, from the `sources`: counts with their states.
fn edges_into(stage: &Stage, twins: &[bool], sources: &[(Vec<u32>, Vec<Batch>)]) -> Vec<Vec<Edge>> {
    let mut edges: Vec<Vec<Edge>> = stage.nodes.iter().map(|_| Vec::new()).collect();
    for (source, (counts, _)) in sources.iter().enumerate() {
        let counts = if stage.is_first { vec![0; counts.len()] } else { counts.clone() };
        for group in (0..counts.len()).filter(|&group| counts[group] < stage.places[group]) {
            let mut after = counts.clone();
            after[group] += 1;
            let order = rising_order(&after, twins);
            let sorted: Vec<u32> = order.iter().map(|&group| after[group]).collect();
            let weight = f64::from(stage.places[group] - counts[group]) / stage.free as f64;
            let target = stage.nodes.partition_point(|node| node.counts < sorted);
            edges[target].push(Edge { source, group, weight, order });
        }
    }
    edges
}

/// Adds the `states` that follow `edge` to the `cells` of `node`.
#[inline(always)]
fn follow(
    run: &Run,
    (stage, node, twins): (&Stage, &Node, &[bool]),
    (edge, states): (&Edge, &[Batch]),
    cells: &mut Cells,
) -> Result<()> {
    let (groups, strides) = (node.axes.len(), layout(&node.axes).1);
    let twins = level_twins(&node.counts, twins);
    let place_of = |group: usize| edge.order.iter().position(|&at| at == group).unwrap_or(0);
    let places_of: Vec<usize> = (0..groups).map(place_of).collect();
    let (mut sums, mut places) = ([[0_u16; BATCH]; MOST_GROUPS], [0_u32; BATCH]);
    let origin = node.axes.iter().zip(&strides).fold(0_u32, |origin, (axis, &stride)| {
        origin.wrapping_sub((axis.least as u32).wrapping_mul(stride))
    });
    for (number, Batch { columns, masses }) in states.iter().enumerate() {
        if number % 256 == 0 {
            run.check()?;
        }
        let len = masses.len();
        // The total may pass 16 bits, but what it leaves for the last group does not.
        let mut rest = [(stage.total - stage.score) as u16; BATCH];
        for (column, &place) in columns.iter().zip(&places_of) {
            sums[place][..len].copy_from_slice(&column[..len]);
            for (rest, sum) in rest[..len].iter_mut().zip(&sums[place]) {
                *rest = rest.wrapping_sub(*sum);
            }
        }
        sums[places_of[groups - 1]][..len].copy_from_slice(&rest[..len]);
        sums[places_of[edge.group]][..len].iter_mut().for_each(|sum| *sum += stage.score as u16);
        // An insertion sort of each run of twins.
        for end in 1..groups {
            for later in (1..=end).rev().take_while(|&later| twins[later]) {
                let (before, after) = sums.split_at_mut(later);
                for (low, high) in before[later - 1][..len].iter_mut().zip(&mut after[0]) {
                    (*low, *high) = ((*low).min(*high), (*low).max(*high));
                }
            }
        }
        places[..len].fill(origin);
        for (sums, &stride) in sums.iter().zip(&strides) {
            for (place, &sum) in places[..len].iter_mut().zip(sums) {
                *place = place.wrapping_add(u32::from(sum).wrapping_mul(stride));
            }
        }
        cells.add(&places, masses, edge.weight, 0.5 * ARRAY_SHARE * run.budget.memory)?;
    }
    Ok(())
}

fn count_of(states: &[Batch]) -> f64 {
    states.last().map_or(0, |last| BATCH * (states.len() - 1) + last.masses.len()) as f64
}

/// The chance of a statistic that reaches the `threshold`.
///
/// # Errors
/// `Work`, `Memory`, `TooLarge` or `Interrupted`.
pub(super) fn tail(
    run: &Run,
    meter: &mut Meter,
    sums: &GroupSums,
    threshold: Threshold,
) -> Result<Tail> {
    let (groups, count) =
        (sums.weights.len(), sums.strata.iter().map(|d| d.scores.len()).sum::<usize>());
    let start = vec![Batch { columns: vec![[0; BATCH]; groups - 1], masses: vec![1.0] }];
    let (mut held, mut tail) = (vec![(vec![0; groups], start)], Tail::default());
    // The arrays outlive a stage, as fresh memory costs more than the work in it.
    let arrays: Mutex<Vec<Cells>> = Mutex::new(Vec::new());
    let borrow = || arrays.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let mut largest = 1.0_f64;
    for (done, stage) in stages(sums).enumerate() {
        run.report("Summing scores", (done as f64 / count as f64).powi(3));
        let edges = edges_into(&stage, sums.twins, &held);
        let volumes = stage.volumes(run)?;
        let into =
            |edges: &Vec<Edge>| edges.iter().map(|edge| count_of(&held[edge.source].1)).sum();
        let arrivals: Vec<f64> = edges.iter().map(into).collect();
        let moves: f64 = arrivals.iter().sum();
        let of_nodes: f64 = volumes.iter().map(|volume| NODE_WORK + CELL_WORK * volume).sum();
        let (work, slowness) = (MOVE_WORK * moves + of_nodes, stage.slowness());
        meter.charge(slowness * work)?;
        let states: usize = held.iter().map(|source| BATCH * source.1.len()).sum();
        let ledger =
            Ledger::new(run.budget, 1.0 - ARRAY_SHARE, states as f64 * Batch::bytes_each(groups));
        let gather = |(): &mut (), target: usize| {
            let (node, mut cells) = (&stage.nodes[target], borrow().pop().unwrap_or_default());
            cells.prepare(&node.axes)?;
            let gathered = vectorised(
                #[inline(always)]
                || {
                    for edge in &edges[target] {
                        follow(
                            run,
                            (&stage, node, sums.twins),
                            (edge, &held[edge.source].1),
                            &mut cells,
                        )?;
                    }
                    cells.drain((run, &ledger), &node.axes, stage.total, threshold)
                },
            )?;
            borrow().push(cells);
            Ok(gathered)
        };
        largest =
            volumes.iter().zip(arrivals).map(|(&v, a)| Cells::bytes(v, a)).fold(largest, f64::max);
        let room = (ARRAY_SHARE * run.budget.memory / largest).max(1.0) as usize;
        borrow().truncate(room);
        let gathered =
            run.map(stage.nodes.len(), run.workers_for(work).min(room), || (), gather)?;
        held = Vec::new();
        for (node, (decided, states)) in stage.nodes.into_iter().zip(gathered) {
            tail = tail + decided;
            meter.charge(slowness * STATE_WORK * count_of(&states))?;
            held.extend((!states.is_empty()).then_some((node.counts, states)));
        }
        if held.is_empty() {
            break;
        }
    }
    Ok(tail)
}
