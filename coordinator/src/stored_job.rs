//! All that lasts about a job, but for its spec, its weights and its pool, which are large.

use std::collections::{BTreeMap, BTreeSet};

use crate::descent::Descent;
use crate::front::{self, Approximation, Approximations, Entry, Exact, Finding, Moment};
use crate::sentences::Sentences;

/// Names a job within this process. A later job has a greater one, and none is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct JobKey(pub u64);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct StoredJob {
    pub id: String,
    pub name: String,
    pub heading: Heading,
    pub identity: Identity,
    pub limits: Limits,
    pub phase: Phase,
    /// Grows each time that the job is queued again.
    pub attempt: u32,
    /// The value of `figures.seconds` at which this attempt ends.
    pub deadline: f64,
    /// Whether a user has asked the running job to end.
    pub cancelled: bool,
    /// Greater for a job that ended later.
    pub ending: u64,
    /// The id of the job whose weights this one starts from.
    pub weights_from: Option<String>,
    pub weights: Option<SavedWeights>,
    pub figures: Figures,
    pub history: Vec<Sample>,
    pub finding: Finding,
    pub first_exact: Option<Moment>,
    /// Cheapest first. A job with a descent keeps only its best formula.
    pub front: Vec<Entry>,
    /// Present from the start in a job that has a cost.
    pub descent: Option<Descent>,
    /// The shortest formula that waits for the optimiser.
    pub unoptimized: Option<Entry>,
    pub closest: Option<Closest>,
    /// Only for approximate values, and only while `front` is empty.
    pub approximations: Approximations,
    pub sentences: Sentences,
    /// By member, for this attempt.
    pub contributions: BTreeMap<String, Contribution>,
    /// The first random stream that no searcher has had.
    pub next_stream: u64,
}

/// What a list of jobs shows of a spec.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Heading {
    pub target: String,
    pub directed: bool,
    pub strategy: String,
    pub policy: String,
    pub seed: u64,
}

/// Tells a repeated submission from another job of the same name.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Identity {
    /// Of the spec and the initial weights.
    pub fingerprint: Vec<u8>,
    /// The settings that the user chose, as against defaults.
    pub chosen: BTreeSet<String>,
}

/// What a resumption may change.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Limits {
    pub seconds: f64,
    pub keep_going: bool,
    pub lockstep: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    #[default]
    Queued,
    Running,
    Finished,
    Cancelled,
}

impl Phase {
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Finished | Self::Cancelled)
    }
}

/// Which weights the store should hold for a job.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SavedWeights {
    pub version: u64,
    /// Their SHA-256, which version 0.1.0 did not store.
    pub digest: Option<Vec<u8>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Figures {
    pub seconds: f64,
    pub evaluations: u64,
    pub fit: Fit,
    pub learner_steps: u64,
    pub loss: Option<f64>,
    /// The newest version that an actor has used.
    pub weights_version: u64,
    pub actors: u32,
    pub evaluations_per_second: f64,
}

/// How close a pool is to the target.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Fit {
    pub residual: Option<f64>,
    pub held_out_residual: Option<f64>,
    pub pool_size: u32,
}

/// Recent means, which are absent before the first step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Losses {
    pub total: Option<f64>,
    pub policy: Option<f64>,
    pub value: Option<f64>,
}

/// A line of a job's history.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sample {
    pub at: Moment,
    pub fit: Fit,
    pub losses: Losses,
    pub learner_steps: u64,
    pub weights_version: u64,
}

/// An inexact fit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Closest {
    pub formula: String,
    pub residual: f64,
}

/// One actor's latest turn at a job.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Contribution {
    pub first_stream: u64,
    pub evaluations: u64,
    /// Whether the actor has been sent elsewhere since.
    pub away: bool,
}

impl StoredJob {
    /// Whether the job has what it was asked for.
    pub fn is_solved(&self) -> bool {
        let has_settled = self.approximations.has_settled(self.moment());
        let has_found = self.first_exact.is_some() && self.descent.is_none();
        (has_found || has_settled) && !self.limits.keep_going
    }

    pub fn should_stop(&self) -> bool {
        self.is_solved() || self.cancelled || self.figures.seconds >= self.deadline
    }

    pub fn moment(&self) -> Moment {
        Moment { seconds: self.figures.seconds, evaluations: self.figures.evaluations }
    }

    pub fn requeue(&mut self) {
        self.phase = Phase::Queued;
        self.attempt += 1;
    }

    /// Gives the job a whole time limit from now, and queues it again if it has ended.
    pub fn renew(&mut self, limits: Limits) {
        // A descent goes by the clock, so waiting for the learner would make nothing repeatable.
        self.limits = Limits { lockstep: limits.lockstep && self.descent.is_none(), ..limits };
        self.deadline = self.figures.seconds + limits.seconds;
        self.cancelled = false;
        if self.phase.has_ended() && !self.is_solved() {
            self.requeue();
        }
    }

