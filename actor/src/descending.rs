//! The loop around one search for a cheaper formula, in the second phase of a job.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use grl_descent::{Game, Policy, Problem};
use grl_formula::{CostModel, Formula};
use grl_gramformer::Gramformer;
use grl_job::Job;
use grl_proto::Error;
use grl_proto::v1::SearchProgress;

use crate::claims::{Claims, Ruling};
use crate::searching::Shared;

/// New weights void all the advice that a search has worked out, which costs it up to a tenth of a
/// second for each hub. So it keeps each version for this long, or for as long as it has searched.
const WEIGHTS_LAST: Duration = Duration::from_secs(1);

/// `None`, with a warning, if nothing can be done with the formula.
pub(crate) fn problem(job: &Job, model: CostModel, best: &str) -> Option<Problem> {
    let best = Formula::parse(best).inspect_err(|cause| give_up(cause)).ok()?;
    Problem::new(best, job.spec().directed, model).inspect_err(|cause| give_up(cause)).ok()
}

fn give_up(cause: &dyn std::error::Error) {
    tracing::warn!("cannot search for a cheaper formula: {cause}");
}

/// Searches until the task ends, then hands in its best formula. `seat` is its place in the reports.
pub(crate) fn run(
    shared: &Shared,
    problem: &Problem,
    [index, seat]: [usize; 2],
) -> Result<(), Error> {
    let Shared { task, reports, crew, exchange, runtime } = shared;
    let spec = task.job.spec();
    let has_network = spec.policy == grl_job::Policy::Gramformer;
    let (mut weights, mut best) = (exchange.weights(), task.best.clone());
    let mut progress = SearchProgress::default();
    let policy = match (spec.policy, weights.borrow_and_update().clone()) {
        (grl_job::Policy::Rule, _) => Policy::Rule,
        (grl_job::Policy::Gramformer, Some(weights)) => {
            progress.weights_version = weights.version;
            Policy::from(&*weights.model)
        }
        _ => shipped(&task.job).as_ref().map_or(Policy::Uniform, Policy::from),
    };
    // With the formula in it, a job that resumes does not repeat itself.
    let mut seed = DefaultHasher::new();
    (spec.seed, task.assignment.borrow().first_stream, index, best.borrow().clone())
        .hash(&mut seed);

    let mut claims = Claims::new(task, reports, runtime);
    let (start, mut next_weights, mut seen) = (Instant::now(), WEIGHTS_LAST, 0);
    let mut outcome = Ok(());
    let mut attend = |game: &mut dyn Game| {
        if start.elapsed() > next_weights
            && has_network
            && weights.has_changed().unwrap_or(false)
            && let Some(newest) = { weights.borrow_and_update().clone() }
            && newest.version != progress.weights_version
        {
            game.set_policy(Policy::from(&*newest.model));
            progress.weights_version = newest.version;
            let now = start.elapsed();
            next_weights = now + WEIGHTS_LAST.max(now);
        }
        game.draft().into_iter().for_each(|draft| crew.pin_draft(draft));
        crew.drafts_since(&mut seen).iter().for_each(|draft| game.hear(draft));
        if best.has_changed().unwrap_or(false)
            && let Some(text) = { best.borrow_and_update().clone() }
            && let Ok(formula) = Formula::parse(&text)
        {
            game.go_on_from(&formula);
        }
        if task.job.learns() {
            exchange.trajectories.send(game.trajectories(spec.training.lesson_rate));
        }
        progress.evaluations = game.steps();
        reports.leave_progress(seat, progress);

        let is_over = task.ended.is_cancelled();
        if is_over || claims.is_idle() {
            claims.add(game.improvement(), Vec::new());
        }
        match claims.settle(Duration::ZERO) {
            Ok(Ruling::Stop) => false,
            // The job may have had a formula as good in the meantime.
            Ok(Ruling::GoOn | Ruling::Refuted(_)) => !is_over,
            Err(error) => {
                outcome = Err(error);
                false
            }
        }
    };
    if let Err(cause) = problem.lower(policy, seed.finish(), &mut attend) {
        give_up(&cause);
        runtime.block_on(task.ended.cancelled());
    }
    outcome?;
    while !matches!(claims.settle(Duration::MAX)?, Ruling::GoOn) {}
    Ok(())
}

fn shipped(job: &Job) -> Option<Gramformer> {
    Gramformer::from_bytes(job.automaton(), job.shipped_weights()?).ok()
}
