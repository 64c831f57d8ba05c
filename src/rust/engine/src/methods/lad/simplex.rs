//! One response, by the simplex method with long steps (Barrodale and Roberts 1973).
//!
//! A vertex fits p observations exactly. A pivot frees one of them and moves to
//! the weighted median along that edge, in O(N p). Ties are broken by a second,
//! infinitesimal response, so no vertex is visited twice.

use super::Basis;
use crate::numeric::polytope::Polytope;
use crate::numeric::square::{add_multiple, dot};
use crate::numeric::tolerance::SUM_TOLERANCE;
use crate::numeric::Checkpoint;
use crate::run::Seed;
use crate::Result;
use rand::Rng;

/// Slopes and entries of the tableau below this are rounding error.
const FLAT: f64 = 1e-10;

pub(super) struct Vertex {
    rows: usize,
    /// Column j is the change in the fit as that of the j-th fitted observation grows by 1.
    tableau: Vec<f64>,
    /// The observations that are fitted exactly.
    fitted: Vec<usize>,
    residuals: Vec<f64>,
    /// The size of the numbers that went into each residual.
    sizes: Vec<f64>,
    /// The residuals of the infinitesimal response.
    nudges: Vec<f64>,
    /// The side of each observation; 0 for the fitted ones.
    signs: Vec<f64>,
}

/// Where an observation changes sides along an edge, and its weight.
type Crossing = ((f64, f64), f64, usize);

impl Vertex {
    pub fn optimal(basis: Basis, response: &[f64], check: Checkpoint) -> Result<Self> {
        let mut stream = Seed::FIXED.stream(0);
        let mut vertex = Self {
            rows: basis.rows,
            tableau: basis.entries.to_vec(),
            fitted: Vec::new(),
            residuals: response.to_vec(),
            sizes: response.iter().map(|value| value.abs()).collect(),
            nudges: response.iter().map(|_| stream.random::<f64>() + 0.5).collect(),
            signs: vec![0.0; basis.rows],
        };
        vertex.settle();
        let (width, mut crossings) = (basis.columns().len(), Vec::new());
        // The bound is a safeguard; the caller checks the result against its dual.
        for _ in 0..1000 + 200 * width {
            check()?;
            let entering = vertex.fitted.len();
            let Some(column) = (entering < width).then_some(entering).or_else(|| vertex.steepest())
            else {
                break;
            };
            vertex.step(column, &mut crossings);
        }
        Ok(vertex)
    }

    fn column(&self, column: usize) -> &[f64] {
        &self.tableau[column * self.rows..][..self.rows]
    }

    /// How fast the other observations' deviations fall along an edge.
    fn gain(&self, column: usize) -> f64 {
        dot(&self.signs, self.column(column))
    }

