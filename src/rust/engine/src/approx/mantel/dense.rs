//! The sums that moments need, for any matrix. Only the cycles need it stored as a square.

use super::graphs::{Cycles, Row};
use super::{Centring, Matrix};
use crate::numeric::square::{dot, Square, BAND, PRODUCT_WORK};
use crate::run::{filled, Run};
use crate::Result;

/// The steps of the moments up to `order`, for so many `kinds`.
pub fn work(kinds: usize, order: usize) -> f64 {
    let kinds = kinds as f64;
    if order <= 2 {
        kinds.powi(2)
    } else {
        12.0 * kinds.powi(2) + 0.5 * PRODUCT_WORK * kinds.powi(3)
    }
}

/// The rows and cycles of the centred `matrix`, for moments up to `order`. `held` bytes are in use.
///
/// # Errors
/// `Memory` or `Interrupted`.
pub fn sums(
    run: &Run,
    matrix: &dyn Matrix,
    centring: Centring,
    order: usize,
    held: f64,
) -> Result<(Vec<Row>, Cycles)> {
    let counts = matrix.counts();
    if order > 2 {
        run.budget.afford(held + 8.0 * (counts.len() as f64).powi(2))?;
    }
    let effects = centring.effects(counts, &matrix.row_sums(run)?);
    if order <= 2 {
        return Ok((first_powers(run, matrix, &effects)?, Cycles::default()));
    }
    let (size, mut buffer) = (counts.len(), Vec::new());
    let mut square = Square { size, entries: filled(0.0, size * size)? };
    for kind in 0..size {
        run.check()?;
        square.row_mut(kind)[kind] = -2.0 * effects[kind];
        for (entry, other) in matrix.later(kind, &mut buffer).iter().zip(kind + 1..) {
            let centred = entry - (effects[kind] + effects[other]);
            (square.entries[kind * size + other], square.entries[other * size + kind]) =
                (centred, centred);
        }
    }
    let rows = rows(run, &square, counts)?;
    let cycles = cycles(run, &square, &rows)?;
    Ok((rows, cycles))
}

/// The rows with their first two powers alone, in one pass over a triangle.
fn first_powers(run: &Run, matrix: &dyn Matrix, effects: &[f64]) -> Result<Vec<Row>> {
    let counts = matrix.counts();
    let (mut firsts, mut seconds) = (vec![0.0; counts.len()], vec![0.0; counts.len()]);
    let (mut buffer, mut centred, mut squared) = (Vec::new(), Vec::new(), Vec::new());
    for (kind, &count) in counts.iter().enumerate() {
        if kind % 64 == 0 {
            run.check()?;
        }
        let entries = matrix.later(kind, &mut buffer).iter().zip(&effects[kind + 1..]);
        centred.clear();
        centred.extend(entries.map(|(entry, effect)| entry - (effects[kind] + effect)));
        squared.clear();
        squared.extend(centred.iter().map(|entry| entry * entry));
        let own = -2.0 * effects[kind];
        for (sums, entries, own) in
            [(&mut firsts, &centred, own), (&mut seconds, &squared, own * own)]
        {
            sums[kind] += (count - 1.0) * own + dot(entries, &counts[kind + 1..]);
            crate::numeric::square::add_multiple(&mut sums[kind + 1..], count, entries);
        }
    }
    let row = |kind: usize| Row {
        count: counts[kind],
        powers: [firsts[kind], seconds[kind], 0.0, 0.0],
        onward: [0.0; 2],
    };
    Ok((0..counts.len()).map(row).collect())
}

/// The rows of a `square` whose diagonal holds the entry between two objects of one kind.
pub(super) fn rows(run: &Run, square: &Square, counts: &[f64]) -> Result<Vec<Row>> {
    let first = |kind: usize| dot(square.row(kind), counts) - square.row(kind)[kind];
    let firsts: Vec<f64> = (0..square.size).map(first).collect();
    let row = |kind: usize| {
        if kind % 64 == 63 {
            run.check()?;
        }
        let mut row = Row { count: counts[kind], ..Row::default() };
        for (other, &entry) in square.row(kind).iter().enumerate() {
            let mut term = counts[other] - f64::from(other == kind);
            for power in 0..4 {
                term *= entry;
                row.powers[power] += term;
                if power < 2 {
                    row.onward[power] += term * firsts[other];
                }
            }
        }
        Ok(row)
    };
    (0..square.size).map(row).collect()
}

/// The cycles of such a `square`.
pub(super) fn cycles(run: &Run, square: &Square, rows: &[Row]) -> Result<Cycles> {
    let counts: Vec<f64> = rows.iter().map(|row| row.count).collect();
    let diagonal: Vec<f64> = (0..square.size).map(|kind| square.row(kind)[kind]).collect();
    let bands = square.size.div_ceil(BAND);
    let of_band = |(): &mut (), band: usize| {
        run.report("Computing moments", (band as f64 / bands as f64).powi(2));
        let mut cycles = Cycles::default();
        square.products(band, 0..square.size, &counts, |a, b, product| {
            let entry = square.row(a)[b];
            let pairs = counts[a] * if a == b { counts[a] - 1.0 } else { 2.0 * counts[b] };
            // A path through a third object does not pass either end again.
            let paths = product - entry * (diagonal[a] + diagonal[b]);
            cycles.count(pairs, entry, paths, 0.5 * (rows[a].powers[0] + rows[b].powers[0]));
        });
        Ok(cycles)
    };
    let mut total = Cycles::default();
    for cycles in run.map(bands, run.workers_for(work(square.size, 3)), || (), of_band)? {
        total.add(&cycles);
    }
    Ok(total)
}
