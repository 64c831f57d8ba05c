//! The classical case: one response, squared distances, and weights under which
//! delta is a constant less the weighted squares of the groups' centred totals.
//!
//! Two groups need the law of one sum. More need whole scores.

use super::space::Shape;
use super::Mrpp;
use crate::exact::group_sums::{Deal, GroupSums, MOST_GROUPS};
use crate::exact::network::LARGEST_SUM;
use crate::exact::score_sum::ScoreSum;
use crate::exact::urn::Urn;
use crate::methods::question::{Goal, Observed};
use crate::numeric::column::Column;
use crate::numeric::tolerance::{LARGEST_WHOLE_SUM, LATTICE_TOLERANCE, ROUNDING, TOLERANCE};
use crate::run::{Meter, Run};
use crate::{Result, Sides};

/// The groups' totals serve if their rounding is within this share of delta.
const MOST_ERROR_OF_DELTA: f64 = 1e-8;

/// They also serve if it is within this share of the least weight, as scores are whole.
const MOST_ERROR_OF_WEIGHT: f64 = 1e-3;

/// Scores as whole numbers.
struct Scores {
    /// The score of each kind.
    whole: Vec<i64>,
    /// The distance between two scores that differ by 1.
    unit: f64,
    /// The sum of each group's scores, less its share of the total.
    deviations: Vec<f64>,
    /// Those shares.
    centres: Vec<f64>,
}

impl Mrpp<'_> {
    /// `None` if the case is not classical.
    pub(super) fn by_totals<G: Goal>(&self, run: &Run, meter: &mut Meter) -> Result<Option<G>> {
        let axis = match &self.space.shape {
            Shape::Squares(axes) if axes.len() == 1 => &axes[0],
            // A gap of 1 is its own square.
            Shape::Line(line) if line.is_whole && line.steps == [0.0, 1.0] => line,
            _ => return Ok(None),
        };
        let objects = self.space.kinds.len() as f64;
        let is_whole = axis.is_whole && axis.span() * objects * objects < LARGEST_WHOLE_SUM;
        match self.design.groups() {
            _ if !self.design.is_classical() => Ok(None),
            2 => self.by_one_total(run, meter, axis, is_whole).map(Some),
            3..=MOST_GROUPS if is_whole => self.by_all_totals(run, meter, &self.scores(axis, 1.0)),
            _ => Ok(None),
        }
    }

    fn scores(&self, axis: &Column, factor: f64) -> Scores {
        let whole: Vec<i64> = axis
            .steps
            .iter()
            .map(|step| ((step - axis.steps[0]) * factor).round() as i64)
            .collect();
        let allocation = &self.design.allocation;
        let mut sums = vec![0_i128; allocation.sizes.len()];
        for (&group, &kind) in allocation.groups.iter().zip(&self.space.kinds) {
            sums[group as usize] += i128::from(whole[kind as usize]);
        }
        let (total, objects) = (sums.iter().sum::<i128>(), allocation.groups.len() as i128);
        let shares = allocation.sizes.iter().map(|&size| total * i128::from(size));
        let deviations = shares
            .clone()
            .zip(&sums)
            .map(|(share, sum)| (sum * objects - share) as f64 / objects as f64)
            .collect();
        let centres = shares.map(|share| share as f64 / objects as f64).collect();
        Scores { whole, unit: (axis.unit / factor).powi(2), deviations, centres }
    }

    fn by_one_total<G: Goal>(
        &self,
        run: &Run,
        meter: &mut Meter,
        axis: &Column,
        is_whole: bool,
    ) -> Result<G> {
        let objects = self.space.kinds.len() as f64;
        let reach = LARGEST_SUM as f64 / objects;
        let Scores { whole, unit, deviations, centres } =
            self.scores(axis, if is_whole { 1.0 } else { reach / axis.span() });
        // Whole sums lie on a lattice of 1 / N about their centre.
        let tolerance = if is_whole { LATTICE_TOLERANCE / objects } else { TOLERANCE * reach };
        let urn = |(number, stratum): (usize, &crate::sample::allocation::Stratum)| Urn {
            blocks: self
                .cells(number)
                .into_iter()
                .map(|(kind, count)| (whole[kind], count))
                .collect(),
            draws: stratum.places(2)[0],
        };
        let urns: Vec<Urn> = self.design.allocation.strata.iter().enumerate().map(urn).collect();
        let sum = ScoreSum::new(urns, tolerance as i64);
        let (observed, weight) = (
            Observed { value: deviations[0], tolerance },
            unit * self.design.weights.iter().sum::<f64>(),
        );
        let delta = |sum: i64| {
            let (own, seen) = ((sum as f64 - centres[0]).abs(), observed.value.abs());
            self.observed.delta
                - if (own - seen).abs() > tolerance {
                    weight * (own - seen) * (own + seen)
                } else {
                    0.0
                }
        };
        G::either(
            meter,
            |meter| observed.tail_by(meter, centres[0], Sides::Distance, sum.tails(run)),
            |meter| {
                Ok(sum.law(run, meter)?.into_iter().map(|(sum, mass)| (delta(sum), mass)).collect())
            },
        )
    }

    /// `None` if groups lie so far apart that their squared totals round away what is within them.
    fn by_all_totals<G: Goal>(
        &self,
        run: &Run,
        meter: &mut Meter,
        scores: &Scores,
    ) -> Result<Option<G>> {
        let (weights, groups) = (&self.design.weights, self.design.groups());
        let sums = || {
            let deal = |stratum: &crate::sample::allocation::Stratum| Deal {
                scores: stratum
                    .objects
                    .iter()
                    .map(|&at| scores.whole[self.space.kinds[at as usize] as usize])
                    .collect(),
                places: stratum.places(groups),
            };
            let strata = self.design.allocation.strata.iter().map(deal).collect();
            GroupSums {
                strata,
                weights,
                centres: scores.centres.clone(),
                twins: &self.design.twins,
                other: None,
            }
        };
        let observed: f64 =
            weights.iter().zip(&scores.deviations).map(|(weight, sum)| weight * sum * sum).sum();
        // The centres are rounded, which the second term allows for.
        let rounding = scores
            .centres
            .iter()
            .zip(weights)
            .map(|(centre, weight)| weight * centre * centre)
            .sum::<f64>();
        let tolerance = TOLERANCE * observed
            + 2.0 * ROUNDING * (rounding * (observed + 1e-20 * rounding)).sqrt();
        let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
        if tolerance
            > (MOST_ERROR_OF_DELTA * self.observed.delta / scores.unit)
                .max(MOST_ERROR_OF_WEIGHT * least)
        {
            return Ok(None);
        }
        let delta = |spread: f64| {
            self.observed.delta
                - if (spread - observed).abs() > tolerance {
                    scores.unit * (spread - observed)
                } else {
                    0.0
                }
        };
        G::either(
            meter,
            |meter| sums().tail(run, meter, observed, tolerance),
            |meter| {
                Ok(sums()
                    .law(run, meter)?
                    .into_iter()
                    .map(|(spread, mass)| (delta(spread), mass))
                    .collect())
            },
        )
        .map(Some)
    }
}
