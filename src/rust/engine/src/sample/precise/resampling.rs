//! Choosing the states from which the next chains start, without losing the rare modes of a tail.
//!
//! Far out, a walk cannot pass between modes, such as the orders of some groups. A mode with little
//! probability at one level can hold nearly all at a higher one. So each mode gets more than its
//! share of the chains if it is rare, and its chains stand for less (Huber and Kim 1996).

use crate::run::Stream;
use rand::Rng;

/// A mode's claim to chains is the fourth root of its mass, but at least this share of the mean
/// claim. With only a chain or two it would soon die out by chance.
const LEAST_CLAIM: f64 = 0.5;

/// A state that a chain may start from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parent {
    /// Where it is kept.
    pub index: usize,
    /// Its mode.
    pub mode: u64,
    /// The probability that it stands for, which is positive.
    pub mass: f64,
}

/// How often each of some `weights` is taken in `count` evenly spaced picks, and how often on average.
fn systematic(stream: &mut Stream, weights: &[f64], count: usize) -> Vec<(usize, f64)> {
    let (total, offset): (f64, f64) = (weights.iter().sum(), stream.random());
    let (mut passed, mut taken) = (0.0, 0);
    let picks = |weight: &f64| {
        passed += weight;
        let until = ((passed / total * count as f64 + offset) as usize).min(count);
        (until - std::mem::replace(&mut taken, until), weight / total * count as f64)
    };
    weights.iter().map(picks).collect()
}

/// So many copies of the `parents`, whose masses have the same expected sum for any set of states.
pub(super) fn resample(stream: &mut Stream, parents: &[Parent], count: usize) -> Vec<Parent> {
    let mut parents = parents.to_vec();
    parents.sort_by_key(|parent| parent.mode);
    let modes: Vec<&[Parent]> = parents.chunk_by(|a, b| a.mode == b.mode).collect();
    let masses = |mode: &[Parent]| mode.iter().map(|parent| parent.mass).collect::<Vec<f64>>();
    let mut claims: Vec<f64> =
        modes.iter().map(|mode| masses(mode).iter().sum::<f64>().sqrt().sqrt()).collect();
    let least = LEAST_CLAIM * claims.iter().sum::<f64>() / claims.len() as f64;
    claims.iter_mut().for_each(|claim| *claim = claim.max(least));
    let mut copies = Vec::with_capacity(count);
    for (mode, (chains, expected)) in modes.iter().zip(systematic(stream, &claims, count)) {
        let masses = masses(mode);
        let mass =
            masses.iter().sum::<f64>() / if expected < 1.0 { expected } else { chains as f64 };
        for (&parent, (times, _)) in mode.iter().zip(systematic(stream, &masses, chains)) {
            copies.resize(copies.len() + times, Parent { mass, ..parent });
        }
    }
    copies
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Seed;

    #[test]
    fn keeps_each_state_s_mass_on_average() {
        let given = [(0, 0.6), (1, 1e-3), (0, 0.3), (2, 1e-7), (0, 0.1)];
        let parent = |(index, (mode, mass))| Parent { index, mode, mass };
        let parents: Vec<Parent> = given.into_iter().enumerate().map(parent).collect();
        let (mut stream, mut sums, rounds) = (Seed(1).stream(0), [0.0; 5], 50_000);
        for _ in 0..rounds {
            let copies = resample(&mut stream, &parents, 6);
            assert_eq!(copies.len(), 6);
            copies.iter().for_each(|copy| sums[copy.index] += copy.mass / f64::from(rounds));
        }
        assert!(sums.iter().zip(given).all(|(sum, given)| (sum / given.1 - 1.0).abs() < 0.04));
        let copies = resample(&mut stream, &parents, 40);
        assert!(copies.iter().filter(|copy| copy.mode == 2).count() >= 4);
    }
}
