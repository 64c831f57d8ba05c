//! Small symmetric systems that may be singular, in O(p^3) steps and without allocation.

use super::square::dot;

/// A column is dependent once this share of its diagonal entry is all that remains.
const DEPENDENT: f64 = 1e-10;

/// Solves `matrix * x = vector` in place, from the lower triangle, row after row.
///
/// A column that depends on earlier ones gets 0. Returns whether there was none.
///
/// ```
/// let (mut matrix, mut vector) = ([4.0, 0.0, 2.0, 2.0], [8.0, 6.0]);
/// assert!(permexact_engine::numeric::cholesky::solve(&mut matrix, &mut vector, 0.0));
/// assert_eq!(vector, [1.0, 2.0]);
/// ```
pub fn solve(matrix: &mut [f64], vector: &mut [f64], least: f64) -> bool {
    let (size, mut is_regular) = (vector.len(), true);
    // The factor replaces the matrix, with the reciprocals of its diagonal.
    for i in 0..size {
        let (earlier, row) = matrix.split_at_mut(i * size);
        for (j, other) in earlier.chunks_exact(size).enumerate() {
            row[j] = (row[j] - dot(&row[..j], other)) * other[j];
        }
        let rest = row[i] - dot(&row[..i], &row[..i]);
        let is_free = rest > least.max(DEPENDENT * row[i]);
        row[i] = if is_free { rest.sqrt().recip() } else { 0.0 };
        is_regular &= is_free;
        vector[i] = (vector[i] - dot(&row[..i], vector)) * row[i];
    }
    for i in (0..size).rev() {
        let later: f64 = (i + 1..size).map(|j| matrix[j * size + i] * vector[j]).sum();
        vector[i] = (vector[i] - later) * matrix[i * size + i];
    }
    is_regular
}
