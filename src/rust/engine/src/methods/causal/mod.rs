//! Inference that rests on how treatment was assigned.

pub mod assignments;
pub mod bootstrap;
pub mod estimator;
pub mod precise;
pub mod randomization;
mod unit_sums;
pub mod worst;
