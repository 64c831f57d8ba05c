//! The nodes after each block, the edges into them, and what following those costs.

use super::design::{Design, Scale};
use super::window::{Cut, Window};
use crate::numeric::hypergeometric::count_deals;
use crate::run::{Meter, Run};
use crate::Result;
use std::collections::HashMap;

// Steps, fitted to timings of the sweep.
const BLOCK_WORK: f64 = 2000.0;
const EDGE_WORK: f64 = 200.0;
const EDGE_WORK_PER_COLUMN: f64 = 40.0;
const NODE_WORK_PER_COLUMN: f64 = 300.0;
const TRANSFER_WORK: f64 = 2.0;
const TRANSFER_WORK_PER_COLUMN: f64 = 1.0;
const TRANSFER_WORK_PER_OWN_COLUMN: f64 = 15.0;

/// The places left in each group, with exchangeable groups in order.
pub(super) struct Node {
    pub left: Vec<u32>,
    pub windows: Vec<Window>,
}

impl Node {
    fn new(design: &Design, cut: &Cut, left: &[u32]) -> Result<Self> {
        let windows =
            design.comparisons.iter().map(|comparison| Window::new(cut, comparison, left));
        Ok(Self { left: left.to_vec(), windows: windows.collect::<Result<_>>()? })
    }

    /// The node before the first block. Its one state has all codes 0.
    pub fn root(design: &Design) -> Result<Self> {
        Self::new(design, &Cut::new(design, 0), &design.group_sizes)
    }

    /// The number of combinations of codes; 0 if every state rejects.
    pub fn volume(&self) -> f64 {
        self.windows.iter().map(|window| f64::from(window.codes)).product()
    }

    /// Whether no state that arrives can ever reject.
    pub fn is_safe(&self) -> bool {
        self.windows.iter().all(|window| window.always_safe)
    }

    /// The steps of making a node and two edges out of it.
    pub fn least_work(design: &Design) -> f64 {
        let columns = design.comparisons.len() as f64;
        NODE_WORK_PER_COLUMN * (columns + 2.0) + 2.0 * (EDGE_WORK + EDGE_WORK_PER_COLUMN * columns)
    }

    pub fn bytes(design: &Design) -> f64 {
        (300 + 8 * design.group_sizes.len() + 128 * design.comparisons.len()) as f64
    }
}

/// A node with the edges into it.
pub(super) struct Target {
    pub node: Node,
    /// The states that arrive, before equal ones merge.
    pub inflow: f64,
    /// For each edge, its source and then the places left, in the source's order of groups.
    edges: Vec<u32>,
}

impl Target {
    /// Each edge as its source and the places that it leaves.
    pub fn edges(&self) -> impl Iterator<Item = (usize, &[u32])> {
        self.edges.chunks_exact(self.node.left.len() + 1).map(|edge| (edge[0] as usize, &edge[1..]))
    }
}

/// The targets of one block.
pub(super) struct Layer {
    pub targets: Vec<Target>,
    /// The steps that moving the states will take.
    pub work: f64,
    /// The bytes of the layer and of what was held before.
    pub bytes: f64,
}

/// Deals the block numbered `block` from `sources`, each with its number of states.
///
/// All work is charged before it is done: all of it to `meter`, and that which does not depend on
/// the states to `graph` too.
pub(super) fn deal(
    run: &Run,
    (meter, graph): (&mut Meter, &mut Meter),
    design: &Design,
    block: usize,
    sources: &[(&Node, f64)],
    bytes_held: f64,
) -> Result<Layer> {
    let size = design.block_ends[block] - design.placed(block);
    let (groups, columns) = (design.group_sizes.len(), design.comparisons.len() as f64);
    let own_ties = design.comparisons.iter().any(|comparison| comparison.scale == Scale::OwnTies);
    let per_column = if own_ties { TRANSFER_WORK_PER_OWN_COLUMN } else { TRANSFER_WORK_PER_COLUMN };
    meter
        .charge(BLOCK_WORK + if own_ties { 10.0 * design.block_ends.len() as f64 } else { 0.0 })?;

    let mut layer = Layer { targets: Vec::new(), work: 0.0, bytes: bytes_held };
    for (index, (node, states)) in sources.iter().enumerate() {
        if index % 256 == 0 || size > 256 {
            run.check()?;
        }
        let edges = count_deals(&node.left, size);
        let per_state = TRANSFER_WORK + per_column * columns;
        let per_edge = EDGE_WORK + EDGE_WORK_PER_COLUMN * columns;
        let work = edges * (per_edge + states * per_state);
        meter.charge(work).and(graph.charge(edges * per_edge))?;
        layer.work += work;
        // Growing vectors may hold twice their length.
        layer.bytes += edges * 8.0 * (groups + 1) as f64;
    }
    run.budget.afford(layer.bytes)?;

    let cut = Cut::new(design, block + 1);
    let mut known: HashMap<Vec<u32>, Option<usize>> = HashMap::new();
    let (mut order, mut sorted, mut dealt) = (Vec::new(), Vec::new(), 0_u64);
    for (source, &(node, states)) in sources.iter().enumerate() {
        for_each_deal(&mut node.left.clone(), 0, size, &mut |left| {
            dealt += 1;
            if dealt % 4096 == 0 {
                run.check()?;
            }
            design.sort_groups(left, &mut order);
            sorted.clear();
            sorted.extend(order.iter().map(|&group| left[group]));
            let place = match known.get(&sorted) {
                Some(&place) => place,
                None => {
                    let work = NODE_WORK_PER_COLUMN * (columns + 2.0);
                    meter.charge(work).and(graph.charge(work))?;
                    layer.bytes += Node::bytes(design);
                    run.budget.afford(layer.bytes)?;
                    let node = Node::new(design, &cut, &sorted)?;
                    let place = (!node.is_safe()).then(|| {
                        layer.targets.push(Target { node, inflow: 0.0, edges: Vec::new() });
                        layer.targets.len() - 1
                    });
                    known.insert(sorted.clone(), place);
                    place
                }
            };
            if let Some(target) = place.map(|place| &mut layer.targets[place]) {
                target.inflow += states;
                target.edges.push(source as u32);
                target.edges.extend_from_slice(left);
            }
            Ok(())
        })?;
    }
    Ok(layer)
}

/// Visits the places left after each way to deal `size` values to the groups from `group` on.
fn for_each_deal(
    left: &mut [u32],
    group: usize,
    size: u32,
    visit: &mut impl FnMut(&[u32]) -> Result<()>,
) -> Result<()> {
    if size == 0 {
        return visit(left);
    }
    let (here, later) = (left[group], left[group + 1..].iter().sum::<u32>());
    for taken in size.saturating_sub(later)..=size.min(here) {
        left[group] = here - taken;
        for_each_deal(left, group + 1, size - taken, visit)?;
    }
    left[group] = here;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_the_deals_that_it_visits() {
        for size in 1..=12 {
            let mut visited = Vec::new();
            let mut note = |left: &[u32]| {
                visited.push(left.to_vec());
                Ok(())
            };
            for_each_deal(&mut [3, 0, 7, 2], 0, size, &mut note).unwrap();
            let totals =
                (0..=3).flat_map(|a| (0..=7).flat_map(move |b| (0..=2).map(move |c| a + b + c)));
            let expected = totals.filter(|&total| total == size).count();
            visited.dedup();
            assert_eq!(visited.len(), expected);
            assert_eq!(count_deals(&[3, 0, 7, 2], size), expected as f64);
        }
    }
}
