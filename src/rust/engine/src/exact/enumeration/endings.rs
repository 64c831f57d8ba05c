//! All ways to deal the last units, for each set of places that can be left.
//!
//! The last units are cut in two. What they add with the earlier objects is then
//! a term for the first part's deal plus a term for the second's, and what they
//! add among themselves is one entry of a table.

use super::{Level, PairSums};
use crate::exact::network::draws::for_each_draw;
use crate::numeric::simd::vectorised;
use crate::run::{filled, Ledger, Run};
use crate::{Result, Tail};
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

// Steps, fitted to timings.
pub(super) const LEAF_WORK: f64 = 0.6;
pub(super) const PICK_WORK: f64 = 1.8;
pub(super) const ENTRY_WORK: f64 = 25.0;
const ROW_WORK: f64 = 15.0;

/// Deals of a range of units.
#[derive(Default)]
struct Deals {
    /// For each deal in turn, the slots of `pulls` that it fills, with their counts.
    picks: Vec<(u32, f32)>,
    ends: Vec<u32>,
    probabilities: Vec<f64>,
}

impl Deals {
    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = &[(u32, f32)]> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| &self.picks[std::mem::replace(&mut start, end) as usize..end as usize])
    }

    fn push(&mut self, picks: &[(u32, f32)], probability: f64) {
        self.picks.extend_from_slice(picks);
        self.ends.push(self.picks.len() as u32);
        self.probabilities.push(probability);
    }
}

#[inline(always)]
fn pull(picks: &[(u32, f32)], pulls: &[f64]) -> f64 {
    picks.iter().map(|&(slot, count)| f64::from(count) * pulls[slot as usize]).sum()
}

/// The first part's deals that leave the same places, and the second part's deals of those.
struct Branch {
    first: Deals,
    second: Deals,
    /// The sum among the last units, with a row for each deal of the first part.
    sums: Vec<f64>,
    /// The least and greatest of each row.
    ranges: Vec<(f64, f64)>,
}

/// The branches from each set of free places.
pub(super) struct Endings(HashMap<Vec<u32>, Vec<Branch>>);

type Visit<'a> = &'a mut dyn FnMut(&[(u32, f32)], f64, &[u32]) -> Result<()>;

impl PairSums<'_> {
    /// Shows `visit` each deal of `units` into `free` places, its probability and the places left.
    fn each_deal(
        &self,
        units: Range<usize>,
        free: &[u32],
        (picks, probability): (&mut Vec<(u32, f32)>, f64),
        visit: Visit,
    ) -> Result<()> {
        let Some(unit) = units.clone().next() else { return visit(picks, probability, free) };
        let opened = self.units.get(unit + 1).and_then(|next| next.opens.as_deref());
        let (before, mut left) = (picks.len(), free.to_vec());
        for_each_draw(free, self.units[unit].count, &mut |taken, chance| {
            for (group, &count) in taken.iter().enumerate() {
                left[group] = free[group] - count;
                // Pairs of a group without weight add nothing.
                if count > 0 && self.weights[group] > 0.0 {
                    picks.extend(
                        pieces(count).map(|piece| ((unit * free.len() + group) as u32, piece)),
                    );
                }
            }
            let so_far = (&mut *picks, probability * chance);
            self.each_deal(unit + 1..units.end, opened.unwrap_or(&left), so_far, visit)?;
            picks.truncate(before);
            Ok(())
        })
    }

    /// The sum over the pairs among `picks`. Fills `pulls` with theirs on the units from `later` on.
    fn own_sum(&self, picks: &[(u32, f32)], later: usize, pulls: &mut [f64]) -> f64 {
        let (groups, units) = (self.weights.len(), self.units.len());
        pulls[later * groups..].fill(0.0);
        let mut sum = 0.0;
        for (place, &(slot, count)) in picks.iter().enumerate() {
            let (unit, group) = (slot as usize / groups, slot as usize % groups);
            let weight = self.weights[group] * f64::from(count);
            let distances = &self.distances[unit * units..][..units];
            for &(other, count) in &picks[..place] {
                if other as usize % groups == group {
                    sum += weight * f64::from(count) * distances[other as usize / groups];
                }
            }
            (later..units)
                .for_each(|other| pulls[other * groups + group] += weight * distances[other]);
        }
        sum
    }
}

