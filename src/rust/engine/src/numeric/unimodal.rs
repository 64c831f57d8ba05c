//! Laws on consecutive integers with falling ratios of successive probabilities.
//!
//! Such a law is built outward from its mode by those ratios and then scaled to
//! sum to one (Yates 1934). That takes no factorials, keeps its relative accuracy
//! at any count, and costs a few dozen standard deviations.

/// Terms this far below the mode's cannot be told from zero.
pub const UNDERFLOW: f64 = 1e-320;

/// A count whose law is log-concave.
#[derive(Clone, Copy, Debug)]
pub enum Count {
    /// The good items among `draws` from an urn.
    Hypergeometric {
        /// The good items in the urn.
        good: u64,
        /// The other items.
        bad: u64,
        /// The items drawn without replacement.
        draws: u64,
    },
    /// The heads among this many tosses of a fair coin.
    Heads(u64),
}

impl Count {
    /// The least and greatest value.
    #[inline]
    pub fn range(self) -> (u64, u64) {
        match self {
            Self::Hypergeometric { good, bad, draws } => {
                (draws.saturating_sub(bad), good.min(draws))
            }
            Self::Heads(tosses) => (0, tosses),
        }
    }

    /// The probability of `x + 1` over that of `x`, as a numerator and a denominator.
    #[inline]
    pub fn ratio(self, x: u64) -> (f64, f64) {
        // Signed integers convert in one instruction.
        let real = |count: u64| count as i64 as f64;
        match self {
            Self::Hypergeometric { good, bad, draws } => {
                (real(good - x) * real(draws - x), real(x + 1) * real(bad + x + 1 - draws))
            }
            Self::Heads(tosses) => (real(tosses - x), real(x + 1)),
        }
    }

    /// A most likely value.
    #[inline]
    pub fn mode(self) -> u64 {
        match self {
            Self::Hypergeometric { good, bad, draws } => {
                let real = |count: u64| count as i64 as f64;
                let (least, most) = self.range();
                ((real(good + 1) * real(draws + 1) / real(good + bad + 2)) as i64 as u64)
                    .clamp(least, most)
            }
            Self::Heads(tosses) => tosses / 2,
        }
    }

    /// The mean and the variance.
    pub fn moments(self) -> (f64, f64) {
        match self {
            Self::Hypergeometric { good, bad, draws } => {
                let (good, bad, draws) = (good as f64, bad as f64, draws as f64);
                let total = (good + bad).max(1.0);
                let mean = draws * good / total;
                (mean, mean * bad / total * (total - draws) / (total - 1.0).max(1.0))
            }
            Self::Heads(tosses) => (tosses as f64 / 2.0, tosses as f64 / 4.0),
        }
    }
}

/// The probabilities of `first`, `first + 1`, and so on.
#[derive(Clone, Debug, Default)]
pub struct Law {
    /// The least value kept.
    pub first: u64,
    /// They sum to one.
    pub probabilities: Vec<f64>,
}

impl Law {
    /// Becomes the law of `count`, reusing its memory.
    #[inline]
    pub fn set(&mut self, count: Count) {
        self.grow(count.range(), count.mode(), UNDERFLOW, |x| count.ratio(x));
    }

    /// The law on `range` with the given ratios times `odds`, down to `cutoff` times its mode.
    pub fn tilted(
        range: (u64, u64),
        odds: f64,
        cutoff: f64,
        ratio: impl Fn(u64) -> (f64, f64),
    ) -> Self {
        let tilted = |x: u64| {
            let (above, below) = ratio(x);
            (above * odds, below)
        };
        let (mut mode, mut end) = range;
        while mode < end {
            let middle = mode + (end - mode) / 2;
            let (above, below) = tilted(middle);
            if above > below {
                mode = middle + 1;
            } else {
                end = middle;
            }
        }
        let mut law = Self::default();
        law.grow(range, mode, cutoff, tilted);
        law
    }

