//! `grl train`

mod targets;

use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use grl_coordinator::{Coordinator, Storage};
use grl_formula::CostModel;
use grl_gramformer::{Gramformer, Size};
use grl_job::{Job, Spec};
use grl_proto::v1::{Finding, SubmitJobRequest};
use grl_proto::{Link, Listener, MemberOptions, Security, Token};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::cluster::client::Client;
use crate::cluster::flags::{Common, NetworkFlags, Threads};
use crate::cluster::plan::Order;
use crate::cluster::{duration, plan, process};
use crate::failure::{Answer, Failure, Outcome, check_writable, print, save};

/// Trains the Gramformer on targets that it makes up
///
/// Each target is a job for the usual three roles, which goes on from the weights of the last. The
/// critic learns from jobs that find a first formula, and the chooser from jobs that lower a cost.
/// No target is a path or a cycle. This is how the weights that come with grl were made.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Where to write the weights, which --init-weights takes
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// How long to train, such as 30s, 10m or 2h
    #[arg(long, value_name = "TIME", default_value = "10m", value_parser = duration::parse)]
    time_limit: Duration,
    /// Seeds the targets and the first weights
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
    /// The size of the Gramformer
    #[arg(long, value_name = "SIZE", default_value = "small", value_parser = ["small", "paper"])]
    model: String,
    /// Train one part alone [default: both]
    #[arg(long, value_name = "PART")]
    only: Option<Part>,
    /// Go on from these weights, instead of from nothing
    #[arg(long, value_name = "FILE", conflicts_with = "model")]
    init_weights: Option<PathBuf>,
    /// Submit the jobs to this coordinator, instead of running the roles here
    #[arg(long, value_name = "URL")]
    coordinator: Option<String>,
    /// Where to train, without --coordinator
    #[arg(long, env = "GRL_DEVICE", value_name = "auto|cpu|cuda", default_value = "auto")]
    device: grl_learner::Device,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    network: NetworkFlags,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Critic,
    Chooser,
}

const EXAMPLES: &str = "\
Examples:
  grl train --out mine.safetensors
  grl train --out large.safetensors --model paper --time-limit 8h --coordinator http://127.0.0.1:7070";

const PATIENCE: Duration = Duration::from_secs(60);
/// A target that is not found by then teaches less than the next would.
const JOB_SECONDS: f64 = 2.0;
/// The same for a job with a cost, which takes all its time, and for one whose pattern has more than
/// eight nodes.
const COST_SECONDS: [f64; 2] = [0.7, 2.0];
/// For one thread, which then sends a few hundred trajectories in a job. With more, the learner would
/// keep those of too few targets, and fit itself to them.
const TERMS_LESSON_RATE: f64 = 0.012;
const PRODUCTS_LESSON_RATE: f64 = 0.02;
/// At the start. It falls in a straight line, to a twentieth.
const LEARNING_RATE: f64 = 4e-3;
/// The chooser bears this many times as much.
const COST_PACE: f64 = 2.0;
/// Jobs between two saves of the weights.
const SAVE_EVERY: u32 = 25;

pub fn run(args: Args) -> Outcome {
    process::start_logs(&args.common, process::CLIENT)?;
    check_writable(&args.out)?;
    process::run(async |stop| match &args.coordinator {
        Some(url) => {
            let patience = args.network.patience.unwrap_or(PATIENCE);
            let link = Link::new("coordinator", url, &args.network.security()?, patience)?;
            train(&args, Client(link), &stop).await
        }
        None => train_here(&args, &stop).await,
    })
}

async fn train_here(args: &Args, stop: &CancellationToken) -> Outcome {
    let scratch =
        tempfile::Builder::new().prefix("grl-").tempdir().map_err(Failure::environment)?;
    let mut security = Security::default();
    security.token = Some(Token::random());
    let listen = || Listener::bind((Ipv4Addr::LOCALHOST, 0).into(), &security);
    let (listener, done) = (listen()?, CancellationToken::new());
    let member = MemberOptions::new(listener.url(), security.clone());
    let client = Client(Link::new("coordinator", &member.coordinator, &security, PATIENCE)?);
    let options =
        grl_coordinator::Options::new(listener, Storage::Embedded(scratch.path().join("store")));
    let coordinator = Coordinator::start(options, &done).await?;
    let mut learner = grl_learner::Options::new(member.clone(), listen()?, scratch.path().into());
    learner.device = args.device;
    let actor = grl_actor::Options::new(member, args.threads.get());
    let training = async {
        let _roles_end_with_us = done.drop_guard_ref();
        train(args, client, stop).await
    };
    let (answer, ..) = tokio::try_join!(
        training,
        async { Ok(coordinator.wait().await?) },
        async { Ok(grl_learner::run(learner, done.clone()).await?) },
        async { Ok(grl_actor::run(actor, done.clone()).await?) },
    )?;
    Ok(answer)
}

