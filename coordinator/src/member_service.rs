//! The `Coordinator` service, which actors and the learner call.

use std::sync::Arc;

use grl_grammar::RuleId;
use grl_job::Job;
use grl_proto::v1::coordinator_server::Coordinator;
use grl_proto::v1::{self, Done, Shift};
use grl_proto::{MAX_SHARED, Payload};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::WatchStream;
use tonic::{Request, Response, Status, Streaming};

use crate::hub::{Hub, blocking, whole};
use crate::jobs_service::{Items, Reply, chunks};
use crate::members::Member;
use crate::record::Record;
use crate::state::check_measures;
use crate::{judge, store, submission};

const MAX_MEMBERS: usize = 20_000;

/// An actor reports this often, or once in as many milliseconds as there are members.
const SHORTEST_PAUSE_MILLISECONDS: usize = 50;

pub(crate) struct MemberService(pub Arc<Hub>);

/// Lives as long as a member's stream of assignments.
struct Presence {
    hub: Arc<Hub>,
    id: String,
    session: u64,
}

impl Drop for Presence {
    fn drop(&mut self) {
        let mut state = self.hub.state();
        if state.members.get(&self.id).is_some_and(|member| member.session == self.session) {
            state.measure();
            let member = state.members.remove(&self.id);
            if member.is_some_and(|member| member.role == v1::Role::Learner) {
                state.assign();
            }
            self.hub.announce();
            tracing::info!(member = self.id, "a member left");
        }
    }
}

fn check_sentences(job: &Job, sentences: &[v1::Sentence]) -> Result<(), Status> {
    if sentences.len() > MAX_SHARED {
        return Err(Status::invalid_argument(format!(
            "a report holds at most {MAX_SHARED} sentences"
        )));
    }
    sentences.iter().try_for_each(|sentence| {
        job.check_sentence(&Vec::<RuleId>::try_from(sentence)?)
            .map_err(|error| Status::invalid_argument(format!("a sentence is bad: {error}")))
    })
}

#[tonic::async_trait]
impl Coordinator for MemberService {
    type JoinStream = Items<v1::Assignment>;
    type TakeJobStream = Items<v1::Chunk>;

    async fn join(&self, request: Request<v1::JoinRequest>) -> Reply<Items<v1::Assignment>> {
        let mut state = self.0.restored()?;
        if state.members.len() >= MAX_MEMBERS || self.0.stop.is_cancelled() {
            return Err(Status::unavailable("it takes no more members"));
        }
        state.sessions += 1;
        let (id, session) = (request.get_ref().member_id.clone(), state.sessions);
        let member = Member::new(request.get_ref(), request.remote_addr(), session)?;
        tracing::info!(member = id, role = %member.role, threads = member.threads, "a member joined");
        let assignments = member.assignment.subscribe();
        state.members.insert(id.clone(), member);
        state.assign();
        let presence = Presence { hub: self.0.clone(), id, session };
        Ok(Response::new(Box::pin(WatchStream::new(assignments).map(move |assignment| {
            let _lives_with_the_stream = &presence;
            Ok(assignment)
        }))))
    }

    async fn take_job(&self, request: Request<Shift>) -> Reply<Items<v1::Chunk>> {
        let (shift, mut state) = (request.get_ref(), self.0.restored()?);
        if state.running(&shift.job_id)?.0.stopping {
            return Err(Status::failed_precondition("that job is stopping"));
        }
        state.attend(shift)?;
        self.0.announce();
        chunks(Some(&state.running(&shift.job_id)?.0.spec))
    }

    async fn leave_job(&self, request: Request<Shift>) -> Reply<Done> {
        let mut state = self.0.restored()?;
        state.measure();
        if let Ok(member) = state.attend(request.get_ref()) {
            member.work = None;
            self.0.announce();
        }
        Ok(Response::new(Done {}))
    }

    async fn report_search(
        &self,
        request: Request<v1::ReportSearchRequest>,
    ) -> Reply<v1::ReportSearchResponse> {
        let v1::ReportSearchRequest { shift, progress, sentences, cursor, closest } =
            request.into_inner();
        let shift = shift.unwrap_or_default();
        check_measures([closest.as_ref().map(|closest| closest.residual)])?;
        let is_closer = |record: &Record, new: &v1::Closest| {
            let held = record.closest.as_ref();
            record.front.is_empty() && held.is_none_or(|held| new.residual < held.residual)
        };
        let (job, closest) = {
            let mut state = self.0.restored()?;
            let (active, record) = state.running(&shift.job_id)?;
            (active.job.clone(), closest.filter(|new| is_closer(record, new)))
        };
        check_sentences(&job, &sentences)?;
        if let Some(text) = closest.as_ref().map(|closest| closest.formula.clone()) {
            blocking(move || judge::parse(&text)).await?;
        }

        let mut state = self.0.state();
        let was_waiting = state.running(&shift.job_id)?.0.clock.is_none();
        state.note_search(&shift, progress.unwrap_or_default())?;
        if was_waiting {
            self.0.announce();
        }
        let pause_milliseconds = state.members.len().max(SHORTEST_PAUSE_MILLISECONDS) as u32;
        let (_, record) = state.running(&shift.job_id)?;
        if let Some(closest) = closest.filter(|new| is_closer(record, new)) {
            record.closest = Some(closest);
        }
        record.sentences.add(&shift.member_id, sentences);
        let (sentences, cursor) = record.sentences.since(&shift.member_id, cursor);
        Ok(Response::new(v1::ReportSearchResponse { sentences, cursor, pause_milliseconds }))
    }

    async fn report_training(&self, request: Request<v1::ReportTrainingRequest>) -> Reply<Done> {
        let v1::ReportTrainingRequest { shift, progress } = request.into_inner();
        self.0
            .restored()?
            .note_training(&shift.unwrap_or_default(), progress.unwrap_or_default())?;
        Ok(Response::new(Done {}))
    }

    async fn submit_formula(
        &self,
        request: Request<v1::SubmitFormulaRequest>,
    ) -> Reply<v1::Verdict> {
        whole(judge::submit(self.0.clone(), request.into_inner())).await.map(Response::new)
    }

    async fn save_weights(&self, mut request: Request<Streaming<v1::Chunk>>) -> Reply<Done> {
        let weights = Payload::receive(request.get_mut()).await?;
        let weights = weights.ok_or_else(|| Status::invalid_argument("no weights were sent"))?;
        whole(save_weights(self.0.clone(), weights)).await.map(Response::new)
    }
}

async fn save_weights(hub: Arc<Hub>, weights: Payload) -> Result<Done, Status> {
    let (id, version) = (weights.job_id().to_owned(), weights.version());
    let (index, job) = {
        let mut state = hub.restored()?;
        let (active, _) = state.running(&id)?;
        (active.index, active.job.clone())
    };
    let bytes = weights.bytes().clone();
    blocking(move || submission::check_weights(&job, &bytes)).await?;
    let writer = hub.writer().await;
    // Version 0 is what the job began with, and a learner that was replaced may hand in weights
    // older than its successor's.
    if version > 0 && hub.state().records[index].stored_weights <= Some(version) {
        let large = vec![(store::weights_key(&id), weights.bytes().clone())];
        writer.update(index, large, |record| record.stored_weights = Some(version)).await?;
        if let Ok((active, _)) = hub.state().running(&id) {
            active.weights = Some(weights);
        }
    }
    Ok(Done {})
}
