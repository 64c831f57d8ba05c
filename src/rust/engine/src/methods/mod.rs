//! The statistics of each family of tests, on the shared engines.

pub mod causal;
pub mod fit;
pub mod lad;
pub mod many;
pub mod mrpp;
pub mod power;
mod precise;
pub mod question;
pub mod rank;
pub mod series;
mod statistic;
pub mod steel;
pub mod subgroup;
pub mod tables;
pub mod tally;
pub mod weighted;
