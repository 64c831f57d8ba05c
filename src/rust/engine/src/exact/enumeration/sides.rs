//! Four or more groups of few objects, split into two sides.
//!
//! Once it is settled which objects go to either side, the sums within the two sides are
//! independent. Each side's allocations are listed from a table of the sum within every subset, and
//! the two lists are joined. So the work is their sum, where a walk would take their product.

use super::PairSums;
use crate::numeric::hypergeometric::ln_factorial;
use crate::run::{filled, Meter, Run};
use crate::{Result, Tail};

/// The table has a cell for each subset of the objects.
const MOST_OBJECTS: usize = 24;

// Steps, fitted to timings.
const CELL_WORK: f64 = 8.0;
const SPLIT_WORK: f64 = 250.0;
const LOOKUP_WORK: f64 = 1.0;
const SEARCH_WORK: f64 = 8.0;

/// A lookup costs this many times more for each object past so many, as the table leaves the cache.
const SLOWING: (f64, f64) = (1.3, 19.0);

/// A task takes the splits that agree on this many objects.
const TASK_OBJECTS: usize = 8;

/// The groups of one side: the size and weight of each, and whether it is a twin of the one before.
struct Side(Vec<(u32, f64, bool)>);

/// The subsets of `size` of the bits of `set`.
fn subsets(set: u32, size: u32) -> impl Iterator<Item = u32> {
    let smaller = move |&subset: &u32| (subset != 0).then(|| (subset - 1) & set);
    std::iter::successors(Some(set), smaller).filter(move |subset| subset.count_ones() == size)
}

impl Side {
    fn new(sums: &PairSums, places: &[u32], groups: impl Iterator<Item = usize>) -> Self {
        let mut last = None;
        let of_group = |group: usize| {
            let own = (places[group], sums.weights[group]);
            (own.0, own.1, last.replace(own) == Some(own))
        };
        Self(groups.filter(|&group| places[group] > 0).map(of_group).collect())
    }

    fn size(&self) -> u32 {
        self.0.iter().map(|group| group.0).sum()
    }

    /// The number of allocations, but for the order of twins.
    fn count(&self) -> f64 {
        let (mut ln_count, mut twins) = (ln_factorial(f64::from(self.size())), 0.0_f64);
        for &(size, _, is_twin) in &self.0 {
            twins = if is_twin { twins + 1.0 } else { 1.0 };
            ln_count -= ln_factorial(f64::from(size)) + twins.ln();
        }
        ln_count.exp().round()
    }

    /// For each group, its members in each allocation, as bits among the side's objects.
    fn allocations(&self) -> Vec<Vec<u32>> {
        let (all, mut members) = ((1 << self.size()) - 1, Vec::<Vec<u32>>::new());
        let mut taken = vec![0];
        for &(size, _, is_twin) in &self.0 {
            let (mut longer, mut next) = (vec![Vec::new(); members.len() + 1], Vec::new());
            for (place, &before) in taken.iter().enumerate() {
                let least = members.last().filter(|_| is_twin).map_or(0, |twin| twin[place]);
                for own in subsets(all & !before, size).filter(|&own| own > least) {
                    let earlier = members.iter().map(|group| group[place]);
                    longer.iter_mut().zip(earlier.chain([own])).for_each(|(to, set)| to.push(set));
                    next.push(before | own);
                }
            }
            (members, taken) = (longer, next);
        }
        members
    }

    /// Sets `sums` to that of each of the `allocations` of the objects in `set`.
    fn list(&self, allocations: &[Vec<u32>], set: u32, table: &[f64], sums: &mut Vec<f64>) {
        // Each byte of the side's own bits, as bits among all objects.
        let (mut bytes, mut rest) = ([[0_u32; 256]; 2], set);
        for own in 0..self.size() as usize {
            let (lower, upper) = bytes[own / 8].split_at_mut(1 << (own % 8));
            let bit = rest & rest.wrapping_neg();
            upper.iter_mut().zip(lower).for_each(|(with, without)| *with = *without | bit);
            rest ^= bit;
        }
        sums.clear();
        sums.resize(allocations[0].len(), 0.0);
        for (members, &(_, weight, _)) in allocations.iter().zip(&self.0) {
            for (sum, &own) in sums.iter_mut().zip(members) {
                let subset = bytes[0][own as u8 as usize] | bytes[1][(own >> 8) as u8 as usize];
                *sum += weight * table[subset as usize];
            }
        }
    }
}

