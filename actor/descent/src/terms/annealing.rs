//! Polishes some terms of a plan, at first also by way of dearer plans.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::derivation::Deriver;
use super::plan::Plan;
use crate::tuning::Tuning;

/// A term with this many nodes fewer than the largest decides little.
const DEEP: usize = 3;

/// The sites whose terms are varied. Those that come to need a term join them.
pub struct Region {
    sites: Vec<usize>,
    is_inside: Vec<bool>,
}

impl Region {
    pub fn whole(plan: &Plan) -> Self {
        let count = plan.coefficients.len();
        Self { sites: (0..count).collect(), is_inside: vec![true; count] }
    }

    /// Up to `size` terms that a few merges, up or down, lead to from `centre`.
    pub fn around(centre: usize, size: usize, plan: &Plan, deriver: &mut Deriver) -> Self {
        let mut region =
            Self { sites: Vec::new(), is_inside: vec![false; plan.coefficients.len()] };
        region.add(centre);
        let (sites, rng) = (&deriver.lattice.sites, &mut deriver.rng);
        for _ in 0..30 * size {
            let mut at = region.sites[rng.random_range(0..region.sites.len())];
            let way = rng.random_range(0..3);
            if way != 0 {
                at = sites[at].merges.choose(rng).map_or(at, |merge| merge.site);
            }
            if way != 1 {
                at = sites[at].parents.choose(rng).map_or(at, |merge| merge.site);
            }
            if plan.coefficients[at] != 0 {
                region.add(at);
            }
            if region.sites.len() >= size {
                break;
            }
        }
        region
    }

    /// Adds the sites that have come to need a term since the plan's `logged` first changes.
    pub fn add_births(&mut self, plan: &Plan, logged: usize) {
        let born = plan.old_coefficients[logged..].iter().filter(|old| old.1 == 0);
        born.for_each(|old| self.add(old.0));
    }

    fn add(&mut self, site: usize) {
        if !std::mem::replace(&mut self.is_inside[site], true) {
            self.sites.push(site);
        }
    }

    /// Tries one variation of each term but `held`, and returns how many there were.
    pub fn sweep(
        &mut self,
        plan: &mut Plan,
        temperature: f32,
        held: Option<usize>,
        deriver: &mut Deriver,
        tuning: &Tuning,
    ) -> u64 {
        let mut steps = 0;
        for next in 0..self.sites.len() {
            let site = self.sites[next];
            if plan.coefficients[site] == 0 || held == Some(site) {
                continue;
            }
            steps += 1;
            let depth = deriver.lattice.sites[0].nodes - deriver.lattice.sites[site].nodes;
            if depth >= DEEP && deriver.rng.random::<f32>() < tuning.neglect {
                continue;
            }
            let contexts = plan.contexts(&deriver.lattice, site);
            let Some(variation) = deriver.vary(site, &contexts, plan.apart[site]) else { continue };
            let warmth = [tuning.warmth, tuning.warmth, 1.0, 1.0 / tuning.warmth][depth.min(DEEP)];
            let allowance = allowance(warmth * temperature, &mut deriver.rng);
            let to_come =
                (deriver.lattice.sites[site].nodes - 1).saturating_sub(deriver.lattice.width);
            let is_promising = variation.next_level as f32
                <= allowance + tuning.slack * to_come as f32
                && variation.value <= allowance + tuning.margin;
            let mark = plan.mark();
            let bounds = [plan.cost as f32 + allowance, tuning.slack];
            if is_promising && plan.change(site, variation.apart, bounds, deriver) {
                self.add_births(plan, mark.coefficients);
            }
        }
        steps
    }
}

/// What a change may add to the cost, by the rule of Metropolis.
pub fn allowance(temperature: f32, rng: &mut impl Rng) -> f32 {
    -temperature * (1.0 - rng.random::<f32>()).ln()
}

/// Falls from `hot` to `cold` in equal ratios, as `progress` goes from 0 to 1.
pub fn temperature([hot, cold]: [f32; 2], progress: f32) -> f32 {
    hot * (cold / hot).powf(progress)
}
