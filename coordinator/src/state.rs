//! What the coordinator knows at this moment. Nothing here waits or does I/O.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use grl_gramformer::Gramformer;
use grl_job::Job;
use grl_proto::Payload;
use tokio::sync::RwLock;
use tokio_util::sync::CancellationToken;

use crate::crew::Crew;
use crate::members::{Caller, Hello, Member, Role, Searched, Trained, Work};
use crate::proving::Examiner;
use crate::records::Records;
use crate::refusal::Refusal;
use crate::sentences::Pool;
use crate::sharing::Turn;
use crate::stored_job::{JobKey, Losses, Phase, Sample, StoredJob};

const MAX_MEMBERS: usize = 20_000;

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
pub(crate) struct State {
    /// Oldest first.
    pub jobs: BTreeMap<JobKey, StoredJob>,
    pub runs: BTreeMap<JobKey, Run>,
    pub records: Records,
    pub members: BTreeMap<String, Member>,
    /// By member: the last job that it was told it is too old for.
    pub too_old: BTreeMap<String, Rebuff>,
    keys: u64,
    sessions: u64,
}

/// A member that is too old for a job is turned away for a moment, which makes it log why.
pub(crate) struct Rebuff {
    pub job: JobKey,
    pub message: String,
    pub until: Instant,
}

/// What a job has only while it runs.
pub(crate) struct Run {
    pub job: Job,
    pub examiner: Arc<Examiner>,
    /// Read by each submission until it has its verdict, so that the job's end can wait for all.
    pub judging: Arc<RwLock<()>>,
    /// As members get it.
    pub spec: Payload,
    pub weights: Option<Payload>,
    /// The version of a spec that a member must read to run it.
    pub version: u32,
    pub pool: Arc<Pool>,
    /// Under a lock of its own, so that notes never wait for the state.
    pub crew: Arc<Mutex<Crew>>,
    /// Withdrawn from the members, who are handing in their last results.
    pub stopping: bool,
    /// Cancelled when the job has ended.
    pub ended: CancellationToken,
    /// What has changed since it was last stored.
    pub unsaved_pool: bool,
    pub unsaved_progress: bool,
    /// Whether an actor has ever come.
    pub attended: bool,
    /// When the job's seconds were last brought up to date; `None` while its clock stands still.
    clock: Option<Instant>,
    losses: Losses,
    /// When it last had an actor. A job that never had one gets one at once.
    pub served: Option<Instant>,
    /// When it last had the learner.
    pub trained: Option<Instant>,
}

impl Run {
    pub fn new(job: Job, spec: Payload, weights: Option<Payload>, pool: Pool) -> Self {
        // A member ignores weights that it cannot read, and the first ones are part of the job. Each
        // release so far reads weights and specs up to the same version.
        let first = weights.as_ref().filter(|weights| weights.version() == 0);
        let format = first.and_then(|weights| Gramformer::format_version(weights.bytes()).ok());
        Self {
            version: job.spec().version.max(format.unwrap_or(1)),
            examiner: Arc::new(Examiner::new(job.clone())),
            judging: Arc::default(),
            job,
            spec,
            weights,
            pool: Arc::new(pool),
            crew: Arc::default(),
            stopping: false,
            ended: CancellationToken::new(),
            unsaved_pool: false,
            unsaved_progress: false,
            attended: false,
            clock: None,
            losses: Losses::default(),
            served: None,
            trained: None,
        }
    }
}

impl State {
    pub fn add(&mut self, stored: StoredJob) -> JobKey {
        self.keys += 1;
        self.jobs.insert(JobKey(self.keys), stored);
        JobKey(self.keys)
    }

    /// The `ending` of the next job to end.
    pub fn next_ending(&self) -> u64 {
        self.jobs.values().map(|stored| stored.ending).max().unwrap_or(0) + 1
    }

    /// The jobs that have yet to take over another's weights, each with that one's id.
    pub fn heirs(&self) -> impl Iterator<Item = (&StoredJob, &str)> {
        let waiting =
            self.jobs.values().filter(|it| it.phase == Phase::Queued && it.weights.is_none());
        waiting.filter_map(|stored| Some((stored, stored.weights_from.as_deref()?)))
    }

    fn key_where(&self, is_wanted: impl Fn(&StoredJob) -> bool) -> Option<JobKey> {
        self.jobs.iter().find(|(_, stored)| is_wanted(stored)).map(|(&key, _)| key)
    }

    pub fn with_id(&self, id: &str) -> Option<JobKey> {
        self.key_where(|stored| stored.id == id)
    }

