//! `grl list`

use std::collections::HashMap;
use std::io::{self, BufWriter, ErrorKind};
use std::path::PathBuf;

use grl_attributes::Extras;
use grl_census::Subject;
use grl_count::{Error, Level, Lister};
use grl_graph::Collection;
use grl_target::{AnyTarget, TargetKind};

use crate::attribute_flags::{self, AttributeFlags};
use crate::count::failure_of;
use crate::failure::{Answer, Failure, Outcome, tell};
use crate::graph_input::{self, GraphInput};
use crate::subjects::{self, Subjects};

/// Print the cycles, paths or copies of a pattern in graphs, each once, as CSV
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph file, perhaps gzipped; a TUDataset or OGB folder; or - for stdin
    graph: PathBuf,
    /// What to list: cycle:3-6, path:4, pattern:i-a,a-b,b-i, clique:4, or a list of such; may be repeated
    #[arg(long, value_parser = Subjects::parse, required = true)]
    target: Vec<Subjects>,
    /// Only those with no further edge among their nodes, such as chordless cycles
    #[arg(long)]
    induced: bool,
    /// Only those through this node; if repeated, through any of them
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    through: Vec<String>,
    /// Stop after this many rows
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Add the row of each edge: its line in a table, or else its place among the edges
    #[arg(long)]
    rows: bool,
    /// Add each edge's value in this column; may be repeated
    #[arg(long, value_name = "COLUMN")]
    with: Vec<String>,
    /// Show warnings only, and no notes
    #[arg(long, short)]
    quiet: bool,

    #[command(flatten)]
    input: GraphInput,
    #[command(flatten)]
    attributes: AttributeFlags,
}

const EXAMPLES: &str = "\
Examples:
  grl list edges.csv --target cycle:3-6 --limit 100
  grl list payments.csv --directed --target cycle:2-6 --through ACC-17 --through ACC-42
  grl list payments.csv --directed --target cycle:2-6 --time date --within 7d --rows --with amount
  grl list regulation.tsv --target 'pattern:i>a,a>b,i>b' --induced
  grl list MUTAG --target cycle:3-8 --induced > rings.csv";

pub fn run(args: Args) -> Outcome {
    let mut reading = args.input.read_options();
    let subjects = Subjects::join(&args.target, &mut reading);
    let named = subjects.iter().map(target).collect::<Result<Vec<_>, _>>()?;
    let (names, targets): (Vec<_>, Vec<_>) = named.iter().cloned().unzip();
    let (attributes, has_labels) =
        (args.attributes.attributes(), attribute_flags::has_labels(&subjects));
    attributes.ask(has_labels, &mut reading);
    reading.edge_columns.extend_from_slice(&args.with);
    reading.events |= args.rows;
    let collection = graph_input::read(&args.graph, &reading, args.quiet)?;
    let directed = collection.is_directed();
    let shapes: Vec<_> = targets.iter().map(AnyTarget::without_labels).collect();
    let lister = Lister::new(&shapes, directed, args.induced).map_err(Failure::input)?;
    if !args.quiet {
        subjects::remarks(&subjects, directed, Level::Graph).iter().for_each(tell);
    }
    let through =
        (!args.through.is_empty()).then(|| find(&collection, &args.through)).transpose()?;
    if args.limit.is_none()
        && through.is_none()
        && attributes.time.is_none()
        && !has_labels
        && let Some(text) = lister.warning(collection.graphs())
    {
        tell(format_args!("warning: {text}"));
    }
    let labels = needs_labels(&targets).then_some(&names[..]);
    let (through, limit) = (through.as_deref(), args.limit.unwrap_or(u64::MAX));
    let mut stdout = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let written = if attributes.are_given() || has_labels || args.rows || !args.with.is_empty() {
        let extras = Extras { target: labels.is_some(), rows: args.rows, values: &args.with };
        attribute_flags::attribute(&collection, &named, &attributes, args.quiet)?.write_copies(
            &collection,
            &extras,
            (args.induced, through),
            limit,
            &mut stdout,
        )
    } else {
        grl_count::write_copies(&collection, &lister, labels, through, limit, &mut stdout)
    };
    match written {
        Ok(rows) if Some(rows) == args.limit && !args.quiet => {
            tell(format_args!("stopped at --limit {rows}; `grl count` says how many there are"));
        }
        Err(Error::Write(error)) if error.kind() == ErrorKind::BrokenPipe => {}
        result => _ = result.map_err(|error| failure_of(error, None))?,
    }
    Ok(Answer::Yes)
}

fn target(subject: &Subject) -> Result<(String, AnyTarget), Failure> {
    subject.target(Level::Node).ok_or_else(|| {
        Failure::Input(match subject {
            Subject::Girth => "the girth is no pattern; count it, and list cycles of that length".into(),
            _ => format!(
                "a family is not listed; `grl explain --target {subject}` gives each of its members \
                 as a pattern"
            ),
        })
    })
}

/// Whether the length of a row could leave its target in doubt.
fn needs_labels(targets: &[AnyTarget]) -> bool {
    targets.windows(2).any(|pair| {
        let kinds = (pair[0].kind(), pair[1].kind());
        use TargetKind::{Cycle, Path};
        !matches!(kinds, (Path(_), Path(_)) | (Cycle(_), Cycle(_)))
    })
}

/// The nodes of each graph that have one of `names`. Every name must occur in some graph.
fn find(collection: &Collection, names: &[String]) -> Result<Vec<Vec<u32>>, Failure> {
    let mut found: HashMap<&str, bool> = names.iter().map(|name| (name.as_str(), false)).collect();
    let mut nodes = Vec::new();
    for (index, graph) in collection.graphs().iter().enumerate() {
        let is_named = |&node: &u32| {
            let name = collection.name(index, node).to_string();
            found.get_mut(name.as_str()).map(|seen| *seen = true).is_some()
        };
        nodes.push((0..graph.nodes() as u32).filter(is_named).collect());
    }
    let Some(missing) = names.iter().find(|name| !found[name.as_str()]) else { return Ok(nodes) };
    let example = (collection.graphs()[0].nodes() > 0)
        .then(|| format!(", such as `--through {}`", collection.name(0, 0)));
    Err(Failure::Input(format!(
        "no node is called `{missing}`; give each name as the file has it, with a flag of its own{}",
        example.unwrap_or_default()
    )))
}
