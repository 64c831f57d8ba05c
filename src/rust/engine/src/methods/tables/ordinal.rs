//! Concordant and discordant pairs: Kendall's (1938) S and Goodman and Kruskal's (1954) gamma.
//!
//! In the network a column adds its pairs with all later ones, which the node determines. With one
//! variable untied the count has a product formula, and with two rows S is a sum of scores.

use super::ordinal_walk;
use super::pairs::Passed;
use super::table::{sample_strata, sampling_cost};
use super::{Atoms, Observed, Statistic, TwoWay};
use crate::exact::fourier::Terms;
use crate::exact::handover::{self, Tails};
use crate::exact::network::columns::{ln_nodes, ColumnStatistic, Columns};
use crate::exact::network::Graph;
use crate::exact::score_sum::ScoreSum;
use crate::exact::shift;
use crate::exact::urn::Urn;
use crate::methods::question::law_of;
use crate::numeric::tolerance::{LATTICE_TOLERANCE, TOLERANCE};
use crate::numeric::unimodal::{Count, Law};
use crate::run::{Meter, Run, Stream};
use crate::sample::walk::AnyWalk;
use crate::{algorithm, Error, Result, Sides, Tail};

/// Up to this many observations, counts of pairs are exact in floating point.
const LARGEST_FOR_S: f64 = 1e8;

/// The engines for a sum of scores hold a few numbers for each observation, and a table none.
const LARGEST_FOR_SCORES: f64 = 1e7;

/// The least steps of Fourier inversion for each observation.
const OBSERVATION_WORK: f64 = 500.0;

/// Gamma's network holds products of two counts of pairs.
const LARGEST_FOR_GAMMA: f64 = 25_000.0;

/// S, or gamma, which divides it by the number of untied pairs.
pub struct Ordinal {
    table: TwoWay,
    is_gamma: bool,
    concordant: f64,
    discordant: f64,
}

/// So much times S, plus so much times the pairs that share a cell.
struct Pairs {
    weights: (i64, i64),
    /// The stage after which all columns hold one observation.
    singles_after: usize,
}

impl ColumnStatistic for Pairs {
    #[inline]
    fn value(&self, _: usize, taken: &[u32], left: &[u32]) -> i64 {
        let (mut s, mut sharing, mut taken_lower, mut left_lower) = (0, 0, 0, 0);
        for (&taken, &left) in taken.iter().zip(left) {
            let (taken, left) = (i64::from(taken), i64::from(left));
            s += left * taken_lower - taken * left_lower;
            sharing += taken * (taken - 1) / 2;
            (taken_lower, left_lower) = (taken_lower + taken, left_lower + left);
        }
        self.weights.0 * s + self.weights.1 * sharing
    }

    fn merges_many(&self, rows: &[u32]) -> bool {
        self.singles_after == 0 || rows.iter().filter(|&&total| total <= 3).count() > 3
    }

    fn normalise(&self, stage: usize, left: &mut [u32]) {
        if stage >= self.singles_after {
            // Against untied values, the law of S is the same for any order of the rows.
            left.sort_unstable_by(|a, b| b.cmp(a));
            return;
        }
        let mut kept = 0;
        for row in 0..left.len() {
            let total = std::mem::take(&mut left[row]);
            left[kept] = total;
            kept += usize::from(total > 0);
        }
    }
}

fn pairs_of(count: f64) -> f64 {
    0.5 * count * (count - 1.0)
}

impl Ordinal {
    /// Gamma if `is_gamma`, and else S.
    pub fn new(table: TwoWay, is_gamma: bool) -> Self {
        let (concordant, discordant) = Passed::new(table.rows.len()).pairs(&table.cells);
        Self { table, is_gamma, concordant, discordant }
    }

    fn value(&self, (concordant, discordant): (f64, f64)) -> f64 {
        (concordant - discordant) / if self.is_gamma { concordant + discordant } else { 1.0 }
    }

    fn graph(&self, run: &Run, meter: &mut Meter, weights: (i64, i64)) -> Result<Graph> {
        if self.table.total() > if self.is_gamma { LARGEST_FOR_GAMMA } else { LARGEST_FOR_S } {
            return Err(Error::TooLarge(
                "an exact test takes at most 25,000 observations for gamma, and 1e8 for S",
            ));
        }
        let (mut rows, mut columns) = self.table.small_margins()?;
        let untied = |totals: &[u32]| totals.iter().all(|&total| total == 1);
        if (untied(&rows), ln_nodes(&rows)) > (untied(&columns), ln_nodes(&columns)) {
            std::mem::swap(&mut rows, &mut columns);
        }
        let singles_after = columns.iter().rposition(|&total| total > 1).unwrap_or(0);
        let network =
            Columns { rows: &rows, columns: &columns, statistic: Pairs { weights, singles_after } };
        Graph::new(run, meter, &network, 0, None)
    }

