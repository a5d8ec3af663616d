//! Writes an assembly as a formula in which terms share products. That keeps the number of terms.
//!
//! `M * (A @ X) + M * (A @ Y)` becomes `M * (A @ (X + Y))` if nothing else uses the two products, and
//! terms that come with their transposes are gathered as `Z + Z.T`, so that they can share too.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use grl_formula::{Builder, Formula, Id, Indices, Node};

use super::assembly::{Assembly, Matrix, Recipe};
use crate::error::Error;
use crate::number::{self, Number};

/// The sum of `terms`.
pub(super) fn write(assembly: &Assembly, terms: Vec<(Number, Matrix)>) -> Result<Formula, Error> {
    let mut uses = vec![0; assembly.len()];
    terms.iter().for_each(|term| uses[term.1.index] += 1);
    for index in (0..assembly.len()).rev() {
        if uses[index] > 0 {
            assembly.recipe(index).operands().for_each(|operand| uses[operand.index] += 1);
        }
    }
    let written = vec![None; assembly.len()];
    let mut writer = Writer { assembly, uses, written, builder: Builder::new() };
    let root = writer.sum(terms);
    Ok(writer.builder.finish(root)?)
}

struct Writer<'a> {
    assembly: &'a Assembly,
    uses: Vec<usize>,
    written: Vec<Option<Id>>,
    builder: Builder,
}

/// A term with a hole in place of one operand of one product.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Context {
    /// The term's other factors.
    mask: Vec<Matrix>,
    operands: Vec<Option<Matrix>>,
    indices: Indices,
}

impl Writer<'_> {
    fn matrix(&mut self, matrix: Matrix) -> Id {
        let id = self.written[matrix.index].unwrap_or_else(|| {
            let assembly = self.assembly;
            match assembly.recipe(matrix.index) {
                Recipe::A => self.builder.add(Node::A),
                Recipe::I => self.builder.add(Node::I),
                Recipe::J => self.builder.add(Node::J),
                Recipe::Join(indices, operands) => {
                    let ids = self.matrices(operands);
                    self.builder.contract(indices, &ids)
                }
                Recipe::Hadamard(factors) => {
                    let ids = self.matrices(factors);
                    self.hadamard(ids)
                }
                Recipe::Sum(terms) => self.sum(terms.clone()),
            }
        });
        self.written[matrix.index] = Some(id);
        if matrix.transposed { self.builder.add(Node::Transpose(id)) } else { id }
    }

    fn matrices(&mut self, matrices: &[Matrix]) -> Vec<Id> {
        matrices.iter().map(|&matrix| self.matrix(matrix)).collect()
    }

    fn sum(&mut self, terms: Vec<(Number, Matrix)>) -> Id {
        let mut open = Vec::new();
        terms.into_iter().for_each(|term| self.flatten(term, &mut open));
        let (mut halves, mut others) = (Vec::new(), Vec::new());
        for (coefficient, matrix) in &open {
            let mirror = (coefficient.clone(), self.assembly.transpose(*matrix));
            if self.uses[matrix.index] != 2 || mirror.1 == *matrix || !open.contains(&mirror) {
                others.push((coefficient.clone(), *matrix));
            } else if matrix.transposed {
                halves.push(mirror);
            }
        }
        let mut sum = self.shared(&others, false);
        if !halves.is_empty() {
            let half = self.shared(&halves, true);
            let half = self.builder.add(number::sum(half));
            sum.extend([half, self.builder.add(Node::Transpose(half))].map(|id| (Number::ONE, id)));
        }
        self.builder.add(number::sum(sum))
    }

    /// Adds a term to `terms`, or its own terms if it is a sum that nothing else uses.
    fn flatten(&self, (coefficient, matrix): (Number, Matrix), terms: &mut Vec<(Number, Matrix)>) {
        match self.assembly.recipe(matrix.index) {
            Recipe::Sum(inner) if self.uses[matrix.index] == 1 => {
                for ((factor, _), term) in inner.iter().zip(self.assembly.operands(matrix)) {
                    self.flatten((factor * &coefficient, term), terms);
                }
            }
            _ => terms.push((coefficient, matrix)),
        }
    }

    /// The terms, with those that have a context in common as one. The largest groups go first.
    /// If `halved`, each term stands for itself or its transpose, and is used for both.
    fn shared(&mut self, terms: &[(Number, Matrix)], halved: bool) -> Vec<(Number, Id)> {
        let mut groups: BTreeMap<Context, Vec<(usize, Matrix)>> = BTreeMap::new();
        for (at, &(_, term)) in terms.iter().enumerate() {
            if terms.len() < 2 || (!halved && self.uses[term.index] > 1) {
                continue;
            }
            for term in [term].into_iter().chain(halved.then(|| self.assembly.transpose(term))) {
                for (context, filling) in self.contexts(term) {
                    groups.entry(context).or_default().push((at, filling));
                }
            }
        }
        let mut groups = Vec::from_iter(groups.into_iter().filter(|group| group.1.len() > 1));
        groups.sort_by_key(|group| Reverse(group.1.len()));
        let (mut sum, mut taken) = (Vec::new(), vec![false; terms.len()]);
        for (Context { mask, operands, indices }, mut members) in groups {
            members.retain(|member| !taken[member.0]);
            members.dedup_by_key(|member| member.0);
            if members.len() < 2 {
                continue;
            }
            members.iter().for_each(|member| taken[member.0] = true);
            let filling =
                self.sum(members.iter().map(|&(at, x)| (terms[at].0.clone(), x)).collect());
            let operands =
                Vec::from_iter(operands.iter().map(|x| x.map_or(filling, |x| self.matrix(x))));
            let mut factors = self.matrices(&mask);
            factors.push(self.builder.contract(&indices, &operands));
            sum.push((Number::ONE, self.hadamard(factors)));
        }
        for ((coefficient, term), _) in terms.iter().zip(taken).filter(|pair| !pair.1) {
            sum.push((coefficient.clone(), self.matrix(*term)));
        }
        sum
    }

    /// Each way to take an operand out of a product that only this term uses.
    fn contexts(&self, term: Matrix) -> Vec<(Context, Matrix)> {
        let (mut factors, mut contexts) = (self.assembly.factors(term), Vec::new());
        factors.sort_unstable();
        for (at, &factor) in factors.iter().enumerate() {
            let is_own = factor == term || self.uses[factor.index] == 1;
            if is_own && let Some(indices) = self.assembly.indices(factor) {
                let whole = self.assembly.operands(factor);
                for (slot, &filling) in whole.iter().enumerate() {
                    let mask = [&factors[..at], &factors[at + 1..]].concat();
                    let operands =
                        (0..whole.len()).map(|k| (k != slot).then_some(whole[k])).collect();
                    contexts.push((Context { mask, operands, indices: indices.clone() }, filling));
                }
            }
        }
        contexts
    }

    fn hadamard(&mut self, factors: Vec<Id>) -> Id {
        let product = factors.into_iter().reduce(|x, y| self.builder.add(Node::Hadamard(x, y)));
        product.expect("a term has a factor")
    }
}
