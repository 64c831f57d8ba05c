//! The tail over all pairs of a path into a stage and a path on from it.
//!
//! Both lists are sorted, so for each edge one pass over the shorter list, with
//! a pointer that only moves down the longer one, takes in all pairs.

use super::lists::{List, Range};
use super::Layer;
use crate::run::{Meter, Run};
use crate::{Result, Tail};

// Steps, fitted to timings.
const EDGE_WORK: f64 = 70.0;
const WALK_WORK: f64 = 3.5;
const SEARCH_WORK: f64 = 40.0;

/// A join may pass the limit by this share of its work, or of the work before it if that is
/// less. It ends the task, so a refusal would throw away more than it saves.
const EXCUSED_SHARE: f64 = 0.33;

/// About the least steps of a join in which so many sums cross the stage from its shorter side.
pub(super) fn least_work(crossing: f64) -> f64 {
    2.0 * WALK_WORK * crossing
}

/// The stretches of two lists in which a pair can be on either side of the threshold.
struct Overlap<'a> {
    short: (&'a List, std::ops::Range<usize>),
    long: (&'a List, std::ops::Range<usize>),
}

impl<'a> Overlap<'a> {
    #[inline]
    fn new(a: &'a List, b: &'a List, (low, high): Range) -> Self {
        let against = |list: &'a List, other: &List| match other.values.as_slice() {
            [] => (list, list.len()..list.len()),
            values => (list, list.within((low - values[values.len() - 1], high - values[0]))),
        };
        let (a, b) = (against(a, b), against(b, a));
        let (short, long) = if a.1.len() <= b.1.len() { (a, b) } else { (b, a) };
        Self { short, long }
    }

    /// The steps of walking both stretches, and of searching the long one for each of the short.
    fn works(&self) -> (f64, f64) {
        let (short, long) = (self.short.1.len() as f64, self.long.1.len() as f64);
        (WALK_WORK * (short + long), SEARCH_WORK * short)
    }

    fn work(&self) -> f64 {
        let (walk, search) = self.works();
        EDGE_WORK + walk.min(search)
    }

    fn tail(&self, (low, high): Range) -> Tail {
        let ((short, places), (long, others)) = (&self.short, &self.long);
        // Sums past the stretch pass with every partner; those before it, only with certain ones.
        let before = short.tails[0] - short.tails[places.start];
        let mut tail = Tail {
            beyond: short.tails[places.end] * long.tails[0] + before * long.tails[long.len()],
            equal: 0.0,
        };
        let (walk, search) = self.works();
        let partners = &long.values[..others.end];
        let mut passing = others.end;
        for (&value, mass) in short.values[places.clone()].iter().zip(&short.masses[places.clone()])
        {
            let most = high - value;
            if search < walk {
                passing = partners[..passing].partition_point(|&partner| partner <= most);
            } else {
                // Four at a time without a branch, since the steps are short and irregular.
                while let Some(next) = partners[..passing].last_chunk::<4>() {
                    let past = next.iter().filter(|&&partner| partner > most).count();
                    passing -= past;
                    if past < 4 {
                        break;
                    }
                }
                while passing < 4 && passing > 0 && partners[passing - 1] > most {
                    passing -= 1;
                }
            }
            tail.beyond += mass * long.tails[passing];
            let mut tying = passing;
            while tying > 0 && partners[tying - 1] >= low - value {
                tying -= 1;
                tail.equal += mass * long.masses[tying];
            }
        }
        tail
    }
}

/// The tail from `low` and past `high`, over the paths `ahead` of `layer`, its edges and the paths `behind` it.
pub(super) fn join(
    run: &Run,
    meter: &mut Meter,
    ahead: &[List],
    layer: &Layer,
    behind: &[List],
    (low, high): Range,
) -> Result<Tail> {
    let edges: Vec<(usize, &[super::Edge])> = (0..ahead.len())
        .flat_map(|node| {
            // Long lists get a task for each edge, so that threads share them and can stop.
            let together = ((1 << 20) / (ahead[node].len() + 1024)).max(1);
            layer.edges[node].chunks(together).map(move |edges| (node, edges))
        })
        .collect();
    let overlaps = |task: usize| {
        let (node, edges) = edges[task];
        edges.iter().map(move |edge| {
            let band = (low - edge.value, high - edge.value);
            (Overlap::new(&ahead[node], &behind[edge.node as usize], band), band, edge.probability)
        })
    };
    // A sample of the tasks tells the work well enough.
    let stride = edges.len().div_ceil(256).max(1) | 1;
    let mut work = 0.0;
    for task in (0..edges.len()).step_by(stride) {
        work += stride as f64 * overlaps(task).map(|(overlap, ..)| overlap.work()).sum::<f64>();
    }
    meter.foresee(work - EXCUSED_SHARE * work.min(meter.spent()))?;
    meter.charge(work)?;

    let part = |(): &mut (), task: usize| {
        run.report("Joining paths", task as f64 / edges.len() as f64);
        let tails = overlaps(task)
            .map(|(overlap, band, probability)| overlap.tail(band).scaled(probability));
        Ok(tails.fold(Tail::default(), |sum, tail| sum + tail))
    };
    let parts = run.map(edges.len(), run.workers_for(work), || (), part)?;
    Ok(parts.into_iter().fold(Tail::default(), |sum, tail| sum + tail))
}
