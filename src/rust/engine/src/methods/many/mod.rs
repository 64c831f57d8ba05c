//! Many responses against one design, adjusted by the greatest statistic (Westfall and Young 1993).
//!
//! Each arrangement of the labels serves all R responses, so a draw costs O(R N).
//! The responses stand in increasing order of their statistic, and one running
//! maximum gives every step-down count. Memory does not grow with the draws.

mod statistics;

pub use statistics::{Layout, Responses, Shape};

use crate::numeric::tolerance::STANDARDIZED_TOLERANCE;
use crate::run::{Candidates, Meter, Run, Seed, Stream};
use crate::sample::allocation::Allocation;
use crate::sample::design::choose;
use crate::sample::driver::{simulate_anywhere, Portable, Simulation, CHUNK};
use crate::{algorithm, Error, Result};
use statistics::{Arrangement, LANES};

/// The observed statistics of all responses, ordered for the step-down counts.
pub struct Family {
    responses: Responses,
    /// The least statistic that reaches each response's own, in increasing order.
    edges: Vec<f64>,
    /// The responses in that order.
    order: Vec<usize>,
    /// Each one's statistic with its sign, and for Steel's test the treatment that gave it.
    pub observed: Vec<(f64, u32)>,
}

impl Family {
    /// For the responses as they were observed.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn new(run: &Run, mut responses: Responses) -> Result<Self> {
        let observed = responses.observed(run)?;
        let evidence: Vec<f64> =
            observed.iter().map(|own| responses.layout.evidence(own.0)).collect();
        let mut order: Vec<usize> = (0..observed.len()).collect();
        order.sort_by(|&a, &b| evidence[a].total_cmp(&evidence[b]));
        responses.reorder(&order);
        let edge = |&at: &usize| evidence[at] - STANDARDIZED_TOLERANCE * (1.0 + evidence[at].abs());
        Ok(Self { edges: order.iter().map(edge).collect(), responses, order, observed })
    }

    /// For each response, the arrangements that reach it: by itself, by it or a weaker one, and by the greatest last.
    fn counts(&self, run: &Run, arrangements: &[Arrangement]) -> Result<Vec<u16>> {
        let (size, count) = (self.edges.len(), arrangements.len());
        let (mut counts, mut greatest) = (vec![0; 3 * size], vec![f64::NEG_INFINITY; count]);
        let (mut values, batch) = (vec![0.0; LANES * count], self.responses.batch(arrangements));
        for (block, edges) in self.edges.chunks(LANES).enumerate() {
            run.check()?;
            self.responses.evidence(run, block, &batch, &mut values)?;
            for ((&edge, values), at) in
                edges.iter().zip(values.chunks_exact(count)).zip(block * LANES..)
            {
                let (mut alone, mut stepped) = (0_u64, 0_u64);
                for (&value, greatest) in values.iter().zip(&mut greatest) {
                    *greatest = if value > *greatest { value } else { *greatest };
                    (alone, stepped) =
                        (alone + u64::from(value >= edge), stepped + u64::from(*greatest >= edge));
                }
                (counts[at], counts[size + at]) = (alone as u16, stepped as u16);
            }
        }
        for value in greatest {
            if let Some(last) = self.edges.partition_point(|&edge| edge <= value).checked_sub(1) {
                counts[2 * size + last] += 1;
            }
        }
        Ok(counts)
    }

    /// Each response's own, step-down and single-step p-value, from counts that leave out so many `more` that reach all.
    fn p_values(&self, mut counts: Vec<f64>, more: f64, total: f64) -> Vec<f64> {
        let size = self.edges.len();
        for at in (0..size - 1).rev() {
            counts[size + at] = counts[size + at].max(counts[size + at + 1]);
            counts[2 * size + at] += counts[2 * size + at + 1];
        }
        let mut found = vec![0.0; 3 * size];
        for (at, count) in counts.into_iter().enumerate() {
            found[at / size * size + self.order[at % size]] = (count + more) / total;
        }
        found
    }
}

fn add(counts: &mut [f64], more: Vec<u16>) {
    counts.iter_mut().zip(more).for_each(|(count, more)| *count += f64::from(more));
}

impl Simulation for Family {
    type Tally = Vec<u16>;

    fn work_per_draw(&self) -> f64 {
        self.responses.work()
    }

    fn bytes_per_thread(&self) -> f64 {
        (1600 * self.edges.len()
            + 20 * CHUNK as usize * self.responses.layout.allocation.groups.len()) as f64
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<u16>> {
        let layout = &self.responses.layout;
        let (mut labels, mut scratch) = (layout.allocation.first(), Vec::new());
        let draw = |_| {
            layout.allocation.shuffle(stream, &mut labels, &mut scratch);
            run.check().map(|()| layout.arrangement(&labels))
        };
        self.counts(run, &(0..draws).map(draw).collect::<Result<Vec<_>>>()?)
    }
}

impl Portable for Family {
    fn packed_size(&self) -> usize {
        3 * self.edges.len()
    }

    fn pack(&self, tally: Vec<u16>) -> Vec<f64> {
        tally.into_iter().map(f64::from).collect()
    }

    fn unpack(&self, numbers: &[f64]) -> Vec<u16> {
        numbers.iter().map(|&count| count as u16).collect()
    }
}

/// The number of distinct arrangements.
fn orders(allocation: &Allocation) -> f64 {
    let mut total = 1.0;
    for stratum in &allocation.strata {
        let mut left = stratum.objects.len();
        for &(_, count) in &stratum.shares {
            total *= choose(left, count as usize);
            left -= count as usize;
        }
    }
    total
}

impl Candidates for Family {
    type Output = Vec<f64>;

    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<Vec<f64>> {
        let layout = &self.responses.layout;
        meter.foresee(orders(&layout.allocation) * self.responses.work())?;
        run.budget.afford(self.bytes_per_thread())?;
        meter.record_algorithm(algorithm::COMPLETE_ENUMERATION);
        let (mut labels, mut scratch) = (layout.allocation.first(), Vec::new());
        let (mut counts, mut total, mut batch) = (vec![0.0; 3 * self.edges.len()], 0.0, Vec::new());
        loop {
            batch.push(layout.arrangement(&labels));
            let has_more = layout.allocation.advance(&mut labels, &mut scratch);
            if batch.len() == CHUNK as usize || !has_more {
                add(&mut counts, self.counts(run, &batch)?);
                total += std::mem::take(&mut batch).len() as f64;
                run.report("Enumerating", total / orders(&layout.allocation));
            }
            if !has_more {
                return Ok(self.p_values(counts, 0.0, total));
            }
        }
    }

    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<Vec<f64>> {
        let mut counts = vec![0.0; 3 * self.edges.len()];
        simulate_anywhere(run, self, draws, seed, |more| {
            add(&mut counts, more);
            Ok(())
        })?;
        Ok(self.p_values(counts, 1.0, (draws + 1) as f64))
    }

    fn asymptotic(&self, _: &Run) -> Result<Vec<f64>> {
        Err(Error::Invalid("the greatest statistic has no limit law"))
    }

    fn work_per_draw(&self) -> f64 {
        self.responses.work()
    }

    fn approximation_is_sound(&self) -> bool {
        false
    }
}
