//! The sums that one comparison can have at one node, numbered by small codes.
//!
//! A sum is *secured* in that it counts every pair with a placed member, as
//! placed values lie below all others. What the unplaced pairs can still add is
//! bounded exactly, ties included. Sums that must reject get no code, and all
//! sums that cannot reject share one.

use super::design::{Band, Comparison, Design, Scale};
use crate::approx::mann_whitney::{critical_sum, OwnTies};
use crate::numeric::ties::tie_term;
use crate::{Alternative, Error, Result};

/// `t^3 - t` is always a multiple of this.
const TIE_UNIT: u128 = 6;

/// The point of the sweep between two blocks.
pub(super) struct Cut<'a> {
    design: &'a Design<'a>,
    placed: u32,
    /// With no tie so far, a sum keeps its parity and every other value is skipped.
    untied: bool,
    /// The tie blocks before and after the cut, largest first; only if a scale needs them.
    ties: [Vec<u32>; 2],
}

impl<'a> Cut<'a> {
    pub fn new(design: &'a Design<'a>, blocks: usize) -> Self {
        let mut ties = [Vec::new(), Vec::new()];
        if design.comparisons.iter().any(|comparison| comparison.scale == Scale::OwnTies) {
            for block in 0..design.block_ends.len() {
                let size = design.block_ends[block] - design.placed(block);
                if size > 1 {
                    ties[usize::from(block >= blocks)].push(size);
                }
            }
            ties.iter_mut().for_each(|sizes| sizes.sort_unstable_by(|a, b| b.cmp(a)));
        }
        let placed = design.placed(blocks);
        Self { design, placed, untied: placed as usize == blocks, ties }
    }

    /// The largest sum among positions `from..to`: `lower` members at the bottom, `upper` at the top.
    fn largest_sum(&self, (from, to): (u32, u32), lower: u32, upper: u32) -> i64 {
        if lower == 0 || upper == 0 {
            return 0;
        }
        // The two groups meet in at most one block, and tie there.
        let block = self.design.block_ends.partition_point(|&end| end < from + lower);
        let tied_lower = from + lower - self.design.placed(block);
        let tied_upper = self.design.block_ends[block].saturating_sub(to - upper);
        i64::from(lower) * i64::from(upper) - i64::from(tied_lower) * i64::from(tied_upper)
    }
}

/// The largest tie terms of `members` values from blocks of decreasing `sizes`.
fn most_tie_terms(sizes: &[u32], mut members: u32) -> u128 {
    let mut terms = 0;
    for &size in sizes {
        if members < 2 {
            break;
        }
        terms += tie_term(size.min(members));
        members -= size.min(members);
    }
    terms
}

/// What a comparison scaled by its own ties needs to judge a state.
struct OwnRule {
    scale: OwnTies,
    alternative: Alternative,
    band: Band,
    /// The most that the unplaced pairs can subtract and add.
    swing: (i64, i64),
    later_tie_terms: u128,
}

/// The codes of one comparison at one node.
pub(super) struct Window {
    /// The sum with code 0.
    low: i32,
    /// Sums with a code are `1 << shift` apart.
    shift: u32,
    /// The codes for sums; with own ties, for each value of the tie terms.
    sum_codes: u32,
    /// The further sums that share the safe code.
    merged: i32,
    own: Option<Box<OwnRule>>,
    /// The number of codes; 0 if every state rejects.
    pub codes: u32,
    /// The code of the sums that cannot reject.
    pub safe: Option<u32>,
    /// About how many codes are in use, for forecasts.
    pub likely_codes: f64,
    /// Whether no sum that can reach the node can reject.
    pub always_safe: bool,
}

/// A change of sums along one edge.
#[derive(Clone, Copy)]
pub(super) struct Change {
    /// -1 if the two groups trade places, else 1.
    pub sign: i32,
    /// Added after the sign.
    pub added: i32,
    /// How many members of the two groups the block holds.
    pub tied: u32,
}

/// The sums that may stay below `band` at the top, and those that must stay below it at the bottom.
///
/// The unplaced pairs can subtract `down` and add `up`, and the final standard
/// deviation lies between the two `sds`.
#[inline(always)]
fn live_and_safe(
    band: Band,
    alternative: Alternative,
    (down, up): (i64, i64),
    sds: [f64; 2],
) -> [(i64, i64); 2] {
    let sums = |from: i64, to: i64| {
        (
            if alternative == Alternative::Greater { i64::MIN / 2 } else { from },
            if alternative == Alternative::Less { i64::MAX / 2 } else { to },
        )
    };
    let high = critical_sum(band.high, sds[0]).max(critical_sum(band.high, sds[1]));
    let low = critical_sum(band.low, sds[0]).min(critical_sum(band.low, sds[1]));
    [sums(1 - high - up, high + down - 1), sums(1 - low + down, low - up - 1)]
}

