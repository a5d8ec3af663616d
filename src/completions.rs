use clap_complete::Shell;

use crate::failure::{Answer, Outcome, print};

/// Prints a script that completes grl's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell
    shell: Shell,
}

const EXAMPLES: &str = "\
Examples:
  source <(grl completions bash)
  grl completions fish > ~/.config/fish/completions/grl.fish";

pub fn run(args: Args, mut command: clap::Command) -> Outcome {
    // Given stdout itself, the generator panics when the reader has left.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "grl", &mut script);
    print(String::from_utf8_lossy(&script))?;
    Ok(Answer::Yes)
}
