//! What one call into the engine runs under: its host, limits and threads.

mod budget;
mod choice;
mod precision;
mod streams;
mod threads;

pub use budget::{filled, reserve, Budget, Ledger, Meter};
pub use choice::{Candidates, Choice, Method};
pub use precision::{Precision, Sampling};
pub use streams::{Seed, Stream};

use crate::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

const POLL_INTERVAL: Duration = Duration::from_millis(150);

/// The program that calls the engine. It is only ever called on its own thread.
pub trait Host: Sync {
    /// Hears how far the work is, and answers whether to go on.
    fn poll(&self, progress: Progress) -> bool;

    /// A fresh seed, or `None` to stop. It is asked for only when a p-value is simulated.
    fn seed(&self) -> Option<Seed>;

    /// Has other processes repeat this call for a `share`, and gives their tallies in order.
    ///
    /// `None` leaves the work to this process.
    ///
    /// # Errors
    /// `Interrupted` if any of them failed.
    fn hand_out(&self, _share: &Share) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// The share that this process was handed, if it is one of those.
    fn share(&self) -> Option<Share> {
        None
    }
}

/// Some chunks of one of a call's long simulations.
#[derive(Clone, Debug)]
pub struct Share {
    /// Which of them it is, counted from 0.
    pub simulation: usize,
    /// The chunks.
    pub chunks: std::ops::Range<u64>,
}

/// A host that never interrupts and always gives the same seed.
pub struct Unattended;

impl Host for Unattended {
    fn poll(&self, _: Progress) -> bool {
        true
    }

    fn seed(&self) -> Option<Seed> {
        Some(Seed::FIXED)
    }
}

/// How far the current task is.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// What is being done, in words for the user.
    pub task: &'static str,
    /// The share of the task that is done, from 0 to 1.
    pub done: f64,
}

/// One call into the engine.
pub struct Run<'host> {
    /// The limits on work and memory.
    pub budget: Budget,
    pub(crate) host: &'host dyn Host,
    host_thread: ThreadId,
    threads: usize,
    pool: OnceLock<Option<threads::Pool>>,
    stopped: AtomicBool,
    last_poll: Mutex<Instant>,
    progress: Mutex<Progress>,
    long_simulations: AtomicUsize,
}

impl<'host> Run<'host> {
    /// Starts a call on the host's thread, which counts as one of `threads`.
    pub fn new(host: &'host dyn Host, threads: usize, budget: Budget) -> Self {
        Self {
            budget,
            host,
            host_thread: thread::current().id(),
            threads: threads.max(1),
            pool: OnceLock::new(),
            stopped: AtomicBool::new(false),
            last_poll: Mutex::new(Instant::now()),
            progress: Mutex::new(Progress { task: "Computing", done: 0.0 }),
            long_simulations: AtomicUsize::new(0),
        }
    }

    /// Lets the host stop the work. Every thread calls this many times a second.
    ///
    /// # Errors
    /// `Interrupted` once the host has asked to stop.
    pub fn check(&self) -> Result<()> {
        if thread::current().id() == self.host_thread && !self.stopped.load(Ordering::Relaxed) {
            let mut last_poll = lock(&self.last_poll);
            if last_poll.elapsed() >= POLL_INTERVAL {
                let progress = *lock(&self.progress);
                self.stopped.store(!self.host.poll(progress), Ordering::Relaxed);
                *last_poll = Instant::now();
            }
        }
        if self.stopped.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Records the progress that the host hears of next.
    pub fn report(&self, task: &'static str, done: f64) {
        *lock(&self.progress) = Progress { task, done: done.min(1.0) };
    }

    /// A seed from the host's generator.
    ///
    /// # Errors
    /// `Interrupted` if the host gives none.
    pub fn seed(&self) -> Result<Seed> {
        assert_eq!(thread::current().id(), self.host_thread, "a worker asked for a seed");
        self.host.seed().ok_or(Error::Interrupted)
    }

    /// Numbers the next long simulation, unless a worker thread runs it.
    pub(crate) fn next_long_simulation(&self) -> Option<usize> {
        (thread::current().id() == self.host_thread)
            .then(|| self.long_simulations.fetch_add(1, Ordering::Relaxed))
    }
}

/// A panic elsewhere is already on its way to the caller, so poisoning adds nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
