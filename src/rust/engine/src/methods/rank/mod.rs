//! The statistics of the classical rank and permutation tests.
//!
//! Each is a [`super::question::Statistic`] of scores that the host has chosen.
//! Moments and limit laws are left to the host.

pub mod combined;
pub mod depth;
pub mod footrule;
pub mod interchange;
pub mod linear;
pub mod partial;
pub mod paths;
mod scored;
pub mod shifts;
mod smirnov;
pub mod sums;
pub mod totals;

pub use scored::Scored;
