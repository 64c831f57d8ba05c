//! Tables of three or more ways with all one-way margins fixed: mutual independence, and several judges.
//!
//! A stage deals one slice of the first way, and a node holds what is left of
//! the other margins. Slices and random tables are both made by crossing the
//! cells found so far with one margin after another.

use super::measure::Measure;
use super::multiway_walk;
use super::table::small;
use super::weighted::Steps;
use super::{Atoms, Counts, Observed, Statistic};
use crate::exact::network::draws::for_each_draw;
use crate::exact::network::{Edges, Graph, Network, LARGEST_SUM};
use crate::methods::question::law_of;
use crate::numeric::tolerance::{for_cell_sum, TOLERANCE};
use crate::run::{Meter, Run, Stream};
use crate::sample::tables::{Cell, Crossing};
use crate::sample::walk::AnyWalk;
use crate::{Error, Result, Sides, Tail};

/// A slice is dealt by a recursion with a frame for each of its cells and categories.
const DEEPEST: f64 = 1000.0;

/// What an occupied cell adds.
enum Term {
    Independence(Measure),
    /// Its count times the steps of each pair of judges, in a square matrix with so many rows.
    Pairs(Vec<i64>, usize),
    /// Its count if all judges agree.
    Unanimity,
}

/// A sum over the cells of a multiway table, less its centre.
pub struct Multiway {
    margins: Vec<Vec<u64>>,
    total: f64,
    term: Term,
    /// The weight that the value 1 stands for.
    unit: f64,
    centre: f64,
    observed: Observed,
    /// The network's integer for the value 1.
    scale: f64,
}

impl Multiway {
    fn new(counts: &Counts, term: Term) -> Self {
        let margins = counts.margins();
        let total = margins[0].iter().sum::<u64>() as f64;
        let observed = Observed { value: 0.0, tolerance: TOLERANCE * total };
        let mut statistic =
            Self { margins, total, term, unit: 1.0, centre: 0.0, observed, scale: 1.0 };
        statistic.observed.value =
            counts.cells().map(|(levels, count)| statistic.term(levels, count)).sum();
        statistic
    }

    fn centred(mut self, centre: f64) -> Self {
        self.centre = centre;
        self.observed.value -= centre;
        self
    }

    /// The distance from mutual independence by `measure`.
    pub fn independence(counts: &Counts, measure: Measure) -> Self {
        let mut statistic = Self::new(counts, Term::Independence(measure));
        let Self { margins, total, .. } = &statistic;
        // A cell's count over its expected count is at most N to the number of further ways.
        let rarest = |margin: &Vec<u64>| {
            margin.iter().filter(|&&size| size > 0).min().map_or(1.0, |&size| total / size as f64)
        };
        let ratio = match measure {
            Measure::Fisher | Measure::Ratio => 2.0 * total.ln_1p(),
            _ => margins[1..].iter().map(rarest).product(),
        };
        statistic.scale = LARGEST_SUM as f64 / (total * ratio).max(1024.0);
        statistic.observed.tolerance = for_cell_sum(statistic.observed.value, statistic.total);
        statistic
    }

    /// The agreement of all pairs of judges, by symmetric `weights` in a matrix with `height` rows.
    pub fn pairwise_agreement(counts: &Counts, weights: &[f64], height: usize) -> Self {
        let margins = counts.margins();
        let (judges, total) = (margins.len() as f64, margins[0].iter().sum::<u64>() as f64);
        let Steps { lattice, tolerance } =
            Steps::new(weights, total * judges * (judges - 1.0) / 2.0);
        let (mut earlier, mut sum) = (vec![0_i128; height], 0);
        for margin in &margins {
            for (weights, &size) in lattice.steps.chunks_exact(height).zip(margin) {
                sum += i128::from(size)
                    * weights.iter().zip(&earlier).map(|(&w, n)| i128::from(w) * n).sum::<i128>();
            }
            earlier
                .iter_mut()
                .zip(margin)
                .for_each(|(earlier, &size)| *earlier += i128::from(size));
        }
        let mut statistic =
            Self::new(counts, Term::Pairs(lattice.steps, height)).centred(sum as f64 / total);
        (statistic.unit, statistic.observed.tolerance) = (lattice.unit, tolerance);
        statistic
    }

