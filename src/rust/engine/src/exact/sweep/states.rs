//! The storage of one node's states, by columns so that loops over them vectorise.

use super::design::Design;
use crate::run::filled;
use crate::Result;

/// Makes room for so many states, if the memory budget allows.
pub(super) type Allocate<'a> = &'a dyn Fn(usize) -> Result<States>;

/// The states of one node.
#[derive(Default)]
pub(super) struct States {
    /// One column of codes after another.
    pub codes: Vec<u32>,
    /// The probability of each state, with those of its mirror images.
    pub masses: Vec<f64>,
}

impl States {
    /// Room for `len` states of so many `columns`.
    pub fn zeroed(columns: usize, len: usize) -> Result<Self> {
        Ok(Self { codes: filled(0, columns * len)?, masses: filled(0.0, len)? })
    }

    /// The codes of one comparison, for all states.
    pub fn column(&self, column: usize) -> &[u32] {
        &self.codes[column * self.masses.len()..][..self.masses.len()]
    }

    /// The bytes that one state takes.
    pub fn bytes_each(design: &Design) -> f64 {
        (8 + 4 * design.comparisons.len()) as f64
    }
}
