//! The work and memory of a sweep, estimated from its nodes alone.
//!
//! A node holds no more states than arrive at it, and no more than its codes
//! can tell apart; with large ties few paths lead to it, and it holds fewer. The walk ends as soon as the estimate passes the limit, which
//! for a hopeless problem is after a few blocks.

use super::design::Design;
use super::graph::{deal, Node};
use super::states::States;
use crate::run::{Meter, Run};
use crate::Result;

/// The share of a forecast's states that is surely needed, by which memory is judged.
const SURE_SHARE: f64 = 0.5;

/// Comparisons that close a cycle of groups are correlated with the others, and
/// each leaves about this share of the combinations of codes in use.
const SHARE_PER_CYCLE: f64 = 0.5;

/// Paths crowd on the central states, so the share that they reach grows as slowly as this power
/// of their number; fitted.
const CROWDING: f64 = 0.25;

/// Charges `meter` with the estimated work of `design`, and returns that of each block.
///
/// The work on nodes and edges is really done here, and is counted on a meter of its `own` too.
pub(super) fn walk(
    run: &Run,
    (meter, own): (&mut Meter, &mut Meter),
    design: &Design,
) -> Result<Vec<f64>> {
    let (root, mut works) = (Node::root(design)?, Vec::new());
    if root.is_safe() || root.volume() == 0.0 {
        return Ok(works);
    }
    let (mut nodes, mut paths) = (vec![(root, 1.0)], vec![1.0]);
    for block in 0..design.block_ends.len() {
        let before = meter.spent();
        let sources: Vec<(&Node, f64)> =
            nodes.iter().map(|(node, states)| (node, *states)).collect();
        let states: f64 = sources.iter().map(|source| source.1).sum();
        let layer = deal(
            run,
            (meter, own),
            design,
            block,
            &sources,
            states * States::bytes_each(design) * SURE_SHARE,
        )?;
        nodes = Vec::new();
        let earlier = std::mem::take(&mut paths);
        for target in layer.targets {
            let arriving: f64 = target.edges().map(|edge| earlier[edge.0]).sum();
            let states =
                target.inflow.min(reached(distinct_states(design, &target.node), arriving));
            meter.charge(super::merge::work(&target, states))?;
            if states > 0.0 {
                nodes.push((target.node, states));
                paths.push(arriving);
            }
        }
        // Nodes multiply until half the values are placed, and then thin out as they grew.
        let mirror = design.placed(design.block_ends.len()) - design.placed(block + 1);
        let blocks_as_wide =
            design.block_ends.partition_point(|&end| end <= mirror).saturating_sub(block + 1);
        let ahead = (blocks_as_wide * nodes.len()) as f64 * Node::least_work(design);
        meter.foresee(ahead).and(own.foresee(ahead))?;
        works.push(meter.spent() - before);
    }
    Ok(works)
}

/// About how many of so many `states` are the ends of so many `paths`.
fn reached(states: f64, paths: f64) -> f64 {
    (states * (1.0 + (states / paths).powf(CROWDING)).powf(-CROWDING.recip())).max(states.min(1.0))
}

/// About how many states `node` can hold once twin groups are in order.
fn distinct_states(design: &Design, node: &Node) -> f64 {
    if node.volume() == 0.0 {
        return 0.0;
    }
    let mut states: f64 = node.windows.iter().map(|window| window.likely_codes).product();
    let varying = node.windows.iter().filter(|window| window.codes > 1).count();
    states *= SHARE_PER_CYCLE.powi(varying.saturating_sub(node.left.len() - 1) as i32);
    for twins in design.twins(&node.left) {
        // Multisets of r among n patterns number n^r times this factor.
        let columns = (0..node.left.len()).filter_map(|other| design.column(twins.start, other));
        let patterns: f64 = columns.map(|column| node.windows[column].likely_codes).product();
        states *=
            (0..twins.len()).map(|i| (1.0 + i as f64 / patterns) / (i + 1) as f64).product::<f64>();
    }
    states.max(1.0)
}