    #[inline]
    fn grow(
        &mut self,
        (least, most): (u64, u64),
        mode: u64,
        cutoff: f64,
        ratio: impl Fn(u64) -> (f64, f64),
    ) {
        let terms = &mut self.probabilities;
        terms.clear();
        terms.reserve((most - least).min(256) as usize + 1);
        let mut term = 1.0;
        for x in (least..mode).rev() {
            let (above, below) = ratio(x);
            term *= below / above;
            if term < cutoff {
                break;
            }
            terms.push(term);
        }
        self.first = mode - terms.len() as u64;
        terms.reverse();
        terms.push(1.0);
        term = 1.0;
        for x in mode..most {
            let (above, below) = ratio(x);
            term *= above / below;
            if term < cutoff {
                break;
            }
            terms.push(term);
        }
        let scale = terms.iter().sum::<f64>().recip();
        terms.iter_mut().for_each(|term| *term *= scale);
    }

    /// Each value with its probability.
    pub fn atoms(&self) -> impl Iterator<Item = (u64, f64)> + '_ {
        (self.first..).zip(self.probabilities.iter().copied())
    }

    /// The probability of `x`.
    pub fn at(&self, x: u64) -> f64 {
        x.checked_sub(self.first)
            .and_then(|place| self.probabilities.get(place as usize))
            .map_or(0.0, |&p| p)
    }

    /// The probabilities of less than `x`, and of `x` or more.
    pub fn split_at(&self, x: u64) -> (f64, f64) {
        let place = x.saturating_sub(self.first).min(self.probabilities.len() as u64);
        let (below, from) = self.probabilities.split_at(place as usize);
        (below.iter().sum(), from.iter().rev().sum())
    }

    /// The mean less `origin`.
    pub fn mean_from(&self, origin: u64) -> f64 {
        self.atoms().map(|(x, p)| (x as f64 - origin as f64) * p).sum()
    }

    /// Drops the probabilities at either end that are below `cutoff`.
    pub fn trim(&mut self, cutoff: f64) {
        let end = self.probabilities.iter().rposition(|&p| p >= cutoff).map_or(0, |last| last + 1);
        self.probabilities.truncate(end);
        let start = self.probabilities.iter().position(|&p| p >= cutoff).unwrap_or(0);
        self.probabilities.drain(..start);
        self.first += start as u64;
    }

    /// The law of the sum of two independent counts.
    ///
    /// # Errors
    /// Whatever `check` returns.
    pub fn convolved(&self, other: &Self, check: super::Checkpoint) -> crate::Result<Self> {
        let mut sums = vec![0.0; self.probabilities.len() + other.probabilities.len() - 1];
        // Scaling up keeps the products of far tails from being slow subnormal numbers.
        const LIFT: f64 = 1e300;
        for (shift, weight) in other.probabilities.iter().enumerate() {
            if shift % 64 == 0 {
                check()?;
            }
            for (sum, p) in sums[shift..].iter_mut().zip(&self.probabilities) {
                *sum += weight * LIFT * p;
            }
        }
        sums.iter_mut().for_each(|sum| *sum /= LIFT);
        let mut law = Self { first: self.first + other.first, probabilities: sums };
        law.trim(UNDERFLOW);
        Ok(law)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_hypergeometric_law_of_the_tea_tasting() {
        let mut law = Law::default();
        law.set(Count::Hypergeometric { good: 4, bad: 4, draws: 4 });
        for (x, ways) in [1.0, 16.0, 36.0, 16.0, 1.0].into_iter().enumerate() {
            assert!((law.at(x as u64) * 70.0 / ways - 1.0).abs() < 1e-15);
        }
    }

    #[test]
    fn a_sum_of_tilted_binomials_is_binomial() {
        let binomial = |n| Law::tilted((0, n), 3.0, UNDERFLOW, |x| Count::Heads(n).ratio(x));
        let sum = binomial(100).convolved(&binomial(300), &|| Ok(())).unwrap();
        assert!((sum.mean_from(0) - 300.0).abs() < 1e-10);
        assert!((sum.at(0) / 0.25_f64.powi(400) - 1.0).abs() < 1e-12);
    }
}
