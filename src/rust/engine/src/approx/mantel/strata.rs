//! The variance and third moment when objects are shuffled only within strata.
//!
//! Split each block of both matrices into its mean, its row and column effects
//! and a rest. The statistic less its mean is then a sum of uncorrelated parts:
//! for each stratum a linear part `L` and a quadratic part `Q`, and for each pair
//! of strata a bilinear part `Z`. A product of parts has a mean only if each
//! stratum enters it twice or more, and that mean is a sum on one matrix times
//! the like sum on the other. With one object of each group in a stratum only the
//! `Z` remain, which gives the moments of Mielke and Iyer (1982).
//!
//! Strata of one composition form a class, and share the groups' side. For m cells
//! the variance costs O(m^2), and the third moment O(m^3).

use super::dense;
use super::graphs::GraphSums;
use super::Centring;
use crate::numeric::square::{add_multiple, dot, Square, BAND};
use crate::run::{filled, Run};
use crate::Result;
use std::ops::Range;

/// A matrix over cells of alike objects, stratum after stratum and class after class.
pub struct Cells<'a> {
    /// The objects in each cell.
    pub counts: Vec<f64>,
    /// The cells of each stratum, and its class.
    pub strata: Vec<(Range<usize>, usize)>,
    /// The entry between two objects, of these cells.
    pub entry: &'a dyn Fn(usize, usize) -> f64,
}

/// The block of one stratum with itself, without its row effects.
struct Inner {
    rest: Square,
    /// The sum of squares of each cell's row.
    row_squares: Vec<f64>,
    squares: f64,
    sums: GraphSums,
}

/// One of the two matrices, split into parts.
struct Side {
    counts: Vec<f64>,
    strata: Vec<(Range<usize>, usize)>,
    classes: Vec<Range<usize>>,
    inner: Vec<Inner>,
    /// The rests of the blocks between strata.
    cross: Square,
    /// For each cell: its row effects towards each class, and then within its stratum.
    effects: Vec<Vec<f64>>,
    /// For each cell and class, the sums of the squares and cubes of `cross`.
    powers: Vec<Vec<[f64; 2]>>,
}

impl Inner {
    /// Returns the centred row effects too.
    fn new(run: &Run, cells: &Cells, own: Range<usize>, order: usize) -> Result<(Self, Vec<f64>)> {
        let (counts, size) = (&cells.counts[own.clone()], own.len());
        let objects: f64 = counts.iter().sum();
        let mut rest = Square { size, entries: filled(0.0, size * size)? };
        let mut row_sums = Vec::new();
        for a in 0..size {
            run.check()?;
            let row = rest.row_mut(a);
            row.iter_mut()
                .zip(own.clone())
                .for_each(|(entry, b)| *entry = (cells.entry)(own.start + a, b));
            row_sums.push(dot(row, counts) - row[a]);
        }
        let mut effects = Centring::Rows.effects(counts, &row_sums);
        for (row, own) in rest.entries.chunks_exact_mut(size).zip(&effects) {
            for (entry, other) in row.iter_mut().zip(&effects) {
                *entry = if objects > 3.0 { *entry - (own + other) } else { 0.0 };
            }
        }
        let rows = dense::rows(run, &rest, counts)?;
        let total =
            |power: usize| rows.iter().map(|row| row.count * row.powers[power]).sum::<f64>();
        let triangles = if order > 2 && total(1) > 0.0 {
            dense::cycles(run, &rest, &rows)?.triangles
        } else {
            0.0
        };
        let mean = dot(counts, &effects) / objects;
        effects.iter_mut().for_each(|effect| *effect -= mean);
        let inner = Self {
            rest,
            row_squares: rows.iter().map(|row| row.powers[1]).collect(),
            squares: total(1),
            sums: GraphSums::without_row_effects(objects, total(1), total(2), triangles),
        };
        Ok((inner, effects))
    }
}

