//! Confidence limits for a shift, by inverting the permutation test of the sum.
//!
//! Each arrangement passes the observed one at a single shift: the mean of the
//! values that leave the first group less the mean of those that enter it. The
//! limits are order statistics of those shifts. A simulation lists them; the exact
//! method finds them by bisection on the exact tail, and never lists them.

use super::sums::FirstSum;
use super::Scored;
use crate::methods::question::Statistic;
use crate::numeric::tolerance::LEVEL_TOLERANCE;
use crate::run::{Candidates, Meter, Run, Seed, Stream};
use crate::sample::allocation::Allocation;
use crate::sample::driver::{simulate, Simulation};
use crate::{Result, Sides};

/// Halvings of the range; the result is good to about 1e-12 of it.
const HALVINGS: usize = 42;

/// The shifts of the first group at which a one-sided p-value passes a level.
pub struct Shifts<'a> {
    /// Finite values.
    pub values: &'a [f64],
    /// Their groups, 0 or 1.
    pub groups: &'a [u32],
    /// Their strata.
    pub strata: &'a [u32],
    /// The chance allowed for missing on each side.
    pub miss: f64,
    /// Whether the host's limit law can be trusted.
    pub approximation_is_sound: bool,
}

impl Shifts<'_> {
    fn is_accepted(&self, run: &Run, meter: &mut Meter, shift: f64, sides: Sides) -> Result<bool> {
        let shifted: Vec<f64> = self
            .values
            .iter()
            .zip(self.groups)
            .map(|(value, &group)| value - if group == 0 { shift } else { 0.0 })
            .collect();
        let sum = FirstSum::new(Scored::as_given(&shifted, self.groups, self.strata));
        Ok(sum.tail(run, meter, sides)?.p_value() > self.miss * (1.0 + LEVEL_TOLERANCE))
    }
}

impl Candidates for Shifts<'_> {
    /// The lower and the upper limit; `None` leaves them to the host.
    type Output = Option<[f64; 2]>;

    fn exact(&self, run: &Run, meter: &mut Meter) -> Result<Self::Output> {
        let each = meter.limit() / (2 * HALVINGS) as f64;
        Meter::new(each).foresee(1000.0 * self.values.len() as f64)?;
        let reach =
            2.5 * self.values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
        let mut is_accepted = |shift: f64, sides: Sides| {
            let mut of_test = Meter::new(each);
            let verdict = self.is_accepted(run, &mut of_test, shift, sides);
            meter.adopt_algorithm(&of_test);
            verdict
        };
        let mut limits = [f64::NEG_INFINITY, f64::INFINITY];
        for (limit, sides) in limits.iter_mut().zip([Sides::Upper, Sides::Lower]) {
            let (mut outside, mut inside) = (reach.copysign(*limit), -reach.copysign(*limit));
            if is_accepted(outside, sides)? {
                continue;
            }
            for _ in 0..HALVINGS {
                // A point off the middle is seldom a whole number, where sums would tie.
                let shift = inside + 0.499_999_3 * (outside - inside);
                *if is_accepted(shift, sides)? { &mut inside } else { &mut outside } = shift;
            }
            *limit = inside;
        }
        Ok(Some(limits))
    }

    fn simulated(&self, run: &Run, draws: u64, seed: Seed) -> Result<Self::Output> {
        run.budget.afford(16.0 * draws as f64)?;
        let mut objects: Vec<(u32, f64, u32)> = (0..self.values.len())
            .map(|at| (self.strata[at], self.values[at], self.groups[at]))
            .collect();
        objects
            .sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        let (strata, groups): (Vec<u32>, Vec<u32>) =
            objects.iter().map(|object| (object.0, object.2)).unzip();
        let crossings = Crossings {
            allocation: Allocation::new(groups, &strata),
            values: objects.iter().map(|object| object.1).collect(),
        };
        let mut shifts = Vec::new();
        simulate(run, &crossings, draws, seed, |mut found| {
            shifts.append(&mut found);
            Ok(())
        })?;
        // The data, and every draw that repeats them, are as extreme at any shift.
        let always = draws as usize + 1 - shifts.len();
        let Some(depth) = ((self.miss * (1.0 + LEVEL_TOLERANCE) * (draws + 1) as f64) as usize)
            .checked_sub(always)
        else {
            return Ok(Some([f64::NEG_INFINITY, f64::INFINITY]));
        };
        shifts.sort_unstable_by(f64::total_cmp);
        let last = shifts.len().saturating_sub(1);
        Ok(Some(
            [depth.min(last), last.saturating_sub(depth)]
                .map(|place| shifts.get(place).copied().unwrap_or(f64::NAN)),
        ))
    }

    fn asymptotic(&self, _: &Run) -> Result<Self::Output> {
        Ok(None)
    }

    fn work_per_draw(&self) -> f64 {
        6.0 * self.values.len() as f64
    }

    fn approximation_is_sound(&self) -> bool {
        self.approximation_is_sound
    }
}

struct Crossings {
    allocation: Allocation,
    values: Vec<f64>,
}

impl Simulation for Crossings {
    type Tally = Vec<f64>;

    fn work_per_draw(&self) -> f64 {
        self.allocation.work_per_draw() + 2.0 * self.values.len() as f64
    }

    fn bytes_per_thread(&self) -> f64 {
        8.0 * self.values.len() as f64
    }

    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<f64>> {
        let (mut labels, mut scratch, mut shifts) =
            (self.allocation.first(), Vec::new(), Vec::new());
        for _ in 0..draws {
            if labels.len() > 200 {
                run.check()?;
            }
            self.allocation.shuffle(stream, &mut labels, &mut scratch);
            let (mut moved, mut sum) = (0, 0.0);
            for ((&now, &before), value) in
                labels.iter().zip(&self.allocation.groups).zip(&self.values)
            {
                moved += now & !before;
                sum += (f64::from(now) - f64::from(before)) * value;
            }
            shifts.extend((moved > 0).then(|| sum / f64::from(moved)));
        }
        Ok(shifts)
    }
}
