//! The statistics of each family of tests, on the shared engines.

pub mod lad;
pub mod mrpp;
pub mod question;
pub mod rank;
pub mod steel;
pub mod tables;
