//! What tests do when their null hypothesis is false.

pub mod fisher;
pub mod signs;
