//! One thread's loop around its searcher.

use std::time::{Duration, Instant};

use grl_formula::Formula;
use grl_proto::v1::{Closest, SearchProgress, Verdict};
use grl_proto::{Error, Task};
use grl_search::Searcher;
use tokio::runtime::Handle;
use tokio::task::JoinHandle;

use crate::desk::Desk;
use crate::learning::Exchange;
use crate::reporting;

/// The first exact formula usually ends the job, so its finder waits this long for the verdict
/// and leaves its core to the prover.
const FIRST_VERDICT: Duration = Duration::from_secs(1);

/// Writing the closest fit as a formula costs as much as many evaluations.
const CLOSEST_INTERVAL: Duration = Duration::from_secs(2);

/// Searches until the task ends, then hands in what is left.
pub(crate) fn run(
    task: &Task,
    stream: u64,
    desk: &Desk,
    seat: usize,
    exchange: &Exchange,
    runtime: &Handle,
) -> Result<(), Error> {
    let lockstep = task.assignment.borrow().lockstep;
    let mut searcher = Searcher::new(&task.job, stream);
    let mut claims = Claims { task, desk, runtime, pending: None, next: None, proved_one: false };
    let mut weights = exchange.weights();
    let mut progress = SearchProgress::default();
    let mut closest_written = Instant::now();
    let leave_closest = |searcher: &Searcher| {
        if let Some((residual, formula)) = searcher.closest().filter(|it| it.0.is_finite()) {
            desk.leave_closest(Closest { formula: formula.to_string(), residual });
        }
    };

    while !task.ended.is_cancelled() {
        if weights.has_changed().unwrap_or(false)
            && let Some(newest) = weights.borrow_and_update().clone()
        {
            searcher.set_model(newest.model);
            progress.weights_version = newest.version;
        }
        searcher.offer(desk.take_incoming(seat));

        let round = searcher.round();
        let finite = |measure: f64| measure.is_finite().then_some(measure);
        progress.evaluations += round.evaluations;
        progress.residual = finite(round.residual);
        progress.held_out_residual = finite(round.held_out_residual);
        progress.pool_size = round.pool_size as u32;
        desk.leave(seat, progress, round.sentences);
        exchange.send(round.examples);
        // Before any formula goes out and ends the job, so that the last weights are reproducible.
        if lockstep {
            runtime.block_on(task.ended.run_until_cancelled(exchange.settle()));
        }
        if !claims.proved_one && closest_written.elapsed() > CLOSEST_INTERVAL {
            leave_closest(&searcher);
            closest_written = Instant::now();
        }

        let patience = match (lockstep, &round.exact) {
            (true, _) => Duration::MAX,
            (false, Some(_)) if !claims.proved_one && claims.pending.is_none() => FIRST_VERDICT,
            (false, _) => Duration::ZERO,
        };
        claims.next = round.exact.or(claims.next.take());
        match claims.verdict(patience)? {
            Some(verdict) if verdict.enough => break,
            Some(verdict) if !verdict.exact => {
                let graph = verdict.counterexample.and_then(|graph| graph.try_into().ok());
                searcher.refute(graph.as_ref());
            }
            _ => {}
        }
    }

    while claims.verdict(Duration::MAX)?.is_some() {}
    if !claims.proved_one {
        leave_closest(&searcher);
    }
    // Sharing the pool again keeps its older sentences for a resumed run.
    desk.leave(seat, progress, searcher.pool());
    Ok(())
}

/// Formulae on their way to the coordinator, one at a time.
struct Claims<'a> {
    task: &'a Task,
    desk: &'a Desk,
    runtime: &'a Handle,
    pending: Option<JoinHandle<Result<Verdict, Error>>>,
    /// The newest that has not been sent, which is also the shortest.
    next: Option<Formula>,
    proved_one: bool,
}

impl Claims<'_> {
    /// Sends the next formula if none is pending, and waits at most `patience` for a verdict.
    fn verdict(&mut self, patience: Duration) -> Result<Option<Verdict>, Error> {
        if self.pending.is_none() {
            let (task, progress) = (self.task, || self.desk.progress());
            let submit = |it: Formula| reporting::submit(task.clone(), it.to_string(), progress());
            self.pending = self.next.take().map(|formula| self.runtime.spawn(submit(formula)));
        }
        let is_worth_a_wait = |it: &&mut JoinHandle<_>| !patience.is_zero() || it.is_finished();
        let Some(pending) = self.pending.as_mut().filter(is_worth_a_wait) else { return Ok(None) };
        let wait = async { tokio::time::timeout(patience, pending).await.ok() };
        let Some(answer) = self.runtime.block_on(self.task.before_exit(wait)).flatten() else {
            return Ok(None);
        };
        self.pending = None;
        let verdict = match answer.map_err(|error| Error::Unavailable(error.to_string()))? {
            Err(error) if error.is_invalid() => {
                tracing::warn!("the coordinator refused a formula: {error}");
                Verdict::default()
            }
            answer => answer?,
        };
        self.proved_one |= verdict.exact;
        Ok(Some(verdict))
    }
}
