//! Examples to the learner, and weights back. The search goes on whether or not either flows.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use grl_gramformer::Gramformer;
use grl_grammar::Example;
use grl_proto::v1::learner_client::LearnerClient;
use grl_proto::v1::{Trajectories, WatchWeightsRequest};
use grl_proto::{Error, Link, Payload, Security, Task};
use tokio::sync::{mpsc, watch};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

use crate::desk::keep_newest;

/// The most examples in a batch, and the most that wait for one. While the learner is slow or
/// away the oldest are dropped, since it would rather have fresh ones.
const BATCH: usize = 256;

/// A round yields only a few examples, and a message costs both sides more than they do.
const BATCH_PAUSE: Duration = Duration::from_millis(40);

#[derive(Clone)]
pub(crate) struct Weights {
    pub version: u64,
    pub model: Arc<Gramformer>,
}

#[derive(Default)]
pub(crate) struct Exchange {
    outbox: watch::Sender<Outbox>,
    weights: watch::Sender<Option<Weights>>,
}

#[derive(Default)]
struct Outbox {
    waiting: VecDeque<Example>,
    /// Sent, or to be sent again, until the learner acknowledges it.
    in_flight: Option<Trajectories>,
    batches: u64,
    /// The version on the last receipt.
    published: u64,
}

impl Exchange {
    pub fn send(&self, examples: Vec<Example>) {
        if !examples.is_empty() {
            self.outbox.send_modify(|outbox| keep_newest(&mut outbox.waiting, examples, BATCH));
        }
    }

    pub fn weights(&self) -> watch::Receiver<Option<Weights>> {
        let mut weights = self.weights.subscribe();
        weights.mark_changed();
        weights
    }

    /// Waits until the learner has taken every example, and the weights that it made are here.
    pub async fn settle(&self) {
        let is_empty = |outbox: &Outbox| outbox.waiting.is_empty() && outbox.in_flight.is_none();
        let published =
            self.outbox.subscribe().wait_for(is_empty).await.map_or(0, |it| it.published);
        let version = |weights: &Option<Weights>| weights.as_ref().map_or(0, |it| it.version);
        let _ = self.weights.subscribe().wait_for(|weights| version(weights) >= published).await;
    }

    /// Versions may step back, when a learner resumes from a checkpoint.
    pub async fn adopt(&self, task: &Task, weights: Payload) {
        let (job, version) = (task.job.clone(), weights.version());
        let load = move || Gramformer::from_bytes(job.automaton(), weights.bytes());
        match tokio::task::spawn_blocking(load).await {
            Ok(Ok(model)) => {
                self.weights.send_replace(Some(Weights { version, model: Arc::new(model) }));
            }
            Ok(Err(error)) => tracing::warn!("ignoring weights version {version}: {error}"),
            Err(error) => tracing::warn!("ignoring weights version {version}: {error}"),
        }
    }

    /// Trades with whichever learner the coordinator names.
    pub async fn follow_learner(&self, task: &Task, security: &Security) -> Infallible {
        let mut assignment = task.assignment.clone();
        let sender = grl_proto::random_id();
        loop {
            let url = assignment.borrow_and_update().learner_url.clone();
            let trade = async {
                if !url.is_empty()
                    && let Err(error) = self.trade(task, &sender, &url, security).await
                {
                    tracing::warn!("searching without the learner: {error}");
                }
                std::future::pending().await
            };
            tokio::select! {
                never = trade => return never,
                Ok(()) = assignment.changed() => {}
            }
        }
    }

    async fn trade(
        &self,
        task: &Task,
        sender: &str,
        url: &str,
        security: &Security,
    ) -> Result<Infallible, Error> {
        // Nothing waits for this but lockstep, and that no longer than the job's time limit.
        let learner = Link::new("learner", url, security, Duration::MAX)?;
        let mut backoff = learner.backoff();
        loop {
            let acknowledged = self.outbox.borrow().batches;
            let ended = tokio::select! {
                ended = self.send_examples(task, sender, &learner) => ended,
                ended = self.receive_weights(task, &learner) => ended,
            };
            if self.outbox.borrow().batches > acknowledged {
                backoff.reset();
            }
            backoff.pause(ended.err().unwrap_or_else(|| Status::unavailable("it hung up"))).await?;
        }
    }

    async fn send_examples(&self, task: &Task, sender: &str, learner: &Link) -> Result<(), Status> {
        let (batches, stream) = mpsc::channel(1);
        let _ = batches.send(self.next_batch(task, sender).await).await;
        let mut client = LearnerClient::new(learner.connection());
        let mut receipts = client.send_trajectories(ReceiverStream::new(stream)).await?;
        while let Some(receipt) = receipts.get_mut().message().await? {
            if !receipt.refusal.is_empty() {
                tracing::warn!("the learner refused a batch: {}", receipt.refusal);
            }
            self.outbox.send_modify(|outbox| {
                outbox.in_flight = None;
                outbox.batches += 1;
                outbox.published = receipt.weights_version;
            });
            if !task.assignment.borrow().lockstep {
                tokio::time::sleep(BATCH_PAUSE).await;
            }
            // If the stream has closed, the next read says why.
            let _ = batches.send(self.next_batch(task, sender).await).await;
        }
        Ok(())
    }

    async fn next_batch(&self, task: &Task, sender: &str) -> Trajectories {
        let has_work = |outbox: &Outbox| outbox.in_flight.is_some() || !outbox.waiting.is_empty();
        let _ = self.outbox.subscribe().wait_for(has_work).await;
        let mut batch = Trajectories::default();
        self.outbox.send_modify(|outbox| {
            batch.clone_from(outbox.in_flight.get_or_insert_with(|| Trajectories {
                job_id: task.id.clone(),
                sender: sender.into(),
                sequence: outbox.batches + 1,
                examples: outbox.waiting.drain(..).map(Into::into).collect(),
                lockstep: task.assignment.borrow().lockstep,
            }));
        });
        batch
    }

    async fn receive_weights(&self, task: &Task, learner: &Link) -> Result<(), Status> {
        let request = WatchWeightsRequest { job_id: task.id.clone() };
        let mut chunks = LearnerClient::new(learner.connection()).watch_weights(request).await?;
        while let Some(weights) = Payload::receive(chunks.get_mut()).await? {
            self.adopt(task, weights).await;
        }
        Ok(())
    }
}
