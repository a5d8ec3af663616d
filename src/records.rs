//! `grl records`

use std::time::SystemTime;

use console::Term;
use grl_coordinator::cost::{cost_of, with_unit};
use grl_formula::CostModel;
use grl_proto::v1::{FrontEntry, ListRecordsRequest, Record, RecordHolder};
use grl_target::AnyTarget;
use serde::Serialize;

use crate::cluster::client::ask;
use crate::cluster::flags::{Common, Remote};
use crate::cluster::screen::{Sacrifice, Screen, cells};
use crate::cluster::{one_line, to_json};
use crate::failure::{Answer, Failure, Outcome, print, tell};
use crate::formula_file::graphs;

/// Shows the best formula that any job of a cluster has had proved, for each target and cost
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Only this target; with --cost too, print the formula
    #[arg(long)]
    target: Option<AnyTarget>,
    /// Only formulae for directed graphs
    #[arg(long)]
    directed: bool,
    /// Only this cost
    #[arg(long, value_name = "dense|paper|terms")]
    cost: Option<CostModel>,
    /// Print a JSON list of the records, with their formulae and predecessors
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    common: Common,
}

const EXAMPLES: &str = "\
Examples:
  grl records
  grl records --target path:8 --directed --cost terms > best.grl

Exit status: 0 success, 1 no record for that target and cost, 2 bad usage, 3 no coordinator.";

/// A record as JSON shows it.
#[derive(Serialize)]
struct Shown {
    target: String,
    directed: bool,
    cost: String,
    #[serde(flatten)]
    holder: Holder,
    predecessors: Vec<Holder>,
}

#[derive(Serialize)]
struct Holder {
    /// In the record's cost.
    value: u64,
    job_id: String,
    job_name: String,
    unix_seconds: Option<u64>,
    #[serde(flatten)]
    entry: FrontEntry,
}

impl Shown {
    fn of(Record { target, directed, cost, holder, predecessors }: Record) -> Option<Self> {
        let model = cost.parse().ok()?;
        let read = |RecordHolder { entry, job_id, job_name, unix_seconds }| {
            let entry = entry?;
            Some(Holder { value: cost_of(&entry, model), job_id, job_name, unix_seconds, entry })
        };
        let (holder, predecessors) = (read(holder?)?, predecessors.into_iter().filter_map(read));
        Some(Self { target, directed, cost, holder, predecessors: predecessors.collect() })
    }

    fn formula_file(&self, model: CostModel) -> String {
        let (target, graphs) = (one_line(&self.target), graphs(self.directed));
        let describe = |holder: &Holder| {
            format!("{}, by job {}", with_unit(holder.value, model), one_line(&holder.job_name))
        };
        let before = self.predecessors.iter().map(|it| format!("# Before it: {}.\n", describe(it)));
        format!(
            "# {target} on every {graphs}: proved.\n# The record is {}.\n{}{}\n",
            describe(&self.holder),
            before.collect::<String>(),
            self.holder.entry.formula.trim_end()
        )
    }

    fn row(&self) -> [String; 8] {
        let Holder { value, job_name, unix_seconds, entry, .. } = &self.holder;
        let before: Vec<_> = self.predecessors.iter().map(|it| it.value.to_string()).collect();
        [
            format!("{}{}", self.target, if self.directed { " directed" } else { "" }),
            self.cost.clone(),
            value.to_string(),
            entry.bridges.to_string(),
            job_name.clone(),
            format!("{:.1}", entry.seconds),
            unix_seconds.and_then(age).unwrap_or_else(|| "-".into()),
            if before.is_empty() { "-".into() } else { before.join(", ") },
        ]
    }
}

fn age(unix_seconds: u64) -> Option<String> {
    let seconds = SystemTime::UNIX_EPOCH.elapsed().ok()?.as_secs().saturating_sub(unix_seconds);
    let units = [(86_400, "d"), (3600, "h"), (60, "min")];
    let (size, unit) = units.into_iter().find(|&(size, _)| seconds >= size).unwrap_or((1, "s"));
    Some(format!("{} {unit}", seconds / size))
}

fn table(records: &[Shown]) -> String {
    if records.is_empty() {
        return "No records; the first formula that is proved for a target sets them.\n".into();
    }
    let header = "TARGET COST BEST BRIDGES JOB SECONDS AGE BEFORE";
    let rows = cells(header, records.iter().map(Shown::row));
    let sacrifices = [
        Sacrifice::Shorten("BEFORE", 12),
        Sacrifice::Shorten("JOB", 14),
        Sacrifice::Shorten("TARGET", 18),
        Sacrifice::Drop("SECONDS"),
        Sacrifice::Drop("BEFORE"),
        Sacrifice::Drop("AGE"),
    ];
    Screen::of(&Term::stdout()).table(&rows, &sacrifices)
}

pub fn run(args: Args) -> Outcome {
    let only = args.target.as_ref().zip(args.cost);
    let directed = args.directed || args.target.as_ref().is_some_and(AnyTarget::has_arcs);
    let request = ListRecordsRequest {
        target: args.target.as_ref().map(AnyTarget::to_string),
        directed: (directed || only.is_some()).then_some(directed),
        cost: args.cost.map(|model| model.to_string()),
        without_formulae: !args.json && only.is_none(),
    };
    let records = ask(&args.remote, &args.common, async |client| client.records(request).await)?
        .ok_or_else(|| Failure::environment("stopped before the coordinator answered"))?;
    let records: Vec<_> = records.into_iter().filter_map(Shown::of).collect();
    match only {
        _ if args.json => print(to_json(&records))?,
        Some((_, model)) => records.iter().try_for_each(|it| print(it.formula_file(model)))?,
        None => print(table(&records))?,
    }
    if let Some((target, model)) = only.filter(|_| records.is_empty()) {
        let flag = if directed { " --directed" } else { "" };
        tell(format_args!(
            "there is no such record; `grl submit --target {target}{flag} --cost {model}` sets one"
        ));
        return Ok(Answer::No);
    }
    Ok(Answer::Yes)
}
