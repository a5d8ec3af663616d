//! How a job has lowered its cost, for a terminal.

use grl_coordinator::cost::{baselines, cost_at, trend, with_unit};

use super::progress::abbreviate;
use super::screen::{Sacrifice, Screen, cells};
use crate::summary::Summary;

/// How often the job's time is halved for the table.
const HALVINGS: i32 = 7;

/// In characters, for the greatest cost.
const BAR: f64 = 40.0;

/// The cost at each doubling of the time, and then the learner and the actors. `None` until a job
/// with a cost has a formula.
pub fn describe(summary: &Summary, screen: Screen) -> Option<String> {
    let (job, descent, model) = (&summary.job, summary.descent.as_ref()?, summary.cost()?);
    let first = descent.improvements.first()?;
    let halved = (0..HALVINGS).rev().map(|times| job.seconds / 2f64.powi(times));
    let mut points = vec![(first.seconds, first.cost, first.breaks_record)];
    for seconds in halved.filter(|&seconds| seconds > first.seconds) {
        points.push((seconds, cost_at(descent, seconds)?, false));
    }
    let records = descent.improvements[1..].iter().filter(|it| it.breaks_record);
    points.extend(records.rev().take(HALVINGS as usize).map(|it| (it.seconds, it.cost, true)));
    points.sort_by(|a, b| a.0.total_cmp(&b.0));

    let timed = |(seconds, cost, is_record)| (format!("{seconds:.1} s"), cost, is_record);
    let known = baselines(job, model).into_iter().map(|(name, cost)| (name.into(), cost, false));
    let lines: Vec<(String, u64, bool)> = points.into_iter().map(timed).chain(known).collect();
    let greatest = lines.iter().map(|line| line.1).max()?.max(1) as f64;
    let mut rows = vec![["TIME", "COST", "", " "].map(String::from).to_vec()];
    rows.extend(lines.into_iter().map(|(when, cost, is_record)| {
        let bar = "█".repeat((BAR * cost as f64 / greatest).round() as usize);
        let mark = if is_record { "the record fell" } else { "" };
        vec![when, with_unit(cost, model), bar, mark.into()]
    }));
    let mut text = screen.table(&rows, &[Sacrifice::Drop("")]);

    let mut paragraph = trend(descent, job.seconds)?;
    if let Some(loss) = job.loss {
        paragraph += &format!(
            " The learner has taken {} steps, and its loss is {loss:.3}. Actors have version {} of the weights.",
            job.learner_steps, job.weights_version
        );
    }
    text += &screen.wrap(&paragraph);

    let total: f64 = descent.actors.iter().map(|actor| actor.evaluations as f64).sum();
    let shares = descent.actors.iter().map(|actor| {
        let evaluations = actor.evaluations as f64;
        let share = format!("{:.0}%", 100.0 * evaluations / total.max(1.0));
        [actor.id.clone(), share, abbreviate(evaluations), actor.improvements.to_string()]
    });
    let rows = cells("ACTOR SHARE EVALUATIONS IMPROVEMENTS", shares);
    if rows.len() > 1 {
        text += &format!("\n{}", screen.table(&rows, &[Sacrifice::Drop("EVALUATIONS")]));
    }
    Some(text)
}
