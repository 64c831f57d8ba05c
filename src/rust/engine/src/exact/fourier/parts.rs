//! A sum as independent parts, on its coarsest lattice.

use super::atoms::Atoms;
use super::chances::PASS_WORK;
use super::coins::Coins;
use super::draws::Draws;
use super::inversions::Inversions;
use super::part::{Cumulants, Part};
use crate::exact::shift;
use crate::exact::urn::Urn;
use crate::numeric::lattice::gcd;
use crate::run::{Meter, Run};
use crate::{Error, Result};
use std::collections::BTreeMap;

/// An urn whose distribution takes at most these steps is listed, so that equal urns are one part.
const LISTED_WORK: f64 = 3e4;

/// So is one of a single draw, up to this many distinct scores.
const MOST_LISTED_SCORES: usize = 256;

/// The steps of a pass for each part, besides those for its terms.
const PART_WORK: f64 = 200.0;

/// Sums stay below this, so that floats hold them exactly.
const LARGEST_RANGE: f64 = 1e15;

/// The independent terms of a sum of whole numbers.
#[derive(Default)]
pub struct Terms {
    /// What is certain. The rest count their scores from 0.
    offset: i64,
    /// A bound on the sum of the rest.
    range: f64,
    coins: Vec<i64>,
    /// Each distinct urn, of which at most half is drawn, with its copies.
    urns: BTreeMap<(Vec<(i64, u32)>, u32), u32>,
    listed: Vec<Atoms>,
    inversions: Vec<Inversions>,
}

impl Terms {
    /// Adds a number that is certain.
    pub fn add_constant(&mut self, constant: i64) {
        self.offset += constant;
    }

    /// Adds the sum of the scores that are drawn from `urn`.
    pub fn add_urn(&mut self, urn: &Urn) {
        let (least, most) = (urn.blocks[0].0, urn.blocks[urn.blocks.len() - 1].0);
        let units: u32 = urn.blocks.iter().map(|block| block.1).sum();
        let from_least = urn.blocks.iter().map(|&(score, count)| (score - least, count));
        self.offset += least * i64::from(urn.draws);
        self.range += (most - least) as f64 * f64::from(urn.draws);
        let key = if 2 * u64::from(urn.draws) <= u64::from(units) {
            (from_least.collect(), urn.draws)
        } else {
            // The units that are left are fewer. They count from the greatest score down.
            let (left, span) = (units - urn.draws, most - least);
            let total: i64 =
                from_least.clone().map(|(score, count)| score * i64::from(count)).sum();
            self.offset += total - span * i64::from(left);
            (from_least.rev().map(|(score, count)| (span - score, count)).collect(), left)
        };
        match (least < most && key.1 > 0, units) {
            (false, _) => {}
            (true, 2) => self.coins.push(most - least),
            (true, _) => *self.urns.entry(key).or_default() += 1,
        }
    }

    /// Adds so many independent `copies` of a variable with these increasing values and probabilities.
    pub fn add_listed(&mut self, mut atoms: Vec<(i64, f64)>, copies: u32) {
        let least = atoms[0].0;
        atoms.iter_mut().for_each(|atom| atom.0 -= least);
        self.offset += least * i64::from(copies);
        self.range += atoms[atoms.len() - 1].0 as f64 * f64::from(copies);
        self.listed.extend((atoms.len() > 1).then_some(Atoms { atoms, copies }));
    }

    /// Adds the number of pairs in the order of their groups, among untied values in groups of these `sizes`.
    ///
    /// The groups are put in two halves. The pairs between those are a Mann-Whitney count, which
    /// bounds the whole characteristic function, and those within each are independent of it.
    pub fn add_inversions(&mut self, sizes: &[u64]) {
        let mut sizes: Vec<i64> = sizes.iter().map(|&size| size as i64).collect();
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        let (mut halves, mut totals) = ([Vec::new(), Vec::new()], [0, 0]);
        for size in sizes {
            let smaller = usize::from(totals[1] < totals[0]);
            halves[smaller].push(size);
            totals[smaller] += size;
        }
        let blocks = (0..totals[0] + totals[1]).map(|rank| (rank, 1)).collect();
        self.add_urn(&Urn { blocks, draws: totals[0] as u32 });
        self.offset -= totals[0] * (totals[0] - 1) / 2;
        self.range += ((totals[0] + totals[1]) as f64).powi(2);
        self.inversions
            .extend(halves.into_iter().filter(|half| half.len() > 1).map(Inversions::new));
    }

