//! Exact null distributions.

pub mod band;
pub mod enumeration;
pub mod fourier;
pub mod group_sums;
pub mod handover;
mod interner;
pub mod listing;
pub mod network;
pub mod orderings;
pub mod patterns;
mod quarters;
pub mod score_sum;
pub mod shift;
pub mod sweep;
pub mod urn;
