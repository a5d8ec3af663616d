use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{BoolishValueParser, NonEmptyStringValueParser};
use grl_coordinator::cost::{cost_of, with_unit};
use grl_job::{Policy, Spec};
use grl_proto::v1::ListRecordsRequest;
use tokio_util::sync::CancellationToken;

use crate::cluster::client::Client;
use crate::cluster::config::Config;
use crate::cluster::flags::{Common, LONG_PATIENCE, Remote};
use crate::cluster::follow::Follower;
use crate::cluster::plan::SearchPlan;
use crate::cluster::presenter::Presenter;
use crate::cluster::progress::Progress;
use crate::cluster::search_flags::SearchFlags;
use crate::cluster::{one_line, process, queue, to_json};
use crate::failure::{Answer, Failure, Outcome, print};
use crate::run_directory::RunDirectory;

/// Queues a search on a cluster, and prints the job's id or waits for its formula
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Wait for the job to end, and print its formula as discover does
    #[arg(long, env = "GRL_WAIT", value_parser = BoolishValueParser::new())]
    wait: bool,
    /// With --wait, the folder for the results; the same folder again resumes its job
    #[arg(long, env = "GRL_OUT", value_name = "DIR")]
    out: Option<PathBuf>,
    /// Names the job; submitting the same name and search again changes nothing
    #[arg(long, env = "GRL_NAME")]
    name: Option<String>,
    /// Give the job of that name another time limit, even if it has ended
    #[arg(long, requires = "name")]
    resume: bool,
    /// Wait for this job to end, and start from its weights; `last` is the newest job that has any
    #[arg(long, env = "GRL_WEIGHTS_FROM", value_name = "JOB", value_parser = NonEmptyStringValueParser::new())]
    weights_from: Option<String>,
    /// With --cost, start from the best formula that any job of the cluster has had proved
    #[arg(long, env = "GRL_FROM_RECORD", value_parser = BoolishValueParser::new())]
    from_record: bool,
    /// Print the job, or with --wait its summary, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    common: Common,
}

const EXAMPLES: &str = "\
Examples:
  grl submit --target path:6 --wait --out run
  grl submit --target path:8 --cost terms --from-record --time-limit 1h
  grl submit --coordinator http://head:7070 --target path:6 --directed --name night --time-limit 8h";

/// Long enough for a coordinator that starts at the same time, short enough for a mistyped URL.
const FIRST_PATIENCE: Duration = Duration::from_secs(60);

pub fn run(mut args: Args, config: &Config) -> Outcome {
    args.search.from_record = args.from_record;
    if args.out.is_some() && !args.wait {
        return Err(Failure::input("--out needs --wait, since the results come at the end"));
    }
    process::start_logs(&args.common, process::CLIENT)?;
    let mut plan = SearchPlan::new(&args.search, config)?;
    if let Some(job) = &args.weights_from {
        plan.take_weights_from(job)?;
    }
    process::run(async |stop| submit(&args, &plan, &stop).await)
}

async fn submit(args: &Args, plan: &SearchPlan, stop: &CancellationToken) -> Outcome {
    let client = Client(args.remote.link(FIRST_PATIENCE)?);
    // Even a nameless job gets a name, which makes it safe to send twice.
    let name = args.name.clone().unwrap_or_else(|| format!("job-{}", &grl_proto::random_id()[..8]));
    let directory =
        args.out.as_ref().map(|out| RunDirectory::claim(out, plan, &name)).transpose()?;
    let queue = async {
        if let Some(source) = &args.weights_from
            && !client.knows(directory.as_ref().map_or(&name, |it| &it.name)).await?
        {
            check_source(&client, source).await?;
        }
        if args.from_record {
            tell_record(&client, plan.job.spec()).await?;
        }
        let Some(directory) = &directory else {
            return Ok(client.submit(plan.orders(&name, args.resume, false)).await?);
        };
        if args.name.as_ref().is_some_and(|name| *name != directory.name) {
            let (folder, held) = (directory.path().display(), &directory.name);
            return Err(Failure::Input(format!(
                "{folder} holds the job {held:?}; choose another --out"
            )));
        }
        let resume = args.resume || (directory.resumed && args.name.is_none());
        let jobs = queue::for_directory(&client, plan, directory, resume, false).await?;
        directory.save_configuration(plan)?;
        Ok(jobs)
    };
    let interrupted = || Failure::environment("stopped before the coordinator answered");
    let jobs = stop.run_until_cancelled(queue).await.ok_or_else(interrupted)??;

    let client = Client(args.remote.link(LONG_PATIENCE)?);
    let mut follower = Follower { client: &client, plan, directory, jobs };
    let job = follower.main_job().clone();
    plan.check_start(&job);
    if !args.wait {
        print(if args.json { to_json(&job) } else { format!("{}\n", job.id) })?;
        return Ok(Answer::Yes);
    }
    tracing::info!("following job {}", job.id);
    let patience = args.remote.network.patience.unwrap_or(LONG_PATIENCE);
    let follow = async {
        follower.watch(&mut Progress::new(&args.common, plan.job.cost()), patience).await?;
        // The result is printed first, so that a full disk cannot hide it.
        let mut presenter = Presenter::new(args.json, args.out.as_deref());
        let summary = follower.summarize().await?;
        presenter.print(&summary)?;
        follower.save(&summary).await?;
        Ok(presenter.close(&summary, plan))
    };
    stop.run_until_cancelled(follow).await.unwrap_or_else(|| {
        let id = &job.id;
        tracing::info!(
            "the job goes on in the cluster; `grl status {id} --watch` follows it, and \
             `grl cancel {id}` ends it"
        );
        Ok(Answer::No)
    })
}

/// The coordinator takes the record when the job starts, by when there may be a better one.
async fn tell_record(client: &Client, spec: &Spec) -> Result<(), Failure> {
    let (target, cost) = (spec.goal.to_string(), spec.cost.unwrap_or_default());
    let request = ListRecordsRequest {
        target: Some(target.clone()),
        directed: Some(spec.directed),
        cost: Some(cost.to_string()),
        without_formulae: true,
    };
    match client.records(request).await?.pop().and_then(|record| record.holder?.entry) {
        Some(entry) => {
            tracing::info!("the record for {target} is {}", with_unit(cost_of(&entry, cost), cost));
        }
        None => {
            tracing::warn!("there is no record for {target} yet, so the job starts without one")
        }
    }
    Ok(())
}

/// The coordinator lets a job inherit from one that has learnt nothing, as a curriculum needs. A
/// user who names such a job has made a mistake.
async fn check_source(client: &Client, source: &str) -> Result<(), Failure> {
    // `last` is the coordinator's to resolve, and an unknown name its to refuse.
    if !client.knows(source).await? {
        return Ok(());
    }
    let job = client.job(source).await?;
    let may_learn = !job.state().has_ended() && job.policy == Policy::Gramformer.to_string();
    if may_learn || client.weights(&job.id).await?.is_some() {
        return Ok(());
    }
    Err(Failure::Input(format!(
        "job {} has no weights: it learnt nothing, or they made room for newer ones",
        one_line(source)
    )))
}
