//! Following submitted jobs to their end, and telling the user how they ended.

use std::time::{Duration, Instant};

use grl_gramformer::Gramformer;
use grl_job::Policy;
use grl_proto::v1::{Job, State};

use super::client::Client;
use super::flags::Common;
use super::plan::Plan;
use super::progress::{Progress, abbreviate};
use super::{one_line, to_json};
use crate::failure::{Answer, Failure, Outcome, print};
use crate::run_directory::{RunDirectory, Summary};

pub struct Follower<'a> {
    pub client: &'a Client,
    pub plan: &'a Plan,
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
    pub async fn wait(&mut self, common: &Common, patience: Duration) -> Result<(), Failure> {
        if self.main_job().state().has_ended() {
            return Ok(());
        }
        let (client, main) = (self.client, self.main_job().id.clone());
        let mut progress = Progress::new(common);
        let mut attended = Instant::now();
        let mut summary = Summary::default();
        let mut samples = 0;
        let mut see = async |job: &Job| {
            progress.show(job);
            if job.state() != State::Running || job.actors > 0 {
                attended = Instant::now();
            } else if attended.elapsed() > patience {
                return Err(Failure::Environment(format!(
                    "job {} has had no actor for {} s, and stays in the queue; start `grl actor`",
                    job.id,
                    patience.as_secs()
                )));
            }
            let Some(directory) = self.directory.as_mut().filter(|_| job.id == main) else {
                return Ok(());
            };
            if job.state() == State::Running {
                let history = client.history(&main, samples).await?;
                directory.add_metrics(&history)?;
                samples += history.len();
            }
            // Without --keep-going the end is near, and these writes would only delay it.
            if job.state() == State::Running && job.keep_going {
                let front = client.front(&main).await?;
                if front.entries != summary.front {
                    summary = Summary::new(job.clone(), front, Vec::new());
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

    /// Prints the result first, so that a full disk cannot hide it, and then saves it.
    pub async fn conclude(&self, json: bool) -> Outcome {
        let mut jobs = Vec::new();
        for job in &self.jobs {
            jobs.push(self.client.job(&job.id).await?);
        }
        let job = jobs.pop().expect("a plan has a job");
        let front = self.client.front(&job.id).await?;
        let summary = Summary::new(job, front, jobs);
        match summary.front.first() {
            _ if json => print(to_json(&summary))?,
            Some(best) => print(summary.formula_file(best))?,
            None => {}
        }
        if let Some(directory) = &self.directory {
            directory.save_results(&summary)?;
            directory.save_metrics(&self.client.history(&summary.job.id, 0).await?)?;
            self.save_weights(directory).await?;
            crate::report::save(directory.path(), None)?;
        }
        tracing::info!("{}", describe(&summary.job));
        Ok(if summary.front.is_empty() { Answer::No } else { Answer::Yes })
    }

    async fn save_weights(&self, directory: &RunDirectory) -> Result<(), Failure> {
        let (job, spec) = (&self.plan.job, self.plan.job.spec());
        if spec.policy != Policy::Gramformer {
            return Ok(());
        }
        match self.client.weights(&self.main_job().id).await? {
            Some(weights) => directory.save_weights(weights.bytes()),
            // The job ended before any training, with the weights that it began with.
            None => {
                let model = Gramformer::new(job.automaton(), spec.model, spec.seed);
                directory.save_weights(&model.map_err(Failure::input)?.to_bytes())
            }
        }
    }
}

fn describe(job: &Job) -> String {
    let target = one_line(&job.target);
    let evaluations = abbreviate(job.evaluations as f64);
    let effort = format!("{:.2} s and {evaluations} evaluations", job.seconds);
    match (job.terms, job.residual) {
        (Some(_), _) => format!("{target}: {}, after {effort}", job.status()),
        (None, Some(residual)) => {
            format!("{target}: no exact formula in {effort}; the residual is {residual:.1e}")
        }
        (None, None) => format!("{target}: no exact formula in {effort}"),
    }
}
