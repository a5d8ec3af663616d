//! The state and the store together, and the rule that joins them: a job, a formula or an ending
//! is in the store before anyone can see it. Progress is visible first and saved later.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grl_proto::Payload;
use prost::Message;
use prost::bytes::Bytes;
use tokio::sync::{Semaphore, watch};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::Error;
use crate::record::Record;
use crate::state::State;
use crate::store::{self, Fault, Storage, Store};

/// Proofs at once. More would only take cores from actors on the same machine.
const JUDGES: usize = 2;

pub(crate) struct Hub {
    state: Mutex<State>,
    /// `None` before it is open and after it is closed.
    store: Mutex<Option<Box<dyn Store>>>,
    storage: Storage,
    patience: Duration,
    /// Held from reading a record for the store until the change to it is visible.
    writer: tokio::sync::Mutex<()>,
    /// Whether the state has been restored.
    ready: watch::Sender<bool>,
    changes: watch::Sender<()>,
    failure: Mutex<Option<Error>>,
    pub judges: Semaphore,
    pub stop: CancellationToken,
}

/// The right to change records in ways that must last.
pub(crate) struct Writer<'a> {
    hub: &'a Arc<Hub>,
    _turn: tokio::sync::MutexGuard<'a, ()>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs heavy work off the threads that answer calls.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    let failed = |error| Status::invalid_argument(format!("the coordinator failed on it: {error}"));
    tokio::task::spawn_blocking(work).await.map_err(failed)?
}

/// Runs a call to its end even if the caller hangs up, so that no write is left half done.
pub(crate) async fn whole<T: Send + 'static>(
    work: impl Future<Output = Result<T, Status>> + Send + 'static,
) -> Result<T, Status> {
    tokio::spawn(work).await.map_err(|error| Status::internal(error.to_string()))?
}

impl Hub {
    pub fn new(storage: Storage, patience: Duration, stop: CancellationToken) -> Self {
        Self {
            state: Mutex::default(),
            store: Mutex::default(),
            storage,
            patience,
            writer: tokio::sync::Mutex::default(),
            ready: watch::Sender::new(false),
            changes: watch::Sender::new(()),
            failure: Mutex::default(),
            judges: Semaphore::new(JUDGES),
            stop,
        }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// The state for a caller, who must not take an unrestored one for an empty one.
    pub fn restored(&self) -> Result<MutexGuard<'_, State>, Status> {
        if self.is_ready() {
            return Ok(self.state());
        }
        Err(Status::unavailable(format!("it is waiting for {}", self.storage.describe())))
    }

    pub fn is_ready(&self) -> bool {
        *self.ready.borrow()
    }

    pub fn set_ready(&self) {
        self.ready.send_replace(true);
    }

    /// Wakes all who wait for the state to change.
    pub fn announce(&self) {
        self.changes.send_replace(());
    }

    /// Waits until `look` sees what it wants.
    pub async fn until<T>(&self, mut look: impl FnMut(&mut State) -> Option<T>) -> T {
        let mut changes = self.changes.subscribe();
        loop {
            if let Some(found) = look(&mut self.state()) {
                return found;
            }
            changes.changed().await.expect("the hub holds the sender");
        }
    }

    /// Stops the coordinator, which will end with the first such error.
    pub fn fail(&self, error: Error) -> Status {
        let status = Status::unavailable(error.to_string());
        lock(&self.failure).get_or_insert(error);
        self.stop.cancel();
        status
    }

    pub fn failure(&self) -> Option<Error> {
        lock(&self.failure).clone()
    }

    /// Repeats work on the store while the store is away.
    pub async fn persist<T, F>(&self, work: impl FnMut() -> F) -> Result<T, Error>
    where
        F: Future<Output = Result<T, Status>>,
    {
        Ok(grl_proto::retry(&self.storage.describe(), self.patience, work).await?)
    }

    fn report(&self, fault: Fault) -> Status {
        match fault {
            Fault::Passing(cause) => Status::unavailable(format!("the store fails: {cause}")),
            Fault::Fatal(error) => self.fail(error),
        }
    }

