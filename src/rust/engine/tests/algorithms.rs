//! A typical problem of each exact engine records that engine's name on the caller's meter.

use permexact_engine::algorithm::{
    BOUNDARY_CROSSING, CLOSED_FORM, COMPLETE_ENUMERATION, CONVOLUTION, GROUP_TOTALS,
    MEETING_IN_THE_MIDDLE, NETWORK, PRUNED_ENUMERATION, RECURRENCE, SHIFT, SWEEP,
};
use permexact_engine::exact::sweep::{Comparison, Event, Scale, Sweep};
use permexact_engine::methods::causal::assignments::Assignments;
use permexact_engine::methods::fit::kolmogorov;
use permexact_engine::methods::many::{Family, Layout, Responses, Shape};
use permexact_engine::methods::mrpp::design::Weighting;
use permexact_engine::methods::mrpp::space::Space;
use permexact_engine::methods::mrpp::triangle::Minkowski;
use permexact_engine::methods::mrpp::{Grouping, Mrpp};
use permexact_engine::methods::question::Statistic;
use permexact_engine::methods::rank::combined::{Combined, Known};
use permexact_engine::methods::rank::interchange::{self, Interchange};
use permexact_engine::methods::rank::partial::Partial;
use permexact_engine::methods::rank::paths::{Path, Rule};
use permexact_engine::methods::rank::shifts::Shifts;
use permexact_engine::methods::rank::sums::FirstSum;
use permexact_engine::methods::rank::totals::{Form, OfTotals};
use permexact_engine::methods::rank::Scored;
use permexact_engine::methods::series::{self, Series};
use permexact_engine::methods::tables::count_sum::{CountSum, Order};
use permexact_engine::methods::tables::discrepancy::{Discrepancy, Measure};
use permexact_engine::methods::tables::ordinal::Ordinal;
use permexact_engine::methods::tables::Counts;
use permexact_engine::numeric::unimodal::Count;
use permexact_engine::run::{Budget, Candidates, Meter, Run, Unattended};
use permexact_engine::sample::allocation::Allocation;
use permexact_engine::sample::design::blocks::Blocks;
use permexact_engine::sample::design::pilot::Allowance;
use permexact_engine::sample::design::Survey;
use permexact_engine::{Alternative, Result, Sides};

fn run() -> Run<'static> {
    Run::new(&Unattended, 1, Budget::default())
}

/// The name that `work` leaves on a fresh meter.
fn recorded<T>(work: impl FnOnce(&Run, &mut Meter) -> Result<T>) -> &'static str {
    let mut meter = Meter::new(Budget::default().automatic_work());
    work(&run(), &mut meter).unwrap();
    meter.algorithm().expect("no algorithm was recorded")
}

fn of_tail(statistic: &dyn Statistic) -> &'static str {
    recorded(|run, meter| statistic.tail(run, meter, Sides::Upper))
}

fn of_distribution(statistic: &dyn Statistic) -> &'static str {
    recorded(|run, meter| statistic.law(run, meter))
}

fn ranks(size: u32) -> Vec<f64> {
    (1..=size).map(f64::from).collect()
}

/// Scores that lie on no lattice.
fn roots(size: u32) -> Vec<f64> {
    ranks(size).into_iter().map(f64::sqrt).collect()
}

/// Labels that go round so many `groups`.
fn labels(size: usize, groups: u32) -> Vec<u32> {
    (0..groups).cycle().take(size).collect()
}

fn scored(scores: &[f64], groups: u32) -> Scored {
    Scored::new(&run(), scores, &labels(scores.len(), groups), &vec![0; scores.len()]).unwrap()
}

#[test]
fn a_sum_of_scores_names_the_engine_that_was_chosen() {
    let (whole, real) =
        (FirstSum::new(scored(&ranks(20), 2)), FirstSum::new(scored(&roots(12), 2)));
    assert_eq!([of_tail(&whole), of_distribution(&whole)], [SHIFT; 2]);
    assert_eq!([of_tail(&real), of_distribution(&real)], [MEETING_IN_THE_MIDDLE, NETWORK]);
}

