//! Sees each running job through to its end, and saves progress meanwhile.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::task::JoinSet;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use crate::archive::Parts;
use crate::hub::Hub;
use crate::refusal::Refusal;
use crate::state::{Run, State, lock};
use crate::stored_job::{JobKey, Phase, Sample, StoredJob};
use crate::{Error, judge, retention, start, wire};

const TICK: Duration = Duration::from_millis(250);

/// In a job's first second, which is all that many jobs last.
const FIRST_TICKS: Duration = Duration::from_millis(50);

/// How much a crash can lose: counts, history and sentences, never a formula. A new pool is saved
/// in half that time.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

/// How long a stopping job waits for its members' last reports, pools and weights.
const GRACE: Duration = Duration::from_secs(10);

/// Which running jobs to store.
#[derive(Clone, Copy)]
pub(crate) enum Scope {
    NewPools,
    Changed,
    /// Also those of which a write that was cut short may have missed something.
    Attended,
}

/// Starts the jobs that were running before a restart, and any others that are due.
pub(crate) async fn start_all(hub: &Arc<Hub>) -> Result<(), Error> {
    let next = || async {
        // A job that needs room can wait, but nobody can make room until the coordinator is ready.
        start::next(hub).await.or_else(|why| if hub.store_is_full() { Ok(None) } else { Err(why) })
    };
    while hub.persist(next).await?.is_some() {}
    let state = &mut *hub.state();
    for (key, stored) in &mut state.jobs {
        if stored.phase == Phase::Running && !state.runs.contains_key(key) {
            stored.phase = Phase::Queued;
        }
    }
    Ok(())
}

/// Returns only if the store fails for good.
pub(crate) async fn run(hub: &Arc<Hub>) -> Result<Infallible, Error> {
    tokio::select! {
        failure = conduct_all(hub) => failure,
        failure = keep_saving(hub) => failure,
        never = keep_checking(hub) => match never {},
        never = keep_sharing(hub) => match never {},
    }
}

async fn conduct_all(hub: &Arc<Hub>) -> Result<Infallible, Error> {
    let mut jobs = JoinSet::new();
    let running: Vec<_> = hub.state().runs.keys().copied().collect();
    for key in running {
        jobs.spawn(conduct(hub.clone(), key));
    }
    loop {
        tokio::select! {
            Some(ended) = jobs.join_next() => ended.map_err(|error| Error::Environment(error.to_string()))??,
            _ = hub.until(|state| state.next_to_start(hub.rules.running)) => {
                if let Some(key) = hub.persist(|| start::next(hub)).await? {
                    jobs.spawn(conduct(hub.clone(), key));
                }
            }
        }
    }
}

/// Ends the turns that are over, and replaces the leads that have fallen silent.
async fn keep_sharing(hub: &Hub) -> Infallible {
    loop {
        sleep(TICK).await;
        let mut state = hub.state();
        if !state.runs.is_empty() {
            state.assign();
        }
        state.runs.values().for_each(|run| lock(&run.crew).review(Instant::now()));
    }
}

async fn conduct(hub: Arc<Hub>, key: JobKey) -> Result<(), Error> {
    let examiner = hub.state().runs[&key].examiner.clone();
    let search_over = CancellationToken::new();
    let search = async {
        supervise(&hub, key).await;
        wind_down(&hub, key).await;
        search_over.cancel();
        Ok(())
    };
    tokio::try_join!(search, judge::optimize_found(&hub, key, &examiner, &search_over))?;
    let last = hub.state().measure(key);
    hub.persist(|| finish(&hub, key, last)).await?;
    hub.persist(|| retention::drop_old_weights(&hub)).await
}

/// Samples the job until it should stop.
async fn supervise(hub: &Hub, key: JobKey) {
    let sampling = async {
        loop {
            let pause = hub.until(|state| {
                let StoredJob { figures, deadline, .. } = &state.jobs[&key];
                let tick = if figures.seconds < 1.0 { FIRST_TICKS } else { TICK };
                let pause = (deadline - figures.seconds).clamp(0.001, tick.as_secs_f64());
                (figures.actors > 0).then_some(Duration::from_secs_f64(pause))
            });
            let pause = pause.await;
            sleep(pause).await;
            let mut state = hub.state();
            if let (Some(sample), Ok(stored)) = (state.measure(key), state.job(key)) {
                stored.remember(sample);
            }
            hub.announce();
        }
    };
    let should_stop = |state: &mut State| {
        (state.runs[&key].stopping || state.jobs[&key].should_stop()).then_some(())
    };
    tokio::select! {
        () = sampling => {}
        () = hub.until(should_stop) => {}
    }
}

