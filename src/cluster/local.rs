//! A whole cluster in this process, for the length of one plan.

use std::net::Ipv4Addr;
use std::num::NonZeroU32;
use std::path::Path;
use std::time::Duration;

use grl_coordinator::{Coordinator, HttpListener, Storage};
use grl_proto::{Link, Listener, MemberOptions, Security, Token};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::client::Client;
use super::follow::{Audience, Follower, is_settled};
use super::plan::SearchPlan;
use super::queue;
use crate::failure::Failure;
use crate::run_directory::RunDirectory;
use crate::summary::Summary;

/// The roles share a process, so one that is silent for this long is not coming back.
const PATIENCE: Duration = Duration::from_secs(60);

/// What the roles may use of this machine.
pub struct Machine {
    pub threads: NonZeroU32,
    pub device: grl_learner::Device,
    /// Where to serve the dashboard.
    pub http: Option<HttpListener>,
    /// The folder is deleted after a success, which therefore need not be saved.
    pub is_scratch: bool,
}

impl Machine {
    pub fn new(threads: NonZeroU32) -> Self {
        Self { threads, device: grl_learner::Device::default(), http: None, is_scratch: false }
    }
}

/// A run directory that is deleted when it is dropped.
pub fn scratch_folder() -> Result<tempfile::TempDir, Failure> {
    tempfile::Builder::new().prefix("grl-").tempdir().map_err(Failure::environment)
}

/// Runs a plan with `out` as its run directory, or resumes it there. Cancelling `stop` ends the
/// search early; what it has found is still saved and returned.
pub async fn search(
    plan: &SearchPlan,
    out: &Path,
    mut machine: Machine,
    audience: &mut impl Audience,
    stop: &CancellationToken,
) -> Result<Summary, Failure> {
    let directory = RunDirectory::claim(out, plan, "discover")?;

    // Other users of this machine can reach loopback too.
    let mut security = Security::default();
    security.token = Some(Token::random());
    let listener = listen(&security)?;
    let member = MemberOptions::new(listener.url(), security);
    let mut options = grl_coordinator::Options::new(listener, Storage::Embedded(directory.store()));
    options.http =
        machine.http.take().inspect(|http| tracing::info!("the dashboard is at {}", http.url()));

    let done = CancellationToken::new();
    let coordinator = Coordinator::start(options, &done).await?.wait();
    tokio::pin!(coordinator);
    let outcome = tokio::select! {
        outcome = run_members(plan, directory, member, &machine, audience, stop) => outcome,
        stopped = &mut coordinator => {
            stopped?;
            return Err(Failure::environment("the coordinator stopped"));
        }
    };
    done.cancel();
    coordinator.await?;
    outcome
}

fn listen(security: &Security) -> Result<Listener, Failure> {
    Ok(Listener::bind((Ipv4Addr::LOCALHOST, 0).into(), security)?)
}

async fn run_members(
    plan: &SearchPlan,
    directory: RunDirectory,
    member: MemberOptions,
    machine: &Machine,
    audience: &mut impl Audience,
    stop: &CancellationToken,
) -> Result<Summary, Failure> {
    let client = Client(Link::new("coordinator", &member.coordinator, &member.security, PATIENCE)?);
    let lockstep = machine.threads.get() == 1;
    let jobs = queue::for_directory(&client, plan, &directory, true, lockstep).await?;
    if directory.resumed {
        tracing::info!("resuming the run in {}", directory.path().display());
    }

    let dismissed = CancellationToken::new();
    let mut members = JoinSet::<Result<(), Failure>>::new();
    if plan.job.learns() {
        let listener = listen(&member.security)?;
        let mut options =
            grl_learner::Options::new(member.clone(), listener, directory.checkpoints());
        options.device = machine.device;
        let learner = grl_learner::run(options, dismissed.clone());
        members.spawn(async { Ok(learner.await?) });
    }
    let actor = grl_actor::run(grl_actor::Options::new(member, machine.threads), dismissed.clone());
    members.spawn(async { Ok(actor.await?) });
    directory.save_configuration(plan)?;

    let mut follower = Follower { client: &client, plan, directory: Some(directory), jobs };
    plan.check_start(follower.main_job());
    let (mut trouble, has_ended) = tokio::select! {
        waited = follower.watch(audience, PATIENCE) => {
            let has_ended = waited.is_ok();
            (waited, has_ended)
        }
        Some(ended) = members.join_next() => (ended.map_err(Failure::environment).flatten(), false),
        () = stop.cancelled() => (Ok(()), false),
    };
    if !has_ended {
        // Last first, so that no job starts only to be cancelled.
        for job in follower.jobs.iter().rev() {
            client.cancel(&job.id).await?;
        }
    }
    dismissed.cancel();
    let outcome = async {
        let summary = follower.summarize().await?;
        audience.result(&summary)?;
        if !(machine.is_scratch && is_settled(&summary)) {
            follower.save(&summary).await?;
        }
        Ok(summary)
    };
    let outcome = outcome.await;
    while let Some(ended) = members.join_next().await {
        trouble = trouble.and(ended.map_err(Failure::environment).flatten());
    }
    trouble.and(outcome)
}