#[test]
fn a_trial_on_its_own_meter_passes_its_name_on() {
    // Arrays would fit here, but three large blocks of ties make the network far cheaper.
    let scores: Vec<f64> = [0.0, 7.0, 100.0].into_iter().cycle().take(300).collect();
    assert_eq!(of_distribution(&FirstSum::new(scored(&scores, 2))), NETWORK);

    let (values, groups) = (roots(8), labels(8, 2));
    let shifts = Shifts {
        values: &values,
        groups: &groups,
        strata: &[0; 8],
        miss: 0.05,
        approximation_is_sound: false,
    };
    assert_eq!(recorded(|run, meter| shifts.exact(run, meter)), MEETING_IN_THE_MIDDLE);
}

#[test]
fn several_groups_name_the_engine_that_answered() {
    let statistic = |scores: &[f64], form| OfTotals::new(scored(scores, 3), form, 1.0);
    assert_eq!(of_tail(&statistic(&ranks(9), Form::Spread)), GROUP_TOTALS);
    assert_eq!(of_tail(&statistic(&roots(9), Form::Spread)), PRUNED_ENUMERATION);
    assert_eq!(of_distribution(&statistic(&roots(9), Form::Spread)), COMPLETE_ENUMERATION);
    let isotonic = Form::Isotonic(Alternative::Greater);
    assert_eq!(of_tail(&statistic(&roots(6), isotonic)), COMPLETE_ENUMERATION);
}

#[test]
fn distances_name_the_engine_that_suits_them() {
    let name = |points: &[f64], v: f64| {
        let space = Space::of_points(&run(), points, 10, Minkowski { p: 2.0, v }, 1).unwrap();
        let groups = labels(10, 2);
        let grouping = Grouping {
            groups: &groups,
            strata: &[0; 10],
            classified: 2,
            weighting: Weighting::Size,
        };
        of_tail(&Mrpp::new(&run(), space, grouping).unwrap())
    };
    assert_eq!(name(&ranks(10), 2.0), SHIFT);
    assert_eq!(name(&ranks(10), 1.0), NETWORK);
    assert_eq!(name(&roots(20), 1.0), PRUNED_ENUMERATION);
}

#[test]
fn independent_parts_are_a_convolution_whatever_found_each() {
    let stratum = || Box::new(FirstSum::new(scored(&ranks(6), 2))) as Box<dyn Statistic>;
    assert_eq!(of_tail(&Combined(vec![stratum(), stratum()])), CONVOLUTION);
    assert_eq!(of_tail(&Known::new(vec![(0.0, 0.5), (1.0, 0.5)], 1.0)), CLOSED_FORM);

    let fourfold = Count::Hypergeometric { good: 5, bad: 6, draws: 4 };
    let tables =
        |count| CountSum { parts: vec![fourfold; count], observed: 3, order: Order::Value };
    assert_eq!([of_tail(&tables(1)), of_tail(&tables(3))], [CLOSED_FORM, CONVOLUTION]);
}

#[test]
fn tables_name_the_network_or_their_short_cut() {
    let tied = [3.0, 1.0, 2.0, 2.0, 0.0, 4.0];
    for (counts, dims) in [(tied.to_vec(), &[2, 3][..]), (tied.repeat(2), &[2, 3, 2])] {
        let strata = Counts::dense(&counts, dims).strata();
        assert_eq!(of_tail(&Discrepancy { strata, measure: Measure::Fisher }), NETWORK);
    }
    let kendall = |counts: &[f64]| {
        let height = if counts.len() == 9 { 3 } else { 2 };
        let table = Counts::dense(counts, &[height, counts.len() / height]).strata().remove(0);
        of_tail(&Ordinal::new(table, false))
    };
    assert_eq!(kendall(&tied.repeat(2)[..9]), NETWORK);
    assert_eq!(kendall(&tied), SHIFT);
    assert_eq!(kendall(&tied[..4]), CLOSED_FORM);
    assert_eq!(kendall(&[1.0, 0.0, 0.0, 1.0, 1.0, 0.0]), SHIFT);
}

