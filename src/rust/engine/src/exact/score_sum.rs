//! The sum of the scores that are drawn from each of several urns.
//!
//! Large sums on a lattice go through Fourier inversion, and smaller ones through
//! dense arrays. Otherwise, and for a few large blocks of ties, a network meets in
//! the middle: a stage decides how many are drawn from one block, and a node holds
//! how many remain to be drawn. Where hardly any sums merge, four short lists do that quicker.

use super::fourier::Terms;
use super::handover::{self, Tails};
use super::network::draws::for_each_draw;
use super::network::{Edges, Graph, Network};
use super::quarters::Quarters;
use super::shift::{self, Halves};
use super::urn::Urn;
use crate::run::{Meter, Run};
use crate::{algorithm, Error, Result};

/// The share of the arrays' work that a trial of the network may spend, so that a failed trial
/// costs little.
const TRIAL_SHARE: f64 = 0.25;

/// With more blocks than this, dense arrays beat the network wherever they fit.
const FEW_BLOCKS: usize = 16;

/// Dense work that is too little to look for a quicker way.
const TRIVIAL_WORK: f64 = 1e7;

/// The network's steps for each block and for each path through half of it, fitted to timings.
const PATH_WORK: f64 = 500.0;

/// With less work than this, the network is as quick as four lists. With more than this many times
/// the limit, no tail is far enough out to bring them within it.
const LEAST_FOR_QUARTERS: f64 = 1e6;
const MOST_FOR_QUARTERS: f64 = 8.0;

/// The first tail is taken to bring this many times its work, as a second is usually asked for.
const BOTH_TAILS_FACTOR: f64 = 1.6;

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

/// The sum over at least one urn.
pub struct ScoreSum {
    urns: Vec<Urn>,
    tolerance: i64,
}

impl ScoreSum {
    /// Sums within `tolerance` are equal.
    pub fn new(mut urns: Vec<Urn>, tolerance: i64) -> Self {
        // Narrow laws first keep the running sum short for longest.
        urns.sort_by_key(|urn| urn.blocks[urn.blocks.len() - 1].0 - urn.blocks[0].0);
        Self { urns, tolerance }
    }

    /// About the log of the number of paths through the network.
    fn ln_paths(&self) -> f64 {
        let of_urn = |Urn { blocks, draws }: &Urn| {
            let units: u32 = blocks.iter().map(|block| block.1).sum();
            let ties = blocks[..(blocks.len() - 1).max(1)]
                .iter()
                .map(|block| f64::from(block.1).min(60.0 * f64::from(block.1).sqrt()).ln_1p());
            let most = f64::from((*draws).min(units - draws));
            ties.sum::<f64>().min(most * (blocks.len() as f64).ln())
        };
        self.urns.iter().map(of_urn).sum()
    }

    /// About the steps of the quicker of the network and of arrays that take `dense_work`.
    fn recursive_work(&self, dense_work: f64) -> f64 {
        if dense_work <= handover::LEAST_RIVAL_WORK {
            return dense_work;
        }
        let blocks: usize = self.urns.iter().map(|urn| urn.blocks.len()).sum();
        dense_work.min(PATH_WORK * blocks as f64 * (0.5 * self.ln_paths()).exp())
    }

