//! The R bindings. They convert values and errors, and compute nothing.

mod answer;
mod call;
mod convert;
mod fit;
mod lad;
mod mrpp;
mod power;
mod rank;
mod steel;
mod tables;
mod ties;

use extendr_api::prelude::*;

extendr_module! {
    mod permexact;
    use fit;
    use lad;
    use power;
    use mrpp;
    use rank;
    use steel;
    use tables;
    use ties;
}
