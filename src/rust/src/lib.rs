//! The R bindings. They convert values and errors, and compute nothing.

mod answer;
mod call;
mod causal;
mod convert;
mod design;
mod fit;
mod lad;
mod many;
mod mrpp;
mod power;
mod rank;
mod steel;
mod subgroup;
mod sums;
mod tables;
mod ties;
mod weighted;

use extendr_api::prelude::*;

extendr_module! {
    mod permexact;
    use causal;
    use design;
    use fit;
    use lad;
    use power;
    use many;
    use mrpp;
    use rank;
    use steel;
    use subgroup;
    use sums;
    use tables;
    use ties;
    use weighted;
}
