//! A sum over the cells of a multiway table, as it follows an exchange of two subjects' levels.
//!
//! The subjects keep their levels of the first way, and each further way is a stratum of places.

use crate::sample::allocation::repeated;
use crate::sample::walk::swaps::{Swaps, Update};
use crate::sample::walk::{AnyWalk, Cost, Region, State};

/// The most levels of subjects, and the most cells, that a state holds.
const LARGEST_STATE: f64 = 50_000.0;

/// The statistic. It keeps room for one subject's levels, and then any counts of the cells.
struct Subjects<F> {
    term: F,
    centre: f64,
    first_way: Vec<u32>,
    dims: Vec<usize>,
    /// The number of cells; 0 if terms are proportional to counts, so that none need be kept.
    cells: usize,
}

/// The walk of the sum of each cell's `term`, given its levels and count, less a `centre`.
pub(super) fn of_cells<'a>(
    margins: &[Vec<u64>],
    term: impl Fn(&[u32], u64) -> f64 + Sync + 'a,
    centre: f64,
    is_proportional: bool,
) -> AnyWalk<'a> {
    let (dims, total): (Vec<usize>, u64) =
        (margins.iter().map(Vec::len).collect(), margins[0].iter().sum());
    let cells = if is_proportional { 0.0 } else { dims.iter().map(|&dim| dim as f64).product() };
    if cells.max(total as f64 * dims.len() as f64) > LARGEST_STATE {
        return None;
    }
    let sizes = vec![total as usize; dims.len() - 1];
    let first_way = repeated(&margins[0]);
    let subjects = Subjects { term, centre, first_way, dims, cells: cells as usize };
    Swaps::boxed(subjects, margins[1..].iter().flat_map(|margin| repeated(margin)).collect(), sizes)
}

impl<F: Fn(&[u32], u64) -> f64> Subjects<F> {
    /// Adds a subject to its cell, or with `change` -1 takes it out. Gives the change in the sum.
    fn count(&self, labels: &[u32], kept: &mut [u32], subject: usize, change: i32) -> f64 {
        let (levels, cells) = kept.split_at_mut(self.dims.len());
        levels[0] = self.first_way[subject];
        let later = labels[subject..].iter().step_by(self.first_way.len());
        levels[1..].iter_mut().zip(later).for_each(|(level, &label)| *level = label);
        if cells.is_empty() {
            return f64::from(change) * (self.term)(levels, 1);
        }
        let ways = levels.iter().zip(&self.dims);
        let count = &mut cells[ways.fold(0, |place, (&level, dim)| place * dim + level as usize)];
        let before = std::mem::replace(count, count.wrapping_add_signed(change));
        (self.term)(levels, (*count).into()) - (self.term)(levels, before.into())
    }
}

impl<F: Fn(&[u32], u64) -> f64 + Sync> Update for Subjects<F> {
    fn cost(&self) -> Cost {
        let ways = self.dims.len() as f64;
        let each = 8.0 + ways * (3.0 + 0.5 * ways);
        let start = each * self.first_way.len() as f64 + 0.2 * self.cells as f64;
        Cost { counts: self.dims.len() + self.cells, sums: 0, start, proposal: 4.0 * each }
    }

    fn start(&self, labels: &[u32], kept: State) -> f64 {
        kept.counts.fill(0);
        let subjects = 0..self.first_way.len();
        subjects.map(|subject| self.count(labels, kept.counts, subject, 1)).sum::<f64>()
            - self.centre
    }

    fn exchange(
        &self,
        labels: &mut [u32],
        kept: State,
        value: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        let subjects = [low, high].map(|place| place % self.first_way.len());
        let mut exchange = |labels: &mut [u32]| {
            let lost = subjects.map(|subject| self.count(labels, kept.counts, subject, -1));
            labels.swap(low, high);
            let gained = subjects.map(|subject| self.count(labels, kept.counts, subject, 1));
            (lost[0] + lost[1]) + (gained[0] + gained[1])
        };
        let admitted = region.admit(value + exchange(labels));
        if admitted.is_none() && self.cells > 0 {
            exchange(labels);
        } else {
            labels.swap(low, high);
        }
        admitted
    }
}
