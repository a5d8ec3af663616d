use std::collections::BTreeSet;

use grl_proto::v1::Job;

use crate::cluster::client::{Client, ask};
use crate::cluster::flags::{Common, Remote};
use crate::cluster::{one_line, to_json};
use crate::failure::{Answer, Failure, Outcome, print};

/// Removes jobs that have ended from a cluster's store, with their formulae and weights
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  grl delete 3f9a01c2b7de night\n  grl delete --ended")]
pub struct Args {
    /// The jobs' ids or names
    #[arg(value_name = "JOB", required_unless_present = "ended", conflicts_with = "ended")]
    jobs: Vec<String>,
    /// Every job that has finished or was cancelled
    #[arg(long)]
    ended: bool,
    /// Print the deleted jobs as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: Args) -> Outcome {
    let deleted = ask(&args.remote, &args.common, async |client| delete(client, &args).await)?;
    let Some(jobs) = deleted else { return Ok(Answer::No) };
    let line = |job: &Job| format!("{}: deleted {}\n", job.id, one_line(&job.name));
    print(if args.json { to_json(&jobs) } else { jobs.iter().map(line).collect() })?;
    Ok(Answer::Yes)
}

async fn delete(client: Client, args: &Args) -> Result<Vec<Job>, Failure> {
    let mut jobs = Vec::new();
    if args.ended {
        jobs.extend(client.jobs().await?.into_iter().filter(|job| job.state().has_ended()));
    }
    for job in &args.jobs {
        jobs.push(client.job(job).await?);
    }
    let mut ids = BTreeSet::new();
    jobs.retain(|job| ids.insert(job.id.clone()));
    client.delete(ids.into_iter().collect()).await?;
    Ok(jobs)
}
