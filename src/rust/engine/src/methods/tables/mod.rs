//! Tests on tables of counts, conditional on their margins.
//!
//! Each test is a [`Statistic`]: its exact tail comes from the network or from
//! the law of one count, and its random values from random tables. Limit laws
//! are chi-squared or normal, and are left to the host.

pub(crate) mod cell_sum;
pub mod cochran;
pub mod count_sum;
pub mod discrepancy;
pub mod fit;
pub mod mean_scores;
mod measure;
pub mod multiway;
mod multiway_walk;
pub mod odds;
pub mod ordinal;
mod ordinal_walk;
pub mod pairs;
pub mod quadratic;
pub mod supremum;
mod table;
pub mod weighted;

use super::question::{Atoms, Key, Observed, Statistic};
pub use table::{Counts, TwoWay};
