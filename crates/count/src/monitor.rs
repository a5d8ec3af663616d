//! Follows one job: adds up the work of all threads, warns of a long wait, and says when to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::error::Error;
use crate::options::{Progress, Warning};
use crate::units::Seconds;

/// A job that is expected to take more seconds than this says so first.
const LONG: f64 = 120.0;

/// After this many seconds, the pace so far says more than the estimate did.
const PROVEN: f64 = 20.0;

/// Is told each share of some work that has been done, and says whether to go on. Work that is cut
/// short leaves wrong values.
pub type Tick<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// Is told the seconds that a job is expected to take, and says whether it has been done another way.
pub type Rival<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// Work is measured in the nanoseconds that one thread is expected to need for it.
#[derive(Default)]
pub struct Monitor<'a> {
    pub progress: Option<&'a Progress>,
    pub warning: Option<&'a Warning>,
    /// The caller's own flag.
    pub stop: Option<&'a AtomicBool>,
    pub deadline: Option<Instant>,
    pub rival: Option<Rival<'a>>,
    /// How many threads can run at once. With none, no time is foretold.
    pub cores: usize,
    pub stopped: AtomicBool,
    pub account: Mutex<Account>,
}

#[derive(Default)]
pub struct Account {
    began: Option<Instant>,
    total: f64,
    done: f64,
    /// The greatest share so far. It would fall when the total is revised upwards.
    share: f64,
    /// The seconds that the last warning spoke of.
    foretold: f64,
    /// Warnings that no watcher has taken yet.
    warnings: Vec<String>,
}

impl Monitor<'_> {
    fn account(&self) -> MutexGuard<'_, Account> {
        self.account.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets or revises the work of the whole job.
    pub fn expect(&self, total: f64) {
        let is_first = self.account().began.is_none();
        if is_first && self.rival.is_some_and(|rival| rival(total / 1e9 / self.cores as f64)) {
            return self.halt();
        }
        let mut account = self.account();
        account.total = total;
        let seconds = (total - account.done) / 1e9 / self.cores as f64;
        account.began.get_or_insert_with(Instant::now);
        self.foretell(account, seconds);
    }

    /// Warns of the seconds that are left, if they are many, and far more than was said before.
    fn foretell(&self, mut account: MutexGuard<Account>, seconds: f64) {
        if self.cores == 0 || seconds <= LONG.max(4.0 * account.foretold) {
            return;
        }
        account.foretold = seconds;
        let text = format!(
            "counting will take {} on {} thread{}; each step down in length is several times quicker",
            Seconds(seconds),
            self.cores,
            if self.cores == 1 { "" } else { "s" },
        );
        account.warnings.push(text.clone());
        drop(account);
        self.warning.inspect(|warn| warn(&text));
    }

    /// Notes work that is done, and returns whether to go on.
    pub fn advance(&self, work: f64) -> bool {
        if work > 0.0 {
            let mut account = self.account();
            account.done += work;
            let before = account.share;
            let share = (account.done / account.total.max(1.0)).clamp(before, 1.0);
            account.share = share;
            // The share is told within each thousandth too, which shows that the job is alive.
            let due = before == 0.0 || (1e3 * share) as u32 > (1e3 * before) as u32;
            let slow = account.foretold > 0.0;
            let spent = account.began.map_or(0.0, |began| began.elapsed().as_secs_f64());
            self.foretell(
                account,
                if spent > PROVEN { spent * (1.0 - share) / share } else { 0.0 },
            );
            self.progress.filter(|_| due || slow).inspect(|progress| progress(share));
        }
        if self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
        {
            self.halt();
        }
        !self.stopped.load(Ordering::Relaxed)
    }

    pub fn halt(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Work that was cut short leaves wrong values, so this comes before any of them is used.
    pub fn check(&self) -> Result<(), Error> {
        if self.advance(0.0) { Ok(()) } else { Err(Error::Interrupted) }
    }

    /// The share that is done, and the warnings since the last call.
    pub fn news(&self) -> (f64, Vec<String>) {
        let mut account = self.account();
        (account.share, std::mem::take(&mut account.warnings))
    }
}
