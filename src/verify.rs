//! `grl verify`

use std::path::PathBuf;

use grl_graph::{Graph, Target};
use grl_proof::{Counterexample, Verdict};
use serde_json::json;

use crate::failure::{Answer, Failure, Outcome, print};
use crate::formula_file::{self, costs_json, graphs};

/// Proves that a formula counts a target on every graph, or shows a graph on which it does not.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .grl file, or - for stdin
    file: PathBuf,
    /// path:LENGTH or cycle:LENGTH
    #[arg(long)]
    target: Target,
    /// Prove it for directed graphs
    #[arg(long)]
    directed: bool,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "\
Examples:
  grl verify run/best.grl --target path:5
  echo 'A * (A @ A).T' | grl verify - --target cycle:3 --directed

Exit status: 0 proved, 1 refuted, 2 bad usage or input.";

pub fn run(Args { file, target, directed, json }: Args) -> Outcome {
    target.check(directed).map_err(Failure::input)?;
    let formula = formula_file::read(&file)?;
    let verdict = grl_proof::verify(&formula, target, directed)
        .map_err(|error| formula_file::fault(&file, error))?;
    if json {
        let mut report = costs_json(formula.costs());
        report["target"] = json!(target.to_string());
        report["directed"] = json!(directed);
        report["status"] = json!(if verdict == Verdict::Proved { "proved" } else { "refuted" });
        if let Verdict::Refuted(found) = &verdict {
            report["counterexample"] = counterexample_json(found);
        }
        print(format_args!("{report}\n"))?;
    } else if let Verdict::Refuted(found) = &verdict {
        print(format_args!("refuted: the formula is not {target}\n{}", counterexample(found)))?;
    } else {
        let (graphs, costs) = (graphs(directed), formula.costs());
        print(format_args!("proved: the formula is {target} on every {graphs}\n{costs}\n"))?;
    }
    Ok(if verdict == Verdict::Proved { Answer::Yes } else { Answer::No })
}

fn edges(graph: &Graph) -> impl Iterator<Item = (u32, u32)> {
    graph.arcs().filter(|(tail, head)| graph.is_directed() || tail < head)
}

fn counterexample(found: &Counterexample) -> String {
    let Counterexample { graph, row, column, formula_value, target_value, .. } = found;
    let joint = if graph.is_directed() { "->" } else { "-" };
    let edges: Vec<_> = edges(graph).map(|(tail, head)| format!("{tail}{joint}{head}")).collect();
    format!(
        "nodes    {}, numbered from 0\nedges    {}\nentry    ({row}, {column})\n\
         formula  {formula_value}\ntarget   {target_value}\n",
        graph.nodes(),
        if edges.is_empty() { "none".to_owned() } else { edges.join(" ") },
    )
}

/// The values are strings, for a formula's may be a fraction or too large for a JSON reader.
fn counterexample_json(found: &Counterexample) -> serde_json::Value {
    json!({
        "nodes": found.graph.nodes(),
        "edges": edges(&found.graph).collect::<Vec<_>>(),
        "row": found.row,
        "column": found.column,
        "formula_value": found.formula_value.to_string(),
        "target_value": found.target_value.to_string(),
    })
}
