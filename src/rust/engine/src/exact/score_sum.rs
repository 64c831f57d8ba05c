//! The sum of the scores that are drawn from each of several urns.
//!
//! A stage decides how many are drawn from one block of tied scores, and a node
//! holds how many remain to be drawn from the urn. On a lattice this is the
//! shift algorithm; for other scores the network meets in the middle.

use super::network::draws::for_each_draw;
use super::network::{Edges, Graph, Network};
use crate::run::{Meter, Run};
use crate::Result;

/// Scores from which some are drawn without replacement.
#[derive(Clone, Debug)]
pub struct Urn {
    /// Each distinct score with its count, in increasing order.
    pub blocks: Vec<(i64, u32)>,
    /// How many are drawn.
    pub draws: u32,
}

struct Stage {
    score: i64,
    /// The size of this block, and of the urn's later blocks together.
    sizes: [u32; 2],
    /// The number to draw, if this block opens its urn.
    opens: Option<u32>,
    /// The score of the urn's last block, if no other follows this one.
    last: Option<i64>,
}

struct Stages(Vec<Stage>);

impl Network for Stages {
    fn stages(&self) -> usize {
        self.0.len()
    }

    fn root(&self) -> Vec<u32> {
        vec![0]
    }

    fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
        let Stage { score, sizes, opens, last } = self.0[stage];
        for_each_draw(&sizes, opens.unwrap_or(node[0]), &mut |taken, probability| {
            let value = score * i64::from(taken[0]) + last.unwrap_or(0) * i64::from(taken[1]);
            edges.push(&[if last.is_some() { 0 } else { taken[1] }], value, probability)
        })
    }
}

/// The graph of the sum over at least one urn; sums are equal within `tolerance`.
///
/// # Errors
/// `Work`, `Memory` or `Interrupted`.
pub fn graph(run: &Run, meter: &mut Meter, urns: &[Urn], tolerance: i64) -> Result<Graph> {
    let mut stages = Vec::new();
    for Urn { blocks, draws } in urns {
        let mut later: u32 = blocks.iter().map(|block| block.1).sum();
        let dealt = (blocks.len() - 1).max(1);
        for (place, &(score, size)) in blocks[..dealt].iter().enumerate() {
            later -= size;
            stages.push(Stage {
                score,
                sizes: [size, later],
                opens: (place == 0).then_some(*draws),
                last: (place + 1 == dealt).then_some(blocks[blocks.len() - 1].0),
            });
        }
    }
    Graph::new(run, meter, &Stages(stages), tolerance, None)
}