async fn wind_down(hub: &Hub, key: JobKey) {
    {
        let mut state = hub.state();
        if let Some(run) = state.runs.get_mut(&key) {
            run.stopping = true;
        }
        state.measure(key);
        state.assign();
    }
    let all_left = |state: &mut State| state.members.values().all(|it| it.work_on(key).is_none());
    let left = hub.until(|state| all_left(state).then_some(()));
    if tokio::time::timeout(GRACE, left).await.is_err() {
        tracing::warn!("ending the job without the last report of a member");
    }
    let judging = hub.state().runs[&key].judging.clone();
    drop(judging.write().await);
}

async fn keep_saving(hub: &Arc<Hub>) -> Result<Infallible, Error> {
    loop {
        for scope in [Scope::NewPools, Scope::Changed] {
            sleep(SAVE_INTERVAL / 2).await;
            if hub.state().runs.values().any(|run| scope.holds(run)) {
                hub.persist(|| save(hub, scope)).await?;
            }
        }
    }
}

/// Mends at once a store that has lost writes, and notices when a silent one is back.
async fn keep_checking(hub: &Arc<Hub>) -> Infallible {
    loop {
        sleep(SAVE_INTERVAL / 2).await;
        // With nothing to write, the store may stay away for as long as it likes.
        let _ = hub.writer().await.save(Vec::new()).await;
    }
}

impl Scope {
    fn holds(self, run: &Run) -> bool {
        match self {
            Self::NewPools => run.unsaved_pool,
            Self::Changed => run.unsaved_pool || run.unsaved_progress,
            Self::Attended => run.attended,
        }
    }
}

/// Stores running jobs as they stand.
pub(crate) async fn save(hub: &Arc<Hub>, scope: Scope) -> Result<(), Refusal> {
    let writer = hub.writer().await;
    let (mut keys, mut jobs) = (Vec::new(), Vec::new());
    {
        let state = &mut *hub.state();
        for (key, run) in state.runs.iter_mut().filter(|(_, run)| scope.holds(run)) {
            let has_news = std::mem::take(&mut run.unsaved_pool);
            let with_pool =
                has_news || (matches!(scope, Scope::Attended) && !run.pool.sentences.is_empty());
            run.unsaved_progress = false;
            let parts = Parts { pool: with_pool.then(|| run.pool.clone()), ..Parts::default() };
            keys.push((*key, with_pool));
            jobs.push((state.jobs[key].clone(), parts));
        }
    }
    writer.save(jobs).await.inspect_err(|_| {
        let mut state = hub.state();
        for (key, with_pool) in keys {
            if let Some(run) = state.runs.get_mut(&key) {
                run.unsaved_progress = true;
                run.unsaved_pool |= with_pool;
            }
        }
    })
}

async fn finish(hub: &Arc<Hub>, key: JobKey, last: Option<Sample>) -> Result<(), Refusal> {
    let writer = hub.writer().await;
    let ending = hub.state().next_ending();
    let end = |stored: &mut StoredJob| {
        if stored.cancelled {
            stored.phase = Phase::Cancelled;
        } else if stored.should_stop() {
            stored.phase = Phase::Finished;
        } else {
            // It was resumed while it was stopping.
            stored.requeue();
        }
        stored.ending = ending;
        stored.forget_actors();
        stored.history.extend(last);
        stored.contributions.clear();
    };
    let pool = hub.state().run(key).map(|(run, _)| run.unsaved_pool.then(|| run.pool.clone()))?;
    let close = |state: &mut State| {
        if let Some(run) = state.runs.remove(&key) {
            run.ended.cancel();
        }
        for member in state.members.values_mut() {
            member.work.take_if(|work| work.job == key);
        }
        let StoredJob { id, phase, finding, .. } = &state.jobs[&key];
        let (state, status) = (wire::state(*phase).to_string(), wire::status(*finding));
        tracing::info!(job = id, state, status, "a job ended");
    };
    writer.update_and(key, Parts { pool, ..Parts::default() }, end, close).await
}
