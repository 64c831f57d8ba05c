//! Statistics that add up along the path of the groups' counts through the sorted values.
//!
//! Each is a rule for one block of ties, from the counts before it and a small
//! state. The same rule gives the observed value, the random ones, and the edges
//! of a network whose nodes are counts and states.

use super::smirnov;
use crate::exact::network::draws::for_each_draw;
use crate::exact::network::{Edges, Graph, Network, LARGEST_SUM};
use crate::methods::question::{law_of, Atoms, Observed, Statistic};
use crate::numeric::hypergeometric::count_deals;
use crate::numeric::tolerance::{COUNT_TOLERANCE, TOLERANCE};
use crate::numeric::Checkpoint;
use crate::run::{Meter, Run, Stream};
use crate::sample::allocation::repeated;
use crate::sample::shuffle::shuffle;
use crate::sample::walk::distances::WithinGroups;
use crate::sample::walk::swaps::{Recomputed, Swaps};
use crate::sample::walk::AnyWalk;
use crate::{Alternative, Error, Result, Sides, Tail};

/// A node holds a count for each group, so a network with more groups is hopeless.
const MOST_GROUPS: usize = 64;

/// What is added up. Where a rule is for two groups, "x" is the first and "y" the second.
#[derive(Clone, Debug)]
pub enum Rule {
    /// The k-sample statistic of Scholz and Stephens (1987), on midranks in their second version.
    AndersonDarling {
        /// Whether to use the second version.
        midranks: bool,
    },
    /// The largest excess of y's distribution function over x's, times both sizes, in this direction.
    Smirnov(Alternative),
    /// The most runs that any order within ties would give.
    Runs,
    /// Minus the gaps between the y that hold an x. An x counts as below the y that it ties with.
    Empty,
    /// The x below the y of this rank; a tie counts a half.
    Precedence(u32),
    /// The x strictly outside the two y of this depth.
    Outside(u32),
    /// The range of x's midranks less that of y's.
    Ranges,
    /// Sen's (1962) chi-squared, in the cells that end with the first group's values of these ranks.
    ControlCells(Vec<u32>),
}

/// The statistic of one set of samples.
pub struct Path {
    rule: Rule,
    sizes: Vec<u32>,
    tie_sizes: Vec<u32>,
    total: f64,
    observed: f64,
    /// How many whole numbers make 1 in the network.
    factor: f64,
}

