//! A sum over the pairs within groups, for every allocation of the objects.
//!
//! Alike objects are dealt together, and of groups that are interchangeable only
//! one order is visited. A depth-first walk deals the first objects and stops
//! where the sum must pass the observed one. The last objects' allocations are
//! tabled once with their own sums, so that each costs one addition and two
//! comparisons in a vector lane. With four or more groups, `sides` is often quicker.

mod endings;
mod forecast;
mod plan;
mod sides;

use super::network::draws::for_each_draw;
use crate::numeric::histogram::Histogram;
use crate::run::{Meter, Run};
use crate::{Result, Tail};
use endings::Endings;
use forecast::Forecast;
pub use plan::Enumeration;
use std::sync::atomic::{AtomicU64, Ordering};

/// The walk is as deep as there are units.
const MOST_UNITS: usize = 400;

const TASKS: usize = 64;

// Steps, fitted to timings.
const NODE_WORK: f64 = 300.0;
const LAW_LEAF_WORK: f64 = 250.0;

/// Alike objects of one stratum.
#[derive(Clone, Debug)]
struct Unit {
    /// How many they are.
    count: u32,
    /// The places of each group in the stratum, if this is its first unit.
    opens: Option<Vec<u32>>,
}

/// The statistic `sum(weight of the group * distance)` over pairs that share a group.
pub struct PairSums<'a> {
    /// The units, stratum after stratum.
    units: Vec<Unit>,
    /// The distances between the units, row after row. None is negative.
    distances: Vec<f64>,
    /// The weight of each group. None is negative.
    weights: &'a [f64],
    /// Whether each group is interchangeable with the one before it.
    twins: &'a [bool],
}

/// A node of the walk, before a unit is dealt.
#[derive(Clone)]
struct Level {
    /// The free places of each group in the unit's stratum.
    free: Vec<u32>,
    /// Whether each group is still interchangeable with the one before it.
    twins: Vec<bool>,
    /// For each unit and group, what one of its objects would add to the sum there.
    pulls: Vec<f64>,
    sum: f64,
}

impl Level {
    /// How many deals are like `taken` but for the order of twins; 0 unless it is the first of them.
    fn orders(&self, taken: &[u32]) -> f64 {
        let (mut orders, mut twins, mut equal) = (1.0, 1.0, 1.0);
        for (pair, &is_twin) in taken.windows(2).zip(&self.twins[1..]) {
            if is_twin && pair[0] < pair[1] {
                return 0.0;
            }
            twins = if is_twin { twins + 1.0 } else { 1.0 };
            equal = if is_twin && pair[0] == pair[1] { equal + 1.0 } else { 1.0 };
            orders *= twins / equal;
        }
        orders
    }
}

impl PairSums<'_> {
    fn root(&self) -> Level {
        Level {
            free: self.units[0].opens.clone().unwrap_or_default(),
            twins: self.twins.to_vec(),
            pulls: vec![0.0; self.units.len() * self.weights.len()],
            sum: 0.0,
        }
    }

    fn node_work(&self, unit: usize) -> f64 {
        NODE_WORK + 3.0 * ((self.units.len() - unit + 10) * self.weights.len()) as f64
    }

    /// Sets `next` to `level` after `unit` is dealt. Returns a lower bound on the final sum.
    fn advance(&self, unit: usize, level: &Level, taken: &[u32], next: &mut Level) -> f64 {
        let (groups, units) = (self.weights.len(), self.units.len());
        next.sum = level.sum;
        for group in 0..groups {
            next.sum += f64::from(taken[group]) * level.pulls[unit * groups + group];
            next.free[group] = level.free[group] - taken[group];
            next.twins[group] = level.twins[group] && taken[group] == taken[group - 1];
        }
        let (mut bound, mut same_stratum) = (next.sum, true);
        for later in unit + 1..units {
            match &self.units[later].opens {
                Some(places) if later == unit + 1 => next.free.copy_from_slice(places),
                Some(_) => same_stratum = false,
                None => {}
            }
            let (distance, mut least) = (self.distances[unit * units + later], f64::MAX);
            for (group, weight) in self.weights.iter().enumerate() {
                let slot = later * groups + group;
                next.pulls[slot] = level.pulls[slot] + f64::from(taken[group]) * weight * distance;
                if (!same_stratum || next.free[group] > 0) && next.pulls[slot] < least {
                    least = next.pulls[slot];
                }
            }
            bound += f64::from(self.units[later].count) * least;
        }
        bound
    }

    /// The chance of a sum below `low`, and of one from `low` to `high`.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    fn lower_tail(
        &self,
        run: &Run,
        meter: &mut Meter,
        forecast: &Forecast,
        (low, high): (f64, f64),
    ) -> Result<Tail> {
        meter.foresee(forecast.work)?;
        let endings = Endings::new(run, self, forecast.head)?;
        let (depth, tasks) = forecast.sharing(TASKS);
        let (spent, allowance) = (AtomicU64::new(0), meter.clone());
        let task = |(): &mut (), task: usize| {
            run.report("Enumerating", task as f64 / tasks as f64);
            let (mut tail, mut scratch) = (Tail::default(), Vec::new());
            let mut at_end = |level: &Level, probability: f64| {
                let (found, work) = endings.lower_tail(level, (low, high), &mut scratch);
                tail = tail + found.scaled(probability);
                Ok(work)
            };
            // The total is the same in any order, and so is whether it passes the limit.
            let charge = |work: f64| {
                let before = spent.fetch_add(work as u64, Ordering::Relaxed);
                allowance.clone().charge(before as f64 + work).and_then(|()| run.check())
            };
            let share = Share { depth, tasks, task, seen: 0 };
            self.walk(forecast.head, high, share, &mut at_end, &charge)?;
            Ok(tail)
        };
        let tails = run.map(tasks, run.workers_for(forecast.work), || (), task)?;
        meter.charge(spent.into_inner() as f64)?;
        Ok(tails.into_iter().fold(Tail::default(), |sum, tail| sum + tail))
    }

    /// Each sum, in increasing order, with its probability. The `forecast` has no cutoff.
    ///
    /// # Errors
    /// As for [`Self::lower_tail`].
    fn law(&self, run: &Run, meter: &mut Meter, forecast: &Forecast) -> Result<Vec<(f64, f64)>> {
        meter.foresee(forecast.law_work())?;
        let endings = Endings::new(run, self, forecast.head)?;
        let mut histogram = Histogram::default();
        let mut at_end = |level: &Level, probability: f64| {
            let leaves = endings.each(level, |sum, mass| histogram.add(sum, probability * mass));
            run.budget.afford(histogram.bytes())?;
            Ok(LAW_LEAF_WORK * leaves)
        };
        let meter = std::cell::RefCell::new(meter);
        let charge = |work: f64| meter.borrow_mut().charge(work).and_then(|()| run.check());
        let alone = Share { depth: 0, tasks: 1, task: 0, seen: 0 };
        self.walk(forecast.head, f64::INFINITY, alone, &mut at_end, &charge)?;
        Ok(histogram.into_atoms())
    }

    fn walk(
        &self,
        head: usize,
        cutoff: f64,
        share: Share,
        at_end: &mut dyn FnMut(&Level, f64) -> Result<f64>,
        charge: &dyn Fn(f64) -> Result<()>,
    ) -> Result<()> {
        let mut walk = Walk { sums: self, head, cutoff, share, at_end, charge, work: 0.0 };
        walk.from(0, &mut vec![self.root(); head + 1], 1.0)?;
        charge(walk.work)
    }
}

