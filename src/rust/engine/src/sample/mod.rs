//! Random arrangements, and the one driver that simulates with them.

pub mod allocation;
pub mod counts;
pub mod design;
pub mod dice;
pub mod driver;
pub mod precise;
pub mod shuffle;
pub mod signs;
pub mod splits;
pub mod tables;
pub mod totals;
mod urn;
pub mod walk;
