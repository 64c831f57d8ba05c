//! The cases in which delta is a sum along a path through a network.
//!
//! A sweep deals the kinds in order, and a node holds counts. On a line, each gap
//! adds its width for every pair that spans it; among categories, each kind adds
//! its pairs with the later ones. A table deals a whole group at each stage, or
//! for two blocks a kind of the second, and a node holds the kinds that remain.

use super::space::{Shape, Space};
use super::{Mrpp, Statistic};
use crate::exact::network::columns::{dealing_order, ln_nodes, ColumnStatistic, Columns};
use crate::exact::network::{Edges, Graph, Network, LARGEST_SUM};
use crate::methods::question::{law_of, Goal, Observed};
use crate::numeric::hypergeometric::ln_factorial;
use crate::numeric::lattice::Lattice;
use crate::numeric::tolerance::{LATTICE_TOLERANCE, ROUNDING, TOLERANCE};
use crate::run::{Meter, Run};
use crate::{Result, Sides};
use std::ops::Range;

/// Delta is counted in whole steps if they are fewer than this, so that its tolerance is at
/// most a hundredth of a step.
const MOST_STEPS: f64 = 0.01 / TOLERANCE;

/// Interchangeable groups reduce the nodes to no less than this power of their number.
const LEAST_NODE_POWER: f64 = 0.4;

/// A table of more kinds than this is hopeless.
const MOST_KINDS: usize = 64;

/// With more groups than this, a block of ties has too many ways to be dealt at once.
const FEW_GROUPS: usize = 3;

/// Parts of delta as whole numbers.
#[derive(Clone, Copy)]
struct Scale {
    factor: f64,
    /// A part this large alone takes delta past all values that matter.
    cap: f64,
    is_exact: bool,
}

impl Scale {
    #[inline]
    fn whole(self, part: f64) -> i64 {
        (part.min(self.cap) * self.factor + 0.5) as i64
    }
}

