//! The permexact engine: permutation inference with no knowledge of R.
//!
//! Each of `methods`, `exact`, `sample`, `approx`, `run` and `numeric` uses
//! only the ones after it.

#![warn(missing_docs)]

pub mod algorithm;
mod alternative;
pub mod approx;
mod error;
pub mod exact;
pub mod methods;
pub mod numeric;
pub mod run;
pub mod sample;
mod tail;

pub use alternative::Alternative;
pub use error::{Error, Result};
pub use tail::{Sides, Tail};
