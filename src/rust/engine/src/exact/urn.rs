//! The scores of one stratum, as the engines for a sum of scores take them.

/// Scores from which some are drawn without replacement.
#[derive(Clone, Debug)]
pub struct Urn {
    /// Each distinct score with its count, in increasing order.
    pub blocks: Vec<(i64, u32)>,
    /// How many are drawn.
    pub draws: u32,
}
