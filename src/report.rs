use std::path::{Path, PathBuf};

use crate::failure::{self, Answer, Failure, Outcome, print};
use crate::run_directory;

/// Writes a run's dashboard as one HTML file, which needs no server
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  grl report run                     writes run/report.html and prints its path
  grl report run --output path5.html")]
pub struct Args {
    /// The --out of `grl discover` or `grl submit`
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// Where to write, in place of DIR/report.html
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(Args { directory, output }: Args) -> Outcome {
    print(format_args!("{}\n", save(&directory, output)?.display()))?;
    Ok(Answer::Yes)
}

/// Writes the report of a run directory, and tells where.
pub fn save(directory: &Path, output: Option<PathBuf>) -> Result<PathBuf, Failure> {
    let page = grl_coordinator::report(&run_directory::read(directory)?);
    let path = output.unwrap_or_else(|| directory.join("report.html"));
    failure::save(&path, page.as_bytes())?;
    Ok(path)
}