/// The nodes at `depth` that one of the `tasks` takes: every so many.
struct Share {
    depth: usize,
    tasks: usize,
    task: usize,
    seen: usize,
}

struct Walk<'a> {
    sums: &'a PairSums<'a>,
    /// The units that the walk deals.
    head: usize,
    cutoff: f64,
    share: Share,
    /// Takes a node after the head with its probability, and returns its own work.
    at_end: &'a mut dyn FnMut(&Level, f64) -> Result<f64>,
    charge: &'a dyn Fn(f64) -> Result<()>,
    /// The work that is not charged yet.
    work: f64,
}

impl Walk<'_> {
    fn from(&mut self, unit: usize, levels: &mut [Level], probability: f64) -> Result<()> {
        if unit == self.share.depth {
            self.share.seen += 1;
            if self.share.seen % self.share.tasks != self.share.task {
                return Ok(());
            }
        }
        let (level, deeper) = levels.split_at_mut(1);
        let (level, sums) = (&level[0], self.sums);
        if unit == self.head {
            self.work += (self.at_end)(level, probability)?;
            return Ok(());
        }
        for_each_draw(&level.free, sums.units[unit].count, &mut |taken, chance| {
            if self.work > 1e6 {
                (self.charge)(std::mem::take(&mut self.work))?;
            }
            let orders = level.orders(taken);
            self.work += if orders > 0.0 { sums.node_work(unit) } else { NODE_WORK / 4.0 };
            if orders > 0.0 && sums.advance(unit, level, taken, &mut deeper[0]) <= self.cutoff {
                self.from(unit + 1, deeper, probability * chance * orders)?;
            }
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};
    use crate::sample::shuffle::next_order;

    #[test]
    fn every_length_of_the_head_gives_the_naive_tail() {
        let counts = [2, 1, 1, 1, 1, 2, 1];
        let places = [vec![2, 2, 1], vec![1, 1, 2]];
        let opens = |unit: usize| [0, 4].iter().position(|&first| first == unit);
        let unit = |unit: usize| Unit {
            count: counts[unit],
            opens: opens(unit).map(|s| places[s].clone()),
        };
        let distance =
            |a: usize, b: usize| if a == b { 0.0 } else { ((a + 1) * (b + 1) % 7) as f64 };
        let sums = PairSums {
            units: (0..7).map(unit).collect(),
            distances: (0..49).map(|k| distance(k / 7, k % 7)).collect(),
            weights: &[1.0, 1.0, 3.0],
            twins: &[false, true, false],
        };
        let (units, mut labels) = ([0, 0, 1, 2, 3, 4, 5, 5, 6], [0, 0, 1, 1, 2, 0, 1, 2, 2]);
        let mut naive = Vec::new();
        loop {
            let pairs = (0..9).flat_map(|a| (0..a).map(move |b| (a, b)));
            let shared = pairs.filter(|&(a, b)| labels[a] == labels[b]);
            naive.push(
                shared
                    .map(|(a, b)| sums.weights[labels[a]] * distance(units[a], units[b]))
                    .sum::<f64>(),
            );
            if !next_order(&mut labels[..5]) && !next_order(&mut labels[5..]) {
                break;
            }
        }
        let run = Run::new(&Unattended, 2, Budget::default());
        for (head, &observed) in
            (0..=7).flat_map(|head| naive[..9].iter().map(move |sum| (head, sum)))
        {
            let mut expected = Tail::default();
            naive.iter().for_each(|sum| expected.count(observed - sum, 0.1, 1.0 / 360.0));
            let mut forecast = Forecast::new(&run, &sums, observed + 0.1, 1e9).unwrap();
            forecast.head = head;
            let band = (observed - 0.1, observed + 0.1);
            let tail = sums.lower_tail(&run, &mut Meter::new(1e9), &forecast, band).unwrap();
            assert!(
                (tail.beyond - expected.beyond).abs() + (tail.equal - expected.equal).abs() < 1e-12
            );
        }
    }
}
