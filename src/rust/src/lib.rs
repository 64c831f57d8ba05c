//! The R bindings. They convert values and errors, and compute nothing.

mod answer;
mod call;
mod convert;
mod lad;
mod mrpp;
mod rank;
mod steel;
mod tables;
mod ties;

use extendr_api::prelude::*;

extendr_module! {
    mod permexact;
    use lad;
    use mrpp;
    use rank;
    use steel;
    use tables;
    use ties;
}
