//! Multi-response permutation procedures (Berry, Mielke and Johnston 2016).
//!
//! Delta is a weighted mean of the mean distances within groups, and small
//! values are extreme. Labels are shuffled within strata, so the blocked
//! procedure is the case of one object of each group in every stratum, and
//! matched pairs are blocks that hold a difference and its negative.

pub mod design;
mod exact;
pub mod moments;
mod networks;
mod sampling;
pub mod space;
mod totals;
pub mod triangle;

use super::question::{Atoms, Observed, Statistic};
use crate::numeric::tolerance::TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::walk::distances::WithinGroups;
use crate::sample::walk::swaps::{places_of, Swaps};
use crate::sample::walk::AnyWalk;
use crate::{Result, Sides, Tail};
use design::{pairs, Design, Weighting};
use space::{Member, Shape, Space};

/// How the objects are grouped.
#[derive(Clone, Copy)]
pub struct Grouping<'a> {
    /// The group of each object, counted from 0.
    pub groups: &'a [u32],
    /// The stratum of each object, counted from 0.
    pub strata: &'a [u32],
    /// The number of groups that are scored. One more may hold the unclassified objects.
    pub classified: usize,
    /// The weights of the groups.
    pub weighting: Weighting,
}

/// Delta and what it is compared with.
#[derive(Clone, Debug)]
pub struct Summary {
    /// The mean distance within each group that is scored.
    pub within: Vec<f64>,
    /// Their weighted mean.
    pub delta: f64,
    /// Its null mean.
    pub expected: f64,
}

/// One test, with its objects in order of kind. Distances are in the units of its space.
pub struct Mrpp<'a> {
    space: Space<'a>,
    design: Design,
    observed: Summary,
}

impl<'a> Mrpp<'a> {
    /// Groups the objects of `space`.
    ///
    /// # Errors
    /// `Invalid` for a group of one; `Interrupted`.
    pub fn new(run: &Run, mut space: Space<'a>, grouping: Grouping) -> Result<Self> {
        let Grouping { groups, strata, classified, weighting } = grouping;
        let mut objects: Vec<(u32, u32, u32)> = space
            .kinds
            .iter()
            .zip(strata)
            .zip(groups)
            .map(|((&kind, &stratum), &group)| (kind, stratum, group))
            .collect();
        objects.sort_unstable();
        space.kinds = objects.iter().map(|object| object.0).collect();
        let (strata, groups): (Vec<u32>, Vec<u32>) =
            objects.iter().map(|object| (object.1, object.2)).unzip();
        let design = Design::new(&groups, &strata, classified, weighting)?;
        let observed = summarise(run, &space, &design)?;
        Ok(Self { space, design, observed })
    }

    /// The observed values, in the units of the data.
    pub fn summary(&self) -> Summary {
        let (Summary { within, delta, expected }, unit) = (&self.observed, self.unit());
        Summary {
            within: within.iter().map(|mean| mean * unit).collect(),
            delta: delta * unit,
            expected: expected * unit,
        }
    }

    /// What a distance of 1 is in the units of the data.
    pub fn unit(&self) -> f64 {
        self.space.unit
    }

    /// Moves a lone least or greatest value to its neighbour, where that shifts every delta alike.
    ///
    /// An outlier then cannot hide the other values' differences in its rounding error.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn tame_outliers(&mut self, run: &Run) -> Result<()> {
        let (counts, last) = (&self.space.counts, self.space.counts.len() - 1);
        if let (Shape::Line(line), true) =
            (&mut self.space.shape, self.design.is_regular() && last > 2)
        {
            for (end, neighbour) in [(0, 1), (last, last - 1)] {
                line.steps[end] = line.steps[if counts[end] == 1.0 { neighbour } else { end }];
            }
            self.observed = summarise(run, &self.space, &self.design)?;
        }
        Ok(())
    }

    /// The kinds in a stratum, in increasing order, each with its count.
    fn cells(&self, stratum: usize) -> Vec<(usize, u32)> {
        let kind = |object: &u32| self.space.kinds[*object as usize] as usize;
        let alike =
            self.design.allocation.strata[stratum].objects.chunk_by(|a, b| kind(a) == kind(b));
        alike.map(|alike| (kind(&alike[0]), alike.len() as u32)).collect()
    }
}