    /// The pairs that share a row, and those that share a column.
    fn tied_pairs(&self) -> [i64; 2] {
        let within =
            |totals: &[u64]| totals.iter().map(|&n| pairs_of(n as f64)).sum::<f64>() as i64;
        [within(&self.table.rows), within(&self.table.columns)]
    }

    /// The untied pairs less those that share a cell, which the margins fix.
    fn untied_offset(&self) -> i64 {
        let [rows, columns] = self.tied_pairs();
        (pairs_of(self.table.total()) as i64).saturating_sub(rows).saturating_sub(columns)
    }

    /// The sizes of one variable's ties, in decreasing order, if the other has none.
    fn sizes_beside_untied(&self) -> Option<Vec<u64>> {
        let (rows, columns) = (&self.table.rows, &self.table.columns);
        let mut sizes = match [rows, columns].map(|totals| totals.iter().all(|&total| total == 1)) {
            [true, _] => columns.clone(),
            [_, true] => rows.clone(),
            _ => return None,
        };
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        Some(sizes)
    }

    /// The law of the concordant pairs by arrays, for those `sizes`.
    fn concordances(run: &Run, meter: &mut Meter, sizes: &[u64]) -> Result<shift::Dense> {
        let (work, bytes) = shift::inversions_cost(sizes);
        meter.foresee(work)?;
        meter.charge(work)?;
        run.budget.afford(bytes)?;
        meter.record_algorithm(algorithm::SHIFT);
        shift::inversions(run, sizes)
    }

    /// Their terms for Fourier inversion, and the steps of the arrays.
    fn concordance_terms(sizes: &[u64]) -> (impl FnOnce(&mut Meter) -> Result<Terms> + '_, f64) {
        let terms = |meter: &mut Meter| {
            meter.foresee(OBSERVATION_WORK * sizes.iter().sum::<u64>() as f64)?;
            let mut terms = Terms::default();
            terms.add_inversions(sizes);
            Ok(terms)
        };
        (terms, shift::inversions_cost(sizes).0)
    }

    /// The tail from the concordant pairs, for those `sizes`.
    fn concordance_tail(
        &self,
        run: &Run,
        meter: &mut Meter,
        sizes: &[u64],
        sides: Sides,
    ) -> Result<Tail> {
        let by_arrays = |meter: &mut Meter| {
            let law = Self::concordances(run, meter, sizes)?;
            Ok(Box::new(move |_: &mut Meter, negated, band| Ok(law.upper_tail(negated, band)))
                as Tails)
        };
        let tails = handover::tails(run, Self::concordance_terms(sizes), by_arrays);
        let half = 0.5 * (self.concordant + self.discordant);
        let observed = Observed { value: self.concordant - half, tolerance: LATTICE_TOLERANCE };
        observed.tail_by(meter, half, sides, tails)
    }

    /// S as a sum of scores, if one variable has two values and the other more.
    ///
    /// Each observation at the upper of the two scores those below it less those above it.
    fn as_score_sum(&self) -> Result<Option<ScoreSum>> {
        let (height, width) = (self.table.rows.len(), self.table.columns.len());
        if self.is_gamma || (height == 2) == (width == 2) || self.table.total() > LARGEST_FOR_SCORES
        {
            return Ok(None);
        }
        let (rows, columns) = self.table.small_margins()?;
        let (draws, sizes) = if height == 2 { (rows[1], columns) } else { (columns[1], rows) };
        let mut score = -(self.table.total() as i64);
        let block = |size: u32| {
            score += 2 * i64::from(size);
            (score - i64::from(size), size)
        };
        let blocks = sizes.into_iter().map(block).collect();
        Ok(Some(ScoreSum::new(vec![Urn { blocks, draws }], 0)))
    }

