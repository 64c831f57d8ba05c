//! The comparisons of one test: their null moments and observed values.

use super::Options;
use crate::approx::mann_whitney::{standardized, Moments};
use crate::exact::sweep::{Comparison, Scale, Sweep};
use crate::numeric::ties::{tie_term, Pooled};
use crate::numeric::tolerance;
use crate::run::Run;
use crate::sample::splits::Splits;
use crate::{Error, Result};

/// The normal limit is trusted when each group expects this many values outside the largest tie.
const SOUND_GROUP_SIZE: f64 = 20.0;

/// Which groups are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// Every other group against this one.
    Control(usize),
    /// Every group against every earlier one, with variances given all pooled ties.
    AllPairs,
    /// The same pairs, each with the variance given its own ties, as is classical.
    AllPairsOwnTies,
}

/// The statistic of one comparison.
#[derive(Clone, Copy, Debug)]
pub struct Observed {
    /// The Mann-Whitney count of the second group, with ties counted as halves.
    pub count: f64,
    /// The count's null mean.
    pub mean: f64,
    /// The count's null standard deviation.
    pub sd: f64,
}

impl Observed {
    /// The standardized count; 0 if all values tie.
    pub fn z(&self) -> f64 {
        standardized(self.count - self.mean, self.sd)
    }
}

/// The comparisons among groups of given sizes with a given pattern of ties.
pub struct Family<'a> {
    /// The first and second group of each comparison.
    pub pairs: Vec<(usize, usize)>,
    /// The covariance structure given the pooled ties.
    pub moments: Moments,
    pub(super) group_sizes: &'a [u32],
    pub(super) tie_sizes: &'a [u32],
    pub(super) comparisons: Vec<Comparison>,
    pub(super) options: Options,
}

impl<'a> Family<'a> {
    pub(super) fn new(
        group_sizes: &'a [u32],
        tie_sizes: &'a [u32],
        options: Options,
    ) -> Result<Self> {
        let groups = group_sizes.len();
        let pairs: Vec<(usize, usize)> = match options.layout {
            Layout::Control(control) if control >= groups => Vec::new(),
            Layout::Control(control) => {
                (0..groups).filter(|&g| g != control).map(|g| (control, g)).collect()
            }
            _ => (0..groups).flat_map(|a| (a + 1..groups).map(move |b| (a, b))).collect(),
        };
        if pairs.is_empty() {
            return Err(Error::Invalid("there are no two groups to compare"));
        }
        let moments = Moments::given(tie_sizes);
        // With two groups or no ties, a pair's own ties are the pooled ones.
        let own_ties = options.layout == Layout::AllPairsOwnTies
            && groups > 2
            && tie_sizes.iter().any(|&size| size > 1);
        let comparison = |&(first, second): &(usize, usize)| {
            let sd = 2.0 * moments.variance(group_sizes[first], group_sizes[second]).sqrt();
            let scale = if own_ties { Scale::OwnTies } else { Scale::Fixed(sd) };
            Comparison { first, second, alternative: options.alternative, scale }
        };
        let comparisons = pairs.iter().map(comparison).collect();
        Ok(Self { pairs, moments, group_sizes, tie_sizes, comparisons, options })
    }

    pub(super) fn has_own_ties(&self) -> bool {
        self.comparisons[0].scale == Scale::OwnTies
    }

    pub(super) fn is_constant(&self) -> bool {
        self.tie_sizes.len() == 1
    }

    pub(super) fn sweep(&self) -> Sweep<'a> {
        Sweep::new(self.group_sizes, self.tie_sizes)
    }

    pub(super) fn splits(&self) -> Splits<'_> {
        Splits::new(self.group_sizes, self.tie_sizes, &self.pairs, self.has_own_ties())
    }

    /// Conditions C1 and C2 of Scholz (2023) ask for large groups and no dominant tie.
    pub(super) fn is_near_normal(&self) -> bool {
        let total: u32 = self.group_sizes.iter().sum();
        let largest_tie = self.tie_sizes.iter().copied().max().unwrap_or(total);
        let outside = 1.0 - f64::from(largest_tie) / f64::from(total);
        self.group_sizes.iter().all(|&size| f64::from(size) * outside >= SOUND_GROUP_SIZE)
    }

    /// The values that the evidence can take under fixed scales, in increasing order.
    ///
    /// Without ties every one is possible for some comparison; with ties some may not be.
    pub(super) fn evidence_levels(&self, run: &Run) -> Result<Vec<f64>> {
        let mut distinct: Vec<&Comparison> = self.comparisons.iter().collect();
        let largest = |comparison: &Comparison| comparison.largest_sum(self.group_sizes);
        distinct.sort_by_key(|comparison| largest(comparison));
        distinct.dedup_by(|a, b| largest(a) == largest(b) && a.scale == b.scale);
        let count: f64 =
            distinct.iter().map(|comparison| 2.0 * largest(comparison) as f64 + 1.0).sum();
        if count > 1e7 {
            return Err(Error::TooLarge("the statistic takes more than 1e7 values"));
        }
        run.budget.afford(64.0 * count)?;
        let step = if self.tie_sizes.iter().all(|&size| size == 1) { 2 } else { 1 };
        let mut levels = Vec::new();
        for comparison in distinct {
            let sums = (-largest(comparison)..=largest(comparison)).step_by(step);
            levels.extend(sums.map(|sum| comparison.evidence(self.group_sizes, sum, 0)));
        }
        levels.sort_unstable_by(f64::total_cmp);
        levels.dedup_by(|later, earlier| *later < tolerance::more_than(*earlier));
        Ok(levels)
    }

    /// One pass over the sorted data; each value visits the comparisons in which its group is second.
    pub(super) fn observe(&self, run: &Run, pooled: &Pooled) -> Result<Vec<Observed>> {
        let groups = self.group_sizes.len();
        let mut as_second = vec![Vec::new(); groups];
        for (index, &(first, second)) in self.pairs.iter().enumerate() {
            as_second[second].push((index, first));
        }
        let (mut below, mut tied) = (vec![0_u64; groups], vec![0_u64; groups]);
        let mut present = Vec::new();
        let mut doubled_counts = vec![0_u64; self.pairs.len()];
        // (a + b)^3 - (a + b) is a part from each group and the shared part 3ab(a + b).
        let (mut group_terms, mut shared_terms) = (vec![0; groups], vec![0; self.pairs.len()]);
        for (number, block) in pooled.blocks().enumerate() {
            if number % 4096 == 0 {
                run.check()?;
            }
            for &(_, group) in block {
                if tied[group as usize] == 0 {
                    present.push(group as usize);
                }
                tied[group as usize] += 1;
            }
            for &second in &present {
                group_terms[second] += tie_term(tied[second] as u32);
                for &(index, first) in &as_second[second] {
                    let (a, b) = (tied[first], tied[second]);
                    doubled_counts[index] += b * (2 * below[first] + a);
                    shared_terms[index] += u128::from(3 * a * b) * u128::from(a + b);
                }
            }
            for group in present.drain(..) {
                below[group] += std::mem::take(&mut tied[group]);
            }
        }
        let observed = |(index, comparison): (usize, &Comparison)| {
            let terms = group_terms[comparison.first]
                + group_terms[comparison.second]
                + shared_terms[index];
            Observed {
                count: doubled_counts[index] as f64 / 2.0,
                mean: comparison.largest_sum(self.group_sizes) as f64 / 2.0,
                sd: comparison.sd(self.group_sizes, terms) / 2.0,
            }
        };
        Ok(self.comparisons.iter().enumerate().map(observed).collect())
    }
}
