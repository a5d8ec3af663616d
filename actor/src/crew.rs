//! An actor's place in a job's crew: digests go to the lead, tallies come back, and the lead has
//! the closest pool stored. In the second phase, drafts go both ways. The search goes on whether or
//! not any of that flows.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use grl_descent::Draft;
use grl_proto::v1::crew_client::CrewClient;
use grl_proto::v1::{Note, SavePoolRequest, SavedPool};
use grl_proto::{Error, Task};
use grl_search::{Board, Digest, Tally};
use tokio::sync::{Notify, mpsc, watch};
use tokio::time::{Instant, sleep, timeout};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status};

use crate::outgoing::{Sentence, lock};

/// How much of a search a crash can lose, beside what the coordinator has not yet stored.
pub(crate) const SAVE_EVERY: Duration = Duration::from_millis(500);
/// Well within the silence after which the coordinator names another lead.
const SIGN_OF_LIFE: Duration = Duration::from_millis(500);
/// For each actor of the crew, the pause between two notes from any one of them.
const PAUSE_PER_ACTOR: Duration = Duration::from_micros(200);
/// A search begins alone if the crew has not answered by then.
const WELCOME: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(crate) struct Crew {
    /// This actor's digests, and everyone's if it leads.
    board: Mutex<Board>,
    drafts: Mutex<grl_descent::Board>,
    /// Wakes whoever sends notes, once a board has changed.
    pinned: Notify,
    tallies: watch::Sender<Option<Arc<Tally>>>,
    /// `None` until the coordinator has said.
    leads: watch::Sender<Option<bool>>,
    actors: AtomicU32,
    searchers: usize,
    is_unsaved: AtomicBool,
    /// The coordinator is too old to have crews.
    is_unknown: AtomicBool,
}

impl Crew {
    pub fn new(searchers: usize) -> Self {
        Self { actors: AtomicU32::new(1), searchers, ..Self::default() }
    }

    /// Whether anyone would read a digest at once.
    pub fn has_company(&self) -> bool {
        self.searchers > 1 || self.actors.load(Ordering::Relaxed) > 1
    }

    pub fn is_unknown(&self) -> bool {
        self.is_unknown.load(Ordering::Relaxed)
    }

    pub fn pin(&self, digest: Digest) {
        lock(&self.board).pin(digest);
        self.is_unsaved.store(true, Ordering::Relaxed);
        self.pinned.notify_one();
    }

    pub fn pin_draft(&self, draft: Draft) {
        lock(&self.drafts).pin(draft);
        self.pinned.notify_one();
    }

    pub fn drafts_since(&self, seen: &mut u64) -> Vec<Arc<Draft>> {
        lock(&self.drafts).since(seen)
    }

    pub fn tallies(&self) -> watch::Receiver<Option<Arc<Tally>>> {
        self.tallies.subscribe()
    }

    /// The job's saved pool, and whether this actor is to take over its graphs too.
    pub async fn inheritance(&self, task: &Task) -> Result<Option<(Digest, bool)>, Error> {
        let call = |connection| async move {
            CrewClient::new(connection).get_pool(task.shift.clone()).await
        };
        let SavedPool { sentences, schedule } = match task.coordinator.call(call).await {
            Err(Error::Refused(status)) if status.code() == Code::Unimplemented => return Ok(None),
            answer => answer?.into_inner(),
        };
        if sentences.is_empty() {
            return Ok(None);
        }
        let mut leads = self.leads.subscribe();
        let _ = timeout(WELCOME, leads.wait_for(Option::is_some)).await;
        let sentences = sentences.iter().filter_map(|it| Sentence::try_from(it).ok()).collect();
        Ok(Some((Digest::from_stored(sentences, &schedule), self.is_lead())))
    }

