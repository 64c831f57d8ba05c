//! The normal limit that belongs to each layout.

use super::{Family, Layout};
use crate::approx::all_pairs::AllPairs;
use crate::approx::mann_whitney::Moments;
use crate::approx::many_to_one::{self, Term};
use crate::approx::range;
use crate::numeric::normal::invert_tail;
use crate::run::Run;
use crate::{Alternative, Result};

enum Form {
    /// One term for each comparison; their limits are filled in later.
    ManyToOne(Vec<Term>),
    AllPairs(AllPairs),
    Range(usize),
}

/// The joint normal limit of a family whose values are not all tied.
pub(super) struct Limit {
    form: Form,
    alternative: Alternative,
    comparisons: usize,
}

impl Limit {
    pub fn new(run: &Run, family: &Family) -> Result<Self> {
        let Family { group_sizes, pairs, moments, options, .. } = family;
        let alternative = options.alternative;
        let term = |&(control, treatment): &(usize, usize)| {
            let (control, treatment) = (group_sizes[control], group_sizes[treatment]);
            let (common, own) = moments.components(control, treatment);
            let sd = moments.variance(control, treatment).sqrt();
            Term { common: f64::from(treatment) * common / sd, own: own / sd, limit: 0.0 }
        };
        let all_pairs = |moments| AllPairs::new(run, group_sizes, pairs, moments, alternative);
        let form = match options.layout {
            _ if pairs.len() == 1 => Form::ManyToOne(pairs.iter().map(term).collect()),
            Layout::Control(_) => Form::ManyToOne(pairs.iter().map(term).collect()),
            Layout::AllPairs => Form::AllPairs(all_pairs(*moments)?),
            Layout::AllPairsOwnTies if alternative == Alternative::TwoSided => {
                Form::Range(group_sizes.len())
            }
            // The classical limit leaves out each pair's own noise, which vanishes in large samples.
            Layout::AllPairsOwnTies => {
                Form::AllPairs(all_pairs(Moments { private: 0.0, ..*moments })?)
            }
        };
        Ok(Self { form, alternative, comparisons: pairs.len() })
    }

    /// The chance that the evidence of some `(comparison, limit)` reaches its limit.
    ///
    /// For all pairs it is the chance for the whole family at the lowest limit,
    /// which is an upper bound if the limits differ.
    pub fn tail(&self, run: &Run, limits: impl Iterator<Item = (usize, f64)>) -> Result<f64> {
        run.check()?;
        let lowest = |lowest: f64, (_, limit): (usize, f64)| lowest.min(limit);
        Ok(match &self.form {
            Form::ManyToOne(terms) => {
                let terms = limits.map(|(comparison, limit)| Term { limit, ..terms[comparison] });
                many_to_one::tail(terms.collect(), self.alternative)
            }
            Form::AllPairs(law) => law.tail(limits.fold(1e3, lowest)),
            Form::Range(groups) => range::tail(*groups, limits.fold(1e3, lowest)),
        })
    }

    /// The chance that any evidence reaches `z`.
    pub fn tail_of_maximum(&self, run: &Run, z: f64) -> Result<f64> {
        self.tail(run, (0..self.comparisons).map(|comparison| (comparison, z)))
    }

    /// The evidence that is reached with probability `p`.
    pub fn critical_value(&self, run: &Run, p: f64) -> Result<f64> {
        invert_tail(p, |z| self.tail_of_maximum(run, z))
    }
}