    /// The law, if one variable is untied or has two values.
    fn quick_law(&self, run: &Run, meter: &mut Meter) -> Result<Option<Atoms>> {
        if let Some(sizes) = self.sizes_beside_untied() {
            let counts = match handover::distribution(run, meter, Self::concordance_terms(&sizes))?
            {
                Some(counts) => counts,
                None => Self::concordances(run, meter, &sizes)?.atoms().collect(),
            };
            let untied = self.concordant + self.discordant;
            let real = |(count, mass)| (self.value((count as f64, untied - count as f64)), mass);
            return Ok(Some(counts.into_iter().map(real).collect()));
        }
        match self.as_score_sum()? {
            Some(sum) => Ok(Some(
                sum.law(run, meter)?.into_iter().map(|(s, mass)| (s as f64, mass)).collect(),
            )),
            None => self.fourfold_law(run, meter),
        }
    }

    /// The law in a fourfold table, where one count decides everything; `None` for a larger one.
    fn fourfold_law(&self, run: &Run, meter: &mut Meter) -> Result<Option<Atoms>> {
        let (&[good, bad], &[draws, _]) =
            (self.table.rows.as_slice(), self.table.columns.as_slice())
        else {
            return Ok(None);
        };
        let count = Count::Hypergeometric { good, bad, draws };
        run.budget.afford(2000.0 * count.moments().1.sqrt())?;
        meter.record_algorithm(algorithm::CLOSED_FORM);
        let mut law = Law::default();
        law.set(count);
        let pairs =
            |x: u64| (x as f64 * (bad + x - draws) as f64, (good - x) as f64 * (draws - x) as f64);
        Ok(Some(law.atoms().map(|(x, mass)| (self.value(pairs(x)), mass)).collect()))
    }
}

impl Statistic for Ordinal {
    fn observed(&self) -> Observed {
        // Counts of pairs are exact in a float up to 2^53.
        let scale = if self.is_gamma { 1.0 } else { 0.01 * (self.concordant + self.discordant) };
        Observed {
            value: self.value((self.concordant, self.discordant)),
            tolerance: TOLERANCE * scale,
        }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        if let Some(atoms) = self.quick_law(run, meter)? {
            return Ok(atoms);
        }
        if !self.is_gamma {
            let graph = self.graph(run, meter, (1, 0))?;
            return law_of(run, meter, &graph, |s| s as f64);
        }
        let base = self.tied_pairs().into_iter().min().unwrap_or(0).saturating_add(1);
        let (graph, offset) = (self.graph(run, meter, (base, 1))?, self.untied_offset());
        law_of(run, meter, &graph, |sum| {
            sum.div_euclid(base) as f64 / (offset + sum.rem_euclid(base)) as f64
        })
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        let observed = self.observed();
        if let Some(sizes) = self.sizes_beside_untied() {
            return self.concordance_tail(run, meter, &sizes, sides);
        }
        if let Some(sum) = self.as_score_sum()? {
            let observed = Observed { tolerance: LATTICE_TOLERANCE, ..observed };
            return observed.tail_by(meter, 0.0, sides, sum.tails(run));
        }
        if sides == Sides::Distance && !self.is_centred() {
            return observed.distance_tail(self.law(run, meter)?);
        }
        if let Some(atoms) = self.fourfold_law(run, meter)? {
            return observed.tail_of(&atoms, sides);
        }
        if !self.is_gamma {
            let graph = self.graph(run, meter, (1, 0))?;
            return observed.tail_in(run, meter, graph, 0.0, sides);
        }
        // Gamma is at least s / untied just when untied * S - s * (the table's untied pairs) is not negative.
        let (s, untied) = (
            (self.concordant - self.discordant) as i64,
            (self.concordant + self.discordant) as i64,
        );
        sides.combine(observed.side(), |upper, mirrored| {
            let sign = if upper { 1 } else { -1 };
            let s = if mirrored { -sign * s } else { sign * s };
            let graph = self.graph(run, meter, (untied * sign, -s))?;
            let threshold = s * self.untied_offset();
            graph.upper_tail(run, meter, threshold, threshold)
        })
    }

    fn is_centred(&self) -> bool {
        // Reversing a margin that reads the same both ways negates gamma.
        let is_symmetric = |totals: &[u64]| totals.iter().eq(totals.iter().rev());
        !self.is_gamma || is_symmetric(&self.table.rows) || is_symmetric(&self.table.columns)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        sampling_cost(
            std::slice::from_ref(&self.table),
            5.0 + 4.0 * (self.table.rows.len() as f64).log2(),
        )
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut passed = Passed::new(self.table.rows.len());
        sample_strata(
            run,
            stream,
            std::slice::from_ref(&self.table),
            values.len(),
            |_, draw, cells| {
                values[draw] = self.value(passed.pairs(cells));
            },
        )
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        Ok(ordinal_walk::of_pairs(&self.table, self.is_gamma))
    }
}
