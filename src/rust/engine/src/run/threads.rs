//! Tasks shared among threads, with results in task order.
//!
//! Threads start on first use and are joined when the call ends. None outlives
//! a call, so a process that forks afterwards inherits no dead pool.

use super::{lock, Run, POLL_INTERVAL};
use crate::Result;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::Mutex;
use std::thread::{self, JoinHandle};

/// Below this many steps, waking a thread costs more than it saves.
const WORTH_SHARING: f64 = 3e5;

/// The helpers of the host's thread.
pub(super) struct Pool {
    // Fields drop in order: the pool tells its threads to end, then they are joined.
    pool: ThreadPool,
    _handles: Handles,
}

struct Handles(Vec<JoinHandle<()>>);

impl Drop for Handles {
    fn drop(&mut self) {
        for handle in self.0.drain(..) {
            // A task's panic has already been passed on by its scope.
            let _ = handle.join();
        }
    }
}

impl Pool {
    /// `None` if the system refuses threads; the host's thread then works alone.
    fn start(helpers: usize) -> Option<Self> {
        let mut handles = Handles(Vec::new());
        let builder = ThreadPoolBuilder::new().num_threads(helpers).spawn_handler(|worker| {
            handles.0.push(thread::Builder::new().spawn(|| worker.run())?);
            Ok(())
        });
        let pool = builder.build().ok()?;
        Some(Self { pool, _handles: handles })
    }
}

impl Run<'_> {
    /// How many threads to give a job of `work` steps.
    pub fn workers_for(&self, work: f64) -> usize {
        if work < WORTH_SHARING {
            1
        } else {
            self.threads
        }
    }

    /// Runs `task` for each index below `tasks` on at most `workers` threads.
    ///
    /// Each thread keeps one `scratch` value between its tasks. A long task
    /// must call [`Run::check`] itself.
    ///
    /// # Errors
    /// `Interrupted`, or else the error of the first task that failed.
    pub fn map<S, T: Send>(
        &self,
        tasks: usize,
        workers: usize,
        scratch: impl Fn() -> S + Sync,
        task: impl Fn(&mut S, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let helpers = workers.min(self.threads).min(tasks).saturating_sub(1);
        let pool = (helpers > 0).then(|| self.pool.get_or_init(|| Pool::start(self.threads - 1)));
        let checked = |scratch: &mut S, index| self.check().and_then(|()| task(scratch, index));
        let Some(Some(Pool { pool, .. })) = pool else {
            let mut scratch = scratch();
            return (0..tasks).map(|index| checked(&mut scratch, index)).collect();
        };

        let next = AtomicUsize::new(0);
        let results: Vec<Mutex<Option<Result<T>>>> = (0..tasks).map(|_| Mutex::new(None)).collect();
        let work = || {
            let mut scratch = scratch();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(slot) = results.get(index) else { break };
                let result = checked(&mut scratch, index);
                if result.is_err() {
                    next.fetch_max(tasks, Ordering::Relaxed);
                }
                *lock(slot) = Some(result);
            }
        };
        pool.in_place_scope(|scope| {
            let (working, all_done) = mpsc::channel::<()>();
            for working in vec![working; helpers] {
                scope.spawn(|_| {
                    work();
                    drop(working);
                });
            }
            work();
            while all_done.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                // A stop sets the flag that the helpers watch; it is returned below.
                let _ = self.check();
            }
        });
        self.check()?;
        results.iter().map_while(|slot| lock(slot).take()).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::run::{Budget, Host, Progress, Run, Seed, Unattended};
    use crate::{Error, Result};
    use std::thread::{self, ThreadId};

    #[test]
    fn keeps_task_order_and_the_first_error() {
        let run = Run::new(&Unattended, 4, Budget::default());
        assert_eq!(run.map(500, 4, || (), |(), i| Ok(i)), Ok((0..500).collect()));
        let fail_late = |(): &mut (), i: usize| match i {
            ..100 => Ok(()),
            _ => Err(Error::Work { limit: i as f64 }),
        };
        assert_eq!(run.map(500, 4, || (), fail_late), Err(Error::Work { limit: 100.0 }));
    }

    struct Impatient(ThreadId);

    impl Host for Impatient {
        fn poll(&self, _: Progress) -> bool {
            assert_eq!(thread::current().id(), self.0);
            false
        }

        fn seed(&self) -> Option<Seed> {
            None
        }
    }

    #[test]
    fn the_host_stops_endless_tasks_from_its_own_thread() {
        let host = Impatient(thread::current().id());
        let run = Run::new(&host, 3, Budget::default());
        let endless = |(): &mut (), _| -> Result<()> {
            loop {
                run.check()?;
            }
        };
        assert_eq!(run.map(3, 3, || (), endless), Err(Error::Interrupted));
    }
}