    fn graph(&self, run: &Run, meter: &mut Meter) -> Result<Graph> {
        let (mut stages, mut span) = (Vec::new(), 0.0);
        for Urn { blocks, draws } in &self.urns {
            let mut later: u32 = blocks.iter().map(|block| block.1).sum();
            let (dealt, most) = ((blocks.len() - 1).max(1), f64::from((*draws).min(later - draws)));
            span += most * (blocks[blocks.len() - 1].0 - blocks[0].0) as f64;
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
        // The lists grow with the sums that can occur, or with some root of the paths.
        meter.foresee((0.05 * span * stages.len() as f64).min((self.ln_paths() / 3.0).exp()))?;
        Graph::new(run, meter, &Stages(stages), self.tolerance, None)
    }

    /// Whether to take the dense route of this cost, which is then charged, or else the `network`.
    fn network_unless_dense<T>(
        &self,
        run: &Run,
        meter: &mut Meter,
        (work, bytes): (f64, f64),
        network: impl FnOnce(&mut Meter) -> Result<T>,
    ) -> Result<Option<T>> {
        if meter.foresee(work).and(run.budget.afford(bytes)).is_err() {
            return network(meter).map(Some);
        }
        let blocks: usize = self.urns.iter().map(|urn| urn.blocks.len()).sum();
        if work > TRIVIAL_WORK && blocks <= FEW_BLOCKS.max(work.log2() as usize) {
            let mut trial = Meter::new(TRIAL_SHARE * work);
            match network(&mut trial) {
                Err(error) if error.is_out_of_reach() => {}
                other => {
                    meter.adopt_algorithm(&trial);
                    return other.map(Some);
                }
            }
        }
        meter.record_algorithm(algorithm::SHIFT);
        meter.charge(work).map(|()| None)
    }

    /// Its terms, for Fourier inversion.
    fn terms(&self) -> Result<Terms> {
        if self.tolerance > 0 {
            return Err(Error::TooLarge("the scores lie on no lattice"));
        }
        let mut terms = Terms::default();
        self.urns.iter().for_each(|urn| terms.add_urn(urn));
        Ok(terms)
    }

    /// Each sum, in increasing order, with its probability.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    pub fn law(&self, run: &Run, meter: &mut Meter) -> Result<Vec<(i64, f64)>> {
        let cost = shift::law_cost(&self.urns);
        let terms = (|_: &mut _| self.terms(), self.recursive_work(cost.0));
        if let Some(law) = handover::distribution(run, meter, terms)? {
            return Ok(law);
        }
        let network = |meter: &mut Meter| self.graph(run, meter)?.distribution(run, meter);
        match self.network_unless_dense(run, meter, cost, network)? {
            Some(law) => Ok(law),
            None => Ok(shift::law(run, &self.urns)?.atoms().collect()),
        }
    }

    /// Its tails, each of which can fail as [`Self::law`] does.
    pub fn tails<'a>(&'a self, run: &'a Run) -> Tails<'a> {
        let alone = (self.urns.len() == 1).then(|| &self.urns[0]);
        let cost = alone.map_or_else(|| shift::law_cost(&self.urns), Halves::cost);
        let by_recursion = move |meter: &mut Meter| Ok(self.listed_tails(run, meter, alone, cost));
        handover::tails(run, (|_: &mut _| self.terms(), self.recursive_work(cost.0)), by_recursion)
    }

    /// The tails by four lists where they suit, and otherwise by [`Self::recursive_tails`].
    fn listed_tails<'a>(
        &'a self,
        run: &'a Run,
        meter: &mut Meter,
        alone: Option<&'a Urn>,
        cost: (f64, f64),
    ) -> Tails<'a> {
        let work = Quarters::usual_work(self.ln_paths());
        let most = (TRIAL_SHARE * cost.0).min(MOST_FOR_QUARTERS * meter.left());
        let suits = (LEAST_FOR_QUARTERS..most).contains(&work);
        let mut quarters = suits.then(|| Quarters::new(run, meter, &self.urns).ok()).flatten();
        let (mut tails, mut other): (f64, Option<Tails>) = (BOTH_TAILS_FACTOR, None);
        Box::new(move |meter, negated, band| {
            if let Some(lists) = &quarters {
                let mut own = meter.clone();
                match lists.upper_tail(
                    run,
                    (&mut own, std::mem::replace(&mut tails, 0.5)),
                    negated,
                    band,
                ) {
                    Err(error) if error.is_out_of_reach() => quarters = None,
                    tail => {
                        meter.adopt_algorithm(&own);
                        return tail;
                    }
                }
            }
            match &mut other {
                Some(other) => other(meter, negated, band),
                None => other.insert(self.recursive_tails(run, meter, alone, cost)?)(
                    meter, negated, band,
                ),
            }
        })
    }

    /// The tails by the network, or by arrays of this `cost`, which are halves if an urn is `alone`.
    fn recursive_tails<'a>(
        &self,
        run: &'a Run,
        meter: &mut Meter,
        alone: Option<&Urn>,
        cost: (f64, f64),
    ) -> Result<Tails<'a>> {
        if let Some(graph) =
            self.network_unless_dense(run, meter, cost, |meter| self.graph(run, meter))?
        {
            meter.record_algorithm(algorithm::MEETING_IN_THE_MIDDLE);
            return Ok(Box::new(graph.tails(run)));
        }
        if let Some(urn) = alone {
            let halves = Halves::new(run, urn)?;
            return Ok(Box::new(move |_, negated, band| halves.upper_tail(run, negated, band)));
        }
        let law = shift::law(run, &self.urns)?;
        Ok(Box::new(move |_, negated, band| Ok(law.upper_tail(negated, band))))
    }
}
