//! Runs the queued jobs one at a time, oldest first.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use grl_proto::Payload;
use grl_proto::v1::{self, Sample};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::hub::{Hub, blocking};
use crate::record::Record;
use crate::state::{Active, State};
use crate::submission::read_job;
use crate::{Error, judge, store};

const TICK: Duration = Duration::from_millis(250);

/// In a job's first second, which is all that many jobs last.
const FIRST_TICKS: Duration = Duration::from_millis(50);

/// How much progress a crash can lose: counts, history and shared sentences, never a formula.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

/// How long a stopping job waits for its members' last reports and weights.
const GRACE: Duration = Duration::from_secs(10);

fn next_in_queue(state: &mut State) -> Option<usize> {
    // A job that was running before a restart goes on, even if an older one was resumed meanwhile.
    let with = |wanted| state.records.iter().position(|record| record.job.state() == wanted);
    with(v1::State::Running).or_else(|| with(v1::State::Queued))
}

/// Makes the next job, if there is one, the running job.
pub(crate) async fn start_next(hub: &Arc<Hub>) -> Result<(), Status> {
    let writer = hub.writer().await;
    let Some(index) = next_in_queue(&mut hub.state()) else { return Ok(()) };
    let (id, source) = {
        let state = hub.state();
        let record = &state.records[index];
        (record.job.id.clone(), state.find(&record.weights_from).ok())
    };
    let mut weights = hub.weights(index).await?;
    if let (None, Some(source)) = (&weights, source)
        && let Some(inherited) = hub.weights(source).await?
    {
        let large = vec![(store::weights_key(&id), inherited.bytes().clone())];
        writer.update(index, large, |record| record.stored_weights = Some(0)).await?;
        weights = Some(Payload::new(&id, 0, inherited.bytes().clone()));
    }

    let key = store::spec_key(&id);
    let json = hub.load(&key).await?;
    tracing::info!(job = id, "starting a job");
    let (job, spec) = blocking(move || {
        let job = read_job(&json).map_err(Status::invalid_argument)?;
        let public = serde_json::to_vec(&job.spec().without_held_out()).expect("a spec is JSON");
        Ok((job, Payload::new(&id, 0, public)))
    })
    .await
    .map_err(|status| hub.damaged(&key, status.message()))?;
    writer.show(|state| {
        let record = &mut state.records[index];
        record.job.set_state(v1::State::Running);
        record.forget_actors();
        let stopping = record.should_stop();
        let training = v1::TrainingProgress::default();
        state.active = Some(Active { index, job, spec, weights, stopping, clock: None, training });
    });
    Ok(())
}

/// Returns only if the store fails for good.
pub(crate) async fn run(hub: &Arc<Hub>) -> Result<Infallible, Error> {
    loop {
        let running = hub.state().active.as_ref().map(|active| (active.index, active.job.clone()));
        let Some((index, job)) = running else {
            hub.until(next_in_queue).await;
            hub.persist(|| start_next(hub)).await?;
            continue;
        };
        let search_over = CancellationToken::new();
        let search = async {
            supervise(hub, index).await;
            wind_down(hub).await;
            search_over.cancel();
            Ok(())
        };
        tokio::try_join!(
            search,
            judge::optimize_found(hub, index, &job, &search_over),
            save_progress(hub, &search_over),
        )?;
        let last = hub.state().measure();
        hub.persist(|| finish(hub, index, last)).await?;
    }
}

/// Samples the job until it should stop.
async fn supervise(hub: &Hub, index: usize) {
    let sampling = async {
        hub.until(|state| state.active.as_ref()?.clock).await;
        loop {
            let pause = {
                let record = &hub.state().records[index];
                let tick = if record.job.seconds < 1.0 { FIRST_TICKS } else { TICK };
                (record.deadline - record.job.seconds).clamp(0.001, tick.as_secs_f64())
            };
            tokio::time::sleep(Duration::from_secs_f64(pause)).await;
            let mut state = hub.state();
            let sample = state.measure();
            let history = &mut state.records[index].history;
            history.extend(sample.filter(|sample| is_due(history, sample)));
            hub.announce();
        }
    };
    tokio::select! {
        () = sampling => {}
        () = hub.until(|state| state.records[index].should_stop().then_some(())) => {}
    }
}

/// Samples thin out with age, so that a month's history is some 1,300 of them.
fn is_due(history: &[Sample], sample: &Sample) -> bool {
    history.last().is_none_or(|last| sample.seconds - last.seconds >= last.seconds / 100.0)
}

async fn wind_down(hub: &Hub) {
    {
        let mut state = hub.state();
        if let Some(active) = &mut state.active {
            active.stopping = true;
        }
        state.assign();
    }
    let all_left = |state: &mut State| state.members.values().all(|member| member.work.is_none());
    let left = hub.until(|state| all_left(state).then_some(()));
    if tokio::time::timeout(GRACE, left).await.is_err() {
        tracing::warn!("ending the job without the last report of a member");
    }
}

async fn save_progress(hub: &Arc<Hub>, search_over: &CancellationToken) -> Result<(), Error> {
    while search_over.run_until_cancelled(tokio::time::sleep(SAVE_INTERVAL)).await.is_some() {
        hub.persist(|| save(hub)).await?;
    }
    Ok(())
}

/// Stores the running job as it stands, unless it still waits for its first actor.
pub(crate) async fn save(hub: &Arc<Hub>) -> Result<(), Status> {
    let index = hub.state().active.as_ref().and_then(|active| active.clock.map(|_| active.index));
    match index {
        Some(index) => hub.writer().await.update(index, Vec::new(), |_| {}).await,
        None => Ok(()),
    }
}

async fn finish(hub: &Arc<Hub>, index: usize, last: Option<Sample>) -> Result<(), Status> {
    let end = |record: &mut Record| {
        if record.cancelled {
            record.job.set_state(v1::State::Cancelled);
        } else if record.should_stop() {
            record.job.set_state(v1::State::Finished);
        } else {
            // It was resumed while it was stopping.
            record.requeue();
        }
        record.forget_actors();
        record.history.extend(last);
        record.tallies.clear();
    };
    let writer = hub.writer().await;
    writer.update(index, Vec::new(), end).await?;
    writer.show(|state| {
        state.active = None;
        state.members.values_mut().for_each(|member| member.work = None);
        let job = &state.records[index].job;
        tracing::info!(job = job.id, state = %job.state(), status = %job.status(), "a job ended");
    });
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn history_is_dense_at_first_and_small_after_a_month() {
        let mut history = Vec::new();
        for tick in 1..30 * 86_400 * 4 {
            let sample = Sample { seconds: f64::from(tick) / 4.0, ..Sample::default() };
            if is_due(&history, &sample) {
                history.push(sample);
            }
        }
        assert_eq!(history[99].seconds, 25.0);
        assert!(history.len() < 1300, "{}", history.len());
    }
}
