//! `grl export`

use std::path::PathBuf;

use crate::failure::{Answer, Failure, Outcome, print};
use crate::formula_file;

/// Prints a formula as a LaTeX document, or as a Python module that defines formula(A).
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .grl file, or - for stdin
    file: PathBuf,
    /// The language to print
    #[arg(long)]
    to: Language,
    /// With --to latex: only the formula, to \input into your own document
    #[arg(long)]
    fragment: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Latex,
    Numpy,
    #[value(alias = "pytorch")]
    Torch,
}

const EXAMPLES: &str = "\
Examples:
  grl export run/best.grl --to numpy > path5.py
  grl catalogue --target path:6 | grl export - --to latex > path6.tex";

pub fn run(Args { file, to, fragment }: Args) -> Outcome {
    let formula = formula_file::read(&file)?;
    print(match (to, fragment) {
        (Language::Latex, true) => formula.to_latex(),
        (Language::Latex, false) => format!(
            "\\documentclass{{article}}\n\\begin{{document}}\n{}\\end{{document}}\n",
            formula.to_latex()
        ),
        (_, true) => return Err(Failure::input("--fragment goes only with --to latex")),
        (Language::Numpy, _) => formula.to_numpy(),
        (Language::Torch, _) => formula.to_torch(),
    })?;
    Ok(Answer::Yes)
}
