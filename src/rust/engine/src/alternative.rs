//! The direction in which a statistic counts as extreme.

/// The alternative hypothesis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alternative {
    /// Far from zero on either side.
    TwoSided,
    /// Small.
    Less,
    /// Large.
    Greater,
}

impl Alternative {
    /// The centred statistic, turned so that larger is more extreme.
    #[inline(always)]
    pub fn evidence(self, centred: f64) -> f64 {
        match self {
            Self::TwoSided => centred.abs(),
            Self::Less => -centred,
            Self::Greater => centred,
        }
    }

    /// The same hypothesis for the negated statistic.
    pub fn reversed(self) -> Self {
        match self {
            Self::TwoSided => Self::TwoSided,
            Self::Less => Self::Greater,
            Self::Greater => Self::Less,
        }
    }

    /// How many tails count.
    pub fn tails(self) -> f64 {
        if self == Self::TwoSided {
            2.0
        } else {
            1.0
        }
    }
}
