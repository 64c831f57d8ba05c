//! Random walks over arrangements that keep a statistic inside a tail.
//!
//! A walk proposes a small change that leaves the null distribution invariant, and keeps it if
//! the statistic stays in a [`Region`]. So it leaves the distribution given that region invariant
//! too. Its state is two flat arrays, which the splitting driver copies without knowing more.

pub mod atoms;
pub mod distances;
pub mod parts;
pub mod sums;
pub mod swaps;
pub mod tables;

use crate::run::{Run, Stream};
use crate::Result;
use rand::RngCore;

/// Which way from a statistic's value is more extreme.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction {
    /// The value from which distances are taken.
    pub centre: f64,
    signs: [f64; 2],
}

impl Direction {
    /// Larger values are.
    pub const UP: Self = Self { centre: 0.0, signs: [1.0, 1.0] };

    /// Smaller values are.
    pub const DOWN: Self = Self { centre: 0.0, signs: [-1.0, -1.0] };

    /// Values further from `centre` are.
    pub fn away_from(centre: f64) -> Self {
        Self { centre, signs: [1.0, -1.0] }
    }

    /// Whether a value is scored by its mirror image, as those below a two-sided centre are.
    pub fn is_mirrored(self, value: f64) -> bool {
        self.signs[0] != self.signs[1] && value < self.centre
    }

    /// A value on the scale on which larger is more extreme.
    #[inline(always)]
    pub fn score(self, value: f64) -> f64 {
        let [first, second] = self.signs.map(|sign| sign * (value - self.centre));
        if first > second {
            first
        } else {
            second
        }
    }
}

/// The values whose score is at least a `floor`.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    /// How values are scored.
    pub direction: Direction,
    /// The least score.
    pub floor: f64,
}

impl Region {
    /// The value, if it lies in the region.
    #[inline(always)]
    pub fn admit(self, value: f64) -> Option<f64> {
        (self.direction.score(value) >= self.floor).then_some(value)
    }
}

/// One arrangement, with whatever makes its statistic quick to update.
pub struct State<'a> {
    /// Labels, places and counts.
    pub counts: &'a mut [u32],
    /// Running sums.
    pub sums: &'a mut [f64],
}

impl State<'_> {
    /// The same state, for a shorter time.
    #[inline(always)]
    pub fn lend(&mut self) -> State<'_> {
        State { counts: self.counts, sums: self.sums }
    }
}

/// The size of a state, and the steps of work that it costs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// The length of its counts.
    pub counts: usize,
    /// The length of its sums.
    pub sums: usize,
    /// Of drawing one afresh.
    pub start: f64,
    /// Of one proposal.
    pub proposal: f64,
}

impl Cost {
    /// The bytes of a state.
    pub fn bytes(self) -> f64 {
        (4 * self.counts + 8 * self.sums + 8) as f64
    }
}

/// What a stretch of a walk does.
#[derive(Clone, Copy, Debug)]
pub struct Moves {
    /// Where it stays.
    pub region: Region,
    /// How many it proposes.
    pub count: u32,
    /// Each has a scale from 0, the widest, to this one. Near the end of a statistic's range only
    /// small moves stay in the region.
    pub finest: u32,
}

/// A walk of one statistic.
pub trait Walk: Sync {
    /// What it holds and costs.
    fn cost(&self) -> Cost;

    /// About the number of proposals after which the statistic has forgotten its value.
    fn memory(&self) -> f64;

    /// The finest scale that differs from the one before it.
    fn finest_scale(&self) -> u32;

    /// Draws `state` from the null distribution, and gives its value.
    ///
    /// # Errors
    /// `Interrupted`.
    fn start(&self, run: &Run, stream: &mut Stream, state: State) -> Result<f64>;

    /// Makes some `moves` from a state with this `value`, and gives the new value.
    fn advance(&self, stream: &mut Stream, state: State, value: f64, moves: Moves) -> f64;

    /// A number for the way in which a state is extreme, if there are several that moves cannot join.
    ///
    /// Ways that are alike by symmetry should share one. The choice affects only the variance.
    fn mode(&self, _state: State) -> Option<u64> {
        None
    }
}

/// The mode in which the lowest and the highest group have certain weights.
///
/// Each group has its weight and its position. Those of one weight are taken to be alike.
pub fn extreme_groups(groups: impl Iterator<Item = (f64, f64)> + Clone) -> Option<u64> {
    let lowest = groups.clone().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let highest = groups.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(lowest.0.to_bits() ^ highest.0.to_bits().rotate_left(31))
}

/// A walk of any kind, if the statistic has one that fits in memory.
pub type AnyWalk<'a> = Option<Box<dyn Walk + 'a>>;

/// Several small random choices from one word. Their bias is their product over 2^64.
struct Choices(u64);

impl Choices {
    #[inline(always)]
    fn new(stream: &mut Stream) -> Self {
        Self(stream.next_u64())
    }

    /// One of `count` places.
    #[inline(always)]
    fn below(&mut self, count: usize) -> usize {
        let product = u128::from(self.0) * count as u128;
        self.0 = product as u64;
        (product >> 64) as usize
    }

    /// A number between 0 and 1, from the bits that are left.
    #[inline(always)]
    fn share(self) -> f64 {
        (self.0 >> 11) as i64 as f64 / (1_u64 << 53) as f64
    }

    /// A step of 1 to `most`, up or down.
    #[inline(always)]
    fn stride(&mut self, most: usize) -> isize {
        let step = self.below(2 * most) as isize - most as isize;
        step + isize::from(step >= 0)
    }

    /// Another of `count` places than `from`, with the same chance as the way back.
    ///
    /// Each scale looks a quarter as far as the one before. `None` lies past an end.
    #[inline(always)]
    fn partner(&mut self, from: usize, count: usize, scale: usize) -> Option<usize> {
        if scale == 0 {
            let other = self.below(count - 1);
            return Some(other + usize::from(other >= from));
        }
        let stride = self.stride((count >> (2 * scale)).max(1));
        from.checked_add_signed(stride).filter(|&other| other < count)
    }
}

/// The scale at which a partner among `count` places is a neighbour.
fn neighbour_scale(count: usize) -> u32 {
    count.max(1).ilog2().div_ceil(2)
}
