//! All that is stored about a job, but for its spec and weights, which are large.

use std::collections::BTreeMap;

use grl_proto::v1::{self, Finding, FrontEntry, Sample};

use crate::front;
use crate::sentences::Sentences;

/// Stored as a Protocol Buffers message, so a tag is never reused.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Record {
    #[prost(message, required, tag = "1")]
    pub job: v1::Job,
    /// Tells a repeated submission from another job of the same name.
    #[prost(bytes = "vec", tag = "2")]
    pub fingerprint: Vec<u8>,
    #[prost(uint32, tag = "3")]
    pub attempt: u32,
    /// The value of `job.seconds` at which this attempt ends.
    #[prost(double, tag = "4")]
    pub deadline: f64,
    #[prost(bool, tag = "5")]
    pub lockstep: bool,
    #[prost(bool, tag = "6")]
    pub cancelled: bool,
    /// The id of the job whose weights this one starts from, or empty.
    #[prost(string, tag = "7")]
    pub weights_from: String,
    /// The version of the stored weights, if there are any.
    #[prost(uint64, optional, tag = "8")]
    pub stored_weights: Option<u64>,
    /// Cheapest first.
    #[prost(message, repeated, tag = "9")]
    pub front: Vec<FrontEntry>,
    /// The shortest formula that waits for the optimiser.
    #[prost(message, optional, tag = "10")]
    pub unoptimized: Option<FrontEntry>,
    #[prost(message, optional, tag = "11")]
    pub closest: Option<v1::Closest>,
    #[prost(message, required, tag = "12")]
    pub sentences: Sentences,
    #[prost(message, repeated, tag = "13")]
    pub history: Vec<Sample>,
    /// By member, for this attempt.
    #[prost(btree_map = "string, message", tag = "14")]
    pub tallies: BTreeMap<String, Tally>,
    /// The first random stream that no searcher has had.
    #[prost(uint64, tag = "15")]
    pub next_stream: u64,
}

#[derive(Clone, Copy, PartialEq, prost::Message)]
pub(crate) struct Tally {
    #[prost(uint64, tag = "1")]
    pub first_stream: u64,
    #[prost(uint64, tag = "2")]
    pub evaluations: u64,
}

impl Record {
    /// Whether the job has what it was asked for.
    pub fn is_solved(&self) -> bool {
        !self.front.is_empty() && !self.job.keep_going
    }

    pub fn should_stop(&self) -> bool {
        self.is_solved() || self.cancelled || self.job.seconds >= self.deadline
    }

    pub fn requeue(&mut self) {
        self.job.set_state(v1::State::Queued);
        self.attempt += 1;
    }

    /// Clears the figures that hold only while actors report.
    pub fn forget_actors(&mut self) {
        self.job.actors = 0;
        self.job.evaluations_per_second = 0.0;
    }

    /// Whether a formula is shorter than the one that waits for the optimiser.
    pub fn would_optimize(&self, entry: &FrontEntry) -> bool {
        self.unoptimized.as_ref().is_none_or(|waiting| entry.terms < waiting.terms)
    }

    /// Offers an exact formula to the front.
    pub fn rank(&mut self, entry: &FrontEntry, finding: Finding) {
        front::insert(&mut self.front, entry);
        self.closest = None;
        let (job, best) = (&mut self.job, &self.front[0]);
        job.set_status(finding);
        job.first_exact_seconds.get_or_insert(entry.seconds);
        job.first_exact_evaluations.get_or_insert(entry.evaluations);
        job.terms = Some(best.terms);
        job.dense_products = Some(best.dense_products);
        job.paper_products = Some(best.paper_products);
        job.bridges = Some(best.bridges);
    }

    /// An actor's tally, with random streams of its own the first time.
    pub fn tally(&mut self, member: &str, threads: u32) -> &mut Tally {
        self.tallies.entry(member.to_owned()).or_insert_with(|| {
            let first_stream = self.next_stream;
            self.next_stream += u64::from(threads);
            Tally { first_stream, evaluations: 0 }
        })
    }

    /// Takes an actor's running total, so a report that comes twice or late adds nothing.
    pub fn count(&mut self, member: &str, threads: u32, evaluations: u64) {
        let tally = self.tally(member, threads);
        let new = evaluations.saturating_sub(tally.evaluations);
        tally.evaluations += new;
        self.job.evaluations = self.job.evaluations.saturating_add(new);
    }

    pub fn front(&self) -> v1::Front {
        let closest = self.closest.as_ref().map(|closest| closest.formula.clone());
        v1::Front { entries: self.front.clone(), closest }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evaluations_count_once_and_streams_are_never_shared() {
        let mut record = Record::default();
        for (member, threads, total) in [("a", 2, 10), ("a", 2, 10), ("b", 3, 5), ("a", 2, 7)] {
            record.count(member, threads, total);
        }
        assert_eq!(record.job.evaluations, 15);
        let streams = ["a", "b", "c"].map(|member| record.tally(member, 1).first_stream);
        assert_eq!(streams, [0, 2, 5]);
    }
}
