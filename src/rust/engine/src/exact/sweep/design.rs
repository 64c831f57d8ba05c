//! One sweep's problem in normal form, with its symmetries found.

use super::Sweep;
use crate::approx::mann_whitney::{critical_sum, standardized, OwnTies};
use crate::{Alternative, Error, Result};
use std::ops::Range;

const MOST_GROUPS: usize = 64;

/// Sums and their changes must fit an `i32`.
const MOST_PAIRS_OF_VALUES: i64 = 1 << 29;

/// How a sign sum is standardized.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// By this standard deviation in every arrangement.
    Fixed(f64),
    /// By the standard deviation given the ties that the arrangement puts in the two groups.
    OwnTies,
}

/// The sign sum of group `second` against group `first`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Comparison {
    /// The group of reference.
    pub first: usize,
    /// The group whose larger values make the sum positive.
    pub second: usize,
    /// Which sums are extreme.
    pub alternative: Alternative,
    /// How the sum is standardized.
    pub scale: Scale,
}

impl Comparison {
    /// The standard deviation of the sum, for a pair with these tie terms.
    pub fn sd(&self, group_sizes: &[u32], tie_terms: u128) -> f64 {
        match self.scale {
            Scale::Fixed(sd) => sd,
            Scale::OwnTies => {
                OwnTies::new(group_sizes[self.first], group_sizes[self.second]).sd(tie_terms)
            }
        }
    }

    /// The standardized sum, turned so that larger is more extreme.
    pub fn evidence(&self, group_sizes: &[u32], sum: i64, tie_terms: u128) -> f64 {
        self.alternative.evidence(standardized(sum as f64, self.sd(group_sizes, tie_terms)))
    }

    /// The number of pairs of values, which is the largest possible sum.
    pub fn largest_sum(&self, group_sizes: &[u32]) -> i64 {
        i64::from(group_sizes[self.first]) * i64::from(group_sizes[self.second])
    }

    fn reversed(self) -> Self {
        Self {
            first: self.second,
            second: self.first,
            alternative: self.alternative.reversed(),
            ..self
        }
    }
}

/// The range of evidence within which a sweep tells values apart.
#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    /// States that stay below this are dropped.
    pub low: f64,
    /// States that reach this are rejected.
    pub high: f64,
}

/// What exchanging two neighbouring groups does to one column or two.
#[derive(Clone, Copy)]
pub(super) enum Move {
    Exchange(usize, usize),
    Negate(usize),
}

/// Groups ordered so that exchangeable ones are neighbours, and comparisons with `first < second`.
pub(super) struct Design<'a> {
    pub group_sizes: Vec<u32>,
    pub comparisons: Vec<Comparison>,
    pub band: Band,
    /// The runs of exchangeable groups.
    pub classes: Vec<Range<usize>>,
    pub block_ends: &'a [u32],
    columns: Vec<Option<usize>>,
}

impl<'a> Design<'a> {
    /// A sweep from the top is that of the negated values.
    pub fn new(
        sweep: &'a Sweep,
        comparisons: &[Comparison],
        band: Band,
        is_from_top: bool,
    ) -> Result<Self> {
        let sizes = sweep.group_sizes;
        let can_reject = |comparison: &&Comparison| match comparison.scale {
            Scale::Fixed(sd) => critical_sum(band.low, sd) <= comparison.largest_sum(sizes),
            Scale::OwnTies => true,
        };
        let turned = |&own: &Comparison| match is_from_top {
            true => Comparison { alternative: own.alternative.reversed(), ..own },
            false => own,
        };
        let comparisons: Vec<Comparison> =
            comparisons.iter().filter(can_reject).map(turned).collect();
        if comparisons.iter().any(|comparison| comparison.largest_sum(sizes) > MOST_PAIRS_OF_VALUES)
        {
            return Err(Error::TooLarge(
                "the sizes of two compared groups multiply to more than 2^29",
            ));
        }
        let classes = exchangeable_classes(sizes, &comparisons)?;
        let order = classes.concat();
        let place = |group: usize| order.iter().position(|&other| other == group).unwrap_or(0);
        let renumbered = |comparison: &Comparison| {
            let (first, second) = (place(comparison.first), place(comparison.second));
            let comparison = Comparison { first, second, ..*comparison };
            if first < second {
                comparison
            } else {
                comparison.reversed()
            }
        };
        let mut comparisons: Vec<Comparison> = comparisons.iter().map(renumbered).collect();
        comparisons.sort_by_key(|comparison| (comparison.first, comparison.second));

        let mut group_sizes: Vec<u32> = order.iter().map(|&group| sizes[group]).collect();
        let (compared, total): (u32, u32) = (group_sizes.iter().sum(), sizes.iter().sum());
        let mut block_ends = sweep.block_ends[usize::from(is_from_top)].as_slice();
        if block_ends.len() == total as usize {
            // Without ties, the other groups' values change no comparison.
            block_ends = &block_ends[..compared as usize];
        } else if compared < total {
            group_sizes.push(total - compared);
        }

        let groups = group_sizes.len();
        let mut columns = vec![None; groups * groups];
        for (column, comparison) in comparisons.iter().enumerate() {
            columns[comparison.first * groups + comparison.second] = Some(column);
            columns[comparison.second * groups + comparison.first] = Some(column);
        }
        let classes =
            classes.iter().map(|class| place(class[0])..place(class[0]) + class.len()).collect();
        Ok(Self { group_sizes, comparisons, band, classes, block_ends, columns })
    }

