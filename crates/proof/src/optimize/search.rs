//! Threshold accepting over the planner's choices.

use std::rc::Rc;

use grl_formula::{Costs, Formula, Rational};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use super::choices::{Choices, Trace};
use super::planner::{Planner, Shared};
use super::{ALL_OPERATORS, Effort};
use crate::anatomy::Anatomy;
use crate::combination::Combination;
use crate::obstacle::Reach;
use crate::table::PatternId;
use crate::{Error, Expansion, Operators, Pattern};

/// The energy of one dense product.
const PRODUCT: usize = 1024;

/// The cheapest formula found for an expansion whose patterns the operators can build.
pub(super) fn run(expansion: &Expansion, directed: bool, effort: Effort) -> Result<Formula, Error> {
    let mut search = Search::new(expansion, directed);
    let patterns = search.off_diagonal.len() + search.diagonal.len();
    // Whichever budget is spent first ends the search.
    let (work, plans) = match effort {
        Effort::Quick => (2_500_000, 20 * patterns),
        Effort::Full => (70_000_000 + 200_000 * patterns.min(1_200), 600 * patterns),
    };
    let start = search.first_plans(work)?;
    let work = work.saturating_sub(search.shared.work);
    // A small problem is better served by several short walks than by a long one.
    let affordable = plans.min(work / (search.shared.work / search.plans));
    let walks = (affordable / (20 * patterns + 1)).clamp(1, 10);
    let mut best = start.clone();
    for _ in 0..walks {
        let explored =
            search.walk(start.clone(), Phase::Explore, work / walks / 8 * 7, plans / walks);
        let polished = search.walk(explored, Phase::Polish, work / walks / 8, plans / walks / 2);
        best = best.or_cheaper(&polished);
    }
    Ok(Rc::unwrap_or_clone(best.formula))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Looks for fewer products, at first also by way of dearer plans.
    Explore,
    /// Looks for fewer terms.
    Polish,
}

#[derive(Clone)]
struct Plan {
    choices: Choices,
    trace: Trace,
    formula: Rc<Formula>,
    costs: Costs,
}

impl Plan {
    fn or_cheaper(self, other: &Self) -> Self {
        let key = |plan: &Self| (plan.costs.rank(), plan.formula.nodes().len());
        if key(other) < key(&self) { other.clone() } else { self }
    }
}

struct Search {
    shared: Shared,
    off_diagonal: Combination,
    diagonal: Combination,
    rng: Xoshiro256PlusPlus,
    plans: usize,
}

impl Search {
    fn new(expansion: &Expansion, directed: bool) -> Self {
        let mut anatomy = Anatomy::new(directed);
        let mut intern = |terms: &[(Pattern, Rational)]| {
            let terms = terms.iter().cloned();
            terms.map(|(pattern, c)| (anatomy.table.intern(pattern), c.into())).collect()
        };
        let (off_diagonal, diagonal) =
            (intern(expansion.off_diagonal()), intern(expansion.diagonal()));
        let with_bridges = Reach::new(ALL_OPERATORS);
        let without_bridges = Reach::new(Operators { bridge: false, ..ALL_OPERATORS });
        let shared = Shared { anatomy, with_bridges, without_bridges, work: 0 };
        let rng = Xoshiro256PlusPlus::seed_from_u64(0);
        Self { shared, off_diagonal, diagonal, rng, plans: 0 }
    }

    fn plan(&mut self, mut choices: Choices) -> Result<Plan, Error> {
        let table = &mut self.shared.anatomy.table;
        choices.early_links.iter_mut().for_each(|link| *link = table.transpose(*link).min(*link));
        choices.early_links.sort_unstable_by_key(|&link| (table.get(link).nodes, link));
        choices.early_links.dedup();
        let stored = table.stored;

        let mut planner = Planner::new(&mut self.shared, &choices);
        let root = planner.whole(&self.off_diagonal, &self.diagonal);
        let (formula, trace) = (planner.builder.finish(root), planner.trace);
        self.shared.work += 30 * (self.shared.anatomy.table.stored - stored);
        self.plans += 1;

        let formula = Rc::new(formula?);
        Ok(Plan { choices, trace, costs: formula.costs(), formula })
    }

