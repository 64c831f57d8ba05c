//! The sum of whole values times their places, over all orders: Spearman's statistic.
//!
//! The first half of the places holds some subset of the values, and the second half the rest. The
//! orders of a subset give a symmetric distribution that depends only on its *pattern*: the gaps
//! between its values, read from either end. So one table of patterns serves both halves, and a
//! tail is a dot product for each subset. For n untied values that takes O(2^n n^3) steps, and
//! memory for a quarter of the subsets of half the values.

use crate::numeric::simd::vectorised;
use crate::numeric::square::dot;
use crate::run::{filled, reserve, Meter, Run};
use crate::{algorithm, Error, Result, Tail};

// Steps, fitted to timings.
const LOOKUP_WORK: f64 = 110.0;
const ADDING_WORK: f64 = 0.25;
const JOINING_WORK: f64 = 1.2;

/// Subsets or patterns that a thread takes at once.
const CHUNK: usize = 512;

/// Increasing values, as a one for each value and a zero for each step up from the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pattern(u128);

impl Pattern {
    /// Of any `bits`; a pattern and its mirror image become one.
    fn new(bits: u128) -> Self {
        let lowered = |bits: u128| bits.checked_shr(bits.trailing_zeros()).unwrap_or(0);
        Self(lowered(bits).min(lowered(bits.reverse_bits())))
    }

    /// The pattern less one copy of each distinct value, and the least that the sum exceeds its own
    /// least by when that value comes last.
    fn shorter(self) -> impl Iterator<Item = (Self, usize)> {
        let mut before = 0;
        values(self.0).enumerate().filter_map(move |(index, value)| {
            let (bit, excess) = (index + value, value * index - before);
            before += value;
            let is_first_copy = bit == 0 || self.0 >> (bit - 1) & 1 == 0;
            let without = self.0 & ((1 << bit) - 1) | (self.0 >> bit >> 1) << bit;
            is_first_copy.then(|| (Self::new(without), excess))
        })
    }
}

/// The values that `bits` stand for, in increasing order.
fn values(mut bits: u128) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |index| {
        let value = bits.trailing_zeros() - index;
        bits &= bits - 1;
        value as usize
    })
}

/// The least and the greatest sum of these values times their places, counted from 0.
fn extremes(bits: u128) -> (usize, usize) {
    let size = bits.count_ones() as usize;
    values(bits).enumerate().fold((0, 0), |(least, most), (index, value)| {
        (least + value * (size - 1 - index), most + value * index)
    })
}

/// The number of sums from the least to the greatest.
fn width(bits: u128) -> usize {
    let (least, most) = extremes(bits);
    most - least + 1
}

/// The patterns of one size in order, each with its numbers of distinct orders up to the middle sum.
struct Table {
    patterns: Vec<Pattern>,
    /// For each chunk of patterns, where each one's counts start, and the counts.
    chunks: Vec<(Vec<u32>, Vec<u32>)>,
}

impl Table {
    fn counts(&self, pattern: Pattern) -> &[u32] {
        let place = self.patterns.partition_point(|&other| other < pattern);
        let (starts, counts) = &self.chunks[place / CHUNK];
        &counts[starts[place % CHUNK] as usize..starts[place % CHUNK + 1] as usize]
    }

    /// The table of `patterns` that are one value longer than this one's.
    fn extended(&self, run: &Run, patterns: Vec<Pattern>) -> Result<Self> {
        let of_chunk = |(): &mut (), chunk: usize| {
            run.check()?;
            let own = &patterns[chunk * CHUNK..patterns.len().min((chunk + 1) * CHUNK)];
            let mut starts = vec![0];
            for pattern in own {
                starts.push(starts[starts.len() - 1] + width(pattern.0).div_ceil(2) as u32);
            }
            let mut counts = filled(0, starts[own.len()] as usize)?;
            vectorised(
                #[inline(always)]
                || {
                    for (pattern, ends) in own.iter().zip(starts.windows(2)) {
                        let half = &mut counts[ends[0] as usize..ends[1] as usize];
                        for (shorter, excess) in pattern.shorter() {
                            if let Some(cells) = half.get_mut(excess..) {
                                let add = |cell: &mut u32, count: u32| *cell += count;
                                unfold(self.counts(shorter), width(shorter.0), cells, add);
                            }
                        }
                    }
                },
            );
            Ok((starts, counts))
        };
        let workers = run.workers_for(table_cost(&patterns).0);
        let chunks = run.map(patterns.len().div_ceil(CHUNK), workers, || (), of_chunk)?;
        Ok(Self { patterns, chunks })
    }
}