impl Window {
    /// The window of `comparison` when the groups have these places `left`.
    pub fn new(cut: &Cut, comparison: &Comparison, left: &[u32]) -> Result<Self> {
        let Design { group_sizes, band, block_ends, .. } = cut.design;
        let (left_a, left_b) = (left[comparison.first], left[comparison.second]);
        let (a, b) =
            (group_sizes[comparison.first] - left_a, group_sizes[comparison.second] - left_b);
        let (past, future) = ((0, cut.placed), (cut.placed, cut.design.placed(block_ends.len())));
        let across = i64::from(a) * i64::from(left_b) - i64::from(b) * i64::from(left_a);
        let (least, most) =
            (across - cut.largest_sum(past, b, a), across + cut.largest_sum(past, a, b));
        let swing =
            (cut.largest_sum(future, left_b, left_a), cut.largest_sum(future, left_a, left_b));
        let past_tie_terms = most_tie_terms(&cut.ties[0], a + b);
        let later_tie_terms = most_tie_terms(&cut.ties[1], left_a + left_b);

        // Ranges of sums become ranges of steps from the least sum.
        let shift = u32::from(cut.untied);
        let steps = |(from, to): (i64, i64)| {
            (-((least - from.max(least)) >> shift), (to.min(most) - least) >> shift)
        };
        let all = steps((least, most));
        let sds =
            [0, past_tie_terms + later_tie_terms].map(|terms| comparison.sd(group_sizes, terms));
        let [live, safe] = live_and_safe(*band, comparison.alternative, swing, sds).map(steps);
        let live_sums = (live.1 - live.0 + 1).max(0) as u32;
        let mut window = Self {
            low: (least + (live.0.min(all.1) << shift)) as i32,
            shift,
            sum_codes: live_sums,
            merged: 0,
            own: None,
            codes: live_sums,
            safe: None,
            likely_codes: f64::from(live_sums) - (safe.1 - safe.0).max(0) as f64,
            always_safe: safe == all,
        };
        if comparison.scale == Scale::OwnTies && live_sums > 0 {
            let codes = u128::from(live_sums) * (past_tie_terms / TIE_UNIT + 1) + 1;
            window.codes = i32::try_from(codes)
                .map_err(|_| Error::TooLarge("a pair of groups can tie in too many ways"))?
                as u32;
            window.safe = Some(window.codes - 1);
            // Tie terms vary with the sums and with each other; the power is fitted.
            window.likely_codes *= ((past_tie_terms / TIE_UNIT + 1) as f64).powf(0.2);
            let scale = OwnTies::new(a + left_a, b + left_b);
            let alternative = comparison.alternative;
            window.own =
                Some(Box::new(OwnRule { scale, alternative, band: *band, swing, later_tie_terms }));
        } else if safe.0 <= safe.1 {
            window.merged = (safe.1 - safe.0) as i32;
            window.sum_codes -= window.merged as u32;
            window.codes = window.sum_codes;
            window.safe = Some((safe.0 - live.0) as u32);
        }
        Ok(window)
    }

    /// The sum and tie terms of a code, or `None` for the safe one.
    pub fn decode(&self, code: u32) -> Option<(i64, u128)> {
        let skipped = match self.safe {
            Some(safe) if code == safe => return None,
            Some(safe) if code > safe => self.merged as u32,
            _ => 0,
        };
        let step = code % self.sum_codes + skipped;
        Some((
            i64::from(self.low) + i64::from(step << self.shift),
            u128::from(code / self.sum_codes) * TIE_UNIT,
        ))
    }

    /// Carries the `old` codes of the window `source` into this one, and flags rejections.
    ///
    /// The code of a rejected state is meaningless.
    #[inline(always)]
    pub fn receive(
        &self,
        source: &Self,
        change: Change,
        old: &[u32],
        new: &mut [u32],
        rejected: &mut [u32],
    ) {
        if let Some(rule) = &self.own {
            for ((&old, new), rejected) in old.iter().zip(new).zip(rejected) {
                let code =
                    source.decode(old).map_or(self.safe, |old| self.own_code(rule, old, change));
                *new = code.unwrap_or(0);
                *rejected |= u32::from(code.is_none());
            }
            return;
        }
        // The least of the merged sums stands for them all: it too stays safe.
        let (old_safe, new_safe) = (source.safe.unwrap_or(0) as i32, self.safe.unwrap_or(0) as i32);
        let start = change.sign * source.low + change.added - self.low;
        let negate = change.sign >> 1;
        for ((&old, new), rejected) in old.iter().zip(new).zip(rejected) {
            let old = old as i32;
            let offset = (old + if old > old_safe { source.merged } else { 0 }) << source.shift;
            let step = (start + ((offset ^ negate) - negate)) >> self.shift;
            *new = (step - (step - new_safe).max(0).min(self.merged)) as u32;
            *rejected |= u32::from(*new >= self.codes);
        }
    }

    /// The code of a changed state, or `None` if it is certain to reject.
    fn own_code(
        &self,
        rule: &OwnRule,
        (sum, tie_terms): (i64, u128),
        change: Change,
    ) -> Option<u32> {
        let sum = i64::from(change.sign) * sum + i64::from(change.added);
        let tie_terms = tie_terms + tie_term(change.tied);
        let sds = [rule.scale.sd(tie_terms), rule.scale.sd(tie_terms + rule.later_tie_terms)];
        let [live, safe] = live_and_safe(rule.band, rule.alternative, rule.swing, sds);
        if !(live.0..=live.1).contains(&sum) {
            return None;
        }
        if (safe.0..=safe.1).contains(&sum) {
            return self.safe;
        }
        let step = ((sum - i64::from(self.low)) >> self.shift) as u32;
        Some((tie_terms as u64 / TIE_UNIT as u64) as u32 * self.sum_codes + step)
    }

    /// The code of the negated sum, in a window that is symmetric about zero.
    #[inline(always)]
    pub fn negated(&self, code: u32) -> u32 {
        match self.own {
            None => (self.codes - 1).wrapping_sub(code),
            Some(_) if Some(code) == self.safe => code,
            Some(_) => code - code % self.sum_codes + (self.sum_codes - 1 - code % self.sum_codes),
        }
    }
}
