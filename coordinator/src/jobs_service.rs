//! The `Jobs` service, which users call.

use std::pin::Pin;
use std::sync::Arc;

use grl_proto::Payload;
use grl_proto::v1::jobs_server::Jobs;
use grl_proto::v1::{self, JobRequest};
use tokio::sync::mpsc;
use tokio_stream::Stream;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status};

use crate::hub::{Hub, whole};
use crate::record::Record;
use crate::submission;

pub(crate) type Reply<T> = Result<Response<T>, Status>;
pub(crate) type Items<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub(crate) fn chunks(payload: Option<&Payload>) -> Reply<Items<v1::Chunk>> {
    let chunks = payload.map(Payload::chunks).unwrap_or_default();
    Ok(Response::new(Box::pin(tokio_stream::iter(chunks.into_iter().map(Ok)))))
}

pub(crate) struct JobsService(pub Arc<Hub>);

impl JobsService {
    fn read<T>(&self, job: &str, look: impl FnOnce(&Record) -> T) -> Reply<T> {
        let state = self.0.restored()?;
        Ok(Response::new(look(&state.records[state.find(job)?])))
    }
}

#[tonic::async_trait]
impl Jobs for JobsService {
    type WatchJobStream = Items<v1::Job>;
    type GetWeightsStream = Items<v1::Chunk>;

    async fn submit_job(&self, request: Request<v1::SubmitJobRequest>) -> Reply<v1::Job> {
        whole(submission::submit(self.0.clone(), request.into_inner())).await.map(Response::new)
    }

    async fn cancel_job(&self, request: Request<JobRequest>) -> Reply<v1::Job> {
        whole(submission::cancel(self.0.clone(), request.into_inner().job)).await.map(Response::new)
    }

    async fn list_jobs(&self, _: Request<v1::ListJobsRequest>) -> Reply<v1::ListJobsResponse> {
        let jobs = self.0.restored()?.records.iter().map(|record| record.job.clone()).collect();
        Ok(Response::new(v1::ListJobsResponse { jobs }))
    }

    async fn get_job(&self, request: Request<JobRequest>) -> Reply<v1::Job> {
        self.read(&request.get_ref().job, |record| record.job.clone())
    }

    async fn watch_job(&self, request: Request<JobRequest>) -> Reply<Items<v1::Job>> {
        let index = self.0.restored()?.find(&request.get_ref().job)?;
        let (hub, (sender, receiver)) = (self.0.clone(), mpsc::channel(1));
        tokio::spawn(async move {
            tokio::select! {
                () = send_changes(&hub, index, &sender) => {}
                () = sender.closed() => {}
                () = hub.stop.cancelled() => {
                    let _ = sender.send(Err(Status::unavailable("it is stopping"))).await;
                }
            }
        });
        Ok(Response::new(Box::pin(ReceiverStream::new(receiver))))
    }

    async fn get_front(&self, request: Request<JobRequest>) -> Reply<v1::Front> {
        self.read(&request.get_ref().job, Record::front)
    }

    async fn get_history(&self, request: Request<v1::GetHistoryRequest>) -> Reply<v1::History> {
        let v1::GetHistoryRequest { job, skip } = request.into_inner();
        self.read(&job, |record| v1::History {
            samples: record.history.get(skip as usize..).unwrap_or_default().to_vec(),
        })
    }

    async fn get_weights(&self, request: Request<JobRequest>) -> Reply<Items<v1::Chunk>> {
        let index = self.0.restored()?.find(&request.get_ref().job)?;
        chunks(self.0.weights(index).await?.as_ref())
    }

    async fn list_members(
        &self,
        _: Request<v1::ListMembersRequest>,
    ) -> Reply<v1::ListMembersResponse> {
        let members = self.0.restored()?.describe_members();
        Ok(Response::new(v1::ListMembersResponse { members }))
    }
}

/// A slow reader skips changes; nothing queues for it.
async fn send_changes(hub: &Hub, index: usize, sender: &mpsc::Sender<Result<v1::Job, Status>>) {
    let mut sent = v1::Job::default();
    while !sent.state().has_ended() {
        let Ok(room) = sender.reserve().await else { return };
        sent = hub
            .until(|state| Some(&state.records[index].job).filter(|job| **job != sent).cloned())
            .await;
        room.send(Ok(sent.clone()));
    }
}
