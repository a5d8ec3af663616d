use std::net::SocketAddr;
use std::path::PathBuf;

use grl_learner::{Device, Options};
use grl_proto::Listener;

use crate::cluster::flags::{self, Common, Identity, MemberFlags};
use crate::cluster::process;
use crate::failure::{Answer, Outcome, print, tell};

/// Runs a cluster's learner, which trains the Gramformer on what the actors send
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Where to serve gRPC to the actors
    #[arg(long, env = "GRL_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:7071",
          value_parser = flags::address)]
    listen: SocketAddr,
    /// The URL at which actors reach it [default: --listen, with 0.0.0.0 replaced by the address
    /// that the coordinator sees]
    #[arg(long, env = "GRL_ADVERTISE", value_name = "URL")]
    advertise: Option<String>,
    /// The folder for checkpoints
    #[arg(long, env = "GRL_DATA", value_name = "DIR", default_value = flags::DATA)]
    data: PathBuf,
    /// Where to train; cuda needs a build with the cuda feature
    #[arg(long, env = "GRL_DEVICE", value_name = "auto|cpu|cuda", default_value = "auto")]
    device: Device,
    /// Instead of serving, measure examples a second on the CPU and on --device, and check the
    /// device's loss and gradient against the CPU's
    #[arg(long)]
    benchmark: bool,
    #[command(flatten)]
    member: MemberFlags,
    #[command(flatten)]
    identity: Identity,
    #[command(flatten)]
    common: Common,
}

const EXAMPLES: &str = "\
Examples:
  grl learner --data checkpoints
  grl learner --coordinator http://head:7070 --listen 0.0.0.0:7071 --token-file token --device cuda
  grl learner --benchmark --device cuda";

pub fn run(args: Args) -> Outcome {
    if args.benchmark {
        process::start_logs(&args.common, process::CLIENT)?;
        return benchmark(args.device);
    }
    let member = args.member.options()?;
    let security = args.identity.add_to(member.security.clone())?;
    process::start_logs(&args.common, process::SERVER)?;
    process::run(async |stop| {
        let mut options = Options::new(member, Listener::bind(args.listen, &security)?, args.data);
        options.advertise = args.advertise;
        options.device = args.device;
        grl_learner::run(options, stop.child_token()).await?;
        args.member.outcome(stop.is_cancelled())
    })
}

fn benchmark(device: Device) -> Outcome {
    let line = |[size, part, device, batch, speed, loss, gradient]: [&str; 7]| {
        print(format_args!(
            "{size:6} {part:16} {device:7} {batch:>5} {speed:>11} {loss:>11} {gradient:>15}\n"
        ))
    };
    line(["SIZE", "PART", "DEVICE", "BATCH", "EXAMPLES/S", "LOSS ERROR", "GRADIENT ERROR"])?;
    let (mut printed, mut agrees) = (Ok(()), true);
    grl_learner::benchmark(device, |it| {
        let [loss, gradient] =
            [0, 1].map(|k| it.errors.map_or("-".into(), |errors| format!("{:.0e}", errors[k])));
        let (batch, speed) = (it.batch.to_string(), format!("{:.0}", it.examples_per_second));
        printed = line([it.size, it.part, it.device, &batch, &speed, &loss, &gradient]);
        agrees &= it.agrees();
    })?;
    printed?;
    if !agrees {
        tell("the GPU does not compute what the CPU does; train with --device cpu");
    }
    Ok(if agrees { Answer::Yes } else { Answer::No })
}
