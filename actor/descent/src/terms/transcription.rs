//! From a plan to its formula, and back.

use grl_formula::{Formula, Id, Operation, Rational};
use grl_pattern::Pattern;

use super::lattice::{Lattice, Term, Terms};
use super::pairs::{MAX_NODES, Pairs, ends, fits, pair};

/// `None` if the formula would pass a limit of the language.
pub fn write(lattice: &Lattice, terms: &[(Term, i64)]) -> Option<Formula> {
    let masks =
        |&((site, apart), _): &(Term, _)| Vec::from_iter(ends(apart | lattice.sites[site].given));
    let masks = Vec::from_iter(terms.iter().map(masks));
    let terms = terms.iter().zip(&masks).map(|(&((site, _), coefficient), masks)| {
        let factor = Rational::new(coefficient.into(), lattice.denominator.clone());
        (factor, &lattice.sites[site].pattern, &masks[..])
    });
    grl_proof::write_masked(terms).ok()
}

/// Those terms of a formula that a plan can have.
pub fn read(lattice: &Lattice, formula: &Formula) -> Terms {
    let term = |(_, text): (_, String)| {
        let (term, mut indices) = (Formula::parse(&text).ok()?, Indices::default());
        let roots = [indices.node(), indices.node()];
        indices.lay(&term, term.root(), roots);
        indices.term(lattice)
    };
    let mut terms = Vec::from_iter(formula.terms().filter_map(term));
    terms.sort_unstable();
    terms
}

/// The indices of one term, and the matrices between them.
#[derive(Default)]
struct Indices {
    /// For each index, the first of those that `I` makes equal to it.
    firsts: Vec<usize>,
    arcs: Vec<[usize; 2]>,
    masks: Vec<[usize; 2]>,
}

impl Indices {
    fn node(&mut self) -> usize {
        self.firsts.push(self.firsts.len());
        self.firsts.len() - 1
    }

    fn lay(&mut self, term: &Formula, id: Id, [i, j]: [usize; 2]) {
        match &term.operations()[id.index()] {
            Operation::A => self.arcs.push([i, j]),
            Operation::J => self.masks.push([i, j]),
            Operation::I => {
                let [a, b] = [self.firsts[i], self.firsts[j]];
                self.firsts.iter_mut().filter(|it| **it == a.max(b)).for_each(|it| *it = a.min(b));
            }
            Operation::Product(x, y) => {
                let k = self.node();
                self.lay(term, *x, [i, k]);
                self.lay(term, *y, [k, j]);
            }
            Operation::Transpose(x) => self.lay(term, *x, [j, i]),
            Operation::Einsum(einsum) => {
                let inner = (2..einsum.index_count()).map(|_| self.node());
                let nodes = Vec::from_iter([i, j].into_iter().chain(inner));
                for (x, indices) in einsum.operands().iter().zip(einsum.indices()) {
                    self.lay(term, *x, indices.map(|index| nodes[usize::from(index)]));
                }
            }
            other => other.operands().into_iter().for_each(|x| self.lay(term, x, [i, j])),
        }
    }

    fn term(&self, lattice: &Lattice) -> Option<(usize, Pairs)> {
        let nodes = Vec::from_iter((0..self.firsts.len()).filter(|&it| self.firsts[it] == it));
        let node = |index: usize| nodes.partition_point(|&it| it < self.firsts[index]);
        let is_zero = self.arcs.iter().chain(&self.masks).any(|&[a, b]| node(a) == node(b));
        if is_zero || nodes.len() > MAX_NODES {
            return None;
        }
        let directed = lattice.sites.first()?.pattern.is_directed();
        let arcs = self.arcs.iter().map(|arc| arc.map(node));
        let pattern = Pattern::plain(nodes.len(), &[0, node(1)], directed, arcs);
        let (pattern, labels) = pattern.canonical_labelling();
        let (at, label) = (lattice.find(&pattern)?, |index| usize::from(labels[node(index)]));
        let site = &lattice.sites[at];
        let masks = self.masks.iter().fold(0, |all, &[a, b]| all | pair(label(a), label(b)));
        let apart = masks & site.open();
        fits(site.nodes, site.joined | apart, lattice.width).then_some((at, apart))
    }
}
