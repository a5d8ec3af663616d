//! Turns the terms of a cheap plan into trajectories for the learner.

use grl_gramformer::{Fate, Step, Trajectory};
use rand::seq::IndexedRandom;

use super::derivation::Deriver;
use super::features::{FIRST, choices, context};
use super::plan::Plan;

/// A trial that adds more terms than this is hopeless, and by how much does not matter.
const WORST: i32 = 12;

/// Of `count` terms. The few large ones decide most, so they are drawn more often than the others.
pub fn trajectories(plan: &mut Plan, count: usize, deriver: &mut Deriver) -> Vec<Trajectory> {
    let lattice = deriver.lattice.clone();
    let open = Vec::from_iter(plan.sites().filter(|&site| !lattice.sites[site].merges.is_empty()));
    let levels =
        Vec::from_iter(open.chunk_by(|&a, &b| lattice.sites[a].nodes == lattice.sites[b].nodes));
    let weight = |level: &&[usize]| (level.len() as f32).sqrt();
    let mut draw = |_| {
        let level = levels.choose_weighted(&mut deriver.rng, weight).ok()?;
        trajectory(plan, *level.choose(&mut deriver.rng)?, deriver)
    };
    (0..count).filter_map(&mut draw).collect()
}

fn trajectory(plan: &mut Plan, at: usize, deriver: &mut Deriver) -> Option<Trajectory> {
    let lattice = deriver.lattice.clone();
    let (site, apart, contexts) = (&lattice.sites[at], plan.apart[at], plan.contexts(&lattice, at));
    let tried = deriver.vary(at, &contexts, apart).map_or(apart, |variation| variation.apart);
    let outcome = plan.trial(at, tried, deriver).min(WORST);
    let choices = choices(&lattice, site, deriver.priors.lean().hub);
    let step = |((merge, choice), reopened): ((&super::lattice::Merge, _), u8)| {
        // In a first derivation, this term and those after it are not subtracted yet.
        let later = lattice.sites[merge.site].parents.iter();
        let later = later.filter(|it| it.site >= at && plan.apart[it.site] & it.pair == 0);
        let rest = later.fold(plan.coefficients[merge.site], |sum, it| {
            sum.wrapping_add(plan.coefficients[it.site])
        });
        let fate = match apart & merge.pair != 0 {
            true => Fate::Taken,
            false if deriver.allows(at, apart | merge.pair) => Fate::Left,
            false => Fate::Crowded,
        };
        Step {
            choice,
            contexts: [FIRST + context(rest, plan.coefficients[at]), reopened],
            fate,
            trial: i8::from(tried & merge.pair != 0) - i8::from(apart & merge.pair != 0),
        }
    };
    let steps = site.merges.iter().zip(choices).zip(contexts).map(step).collect();
    Trajectory::new(steps, outcome as f32).ok()
}
