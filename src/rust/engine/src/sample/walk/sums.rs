//! Statistics of sums, which follow an exchange of labels in O(1).

use super::swaps::Update;
use super::{extreme_groups, Cost, Region, State};

/// A sum with one term for each place, given its label, less a `mean`.
pub struct Terms<F> {
    /// The term of a place and a label.
    pub term: F,
    /// What is subtracted.
    pub mean: f64,
}

impl<F: Fn(usize, u32) -> f64 + Sync> Update for Terms<F> {
    fn cost(&self) -> Cost {
        Cost { proposal: 2.0, ..Cost::default() }
    }

    fn start(&self, labels: &[u32], _: State) -> f64 {
        let terms = labels.iter().enumerate().map(|(place, &label)| (self.term)(place, label));
        terms.sum::<f64>() - self.mean
    }

    #[inline(always)]
    fn exchange(
        &self,
        labels: &mut [u32],
        _: State,
        value: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        let (term, a, b) = (&self.term, labels[low], labels[high]);
        region.admit(value + ((term(low, b) - term(low, a)) + (term(high, a) - term(high, b))))
    }
}

/// A function of the groups' totals.
pub type Function<'a> = Box<dyn Fn(&[f64]) -> f64 + Sync + 'a>;

/// How the groups' totals become one number.
pub enum Form<'a> {
    /// As the sum of their squares times these weights.
    Squares(Vec<f64>),
    /// By any function, which takes so many steps.
    Other(Function<'a>, f64),
}

/// A function of the groups' totals of scores, each less its centre.
pub struct GroupTotals<'a> {
    /// The score of each place.
    pub scores: Vec<f64>,
    /// The centre of each total.
    pub centres: Vec<f64>,
    /// The function.
    pub form: Form<'a>,
}

impl Update for GroupTotals<'_> {
    fn cost(&self) -> Cost {
        let proposal = if let Form::Other(_, work) = self.form { work + 5.0 } else { 4.0 };
        Cost { counts: 0, sums: self.centres.len(), start: proposal, proposal }
    }

    fn mode(&self, _: &[u32], State { sums, .. }: State) -> Option<u64> {
        match &self.form {
            Form::Squares(weights) => {
                extreme_groups(weights.iter().zip(&*sums).map(|(&w, sum)| (w, w * sum)))
            }
            Form::Other(..) => extreme_groups((0..).map(f64::from).zip(sums.iter().copied())),
        }
    }

    fn start(&self, labels: &[u32], State { sums, .. }: State) -> f64 {
        sums.iter_mut().zip(&self.centres).for_each(|(sum, centre)| *sum = -centre);
        labels.iter().zip(&self.scores).for_each(|(&label, score)| sums[label as usize] += score);
        match &self.form {
            Form::Squares(weights) => sums.iter().zip(weights).map(|(sum, w)| w * sum * sum).sum(),
            Form::Other(form, _) => form(sums),
        }
    }

    #[inline(always)]
    fn exchange(
        &self,
        labels: &mut [u32],
        State { sums, .. }: State,
        value: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        let (a, b) = (labels[low] as usize, labels[high] as usize);
        let (gain, before) = (self.scores[high] - self.scores[low], (sums[a], sums[b]));
        (sums[a], sums[b]) = (before.0 + gain, before.1 - gain);
        let admitted = region.admit(match &self.form {
            Form::Squares(weights) => {
                let rise = weights[a] * (before.0 + sums[a]) - weights[b] * (before.1 + sums[b]);
                value + gain * rise
            }
            Form::Other(form, _) => form(sums),
        });
        if admitted.is_none() {
            (sums[a], sums[b]) = before;
        }
        admitted
    }
}

/// A function of `K` sums, each with a term for every two places that are `lag` apart.
///
/// With a lag of 0, each term belongs to one place.
pub struct Lagged<T, F, const K: usize> {
    /// The distance between the places of a term.
    pub lag: usize,
    /// The terms, given the earlier place and the two labels.
    pub terms: T,
    /// The function.
    pub form: F,
}

impl<T, F, const K: usize> Lagged<T, F, K>
where
    T: Fn(usize, u32, u32) -> [f64; K],
{
    /// Adds `sign` times the terms that begin at `places`.
    #[inline(always)]
    fn add(
        &self,
        labels: &[u32],
        places: impl Iterator<Item = usize>,
        sign: f64,
        sums: &mut [f64; K],
    ) {
        for place in places.filter(|&place| place < labels.len() - self.lag) {
            let terms = (self.terms)(place, labels[place], labels[place + self.lag]);
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += sign * term);
        }
    }
}

impl<T, F, const K: usize> Update for Lagged<T, F, K>
where
    T: Fn(usize, u32, u32) -> [f64; K] + Sync,
    F: Fn([f64; K]) -> f64 + Sync,
{
    fn cost(&self) -> Cost {
        Cost { sums: K, proposal: 15.0 + 5.0 * K as f64, ..Cost::default() }
    }

    fn start(&self, labels: &[u32], kept: State) -> f64 {
        let mut sums = [0.0; K];
        self.add(labels, 0..labels.len(), 1.0, &mut sums);
        kept.sums.copy_from_slice(&sums);
        (self.form)(sums)
    }

    #[inline(always)]
    fn exchange(
        &self,
        labels: &mut [u32],
        kept: State,
        _: f64,
        [low, high]: [usize; 2],
        region: Region,
    ) -> Option<f64> {
        // A term that would be listed twice, or that begins before the first place, lies past the end.
        let before = |place: usize| match place.checked_sub(self.lag) {
            Some(earlier) if earlier != low && earlier != high => earlier,
            _ => usize::MAX,
        };
        let places = [low, high, before(low), before(high)];
        let mut sums: [f64; K] = std::array::from_fn(|k| kept.sums[k]);
        for sign in [-1.0, 1.0] {
            self.add(labels, places.into_iter(), sign, &mut sums);
            labels.swap(low, high);
        }
        region.admit((self.form)(sums)).inspect(|_| kept.sums.copy_from_slice(&sums))
    }
}
