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
/// Its sums are the sign sum, the tie terms and the evidence of each comparison.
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
    fn evidence(&self, comparison: usize, sum: f64, tie_terms: f64) -> f64 {
        let (inverse_sd, own_ties) = &self.scales[comparison];
        self.comparisons[0].alternative.evidence(if self.has_own_ties {
            standardized(sum, own_ties.sd((tie_terms as u64).into()))
        } else {
            sum * inverse_sd
        })
    }

    /// The greatest evidence, and its comparison, among those that `counts`.
    #[inline(always)]
    fn leader(&self, sums: &[f64], counts: impl Fn(&Comparison) -> bool) -> (f64, usize) {
        let mut leader = (f64::NEG_INFINITY, 0);
        for (number, (comparison, kept)) in self.comparisons.iter().zip(sums.chunks(3)).enumerate()
        {
            leader =
                if kept[2] > leader.0 && counts(comparison) { (kept[2], number) } else { leader };
        }
        leader
    }

    /// Shows the new sums of each comparison that changes when a value of the group `up` moves from
    /// the first of two `blocks` to the second, and one of the group `down` the other way.
    #[inline(always)]
    fn changes(
        &self,
        (below, sums): (&[u32], &mut [f64]),
        [up, down]: [usize; 2],
        blocks: [usize; 2],
        mut visit: impl FnMut(&mut [f64], usize, [f64; 3]),
    ) {
        let around = |group: usize, block: usize| {
            let counts = &below[group * self.width + block..];
            (counts[0], counts[1])
        };
        // A value passes those between the blocks twice over, and those within them once.
        let passed = |group: usize| {
            let [from, to] = [around(group, blocks[0]), around(group, blocks[1])];
            f64::from((to.0 - from.0) + (to.1 - from.1))
        };
        for (group, partner, direction, [from, to]) in
            [(up, down, 1.0, blocks), (down, up, -1.0, [blocks[1], blocks[0]])]
        {
            for &Link { comparison, other, sign } in &self.links[group] {
                let kept = &mut sums[3 * comparison..][..3];
                let (mut gain, mut tie_terms) = (passed(other), kept[1]);
                if other == partner {
                    if group == down {
                        continue;
                    }
                    gain += passed(group);
                } else if self.has_own_ties {
                    let [left, joined] = [from, to].map(|block| {
                        let (own, others) = (around(group, block), around(other, block));
                        f64::from(own.1 - own.0 + others.1 - others.0)
                    });
                    tie_terms += 3.0 * (joined * (joined + 1.0) - left * (left - 1.0));
                }
                let sum = kept[0] + direction * sign * gain;
                visit(
                    kept,
                    comparison,
                    [sum, tie_terms, self.evidence(comparison, sum, tie_terms)],
                );
            }
        }
    }
}

impl Update for Largest {
    fn cost(&self) -> Cost {
        let (groups, count) = (self.links.len() as f64, self.comparisons.len() as f64);
        let each = if self.has_own_ties { 14.0 } else { 5.0 };
        Cost {
            counts: self.links.len() * self.width + 1,
            sums: 3 * self.comparisons.len(),
            start: self.width as f64 * (2.0 * groups + 0.3 * each * count),
            proposal: 15.0 + 0.05 * self.width as f64 + (4.0 * each + 6.0) * count / groups,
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
            let evidence = self.evidence(number, sum as f64, tie_terms);
            sums[3 * number..][..3].copy_from_slice(&[sum as f64, tie_terms, evidence]);
        }
        let (value, leader) = self.leader(sums, |_| true);
        counts[counts.len() - 1] = leader as u32;
        value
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
        let is_apart =
            |other: &Comparison| !groups.contains(&other.first) && !groups.contains(&other.second);
        let leading = counts[counts.len() - 1] as usize;
        let mut leader = if is_apart(&self.comparisons[leading]) {
            (value, leading)
        } else {
            self.leader(sums, is_apart)
        };
        self.changes((counts, sums), groups, blocks, |_, comparison, new| {
            leader = if new[2] > leader.0 { (new[2], comparison) } else { leader };
        });
        region.admit(leader.0)?;
        self.changes((counts, sums), groups, blocks, |kept, _, new| kept.copy_from_slice(&new));
        for (group, change) in groups.into_iter().zip([-1, 1]) {
            let below = &mut counts[group * self.width..][blocks[0] + 1..=blocks[1]];
            below.iter_mut().for_each(|count| *count = count.wrapping_add_signed(change));
        }
        counts[counts.len() - 1] = leader.1 as u32;
        Some(leader.0)
    }
}
