//! The search for a balanced assignment of one group, given the groups before it.
//!
//! With p covariates, a fresh allocation costs O(n p), a random switch O(p), and
//! the best switch O(n^2 p).

use crate::approx::noncentral;
use crate::numeric::square::{add_multiple, dot};
use crate::numeric::tolerance::{IMBALANCE_FLOOR, IMBALANCE_TOLERANCE};
use crate::run::{Run, Stream};
use crate::sample::design::Trace;
use crate::Result;
use rand::Rng;
use std::ops::Range;

/// The greatest imbalance that counts as at most `value`.
pub(super) fn at_most(value: f64) -> f64 {
    value + IMBALANCE_TOLERANCE * (value + IMBALANCE_FLOOR)
}

/// How a group is assigned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Search {
    /// Afresh, until it is acceptable.
    Reject,
    /// By random switches until it is acceptable. A worse one is made with the ratio of the imbalances to this power.
    Switch(f64),
    /// By the best switch, until none helps.
    Greedy,
}

/// The arrival of one group.
pub struct Stage {
    /// Its units.
    pub units: Range<usize>,
    /// How many of them are treated.
    pub treated: usize,
    /// The whitened covariates of all units so far, row after row.
    pub rows: Vec<f64>,
    /// The length of a row; at least 1.
    pub width: usize,
    /// The greatest acceptable imbalance, unless it follows from the stage before.
    pub threshold: Option<f64>,
    /// The chance of acceptance that such a threshold aims at.
    pub chance: f64,
    /// The most candidates to look at.
    pub cap: u64,
}

/// A group's units with the treated first, and the sum of all treated rows.
#[derive(Default)]
pub(super) struct Arms {
    pub(super) order: Vec<u32>,
    pub(super) sum: Vec<f64>,
}

/// The best order seen so far, held as the switches since then until they are many.
#[derive(Default)]
pub(super) struct Best {
    imbalance: f64,
    since: Vec<(usize, usize)>,
    order: Vec<u32>,
    is_copied: bool,
}

impl Best {
    fn copy_from(&mut self, order: &[u32]) {
        if !std::mem::replace(&mut self.is_copied, true) {
            order.clone_into(&mut self.order);
            self.since.iter().rev().for_each(|&(a, b)| self.order.swap(a, b));
        }
    }

    fn renew(&mut self, imbalance: f64) {
        (self.imbalance, self.is_copied) = (imbalance, false);
        self.since.clear();
    }
}

/// The chance of a switch that takes the imbalance from `old` to `new`.
#[inline(always)]
pub(super) fn switch_chance(old: f64, new: f64, power: f64) -> f64 {
    if new <= at_most(old) {
        1.0
    } else if power == f64::from(power as u8) {
        (old / new).powi(power as i32)
    } else {
        (old / new).powf(power)
    }
}

impl Stage {
    /// The whitened covariates of one unit.
    #[inline(always)]
    pub(super) fn row(&self, unit: u32) -> &[f64] {
        &self.rows[unit as usize * self.width..][..self.width]
    }

    /// The sum of the rows that are `treated` among its first so many units.
    pub(super) fn sum_of(&self, treated: &[bool]) -> Vec<f64> {
        let mut sum = vec![0.0; self.width];
        let rows = self.rows.chunks_exact(self.width).zip(treated).filter(|row| *row.1);
        rows.for_each(|(row, _)| add_multiple(&mut sum, 1.0, row));
        sum
    }

    /// The threshold, given the imbalance `before` this group (Zhou, Ernst, Morgan, Rubin and Zhang 2018).
    pub(super) fn threshold(&self, before: f64) -> Result<f64> {
        let (own, earlier) = (self.units.len() as f64, self.units.start as f64);
        let quantile =
            || noncentral::quantile(self.chance, self.width as f64, earlier / own * before);
        self.threshold.map_or_else(|| Ok(own / (own + earlier) * quantile()?), Ok)
    }

    /// A walk starts afresh after so many proposals, since it is then stuck in a local minimum.
    pub(super) fn patience(&self) -> u64 {
        (10 * self.treated * (self.units.len() - self.treated)).max(2000) as u64
    }

    /// The steps that one candidate takes.
    pub(super) fn work_per_try(&self, search: Search) -> f64 {
        let rows = match search {
            Search::Reject => self.treated,
            Search::Switch(_) => 3,
            Search::Greedy => self.treated * (self.units.len() - self.treated),
        };
        (rows.max(1) * (8 + self.width / 2)) as f64
    }

    /// Sets the sum from the order and the sum of the `earlier` groups, and returns the imbalance.
    #[inline(always)]
    pub(super) fn total(&self, arms: &mut Arms, earlier: &[f64]) -> f64 {
        earlier.clone_into(&mut arms.sum);
        for &unit in &arms.order[..self.treated] {
            add_multiple(&mut arms.sum, 1.0, self.row(unit));
        }
        dot(&arms.sum, &arms.sum)
    }