impl Path {
    /// From each value's block of ties and group, both counted from 0 without gaps.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn new(run: &Run, rule: Rule, levels: &[u32], groups: &[u32]) -> Result<Self> {
        let tabulate = |labels: &[u32]| {
            let mut counts = vec![0; labels.iter().max().map_or(0, |&most| most as usize + 1)];
            labels.iter().for_each(|&label| counts[label as usize] += 1);
            counts
        };
        let (sizes, tie_sizes, total) = (tabulate(groups), tabulate(levels), groups.len() as f64);
        let mut next: Vec<u32> = tie_sizes
            .iter()
            .scan(0, |end, size| Some(std::mem::replace(end, *end + size)))
            .collect();
        let mut labels = vec![0; groups.len()];
        for (&level, &group) in levels.iter().zip(groups) {
            labels[next[level as usize] as usize] = group;
            next[level as usize] += 1;
        }
        let factor = match rule {
            Rule::AndersonDarling { .. } => LARGEST_SUM as f64 / (2.0 * total * sizes.len() as f64),
            Rule::ControlCells(_) => LARGEST_SUM as f64 / (2.0 * total * total),
            Rule::Precedence(_) | Rule::Ranges => 2.0,
            _ => 1.0,
        };
        let mut path = Self { rule, sizes, tie_sizes, total, observed: 0.0, factor };
        path.observed = path.value(run, &labels)?;
        Ok(path)
    }

    fn state_len(&self) -> usize {
        match self.rule {
            Rule::Smirnov(_) => 2,
            Rule::Runs | Rule::Empty => 1,
            Rule::ControlCells(_) => self.sizes.len(),
            _ => 0,
        }
    }

    fn value(&self, run: &Run, labels: &[u32]) -> Result<f64> {
        self.value_unless(&|| run.check(), labels)
    }

    /// Anderson and Darling's statistic as a constant less the distances within its groups.
    ///
    /// A block adds the groups' squared counts over their sizes. That is the sum of the squared
    /// indicators of being counted, which is fixed, less their squared differences within groups.
    fn as_distances(&self, run: &Run) -> Option<WithinGroups> {
        let Rule::AndersonDarling { midranks } = self.rule else { return None };
        let (share, mut before, mut passed) = (if midranks { 0.5 } else { 1.0 }, 0.0, 0.0);
        // For each block, the weight up to it as the lower of two values and as the higher.
        let mut marks = Vec::new();
        for size in self.tie_sizes.iter().map(|&size| f64::from(size)) {
            let divisor = self.block_divisor(before + share * size, size, midranks);
            let weight = divisor.map_or(0.0, |divisor| self.total * self.total * size / divisor);
            let (lower, higher) = (1.0 - share * share, (1.0 - share) * (1.0 - share));
            marks.push([passed + lower * weight, passed + higher * weight]);
            (before, passed) = (before + size, passed + weight);
        }
        let blocks = repeated(&self.tie_sizes);
        let between = |low: usize, high: usize| match [blocks[low], blocks[high]] {
            [low, high] if low == high => 0.0,
            [low, high] => marks[high as usize][1] - marks[low as usize][0],
        };
        let weights = self.sizes.iter().map(|&size| -1.0 / f64::from(size)).collect();
        WithinGroups::new(run, blocks.len(), between, weights)
    }

    /// What Anderson and Darling divide by at a block of this `size`, with so many values `pooled`.
    #[inline]
    fn block_divisor(&self, pooled: f64, size: f64, midranks: bool) -> Option<f64> {
        let total = self.total;
        let variance = pooled * (total - pooled) - if midranks { 0.25 * total * size } else { 0.0 };
        let factor = if midranks { total * total / (total - 1.0) } else { total };
        (variance > 0.0).then_some(variance * factor)
    }

    /// The value for these `labels`, unless `check` ends the work.
    fn value_unless(&self, check: Checkpoint, mut labels: &[u32]) -> Result<f64> {
        let groups = self.sizes.len();
        let (mut before, mut taken, mut state) =
            (vec![0; groups], vec![0; groups], vec![0; self.state_len()]);
        let mut sum = 0.0;
        for blocks in self.tie_sizes.chunks(((1 << 16) / groups).max(1)) {
            if self.tie_sizes.len() * groups > 1000 {
                check()?;
            }
            for &size in blocks {
                let (own, later) = labels.split_at(size as usize);
                own.iter().for_each(|&label| taken[label as usize] += 1);
                sum += self.step(&before, &taken, &mut state);
                before
                    .iter_mut()
                    .zip(&mut taken)
                    .for_each(|(before, taken)| *before += std::mem::take(taken));
                labels = later;
            }
        }
        Ok(sum)
    }

    /// What a block adds that gives `taken` to groups which had `before`.
    #[inline]
    fn step(&self, before: &[u32], taken: &[u32], state: &mut [u32]) -> f64 {
        let ([x, y], [new_x, new_y]) = ([before[0], before[1]], [taken[0], taken[1]]);
        let [m, n] = [self.sizes[0], self.sizes[1]];
        match &self.rule {
            Rule::AndersonDarling { midranks } => self.anderson_darling(before, taken, *midranks),
            Rule::Smirnov(alternative) => {
                let most = u64::from(state[0]) << 32 | u64::from(state[1]);
                let here = smirnov::distance(*alternative, [x + new_x, y + new_y], [m, n])
                    .max(most as i64) as u64;
                (state[0], state[1]) = ((here >> 32) as u32, here as u32);
                (here - most) as f64
            }
            Rule::Runs => runs(&mut state[0], new_x, new_y),
            Rule::Empty => {
                let is_new = new_x > 0 && state[0] == 0;
                state[0] = u32::from(new_y == 0);
                -f64::from(u8::from(is_new))
            }
            Rule::Precedence(rank) => {
                f64::from(new_x)
                    * 0.5
                    * f64::from(u8::from(y < *rank) + u8::from(y + new_y < *rank))
            }
            Rule::Outside(depth) => {
                f64::from(new_x) * f64::from(y + new_y < *depth || y > n - depth)
            }
            Rule::Ranges => {
                let ends = |had: u32, new: u32, size: u32| {
                    f64::from(new > 0) * (f64::from(had + new == size) - f64::from(had == 0))
                };
                (f64::from(x + y) + 0.5 * f64::from(new_x + new_y + 1))
                    * (ends(x, new_x, m) - ends(y, new_y, n))
            }
            Rule::ControlCells(ranks) => self.control_cells(ranks, before, taken, state),
        }
    }

    #[inline]
    fn anderson_darling(&self, before: &[u32], taken: &[u32], midranks: bool) -> f64 {
        let (share, total) = (if midranks { 0.5 } else { 1.0 }, self.total);
        let size = f64::from(taken.iter().sum::<u32>());
        let pooled = f64::from(before.iter().sum::<u32>()) + share * size;
        let Some(divisor) = self.block_divisor(pooled, size, midranks) else { return 0.0 };
        let of_group = |((&before, &taken), &size): ((&u32, &u32), &u32)| {
            (total * (f64::from(before) + share * f64::from(taken)) - f64::from(size) * pooled)
                .powi(2)
                / f64::from(size)
        };
        let squares: f64 = before.iter().zip(taken).zip(&self.sizes).map(of_group).sum();
        size * squares / divisor
    }

    /// `state` holds the counts at the last cut.
    fn control_cells(
        &self,
        ranks: &[u32],
        before: &[u32],
        taken: &[u32],
        state: &mut [u32],
    ) -> f64 {
        let (first, last) = (
            ranks.partition_point(|&rank| rank <= before[0]),
            ranks.partition_point(|&rank| rank <= before[0] + taken[0]),
        );
        let cell = |number: usize, count: &dyn Fn(usize) -> u32| {
            let width = ranks.get(number).unwrap_or(&(self.sizes[0] + 1))
                - number.checked_sub(1).map_or(0, |earlier| ranks[earlier]);
            let share =
                (0..state.len()).map(|group| f64::from(count(group))).sum::<f64>() / self.total;
            let of_group = |(group, &size): (usize, &u32)| {
                (f64::from(count(group)) - f64::from(size) * share).powi(2) / f64::from(size)
            };
            self.sizes.iter().enumerate().map(of_group).sum::<f64>() * f64::from(self.sizes[0] + 1)
                / f64::from(width)
        };
        if first == last {
            return 0.0;
        }
        let (after, is_last) = (|group: usize| before[group] + taken[group], last == ranks.len());
        let closed = cell(first, &|group| after(group) - state[group]);
        let rest =
            if is_last { cell(last, &|group| self.sizes[group] - after(group)) } else { 0.0 };
        (0..state.len()).for_each(|group| state[group] = if is_last { 0 } else { after(group) });
        closed + rest
    }

    fn graph(&self, run: &Run, meter: &mut Meter) -> Result<Graph> {
        if self.sizes.len() > MOST_GROUPS {
            return Err(Error::TooLarge("an exact test takes at most 64 groups"));
        }
        let (kinds, values) = (
            self.tie_sizes.len() as f64,
            self.sizes.iter().map(|&size| f64::from(size)).fold(f64::MAX, f64::min),
        );
        // Real values do not merge, so their lists grow with some root of the paths.
        let choices = self
            .tie_sizes
            .iter()
            .map(|&size| f64::from(size).ln_1p())
            .sum::<f64>()
            .min(values * kinds.ln());
        meter.foresee(if matches!(self.rule, Rule::AndersonDarling { .. }) {
            (choices / 3.0).exp()
        } else {
            0.0
        })?;
        Graph::new(run, meter, self, (self.observed().tolerance * self.factor) as i64, None)
    }
}

