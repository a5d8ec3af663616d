//! The `grl` command. It is a library only so that the Python package can carry it too, and
//! nothing in it is a public interface.

// These macros panic on a closed pipe; `failure::print` and `failure::tell` do not.
#![warn(clippy::print_stdout, clippy::print_stderr)]

mod actor;
mod attribute_flags;
mod cancel;
mod catalogue;
mod cluster;
mod compare;
mod completions;
mod coordinator;
mod count;
mod data_file;
mod delete;
mod derive;
mod discover;
#[doc(hidden)]
pub mod embed;
mod explain;
mod export;
mod failure;
mod formula_file;
mod graph_input;
mod inspect;
mod learner;
mod legend;
mod list;
mod optimize;
mod records;
mod report;
mod run_directory;
mod significance;
mod status;
mod subjects;
mod submit;
mod summary;
mod target_input;
mod time_limit;
mod train;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::cluster::config::Config;
use crate::failure::{Failure, Outcome};

/// Discovers, proves and runs matrix formulae that count paths and cycles in graphs.
#[derive(Parser)]
#[command(name = "grl", version, after_help = EXAMPLES)]
enum Command {
    Discover(discover::Args),
    Verify(verify::Args),
    Derive(derive::Args),
    Optimize(optimize::Args),
    Export(export::Args),
    Explain(explain::Args),
    Catalogue(catalogue::Args),
    Count(count::Args),
    List(list::Args),
    Significance(significance::Args),
    Inspect(inspect::Args),
    Coordinator(coordinator::Args),
    Learner(learner::Args),
    Actor(actor::Args),
    Submit(submit::Args),
    Status(status::Args),
    Records(records::Args),
    Cancel(cancel::Args),
    Delete(delete::Args),
    Train(train::Args),
    Compare(compare::Args),
    Report(report::Args),
    Completions(completions::Args),
}

const EXAMPLES: &str = "\
Examples:
  grl discover --target path:5 --out run
  grl verify run/best.grl --target path:5
  grl count graph.txt --target cycle:3-7 --level edge

Exit status: 0 success, 1 refuted or not found, 2 bad usage or input, 3 network or disk failure.";

/// Runs a command line, whose first word is the program's name.
#[doc(hidden)]
pub fn run(words: impl IntoIterator<Item = OsString>) -> ExitCode {
    failure::exit_code(dispatch(&Vec::from_iter(words)))
}

fn dispatch(words: &[OsString]) -> Outcome {
    let (matches, config) = Config::load(Command::command, words)?;
    match Command::from_arg_matches(&matches).map_err(Failure::input)? {
        Command::Discover(args) => discover::run(args, &config),
        Command::Verify(args) => verify::run(args),
        Command::Derive(args) => derive::run(args),
        Command::Optimize(args) => optimize::run(args),
        Command::Export(args) => export::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Catalogue(args) => catalogue::run(args),
        Command::Count(args) => count::run(args),
        Command::List(args) => list::run(args),
        Command::Significance(args) => significance::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Coordinator(args) => coordinator::run(args),
        Command::Learner(args) => learner::run(args),
        Command::Actor(args) => actor::run(args),
        Command::Submit(args) => submit::run(args, &config),
        Command::Status(args) => status::run(args),
        Command::Records(args) => records::run(args),
        Command::Cancel(args) => cancel::run(args),
        Command::Delete(args) => delete::run(args),
        Command::Train(args) => train::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Report(args) => report::run(args),
        Command::Completions(args) => completions::run(args, Command::command()),
    }
}
