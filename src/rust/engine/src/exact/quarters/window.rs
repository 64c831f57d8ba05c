//! The sums of two halves, met one window of values at a time.

use crate::run::reserve;
use crate::{Result, Tail};

/// The sums of both halves in one window, and how many of them are sampled to place its ends.
pub(super) const WINDOW: usize = 1 << 15;
const SAMPLED: usize = 16;

/// With more sums than this in one bin, sorting by insertion is too slow.
const CROWDED_BIN: u32 = 64;

/// The least and the greatest of some sums.
pub(super) type Range = (i64, i64);

/// Sums in increasing order, with their weights and the weight from each on.
#[derive(Default)]
pub(super) struct List {
    pub sums: Vec<(i64, f64)>,
    tails: Vec<f64>,
}

impl List {
    pub fn add_up(&mut self) {
        self.tails.clear();
        self.tails.resize(self.sums.len() + 1, 0.0);
        let mut total = 0.0;
        for (tail, sum) in self.tails.iter_mut().zip(&self.sums).rev() {
            total += sum.1;
            *tail = total;
        }
    }
}

/// A long list with one sum of a short one added.
#[derive(Clone, Copy)]
pub(super) struct Shifted<'a> {
    pub list: &'a List,
    pub shift: i64,
    pub weight: f64,
}

impl Shifted<'_> {
    /// The place of the first sum of at least `value`.
    fn place(&self, value: i64) -> usize {
        self.list.sums.partition_point(|sum| sum.0 + self.shift < value)
    }

    fn sums(&self, from: usize, to: usize) -> impl Iterator<Item = (i64, f64)> + '_ {
        self.list.sums[from..to].iter().map(|sum| (sum.0 + self.shift, sum.1 * self.weight))
    }
}

/// The sums of the two halves that go together. A sum of the whole is beyond the band if the first
/// half's exceeds the second's, which is held as the band's end less it.
pub(super) struct Meeting<'a> {
    pub halves: [Vec<Shifted<'a>>; 2],
    /// The ends of the windows, outside which the second half's sums are decided.
    pub ends: Vec<i64>,
}

/// The first half's sums within a window, in order, and where each bin of values starts.
#[derive(Default)]
pub(super) struct Window {
    arrivals: Vec<(i64, f64)>,
    starts: Vec<u32>,
    list: List,
}

impl Window {
    /// Puts the arrivals in order, by their `bin` of so many `bins` and then within it.
    fn sort(&mut self, bins: usize, bin: impl Fn(i64) -> usize) {
        let (starts, sums) = (&mut self.starts, &mut self.list.sums);
        starts.clear();
        starts.resize(bins + 1, 0);
        self.arrivals.iter().for_each(|sum| starts[bin(sum.0)] += 1);
        let is_crowded = starts.iter().fold(0, |most, &count| count.max(most)) > CROWDED_BIN;
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        sums.resize(self.arrivals.len(), (0, 0.0));
        for &sum in &self.arrivals {
            let start = &mut starts[bin(sum.0)];
            *start -= 1;
            sums[*start as usize] = sum;
        }
        if is_crowded {
            sums.sort_by_key(|sum| sum.0);
        }
        for later in 1..sums.len() {
            let mut place = later;
            while place > 0 && sums[place - 1].0 > sums[place].0 {
                sums.swap(place - 1, place);
                place -= 1;
            }
        }
        self.list.sums.push((i64::MAX, 0.0));
        self.list.add_up();
    }

    /// The tail over the second half's sums from `from` up to `to`. The band has this `width`.
    pub fn tail(&mut self, meeting: &Meeting, (from, to): Range, width: i64) -> Result<Tail> {
        let ([own, others], least, mut above) = (&meeting.halves, from - width.max(0), 0.0);
        self.arrivals.clear();
        for shifted in own {
            let (start, end) = (shifted.place(least), shifted.place(to));
            above += shifted.weight * shifted.list.tails[end];
            reserve(&mut self.arrivals, end - start)?;
            self.arrivals.extend(shifted.sums(start, end));
        }
        let bins = 2 * self.arrivals.len() + 1;
        let scale = bins as f64 / (to - least) as f64;
        let bin = |value: i64| (((value - least) as f64 * scale) as u32 as usize).min(bins - 1);
        self.sort(bins, bin);
        let (List { sums, tails }, mut tail) = (&self.list, Tail::default());
        for shifted in others {
            for (value, weight) in shifted.sums(shifted.place(from), shifted.place(to)) {
                let mut place = self.starts[bin(value)] as usize;
                // Few bins hold more than two sums, and these steps need no branch.
                place += usize::from(sums[place].0 <= value);
                place += usize::from(sums[place].0 <= value);
                if sums[place].0 <= value {
                    let end = self.starts[bin(value) + 1] as usize;
                    place += sums[place..end].partition_point(|sum| sum.0 <= value);
                }
                tail.beyond += weight * (above + tails[place]);
                if place > 0 && sums[place - 1].0 >= value - width {
                    let start = self.starts[bin(value - width)] as usize;
                    let tying = start + sums[start..place].partition_point(|s| s.0 < value - width);
                    tail.equal += weight * (tails[tying] - tails[place]);
                }
            }
        }
        Ok(tail)
    }
}

impl Meeting<'_> {
    /// The least and the greatest sum of one half.
    fn range(&self, half: usize) -> Range {
        self.halves[half].iter().fold((i64::MAX / 2, i64::MIN / 2), |(least, most), own| {
            let (first, last) = (own.list.sums[0], own.list.sums[own.list.sums.len() - 1]);
            (least.min(first.0 + own.shift), most.max(last.0 + own.shift))
        })
    }

    /// Sets the ends to those of one window for all that is undecided, and counts its sums.
    pub fn open(&mut self, width: i64) -> f64 {
        let (own, other) = (self.range(0), self.range(1));
        let from = own.0.max(other.0);
        self.ends = vec![from, ((own.1 + width.max(0)).min(other.1) + 1).max(from)];
        let count = |own: &Shifted| own.place(self.ends[1]) - own.place(from);
        self.halves.iter().flatten().map(count).sum::<usize>() as f64
    }

    /// Splits that window into ones of about equal numbers of sums.
    pub fn split(&mut self) {
        let (from, to, stride) = (self.ends[0], self.ends[1], WINDOW / SAMPLED);
        let (mut sample, mut skipped) = (Vec::new(), 0);
        for own in self.halves.iter().flatten() {
            let sums = &own.list.sums[own.place(from)..own.place(to)];
            sample.extend(sums.iter().skip(skipped).step_by(stride).map(|sum| sum.0 + own.shift));
            skipped = (skipped + stride - sums.len() % stride) % stride;
        }
        sample.sort_unstable();
        self.ends.splice(1..1, sample.into_iter().skip(SAMPLED).step_by(SAMPLED));
        self.ends.dedup();
    }

    /// The weight of the first half's sums, that of the second's, and that of those below all windows.
    pub fn weights(&self) -> [f64; 3] {
        let total = |half: &[Shifted]| half.iter().map(|own| own.weight * own.list.tails[0]).sum();
        let below =
            |own: &Shifted| own.sums(0, own.place(self.ends[0])).map(|sum| sum.1).sum::<f64>();
        let second = &self.halves[1];
        [total(&self.halves[0]), total(second), second.iter().map(below).sum()]
    }
}
