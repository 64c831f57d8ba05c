//! The paired randomization test of many samples at once (Schmeiser 1975).
//!
//! Changing some signs leaves the sum no smaller if those differences add up to
//! at most zero. Such subsets are counted by meeting in the middle, in O(2^(n/2))
//! steps a sample; larger samples get random signs.

use crate::numeric::tolerance::TOLERANCE;
use crate::run::{filled, Run, Seed};
use crate::sample::driver::p_value;
use crate::sample::signs::{all_sums, draw};
use crate::Result;

/// Samples in one task. Changing it changes every seeded result.
const BATCH: usize = 64;

/// The sums of all subsets of `values`, in increasing order.
fn subset_sums(values: &[f64], sums: &mut Vec<f64>, merged: &mut Vec<f64>) {
    sums.clear();
    sums.push(0.0);
    for value in values {
        merged.clear();
        let (count, mut without, mut with) = (sums.len(), 0, 0);
        while without < count && with < count {
            let (plain, added) = (sums[without], sums[with] + value);
            merged.push(plain.min(added));
            (without, with) =
                (without + usize::from(plain <= added), with + usize::from(plain > added));
        }
        merged.extend(&sums[without..]);
        merged.extend(sums[with..].iter().map(|sum| sum + value));
        std::mem::swap(sums, merged);
    }
}

fn margin(sample: &[f64]) -> f64 {
    TOLERANCE * sample.iter().map(|x| x.abs()).sum::<f64>()
}

fn exact_p_value(sample: &[f64], [low, high, merged]: &mut [Vec<f64>; 3]) -> f64 {
    let (first, second) = sample.split_at(sample.len() / 2);
    subset_sums(first, low, merged);
    subset_sums(second, high, merged);
    let (margin, mut partners, mut count) = (margin(sample), high.len(), 0);
    for sum in low.iter() {
        while partners > 0 && sum + high[partners - 1] > margin {
            partners -= 1;
        }
        count += partners;
    }
    count as f64 / (low.len() * high.len()) as f64
}

/// The upper p-value of each of the samples of `n` `differences`: exact, or from so many seeded draws.
///
/// # Errors
/// `Interrupted`.
pub fn p_values(
    run: &Run,
    differences: &[f64],
    n: usize,
    simulation: Option<(usize, Seed)>,
) -> Result<Vec<f64>> {
    let batches: Vec<&[f64]> = differences.chunks(n * BATCH).collect();
    let of_batch = |scratch: &mut [Vec<f64>; 3], batch: usize| {
        let samples = batches[batch].chunks_exact(n);
        let Some((draws, seed)) = simulation else {
            return Ok(samples.map(|sample| exact_p_value(sample, scratch)).collect());
        };
        let mut stream = seed.stream(batch as u64);
        let drawn = |sample: &[f64]| {
            run.check()?;
            let least = sample.iter().sum::<f64>() - margin(sample);
            let vectors: Vec<[f64; 1]> = sample.iter().map(|&x| [x]).collect();
            let sums = draw(run, &mut stream, &vectors, draws)?;
            Ok(p_value(sums.iter().filter(|sum| sum[0] >= least).count() as u64, draws as u64))
        };
        samples.map(drawn).collect::<Result<Vec<f64>>>()
    };
    let workers = run.workers_for(20.0 * (n * differences.len()) as f64);
    Ok(run.map(batches.len(), workers, Default::default, of_batch)?.concat())
}

/// So many signs of a sample are changed; the rest stay as drawn.
const MOST_CHANGED: usize = 16;

/// The counts of the sizes of each sample's signed sums, in so many `cells` of unit width.
///
/// The last cell takes all larger sums.
///
/// # Errors
/// `Memory` or `Interrupted`.
pub fn histogram(run: &Run, differences: &[f64], n: usize, cells: usize) -> Result<Vec<f64>> {
    let (mut counts, mut sums) = (filled(0.0, cells)?, Vec::new());
    for sample in differences.chunks_exact(n) {
        run.check()?;
        // The sizes repeat under opposite signs, so one sign at least is kept.
        let (changed, kept) = sample.split_at(MOST_CHANGED.min(n - 1));
        all_sums(&changed.iter().map(|&x| [x]).collect::<Vec<_>>(), &mut sums);
        let rest: f64 = kept.iter().sum();
        sums.iter().for_each(|sum| counts[((sum[0] + rest).abs() as usize).min(cells - 1)] += 1.0);
    }
    Ok(counts)
}