/// The cheapest split of the groups.
pub(super) struct Sides {
    /// The second has no more allocations than the first.
    sides: [Side; 2],
    /// Whether the sides are alike, so that the last object may stay on the second.
    are_alike: bool,
    pub work: f64,
}

impl Sides {
    /// `None` unless there are enough groups and few objects, in one stratum.
    pub fn new(sums: &PairSums, memory: f64) -> Option<Self> {
        let places = sums.units.first()?.opens.as_ref()?;
        let (groups, size) = (places.len(), places.iter().sum::<u32>());
        let is_one_stratum = sums.units[1..].iter().all(|unit| unit.opens.is_none());
        if !is_one_stratum || !(4..=8).contains(&groups) || size as usize > MOST_OBJECTS {
            return None;
        }
        let (cells, ln) = (f64::from(size).exp2(), |count: u32| ln_factorial(f64::from(count)));
        let slowness = SLOWING.0.powf((f64::from(size) - SLOWING.1).max(0.0));
        let of_choice = |choice: u32| {
            let sides = [0, 1].map(|side| {
                Side::new(sums, places, (0..groups).filter(|group| choice >> group & 1 == side))
            });
            let (sizes, counts) =
                ([0, 1].map(|k| sides[k].size()), [0, 1].map(|k| sides[k].count()));
            let are_alike = sides[0].0 == sides[1].0;
            let splits =
                (ln(size) - ln(sizes[0]) - ln(sizes[1])).exp() / f64::from(1 + u8::from(are_alike));
            let lookups: f64 = (0..2).map(|k| counts[k] * sides[k].0.len() as f64).sum();
            let each = SPLIT_WORK
                + slowness * LOOKUP_WORK * lookups
                + SEARCH_WORK * (0.25 * counts[0] + counts[1]);
            let fits = sizes.iter().all(|size| (1..=16).contains(size))
                && counts[1] <= counts[0]
                && 8.0 * cells + 200.0 * lookups <= memory;
            fits.then_some(Self { sides, are_alike, work: CELL_WORK * cells + splits * each })
        };
        (1..1 << groups).filter_map(of_choice).min_by(|a, b| a.work.total_cmp(&b.work))
    }

    /// The sum of the distances within each subset of the objects.
    fn table(run: &Run, sums: &PairSums) -> Result<Vec<f64>> {
        let copies = |unit: usize| std::iter::repeat(unit).take(sums.units[unit].count as usize);
        let units: Vec<usize> = (0..sums.units.len()).flat_map(copies).collect();
        let mut table = filled(0.0, 1 << units.len())?;
        for (object, &unit) in units.iter().enumerate() {
            run.check()?;
            // First this object's distances to each subset of the earlier ones.
            let (without, with) = table[..2 << object].split_at_mut(1 << object);
            for (other, &earlier) in units[..object].iter().enumerate() {
                let distance = sums.distances[unit * sums.units.len() + earlier];
                let (fewer, more) = with.split_at_mut(1 << other);
                more.iter_mut().zip(fewer).for_each(|(more, fewer)| *more = *fewer + distance);
            }
            with.iter_mut().zip(without).for_each(|(with, without)| *with += *without);
        }
        Ok(table)
    }

