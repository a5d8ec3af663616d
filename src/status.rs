use std::io::IsTerminal;
use std::time::Duration;

use grl_proto::v1::{Job, Member, Role};
use serde::Serialize;

use crate::cluster::client::Client;
use crate::cluster::config::Config;
use crate::cluster::flags::{Common, LONG_PATIENCE, Remote, SHORT_PATIENCE};
use crate::cluster::progress::abbreviate;
use crate::cluster::{one_line, process, to_json};
use crate::failure::{Answer, Failure, Outcome, print};
use crate::run_directory::Summary;

/// Shows a cluster's jobs and members, or one job with its formulae
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A job's id or name
    job: Option<String>,
    /// Show it again whenever it changes, at most once a second, until Ctrl-C
    #[arg(long)]
    watch: bool,
    /// Print JSON; with --watch, one line each time
    #[arg(long)]
    json: bool,
    /// Only ask whether the coordinator or learner at this URL is ready: status 0 or 3
    #[arg(long, value_name = "URL", conflicts_with_all = ["job", "watch", "json"])]
    probe: Option<String>,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    common: Common,
}

const EXAMPLES: &str = "\
Examples:
  grl status --watch
  grl status night --coordinator http://head:7070 --token-file token
  grl status --probe http://127.0.0.1:7071";

const REFRESH: Duration = Duration::from_secs(1);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

#[derive(Serialize)]
#[serde(untagged)]
enum Report {
    Cluster { jobs: Vec<Job>, members: Vec<Member> },
    Job(Box<Summary>),
}

pub fn run(args: Args) -> Outcome {
    let (args, _) = Config::load::<Args>(args.common.config.as_deref())?;
    process::start_logs(&args.common, process::CLIENT)?;
    process::run(async |stop| {
        stop.run_until_cancelled(show(&args)).await.transpose()?;
        Ok(Answer::Yes)
    })
}

async fn show(args: &Args) -> Result<(), Failure> {
    if let Some(url) = &args.probe {
        return Ok(grl_proto::probe(url, &args.remote.network.security()?).await?);
    }
    let report = fetch(&Client(args.remote.link(SHORT_PATIENCE)?), args).await?;
    if !args.watch {
        return print(if args.json { to_json(&report) } else { report.to_text() });
    }
    let client = Client(args.remote.link(LONG_PATIENCE)?);
    let clear = if std::io::stdout().is_terminal() { CLEAR_SCREEN } else { "" };
    let (mut report, mut shown) = (report, String::new());
    loop {
        let text = if args.json {
            serde_json::to_string(&report).expect("reports are plain data") + "\n"
        } else {
            format!("{clear}{}\n", report.to_text())
        };
        // `print` forgives a reader that has left, after which this loop would never end.
        if text != shown
            && std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes()).is_err()
        {
            return Ok(());
        }
        shown = text;
        tokio::time::sleep(REFRESH).await;
        report = fetch(&client, args).await?;
    }
}

async fn fetch(client: &Client, args: &Args) -> Result<Report, Failure> {
    Ok(match &args.job {
        Some(job) => {
            let (job, front) = (client.job(job).await?, client.front(job).await?);
            Report::Job(Box::new(Summary::new(job, front, Vec::new())))
        }
        None => Report::Cluster { jobs: client.jobs().await?, members: client.members().await? },
    })
}

impl Report {
    fn to_text(&self) -> String {
        match self {
            Self::Cluster { jobs, members } => {
                format!("{}\n{}", job_table(jobs), member_table(members))
            }
            Self::Job(summary) => {
                let formulae = summary.front.iter().map(|entry| summary.formula_file(entry));
                let table = job_table(std::slice::from_ref(&summary.job));
                [table].into_iter().chain(formulae).collect::<Vec<_>>().join("\n")
            }
        }
    }
}

fn job_table(jobs: &[Job]) -> String {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    let row = |job: &Job| {
        [
            job.id.clone(),
            job.name.clone(),
            format!("{}{}", job.target, if job.directed { " directed" } else { "" }),
            job.state().to_string(),
            job.status().to_string(),
            or_dash(job.terms.map(|terms| terms.to_string())),
            or_dash(job.dense_products.map(|products| products.to_string())),
            or_dash(job.residual.filter(|_| job.terms.is_none()).map(|it| format!("{it:.1e}"))),
            abbreviate(job.evaluations as f64),
            format!("{:.1}", job.seconds),
        ]
    };
    let header = "JOB NAME TARGET STATE STATUS TERMS DENSE RESIDUAL EVALUATIONS SECONDS";
    table(header, jobs.iter().map(row), "No jobs; `grl submit` queues one.\n")
}

fn member_table(members: &[Member]) -> String {
    let row = |member: &Member| {
        let unit = if member.role() == Role::Learner { "steps/s" } else { "evaluations/s" };
        [
            member.id.clone(),
            member.role().to_string(),
            member.address.clone(),
            member.threads.to_string(),
            if member.job_id.is_empty() { "idle".into() } else { member.job_id.clone() },
            format!("{} {unit}", abbreviate(member.rate)),
            member.weights_version.to_string(),
        ]
    };
    let header = "MEMBER ROLE ADDRESS THREADS JOB RATE WEIGHTS";
    table(header, members.iter().map(row), "No members; `grl actor` starts one.\n")
}

fn table<const N: usize>(
    header: &str,
    rows: impl Iterator<Item = [String; N]>,
    empty: &str,
) -> String {
    let mut lines: Vec<Vec<String>> = vec![header.split(' ').map(String::from).collect()];
    lines.extend(rows.map(|row| row.iter().map(|cell| one_line(cell)).collect()));
    if lines.len() == 1 {
        return empty.into();
    }
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths: [usize; N] = std::array::from_fn(|column| width(column).unwrap_or(0));
    let render = |line: &Vec<String>| {
        let cells = line.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    lines.iter().map(render).collect()
}
