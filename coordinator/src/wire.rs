//! Between the coordinator's model and the messages of the protocol.

use grl_job::Misfit;
use grl_proto::metadata::UNDECIDED;
use grl_proto::v1;
use tonic::Status;

use crate::descent::{Descent, Improvement, Share};
use crate::front::{Approximation, Entry, Finding, Moment, Origin};
use crate::members::{Assignment, Caller, Role, Searched, Trained};
use crate::records::{Category, Holder};
use crate::refusal::Refusal;
use crate::sentences::{Pool, Sentence};
use crate::state::State;
use crate::stored_job::{Closest, Figures, Fit, Heading, Limits, Losses, Phase, Sample, StoredJob};

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        let message = refusal.to_string();
        match refusal {
            // A repeated call would only meet the same panic.
            Refusal::Invalid(_) | Refusal::Panic(_) => Self::invalid_argument(message),
            Refusal::NoSuchJob(_) => Self::not_found(message),
            Refusal::NameTaken { .. } => Self::already_exists(message),
            Refusal::Full(_) => Self::resource_exhausted(message),
            Refusal::WrongPhase(_) => Self::failed_precondition(message),
            Refusal::Unavailable(_) => Self::unavailable(message),
            // Any other code makes an actor of version 0.1.0 exit, or repeat the call for ever.
            Refusal::Undecided(_) => {
                let mut status = Self::invalid_argument(message);
                status.metadata_mut().insert(UNDECIDED, 1.into());
                status
            }
        }
    }
}

/// Oldest first.
pub(crate) fn jobs(state: &State) -> Vec<v1::Job> {
    state.jobs.values().map(Into::into).collect()
}

pub(crate) fn members(state: &State) -> Vec<v1::Member> {
    let members = state.members.iter().map(|(id, member)| {
        let work = member.work.as_ref().filter(|work| state.runs.contains_key(&work.job));
        let role = match member.role {
            Role::Actor => v1::Role::Actor,
            Role::Learner => v1::Role::Learner,
        };
        v1::Member {
            id: id.clone(),
            role: role.into(),
            address: member.peer.map(|ip| ip.to_string()).unwrap_or_default(),
            threads: member.threads,
            job_id: work.map(|work| state.jobs[&work.job].id.clone()).unwrap_or_default(),
            rate: work.map_or(0.0, |work| work.rate.per_second),
            weights_version: work.map_or(0, |work| work.weights_version),
        }
    });
    members.collect()
}

/// It displays as the word that users and logs get.
pub(crate) fn state(phase: Phase) -> v1::State {
    match phase {
        Phase::Queued => v1::State::Queued,
        Phase::Running => v1::State::Running,
        Phase::Finished => v1::State::Finished,
        Phase::Cancelled => v1::State::Cancelled,
    }
}

/// The word that users and logs get.
pub(crate) fn status(finding: Finding) -> String {
    v1::Job { status: finding.into(), ..v1::Job::default() }.status_word()
}

impl From<&StoredJob> for v1::Job {
    fn from(stored: &StoredJob) -> Self {
        let StoredJob { heading, figures, .. } = stored;
        let best = stored.best();
        Self {
            id: stored.id.clone(),
            name: stored.name.clone(),
            target: heading.target.clone(),
            directed: heading.directed,
            strategy: heading.strategy.clone(),
            policy: heading.policy.clone(),
            seed: heading.seed,
            time_limit_seconds: stored.limits.seconds,
            keep_going: stored.limits.keep_going,
            state: state(stored.phase).into(),
            status: stored.finding.into(),
            terms: best.map(|best| best.terms),
            dense_products: best.map(|best| best.dense_products),
            paper_products: best.map(|best| best.paper_products),
            bridges: best.map(|best| best.bridges),
            evaluations: figures.evaluations,
            seconds: figures.seconds,
            learner_steps: figures.learner_steps,
            weights_version: figures.weights_version,
            first_exact_seconds: stored.first_exact.map(|it| it.seconds),
            first_exact_evaluations: stored.first_exact.map(|it| it.evaluations),
            residual: figures.fit.residual,
            held_out_residual: figures.fit.held_out_residual,
            pool_size: figures.fit.pool_size,
            loss: figures.loss,
            evaluations_per_second: figures.evaluations_per_second,
            actors: figures.actors,
        }
    }
}

