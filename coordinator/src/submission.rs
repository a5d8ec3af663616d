//! Checking, queueing, resuming and cancelling jobs.

use std::sync::Arc;

use grl_gramformer::Gramformer;
use grl_job::{Job, Spec};
use grl_proto::v1::{self, Finding, State, SubmitJobRequest};
use sha2::{Digest, Sha256};
use tonic::Status;

use crate::hub::{Hub, blocking};
use crate::record::Record;
use crate::store;

/// Keeps the list of jobs within one message.
const MAX_JOBS: usize = 5000;
const MAX_NAME: usize = 200;

pub(crate) fn read_job(json: &[u8]) -> Result<Job, String> {
    let spec: Spec = serde_json::from_slice(json).map_err(|error| error.to_string())?;
    Job::new(spec).map_err(|error| error.to_string())
}

/// Weights that an actor could not load would stop every actor.
pub(crate) fn check_weights(job: &Job, weights: &[u8]) -> Result<(), Status> {
    let loaded = Gramformer::from_bytes(job.automaton(), weights).map(drop);
    loaded.map_err(|error| Status::invalid_argument(format!("the weights are bad: {error}")))
}

fn new_record(request: &SubmitJobRequest) -> Result<Record, Status> {
    let (name, weights) = (&request.name, &request.initial_weights);
    if !(1..=MAX_NAME).contains(&name.len()) || name.contains(char::is_control) {
        let rule = format!("a job's name is one line of 1 to {MAX_NAME} bytes");
        return Err(Status::invalid_argument(rule));
    }
    if !(request.time_limit_seconds.is_finite() && request.time_limit_seconds > 0.0) {
        return Err(Status::invalid_argument("the time limit must be a positive number"));
    }
    let job = read_job(request.spec.as_bytes())
        .map_err(|why| Status::invalid_argument(format!("the job is bad: {why}")))?;
    if !weights.is_empty() {
        check_weights(&job, weights)?;
    }
    let spec = job.spec();
    Ok(Record {
        job: v1::Job {
            id: grl_proto::random_id(),
            name: name.clone(),
            target: spec.goal.to_string().chars().take(MAX_NAME).collect(),
            directed: spec.directed,
            strategy: spec.strategy.to_string(),
            policy: spec.policy.to_string(),
            seed: spec.seed,
            state: State::Queued.into(),
            status: Finding::NotFound.into(),
            ..v1::Job::default()
        },
        fingerprint: Sha256::new_with_prefix(&request.spec)
            .chain_update(weights)
            .finalize()
            .to_vec(),
        stored_weights: (!weights.is_empty()).then_some(0),
        ..Record::default()
    })
}

/// Gives the job a whole time limit from now, and queues it again if it has ended.
fn renew(record: &mut Record, request: &SubmitJobRequest) {
    record.job.time_limit_seconds = request.time_limit_seconds;
    record.job.keep_going = request.keep_going;
    record.deadline = record.job.seconds + request.time_limit_seconds;
    record.lockstep = request.lockstep;
    record.cancelled = false;
    if record.job.state().has_ended() && !record.is_solved() {
        record.requeue();
    }
}

pub(crate) async fn submit(hub: Arc<Hub>, request: SubmitJobRequest) -> Result<v1::Job, Status> {
    drop(hub.restored()?);
    let (mut record, request) = blocking(move || Ok((new_record(&request)?, request))).await?;
    let writer = hub.writer().await;
    let known = hub.state().find(&request.name).ok();
    if let Some(index) = known {
        if hub.state().records[index].fingerprint != record.fingerprint {
            return Err(Status::already_exists(format!(
                "the name {:?} belongs to a job with other settings; choose another",
                request.name
            )));
        }
        if request.resume {
            writer.update(index, Vec::new(), |record| renew(record, &request)).await?;
        }
        return Ok(hub.state().records[index].job.clone());
    }

    if hub.state().records.len() >= MAX_JOBS {
        let full = format!("the store holds {MAX_JOBS} jobs, which is the limit; start a new one");
        return Err(Status::resource_exhausted(full));
    }
    if !request.weights_from.is_empty() {
        let state = hub.state();
        record.weights_from = state.records[state.find(&request.weights_from)?].job.id.clone();
    }
    renew(&mut record, &request);
    let job = record.job.clone();
    let mut large = vec![(store::spec_key(&job.id), request.spec.into())];
    if record.stored_weights.is_some() {
        large.push((store::weights_key(&job.id), request.initial_weights));
    }
    writer.create(record, large).await?;
    tracing::info!(job = job.id, name = job.name, target = job.target, "queued a job");
    Ok(job)
}

pub(crate) async fn cancel(hub: Arc<Hub>, job: String) -> Result<v1::Job, Status> {
    let index = hub.restored()?.find(&job)?;
    let mark = |record: &mut Record| match record.job.state() {
        State::Queued => record.job.set_state(State::Cancelled),
        State::Running => record.cancelled = true,
        _ => {}
    };
    let attempt = hub.state().records[index].attempt;
    hub.writer().await.update(index, Vec::new(), mark).await?;
    let ended = hub.until(|state| {
        let record = &state.records[index];
        let was_resumed = record.attempt != attempt || !record.cancelled;
        (record.job.state().has_ended() || was_resumed).then(|| record.job.clone())
    });
    hub.stop.run_until_cancelled(ended).await.ok_or_else(|| Status::unavailable("it is stopping"))
}
