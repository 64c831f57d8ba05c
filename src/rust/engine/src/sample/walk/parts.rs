//! The walk of a sum of independent statistics, which moves one part at a time.

use super::{AnyWalk, Choices, Cost, Moves, State, Walk};
use crate::run::{Run, Stream};
use crate::Result;
use std::ops::Range;

/// A part is chosen in proportion to its memory, in steps of the mean memory over this.
const TURNS: f64 = 4.0;

/// One part, and where its state lies. Its value comes first among its sums.
struct Part<'a> {
    walk: Box<dyn Walk + 'a>,
    counts: Range<usize>,
    sums: Range<usize>,
}

/// The walk.
pub struct SumOfParts<'a> {
    parts: Vec<Part<'a>>,
    /// The number of each part, as often as it is to be chosen.
    turns: Vec<u32>,
    cost: Cost,
}

impl<'a> SumOfParts<'a> {
    /// For at least one walk.
    pub fn boxed(walks: Vec<Box<dyn Walk + 'a>>) -> AnyWalk<'a> {
        let mean = walks.iter().map(|walk| walk.memory()).sum::<f64>() / walks.len() as f64;
        let (mut parts, mut turns, mut all) = (Vec::new(), Vec::new(), Cost::default());
        for (walk, number) in walks.into_iter().zip(0..) {
            let (cost, count) = (walk.cost(), (TURNS * walk.memory() / mean).ceil());
            turns.resize(turns.len() + count as usize, number);
            let counts = all.counts..all.counts + cost.counts;
            let sums = all.sums..all.sums + cost.sums + 1;
            all = Cost {
                counts: counts.end,
                sums: sums.end,
                start: all.start + cost.start,
                proposal: all.proposal + count * cost.proposal,
            };
            parts.push(Part { walk, counts, sums });
        }
        all.proposal = 12.0 + all.proposal / turns.len() as f64;
        Some(Box::new(Self { parts, turns, cost: all }))
    }
}

impl Part<'_> {
    /// Its value and its state, within the state of the sum.
    fn within<'s>(&self, whole: &'s mut State) -> (&'s mut f64, State<'s>) {
        let (value, sums) = whole.sums[self.sums.clone()].split_at_mut(1);
        (&mut value[0], State { counts: &mut whole.counts[self.counts.clone()], sums })
    }
}

impl Walk for SumOfParts<'_> {
    fn cost(&self) -> Cost {
        self.cost
    }

    fn memory(&self) -> f64 {
        self.parts.iter().map(|part| part.walk.memory()).sum()
    }

    fn finest_scale(&self) -> u32 {
        self.parts.iter().map(|part| part.walk.finest_scale()).max().unwrap_or(0)
    }

    fn start(&self, run: &Run, stream: &mut Stream, mut whole: State) -> Result<f64> {
        let mut total = 0.0;
        for part in &self.parts {
            let (value, state) = part.within(&mut whole);
            *value = part.walk.start(run, stream, state)?;
            total += *value;
        }
        Ok(total)
    }

    fn advance(&self, stream: &mut Stream, mut whole: State, mut total: f64, moves: Moves) -> f64 {
        for _ in 0..moves.count {
            let turn = Choices::new(stream).below(self.turns.len());
            let part = &self.parts[self.turns[turn] as usize];
            let (value, state) = part.within(&mut whole);
            let mut one = Moves { count: 1, ..moves };
            one.region.direction.centre -= total - *value;
            let new = part.walk.advance(stream, state, *value, one);
            total += new - std::mem::replace(value, new);
        }
        total
    }
}
