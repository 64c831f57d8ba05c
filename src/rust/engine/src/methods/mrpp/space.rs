//! Objects with distances between them. Alike objects form one kind.
//!
//! One response with `v = 1`, and squared Euclidean distances, need no matrix:
//! the distances within a set of n objects sum in O(n). Others take O(n^2).

use super::triangle::{Minkowski, Triangle, OUT_OF_RANGE};
use crate::approx::mantel::Matrix;
use crate::numeric::column::Column;
use crate::run::Run;
use crate::Result;

/// From this many objects on, distances are copied only if merging alike objects halves them.
const LARGE_MATRIX: usize = 2000;

/// Totals beat a matrix of squared distances once there are this many kinds for each response.
const KINDS_PER_AXIS: usize = 16;

/// How distances follow from the kinds.
pub enum Shape<'a> {
    /// As gaps between increasing places, which are the steps of a column with the unit 1.
    Line(Column),
    /// As sums of squared gaps along axes.
    Squares(Vec<Column>),
    /// From a table.
    Table(Triangle<'a>),
}

/// The objects of a test.
pub struct Space<'a> {
    /// The kind of each object.
    pub kinds: Vec<u32>,
    /// The objects of each kind.
    pub counts: Vec<f64>,
    /// The distances between kinds.
    pub shape: Shape<'a>,
    /// What a distance of 1 is in the terms of the data.
    pub unit: f64,
}

/// An object, or some share of the objects of a kind.
pub trait Member: Copy {
    /// Its kind.
    fn kind(self) -> usize;

    /// How many objects it stands for.
    fn weight(self) -> f64;
}

impl Member for u32 {
    fn kind(self) -> usize {
        self as usize
    }

    fn weight(self) -> f64 {
        1.0
    }
}

impl Member for (u32, f64) {
    fn kind(self) -> usize {
        self.0 as usize
    }

    fn weight(self) -> f64 {
        self.1
    }
}

impl<'a> Space<'a> {
    fn new(kinds: Vec<u32>, shape: Shape<'a>, unit: f64) -> Result<Self> {
        let mut counts = vec![0.0; kinds.iter().max().map_or(0, |&most| most as usize + 1)];
        kinds.iter().for_each(|&kind| counts[kind as usize] += 1.0);
        (1e-280..1e280)
            .contains(&unit)
            .then_some(Self { kinds, counts, shape, unit })
            .ok_or(OUT_OF_RANGE)
    }

    /// One or two kinds lie on a line, whatever their `distance` means.
    fn with_few_kinds(kinds: Vec<u32>, distance: Option<f64>) -> Result<Self> {
        let steps = if distance.is_some() { vec![0.0, 1.0] } else { vec![0.0] };
        Self::new(
            kinds,
            Shape::Line(Column { steps, unit: 1.0, is_whole: true }),
            distance.unwrap_or(1.0),
        )
    }

