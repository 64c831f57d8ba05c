//! The conditional estimate of a common odds ratio, and exact confidence limits for it.
//!
//! The limits enclose all odds ratios that the matching test does not reject
//! (Fay 2010). Under the two-sided rules of least likelihood and of Blaker, the
//! p-value jumps down whenever a value leaves the opposite tail, and between
//! jumps it is largest at an end. Its peaks at the jumps fall steadily, so a
//! bisection over values finds the last peak above the level.

use super::count_sum::{CountSum, Order};
use crate::numeric::root;
use crate::numeric::unimodal::Law;
use crate::run::{Meter, Run};
use crate::{Result, Sides};

/// Probabilities below this share of the largest change no estimate or limit.
const NEGLIGIBLE: f64 = 1e-30;

impl CountSum {
    fn range(&self) -> (u64, u64) {
        self.parts.iter().fold((0, 0), |sum, part| (sum.0 + part.range().0, sum.1 + part.range().1))
    }

    /// The log odds ratio at which the mean is the observed sum plus `nudge`.
    fn log_odds_of_mean(&self, run: &Run, nudge: f64) -> Result<f64> {
        root::increasing(0.0, 1.0, |log_odds| {
            let (mut whole, mut rest) = (0, -nudge);
            for (index, part) in self.parts.iter().enumerate() {
                let law = Law::tilted(part.range(), log_odds.exp(), NEGLIGIBLE, |x| part.ratio(x));
                if index % 256 == 0 || law.probabilities.len() > 1000 {
                    run.check()?;
                }
                whole += law.first;
                rest += law.mean_from(law.first);
            }
            Ok(whole as f64 - self.observed as f64 + rest)
        })
    }

    /// The conditional maximum likelihood estimate; NaN if the sum cannot vary.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn odds_ratio(&self, run: &Run) -> Result<f64> {
        let (least, most) = self.range();
        Ok(match (self.observed == least, self.observed == most) {
            (true, true) => f64::NAN,
            (true, false) => 0.0,
            (false, true) => f64::INFINITY,
            (false, false) => self.log_odds_of_mean(run, 0.0)?.exp(),
        })
    }

    /// The limits at `level` that match the test on `sides`, or central ones where that has none.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    pub fn odds_limits(
        &self,
        run: &Run,
        meter: &mut Meter,
        sides: Sides,
        level: f64,
    ) -> Result<(f64, f64)> {
        let (least, most) = self.range();
        if least == most {
            return Ok((0.0, f64::INFINITY));
        }
        // The law is found once, near the estimate, and tilted from there.
        let nudge = 0.5
            * (f64::from(u8::from(self.observed == least))
                - f64::from(u8::from(self.observed == most)));
        let anchor = self.log_odds_of_mean(run, nudge)?;
        let mut law = self.law_at(run, meter, anchor.exp())?;
        law.trim(1e-280);
        let ratios: Vec<f64> = law.probabilities.windows(2).map(|pair| pair[1] / pair[0]).collect();
        let observed = self.observed - law.first;
        let mirror = Tilts {
            run,
            ratios: ratios.iter().rev().map(|ratio| ratio.recip()).collect(),
            observed: ratios.len() as u64 - observed,
        };
        let limit = |tilts: Tilts, unbounded: Sides| match (sides, self.order) {
            _ if sides == unbounded || tilts.observed == tilts.last() => Ok(f64::INFINITY),
            (Sides::Upper | Sides::Lower, Order::Value) => tilts.one_tailed(0.0, 1.0 - level),
            (_, Order::Probability | Order::SmallerTail) => {
                tilts.two_tailed(self.order, 1.0 - level)
            }
            _ => tilts.one_tailed(0.0, (1.0 - level) / 2.0),
        };
        let below = limit(mirror, Sides::Lower)?;
        let above = limit(Tilts { run, ratios, observed }, Sides::Upper)?;
        Ok(((anchor - below).exp(), (anchor + above).exp()))
    }
}

/// A law on `0..=last` by its ratios, for finding how far it can be tilted upward.
struct Tilts<'a> {
    run: &'a Run<'a>,
    ratios: Vec<f64>,
    observed: u64,
}

impl Tilts<'_> {
    fn last(&self) -> u64 {
        self.ratios.len() as u64
    }

    /// After a `tilt` of the log odds: the lower tail from the data, and the upper tail from `opposite`.
    fn tails(&self, tilt: f64, opposite: u64) -> Result<(f64, f64)> {
        self.run.check()?;
        let law = Law::tilted((0, self.last()), tilt.exp(), NEGLIGIBLE, |x| {
            (self.ratios[x as usize], 1.0)
        });
        Ok((law.split_at(self.observed + 1).0, law.split_at(opposite).1))
    }

    /// About the standard error of the log odds ratio.
    fn step(&self) -> f64 {
        (70.0 / self.ratios.len() as f64).min(1.0)
    }

    /// The tilt at which the lower tail is `alpha`, searched from `start`.
    fn one_tailed(&self, start: f64, alpha: f64) -> Result<f64> {
        root::increasing(start, self.step(), |tilt| Ok(alpha - self.tails(tilt, 0)?.0))
    }

    /// The tilt past which `opposite` is less extreme than the data.
    fn jump(&self, order: Order, opposite: u64) -> Result<f64> {
        let between = &self.ratios[self.observed as usize..opposite as usize];
        let equally_likely =
            -between.iter().map(|ratio| ratio.ln()).sum::<f64>() / between.len() as f64;
        if order == Order::Probability {
            return Ok(equally_likely);
        }
        root::increasing(equally_likely, self.step() / 16.0, |tilt| {
            let (lower, upper) = self.tails(tilt, opposite)?;
            Ok(upper - lower)
        })
    }

    /// The largest tilt at which the two-sided p-value is above `alpha`.
    fn two_tailed(&self, order: Order, alpha: f64) -> Result<f64> {
        let excess = |tilt: f64, opposite: u64| {
            self.tails(tilt, opposite).map(|(lower, upper)| lower + upper - alpha)
        };
        // The peak for the neighbour of the data is 1.
        let (mut inside, mut outside) = (self.observed + 1, self.last() + 1);
        while outside - inside > 1 {
            let middle = inside + (outside - inside) / 2;
            if excess(self.jump(order, middle)?, middle)? > 0.0 {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        let jump = self.jump(order, inside)?;
        let after = (jump, excess(jump, outside)?);
        if after.1 <= 0.0 {
            return Ok(jump);
        }
        if inside == self.last() {
            return self.one_tailed(jump, alpha);
        }
        let next = self.jump(order, outside)?;
        root::between(after, (next, excess(next, outside)?), |tilt| excess(tilt, outside))
    }
}
