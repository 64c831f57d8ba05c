//! A tilted sum's characteristic function, at the frequencies that matter.

use super::circle::{Combs, Complex, Frequency};
use super::part::{Cumulants, Tilted, ERRORS_PER_PART};
use super::parts::Parts;
use super::scan::Scan;
use super::tilt::Tilt;
use crate::numeric::compensated::sum;
use crate::run::{Meter, Run};
use crate::{Error, Result};

/// Tilting the parts, with their series, takes about this many passes over them.
const TILTING_PASSES: f64 = 5.0;

/// The bytes that are held for each term of the parts, and for each frequency.
const TERM_BYTES: f64 = 150.0;
const NODE_BYTES: f64 = 64.0;

/// Frequencies that the host's thread may wait for, at about a millisecond.
const TASK_WORK: f64 = 1e6;

/// Products of frequencies and periods must fit an `i128`, and periods a float.
const LONGEST_PERIOD: f64 = 1e15;

/// The function of the tilted sum less its base, whose distribution is wrapped around `period`.
pub(super) struct Spectrum {
    pub tilt: Tilt,
    /// The tilted chance on either side of these sums is below `negligible`.
    pub window: (i64, i64),
    pub period: i64,
    /// A power of two that divides the period.
    pub comb_length: usize,
    /// Nodes of the first half turn with their values, doubled where they stand for a mirror image too.
    pub nodes: Vec<(i64, Complex)>,
    /// A bound on the function at all other nodes.
    pub negligible: f64,
    /// A bound on what the parts leave out of each value.
    pub value_error: f64,
}

type Factors = [Box<dyn Tilted>];

/// The node with its value as [`Spectrum::nodes`] holds it.
fn entry(Frequency { node, period }: Frequency, value: Complex) -> (i64, Complex) {
    (node, if node == 0 || 2 * node == period { value } else { 2.0 * value })
}

fn work_at(factors: &Factors, frequency: Frequency) -> f64 {
    factors.iter().map(|factor| factor.work(frequency)).sum()
}

fn at_nodes(
    run: &Run,
    factors: &Factors,
    (nodes, period): (&[i64], i64),
    work: f64,
) -> Result<Vec<(i64, Complex)>> {
    let chunk = (TASK_WORK * nodes.len() as f64 / work).max(1.0) as usize;
    let chunks: Vec<&[i64]> = nodes.chunks(chunk).collect();
    let at_node = |&node: &i64| {
        let frequency = Frequency { node, period };
        entry(frequency, factors.iter().map(|factor| factor.value(frequency)).product())
    };
    let of_chunk = |(): &mut (), index: usize| {
        run.report("Summing frequencies", index as f64 / chunks.len() as f64);
        Ok(chunks[index].iter().map(at_node).collect::<Vec<_>>())
    };
    Ok(run.map(chunks.len(), run.workers_for(work), || (), of_chunk)?.concat())
}

fn work_of_combs(factors: &Factors, combs: &Combs) -> f64 {
    let of_factor = |factor: &dyn Tilted| factor.comb_work(combs) + 3.0 * combs.len as f64;
    combs.half() as f64 * factors.iter().map(|factor| of_factor(&**factor)).sum::<f64>()
}

/// The values at all nodes, but for those below `negligible`.
fn at_combs(
    run: &Run,
    factors: &Factors,
    combs: &Combs,
    negligible: f64,
) -> Result<Vec<(i64, Complex)>> {
    let ledger = crate::run::Ledger::new(run.budget, 1.0, 0.0);
    let of_comb = |(): &mut (), comb: usize| {
        run.report("Summing frequencies", comb as f64 / combs.half() as f64);
        let mut values = factors[0].comb(run, combs, comb)?;
        for factor in &factors[1..] {
            run.check()?;
            let more = factor.comb(run, combs, comb)?;
            values.iter_mut().zip(more).for_each(|(value, factor)| *value *= factor);
        }
        let holds_mirrors = 2 * comb as i64 % combs.count == 0;
        let kept = |(tooth, value): (usize, Complex)| {
            let Frequency { node, period } = combs.frequency(comb, tooth);
            match 2 * node <= period {
                _ if value.norm_sqr() < negligible * negligible => None,
                true => Some(entry(Frequency { node, period }, value)),
                false if holds_mirrors => None,
                false => Some(entry(Frequency { node: period - node, period }, value.conj())),
            }
        };
        let nodes: Vec<(i64, Complex)> = values.into_iter().enumerate().filter_map(kept).collect();
        ledger.claim(NODE_BYTES * nodes.len() as f64)?;
        Ok(nodes)
    };
    let workers = run.workers_for(work_of_combs(factors, combs));
    Ok(run.map(combs.half(), workers, || (), of_comb)?.concat())
}

impl Spectrum {
    /// Each thing that is left out is below `exp(-depth)`.
    ///
    /// # Errors
    /// `Work`, `Memory`, `TooLarge` or `Interrupted`.
    pub fn new(
        run: &Run,
        meter: &mut Meter,
        parts: &Parts,
        tilt: Tilt,
        depth: f64,
    ) -> Result<Self> {
        run.budget.afford(TERM_BYTES * parts.size as f64)?;
        meter.foresee(TILTING_PASSES * parts.pass_work())?;
        meter.charge(TILTING_PASSES * parts.pass_work())?;
        let each_depth = depth + (parts.parts.len() as f64).ln();
        let factors = parts.parts.iter().map(|part| part.tilted(run, tilt.tilt, each_depth));
        let factors = factors.collect::<Result<Vec<_>>>()?;
        let all = || factors.iter().map(|factor| factor.cumulants());
        let cumulants = Cumulants {
            ln_mgf: sum(all().map(|each| each.ln_mgf)),
            ..all().fold(Cumulants::default(), |sum, each| sum + each)
        };
        let tilt = Tilt { cumulants, ..tilt };
        let window = tilt.window(run, meter, parts, depth)?;
        let width = (window.1 - window.0 + 1) as f64;
        if !(1.0..LONGEST_PERIOD).contains(&width) {
            return Err(Error::TooLarge("the scores have too many digits"));
        }

        let negligible = (-depth).exp();
        let combs = Combs::new(Combs::length_for(parts.size, width), width);
        let combs_work = work_of_combs(&factors, &combs);
        let value_error = ERRORS_PER_PART * negligible;
        let spectrum = |period, comb_length, nodes| {
            Ok(Self { tilt, window, period, comb_length, nodes, negligible, value_error })
        };
        let envelopes = factors.iter().filter_map(|factor| factor.envelope()).collect();
        if let Some(scan) = Scan::new(envelopes, width, depth) {
            // The scan must not cost more than it can save.
            let mut trial = Meter::new(combs_work.min(meter.left())).for_forecast();
            match scan.nodes(run, &mut trial) {
                Err(error) if error.is_out_of_reach() => {}
                nodes => {
                    let (nodes, period) = (nodes?, scan.period());
                    let work =
                        nodes.iter().map(|&node| work_at(&factors, Frequency { node, period }));
                    let work: f64 = work.sum();
                    meter.charge(trial.spent())?;
                    if work <= combs_work {
                        meter.foresee(work)?;
                        meter.charge(work)?;
                        let nodes = at_nodes(run, &factors, (&nodes, period), work)?;
                        return spectrum(period, scan.comb_length(), nodes);
                    }
                }
            }
        }
        meter.foresee(combs_work)?;
        meter.charge(combs_work)?;
        spectrum(combs.period(), combs.len, at_combs(run, &factors, &combs, negligible)?)
    }
}