    /// From so many `objects`' finite `responses`, one column after another, on at most `workers` threads.
    ///
    /// # Errors
    /// `Range`, `Matrix`, `Memory` or `Interrupted`.
    pub fn of_points(
        run: &Run,
        responses: &[f64],
        objects: usize,
        metric: Minkowski,
        workers: usize,
    ) -> Result<Self> {
        run.budget.afford(24.0 * responses.len() as f64 + 200.0 * objects as f64)?;
        let mut axes = Vec::new();
        for values in responses.chunks_exact(objects) {
            axes.extend(
                Some(Column::new(values, &|| run.check())?).filter(|axis| axis.span() > 0.0),
            );
        }
        let compare = |a: &usize, b: &usize| {
            let mut orders = axes.iter().map(|axis| axis.steps[*a].total_cmp(&axis.steps[*b]));
            orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
        };
        let mut order: Vec<usize> = (0..objects).collect();
        order.sort_unstable_by(compare);
        let (mut kinds, mut firsts) = (vec![0; objects], Vec::new());
        for (alike, kind) in order.chunk_by(|a, b| compare(a, b).is_eq()).zip(0..) {
            alike.iter().for_each(|&object| kinds[object] = kind);
            firsts.push(alike[0]);
        }
        axes.iter_mut()
            .for_each(|axis| axis.steps = firsts.iter().map(|&first| axis.steps[first]).collect());

        let reach = |axis: &Column| axis.unit * axis.span();
        let Some(widest) = axes.iter().max_by(|a, b| reach(a).total_cmp(&reach(b))) else {
            return Self::with_few_kinds(kinds, None);
        };
        let is_line = axes.len() == 1 && metric.v == 1.0;
        let is_squares = metric.v == 2.0
            && (axes.len() == 1 || metric.p == 2.0 && KINDS_PER_AXIS * axes.len() <= firsts.len());
        let length =
            if is_line || is_squares && firsts.len() > 2 { widest.unit } else { reach(widest) };
        axes.iter_mut().for_each(|axis| axis.unit /= length);
        let unit = length.powf(metric.v);
        if is_line {
            return Self::new(kinds, Shape::Line(axes.swap_remove(0)), unit);
        }
        if is_squares && firsts.len() > 2 {
            return Self::new(kinds, Shape::Squares(axes), unit);
        }
        let triangle = Triangle::between_points(run, &axes, metric, workers)?;
        match *triangle.entries() {
            [distance] => Self::with_few_kinds(kinds, Some(unit * distance)),
            _ => Self::new(kinds, Shape::Table(triangle), unit),
        }
    }

    /// From finite `distances` of at least 0 between so many `objects`, raised to `exponent`.
    ///
    /// # Errors
    /// As for [`Self::of_points`].
    pub fn of_distances(
        run: &Run,
        distances: &'a [f64],
        objects: usize,
        exponent: f64,
    ) -> Result<Self> {
        let given = Triangle::borrowed(objects, distances);
        let (mut kinds, mut firsts, mut largest) = (vec![u32::MAX; objects], Vec::new(), 0.0_f64);
        for first in 0..objects {
            run.check()?;
            if kinds[first] != u32::MAX {
                continue;
            }
            kinds[first] = firsts.len() as u32;
            for (&distance, other) in given.later(first).iter().zip(first + 1..) {
                largest = if distance > largest { distance } else { largest };
                // Distances need not be a metric, so a zero alone does not make two objects alike.
                if distance == 0.0
                    && (0..objects)
                        .all(|third| given.between(first, third) == given.between(other, third))
                {
                    kinds[other] = kinds[first];
                }
            }
            firsts.push(first);
        }
        if firsts.len() <= 2 {
            return Self::with_few_kinds(kinds, (largest > 0.0).then(|| largest.powf(exponent)));
        }
        // A few alike objects are not worth a copy of a large matrix.
        let copy_pays =
            firsts.len() < objects && (objects < LARGE_MATRIX || 2 * firsts.len() < objects);
        if !copy_pays && exponent == 1.0 && (1e-30..1e30).contains(&largest) {
            return Self::new((0..objects as u32).collect(), Shape::Table(given), 1.0);
        }
        let workers = run.workers_for(10.0 * distances.len() as f64);
        let triangle = Triangle::filled(run, firsts.len(), workers, |kind, row| {
            for (entry, &other) in row.iter_mut().zip(&firsts[kind + 1..]) {
                let distance = given.between(firsts[kind], other);
                *entry = (distance / largest).powf(exponent);
                if distance > 0.0 && *entry < 1e-300 {
                    return Err(OUT_OF_RANGE);
                }
            }
            Ok(())
        })?;
        Self::new(kinds, Shape::Table(triangle), largest.powf(exponent))
    }

    /// The bytes of its matrix.
    pub fn bytes(&self) -> f64 {
        match &self.shape {
            Shape::Table(triangle) => triangle.bytes(),
            _ => 0.0,
        }
    }

    /// The distance between two kinds.
    #[inline]
    pub fn between(&self, a: usize, b: usize) -> f64 {
        match &self.shape {
            Shape::Line(line) => (line.steps[a] - line.steps[b]).abs(),
            Shape::Squares(axes) => {
                axes.iter().map(|axis| ((axis.steps[a] - axis.steps[b]) * axis.unit).powi(2)).sum()
            }
            Shape::Table(triangle) => triangle.between(a, b),
        }
    }

