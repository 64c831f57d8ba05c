//! Cochran's (1950) Q: binary responses shuffled within blocks.
//!
//! Q rises with the sum of the treatments' squared totals. A stage deals one
//! block's successes, and a node holds the totals so far in increasing order.

use super::{Atoms, Observed, Statistic};
use crate::exact::network::draws::for_each_draw;
use crate::exact::network::{Edges, Graph, Network};
use crate::methods::question::law_of;
use crate::numeric::tolerance::LATTICE_TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::walk::sums::{Form, GroupTotals};
use crate::sample::walk::swaps::Swaps;
use crate::sample::walk::AnyWalk;
use crate::Result;
use rand::Rng;

/// The sum of the treatments' squared totals.
pub struct Cochran {
    /// The successes in each block; at least one block.
    pub successes: Vec<u32>,
    /// The successes of each treatment.
    pub totals: Vec<u32>,
}

fn sum_of_squares(totals: &[u32]) -> f64 {
    totals.iter().map(|&total| f64::from(total).powi(2)).sum()
}

impl Network for Cochran {
    fn stages(&self) -> usize {
        self.successes.len()
    }

    fn only_widens(&self) -> bool {
        true
    }

    fn root(&self) -> Vec<u32> {
        vec![0; self.totals.len()]
    }

    fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
        let runs: Vec<u32> = node.chunk_by(|a, b| a == b).map(|same| same.len() as u32).collect();
        let mut child = node.to_vec();
        edges.spend(100.0 * runs.len() as f64)?;
        for_each_draw(&runs, self.successes[stage], &mut |taken, probability| {
            child.copy_from_slice(node);
            let (mut end, mut value) = (0, 0);
            for (&run, &taken) in runs.iter().zip(taken) {
                // Raising the last of each run keeps the totals in order.
                end += run as usize;
                value += i64::from(taken) * (2 * i64::from(node[end - 1]) + 1);
                child[end - taken as usize..end].fill(node[end - 1] + 1);
            }
            edges.push(&child, value, probability)
        })
    }
}

impl Statistic for Cochran {
    fn observed(&self) -> Observed {
        Observed { value: sum_of_squares(&self.totals), tolerance: LATTICE_TOLERANCE }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let graph = Graph::new(run, meter, self, 0, None)?;
        law_of(run, meter, &graph, |sum| sum as f64)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: crate::Sides) -> Result<crate::Tail> {
        let graph = Graph::new(run, meter, self, 0, None)?;
        self.observed().tail_in(run, meter, graph, 0.0, sides)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let treatments = self.totals.len() as f64;
        (
            treatments + 8.0 * self.successes.iter().map(|&count| f64::from(count)).sum::<f64>(),
            12.0 * treatments,
        )
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut order: Vec<usize> = (0..self.totals.len()).collect();
        for value in values {
            run.check()?;
            let mut totals = self.root();
            for &successes in &self.successes {
                for place in 0..successes as usize {
                    let chosen = stream.random_range(place..order.len());
                    order.swap(place, chosen);
                    totals[order[place]] += 1;
                }
            }
            *value = sum_of_squares(&totals);
        }
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let (treatments, blocks) = (self.totals.len(), self.successes.len());
        let block =
            |&count: &u32| (0..treatments as u32).map(move |place| f64::from(place < count));
        let totals = GroupTotals {
            scores: self.successes.iter().flat_map(block).collect(),
            centres: vec![0.0; treatments],
            form: Form::Squares(vec![1.0; treatments]),
        };
        let labels = (0..treatments as u32).cycle().take(treatments * blocks).collect();
        Ok(Swaps::boxed(totals, labels, vec![treatments; blocks]))
    }
}
