//! The pilot run of the splitting, which places its levels and times its walk.
//!
//! At each level a few chains show how soon the statistic forgets its value, and which higher level
//! a quarter of the states pass. The estimates come from other runs, for which all this is fixed.
//! A level is a value that the statistic takes, so a heavy atom only makes its chains longer.

use super::chains::{Level, Population};
use super::event::Event;
use crate::numeric::tolerance::WIDE_TOLERANCE;
use crate::run::{Run, Seed, Stream};
use crate::sample::walk::{Cost, Moves, Region, Walk};
use crate::Result;

/// The chains with which the pilot climbs, and those of a trial.
const CHAINS: usize = 128;
const TRIAL_CHAINS: usize = 48;

/// The share of a level's states that the next one keeps. The variance for a given work is
/// nearly the same from a tenth to a third.
const SURVIVAL: f64 = 0.25;

/// The share of the pilot's work above which a level gets fewer chains.
const LEVEL_SHARE: f64 = 0.02;

/// The least and the most looks of a trial at each chain, about eight within the statistic's memory.
const TRIAL_LOOKS: [u32; 2] = [40, 2560];
const TRIAL_LOOKS_PER_MEMORY: f64 = 8.0;

/// The runs look twice within that memory, and long enough to expect so many looks above the
/// next level from each chain. Its weight then varies little, and few lines die out.
const LOOKS_PER_MEMORY: f64 = 2.0;
const LOOKS_ABOVE: f64 = 2.5;
const LEAST_LOOKS: f64 = 6.0;

/// Another scale of moves is taken up if it shortens the memory by this factor.
const SCALE_GAIN: f64 = 1.15;

/// The most moves between two looks, which bounds the wait for an interrupt.
const MOST_MOVES: f64 = 1e5;

/// No level is placed beyond this probability, near the end of floating point.
const LEAST_TAIL: f64 = 1e-300;

/// One level, with what the pilot saw there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rung {
    pub level: Level,
    /// The relative variance of one chain's weight.
    pub variance: f64,
    /// About the probability of reaching the next level.
    pub tail: f64,
}

/// The levels from the null distribution up to an event, or as far as the work allowed.
pub(super) struct Ladder<'a> {
    pub walk: &'a dyn Walk,
    pub cost: Cost,
    pub rungs: Vec<Rung>,
    /// Whether its tail may have modes other than its two sides.
    pub has_modes: bool,
    /// The steps that the pilot took.
    pub work: f64,
    /// The size of the statistic's usual values.
    scale: f64,
}

/// What a trial at one level has shown.
struct Trial {
    /// The scores at all looks, in increasing order.
    sorted: Vec<f64>,
    /// The moves that are worth one independent draw.
    memory: f64,
    finest: u32,
}

impl<'a> Ladder<'a> {
    /// Places levels up to the event `top`, within `limit` steps.
    pub fn build(
        run: &Run,
        walk: &'a dyn Walk,
        top: Event,
        limit: f64,
        seed: Seed,
    ) -> Result<Self> {
        let cost = walk.cost();
        let mut ladder =
            Self { walk, cost, rungs: Vec::new(), has_modes: false, work: 0.0, scale: 0.0 };
        if run.budget.afford(Population::bytes(cost, CHAINS)).is_err() {
            return Ok(ladder);
        }
        let (mut population, mut stream) = (Population::new(walk, CHAINS)?, seed.stream(0));
        let mut region = Region { direction: top.direction, floor: f64::NEG_INFINITY };
        let (mut memory, mut finest, mut looks) = (walk.memory(), 0, TRIAL_LOOKS[0]);
        let mut was_stuck = false;
        for attempt in 0.. {
            let count = (memory / TRIAL_LOOKS_PER_MEMORY).clamp(1.0, MOST_MOVES) as u32;
            let level =
                Level { moves: Moves { region, count, finest }, looks, ceiling: f64::INFINITY };
            if !ladder.spend(&level, TRIAL_CHAINS, limit) {
                break;
            }
            run.report("Placing levels", ladder.work / limit);
            let trial = ladder.trial(run, &mut stream, &mut population, level, attempt)?;
            finest = trial.finest;
            // A trial that was too short is repeated: with longer gaps if the walk was slow, and
            // with more looks if higher values were only rare.
            let next = ladder.next_level(&trial.sorted, top);
            let is_slow = trial.memory > f64::from(count) * f64::from(looks) / 2.0;
            let Some((ceiling, share)) = next.filter(|_| !is_slow) else {
                let is_stuck = !is_slow && looks >= TRIAL_LOOKS[1];
                if is_stuck && std::mem::replace(&mut was_stuck, true) {
                    break;
                } else if is_slow || is_stuck {
                    memory = 4.0 * memory.max(TRIAL_LOOKS_PER_MEMORY);
                } else {
                    looks *= 4;
                }
                continue;
            };
            let count = (trial.memory / LOOKS_PER_MEMORY).round().clamp(1.0, MOST_MOVES) as u32;
            let moves = Moves { region, count, finest };
            let level =
                Level { moves, looks: (LOOKS_ABOVE / share).max(LEAST_LOOKS) as u32, ceiling };
            // Fewer chains climb where a level is costly.
            let chains = (LEVEL_SHARE * limit / level.work(cost)) as usize;
            let chains = chains.clamp(TRIAL_CHAINS, CHAINS);
            if !ladder.spend(&level, chains, limit) {
                break;
            }
            let counts = population.run(run, &mut stream, (&level, chains), |_, _| {})?;
            if population.surviving() == 0.0 {
                looks = (4 * looks).min(TRIAL_LOOKS[1]);
                continue;
            }
            let (mean, variance) = moments(counts.iter().map(|&count| count.into()));
            let tail = population.surviving();
            ladder.rungs.push(Rung { level, variance: variance / (mean * mean), tail });
            was_stuck = false;
            ladder.has_modes |= population.modes() > 2;
            if ceiling >= ladder.edges(top)[0] || tail < LEAST_TAIL {
                break;
            }
            population.climb();
            (region.floor, memory) = (ceiling, trial.memory);
            looks = (looks / 4).max(TRIAL_LOOKS[0]);
        }
        Ok(ladder)
    }