    /// The greatest common divisor of all scores.
    fn spacing(&self) -> i64 {
        let of_urns = self.urns.keys().flat_map(|urn| urn.0.iter().map(|block| block.0));
        let listed = self.listed.iter().flat_map(|part| part.atoms.iter().map(|atom| atom.0));
        let mut spacing = i64::from(!self.inversions.is_empty());
        for score in self.coins.iter().copied().chain(of_urns).chain(listed) {
            spacing = gcd(score, spacing);
            if spacing == 1 {
                break;
            }
        }
        spacing
    }
}

/// A sum is `offset` plus `spacing` times that of the parts.
pub(super) struct Parts {
    pub parts: Vec<Box<dyn Part>>,
    pub offset: i64,
    pub spacing: i64,
    /// The least and greatest sum of the parts.
    pub range: (i64, i64),
    pub is_symmetric: bool,
    /// The number of terms in all parts.
    pub size: usize,
}

/// The parts for some `copies` of an `urn`.
fn parts_of(run: &Run, meter: &mut Meter, urn: Urn, copies: u32) -> Result<Vec<Box<dyn Part>>> {
    let is_short = urn.blocks.len() <= MOST_LISTED_SCORES;
    let units: u32 = urn.blocks.iter().map(|block| block.1).sum();
    if urn.draws == 1 && (is_short || copies > 1) {
        let atom = |&(score, count): &(i64, u32)| (score, f64::from(count) / f64::from(units));
        return Ok(vec![Box::new(Atoms { atoms: urn.blocks.iter().map(atom).collect(), copies })]);
    }
    let urns = [urn];
    if f64::from(units) <= LISTED_WORK.sqrt() {
        let work = shift::law_cost(&urns).0;
        if work <= LISTED_WORK * f64::from(copies) {
            meter.charge(work)?;
            let atoms = shift::law(run, &urns)?.atoms().collect();
            return Ok(vec![Box::new(Atoms { atoms, copies })]);
        }
    }
    let [Urn { blocks, draws }] = urns;
    let part = |scores| Box::new(Draws::new(scores, draws.into())) as Box<dyn Part>;
    let mut parts: Vec<_> = (1..copies).map(|_| part(blocks.clone())).collect();
    parts.push(part(blocks));
    Ok(parts)
}

impl Parts {
    /// # Errors
    /// `TooLarge` if the sum is constant or has too many digits; `Work`, `Memory` or `Interrupted`.
    pub fn new(run: &Run, meter: &mut Meter, terms: Terms) -> Result<Self> {
        let spacing = terms.spacing();
        let Terms { offset, range, mut coins, urns, listed, inversions } = terms;
        if spacing == 0 || range > LARGEST_RANGE {
            return Err(Error::TooLarge("the scores have too many digits"));
        }
        let mut parts: Vec<Box<dyn Part>> = Vec::new();
        if !coins.is_empty() {
            coins.sort_unstable();
            let block = |tie: &[i64]| (tie[0] / spacing, tie.len() as u32);
            parts.push(Box::new(Coins(coins.chunk_by(i64::eq).map(block).collect())));
        }
        for ((mut blocks, draws), copies) in urns {
            run.check()?;
            blocks.iter_mut().for_each(|block| block.0 /= spacing);
            parts.extend(parts_of(run, meter, Urn { blocks, draws }, copies)?);
        }
        for mut part in listed {
            part.atoms.iter_mut().for_each(|atom| atom.0 /= spacing);
            parts.push(Box::new(part));
        }
        parts.extend(inversions.into_iter().map(|part| Box::new(part) as Box<dyn Part>));
        // The search for frequencies takes its bounds from the first parts.
        parts.sort_by_key(|part| std::cmp::Reverse(part.size()));
        let ranges = parts.iter().map(|part| part.range());
        Ok(Self {
            range: ranges.fold((0, 0), |sum, range| (sum.0 + range.0, sum.1 + range.1)),
            is_symmetric: parts.iter().all(|part| part.is_symmetric()),
            size: parts.iter().map(|part| part.size()).sum(),
            parts,
            offset,
            spacing,
        })
    }

    /// The steps of one pass over all parts.
    pub fn pass_work(&self) -> f64 {
        PASS_WORK * self.size as f64 + PART_WORK * self.parts.len() as f64
    }

    /// The cumulants of the parts' sum.
    ///
    /// # Errors
    /// `Work` or `Interrupted`.
    pub fn cumulants(&self, run: &Run, meter: &mut Meter, tilt: f64) -> Result<Cumulants> {
        meter.charge(self.pass_work())?;
        let add = |sum, part: &dyn Part| Ok(sum + part.cumulants(run, tilt)?);
        self.parts.iter().map(|part| &**part).try_fold(Cumulants::default(), add)
    }
}
