//! Runs a job on threads of its own, while the caller's thread watches.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use grl_count::Error;

/// A job that is expected to take more seconds than this says so.
pub const LONG: f64 = 120.0;

const WATCH_EVERY: Duration = Duration::from_millis(50);

/// By default, one per core.
pub fn thread_count(wanted: Option<NonZeroUsize>) -> usize {
    wanted.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}

/// Calls `work` on each of so many threads, and `watch` on the caller's about twenty times a second.
/// If that breaks, `stop` is set, which `work` should heed.
pub fn supervise(
    threads: usize,
    stop: &AtomicBool,
    work: &(dyn Fn() + Sync),
    watch: &mut dyn FnMut() -> ControlFlow<()>,
) -> Result<(), Error> {
    thread::scope(|scope| {
        let (alive, ended) = mpsc::channel::<()>();
        let start = |_| {
            let alive = alive.clone();
            let started = thread::Builder::new().spawn_scoped(scope, move || {
                let _alive = alive;
                work();
            });
            started.map(drop).map_err(|error| Error::Threads(error.to_string()))
        };
        let mut result = (0..threads).try_for_each(start);
        drop(alive);
        while result.is_ok() && ended.recv_timeout(WATCH_EVERY) == Err(RecvTimeoutError::Timeout) {
            result = watch().continue_value().ok_or(Error::Interrupted);
        }
        result.inspect_err(|_| stop.store(true, Ordering::Relaxed))
    })
}