    /// Stays in the crew, through any absence of the coordinator.
    pub async fn attend(&self, task: &Task) -> Infallible {
        let conferring = async {
            let mut backoff = task.coordinator.backoff();
            loop {
                let status = self.confer(task, || backoff.reset()).await.err();
                let status = status.unwrap_or_else(|| Status::unavailable("it hung up"));
                self.is_unknown.store(status.code() == Code::Unimplemented, Ordering::Relaxed);
                if backoff.pause(status).await.is_err() {
                    return std::future::pending().await;
                }
            }
        };
        let saving = async {
            loop {
                sleep(SAVE_EVERY).await;
                let is_due = self.is_lead() && !task.ended.is_cancelled();
                if is_due && self.is_unsaved.swap(false, Ordering::Relaxed) {
                    self.save(task).await;
                }
            }
        };
        tokio::select! {
            never = conferring => never,
            never = saving => never,
        }
    }

    /// Has the closest pool stored. The coordinator ignores all but the lead's.
    pub async fn save(&self, task: &Task) {
        let Some((sentences, schedule)) = lock(&self.board).closest().map(Digest::to_stored) else {
            return;
        };
        let sentences = sentences.iter().map(|rules| rules.as_slice().into()).collect();
        let pool = Some(SavedPool { sentences, schedule });
        let request = &SavePoolRequest { shift: Some(task.shift.clone()), pool };
        let call = |connection| async move {
            CrewClient::new(connection).save_pool(request.clone()).await
        };
        if let Err(error) = task.coordinator.call(call).await
            && !(error.is_job_over() || self.is_unknown())
        {
            tracing::warn!("the coordinator lacks the newest pool: {error}");
        }
    }

    fn is_lead(&self) -> bool {
        *self.leads.borrow() == Some(true)
    }

    async fn confer(&self, task: &Task, mut heard: impl FnMut()) -> Result<(), Status> {
        let (notes, stream) = mpsc::channel(1);
        let _ = notes.send(Note { shift: Some(task.shift.clone()), ..Note::default() }).await;
        let mut client = CrewClient::new(task.coordinator.connection());
        let mut notices = client.confer(ReceiverStream::new(stream)).await?.into_inner();
        let listening = async {
            while let Some(notice) = notices.message().await? {
                heard();
                self.actors.store(notice.size, Ordering::Relaxed);
                let led = self.leads.send_replace(Some(notice.leads));
                if led != Some(notice.leads) {
                    lock(&self.drafts).repeat();
                    self.pinned.notify_one();
                }
                if led == Some(true) && !notice.leads {
                    // Otherwise it would pass on a pool of another actor as its own.
                    *lock(&self.board) = Board::default();
                }
                if lock(&self.drafts).receive(&notice.body, notice.leads) {
                    self.pinned.notify_one();
                } else if !notice.leads {
                    if let Some(tally) = Tally::from_bytes(&notice.body) {
                        self.tallies.send_replace(Some(Arc::new(tally)));
                    }
                } else if let Some(digest) = Digest::from_bytes(&notice.body) {
                    self.pin(digest);
                }
            }
            Ok(())
        };
        let speaking = async {
            loop {
                let has_news = timeout(SIGN_OF_LIFE, self.pinned.notified()).await.is_ok();
                let next = Instant::now()
                    + PAUSE_PER_ACTOR * self.actors.load(Ordering::Relaxed).min(2500);
                let body = if has_news { self.news(task) } else { Vec::new() };
                // If the stream has closed, the next notice says why.
                let _ = notes.send(Note { body, ..Note::default() }).await;
                tokio::time::sleep_until(next).await;
            }
        };
        tokio::select! {
            ended = listening => ended,
            ended = speaking => ended,
        }
    }

    /// Drafts, or before there is a formula a lead's tally, which its own searchers get too, or a
    /// scout's closest digest.
    fn news(&self, task: &Task) -> Vec<u8> {
        if task.best.borrow().is_some() {
            return lock(&self.drafts).news(self.is_lead()).unwrap_or_default();
        }
        if !self.is_lead() {
            return lock(&self.board).closest().map(Digest::to_bytes).unwrap_or_default();
        }
        let Some(tally) = lock(&self.board).tally() else { return Vec::new() };
        let body = tally.to_bytes();
        self.tallies.send_replace(Some(Arc::new(tally)));
        body
    }
}
