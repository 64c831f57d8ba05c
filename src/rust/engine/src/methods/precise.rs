//! Precise p-values of a [`Statistic`], for one value of it or several.

use super::statistic::{Draws, Statistic};
use super::tally::{Key, Observed, MIRROR_ERRORS};
use crate::run::{Meter, Precision, Run, Seed, Stream};
use crate::sample::driver::{simulate, Simulation};
use crate::sample::precise::{estimate, Estimate, Event, Sampler};
use crate::sample::walk::{AnyWalk, Direction};
use crate::{Result, Sides};

/// The steps that a simulation spends on looking for its exact centre.
pub(super) const CHEAP_LAW: f64 = 3e7;

/// A drawn centre may bring this share of the allowed error, and take this share of the work.
const CENTRE_ERROR_SHARE: f64 = 0.35;
const CENTRE_WORK_SHARE: f64 = 0.2;

/// The draws that show how many the centre needs, and the most that it gets.
const CENTRE_DRAWS: [f64; 2] = [4096.0, 2e6];

/// A statistic's draws, in the order of its key if it has one.
struct Keyed<'a> {
    draws: Draws<'a>,
    key: Option<Key<'a>>,
}

impl Simulation for Keyed<'_> {
    type Tally = Vec<f64>;

    fn work_per_draw(&self) -> f64 {
        self.draws.work_per_draw() + 3.0
    }

    fn bytes_per_thread(&self) -> f64 {
        self.draws.bytes_per_thread()
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<f64>> {
        let mut values = self.draws.chunk(run, stream, draws)?;
        if let Some(key) = &self.key {
            values.iter_mut().for_each(|value| *value = key(*value));
        }
        Ok(values)
    }
}

impl Sampler for Keyed<'_> {
    fn walk(&self, run: &Run, _: usize) -> Result<AnyWalk<'_>> {
        self.draws.0.walk(run)
    }
}

/// The p-value that `statistic` would have at each of the `observed` values, the first its own.
///
/// One simulation serves them all. Only a centred statistic without a key can have several.
pub(super) fn p_values(
    run: &Run,
    statistic: &dyn Statistic,
    (observed, sides): (&[Observed], Sides),
    (mut precision, draws): (Precision, u64),
    seed: Seed,
) -> Result<Vec<Estimate>> {
    let keyed = statistic.key(run, &mut Meter::new(run.budget.demanded_work()))?;
    let (key, tolerance) = keyed.unzip();
    let at_key = tolerance.map(|tolerance| [Observed { value: 0.0, tolerance }]);
    let observed = at_key.as_ref().map_or(observed, |own| &own[..]);
    let mut centre_error = 0.0;
    let directions = match sides {
        _ if key.is_some() => vec![Direction::UP],
        Sides::Upper => vec![Direction::UP],
        Sides::Lower => vec![Direction::DOWN],
        Sides::Double => vec![Direction::UP, Direction::DOWN],
        Sides::Distance if statistic.is_centred() => vec![Direction::away_from(0.0)],
        Sides::Distance => {
            let centre;
            (centre, centre_error) = null_mean(run, statistic, precision, seed)?;
            vec![Direction::away_from(centre)]
        }
    };
    if centre_error > 0.0 {
        precision.error *= (1.0 - 2.0 * CENTRE_ERROR_SHARE.powi(2)).sqrt();
    }
    let events = |&Observed { value, tolerance }: &Observed| {
        let event = move |&direction: &Direction| Event {
            statistic: 0,
            direction,
            score: direction.score(value),
            tolerance,
        };
        directions.iter().map(event)
    };
    let (sampler, tails) = (Keyed { draws: Draws(statistic), key }, directions.len() as f64);
    let events: Vec<Event> = observed.iter().flat_map(events).collect();
    let found = estimate(run, &sampler, &events, (precision.multiplied(tails), draws), seed)?;
    let smaller = |sides: &[Estimate]| {
        let is_second = sides[sides.len() - 1].tail.p_value() < sides[0].tail.p_value();
        let side = sides[usize::from(is_second)].scaled(tails);
        Estimate { se: side.se.hypot(centre_error * side.tail.p_value()), ..side }
    };
    Ok(found.chunks(directions.len()).map(smaller).collect())
}

/// The null mean of a statistic, and the relative error that its own gives to a two-sided p-value.
///
/// It is that of the exact distribution if this is cheap, and otherwise that of separate draws.
fn null_mean(
    run: &Run,
    statistic: &dyn Statistic,
    precision: Precision,
    seed: Seed,
) -> Result<(f64, f64)> {
    match statistic.law(run, &mut Meter::new(CHEAP_LAW)) {
        Err(error) if error.is_out_of_reach() => {}
        law => return Ok((law?.iter().map(|(value, mass)| value * mass).sum(), 0.0)),
    }
    let (sampler, Observed { value: own, tolerance }) = (Draws(statistic), statistic.observed());
    // The data's distances from some draws, with their mean and standard deviation.
    let sample = |count: f64, number: u64| -> Result<(Vec<f64>, f64, f64)> {
        let mut gaps = Vec::new();
        simulate(run, &sampler, count as u64, seed.branch(u64::MAX - number), |values| {
            gaps.extend(values.into_iter().map(|value| value - own));
            Ok(())
        })?;
        let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
        let squares: f64 = gaps.iter().map(|gap| (gap - mean).powi(2)).sum();
        Ok((gaps, mean, (squares / count).sqrt()))
    };
    // Moving the mean by one standard deviation changes a normal p-value by about z times itself.
    let hazard = |mean: f64, sd: f64| if sd > 0.0 { (mean / sd).hypot(1.0) } else { 0.0 };
    let (_, mean, sd) = sample(CENTRE_DRAWS[0], 0)?;
    let z = hazard(mean, sd);
    let wanted = (z / (CENTRE_ERROR_SHARE * precision.allowance((-0.5 * z * z).exp()))).powi(2);
    let affordable = CENTRE_WORK_SHARE * precision.work(run.budget) / sampler.work_per_draw();
    let count = wanted.min(affordable).min(run.budget.memory / 32.0);
    let count = count.clamp(CENTRE_DRAWS[0], CENTRE_DRAWS[1]).floor();
    let (gaps, mean, sd) = sample(count, 1)?;
    // The mean could put the data's mirror image just inside them. So the nearest value within its
    // error counts as that image.
    let miss = |gap: &f64| (gap - 2.0 * mean).abs();
    let nearest = gaps.into_iter().min_by(|a, b| miss(a).total_cmp(&miss(b)));
    let is_mirror = |gap: &f64| miss(gap) <= MIRROR_ERRORS * sd / count.sqrt();
    let mirror = nearest.filter(|gap| is_mirror(gap) && gap.abs() > tolerance);
    Ok((own + mirror.map_or(mean, |gap| gap / 2.0), hazard(mean, sd) / count.sqrt()))
}
