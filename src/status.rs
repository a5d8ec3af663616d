use std::io::IsTerminal;
use std::time::Duration;

use console::Term;
use grl_coordinator::cost::{reached_at, with_unit};
use grl_proto::v1::{Descent, Job, Member, Role, State};
use serde::Serialize;

use crate::cluster::client::Client;
use crate::cluster::flags::{Common, LONG_PATIENCE, Remote, SHORT_PATIENCE};
use crate::cluster::progress::abbreviate;
use crate::cluster::screen::{Sacrifice, Screen, cells};
use crate::cluster::{cost_history, process, to_json};
use crate::failure::{Answer, Failure, Outcome, print};
use crate::summary::Summary;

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

/// What a narrow terminal loses, in order.
const OF_JOBS: [Sacrifice; 9] = [
    Sacrifice::Shorten("TARGET", 18),
    Sacrifice::Shorten("NAME", 14),
    Sacrifice::Drop("EVALUATIONS"),
    Sacrifice::Shorten("TARGET", 10),
    Sacrifice::Drop("DENSE"),
    Sacrifice::Drop("TERMS"),
    Sacrifice::Drop("RESIDUAL"),
    Sacrifice::Drop("SECONDS"),
    Sacrifice::Drop("NAME"),
];
const OF_MEMBERS: [Sacrifice; 4] = [
    Sacrifice::Drop("WEIGHTS"),
    Sacrifice::Drop("ADDRESS"),
    Sacrifice::Drop("THREADS"),
    Sacrifice::Drop("JOB"),
];

#[derive(Serialize)]
#[serde(untagged)]
enum Report {
    Cluster {
        jobs: Vec<Job>,
        members: Vec<Member>,
        #[serde(skip)]
        descents: Vec<Descent>,
    },
    Job(Box<Summary>),
}

pub fn run(args: Args) -> Outcome {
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
        let screen = Screen { rows: usize::MAX, ..Screen::of(&Term::stdout()) };
        return print(if args.json { to_json(&report) } else { report.to_text(screen) });
    }
    let client = Client(args.remote.link(LONG_PATIENCE)?);
    let (mut report, mut shown) = (report, String::new());
    loop {
        let text = if args.json {
            serde_json::to_string(&report).expect("reports are plain data") + "\n"
        } else if std::io::stdout().is_terminal() {
            let screen = Screen::of(&Term::stdout());
            format!("{CLEAR_SCREEN}{}", screen.clip(&report.to_text(screen)))
        } else {
            report.to_text(Screen::UNLIMITED) + "\n"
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
        Some(job) => Report::Job(Box::new(client.summary(job, Vec::new()).await?)),
        None => Report::Cluster {
            jobs: client.jobs().await?,
            members: client.members().await?,
            descents: client.descents("").await?,
        },
    })
}

impl Report {
    fn to_text(&self, screen: Screen) -> String {
        match self {
            Self::Cluster { jobs, members, descents } => {
                let room = screen.rows.saturating_sub(members.len().min(screen.rows / 3) + 6);
                let shown = most_current(jobs, room.max(1));
                let hidden = match jobs.len() - shown.len() {
                    0 => String::new(),
                    hidden => format!("… and {hidden} more jobs\n"),
                };
                format!(
                    "{}{hidden}\n{}",
                    job_table(&shown, descents, screen),
                    member_table(members, screen)
                )
            }
            Self::Job(summary) => {
                let formulae = summary.front.iter().map(|found| summary.formula_file(found));
                let table = job_table(&[&summary.job], summary.descent.as_slice(), screen);
                let history = cost_history::describe(summary, screen);
                [table].into_iter().chain(history).chain(formulae).collect::<Vec<_>>().join("\n")
            }
        }
    }
}

/// At most `room` jobs, in their order: the running, then the next in the queue, then the newest.
fn most_current(jobs: &[Job], room: usize) -> Vec<&Job> {
    let mut places: Vec<_> = (0..jobs.len()).collect();
    places.sort_by_key(|&place| match jobs[place].state() {
        State::Running => (0, place),
        State::Queued => (1, place),
        _ => (2, jobs.len() - place),
    });
    places.truncate(room);
    places.sort_unstable();
    places.into_iter().map(|place| &jobs[place]).collect()
}

/// Such as `33 terms since 4.1 s`.
fn lowered(descent: &Descent) -> Option<String> {
    let cost = with_unit(descent.improvements.last()?.cost, descent.cost.parse().ok()?);
    Some(format!("{cost} since {:.1} s", reached_at(descent)?))
}

fn job_table(jobs: &[&Job], descents: &[Descent], screen: Screen) -> String {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    let row = |job: &Job| {
        [
            job.id.clone(),
            job.name.clone(),
            format!("{}{}", job.target, if job.directed { " directed" } else { "" }),
            job.state().to_string(),
            job.status_word(),
            or_dash(job.terms.map(|terms| terms.to_string())),
            or_dash(job.dense_products.map(|products| products.to_string())),
            or_dash(job.residual.filter(|_| job.terms.is_none()).map(|it| format!("{it:.1e}"))),
            abbreviate(job.evaluations as f64),
            format!("{:.1}", job.seconds),
            or_dash(descents.iter().find(|descent| descent.job_id == job.id).and_then(lowered)),
        ]
    };
    let header = "JOB NAME TARGET STATE STATUS TERMS DENSE RESIDUAL EVALUATIONS SECONDS COST";
    let mut rows = cells(header, jobs.iter().copied().map(row));
    if jobs.is_empty() {
        "No jobs; `grl submit` queues one.\n".into()
    } else if descents.is_empty() {
        rows.iter_mut().for_each(|row| drop(row.pop()));
        screen.table(&rows, &OF_JOBS)
    } else {
        screen.table(&rows, &[&OF_JOBS[..], &[Sacrifice::Drop("COST")]].concat())
    }
}

fn member_table(members: &[Member], screen: Screen) -> String {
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
    match members {
        [] => "No members; `grl actor` starts one.\n".into(),
        _ => screen.table(&cells(header, members.iter().map(row)), &OF_MEMBERS),
    }
}
