//! A walk over the values of a distribution that is known: Metropolis steps to nearby values.

use super::{neighbour_scale, AnyWalk, Choices, Cost, Moves, State, Walk};
use crate::run::{Run, Stream};
use crate::Result;

/// The walk. A state is the place of one atom.
pub struct AtomWalk {
    atoms: Vec<(f64, f64)>,
    cumulative: Vec<f64>,
}

impl AtomWalk {
    /// For values with their probabilities, in an order in which neighbours are alike.
    pub fn boxed(atoms: Vec<(f64, f64)>) -> AnyWalk<'static> {
        let accumulate = |total: &mut f64, atom: &(f64, f64)| {
            *total += atom.1;
            Some(*total)
        };
        let cumulative = atoms.iter().scan(0.0, accumulate).collect();
        Some(Box::new(Self { atoms, cumulative }))
    }

    fn draw(&self, choices: Choices) -> usize {
        let share = choices.share();
        self.cumulative.partition_point(|&below| below <= share).min(self.atoms.len() - 1)
    }
}

impl Walk for AtomWalk {
    fn cost(&self) -> Cost {
        Cost { counts: 1, sums: 0, start: 20.0, proposal: 12.0 }
    }

    fn memory(&self) -> f64 {
        2.0
    }

    fn finest_scale(&self) -> u32 {
        neighbour_scale(self.atoms.len())
    }

    fn start(&self, _: &Run, stream: &mut Stream, state: State) -> Result<f64> {
        let place = self.draw(Choices::new(stream));
        state.counts[0] = place as u32;
        Ok(self.atoms[place].0)
    }

    fn advance(&self, stream: &mut Stream, state: State, _: f64, moves: Moves) -> f64 {
        let mut place = state.counts[0] as usize;
        for _ in 0..moves.count {
            let mut choices = Choices::new(stream);
            // A fresh draw never reaches a far tail, so some proposals are always near.
            let scale = choices.below(moves.finest as usize + 2);
            let proposed = if scale == 0 {
                Some(self.draw(choices))
            } else {
                let partner = choices.partner(place, self.atoms.len(), scale);
                partner.filter(|&to| choices.share() * self.atoms[place].1 < self.atoms[to].1)
            };
            place = proposed
                .filter(|&to| moves.region.admit(self.atoms[to].0).is_some())
                .unwrap_or(place);
        }
        state.counts[0] = place as u32;
        self.atoms[place].0
    }
}