/// The runs that a block adds. `ends` has a bit for each label with which the most runs so far can end.
fn runs(ends: &mut u32, x: u32, y: u32) -> f64 {
    // The most runs within the block, by its first and last label.
    let within = |first: usize, last: usize| {
        let (own, other) = if first == 0 { (x, y) } else { (y, x) };
        match (first == last, own, other) {
            (_, 0, _) | (false, _, 0) | (true, 1, 1..) => None,
            (true, ..) => Some(2 * (own - 1).min(other) + 1),
            (false, ..) => Some(2 * own.min(other)),
        }
    };
    let added = |last: usize| {
        (0..2).filter_map(|first| Some(within(first, last)? - u32::from(*ends == 1 << first))).max()
    };
    let (to_x, to_y) = (added(0), added(1));
    let most = to_x.max(to_y);
    *ends = u32::from(to_x == most) + 2 * u32::from(to_y == most);
    most.unwrap_or(0).into()
}

impl Network for Path {
    fn stages(&self) -> usize {
        self.tie_sizes.len()
    }

    fn root(&self) -> Vec<u32> {
        vec![0; self.sizes.len() + self.state_len()]
    }

    fn expected_edges(&self) -> f64 {
        let middle = count_deals(&self.sizes, (self.total / 2.0) as u32);
        let twins = self.sizes.windows(2).filter(|pair| pair[0] == pair[1]).count();
        let orders: f64 =
            if self.state_len() == 0 { (1..=twins + 1).map(|k| k as f64).product() } else { 1.0 };
        // Counts far from their means are too unlikely to be listed.
        let likely = (40.0 * self.total.sqrt()).powi(self.sizes.len() as i32 - 1);
        middle.min(likely) * (self.tie_sizes.len() as f64 - 2.0).max(0.0) / orders
    }

    fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
        let (groups, mut child) = (self.sizes.len(), node.to_vec());
        let left: Vec<u32> = self.sizes.iter().zip(node).map(|(size, had)| size - had).collect();
        edges.spend(200.0)?;
        for_each_draw(&left, self.tie_sizes[stage], &mut |taken, probability| {
            child.copy_from_slice(node);
            let (counts, state) = child.split_at_mut(groups);
            let value = self.step(counts, taken, state);
            counts.iter_mut().zip(taken).for_each(|(count, taken)| *count += taken);
            if matches!(self.rule, Rule::AndersonDarling { .. }) {
                let mut start = 0;
                for alike in self.sizes.chunk_by(u32::eq) {
                    counts[start..start + alike.len()].sort_unstable();
                    start += alike.len();
                }
            }
            edges.push(&child, (value * self.factor).round() as i64, probability)
        })
    }
}

impl Statistic for Path {
    fn observed(&self) -> Observed {
        let rounding =
            TOLERANCE * (self.observed + 1.0) + self.tie_sizes.len() as f64 / self.factor;
        Observed {
            value: self.observed,
            tolerance: if self.factor > 2.0 { rounding } else { COUNT_TOLERANCE },
        }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let graph = self.graph(run, meter)?;
        law_of(run, meter, &graph, |sum| sum as f64 / self.factor)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        match self.rule {
            Rule::Smirnov(alternative) => {
                let (sizes, observed) = ([self.sizes[0], self.sizes[1]], self.observed as i64);
                smirnov::tail(run, meter, &self.tie_sizes, sizes, alternative, observed)
            }
            _ if sides == Sides::Distance => self.observed().distance_tail(self.law(run, meter)?),
            _ => {
                let graph = self.graph(run, meter)?;
                self.observed().scaled(self.factor).tail_in(run, meter, graph, 0.0, sides)
            }
        }
    }

    fn is_centred(&self) -> bool {
        false
    }

    fn sampling_cost(&self) -> (f64, f64) {
        (
            100.0
                + 4.0 * self.total
                + self.tie_sizes.len() as f64 * (5.0 + 3.0 * self.sizes.len() as f64),
            4.0 * self.total,
        )
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut labels = repeated(&self.sizes);
        for value in values {
            if labels.len() > 1000 {
                run.check()?;
            }
            shuffle(stream, &mut labels);
            *value = self.value(run, &labels)?;
        }
        Ok(())
    }

    fn walk(&self, run: &Run) -> Result<AnyWalk<'_>> {
        let (labels, size) = (repeated(&self.sizes), self.total as usize);
        if let Some(distances) = self.as_distances(run) {
            let distances = distances.anchored(&labels, self.value(run, &labels)?);
            return Ok(Swaps::boxed(distances, labels, [size]));
        }
        let value = |labels: &[u32]| self.value_unless(&|| Ok(()), labels).unwrap_or(f64::NAN);
        Ok(Swaps::boxed(Recomputed { value, work: self.sampling_cost().0 }, labels, [size]))
    }
}
