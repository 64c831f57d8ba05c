//! The null moments of delta, by the cheapest route for its distances and strata.

use super::space::Shape;
use super::{Mrpp, Statistic};
use crate::approx::mantel::graphs::{Cycles, GraphSums, Row};
use crate::approx::mantel::strata::{self, Cells};
use crate::approx::mantel::{dense, structured, Centring};
use crate::numeric::column::Column;
use crate::numeric::tolerance::TOLERANCE;
use crate::run::Run;
use crate::{Error, Result};

/// A curve replaces a simulation only if its moments cost less than this many draws.
const MOST_DRAWS_FOR_MOMENTS: f64 = 200.0;

/// Up to this many kinds the matrix is quick, and its centring the most accurate.
const FEW_KINDS: usize = 100;

/// Each group should expect this many of the objects that carry the variance.
const SOUND_COUNT: f64 = 20.0;

/// The shape of delta's null law.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    /// The standard deviation, in the units of the data; 0 if delta is constant.
    pub sd: f64,
    /// Delta less its mean, over that.
    pub standardized: Option<f64>,
    /// The third standardized moment, if it was asked for.
    pub skewness: Option<f64>,
    /// The fourth.
    pub kurtosis: Option<f64>,
    /// Whether so many objects matter in each group that the law is smooth.
    pub is_smooth: bool,
}

