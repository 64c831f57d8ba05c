//! The network of a two-way table whose statistic adds a convex term for each cell.
//!
//! Fisher's, Pearson's and the likelihood ratio statistic are of this kind, and
//! most of their tables lie far in the tail. A column is dealt row by row, and a
//! partial column is skipped, with its known probability, once the shortest
//! completion passes the cutoff. That bound frees the later columns from their
//! totals, so it is a sum over rows and needs only tables of one variable. It is
//! nearly tight if each column's terms are least near a common multiple of its total.

use super::columns::dealing_order;
use super::partitions::Partitions;
use super::{Edges, Network};
use crate::numeric::unimodal::{Count, Law};
use crate::run::{Meter, Run};
use crate::{Error, Result};
use std::ops::Range;

/// Equal rows up to this total are dealt together, each partition once.
const LARGEST_TWIN: u32 = 16;

/// Beyond this, the orders of a run of equal rows overflow a float.
const MOST_ROWS: usize = 150;

/// A convex function on consecutive integers.
#[derive(Clone, Default)]
struct Curve {
    first: u32,
    values: Vec<i64>,
}

impl Curve {
    #[inline]
    fn at(&self, x: u32) -> i64 {
        self.values[(x - self.first) as usize]
    }

    /// For each total up to `most`, the least sum of the two curves at arguments with that total.
    fn least_sum(&self, other: &Self, most: u32) -> Self {
        let (a, b) = (&self.values, &other.values);
        let first = self.first + other.first;
        let len = (a.len() + b.len() - 1).min((most - first) as usize + 1);
        let (mut i, mut j) = (0, 0);
        let mut values = Vec::with_capacity(len);
        values.push(a[0] + b[0]);
        while values.len() < len {
            if j + 1 == b.len() || (i + 1 < a.len() && a[i + 1] - a[i] <= b[j + 1] - b[j]) {
                i += 1;
            } else {
                j += 1;
            }
            values.push(a[i] + b[j]);
        }
        Self { first, values }
    }
}

/// A table's margins with the terms of its statistic.
pub struct Convex {
    /// In increasing order within each class.
    rows: Vec<u32>,
    classes: Vec<Range<usize>>,
    columns: Vec<u32>,
    /// By column and class: a cell's term for each count.
    terms: Vec<Vec<Curve>>,
    /// By column and class: a bound on a row's terms from that column on, for each total left.
    onward: Vec<Vec<Curve>>,
    /// The class of each of the caller's rows, and the stage of each of its columns.
    places: (Vec<usize>, Vec<usize>),
}

impl Convex {
    /// The network for these positive margins, with at least two columns.
    ///
    /// `terms(row, column, most)` lists a cell's terms for the counts `0..=most`.
    /// Rows with the same `kind` must have the same terms.
    ///
    /// # Errors
    /// `Work`, `Memory`, `TooLarge` or `Interrupted`.
    pub fn new(
        run: &Run,
        meter: &mut Meter,
        (rows, columns): (&[u32], &[u32]),
        kind: impl Fn(usize) -> u32,
        terms: impl Fn(usize, usize, u32) -> Vec<i64>,
    ) -> Result<Self> {
        if rows.len() > MOST_ROWS {
            return Err(Error::TooLarge("both margins have more than 150 categories"));
        }
        let mut row_order: Vec<usize> = (0..rows.len()).collect();
        row_order.sort_by_key(|&row| (kind(row), rows[row]));
        let (mut classes, mut class_of) = (Vec::new(), vec![0; rows.len()]);
        for same in row_order.chunk_by(|&a, &b| kind(a) == kind(b)) {
            same.iter().for_each(|&row| class_of[row] = classes.len());
            let start = classes.last().map_or(0, |class: &Range<usize>| class.end);
            classes.push(start..start + same.len());
        }
        let largest: Vec<usize> = classes.iter().map(|class| row_order[class.end - 1]).collect();
        let entries = 2.0
            * columns.len() as f64
            * largest.iter().map(|&row| f64::from(rows[row]) + 8.0).sum::<f64>();
        run.budget.afford(4.0 * 8.0 * entries)?;
        meter.foresee(20.0 * entries)?;
        meter.charge(4.0 * entries)?;

        let column_order = dealing_order(rows.len(), columns);
        let mut stage_of = vec![0; columns.len()];
        let (mut all_terms, mut onward) = (Vec::new(), Vec::<Vec<Curve>>::new());
        for (stage, &column) in column_order.iter().enumerate().rev() {
            run.check()?;
            stage_of[column] = stage;
            let curve = |&row: &usize| Curve {
                first: 0,
                values: terms(row, column, rows[row].min(columns[column])),
            };
            let curves: Vec<Curve> = largest.iter().map(curve).collect();
            onward.push(match onward.last() {
                Some(later) => (0..curves.len())
                    .map(|i| curves[i].least_sum(&later[i], rows[largest[i]]))
                    .collect(),
                None => curves.clone(),
            });
            all_terms.push(curves);
        }
        all_terms.reverse();
        onward.reverse();
        Ok(Self {
            rows: row_order.iter().map(|&row| rows[row]).collect(),
            classes,
            columns: column_order.iter().map(|&column| columns[column]).collect(),
            terms: all_terms,
            onward,
            places: (class_of, stage_of),
        })
    }