/// A count as a sum of floats that hold it exactly.
fn pieces(count: u32) -> impl Iterator<Item = f32> {
    [count & 0xFFFF, count & !0xFFFF]
        .into_iter()
        .filter(|&piece| piece > 0)
        .map(|piece| piece as f32)
}

impl Endings {
    /// Tables the units from `head` on.
    pub fn new(run: &Run, sums: &PairSums, head: usize) -> Result<Self> {
        let units = sums.units.len();
        let mut starts = Vec::new();
        match sums.units[..units.min(head + 1)].iter().rposition(|unit| unit.opens.is_some()) {
            Some(first) if head < units => {
                let places = sums.units[first].opens.as_deref().unwrap_or_default();
                let dealt: u32 = sums.units[first..head].iter().map(|unit| unit.count).sum();
                for_each_draw(places, places.iter().sum::<u32>() - dealt, &mut |free, _| {
                    starts.push(free.to_vec());
                    Ok(())
                })?;
            }
            _ => starts.push(vec![0; sums.weights.len()]),
        }
        let middle = head + 2 * (units - head) / 5;
        let ledger = Ledger::new(run.budget, 1.0, 0.0);
        let branches = |(): &mut (), start: usize| {
            let mut firsts: BTreeMap<Vec<u32>, Deals> = BTreeMap::new();
            sums.each_deal(
                head..middle,
                &starts[start],
                (&mut Vec::new(), 1.0),
                &mut |picks, chance, left| {
                    firsts.entry(left.to_vec()).or_default().push(picks, chance);
                    Ok(())
                },
            )?;
            let branch = |(left, first): (Vec<u32>, Deals)| {
                run.check()?;
                let mut second = Deals::default();
                sums.each_deal(
                    middle..units,
                    &left,
                    (&mut Vec::new(), 1.0),
                    &mut |picks, chance, _| {
                        second.push(picks, chance);
                        Ok(())
                    },
                )?;
                let entries = first.ends.len() * second.ends.len();
                ledger.claim(
                    8.0 * entries as f64
                        + 24.0 * (first.picks.len() + second.picks.len()) as f64
                        + 400.0,
                )?;
                Branch::new(sums, middle, first, second)
            };
            firsts.into_iter().map(branch).collect::<Result<Vec<Branch>>>()
        };
        let workers = if units - head > 8 { run.workers_for(f64::INFINITY) } else { 1 };
        let all = run.map(starts.len(), workers, || (), branches)?;
        Ok(Self(starts.into_iter().zip(all).collect()))
    }

    /// Places that are missing are too unlikely for a float.
    fn branches(&self, level: &Level) -> &[Branch] {
        self.0.get(&level.free).map_or(&[], Vec::as_slice)
    }