    /// Counts the pilot's work at a level, if it keeps within `limit`.
    fn spend(&mut self, level: &Level, chains: usize, limit: f64) -> bool {
        let work =
            self.work + chains as f64 * (level.work(self.cost) + 10.0 * f64::from(level.looks));
        self.work = if work <= limit { work } else { self.work };
        work <= limit
    }

    /// Times half of the chains with the present scales of moves, and half with one more or less.
    fn trial(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        population: &mut Population,
        mut level: Level,
        attempt: usize,
    ) -> Result<Trial> {
        let present = level.moves.finest;
        let other = if present > 0 && attempt % 3 == 2 { present - 1 } else { present + 1 };
        let scales = [present, other.min(self.walk.finest_scale())];
        let mut scores = Vec::with_capacity(TRIAL_CHAINS * level.looks as usize);
        for finest in scales {
            level.moves.finest = finest;
            population
                .run(run, stream, (&level, TRIAL_CHAINS / 2), |score, _| scores.push(score))?;
        }
        let mut sorted = scores.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let [low, high] = [1, 9].map(|tenths| sorted[sorted.len() * tenths / 10]);
        if self.rungs.is_empty() {
            self.scale = level.moves.region.direction.centre.abs() + low.abs().max(high.abs());
        }
        // A few vast scores must not decide the timing, unless they are all that varies.
        let cap = sorted.iter().copied().find(|&score| score >= high && self.is_above(score, low));
        scores.iter_mut().for_each(|score| *score = score.min(cap.unwrap_or(high)));
        // Chains in different modes differ for good, which says nothing of the walk's speed.
        let within =
            scores.chunks(level.looks as usize).map(|chain| moments(chain.iter().copied()).1);
        let variance = moments(scores.iter().copied()).1.min(2.0 * moments(within).0);
        let is_moving = variance.sqrt() > self.drift(high);
        let memory_of = |half: &[f64]| {
            let steps = half.chunks(level.looks as usize).flat_map(|chain| chain.windows(2));
            let jump = moments(steps.map(|pair| (pair[1] - pair[0]).powi(2))).0;
            // This is (1 + r) / (1 - r), for the correlation r of neighbouring looks.
            let looks = if is_moving { 4.0 * variance / jump - 1.0 } else { 1.0 };
            f64::from(level.moves.count) * looks.max(0.5)
        };
        let (first, second) = scores.split_at(scores.len() / 2);
        let memories = [memory_of(first), memory_of(second)];
        let best = usize::from(SCALE_GAIN * memories[1] < memories[0]);
        Ok(Trial { sorted, memory: memories[best], finest: scales[best] })
    }

    /// How far the rounding in a walk's running sums may have moved a score.
    fn drift(&self, score: f64) -> f64 {
        WIDE_TOLERANCE * (self.scale + score.abs())
    }

    fn is_above(&self, score: f64, other: f64) -> bool {
        score - self.drift(score) > other + self.drift(other)
    }

    /// The least score that reaches an event, and the least that passes it.
    pub fn edges(&self, event: Event) -> [f64; 2] {
        let margin = event.tolerance + self.drift(event.score);
        [event.score - margin, event.score + margin]
    }

    /// The next level and the share of the `sorted` scores above it; `None` if all are equal.
    fn next_level(&self, sorted: &[f64], top: Event) -> Option<(f64, f64)> {
        let (goal, quantile) = (self.edges(top)[0], (1.0 - SURVIVAL) * sorted.len() as f64);
        let rises = |&&score: &&f64| score >= goal || self.is_above(score, sorted[0]);
        let score = *sorted[quantile as usize..].iter().find(rises)?;
        let ceiling = if score >= goal { goal } else { score - self.drift(score) };
        let below = sorted.partition_point(|&score| score < ceiling);
        Some((ceiling, 1.0 - below as f64 / sorted.len() as f64))
    }
}

/// The mean and the variance of some numbers, about that mean.
pub(super) fn moments(numbers: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let count = numbers.clone().count() as f64;
    let mean = numbers.clone().sum::<f64>() / count;
    (mean, numbers.map(|number| (number - mean).powi(2)).sum::<f64>() / (count - 1.0))
}
