//! The work of the states in columns, from a sample of each node's sums.

use super::merging::{Axis, Batch};
use super::nodes::{level_twins, symmetries};
use super::stages::{stages, Node, ARRAY_SHARE, CELL_WORK, MOVE_WORK, NODE_WORK, STATE_WORK};
use super::{GroupSums, Threshold};
use crate::numeric::lattice::gcd;
use crate::run::{Meter, Run};
use crate::Result;

/// A forecast finds the share of undecided states at this many points of each node.
const SAMPLED_POINTS: u32 = 64;

/// The points that a forecast counts are possible for each group alone. About this share of them,
/// for each group past the third, is possible for all together.
const POSSIBLE_SHARE: f64 = 0.6;

impl Node {
    /// About how many states stay undecided, from points spread evenly over its array.
    fn likely_states(&self, twins: &[bool], total: i64, threshold: Threshold) -> f64 {
        // The widest axis takes what the others leave, so that most points are possible.
        let mut axes = self.axes.clone();
        axes.sort_by_key(|axis| axis.len);
        let (last, others) = (axes[axes.len() - 1], &axes[..axes.len() - 1]);
        let is_open = |point: &u32| {
            let (mut rest, mut least, mut most) = (total, 0.0, 0.0);
            for (axis, prime) in others.iter().zip([2.0_f64, 3.0, 5.0, 7.0, 11.0]) {
                let sum = axis.least
                    + (axis.len as f64 * (f64::from(*point) * prime.sqrt()).fract()) as i64;
                let terms = axis.terms(sum as f64);
                (rest, least, most) = (rest - sum, least + terms.0, most + terms.1);
            }
            let terms = last.terms(rest as f64);
            (0..last.len).contains(&(rest - last.least))
                && !threshold.decides(least + terms.0, most + terms.1)
        };
        let share = (1..=SAMPLED_POINTS).filter(is_open).count() as f64 / f64::from(SAMPLED_POINTS);
        let points: f64 = others.iter().map(|axis| axis.len as f64).product();
        points * share * POSSIBLE_SHARE.powi(axes.len() as i32 - 3).min(1.0)
            / symmetries(&level_twins(&self.counts, twins))
    }
}

/// For each count of the scores so far, the sums that it can have.
struct Sums(Vec<Vec<bool>>);

impl Sums {
    fn add(&mut self, score: usize) {
        for count in (1..self.0.len()).rev() {
            let (fewer, own) = self.0.split_at_mut(count);
            let (fewer, own) = (&fewer[count - 1], &mut own[0]);
            if !fewer.is_empty() {
                own.resize(own.len().max(fewer.len() + score), false);
                own[score..].iter_mut().zip(fewer).for_each(|(own, &fewer)| *own |= fewer);
            }
        }
    }

    /// The share of the cells of `node` that small groups and coarse scores do not rule out.
    fn share(&self, node: &Node) -> f64 {
        let of_group = |(&count, axis): (&u32, &Axis)| {
            let sums = &self.0[count as usize][axis.least as usize..];
            sums.iter().filter(|&&is_reached| is_reached).count() as f64 / axis.len as f64
        };
        let shares = node.counts.iter().zip(&node.axes).map(of_group);
        shares.clone().product::<f64>() / shares.fold(0.0, f64::max)
    }
}

/// About the steps of [`super::columns::tail`]; infinite if they or its memory pass the limits.
///
/// # Errors
/// `Interrupted`.
pub(super) fn work(
    run: &Run,
    meter: &Meter,
    sums: &GroupSums,
    threshold: Threshold,
) -> Result<f64> {
    let (groups, mut work, mut held) = (sums.weights.len() as f64, 0.0, 1.0);
    // A forecast spends about a node's steps on each node, so it must give up early.
    let mut listing = Meter::new(0.05 * meter.left()).for_forecast();
    let (first, mut spacing) = (&sums.strata[0], 0);
    let mut reached = Sums(vec![Vec::new(); 1 + *first.places.iter().max().unwrap_or(&0) as usize]);
    reached.0[0].push(true);
    for (done, stage) in stages(sums).enumerate() {
        run.check()?;
        let Ok(volumes) = stage.volumes(run) else { return Ok(f64::INFINITY) };
        let (mut states, is_first) = (0.0, done < first.scores.len());
        spacing = gcd(spacing, stage.score);
        if is_first {
            reached.add(stage.score as usize);
        }
        for (node, volume) in stage.nodes.iter().zip(volumes) {
            let share = if is_first {
                reached.share(node)
            } else {
                (spacing.max(1) as f64).powf(1.0 - groups)
            };
            states += share * node.likely_states(sums.twins, stage.total, threshold);
            work += stage.slowness() * (NODE_WORK + CELL_WORK * volume);
        }
        let moves = held * groups.min(stage.free as f64);
        states = states.min(moves).max(1.0);
        work += stage.slowness() * (MOVE_WORK * moves + STATE_WORK * states);
        let bytes = (held + states) * Batch::bytes_each(groups as usize) / (1.0 - ARRAY_SHARE);
        let is_listed = listing.charge(NODE_WORK * stage.nodes.len() as f64).is_ok();
        if work > meter.left() || bytes > run.budget.memory || !is_listed {
            return Ok(f64::INFINITY);
        }
        held = states;
    }
    Ok(work)
}
