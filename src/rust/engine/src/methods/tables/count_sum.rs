//! A sum of independent counts: fourfold tables, strata of them, and McNemar's (1947) pairs.
//!
//! The margins leave one count free in each table, so the law is a convolution
//! of laws on a line, and costs the same few dozen standard deviations at any size.

use super::{Atoms, Key, Observed, Statistic};
use crate::numeric::hypergeometric::deviance;
use crate::numeric::tolerance::{TOLERANCE, WIDE_TOLERANCE};
use crate::numeric::unimodal::{Count, Law, UNDERFLOW};
use crate::run::{Meter, Run, Stream};
use crate::sample::counts;
use crate::sample::walk::atoms::AtomWalk;
use crate::sample::walk::AnyWalk;
use crate::{algorithm, Result, Sides, Tail};

/// Standard deviations that a law spans before it underflows.
const SPAN: f64 = 78.0;

/// What makes one value of the sum more extreme than another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// Its position, on the sides asked for.
    Value,
    /// A smaller probability (Irwin 1935).
    Probability,
    /// A smaller lesser tail (Blaker 2000).
    SmallerTail,
    /// A larger likelihood ratio statistic; for one table.
    Deviance,
}

/// The sum, less its null mean.
pub struct CountSum {
    /// The independent counts.
    pub parts: Vec<Count>,
    /// Their observed sum.
    pub observed: u64,
    /// The order of extremeness.
    pub order: Order,
}

impl CountSum {
    fn mean(&self) -> f64 {
        // Whole and fractional parts apart, so that many strata add little rounding.
        let means = self.parts.iter().map(|part| part.moments().0);
        means.clone().map(f64::trunc).sum::<f64>() + means.map(f64::fract).sum::<f64>()
    }

    /// The law of the sum when each part has this odds ratio.
    pub(super) fn law_at(&self, run: &Run, meter: &mut Meter, odds: f64) -> Result<Law> {
        let (mut work, mut variance, mut range) = (0.0, 0.0, 0.0);
        let length =
            |variance: f64, range: f64| (SPAN * f64::sqrt(variance) + 200.0).min(range + 1.0);
        for part in &self.parts {
            let (own_variance, own_range) =
                (part.moments().1, (part.range().1 - part.range().0) as f64);
            work += 200.0 + length(own_variance, own_range) * (10.0 + length(variance, range));
            (variance, range) = (variance + own_variance, range + own_range);
        }
        run.budget.afford(64.0 * length(variance, range))?;
        meter.foresee(work)?;
        meter.charge(work)?;
        let is_sum = self.parts.len() > 1;
        meter.record_algorithm(if is_sum {
            algorithm::CONVOLUTION
        } else {
            algorithm::CLOSED_FORM
        });
        let mut sum = Law { first: 0, probabilities: vec![1.0] };
        for part in &self.parts {
            let law = Law::tilted(part.range(), odds, UNDERFLOW, |x| part.ratio(x));
            let (long, short) = if law.probabilities.len() > sum.probabilities.len() {
                (&law, &sum)
            } else {
                (&sum, &law)
            };
            sum = long.convolved(short, &|| run.check())?;
        }
        Ok(sum)
    }

    /// The extremeness of each value that `law` holds, less that of the observed one.
    fn excesses(&self, law: &Law) -> Vec<f64> {
        let masses = &law.probabilities;
        let running = |sum: &mut f64, mass: &f64| {
            *sum += mass;
            Some(*sum)
        };
        let keys: Vec<f64> = match (self.order, self.parts.as_slice()) {
            (Order::Deviance, &[Count::Hypergeometric { good, bad, draws }]) => {
                let (good, bad, draws) = (good as f64, bad as f64, draws as f64);
                let (share, rest) = (draws / (good + bad), (good + bad - draws) / (good + bad));
                let key = |x: f64| {
                    deviance(x, good * share)
                        + deviance(good - x, good * rest)
                        + deviance(draws - x, bad * share)
                        + deviance(bad - draws + x, bad * rest)
                };
                law.atoms().map(|(x, _)| key(x as f64)).collect()
            }
            (Order::SmallerTail, _) => {
                let upper: Vec<f64> = masses.iter().rev().scan(0.0, running).collect();
                masses
                    .iter()
                    .scan(0.0, running)
                    .zip(upper.iter().rev())
                    .map(|(lower, &upper)| -lower.min(upper).ln())
                    .collect()
            }
            _ => masses.iter().map(|mass| -mass.ln()).collect(),
        };
        // Data past the end of the law are more extreme than all of it.
        let observed =
            self.observed.checked_sub(law.first).and_then(|place| keys.get(place as usize));
        let observed = observed.map_or(f64::MAX, |key| key.min(f64::MAX));
        keys.iter().map(|key| key - observed).collect()
    }
}

impl Statistic for CountSum {
    fn observed(&self) -> Observed {
        let mean = self.mean();
        Observed {
            value: self.observed as f64 - mean,
            tolerance: TOLERANCE * (1.0 + mean / 100.0 + self.parts.len() as f64),
        }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let mean = self.mean();
        Ok(self.law_at(run, meter, 1.0)?.atoms().map(|(x, mass)| (x as f64 - mean, mass)).collect())
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        if self.order == Order::Value {
            return self.observed().tail_of(&self.law(run, meter)?, sides);
        }
        let (law, mut tail) = (self.law_at(run, meter, 1.0)?, Tail::default());
        for (excess, &mass) in self.excesses(&law).into_iter().zip(&law.probabilities) {
            tail.count(excess, WIDE_TOLERANCE, mass);
        }
        Ok(tail)
    }

    fn key(&self, run: &Run, meter: &mut Meter) -> Result<Option<(Key<'_>, f64)>> {
        if self.order == Order::Value {
            return Ok(None);
        }
        let law = self.law_at(run, meter, 1.0)?;
        let (excesses, offset) = (self.excesses(&law), self.mean() - law.first as f64);
        let key =
            move |value: f64| excesses[((value + offset).round() as usize).min(excesses.len() - 1)];
        Ok(Some((Box::new(key), WIDE_TOLERANCE)))
    }

    fn sampling_cost(&self) -> (f64, f64) {
        (self.parts.iter().map(|&part| counts::work(part)).sum(), 0.0)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mean = self.mean();
        for value in values {
            run.check()?;
            *value = self.parts.iter().map(|&part| counts::draw(part, stream)).sum::<u64>() as f64
                - mean;
        }
        Ok(())
    }

    fn walk(&self, run: &Run) -> Result<AnyWalk<'_>> {
        let law = match self.law_at(run, &mut Meter::new(run.budget.automatic_work()), 1.0) {
            Err(error) if error.is_out_of_reach() => return Ok(None),
            law => law?,
        };
        let mean = self.mean();
        let values = match self.order {
            Order::Value => law.atoms().map(|(count, _)| count as f64 - mean).collect(),
            _ => self.excesses(&law),
        };
        Ok(AtomWalk::boxed(values.into_iter().zip(law.probabilities).collect()))
    }
}
