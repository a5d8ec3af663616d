//! `grl verify`

use std::path::PathBuf;

use grl_graph::Target;
use grl_proof::{Counterexample, Error, Verdict};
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
    let (proved, found, evidence) = match grl_proof::verify(&formula, target, directed) {
        Ok(Verdict::Proved) => (true, None, formula.costs().to_string() + "\n"),
        Ok(Verdict::Refuted(found)) => {
            (false, Some(counterexample_json(&found)), counterexample(&found))
        }
        // The expansions differ, which refutes it with or without a graph.
        Err(error @ Error::NoCounterexample(_)) => (false, None, format!("{error}\n")),
        Err(error) => return Err(formula_file::fault(&file, error)),
    };
    if json {
        let mut report = costs_json(formula.costs());
        report["target"] = json!(target.to_string());
        report["directed"] = json!(directed);
        report["status"] = json!(if proved { "proved" } else { "refuted" });
        if let Some(found) = found {
            report["counterexample"] = found;
        }
        print(format_args!("{report}\n"))?;
    } else if proved {
        let graphs = graphs(directed);
        print(format_args!("proved: the formula is {target} on every {graphs}\n{evidence}"))?;
    } else {
        print(format_args!("refuted: the formula is not {target}\n{evidence}"))?;
    }
    Ok(if proved { Answer::Yes } else { Answer::No })
}

fn counterexample(found: &Counterexample) -> String {
    let Counterexample { graph, row, column, formula_value, target_value, .. } = found;
    let joint = if graph.is_directed() { "->" } else { "-" };
    let edges: Vec<_> =
        graph.edge_list().map(|(tail, head)| format!("{tail}{joint}{head}")).collect();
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
        "edges": found.graph.edge_list().collect::<Vec<_>>(),
        "row": found.row,
        "column": found.column,
        "formula_value": found.formula_value.to_string(),
        "target_value": found.target_value.to_string(),
    })
}