impl Side {
    /// The data's side has every stratum. The groups' side has one of each class, which stands for all.
    fn new(run: &Run, cells: Cells, is_data: bool, order: usize) -> Result<Self> {
        let size = cells.counts.len();
        let by_class = cells.strata.chunk_by(|a, b| a.1 == b.1);
        let classes: Vec<_> =
            by_class.map(|same| same[0].0.start..same[same.len() - 1].0.end).collect();
        let objects = |own: &Range<usize>| cells.counts[own.clone()].iter().sum::<f64>();
        let sizes: Vec<f64> = cells.strata.iter().map(|(own, _)| objects(own)).collect();
        let mut cross = Square { size, entries: filled(0.0, size * size)? };
        let (mut inner, mut effects) = (Vec::new(), vec![vec![0.0; classes.len() + 1]; size]);
        for (stratum, (own, _)) in cells.strata.iter().enumerate() {
            let (mut column_means, mut mean_effects) = (vec![0.0; size], vec![0.0; classes.len()]);
            for cell in own.clone() {
                run.check()?;
                let row = cross.row_mut(cell);
                for (other, (theirs, class)) in cells.strata.iter().enumerate() {
                    if is_data && other == stratum {
                        continue;
                    }
                    theirs.clone().for_each(|b| row[b] = (cells.entry)(cell, b));
                    let sum = dot(&row[theirs.clone()], &cells.counts[theirs.clone()]);
                    row[theirs.clone()].iter_mut().for_each(|entry| *entry -= sum / sizes[other]);
                    effects[cell][*class] += if is_data { 2.0 * sum } else { sum / sizes[other] };
                }
                add_multiple(&mut column_means, cells.counts[cell] / sizes[stratum], row);
                add_multiple(
                    &mut mean_effects,
                    cells.counts[cell] / sizes[stratum],
                    &effects[cell],
                );
            }
            let (block, own_effects) = Inner::new(run, &cells, own.clone(), order)?;
            for (cell, effect) in own.clone().zip(own_effects) {
                add_multiple(cross.row_mut(cell), -1.0, &column_means);
                add_multiple(&mut effects[cell], -1.0, &mean_effects);
                effects[cell][classes.len()] =
                    effect * if is_data { 2.0 * (sizes[stratum] - 2.0) } else { 1.0 };
            }
            inner.push(block);
        }
        let powers = |cell: usize, class: &Range<usize>| {
            let entries = cross.row(cell)[class.clone()].iter().zip(&cells.counts[class.clone()]);
            entries.fold([0.0; 2], |[squares, cubes], (d, count)| {
                [squares + count * d * d, cubes + count * d * d * d]
            })
        };
        let powers = (0..size)
            .map(|cell| classes.iter().map(|class| powers(cell, class)).collect())
            .collect();
        Ok(Self {
            counts: cells.counts,
            strata: cells.strata,
            classes,
            inner,
            cross,
            effects,
            powers,
        })
    }

    fn cells(&self, stratum: usize) -> Range<usize> {
        self.strata[stratum].0.clone()
    }

    /// The sum over the objects of one class of a power of `cross` towards another.
    fn total(&self, from: usize, to: usize, power: usize) -> f64 {
        self.classes[from]
            .clone()
            .map(|cell| self.counts[cell] * self.powers[cell][to][power - 2])
            .sum()
    }

    /// Sums over triangles whose third corner is in the class `apex`.
    ///
    /// For each pair of classes, those of three edges of `cross`; then for each
    /// class, those whose base lies within one stratum.
    fn triangles(&self, run: &Run, apex: usize) -> Result<Vec<f64>> {
        let classes = self.classes.len();
        let homes: Vec<usize> =
            (0..self.strata.len()).flat_map(|s| self.cells(s).map(move |_| s)).collect();
        let bands = self.cross.size.div_ceil(BAND);
        let of_band = |(): &mut (), band: usize| {
            run.report(
                "Computing moments",
                (apex as f64 + band as f64 / bands as f64) / classes as f64,
            );
            let mut sums = vec![0.0; classes * (classes + 1)];
            self.cross.products(band, self.classes[apex].clone(), &self.counts, |a, b, paths| {
                let ((own, first), second) = (&self.strata[homes[a]], self.strata[homes[b]].1);
                let pairs = self.counts[a] * self.counts[b] * if a == b { 0.5 } else { 1.0 };
                let term = pairs * self.cross.row(a)[b] * paths;
                sums[first * classes + second] += term;
                sums[second * classes + first] += term;
                if homes[a] == homes[b] {
                    let pairs = 2.0 * pairs - if a == b { self.counts[a] } else { 0.0 };
                    let base = self.inner[homes[a]].rest.row(a - own.start)[b - own.start];
                    sums[classes * classes + first] += pairs * base * paths;
                }
            });
            Ok(sums)
        };
        let workers = run.workers_for(dense::work(self.cross.size, 3) / classes as f64);
        let mut total = vec![0.0; classes * (classes + 1)];
        run.map(bands, workers, || (), of_band)?
            .iter()
            .for_each(|sums| add_multiple(&mut total, 1.0, sums));
        Ok(total)
    }
}