/// Shows `visit` the `cells` with all `width` counts of a symmetric distribution, from its `half`.
#[inline(always)]
fn unfold<T>(half: &[u32], width: usize, cells: &mut [T], visit: impl Fn(&mut T, u32)) {
    let (lower, upper) = cells.split_at_mut(half.len().min(cells.len()));
    lower.iter_mut().zip(half).for_each(|(cell, &count)| visit(cell, count));
    let mirrored = half[..width / 2].iter().rev();
    upper.iter_mut().zip(mirrored).for_each(|(cell, &count)| visit(cell, count));
}

/// The steps and the bytes of the table of `patterns`.
fn table_cost(patterns: &[Pattern]) -> (f64, f64) {
    let cells: f64 = patterns.iter().map(|pattern| 0.5 * width(pattern.0) as f64).sum();
    let (count, size) = (patterns.len() as f64, f64::from(patterns[0].0.count_ones()));
    (size * (2.0 * LOOKUP_WORK * count + ADDING_WORK * cells), 4.0 * cells + 24.0 * count)
}

/// The distinct ones among `patterns`, in order.
fn distinct(patterns: impl Iterator<Item = Pattern>) -> Vec<Pattern> {
    let mut patterns: Vec<Pattern> = patterns.collect();
    patterns.sort_unstable();
    patterns.dedup();
    patterns.shrink_to_fit();
    patterns
}

/// Lists each way to put `size` more of the `ties`, each a value and its copies, in the first half.
fn list_splits(ties: &[(u32, u32)], size: u32, so_far: [u128; 2], splits: &mut Vec<[u128; 2]>) {
    let Some((&(value, copies), later)) = ties.split_first() else { return splits.push(so_far) };
    let room: u32 = later.iter().map(|tie| tie.1).sum();
    let with = |bits: u128, copies: u32| bits | ((1 << copies) - 1) << (value + bits.count_ones());
    for taken in size.saturating_sub(room)..=size.min(copies) {
        let next = [with(so_far[0], taken), with(so_far[1], copies - taken)];
        list_splits(later, size - taken, next, splits);
    }
}

/// All orders of some values, ready for any tail.
pub struct Orders {
    /// The values of the first and second half of the places.
    splits: Vec<[u128; 2]>,
    /// The table of the first half, and that of the second if it is longer.
    tables: Vec<Table>,
    count: f64,
    tail_work: f64,
}

impl Orders {
    /// For at least four increasing `values`, of which the least is 0.
    ///
    /// # Errors
    /// `Work`, `Memory`, `TooLarge` or `Interrupted`.
    pub fn new(run: &Run, meter: &mut Meter, values: &[u32]) -> Result<Self> {
        let ties: Vec<(u32, u32)> =
            values.chunk_by(u32::eq).map(|tie| (tie[0], tie.len() as u32)).collect();
        let (size, half) = (values.len(), values.len() / 2);
        // Thirteen values have too many orders for 32 bits.
        if size > 24 || size + values[size - 1] as usize > 127 {
            return Err(Error::TooLarge("the values are too many or too far apart"));
        }
        let mut subsets = vec![0.0; half + 1];
        subsets[0] = 1.0;
        for &(_, copies) in &ties {
            for count in (1..=half).rev() {
                subsets[count] =
                    subsets[count.saturating_sub(copies as usize)..=count].iter().sum();
            }
        }
        let usual_width = (half * half) as f64 * f64::from(values[size - 1]) / 6.0;
        let tail_work = subsets[half] * (3.0 * LOOKUP_WORK + JOINING_WORK * usual_width);
        meter.foresee(2.0 * tail_work)?;
        run.budget.afford(16.0 * (half + 4) as f64 * subsets[half])?;

        let mut splits = Vec::new();
        reserve(&mut splits, subsets[half] as usize)?;
        list_splits(&ties, half as u32, [0; 2], &mut splits);
        // Every subset is the second half of some split, or lies within one.
        let mut levels = vec![distinct(splits.iter().map(|split| Pattern::new(split[1])))];
        let (mut work, mut held) = (0.0, 0.0);
        for _ in 1..size - half {
            run.check()?;
            let longer = &levels[levels.len() - 1];
            let (own, bytes) = table_cost(longer);
            work += own;
            meter.foresee(work + tail_work)?;
            run.budget
                .afford(32.0 * subsets[half] + std::mem::replace(&mut held, bytes) + bytes)?;
            levels.push(distinct(longer.iter().flat_map(|own| own.shorter().map(|less| less.0))));
        }
        meter.charge(work)?;

        let single = levels.pop().unwrap_or_default();
        let mut tables = vec![Table { patterns: single, chunks: vec![(vec![0, 1], vec![1])] }];
        while let Some(patterns) = levels.pop() {
            run.report("Counting orders", 0.5_f64.powi(levels.len() as i32 + 1));
            tables.drain(..tables.len() - 1);
            tables.push(tables[0].extended(run, patterns)?);
        }
        tables.drain(..1 - size % 2);
        let repeats = ties.iter().flat_map(|tie| 1..=tie.1);
        let count = (1..).zip(repeats).map(|(all, own)| f64::from(all) / f64::from(own)).product();
        Ok(Self { splits, tables, count, tail_work })
    }

