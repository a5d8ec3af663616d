//! Builds a cheap formula for an expansion.
//!
//! A [`planner`] turns the expansion into a formula by greedy rules. The [`search`] runs it many
//! times, overruling a few of its choices at a time, and keeps the cheapest result.

mod arrange;
mod choices;
mod cover;
mod demand;
mod planner;
mod products;
mod reuse;
mod search;
mod solve;

use grl_formula::Formula;
use grl_graph::Target;

use crate::error::MAX_OPTIMIZED;
use crate::{Error, Expansion, Operators, obstacle};

const ALL_OPERATORS: Operators = Operators { bridge: true, transpose: true };

/// How long the optimiser searches. It counts work, not time, so its result can be repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// A fraction of a second.
    Quick,
    /// A few seconds, and up to half a minute for a thousand patterns.
    Full,
}

/// A formula proved equal to `formula` on every simple graph, directed or not as given.
///
/// It has no more bridges and no more dense products, and if as many of both, no more terms.
pub fn optimize(formula: &Formula, directed: bool, effort: Effort) -> Result<Formula, Error> {
    let found = cheapest(&Expansion::of_formula(formula, directed)?, directed, effort)?;
    let (before, after) = (formula.costs(), found.costs());
    let better = after.rank() < before.rank() && after.dense_products <= before.dense_products;
    Ok(if better { found } else { formula.clone() })
}

/// A proved and optimised formula for the target, from its expansion alone.
pub fn derive(target: Target, directed: bool) -> Result<Formula, Error> {
    if let Some(pattern) = obstacle(target, directed, ALL_OPERATORS)? {
        return Err(Error::Inexpressible(target, pattern));
    }
    cheapest(&Expansion::of_target(target, directed)?, directed, Effort::Full)
}

fn cheapest(expansion: &Expansion, directed: bool, effort: Effort) -> Result<Formula, Error> {
    let terms = expansion.off_diagonal().iter().chain(expansion.diagonal());
    if terms.map(|term| term.0.nodes()).sum::<usize>() > MAX_OPTIMIZED {
        return Err(Error::TooLargeToOptimize);
    }
    let found = search::run(expansion, directed, effort)?;
    if Expansion::of_formula(&found, directed)? != *expansion {
        return Err(Error::Unsound);
    }
    Ok(found)
}
