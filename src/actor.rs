use crate::cluster::flags::{Common, MemberFlags, Threads};
use crate::cluster::process;
use crate::failure::Outcome;

/// Runs one of a cluster's actors, which do the searching
///
/// Actors may join and leave at any time.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    member: MemberFlags,
    #[command(flatten)]
    common: Common,
}

const EXAMPLES: &str = "\
Examples:
  grl actor
  grl actor --coordinator http://head:7070 --token-file token --threads 8 --exit-when-idle";

pub fn run(args: Args) -> Outcome {
    let options = grl_actor::Options::new(args.member.options()?, args.threads.get());
    process::start_logs(&args.common, process::SERVER)?;
    process::run(async |stop| {
        grl_actor::run(options, stop.child_token()).await?;
        args.member.outcome(stop.is_cancelled())
    })
}
