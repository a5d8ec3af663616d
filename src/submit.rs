use std::path::PathBuf;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use tokio_util::sync::CancellationToken;

use crate::cluster::client::Client;
use crate::cluster::config::Config;
use crate::cluster::flags::{Common, LONG_PATIENCE, Remote};
use crate::cluster::follow::{Follower, check_known};
use crate::cluster::plan::Plan;
use crate::cluster::search_flags::SearchFlags;
use crate::cluster::{process, to_json};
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
  grl submit --coordinator http://head:7070 --target path:6 --directed --name night --time-limit 8h";

/// Long enough for a coordinator that starts at the same time, short enough for a mistyped URL.
const FIRST_PATIENCE: Duration = Duration::from_secs(60);

pub fn run(args: Args) -> Outcome {
    let (args, config) = Config::load::<Args>(args.common.config.as_deref())?;
    if args.out.is_some() && !args.wait {
        return Err(Failure::input("--out needs --wait, since the results come at the end"));
    }
    process::start_logs(&args.common, process::CLIENT)?;
    let plan = Plan::new(&args.search, &config)?;
    process::run(async |stop| submit(&args, &plan, &stop).await)
}

async fn submit(args: &Args, plan: &Plan, stop: &CancellationToken) -> Outcome {
    let client = Client(args.remote.link(FIRST_PATIENCE)?);
    // Even a nameless job gets a name, which makes it safe to send twice.
    let name = args.name.clone().unwrap_or_else(|| format!("job-{}", &grl_proto::random_id()[..8]));
    let directory =
        args.out.as_ref().map(|out| RunDirectory::claim(out, plan, &name)).transpose()?;
    let queue = async {
        let Some(directory) = &directory else {
            return Ok(client.submit(plan.requests(&name, args.resume, false)).await?);
        };
        if args.name.as_ref().is_some_and(|name| *name != directory.name) {
            let (folder, held) = (directory.path().display(), &directory.name);
            return Err(Failure::Input(format!(
                "{folder} holds the job {held:?}; choose another --out"
            )));
        }
        check_known(&client, directory).await?;
        directory.save_configuration(plan)?;
        let resume = args.resume || (directory.resumed && args.name.is_none());
        Ok(client.submit(plan.requests(&directory.name, resume, false)).await?)
    };
    let interrupted = || Failure::environment("stopped before the coordinator answered");
    let jobs = stop.run_until_cancelled(queue).await.ok_or_else(interrupted)??;

    let client = Client(args.remote.link(LONG_PATIENCE)?);
    let mut follower = Follower { client: &client, plan, directory, jobs };
    let job = follower.main_job().clone();
    if !args.wait {
        print(if args.json { to_json(&job) } else { format!("{}\n", job.id) })?;
        return Ok(Answer::Yes);
    }
    tracing::info!("following job {}", job.id);
    let patience = args.remote.network.patience.unwrap_or(LONG_PATIENCE);
    let follow = async {
        follower.wait(&args.common, patience).await?;
        follower.conclude(args.json).await
    };
    stop.run_until_cancelled(follow).await.unwrap_or_else(|| {
        tracing::info!("the job goes on; `grl cancel {}` ends it", job.id);
        Ok(Answer::No)
    })
}
