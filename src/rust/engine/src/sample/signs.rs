//! Sums of vectors with random signs.
//!
//! The sums of every eight vectors are tabled under all signs, so a draw takes
//! one random bit for each vector and one look-up for each eight.

use crate::run::{Run, Stream};
use crate::Result;
use rand::RngCore;

/// The steps of a draw, for so many vectors of so many numbers.
pub fn work_per_draw(vectors: usize, numbers: usize) -> f64 {
    5.0 + vectors as f64 * (0.2 + 0.2 * numbers as f64)
}

/// The sums of `vectors` under all signs; a set bit of the index is a minus.
pub fn all_sums<const D: usize>(vectors: &[[f64; D]], sums: &mut Vec<[f64; D]>) {
    sums.clear();
    sums.push([0.0; D]);
    for vector in vectors {
        for place in 0..sums.len() {
            let sum = sums[place];
            sums[place] = std::array::from_fn(|k| sum[k] + vector[k]);
            sums.push(std::array::from_fn(|k| sum[k] - vector[k]));
        }
    }
}

/// So many sums of `vectors` under random signs.
///
/// # Errors
/// `Interrupted`.
pub fn draw<const D: usize>(
    run: &Run,
    stream: &mut Stream,
    vectors: &[[f64; D]],
    draws: usize,
) -> Result<Vec<[f64; D]>> {
    let (mut sums, mut table) = (vec![[0.0; D]; draws], Vec::with_capacity(256));
    for (number, eight) in vectors.chunks(8).enumerate() {
        if number % 4096 == 4095 {
            run.check()?;
        }
        all_sums(eight, &mut table);
        for sums in sums.chunks_mut(8) {
            for (sum, signs) in sums.iter_mut().zip(stream.next_u64().to_le_bytes()) {
                let part = table[usize::from(signs) & (table.len() - 1)];
                (0..D).for_each(|k| sum[k] += part[k]);
            }
        }
    }
    Ok(sums)
}