    async fn with_store<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&mut dyn Store) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, Status> {
        let hub = self.clone();
        blocking(move || match lock(&hub.store).as_deref_mut() {
            Some(store) => work(store).map_err(|fault| hub.report(fault)),
            None => Err(Status::unavailable("it is stopping")),
        })
        .await
    }

    /// Opens the store and reads every record.
    pub async fn restore(self: &Arc<Self>) -> Result<(), Status> {
        let hub = self.clone();
        blocking(move || {
            *lock(&hub.store) = Some(hub.storage.open().map_err(|fault| hub.report(fault))?);
            Ok(())
        })
        .await?;
        let index = self.with_store(|store| store.get(store::INDEX_KEY)).await?;
        let mut records = Vec::new();
        for id in String::from_utf8_lossy(&index.unwrap_or_default()).split_whitespace() {
            let key = store::record_key(id);
            let record = Record::decode(self.load(&key).await?);
            records.push(record.map_err(|error| self.damaged(&key, error))?);
        }
        self.state().records = records;
        Ok(())
    }

    pub async fn close(self: &Arc<Self>) {
        let hub = self.clone();
        // Closing only spares the next start a repair, so its failure loses nothing.
        let _ = tokio::task::spawn_blocking(move || drop(lock(&hub.store).take())).await;
    }

    /// Reads a value that must be there.
    pub async fn load(self: &Arc<Self>, key: &str) -> Result<Bytes, Status> {
        let owned = key.to_owned();
        let value = self.with_store(move |store| store.get(&owned)).await?;
        value.map(Bytes::from).ok_or_else(|| self.damaged(key, "it is missing"))
    }

    pub fn damaged(&self, key: &str, cause: impl std::fmt::Display) -> Status {
        let store = self.storage.describe();
        self.fail(Error::Environment(format!("cannot use {key} in {store}: {cause}")))
    }

    pub async fn weights(self: &Arc<Self>, index: usize) -> Result<Option<Payload>, Status> {
        let (id, version) = {
            let state = self.state();
            if let Some(active) = state.active.as_ref().filter(|active| active.index == index) {
                return Ok(active.weights.clone());
            }
            (state.records[index].job.id.clone(), state.records[index].stored_weights)
        };
        let Some(version) = version else { return Ok(None) };
        let bytes = self.load(&store::weights_key(&id)).await?;
        blocking(move || Ok(Some(Payload::new(&id, version, bytes)))).await
    }

    pub async fn writer(self: &Arc<Self>) -> Writer<'_> {
        Writer { hub: self, _turn: self.writer.lock().await }
    }
}

impl Writer<'_> {
    /// Stores a new job, with `large` values beside it.
    pub async fn create(&self, record: Record, large: Vec<(String, Bytes)>) -> Result<(), Status> {
        let index = {
            let state = self.hub.state();
            let ids = state.records.iter().chain([&record]).map(|record| record.job.id.as_str());
            ids.collect::<Vec<_>>().join(" ")
        };
        let mut entries = large;
        entries.extend([store::format_entry(), (store::INDEX_KEY.into(), index.into())]);
        self.put(&record, entries).await?;
        self.show(|state| state.records.push(record));
        Ok(())
    }

    /// Applies `change` to a copy of the record, stores that, and only then applies it to the
    /// record itself, whose progress has moved on meanwhile.
    pub async fn update(
        &self,
        index: usize,
        large: Vec<(String, Bytes)>,
        change: impl Fn(&mut Record),
    ) -> Result<(), Status> {
        let mut copy = self.hub.state().records[index].clone();
        change(&mut copy);
        self.put(&copy, large).await?;
        self.show(|state| change(&mut state.records[index]));
        Ok(())
    }

    /// Makes a change visible that a restart would work out again by itself.
    pub fn show(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.hub.state();
        change(&mut state);
        state.assign();
        self.hub.announce();
    }

    async fn put(&self, record: &Record, mut entries: Vec<(String, Bytes)>) -> Result<(), Status> {
        entries.push((store::record_key(&record.job.id), record.encode_to_vec().into()));
        self.hub.with_store(move |store| store.put(&entries)).await
    }
}
