//! The size of the walk, from random descents (Knuth 1975), and where to start the tables.
//!
//! The descents use a fixed seed, so the forecast depends on the problem alone.

use super::endings::{ENTRY_WORK, LEAF_WORK, PICK_WORK};
use super::{Level, PairSums, LAW_LEAF_WORK, NODE_WORK};
use crate::numeric::hypergeometric::{count_deals, ln_factorial};
use crate::numeric::unimodal::Count;
use crate::run::{Run, Seed, Stream};
use crate::sample::counts;
use crate::{Error, Result};
use rand::Rng;

const DESCENTS: usize = 200;

/// The tables stay within this many entries, which a processor's cache holds.
const MOST_ENTRIES: f64 = 1.1e6;

/// Pruning is not expected to save more than this factor.
const BEST_PRUNING: f64 = 1e4;

/// Each task walks the nodes above those that are shared, so they must be few.
const MOST_SHARED_NODES: f64 = 2000.0;

/// What an enumeration will cost.
pub struct Forecast {
    /// The steps of a tail.
    pub work: f64,
    /// The units that the walk deals; the rest are tabled.
    pub(super) head: usize,
    /// The nodes at each depth that are not pruned.
    nodes: Vec<f64>,
    leaves: f64,
}

/// Sums over the descents, by depth.
#[derive(Clone, Copy, Default)]
struct Depth {
    nodes: f64,
    /// The steps of the walk down to here.
    work: f64,
    /// The allocations below the nodes.
    leaves: f64,
}

impl Forecast {
    /// For a walk that prunes sums past `cutoff`.
    ///
    /// # Errors
    /// `Work` if it would take far more than `limit` steps; `Interrupted`.
    pub fn new(run: &Run, sums: &PairSums, cutoff: f64, limit: f64) -> Result<Self> {
        let units = sums.units.len();
        let most_leaves = BEST_PRUNING * limit / LEAF_WORK;
        if sums.ln_fewest_leaves() > most_leaves.ln() {
            return Err(Error::Work { limit });
        }
        let mut depths = vec![Depth::default(); units + 1];
        let mut stream = Seed::FIXED.stream(0);
        let (mut descents, mut leaves) = (0, 0.0);
        // A small walk costs less than many descents.
        while descents < DESCENTS && (descents < 4 || leaves > 2e4 * (descents * descents) as f64) {
            run.check()?;
            let found = sums.descend(&mut stream, cutoff, most_leaves, &mut depths);
            leaves += found.ok_or(Error::Work { limit })?;
            descents += 1;
        }
        let mean = |sum: f64| sum / descents as f64;
        let entries = sums.table_sizes();
        let work = |head: usize| {
            let Depth { nodes, work, leaves } = depths[head];
            let (nodes, leaves) = (mean(nodes).max(1.0), mean(leaves).max(1.0));
            let deals = (leaves / nodes).min(3.0 * entries[head].powf(0.6));
            let picks = 0.6 * (units - head) as f64 * deals;
            let building = ENTRY_WORK * entries[head] + 5.0 * NODE_WORK * entries[head].powf(0.75);
            mean(work) + building + nodes * (NODE_WORK + PICK_WORK * picks) + LEAF_WORK * leaves
        };
        let heads = (0..=units).filter(|&head| entries[head] <= MOST_ENTRIES);
        let head = heads.min_by(|&a, &b| work(a).total_cmp(&work(b))).unwrap_or(units);
        let nodes = depths.iter().map(|depth| mean(depth.nodes)).collect();
        Ok(Self { work: work(head), head, nodes, leaves: mean(leaves) })
    }

    /// The steps of the whole law.
    pub fn law_work(&self) -> f64 {
        self.work + LAW_LEAF_WORK * self.leaves
    }

    /// The depth whose nodes are shared among at most `tasks`, and the number of tasks.
    pub(super) fn sharing(&self, tasks: usize) -> (usize, usize) {
        let most = MOST_SHARED_NODES.min(self.work / (20.0 * NODE_WORK * tasks as f64));
        let depth = self.nodes[..=self.head].iter().take_while(|&&nodes| nodes <= most).count();
        let depth = depth.saturating_sub(1);
        (depth, (self.nodes[depth] as usize).clamp(1, tasks))
    }
}