/// As much of a job as the message holds.
impl From<v1::Job> for StoredJob {
    fn from(job: v1::Job) -> Self {
        let phase = match job.state() {
            v1::State::Queued => Phase::Queued,
            v1::State::Running => Phase::Running,
            v1::State::Finished => Phase::Finished,
            v1::State::Cancelled | v1::State::Unspecified => Phase::Cancelled,
        };
        let finding = match job.status() {
            _ if job.approximates() => Finding::Approximates,
            v1::Finding::Proved => Finding::Proved,
            v1::Finding::Fits => Finding::Fits,
            v1::Finding::NotFound | v1::Finding::Unspecified => Finding::NotFound,
        };
        let v1::Job { target, directed, strategy, policy, seed, .. } = job;
        let v1::Job { residual, held_out_residual, pool_size, .. } = job;
        let first_exact = job.first_exact_seconds.zip(job.first_exact_evaluations);
        Self {
            id: job.id,
            name: job.name,
            heading: Heading { target, directed, strategy, policy, seed },
            limits: Limits {
                seconds: job.time_limit_seconds,
                keep_going: job.keep_going,
                lockstep: false,
            },
            phase,
            figures: Figures {
                seconds: job.seconds,
                evaluations: job.evaluations,
                fit: Fit { residual, held_out_residual, pool_size },
                learner_steps: job.learner_steps,
                loss: job.loss,
                weights_version: job.weights_version,
                actors: job.actors,
                evaluations_per_second: job.evaluations_per_second,
            },
            finding,
            first_exact: first_exact.map(|(seconds, evaluations)| Moment { seconds, evaluations }),
            ..Self::default()
        }
    }
}

/// `predecessors` are from the oldest on.
pub(crate) fn record(holder: &Holder, predecessors: &[Holder]) -> v1::Record {
    let Category { target, directed, cost } = holder.category.clone();
    let predecessors = predecessors.iter().rev().map(Into::into).collect();
    v1::Record { target, directed, cost, holder: Some(holder.into()), predecessors }
}

impl From<&Holder> for v1::RecordHolder {
    fn from(holder: &Holder) -> Self {
        Self {
            entry: Some((&holder.entry).into()),
            job_id: holder.job_id.clone(),
            job_name: holder.job_name.clone(),
            unix_seconds: holder.unix_seconds,
        }
    }
}

pub(crate) fn descent(stored: &StoredJob) -> Option<v1::Descent> {
    let Descent { model, improvements, shares, .. } = stored.descent.as_ref()?;
    let improvements = improvements.iter().map(|&Improvement { seconds, cost, breaks_record }| {
        v1::Improvement { seconds, cost, breaks_record }
    });
    let actors = shares.iter().map(|(id, &Share { evaluations, improvements })| v1::ActorShare {
        id: id.clone(),
        evaluations,
        improvements,
    });
    Some(v1::Descent {
        job_id: stored.id.clone(),
        cost: model.name().into(),
        improvements: improvements.collect(),
        actors: actors.collect(),
    })
}

/// As much of a descent as the message holds.
impl TryFrom<v1::Descent> for Descent {
    type Error = String;

    fn try_from(descent: v1::Descent) -> Result<Self, String> {
        let improvements = descent.improvements.into_iter().map(|improvement| {
            let v1::Improvement { seconds, cost, breaks_record } = improvement;
            Improvement { seconds, cost, breaks_record }
        });
        let shares =
            descent.actors.into_iter().map(|v1::ActorShare { id, evaluations, improvements }| {
                (id, Share { evaluations, improvements })
            });
        let (improvements, shares) = (improvements.collect(), shares.collect());
        Ok(Self { improvements, shares, ..Self::new(descent.cost.parse()?) })
    }
}

/// The number in a job's `status`.
impl From<Finding> for i32 {
    fn from(finding: Finding) -> Self {
        match finding {
            Finding::NotFound => v1::Finding::NotFound.into(),
            Finding::Proved => v1::Finding::Proved.into(),
            Finding::Fits => v1::Finding::Fits.into(),
            Finding::Approximates => v1::Job::APPROXIMATES,
        }
    }
}

impl From<&StoredJob> for v1::Approximations {
    fn from(stored: &StoredJob) -> Self {
        Self { entries: stored.approximations.in_order().map(Into::into).collect() }
    }
}

impl From<&Approximation> for v1::Approximation {
    fn from(Approximation { entry, misfit }: &Approximation) -> Self {
        Self { entry: Some(entry.into()), error: misfit.error, uncertainty: misfit.uncertainty }
    }
}

impl From<v1::Approximation> for Approximation {
    fn from(v1::Approximation { entry, error, uncertainty }: v1::Approximation) -> Self {
        Self { entry: entry.unwrap_or_default().into(), misfit: Misfit::new(error, uncertainty) }
    }
}

impl From<&StoredJob> for v1::Front {
    fn from(stored: &StoredJob) -> Self {
        let recommended = stored.approximations.recommended().map(|it| &it.entry.formula);
        let closest = recommended.or(stored.closest.as_ref().map(|it| &it.formula)).cloned();
        Self { entries: stored.front.iter().map(Into::into).collect(), closest }
    }
}

