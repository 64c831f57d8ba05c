//! Moving states along the edges into one node.
//!
//! States move in batches, one column at a time, so the inner loops vectorise.

use super::batch::{Batch, BATCH};
use super::design::Design;
use super::graph::{Node, Target};
use super::merge::{self, Dense, Sink, Sparse};
use super::states::{Allocate, States};
use super::window::Change;
use crate::numeric::hypergeometric;
use crate::numeric::simd::vectorised;
use crate::run::Run;
use crate::{Error, Result};

/// The buffers that one thread reuses from node to node.
pub(super) struct Scratch {
    batch: Batch,
    cells: Vec<f64>,
}

impl Scratch {
    pub fn new(design: &Design) -> Self {
        Self { batch: Batch::new(design.comparisons.len()), cells: Vec::new() }
    }
}

/// What all targets of a block share.
pub(super) struct Context<'a> {
    pub run: &'a Run<'a>,
    pub design: &'a Design<'a>,
    pub sources: &'a [(Node, States)],
    pub merging_bytes: f64,
    pub allocate: Allocate<'a>,
}

impl Context<'_> {
    /// The probability that is rejected on the way into `target`, and the states that remain.
    pub fn gather(&self, target: &Target, scratch: &mut Scratch) -> Result<(f64, States)> {
        let Scratch { batch, cells } = scratch;
        let windows = &target.node.windows;
        if target.node.volume() == 0.0 {
            let mass = |(source, left): (usize, &[u32])| {
                let (node, states) = &self.sources[source];
                hypergeometric::transition(&node.left, left) * states.masses.iter().sum::<f64>()
            };
            return Ok((target.edges().map(mass).sum(), States::default()));
        }
        if merge::is_dense(target, self.merging_bytes) {
            return self.gather_into(Dense::new(windows, cells)?, target, batch);
        }
        *cells = Vec::new();
        match merge::key_bits(windows) {
            0..=64 => {
                self.gather_into(Sparse::<u64>::new(windows, self.merging_bytes), target, batch)
            }
            65..=128 => {
                self.gather_into(Sparse::<u128>::new(windows, self.merging_bytes), target, batch)
            }
            _ => Err(Error::TooLarge("there are too many comparisons to follow at once")),
        }
    }

    fn gather_into(
        &self,
        mut sink: impl Sink,
        target: &Target,
        batch: &mut Batch,
    ) -> Result<(f64, States)> {
        vectorised(
            #[inline(always)]
            || {
                self.follow_edges(&mut sink, target, batch)?;
                sink.finish(self.allocate)
            },
        )
    }

    #[inline(always)]
    fn follow_edges(&self, sink: &mut impl Sink, target: &Target, batch: &mut Batch) -> Result<()> {
        let design = self.design;
        // A bubble sort of each run of twins.
        let mut exchanges = Vec::new();
        for twins in design.twins(&target.node.left) {
            for end in (twins.start + 1..twins.end).rev() {
                exchanges.extend((twins.start..end).map(|group| design.moves(group)));
            }
        }
        let (mut order, mut changes, mut batches) = (Vec::new(), Vec::new(), 0_u32);
        for (source, left) in target.edges() {
            let (node, states) = &self.sources[source];
            let weight = hypergeometric::transition(&node.left, left);
            design.sort_groups(left, &mut order);
            changes.clear();
            for comparison in &design.comparisons {
                let (a, b) = (order[comparison.first], order[comparison.second]);
                let change = Change {
                    sign: if a < b { 1 } else { -1 },
                    added: (node.left[a] * left[b]) as i32 - (node.left[b] * left[a]) as i32,
                    tied: node.left[a] - left[a] + node.left[b] - left[b],
                };
                changes
                    .push((design.column(a, b).expect("sorting groups keeps comparisons"), change));
            }
            for (index, masses) in states.masses.chunks(BATCH).enumerate() {
                batches += 1;
                if batches % 256 == 0 {
                    self.run.check()?;
                }
                let len = masses.len();
                batch.rejected[..len].fill(0);
                for ((window, new), &(column, change)) in
                    target.node.windows.iter().zip(&mut batch.columns).zip(&changes)
                {
                    let old = &states.column(column)[index * BATCH..][..len];
                    window.receive(&node.windows[column], change, old, new, &mut batch.rejected);
                }
                for moves in &exchanges {
                    batch.exchange_if_smaller(&target.node, moves, len);
                }
                sink.absorb(batch, masses, weight)?;
            }
        }
        Ok(())
    }
}
