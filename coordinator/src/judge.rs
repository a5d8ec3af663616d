//! Having what actors find proved, and ranking it in its job and against the records.

use std::sync::Arc;
use std::time::{Instant, SystemTime};

use grl_graph::Graph;
use grl_job::Job;
use tokio_util::sync::CancellationToken;

use crate::archive::Parts;
use crate::front::{Approximation, Exact, Origin};
use crate::hub::{Hub, blocking};
use crate::members::{Caller, Searched};
use crate::proving::{Examiner, Judgement, approximation, parse, undecided, warn_unoptimized};
use crate::records::{Challenger, Holder, Records};
use crate::refusal::Refusal;
use crate::state::State;
use crate::stored_job::{Closest, JobKey, StoredJob};
use crate::{Error, wire};

/// While a search goes on, the optimiser rests for a multiple of the time that it worked. The
/// multiple doubles, since formulae for one target tend to optimise to much the same thing.
const FIRST_REST: u32 = 4;
const LONGEST_REST: u32 = 128;

/// What an actor is told of its formula.
#[derive(Default)]
pub(crate) struct Ruling {
    pub exact: bool,
    pub counterexample: Option<Graph>,
    /// Whether the job needs no more search.
    pub enough: bool,
}

/// Runs the prover. If it panics, that says nothing about the formula.
pub(crate) async fn decide<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    blocking(work).await.map_err(|refusal| match refusal {
        Refusal::Panic(cause) => undecided(format_args!("the prover failed: {cause}")),
        refusal => refusal,
    })
}

/// An actor's closest fit, with how it does on the held-out graphs if the job has any.
pub(crate) struct Measured {
    closest: Closest,
    held_out: Option<Approximation>,
    is_wanted: bool,
}

impl Measured {
    pub fn of(job: &Job, closest: Closest) -> Result<Self, Refusal> {
        let held_out = approximation(job, &parse(job, &closest.formula)?);
        Ok(Self { closest, held_out, is_wanted: job.is_approximate() })
    }

    pub fn note_in(self, stored: &mut StoredJob) {
        if !stored.is_closer(&self.closest) {
            return;
        }
        stored.closest = Some(self.closest);
        if let Some(approximation) = self.held_out {
            stored.figures.fit.held_out_residual = Some(approximation.misfit.error);
            if self.is_wanted {
                stored.approximate(approximation);
            }
        }
    }
}

/// The records that a job's new formulae set.
pub(crate) fn new_holders(
    known: &Records,
    job: &Job,
    stored: &StoredJob,
    formulae: &[Exact],
) -> Vec<Holder> {
    let Some(target) = job.any_target() else { return Vec::new() };
    let challenger = Challenger {
        target: &target.to_string(),
        directed: job.spec().directed,
        id: &stored.id,
        name: &stored.name,
        unix_seconds: SystemTime::UNIX_EPOCH.elapsed().ok().map(|time| time.as_secs()),
    };
    known.challenge(&challenger, formulae)
}

/// Notes in formulae that they are found now, and returns the records that they set.
fn stamp(state: &mut State, key: JobKey, job: &Job, formulae: &mut [Exact]) -> Vec<Holder> {
    state.measure(key);
    let Some(stored) = state.jobs.get(&key) else { return Vec::new() };
    formulae.iter_mut().for_each(|exact| exact.entry.found = stored.moment());
    new_holders(&state.records, job, stored, formulae)
}

/// `None` for a formula that is no better than the best of a descent, and so needs no proof.
async fn examine(
    hub: &Hub,
    key: JobKey,
    examiner: Arc<Examiner>,
    text: String,
) -> Result<Option<Judgement>, Refusal> {
    let job = examiner.job.clone();
    let read = blocking(move || parse(&job, &text).map(|formula| (formula.costs(), formula)));
    let (costs, formula) = read.await?;
    let is_futile =
        |stored: &StoredJob| stored.descent.as_ref().is_some_and(|it| !it.admits(costs));
    if is_futile(hub.state().job(key)?) {
        return Ok(None);
    }
    let _turn = hub.judges.acquire().await;
    let best = match hub.state().job(key)? {
        // It was overtaken while it waited.
        stored if is_futile(stored) => return Ok(None),
        StoredJob { descent: Some(_), front, finding, .. } => {
            front.first().map(|best| (best.formula.clone(), *finding))
        }
        _ => None,
    };
    let judge = move || match best {
        Some((best, finding)) => examiner.judge_improvement(&formula, (&best, finding)),
        None => examiner.judge(&formula, Origin::Search),
    };
    decide(judge).await.map(Some)
}