    /// Allocates the group at random, and returns the imbalance.
    #[inline(always)]
    pub(super) fn allocate(&self, stream: &mut Stream, arms: &mut Arms, earlier: &[f64]) -> f64 {
        let size = arms.order.len() as u32;
        for place in 0..self.treated as u32 {
            arms.order.swap(place as usize, stream.random_range(place..size) as usize);
        }
        self.total(arms, earlier)
    }

    /// Puts in `next` the sum after a switch of the units at two places, and returns its imbalance.
    #[inline(always)]
    fn switched(&self, arms: &Arms, (a, b): (usize, usize), next: &mut [f64]) -> f64 {
        let rows = self.row(arms.order[a]).iter().zip(self.row(arms.order[b]));
        for ((next, sum), (leaving, coming)) in next.iter_mut().zip(&arms.sum).zip(rows) {
            *next = sum + (coming - leaving);
        }
        dot(next, next)
    }

    /// The switch that lowers the imbalance most, if any does. Among equals it is that of the first units.
    pub(super) fn best_switch(&self, run: &Run, arms: &mut Arms) -> Result<Option<(usize, usize)>> {
        arms.order[..self.treated].sort_unstable();
        arms.order[self.treated..].sort_unstable();
        let (mut least, mut best) = (dot(&arms.sum, &arms.sum), None);
        let mut next = arms.sum.clone();
        for a in 0..self.treated {
            if a % 64 == 63 {
                run.check()?;
            }
            for b in self.treated..arms.order.len() {
                let new = self.switched(arms, (a, b), &mut next);
                if at_most(new) < least {
                    (least, best) = (new, Some((a, b)));
                }
            }
        }
        Ok(best)
    }

    /// Makes the best switch until none helps. Each lowers the imbalance, so this ends.
    pub(super) fn descend(&self, run: &Run, arms: &mut Arms, earlier: &[f64]) -> Result<Trace> {
        let mut trace =
            Trace { imbalance: self.total(arms, earlier), tries: 1.0, is_capped: false };
        while let Some((a, b)) = self.best_switch(run, arms)? {
            arms.order.swap(a, b);
            (trace.imbalance, trace.tries) = (self.total(arms, earlier), trace.tries + 1.0);
        }
        Ok(trace)
    }

    /// Searches from a random start, by `power` as in [`Search::Switch`] or else afresh each time.
    ///
    /// It looks at no more than `cap` candidates.
    #[inline(always)]
    pub(super) fn search(
        &self,
        run: &Run,
        stream: &mut Stream,
        (arms, best): (&mut Arms, &mut Best),
        (earlier, threshold, cap): (&[f64], f64, u64),
        power: Option<f64>,
    ) -> Result<Trace> {
        let (mut imbalance, mut tries) =
            (self.allocate(stream, arms, earlier), u64::from(power.is_none()));
        let (size, treated, mut next) = (arms.order.len(), self.treated, arms.sum.clone());
        let (threshold, can_move) = (at_most(threshold), treated > 0 && treated < size);
        let between_checks =
            if power.is_some() { 4096 } else { (1 + 4096 / size).next_power_of_two() };
        best.renew(imbalance);
        let mut restart = self.patience();
        while imbalance > threshold && tries < cap && can_move {
            tries += 1;
            if tries & (between_checks as u64 - 1) == 0 {
                run.check()?;
                // This also keeps rounding from building up.
                imbalance = self.total(arms, earlier);
            }
            if let Some(power) = power.filter(|_| tries != restart) {
                let [a, b] = [0..treated as u32, treated as u32..size as u32]
                    .map(|places| stream.random_range(places) as usize);
                let new = self.switched(arms, (a, b), &mut next);
                if new > imbalance && stream.random::<f64>() >= switch_chance(imbalance, new, power)
                {
                    continue;
                }
                if best.since.len() > size {
                    best.copy_from(&arms.order);
                } else {
                    best.since.push((a, b));
                }
                arms.order.swap(a, b);
                std::mem::swap(&mut arms.sum, &mut next);
                imbalance = new;
            } else {
                best.copy_from(&arms.order);
                (imbalance, restart) =
                    (self.allocate(stream, arms, earlier), tries + self.patience());
            }
            if at_most(imbalance) < best.imbalance {
                best.renew(imbalance);
            }
        }
        let is_capped = imbalance > threshold;
        if is_capped {
            best.copy_from(&arms.order);
            std::mem::swap(&mut arms.order, &mut best.order);
            imbalance = best.imbalance;
        }
        Ok(Trace { imbalance, tries: tries as f64, is_capped })
    }

    /// The group's units in the arms that `treated` gives them.
    pub(super) fn arms_of(&self, treated: &[bool]) -> Arms {
        let mut order: Vec<u32> = self.units.clone().map(|unit| unit as u32).collect();
        order.sort_by_key(|&unit| !treated[unit as usize]);
        Arms { order, sum: self.sum_of(&treated[..self.units.end]) }
    }

    /// Marks in `treated` the arm of each of the group's units.
    pub(super) fn assign(&self, arms: &Arms, treated: &mut [bool]) {
        let places = arms.order.iter().enumerate();
        places.for_each(|(place, &unit)| treated[unit as usize] = place < self.treated);
    }
}