impl Mrpp<'_> {
    /// For so many `stages`, if distances are at most `largest` and multiples of any `step`.
    fn scale<G: Goal>(&self, stages: usize, largest: f64, step: Option<f64>) -> Scale {
        let quantum = step.zip(self.design.quantum).map(|(step, weight)| step * weight);
        if let Some(quantum) = quantum.filter(|quantum| largest / quantum < MOST_STEPS) {
            return Scale { factor: quantum.recip(), cap: f64::INFINITY, is_exact: true };
        }
        let cap = if G::IS_LAW { largest } else { (2.0 * self.observed.delta).max(1e-280) };
        Scale { factor: LARGEST_SUM as f64 / (cap * stages as f64), cap, is_exact: false }
    }

    fn through<G: Goal>(
        &self,
        run: &Run,
        meter: &mut Meter,
        network: &dyn Network,
        scale: Scale,
    ) -> Result<Option<G>> {
        let Observed { value, tolerance } = self.observed();
        let rounding = 0.5 * (network.stages() + 1) as f64;
        let tolerance = if scale.is_exact {
            LATTICE_TOLERANCE
        } else {
            (tolerance * scale.factor).max(rounding)
        };
        let observed = Observed { value: value * scale.factor, tolerance };
        let graph = |meter: &mut Meter| Graph::new(run, meter, network, tolerance as i64, None);
        let delta = |sum: i64| {
            if (sum as f64 - observed.value).abs() > tolerance {
                sum as f64 / scale.factor
            } else {
                value
            }
        };
        let found = G::either(
            meter,
            |meter| {
                graph(meter)
                    .and_then(|graph| observed.tail_in(run, meter, graph, 0.0, Sides::Lower))
            },
            |meter| graph(meter).and_then(|graph| law_of(run, meter, &graph, delta)),
        );
        found.map(Some)
    }

    /// `None` unless the kinds lie on a line or are all equally far apart.
    pub(super) fn by_sweep<G: Goal>(&self, run: &Run, meter: &mut Meter) -> Result<Option<G>> {
        let (kinds, design) = (self.space.counts.len(), &self.design);
        let (places, largest, step) = match &self.space.shape {
            Shape::Line(line) => (Some(&line.steps), line.span(), line.is_whole.then_some(1.0)),
            Shape::Table(triangle) => {
                let first = triangle.entries()[0];
                if triangle.entries().iter().any(|entry| (entry - first).abs() > ROUNDING * first) {
                    return Ok(None);
                }
                (None, first, Some(first))
            }
            Shape::Squares(_) => return Ok(None),
        };
        let scale = self.scale::<G>(self.space.kinds.len(), largest, step);
        if design.is_unrestricted() && kinds > 1 && design.groups() > 1 && !self.prefers_table() {
            // The lists grow with the values that delta can take, or with some root of the paths.
            let choices: f64 = self.space.counts.iter().map(|count| count.ln_1p()).sum();
            let values = if scale.is_exact { largest * scale.factor } else { f64::INFINITY };
            meter.foresee(
                (0.05 * values * self.space.kinds.len() as f64).min((choices / 6.0).exp()),
            )?;
            let mut stages: Vec<(u32, f64)> = Vec::new();
            for (kind, &count) in self.space.counts.iter().enumerate() {
                let gap = places
                    .map_or(largest, |at| at.get(kind + 1).map_or(0.0, |next| next - at[kind]));
                let singly = places.is_some() && design.groups() > FEW_GROUPS;
                stages.extend((1..if singly { count as u32 } else { 1 }).map(|_| (1, 0.0)));
                stages.push((if singly { 1 } else { count as u32 }, gap));
            }
            let (columns, gaps): (Vec<u32>, Vec<f64>) = stages.into_iter().unzip();
            let rows = &design.allocation.sizes;
            let statistic = Sweep {
                gaps,
                sizes: places.map(|_| rows.as_slice()),
                weights: &design.weights,
                classes: design.classes(),
                scale,
            };
            return self.through(
                run,
                meter,
                &Columns { rows, columns: &columns, statistic },
                scale,
            );
        }
        match places {
            Some(places) if design.is_blocked() && design.allocation.strata.len() == 2 => {
                self.through(run, meter, &Matching::new(self, places, scale), scale)
            }
            Some(places) if design.is_blocked() && design.groups() == 2 => {
                Signs::new(self, places, scale)
                    .map_or(Ok(None), |signs| self.through(run, meter, &signs, scale))
            }
            _ => Ok(None),
        }
    }

    /// Whether nodes that hold the kinds are fewer than nodes that hold the groups.
    fn prefers_table(&self) -> bool {
        let counts: Vec<u32> = self.space.counts.iter().map(|&count| count as u32).collect();
        let orders: f64 =
            self.design.classes().iter().map(|class| ln_factorial(class.len() as f64)).sum();
        let sizes = &self.design.allocation.sizes;
        // Equal counts save less than all orders of the groups.
        counts.len() <= MOST_KINDS
            && sizes.len() > 2
            && ln_nodes(&counts)
                < (ln_nodes(sizes) - orders).max(LEAST_NODE_POWER * ln_nodes(sizes))
    }

    /// `None` if the kinds are many, or enumeration would do the same work.
    pub(super) fn by_table<G: Goal>(&self, run: &Run, meter: &mut Meter) -> Result<Option<G>> {
        let (kinds, design) = (self.space.counts.len(), &self.design);
        let is_pairing = design.is_blocked() && design.allocation.strata.len() == 2;
        if !(2..=MOST_KINDS).contains(&kinds)
            || !(is_pairing || design.is_unrestricted() && design.groups() > 2)
        {
            return Ok(None);
        }
        let mut distances: Vec<f64> =
            (0..kinds * kinds).map(|k| self.space.between(k / kinds, k % kinds)).collect();
        distances.sort_by(f64::total_cmp);
        distances.dedup();
        let step = Lattice::within(&distances, 4.0 * ROUNDING).map(|lattice| lattice.unit);
        let scale = self.scale::<G>(self.space.kinds.len(), distances[distances.len() - 1], step);
        let (mut rows, mut columns): (_, Vec<(usize, u32)>) = if is_pairing {
            (self.cells(0), self.cells(1))
        } else {
            (self.cells(0), design.allocation.sizes.iter().copied().enumerate().collect())
        };
        let sizes = |cells: &[(usize, u32)]| cells.iter().map(|cell| cell.1).collect::<Vec<u32>>();
        if is_pairing
            && (columns.len() < 2
                || rows.len() > 1 && ln_nodes(&sizes(&columns)) < ln_nodes(&sizes(&rows)))
        {
            std::mem::swap(&mut rows, &mut columns);
        }
        if columns.len() < 2 {
            return Ok(None);
        }
        let columns: Vec<_> =
            dealing_order(rows.len(), &sizes(&columns)).into_iter().map(|at| columns[at]).collect();
        let statistic = Table {
            space: &self.space,
            weights: &design.weights,
            rows: &rows,
            columns: &columns,
            is_pairing,
            scale,
        };
        self.through(
            run,
            meter,
            &Columns { rows: &sizes(&rows), columns: &sizes(&columns), statistic },
            scale,
        )
    }
}

/// Groups as the rows of a table, and kinds as its columns.
struct Sweep<'a> {
    /// The distance that the pairs counted at each stage span.
    gaps: Vec<f64>,
    /// The groups' sizes on a line; `None` among categories.
    sizes: Option<&'a [u32]>,
    weights: &'a [f64],
    classes: Vec<Range<usize>>,
    scale: Scale,
}

impl ColumnStatistic for Sweep<'_> {
    fn value(&self, stage: usize, taken: &[u32], left: &[u32]) -> i64 {
        let pairs = |group: usize| {
            let behind = self.sizes.map_or(taken[group], |sizes| sizes[group] - left[group]);
            self.weights[group] * f64::from(behind) * f64::from(left[group])
        };
        self.scale.whole(self.gaps[stage] * (0..left.len()).map(pairs).sum::<f64>())
    }

    fn normalise(&self, _: usize, left: &mut [u32]) {
        self.classes.iter().for_each(|class| left[class.clone()].sort_unstable());
    }

    fn merges_many(&self, rows: &[u32]) -> bool {
        self.classes.len() + 1 < rows.len()
    }
}

