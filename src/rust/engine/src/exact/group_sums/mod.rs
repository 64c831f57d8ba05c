//! The weighted spread of the groups' sums of whole scores.
//!
//! Scores are allocated one at a time in increasing order, stratum after stratum. A
//! state holds each group's sum and free places, sorted among interchangeable
//! groups, and equal states merge. The cost is the number of states times the
//! groups: polynomial in the sample size, of a degree that grows with the groups.
//!
//! | Module | Holds the states | Suits |
//! |---|---|---|
//! | `hashed` | in one hash table | small problems, many groups, sparse sums, whole distributions |
//! | `halves` | in arrays, for each half of the scores | three groups in one stratum |
//! | `columns` | in columns, merged through an array | up to six groups |

mod columns;
mod forecast;
mod grid;
mod halves;
mod hashed;
mod merging;
mod nodes;
mod rows;
mod stages;

use crate::numeric::histogram::Histogram;
use crate::numeric::lattice::gcd;
use crate::run::{Meter, Run};
use crate::{algorithm, Result, Tail};

/// More groups than this are hopeless.
pub const MOST_GROUPS: usize = 64;

/// The hash table goes first with this share of the arrays' steps, since sums can be far sparser
/// than their lattice.
const TRIAL_SHARE: f64 = 0.02;

/// It may always take this many steps, which is too few to look for a quicker way.
const LEAST_TRIAL: f64 = 3e6;

/// Scores, and how many of them go to each group.
#[derive(Clone, Debug)]
pub struct Deal {
    /// The scores, in increasing order.
    pub scores: Vec<i64>,
    /// The places of each group.
    pub places: Vec<u32>,
}

/// The statistic `sum(weight * (sum of the group's scores - centre)^2)`.
pub struct GroupSums<'a> {
    /// The strata.
    pub strata: Vec<Deal>,
    /// The weight of each group.
    pub weights: &'a [f64],
    /// The centre of each group.
    pub centres: Vec<f64>,
    /// Whether each group is interchangeable with the one before it.
    pub twins: &'a [bool],
    /// Another statistic in its place.
    pub other: Option<Other<'a>>,
}

/// Any other function of the groups' sums less their centres.
#[derive(Clone, Copy)]
pub struct Other<'a> {
    /// The function.
    pub form: &'a (dyn Fn(&[f64]) -> f64 + Sync),
    /// Whether it falls with the first sum and rises with the others. If not, it has no bounds,
    /// and no state is dropped early.
    pub rises: bool,
}

/// The observed statistic, and the margin within which another equals it.
#[derive(Clone, Copy)]
struct Threshold {
    observed: f64,
    tolerance: f64,
}

impl Threshold {
    /// Whether all values from `least` to `most` count alike.
    #[inline(always)]
    fn decides(self, least: f64, most: f64) -> bool {
        (least > self.observed + self.tolerance)
            | (most < self.observed - self.tolerance)
            | (least == most)
    }
}

/// Runs `engine` on a meter of its own with this `limit`; `None` if that does not suffice.
fn tried(limit: f64, engine: impl FnOnce(&mut Meter) -> Result<Tail>) -> Result<Option<Tail>> {
    match engine(&mut Meter::new(limit)) {
        Err(error) if error.is_out_of_reach() => Ok(None),
        tail => tail.map(Some),
    }
}

