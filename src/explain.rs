//! `grl explain`

use std::fmt::Display;
use std::path::{Path, PathBuf};

use grl_formula::{Formula, Rational};
use grl_proof::{Expansion, Pattern};
use serde_json::json;

use crate::failure::{Answer, Failure, Outcome, print, save, tell};
use crate::formula_file::{self, costs_json, graphs};

/// A short formula can have astronomically many terms. The catalogue's longest has under 1,500.
const MAX_TERMS: usize = 5_000;

/// Shows a formula's costs, its terms, and the patterns that it counts, and draws the patterns.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .grl file, or - for stdin
    file: PathBuf,
    /// Show the patterns that it counts in directed graphs
    #[arg(long)]
    directed: bool,
    /// Draw the patterns with their coefficients in this file; - prints only the drawing
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print the costs, terms and patterns as JSON
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "\
Examples:
  grl explain run/best.grl --svg patterns.svg
  echo 'J * (A @ A @ A)' | grl explain -

A pattern such as {i-1, j-1} stands for the matrix whose entry (i, j) counts the ways to place its
numbered nodes, not necessarily apart, so that all its edges are in the graph.";

pub fn run(Args { file, directed, svg, json }: Args) -> Outcome {
    let formula = formula_file::read(&file)?;
    let expansion = Expansion::of_formula(&formula, directed)
        .map_err(|error| formula_file::fault(&file, error))?;
    match &svg {
        Some(path) if path == Path::new("-") => {
            return print(expansion.to_svg()).map(|()| Answer::Yes);
        }
        Some(path) => draw(&expansion, path, &file)?,
        None => {}
    }
    print(if json {
        to_json(&formula, &expansion)
    } else {
        to_text(&formula, &expansion, directed)
    })?;
    if svg.is_none() && !json {
        tell("add --svg FILE to draw the patterns");
    }
    Ok(Answer::Yes)
}

fn draw(expansion: &Expansion, path: &Path, input: &Path) -> Result<(), Failure> {
    if path.canonicalize().is_ok_and(|path| input.canonicalize().is_ok_and(|input| input == path)) {
        return Err(Failure::input("--svg names the formula's own file; choose another"));
    }
    save(path, expansion.to_svg().as_bytes())
}

fn to_text(formula: &Formula, expansion: &Expansion, directed: bool) -> String {
    let row = |coefficient: &Rational, what: &dyn Display| {
        format!("{:>8}  {what}\n", format!("{coefficient:+}"))
    };
    let costs = formula.costs();
    let mut text = format!("Costs: {costs}\n\nTerms:\n");
    text.extend(
        formula.terms().take(MAX_TERMS).map(|(coefficient, term)| row(&coefficient, &term)),
    );
    if costs.terms > MAX_TERMS {
        text += &format!("(only the first {MAX_TERMS} are shown)\n");
    }
    for (place, terms) in [("off", expansion.off_diagonal()), ("on", expansion.diagonal())] {
        let (graphs, count) = (graphs(directed), terms.len());
        text += &format!("\nPatterns {place} the diagonal, in any {graphs}: {count}\n");
        text.extend(terms.iter().map(|(pattern, coefficient)| row(coefficient, pattern)));
    }
    text
}

fn to_json(formula: &Formula, expansion: &Expansion) -> String {
    let term =
        |(c, text): (Rational, String)| json!({"coefficient": c.to_string(), "product": text});
    let pattern = |(pattern, c): &(Pattern, Rational)| {
        json!({
            "coefficient": c.to_string(),
            "nodes": pattern.nodes(),
            "roots": pattern.roots(),
            "edges": pattern.arcs().collect::<Vec<_>>(),
        })
    };
    let mut report = costs_json(formula.costs());
    report["products"] = formula.terms().take(MAX_TERMS).map(term).collect();
    report["off_diagonal"] = expansion.off_diagonal().iter().map(pattern).collect();
    report["diagonal"] = expansion.diagonal().iter().map(pattern).collect();
    format!("{report}\n")
}
