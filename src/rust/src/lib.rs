//! The R bindings. They convert values and errors, and compute nothing.

mod call;
mod convert;
mod steel;
mod tables;
mod ties;

use extendr_api::prelude::*;

extendr_module! {
    mod permexact;
    use steel;
    use tables;
    use ties;
}