    /// The tail below `low` and up to `high` over the endings of `level`, and the work that took.
    pub fn lower_tail(
        &self,
        level: &Level,
        (low, high): (f64, f64),
        pulled: &mut Vec<f64>,
    ) -> (Tail, f64) {
        vectorised(
            #[inline(always)]
            || {
                let (mut tail, mut work) = (Tail::default(), 50.0);
                for Branch { first, second, sums, ranges } in self.branches(level) {
                    pulled.clear();
                    let (mut least, mut most) = (f64::MAX, 0.0_f64);
                    for picks in second.iter() {
                        let pull = pull(picks, &level.pulls);
                        least = if pull < least { pull } else { least };
                        most = if pull > most { pull } else { most };
                        pulled.push(pull);
                    }
                    work += PICK_WORK * (first.picks.len() + second.picks.len()) as f64
                        + ROW_WORK * ranges.len() as f64;
                    let rows = sums.chunks_exact(pulled.len()).zip(ranges);
                    for ((picks, chance), (row, range)) in
                        first.iter().zip(&first.probabilities).zip(rows)
                    {
                        let so_far = level.sum + pull(picks, &level.pulls);
                        if so_far + range.1 + most < low {
                            tail.beyond += chance;
                        } else if so_far + range.0 + least <= high {
                            let band = (low - so_far, high - so_far);
                            tail = tail
                                + scan(row, pulled, &second.probabilities, band).scaled(*chance);
                            work += LEAF_WORK * row.len() as f64;
                        }
                    }
                }
                (tail, work)
            },
        )
    }

    /// Shows `visit` the sum and probability of each ending of `level`. Returns their number.
    pub fn each(&self, level: &Level, mut visit: impl FnMut(f64, f64)) -> f64 {
        let mut leaves = 0;
        for Branch { first, second, sums, .. } in self.branches(level) {
            let mut own = sums.iter();
            for (picks, chance) in first.iter().zip(&first.probabilities) {
                let so_far = level.sum + pull(picks, &level.pulls);
                for ((picks, share), own) in second.iter().zip(&second.probabilities).zip(&mut own)
                {
                    visit(so_far + own + pull(picks, &level.pulls), chance * share);
                }
            }
            leaves += sums.len();
        }
        leaves as f64
    }
}

impl Branch {
    fn new(problem: &PairSums, middle: usize, first: Deals, second: Deals) -> Result<Self> {
        let (units, width) = (problem.units.len(), second.ends.len());
        let mut pulls = vec![0.0; units * problem.weights.len()];
        let seconds: Vec<f64> =
            second.iter().map(|picks| problem.own_sum(picks, units, &mut pulls)).collect();
        let (mut sums, mut ranges) = (filled(0.0, first.ends.len() * width)?, Vec::new());
        for (picks, row) in first.iter().zip(sums.chunks_exact_mut(width)) {
            let own = problem.own_sum(picks, middle, &mut pulls);
            let mut range = (f64::MAX, 0.0_f64);
            for ((sum, picks), other) in row.iter_mut().zip(second.iter()).zip(&seconds) {
                *sum = own + other + pull(picks, &pulls);
                range = (range.0.min(*sum), range.1.max(*sum));
            }
            ranges.push(range);
        }
        Ok(Self { first, second, sums, ranges })
    }
}

/// The `masses` at which `own + pulled` is below `low`, and from there up to `high`.
#[inline(always)]
fn scan(own: &[f64], pulled: &[f64], masses: &[f64], (low, high): (f64, f64)) -> Tail {
    let (mut below, mut within) = ([0.0; 4], [0.0; 4]);
    let (own, pulled, masses) =
        (own.chunks_exact(4), pulled.chunks_exact(4), masses.chunks_exact(4));
    let rest = own.remainder().iter().zip(pulled.remainder()).zip(masses.remainder());
    for ((own, pulled), masses) in own.zip(pulled).zip(masses) {
        for lane in 0..4 {
            let (sum, mass) = (own[lane] + pulled[lane], masses[lane]);
            below[lane] += if sum < low { mass } else { 0.0 };
            within[lane] += if sum <= high { mass } else { 0.0 };
        }
    }
    // Passing the lanes on as they are keeps the compiler from regrouping them.
    let (mut below, mut within) = std::hint::black_box((below, within));
    for ((own, pulled), &mass) in rest {
        below[0] += if own + pulled < low { mass } else { 0.0 };
        within[0] += if own + pulled <= high { mass } else { 0.0 };
    }
    let beyond: f64 = below.iter().sum();
    Tail { beyond, equal: within.iter().sum::<f64>() - beyond }
}
