//! The Monte Carlo driver.
//!
//! Draws come in chunks of a fixed size, each with its own random stream, and
//! the chunks' tallies are merged in order. The result therefore depends on the
//! seed alone. Time is linear in the number of draws, and memory is constant.

use crate::run::{Run, Seed, Stream};
use crate::Result;

/// Draws in a chunk. Changing it changes every seeded result.
const CHUNK: u64 = 512;

/// Chunks whose tallies are held at once.
const WAVE: u64 = 256;

/// What to draw and what to count.
pub trait Simulation: Sync {
    /// What a chunk of draws is reduced to.
    type Tally: Send;

    /// The steps that one draw takes.
    fn work_per_draw(&self) -> f64;

    /// The bytes that one thread needs for a chunk.
    fn bytes_per_thread(&self) -> f64;

    /// Makes `draws` draws from `stream`, calling [`Run::check`] if that takes long.
    fn chunk(&self, run: &Run, stream: &mut Stream, draws: usize) -> Result<Self::Tally>;
}

/// Makes `draws` draws, and hands each chunk's tally to `merge` in chunk order.
///
/// # Errors
/// `Interrupted`, `Memory` if one thread does not fit, and those of `merge`.
pub fn simulate<S: Simulation>(
    run: &Run,
    simulation: &S,
    draws: u64,
    seed: Seed,
    mut merge: impl FnMut(S::Tally) -> Result<()>,
) -> Result<()> {
    run.budget.afford(simulation.bytes_per_thread())?;
    let workers = run
        .workers_for(simulation.work_per_draw() * draws as f64)
        .min((run.budget.memory / simulation.bytes_per_thread()) as usize);
    let chunks = draws.div_ceil(CHUNK);
    for first in (0..chunks).step_by(WAVE as usize) {
        let draw_chunk = |(): &mut (), offset: usize| {
            let chunk = first + offset as u64;
            run.report("Simulating", chunk as f64 / chunks as f64);
            simulation.chunk(
                run,
                &mut seed.stream(chunk),
                CHUNK.min(draws - chunk * CHUNK) as usize,
            )
        };
        let tallies = run.map(WAVE.min(chunks - first) as usize, workers, || (), draw_chunk)?;
        tallies.into_iter().try_for_each(&mut merge)?;
    }
    Ok(())
}

/// The p-value when `extreme` of `draws` draws are at least as extreme as the data.
///
/// The observed arrangement counts as one more draw, which makes the test valid
/// at any number of draws (Phipson and Smyth 2010).
pub fn p_value(extreme: u64, draws: u64) -> f64 {
    (extreme + 1) as f64 / (draws + 1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};
    use rand::RngCore;

    struct Words;

    impl Simulation for Words {
        type Tally = Vec<u64>;

        fn work_per_draw(&self) -> f64 {
            1e3
        }

        fn bytes_per_thread(&self) -> f64 {
            1.0
        }

        fn chunk(&self, _: &Run, stream: &mut Stream, draws: usize) -> Result<Vec<u64>> {
            Ok((0..draws).map(|_| stream.next_u64()).collect())
        }
    }

    fn words(threads: usize, draws: u64, seed: u64) -> Vec<u64> {
        let mut all = Vec::new();
        let run = Run::new(&Unattended, threads, Budget::default());
        let keep = |words: Vec<u64>| {
            all.extend(words);
            Ok(())
        };
        simulate(&run, &Words, draws, Seed(seed), keep).unwrap();
        all
    }

    #[test]
    fn draws_depend_on_the_seed_alone_and_never_repeat() {
        let draws = CHUNK * WAVE + 77;
        let mut all = words(1, draws, 5);
        assert_eq!(all, words(3, draws, 5));
        all.extend(words(2, draws, 6));
        all.sort_unstable();
        all.dedup();
        assert_eq!(all.len() as u64, 2 * draws);
    }
}