    /// The term of a `count` in the caller's `row` and `column`.
    pub fn term(&self, row: usize, column: usize, count: u32) -> i64 {
        self.terms[self.places.1[column]][self.places.0[row]].at(count)
    }

    /// A lower bound on the statistic.
    pub fn least(&self) -> i64 {
        let of_class = |(class, onward): (&Range<usize>, &Curve)| -> i64 {
            self.rows[class.clone()].iter().map(|&total| onward.at(total)).sum()
        };
        self.classes.iter().zip(&self.onward[0]).map(of_class).sum()
    }
}

/// Neighbouring rows of one class with the same total left.
struct Twins<'a> {
    rows: Range<usize>,
    terms: &'a Curve,
    later: &'a Curve,
    /// For each count that these rows take, the least that they add from this column on.
    least: Curve,
    /// The same for all rows after them.
    least_after: Curve,
}

/// What one level of the recursion reuses.
#[derive(Default)]
struct Buffers {
    law: Law,
    partitions: Vec<Option<Partitions>>,
}

/// A column that is partly dealt.
#[derive(Clone, Copy)]
struct Partial {
    /// The values still to deal, and the places left for them.
    size: u32,
    room: u32,
    probability: f64,
    /// The terms of the cells dealt, and the bound on their rows' later terms.
    terms: i64,
    later: i64,
}

struct Dealing<'a, 'e, 'r> {
    network: &'a Convex,
    node: &'a [u32],
    left: Vec<u32>,
    child: Vec<u32>,
    slack: i64,
    edges: &'e mut Edges<'r>,
}

impl Network for Convex {
    fn stages(&self) -> usize {
        self.columns.len() - 1
    }

    fn root(&self) -> Vec<u32> {
        self.rows.clone()
    }

    fn edges(&self, stage: usize, node: &[u32], slack: i64, edges: &mut Edges) -> Result<()> {
        let size = self.columns[stage];
        let mut runs: Vec<Twins> = Vec::with_capacity(node.len());
        for (index, class) in self.classes.iter().enumerate() {
            let (terms, later) = (&self.terms[stage][index], &self.onward[stage + 1][index]);
            let mut start = class.start;
            for same in node[class.clone()].chunk_by(|a, b| a == b && *a <= LARGEST_TWIN) {
                let total = same[0];
                let first = total.saturating_sub(later.values.len() as u32 - 1);
                let values =
                    (first..=total.min(size)).map(|x| terms.at(x) + later.at(total - x)).collect();
                let one = Curve { first, values };
                let more = same[1..].iter().fold(None, |sum: Option<Curve>, _| {
                    Some(sum.as_ref().unwrap_or(&one).least_sum(&one, size))
                });
                let least = more.unwrap_or(one);
                edges.spend(100.0 + 6.0 * (same.len() * least.values.len()) as f64)?;
                runs.push(Twins {
                    rows: start..start + same.len(),
                    terms,
                    later,
                    least,
                    least_after: Curve::default(),
                });
                start += same.len();
            }
        }
        let (last, earlier) = runs.split_last_mut().expect("a table has rows");
        last.least_after = Curve { first: 0, values: vec![0] };
        let mut next = &*last;
        for run in earlier.iter_mut().rev() {
            run.least_after = next.least_after.least_sum(&next.least, size);
            next = run;
        }
        let mut buffers: Vec<Buffers> = runs.iter().map(|_| Buffers::default()).collect();
        let start = Partial { size, room: node.iter().sum(), probability: 1.0, terms: 0, later: 0 };
        Dealing { network: self, node, left: node.to_vec(), child: node.to_vec(), slack, edges }
            .deal(&runs, &mut buffers, start)
    }
}

