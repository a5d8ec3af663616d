//! `grl derive`

use grl_formula::Formula;
use grl_graph::Target;
use serde_json::json;

use crate::failure::{Answer, Failure, Outcome, print, tell};
use crate::formula_file::{costs_json, graphs};

/// Builds a proved and optimised formula for a target by algebra, with no search of a grammar.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// path:1 to path:8, or cycle:3 to cycle:9 (cycle:2 too if directed)
    #[arg(long)]
    target: Target,
    /// Derive it for directed graphs
    #[arg(long)]
    directed: bool,
    /// Print the formula and its costs as JSON
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "\
Examples:
  grl derive --target path:7 > path7.grl
  grl derive --target cycle:6 --directed

Exit status: 0 success, 1 no formula exists, 2 bad usage.";

pub fn run(Args { target, directed, json }: Args) -> Outcome {
    let formula = match grl_proof::derive(target, directed) {
        Ok(formula) => formula,
        Err(error @ grl_proof::Error::Inexpressible(..)) => {
            tell(&error);
            if json {
                print(format_args!(
                    "{}\n",
                    json!({"status": "not_found", "reason": error.to_string()})
                ))?;
            }
            return Ok(Answer::No);
        }
        Err(error) => return Err(Failure::input(error)),
    };
    tell(format_args!("proved: {}", formula.costs()));
    if json {
        let mut report = costs_json(formula.costs());
        report["target"] = json!(target.to_string());
        report["directed"] = json!(directed);
        report["status"] = json!("proved");
        report["formula"] = json!(formula.to_string());
        print(format_args!("{report}\n"))?;
    } else {
        print(file_text(&formula, target, directed))?;
    }
    Ok(Answer::Yes)
}

/// A derived formula under a comment that says what it is.
pub fn file_text(formula: &Formula, target: Target, directed: bool) -> String {
    let (graphs, costs) = (graphs(directed), formula.costs());
    format!("# {target} on every {graphs}, by `grl derive`.\n# {costs}.\n{formula}")
}