impl GroupSums<'_> {
    /// The chance of a statistic of at least `observed`.
    ///
    /// # Errors
    /// `Work`, `Memory`, `TooLarge` or `Interrupted`.
    pub fn tail(
        mut self,
        run: &Run,
        meter: &mut Meter,
        observed: f64,
        tolerance: f64,
    ) -> Result<Tail> {
        meter.record_algorithm(algorithm::GROUP_TOTALS);
        self.count_from_least();
        let threshold = Threshold { observed, tolerance };
        let hashed = |meter: &mut Meter| {
            let mut tail = Tail::default();
            self.deal(run, meter, |least, most, mass| {
                let is_decided = threshold.decides(least, most);
                if is_decided {
                    tail.count(least - observed, tolerance, mass);
                }
                is_decided
            })?;
            Ok(tail)
        };
        if self.other.is_some() || self.weights.len() > columns::MOST_GROUPS {
            return hashed(meter);
        }
        if let Some(tail) = tried(LEAST_TRIAL.min(meter.left()), hashed)? {
            return Ok(tail);
        }
        let halves = halves::Plan::new(run, meter, &self, threshold)?;
        let columns_work = forecast::work(run, meter, &self, threshold)?;
        let work = halves.as_ref().map_or(f64::INFINITY, |plan| plan.work).min(columns_work);
        if work > meter.left() {
            return hashed(meter);
        }
        if TRIAL_SHARE * work > LEAST_TRIAL {
            if let Some(tail) = tried(TRIAL_SHARE * work, hashed)? {
                return Ok(tail);
            }
        }
        match halves.filter(|plan| plan.work <= columns_work) {
            Some(plan) => plan.tail(run, meter),
            None => columns::tail(run, meter, &self, threshold),
        }
    }

    /// Each value of the statistic, in increasing order, with its probability.
    ///
    /// # Errors
    /// As for [`Self::tail`].
    pub fn law(mut self, run: &Run, meter: &mut Meter) -> Result<Vec<(f64, f64)>> {
        meter.record_algorithm(algorithm::GROUP_TOTALS);
        self.count_from_least();
        let mut histogram = Histogram::default();
        self.deal(run, meter, |least, most, mass| {
            if least == most {
                histogram.add(least, mass);
            }
            least == most
        })?;
        Ok(histogram.into_atoms())
    }

    /// Counts each stratum's scores from its least, and puts first the strata that keep the sums on a
    /// coarse lattice, as untied ranks do.
    fn count_from_least(&mut self) {
        for Deal { scores, places } in &mut self.strata {
            let least = scores[0];
            scores.iter_mut().for_each(|score| *score -= least);
            for (centre, &places) in self.centres.iter_mut().zip(&*places) {
                *centre -= least as f64 * f64::from(places);
            }
        }
        self.strata.sort_by_cached_key(|deal| -deal.scores.iter().copied().fold(0, gcd));
    }

    /// For each stratum and group, the least and most that later strata add, less the centre.
    fn futures(&self) -> Vec<Vec<(f64, f64)>> {
        let mut futures = vec![self.centres.iter().map(|centre| (-centre, -centre)).collect()];
        for Deal { scores, places } in self.strata[1..].iter().rev() {
            let later: &Vec<(f64, f64)> = &futures[futures.len() - 1];
            let widened = later.iter().zip(places).map(|(&(least, most), &places)| {
                let sum = |scores: &[i64]| scores.iter().sum::<i64>() as f64;
                let places = places as usize;
                (least + sum(&scores[..places]), most + sum(&scores[scores.len() - places..]))
            });
            futures.push(widened.collect());
        }
        futures.reverse();
        futures
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};

    /// The statistic of every labelling of the scores, from the one at `place` on.
    fn enumerate(
        sums: &GroupSums,
        place: (usize, usize),
        state: &mut [(u32, f64)],
        all: &mut Vec<f64>,
    ) {
        let Some(Deal { scores, places }) = sums.strata.get(place.0) else {
            let terms = state.iter().zip(sums.weights).zip(&sums.centres);
            return all.push(terms.map(|((own, w), centre)| w * (own.1 - centre).powi(2)).sum());
        };
        let Some(&score) = scores.get(place.1) else {
            let mut state: Vec<(u32, f64)> = state.iter().map(|own| (0, own.1)).collect();
            return enumerate(sums, (place.0 + 1, 0), &mut state, all);
        };
        for group in 0..places.len() {
            let before = state[group];
            if before.0 < places[group] {
                state[group] = (before.0 + 1, before.1 + score as f64);
                enumerate(sums, (place.0, place.1 + 1), state, all);
                state[group] = before;
            }
        }
    }

    #[test]
    fn the_engines_for_large_problems_equal_enumeration() {
        let run = Run::new(&Unattended, 2, Budget::default());
        let scores = [0, 0, 3, 4, 4, 4, 9, 11, 11, 12, 20];
        let designs: [(&[u32], usize); 9] = [
            (&[3, 3, 3], 1),
            (&[2, 4, 4], 1),
            (&[3, 3, 5], 1),
            (&[1, 3, 6], 1),
            (&[2, 2, 2, 2], 1),
            (&[1, 2, 2, 4], 1),
            (&[1, 1, 2, 2, 2], 1),
            (&[1, 1, 1, 1], 3),
            (&[1, 2, 2], 3),
        ];
        for (places, strata) in designs {
            let size = places.iter().sum::<u32>() as usize;
            let deal = |from: usize| Deal {
                scores: scores[from..from + size]
                    .iter()
                    .map(|score| score - scores[from])
                    .collect(),
                places: places.to_vec(),
            };
            let strata: Vec<Deal> = (0..strata).map(deal).collect();
            let mean =
                strata.iter().flat_map(|deal| &deal.scores).sum::<i64>() as f64 / size as f64;
            let weights: Vec<f64> = places.iter().map(|&n| 1.0 / f64::from(n)).collect();
            let twins: Vec<bool> =
                (0..places.len()).map(|g| g > 0 && places[g] == places[g - 1]).collect();
            let centres = places.iter().map(|&n| mean * f64::from(n)).collect();
            let sums = GroupSums { strata, weights: &weights, centres, twins: &twins, other: None };
            let mut all = Vec::new();
            enumerate(&sums, (0, 0), &mut vec![(0, 0.0); places.len()], &mut all);
            all.sort_by(f64::total_cmp);
            for share in [0.0, 0.1, 0.5, 0.9, 0.99, 1.0] {
                let observed = all[(share * (all.len() - 1) as f64) as usize];
                let (threshold, mut expected) =
                    (Threshold { observed, tolerance: 1e-9 }, Tail::default());
                all.iter().for_each(|value| expected.count(value - observed, 1e-9, 1.0));
                let (expected, mut meter) =
                    (expected.scaled(1.0 / all.len() as f64), Meter::new(1e9));
                let mut found = vec![columns::tail(&run, &mut meter, &sums, threshold).unwrap()];
                let plan = halves::Plan::new(&run, &meter, &sums, threshold).unwrap();
                assert_eq!(plan.is_some(), places.len() == 3 && sums.strata.len() == 1);
                found.extend(plan.map(|plan| plan.tail(&run, &mut meter).unwrap()));
                for tail in found {
                    let errors = [tail.beyond - expected.beyond, tail.equal - expected.equal];
                    assert!(
                        errors.iter().all(|error| error.abs() < 1e-13),
                        "{places:?} at {share}"
                    );
                }
            }
        }
    }
}