impl Dealing<'_, '_, '_> {
    /// Deals the rest of the column to `runs`, which are not empty.
    fn deal(&mut self, runs: &[Twins], buffers: &mut [Buffers], partial: Partial) -> Result<()> {
        let (run, (own, buffers)) = (&runs[0], buffers.split_at_mut(1));
        let Buffers { law, partitions } = &mut own[0];
        let total = self.node[run.rows.start];
        let good = total * run.rows.len() as u32;
        let room = partial.room - good;
        law.set(Count::Hypergeometric {
            good: good.into(),
            bad: room.into(),
            draws: partial.size.into(),
        });
        self.edges.spend(20.0 + 5.0 * law.probabilities.len() as f64)?;
        let mut skipped = 0.0;

        for (taken, chance) in law.atoms() {
            let (taken, size) = (taken as u32, partial.size - taken as u32);
            let slack = self.slack - partial.terms - partial.later - run.least_after.at(size);
            if run.least.at(taken) > slack {
                skipped += chance;
                continue;
            }
            let mut go_on = |this: &mut Self, left: &[u32], share: f64| {
                let terms: i64 = left.iter().map(|&left| run.terms.at(total - left)).sum();
                let later: i64 = left.iter().map(|&left| run.later.at(left)).sum();
                if terms + later > slack {
                    skipped += chance * share;
                    return Ok(());
                }
                for (row, &left) in this.left[run.rows.clone()].iter_mut().zip(left) {
                    *row = left;
                }
                let probability = partial.probability * chance * share;
                let next = Partial {
                    size,
                    room,
                    probability,
                    terms: partial.terms + terms,
                    later: partial.later + later,
                };
                match &runs[1..] {
                    [] => this.finish(next),
                    [last] if last.rows.len() == 1 => {
                        let left = room - size;
                        this.left[last.rows.start] = left;
                        let (terms, later) =
                            (next.terms + last.terms.at(size), next.later + last.later.at(left));
                        this.finish(Partial { terms, later, ..next })
                    }
                    later_runs => this.deal(later_runs, buffers, next),
                }
            };
            if run.rows.len() == 1 {
                go_on(self, &[total - taken], 1.0)?;
                continue;
            }
            if partitions.len() <= taken as usize {
                partitions.resize_with(taken as usize + 1, || None);
            }
            let ways = match &mut partitions[taken as usize] {
                Some(ways) => ways,
                empty => {
                    empty.insert(Partitions::new(&self.node[run.rows.clone()], taken, self.edges)?)
                }
            };
            self.edges.spend(3.0 * ways.left.len() as f64)?;
            for (left, &share) in ways.left.chunks_exact(run.rows.len()).zip(&ways.probabilities) {
                go_on(self, left, share)?;
            }
        }
        self.edges.skip(partial.probability * skipped);
        Ok(())
    }

    #[inline]
    fn finish(&mut self, column: Partial) -> Result<()> {
        if !self.edges.needs_child() {
            // With one column left, the bound is that column's terms.
            return self.edges.push(&[], column.terms + column.later, column.probability);
        }
        for class in &self.network.classes {
            // An insertion sort by minima and maxima, which has no branch to mispredict.
            for row in class.clone() {
                let mut moving = self.left[row];
                for sorted in &mut self.child[class.start..row] {
                    (*sorted, moving) = (moving.min(*sorted), moving.max(*sorted));
                }
                self.child[row] = moving;
            }
        }
        self.edges.push(&self.child, column.terms, column.probability)
    }
}
