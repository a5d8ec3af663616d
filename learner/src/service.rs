//! The gRPC service that actors talk to.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use grl_grammar::Example;
use grl_proto::Payload;
use grl_proto::v1::learner_server::Learner;
use grl_proto::v1::{Chunk, Receipt, Trajectories, WatchWeightsRequest};
use tokio::sync::{mpsc, oneshot, watch};
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status, Streaming};

use crate::shift::{Delivery, Desk};

/// Actors hear of a job at the same moment as the learner, and may ask before it is ready.
const READY_WITHIN: Duration = Duration::from_secs(2);

const MAX_SENDER_BYTES: usize = 64;

/// What all streams of weights together may send. More actors each get fewer versions.
const WEIGHT_BYTES_PER_SECOND: f64 = 50e6;

#[derive(Clone)]
pub struct Service {
    /// The job in training, if any.
    desk: watch::Receiver<Option<Desk>>,
    /// Open streams of weights.
    watchers: Arc<AtomicUsize>,
}

impl Service {
    pub fn new(desk: watch::Receiver<Option<Desk>>) -> Self {
        Self { desk, watchers: Arc::default() }
    }

    async fn desk(&self, job_id: &str) -> Result<Desk, Status> {
        let mut desk = self.desk.clone();
        let ready = desk.wait_for(|desk| desk.as_ref().is_some_and(|desk| desk.job_id == job_id));
        let ready = tokio::time::timeout(READY_WITHIN, ready).await;
        ready.ok().and_then(|desk| desk.ok()?.clone()).ok_or_else(not_held)
    }

    async fn take(self, batch: Result<Trajectories, Status>) -> Result<Receipt, Status> {
        let Trajectories { job_id, sender, sequence, examples, lockstep } = batch?;
        if sender.len() > MAX_SENDER_BYTES {
            return Err(Status::invalid_argument(format!(
                "a sender's name has at most {MAX_SENDER_BYTES} bytes"
            )));
        }
        let desk = self.desk(&job_id).await?;
        let refusal = match examples.into_iter().map(Example::try_from).collect() {
            Ok(examples) => {
                let (answer, answered) = oneshot::channel();
                let delivery = Delivery { sender, sequence, examples, lockstep, answer };
                desk.inbox.send(delivery).await.map_err(|_| not_held())?;
                answered.await.map_err(|_| not_held())?.unwrap_or_default()
            }
            Err(status) => status.message().to_owned(),
        };
        let weights_version = desk.weights.borrow().version();
        Ok(Receipt { sequence, weights_version, refusal })
    }
}

fn not_held() -> Status {
    Status::unavailable("the learner does not hold that job")
}

#[tonic::async_trait]
impl Learner for Service {
    type SendTrajectoriesStream = Pin<Box<dyn Stream<Item = Result<Receipt, Status>> + Send>>;
    type WatchWeightsStream = ReceiverStream<Result<Chunk, Status>>;

    /// The next batch is not read before the last is answered, which is the backpressure.
    async fn send_trajectories(
        &self,
        request: Request<Streaming<Trajectories>>,
    ) -> Result<Response<Self::SendTrajectoriesStream>, Status> {
        let service = self.clone();
        Ok(Response::new(Box::pin(
            request.into_inner().then(move |batch| service.clone().take(batch)),
        )))
    }

    async fn watch_weights(
        &self,
        request: Request<WatchWeightsRequest>,
    ) -> Result<Response<Self::WatchWeightsStream>, Status> {
        let weights = self.desk(&request.get_ref().job_id).await?.weights;
        let (chunks, stream) = mpsc::channel(1);
        let watchers = self.watchers.clone();
        tokio::spawn(async move {
            watchers.fetch_add(1, Ordering::Relaxed);
            tokio::select! {
                () = push_weights(weights, &chunks, &watchers) => {}
                () = chunks.closed() => {}
            }
            watchers.fetch_sub(1, Ordering::Relaxed);
        });
        Ok(Response::new(ReceiverStream::new(stream)))
    }
}

/// Sends the newest version whenever the last has gone out, until training ends.
async fn push_weights(
    mut weights: watch::Receiver<Payload>,
    chunks: &mpsc::Sender<Result<Chunk, Status>>,
    watchers: &AtomicUsize,
) {
    loop {
        let newest = weights.borrow_and_update().clone();
        if newest.version() > 0 {
            for chunk in newest.chunks() {
                if chunks.send(Ok(chunk)).await.is_err() {
                    return;
                }
            }
            let everyone = newest.bytes().len() as f64 * watchers.load(Ordering::Relaxed) as f64;
            tokio::time::sleep(Duration::from_secs_f64(everyone / WEIGHT_BYTES_PER_SECOND)).await;
        }
        if weights.changed().await.is_err() {
            return;
        }
    }
}

#[cfg(test)]
mod tests;