async fn train(args: &Args, client: Client, stop: &CancellationToken) -> Outcome {
    // Targets are made up while the last is searched for.
    let (made, mut specs) = mpsc::channel(2);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(args.seed);
    let parts = args.only.map_or(vec![Part::Critic, Part::Chooser], |part| vec![part]);
    let make_up = move |part| match part {
        Part::Critic => (targets::make_up(&mut rng), JOB_SECONDS),
        Part::Chooser => {
            let (spec, nodes) = targets::make_up_with_cost(&mut rng);
            (spec, COST_SECONDS[usize::from(nodes > 8)])
        }
    };
    let mut endless = parts.into_iter().cycle().map(make_up);
    std::thread::spawn(move || endless.all(|spec| made.blocking_send(spec).is_ok()));

    let (start, mut last) = (Instant::now(), None::<String>);
    let (mut jobs, mut found, mut steps) = (0, 0, 0);
    while let Some(Some(spec)) = stop.run_until_cancelled(specs.recv()).await {
        let progress = start.elapsed().div_duration_f64(args.time_limit).min(1.0);
        let (mut request, checked) = request(spec, args, progress, last.is_none())?;
        request.weights_from = last.clone().unwrap_or_default();
        let id = client.submit(vec![Order { request, chosen: Vec::new() }]).await?.remove(0).id;
        stop.run_until_cancelled(client.watch(&id, async |_| Ok(()))).await.transpose()?;
        let job = client.cancel(&id).await?;
        (jobs, steps) = (jobs + 1, steps + job.learner_steps);
        found += u32::from(job.status() != Finding::NotFound);

        let is_over = stop.is_cancelled() || start.elapsed() >= args.time_limit;
        if is_over || jobs % SAVE_EVERY == 0 {
            let weights = client.weights(&id).await?;
            let weights =
                weights.ok_or_else(|| Failure::environment("the cluster has no learner"))?;
            let model = Gramformer::from_bytes(checked.automaton(), weights.bytes());
            save(&args.out, &model.map_err(Failure::environment)?.trained_parts_to_bytes())?;
            let seconds = start.elapsed().as_secs();
            let loss = job.loss.map(|loss| format!(", loss {loss:.3}")).unwrap_or_default();
            tracing::info!("{seconds} s: {found} of {jobs} targets found, {steps} steps{loss}");
        }
        let spent = last.replace(id.clone()).into_iter().chain(is_over.then_some(id));
        client.delete(spent.collect()).await?;
        if is_over {
            print(format!("{found} of {jobs} targets found, {steps} steps of training\n"))?;
            return Ok(Answer::Yes);
        }
    }
    Ok(Answer::No)
}

/// `progress` is the share of the time that has passed.
fn request(
    (mut spec, time_limit_seconds): (Spec, f64),
    args: &Args,
    progress: f64,
    is_first: bool,
) -> Result<(SubmitJobRequest, Job), Failure> {
    spec.model = if args.model == "paper" { Size::PAPER } else { Size::SMALL };
    spec.pool.as_found = true;
    let training = &mut spec.training;
    training.learning_rate = LEARNING_RATE * (1.0 - 0.95 * progress);
    (training.batch, training.replay, training.publish_every) = (256, 400_000, 8);
    (training.lesson_rate, training.draws_per_example) = (2.0, 4.0);
    let has_cost = spec.cost.is_some();
    if has_cost {
        let is_terms = spec.cost == Some(CostModel::Terms);
        let rate = if is_terms { TERMS_LESSON_RATE } else { PRODUCTS_LESSON_RATE };
        training.lesson_rate = rate / f64::from(args.threads.get().get());
        training.draws_per_example = 40.0;
        training.learning_rate *= COST_PACE;
    }
    let job = Job::new(spec).map_err(Failure::input)?;
    let initial_weights = match &args.init_weights {
        _ if !is_first => Vec::new(),
        Some(path) => plan::read_weights(path, &job)?,
        None => {
            let model = Gramformer::new(job.automaton(), job.spec().model, args.seed);
            model.map_err(Failure::input)?.to_bytes()
        }
    };
    let request = SubmitJobRequest {
        name: format!("train-{}", grl_proto::random_id()),
        spec: serde_json::to_string(job.spec()).expect("a spec is JSON"),
        time_limit_seconds,
        // The job then waits until the learner has taken its lessons.
        lockstep: !has_cost,
        initial_weights: initial_weights.into(),
        ..SubmitJobRequest::default()
    };
    Ok((request, job))
}
