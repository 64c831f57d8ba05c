//! Exact null distributions.

pub mod band;
pub mod enumeration;
pub mod group_sums;
mod interner;
pub mod listing;
pub mod network;
pub mod orderings;
pub mod score_sum;
pub mod shift;
pub mod sweep;
pub mod urn;
