//! Lowering a cost in this process, for the commands that keep no run directory.

use std::num::NonZeroU32;
use std::time::Duration;

use grl_formula::{CostModel, Formula};
use grl_job::{Goal, Spec, Strategy};
use grl_proto::v1::{Improvement, Job};
use tokio_util::sync::CancellationToken;

use super::follow::Audience;
use super::local::{self, Machine};
use super::plan::SearchPlan;
use crate::failure::Failure;

/// What came of a job with a cost.
pub struct Descended {
    /// The best one, which is proved. There is none only if the job was stopped at once.
    pub formula: Option<Formula>,
    pub improvements: Vec<Improvement>,
    pub job: Job,
}

/// The default job that lowers a cost of `start`.
pub fn spec(start: &Formula, directed: bool, cost: CostModel) -> Spec {
    let mut spec = Spec::new(Goal::start_formula(), directed, Strategy::Pool);
    (spec.cost, spec.start_from) = (Some(cost), Some(start.to_string()));
    spec
}

/// Runs a job until its time limit, or until `stop` is cancelled. `weights` replace the shipped ones.
pub async fn run(
    spec: Spec,
    weights: Option<Vec<u8>>,
    time_limit: Duration,
    threads: NonZeroU32,
    audience: &mut impl Audience,
    stop: &CancellationToken,
) -> Result<Descended, Failure> {
    let plan = SearchPlan::of_spec(spec, weights.unwrap_or_default(), time_limit)?;
    let scratch = local::scratch_folder()?;
    let machine = Machine { is_scratch: true, ..Machine::new(threads) };
    let summary = local::search(&plan, scratch.path(), machine, audience, stop).await?;
    let formula = summary.front.first().map(|best| Formula::parse(&best.entry.formula));
    Ok(Descended {
        formula: formula.transpose().map_err(Failure::environment)?,
        improvements: summary.descent.unwrap_or_default().improvements,
        job: summary.job,
    })
}