#[test]
fn distribution_functions_name_the_crossing_of_a_boundary() {
    let levels: Vec<u32> = (0..10).collect();
    let path = |rule| Path::new(&run(), rule, &levels, &labels(10, 2)).unwrap();
    assert_eq!(of_tail(&path(Rule::Smirnov(Alternative::TwoSided))), BOUNDARY_CROSSING);
    assert_eq!(of_tail(&path(Rule::AndersonDarling { midranks: true })), NETWORK);
    let one_sample = |two_sided| {
        recorded(|run, meter| kolmogorov::upper_tail(run, meter, 20, (0.2, 0.8), two_sided))
    };
    assert_eq!([one_sample(true), one_sample(false)], [BOUNDARY_CROSSING, CLOSED_FORM]);
}

#[test]
fn each_rule_for_a_sequence_names_its_engine() {
    let name = |rule, levels: &[u32]| of_tail(&Series::new(rule, levels.to_vec(), None));
    let (distinct, binary) = ([2, 0, 3, 1, 4], [0, 1, 1, 0, 1, 0]);
    assert_eq!(name(series::Rule::UpDown(1), &distinct), RECURRENCE);
    assert_eq!(name(series::Rule::Serial(ranks(5), 1), &distinct), COMPLETE_ENUMERATION);
    assert_eq!(name(series::Rule::Runs, &binary), NETWORK);
    assert_eq!(name(series::Rule::Longest { either: true }, &binary), CLOSED_FORM);
}

#[test]
fn the_sweep_names_itself_for_a_tail_and_for_a_distribution() {
    let alternative = Alternative::Greater;
    let comparisons = [Comparison { first: 0, second: 1, alternative, scale: Scale::Fixed(1.0) }];
    let (sweep, event) =
        (Sweep::new(&[3, 3], &[1; 6]), Event { comparisons: &comparisons, edge: 9.0 });
    assert_eq!(recorded(|run, meter| sweep.tails(run, meter, &[event])), SWEEP);
    assert_eq!(recorded(|run, meter| sweep.distribution(run, meter, &comparisons)), SWEEP);
}

#[test]
fn methods_that_list_arrangements_themselves_say_so() {
    let vectors = vec![[1.0, 2.0, 0.0], [0.5, -1.0, 0.0], [2.0, 0.3, 0.0]];
    let signs = Interchange { vectors, form: interchange::Form::Length };
    let partial = Partial::new([vec![0, 2, 1, 3], vec![1, 0, 3, 2], vec![0, 1, 2, 3]]);
    assert_eq!([of_tail(&signs), of_tail(&partial)], [COMPLETE_ENUMERATION; 2]);
}

#[test]
fn designs_and_many_responses_are_enumerated() {
    let allocation = || Allocation::new(labels(6, 2), &[0; 6]);
    let survey = Survey {
        design: &Blocks { allocation: allocation(), chances: None, coins: Vec::new() },
        empty: Assignments::default(),
        allowance: Allowance { draws: 1, repeats: 1.0, limit: 1e9 },
    };
    assert_eq!(recorded(|run, meter| survey.exact(run, meter)), COMPLETE_ENUMERATION);

    let layout =
        Layout { allocation: allocation(), shape: Shape::Two, alternative: Alternative::Greater };
    let responses = Responses::new(&run(), layout, &roots(12), false).unwrap();
    let family = Family::new(&run(), responses).unwrap();
    assert_eq!(recorded(|run, meter| family.exact(run, meter)), COMPLETE_ENUMERATION);
}
