//! Simultaneous confidence limits for the shifts (Scholz 2023, section 7).
//!
//! The limits are order statistics of the differences between two groups. Their
//! ranks come from the null law without ties, which the shift model assumes, at
//! a critical value common to all comparisons.

use super::limit::Limit;
use super::maximum::Evidence;
use super::{Family, Options};
use crate::approx::mann_whitney::critical_sum;
use crate::exact::sweep::{Comparison, Event};
use crate::numeric::normal::{upper_quantile, upper_tail};
use crate::numeric::selection::Differences;
use crate::numeric::ties::Pooled;
use crate::numeric::tolerance::{at_least, more_than};
use crate::run::{Candidates, Choice, Meter, Method, Precision, Run, Seed};
use crate::sample::driver::p_value;
use crate::{Alternative, Error, Result};

/// The share of a precise simulation's work that the critical value may take.
const LEVEL_SHARE: f64 = 0.2;

/// The sweeps that the search for a critical value usually takes.
const USUAL_SWEEPS: usize = 3;

/// The critical values that one sweep tries.
const TRIALS: usize = 256;

/// Estimates and limits, one for each comparison.
#[derive(Clone, Debug)]
pub struct Intervals {
    /// The median differences.
    pub estimates: Vec<f64>,
    /// The lower limits.
    pub lower: Vec<f64>,
    /// The upper limits.
    pub upper: Vec<f64>,
    /// The chance that all limits hold.
    pub attained: f64,
}

/// Where to cut each comparison's ordered differences.
struct Cuts {
    /// The rank of the limit from the nearer end; 0 for an infinite limit.
    ranks: Vec<u64>,
    /// The chance that some limit fails.
    miss: f64,
}

/// The question of the cuts whose chance of a miss is nearest to `alpha`, on either side.
struct Question<'a> {
    untied: Family<'a>,
    alpha: f64,
}

pub(super) fn find(
    run: &Run,
    pooled: &Pooled,
    options: Options,
    level: f64,
    closest: bool,
    seed: Seed,
) -> Result<(Method, Intervals)> {
    let samples = pooled.samples();
    if samples.iter().flatten().any(|value| value.is_infinite()) {
        return Err(Error::Invalid("intervals need finite values"));
    }
    let no_ties = vec![1; pooled.group_sizes().iter().sum::<u32>() as usize];
    let question = Question {
        untied: Family::new(pooled.group_sizes(), &no_ties, options)?,
        alpha: 1.0 - level,
    };
    let (Choice { method, .. }, candidates) =
        run.choose(&question, options.method, options.sampling, Some(seed))?;
    let distance = |cuts: &Cuts| (cuts.miss - question.alpha).abs();
    let cuts = candidates
        .into_iter()
        .filter(|cuts| question.holds(cuts.miss) || (closest && more_than(cuts.miss) < 1.0))
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or_else(|| question.cuts_at(f64::INFINITY, 0.0));

    let pairs = &question.untied.pairs;
    let select = |(): &mut (), index: usize| {
        run.report("Selecting differences", index as f64 / pairs.len() as f64);
        let (first, second) = pairs[index];
        let differences = Differences { first: &samples[first], second: &samples[second] };
        let rank = |unbounded| if options.alternative == unbounded { 0 } else { cuts.ranks[index] };
        let check = || run.check();
        Ok([
            differences.median(&check)?,
            differences.nth(rank(Alternative::Less), &check)?,
            differences.nth(differences.count() + 1 - rank(Alternative::Greater), &check)?,
        ])
    };
    let work =
        pairs.iter().map(|&(a, b)| 200.0 * (samples[a].len() + samples[b].len()) as f64).sum();
    let rows = run.map(pairs.len(), run.workers_for(work), || (), select)?;
    let [estimates, lower, upper] =
        [0, 1, 2].map(|column| rows.iter().map(|row| row[column]).collect());
    Ok((method, Intervals { estimates, lower, upper, attained: 1.0 - cuts.miss }))
}

impl Question<'_> {
    /// Whether a chance of a miss is within `alpha`, which as `1 - level` has an absolute error.
    fn holds(&self, miss: f64) -> bool {
        at_least(miss) <= self.alpha + f64::EPSILON && more_than(miss) < 1.0
    }

    /// The cuts that keep every shift whose evidence is below `edge`.
    fn cuts_at(&self, edge: f64, miss: f64) -> Cuts {
        let sizes = self.untied.group_sizes;
        let rank = |comparison: &Comparison| {
            let pairs = comparison.largest_sum(sizes);
            let critical = critical_sum(edge, comparison.sd(sizes, 0)).clamp(1 - pairs, pairs + 1);
            let largest_kept_count = (critical - 1 + pairs) / 2;
            (pairs - largest_kept_count) as u64
        };
        let ranks: Vec<u64> = self.untied.comparisons.iter().map(rank).collect();
        Cuts { miss: if ranks.iter().all(|&rank| rank == 0) { 0.0 } else { miss }, ranks }
    }
}