    /// The orders of one split with a sum above `high`, and those with one from `low` to `high`.
    #[inline(always)]
    fn join(&self, split: [u128; 2], (low, high): (i64, i64), cells: &mut [Vec<f64>; 2]) -> Tail {
        let [own, other] = split.map(extremes);
        let later = split[0].count_ones() as usize * values(split[1]).sum::<usize>();
        let [low, high] = [low, high].map(|end| end - (own.0 + other.1 + later) as i64);
        let widths = [own.1 - own.0 + 1, other.1 - other.0 + 1];
        if low >= widths[0] as i64 {
            return Tail::default();
        }
        for (side, cells) in cells.iter_mut().enumerate() {
            let table = &self.tables[side * (self.tables.len() - 1)];
            cells.resize(widths[side], 0.0);
            let copy = |cell: &mut f64, count: u32| *cell = f64::from(count as i32);
            unfold(table.counts(Pattern::new(split[side])), widths[side], cells, copy);
        }
        // The second half counts down from its greatest sum, so the whole is the first's place less its own.
        let [first, second] = cells;
        let meeting = |second: &[f64], gap: i64| {
            let from = gap.clamp(0, first.len() as i64);
            let skipped = (from - gap).clamp(0, second.len() as i64) as usize;
            let len = (first.len() - from as usize).min(second.len() - skipped);
            (dot(&first[from as usize..][..len], &second[skipped..][..len]), from as usize + len)
        };
        let gaps = low.max(-(widths[1] as i64))..=high.min(widths[0] as i64);
        let equal = gaps.map(|gap| meeting(second, gap).0).sum();
        let mut total = 0_i64;
        for cell in second.iter_mut() {
            total += *cell as i64;
            *cell = total as f64;
        }
        let (within, end) = meeting(second, high + 1);
        let rest: i64 = first[end..].iter().map(|&count| count as i64).sum();
        Tail { beyond: within + rest as f64 * total as f64, equal }
    }

    /// The chance of a sum above a `band`, and of one within it. Places count from 0.
    ///
    /// # Errors
    /// `Work` or `Interrupted`.
    pub fn upper_tail(&self, run: &Run, meter: &mut Meter, band: (i64, i64)) -> Result<Tail> {
        meter.charge(self.tail_work)?;
        meter.record_algorithm(algorithm::MEETING_IN_THE_MIDDLE);
        let chunks: Vec<&[[u128; 2]]> = self.splits.chunks(CHUNK).collect();
        let of_chunk = |cells: &mut [Vec<f64>; 2], chunk: usize| {
            run.report("Joining halves", chunk as f64 / chunks.len() as f64);
            run.check()?;
            Ok(vectorised(
                #[inline(always)]
                || {
                    let mut tail = Tail::default();
                    for &split in chunks[chunk] {
                        tail = tail + self.join(split, band, cells);
                    }
                    tail
                },
            ))
        };
        let parts =
            run.map(chunks.len(), run.workers_for(self.tail_work), Default::default, of_chunk)?;
        Ok(parts
            .into_iter()
            .fold(Tail::default(), |sum, part| sum + part)
            .scaled(self.count.recip()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};
    use crate::sample::shuffle::next_order;

    #[test]
    fn every_tail_equals_enumeration() {
        let run = Run::new(&Unattended, 2, Budget::default());
        let cases: [&[u32]; 6] = [
            &[0, 1, 2, 3],
            &[0, 1, 2, 3, 4, 5, 6],
            &[0, 1, 2, 3, 4, 5, 6, 7],
            &[0, 0, 3, 5, 5, 5, 9, 20],
            &[0, 0, 0, 0, 0, 0, 1, 1, 4],
            &[0, 7, 7, 7, 7],
        ];
        for values in cases {
            let (mut order, mut sums) = (values.to_vec(), Vec::new());
            loop {
                sums.push((0..).zip(&order).map(|(place, &v)| place * i64::from(v)).sum::<i64>());
                if !next_order(&mut order) {
                    break;
                }
            }
            let mut meter = Meter::new(1e12);
            let orders = Orders::new(&run, &mut meter, values).unwrap();
            let share = |is_in: &dyn Fn(i64) -> bool| {
                sums.iter().filter(|&&sum| is_in(sum)).count() as f64 / sums.len() as f64
            };
            for low in sums[sums.len() - 1] - 2..sums[0] + 3 {
                let high = low + low % 3 - 1;
                let tail = orders.upper_tail(&run, &mut meter, (low, high)).unwrap();
                assert!((tail.beyond - share(&|sum| sum > high)).abs() < 1e-13, "{values:?}");
                assert!((tail.equal - share(&|sum| low <= sum && sum <= high)).abs() < 1e-13);
            }
        }
    }
}
