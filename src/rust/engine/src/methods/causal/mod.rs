//! Inference that rests on how treatment was assigned.

pub mod assignments;
pub mod bootstrap;
pub mod estimator;
pub mod randomization;
pub mod worst;