    /// The greedy plan, improved by building first what it had to build anyway, and small links.
    fn first_plans(&mut self, work: usize) -> Result<Plan, Error> {
        let greedy = self.plan(Choices::default())?;
        let mut best = greedy.clone();
        for nodes in 2..=5 {
            if self.shared.work > work {
                break;
            }
            let mut early_links = greedy.trace.built_links.clone();
            for &chain in &greedy.trace.chains {
                early_links.extend(&self.shared.anatomy.factors(chain).links);
            }
            let forced = greedy.trace.built_links.len();
            let small = |link: &mut PatternId| self.shared.anatomy.table.get(*link).nodes > nodes;
            early_links.extract_if(forced.., small).for_each(drop);
            best = best.or_cheaper(&self.plan(Choices { early_links, ..Choices::default() })?);
        }
        Ok(best)
    }

    /// A bridge weighs four products, and a term for every pattern a quarter of one.
    fn energy(&self, Plan { costs, .. }: &Plan) -> usize {
        let patterns = self.off_diagonal.len() + self.diagonal.len() + 1;
        let terms = costs.terms.saturating_mul(PRODUCT / 4) / patterns;
        terms.saturating_add(PRODUCT * (4 * costs.bridges + costs.dense_products))
    }

    /// Walks from plan to plan until either budget is spent, and returns the cheapest it met.
    fn walk(&mut self, mut current: Plan, phase: Phase, work: usize, plans: usize) -> Plan {
        let (begun, mut best) = (self.shared.work, current.clone());
        for step in 0..plans {
            let spent = self.shared.work - begun;
            if spent >= work {
                break;
            }
            let mut choices = current.choices.clone();
            self.mutate(&mut choices, &current.trace, phase);
            while self.rng.random_ratio(3, 10) {
                self.mutate(&mut choices, &current.trace, phase);
            }
            // A plan past the limits of a formula is merely a bad plan.
            let Ok(mut next) = self.plan(choices) else { continue };
            best = best.or_cheaper(&next);
            let progress = (spent as f64 / work as f64).max(step as f64 / plans as f64);
            let heat =
                if phase == Phase::Explore { PRODUCT as f64 * 1.1 * (1.0 - progress) } else { 0.0 };
            let luck: f64 = self.rng.random();
            if self.energy(&next)
                <= self.energy(&current).saturating_add((heat * luck * luck) as usize)
            {
                let asked = next.trace.questions.iter().chain(&next.trace.refinements);
                let asked: FxHashSet<u64> = asked.map(|question| question.0).collect();
                next.choices.answers.retain(|question, _| asked.contains(question));
                current = next;
            }
        }
        best
    }

    /// Changes one choice, unless there is none of the kind drawn.
    fn mutate(&mut self, choices: &mut Choices, trace: &Trace, phase: Phase) -> Option<()> {
        if phase == Phase::Polish && self.rng.random() {
            return self.answer_otherwise(choices, &trace.refinements);
        }
        match self.rng.random_range(0..7) {
            0 => choices.early_links.push(*trace.built_links.choose(&mut self.rng)?),
            1 | 2 => {
                let chain = *trace.chains.choose(&mut self.rng)?;
                choices.early_links.push(self.link_within(chain)?);
            }
            3 | 4 => {
                let gone = *choices.early_links.choose(&mut self.rng)?;
                choices.early_links.retain(|&link| link != gone);
            }
            _ => self.answer_otherwise(choices, &trace.questions)?,
        }
        Some(())
    }

    fn answer_otherwise(
        &mut self,
        choices: &mut Choices,
        questions: &[(u64, usize)],
    ) -> Option<()> {
        let &(question, answers) = questions.choose(&mut self.rng)?;
        let rank = choices.answers.entry(question).or_default();
        *rank = (*rank + self.rng.random_range(1..answers)) % answers;
        Some(())
    }

    /// The link of a chain, or one that the chain is made of.
    fn link_within(&mut self, chain: PatternId) -> Option<PatternId> {
        let anatomy = &mut self.shared.anatomy;
        let mut link = *anatomy.factors(chain).links.first()?;
        while self.rng.random_ratio(1, 2) {
            let cut = *anatomy.cuts(link).choose(&mut self.rng)?;
            let inner = *anatomy.factors(cut.filling).links.choose(&mut self.rng)?;
            if anatomy.table.get(inner).nodes > 2 {
                link = inner;
            }
        }
        Some(link)
    }
}
