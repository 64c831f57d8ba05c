//! A weighted sum of the distances within groups, which follows an exchange of labels in O(N).
//!
//! The update is one pass over two rows of the full matrix, in vector lanes.

use super::swaps::Update;
use super::{extreme_groups, Cost, Region, State};
use crate::numeric::simd::vectorised;
use crate::run::{filled, Run};

/// Above this many objects the rows miss the cache, and a walk is too slow to be of use.
const MOST_OBJECTS: usize = 2000;

/// Partial sums that are kept apart, so that they can be added side by side.
const LANES: usize = 8;

/// The statistic.
pub struct WithinGroups {
    size: usize,
    matrix: Vec<f64>,
    weights: Vec<f64>,
    origin: f64,
    /// Two objects that are far apart. The distances from them put the groups in an order.
    poles: [usize; 2],
}

impl WithinGroups {
    /// For so many objects with a distance `between` them, and the weight of a pair in each group.
    ///
    /// `None` if the matrix is too large.
    pub fn new(
        run: &Run,
        size: usize,
        between: impl Fn(usize, usize) -> f64,
        weights: Vec<f64>,
    ) -> Option<Self> {
        if size > MOST_OBJECTS || run.budget.afford(16.0 * (size * size) as f64).is_err() {
            return None;
        }
        let mut matrix = filled(0.0, size * size).ok()?;
        for high in 0..size {
            for low in 0..high {
                let distance = between(low, high);
                (matrix[low * size + high], matrix[high * size + low]) = (distance, distance);
            }
        }
        let farthest = |from: usize| {
            let row = &matrix[from * size..][..size];
            (0..size).max_by(|&a, &b| row[a].total_cmp(&row[b]))
        };
        let poles = [farthest(0)?, farthest(farthest(0)?)?];
        Some(Self { size, matrix, weights, origin: 0.0, poles })
    }

    /// The same plus the constant that gives these `labels` this `value`.
    #[must_use]
    pub fn anchored(self, labels: &[u32], value: f64) -> Self {
        Self { origin: self.origin + value - self.value(labels), ..self }
    }

    #[inline(always)]
    fn row(&self, place: usize) -> &[f64] {
        &self.matrix[place * self.size..][..self.size]
    }

    fn value(&self, labels: &[u32]) -> f64 {
        vectorised(
            #[inline(always)]
            || {
                let mut sum = self.origin;
                for (place, &group) in labels.iter().enumerate() {
                    let (row, weight) = (self.row(place), self.weights[group as usize]);
                    sum += weight
                        * lane_sum(&labels[..place], [row, row], |label, distance, _| {
                            distance * f64::from(label == group)
                        });
                }
                sum
            },
        )
    }
}

/// The sum of a `term` of each label and its entries in two `rows`.
#[inline(always)]
fn lane_sum(labels: &[u32], rows: [&[f64]; 2], term: impl Fn(u32, f64, f64) -> f64) -> f64 {
    let whole = labels.len() / LANES * LANES;
    let mut lanes = [0.0; LANES];
    let blocks = rows[0].chunks_exact(LANES).zip(rows[1].chunks_exact(LANES));
    for (labels, (first, second)) in labels.chunks_exact(LANES).zip(blocks) {
        for lane in 0..LANES {
            lanes[lane] += term(labels[lane], first[lane], second[lane]);
        }
    }
    let mut sum = ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6]))
        + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
    for place in whole..labels.len() {
        sum += term(labels[place], rows[0][place], rows[1][place]);
    }
    sum
}

impl Update for WithinGroups {
    fn cost(&self) -> Cost {
        let size = self.size as f64;
        Cost { start: size * (8.0 + 0.12 * size), proposal: 22.0 + 0.4 * size, ..Cost::default() }
    }

    fn mode(&self, labels: &[u32], _: State) -> Option<u64> {
        let (mut groups, [first, second]) =
            (vec![(0.0, 0.0); self.weights.len()], self.poles.map(|pole| self.row(pole)));
        for (place, &label) in labels.iter().enumerate() {
            let (size, sum) = &mut groups[label as usize];
            (*size, *sum) = (*size + 1.0, *sum + first[place] - second[place]);
        }
        extreme_groups(groups.iter().map(|&(size, sum)| (size, sum / size)))
    }

    fn start(&self, labels: &[u32], _: State) -> f64 {
        self.value(labels)
    }

    #[inline(always)]
    fn exchange(
        &self,
        labels: &mut [u32],
        _: State,
        value: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        let (a, b) = (labels[low], labels[high]);
        let weights = [a, b].map(|group| self.weights[group as usize]);
        let change = lane_sum(labels, [self.row(low), self.row(high)], |label, to_low, to_high| {
            let gained = if label == a { weights[0] } else { 0.0 };
            let lost = if label == b { weights[1] } else { 0.0 };
            (gained - lost) * (to_high - to_low)
        });
        // The two objects are in different groups both before and after.
        region.admit(value + (change - (weights[0] + weights[1]) * self.row(low)[high]))
    }
}
