//! Starting and stopping a coordinator.

use std::sync::Arc;
use std::time::Duration;

use grl_proto::v1::coordinator_server::CoordinatorServer;
use grl_proto::v1::jobs_server::JobsServer;
use grl_proto::{Listener, MAX_MESSAGE, MAX_PAYLOAD};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;

use crate::hub::Hub;
use crate::jobs_service::JobsService;
use crate::member_service::MemberService;
use crate::{Error, HttpListener, Storage, schedule};

/// How long the last save may take, well within the time that a container gets to stop.
const LAST_SAVE: Duration = Duration::from_secs(5);

/// What a coordinator needs.
#[non_exhaustive]
pub struct Options {
    pub listener: Listener,
    pub storage: Storage,
    pub http: Option<HttpListener>,
    /// How long the store may stay away before the coordinator fails.
    pub patience: Duration,
}

impl Options {
    pub fn new(listener: Listener, storage: Storage) -> Self {
        Self { listener, storage, http: None, patience: Duration::from_secs(600) }
    }
}

/// A coordinator that answers calls.
pub struct Coordinator {
    hub: Arc<Hub>,
    tasks: JoinSet<()>,
}

impl Coordinator {
    /// Serves at once, as not ready, and returns when the state is restored from the store or
    /// `stop` is cancelled.
    pub async fn start(options: Options, stop: &CancellationToken) -> Result<Self, Error> {
        let Options { listener, storage, http, patience } = options;
        let hub = Arc::new(Hub::new(storage, patience, stop.child_token()));
        let mut coordinator = Self { hub: hub.clone(), tasks: JoinSet::new() };

        let health = listener.health();
        health.set(false).await;
        let jobs = JobsServer::new(JobsService(hub.clone()));
        let members = CoordinatorServer::new(MemberService(hub.clone()));
        let routes = Routes::new(jobs.max_decoding_message_size(MAX_PAYLOAD))
            .add_service(members.max_decoding_message_size(MAX_MESSAGE));
        let serving = listener.serve(routes, hub.stop.clone());
        coordinator.spawn(async move { Ok(serving.await?) });
        if let Some(http) = http {
            coordinator.tasks.spawn(http.serve(hub.clone()));
        }

        // The job starts before members may join, or they would drop their pools for want of one.
        let restore = async {
            hub.persist(|| hub.restore()).await?;
            hub.persist(|| schedule::start_next(&hub)).await
        };
        match hub.stop.run_until_cancelled(restore).await {
            Some(restored) => restored?,
            None => return hub.failure().map_or(Ok(coordinator), Err),
        }
        hub.set_ready();
        health.set(true).await;
        coordinator.spawn(async move {
            hub.stop.run_until_cancelled(schedule::run(&hub)).await.transpose().map(drop)
        });
        Ok(coordinator)
    }

    fn spawn(&mut self, task: impl Future<Output = Result<(), Error>> + Send + 'static) {
        let hub = self.hub.clone();
        self.tasks.spawn(async move {
            let _nothing_runs_on_alone = hub.stop.clone().drop_guard();
            if let Err(error) = task.await {
                hub.fail(error);
            }
        });
    }

    /// Waits until it is told to stop or its store fails, and saves the running job, which goes
    /// on at the next start.
    pub async fn wait(self) -> Result<(), Error> {
        let Self { hub, mut tasks } = self;
        hub.stop.cancelled().await;
        // Closing their streams lets the server end at once.
        let members = std::mem::take(&mut hub.state().members);
        drop(members);
        if hub.failure().is_none() {
            match tokio::time::timeout(LAST_SAVE, schedule::save(&hub)).await {
                Ok(Ok(())) => hub.close().await,
                _ => tracing::warn!("could not save the latest progress; every formula is stored"),
            }
        }
        while let Some(ended) = tasks.join_next().await {
            ended.map_err(|error| Error::Environment(error.to_string()))?;
        }
        hub.failure().map_or(Ok(()), Err)
    }
}
