//! The coordinator's state as plain data, for the dashboard and for reports.

use grl_proto::v1::{FrontEntry, Job, Member, Sample, State};
use serde::{Deserialize, Serialize};

use crate::hub::Hub;

/// How many ended jobs, and how many queued ones, a view shows.
const SHOWN: usize = 25;

/// Jobs, oldest first, and the members that are connected.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct View {
    pub jobs: Vec<JobView>,
    pub members: Vec<Member>,
}

/// One job with its results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct JobView {
    #[serde(flatten)]
    pub job: Job,
    /// Cheapest first.
    pub front: Vec<FrontEntry>,
    /// The best inexact formula, while the front is empty.
    pub closest: Option<String>,
    pub history: Vec<Sample>,
}

impl Hub {
    /// The running job, the next in the queue and the last that ended.
    pub(crate) fn view(&self) -> View {
        let state = self.state();
        let is_queued = |index: &usize| state.records[*index].job.state() == State::Queued;
        let has_ended = |index: &usize| state.records[*index].job.state().has_ended();
        let all = 0..state.records.len();
        let mut shown: Vec<_> = all.clone().filter(is_queued).take(SHOWN).collect();
        shown.extend(all.rev().filter(has_ended).take(SHOWN));
        shown.extend(state.active.as_ref().map(|active| active.index));
        shown.sort_unstable();
        shown.dedup();
        let jobs = shown.into_iter().map(|index| {
            let record = &state.records[index];
            let front = record.front();
            JobView {
                job: record.job.clone(),
                front: front.entries,
                closest: front.closest,
                history: record.history.clone(),
            }
        });
        View { jobs: jobs.collect(), members: state.describe_members() }
    }
}