impl Candidates for Question<'_> {
    type Output = Vec<Cuts>;

    /// Narrows a bracket of possible critical values, guided by the normal tail and by halving.
    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<Vec<Cuts>> {
        let family = &self.untied;
        let sweep = family.sweep();
        let event = |edge: f64| Event { comparisons: &family.comparisons, edge };
        let bonferroni =
            self.alpha / (family.options.alternative.tails() * family.pairs.len() as f64);
        let mut guess = upper_quantile(bonferroni);
        let mut forecast = meter.for_forecast();
        (0..USUAL_SWEEPS).try_for_each(|_| sweep.forecast(run, &mut forecast, &[event(guess)]))?;

        let levels = family.evidence_levels(run)?;
        let reach = 0.49 * sweep.affordable_span(&family.comparisons);
        // The lowest level is always reached, and nothing above the highest is.
        let (mut liberal, mut conservative) = ((0, 1.0), (levels.len(), 0.0));
        let mut sweeps = 0;
        while conservative.0 - liberal.0 > 1 {
            let place = |z: f64| {
                levels.partition_point(|&level| level < z).clamp(liberal.0 + 1, conservative.0 - 1)
            };
            let (from, to) = (place(guess - reach), place(guess + reach));
            let places: Vec<usize> =
                (from..to.max(from + 1)).rev().step_by((to - from) / TRIALS + 1).collect();
            let events: Vec<Event> =
                places.iter().map(|&place| event(at_least(levels[place]))).collect();
            for (&place, miss) in places.iter().zip(sweep.tails(run, meter, &events)?) {
                if self.holds(miss) {
                    conservative = (place, miss);
                } else if place > liberal.0 {
                    liberal = (place, miss);
                }
            }
            sweeps += 1;
            let (place, miss) = if conservative.0 <= places[0] { conservative } else { liberal };
            guess = if sweeps % 3 == 0 {
                levels[(liberal.0 + conservative.0) / 2]
            } else {
                let aim = upper_quantile((upper_tail(levels[place]) * self.alpha / miss).min(1.0));
                // Past the last sweep's band, so that none of it is tried again.
                if self.holds(miss) {
                    aim.min(levels[place] - reach)
                } else {
                    aim.max(levels[place] + reach)
                }
            };
        }
        let cuts = |(place, miss): (usize, f64)| {
            self.cuts_at(levels.get(place).map_or(f64::INFINITY, |&level| at_least(level)), miss)
        };
        Ok(vec![cuts(conservative), cuts(liberal)])
    }

    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<Vec<Cuts>> {
        let mut beyond = 0;
        let mut cuts = Vec::new();
        for (value, count) in
            Evidence::new(&self.untied).counts(run, draws, seed)?.into_iter().rev()
        {
            let reaching = beyond + count as u64;
            if !self.holds(p_value(reaching, draws)) {
                cuts.push(self.cuts_at(more_than(value), p_value(beyond, draws)));
                cuts.push(self.cuts_at(at_least(value), p_value(reaching, draws)));
                break;
            }
            beyond = reaching;
        }
        Ok(cuts)
    }

    /// Rounds the critical counts up, to the nearest and down, as Scholz does.
    /// The level is a probability like any other, and gets the draws that its precision needs.
    fn precise(
        &self,
        run: &Run,
        (precision, least): (Precision, u64),
        seed: Seed,
    ) -> Result<(Choice, Vec<Cuts>)> {
        let affordable = LEVEL_SHARE * precision.work(run.budget) / self.work_per_draw();
        let draws = least.max(precision.draws_for(self.alpha).min(affordable) as u64);
        Ok((Choice::simulated(draws, seed), self.simulated(run, draws, seed)?))
    }

    fn asymptotic(&self, run: &Run) -> Result<Vec<Cuts>> {
        let family = &self.untied;
        let limit = Limit::new(run, family)?;
        let critical = limit.critical_value(run, self.alpha)?;
        let correction = if family.options.correct { 0.5 } else { 0.0 };
        let least_share =
            if family.options.alternative == Alternative::TwoSided { 0.5 } else { 0.0 };
        let cuts = |round: fn(f64) -> f64| {
            let (mut ranks, mut limits) = (Vec::new(), Vec::new());
            for (index, comparison) in family.comparisons.iter().enumerate() {
                let pairs = comparison.largest_sum(family.group_sizes) as f64;
                let sd = comparison.sd(family.group_sizes, 0) / 2.0;
                let kept = round(pairs / 2.0 + critical * sd - correction)
                    .clamp((least_share * pairs).floor(), pairs);
                ranks.push((pairs - kept) as u64);
                if kept < pairs {
                    limits.push((index, (kept + correction - pairs / 2.0) / sd));
                }
            }
            Ok(Cuts { ranks, miss: limit.tail(run, limits.into_iter())? })
        };
        [f64::ceil, f64::round, f64::floor].into_iter().map(cuts).collect()
    }

    fn work_per_draw(&self) -> f64 {
        Evidence::new(&self.untied).work_per_draw()
    }

    fn approximation_is_sound(&self) -> bool {
        self.untied.is_near_normal()
    }
}
