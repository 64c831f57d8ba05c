//! The ways a computation can end without a result.

use std::fmt;

/// Why a computation stopped.
#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    /// The host asked to stop.
    Interrupted,
    /// The share of a simulation that was asked for is done, and these are its tallies.
    Shared(Vec<f64>),
    /// The work count passed its limit, given in steps of about a nanosecond.
    Work {
        /// The steps allowed.
        limit: f64,
    },
    /// The next allocation would pass the memory limit, or the system refused it.
    Memory {
        /// A lower bound on the bytes required.
        needed: f64,
    },
    /// A matrix of distances, which every method needs, would pass the memory limit.
    Matrix {
        /// Its bytes.
        needed: f64,
    },
    /// A design's draws would reject so many candidates that they pass the work limit.
    Search {
        /// The candidates of one draw; if none ended, those that were looked at.
        tries: f64,
        /// The draws that would fit.
        feasible: f64,
        /// The work over its limit; infinite if no draw ended.
        excess: f64,
    },
    /// The problem passes a limit that no option raises. The text names it.
    TooLarge(&'static str),
    /// The data's numbers pass the range of floats. The text says which.
    Range(&'static str),
    /// The arguments break a precondition. The text names it.
    Invalid(&'static str),
}

/// The result of anything that can stop early.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Whether a cheaper method may still succeed.
    pub fn is_out_of_reach(&self) -> bool {
        matches!(self, Self::Work { .. } | Self::Memory { .. } | Self::TooLarge(_))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interrupted => write!(f, "interrupted"),
            Self::Shared(_) => write!(f, "a share is done"),
            Self::Work { limit } => write!(f, "needs more than {limit:.0e} steps"),
            Self::Memory { needed } | Self::Matrix { needed } => {
                write!(f, "needs at least {needed:.1e} bytes")
            }
            Self::Search { tries, .. } => write!(f, "a draw needs {tries:.1e} tries"),
            Self::TooLarge(text) | Self::Range(text) | Self::Invalid(text) => f.write_str(text),
        }
    }
}

impl std::error::Error for Error {}