    /// The number of subjects on whom all judges agree.
    pub fn unanimity(counts: &Counts) -> Self {
        let statistic = Self::new(counts, Term::Unanimity);
        let Self { margins, total, .. } = &statistic;
        let share = |level: usize| -> f64 {
            margins
                .iter()
                .map(|margin| margin.get(level).map_or(0.0, |&size| size as f64 / total))
                .product()
        };
        let mean = total * (0..margins[0].len()).map(share).sum::<f64>();
        statistic.centred(mean)
    }

    /// The weight that the value 1 stands for.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    fn term(&self, levels: &[u32], count: u64) -> f64 {
        match &self.term {
            Term::Independence(measure) => {
                let shares = levels
                    .iter()
                    .zip(&self.margins)
                    .map(|(&level, margin)| margin[level as usize] as f64 / self.total);
                measure.term(count, || self.total * shares.product::<f64>(), self.total, self.total)
            }
            Term::Pairs(weights, height) => {
                let with_earlier = |(judge, &level): (usize, &u32)| -> i64 {
                    levels[..judge]
                        .iter()
                        .map(|&other| weights[other as usize + height * level as usize])
                        .sum()
                };
                count as f64 * levels.iter().enumerate().map(with_earlier).sum::<i64>() as f64
            }
            Term::Unanimity if levels.iter().all(|&level| level == levels[0]) => count as f64,
            Term::Unanimity => 0.0,
        }
    }

    fn graph(&self, run: &Run, meter: &mut Meter) -> Result<Graph> {
        let margins =
            self.margins.iter().map(|margin| small(margin)).collect::<Result<Vec<_>>>()?;
        let mut slices: Vec<(u32, u32)> =
            (0..).zip(margins[0].iter().copied()).filter(|slice| slice.1 > 0).collect();
        if !matches!(self.term, Term::Independence(_)) {
            // Terms are proportional to the counts, so a slice may be one subject.
            meter.foresee(1e3 * self.total)?;
            slices =
                slices.iter().flat_map(|&(level, size)| vec![(level, 1); size as usize]).collect();
        }
        let largest = slices.iter().map(|slice| f64::from(slice.1)).fold(0.0, f64::max);
        let (mut cells, mut depth) = (1.0, 0.0);
        for margin in &margins[1..] {
            depth += cells * (2.0 + if largest > 1.0 { margin.len() as f64 } else { 0.0 });
            cells = (cells * margin.len() as f64).min(largest);
        }
        let tolerance = self.observed.tolerance * self.scale;
        let rounds = matches!(self.term, Term::Independence(_));
        if depth > DEEPEST
            || (rounds && tolerance < 16.0 * self.total.min(cells * slices.len() as f64))
        {
            return Err(Error::TooLarge("the table has too many cells"));
        }
        Graph::new(run, meter, &Slices { statistic: self, margins, slices }, tolerance as i64, None)
    }

    fn crossings(&self) -> Vec<Crossing<'_>> {
        let mut parts = self.margins[0].len() as f64;
        let mut crossings = Vec::new();
        for margin in &self.margins[1..] {
            crossings.push(Crossing::new(parts, margin));
            parts *= margin.len() as f64;
        }
        crossings
    }
}

struct Slices<'a> {
    statistic: &'a Multiway,
    margins: Vec<Vec<u32>>,
    /// The level in the first way, and the size.
    slices: Vec<(u32, u32)>,
}

/// A slice that is partly dealt.
struct Dealing<'a, 'r> {
    network: &'a Slices<'a>,
    left: Vec<u32>,
    /// Cells that await a way: their levels so far, and their counts.
    pending: Vec<(Vec<u32>, u32)>,
    edges: &'a mut Edges<'r>,
}

