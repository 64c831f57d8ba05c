//! Statistics of the groups' totals less their null means: Kruskal-Wallis,
//! Friedman and their kin, the spread of an isotonic fit, and Williams's contrast.

use super::scored::Scored;
use crate::exact::enumeration::{Enumeration, PairSums};
use crate::exact::group_sums::{Deal, GroupSums, Other, MOST_GROUPS};
use crate::exact::listing;
use crate::methods::question::{Atoms, Goal, Observed, Statistic};
use crate::numeric::square::dot;
use crate::numeric::tolerance::TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::totals::Totals;
use crate::sample::walk::sums::{self, GroupTotals};
use crate::sample::walk::swaps::Swaps;
use crate::sample::walk::AnyWalk;
use crate::{Alternative, Error, Result, Sides, Tail};

/// With this many groups few arrangements share a value, so a plain list beats a histogram.
const MANY_GROUPS: usize = 8;

/// How the centred totals become one number.
#[derive(Clone, Debug)]
pub enum Form {
    /// The sum of each square over its group's size.
    Spread,
    /// The sum of the squared products with these vectors, given one after another.
    Products(Vec<f64>),
    /// The spread once neighbours that break this order are pooled.
    Isotonic(Alternative),
    /// The greatest pooled mean of the last groups, less the first group's mean (Williams 1971).
    Williams,
}

/// The statistic: a form of the totals, over a variance.
pub struct OfTotals {
    scored: Scored,
    form: Form,
    /// Whether each group is interchangeable with the one before it.
    twins: Vec<bool>,
    expected: Vec<f64>,
    /// The statistic's value for a form of 1, in steps.
    scale: f64,
}

impl OfTotals {
    /// The statistic is the `form` of the totals over `variance`, which brings it near its degrees of freedom.
    ///
    /// Williams's form is no square, and is divided by the root.
    pub fn new(mut scored: Scored, form: Form, variance: f64) -> Self {
        let mut twins = vec![false; scored.allocation.sizes.len()];
        if matches!(form, Form::Spread) {
            (scored.allocation, _, twins) = scored.allocation.with_twins(usize::MAX);
        }
        let square = scored.unit.powi(2) / variance;
        let scale = if matches!(form, Form::Williams) { square.sqrt() } else { square };
        Self { expected: scored.expected_totals(), scale, scored, form, twins }
    }

    fn of_centred(&self, centred: &[f64]) -> f64 {
        let sizes = self.scored.allocation.sizes.iter().map(|&size| f64::from(size));
        let pooled = |sign: f64| {
            // Pool adjacent violators (Ayer and others 1955).
            let mut pools: Vec<(f64, f64)> = Vec::with_capacity(centred.len());
            for mut pool in centred.iter().map(|total| sign * total).zip(sizes.clone()) {
                while let Some(&last) =
                    pools.last().filter(|last| last.0 * pool.1 > pool.0 * last.1)
                {
                    pool = (pool.0 + last.0, pool.1 + last.1);
                    pools.pop();
                }
                pools.push(pool);
            }
            pools.iter().map(|(total, size)| total * total / size).sum::<f64>()
        };
        self.scale
            * match &self.form {
                Form::Spread => centred
                    .iter()
                    .zip(sizes.clone())
                    .map(|(total, size)| total * total / size)
                    .sum(),
                Form::Products(vectors) => vectors
                    .chunks_exact(centred.len())
                    .map(|vector| dot(vector, centred).powi(2))
                    .sum(),
                Form::Williams => {
                    let (mut total, mut size, mut greatest) = (0.0, 0.0, f64::MIN);
                    for (own, &count) in
                        centred.iter().zip(&self.scored.allocation.sizes).skip(1).rev()
                    {
                        (total, size) = (total + own, size + f64::from(count));
                        greatest = greatest.max(total / size);
                    }
                    greatest - centred[0] / f64::from(self.scored.allocation.sizes[0])
                }
                Form::Isotonic(Alternative::Greater) => pooled(1.0),
                Form::Isotonic(Alternative::Less) => pooled(-1.0),
                Form::Isotonic(Alternative::TwoSided) => pooled(1.0).max(pooled(-1.0)),
            }
    }

    fn value(&self, totals: &[f64], centred: &mut Vec<f64>) -> f64 {
        centred.clear();
        centred.extend(totals.iter().zip(&self.expected).map(|(total, expected)| total - expected));
        self.of_centred(centred)
    }

    fn form_work(&self) -> f64 {
        match &self.form {
            Form::Spread | Form::Williams => 3.0 * self.twins.len() as f64,
            Form::Products(vectors) => vectors.len() as f64,
            Form::Isotonic(_) => 50.0 + 20.0 * self.twins.len() as f64,
        }
    }

