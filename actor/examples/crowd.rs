//! A crowd of simulated actors, for loading a coordinator and a learner.
//!
//! Usage: `crowd URL ACTORS SECONDS`. Each has connections of its own, and replays what a real
//! searcher made of the running job, at that searcher's pace. Meanwhile one client asks for the
//! status. Prints the measurements as JSON; benchmarks/cluster.py runs it.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use grl_proto::v1::coordinator_client::CoordinatorClient;
use grl_proto::v1::jobs_client::JobsClient;
use grl_proto::v1::learner_client::LearnerClient;
use grl_proto::{Link, MemberOptions, Membership, Security, Task, v1};
use grl_search::Searcher;
use prost::Message;
use serde_json::json;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const RECORDING: Duration = Duration::from_secs(5);
const STATUS_PAUSE: Duration = Duration::from_millis(20);
/// These two are as in a real actor.
const BATCH: usize = 256;
const BATCH_PAUSE: Duration = Duration::from_millis(40);

#[derive(Default)]
struct Recording {
    evaluations: u64,
    sentences: Vec<v1::Sentence>,
    examples: Vec<v1::Example>,
}

impl Recording {
    fn of(task: &Task) -> Self {
        let mut searcher = Searcher::new(&task.job, 0);
        let (mut recording, start) = (Self::default(), Instant::now());
        while start.elapsed() < RECORDING {
            let round = searcher.round();
            recording.evaluations += round.evaluations;
            recording.sentences.extend(round.sentences.iter().map(|rules| rules.as_slice().into()));
            recording.examples.extend(round.examples.into_iter().map(Into::into));
        }
        recording
    }
}

/// Plays items in a loop, at the pace at which they were recorded.
struct Player<'a, T> {
    items: &'a [T],
    offset: usize,
    start: Instant,
    played: usize,
}

impl<'a, T: Clone> Player<'a, T> {
    fn new(items: &'a [T], actor: usize) -> Self {
        Self { items, offset: actor * 7919, start: Instant::now(), played: 0 }
    }

    /// The newest of those that have fallen due.
    fn due(&mut self, most: usize) -> Vec<T> {
        let due =
            (self.start.elapsed().div_duration_f64(RECORDING) * self.items.len() as f64) as usize;
        let first = std::mem::replace(&mut self.played, due).max(due.saturating_sub(most));
        (first..due)
            .map(|index| self.items[(self.offset + index) % self.items.len()].clone())
            .collect()
    }
}

#[derive(Default)]
struct Traffic {
    reports: AtomicUsize,
    report_bytes_up: AtomicUsize,
    report_bytes_down: AtomicUsize,
    examples: AtomicUsize,
    example_bytes: AtomicUsize,
    weights: AtomicUsize,
    weight_bytes: AtomicUsize,
}

async fn join(url: &str) -> Result<(Membership, Task)> {
    let options = MemberOptions::new(url.into(), Security::default());
    let mut membership = Membership::actor(&options, 1, CancellationToken::new())?;
    let task = membership.next_task().await?.ok_or("there is no job")?;
    Ok((membership, task))
}

async fn act(
    url: String,
    actor: usize,
    recording: Arc<Recording>,
    traffic: Arc<Traffic>,
) -> Result<()> {
    let (_membership, mut task) = join(&url).await?;
    let url = task.assignment.wait_for(|it| !it.learner_url.is_empty()).await?.learner_url.clone();
    let learner = Link::new("learner", &url, &Security::default(), Duration::ZERO)?;
    tokio::select! {
        ended = report(&task, Player::new(&recording.sentences, actor), &recording, &traffic) => ended,
        ended = teach(&task, Player::new(&recording.examples, actor), &learner, &traffic) => ended,
        ended = learn(&task, &learner, &traffic) => ended,
    }
}

async fn report(
    task: &Task,
    mut sentences: Player<'_, v1::Sentence>,
    recording: &Recording,
    traffic: &Traffic,
) -> Result<()> {
    let mut client = CoordinatorClient::new(task.coordinator.connection());
    let mut cursor = 0;
    loop {
        let laps = sentences.start.elapsed().div_duration_f64(RECORDING);
        let evaluations = (laps * recording.evaluations as f64) as u64;
        let request = v1::ReportSearchRequest {
            shift: Some(task.shift.clone()),
            progress: Some(v1::SearchProgress {
                evaluations,
                residual: Some(0.5),
                ..Default::default()
            }),
            sentences: sentences.due(grl_proto::SHARED_PER_REPORT),
            cursor,
            closest: None,
        };
        traffic.report_bytes_up.fetch_add(request.encoded_len(), Relaxed);
        let response = client.report_search(request).await?.into_inner();
        traffic.report_bytes_down.fetch_add(response.encoded_len(), Relaxed);
        traffic.reports.fetch_add(1, Relaxed);
        cursor = response.cursor;
        tokio::time::sleep(Duration::from_millis(response.pause_milliseconds.into())).await;
    }
}

