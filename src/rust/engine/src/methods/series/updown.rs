//! The laws of runs up and down among distinct values.
//!
//! Their total follows by inserting the largest value (Andre 1884), in
//! O(n^1.5) steps. The number of long runs follows the rank of the last value
//! among those so far, in O(n^3).

use crate::methods::question::Atoms;
use crate::numeric::square::add_multiple;
use crate::run::{Meter, Run};
use crate::{algorithm, Result};

/// The law of the runs of at least `least` steps among `n` values, two or more.
pub(super) fn law(run: &Run, meter: &mut Meter, n: usize, least: usize) -> Result<Atoms> {
    let size = n as f64;
    let work = if least == 1 { 50.0 * size.powf(1.5) } else { size.powi(3) };
    meter.foresee(work)?;
    meter.charge(work)?;
    meter.record_algorithm(algorithm::RECURRENCE);
    let masses = if least == 1 { total(run, n)? } else { long(run, n, least)? };
    Ok((0..).map(f64::from).zip(masses).filter(|atom| atom.1 > 0.0).collect())
}

fn total(run: &Run, n: usize) -> Result<Vec<f64>> {
    let (mut masses, mut low, mut high) = (vec![0.0; n + 2], 1, 1);
    masses[1] = 1.0;
    for size in 3..=n {
        if size % 256 == 0 {
            run.report("Counting runs", size as f64 / n as f64);
            run.check()?;
        }
        high = (high + 2).min(size - 1);
        let (size, share, mut before) = (size as f64, (size as f64).recip(), [0.0; 2]);
        for (mass, runs) in masses[low..=high].iter_mut().zip((low as u32..).map(f64::from)) {
            let new = (runs * *mass + 2.0 * before[0] + (size - runs) * before[1]) * share;
            before = [std::mem::replace(mass, new), before[0]];
        }
        while masses[low] < f64::MIN_POSITIVE {
            (masses[low], low) = (0.0, low + 1);
        }
        while masses[high] < f64::MIN_POSITIVE {
            (masses[high], high) = (0.0, high - 1);
        }
    }
    Ok(masses)
}

/// Only sequences that end upward are held; the others are their mirror images.
fn long(run: &Run, n: usize, least: usize) -> Result<Vec<f64>> {
    let counts = (n - 1) / least + 2;
    run.budget.afford(8.0 * (least as f64 + 2.0) * n as f64 * counts as f64)?;
    // By the length of the last run, the rank of the last value, and the count of long runs.
    let mut rising = vec![vec![0.0; n * counts]; least];
    rising[0][counts] = 1.0;
    let (mut sum, mut falling) = (vec![0.0; counts], Vec::new());
    for size in 2..n {
        run.report("Counting runs", (size as f64 / n as f64).powi(2));
        run.check()?;
        falling.clear();
        falling.resize(n * counts, 0.0);
        for masses in &rising {
            let mirrored = masses[..size * counts].chunks_exact(counts).rev();
            falling
                .chunks_exact_mut(counts)
                .zip(mirrored)
                .for_each(|(a, b)| add_multiple(a, 1.0, b));
        }
        // Each length grows by one, and a run that reaches the last length is counted.
        let (longest, used) = (rising.pop().unwrap_or_default(), size * counts);
        let reaching = &mut rising[least - 2];
        reaching[..=used].rotate_right(1);
        add_multiple(&mut reaching[..used], 1.0, &longest[..used]);
        rising.insert(0, std::mem::replace(&mut falling, longest));
        // The new value is above the last one if its rank is greater.
        for masses in &mut rising {
            sum.fill(0.0);
            for rank in masses[..used + counts].chunks_exact_mut(counts) {
                for (mass, sum) in rank.iter_mut().zip(&mut sum) {
                    (*mass, *sum) = (*sum / (size + 1) as f64, *sum + *mass);
                }
            }
        }
    }
    sum.fill(0.0);
    let ranks = rising.iter().flat_map(|masses| masses.chunks_exact(counts));
    ranks.for_each(|rank| add_multiple(&mut sum, 1.0, rank));
    Ok(sum)
}
