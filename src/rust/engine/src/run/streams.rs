//! Independent random streams, one for each chunk of draws.

use rand::{Rng, SeedableRng};

/// The generator of one chunk: PCG with 128 bits of state (O'Neill 2014).
pub type Stream = rand_pcg::Pcg64Dxsm;

/// The number that fixes all streams of one simulation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seed(pub u64);

impl Seed {
    /// For simulations that must leave the host's generator alone.
    pub const FIXED: Self = Self(1959);

    /// The seed of the part of a simulation with this `number`. Its streams differ from all of these.
    #[must_use]
    pub fn branch(self, number: u64) -> Self {
        Self(self.stream(!number).random())
    }

    /// The stream of the chunk numbered `chunk`.
    pub fn stream(self, chunk: u64) -> Stream {
        // PCG streams with a shared state or near increments are correlated,
        // so both are scrambled from the seed and the chunk together.
        let base: u128 = Stream::seed_from_u64(self.0).random();
        let mut scrambler = Stream::seed_from_u64(chunk ^ base as u64);
        Stream::new(base ^ scrambler.random::<u128>(), scrambler.random())
    }
}
