//! Moments and limit laws.

pub mod all_pairs;
pub mod linear;
pub mod mann_whitney;
pub mod mantel;
pub mod many_to_one;
pub mod noncentral;
pub mod placements;
pub mod range;
