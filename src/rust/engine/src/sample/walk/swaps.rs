//! The walk that exchanges two labels within a stratum.
//!
//! Exchanging the values of a block, or changing a sign, is the same move in small strata. The
//! first place is one without its stratum's commonest label, since every exchange that changes
//! anything has such a place. A proposal costs O(1) besides the statistic's update.

use super::{neighbour_scale, Choices, Cost, Moves, Region, State, Walk};
use crate::numeric::simd::vectorised;
use crate::run::{Run, Stream};
use crate::sample::allocation::Allocation;
use crate::sample::shuffle::shuffle;
use crate::Result;

/// How a statistic follows an exchange of labels.
pub trait Update: Sync {
    /// What it keeps beside the labels, and its work.
    fn cost(&self) -> Cost;

    /// Its value for these `labels`. It fills `kept`, which may hold anything.
    fn start(&self, labels: &[u32], kept: State) -> f64;

    /// Its value once the labels at `places`, the lower first, are exchanged.
    ///
    /// It updates `kept` only if that value is in `region`, and leaves `labels` as they were.
    fn exchange(
        &self,
        labels: &mut [u32],
        kept: State,
        value: f64,
        places: [usize; 2],
        region: Region,
    ) -> Option<f64>;

    /// Its value after some exchanges, the last of which gave `value`.
    ///
    /// An update that can tell cheaply whether it stays in a region may leave its value until then.
    fn settle(&self, _kept: State, value: f64) -> f64 {
        value
    }

    /// As for [`Walk::mode`].
    fn mode(&self, _labels: &[u32], _kept: State) -> Option<u64> {
        None
    }
}

/// The places of one stratum.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    size: u32,
    commonest: u32,
}

/// The walk. A state holds the labels, the places of the rarer ones, and what the update keeps.
pub struct Swaps<U> {
    update: U,
    labels: Vec<u32>,
    /// The stratum of each place.
    spans: Vec<Span>,
    movers: usize,
}

impl<'a, U: Update + 'a> Swaps<U> {
    /// For any one order of the `labels`, in strata of these `sizes` one after another.
    pub fn boxed(
        update: U,
        labels: Vec<u32>,
        sizes: impl IntoIterator<Item = usize>,
    ) -> super::AnyWalk<'a> {
        let (mut spans, mut movers) = (Vec::with_capacity(labels.len()), 0);
        for size in sizes {
            let start = spans.len();
            let mut sorted = labels[start..start + size].to_vec();
            sorted.sort_unstable();
            let commonest = sorted.chunk_by(u32::eq).max_by_key(|same| same.len())?;
            movers += size - commonest.len();
            let span = Span { start: start as u32, size: size as u32, commonest: commonest[0] };
            spans.resize(start + size, span);
        }
        (movers > 0).then(|| Box::new(Self { update, labels, spans, movers }) as _)
    }

    /// The same for an allocation. Its places are the objects in the order of [`places_of`].
    pub fn of_allocation(update: U, allocation: &Allocation) -> super::AnyWalk<'a> {
        let labels = places_of(allocation).map(|object| allocation.groups[object]).collect();
        Self::boxed(update, labels, allocation.strata.iter().map(|stratum| stratum.objects.len()))
    }
}

/// The objects of an allocation, stratum after stratum.
pub fn places_of(allocation: &Allocation) -> impl Iterator<Item = usize> + '_ {
    allocation.strata.iter().flat_map(|stratum| &stratum.objects).map(|&object| object as usize)
}

impl<U: Update> Walk for Swaps<U> {
    fn cost(&self) -> Cost {
        let cost = self.update.cost();
        Cost {
            counts: self.labels.len() + self.movers + cost.counts,
            start: 6.0 * self.labels.len() as f64 + cost.start,
            proposal: 16.0 + cost.proposal,
            ..cost
        }
    }

    fn memory(&self) -> f64 {
        2.0 * self.movers as f64
    }

    fn finest_scale(&self) -> u32 {
        neighbour_scale(self.spans.iter().map(|span| span.size as usize / 2).max().unwrap_or(0))
    }

    fn start(&self, _: &Run, stream: &mut Stream, state: State) -> Result<f64> {
        let (labels, rest) = state.counts.split_at_mut(self.labels.len());
        let (movers, counts) = rest.split_at_mut(self.movers);
        labels.copy_from_slice(&self.labels);
        let mut start = 0;
        while let Some(span) = self.spans.get(start) {
            shuffle(stream, &mut labels[start..][..span.size as usize]);
            start += span.size as usize;
        }
        let rarer = (0..labels.len()).filter(|&place| labels[place] != self.spans[place].commonest);
        movers.iter_mut().zip(rarer).for_each(|(mover, place)| *mover = place as u32);
        Ok(self.update.start(labels, State { counts, sums: state.sums }))
    }

    fn mode(&self, state: State) -> Option<u64> {
        let (labels, rest) = state.counts.split_at_mut(self.labels.len());
        self.update.mode(labels, State { counts: &mut rest[self.movers..], sums: state.sums })
    }

    fn advance(&self, stream: &mut Stream, state: State, mut value: f64, moves: Moves) -> f64 {
        let (labels, rest) = state.counts.split_at_mut(self.labels.len());
        let (movers, counts) = rest.split_at_mut(self.movers);
        let mut kept = State { counts, sums: state.sums };
        vectorised(
            #[inline(always)]
            move || {
                for _ in 0..moves.count {
                    let mut choices = Choices::new(stream);
                    let mover = &mut movers[choices.below(self.movers)];
                    let (from, scale) = (*mover as usize, choices.below(moves.finest as usize + 1));
                    let Span { start, size, commonest } = self.spans[from];
                    let partner = choices.partner(from - start as usize, size as usize, scale);
                    let to = partner.map_or(from, |partner| start as usize + partner);
                    if labels[from] == labels[to] {
                        continue;
                    }
                    let places = [from.min(to), from.max(to)];
                    if let Some(new) =
                        self.update.exchange(labels, kept.lend(), value, places, moves.region)
                    {
                        *mover = if labels[to] == commonest { to } else { from } as u32;
                        labels.swap(from, to);
                        value = new;
                    }
                }
                self.update.settle(kept, value)
            },
        )
    }
}

/// A statistic that is computed anew after each exchange, in so many steps of `work`.
pub struct Recomputed<F> {
    /// Its value for some labels.
    pub value: F,
    /// The steps that this takes.
    pub work: f64,
}

impl<F: Fn(&[u32]) -> f64 + Sync> Update for Recomputed<F> {
    fn cost(&self) -> Cost {
        Cost { start: self.work, proposal: self.work, ..Cost::default() }
    }

    fn start(&self, labels: &[u32], _: State) -> f64 {
        (self.value)(labels)
    }

    fn exchange(
        &self,
        labels: &mut [u32],
        _: State,
        _: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        labels.swap(low, high);
        let value = (self.value)(labels);
        labels.swap(low, high);
        region.admit(value)
    }
}
