//! `grl verify`

use std::fmt::Display;
use std::path::{Path, PathBuf};

use grl_formula::{Formula, Rational};
use grl_graph::Graph;
use grl_job::Miss;
use grl_proof::{Counterexample, Error, Prover, Verdict};
use grl_target::AnyTarget;
use serde_json::json;

use crate::data_file::{self, DataFiles};
use crate::failure::{Answer, Failure, Outcome, print, tell};
use crate::formula_file::{self, costs_json, graphs};
use crate::graph_input::GraphInput;
use crate::target_input;

/// Proves that a formula counts a target on every graph, or shows a graph on which it does not.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("directed", directed_proof))]
pub struct Args {
    /// A .grl file, or - for stdin
    file: PathBuf,
    /// path:LENGTH, cycle:LENGTH or pattern:EDGES; or data:FILE, to check the values in a file
    #[arg(long)]
    target: String,
    /// For data:GRAPHS, a CSV file of values for graphs, nodes or pairs, as `grl count` writes
    #[arg(long, value_name = "FILE")]
    values: Option<PathBuf>,
    /// The column of --values to use, if it has several
    #[arg(long, value_name = "NAME", requires = "values")]
    value_column: Option<String>,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: GraphInput,
}

const EXAMPLES: &str = "\
Examples:
  grl verify run/best.grl --target path:5
  echo 'A * (A @ A).T' | grl verify - --target cycle:3 --directed
  echo 'I * (A @ A @ A) / 2' | grl verify - --target pattern:i-a,a-b,b-i
  grl verify run/best.grl --target data:molecules.g6 --values index.csv

Exit status: 0 proved or fits, 1 refuted, 2 bad usage or input.";

/// One `--directed` serves the proof and the reader of a data target's graphs.
fn directed_proof(flag: clap::Arg) -> clap::Arg {
    flag.help("Prove it for directed graphs").help_heading(None)
}

/// A verdict, for people and for programs.
struct Report {
    answer: Answer,
    text: String,
    json: serde_json::Value,
}

pub fn run(args: Args) -> Outcome {
    let report = match data_file::path(&args.target) {
        Some(path) => check(&args, path)?,
        None if args.values.is_some() => {
            return Err(Failure::input("--values goes with --target data:FILE"));
        }
        None => {
            let target = args.target.parse().map_err(Failure::input)?;
            let directed = target_input::is_directed(&target, args.input.directed, tell)?;
            prove(&formula_file::read(&args.file)?, &args.file, &target, directed)?
        }
    };
    print(if args.json { format!("{}\n", report.json) } else { report.text })?;
    Ok(report.answer)
}

/// For the commands that take both a formula and a target: whether the two are equal. If they are
/// not, it says so on stderr.
pub fn holds(formula: &Formula, file: &Path, target: &AnyTarget, directed: bool) -> Outcome {
    let report = prove(formula, file, target, directed)?;
    if report.answer == Answer::No {
        tell(report.text.trim_end());
    }
    Ok(report.answer)
}

fn prove(
    formula: &Formula,
    file: &Path,
    target: &AnyTarget,
    directed: bool,
) -> Result<Report, Failure> {
    let mut json = costs_json(formula.costs());
    json["target"] = json!(target.to_string());
    json["directed"] = json!(directed);
    let evidence = match Prover::new(directed).verify(formula, target) {
        Ok(Verdict::Proved) => {
            json["status"] = json!("proved");
            let (graphs, costs) = (graphs(directed), formula.costs());
            let text = format!("proved: the formula is {target} on every {graphs}\n{costs}\n");
            return Ok(Report { answer: Answer::Yes, text, json });
        }
        Ok(Verdict::Refuted(Counterexample {
            graph,
            row,
            column,
            formula_value,
            target_value,
            ..
        })) => counterexample(&graph, &[row, column], &formula_value, target_value, &mut json),
        // The expansions differ, which refutes it with or without a graph.
        Err(error @ Error::NoCounterexample(_)) => format!("{error}\n"),
        Err(error) => return Err(formula_file::fault(file, error)),
    };
    json["status"] = json!("refuted");
    let text = format!("refuted: the formula is not {target}\n{evidence}");
    Ok(Report { answer: Answer::No, text, json })
}

/// Holds the formula against every value of a data file.
fn check(args: &Args, path: &Path) -> Result<Report, Failure> {
    let formula = formula_file::read(&args.file)?;
    let (values, value_column) = (args.values.as_deref(), args.value_column.as_deref());
    let (examples, _) = DataFiles { path, values, value_column, input: &args.input }.read(tell)?;
    let (count, readout) = (examples.graphs(), examples.readout());
    if count == 0 {
        return Err(Failure::Input(format!("{} has no values", values.unwrap_or(path).display())));
    }
    let mut json = costs_json(formula.costs());
    json["target"] = json!(args.target);
    json["level"] = json!(readout.to_string());
    json["graphs"] = json!(count);
    let Some(miss) = examples.first_miss(&formula) else {
        (json["status"], json["error"]) = (json!("fits"), json!(0.0));
        let text = format!(
            "fits: the formula gives the value of every {readout} in the file, which is no proof\n\
             {}\n",
            formula.costs()
        );
        return Ok(Report { answer: Answer::Yes, text, json });
    };
    let Miss { origin, graph, nodes, formula_value, target_value, .. } = miss;
    let (graph, error) = (graph.to_graph(!graph.is_symmetric()), examples.error(&formula));
    (json["status"], json["error"]) = (json!("refuted"), json!(error));
    let evidence = counterexample(&graph, &nodes, &formula_value, target_value, &mut json);
    json["counterexample"]["origin"] = json!(origin);
    let text = format!(
        "refuted: the formula does not give the values of {origin}\n{evidence}\
         error    {:.2}% of the values, over the whole file\n",
        100.0 * error,
    );
    Ok(Report { answer: Answer::No, text, json })
}

/// Describes a wrong value, which is for two `nodes`, one or none, and adds it to `json`. There the
/// values are strings, for a formula's may be a fraction or too large for a JSON reader.
fn counterexample(
    graph: &Graph,
    nodes: &[usize],
    formula_value: &Rational,
    target_value: impl Display,
    json: &mut serde_json::Value,
) -> String {
    json["counterexample"] = json!({
        "nodes": graph.nodes(),
        "edges": graph.edge_list().collect::<Vec<_>>(),
        "row": nodes.first(),
        "column": nodes.get(1),
        "formula_value": formula_value.to_string(),
        "target_value": target_value.to_string(),
    });
    let joint = if graph.is_directed() { "->" } else { "-" };
    let edges: Vec<_> =
        graph.edge_list().map(|(tail, head)| format!("{tail}{joint}{head}")).collect();
    let edges = if edges.is_empty() { "none".to_owned() } else { edges.join(" ") };
    let place = match nodes {
        [row, column] => format!("entry    ({row}, {column})\n"),
        [row] => format!("node     {row}\n"),
        _ => String::new(),
    };
    format!(
        "nodes    {}, numbered from 0\nedges    {edges}\n{place}\
         formula  {formula_value}\ntarget   {target_value}\n",
        graph.nodes()
    )
}