    /// The chance of a sum below `low`, and of one from `low` to `high`.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    pub fn lower_tail(
        &self,
        run: &Run,
        meter: &mut Meter,
        sums: &PairSums,
        (low, high): (f64, f64),
    ) -> Result<Tail> {
        meter.charge(self.work)?;
        let (table, allocations) =
            (Self::table(run, sums)?, [0, 1].map(|k| self.sides[k].allocations()));
        let (all, size) = (table.len() as u32 - 1, self.sides[0].size());
        let free = if self.are_alike { all >> 1 } else { all };
        let tasks = (free as usize + 1).min(1 << TASK_OBJECTS);
        let task = |lists: &mut [Vec<f64>; 2], task: usize| {
            run.report("Enumerating", task as f64 / tasks as f64);
            let (mut counts, mut splits) = ([0, 0], 0_u64);
            let Some(others) = size.checked_sub(task.count_ones()) else { return Ok((counts, 0)) };
            for set in subsets(free & !(tasks as u32 - 1), others).map(|set| set | task as u32) {
                if splits % 64 == 0 {
                    run.check()?;
                }
                splits += 1;
                for (k, set) in [set, all ^ set].into_iter().enumerate() {
                    self.sides[k].list(&allocations[k], set, &table, &mut lists[k]);
                }
                let [first, second] = lists;
                let least = first.iter().fold(f64::MAX, |a, &b| if b < a { b } else { a });
                second.retain(|sum| least + sum <= high);
                second.sort_unstable_by(f64::total_cmp);
                let Some(&lowest) = second.first() else { continue };
                for &sum in first.iter().filter(|&&sum| sum + lowest <= high) {
                    let reaching = second.partition_point(|other| sum + other <= high);
                    let is_tied = sum + second[reaching - 1] >= low;
                    let below =
                        if is_tied { second.partition_point(|o| sum + o < low) } else { reaching };
                    counts = [counts[0] + below, counts[1] + reaching - below];
                }
            }
            Ok((counts, splits))
        };
        let parts = run.map(tasks, run.workers_for(self.work), Default::default, task)?;
        let splits: u64 = parts.iter().map(|part| part.1).sum();
        let total = splits as f64 * self.sides[0].count() * self.sides[1].count();
        let share = |k: usize| parts.iter().map(|part| part.0[k] as f64).sum::<f64>() / total;
        Ok(Tail { beyond: share(0), equal: share(1) })
    }
}

#[cfg(test)]
mod tests {
    use super::super::Unit;
    use super::*;
    use crate::run::{Budget, Unattended};
    use crate::sample::shuffle::next_order;

    #[test]
    fn the_tail_equals_enumeration() {
        let run = Run::new(&Unattended, 2, Budget::default());
        let designs: [&[u32]; 5] =
            [&[2, 2, 2, 2], &[1, 2, 3, 3], &[2, 2, 2, 2, 2], &[1, 1, 2, 2, 3], &[1, 1, 1, 8]];
        for places in designs {
            let mut labels: Vec<usize> =
                (0..places.len()).flat_map(|group| vec![group; places[group] as usize]).collect();
            // The first two objects are alike.
            let (units, unit_of) = (labels.len() - 1, |object: usize| object.saturating_sub(1));
            let distance = |a: usize, b: usize| f64::from(a != b) * ((a + 1) * (b + 1) % 7) as f64;
            let unit =
                |k| Unit { count: 1 + u32::from(k == 0), opens: (k == 0).then(|| places.to_vec()) };
            let weights: Vec<f64> = places.iter().map(|&size| 6.0 / f64::from(size)).collect();
            let distances = (0..units * units).map(|k| distance(k / units, k % units)).collect();
            let sums = PairSums {
                units: (0..units).map(unit).collect(),
                distances,
                weights: &weights,
                twins: &[],
            };
            let mut all = Vec::new();
            loop {
                let pairs = (0..labels.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
                let within = pairs.filter(|&(a, b)| labels[a] == labels[b]);
                let term =
                    |(a, b): (usize, usize)| weights[labels[a]] * distance(unit_of(a), unit_of(b));
                all.push(within.map(term).sum::<f64>());
                if !next_order(&mut labels) {
                    break;
                }
            }
            all.sort_by(f64::total_cmp);
            for observed in (0..=4).map(|quarter| all[quarter * (all.len() - 1) / 4]) {
                let (mut expected, band) = (Tail::default(), (observed - 0.01, observed + 0.01));
                all.iter().for_each(|sum| expected.count(observed - sum, 0.01, 1.0));
                let sides = Sides::new(&sums, 1e9).unwrap();
                let tail = sides.lower_tail(&run, &mut Meter::new(1e9), &sums, band).unwrap();
                let found = tail.scaled(all.len() as f64);
                assert!(
                    (found.beyond - expected.beyond).abs() + (found.equal - expected.equal).abs()
                        < 1e-8
                );
            }
        }
    }
}