    /// The job with this id or name.
    pub fn find(&self, job: &str) -> Result<JobKey, Refusal> {
        let found = self.with_id(job).or_else(|| self.key_where(|stored| stored.name == job));
        found.ok_or_else(|| Refusal::NoSuchJob(job.into()))
    }

    /// For a caller that has waited, since a job that has ended may be deleted at any time.
    pub fn job(&mut self, key: JobKey) -> Result<&mut StoredJob, Refusal> {
        self.jobs.get_mut(&key).ok_or_else(|| Refusal::WrongPhase("the job was deleted".into()))
    }

    pub fn run(&mut self, key: JobKey) -> Result<(&mut Run, &mut StoredJob), Refusal> {
        self.runs.get_mut(&key).zip(self.jobs.get_mut(&key)).ok_or_else(Refusal::not_running)
    }

    /// The running job with this id.
    pub fn running(&self, id: &str) -> Result<JobKey, Refusal> {
        let key = self.runs.keys().find(|key| self.jobs[key].id == id);
        key.copied().ok_or_else(Refusal::not_running)
    }

    /// The running job that a member calls about.
    pub fn current(&self, caller: &Caller) -> Result<JobKey, Refusal> {
        let key = self.running(&caller.job)?;
        if self.jobs[&key].attempt != caller.attempt {
            return Err(Refusal::WrongPhase("that attempt at the job has ended".into()));
        }
        if !self.members.contains_key(&caller.member) {
            return Err(Refusal::Unavailable("the member has not joined".into()));
        }
        Ok(key)
    }

    /// The job to start next, if fewer than `limit` are running. One that was running before a
    /// restart comes first, even if an older one was resumed meanwhile.
    pub fn next_to_start(&self, limit: usize) -> Option<JobKey> {
        if self.runs.len() >= limit {
            return None;
        }
        // The learner can keep in step with only one job.
        let has_lockstep = self.runs.keys().any(|key| self.jobs[key].limits.lockstep);
        let open = self.jobs.values().filter(|stored| !stored.phase.has_ended());
        let open: BTreeSet<_> = open.map(|stored| &stored.id).collect();
        let may_start = |stored: &StoredJob| {
            let waits_for_weights =
                stored.weights_from.as_ref().is_some_and(|id| open.contains(id));
            !(waits_for_weights || (stored.limits.lockstep && has_lockstep))
        };
        let mut waiting = self.jobs.iter().filter(|(key, _)| !self.runs.contains_key(key));
        let interrupted = waiting.clone().find(|(_, stored)| stored.phase == Phase::Running);
        let next = interrupted
            .or_else(|| waiting.find(|(_, it)| it.phase == Phase::Queued && may_start(it)));
        next.map(|(&key, _)| key)
    }

    pub fn join(&mut self, hello: &Hello) -> Result<&Member, Refusal> {
        let now = Instant::now();
        if self.members.len() >= MAX_MEMBERS {
            return Err(Refusal::Unavailable("it takes no more members".into()));
        }
        if let Some(rebuff) = self.too_old.get(&hello.id).filter(|rebuff| now < rebuff.until) {
            return Err(Refusal::Unavailable(rebuff.message.clone()));
        }
        self.sessions += 1;
        let mut member = Member::new(hello, self.sessions)?;
        // An actor that rejoins is still at its job, and would lose its pool by a move.
        let is_here =
            |key: &&JobKey| self.jobs[key].contributions.get(&hello.id).is_some_and(|it| !it.away);
        member.turn = self.runs.keys().find(is_here).map(|&key| Turn::new(key, now));
        self.members.insert(hello.id.clone(), member);
        self.assign();
        Ok(&self.members[&hello.id])
    }

    /// Removes a member, unless it has joined again since.
    pub fn part(&mut self, id: &str, session: u64) -> bool {
        if self.members.get(id).is_none_or(|member| member.session != session) {
            return false;
        }
        if let Some(work) = self.members.remove(id).and_then(|member| member.work) {
            self.measure(work.job);
        }
        self.assign();
        true
    }

    /// A member starts work, and counts its evaluations from 0.
    pub fn take(&mut self, caller: &Caller) -> Result<&Run, Refusal> {
        let key = self.current(caller)?;
        if !self.members[&caller.member].is_sent_to(key) {
            return Err(Refusal::WrongPhase("that job has been withdrawn".into()));
        }
        if let Some(contribution) = self.job(key)?.contributions.get_mut(&caller.member) {
            contribution.evaluations = 0;
        }
        self.set_work(&caller.member, Some(Work::new(key)));
        Ok(&self.runs[&key])
    }

