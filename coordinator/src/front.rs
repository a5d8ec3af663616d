//! The Pareto fronts of a job's exact formulae, and of those that only come near its data.

use grl_formula::{CostModel, Costs, Formula};
use grl_job::Misfit;

/// A formula that has been judged, with its costs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Entry {
    /// The text of a .grl file.
    pub formula: String,
    pub terms: u64,
    pub dense_products: u64,
    pub paper_products: u64,
    pub bridges: u64,
    pub origin: Origin,
    /// When the job found it.
    pub found: Moment,
}

impl Entry {
    pub fn new(formula: &Formula, origin: Origin) -> Self {
        let costs = formula.costs();
        Self {
            formula: formula.to_string(),
            terms: costs.terms as u64,
            dense_products: costs.dense_products as u64,
            paper_products: costs.paper_products as u64,
            bridges: costs.bridges as u64,
            origin,
            found: Moment::default(),
        }
    }
}

/// Orders formulae in one cost model, from the best up.
pub(crate) type Standing = Vec<u64>;

pub(crate) fn standing(costs: Costs, model: CostModel) -> Standing {
    costs.standing(model).map(|cost| cost as u64).into()
}

/// A formula that is proved, or fits.
#[derive(Clone, Debug)]
pub(crate) struct Exact {
    pub entry: Entry,
    pub costs: Costs,
    pub finding: Finding,
}

impl Exact {
    pub fn new(formula: &Formula, origin: Origin, finding: Finding) -> Self {
        Self { entry: Entry::new(formula, origin), costs: formula.costs(), finding }
    }

    /// Of an entry that was proved before it was stored.
    pub fn proved(entry: Entry) -> Option<Self> {
        let costs = Formula::parse(&entry.formula).ok()?.costs();
        Some(Self { entry, costs, finding: Finding::Proved })
    }
}

/// A formula that is not exact, with its error on the held-out graphs.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Approximation {
    pub entry: Entry,
    pub misfit: Misfit,
}

/// The front of terms against error.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Approximations {
    /// From the fewest terms up.
    pub front: Vec<Approximation>,
    /// The job's evaluations when the number of terms that it recommends last changed.
    pub changed_at: u64,
}

impl Approximations {
    pub fn offer(&mut self, new: Approximation) {
        let terms = |all: &Self| all.recommended().map(|it| it.entry.terms);
        let (before, now) = (terms(self), new.entry.found.evaluations);
        Misfit::rank(&mut self.front, new, |it| (it.entry.terms, it.misfit));
        if terms(self) != before {
            self.changed_at = now;
        }
    }

    /// The simplest that is as good as any, within the noise.
    pub fn recommended(&self) -> Option<&Approximation> {
        let misfits: Vec<Misfit> = self.front.iter().map(|it| it.misfit).collect();
        Misfit::recommend(&misfits).map(|at| &self.front[at])
    }

    /// As users get them: the recommended one, and then the others.
    pub fn in_order(&self) -> impl Iterator<Item = &Approximation> {
        let first = self.recommended();
        first.into_iter().chain(self.front.iter().filter(move |&it| Some(it) != first))
    }

    pub fn has_settled(&self, Moment { seconds, evaluations }: Moment) -> bool {
        !self.front.is_empty() && Misfit::has_settled(self.changed_at, evaluations, seconds)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Origin {
    #[default]
    Search,
    Optimizer,
}

/// How far a job has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Moment {
    pub seconds: f64,
    pub evaluations: u64,
}

/// What is known of the formulae of a front.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Finding {
    #[default]
    NotFound,
    Proved,
    /// Equal to a data target on graphs that the search never saw.
    Fits,
    /// Near a data target that asked for no more.
    Approximates,
}

/// In order of weight.
fn costs(entry: &Entry) -> [u64; 4] {
    [entry.bridges, entry.dense_products, entry.terms, entry.paper_products]
}

fn is_no_worse(entry: &Entry, other: &Entry) -> bool {
    costs(entry).iter().zip(costs(other)).all(|(&ours, theirs)| ours <= theirs)
}

pub(crate) fn admits(front: &[Entry], entry: &Entry) -> bool {
    !front.iter().any(|held| is_no_worse(held, entry))
}

/// Keeps `front` cheapest first. Of two formulae with the same costs, the earlier stays.
pub(crate) fn insert(front: &mut Vec<Entry>, entry: &Entry) {
    if admits(front, entry) {
        front.retain(|held| !is_no_worse(entry, held));
        front.push(entry.clone());
        front.sort_by_key(costs);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_front_is_exactly_what_nothing_beats() {
        let mut rng = StdRng::seed_from_u64(0);
        for _ in 0..200 {
            let mut front = Vec::new();
            let mut offered = BTreeSet::new();
            for _ in 0..20 {
                let [bridges, dense_products, terms, paper_products] =
                    [2, 9, 9, 4].map(|n| rng.random_range(0..n));
                offered.insert([bridges, dense_products, terms, paper_products]);
                let entry =
                    Entry { bridges, dense_products, terms, paper_products, ..Default::default() };
                insert(&mut front, &entry);
            }
            let beats = |a: &[u64; 4], b: &[u64; 4]| a != b && (0..4).all(|k| a[k] <= b[k]);
            let unbeaten = offered.iter().filter(|b| !offered.iter().any(|a| beats(a, b)));
            assert!(front.iter().map(costs).eq(unbeaten.copied()));
        }
    }
}
