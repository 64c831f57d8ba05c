//! Exactly uniform shuffles, with two swaps from each random word.
//!
//! This is the Fisher-Yates shuffle with the batched rolls of Brackett-Rozinsky
//! and Lemire (2025). O(N).

use crate::run::Stream;
use rand::RngCore;

/// Puts fewer than 2^32 `items` in a random order.
#[inline]
pub fn shuffle<T>(stream: &mut Stream, items: &mut [T]) {
    let mut left = items.len() as u64;
    while left > 1 {
        let outcomes = left * (left - 1);
        let (first, second) = loop {
            let first = u128::from(stream.next_u64()) * u128::from(left);
            let second = u128::from(first as u64) * u128::from(left - 1);
            let rest = second as u64;
            if rest >= outcomes || rest >= outcomes.wrapping_neg() % outcomes {
                break ((first >> 64) as usize, (second >> 64) as usize);
            }
        };
        items.swap(left as usize - 1, first);
        items.swap(left as usize - 2, second);
        left -= 2;
    }
}

/// Steps `items` to their next order; after the last, restores the first and returns `false`.
pub fn next_order<T: Ord>(items: &mut [T]) -> bool {
    let Some(rise) = items.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        items.reverse();
        return false;
    };
    let larger = items.iter().rposition(|item| *item > items[rise]).unwrap_or(rise + 1);
    items.swap(rise, larger);
    items[rise + 1..].reverse();
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Seed;
    use std::collections::HashMap;

    #[test]
    fn every_order_is_equally_likely() {
        let mut stream = Seed(1).stream(0);
        for (size, orders) in [(4, 24.0), (5, 120.0)] {
            let mut counts = HashMap::new();
            for _ in 0..120_000 {
                let mut items: Vec<u8> = (0..size).collect();
                shuffle(&mut stream, &mut items);
                *counts.entry(items).or_insert(0.0) += 1.0;
            }
            let expected: f64 = 120_000.0 / orders;
            let spread: f64 =
                counts.values().map(|n: &f64| (n - expected).powi(2) / expected).sum();
            assert_eq!(counts.len() as f64, orders);
            assert!(spread < orders + 4.0 * (2.0 * orders).sqrt());
        }
    }

    #[test]
    fn steps_through_the_distinct_orders() {
        let (mut items, mut orders) = ([1, 1, 2, 3, 3], 1);
        while next_order(&mut items) {
            orders += 1;
        }
        assert_eq!((orders, items), (30, [1, 1, 2, 3, 3]));
    }
}
