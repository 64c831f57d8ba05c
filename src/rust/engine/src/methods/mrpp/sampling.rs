//! Delta for random allocations, by whichever of two kernels costs less.
//!
//! One lists each group's members and sums their distances: O(N) on a line or
//! from totals, and otherwise the sum of the squared group sizes. The other
//! suits few, large groups. It tables the 256 subset sums of every eight
//! distances in a row, once for all draws of a chunk (Arlazarov, Dinic, Kronrod
//! and Faradzev 1970), so that a draw takes eight distances in one look-up and
//! the matrix passes through the cache only once.

use super::space::Shape;
use super::triangle::Triangle;
use super::Mrpp;
use crate::numeric::simd::vectorised;
use crate::run::{filled, Run, Stream};
use crate::Result;

/// The objects whose memberships fill a word.
const WORD: usize = 64;

/// The steps of one word of one row for one draw, with its share of the tables; fitted to timings.
const WORD_WORK: f64 = 7.0;

/// The draws of a chunk, as the driver makes them.
const CHUNK: f64 = 512.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kernel {
    Lists,
    Subsets,
}

impl Kernel {
    pub fn best(test: &Mrpp) -> Self {
        let applies = matches!(test.space.shape, Shape::Table(_)) && test.design.groups() <= 256;
        if applies && Self::Subsets.cost(test).0 < Self::Lists.cost(test).0 {
            Self::Subsets
        } else {
            Self::Lists
        }
    }

    /// The steps of a draw, and the bytes of a thread.
    pub fn cost(self, test: &Mrpp) -> (f64, f64) {
        let (allocation, objects) = (&test.design.allocation, test.space.kinds.len() as f64);
        let (work, bytes) = match self {
            Self::Lists => {
                let scored = allocation
                    .sizes
                    .iter()
                    .zip(&test.design.weights)
                    .filter(|group| *group.1 > 0.0);
                (scored.map(|(&size, _)| test.space.pair_sum_work(size.into())).sum(), 32.0)
            }
            Self::Subsets => {
                (WORD_WORK * objects * (0.5 * objects / WORD as f64 + 0.5), CHUNK + 8.0)
            }
        };
        (work + allocation.work_per_draw() + 2.0 * objects, bytes * objects)
    }

    pub fn draw(
        self,
        test: &Mrpp,
        run: &Run,
        stream: &mut Stream,
        values: &mut [f64],
    ) -> Result<()> {
        let allocation = &test.design.allocation;
        let (mut labels, mut scratch) = (allocation.first(), Vec::new());
        let mut shuffled = |labels: &mut [u32]| allocation.shuffle(stream, labels, &mut scratch);
        match (self, &test.space.shape) {
            (Self::Subsets, Shape::Table(triangle)) => {
                let mut by_object = filled(0_u8, labels.len() * values.len())?;
                for draw in 0..values.len() {
                    shuffled(&mut labels);
                    let slots = by_object[draw..].iter_mut().step_by(values.len());
                    slots.zip(&labels).for_each(|(slot, &label)| *slot = label as u8);
                }
                vectorised(
                    #[inline(always)]
                    || by_subsets(test, run, triangle, &by_object, values),
                )
            }
            _ => by_lists(test, run, &mut labels, &mut shuffled, values),
        }
    }
}

fn by_lists(
    test: &Mrpp,
    run: &Run,
    labels: &mut [u32],
    shuffled: &mut impl FnMut(&mut [u32]),
    values: &mut [f64],
) -> Result<()> {
    let (space, sizes) = (&test.space, &test.design.allocation.sizes);
    let starts: Vec<u32> =
        sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size))).collect();
    let (mut members, mut ends) = (vec![0; labels.len()], starts.clone());
    let (mut scratch, mut terms) = (Vec::new(), vec![0.0; sizes.len()]);
    for value in values {
        if labels.len() > 200 {
            run.check()?;
        }
        shuffled(labels);
        ends.copy_from_slice(&starts);
        for (&label, &kind) in labels.iter().zip(&space.kinds) {
            members[ends[label as usize] as usize] = kind;
            ends[label as usize] += 1;
        }
        for (group, &weight) in
            test.design.weights.iter().enumerate().filter(|group| *group.1 > 0.0)
        {
            let own = &members[starts[group] as usize..ends[group] as usize];
            terms[group] = weight * space.pair_sum(own, &mut scratch);
        }
        *value = super::sum(&terms);
    }
    Ok(())
}