    /// Clears the figures that hold only while actors report.
    pub fn forget_actors(&mut self) {
        self.figures.actors = 0;
        self.figures.evaluations_per_second = 0.0;
    }

    /// Whether a formula is shorter than the one that waits for the optimiser.
    pub fn would_optimize(&self, entry: &Entry) -> bool {
        self.descent.is_none()
            && self.unoptimized.as_ref().is_none_or(|waiting| entry.terms < waiting.terms)
    }

    /// Whether an exact formula would join the front.
    pub fn admits(&self, exact: &Exact) -> bool {
        match &self.descent {
            Some(descent) => descent.admits(exact.costs),
            None => front::admits(&self.front, &exact.entry),
        }
    }

    /// Offers the front a formula that the job starts from. Without a descent, the job still waits
    /// for what the search makes of it.
    pub fn start_from(&mut self, exact: &Exact) {
        let first_exact = self.first_exact;
        self.rank(exact);
        if self.descent.is_none() {
            self.first_exact = first_exact;
        }
    }

    /// Offers an exact formula to the front.
    pub fn rank(&mut self, exact: &Exact) {
        let &Exact { ref entry, costs, finding } = exact;
        match &mut self.descent {
            Some(descent) if descent.admits(costs) => {
                descent.improve(costs, entry.found.seconds);
                self.front = vec![entry.clone()];
                self.figures.fit.residual = Some(0.0);
            }
            Some(_) => {}
            None => front::insert(&mut self.front, entry),
        }
        (self.closest, self.approximations) = Default::default();
        self.finding = finding;
        self.first_exact.get_or_insert(entry.found);
        if finding == Finding::Fits {
            self.figures.fit.held_out_residual = Some(0.0);
        }
    }

    /// Offers a formula that is not exact to the front of terms against error.
    pub fn approximate(&mut self, mut new: Approximation) {
        if self.front.is_empty() {
            new.entry.found = self.moment();
            self.approximations.offer(new);
        }
        if let Some(best) = self.approximations.recommended() {
            self.finding = Finding::Approximates;
            self.figures.fit.held_out_residual = Some(best.misfit.error);
        }
    }

    /// The formula whose costs stand for the job.
    pub fn best(&self) -> Option<&Entry> {
        self.front.first().or(self.approximations.recommended().map(|it| &it.entry))
    }

    pub fn is_closer(&self, new: &Closest) -> bool {
        self.front.is_empty()
            && self.closest.as_ref().is_none_or(|held| new.residual < held.residual)
    }

    /// The first random stream of an actor that is sent here. Each turn has streams of its own.
    pub fn streams_for(&mut self, member: &str, threads: u32) -> u64 {
        if let Some(contribution) =
            self.contributions.get(member).filter(|contribution| !contribution.away)
        {
            return contribution.first_stream;
        }
        let contribution = self.contributions.entry(member.to_owned()).or_default();
        (contribution.first_stream, contribution.away) = (self.next_stream, false);
        self.next_stream += u64::from(threads);
        contribution.first_stream
    }

    /// Takes an actor's running total, so a report that comes twice or late adds nothing.
    pub fn count(&mut self, member: &str, evaluations: u64) {
        let absent = Contribution { away: true, ..Contribution::default() };
        let contribution = self.contributions.entry(member.to_owned()).or_insert(absent);
        let new = evaluations.saturating_sub(contribution.evaluations);
        contribution.evaluations += new;
        self.figures.evaluations = self.figures.evaluations.saturating_add(new);
        if let Some(share) = self.descent.as_mut().and_then(|descent| descent.share(member)) {
            share.evaluations = share.evaluations.saturating_add(new);
        }
    }

    /// Samples thin out with age, so that a month's history is some 1,300 of them.
    pub fn remember(&mut self, sample: Sample) {
        let last = self.history.last().map(|last| last.at.seconds);
        if last
            .is_none_or(|last| sample.at.seconds > last && sample.at.seconds - last >= last / 100.0)
        {
            self.history.push(sample);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evaluations_count_once_and_streams_are_never_shared() {
        let mut stored = StoredJob::default();
        let streams = [("a", 2), ("a", 2), ("b", 3)].map(|(it, n)| stored.streams_for(it, n));
        assert_eq!(streams, [0, 0, 2]);
        for (member, total) in [("a", 10), ("a", 10), ("b", 5), ("a", 7)] {
            stored.count(member, total);
        }
        assert_eq!(stored.figures.evaluations, 15);
        stored.contributions.get_mut("a").unwrap().away = true;
        assert_eq!(stored.streams_for("a", 2), 5);
    }

    #[test]
    fn history_is_dense_at_first_and_small_after_a_month() {
        let mut stored = StoredJob::default();
        for tick in 1..30 * 86_400 * 4 {
            let at = Moment { seconds: f64::from(tick) / 4.0, evaluations: 0 };
            stored.remember(Sample { at, ..Sample::default() });
        }
        assert_eq!(stored.history[99].at.seconds, 25.0);
        assert!(stored.history.len() < 1300, "{}", stored.history.len());
    }
}
