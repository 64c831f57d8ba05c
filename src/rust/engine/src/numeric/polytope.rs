//! The nearest point of a polytope, by the primal active-set method.
//!
//! The normals of the active faces are kept as an orthonormal basis and a
//! triangle, so a step costs O((faces + dimension) dimension). Every point on
//! the way is feasible.

use super::square::{add_multiple, dot};
use super::Checkpoint;
use crate::Result;

/// A face blocks a step only if the step nears it by more than this share of its length.
const PARALLEL: f64 = 1e-10;

/// Steps shorter than this, relative to the target, are rounding error.
const NEGLIGIBLE: f64 = 1e-13;

/// The points `z` with `normal . z <= room` at every face. It holds the origin.
pub struct Polytope {
    /// The faces' normals of unit length, one after another.
    pub normals: Vec<f64>,
    /// The distance from the origin to each face.
    pub rooms: Vec<f64>,
}

/// The faces that a point is held to.
#[derive(Default)]
struct Active {
    faces: Vec<usize>,
    basis: Vec<Vec<f64>>,
    /// Each face's normal in terms of the basis; an upper triangle, by columns.
    triangle: Vec<Vec<f64>>,
}

impl Active {
    /// Removes from `vector` its part along the normals, and returns that part's coordinates.
    fn project(&self, vector: &mut [f64]) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.basis.len()];
        // The second pass removes what rounding left of the first.
        for _ in 0..2 {
            for (axis, coordinate) in self.basis.iter().zip(&mut coordinates) {
                let along = dot(axis, vector);
                add_multiple(vector, -along, axis);
                *coordinate += along;
            }
        }
        coordinates
    }

    fn hold(&mut self, face: usize, normal: &[f64]) {
        let mut axis = normal.to_vec();
        let mut column = self.project(&mut axis);
        let length = dot(&axis, &axis).sqrt();
        axis.iter_mut().for_each(|entry| *entry /= length);
        column.push(length);
        self.faces.push(face);
        self.basis.push(axis);
        self.triangle.push(column);
    }

    /// Lets go of the face at `place`, and restores the triangle by rotations.
    fn release(&mut self, place: usize) {
        self.faces.remove(place);
        self.triangle.remove(place);
        for row in place..self.triangle.len() {
            let (a, b) = (self.triangle[row][row], self.triangle[row][row + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            let rotated = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for column in &mut self.triangle[row..] {
                (column[row], column[row + 1]) = rotated(column[row], column[row + 1]);
            }
            self.triangle[row].pop();
            let (upper, lower) = self.basis.split_at_mut(row + 1);
            for (a, b) in upper[row].iter_mut().zip(&mut lower[0]) {
                (*a, *b) = rotated(*a, *b);
            }
        }
        self.basis.pop();
    }

    /// The multiples of the normals whose sum has these `coordinates`.
    fn multipliers(&self, mut coordinates: Vec<f64>) -> Vec<f64> {
        for (place, column) in self.triangle.iter().enumerate().rev() {
            coordinates[place] /= column[place];
            let multiplier = coordinates[place];
            add_multiple(&mut coordinates[..place], -multiplier, column);
        }
        coordinates
    }
}

impl Polytope {
    /// The point nearest to `target`.
    ///
    /// # Errors
    /// Those of `check`.
    pub fn nearest(&self, target: &[f64], check: Checkpoint) -> Result<Vec<f64>> {
        let dimension = target.len();
        let negligible = NEGLIGIBLE * dot(target, target).sqrt();
        let (mut point, mut rooms) = (vec![0.0; dimension], self.rooms.clone());
        let mut active = Active::default();
        // Taking the first face among equals rules out cycles; the bound is a safeguard.
        for _ in 0..200 + 100 * dimension {
            check()?;
            let mut step: Vec<f64> = target.iter().zip(&point).map(|(to, at)| to - at).collect();
            let coordinates = active.project(&mut step);
            let length = dot(&step, &step).sqrt();
            if length <= negligible {
                let multipliers = active.multipliers(coordinates);
                let pulling = (0..multipliers.len()).filter(|&at| multipliers[at] < -negligible);
                match pulling.min_by_key(|&at| active.faces[at]) {
                    Some(place) => active.release(place),
                    None => break,
                }
                continue;
            }
            let normals = self.normals.chunks_exact(dimension);
            let rates: Vec<f64> = normals.map(|normal| dot(normal, &step)).collect();
            let (mut share, mut blocking) = (1.0, None);
            for (face, (&rate, &room)) in rates.iter().zip(&rooms).enumerate() {
                if rate > PARALLEL * length && room < share * rate {
                    (share, blocking) = (room / rate, Some(face));
                }
            }
            add_multiple(&mut point, share, &step);
            for (room, rate) in rooms.iter_mut().zip(&rates) {
                let left = *room - share * rate;
                *room = if left > NEGLIGIBLE * *room { left } else { 0.0 };
            }
            if let Some(face) = blocking {
                active.hold(face, &self.normals[face * dimension..][..dimension]);
            }
        }
        Ok(point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaves_a_face_that_it_met_on_the_way() {
        // y <= 1 is met first, but the nearest point lies on x + y <= 3 alone.
        let half = 0.5_f64.sqrt();
        let polytope =
            Polytope { normals: vec![0.0, 1.0, half, half], rooms: vec![1.0, 3.0 * half] };
        let point = polytope.nearest(&[10.0, 6.0], &|| Ok(())).unwrap();
        assert!((point[0] - 3.5).abs() < 1e-12 && (point[1] + 0.5).abs() < 1e-12);
    }
}
