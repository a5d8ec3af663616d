//! The coordinator as a user's command sees it. Every call outlasts a restart.

use std::time::Duration;

use grl_proto::metadata::CHOSEN;
use grl_proto::v1::archive_client::ArchiveClient;
use grl_proto::v1::jobs_client::JobsClient;
use grl_proto::v1::records_client::RecordsClient;
use grl_proto::v1::{self, JobRequest, State};
use grl_proto::{Connection, Error, Link, MAX_PAYLOAD, Payload};
use tonic::metadata::AsciiMetadataValue;
use tonic::{Code, Request, Response, Status};

use super::flags::{Common, Remote, SHORT_PATIENCE};
use super::plan::Order;
use super::process;
use crate::failure::Failure;
use crate::summary::{Found, HeldOut, Summary, VERSION};

/// A running job changes several times a second, so this much silence means that it is waiting.
const SILENCE: Duration = Duration::from_secs(1);

pub struct Client(pub Link);

/// Runs a command that only asks the coordinator. `None` if a signal comes before the answer.
pub fn ask<T>(
    remote: &Remote,
    common: &Common,
    question: impl AsyncFnOnce(Client) -> Result<T, Failure>,
) -> Result<Option<T>, Failure> {
    process::start_logs(common, process::CLIENT)?;
    process::run(async |stop| {
        stop.run_until_cancelled(question(Client(remote.link(SHORT_PATIENCE)?))).await.transpose()
    })
}

fn about(job: &str) -> JobRequest {
    JobRequest { job: job.into() }
}

/// A coordinator that is too old for a call has nothing of the kind that it asks for.
fn or_empty<T: Default>(answer: Result<Response<T>, Status>) -> Result<T, Status> {
    match answer {
        Err(status) if status.code() == Code::Unimplemented => Ok(T::default()),
        answer => answer.map(Response::into_inner),
    }
}

/// They change whenever a job has a new best formula.
pub fn costs(job: &v1::Job) -> [Option<u64>; 4] {
    [job.terms, job.dense_products, job.paper_products, job.bridges]
}

impl Client {
    async fn call<T>(
        &self,
        call: impl AsyncFn(JobsClient<Connection>) -> Result<Response<T>, Status>,
    ) -> Result<T, Error> {
        let client =
            |connection| JobsClient::new(connection).max_decoding_message_size(MAX_PAYLOAD);
        Ok(self.0.call(|connection| call(client(connection))).await?.into_inner())
    }

    pub async fn submit(&self, orders: Vec<Order>) -> Result<Vec<v1::Job>, Error> {
        let mut jobs = Vec::new();
        for order in orders {
            let chosen: AsciiMetadataValue =
                order.chosen.join(",").parse().expect("keys are plain words");
            let request = || {
                let mut request = Request::new(order.request.clone());
                request.metadata_mut().insert(CHOSEN, chosen.clone());
                request
            };
            jobs.push(self.call(async |mut client| client.submit_job(request()).await).await?);
        }
        Ok(jobs)
    }

    pub async fn delete(&self, ids: Vec<String>) -> Result<(), Error> {
        let request = &v1::DeleteJobsRequest { ids };
        let delete = |connection| async move {
            ArchiveClient::new(connection).delete_jobs(request.clone()).await
        };
        self.0.call(delete).await.map(drop)
    }

    pub async fn cancel(&self, job: &str) -> Result<v1::Job, Error> {
        self.call(async |mut client| client.cancel_job(about(job)).await).await
    }

    pub async fn job(&self, job: &str) -> Result<v1::Job, Error> {
        self.call(async |mut client| client.get_job(about(job)).await).await
    }

    pub async fn knows(&self, job: &str) -> Result<bool, Error> {
        match self.job(job).await {
            Err(Error::Refused(status)) if status.code() == Code::NotFound => Ok(false),
            found => found.map(|_| true),
        }
    }

    pub async fn jobs(&self) -> Result<Vec<v1::Job>, Error> {
        Ok(self.call(async |mut client| client.list_jobs(v1::ListJobsRequest {}).await).await?.jobs)
    }