fn summarise(run: &Run, space: &Space, design: &Design) -> Result<Summary> {
    let allocation = &design.allocation;
    let mut members = vec![Vec::new(); design.groups()];
    allocation
        .groups
        .iter()
        .zip(&space.kinds)
        .for_each(|(&group, &kind)| members[group as usize].push(kind));
    let scored = design.weights.iter().filter(|&&weight| weight > 0.0).count();
    let (mut within, mut terms) = (vec![0.0; scored], Vec::new());
    for (group, members) in members[..scored].iter().enumerate() {
        let sum = pair_sum(run, space, members)?;
        within[design.labels[group] as usize] = sum / pairs(allocation.sizes[group]);
        terms.push(design.weights[group] * sum);
    }
    Ok(Summary { within, delta: sum(&terms), expected: expected(run, space, design)? })
}

/// A sum whose rounding error grows slowly.
fn sum(terms: &[f64]) -> f64 {
    terms.chunks(256).map(|terms| terms.iter().sum::<f64>()).sum()
}

fn pair_sum<M: Member>(run: &Run, space: &Space, members: &[M]) -> Result<f64> {
    if members.len() > 100 {
        run.check()?;
    }
    Ok(space.pair_sum(members, &mut Vec::new()))
}

/// The null mean: over pairs of objects, their distance times their chance of sharing each group.
fn expected(run: &Run, space: &Space, design: &Design) -> Result<f64> {
    let (strata, objects) = (&design.allocation.strata, space.kinds.len());
    if design.is_unrestricted() {
        return Ok(pair_sum(run, space, &space.kinds)? / pairs(objects as u32));
    }
    let classes = design.classes();
    let mut homes = vec![Vec::new(); design.groups()];
    let mut inner = Vec::new();
    for (number, stratum) in strata.iter().enumerate() {
        let kinds: Vec<u32> = stratum.objects.iter().map(|&at| space.kinds[at as usize]).collect();
        inner.push(pair_sum(run, space, &kinds)?);
        for &(group, count) in stratum.shares.iter().filter(|share| !design.twins[share.0 as usize])
        {
            homes[group as usize].push((number, count));
        }
    }
    let mut terms = Vec::new();
    for class in classes.into_iter().filter(|class| design.weights[class.start] > 0.0) {
        let (mut members, mut excess) = (Vec::new(), Vec::new());
        for &(number, count) in &homes[class.start] {
            let own = &strata[number].objects;
            let share = f64::from(count) / own.len() as f64;
            members.extend(own.iter().map(|&at| (space.kinds[at as usize], share)));
            // Two objects of one stratum share a group less often than if they were independent.
            let together = if count > 1 { pairs(count) / pairs(own.len() as u32) } else { 0.0 };
            excess.push((share * share - together) * inner[number]);
        }
        members.sort_by_key(|member| member.0);
        terms.push(
            class.len() as f64
                * design.weights[class.start]
                * (pair_sum(run, space, &members)? - sum(&excess)),
        );
    }
    Ok(sum(&terms).max(0.0))
}

impl Statistic for Mrpp<'_> {
    fn observed(&self) -> Observed {
        Observed { value: self.observed.delta, tolerance: TOLERANCE * self.observed.delta }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        self.exactly::<Atoms>(run, meter)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, _: Sides) -> Result<Tail> {
        self.exactly::<Tail>(run, meter)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        sampling::Kernel::best(self).cost(self)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        sampling::Kernel::best(self).draw(self, run, stream, values)
    }

    fn walk(&self, run: &Run) -> Result<AnyWalk<'_>> {
        let Design { allocation, weights, .. } = &self.design;
        let kinds: Vec<u32> =
            places_of(allocation).map(|object| self.space.kinds[object]).collect();
        let between = |a: usize, b: usize| self.space.between(kinds[a] as usize, kinds[b] as usize);
        let distances = WithinGroups::new(run, kinds.len(), between, weights.clone());
        Ok(distances.and_then(|distances| Swaps::of_allocation(distances, allocation)))
    }
}
