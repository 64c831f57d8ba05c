//! The sums that moments need, in linear time, for three matrices with a simple structure.

use super::graphs::{Cycles, Row};
use crate::numeric::square::{add_multiple, dot};
use crate::run::Run;
use crate::Result;

/// The centred matrix that is a group's `weight` within it and 0 between groups. Good for four moments.
pub fn groups(sizes: &[f64], weights: &[f64]) -> (Vec<Row>, Cycles) {
    let objects: f64 = sizes.iter().sum();
    let within: f64 =
        sizes.iter().zip(weights).map(|(size, weight)| size * (size - 1.0) * weight).sum();
    let outside = -within / (objects * (objects - 1.0));
    let row = |(&size, weight): (&f64, &f64)| Row {
        count: size,
        powers: [1, 2, 3, 4].map(|k| {
            (size - 1.0) * (weight + outside).powi(k) + (objects - size) * outside.powi(k)
        }),
        onward: [0.0; 2],
    };
    let mut rows: Vec<Row> = sizes.iter().zip(weights).map(row).collect();
    let total =
        |power: i32| rows.iter().map(|row| row.count * row.powers[0].powi(power)).sum::<f64>();
    let (totals, mut cycles) = ([total(0), total(1), total(2)], Cycles::default());
    for (row, weight) in rows.iter_mut().zip(weights) {
        let (size, inside, r) = (row.count, weight + outside, row.powers[0]);
        // The sums of 1, r and r^2 over the objects of other groups.
        let others = [0, 1, 2].map(|k| totals[k] - size * r.powi(k as i32));
        row.onward =
            [1, 2].map(|k| (size - 1.0) * inside.powi(k) * r + outside.powi(k) * others[1]);
        let paths = (size - 2.0) * inside * inside + (objects - size) * outside * outside;
        cycles.count(size * (size - 1.0), inside, paths, r);
        // Between groups the product is `base` plus `outside` times the other's r.
        let base = outside * (r - objects * outside);
        let paths = size * (base * others[0] + outside * others[1]);
        let squares =
            base * base * others[0] + outside * (2.0 * base * others[1] + outside * others[2]);
        cycles.add(&Cycles {
            triangles: outside * paths,
            doubled: outside * outside * paths,
            squares: size * squares,
            tailed: outside * paths * r,
        });
    }
    (rows, cycles)
}

/// For each of the increasing or decreasing `places`, sums over the earlier ones of `weight * (distance - mean)^k`.
fn earlier_powers<'a>(
    places: impl Iterator<Item = (f64, f64)> + 'a,
    mean: f64,
) -> impl Iterator<Item = [f64; 4]> + 'a {
    let (mut sums, mut last) = ([0.0; 4], None);
    places.map(move |(place, weight)| {
        let gap = (place - last.replace(place).unwrap_or(place)).abs();
        sums[3] += gap * (3.0 * sums[2] + gap * (3.0 * sums[1] + gap * sums[0]));
        sums[2] += gap * (2.0 * sums[1] + gap * sums[0]);
        sums[1] += gap * sums[0];
        let before = sums;
        add_multiple(&mut sums, weight, &[1.0, -mean, mean * mean, -mean * mean * mean]);
        before
    })
}

/// The distances between objects at increasing `places`, less their `mean`. Good for three moments.
pub fn line(places: &[f64], mean: f64) -> (Vec<Row>, Cycles) {
    let both_sides = |weights: &[f64], visit: &mut dyn FnMut(usize, [f64; 4], [f64; 4])| {
        let weighted = || places.iter().copied().zip(weights.iter().copied());
        let above: Vec<[f64; 4]> = earlier_powers(weighted().rev(), mean).collect();
        let sides = earlier_powers(weighted(), mean).zip(above.into_iter().rev());
        sides.enumerate().for_each(|(object, (below, above))| visit(object, below, above));
    };
    let (mut rows, mut cycles) = (vec![Row::default(); places.len()], Cycles::default());
    both_sides(&vec![1.0; places.len()], &mut |object, below, above| {
        rows[object].count = 1.0;
        (0..3).for_each(|k| rows[object].powers[k] = below[k + 1] + above[k + 1]);
        // With this object in the middle, the long side is the sum of the others plus the mean.
        cycles.triangles += 6.0 * (below[2] * above[1] + below[1] * (above[2] + mean * above[1]));
    });
    let firsts: Vec<f64> = rows.iter().map(|row| row.powers[0]).collect();
    both_sides(&firsts, &mut |object, below, above| rows[object].onward[0] = below[1] + above[1]);
    (rows, cycles)
}