/// What the means of products over a stratum of some size are divided or multiplied by.
#[derive(Clone, Copy)]
struct Factors {
    /// Of two centred vectors.
    two: f64,
    /// Of three.
    three: f64,
    /// Of two matrices without row effects.
    rests: f64,
    /// Of a linear part and the square of a quadratic one.
    mixed: f64,
}

impl Factors {
    fn new(n: f64) -> Self {
        let above = |least: f64, value: f64| if n > least { value } else { 0.0 };
        let spread = 2.0 * (n - 2.0) / (n - 3.0);
        Self {
            two: above(1.0, 1.0 / (n - 1.0)),
            three: above(2.0, n / ((n - 1.0) * (n - 2.0))),
            rests: above(3.0, 2.0 / (n * (n - 3.0))),
            mixed: above(
                4.0,
                spread * spread * (1.0 / (n - 2.0) + 2.0 / ((n - 1.0) * (n - 4.0))) / n,
            ),
        }
    }
}

struct Parts {
    data: Side,
    design: Side,
    factors: Vec<Factors>,
    /// What each cell of the data adds to `L` in each group of its stratum.
    linear: Vec<Vec<f64>>,
}

/// The steps of [`moments`] for so many cells on the two sides, `classes` and `groups`.
pub fn work(cells: [usize; 2], classes: usize, groups: usize, order: usize) -> f64 {
    let [data, design, classes, groups] = [cells[0], cells[1], classes, groups].map(|n| n as f64);
    let splitting = 25.0 * (data * data + design * design) + data * groups * classes;
    if order <= 2 {
        return splitting;
    }
    let products = dense::work(cells[0], 3) + dense::work(cells[1], 3);
    splitting
        + products
        + 10.0 * classes * (data * data + design * design)
        + data * groups * (data + design) / 2.0
}

/// The bytes of [`moments`].
pub fn bytes(cells: [usize; 2], classes: usize) -> f64 {
    let of_side = |cells: f64| cells * (16.0 * cells + (24.0 + classes as f64) * classes as f64);
    cells.iter().map(|&cells| of_side(cells as f64)).sum()
}

/// The variance and, for an `order` past 2, the third central moment.
///
/// `design` has one stratum for each class of the `data`.
///
/// # Errors
/// `Memory` or `Interrupted`.
pub fn moments(run: &Run, data: Cells, design: Cells, order: usize) -> Result<(f64, Option<f64>)> {
    let (data, design) =
        (Side::new(run, data, true, order)?, Side::new(run, design, false, order)?);
    let size = |class: &Range<usize>| design.counts[class.clone()].iter().sum::<f64>();
    let factors = design.classes.iter().map(|class| Factors::new(size(class))).collect();
    let mut linear = Vec::new();
    for (own, class) in &data.strata {
        run.check()?;
        let row = |cell: usize| {
            design
                .cells(*class)
                .map(|group| dot(&data.effects[cell], &design.effects[group]))
                .collect()
        };
        linear.extend(own.clone().map(row));
    }
    let parts = Parts { data, design, factors, linear };
    let third =
        if order > 2 { Some(parts.third_of_one(run)? + parts.third_of_cross(run)?) } else { None };
    Ok((parts.variance(), third))
}

impl Parts {
    /// The sum over a stratum's objects and places of `term(cell, group, linear)`.
    fn over_linear(&self, stratum: usize, term: impl Fn(usize, usize, f64) -> f64) -> f64 {
        let groups = self.design.cells(self.data.strata[stratum].1);
        let of_cell = |cell: usize| {
            let terms = groups
                .clone()
                .zip(&self.linear[cell])
                .map(|(group, &l)| self.design.counts[group] * term(cell, group, l));
            self.data.counts[cell] * terms.sum::<f64>()
        };
        self.data.cells(stratum).map(of_cell).sum()
    }

    /// The sum over ordered pairs of strata of the mean of a `power` of their bilinear part.
    fn bilinear(&self, power: usize, factor: impl Fn(Factors) -> f64) -> f64 {
        let classes = self.factors.len();
        let of_pair = |(a, b): (usize, usize)| {
            self.data.total(a, b, power)
                * self.design.total(a, b, power)
                * factor(self.factors[a])
                * factor(self.factors[b])
        };
        2_f64.powi(power as i32)
            * (0..classes * classes).map(|k| of_pair((k / classes, k % classes))).sum::<f64>()
    }

