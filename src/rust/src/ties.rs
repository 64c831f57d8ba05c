//! The tie rule, for numbers that R turns into categories or subtracts.

use crate::call::call;
use extendr_api::prelude::*;
use permexact_engine::numeric::column::Column;
use permexact_engine::numeric::ties::Pooled;

/// For each of `values`, the number of its block of ties in increasing order.
#[extendr]
fn tie_blocks(values: &[f64], settings: List) -> List {
    call(settings, |run| {
        run.budget.afford(Pooled::BYTES_PER_OBSERVATION * values.len() as f64)?;
        let each_its_own_group = values.iter().copied().zip(0..).collect();
        let pooled = Pooled::new(each_its_own_group, values.len(), &|| run.check())?;
        let mut numbers = vec![0; values.len()];
        for (block, number) in pooled.blocks().zip(1..) {
            block.iter().for_each(|&(_, place)| numbers[place as usize] = number);
        }
        Ok(numbers.into())
    })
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

/// The sum of the `values` with each label, from 1 to the greatest of `labels`.
#[extendr]
fn label_sums(values: &[f64], labels: &[i32], settings: List) -> List {
    call(settings, |_| {
        let mut sums = vec![0.0; labels.iter().max().map_or(0, |&most| most as usize)];
        labels.iter().zip(values).for_each(|(&label, value)| sums[label as usize - 1] += value);
        Ok(sums.into())
    })
}

extendr_module! {
    mod ties;
    fn label_sums;
    fn tie_blocks;
    fn column_steps;
}
