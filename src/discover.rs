use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use grl_coordinator::HttpListener;
use grl_proto::v1::Job;
use tokio_util::sync::CancellationToken;

use crate::cluster::briefing::word;
use crate::cluster::config::Config;
use crate::cluster::flags::{self, Access, Common, Threads};
use crate::cluster::follow::{Audience, is_settled};
use crate::cluster::local::{self, Machine};
use crate::cluster::plan::SearchPlan;
use crate::cluster::presenter::Presenter;
use crate::cluster::process;
use crate::cluster::progress::Progress;
use crate::cluster::search_flags::SearchFlags;
use crate::failure::{Failure, Outcome};
use crate::summary::Summary;

/// Searches for a formula on this machine, proves it and prints it
///
/// Runs a coordinator, a learner and an actor in one process. Ctrl-C saves, and the same command
/// with the same --out resumes. With --threads 1 and no --cost, the same seed gives the same
/// formula.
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
  grl discover --target path:6 --cost terms --time-limit 20s
  grl discover --target data:examples.jsonl --grammar my.cfg";

pub fn run(args: Args, config: &Config) -> Outcome {
    process::start_logs(&args.common, process::CLIENT)?;
    let plan = SearchPlan::new(&args.search, config)?;
    process::run(async |stop| discover(&args, &plan, &stop).await)
}

struct User<'a> {
    progress: Progress,
    presenter: Presenter<'a>,
}

impl Audience for User<'_> {
    fn progress(&mut self, job: &Job) {
        self.progress.show(job);
    }

    fn result(&mut self, summary: &Summary) -> Result<(), Failure> {
        self.progress.clear();
        self.presenter.print(summary)
    }
}

async fn discover(args: &Args, plan: &SearchPlan, stop: &CancellationToken) -> Outcome {
    let mut machine = Machine::new(args.threads.get());
    machine.device = args.device;
    machine.is_scratch = args.out.is_none();
    if let Some(address) = args.http {
        machine.http = Some(HttpListener::bind(address, &args.access.security()?).await?);
    }
    let (out, scratch) = match &args.out {
        Some(out) => (out.clone(), None),
        None => {
            let scratch = local::scratch_folder()?;
            (scratch.path().to_owned(), Some(scratch))
        }
    };
    let presenter = Presenter::new(args.json, args.out.as_deref());
    let mut user = User { progress: Progress::new(&args.common, plan.job.cost()), presenter };
    let summary = local::search(plan, &out, machine, &mut user, stop).await?;
    if is_settled(&summary) {
        return Ok(user.presenter.close(&summary, plan));
    }
    let was_scratch = scratch.map(tempfile::TempDir::keep).is_some();
    let presenter = user.presenter.with_folder(&out);
    let answer = presenter.close(&summary, plan);
    tell_how_to_resume(&presenter, &out, was_scratch);
    Ok(answer)
}

fn tell_how_to_resume(presenter: &Presenter, out: &Path, was_scratch: bool) {
    let folder = word(out);
    let how = match was_scratch {
        true => format!("add --out {folder}"),
        false => "run the same command again".into(),
    };
    let paragraph = format!(
        "The run is saved in {folder}, with what the search has found and the network has learnt. \
         To go on from there, {how}"
    );
    // A full stop after a path would be copied with it.
    let paragraph = if was_scratch { paragraph } else { paragraph + "." };
    presenter.add(&paragraph, &format!("the run is saved; to go on, {how}"));
}