/// Judges an actor's formula. An exact one is stored, and may wait for [`optimize_found`].
pub(crate) async fn submit(
    hub: Arc<Hub>,
    caller: Caller,
    progress: Searched,
    formula: String,
) -> Result<Ruling, Refusal> {
    let (key, examiner, judging) = {
        let mut state = hub.restored()?;
        let key = state.note_search(&caller, progress)?;
        (key, state.runs[&key].examiner.clone(), state.runs[&key].judging.clone())
    };
    let (_judging, job) = (judging.read().await, examiner.job.clone());

    let mut ruling = Ruling::default();
    match examine(&hub, key, examiner, formula.clone()).await {
        Ok(None) => {}
        Ok(Some(Judgement::Wrong(graph))) => {
            let has_formula = !hub.state().job(key)?.front.is_empty();
            if job.cost().is_some() && has_formula {
                tracing::warn!(member = caller.member, "refuted a cheaper formula");
            } else {
                tracing::debug!(member = caller.member, "refuted a formula");
            }
            ruling.counterexample = graph;
        }
        Ok(Some(Judgement::Near(near))) => hub.state().job(key)?.approximate(near),
        Ok(Some(Judgement::Exact(exact))) => {
            accept(&hub, key, &job, exact, &caller.member).await?;
            ruling.exact = true;
        }
        Err(refusal @ Refusal::Undecided(_)) => {
            tracing::error!(job = caller.job, "{refusal}");
            // It may well be right, so the user gets it if nothing better comes.
            let closest = Closest { formula, residual: progress.fit.residual.unwrap_or(0.0) };
            if let Some(stored) = hub.state().job(key).ok().filter(|it| it.is_closer(&closest)) {
                stored.closest = Some(closest);
            }
            return Err(refusal);
        }
        Err(refusal) => return Err(refusal),
    }
    ruling.enough = hub.state().job(key)?.should_stop();
    Ok(ruling)
}

/// Whether one of a job's new holders takes the record for its own cost from another job.
pub(crate) fn breaks_record(known: &Records, job: &Job, holders: &[Holder]) -> bool {
    let cost = job.cost().map(|model| model.name());
    let own = holders.iter().find(|new| Some(new.category.cost.as_str()) == cost);
    own.is_some_and(|new| known.holder(&new.category).is_some_and(|it| it.job_id != new.job_id))
}

async fn accept(
    hub: &Arc<Hub>,
    key: JobKey,
    job: &Job,
    mut exact: Exact,
    actor: &str,
) -> Result<(), Refusal> {
    let writer = hub.writer().await;
    let (id, is_better, holders, breaks_record) = {
        let mut state = hub.state();
        let holders = stamp(&mut state, key, job, std::slice::from_mut(&mut exact));
        let breaks_record = breaks_record(&state.records, job, &holders);
        let stored = state.job(key)?;
        let is_better = stored.admits(&exact);
        // Many actors find much the same, and that need not cost a write each.
        if !is_better && !stored.would_optimize(&exact.entry) && holders.is_empty() {
            return Ok(());
        }
        (stored.id.clone(), is_better, holders, breaks_record)
    };
    let change = |stored: &mut StoredJob| {
        stored.rank(&exact);
        if stored.would_optimize(&exact.entry) {
            stored.unoptimized = Some(exact.entry.clone());
        }
        if let Some(descent) = stored.descent.as_mut().filter(|_| is_better) {
            descent.credit(Some(actor), breaks_record);
        }
    };
    writer.update(key, Parts { holders, ..Parts::default() }, change).await?;
    let (terms, status) = (exact.entry.terms, wire::status(exact.finding));
    match job.cost().map(|model| exact.costs.of(model)) {
        _ if !is_better => {}
        Some(cost) if breaks_record => tracing::info!(job = id, cost, "a formula broke the record"),
        Some(cost) => tracing::debug!(job = id, cost, status, "a formula is the job's best"),
        None => tracing::info!(job = id, terms, status, "a formula joined the front"),
    }
    Ok(())
}

/// Optimises the shortest waiting formula, again and again, until `search_over` is cancelled and
/// none waits.
pub(crate) async fn optimize_found(
    hub: &Arc<Hub>,
    key: JobKey,
    examiner: &Arc<Examiner>,
    search_over: &CancellationToken,
) -> Result<(), Error> {
    let mut multiple = FIRST_REST;
    loop {
        let found = tokio::select! {
            biased;
            found = hub.until(|state| state.jobs[&key].unoptimized.clone()) => found,
            () = search_over.cancelled() => return Ok(()),
        };
        let (start, own, text) = (Instant::now(), examiner.clone(), found.formula.clone());
        let cheaper = decide(move || Ok(own.cheaper_forms(&parse(&own.job, &text)?))).await;
        let cheaper = cheaper.inspect_err(warn_unoptimized).unwrap_or_default();
        let rest = start.elapsed() * multiple;
        multiple = (multiple * 2).min(LONGEST_REST);
        let store = || async {
            let (writer, mut cheaper) = (hub.writer().await, cheaper.clone());
            let holders = stamp(&mut hub.state(), key, &examiner.job, &mut cheaper);
            let accept = |stored: &mut StoredJob| {
                stored.unoptimized.take_if(|waiting| waiting.formula == found.formula);
                cheaper.iter().for_each(|exact| stored.rank(exact));
            };
            writer.update(key, Parts { holders, ..Parts::default() }, accept).await
        };
        hub.persist(store).await?;
        search_over.run_until_cancelled(tokio::time::sleep(rest)).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_in_the_prover_is_no_refutation() {
        let Err(refusal) = decide::<()>(|| panic!("out of labels")).await else {
            panic!("it decided")
        };
        let error = grl_proto::Error::Refused(refusal.into());
        assert!(error.is_undecided() && error.to_string().contains("out of labels"), "{error}");
        assert!(
            !grl_proto::Error::Refused(Refusal::Invalid("no formula".into()).into()).is_undecided()
        );
    }
}