impl From<&Entry> for v1::FrontEntry {
    fn from(entry: &Entry) -> Self {
        let &Entry { terms, dense_products, paper_products, bridges, found, .. } = entry;
        let origin = match entry.origin {
            Origin::Search => v1::Origin::Search,
            Origin::Optimizer => v1::Origin::Optimizer,
        };
        Self {
            formula: entry.formula.clone(),
            terms,
            dense_products,
            paper_products,
            bridges,
            origin: origin.into(),
            seconds: found.seconds,
            evaluations: found.evaluations,
        }
    }
}

impl From<v1::FrontEntry> for Entry {
    fn from(entry: v1::FrontEntry) -> Self {
        let origin = match entry.origin() {
            v1::Origin::Search | v1::Origin::Unspecified => Origin::Search,
            v1::Origin::Optimizer => Origin::Optimizer,
        };
        let found = Moment { seconds: entry.seconds, evaluations: entry.evaluations };
        let v1::FrontEntry { formula, terms, dense_products, paper_products, bridges, .. } = entry;
        Self { formula, terms, dense_products, paper_products, bridges, origin, found }
    }
}

impl From<&Sample> for v1::Sample {
    fn from(&Sample { at, fit, losses, learner_steps, weights_version }: &Sample) -> Self {
        Self {
            seconds: at.seconds,
            evaluations: at.evaluations,
            residual: fit.residual,
            held_out_residual: fit.held_out_residual,
            pool_size: fit.pool_size,
            loss: losses.total,
            policy_loss: losses.policy,
            value_loss: losses.value,
            learner_steps,
            weights_version,
        }
    }
}

impl From<v1::Sample> for Sample {
    fn from(sample: v1::Sample) -> Self {
        let v1::Sample { seconds, evaluations, residual, held_out_residual, pool_size, .. } =
            sample;
        Self {
            at: Moment { seconds, evaluations },
            fit: Fit { residual, held_out_residual, pool_size },
            losses: Losses {
                total: sample.loss,
                policy: sample.policy_loss,
                value: sample.value_loss,
            },
            learner_steps: sample.learner_steps,
            weights_version: sample.weights_version,
        }
    }
}

impl From<Closest> for v1::Closest {
    fn from(Closest { formula, residual }: Closest) -> Self {
        Self { formula, residual }
    }
}

impl From<v1::Closest> for Closest {
    fn from(v1::Closest { formula, residual }: v1::Closest) -> Self {
        Self { formula, residual }
    }
}

impl From<v1::Shift> for Caller {
    fn from(shift: v1::Shift) -> Self {
        Self { member: shift.member_id, job: shift.job_id, attempt: shift.attempt }
    }
}

impl From<v1::SearchProgress> for Searched {
    fn from(progress: v1::SearchProgress) -> Self {
        let v1::SearchProgress {
            evaluations,
            residual,
            held_out_residual,
            pool_size,
            weights_version,
        } = progress;
        Self { evaluations, fit: Fit { residual, held_out_residual, pool_size }, weights_version }
    }
}

impl From<v1::TrainingProgress> for Trained {
    fn from(progress: v1::TrainingProgress) -> Self {
        let losses = Losses {
            total: progress.loss,
            policy: progress.policy_loss,
            value: progress.value_loss,
        };
        Self { steps: progress.steps, losses, weights_version: progress.weights_version }
    }
}

/// The next item of a member's stream.
pub(crate) fn assignment(assignment: Assignment) -> Result<v1::Assignment, Status> {
    match assignment {
        Assignment::Wait => Ok(v1::Assignment::default()),
        Assignment::Idle => Ok(v1::Assignment { idle: true, ..Default::default() }),
        Assignment::Job { id: job_id, attempt, first_stream, lockstep, learner_url } => {
            Ok(v1::Assignment { job_id, attempt, first_stream, lockstep, learner_url, idle: false })
        }
        Assignment::TooOld(message) => Err(Status::unavailable(message)),
    }
}

pub(crate) fn sentences(sentences: &[v1::Sentence]) -> Result<Vec<Sentence>, Refusal> {
    let read: Result<_, Status> = sentences.iter().map(Sentence::try_from).collect();
    read.map_err(|status| Refusal::Invalid(format!("a sentence is bad: {}", status.message())))
}

pub(crate) fn pool(pool: v1::SavedPool) -> Result<Pool, Refusal> {
    Ok(Pool { sentences: sentences(&pool.sentences)?, schedule: pool.schedule })
}

impl From<&Pool> for v1::SavedPool {
    fn from(pool: &Pool) -> Self {
        let sentences = pool.sentences.iter().map(|rules| rules.as_slice().into()).collect();
        Self { sentences, schedule: pool.schedule.clone() }
    }
}
