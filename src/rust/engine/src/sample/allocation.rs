//! Objects in groups, whose labels are shuffled within strata. A draw costs O(N).

use super::shuffle::{next_order, shuffle};
use crate::run::Stream;

/// The objects among which labels move.
#[derive(Clone, Debug, Default)]
pub struct Stratum {
    /// Its objects, in increasing order.
    pub objects: Vec<u32>,
    /// The groups that it holds, in increasing order, each with its count.
    pub shares: Vec<(u32, u32)>,
}

impl Stratum {
    #[inline]
    fn rearrange<T>(
        &self,
        labels: &mut [u32],
        scratch: &mut Vec<u32>,
        change: impl FnOnce(&mut [u32]) -> T,
    ) -> T {
        scratch.clear();
        scratch.extend(self.objects.iter().map(|&object| labels[object as usize]));
        let outcome = change(scratch);
        self.objects.iter().zip(&*scratch).for_each(|(&at, &label)| labels[at as usize] = label);
        outcome
    }
    /// Its count of each of so many `groups`.
    pub fn places(&self, groups: usize) -> Vec<u32> {
        let mut places = vec![0; groups];
        self.shares.iter().for_each(|&(group, count)| places[group as usize] = count);
        places
    }
}

/// Each label, counted from 0, as often as its count.
pub fn repeated<T: Copy + Into<u64>>(counts: &[T]) -> Vec<u32> {
    let run_of = |(&count, label): (&T, u32)| std::iter::repeat(label).take(count.into() as usize);
    counts.iter().zip(0..).flat_map(run_of).collect()
}

/// The observed groups, and how they may be dealt again.
#[derive(Clone, Debug)]
pub struct Allocation {
    /// The group of each object.
    pub groups: Vec<u32>,
    /// The size of each group.
    pub sizes: Vec<u32>,
    /// The strata; none is empty.
    pub strata: Vec<Stratum>,
}

impl Allocation {
    /// From each object's group and stratum, both counted from 0.
    pub fn new(groups: Vec<u32>, strata: &[u32]) -> Self {
        let count = |labels: &[u32]| labels.iter().max().map_or(0, |&most| most as usize + 1);
        let mut sizes = vec![0; count(&groups)];
        groups.iter().for_each(|&group| sizes[group as usize] += 1);
        let mut all = vec![Stratum::default(); count(strata)];
        for (&stratum, object) in strata.iter().zip(0..) {
            all[stratum as usize].objects.push(object);
        }
        all.retain(|stratum| !stratum.objects.is_empty());
        for Stratum { objects, shares } in &mut all {
            let mut labels: Vec<u32> = objects.iter().map(|&at| groups[at as usize]).collect();
            labels.sort_unstable();
            shares.extend(labels.chunk_by(u32::eq).map(|same| (same[0], same.len() as u32)));
        }
        Self { groups, sizes, strata: all }
    }

    /// The steps that one draw takes.
    pub fn work_per_draw(&self) -> f64 {
        let each = if self.groups.len() > 100_000 { 5.0 } else { 2.5 };
        let moves = if self.strata.len() > 1 { 2.0 } else { 0.0 };
        (each + moves) * self.groups.len() as f64 + 5.0 * self.strata.len() as f64
    }

    /// The same with interchangeable groups as neighbours, and the group `apart` last and alone.
    ///
    /// Also returns each group's former number, and whether it is interchangeable with the one before it.
    pub fn with_twins(&self, apart: usize) -> (Self, Vec<u32>, Vec<bool>) {
        let count = self.sizes.len();
        let (mut profiles, mut strata) = (vec![Vec::new(); count], vec![0; self.groups.len()]);
        for (stratum, number) in self.strata.iter().zip(0..) {
            stratum
                .shares
                .iter()
                .for_each(|&(group, share)| profiles[group as usize].push((number, share)));
            stratum.objects.iter().for_each(|&object| strata[object as usize] = number);
        }
        let key = |label: &u32| (*label as usize == apart, &profiles[*label as usize]);
        let mut labels: Vec<u32> = (0..count as u32).collect();
        labels.sort_by_key(key);
        let mut numbers = vec![0; count];
        labels.iter().zip(0..).for_each(|(&label, number)| numbers[label as usize] = number);
        let twins =
            (0..count).map(|at| at > 0 && key(&labels[at]) == key(&labels[at - 1])).collect();
        (
            Self::new(self.groups.iter().map(|&group| numbers[group as usize]).collect(), &strata),
            labels,
            twins,
        )
    }

    /// The labels in increasing order within each stratum, which does not depend on the observed one.
    pub fn first(&self) -> Vec<u32> {
        let mut labels = vec![0; self.groups.len()];
        for stratum in &self.strata {
            let sorted =
                stratum.shares.iter().flat_map(|&(group, count)| (0..count).map(move |_| group));
            stratum.objects.iter().zip(sorted).for_each(|(&at, group)| labels[at as usize] = group);
        }
        labels
    }

    /// Shuffles `labels`, one for each object, within the strata.
    #[inline]
    pub fn shuffle(&self, stream: &mut Stream, labels: &mut [u32], scratch: &mut Vec<u32>) {
        if self.strata.len() == 1 {
            return shuffle(stream, labels);
        }
        self.strata
            .iter()
            .for_each(|stratum| stratum.rearrange(labels, scratch, |own| shuffle(stream, own)));
    }

    /// Steps `labels` to their next order; after the last, restores the first and returns `false`.
    pub fn advance(&self, labels: &mut [u32], scratch: &mut Vec<u32>) -> bool {
        self.strata.iter().any(|stratum| stratum.rearrange(labels, scratch, next_order))
    }
}
