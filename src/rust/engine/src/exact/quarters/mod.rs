//! A tail of a sum of scores that lie on no narrow lattice, from four short lists.
//!
//! Meeting in the middle needs the sums of each half of the scores, in order. Here they are never
//! held whole (after Schroeppel and Shamir 1981). A half is a short list added to a long one, so its
//! sums within a window of values are runs of the long list. One window after another is put in
//! order within the cache, and met by the other half's sums. For N untied scores that takes
//! O(2^(N/2)) steps, and a thousandth of that memory.

mod window;

use super::urn::Urn;
use crate::numeric::hypergeometric::ln_factorial;
use crate::run::{Meter, Run};
use crate::{algorithm, Error, Result, Tail};
use window::{List, Meeting, Range, Shifted, Window, WINDOW};

// Steps, fitted to timings.
const SUM_WORK: f64 = 8.0;
const LISTING_WORK: f64 = 60.0;

/// The most sums of a short list, and of a long one.
const SHORT: f64 = 600.0;
const LONG: f64 = 4e6;

/// An urn beside others is listed whole, if it has at most this many sums.
const MOST_OF_ONE_URN: f64 = 1e4;

/// Larger binomial coefficients could overflow.
const MOST_UNITS: u32 = 1000;

/// Some of the scores: for each number that is drawn, the sums and their weights, in order.
type Part = Vec<Vec<(i64, f64)>>;

fn len(part: &Part) -> f64 {
    part.iter().map(Vec::len).sum::<usize>() as f64
}

/// The sums of independent `parts`, with at most `draws` drawn.
fn combined(parts: &[Part], draws: usize) -> Part {
    parts.iter().fold(vec![vec![(0, 1.0)]], |so_far, part| {
        let mut all = vec![Vec::new(); (so_far.len() + part.len() - 1).min(draws + 1)];
        for (count, sums) in all.iter_mut().enumerate() {
            for (own, earlier) in pairs(part, &so_far, count) {
                for &(value, weight) in own {
                    sums.extend(earlier.iter().map(|sum| (sum.0 + value, sum.1 * weight)));
                }
            }
            sums.sort_by_key(|sum| sum.0);
            sums.dedup_by(|later, earlier| {
                earlier.1 += if later.0 == earlier.0 { later.1 } else { 0.0 };
                later.0 == earlier.0
            });
        }
        all
    })
}

/// The entries of `a` and `b` whose places add up to `count`.
fn pairs<'a, A, B>(a: &'a [A], b: &'a [B], count: usize) -> impl Iterator<Item = (&'a A, &'a B)> {
    (0..=count).zip(a).filter_map(move |(own, a)| Some((a, b.get(count - own)?)))
}

/// A part for each block of ties in `urn`.
fn blocks_of(urn: &Urn) -> Vec<Part> {
    let ln = |count: u32| ln_factorial(f64::from(count));
    let of_block = |&(score, size): &(i64, u32)| {
        let ways = |drawn: u32| (ln(size) - ln(drawn) - ln(size - drawn)).exp().round();
        (0..=size.min(urn.draws))
            .map(|drawn| vec![(score * i64::from(drawn), ways(drawn))])
            .collect()
    };
    urn.blocks.iter().map(of_block).collect()
}

/// The scores in four runs: a short and a long one for each half.
pub struct Quarters {
    parts: [Part; 4],
    draws: usize,
}

impl Quarters {
    /// About the steps of a tail, if there are `exp(ln_paths)` ways to draw.
    pub fn usual_work(ln_paths: f64) -> f64 {
        2.0 * SUM_WORK * (0.5 * ln_paths).exp()
    }

    /// For the sum over `urns`.
    ///
    /// # Errors
    /// `Work`, `Memory` or `TooLarge`.
    pub fn new(run: &Run, meter: &mut Meter, urns: &[Urn]) -> Result<Self> {
        const TOO_MANY: Error = Error::TooLarge("the scores have too many sums to list");
        let count = |parts: &[Part]| parts.iter().map(len).product::<f64>();
        if urns.iter().flat_map(|urn| &urn.blocks).map(|block| block.1).sum::<u32>() > MOST_UNITS {
            return Err(TOO_MANY);
        }
        let whole = |urn: &Urn| {
            let blocks = Some(blocks_of(urn)).filter(|blocks| count(blocks) <= MOST_OF_ONE_URN);
            Ok(combined(&blocks.ok_or(TOO_MANY)?, urn.draws as usize).split_off(urn.draws as usize))
        };
        let (parts, draws) = match urns {
            [urn] => (blocks_of(urn), urn.draws as usize),
            _ => (urns.iter().map(whole).collect::<Result<_>>()?, 0),
        };
        let most_within = |parts: &[Part], limit: f64| {
            (0..parts.len()).take_while(|&end| count(&parts[..=end]) <= limit).count()
        };
        let (lower, upper) = parts.split_at(most_within(&parts, count(&parts).sqrt()));
        let short = |half: &[Part]| most_within(half, count(half).sqrt().min(SHORT));
        let (lower, upper) = (lower.split_at(short(lower)), upper.split_at(short(upper)));
        let listed = count(lower.1) + count(upper.1);
        if listed > LONG {
            return Err(TOO_MANY);
        }
        run.budget.afford(80.0 * listed + 128.0 * WINDOW as f64)?;
        meter.charge(LISTING_WORK * listed)?;
        Ok(Self {
            parts: [lower.0, lower.1, upper.0, upper.1].map(|own| combined(own, draws)),
            draws,
        })
    }

