//! The tie rule, for numbers that R turns into categories or subtracts.

use crate::call::call;
use extendr_api::prelude::*;
use permexact_engine::numeric::column::Column;
use permexact_engine::numeric::ties::{block_numbers, Pooled};

/// For each of `values`, the number of its block of ties in increasing order.
#[extendr]
fn tie_blocks(values: &[f64], settings: List) -> List {
    call(settings, |run| {
        run.budget.afford(Pooled::BYTES_PER_OBSERVATION * values.len() as f64)?;
        Ok(block_numbers(values, &|| run.check())?.into())
    })
}

/// The same for a few values, none of them NaN, without the cost of setting up a call.
#[extendr]
fn short_tie_blocks(values: &[f64]) -> Vec<i32> {
    block_numbers(values, &|| Ok(())).unwrap_or_default()
}

/// Finite `values` as `steps` of a `unit` from some origin; whole steps if they lie on a lattice.
#[extendr]
fn column_steps(values: &[f64], settings: List) -> List {
    call(settings, |run| {
        run.budget.afford(2.0 * Pooled::BYTES_PER_OBSERVATION * values.len() as f64)?;
        let Column { steps, unit, .. } = Column::new(values, &|| run.check())?;
        Ok(list!(steps = steps, unit = unit).into())
    })
}

extendr_module! {
    mod ties;
    fn tie_blocks;
    fn short_tie_blocks;
    fn column_steps;
}