impl Dealing<'_, '_> {
    fn deal(&mut self, value: i64, probability: f64) -> Result<()> {
        let Some((levels, size)) = self.pending.pop() else {
            return self.edges.push(&self.left, value, probability);
        };
        let Slices { statistic, margins, .. } = self.network;
        let (way, waiting) = (levels.len(), self.pending.len());
        let start: usize = margins[1..way].iter().map(Vec::len).sum();
        let urn = self.left[start..][..margins[way].len()].to_vec();
        self.edges.spend(150.0)?;
        let mut cell = [levels.as_slice(), &[0]].concat();
        for_each_draw(&urn, size, &mut |taken, chance| {
            let mut value = value;
            for (level, &count) in taken.iter().enumerate() {
                self.left[start + level] = urn[level] - count;
                cell[way] = level as u32;
                if count > 0 && cell.len() < margins.len() {
                    self.pending.push((cell.clone(), count));
                } else if count > 0 {
                    value += (statistic.term(&cell, count.into()) * statistic.scale) as i64;
                }
            }
            self.deal(value, probability * chance)?;
            self.pending.truncate(waiting);
            Ok(())
        })?;
        self.left[start..][..urn.len()].copy_from_slice(&urn);
        self.pending.push((levels, size));
        Ok(())
    }
}

impl Network for Slices<'_> {
    fn stages(&self) -> usize {
        self.slices.len()
    }

    fn root(&self) -> Vec<u32> {
        self.margins[1..].concat()
    }

    fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
        let (level, size) = self.slices[stage];
        Dealing { network: self, left: node.to_vec(), pending: vec![(vec![level], size)], edges }
            .deal(0, 1.0)
    }
}

impl Statistic for Multiway {
    fn observed(&self) -> Observed {
        self.observed
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let graph = self.graph(run, meter)?;
        law_of(run, meter, &graph, |sum| sum as f64 / self.scale - self.centre)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        let graph = self.graph(run, meter)?;
        let scaled = Observed {
            value: self.observed.value * self.scale,
            tolerance: self.observed.tolerance * self.scale,
        };
        scaled.tail_in(run, meter, graph, self.centre * self.scale, sides)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let (crossings, ways) = (self.crossings(), self.margins.len() as f64);
        let cells =
            self.margins.iter().map(|margin| margin.len() as f64).product::<f64>().min(self.total);
        let work = crossings.iter().map(|crossing| crossing.work).sum::<f64>()
            + cells * ways * (4.0 + ways / 2.0);
        (work, crossings.iter().map(Crossing::bytes).sum())
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut crossings = self.crossings();
        // The cells after each way. A cell's part is its place among those of the way before.
        let mut cells = vec![Vec::new(); self.margins.len()];
        let first = self.margins[0].iter().enumerate().filter(|(_, &count)| count > 0);
        cells[0] = first.map(|(level, &count)| Cell { part: 0, level, count }).collect();
        let mut levels = vec![0; self.margins.len()];
        for value in values {
            for (way, crossing) in crossings.iter_mut().enumerate() {
                let (earlier, later) = cells.split_at_mut(way + 1);
                later[0].clear();
                crossing.draw(
                    run,
                    stream,
                    earlier[way].iter().map(|cell| cell.count).enumerate(),
                    &mut later[0],
                )?;
            }
            *value = -self.centre;
            for (mut place, cell) in cells[levels.len() - 1].iter().enumerate() {
                for (level, cells) in levels.iter_mut().zip(&cells).rev() {
                    (*level, place) = (cells[place].level as u32, cells[place].part);
                }
                *value += self.term(&levels, cell.count);
            }
            run.check()?;
        }
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let term = |levels: &[u32], count| self.term(levels, count);
        let is_proportional = !matches!(self.term, Term::Independence(_));
        Ok(multiway_walk::of_cells(&self.margins, term, self.centre, is_proportional))
    }
}
