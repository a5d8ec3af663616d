//! One job after another, until the actor is told to stop.

use std::num::NonZeroU32;
use std::sync::Arc;

use grl_proto::{MemberOptions, Membership, Task};
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;

use crate::desk::Desk;
use crate::learning::Exchange;
use crate::reporting::Reporter;
use crate::{Error, searching};

/// What an actor needs.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    pub member: MemberOptions,
    /// How many searchers to run.
    pub threads: NonZeroU32,
}

impl Options {
    pub fn new(member: MemberOptions, threads: NonZeroU32) -> Self {
        Self { member, threads }
    }
}

/// Searches for the coordinator's jobs. Once `stop` is cancelled, hands in what it has and returns.
pub async fn run(options: Options, stop: CancellationToken) -> Result<(), Error> {
    let mut membership = Membership::actor(&options.member, options.threads.get(), stop)?;
    while let Some(task) = membership.next_task().await? {
        match work(&task, &options).await {
            Err(Error::Cluster(error)) if error.is_job_over() => {}
            worked => worked?,
        }
    }
    Ok(())
}

async fn work(task: &Task, options: &Options) -> Result<(), Error> {
    let _threads_end_with_us = task.ended.clone().drop_guard();
    let desk = Arc::new(Desk::new(options.threads.get() as usize));
    let exchange = Arc::new(Exchange::default());
    if let Some(weights) = &task.weights {
        exchange.adopt(task, weights.clone()).await;
    }
    // The first report brings the sentences that others, or an earlier run, have found.
    let mut reporter = Reporter::new(task, &desk);
    let Some(mut pause) = task.ended.run_until_cancelled(reporter.report()).await.transpose()?
    else {
        return Ok(());
    };

    let first_stream = task.assignment.borrow().first_stream;
    let mut threads = Vec::new();
    for seat in 0..options.threads.get() as usize {
        let (task, desk, exchange) = (task.clone(), desk.clone(), exchange.clone());
        let (runtime, stream) = (Handle::current(), first_stream + seat as u64);
        let (sender, receiver) = oneshot::channel();
        let search = move || {
            let _one_ends_all = task.ended.clone().drop_guard();
            let _ = sender.send(searching::run(&task, stream, &desk, seat, &exchange, &runtime));
        };
        let spawned = std::thread::Builder::new().name(format!("search-{seat}")).spawn(search);
        spawned.map_err(|error| Error::Thread(error.to_string()))?;
        threads.push(receiver);
    }

    let reporting = async {
        loop {
            tokio::time::sleep(pause).await;
            match reporter.report().await {
                Ok(next) => pause = next,
                Err(error) => return error,
            }
        }
    };
    let reported = tokio::select! {
        () = task.ended.cancelled() => Ok(()),
        error = reporting => Err(error),
        never = exchange.follow_learner(task, &options.member.security) => match never {},
    };
    task.ended.cancel();
    for thread in threads {
        thread.await.map_err(|_| Error::Thread("it panicked".into()))??;
    }
    reported?;
    task.before_exit(reporter.hand_in()).await.transpose()?;
    Ok(())
}
