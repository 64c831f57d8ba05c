//! The groups of a distance test: their weights, and which of them are interchangeable.

use crate::numeric::lattice::gcd;
use crate::sample::allocation::Allocation;
use crate::{Error, Result};

/// How the groups' mean distances are weighted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weighting {
    /// By their sizes.
    Size,
    /// By their sizes less one.
    Freedom,
    /// By their pairs.
    Pairs,
    /// Equally.
    Equal,
}

impl Weighting {
    /// What the weight of one pair is inversely proportional to.
    fn divisor(self, size: u32) -> i64 {
        let size = i64::from(size);
        match self {
            Self::Size => size - 1,
            Self::Freedom => size,
            Self::Pairs => 1,
            Self::Equal => size * (size - 1),
        }
    }
}

/// Groups, numbered anew so that interchangeable ones are neighbours.
pub struct Design {
    /// The objects in their groups and strata.
    pub allocation: Allocation,
    /// The caller's number of each group.
    pub labels: Vec<u32>,
    /// The weight in delta of one pair in each group; 0 for the unclassified.
    pub weights: Vec<f64>,
    /// Whether each group is interchangeable with the one before it.
    pub twins: Vec<bool>,
    /// A number of which every weight is a whole multiple, unless it would be tiny.
    pub quantum: Option<f64>,
    divisors: Vec<i64>,
}

impl Design {
    /// From each object's group and stratum. The group numbered `classified`, if any, is not scored.
    ///
    /// # Errors
    /// `Invalid` unless each group that is scored has two objects.
    pub fn new(
        groups: &[u32],
        strata: &[u32],
        classified: usize,
        weighting: Weighting,
    ) -> Result<Self> {
        let given = Allocation::new(groups.to_vec(), strata);
        let count = given.sizes.len();
        if classified == 0
            || count.wrapping_sub(classified) > 1
            || given.sizes[..classified].iter().any(|&size| size < 2)
        {
            return Err(Error::Invalid("a group has fewer than two objects"));
        }
        let (allocation, labels, twins) = given.with_twins(classified);
        let scored = &allocation.sizes[..classified];
        let divisors: Vec<i64> = scored.iter().map(|&size| weighting.divisor(size)).collect();
        let total: f64 = scored
            .iter()
            .zip(&divisors)
            .map(|(&size, &divisor)| pairs(size) / divisor as f64)
            .sum();
        let mut weights: Vec<f64> =
            divisors.iter().map(|&divisor| 1.0 / (total * divisor as f64)).collect();
        weights.resize(count, 0.0);
        let multiple = divisors.iter().try_fold(1_i64, |multiple, &divisor| {
            multiple.checked_mul(divisor / gcd(multiple, divisor))
        });
        let quantum = multiple.map(|multiple| 1.0 / (total * multiple as f64));
        Ok(Self { allocation, labels, weights, twins, quantum, divisors })
    }

    /// The number of groups, with the unclassified one.
    pub fn groups(&self) -> usize {
        self.weights.len()
    }

    /// Whether there is a single stratum.
    pub fn is_unrestricted(&self) -> bool {
        self.allocation.strata.len() == 1
    }

    /// Whether each object's pairs have the same total weight, so that its mean distance does not matter.
    pub fn is_regular(&self) -> bool {
        self.is_proportional_to(|size| size - 1)
    }

    /// Whether, for squared Euclidean distances, delta depends on the groups' totals alone.
    pub fn is_classical(&self) -> bool {
        self.is_proportional_to(|size| size)
    }

    fn is_proportional_to(&self, divisor: impl Fn(i128) -> i128) -> bool {
        let own = |group: usize| {
            (i128::from(self.divisors[group]), divisor(self.allocation.sizes[group].into()))
        };
        self.divisors.len() == self.groups()
            && (1..self.groups()).all(|group| own(group).0 * own(0).1 == own(0).0 * own(group).1)
    }

    /// Whether each stratum has one object of each group, and all groups are scored.
    pub fn is_blocked(&self) -> bool {
        let groups = self.groups();
        let is_block = |stratum: &crate::sample::allocation::Stratum| {
            stratum.objects.len() == groups && stratum.shares.len() == groups
        };
        self.divisors.len() == groups && self.allocation.strata.iter().all(is_block)
    }

    /// The runs of interchangeable groups.
    pub fn classes(&self) -> Vec<std::ops::Range<usize>> {
        let mut start = 0;
        let runs = self.twins.chunk_by(|_, &is_twin| is_twin);
        runs.map(|run| {
            start += run.len();
            start - run.len()..start
        })
        .collect()
    }
}

/// The pairs among so many objects.
pub fn pairs(size: u32) -> f64 {
    0.5 * f64::from(size) * (f64::from(size) - 1.0)
}