/// The steps of [`products`] for so many `kinds` and `factors`.
pub fn products_work(kinds: usize, factors: usize, order: usize) -> f64 {
    kinds as f64 * (30.0 + (factors as f64).powi(order as i32))
}

/// The matrix `sum(sign * factor of one object * factor of the other)`. Good for moments up to `order`, at most 3.
///
/// `factors` holds those of each kind in turn.
///
/// # Errors
/// `Interrupted`.
pub fn products(
    run: &Run,
    counts: &[f64],
    factors: &[f64],
    signs: &[f64],
    order: usize,
) -> Result<(Vec<Row>, Cycles)> {
    let width = signs.len();
    let kinds = || factors.chunks_exact(width).zip(counts);
    let cubic = if order > 2 { width.pow(3) } else { 0 };
    run.budget.afford(8.0 * cubic as f64)?;
    let (mut linear, mut pairs, mut triples) =
        (vec![0.0; width], vec![0.0; width * width], vec![0.0; cubic]);
    for (kind, (own, &count)) in kinds().enumerate() {
        if kind % 256 == 0 {
            run.check()?;
        }
        add_multiple(&mut linear, count, own);
        pairs
            .chunks_exact_mut(width)
            .zip(own)
            .for_each(|(sums, a)| add_multiple(sums, count * a, own));
        for (plane, a) in triples.chunks_exact_mut(width * width).zip(own) {
            plane
                .chunks_exact_mut(width)
                .zip(own)
                .for_each(|(sums, b)| add_multiple(sums, count * a * b, own));
        }
    }
    let mut cycles = Cycles::default();
    if order > 2 {
        for (a, b, c) in (0..cubic).map(|k| (k / width / width, k / width % width, k % width)) {
            let signed = |a: usize, b: usize| signs[a] * pairs[a * width + b];
            cycles.triangles += signed(a, b) * signed(b, c) * signed(c, a);
        }
    }
    // These sums include each object's entry with itself, which is taken out again.
    let (mut rows, mut signed, mut onward) = (Vec::new(), vec![0.0; width], vec![0.0; width]);
    for (kind, (own, &count)) in kinds().enumerate() {
        if kind % 256 == 0 {
            run.check()?;
        }
        (0..width).for_each(|k| signed[k] = signs[k] * own[k]);
        let form = |plane: &[f64]| {
            plane
                .chunks_exact(width)
                .zip(&signed)
                .map(|(row, a)| a * dot(row, &signed))
                .sum::<f64>()
        };
        let cubes: f64 = triples
            .chunks_exact(width * width)
            .zip(&signed)
            .map(|(plane, a)| a * form(plane))
            .sum();
        let itself = dot(own, &signed);
        let powers = [
            dot(&linear, &signed) - itself,
            form(&pairs) - itself.powi(2),
            cubes - itself.powi(3),
            0.0,
        ];
        cycles.triangles -= count * itself * (3.0 * powers[1] + itself.powi(2));
        add_multiple(&mut onward, count * powers[0], &signed);
        rows.push(Row { count, powers, onward: [-itself * powers[0], 0.0] });
    }
    rows.iter_mut().zip(kinds()).for_each(|(row, (own, _))| row.onward[0] += dot(own, &onward));
    Ok((rows, cycles))
}