impl Mrpp<'_> {
    /// The steps of [`Self::moments`].
    pub fn moments_work(&self, order: usize) -> f64 {
        if !self.design.is_unrestricted() {
            let (cells, classes) = self.stratified_size();
            return strata::work(cells, classes, self.design.groups(), order);
        }
        self.linear_work(order).unwrap_or_else(|| dense::work(self.space.counts.len(), order))
    }

    /// The steps of the route in linear time, if it applies and is the quicker one.
    fn linear_work(&self, order: usize) -> Option<f64> {
        let kinds = self.space.counts.len();
        let work = match &self.space.shape {
            Shape::Line(_) => 100.0 * self.space.kinds.len() as f64,
            Shape::Squares(axes) => structured::products_work(kinds, axes.len() + 2, order),
            Shape::Table(_) => return None,
        };
        (order <= 3 && kinds > FEW_KINDS && work < dense::work(kinds, order)).then_some(work)
    }

    /// Whether a curve through `order` moments, of which these are known, may stand in for a slow simulation.
    ///
    /// Such a curve is not the limit law, so it must also save nearly all the work.
    pub fn curve_is_sound(&self, moments: &Moments, order: usize) -> bool {
        moments.is_smooth
            && self.moments_work(order) < MOST_DRAWS_FOR_MOMENTS * self.sampling_cost().0
    }

    /// The moments up to `order`, from 2 to 4.
    ///
    /// # Errors
    /// `Memory`, `Interrupted`, or `Invalid` for four moments with strata.
    pub fn moments(&self, run: &Run, order: usize) -> Result<Moments> {
        let (central, is_smooth) = if self.design.is_unrestricted() {
            self.unrestricted(run, order)?
        } else {
            (self.stratified(run, order)?, false)
        };
        let sd = central[0].unwrap_or(0.0).max(0.0).sqrt();
        let varies = sd > TOLERANCE * self.observed.expected;
        let standardized = |moment: Option<f64>, order: i32| {
            moment.filter(|_| varies).map(|moment| moment / sd.powi(order))
        };
        Ok(Moments {
            sd: if varies { sd * self.unit() } else { 0.0 },
            standardized: standardized(Some(self.observed.delta - self.observed.expected), 1),
            skewness: standardized(central[1], 3),
            kurtosis: standardized(central[2], 4),
            is_smooth,
        })
    }

    /// Tajuddin's (1984) 35 symmetric functions of the distances, each after its graph.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn symmetric_functions(&self, run: &Run) -> Result<Vec<(&'static str, f64)>> {
        let (rows, cycles) = dense::sums(run, &self.space, Centring::Raw, 4, self.space.bytes())?;
        let in_data_units = |(edges, mean): (&'static str, f64)| {
            (edges, mean * self.unit().powi(edges.split(' ').count() as i32))
        };
        Ok(GraphSums::new(&rows, cycles).means().map(in_data_units).collect())
    }

    fn unrestricted(&self, run: &Run, order: usize) -> Result<([Option<f64>; 3], bool)> {
        let centring = if self.design.is_regular() { Centring::Rows } else { Centring::Mean };
        let (rows, cycles) = match (&self.space.shape, self.linear_work(order)) {
            (Shape::Line(line), Some(_)) => {
                let places: Vec<f64> =
                    self.space.kinds.iter().map(|&kind| line.steps[kind as usize]).collect();
                structured::line(&places, self.observed.expected)
            }
            (Shape::Squares(axes), Some(_)) => self.by_products(run, axes, centring, order)?,
            _ => dense::sums(run, &self.space, centring, order, self.space.bytes())?,
        };
        let sizes: Vec<f64> =
            self.design.allocation.sizes.iter().map(|&size| size.into()).collect();
        // The moments are those of a sum over ordered pairs.
        let halves: Vec<f64> = self.design.weights.iter().map(|weight| 0.5 * weight).collect();
        let (design_rows, design_cycles) = structured::groups(&sizes, &halves);
        let (data, design) =
            (GraphSums::new(&rows, cycles), GraphSums::new(&design_rows, design_cycles));

        let total: f64 = rows.iter().map(|row| row.count * row.powers[1]).sum();
        let largest = rows.iter().map(|row| row.powers[1]).fold(0.0, f64::max);
        let least_share =
            sizes.iter().copied().fold(f64::MAX, f64::min) / self.space.kinds.len() as f64;
        let is_smooth = least_share * total >= 2.0 * SOUND_COUNT * largest;
        Ok(([2, 3, 4].map(|k| (k <= order).then(|| data.moment(&design, k))), is_smooth))
    }

    /// Squared distances are two row effects less twice a product of coordinates.
    fn by_products(
        &self,
        run: &Run,
        axes: &[Column],
        centring: Centring,
        order: usize,
    ) -> Result<(Vec<Row>, Cycles)> {
        let median = |axis: &Column| {
            let mut steps: Vec<f64> =
                self.space.kinds.iter().map(|&kind| axis.steps[kind as usize]).collect();
            *steps.select_nth_unstable_by(self.space.kinds.len() / 2, f64::total_cmp).1
        };
        let centres: Vec<f64> = axes.iter().map(median).collect();
        let (mean, mut signs) = (self.observed.expected, vec![-2.0; axes.len()]);
        if centring == Centring::Mean {
            signs.extend([0.5, -0.5]);
        }
        let mut factors = Vec::with_capacity(signs.len() * self.space.counts.len());
        for kind in 0..self.space.counts.len() {
            let own = axes
                .iter()
                .zip(&centres)
                .map(|(axis, centre)| (axis.steps[kind] - centre) * axis.unit);
            factors.extend(own.clone());
            if centring == Centring::Mean {
                // A sum of two effects is half of one product less half of another.
                let effect = (own.map(|gap| gap * gap).sum::<f64>() - 0.5 * mean) / mean.sqrt();
                factors.extend([effect + mean.sqrt(), effect - mean.sqrt()]);
            }
        }
        structured::products(run, &self.space.counts, &factors, &signs, order)
    }

    /// The strata, with those of one composition together.
    fn stratum_classes(&self) -> Vec<Vec<usize>> {
        let shares = |stratum: &usize| &self.design.allocation.strata[*stratum].shares;
        let mut order: Vec<usize> = (0..self.design.allocation.strata.len()).collect();
        order.sort_by_key(shares);
        order.chunk_by(|a, b| shares(a) == shares(b)).map(<[usize]>::to_vec).collect()
    }

    /// The cells of the data and of the groups, and the classes.
    fn stratified_size(&self) -> ([usize; 2], usize) {
        let (classes, strata) = (self.stratum_classes(), &self.design.allocation.strata);
        let data = (0..strata.len()).map(|stratum| self.cells(stratum).len()).sum();
        ([data, classes.iter().map(|class| strata[class[0]].shares.len()).sum()], classes.len())
    }

    fn stratified(&self, run: &Run, order: usize) -> Result<[Option<f64>; 3]> {
        if order > 3 {
            return Err(Error::Invalid("strata allow three moments"));
        }
        let (cells, classes) = self.stratified_size();
        run.budget.afford(self.space.bytes() + strata::bytes(cells, classes))?;
        let (mut kinds, mut groups) = (Vec::new(), Vec::new());
        let (mut data_strata, mut design_strata) = (Vec::new(), Vec::new());
        for (class, members) in self.stratum_classes().iter().enumerate() {
            for &stratum in members {
                let start = kinds.len();
                kinds.extend(self.cells(stratum));
                data_strata.push((start..kinds.len(), class));
            }
            let start = groups.len();
            groups.extend_from_slice(&self.design.allocation.strata[members[0]].shares);
            design_strata.push((start..groups.len(), class));
        }
        let data = Cells {
            counts: kinds.iter().map(|cell| cell.1.into()).collect(),
            strata: data_strata,
            entry: &|a, b| self.space.between(kinds[a].0, kinds[b].0),
        };
        let design = Cells {
            counts: groups.iter().map(|cell| cell.1.into()).collect(),
            strata: design_strata,
            entry: &|a, b| {
                if groups[a].0 == groups[b].0 {
                    0.5 * self.design.weights[groups[a].0 as usize]
                } else {
                    0.0
                }
            },
        };
        let (variance, third) = strata::moments(run, data, design, order)?;
        Ok([Some(variance), third, None])
    }
}
