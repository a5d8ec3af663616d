//! Decides whether a formula equals a target on every graph.

use std::cmp::Reverse;

use grl_formula::{Formula, Rational};
use grl_graph::{Graph, Target};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use crate::{Error, Expansion, Pattern};

/// Graphs made from a wrongly counted pattern that are tried before giving up.
const ATTEMPTS: usize = 400;
/// Multiplications, roughly, that making a counterexample smaller may take.
const SHRINKING_WORK: usize = 100_000_000;

/// The answer of [`verify`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The formula equals the target on every simple graph.
    Proved,
    Refuted(Counterexample),
}

/// An entry at which a formula is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    pub graph: Graph,
    pub row: usize,
    pub column: usize,
    pub formula_value: Rational,
    /// By brute force.
    pub target_value: u64,
}

/// Proves that `formula` equals `target` on every simple graph, or finds one on which it does not.
pub fn verify(formula: &Formula, target: Target, directed: bool) -> Result<Verdict, Error> {
    target.check(directed)?;
    let claim = Claim { formula, target };
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    // Most wrong formulae fail on a tiny graph, also those that are too large to expand.
    let mut samples = (2..=7).map(|nodes| Graph::random(nodes, 0.7, directed, &mut rng));
    let mut found = samples.find_map(|graph| claim.test(graph));
    if found.is_none() {
        let wanted = Expansion::of_target(target, directed)?;
        let counted = Expansion::of_formula(formula, directed)?;
        let Some(pattern) = leading_difference(&counted, &wanted) else {
            return Ok(Verdict::Proved);
        };
        let mut graphs = (0..ATTEMPTS).map(|attempt| variation(pattern, attempt, &mut rng));
        found = graphs.find_map(|graph| claim.test(graph));
        if found.is_none() {
            return Err(Error::NoCounterexample(pattern.clone()));
        }
    }
    Ok(found.map_or(Verdict::Proved, |found| Verdict::Refuted(claim.shrink(found))))
}

/// Of the patterns whose coefficients differ, one with the most nodes and then the fewest edges.
///
/// Give each of its inner nodes a number of copies. The error on that graph is a polynomial in those
/// numbers, and their product is a leading term that no other pattern has. So by the combinatorial
/// Nullstellensatz, some choice of 0 or 1 copies shows the error, as does some choice of 1 or 2.
fn leading_difference<'a>(x: &'a Expansion, y: &'a Expansion) -> Option<&'a Pattern> {
    [(x.off_diagonal(), y.off_diagonal()), (x.diagonal(), y.diagonal())].into_iter().find_map(
        |(x, y)| {
            let (x, y) = (FxHashSet::from_iter(x), FxHashSet::from_iter(y));
            let differing = x.symmetric_difference(&y).map(|term| &term.0);
            differing.max_by_key(|&pattern| (pattern.nodes, Reverse(pattern.arcs.len()), pattern))
        },
    )
}

/// The pattern itself at first, and then with some inner nodes dropped or doubled.
fn variation(pattern: &Pattern, attempt: usize, rng: &mut impl Rng) -> Graph {
    let chance = if attempt == 0 { 0.0 } else { rng.random() };
    let changed = if attempt % 4 == 3 { 2 } else { 0 };
    let (mut copies, mut nodes) = (Vec::new(), 0);
    for node in 0..pattern.nodes() {
        let count = if node > pattern.roots().1 && rng.random_bool(chance) { changed } else { 1 };
        copies.push(nodes..nodes + count);
        nodes += count;
    }
    let edges = pattern.arcs().flat_map(|(a, b)| {
        let heads = copies[b].clone();
        copies[a].clone().flat_map(move |a| heads.clone().map(move |b| (a, b)))
    });
    graph(nodes as usize, pattern.directed, edges)
}

fn graph(nodes: usize, directed: bool, edges: impl Iterator<Item = (u32, u32)>) -> Graph {
    Graph::from_edges(nodes, directed, edges).expect("the edges join nodes of the graph")
}

struct Claim<'a> {
    formula: &'a Formula,
    target: Target,
}

impl Claim<'_> {
    fn test(&self, graph: Graph) -> Option<Counterexample> {
        let n = graph.nodes();
        let values = self.formula.evaluate(n, &graph.adjacency());
        let mut entries = values.into_iter().zip(self.target.brute_force(&graph)).enumerate();
        let (at, (formula_value, target_value)) = entries
            .find(|(_, (value, truth))| *value != Rational::from_integer((*truth).into()))?;
        Some(Counterexample { graph, row: at / n, column: at % n, formula_value, target_value })
    }

    /// Drops nodes and edges for as long as the formula stays wrong.
    fn shrink(&self, mut found: Counterexample) -> Counterexample {
        let each = self.formula.nodes().len() * found.graph.nodes().pow(3);
        let mut tests_left = SHRINKING_WORK / each;
        loop {
            let smaller = smaller_graphs(&found.graph).take(tests_left);
            let next = smaller.inspect(|_| tests_left -= 1).find_map(|graph| self.test(graph));
            match next {
                Some(next) => found = next,
                None => return found,
            }
        }
    }
}

fn smaller_graphs(whole: &Graph) -> impl Iterator<Item = Graph> {
    let (n, directed) = (whole.nodes(), whole.is_directed());
    let edges = move || whole.edge_list();
    let without_a_node = (0..n as u32).rev().map(move |gone| {
        let shift = |node: u32| node - u32::from(node > gone);
        let kept = edges().filter(|&(a, b)| a != gone && b != gone);
        graph(n - 1, directed, kept.map(|(a, b)| (shift(a), shift(b))))
    });
    without_a_node
        .chain(edges().map(move |gone| graph(n, directed, edges().filter(|&e| e != gone))))
}
