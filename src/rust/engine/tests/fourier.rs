//! Fourier inversion against the shift algorithm and against counting, from the middle to the ends.

use permexact_engine::exact::fourier::{Inversion, Terms};
use permexact_engine::exact::shift::{self, Dense};
use permexact_engine::exact::urn::Urn;
use permexact_engine::run::{Budget, Meter, Run, Unattended};

fn run() -> Run<'static> {
    Run::new(&Unattended, 2, Budget::default())
}

/// The doubled midranks of ties of these `sizes`.
fn midranks(sizes: impl IntoIterator<Item = u32>, draws: u32) -> Urn {
    let mut below = 0;
    let block = |size: u32| {
        below += 2 * i64::from(size);
        (below - i64::from(size), size)
    };
    Urn { blocks: sizes.into_iter().map(block).collect(), draws }
}

fn ranks(size: i64, draws: u32) -> Urn {
    Urn { blocks: (1..=size).map(|rank| (rank, 1)).collect(), draws }
}

fn terms_of(urns: &[Urn]) -> Terms {
    let mut terms = Terms::default();
    urns.iter().for_each(|urn| terms.add_urn(urn));
    terms
}

/// Compares both tails at values all over the range, of which at most `refusals` may be refused.
fn assert_tails(terms: Terms, law: &Dense, refusals: usize) {
    let (run, span) = (run(), law.masses.len() as f64 - 1.0);
    let mut sum = Inversion::new(&run, &mut Meter::new(1e10), terms).unwrap();
    let mut refused = Vec::new();
    for share in [0.0, 0.02, 0.2, 0.41, 0.5, 0.53, 0.66, 0.9, 0.999, 1.0] {
        for negated in [false, true] {
            let value = (law.least + (share * span) as i64) * if negated { -1 } else { 1 };
            let expected = law.upper_tail(negated, (value, value));
            let Ok(found) = sum.upper_tail(&run, &mut Meter::new(1e10), negated, (value, value))
            else {
                refused.push((share, negated));
                continue;
            };
            let errors = [found.beyond - expected.beyond, found.equal - expected.equal];
            assert!(
                errors.iter().all(|error| error.abs() <= 1e-10 * expected.p_value() + 1e-305),
                "at {share}, negated {negated}: {found:?} for {expected:?}"
            );
        }
    }
    assert!(refused.len() <= refusals, "refused {refused:?}");
}

fn assert_urns(urns: &[Urn], refusals: usize) {
    assert_tails(terms_of(urns), &shift::law(&run(), urns).unwrap(), refusals);
}

#[test]
fn small_urns_equal_enumeration() {
    let scores = [0, 0, 3, 4, 4, 4, 9, 11, 11, 500, 1200, 1200];
    let blocks: Vec<_> = scores.chunk_by(i64::eq).map(|tie| (tie[0], tie.len() as u32)).collect();
    for draws in 1..12 {
        let subsets: Vec<u32> = (0..4096_u32).filter(|set| set.count_ones() == draws).collect();
        let mut masses = vec![0.0; 3000];
        for set in &subsets {
            let sum: i64 = (0..12).map(|k| i64::from(set >> k & 1) * scores[k]).sum();
            masses[sum as usize] += 1.0 / subsets.len() as f64;
        }
        assert_tails(
            terms_of(&[Urn { blocks: blocks.clone(), draws }]),
            &Dense { least: 0, masses },
            2,
        );
    }
}

#[test]
fn two_samples_with_any_ties() {
    assert_urns(&[ranks(240, 110)], 0);
    assert_urns(&[midranks((0..60).map(|k| 1 + k * k % 7), 150)], 0);
    assert_urns(&[midranks((0..220).map(|k| 1 + u32::from(k % 90 == 5)), 100)], 0);
    assert_urns(&[midranks([31, 64, 90, 52, 13], 120)], 2);
}

#[test]
fn a_tiny_sample_beside_a_large_one() {
    for draws in [1, 2, 5, 12, 1497] {
        assert_urns(&[ranks(1500, draws)], 0);
    }
    assert_urns(&[midranks((0..500).map(|k| 1 + k % 3), 7)], 0);
}

#[test]
fn large_blocks_and_long_series() {
    assert_urns(&[Urn { blocks: vec![(0, 1100), (1, 300), (3, 1200)], draws: 150 }], 0);
    // Signs of 1200 scores, of which three are odd, have series and a peak at half a turn.
    let sign =
        |k: i64| Urn { blocks: vec![(0, 1), (2 * k + i64::from(k % 400 == 0), 1)], draws: 1 };
    let urns: Vec<Urn> = (1..=1200).map(sign).collect();
    let mut law = Dense::zero();
    for urn in &urns {
        let score = urn.blocks[1].0 as usize;
        law.masses.resize(law.masses.len() + score, 0.0);
        for place in (0..law.masses.len()).rev() {
            let with = place.checked_sub(score).map_or(0.0, |without| law.masses[without]);
            law.masses[place] = 0.5 * (law.masses[place] + with);
        }
    }
    assert_tails(terms_of(&urns), &law, 0);
}

#[test]
fn strata_of_every_size() {
    let stratum = |k: u32| midranks((0..2 + k % 5).map(|j| 1 + (j + k) % 2), 1 + k % 2);
    let mut urns: Vec<Urn> = (0..150).map(stratum).collect();
    assert_urns(&urns, 0);
    urns.extend([ranks(60, 25), ranks(45, 30), ranks(2, 1), ranks(3, 3)]);
    assert_urns(&urns, 0);
}

#[test]
fn pairs_in_order_among_groups() {
    for sizes in
        [vec![1; 300], vec![70, 60, 60, 9], [vec![400], vec![1; 6]].concat(), vec![2, 1, 1]]
    {
        let mut terms = Terms::default();
        terms.add_inversions(&sizes);
        assert_tails(terms, &shift::inversions(&run(), &sizes).unwrap(), 0);
    }
}

#[test]
fn a_whole_distribution_is_exact_in_every_value() {
    let skewed = Urn { blocks: vec![(0, 90), (1, 40), (2, 30), (3, 9)], draws: 60 };
    for urn in [ranks(70, 33), skewed] {
        let (run, urns, mut meter) = (run(), [urn], Meter::new(1e10));
        let sum = Inversion::new(&run, &mut meter, terms_of(&urns)).unwrap();
        let (found, law) = (sum.distribution(&run, &mut meter).unwrap(), shift::law(&run, &urns));
        let expected: Vec<(i64, f64)> = law.unwrap().atoms().collect();
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(expected) {
            assert!(found.0 == expected.0 && (found.1 / expected.1 - 1.0).abs() < 1e-10);
        }
    }
}

#[test]
fn a_distribution_with_gaps_is_refused() {
    let (run, mut meter) = (run(), Meter::new(1e10));
    let urn = Urn { blocks: vec![(0, 5), (1, 5), (100, 5)], draws: 7 };
    let sum = Inversion::new(&run, &mut meter, terms_of(&[urn])).unwrap();
    assert!(sum.distribution(&run, &mut meter).is_err_and(|error| error.is_out_of_reach()));
}
