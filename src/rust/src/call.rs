//! One call from R into the engine: its limits, its callbacks and its errors.
//!
//! R's errors and interrupts jump over Rust frames without running destructors.
//! So none is raised here: a failure is returned as a value for R to signal.

use crate::convert::Fields;
use extendr_api::prelude::*;
use permexact_engine::run::{Budget, Host, Progress, Run, Seed, Share};
use permexact_engine::{Error, Result};
use std::panic::{catch_unwind, AssertUnwindSafe};

/// The R functions `poll()`, `seed()` and `hand.out()` of `engine_call()`, and any `share` that it was handed.
struct Session {
    settings: Fields,
    share: Option<Share>,
}

// SAFETY: `Run` calls its host only on the thread that created it, which is R's.
unsafe impl Sync for Session {}

impl Session {
    /// The value of the function `name`. Most calls need none, so each is looked up when it is due.
    fn ask(&self, name: &str, arguments: Pairlist) -> Option<Robj> {
        self.settings.function(name).ok()?.call(arguments).ok()
    }
}

impl Host for Session {
    fn poll(&self, progress: Progress) -> bool {
        let answer = self.ask("poll", pairlist!(progress.task, progress.done));
        answer.is_some_and(|go_on| go_on.as_bool() == Some(true))
    }

    fn seed(&self) -> Option<Seed> {
        crate::convert::seed_from_r(&self.ask("seed", pairlist!())?)
    }

    fn hand_out(&self, share: &Share) -> Result<Option<Vec<f64>>> {
        let Share { simulation, chunks } = share;
        let numbers = vec![*simulation as f64, chunks.start as f64, chunks.end as f64];
        match self.ask("hand.out", pairlist!(numbers)) {
            Some(answer) if answer.is_null() => Ok(None),
            answer => {
                answer.and_then(|own| own.as_real_vector()).map(Some).ok_or(Error::Interrupted)
            }
        }
    }

    fn share(&self) -> Option<Share> {
        self.share.clone()
    }
}

/// Runs `work` under `settings`. Returns `list(value)`, `list(tallies)` or `list(error, detail)`.
pub fn call(settings: List, work: impl FnOnce(&Run) -> Result<Robj>) -> List {
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        let settings = Fields::new(settings);
        let share = |own: Vec<f64>| Share {
            simulation: own[0] as usize,
            chunks: own[1] as u64..own[2] as u64,
        };
        let budget =
            Budget { memory: settings.number("memory")?, effort: settings.number("effort")? };
        let threads = settings.number("threads")? as usize;
        let share = settings.get("share").and_then(|own| own.as_real_vector()).map(share);
        let session = Session { settings, share };
        let run = Run::new(&session, threads, budget);
        work(&run)
    }));
    match outcome {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(Error::Interrupted)) => list!(error = "interrupted"),
        Ok(Err(Error::Shared(tallies))) => list!(tallies = tallies),
        Ok(Err(Error::Work { limit })) => list!(error = "work", detail = limit),
        Ok(Err(Error::Memory { needed })) => list!(error = "memory", detail = needed),
        Ok(Err(Error::Matrix { needed })) => list!(error = "matrix", detail = needed),
        Ok(Err(Error::Search { tries, feasible, excess })) => {
            list!(error = "search", detail = vec![tries, feasible, excess])
        }
        Ok(Err(Error::TooLarge(text))) => list!(error = "size", detail = text),
        Ok(Err(Error::Range(text))) => list!(error = "range", detail = text),
        Ok(Err(Error::Invalid(text))) => list!(error = "internal", detail = text),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
            list!(error = "internal", detail = text.unwrap_or("unknown failure"))
        }
    }
}
