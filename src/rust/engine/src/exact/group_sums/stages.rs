//! The nodes after each score, with the sums that they can have and what their states cost.

use super::merging::{layout, Axis, Cells};
use super::nodes::{running_sums, with_total};
use super::GroupSums;
use crate::run::Run;
use crate::{Error, Result};

// Steps, fitted to timings.
pub(super) const MOVE_WORK: f64 = 2.0;
pub(super) const STATE_WORK: f64 = 6.0;
pub(super) const CELL_WORK: f64 = 0.015;
pub(super) const NODE_WORK: f64 = 5000.0;

/// The share of the memory for the threads' arrays, so that no limit depends on their number.
pub(super) const ARRAY_SHARE: f64 = 0.35;

const TOO_WIDE: Error = Error::TooLarge("the scores have too many digits");

/// The counts of one node, and what its sums can be.
pub(super) struct Node {
    pub counts: Vec<u32>,
    pub axes: Vec<Axis>,
}

/// The nodes after one score.
pub(super) struct Stage<'a> {
    pub score: i64,
    /// The stratum's places, and how many of them were free before this score.
    pub places: &'a [u32],
    pub free: usize,
    /// Whether this score opens its stratum.
    pub is_first: bool,
    /// The sum of all scores so far.
    pub total: i64,
    pub nodes: Vec<Node>,
}

/// The stages of all strata, which are made as they are asked for.
pub(super) fn stages<'a>(sums: &'a GroupSums) -> impl Iterator<Item = Stage<'a>> {
    // For each group, the least and greatest sum of the strata so far.
    let (mut pasts, mut total) = (vec![(0, 0); sums.weights.len()], 0);
    sums.strata.iter().zip(sums.futures()).flat_map(move |(deal, future)| {
        let (running, size, before) =
            (running_sums(&deal.scores), deal.scores.len(), (pasts.clone(), total));
        for (past, &places) in pasts.iter_mut().zip(&deal.places) {
            past.0 += running[places as usize];
            past.1 += running[size] - running[size - places as usize];
        }
        total += running[size];
        (1..=size).map(move |dealt| {
            let axis = |(group, &count): (usize, &u32)| {
                let (count, free) = (count as usize, (deal.places[group] - count) as usize);
                let least = before.0[group].0 + running[count];
                let most = before.0[group].1 + running[dealt] - running[dealt - count];
                let ends = (
                    future[group].0 + (running[dealt + free] - running[dealt]) as f64,
                    future[group].1 + (running[size] - running[size - free]) as f64,
                );
                Axis { least, len: most - least + 1, ends, weight: sums.weights[group] }
            };
            let node = |counts: Vec<u32>| Node {
                axes: counts.iter().enumerate().map(axis).collect(),
                counts,
            };
            Stage {
                score: deal.scores[dealt - 1],
                places: &deal.places,
                free: size - dealt + 1,
                is_first: dealt == 1,
                total: before.1 + running[dealt],
                nodes: with_total(&deal.places, sums.twins, dealt as u32)
                    .into_iter()
                    .map(node)
                    .collect(),
            }
        })
    })
}

impl Stage<'_> {
    /// What its steps count as. They are reckoned for two threads, and one node takes one.
    pub fn slowness(&self) -> f64 {
        if self.nodes.len() == 1 {
            2.0
        } else {
            1.0
        }
    }

    pub fn volumes(&self, run: &Run) -> Result<Vec<f64>> {
        self.nodes.iter().map(|node| node.volume(run)).collect()
    }
}

impl Node {
    /// The cells of its array, unless they pass a limit.
    fn volume(&self, run: &Run) -> Result<f64> {
        if self.axes.iter().any(|axis| axis.least + axis.len > i64::from(u16::MAX)) {
            return Err(TOO_WIDE);
        }
        let volume = layout(&self.axes).0;
        run.budget.afford(2.0 * Cells::bytes(volume, 0.0) / ARRAY_SHARE)?;
        (volume < f64::from(u32::MAX)).then_some(volume).ok_or(TOO_WIDE)
    }
}