impl PairSums<'_> {
    /// A lower bound on the logarithm of the allocations that differ.
    fn ln_fewest_leaves(&self) -> f64 {
        let ln = |count: &u32| ln_factorial(f64::from(*count));
        let of_unit = |unit: &super::Unit| {
            let opened = unit
                .opens
                .as_ref()
                .map(|places| ln(&places.iter().sum()) - places.iter().map(ln).sum::<f64>());
            opened.unwrap_or(0.0) - ln(&unit.count)
        };
        let classes = self.twins.chunk_by(|_, &is_twin| is_twin);
        self.units.iter().map(of_unit).sum::<f64>()
            - classes.map(|class| ln(&(class.len() as u32))).sum::<f64>()
    }

    /// For each unit, a bound on the ways to deal it and the later ones, whatever is left for them.
    fn table_sizes(&self) -> Vec<f64> {
        let mut sizes = vec![1.0];
        for stratum in self.units.chunk_by(|_, unit| unit.opens.is_none()).rev() {
            let places = stratum[0].opens.as_deref().unwrap_or_default();
            let (later_strata, orders) = (sizes[sizes.len() - 1], sequences(places));
            let (mut product, mut objects) = (1.0, 0);
            for unit in stratum.iter().rev() {
                product *= if unit.opens.is_some() { 1.0 } else { count_deals(places, unit.count) };
                objects += unit.count as usize;
                sizes.push(
                    later_strata
                        * orders.get(objects).map_or(product, |orders| product.min(*orders)),
                );
            }
        }
        sizes.reverse();
        sizes
    }

    /// Adds one random descent to `depths`. Returns its estimate of the leaves, unless that is hopeless.
    fn descend(
        &self,
        stream: &mut Stream,
        cutoff: f64,
        most: f64,
        depths: &mut [Depth],
    ) -> Option<f64> {
        let (mut level, mut next) = (self.root(), self.root());
        let (mut nodes, mut work, mut alive) = (1.0, 0.0, 0);
        depths[0].nodes += 1.0;
        for (unit, count) in self.units.iter().map(|unit| unit.count).enumerate() {
            let deals = nodes * count_deals(&level.free, count);
            let taken = level.random_deal(stream, count);
            nodes = deals / level.orders(&taken);
            if nodes > most * DESCENTS as f64 {
                return None;
            }
            let bound = self.advance(unit, &level, &taken, &mut next);
            if alive == unit {
                work += nodes * self.node_work(unit) + (deals - nodes) * NODE_WORK / 4.0;
                if bound <= cutoff {
                    alive += 1;
                    depths[alive].nodes += nodes;
                }
            }
            depths[unit + 1].work += work;
            std::mem::swap(&mut level, &mut next);
        }
        depths[..=alive].iter_mut().for_each(|depth| depth.leaves += nodes);
        Some(nodes)
    }
}

impl Level {
    /// Some deal of `count` objects, in the order of twins that the walk visits.
    fn random_deal(&self, stream: &mut Stream, count: u32) -> Vec<u32> {
        let mut taken = vec![0; self.free.len()];
        if count == 1 {
            let open: Vec<usize> = (0..taken.len()).filter(|&group| self.free[group] > 0).collect();
            taken[open[stream.random_range(0..open.len())]] = 1;
        } else {
            let (mut bad, mut draws) = (u64::from(self.free.iter().sum::<u32>()), u64::from(count));
            for (taken, good) in taken.iter_mut().zip(self.free.iter().map(|&free| u64::from(free)))
            {
                bad -= good;
                *taken = counts::draw(Count::Hypergeometric { good, bad, draws }, stream) as u32;
                draws -= u64::from(*taken);
            }
        }
        let mut start = 0;
        for class in self.twins.chunk_by(|_, &is_twin| is_twin) {
            taken[start..start + class.len()].sort_unstable_by(|a, b| b.cmp(a));
            start += class.len();
        }
        taken
    }
}

/// For each length up to 64, the sequences of groups that keep within their `places`.
fn sequences(places: &[u32]) -> Vec<f64> {
    let longest = places.iter().sum::<u32>().min(64) as usize;
    let mut counts = vec![0.0; longest + 1];
    counts[0] = 1.0;
    for &places in places {
        for length in (1..=longest).rev() {
            let mut ways = 1.0;
            for own in 1..=length.min(places as usize) {
                ways *= (length + 1 - own) as f64 / own as f64;
                counts[length] += ways * counts[length - own];
            }
        }
    }
    counts
}
