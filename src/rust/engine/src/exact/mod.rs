//! Exact null distributions.

pub mod enumeration;
pub mod group_sums;
mod interner;
pub mod network;
pub mod score_sum;
pub mod sweep;
