//! The work and memory of a sweep, estimated from its nodes alone.
//!
//! A node holds no more states than arrive at it, and no more than its codes
//! can tell apart. The walk ends as soon as the estimate passes the limit, which
//! for a hopeless problem is after a few blocks.

use super::design::Design;
use super::graph::{deal, Node};
use super::states::States;
use crate::run::{Meter, Run};
use crate::Result;

/// The factor by which a forecast may pass a limit and the sweep still be tried.
pub(super) const SLACK: f64 = 2.0;

/// Charges `meter` with the estimated work of `design`.
pub(super) fn walk(run: &Run, meter: &mut Meter, design: &Design) -> Result<()> {
    let root = Node::root(design)?;
    if root.is_safe() || root.volume() == 0.0 {
        return Ok(());
    }
    let mut nodes = vec![(root, 1.0)];
    for block in 0..design.block_ends.len() {
        let sources: Vec<(&Node, f64)> =
            nodes.iter().map(|(node, states)| (node, *states)).collect();
        let states: f64 = sources.iter().map(|source| source.1).sum();
        let layer =
            deal(run, meter, design, block, &sources, states * States::bytes_each(design) / SLACK)?;
        nodes = Vec::new();
        for target in layer.targets {
            let states = target.inflow.min(distinct_states(design, &target.node));
            meter.charge(super::merge::work(&target, states))?;
            if states > 0.0 {
                nodes.push((target.node, states));
            }
        }
    }
    Ok(())
}

/// About how many states `node` can hold once twin groups are in order.
fn distinct_states(design: &Design, node: &Node) -> f64 {
    let mut states = node.volume();
    for twins in design.twins(&node.left) {
        // Multisets of r among n patterns number n^r times this factor.
        let columns = (0..node.left.len()).filter_map(|other| design.column(twins.start, other));
        let patterns: f64 =
            columns.map(|column| f64::from(node.windows[column].codes.max(1))).product();
        states *=
            (0..twins.len()).map(|i| (1.0 + i as f64 / patterns) / (i + 1) as f64).product::<f64>();
    }
    let all_safe = design.edge.is_some() && node.windows.iter().all(|window| window.safe.is_some());
    (states - f64::from(u8::from(all_safe))).round()
}
