//! Fourier inversion first, and another engine for the tails that it cannot prove or afford.

use super::fourier::{Inversion, Terms};
use crate::run::{Meter, Run};
use crate::{Result, Tail};

/// The upper tail of a sum or of its negative: past a band, and within it.
pub type Tails<'a> = Box<dyn FnMut(&mut Meter, bool, (i64, i64)) -> Result<Tail> + 'a>;

/// Another engine that takes fewer steps than this is as quick as inversion, and needs no bounds.
pub const LEAST_RIVAL_WORK: f64 = 4e6;

/// Inversion may spend this share of the other engine's steps, so that a failed attempt costs little.
const TRIAL_SHARE: f64 = 0.5;

/// Runs `attempt` on a meter of its own; `None` if it is out of reach.
fn tried<T>(
    meter: &mut Meter,
    rival_work: f64,
    attempt: impl FnOnce(&mut Meter) -> Result<T>,
) -> Result<Option<T>> {
    let mut trial = Meter::new(meter.left().min(TRIAL_SHARE * rival_work));
    match attempt(&mut trial) {
        Err(error) if error.is_out_of_reach() => Ok(None),
        answer => {
            meter.adopt_algorithm(&trial);
            answer.map(Some)
        }
    }
}

/// The tails of the sum of the `terms`, or else those of a `rival` engine that takes `rival_work` steps.
///
/// Each tail by inversion has the whole of what is left on the meter.
pub fn tails<'a>(
    run: &'a Run,
    (terms, rival_work): (impl FnOnce(&mut Meter) -> Result<Terms> + 'a, f64),
    mut rival: impl FnMut(&mut Meter) -> Result<Tails<'a>> + 'a,
) -> Tails<'a> {
    let mut terms = (rival_work > LEAST_RIVAL_WORK).then_some(terms);
    let (mut inversion, mut other): (Option<Inversion>, Option<Tails>) = (None, None);
    Box::new(move |meter, negated, band| {
        if let Some(terms) = terms.take() {
            inversion = tried(meter, rival_work, |trial| {
                terms(trial).and_then(|terms| Inversion::new(run, trial, terms))
            })?;
        }
        if let Some(sum) = &mut inversion {
            match tried(meter, rival_work, |trial| sum.upper_tail(run, trial, negated, band))? {
                Some(tail) => return Ok(tail),
                None => inversion = None,
            }
        }
        match &mut other {
            Some(other) => other(meter, negated, band),
            None => other.insert(rival(meter)?)(meter, negated, band),
        }
    })
}

/// The distribution of the sum of the `terms`, unless it is left to an engine that takes `rival_work` steps.
///
/// # Errors
/// `Interrupted`.
pub fn distribution(
    run: &Run,
    meter: &mut Meter,
    (terms, rival_work): (impl FnOnce(&mut Meter) -> Result<Terms>, f64),
) -> Result<Option<Vec<(i64, f64)>>> {
    // The ends of a distribution are where inversion is slowest, so it is kept for large sums.
    if rival_work <= run.budget.automatic_work().min(meter.left()) {
        return Ok(None);
    }
    tried(meter, rival_work, |trial| {
        let terms = terms(trial)?;
        Inversion::new(run, trial, terms)?.distribution(run, trial)
    })
}