    /// The column that compares two groups, in either order.
    pub fn column(&self, a: usize, b: usize) -> Option<usize> {
        self.columns[a * self.group_sizes.len() + b]
    }

    /// The values placed once `blocks` blocks are dealt.
    pub fn placed(&self, blocks: usize) -> u32 {
        blocks.checked_sub(1).map_or(0, |last| self.block_ends[last])
    }

    /// Fills `order` with the groups, the exchangeable ones sorted by their places `left`.
    pub fn sort_groups(&self, left: &[u32], order: &mut Vec<usize>) {
        order.clear();
        order.extend(0..left.len());
        for class in &self.classes {
            order[class.clone()].sort_by_key(|&group| left[group]);
        }
    }

    /// The runs of exchangeable groups that also have the same places `left`, which are sorted.
    pub fn twins(&self, left: &[u32]) -> Vec<Range<usize>> {
        let mut twins = Vec::new();
        for class in &self.classes {
            let mut start = class.start;
            for same in left[class.clone()].chunk_by(|a, b| a == b) {
                if same.len() > 1 {
                    twins.push(start..start + same.len());
                }
                start += same.len();
            }
        }
        twins
    }

    /// The effect of exchanging `group` with the next, in increasing order of column.
    pub fn moves(&self, group: usize) -> Vec<Move> {
        let of_other = |other: usize| {
            let column = self.column(group, other)?;
            Some(
                self.column(group + 1, other)
                    .map_or(Move::Negate(column), |twin| Move::Exchange(column, twin)),
            )
        };
        (0..self.group_sizes.len()).filter_map(of_other).collect()
    }
}

/// The compared groups, in classes within which any two can trade places unnoticed.
fn exchangeable_classes(sizes: &[u32], comparisons: &[Comparison]) -> Result<Vec<Vec<usize>>> {
    let mut groups: Vec<usize> = comparisons.iter().flat_map(|c| [c.first, c.second]).collect();
    groups.sort_unstable();
    groups.dedup();
    if groups.len() > MOST_GROUPS {
        return Err(Error::TooLarge("more than 64 groups are compared"));
    }
    let count = groups.len();
    let mut rules = vec![vec![None; count]; count];
    for comparison in comparisons.iter().flat_map(|&comparison| [comparison, comparison.reversed()])
    {
        let place = |group: usize| groups.partition_point(|&other| other < group);
        rules[place(comparison.first)][place(comparison.second)] =
            Some((comparison.alternative, comparison.scale));
    }
    let exchangeable = |a: usize, b: usize| {
        sizes[groups[a]] == sizes[groups[b]]
            && rules[a][b] == rules[b][a]
            && (0..count)
                .all(|other| other == a || other == b || rules[a][other] == rules[b][other])
    };
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for place in 0..count {
        match classes.iter_mut().find(|class| exchangeable(class[0], place)) {
            Some(class) => class.push(place),
            None => classes.push(vec![place]),
        }
    }
    Ok(classes.iter().map(|class| class.iter().map(|&place| groups[place]).collect()).collect())
}
