//! The names of the algorithms, as a result reports them to a statistician.
//!
//! An engine records its name with [`crate::run::Meter::record_algorithm`]. Where
//! several are tried in turn, the name is that of the one that gave the answer.

/// A formula gives the probabilities, such as the hypergeometric or the binomial.
pub const CLOSED_FORM: &str = "closed form";

/// The statistic is computed for every arrangement.
pub const COMPLETE_ENUMERATION: &str = "complete enumeration";

/// Arrangements are listed, but for those that a bound shows to be less extreme than the data.
pub const PRUNED_ENUMERATION: &str = "enumeration with pruning";

/// Arrangements are paths through a graph, on which equal partial sums merge (Mehta and Patel 1983).
pub const NETWORK: &str = "network algorithm";

/// The sums of scores are listed from both ends of the data, and the two lists are joined.
pub const MEETING_IN_THE_MIDDLE: &str = "meeting in the middle";

/// The distribution of a sum of whole scores is built in an array, one score at a time.
pub const SHIFT: &str = "shift algorithm";

/// The characteristic function of a sum of whole scores is inverted, with a bound on the error.
pub const FOURIER: &str = "Fourier inversion";

/// Blocks of tied values are allocated in order, while several rank sums are followed.
pub const SWEEP: &str = "sweep over ties";

/// The joint distribution of the groups' totals is built one score at a time.
pub const GROUP_TOTALS: &str = "recursion over group totals";

/// The probability that an empirical distribution function leaves a band is summed step by step.
pub const BOUNDARY_CROSSING: &str = "boundary-crossing recursion";

/// The distribution for each sample size follows from those for smaller ones.
pub const RECURRENCE: &str = "recursion over sample sizes";

/// The exact distributions of independent parts, such as strata, are convolved.
pub const CONVOLUTION: &str = "convolution";

/// Independent arrangements are drawn until enough are extreme (Besag and Clifford 1991).
pub const SEQUENTIAL: &str = "sequential random draws";

/// Random walks climb into the tail, one level of the statistic after another.
pub const SPLITTING: &str = "multilevel splitting";
