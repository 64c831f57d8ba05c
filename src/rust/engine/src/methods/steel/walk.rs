//! The largest evidence of some comparisons, as it follows an exchange of two values' groups.
//!
//! Each group's counts below every block of ties give the change in a sign sum at once. So an
//! exchange costs O(1) for each comparison of its two groups, and O(N) if it is kept.

use super::Family;
use crate::approx::mann_whitney::{standardized, OwnTies};
use crate::exact::sweep::{Comparison, Scale};
use crate::sample::allocation::repeated;
use crate::sample::walk::swaps::{Swaps, Update};
use crate::sample::walk::{AnyWalk, Cost, Region, State};

/// A comparison, as one of its two groups sees it.
#[derive(Clone, Copy)]
struct Link {
    comparison: usize,
    other: usize,
    /// The change in its sign sum when this group gains a pair.
    sign: f64,
}

/// The statistic.
///
/// It keeps each group's counts below the blocks, and then the number of the leading comparison.
/// Its sums are the sign sum and the tie terms of each comparison. While the leader stays in the
/// region, an exchange need not look at the others.
struct Largest {
    comparisons: Vec<Comparison>,
    /// Each one's inverse standard deviation, if that is fixed, and its variance given its ties.
    scales: Vec<(f64, OwnTies)>,
    has_own_ties: bool,
    links: Vec<Vec<Link>>,
    /// The block of each place.
    blocks: Vec<u32>,
    /// The counts that are kept for each group: one more than there are blocks.
    width: usize,
}

/// The walk of the largest evidence among these `comparisons` of a family.
pub(super) fn of_largest(family: &Family, comparisons: Vec<Comparison>) -> AnyWalk<'static> {
    let (sizes, mut links) = (family.group_sizes, vec![Vec::new(); family.group_sizes.len()]);
    for (comparison, &Comparison { first, second, .. }) in comparisons.iter().enumerate() {
        links[second].push(Link { comparison, other: first, sign: 1.0 });
        links[first].push(Link { comparison, other: second, sign: -1.0 });
    }
    let scale = |comparison: &Comparison| {
        let own_ties = OwnTies::new(sizes[comparison.first], sizes[comparison.second]);
        (
            if let Scale::Fixed(sd) = comparison.scale { standardized(1.0, sd) } else { 0.0 },
            own_ties,
        )
    };
    let largest = Largest {
        scales: comparisons.iter().map(scale).collect(),
        has_own_ties: family.has_own_ties(),
        comparisons,
        links,
        blocks: repeated(family.tie_sizes),
        width: family.tie_sizes.len() + 1,
    };
    let size = largest.blocks.len();
    Swaps::boxed(largest, repeated(sizes), [size])
}

impl Largest {
    #[inline(always)]
    fn evidence(&self, sums: &[f64], comparison: usize) -> f64 {
        let ((inverse_sd, own_ties), sum) = (&self.scales[comparison], sums[2 * comparison]);
        self.comparisons[0].alternative.evidence(if self.has_own_ties {
            standardized(sum, own_ties.sd((sums[2 * comparison + 1] as u64).into()))
        } else {
            sum * inverse_sd
        })
    }

    /// The greatest evidence, and its comparison.
    #[inline(always)]
    fn leader(&self, sums: &[f64]) -> (f64, u32) {
        let mut leader = (f64::NEG_INFINITY, 0);
        for comparison in 0..self.comparisons.len() {
            let evidence = self.evidence(sums, comparison);
            leader = if evidence > leader.0 { (evidence, comparison as u32) } else { leader };
        }
        leader
    }

