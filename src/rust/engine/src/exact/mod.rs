//! Exact null distributions, found without listing the arrangements.

pub mod network;
pub mod sweep;
