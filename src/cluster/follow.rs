//! Following submitted jobs to their end, and saving their results.

use std::time::{Duration, Instant};

use grl_gramformer::Gramformer;
use grl_job::Policy;
use grl_proto::v1::{Job, Member, Role, State};

use super::client::{Client, costs};
use super::one_line;
use super::plan::SearchPlan;
use super::progress::Progress;
use crate::failure::Failure;
use crate::run_directory::RunDirectory;
use crate::summary::Summary;

/// Whoever waits for a search. `()` takes no notice of anything.
pub trait Audience {
    /// Each change of each job.
    fn progress(&mut self, _job: &Job) {}

    /// Comes before the result is saved, so that a full disk cannot hide it.
    fn result(&mut self, _summary: &Summary) -> Result<(), Failure> {
        Ok(())
    }
}

impl Audience for () {}

impl Audience for Progress {
    fn progress(&mut self, job: &Job) {
        self.show(job);
    }
}

/// Whether a search ran to its end and has a formula, so that there is nothing to resume.
pub fn is_settled(summary: &Summary) -> bool {
    !summary.front.is_empty() && summary.job.state() == State::Finished
}

pub struct Follower<'a> {
    pub client: &'a Client,
    pub plan: &'a SearchPlan,
    pub directory: Option<RunDirectory>,
    /// As they were submitted; the last is the one that was asked for.
    pub jobs: Vec<Job>,
}

/// Refuses to replace results of which the coordinator knows nothing.
pub async fn check_known(client: &Client, directory: &RunDirectory) -> Result<(), Failure> {
    match directory.solved_job()? {
        Some(id) if !client.knows(&id).await? => Err(Failure::Input(format!(
            "{} holds the results of job {}, which ran on another store; choose another --out",
            directory.path().display(),
            one_line(&id)
        ))),
        _ => Ok(()),
    }
}

impl Follower<'_> {
    pub fn main_job(&self) -> &Job {
        self.jobs.last().expect("a plan has a job")
    }

    /// Shows progress and keeps the directory fresh. `patience` bounds the wait for an actor.
    pub async fn watch(
        &mut self,
        audience: &mut impl Audience,
        patience: Duration,
    ) -> Result<(), Failure> {
        if self.main_job().state().has_ended() {
            return Ok(());
        }
        let (client, main) = (self.client, self.main_job().id.clone());
        let mut attended = Instant::now();
        let mut summary = Summary::default();
        let mut samples = 0;
        let lowers_cost = self.plan.job.cost().is_some();
        let mut see = async |job: &Job| {
            audience.progress(job);
            if job.state() != State::Running || job.actors > 0 {
                attended = Instant::now();
            } else if attended.elapsed() > patience {
                // Actors that are busy with other jobs will come to this one in their turn.
                let is_at_work = |it: &Member| it.role() == Role::Actor && !it.job_id.is_empty();
                if !client.members().await?.iter().any(is_at_work) {
                    return Err(Failure::Environment(format!(
                        "job {} has had no actor for {} s, and stays in the queue; start `grl actor`",
                        job.id,
                        patience.as_secs()
                    )));
                }
                attended = Instant::now();
            }
            let Some(directory) = self.directory.as_mut().filter(|_| job.id == main) else {
                return Ok(());
            };
            if job.state() == State::Running {
                let history = client.history(&main, samples).await?;
                directory.add_metrics(&history)?;
                samples += history.len();
            }
            // Otherwise the end is near, and these writes would only delay it.
            let goes_on = job.keep_going || (lowers_cost && costs(job) != costs(&summary.job));
            if job.state() == State::Running && goes_on {
                let now = client.summary(&main, Vec::new()).await?;
                if now.front != summary.front {
                    summary = now;
                    directory.save_results(&summary)?;
                }
            }
            Ok(())
        };
        for job in &self.jobs {
            client.watch(&job.id, &mut see).await?;
        }
        Ok(())
    }

    /// The jobs as they stand now.
    pub async fn summarize(&self) -> Result<Summary, Failure> {
        let mut curriculum = Vec::new();
        for job in &self.jobs[..self.jobs.len() - 1] {
            curriculum.push(self.client.job(&job.id).await?);
        }
        Ok(self.client.summary(&self.main_job().id, curriculum).await?)
    }

    /// Writes everything that belongs in the run directory, if there is one.
    pub async fn save(&self, summary: &Summary) -> Result<(), Failure> {
        let Some(directory) = &self.directory else { return Ok(()) };
        directory.save_results(summary)?;
        directory.save_metrics(&self.client.history(&summary.job.id, 0).await?)?;
        self.save_weights(directory).await?;
        crate::report::save(directory.path(), None).map(drop)
    }

    async fn save_weights(&self, directory: &RunDirectory) -> Result<(), Failure> {
        let (job, spec) = (&self.plan.job, self.plan.job.spec());
        if spec.policy != Policy::Gramformer {
            return Ok(());
        }
        match (self.client.weights(&self.main_job().id).await?, job.shipped_weights()) {
            (Some(weights), _) => directory.save_weights(weights.bytes()),
            // The job ended before any training, with the weights that it began with.
            (None, Some(shipped)) => directory.save_weights(shipped),
            (None, None) => {
                let model = Gramformer::new(job.automaton(), spec.model, spec.seed);
                directory.save_weights(&model.map_err(Failure::input)?.to_bytes())
            }
        }
    }
}
