//! Objects in groups, whose labels are shuffled within strata. A draw costs O(N).

use super::shuffle::shuffle;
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
    /// Its count of each of so many `groups`.
    pub fn places(&self, groups: usize) -> Vec<u32> {
        let mut places = vec![0; groups];
        self.shares.iter().for_each(|&(group, count)| places[group as usize] = count);
        places
    }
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

    /// Shuffles `labels`, one for each object, within the strata.
    #[inline]
    pub fn shuffle(&self, stream: &mut Stream, labels: &mut [u32], scratch: &mut Vec<u32>) {
        if self.strata.len() == 1 {
            return shuffle(stream, labels);
        }
        for Stratum { objects, .. } in &self.strata {
            scratch.clear();
            scratch.extend(objects.iter().map(|&object| labels[object as usize]));
            shuffle(stream, scratch);
            objects.iter().zip(&*scratch).for_each(|(&at, &label)| labels[at as usize] = label);
        }
    }
}
