//! Telling each member what to do, as `sharing` decides it.

use std::time::{Duration, Instant};

use crate::members::{Assignment, Role};
use crate::sharing::{self, Demand, Turn, Worker};
use crate::state::{Rebuff, Run, State, lock};
use crate::stored_job::{JobKey, StoredJob};

/// An actor logs why it cannot join once that has lasted half a second, at its next try.
const TURNED_AWAY: Duration = Duration::from_secs(2);

impl State {
    /// Shares the members among the running jobs, and tells each whose work has changed.
    pub fn assign(&mut self) {
        let now = Instant::now();
        let learner = self.give_turns(now);
        let has_ended = |stored: &StoredJob| stored.phase.has_ended();
        let idle = !self.jobs.is_empty() && self.jobs.values().rev().all(has_ended);
        let too_new = self.runs.iter().rev().find(|(_, run)| !run.stopping).map(|(&key, _)| key);
        for (id, member) in &self.members {
            let assignment = match (member.turn, too_new) {
                (Some(Turn { job, .. }), _) => {
                    let stored = self.jobs.get_mut(&job).expect("a running job is stored");
                    let learner = learner.as_ref().filter(|(trained, _)| *trained == job);
                    let is_actor = member.role == Role::Actor;
                    Assignment::Job {
                        first_stream: if is_actor {
                            stored.streams_for(id, member.threads)
                        } else {
                            0
                        },
                        id: stored.id.clone(),
                        attempt: stored.attempt,
                        lockstep: stored.limits.lockstep,
                        learner_url: learner.map(|(_, url)| url.clone()).unwrap_or_default(),
                    }
                }
                _ if matches!(*member.assignment.borrow(), Assignment::TooOld(_)) => continue,
                // Only once it has left its last job, for which it needs to be a member.
                (None, Some(job))
                    if member.reads < self.runs[&job].version
                        && member.work.is_none()
                        && self.too_old.get(id).is_none_or(|rebuff| rebuff.job < job) =>
                {
                    let message = format!(
                        "this grl is too old for job {}; upgrade it. It still gets the jobs that it can run",
                        self.jobs[&job].id
                    );
                    tracing::warn!(
                        member = id,
                        job = self.jobs[&job].id,
                        "a member is too old for a job; upgrade it"
                    );
                    let rebuff = Rebuff { job, message: message.clone(), until: now + TURNED_AWAY };
                    self.too_old.insert(id.clone(), rebuff);
                    Assignment::TooOld(message)
                }
                _ if idle => Assignment::Idle,
                _ => Assignment::Wait,
            };
            if *member.assignment.borrow() != assignment {
                member.assignment.send_replace(assignment);
            }
        }
        self.too_old.retain(|_, rebuff| now < rebuff.until || self.runs.contains_key(&rebuff.job));
    }

    /// Returns the job that is trained, with its learner's URL.
    fn give_turns(&mut self, now: Instant) -> Option<(JobKey, String)> {
        let open = self.runs.iter().filter(|(_, run)| !run.stopping);
        let mut demands: Vec<_> = open
            .map(|(&job, run)| Demand {
                job,
                version: run.version,
                learns: run.job.learns(),
                lockstep: self.jobs[&job].limits.lockstep,
                served: run.served,
                trained: run.trained,
            })
            .collect();
        let lead = |run: &Run| lock(&run.crew).lead().map(String::from);
        let leads: Vec<_> = self.runs.values().filter_map(lead).collect();
        let (actors, learners): (Vec<_>, Vec<_>) =
            self.members.iter_mut().partition(|(_, member)| member.role == Role::Actor);

        let mut workers: Vec<_> = (actors.iter())
            .map(|(id, it)| Worker { reads: it.reads, leads: leads.contains(*id), turn: it.turn })
            .collect();
        sharing::share_actors(&mut demands, &mut workers, now);
        for ((id, member), worker) in actors.into_iter().zip(workers) {
            let [from, to] = [member.turn, worker.turn].map(|turn| turn.map(|turn| turn.job));
            member.turn = worker.turn;
            for job in [from, to].into_iter().flatten().filter(|_| from != to) {
                let Some(run) = self.runs.get(&job) else { continue };
                lock(&run.crew).set_leaving(id, Some(job) == from);
                if let Some(contribution) =
                    self.jobs.get_mut(&job).and_then(|it| it.contributions.get_mut(id))
                {
                    contribution.away = true;
                }
            }
        }

        // The newest learner trains, since an older one may be a dead one not yet noticed.
        let newest = learners.iter().map(|(_, member)| member.session).max();
        let mut trained = None;
        for (_, member) in learners {
            let turn = member.turn.take();
            if Some(member.session) == newest {
                member.turn = sharing::share_learner(&mut demands, member.reads, turn, now);
                trained = member.turn.map(|turn| (turn.job, member.url.clone()));
            }
        }
        for demand in demands {
            let run = self.runs.get_mut(&demand.job).expect("a demand is a running job's");
            (run.served, run.trained) = (demand.served, demand.trained);
        }
        trained
    }
}