    fn variance(&self) -> f64 {
        let of_stratum = |(stratum, &(_, class)): (usize, &(Range<usize>, usize))| {
            let Factors { two, rests, .. } = self.factors[class];
            two * self.over_linear(stratum, |_, _, l| l * l)
                + rests * self.data.inner[stratum].squares * self.design.inner[class].squares
        };
        self.data.strata.iter().enumerate().map(of_stratum).sum::<f64>()
            + 0.5 * self.bilinear(2, |f| f.two)
    }

    /// The terms of the third moment that hold `QQQ` or any `L`.
    fn third_of_one(&self, run: &Run) -> Result<f64> {
        let (data, design, mut sum) = (&self.data, &self.design, 0.0);
        for (stratum, (own, class)) in data.strata.iter().enumerate() {
            let (inner, theirs, groups) =
                (&data.inner[stratum], &design.inner[*class], design.cells(*class));
            let factors = self.factors[*class];
            sum += inner.sums.moment(&theirs.sums, 3);
            sum += self.over_linear(stratum, |cell, group, l| {
                let rests =
                    inner.row_squares[cell - own.start] * theirs.row_squares[group - groups.start];
                let cross = data.powers[cell].iter().zip(&design.powers[group]).zip(&self.factors);
                let cross: f64 = cross.map(|((a, b), other)| 4.0 * other.two * a[0] * b[0]).sum();
                l * (factors.three * (l * l + 3.0 * cross) + 3.0 * factors.mixed * rests)
            });
            for cell in own.clone() {
                run.check()?;
                sum += 3.0 * data.counts[cell] * self.with_two_linear(stratum, cell);
            }
        }
        Ok(sum)
    }

    /// What an object of `cell` adds to `LLQ`, and to `LLZ` over the other strata.
    fn with_two_linear(&self, stratum: usize, cell: usize) -> f64 {
        let (data, design) = (&self.data, &self.design);
        let (own, class) = &data.strata[stratum];
        let (groups, rest) = (design.cells(*class), &design.inner[*class].rest);
        let (mut across, mut within) = (vec![0.0; design.cross.size], vec![0.0; groups.len()]);
        for (place, (group, &l)) in groups.clone().zip(&self.linear[cell]).enumerate() {
            add_multiple(&mut across, design.counts[group] * l, design.cross.row(group));
            add_multiple(&mut within, design.counts[group] * l, rest.row(place));
            within[place] -= l * rest.row(place)[place];
        }
        across.iter_mut().zip(&design.counts).for_each(|(sum, count)| *sum *= count);
        within.iter_mut().zip(&design.counts[groups]).for_each(|(sum, count)| *sum *= count);
        let entries = own.clone().zip(data.inner[stratum].rest.row(cell - own.start));
        let inside = entries.map(|(other, entry)| {
            (data.counts[other] - f64::from(other == cell))
                * entry
                * dot(&within, &self.linear[other])
        });
        let outside = data.classes.iter().zip(&design.classes).zip(&self.factors).map(
            |((cells, groups), factors)| {
                let term = |other: usize| {
                    data.counts[other]
                        * data.cross.row(cell)[other]
                        * dot(&across[groups.clone()], &self.linear[other])
                };
                factors.two * cells.clone().map(term).sum::<f64>()
            },
        );
        self.factors[*class].rests * inside.sum::<f64>()
            + 2.0 * self.factors[*class].two * outside.sum::<f64>()
    }

    /// The terms `ZZZ` and `QZZ`.
    fn third_of_cross(&self, run: &Run) -> Result<f64> {
        let mut sum = 0.5 * self.bilinear(3, |f| f.three);
        let classes = self.factors.len();
        for (apex, top) in self.factors.iter().enumerate() {
            let (data, design) =
                (self.data.triangles(run, apex)?, self.design.triangles(run, apex)?);
            for (place, (data, design)) in data.iter().zip(&design).enumerate() {
                let last = self.factors[place % classes];
                let factor = self
                    .factors
                    .get(place / classes)
                    .map_or(12.0 * last.rests, |first| 8.0 * first.two * last.two);
                sum += factor * top.two * data * design;
            }
        }
        Ok(sum)
    }
}
