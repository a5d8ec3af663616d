//! The learner as a member of a cluster.

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::time::Duration;

use grl_proto::v1::learner_server::LearnerServer;
use grl_proto::{Listener, MAX_MESSAGE, MemberOptions, Membership, Task};
use tokio::runtime::Handle;
use tokio::sync::watch;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;

use crate::service::Service;
use crate::shift::{Desk, Shift};
use crate::{Device, Error, Trainer};

const REPORT_EVERY: Duration = Duration::from_millis(250);

/// How often the coordinator gets the weights, from which a learner on another disk can go on.
const UPLOAD_EVERY: Duration = Duration::from_secs(10);

/// How to run a learner.
#[non_exhaustive]
pub struct Options {
    pub member: MemberOptions,
    pub listener: Listener,
    /// The folder of checkpoints, one for each job.
    pub data: PathBuf,
    /// The URL at which actors reach the listener, if it is not the listener's own.
    pub advertise: Option<String>,
    pub device: Device,
}

impl Options {
    pub fn new(member: MemberOptions, listener: Listener, data: PathBuf) -> Self {
        Self { member, listener, data, advertise: None, device: Device::default() }
    }
}

/// Trains the coordinator's jobs, one after another, until cancelled.
pub async fn run(options: Options, cancellation: CancellationToken) -> Result<(), Error> {
    let Options { member, listener, data, advertise, device } = options;
    let device = if device.open()?.is_cuda() { Device::Cuda } else { Device::Cpu };
    std::fs::create_dir_all(&data).and_then(|()| tempfile::tempfile_in(&data)).map_err(
        |source| Error::Disk { action: "write to the folder", path: data.clone(), source },
    )?;

    let stop = cancellation.child_token();
    let url = advertise.unwrap_or_else(|| listener.url());
    tracing::info!(?device, url, "the learner is listening");
    let mut membership = Membership::learner(&member, url, stop.clone())?;
    let (desks, desk) = watch::channel(None);
    let service = LearnerServer::new(Service::new(desk)).max_decoding_message_size(MAX_MESSAGE);

    // Whichever ends first stops the other, which still gets to finish.
    let serving = async {
        let _stop = stop.drop_guard_ref();
        listener.serve(Routes::new(service), stop.clone()).await
    };
    let training = async {
        let (_stop, desks) = (stop.drop_guard_ref(), desks);
        while let Some(task) = membership.next_task().await? {
            train(task, &data, device, &desks).await?;
        }
        Ok(())
    };
    let (served, trained): (_, Result<(), Error>) = tokio::join!(serving, training);
    trained.and(served.map_err(Error::from))
}

async fn train(
    task: Task,
    data: &Path,
    device: Device,
    desks: &watch::Sender<Option<Desk>>,
) -> Result<(), Error> {
    let checkpoint = data.join(format!("{}.checkpoint", task.id));
    let own = task.clone();
    let (shift, desk) = blocking(move || {
        let trainer = restore(&own, &checkpoint, device)?;
        Ok(Shift::new(&own.id, trainer, checkpoint, own.ended))
    })
    .await?;
    desks.send_replace(Some(desk.clone()));
    let worked = tokio::select! {
        worked = blocking(move || shift.work(&Handle::current())) => worked,
        never = keep_reporting(&task, &desk) => match never {},
        never = keep_uploading(&task, &desk) => match never {},
    };
    desks.send_replace(None);

    // Also after a failure: with the disk full, the coordinator's copy is the one that lasts.
    tokio::join!(report(&task, &desk), upload(&task, &desk));
    worked
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    let done = tokio::task::spawn_blocking(work).await;
    done.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
}

/// The job's checkpoint, unless the coordinator holds newer weights from another learner.
fn restore(task: &Task, checkpoint: &Path, device: Device) -> Result<Trainer, Error> {
    let version = task.weights.as_ref().map_or(0, |weights| weights.version());
    if let Some(trainer) = Trainer::resume(&task.job, checkpoint, device)?
        && trainer.version() >= version
    {
        tracing::info!(job = task.id, steps = trainer.steps(), "resumed from the checkpoint");
        return Ok(trainer);
    }
    if version > 0 {
        tracing::info!(job = task.id, version, "going on from the coordinator's newer weights");
    }
    let weights = task.weights.as_ref().map(|weights| &weights.bytes()[..]);
    let mut trainer = Trainer::new(&task.job, weights, device).or_else(|error| {
        // Failing here would stop this learner at every start, and so harm the jobs behind this one.
        tracing::error!(job = task.id, "starting from untrained weights: {error}");
        Trainer::new(&task.job, None, device)
    })?;
    trainer.set_version(version);
    Ok(trainer)
}

async fn keep_reporting(task: &Task, desk: &Desk) -> Infallible {
    loop {
        report(task, desk).await;
        sleep(REPORT_EVERY).await;
    }
}

async fn keep_uploading(task: &Task, desk: &Desk) -> Infallible {
    loop {
        sleep(UPLOAD_EVERY).await;
        upload(task, desk).await;
    }
}

async fn report(task: &Task, desk: &Desk) {
    let progress = *desk.progress.borrow();
    task.report_learner(progress).await;
}

async fn upload(task: &Task, desk: &Desk) {
    let weights = desk.weights.borrow().clone();
    if let Err(error) = task.save_weights(&weights).await {
        tracing::warn!(job = task.id, "the coordinator lacks the newest weights: {error}");
    }
}
