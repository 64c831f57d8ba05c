//! Numerical building blocks with no statistical design in them.

pub mod cholesky;
pub mod column;
pub mod compensated;
pub(crate) mod fits;
pub mod histogram;
pub mod hypergeometric;
pub mod lattice;
pub mod normal;
pub mod polytope;
pub mod quadrature;
pub mod root;
pub mod selection;
pub mod simd;
pub mod square;
pub mod ties;
pub mod tolerance;
pub mod unimodal;

/// Called between stretches of long work; an error ends that work.
pub type Checkpoint<'a> = &'a dyn Fn() -> crate::Result<()>;