/// `labels` holds, for each object in turn, its group in every draw.
#[inline(always)]
fn by_subsets(
    test: &Mrpp,
    run: &Run,
    triangle: &Triangle,
    labels: &[u8],
    values: &mut [f64],
) -> Result<()> {
    let (kinds, groups, draws) = (&test.space.kinds, test.design.groups(), values.len());
    let mut weights = [0.0; 256];
    weights[..groups].copy_from_slice(&test.design.weights);
    let (mut members, mut sums) = (vec![0_u64; draws * groups], vec![0.0; draws]);
    let mut tables = Box::new([[0.0; 256]; WORD / 8]);
    for (word, columns) in kinds.chunks(WORD).enumerate() {
        members.fill(0);
        for (bit, labels) in labels.chunks_exact(draws).skip(word * WORD).take(WORD).enumerate() {
            for (members, &label) in members.chunks_exact_mut(groups).zip(labels) {
                members[usize::from(label)] |= 1 << bit;
            }
        }
        let rows = kinds.iter().zip(labels.chunks_exact(draws)).take(word * WORD + columns.len());
        for (object, (&kind, labels)) in rows.enumerate() {
            if object % 1024 == 0 {
                run.check()?;
            }
            // Objects are in order of kind, so later kinds are just the later objects that differ.
            let (row, mut distances) = (triangle.later(kind as usize), [0.0; WORD]);
            for (distance, &other) in
                distances.iter_mut().zip(columns).filter(|column| *column.1 > kind)
            {
                *distance = row[(other - kind - 1) as usize];
            }
            for (table, eight) in tables.iter_mut().zip(distances.chunks_exact(8)) {
                fill_subset_sums(table, eight);
            }
            for ((sum, &label), members) in
                sums.iter_mut().zip(labels).zip(members.chunks_exact(groups))
            {
                let bytes = members[usize::from(label)].to_le_bytes();
                let part = |k: usize| {
                    tables[k][usize::from(bytes[k])] + tables[k + 1][usize::from(bytes[k + 1])]
                };
                *sum += weights[usize::from(label)] * ((part(0) + part(2)) + (part(4) + part(6)));
            }
        }
        values.iter_mut().zip(&mut sums).for_each(|(value, sum)| *value += std::mem::take(sum));
    }
    Ok(())
}

#[inline(always)]
fn fill_subset_sums(table: &mut [f64; 256], eight: &[f64]) {
    let sixteen = |four: &[f64]| -> [f64; 16] {
        let (low, high) = (
            [0.0, four[0], four[1], four[0] + four[1]],
            [0.0, four[2], four[3], four[2] + four[3]],
        );
        std::array::from_fn(|subset| low[subset % 4] + high[subset / 4])
    };
    let (low, high) = (sixteen(&eight[..4]), sixteen(&eight[4..]));
    for (sums, high) in table.chunks_exact_mut(16).zip(high) {
        sums.iter_mut().zip(low).for_each(|(sum, low)| *sum = low + high);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::mrpp::design::Weighting;
    use crate::methods::mrpp::space::Space;
    use crate::methods::mrpp::triangle::Minkowski;
    use crate::methods::mrpp::Grouping;
    use crate::run::{Budget, Seed, Unattended};

    #[test]
    fn both_kernels_give_the_same_draws() {
        let run = Run::new(&Unattended, 1, Budget::default());
        let responses: Vec<f64> = (0..300_u32).map(|k| f64::from(k * k % 23 + k % 7)).collect();
        let space =
            Space::of_points(&run, &responses, 150, Minkowski { p: 3.0, v: 1.0 }, 1).unwrap();
        let (groups, strata): (Vec<u32>, Vec<u32>) =
            (0..150).map(|k| (k * 7 % 11 % 4, k % 3)).unzip();
        let grouping = Grouping {
            groups: &groups,
            strata: &strata,
            classified: 3,
            weighting: Weighting::Size,
        };
        let test = Mrpp::new(&run, space, grouping).unwrap();
        let [lists, subsets] = [Kernel::Lists, Kernel::Subsets].map(|kernel| {
            let mut values = [0.0; 9];
            kernel.draw(&test, &run, &mut Seed(1).stream(0), &mut values).unwrap();
            values
        });
        assert!(lists.iter().zip(subsets).all(|(a, b)| (a / b - 1.0).abs() < 1e-14));
    }
}