async fn teach(
    task: &Task,
    mut examples: Player<'_, v1::Example>,
    learner: &Link,
    traffic: &Traffic,
) -> Result<()> {
    let (batches, stream) = mpsc::channel(1);
    let mut client = LearnerClient::new(learner.connection());
    let mut receipts = client.send_trajectories(ReceiverStream::new(stream)).await?.into_inner();
    let (job_id, sender) = (task.id.clone(), grl_proto::random_id());
    let mut batch = v1::Trajectories { job_id, sender, ..Default::default() };
    loop {
        tokio::time::sleep(BATCH_PAUSE).await;
        batch.sequence += 1;
        batch.examples = examples.due(BATCH);
        batches.send(batch.clone()).await?;
        let receipt = receipts.message().await?.ok_or("the learner hung up")?;
        if !receipt.refusal.is_empty() {
            return Err(receipt.refusal.into());
        }
        traffic.examples.fetch_add(batch.examples.len(), Relaxed);
        traffic.example_bytes.fetch_add(batch.encoded_len(), Relaxed);
    }
}

async fn learn(task: &Task, learner: &Link, traffic: &Traffic) -> Result<()> {
    let request = v1::WatchWeightsRequest { job_id: task.id.clone() };
    let mut chunks = LearnerClient::new(learner.connection()).watch_weights(request).await?;
    while let Some(chunk) = chunks.get_mut().message().await? {
        traffic.weights.fetch_add(usize::from(chunk.offset == 0), Relaxed);
        traffic.weight_bytes.fetch_add(chunk.data.len(), Relaxed);
    }
    Err("the learner hung up".into())
}

/// The milliseconds that each answer took, and how many members the last one listed. It has a
/// runtime of its own, as a user's client would, so it does not queue behind the crowd's tasks.
#[tokio::main(flavor = "current_thread")]
async fn ask_status(url: &str, duration: Duration) -> Result<(Vec<f64>, usize)> {
    let link = Link::new("coordinator", url, &Security::default(), Duration::ZERO)?;
    let mut client = JobsClient::new(link.connection());
    let (mut latencies, mut members, start) = (Vec::new(), 0, Instant::now());
    while start.elapsed() < duration {
        let asked = Instant::now();
        client.list_jobs(v1::ListJobsRequest {}).await?;
        members = client.list_members(v1::ListMembersRequest {}).await?.get_ref().members.len();
        latencies.push(asked.elapsed().as_secs_f64() * 1e3);
        tokio::time::sleep(STATUS_PAUSE).await;
    }
    latencies.sort_by(f64::total_cmp);
    Ok((latencies, members))
}

#[tokio::main]
async fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [url, actors, seconds] = &arguments[..] else {
        return Err("usage: crowd URL ACTORS SECONDS".into());
    };
    let duration = Duration::from_secs(seconds.parse()?);
    let recording = Arc::new(Recording::of(&join(url).await?.1));
    let traffic = Arc::new(Traffic::default());
    let mut crowd = JoinSet::new();
    for actor in 0..actors.parse()? {
        crowd.spawn(act(url.clone(), actor, recording.clone(), traffic.clone()));
    }
    let url = url.clone();
    let (latencies, members) = tokio::select! {
        measured = tokio::task::spawn_blocking(move || ask_status(&url, duration)) => measured??,
        Some(ended) = crowd.join_next() => return ended?,
    };

    let percentile = |share: f64| latencies[((latencies.len() - 1) as f64 * share).ceil() as usize];
    let recorded = |count: usize| count as f64 / RECORDING.as_secs_f64();
    let rate = |counter: &AtomicUsize| counter.load(Relaxed) as f64 / duration.as_secs_f64();
    let measurements = json!({
        "members": members,
        "status_answers": latencies.len(),
        "status_ms": {"median": percentile(0.5), "p99": percentile(0.99), "max": percentile(1.0)},
        "one_searcher_per_second": {
            "evaluations": recorded(recording.evaluations as usize),
            "sentences": recorded(recording.sentences.len()),
            "examples": recorded(recording.examples.len()),
        },
        "crowd_per_second": {
            "reports": rate(&traffic.reports),
            "report_bytes_up": rate(&traffic.report_bytes_up),
            "report_bytes_down": rate(&traffic.report_bytes_down),
            "examples": rate(&traffic.examples),
            "example_bytes": rate(&traffic.example_bytes),
            "weights": rate(&traffic.weights),
            "weight_bytes": rate(&traffic.weight_bytes),
        },
    });
    println!("{measurements}");
    Ok(())
}