    pub fn leave(&mut self, caller: &Caller) {
        if self.current(caller).is_ok_and(|key| self.members[&caller.member].work_on(key).is_some())
        {
            self.set_work(&caller.member, None);
        }
    }

    fn set_work(&mut self, member: &str, work: Option<Work>) {
        let Some(member) = self.members.get_mut(member) else { return };
        let taken = work.as_ref().map(|work| work.job);
        let left = std::mem::replace(&mut member.work, work).map(|work| work.job);
        for key in left.into_iter().chain(taken) {
            self.measure(key);
        }
    }

    /// The caller's job and the caller. After a restart, a member's first report is how we learn
    /// that it is at work.
    fn attend(&mut self, caller: &Caller) -> Result<(JobKey, &mut Member), Refusal> {
        let key = self.current(caller)?;
        let member = &self.members[&caller.member];
        if member.work.is_none() && (member.is_sent_to(key) || self.runs[&key].stopping) {
            self.set_work(&caller.member, Some(Work::new(key)));
        }
        Ok((key, self.members.get_mut(&caller.member).expect("it has joined")))
    }

    pub fn note_search(&mut self, caller: &Caller, report: Searched) -> Result<JobKey, Refusal> {
        check_measures([report.fit.residual, report.fit.held_out_residual])?;
        let ((key, member), now) = (self.attend(caller)?, Instant::now());
        if let Some(work) = member.work.as_mut().filter(|work| work.job == key) {
            work.rate.observe(report.evaluations, now);
            (work.weights_version, work.fit) = (report.weights_version, report.fit);
        }
        if let Some(turn) =
            member.turn.as_mut().filter(|it| it.job == key && report.evaluations > 0)
        {
            turn.note_progress(now);
        }
        let (run, stored) = self.run(key)?;
        run.unsaved_progress = true;
        stored.count(&caller.member, report.evaluations);
        stored.figures.weights_version = stored.figures.weights_version.max(report.weights_version);
        Ok(key)
    }

    pub fn note_training(&mut self, caller: &Caller, report: Trained) -> Result<(), Refusal> {
        check_measures([report.losses.total, report.losses.policy, report.losses.value])?;
        let (key, member) = self.attend(caller)?;
        if let Some(work) = member.work.as_mut().filter(|work| work.job == key) {
            work.rate.observe(report.steps, Instant::now());
            work.weights_version = report.weights_version;
        }
        let (run, stored) = self.run(key)?;
        run.losses = report.losses;
        stored.figures.learner_steps = report.steps;
        stored.figures.loss = report.losses.total.or(stored.figures.loss);
        Ok(())
    }

    /// Brings a running job's clock and figures up to date, and returns them as a sample once an
    /// actor has come. The clock runs while the job has an actor, and while it ends.
    pub fn measure(&mut self, key: JobKey) -> Option<Sample> {
        let (run, stored) = self.runs.get_mut(&key).zip(self.jobs.get_mut(&key))?;
        let (figures, now) = (&mut stored.figures, Instant::now());
        if let Some(then) = run.clock {
            figures.seconds += (now - then).as_secs_f64();
            run.unsaved_progress = true;
        }
        let actors = self.members.values().filter(|member| member.role == Role::Actor);
        let works: Vec<_> = actors.filter_map(|member| member.work_on(key)).collect();
        run.attended |= !works.is_empty();
        run.clock = (!works.is_empty() || (run.stopping && run.attended)).then_some(now);

        figures.actors = works.len() as u32;
        figures.evaluations_per_second = works.iter().fold(0.0, |sum, it| sum + it.rate.per_second);
        let fits = works.iter().filter_map(|work| Some((work.fit.residual?, work.fit)));
        if let Some((_, fit)) = fits.min_by(|a, b| a.0.total_cmp(&b.0)) {
            // Actors never see a data target's held-out graphs, so the judge measures on those.
            let held_out = if run.job.dataset().is_some() { figures.fit } else { fit };
            figures.fit = fit;
            figures.fit.held_out_residual = held_out.held_out_residual;
        }
        run.attended.then(|| Sample {
            at: stored.moment(),
            fit: stored.figures.fit,
            losses: run.losses,
            learner_steps: stored.figures.learner_steps,
            weights_version: stored.figures.weights_version,
        })
    }
}

/// A loss may fall a rounding error below zero.
pub(crate) fn check_measures<const N: usize>(measures: [Option<f64>; N]) -> Result<(), Refusal> {
    match measures.into_iter().flatten().find(|measure| !(-1e-3..f64::INFINITY).contains(measure)) {
        Some(bad) => Err(Refusal::Invalid(format!("{bad} is no residual or loss"))),
        None => Ok(()),
    }
}