    /// Adds `times` the changes in the sums when a value of the first of two `groups` moves from the
    /// first of two `blocks` up to the second, and a value of the other group moves down.
    #[inline(always)]
    fn shift(
        &self,
        below: &[u32],
        sums: &mut [f64],
        groups: [usize; 2],
        blocks: [usize; 2],
        times: f64,
    ) {
        let [low, high] = blocks;
        let counts_of = |group: usize| {
            let below = &below[group * self.width..][..self.width];
            // A value passes those between the blocks twice over, and those within them once.
            let passed = (below[high] - below[low]) + (below[high + 1] - below[low + 1]);
            (passed, [below[low + 1] - below[low], below[high + 1] - below[high]])
        };
        for side in 0..2 {
            let (direction, own) = ([times, -times][side], counts_of(groups[side]).1);
            for &Link { comparison, other, sign } in &self.links[groups[side]] {
                let (passed, tied) = counts_of(other);
                sums[2 * comparison] += direction * sign * f64::from(passed);
                if self.has_own_ties && other != groups[1 - side] {
                    let left = f64::from(own[side] + tied[side]);
                    let joined = f64::from(own[1 - side] + tied[1 - side]);
                    sums[2 * comparison + 1] +=
                        times * 3.0 * (joined * (joined + 1.0) - left * (left - 1.0));
                }
            }
        }
    }
}

impl Update for Largest {
    fn cost(&self) -> Cost {
        let (groups, count) = (self.links.len() as f64, self.comparisons.len() as f64);
        let each = if self.has_own_ties { 8.0 } else { 3.0 };
        Cost {
            counts: self.links.len() * self.width + 1,
            sums: 2 * self.comparisons.len(),
            start: self.width as f64 * (2.0 * groups + 0.3 * each * count),
            proposal: 35.0 + 0.05 * self.width as f64 + 6.0 * each * count / groups,
        }
    }

    fn start(&self, labels: &[u32], State { counts, sums }: State) -> f64 {
        counts.fill(0);
        for (&group, &block) in labels.iter().zip(&self.blocks) {
            counts[group as usize * self.width + block as usize + 1] += 1;
        }
        for below in counts.chunks_exact_mut(self.width) {
            (1..self.width).for_each(|block| below[block] += below[block - 1]);
        }
        for (number, comparison) in self.comparisons.iter().enumerate() {
            let [first, second] = [comparison.first, comparison.second]
                .map(|group| &counts[group * self.width..][..self.width]);
            let (size, mut sum, mut tie_terms) = (i64::from(first[self.width - 1]), 0, 0.0);
            for (first, second) in first.windows(2).zip(second.windows(2)) {
                let count = second[1] - second[0];
                sum += i64::from(count) * (i64::from(first[0]) + i64::from(first[1]) - size);
                if self.has_own_ties {
                    let tied = f64::from(count + first[1] - first[0]);
                    tie_terms += tied * (tied * tied - 1.0);
                }
            }
            sums[2 * number..][..2].copy_from_slice(&[sum as f64, tie_terms]);
        }
        self.settle(State { counts, sums }, 0.0)
    }

    #[inline(always)]
    fn exchange(
        &self,
        labels: &mut [u32],
        State { counts, sums }: State,
        value: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        let groups = [labels[low] as usize, labels[high] as usize];
        let blocks = [self.blocks[low] as usize, self.blocks[high] as usize];
        if blocks[0] == blocks[1] {
            return Some(value);
        }
        let (leader, below) = counts.split_last_mut()?;
        self.shift(below, sums, groups, blocks, 1.0);
        if region.admit(self.evidence(sums, *leader as usize)).is_none() {
            let (evidence, other) = self.leader(sums);
            if region.admit(evidence).is_none() {
                self.shift(below, sums, groups, blocks, -1.0);
                return None;
            }
            *leader = other;
        }
        for (group, change) in groups.into_iter().zip([-1, 1]) {
            let below = &mut below[group * self.width..][blocks[0] + 1..blocks[1] + 1];
            below.iter_mut().for_each(|count| *count = count.wrapping_add_signed(change));
        }
        Some(value)
    }

    fn mode(&self, _: &[u32], State { counts, sums }: State) -> Option<u64> {
        let leader = counts[counts.len() - 1] as usize;
        let Comparison { first, second, .. } = self.comparisons[leader];
        let [first, second] = [first, second].map(|group| counts[(group + 1) * self.width - 1]);
        let (lower, higher) =
            if sums[2 * leader] > 0.0 { (first, second) } else { (second, first) };
        Some(u64::from(lower) << 32 | u64::from(higher))
    }

    #[inline(always)]
    fn settle(&self, State { counts, sums }: State, _: f64) -> f64 {
        let (value, leader) = self.leader(sums);
        counts[counts.len() - 1] = leader;
        value
    }
}
