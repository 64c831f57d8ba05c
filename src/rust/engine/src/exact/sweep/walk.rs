//! The sweep itself: states carried from block to block.
//!
//! Each target gathers its own states, so threads share nothing and every sum
//! is taken in one order, whatever their number.

use super::design::Design;
use super::graph::{deal, Node};
use super::merge;
use super::states::States;
use super::transfer::{self, Scratch};
use crate::run::{Ledger, Meter, Run};
use crate::Result;

/// The share of memory set aside for merging, so that no limit depends on the thread count.
const MERGING_SHARE: f64 = 0.25;

/// The end of a sweep.
pub(super) struct Outcome {
    /// The probability that some comparison rejects.
    pub rejected: f64,
    /// The states that end within the band.
    last: Vec<(Node, States)>,
}

impl Outcome {
    /// Shows `visit` the largest evidence and the probability of each state within the band.
    pub fn for_each(
        &self,
        run: &Run,
        design: &Design,
        mut visit: impl FnMut(f64, f64),
    ) -> Result<()> {
        for (node, states) in &self.last {
            for (state, &mass) in states.masses.iter().enumerate() {
                if state % 4096 == 0 {
                    run.check()?;
                }
                let evidence =
                    design.comparisons.iter().enumerate().filter_map(|(column, comparison)| {
                        let (sum, tie_terms) =
                            node.windows[column].decode(states.column(column)[state])?;
                        Some(comparison.evidence(&design.group_sizes, sum, tie_terms))
                    });
                visit(evidence.fold(f64::NEG_INFINITY, f64::max), mass);
            }
        }
        Ok(())
    }
}

/// Sweeps `design`. `overall` turns the share of this sweep that is done into that of the task.
///
/// `review` sees the meter after each block, and may end the sweep.
pub(super) fn walk(
    run: &Run,
    meter: &mut Meter,
    design: &Design,
    overall: impl Fn(f64) -> f64,
    mut review: impl FnMut(&Meter) -> Result<()>,
) -> Result<Outcome> {
    let root = Node::root(design)?;
    if root.is_safe() || root.volume() == 0.0 {
        return Ok(Outcome { rejected: if root.is_safe() { 0.0 } else { 1.0 }, last: Vec::new() });
    }
    let mut held =
        vec![(root, States { codes: vec![0; design.comparisons.len()], masses: vec![1.0] })];
    let mut rejected = 0.0;
    let merging_bytes = MERGING_SHARE * run.budget.memory;
    let bytes_each = States::bytes_each(design);

    for block in 0..design.block_ends.len() {
        run.report("Counting arrangements", overall(block as f64 / design.block_ends.len() as f64));
        let sources: Vec<(&Node, f64)> =
            held.iter().map(|(node, states)| (node, states.masses.len() as f64)).collect();
        let bytes_held =
            sources.iter().map(|source| Node::bytes(design) + source.1 * bytes_each).sum();
        let mut unlimited = Meter::new(f64::INFINITY);
        let layer = deal(run, (meter, &mut unlimited), design, block, &sources, bytes_held)?;

        let ledger = Ledger::new(run.budget, 1.0 - MERGING_SHARE, layer.bytes);
        let allocate = |len: usize| {
            ledger.claim(len as f64 * bytes_each)?;
            States::zeroed(design.comparisons.len(), len)
        };
        let largest = layer
            .targets
            .iter()
            .map(|target| merge::bytes(target, merging_bytes))
            .fold(1.0, f64::max);
        let workers = run.workers_for(layer.work).min((merging_bytes / largest).max(1.0) as usize);
        let gather = |scratch: &mut Scratch, index: usize| {
            let context = transfer::Context {
                run,
                design,
                sources: &held,
                merging_bytes,
                allocate: &allocate,
            };
            context.gather(&layer.targets[index], scratch)
        };
        let gathered = run.map(layer.targets.len(), workers, || Scratch::new(design), gather)?;

        held = Vec::new();
        for (target, (mass, states)) in layer.targets.into_iter().zip(gathered) {
            rejected += mass;
            meter.charge(merge::work(&target, states.masses.len() as f64))?;
            if !states.masses.is_empty() {
                held.push((target.node, states));
            }
        }
        review(meter)?;
    }
    Ok(Outcome { rejected, last: held })
}