    pub async fn members(&self) -> Result<Vec<v1::Member>, Error> {
        let list =
            self.call(async |mut client| client.list_members(v1::ListMembersRequest {}).await);
        Ok(list.await?.members)
    }

    /// A job and its formulae as they were at one moment, though they take several calls.
    pub async fn summary(&self, job: &str, curriculum: Vec<v1::Job>) -> Result<Summary, Error> {
        let mut before = self.job(job).await?;
        loop {
            let v1::Front { entries, mut closest } =
                self.call(async |mut client| client.get_front(about(job)).await).await?;
            let exact = entries.into_iter().map(|entry| Found { entry, held_out: None });
            let mut front: Vec<_> = exact.collect();
            if front.is_empty() {
                front = self.approximations(job).await?;
                closest = closest.filter(|_| front.is_empty());
            }
            let (descent, job) = (self.descents(job).await?.pop(), self.job(job).await?);
            if costs(&before) == costs(&job) {
                return Ok(Summary { version: VERSION, job, front, closest, descent, curriculum });
            }
            before = job;
        }
    }

    async fn approximations(&self, job: &str) -> Result<Vec<Found>, Error> {
        let ask = |connection| async move {
            let mut client = ArchiveClient::new(connection).max_decoding_message_size(MAX_PAYLOAD);
            or_empty(client.get_approximations(about(job)).await).map(|it| it.entries)
        };
        let found = |v1::Approximation { entry, error, uncertainty }| Found {
            entry: entry.unwrap_or_default(),
            held_out: Some(HeldOut { error, uncertainty }),
        };
        Ok(self.0.call(ask).await?.into_iter().map(found).collect())
    }

    /// A job's descent if it has a cost, or for an empty name the end of every job's.
    pub async fn descents(&self, job: &str) -> Result<Vec<v1::Descent>, Error> {
        let ask = |connection| async move {
            let mut client = RecordsClient::new(connection).max_decoding_message_size(MAX_PAYLOAD);
            let request = v1::ListDescentsRequest { job: job.into() };
            or_empty(client.list_descents(request).await).map(|it| it.descents)
        };
        self.0.call(ask).await
    }

    pub async fn records(
        &self,
        request: v1::ListRecordsRequest,
    ) -> Result<Vec<v1::Record>, Failure> {
        let request = &request;
        let ask = |connection| async move {
            let mut client = RecordsClient::new(connection).max_decoding_message_size(MAX_PAYLOAD);
            client.list_records(request.clone()).await
        };
        match self.0.call(ask).await {
            Err(Error::Refused(status)) if status.code() == Code::Unimplemented => {
                Err(Failure::input("the coordinator is too old to keep records; upgrade it"))
            }
            answer => Ok(answer?.into_inner().records),
        }
    }

    pub async fn history(&self, job: &str, skip: usize) -> Result<Vec<v1::Sample>, Error> {
        let request = v1::GetHistoryRequest { job: job.into(), skip: skip as u32 };
        Ok(self.call(async |mut client| client.get_history(request.clone()).await).await?.samples)
    }

    pub async fn weights(&self, job: &str) -> Result<Option<Payload>, Error> {
        self.call(async |mut client| {
            let mut chunks = client.get_weights(about(job)).await?;
            Payload::receive(chunks.get_mut()).await.map(Response::new)
        })
        .await
    }

    /// Shows `see` each change of a job until it has ended, and the same job again each second
    /// that it stands still.
    pub async fn watch(
        &self,
        id: &str,
        mut see: impl AsyncFnMut(&v1::Job) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut backoff = self.0.backoff();
        loop {
            let mut changes =
                self.call(async |mut client| client.watch_job(about(id)).await).await?;
            let mut job = v1::Job::default();
            let broken = loop {
                match tokio::time::timeout(SILENCE, changes.message()).await {
                    Ok(Ok(Some(changed))) => job = changed,
                    Ok(Ok(None)) => break Status::unavailable("it hung up"),
                    Ok(Err(status)) => break status,
                    Err(_) if job.state() == State::Unspecified => continue,
                    Err(_) => {}
                }
                backoff.reset();
                see(&job).await?;
                if job.state().has_ended() {
                    return Ok(());
                }
            };
            backoff.pause(broken).await?;
        }
    }
}
