//! A treatment that helps only above a cutpoint of a biomarker, which may be mismeasured (Ma and Yin 2013).
//!
//! The chance of a response is `G(b1 + b2 x + b3 z 1{x > c})`.

pub mod binary;
pub mod equations;
pub mod profile;
pub mod scores;
pub mod semiparametric;

use binary::Link;
use nalgebra::Vector3;
use std::ops::Range;

/// The data but for the assignment.
pub struct Trial {
    /// The biomarker as measured, with a variance of about 1.
    pub markers: Vec<f64>,
    /// Whether each unit responded.
    pub responses: Vec<bool>,
    /// The model's `G`.
    pub link: Link,
    /// The standard deviation of the measurement's error, which may be 0.
    pub error: f64,
    /// With an error, the increasing nodes of the biomarker's working law.
    pub nodes: Vec<f64>,
    /// The mass of each.
    pub masses: Vec<f64>,
}

impl Trial {
    /// The model's three columns at a `cutpoint`, with the biomarker as measured.
    fn rows(&self, treated: &[bool], cutpoint: f64) -> Vec<Vector3<f64>> {
        let row = |(&marker, &treated): (&f64, &bool)| {
            Vector3::new(1.0, marker, f64::from(treated && marker > cutpoint))
        };
        self.markers.iter().zip(treated).map(row).collect()
    }

    /// The nodes that can have given a `marker`, with their chances if the response is ignored, up to a factor.
    fn nearby(&self, marker: f64) -> (Range<usize>, Vec<f64>) {
        let next = self.nodes.partition_point(|&node| node < marker);
        let beside = &self.nodes[next.saturating_sub(1)..self.nodes.len().min(next + 1)];
        let nearest =
            beside.iter().fold(f64::INFINITY, |least, node| least.min((node - marker).abs()));
        let reach = nearest.hypot(8.0 * self.error) * (1.0 + 1e-9);
        let [start, end] =
            [-reach, reach].map(|step| self.nodes.partition_point(|&node| node < marker + step));
        let chance = |at: usize| {
            let gap = self.nodes[at] - marker;
            self.masses[at] * (0.5 * (nearest * nearest - gap * gap) / self.error.powi(2)).exp()
        };
        (start..end, (start..end).map(chance).collect())
    }
}
