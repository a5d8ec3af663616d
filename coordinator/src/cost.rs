//! The one cost that a job or a record is about, as pages and terminals show it.

use grl_catalogue::{Entry, Source};
use grl_formula::CostModel;
use grl_proto::v1::{Descent, FrontEntry, Job};

pub fn cost_of(entry: &FrontEntry, model: CostModel) -> u64 {
    model.select([entry.dense_products, entry.paper_products, entry.terms])
}

/// Of the job's best formula, if it has one.
pub fn best_cost(job: &Job, model: CostModel) -> Option<u64> {
    model.select([job.dense_products, job.paper_products, job.terms])
}

/// Such as `33 terms`.
pub fn with_unit(cost: u64, model: CostModel) -> String {
    let unit = model.select(["dense product", "product", "term"]);
    format!("{cost} {unit}{}", if cost == 1 { "" } else { "s" })
}

/// The catalogue's formulae for a job's target.
pub fn catalogued(job: &Job, model: CostModel) -> Vec<Entry> {
    let (mut entries, target) = (grl_catalogue::all_entries(model), job.target.parse().ok());
    entries.retain(|entry| Some(entry.target) == target && entry.directed == job.directed);
    entries
}

/// Costs to hold a job's against, with their names: the best published formula's, and that of grl's own.
pub fn baselines(job: &Job, model: CostModel) -> Vec<(&'static str, u64)> {
    let entries = catalogued(job, model);
    let best = |(name, is_ours)| {
        let entries = entries.iter().filter(|entry| (entry.source == Source::Grl) == is_ours);
        Some((name, entries.map(|entry| entry.formula().costs().of(model) as u64).min()?))
    };
    [("published", false), ("catalogue", true)].into_iter().filter_map(best).collect()
}

/// The job's time when it came to the cost that it has now.
pub fn reached_at(descent: &Descent) -> Option<f64> {
    let now = descent.improvements.last()?.cost;
    Some(descent.improvements.iter().rev().take_while(|it| it.cost == now).last()?.seconds)
}

/// The cost at a moment of the job, or that of its first formula if that came later.
pub fn cost_at(descent: &Descent, seconds: f64) -> Option<u64> {
    let before = descent.improvements.partition_point(|it| it.seconds <= seconds);
    Some(descent.improvements.get(before.saturating_sub(1))?.cost)
}

/// What the last doubling of a job's time has brought, which is the best guide to the next.
pub fn trend(descent: &Descent, seconds: f64) -> Option<String> {
    let (then, now) = (cost_at(descent, seconds / 2.0)?, descent.improvements.last()?.cost);
    let gain = match then.saturating_sub(now) {
        0 => "nothing".into(),
        gain => with_unit(gain, descent.cost.parse().ok()?),
    };
    Some(format!("The second half of the time has saved {gain}."))
}

#[cfg(test)]
mod tests {
    use grl_proto::v1::Improvement;

    use super::*;

    #[test]
    fn a_win_on_a_tie_is_no_fall_of_the_cost() {
        let step = |(seconds, cost)| Improvement { seconds, cost, breaks_record: false };
        let improvements = [(1.0, 50), (3.0, 40), (6.0, 39), (9.0, 39)].map(step).into();
        let descent = Descent { cost: "terms".into(), improvements, ..Descent::default() };
        assert_eq!(reached_at(&descent), Some(6.0));
        assert!(trend(&descent, 10.0).unwrap().ends_with("saved 1 term."));
        assert!(trend(&descent, 12.0).unwrap().ends_with("saved nothing."));
        assert_eq!(trend(&Descent::default(), 1.0), None);
    }
}