    /// The steps that [`Self::pair_sum`] takes for so many members.
    pub fn pair_sum_work(&self, members: f64) -> f64 {
        let kinds = self.counts.len() as f64;
        let far = if kinds > 1e5 { 2.0 } else { 1.0 };
        10.0 + match &self.shape {
            Shape::Line(_) => 2.0 * far * members,
            Shape::Squares(axes) => (5.0 + 2.0 * far * members) * axes.len() as f64,
            // Few members of a large matrix miss the cache at each entry.
            Shape::Table(_) if kinds > 1000.0 => {
                5.0 * members
                    + members.min(kinds).powi(2) * (0.5 + 0.2 * (kinds / members).min(10.0))
            }
            Shape::Table(_) => 8.0 * members + 0.5 * members.min(kinds).powi(2),
        }
    }

    /// The sum of the distances over all pairs of `members`, which are in order of kind.
    ///
    /// Its rounding error is relative to the sum, however far the members lie from the other objects.
    #[inline]
    pub fn pair_sum<M: Member>(&self, members: &[M], scratch: &mut Vec<(u32, f64)>) -> f64 {
        let Some(middle) = members.get(members.len() / 2).map(|member| member.kind()) else {
            return 0.0;
        };
        match &self.shape {
            Shape::Line(Column { steps, .. }) => {
                let total: f64 = members.iter().map(|member| member.weight()).sum();
                let mut below = 0.0;
                let mut term = |member: &M| {
                    below += member.weight();
                    (steps[member.kind()] - steps[middle])
                        * member.weight()
                        * (2.0 * below - member.weight() - total)
                };
                members.chunks(256).map(|part| part.iter().map(&mut term).sum::<f64>()).sum()
            }
            Shape::Squares(axes) => {
                let of_axis = |Column { steps, unit, .. }: &Column| {
                    let add = |sums: [f64; 3], member: &M| {
                        let (gap, weight) = (steps[member.kind()] - steps[middle], member.weight());
                        [sums[0] + weight, sums[1] + weight * gap, sums[2] + weight * gap * gap]
                    };
                    let parts = members.chunks(256).map(|part| part.iter().fold([0.0; 3], add));
                    let [count, sum, squares] =
                        parts.fold([0.0; 3], |a, b| [a[0] + b[0], a[1] + b[1], a[2] + b[2]]);
                    unit * unit * (count * squares - sum * sum)
                };
                axes.iter().map(of_axis).sum()
            }
            Shape::Table(triangle) => {
                let alike = members.chunk_by(|a, b| a.kind() == b.kind());
                scratch.clear();
                scratch.extend(alike.map(|alike| {
                    (
                        alike[0].kind() as u32,
                        alike.iter().map(|member| member.weight()).sum::<f64>(),
                    )
                }));
                let of_row = |(place, &(kind, weight)): (usize, &(u32, f64))| {
                    let (row, mut lanes) = (triangle.later(kind as usize), [0.0; 4]);
                    let term =
                        |&(other, weight): &(u32, f64)| weight * row[(other - kind - 1) as usize];
                    let fours = scratch[place + 1..].chunks_exact(4);
                    let rest: f64 = fours.remainder().iter().map(term).sum();
                    fours.for_each(|four| (0..4).for_each(|lane| lanes[lane] += term(&four[lane])));
                    weight * ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3]) + rest)
                };
                scratch.iter().enumerate().map(of_row).sum()
            }
        }
    }
}

impl Matrix for Space<'_> {
    fn counts(&self) -> &[f64] {
        &self.counts
    }

    fn later<'a>(&'a self, kind: usize, buffer: &'a mut Vec<f64>) -> &'a [f64] {
        if let Shape::Table(triangle) = &self.shape {
            return triangle.later(kind);
        }
        buffer.clear();
        buffer.extend((kind + 1..self.counts.len()).map(|other| self.between(kind, other)));
        buffer
    }
}
