use std::net::SocketAddr;
use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use grl_coordinator::{Coordinator, HttpListener, Options, RedisOptions, Storage};
use grl_proto::{Listener, Security};

use crate::cluster::flags::{self, Common, Identity, LONG_PATIENCE, NetworkFlags};
use crate::cluster::process;
use crate::failure::{Answer, Failure, Outcome};

/// Runs a cluster's coordinator, which queues jobs and proves and keeps their formulae
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Where to serve gRPC
    #[arg(long, env = "GRL_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:7070",
          value_parser = flags::address)]
    listen: SocketAddr,
    /// Keep jobs on this Redis server; rediss:// means TLS
    #[arg(long, env = "GRL_REDIS", value_name = "URL", hide_env_values = true)]
    redis: Option<String>,
    /// A file that holds Redis's password; or put the password itself in GRL_REDIS_PASSWORD
    #[arg(long, env = "GRL_REDIS_PASSWORD_FILE", value_name = "FILE")]
    redis_password_file: Option<PathBuf>,
    /// Keep jobs in this folder, with no Redis [default: grl-data]
    #[arg(long, env = "GRL_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    /// Serve the dashboard, /metrics and /healthz, such as on 127.0.0.1:8080
    #[arg(long, env = "GRL_HTTP", value_name = "ADDR", value_parser = flags::address)]
    http: Option<SocketAddr>,
    /// Run one job at a time, oldest first, instead of sharing the actors among all jobs
    #[arg(long, env = "GRL_ONE_AT_A_TIME", value_parser = BoolishValueParser::new())]
    one_at_a_time: bool,
    /// Keep this many megabytes of the weights of ended jobs, dropping the oldest [default: 256]
    #[arg(long, env = "GRL_KEEP_WEIGHTS", value_name = "MB")]
    keep_weights: Option<u64>,
    #[command(flatten)]
    network: NetworkFlags,
    #[command(flatten)]
    identity: Identity,
    #[command(flatten)]
    common: Common,
}

const EXAMPLES: &str = "\
Examples:
  grl coordinator --data jobs --http 127.0.0.1:8080
  grl coordinator --listen 0.0.0.0:7070 --token-file token --redis redis://db:6379";

pub fn run(args: Args) -> Outcome {
    let security = args.identity.add_to(args.network.security()?)?;
    let storage = args.storage(&security)?;
    process::start_logs(&args.common, process::SERVER)?;
    process::run(async |stop| {
        let mut options = Options::new(Listener::bind(args.listen, &security)?, storage);
        options.patience = args.network.patience.unwrap_or(LONG_PATIENCE);
        options.one_at_a_time = args.one_at_a_time;
        if let Some(megabytes) = args.keep_weights {
            options.kept_weights = megabytes.saturating_mul(1_000_000);
        }
        if let Some(address) = args.http {
            let http = HttpListener::bind(address, &security).await?;
            tracing::info!("the dashboard is at {}", http.url());
            options.http = Some(http);
        }
        tracing::info!("the coordinator is at {}", options.listener.url());
        Coordinator::start(options, &stop).await?.wait().await?;
        Ok(Answer::Yes)
    })
}

impl Args {
    fn storage(&self, security: &Security) -> Result<Storage, Failure> {
        let Some(url) = &self.redis else {
            let folder = self.data.clone().unwrap_or_else(|| flags::DATA.into());
            return Ok(Storage::Embedded(folder.join("store.redb")));
        };
        if self.data.is_some() {
            return Err(Failure::input("--redis and --data each name a store; give only one"));
        }
        let password = flags::secret(self.redis_password_file.as_deref(), "GRL_REDIS_PASSWORD")?;
        let authority = security.authority.as_deref();
        Ok(Storage::Redis(RedisOptions::new(url, password.as_deref(), authority)?))
    }
}
