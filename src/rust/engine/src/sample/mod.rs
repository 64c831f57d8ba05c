//! Random arrangements, and the one driver that simulates with them.

pub mod counts;
pub mod dice;
pub mod driver;
pub mod splits;
pub mod tables;
mod urn;
