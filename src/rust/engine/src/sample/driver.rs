//! The Monte Carlo driver.
//!
//! Draws come in chunks of a fixed size, each with its own random stream, and
//! the chunks' tallies are merged in order. The result therefore depends on the
//! seed alone. Time is linear in the number of draws, and memory is constant.
//!
//! A long simulation is offered to the host, which may have other processes repeat
//! the call for some of its chunks. Their tallies merge in the same order.

use crate::run::{Run, Seed, Share, Stream};
use crate::{Error, Result};
use std::ops::Range;

/// Draws in a chunk. Changing it changes every seeded result.
pub const CHUNK: u64 = 512;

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
    merge: impl FnMut(S::Tally) -> Result<()>,
) -> Result<()> {
    some_chunks(run, simulation, (draws, seed), 0..draws.div_ceil(CHUNK), merge)
}

fn some_chunks<S: Simulation>(
    run: &Run,
    simulation: &S,
    (draws, seed): (u64, Seed),
    chunks: Range<u64>,
    mut merge: impl FnMut(S::Tally) -> Result<()>,
) -> Result<()> {
    run.budget.afford(simulation.bytes_per_thread())?;
    let workers = run
        .workers_for(simulation.work_per_draw() * draws as f64)
        .min((run.budget.memory / simulation.bytes_per_thread()) as usize);
    for first in chunks.clone().step_by(WAVE as usize) {
        let draw_chunk = |(): &mut (), offset: usize| {
            let chunk = first + offset as u64;
            run.report("Simulating", (chunk * CHUNK) as f64 / draws as f64);
            simulation.chunk(
                run,
                &mut seed.stream(chunk),
                CHUNK.min(draws - chunk * CHUNK) as usize,
            )
        };
        let tallies = run.map(WAVE.min(chunks.end - first) as usize, workers, || (), draw_chunk)?;
        tallies.into_iter().try_for_each(&mut merge)?;
    }
    Ok(())
}

/// A simulation whose tallies can pass between processes.
pub trait Portable: Simulation {
    /// At most about this many numbers hold a tally.
    fn packed_size(&self) -> usize;

    /// A tally as numbers.
    fn pack(&self, tally: Self::Tally) -> Vec<f64>;

    /// The same tally again.
    fn unpack(&self, numbers: &[f64]) -> Self::Tally;
}

/// As [`simulate`], but other processes may draw the chunks.
///
/// # Errors
/// Those too; and `Shared` in such a process, once it has drawn its share.
pub fn simulate_anywhere<S: Portable>(
    run: &Run,
    simulation: &S,
    draws: u64,
    seed: Seed,
    mut merge: impl FnMut(S::Tally) -> Result<()>,
) -> Result<()> {
    simulate_in_stages(run, simulation, 0..draws, draws, seed, |tally| merge(tally).map(|()| draws))
}

/// As [`simulate_anywhere`], but it may stop before the end of the `draws`, which begin a chunk.
///
/// It makes about `stage` of them, and then as many as `merge` last asked for, until that is 0.
/// So `merge` may be shown a few chunks that it no longer needs.
///
/// # Errors
/// As for that function.
pub fn simulate_in_stages<S: Portable>(
    run: &Run,
    simulation: &S,
    draws: Range<u64>,
    mut stage: u64,
    seed: Seed,
    mut merge: impl FnMut(S::Tally) -> Result<u64>,
) -> Result<()> {
    let (plan, size) = ((draws.end, seed), simulation.packed_size() + 1);
    let work = simulation.work_per_draw();
    // Sending a number costs about as much as twenty steps.
    let is_long = |draws: u64| {
        work * draws as f64 > 2.0 * run.budget.automatic_work()
            && work * CHUNK as f64 > 20.0 * size as f64
    };
    let mut number = is_long(draws.end).then(|| run.next_long_simulation()).flatten();
    if let Some(share) = run.host.share().filter(|share| Some(share.simulation) == number) {
        let mut numbers = Vec::new();
        some_chunks(run, simulation, plan, share.chunks, |tally| {
            let packed = simulation.pack(tally);
            numbers.push(packed.len() as f64);
            numbers.extend(packed);
            Ok(())
        })?;
        return Err(Error::Shared(numbers));
    }
    let most_sent = (run.budget.memory.min(2e9) / (64 * size) as f64).max(1.0) as u64;
    let (mut first, end) = (draws.start.div_ceil(CHUNK), draws.end.div_ceil(CHUNK));
    while first < end && stage > 0 {
        let mut chunks = first..end.min(first + stage.div_ceil(CHUNK));
        let mut sent = None;
        if let Some(simulation) = number.filter(|_| is_long(stage)) {
            chunks.end = chunks.end.min(first + most_sent);
            sent = run.host.hand_out(&Share { simulation, chunks: chunks.clone() })?;
            number = number.filter(|_| sent.is_some());
        }
        first = chunks.end;
        let mut merge = |tally| merge(tally).map(|next| stage = next);
        let Some(numbers) = sent else {
            some_chunks(run, simulation, plan, chunks, merge)?;
            continue;
        };
        let mut rest = &numbers[..];
        for _ in chunks {
            let split =
                rest.split_first().and_then(|(&count, rest)| rest.split_at_checked(count as usize));
            let (packed, later) = split.ok_or(Error::Invalid("a worker left out a chunk"))?;
            merge(simulation.unpack(packed))?;
            rest = later;
        }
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
