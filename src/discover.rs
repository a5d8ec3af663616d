use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use grl_coordinator::{Coordinator, HttpListener, Storage};
use grl_job::Policy;
use grl_proto::{Link, Listener, MemberOptions, Security, Token};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::cluster::client::Client;
use crate::cluster::config::Config;
use crate::cluster::flags::{self, Access, Common, Threads};
use crate::cluster::follow::{Follower, check_known};
use crate::cluster::plan::Plan;
use crate::cluster::process;
use crate::cluster::search_flags::SearchFlags;
use crate::failure::{Answer, Failure, Outcome};
use crate::run_directory::RunDirectory;

/// Searches for a formula on this machine, proves it and prints it
///
/// Runs a coordinator, a learner and an actor in one process. Ctrl-C saves, and the same command
/// with the same --out resumes. With --threads 1 the same seed gives the same formula.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder for formulae, weights, metrics and the summary
    #[arg(long, env = "GRL_OUT", value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the summary as JSON, in place of the formula
    #[arg(long)]
    json: bool,
    /// Serve the dashboard and metrics, such as on 127.0.0.1:8080
    #[arg(long, env = "GRL_HTTP", value_name = "ADDR", value_parser = flags::address)]
    http: Option<SocketAddr>,
    /// Where to train
    #[arg(long, env = "GRL_DEVICE", value_name = "auto|cpu|cuda", default_value = "auto")]
    device: grl_learner::Device,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    common: Common,
}

const EXAMPLES: &str = "\
Examples:
  grl discover --target path:5
  grl discover --target path:6 --out run --http 127.0.0.1:8080
  grl discover --target path:6 --out run --keep-going --time-limit 1m
  grl discover --target data:examples.jsonl --grammar my.cfg";

/// The roles share a process, so one that is silent for this long is not coming back.
const PATIENCE: Duration = Duration::from_secs(60);

pub fn run(args: Args) -> Outcome {
    let (args, config) = Config::load::<Args>(args.common.config.as_deref())?;
    process::start_logs(&args.common, process::CLIENT)?;
    let plan = Plan::new(&args.search, &config)?;
    process::run(async |stop| match &args.out {
        Some(out) => discover(&args, &plan, out, &stop).await,
        None => {
            let scratch = tempfile::Builder::new().prefix("grl-").tempdir();
            let scratch = scratch.map_err(Failure::environment)?;
            let answer = discover(&args, &plan, scratch.path(), &stop).await?;
            if answer == Answer::No || stop.is_cancelled() {
                tracing::info!(
                    "the run is saved; to go on, add --out {}",
                    scratch.keep().display()
                );
            }
            Ok(answer)
        }
    })
}

fn listen(security: &Security) -> Result<Listener, Failure> {
    Ok(Listener::bind((Ipv4Addr::LOCALHOST, 0).into(), security)?)
}

async fn discover(args: &Args, plan: &Plan, out: &Path, stop: &CancellationToken) -> Outcome {
    let http = match args.http {
        Some(address) => Some(HttpListener::bind(address, &args.access.security()?).await?),
        None => None,
    };
    let directory = RunDirectory::claim(out, plan, "discover")?;

    // Other users of this machine can reach loopback too.
    let mut security = Security::default();
    security.token = Some(Token::random());
    let listener = listen(&security)?;
    let member = MemberOptions::new(listener.url(), security);
    let mut options = grl_coordinator::Options::new(listener, Storage::Embedded(directory.store()));
    options.http = http.inspect(|http| tracing::info!("the dashboard is at {}", http.url()));

    let done = CancellationToken::new();
    let coordinator = Coordinator::start(options, &done).await?.wait();
    tokio::pin!(coordinator);
    let outcome = tokio::select! {
        outcome = search(args, plan, directory, member, stop) => outcome,
        stopped = &mut coordinator => {
            return Err(stopped.map_or_else(Failure::from, |()| Failure::environment("the coordinator stopped")));
        }
    };
    done.cancel();
    coordinator.await?;
    outcome
}

async fn search(
    args: &Args,
    plan: &Plan,
    directory: RunDirectory,
    member: MemberOptions,
    stop: &CancellationToken,
) -> Outcome {
    let client = Client(Link::new("coordinator", &member.coordinator, &member.security, PATIENCE)?);
    check_known(&client, &directory).await?;
    let threads = args.threads.get();
    let jobs = client.submit(plan.requests(&directory.name, true, threads.get() == 1)).await?;
    if directory.resumed {
        tracing::info!("resuming the run in {}", directory.path().display());
    }

    let dismissed = CancellationToken::new();
    let mut members = JoinSet::<Result<(), Failure>>::new();
    if plan.job.spec().policy == Policy::Gramformer {
        let listener = listen(&member.security)?;
        let mut options =
            grl_learner::Options::new(member.clone(), listener, directory.checkpoints());
        options.device = args.device;
        let learner = grl_learner::run(options, dismissed.clone());
        members.spawn(async { Ok(learner.await?) });
    }
    let actor = grl_actor::run(grl_actor::Options::new(member, threads), dismissed.clone());
    members.spawn(async { Ok(actor.await?) });
    directory.save_configuration(plan)?;

    let mut follower = Follower { client: &client, plan, directory: Some(directory), jobs };
    let mut trouble = tokio::select! {
        waited = follower.wait(&args.common, PATIENCE) => waited,
        Some(ended) = members.join_next() => ended.map_err(Failure::environment).flatten(),
        () = stop.cancelled() => Ok(()),
    };
    // Last first, so that no job starts only to be cancelled.
    for job in follower.jobs.iter().rev() {
        client.cancel(&job.id).await?;
    }
    dismissed.cancel();
    let outcome = follower.conclude(args.json).await;
    while let Some(ended) = members.join_next().await {
        trouble = trouble.and(ended.map_err(Failure::environment).flatten());
    }
    trouble.and(outcome)
}