    /// By the programme on the totals where the scores are whole, and otherwise by enumeration.
    fn exactly<G: Goal>(&self, run: &Run, meter: &mut Meter) -> Result<G> {
        let (Observed { value, tolerance }, allocation) =
            (self.observed(), &self.scored.allocation);
        let weights: Vec<f64> =
            allocation.sizes.iter().map(|&size| self.scale / f64::from(size)).collect();
        let is_spread = matches!(self.form, Form::Spread);
        // The spread is the sum of squares less a sum over the pairs within groups.
        let means = self.scored.means();
        let centred: Vec<f64> = means
            .iter()
            .enumerate()
            .flat_map(|(stratum, mean)| {
                self.scored.of_stratum(stratum).iter().map(move |step| step - mean)
            })
            .collect();
        let total = self.scale * dot(&centred, &centred);
        let alike = |a: u32, b: u32| centred[a as usize] == centred[b as usize];
        let between = |a: u32, b: u32| (centred[a as usize] - centred[b as usize]).powi(2);
        let sums = is_spread
            .then(|| PairSums::new(allocation, alike, between, &weights, &self.twins))
            .flatten();
        let band = (total - value - tolerance, total - value + tolerance);
        let enumeration = Enumeration::plan(run, sums, (!G::IS_LAW).then_some(band), meter)?;

        let mut refusal = Error::Work { limit: meter.limit() };
        if self.scored.is_whole && weights.len() <= MOST_GROUPS {
            let other = |centred: &[f64]| self.of_centred(centred);
            let sums = || {
                let deal = |(number, stratum): (usize, &crate::sample::allocation::Stratum)| Deal {
                    scores: self
                        .scored
                        .of_stratum(number)
                        .iter()
                        .map(|&step| step as i64)
                        .collect(),
                    places: stratum.places(weights.len()),
                };
                let strata = allocation.strata.iter().enumerate().map(deal).collect();
                let rises = matches!(self.form, Form::Williams);
                let other = (!is_spread).then_some(Other { form: &other, rises });
                GroupSums {
                    strata,
                    weights: &weights,
                    centres: self.expected.clone(),
                    twins: &self.twins,
                    other,
                }
            };
            let programme = |meter: &mut Meter| {
                G::either(
                    meter,
                    |meter| sums().tail(run, meter, value, tolerance),
                    |meter| sums().law(run, meter),
                )
            };
            if let Some(found) = enumeration.try_first(meter, &mut refusal, programme)? {
                return Ok(found);
            }
        }
        if !is_spread {
            let (work, mut centred) = (self.form_work() + 5.0 * centred.len() as f64, Vec::new());
            let mut value =
                |labels: &[u32]| Ok(self.value(&self.scored.totals(labels), &mut centred));
            let law = if G::IS_LAW || self.twins.len() < MANY_GROUPS {
                listing::law(run, meter, allocation, work, &mut value)?
            } else {
                listing::values(run, meter, allocation, work, &mut value)?
            };
            return G::either(
                meter,
                |_| self.observed().tail_of(&law, Sides::Upper),
                |_| Ok(law.clone()),
            );
        }
        G::either(
            meter,
            |meter| enumeration.tail(run, meter, &refusal),
            |meter| {
                Ok(enumeration
                    .law(run, meter, &refusal)?
                    .into_iter()
                    .map(|(within, mass)| ((total - within).max(0.0), mass))
                    .collect())
            },
        )
    }

    fn sampler(&self) -> Totals<'_> {
        Totals {
            allocation: &self.scored.allocation,
            scores: &self.scored.steps,
            wanted: self.twins.len(),
        }
    }
}

impl Statistic for OfTotals {
    fn observed(&self) -> Observed {
        let value =
            self.value(&self.scored.totals(&self.scored.allocation.groups), &mut Vec::new());
        Observed {
            value,
            tolerance: TOLERANCE * (value.abs() + 1.0 + self.scored.steps.len() as f64 / 100.0),
        }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        self.exactly(run, meter)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, _: Sides) -> Result<Tail> {
        self.exactly(run, meter)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let (work, bytes) = self.sampler().cost();
        (work + self.form_work(), bytes)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut centred = Vec::new();
        self.sampler().draw(run, stream, values, |totals| self.value(totals, &mut centred))
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let Scored { allocation, steps, .. } = &self.scored;
        let weights = allocation.sizes.iter().map(|&size| self.scale / f64::from(size));
        let form = match self.form {
            Form::Spread => sums::Form::Squares(weights.collect()),
            _ => sums::Form::Other(Box::new(|totals| self.of_centred(totals)), self.form_work()),
        };
        let totals = GroupTotals { scores: steps.clone(), centres: self.expected.clone(), form };
        Ok(Swaps::of_allocation(totals, allocation))
    }
}