    /// The chance that the sum, or its negative, is past a band, and that it is within it.
    ///
    /// It is refused unless so many `tails` like it are affordable.
    ///
    /// # Errors
    /// `Work`, `Memory` or `Interrupted`.
    pub fn upper_tail(
        &self,
        run: &Run,
        (meter, tails): (&mut Meter, f64),
        negated: bool,
        (low, high): Range,
    ) -> Result<Tail> {
        let signs = if negated { [-1, 1] } else { [1, -1] };
        let longs = [0, 1].map(|half| {
            let list = |sums: &Vec<(i64, f64)>| {
                let mut list = List::default();
                list.sums.extend(sums.iter().map(|sum| (signs[half] * sum.0, sum.1)));
                list.sums.sort_by_key(|sum| sum.0);
                list.add_up();
                list
            };
            self.parts[2 * half + 1].iter().map(list).collect::<Vec<List>>()
        });
        let of_half = |half: usize, count: usize| {
            let mut all = Vec::new();
            for (shorts, list) in pairs(&self.parts[2 * half], &longs[half], count) {
                let shift = |value: i64| signs[half] * value + half as i64 * high;
                all.extend(shorts.iter().map(|own| Shifted {
                    list,
                    shift: shift(own.0),
                    weight: own.1,
                }));
            }
            all
        };
        let halves =
            (0..=self.draws).map(|count| [of_half(0, count), of_half(1, self.draws - count)]);
        let mut meetings: Vec<Meeting> = halves
            .filter(|halves| halves.iter().all(|half| !half.is_empty()))
            .map(|halves| Meeting { halves, ends: Vec::new() })
            .collect();
        let work = SUM_WORK * meetings.iter_mut().map(|own| own.open(high - low)).sum::<f64>();
        meter.foresee(tails * work).and_then(|()| meter.charge(work))?;
        meter.record_algorithm(algorithm::MEETING_IN_THE_MIDDLE);
        let (mut certain, mut total) = (0.0, 0.0);
        for meeting in &mut meetings {
            run.check()?;
            meeting.split();
            let [first, second, below] = meeting.weights();
            (certain, total) = (certain + first * below, total + first * second);
        }
        let windows: Vec<(&Meeting, &[i64])> = meetings
            .iter()
            .flat_map(|own| own.ends.windows(2).map(move |ends| (own, ends)))
            .collect();
        let of_window = |window: &mut Window, task: usize| {
            run.report("Joining halves", task as f64 / windows.len() as f64);
            run.check()?;
            let (meeting, ends) = windows[task];
            window.tail(meeting, (ends[0], ends[1]), high - low)
        };
        let parts = run.map(windows.len(), run.workers_for(work), Window::default, of_window)?;
        let tail =
            parts.into_iter().fold(Tail { beyond: certain, equal: 0.0 }, |sum, own| sum + own);
        Ok(tail.scaled(total.recip()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};

    /// The sum of every draw from the `urns`.
    fn all_sums(urns: &[Urn]) -> Vec<i64> {
        urns.iter().fold(vec![0], |sums, Urn { blocks, draws }| {
            let units: Vec<i64> = blocks.iter().flat_map(|b| vec![b.0; b.1 as usize]).collect();
            let drawn = (0_u32..1 << units.len()).filter(|set| set.count_ones() == *draws);
            let sum =
                |set: u32| (0..units.len()).map(|at| i64::from(set >> at & 1) * units[at]).sum();
            drawn.map(sum).flat_map(|own: i64| sums.iter().map(move |sum| sum + own)).collect()
        })
    }

    #[test]
    fn tails_equal_enumeration() {
        let run = Run::new(&Unattended, 2, Budget::default());
        let urn = |blocks: i64, draws: u32, power: u32| {
            let block = |k: i64| ((k - 4).pow(power) * 7 + k, 1 + (k % 4 / 3) as u32);
            Urn { blocks: (0..blocks).map(block).collect(), draws }
        };
        let signs: Vec<Urn> =
            (1..15).map(|k| Urn { blocks: vec![(0, 1), (k * k * k, 1)], draws: 1 }).collect();
        let strata = vec![urn(5, 2, 3), urn(4, 3, 1), urn(6, 3, 5)];
        let alone = [urn(14, 8, 5), urn(14, 8, 1), urn(15, 2, 3), urn(2, 1, 1), urn(12, 14, 3)];
        for urns in alone.into_iter().map(|urn| vec![urn]).chain([signs, strata]) {
            let mut meter = Meter::new(1e12);
            let quarters = Quarters::new(&run, &mut meter, &urns).unwrap();
            for sign in [1, -1] {
                let mut sums: Vec<i64> = all_sums(&urns).iter().map(|sum| sign * sum).collect();
                sums.sort_unstable();
                let share = |is_in: &dyn Fn(i64) -> bool| {
                    sums.iter().filter(|&&sum| is_in(sum)).count() as f64 / sums.len() as f64
                };
                for (tenth, width) in (0..=10).flat_map(|k| [-1, 0, 300].map(|width| (k, width))) {
                    let low = sums[tenth * (sums.len() - 1) / 10];
                    let high = low + width;
                    let tail = quarters
                        .upper_tail(&run, (&mut meter, 1.0), sign < 0, (low, high))
                        .unwrap();
                    assert!((tail.beyond - share(&|sum| sum > high)).abs() < 1e-13);
                    assert!((tail.equal - share(&|sum| low <= sum && sum <= high)).abs() < 1e-13);
                }
            }
        }
    }
}
