//! The groups' counts of scores, with interchangeable groups in order.

/// The sums of the first so many `scores`, from none to all.
pub(super) fn running_sums(scores: &[i64]) -> Vec<i64> {
    let mut sums = vec![0];
    scores.iter().for_each(|score| sums.push(sums[sums.len() - 1] + score));
    sums
}

/// The groups in an order that makes their `counts` rise among `twins`.
pub(super) fn rising_order(counts: &[u32], twins: &[bool]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..counts.len()).collect();
    for run in order.chunk_by_mut(|_, &later| twins[later]) {
        run.sort_by_key(|&group| counts[group]);
    }
    order
}

/// Whether each group is a twin of the one before it, and has the same count.
pub(super) fn level_twins(counts: &[u32], twins: &[bool]) -> Vec<bool> {
    (0..counts.len()).map(|group| twins[group] && counts[group] == counts[group - 1]).collect()
}

/// The number of orders of the groups that leave each among its `twins`.
pub(super) fn symmetries(twins: &[bool]) -> f64 {
    let (mut orders, mut run) = (1.0, 0.0);
    for &is_twin in twins {
        run = if is_twin { run + 1.0 } else { 1.0 };
        orders *= run;
    }
    orders
}

/// All counts of at most `places` that add up to `total` and rise among `twins`, in dictionary order.
pub(super) fn with_total(places: &[u32], twins: &[bool], total: u32) -> Vec<Vec<u32>> {
    let mut nodes = vec![Vec::new()];
    for (group, &most) in places.iter().enumerate() {
        let later: u32 = places[group + 1..].iter().sum();
        let extend = |counts: Vec<u32>| {
            let left = total - counts.iter().sum::<u32>();
            let least =
                left.saturating_sub(later).max(if twins[group] { counts[group - 1] } else { 0 });
            (least..=most.min(left)).map(move |count| [&counts[..], &[count]].concat())
        };
        nodes = nodes.into_iter().flat_map(extend).collect();
    }
    nodes
}
