//! The statistics of each family of tests, on the shared engines.

pub mod steel;
pub mod tables;