    fn steepest(&self) -> Option<usize> {
        let slope = |column: usize| {
            let excess = self.gain(column).abs() - 1.0;
            (excess > FLAT)
                .then(|| (excess * excess / dot(self.column(column), self.column(column)), column))
        };
        (0..self.fitted.len())
            .filter_map(slope)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|best| best.1)
    }

    /// Rounds residuals to zero, and finds the sides.
    fn settle(&mut self) {
        for row in 0..self.rows {
            if self.residuals[row].abs() <= SUM_TOLERANCE * self.sizes[row] {
                self.residuals[row] = 0.0;
            }
            let side =
                if self.residuals[row] == 0.0 { self.nudges[row] } else { self.residuals[row] };
            self.signs[row] = side.signum();
        }
        self.fitted.iter().for_each(|&row| self.signs[row] = 0.0);
    }

    fn step(&mut self, column: usize, crossings: &mut Vec<Crossing>) {
        let (gain, is_new) = (self.gain(column), column == self.fitted.len());
        crossings.clear();
        let mut total = 0.0;
        for (row, entry) in self.column(column).iter().enumerate() {
            let rate = entry * gain.signum();
            if rate * self.signs[row] > 0.0 {
                crossings.push((
                    (self.residuals[row] / rate + 0.0, self.nudges[row] / rate),
                    rate.abs(),
                    row,
                ));
                total += rate.abs();
            }
        }
        // Passing a little weight even on a flat edge keeps the pivot away from zero.
        let wanted = 0.5 * (gain.abs() - if is_new { 0.0 } else { 1.0 });
        let row = weighted_rank(crossings, (wanted - 0.25 * FLAT).max(0.1 * FLAT * total));

        let pivot = self.column(column)[row];
        let edge: Vec<f64> = self.column(column).iter().map(|entry| entry / pivot).collect();
        for entries in self.tableau.chunks_exact_mut(self.rows) {
            let factor = entries[row];
            if factor != 0.0 {
                for (entry, along) in entries.iter_mut().zip(&edge) {
                    let changed = *entry - factor * along;
                    *entry = if changed.abs() > 0.01 * FLAT * (entry.abs() + 0.01 * factor.abs()) {
                        changed
                    } else {
                        0.0
                    };
                }
            }
        }
        self.tableau[column * self.rows..][..self.rows].copy_from_slice(&edge);
        let (residual, nudge, size) = (self.residuals[row], self.nudges[row], self.sizes[row]);
        add_multiple(&mut self.residuals, -residual, &edge);
        add_multiple(&mut self.nudges, -nudge, &edge);
        for (own, along) in self.sizes.iter_mut().zip(&edge) {
            *own = own.max((residual * along).abs()).max(size * along.abs().min(1.0));
        }
        if is_new {
            self.fitted.push(row);
        } else {
            self.fitted[column] = row;
        }
        self.settle();
    }

    pub fn dual(&self) -> Vec<f64> {
        let mut dual = self.signs.clone();
        self.fitted.iter().enumerate().for_each(|(column, &row)| dual[row] = -self.gain(column));
        dual
    }

    /// The optimal fits, as moves from this one along orthonormal directions; `None` if no edge is flat.
    ///
    /// A fit is optimal just when no residual passes to the other side of its dual value.
    fn optimal_set(&self, check: Checkpoint) -> Result<Option<(Vec<Vec<f64>>, Polytope)>> {
        let mut directions: Vec<Vec<f64>> = Vec::new();
        let mut moves = vec![false; self.rows];
        for column in (0..self.fitted.len()).filter(|&column| self.gain(column).abs() >= 1.0 - FLAT)
        {
            check()?;
            let mut direction = self.column(column).to_vec();
            moves
                .iter_mut()
                .zip(&direction)
                .for_each(|(moves, entry)| *moves |= entry.abs() > FLAT);
            for earlier in directions.iter().chain(&directions) {
                let along = dot(earlier, &direction);
                add_multiple(&mut direction, -along, earlier);
            }
            let length = dot(&direction, &direction).sqrt();
            direction.iter_mut().for_each(|entry| *entry /= length);
            directions.push(direction);
        }
        if directions.is_empty() {
            return Ok(None);
        }
        let mut polytope = Polytope { normals: Vec::new(), rooms: Vec::new() };
        for (row, side) in self.dual().into_iter().enumerate().filter(|&(row, _)| moves[row]) {
            let length = directions.iter().map(|along| along[row] * along[row]).sum::<f64>().sqrt();
            polytope
                .normals
                .extend(directions.iter().map(|along| side.signum() * along[row] / length));
            polytope.rooms.push(self.residuals[row].abs() / length);
        }
        Ok(Some((directions, polytope)))
    }

    /// The residuals of the optimal fit that has the least sum of their squares.
    pub fn least_squares(&self, check: Checkpoint) -> Result<Vec<f64>> {
        let mut residuals = self.residuals.clone();
        if let Some((directions, polytope)) = self.optimal_set(check)? {
            let target: Vec<f64> = directions.iter().map(|along| dot(along, &residuals)).collect();
            let point = polytope.nearest(&target, check)?;
            directions
                .iter()
                .zip(&point)
                .for_each(|(along, &amount)| add_multiple(&mut residuals, -amount, along));
            let moved = dot(&point, &point).sqrt();
            for (residual, size) in residuals.iter_mut().zip(&self.sizes) {
                *residual =
                    if residual.abs() > SUM_TOLERANCE * (size + moved) { *residual } else { 0.0 };
            }
        }
        Ok(residuals)
    }

    pub fn is_unique(&self, check: Checkpoint) -> Result<bool> {
        let Some((directions, mut cone)) = self.optimal_set(check)? else { return Ok(true) };
        // Any move lifts some zero residual and lowers none, so it gains on the sum of their inward normals.
        let mut inward = vec![0.0; directions.len()];
        for (normal, room) in cone.normals.chunks_exact(inward.len()).zip(&mut cone.rooms) {
            if *room == 0.0 {
                add_multiple(&mut inward, -1.0, normal);
            } else {
                *room = f64::MAX;
            }
        }
        let point = cone.nearest(&inward, check)?;
        Ok(dot(&point, &point) < FLAT)
    }
}

/// The observation at which the weights, in order of crossing, first reach `wanted`. O(N).
fn weighted_rank(mut crossings: &mut [Crossing], mut wanted: f64) -> usize {
    let order =
        |a: &Crossing, b: &Crossing| a.0 .0.total_cmp(&b.0 .0).then(a.0 .1.total_cmp(&b.0 .1));
    while crossings.len() > 1 {
        let middle = crossings.len() / 2;
        crossings.select_nth_unstable_by(middle, order);
        let (earlier, later) = crossings.split_at_mut(middle);
        let weight: f64 = earlier.iter().map(|crossing| crossing.1).sum();
        if weight >= wanted {
            crossings = earlier;
        } else {
            wanted -= weight;
            crossings = later;
        }
    }
    crossings[0].2
}
