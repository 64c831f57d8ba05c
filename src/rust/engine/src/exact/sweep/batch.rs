//! A batch of states in transit, and the choice among their mirror images.

use super::design::Move;
use super::graph::Node;

/// States in a batch; its columns stay in the first-level cache.
pub(super) const BATCH: usize = 256;

/// States on their way into a node.
pub(super) struct Batch {
    pub columns: Vec<[u32; BATCH]>,
    /// 1 where a state rejects, else 0.
    pub rejected: [u32; BATCH],
    verdicts: [i32; BATCH],
}

impl Batch {
    /// An empty batch for states of so many `columns`.
    pub fn new(columns: usize) -> Self {
        Self { columns: vec![[0; BATCH]; columns], rejected: [0; BATCH], verdicts: [0; BATCH] }
    }

    /// Applies `moves` to those of the first `len` states that come earlier in dictionary order after it.
    ///
    /// Any choice among mirror images is correct; a consistent one lets them merge.
    #[inline(always)]
    pub fn exchange_if_smaller(&mut self, node: &Node, moves: &[Move], len: usize) {
        if let [Move::Exchange(a, b)] = *moves {
            let (before, after) = self.columns.split_at_mut(b);
            for (x, y) in before[a][..len].iter_mut().zip(&mut after[0]) {
                (*x, *y) = ((*x).min(*y), (*x).max(*y));
            }
            return;
        }
        let verdicts = &mut self.verdicts[..len];
        verdicts.fill(0);
        let decide = |verdict: &mut i32, now: u32, then: u32| {
            *verdict = if *verdict == 0 { now.wrapping_sub(then) as i32 } else { *verdict };
        };
        for &step in moves {
            match step {
                Move::Exchange(a, b) => {
                    for ((verdict, &x), &y) in
                        verdicts.iter_mut().zip(&self.columns[a]).zip(&self.columns[b])
                    {
                        decide(verdict, x, y);
                    }
                }
                Move::Negate(a) => {
                    for (verdict, &x) in verdicts.iter_mut().zip(&self.columns[a]) {
                        decide(verdict, x, node.windows[a].negated(x));
                    }
                }
            }
        }
        for &step in moves {
            match step {
                Move::Exchange(a, b) => {
                    let (before, after) = self.columns.split_at_mut(b);
                    for ((&verdict, x), y) in verdicts.iter().zip(&mut before[a]).zip(&mut after[0])
                    {
                        (*x, *y) = if verdict > 0 { (*y, *x) } else { (*x, *y) };
                    }
                }
                Move::Negate(a) => {
                    for (&verdict, x) in verdicts.iter().zip(&mut self.columns[a]) {
                        *x = if verdict > 0 { node.windows[a].negated(*x) } else { *x };
                    }
                }
            }
        }
    }
}