/// Kinds as the rows of a table. Its columns are groups, or the kinds of a second block.
struct Table<'a> {
    space: &'a Space<'a>,
    weights: &'a [f64],
    rows: &'a [(usize, u32)],
    columns: &'a [(usize, u32)],
    is_pairing: bool,
    scale: Scale,
}

impl ColumnStatistic for Table<'_> {
    fn value(&self, stage: usize, taken: &[u32], _: &[u32]) -> i64 {
        let held = |end: usize| {
            (0..end).filter(|&row| taken[row] > 0).map(|row| (row, f64::from(taken[row])))
        };
        let towards = |kind: usize, end: usize| {
            held(end)
                .map(|(row, count)| count * self.space.between(self.rows[row].0, kind))
                .sum::<f64>()
        };
        let column = self.columns[stage].0;
        self.scale.whole(if self.is_pairing {
            self.weights[0] * towards(column, taken.len())
        } else {
            self.weights[column]
                * held(taken.len())
                    .map(|(row, count)| count * towards(self.rows[row].0, row))
                    .sum::<f64>()
        })
    }
}

/// Two blocks on a line, as for the footrule. A node holds the pairs that are complete.
struct Matching {
    /// For each object but the last: the objects of its own block and of the other before it, and the gap after it.
    stages: Vec<(u32, u32, f64)>,
    pairs: u32,
    scale: Scale,
}

impl Matching {
    fn new(test: &Mrpp, places: &[f64], scale: Scale) -> Self {
        let (kinds, first) = (&test.space.kinds, &test.design.allocation.strata[0].objects);
        let mut seen = [0, 0];
        let stage = |(two, object): (&[u32], u32)| {
            let block = usize::from(first.binary_search(&object).is_err());
            seen[block] += 1;
            let gap = places[two[1] as usize] - places[two[0] as usize];
            (seen[block] - 1, seen[1 - block], gap * test.design.weights[0])
        };
        Self {
            stages: kinds.windows(2).zip(0..).map(stage).collect(),
            pairs: first.len() as u32,
            scale,
        }
    }
}

impl Network for Matching {
    fn stages(&self) -> usize {
        self.stages.len()
    }

    fn root(&self) -> Vec<u32> {
        vec![0]
    }

    fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
        let (own, other, gap) = self.stages[stage];
        // Each waiting object of the other block has its partner among this block's unseen ones.
        let (waiting, unseen) = (other - node[0], self.pairs - own);
        for (complete, ways) in [(node[0] + 1, waiting), (node[0], unseen - waiting)] {
            if ways > 0 {
                let open = own + 1 + other - 2 * complete;
                edges.push(
                    &[complete],
                    self.scale.whole(gap * f64::from(open)),
                    f64::from(ways) / f64::from(unseen),
                )?;
            }
        }
        Ok(())
    }
}

/// Matched pairs on a line, by decreasing difference. A node holds the size of the sum of the signs.
struct Signs {
    /// For each pair but the first: its difference, and the sum by which the earlier ones exceed it.
    stages: Vec<(f64, f64)>,
    weight: f64,
    scale: Scale,
}

impl Signs {
    /// `None` unless all blocks have one midpoint.
    fn new(test: &Mrpp, places: &[f64], scale: Scale) -> Option<Self> {
        let ends = |objects: &[u32]| {
            [0, 1].map(|end| places[test.space.kinds[objects[end] as usize] as usize])
        };
        let ends: Vec<[f64; 2]> =
            test.design.allocation.strata.iter().map(|block| ends(&block.objects)).collect();
        if ends.iter().any(|own| own[0] - ends[0][0] != ends[0][1] - own[1]) {
            return None;
        }
        let mut widths: Vec<f64> = ends.iter().map(|own| own[1] - own[0]).collect();
        widths.sort_by(|a, b| b.total_cmp(a));
        let mut excess = 0.0;
        let stage = |(two, earlier): (&[f64], u32)| {
            excess += f64::from(earlier) * (two[0] - two[1]);
            (two[1], excess)
        };
        Some(Self {
            stages: widths.windows(2).zip(1..).map(stage).collect(),
            weight: test.design.weights[0],
            scale,
        })
    }
}

impl Network for Signs {
    fn stages(&self) -> usize {
        self.stages.len()
    }

    fn only_widens(&self) -> bool {
        true
    }

    fn root(&self) -> Vec<u32> {
        vec![1]
    }

    fn edges(&self, stage: usize, node: &[u32], _: i64, edges: &mut Edges) -> Result<()> {
        let (width, excess) = self.stages[stage];
        for sum in [i64::from(node[0]), -i64::from(node[0])] {
            // Both groups see the distance of two pairs; it is wider where their signs differ.
            let part = self.weight * (excess + width * (stage as i64 + 1 - sum) as f64);
            edges.push(&[(sum + 1).unsigned_abs() as u32], self.scale.whole(part), 0.5)?;
        }
        Ok(())
    }
}
