//! From flags to checked jobs, before anything starts.

use std::path::Path;
use std::time::Duration;

use grl_gramformer::Gramformer;
use grl_job::{Job, Policy, Spec};
use grl_proto::v1::{self, SubmitJobRequest};
use sha2::{Digest, Sha256};

use super::config::Config;
use super::goal::{check_expressible, curriculum};
use super::search_flags::SearchFlags;
use crate::failure::Failure;

/// Leaves room for the largest data target in one submission.
const MAX_WEIGHTS_BYTES: u64 = 256 << 20;

/// What a user asked for: one job, with those of its curriculum before it.
pub struct SearchPlan {
    /// The last of the jobs.
    pub job: Job,
    /// The configuration that describes it.
    pub resolved: String,
    /// Nameless, each with its target.
    requests: Vec<(String, SubmitJobRequest)>,
    chosen: Vec<String>,
    /// The flag that gives the first job its weights, if one does.
    weights_flag: Option<&'static str>,
}

/// One job, as it is sent to a coordinator.
pub struct Order {
    pub request: SubmitJobRequest,
    /// The settings that are not defaults.
    pub chosen: Vec<String>,
}

const INIT_WEIGHTS: &str = "--init-weights";

fn check_network(spec: &Spec, flag: &str) -> Result<(), Failure> {
    match spec.policy {
        Policy::Gramformer => Ok(()),
        policy => {
            Err(Failure::Input(format!("--policy {policy} has no network, so {flag} has no use")))
        }
    }
}

fn request(spec: &Spec, time_limit: Duration, keep_going: bool) -> (String, SubmitJobRequest) {
    let request = SubmitJobRequest {
        spec: serde_json::to_string(spec).expect("a spec is JSON"),
        time_limit_seconds: time_limit.as_secs_f64(),
        keep_going,
        ..SubmitJobRequest::default()
    };
    (spec.goal.to_string(), request)
}

impl SearchPlan {
    /// One job that no flags describe, and that nobody will resume.
    pub fn of_spec(spec: Spec, weights: Vec<u8>, time_limit: Duration) -> Result<Self, Failure> {
        let job = Job::new(spec).map_err(Failure::input)?;
        check_expressible(&job)?;
        let mut request = request(job.spec(), time_limit, false);
        request.1.initial_weights = weights.into();
        let (resolved, chosen, weights_flag) = Default::default();
        Ok(Self { job, resolved, requests: vec![request], chosen, weights_flag })
    }

    pub fn new(flags: &SearchFlags, config: &Config) -> Result<Self, Failure> {
        let job = Job::new(flags.spec(config)?).map_err(|error| config.blame(error))?;
        let spec = job.spec();
        check_expressible(&job)?;
        for (flag, is_given) in [("--curriculum", flags.curriculum), ("--frozen", flags.frozen)] {
            if is_given {
                check_network(spec, flag)?;
            }
        }
        if flags.curriculum && spec.training.frozen {
            return Err(Failure::input(
                "--curriculum passes on what is learnt, and --frozen learns nothing",
            ));
        }
        let request = |spec: &Spec, keep_going| request(spec, flags.time_limit(), keep_going);
        let lessons = if flags.curriculum { curriculum(&job)? } else { Vec::new() };
        let mut requests: Vec<_> = lessons.iter().map(|spec| request(spec, false)).collect();
        requests.push(request(spec, flags.keep_going));
        let (resolved, chosen) = (flags.resolved(spec), flags.chosen(config, spec));
        let mut plan = Self { job: job.clone(), resolved, requests, chosen, weights_flag: None };
        if let Some(path) = &flags.init_weights {
            plan.first_for_weights(INIT_WEIGHTS)?.initial_weights =
                read_weights(path, &job)?.into();
        }
        if flags.untrained {
            let model = Gramformer::new(job.automaton(), spec.model, spec.seed);
            let weights = model.map_err(Failure::input)?.to_bytes();
            plan.first_for_weights("--untrained")?.initial_weights = weights.into();
        }
        Ok(plan)
    }

    /// Makes the first job wait for another on the same coordinator, and start from its weights.
    pub fn take_weights_from(&mut self, job: &str) -> Result<(), Failure> {
        self.first_for_weights("--weights-from")?.weights_from = job.into();
        Ok(())
    }

    fn first_for_weights(&mut self, flag: &'static str) -> Result<&mut SubmitJobRequest, Failure> {
        check_network(self.job.spec(), flag)?;
        match self.weights_flag.replace(flag) {
            Some(other) => Err(Failure::Input(format!(
                "{other} and {flag} each name the first weights; give only one"
            ))),
            None => Ok(&mut self.requests[0].1),
        }
    }

    /// Warns if the coordinator has not accepted the formula whose cost was to be lowered.
    pub fn check_start(&self, submitted: &v1::Job) {
        let spec = self.job.spec();
        if spec.cost.is_some() && spec.start_from.is_some() && submitted.terms.is_none() {
            tracing::warn!("the formula to start from is not exact, so it only starts the pool");
        }
    }

    /// Two plans with the same one are the same job. The time limit and `--keep-going` may differ.
    /// It covers every default too, so only the coordinator can tell that two others are.
    pub fn fingerprint(&self) -> String {
        let mut hash = Sha256::new();
        for (_, request) in &self.requests {
            hash.update(&request.spec);
            hash.update(&request.initial_weights);
        }
        hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The submissions in order. The last is called `name`.
    pub fn orders(&self, name: &str, resume: bool, lockstep: bool) -> Vec<Order> {
        let mut previous = None;
        let mut orders = Vec::new();
        for (index, (target, request)) in self.requests.iter().enumerate() {
            let is_last = index + 1 == self.requests.len();
            let name = if is_last { name.to_owned() } else { format!("{name}/{target}") };
            let weights_from =
                previous.replace(name.clone()).unwrap_or_else(|| request.weights_from.clone());
            let request =
                SubmitJobRequest { name, weights_from, resume, lockstep, ..request.clone() };
            let mut chosen = self.chosen.clone();
            if index == 0 && self.weights_flag == Some(INIT_WEIGHTS) {
                chosen.push("weights".into());
            }
            orders.push(Order { request, chosen });
        }
        orders
    }
}

pub fn read_weights(path: &Path, job: &Job) -> Result<Vec<u8>, Failure> {
    let bytes = grl_text::read_bytes(path, MAX_WEIGHTS_BYTES).map_err(Failure::input)?;
    Gramformer::from_bytes(job.automaton(), &bytes)
        .map_err(|why| Failure::Input(format!("{}: {why}", path.display())))?;
    Ok(bytes)
}
