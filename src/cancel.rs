use crate::cluster::client::{Client, ask};
use crate::cluster::flags::{Common, Remote};
use crate::cluster::to_json;
use crate::failure::{Answer, Outcome, print};

/// Ends a queued or running job, which keeps what it has found
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  grl cancel 3f9a01c2b7de\n  grl cancel night")]
pub struct Args {
    /// The job's id or name
    job: String,
    /// Print the job as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: Args) -> Outcome {
    let cancel = async |client: Client| Ok(client.cancel(&args.job).await?);
    let Some(job) = ask(&args.remote, &args.common, cancel)? else { return Ok(Answer::No) };
    let line = format!("{}: {}, {}\n", job.id, job.state(), job.status_word());
    print(if args.json { to_json(&job) } else { line })?;
    Ok(Answer::Yes)
}
