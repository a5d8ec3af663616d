//! Threshold accepting over the planner's choices.

use grl_formula::{Costs, Formula, Rational};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use super::choices::{Choices, Trace};
use super::planner::{Planner, Shared};
use super::{ALL_OPERATORS, Effort, rank};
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
    let (work, plans) = match effort {
        Effort::Quick => (4_000_000, 20 * patterns),
        Effort::Full => (100 * 1_000_000 + 300_000 * patterns.min(1_200), 400 * patterns),
    };
    let start = search.first_plans()?;
    // Small problems are better served by several short runs than by a long one.
    let each = search.shared.work / search.plans;
    let runs = (work / each).min(plans) / (40 * patterns + 1);
    let runs = runs.clamp(1, 10);
    let spent = search.shared.work;
    for _ in 0..runs {
        search.anneal(start.clone(), work.saturating_sub(spent) / runs, plans / runs);
    }
    Ok(search.best.expect("the first plans gave a formula").1)
}

#[derive(Clone)]
struct Plan {
    choices: Choices,
    trace: Trace,
    costs: Costs,
}

struct Search {
    shared: Shared,
    off_diagonal: Combination,
    diagonal: Combination,
    rng: Xoshiro256PlusPlus,
    best: Option<(Costs, Formula)>,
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
        Self { shared, off_diagonal, diagonal, rng, best: None, plans: 0 }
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

        let formula = formula?;
        let costs = formula.costs();
        if self.best.as_ref().is_none_or(|(best, shortest)| {
            (rank(costs), formula.nodes().len()) < (rank(*best), shortest.nodes().len())
        }) {
            self.best = Some((costs, formula));
        }
        Ok(Plan { choices, trace, costs })
    }

    /// The greedy plan, improved by building first what it had to build anyway, and small links.
    fn first_plans(&mut self) -> Result<Plan, Error> {
        let greedy = self.plan(Choices::default())?;
        let mut best = greedy.clone();
        for nodes in 2..=5 {
            let mut early_links = greedy.trace.built_links.clone();
            for &chain in &greedy.trace.chains {
                early_links.extend(&self.shared.anatomy.factors(chain).links);
            }
            let forced = greedy.trace.built_links.len();
            let small = |link: &mut PatternId| self.shared.anatomy.table.get(*link).nodes > nodes;
            early_links.extract_if(forced.., small).for_each(drop);
            let plan = self.plan(Choices { early_links, ..Choices::default() })?;
            if self.energy(&plan) < self.energy(&best) {
                best = plan;
            }
        }
        Ok(best)
    }

    fn energy(&self, Plan { costs, .. }: &Plan) -> usize {
        let patterns = self.off_diagonal.len() + self.diagonal.len() + 1;
        let terms = costs.terms.saturating_mul(256) / patterns;
        PRODUCT * (4 * costs.bridges + costs.dense_products) + terms
    }

    /// Walks from plan to plan, at first also to slightly dearer ones, until either budget is spent.
    fn anneal(&mut self, mut current: Plan, work: usize, plans: usize) {
        let begun = self.shared.work;
        for step in 0..plans {
            let spent = self.shared.work - begun;
            if spent >= work {
                return;
            }
            let progress = (spent as f64 / work as f64).max(step as f64 / plans as f64);
            let mut choices = current.choices.clone();
            self.mutate(&mut choices, &current.trace);
            while self.rng.random_ratio(30, 100) {
                self.mutate(&mut choices, &current.trace);
            }
            // A plan past the limits of a formula is merely a bad plan.
            let Ok(mut next) = self.plan(choices) else { continue };
            let luck: f64 = self.rng.random();
            let allowance = (1400.0 * (1.0 - progress) * luck * luck) as usize;
            if self.energy(&next) <= self.energy(&current) + allowance {
                let asked: FxHashSet<u64> = next.trace.questions.iter().map(|q| q.0).collect();
                next.choices.answers.retain(|question, _| asked.contains(question));
                current = next;
            }
        }
    }

    fn mutate(&mut self, choices: &mut Choices, trace: &Trace) -> Option<()> {
        match self.rng.random_range(0..10) {
            0 => choices.early_links.push(*trace.built_links.choose(&mut self.rng)?),
            1 | 2 => {
                let chain = *trace.chains.choose(&mut self.rng)?;
                choices.early_links.push(self.link_within(chain)?);
            }
            3 | 4 => {
                let gone = *choices.early_links.choose(&mut self.rng)?;
                choices.early_links.retain(|&link| link != gone);
            }
            _ => {
                let &(question, answers) = trace.questions.choose(&mut self.rng)?;
                let old = choices.answers.get(&question).copied().unwrap_or(0);
                choices
                    .answers
                    .insert(question, (old + self.rng.random_range(1..answers)) % answers);
            }
        }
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
