//! What the coordinator knows at this moment. Nothing here waits or does I/O.

use std::collections::BTreeMap;
use std::time::Instant;

use grl_job::{Job, Policy};
use grl_proto::Payload;
use grl_proto::v1::{self, Assignment, Role, Sample, SearchProgress, Shift};
use tonic::Status;

use crate::members::{Member, Work};
use crate::record::Record;

#[derive(Default)]
pub(crate) struct State {
    /// Oldest first, and never removed, so a position is as good as an id.
    pub records: Vec<Record>,
    pub members: BTreeMap<String, Member>,
    pub active: Option<Active>,
    pub sessions: u64,
}

/// The one job that is running.
pub(crate) struct Active {
    pub index: usize,
    pub job: Job,
    /// As members get it.
    pub spec: Payload,
    pub weights: Option<Payload>,
    /// Withdrawn from the members, who are handing in their last results.
    pub stopping: bool,
    /// When `job.seconds` was last brought up to date; `None` until an actor has come.
    pub clock: Option<Instant>,
    pub training: v1::TrainingProgress,
}

impl State {
    /// The position of the job with this id or name.
    pub fn find(&self, job: &str) -> Result<usize, Status> {
        let by = |field: fn(&v1::Job) -> &str| {
            self.records.iter().position(|record| field(&record.job) == job)
        };
        by(|job| &job.id).or_else(|| by(|job| &job.name)).ok_or_else(|| {
            Status::not_found(format!("there is no job {job:?}; `grl status` lists the jobs"))
        })
    }

    /// The running job, if it has this id.
    pub fn running(&mut self, id: &str) -> Result<(&mut Active, &mut Record), Status> {
        match &mut self.active {
            Some(active) if self.records[active.index].job.id == id => {
                let record = &mut self.records[active.index];
                Ok((active, record))
            }
            _ => Err(Status::failed_precondition("that job is not running")),
        }
    }

    /// Notes that a member is at work on the running job. After a restart, its first report is
    /// how we learn that.
    pub fn attend(&mut self, shift: &Shift) -> Result<&mut Member, Status> {
        if self.running(&shift.job_id)?.1.attempt != shift.attempt {
            return Err(Status::failed_precondition("that attempt at the job has ended"));
        }
        let member = self.members.get_mut(&shift.member_id);
        let member = member.ok_or_else(|| Status::unavailable("the member has not joined"))?;
        member.work.get_or_insert_with(Work::default);
        if let (Role::Actor, Some(active)) = (member.role, &mut self.active) {
            active.clock.get_or_insert_with(Instant::now);
        }
        Ok(member)
    }

    pub fn note_search(&mut self, shift: &Shift, progress: SearchProgress) -> Result<(), Status> {
        check_measures([progress.residual, progress.held_out_residual])?;
        let member = self.attend(shift)?;
        let (threads, work) = (member.threads, member.work.get_or_insert_default());
        work.rate.observe(progress.evaluations, Instant::now());
        work.weights_version = progress.weights_version;
        work.search = progress;
        let (_, record) = self.running(&shift.job_id)?;
        record.count(&shift.member_id, threads, progress.evaluations);
        record.job.weights_version = record.job.weights_version.max(progress.weights_version);
        Ok(())
    }

    pub fn note_training(
        &mut self,
        shift: &Shift,
        progress: v1::TrainingProgress,
    ) -> Result<(), Status> {
        check_measures([progress.loss, progress.policy_loss, progress.value_loss])?;
        let work = self.attend(shift)?.work.get_or_insert_default();
        work.rate.observe(progress.steps, Instant::now());
        work.weights_version = progress.weights_version;
        let (active, record) = self.running(&shift.job_id)?;
        active.training = progress;
        record.job.learner_steps = progress.steps;
        record.job.loss = progress.loss.or(record.job.loss);
        Ok(())
    }

    /// Tells each member what it should be doing, if that has changed.
    pub fn assign(&mut self) {
        let has_ended = |record: &Record| record.job.state().has_ended();
        let idle = !self.records.is_empty() && self.records.iter().all(has_ended);
        let active = self.active.as_ref().filter(|active| !active.stopping);
        // The newest learner trains, since an older one may be a dead one not yet noticed.
        let learner = (self.members.values())
            .filter(|member| member.role == Role::Learner)
            .filter(|_| active.is_some_and(|active| active.job.spec().policy == Policy::Gramformer))
            .max_by_key(|member| member.session);
        for (id, member) in &self.members {
            let is_actor = member.role == Role::Actor;
            let has_work = is_actor || learner.is_some_and(|it| it.session == member.session);
            let assignment = match active {
                Some(active) if has_work => {
                    let record = &mut self.records[active.index];
                    let tally = is_actor.then(|| *record.tally(id, member.threads));
                    Assignment {
                        job_id: record.job.id.clone(),
                        attempt: record.attempt,
                        first_stream: tally.map_or(0, |tally| tally.first_stream),
                        lockstep: record.lockstep,
                        learner_url: learner.map(|it| it.url.clone()).unwrap_or_default(),
                        idle: false,
                    }
                }
                _ => Assignment { idle, ..Assignment::default() },
            };
            if *member.assignment.borrow() != assignment {
                member.assignment.send_replace(assignment);
            }
        }
    }

    /// Brings the running job's clock and figures up to date, and returns them as a sample.
    pub fn measure(&mut self) -> Option<Sample> {
        let active = self.active.as_mut()?;
        let job = &mut self.records[active.index].job;
        let now = Instant::now();
        job.seconds += (now - std::mem::replace(active.clock.as_mut()?, now)).as_secs_f64();

        let actors = self.members.values().filter(|member| member.role == Role::Actor);
        let shifts: Vec<_> = actors.filter_map(|member| member.work.as_ref()).collect();
        job.actors = shifts.len() as u32;
        job.evaluations_per_second = shifts.iter().fold(0.0, |sum, it| sum + it.rate.per_second);
        let residuals = shifts.iter().filter_map(|work| Some((work.search.residual?, work.search)));
        if let Some((residual, search)) = residuals.min_by(|a, b| a.0.total_cmp(&b.0)) {
            job.residual = Some(residual);
            job.held_out_residual = search.held_out_residual;
            job.pool_size = search.pool_size;
        }
        Some(Sample {
            seconds: job.seconds,
            evaluations: job.evaluations,
            residual: job.residual,
            held_out_residual: job.held_out_residual,
            pool_size: job.pool_size,
            loss: active.training.loss,
            policy_loss: active.training.policy_loss,
            value_loss: active.training.value_loss,
            learner_steps: job.learner_steps,
            weights_version: job.weights_version,
        })
    }

    pub fn describe_members(&self) -> Vec<v1::Member> {
        self.members.iter().map(|(id, member)| member.describe(id)).collect()
    }
}

/// A loss may fall a rounding error below zero.
pub(crate) fn check_measures<const N: usize>(measures: [Option<f64>; N]) -> Result<(), Status> {
    match measures.into_iter().flatten().find(|measure| !(-1e-3..f64::INFINITY).contains(measure)) {
        Some(bad) => Err(Status::invalid_argument(format!("{bad} is no residual or loss"))),
        None => Ok(()),
    }
}
