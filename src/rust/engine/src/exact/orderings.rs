//! The laws of rank sums when the null hypothesis is false.
//!
//! The chance of an order of two kinds of value is an iterated integral of their
//! densities (Hoeffding 1951). Orders with the same counts and the same sum so far
//! share theirs, and it is advanced over Gauss-Legendre panels. The cost is the
//! nodes times `(m n)^2` for two samples, or `n^3` for signed ranks.

use crate::numeric::simd::vectorised;
use crate::numeric::square::add_multiple;
use crate::run::{Meter, Run};
use crate::{algorithm, Result};

/// Two densities on panels of equally many nodes.
pub struct Densities<'a> {
    /// The probability that each node stands for, under each of the two.
    pub masses: [&'a [f64]; 2],
    /// Row by row, the share of each node's mass that lies below each node of its panel.
    pub below: &'a [f64],
}

/// One way to reach a state: by one more value of a kind, as the largest so far.
struct Step {
    parent: usize,
    kind: usize,
    /// How many values could be that one.
    choices: f64,
    /// What it adds to the sum.
    gain: usize,
}

/// The greatest sum of some counts, and the ways to reach them.
type State = (usize, Vec<Step>);

impl Densities<'_> {
    /// The law of the pairs in which one of `m` values of the first kind is above one of `n` others.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    pub fn rank_sum(&self, run: &Run, meter: &mut Meter, m: usize, n: usize) -> Result<Vec<f64>> {
        self.afford(run, meter, (m as f64 * n as f64).powi(2) / 4.0)?;
        let state = |place: usize| {
            let (i, j) = (place / (n + 1), place % (n + 1));
            let first = || Step { parent: place - n - 1, kind: 0, choices: i as f64, gain: j };
            let second = || Step { parent: place - 1, kind: 1, choices: j as f64, gain: 0 };
            (i * j, (i > 0).then(first).into_iter().chain((j > 0).then(second)).collect())
        };
        self.law(run, &(0..(m + 1) * (n + 1)).map(state).collect::<Vec<State>>())
    }

    /// The law of the rank sum of the first kind among `n` values, each of either kind.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    pub fn signed_rank(&self, run: &Run, meter: &mut Meter, n: usize) -> Result<Vec<f64>> {
        self.afford(run, meter, (n as f64).powi(3) / 6.0)?;
        let state = |i: usize| {
            let step = |kind| Step { parent: i - 1, kind, choices: i as f64, gain: i * (1 - kind) };
            (i * (i + 1) / 2, (0..2 * i.min(1)).map(step).collect())
        };
        self.law(run, &(0..=n).map(state).collect::<Vec<State>>())
    }

    fn afford(&self, run: &Run, meter: &mut Meter, sums: f64) -> Result<()> {
        let work = 4.0 * sums * self.masses[0].len() as f64;
        meter.foresee(work)?;
        meter.charge(work)?;
        meter.record_algorithm(algorithm::RECURRENCE);
        run.budget.afford(200.0 * sums)
    }

    fn law(&self, run: &Run, states: &[State]) -> Result<Vec<f64>> {
        let order = (self.below.len() as f64).sqrt() as usize;
        // For each state, the chance of each sum below each node, and then below the panel's end.
        let mut chances: Vec<Vec<f64>> =
            states.iter().map(|state| vec![0.0; (order + 1) * (state.0 + 1)]).collect();
        chances[0].fill(1.0);
        let (mut arrivals, nodes) = (Vec::new(), self.masses[0].len());
        for start in (0..nodes).step_by(order) {
            run.report("Integrating", start as f64 / nodes as f64);
            for (place, (most, steps)) in states.iter().enumerate().skip(1) {
                if place % 64 == 1 {
                    run.check()?;
                }
                arrivals.clear();
                arrivals.resize(order * (most + 1), 0.0);
                for step in steps {
                    let before = chances[step.parent].chunks_exact(states[step.parent].0 + 1);
                    let rows = arrivals.chunks_exact_mut(most + 1).zip(before);
                    for ((row, before), mass) in rows.zip(&self.masses[step.kind][start..]) {
                        let row = &mut row[step.gain..step.gain + before.len()];
                        add_multiple(row, step.choices * mass, before);
                    }
                }
                let (inner, end) = chances[place].split_at_mut(order * (most + 1));
                for (row, shares) in inner.chunks_exact_mut(most + 1).zip(self.below.chunks(order))
                {
                    row.copy_from_slice(end);
                    vectorised(
                        #[inline(always)]
                        || {
                            for (arrived, &share) in arrivals.chunks_exact(most + 1).zip(shares) {
                                add_multiple(row, share, arrived);
                            }
                        },
                    );
                }
                arrivals.chunks_exact(most + 1).for_each(|arrived| add_multiple(end, 1.0, arrived));
            }
        }
        let mut last = chances.pop().unwrap_or_default();
        Ok(last.split_off(last.len() / (order + 1) * order))
    }
}

/// The law of [`Densities::rank_sum`] if the first distribution function is the second to a `power`.
///
/// The integrals are then ratios (Lehmann 1953), and a power of 1 gives the null law.
///
/// # Errors
/// `Work`, `Memory` or `Interrupted`.
pub fn lehmann(run: &Run, meter: &mut Meter, m: usize, n: usize, power: f64) -> Result<Vec<f64>> {
    let pairs = m as f64 * n as f64;
    meter.foresee(pairs * pairs / 2.0)?;
    meter.charge(pairs * pairs / 2.0)?;
    meter.record_algorithm(algorithm::RECURRENCE);
    run.budget.afford(8.0 * pairs * (n as f64 + 2.0))?;
    let mut row = vec![vec![1.0]; n + 1];
    for i in 1..=m {
        for j in 1..=n {
            run.check()?;
            let (first, second) = (i as f64 * power, j as f64);
            let mut law = vec![0.0; i * j + 1];
            add_multiple(&mut law[j..], first / (first + second), &row[j]);
            add_multiple(&mut law[..=i * (j - 1)], second / (first + second), &row[j - 1]);
            row[j] = law;
        }
    }
    Ok(row.swap_remove(n))
}
