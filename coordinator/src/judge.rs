//! Proving what actors find, ranking it, and ranking its optimised form too.

use std::sync::Arc;
use std::time::Instant;

use grl_formula::Formula;
use grl_job::{Goal, Job};
use grl_proof::Effort;
use grl_proto::v1::{self, Finding, FrontEntry, Origin, SubmitFormulaRequest};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::hub::{Hub, blocking};
use crate::record::Record;
use crate::{Error, front};

/// While a search goes on, the optimiser rests for a multiple of the time that it worked. The
/// multiple doubles, since formulae for one target tend to optimise to much the same thing.
const FIRST_REST: u32 = 4;
const LONGEST_REST: u32 = 128;

/// In bytes; a front of several such still fits one message.
const MAX_FORMULA: usize = 512 << 10;

enum Judgement {
    Exact(FrontEntry, Finding),
    Wrong(Option<v1::Graph>),
}

fn refuse(cause: impl std::fmt::Display) -> Status {
    Status::invalid_argument(format!("cannot judge the formula: {cause}"))
}

pub(crate) fn parse(text: &str) -> Result<Formula, Status> {
    if text.len() > MAX_FORMULA {
        return Err(refuse(format_args!("it is longer than {MAX_FORMULA} bytes")));
    }
    Formula::parse(text).map_err(refuse)
}

fn judge(job: &Job, formula: &Formula, origin: Origin) -> Result<Judgement, Status> {
    let spec = job.spec();
    let finding = match &spec.goal {
        Goal::Data(_) if job.fits(formula) => Finding::Fits,
        Goal::Data(_) => return Ok(Judgement::Wrong(None)),
        Goal::Count(target) => {
            match grl_proof::verify(formula, *target, spec.directed).map_err(refuse)? {
                grl_proof::Verdict::Proved => Finding::Proved,
                grl_proof::Verdict::Refuted(example) => {
                    return Ok(Judgement::Wrong(Some((&example.graph).into())));
                }
            }
        }
    };
    let costs = formula.costs();
    let entry = FrontEntry {
        formula: formula.to_string(),
        terms: costs.terms as u64,
        dense_products: costs.dense_products as u64,
        paper_products: costs.paper_products as u64,
        bridges: costs.bridges as u64,
        origin: origin.into(),
        ..FrontEntry::default()
    };
    Ok(Judgement::Exact(entry, finding))
}

fn stamp(hub: &Hub, index: usize, entry: FrontEntry) -> FrontEntry {
    let mut state = hub.state();
    state.measure();
    let job = &state.records[index].job;
    FrontEntry { seconds: job.seconds, evaluations: job.evaluations, ..entry }
}

/// Judges an actor's formula. An exact one is stored, and waits for [`optimize_found`].
pub(crate) async fn submit(
    hub: Arc<Hub>,
    request: SubmitFormulaRequest,
) -> Result<v1::Verdict, Status> {
    let shift = request.shift.unwrap_or_default();
    let (index, job) = {
        let mut state = hub.restored()?;
        state.note_search(&shift, request.progress.unwrap_or_default())?;
        let (active, _) = state.running(&shift.job_id)?;
        (active.index, active.job.clone())
    };
    let turn = hub.judges.acquire().await;
    let judgement =
        blocking(move || judge(&job, &parse(&request.formula)?, Origin::Search)).await?;
    drop(turn);

    let mut verdict = v1::Verdict::default();
    match judgement {
        Judgement::Wrong(graph) => {
            tracing::debug!(member = shift.member_id, "refuted a formula");
            verdict.counterexample = graph;
        }
        Judgement::Exact(entry, finding) => {
            accept(&hub, index, stamp(&hub, index, entry), finding).await?;
            verdict.exact = true;
        }
    }
    verdict.enough = hub.state().records[index].should_stop();
    Ok(verdict)
}

async fn accept(
    hub: &Arc<Hub>,
    index: usize,
    entry: FrontEntry,
    finding: Finding,
) -> Result<(), Status> {
    let writer = hub.writer().await;
    let (id, is_better) = {
        let record = &hub.state().records[index];
        let is_better = front::admits(&record.front, &entry);
        // Many actors find much the same, and that need not cost a write each.
        if !is_better && !record.would_optimize(&entry) {
            return Ok(());
        }
        (record.job.id.clone(), is_better)
    };
    let change = |record: &mut Record| {
        record.rank(&entry, finding);
        if record.would_optimize(&entry) {
            record.unoptimized = Some(entry.clone());
        }
    };
    writer.update(index, Vec::new(), change).await?;
    if is_better {
        tracing::info!(job = id, terms = entry.terms, status = %finding, "a formula joined the front");
    }
    Ok(())
}

/// Optimises the shortest waiting formula, again and again, until `search_over` is cancelled and
/// none waits.
pub(crate) async fn optimize_found(
    hub: &Arc<Hub>,
    index: usize,
    job: &Job,
    search_over: &CancellationToken,
) -> Result<(), Error> {
    let mut multiple = FIRST_REST;
    loop {
        let found = tokio::select! {
            biased;
            found = hub.until(|state| state.records[index].unoptimized.clone()) => found,
            () = search_over.cancelled() => return Ok(()),
        };
        let (start, job, text) = (Instant::now(), job.clone(), found.formula.clone());
        let judgement = blocking(move || {
            let cheaper = grl_proof::optimize(&parse(&text)?, job.spec().directed, Effort::Quick);
            judge(&job, &cheaper.map_err(refuse)?, Origin::Optimizer)
        });
        let cheaper = match judgement.await {
            Ok(Judgement::Exact(entry, finding)) => Some((stamp(hub, index, entry), finding)),
            failed => {
                let cause =
                    failed.err().map_or("it was refuted".into(), |s| s.message().to_owned());
                tracing::warn!("keeping a formula as found, without its optimised form: {cause}");
                None
            }
        };
        let rest = start.elapsed() * multiple;
        multiple = (multiple * 2).min(LONGEST_REST);
        let accept = |record: &mut Record| {
            record.unoptimized.take_if(|waiting| waiting.formula == found.formula);
            if let Some((entry, finding)) = &cheaper {
                record.rank(entry, *finding);
            }
        };
        hub.persist(|| async { hub.writer().await.update(index, Vec::new(), accept).await })
            .await?;
        search_over.run_until_cancelled(tokio::time::sleep(rest)).await;
    }
}
