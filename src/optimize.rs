//! `grl optimize`

use std::path::PathBuf;

use grl_proof::Effort;
use serde_json::json;

use crate::failure::{Answer, Outcome, print, tell};
use crate::formula_file::{self, costs_json, graphs};

/// Rewrites a formula as an equal one with fewer dense products, then fewer terms, and proves it.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .grl file, or - for stdin
    file: PathBuf,
    /// Keep the value on directed graphs too; otherwise the result may rely on A = A.T
    #[arg(long)]
    directed: bool,
    /// Search for a fraction of a second, not for several seconds
    #[arg(long)]
    quick: bool,
    /// Print the formula and the costs before and after as JSON
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "\
Examples:
  grl optimize run/best.grl > cheaper.grl
  grl catalogue --target path:6 --source paper | grl optimize -";

pub fn run(Args { file, directed, quick, json }: Args) -> Outcome {
    let given = formula_file::read(&file)?;
    let effort = if quick { Effort::Quick } else { Effort::Full };
    let found = grl_proof::optimize(&given, directed, effort)
        .map_err(|error| formula_file::fault(&file, error))?;
    let (before, after) = (given.costs(), found.costs());
    tell(format_args!("before: {before}\nafter:  {after}"));
    if json {
        let (before, after, formula) = (costs_json(before), costs_json(after), found.to_string());
        let report =
            json!({"directed": directed, "before": before, "after": after, "formula": formula});
        print(format_args!("{report}\n"))?;
    } else {
        let graphs = graphs(directed);
        print(format_args!(
            "# Equal to its input on every {graphs}, by `grl optimize`.\n# {after}.\n{found}"
        ))?;
    }
    Ok(Answer::Yes)
}
