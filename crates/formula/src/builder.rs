//! Builds a DAG in which no subexpression occurs twice.

use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use crate::error::{MAX_BITS, MAX_FACTORS, MAX_NODES, MAX_TOTAL_BITS};
use crate::{Error, Formula, Id, Node, Operation, Rational};

/// Builds a [`Formula`] from the leaves up.
#[derive(Clone, Debug, Default)]
pub struct Builder {
    operations: Vec<Operation>,
    ids: FxHashMap<Operation, Id>,
    /// Python reads `a + b + c` as `(a + b) + c`, so those two must be one node. Sums are therefore
    /// looked up in a trie: (prefix, next term) leads to a longer prefix, and 0 is the empty one.
    prefixes: FxHashMap<(usize, Rational, Id), usize>,
    sum_at_prefix: FxHashMap<usize, Id>,
    prefix_of_sum: FxHashMap<Id, usize>,
}

impl Builder {
    /// A builder with no nodes.
    pub fn new() -> Self {
        Self::default()
    }

    /// The id of `node`, whose operands must come from this builder.
    ///
    /// Scalar factors move out of products, so that `(2 * A) @ A` shares the product `A @ A`,
    /// and two transposes cancel.
    pub fn add(&mut self, node: Node) -> Id {
        self.apply(node.into())
    }

    pub(crate) fn apply(&mut self, node: Operation) -> Id {
        if let Operation::Sum(terms) = node {
            return self.add_sum(terms);
        }
        let mut scale = None;
        let node = node.map_operands(|operand| match self.as_multiple(operand) {
            Some((factor, inner)) => {
                *scale.get_or_insert_with(Rational::one) *= factor;
                inner
            }
            None => operand,
        });
        let undone = match node {
            Operation::Transpose(x) => match self.operations[x.index()] {
                Operation::Transpose(inner) => Some(inner),
                _ => None,
            },
            _ => None,
        };
        let id = match undone.or_else(|| self.ids.get(&node).copied()) {
            Some(id) => id,
            None => {
                let id = self.push(node.clone());
                self.ids.insert(node, id);
                id
            }
        };
        scale.map_or(id, |scale| self.add_sum(vec![(scale, id)]))
    }

    /// The formula whose value is `root`, without the nodes that it does not need.
    pub fn finish(&self, root: Id) -> Result<Formula, Error> {
        let formula = flatten_leading_sums(reachable(&self.operations, root));
        check_limits(&formula)?;
        Ok(formula)
    }

    pub(crate) fn len(&self) -> usize {
        self.operations.len()
    }

    pub(crate) fn operation(&self, id: Id) -> &Operation {
        &self.operations[id.index()]
    }

    /// Whether it is `I * X * Y`, with any number of factors.
    pub(crate) fn is_masked_by_identity(&self, mut id: Id) -> bool {
        while let Operation::Hadamard(first, _) = self.operation(id) {
            id = *first;
        }
        *self.operation(id) == Operation::I
    }

    fn push(&mut self, node: Operation) -> Id {
        self.operations.push(node);
        Id(self.operations.len() as u32 - 1)
    }

    pub(crate) fn as_multiple(&self, id: Id) -> Option<(Rational, Id)> {
        match &self.operations[id.index()] {
            Operation::Sum(terms) if terms.is_empty() => Some((Rational::zero(), id)),
            Operation::Sum(terms) if terms.len() == 1 => Some(terms[0].clone()),
            _ => None,
        }
    }

    fn add_sum(&mut self, mut terms: Vec<(Rational, Id)>) -> Id {
        for (coefficient, id) in &mut terms {
            if let Some((factor, inner)) = self.as_multiple(*id) {
                *coefficient *= factor;
                *id = inner;
            }
        }
        terms.retain(|(coefficient, _)| !coefficient.is_zero());
        if let [(coefficient, id)] = &terms[..]
            && coefficient.is_one()
        {
            return *id;
        }
        let mut prefix = 0;
        for (coefficient, id) in &terms {
            let fresh = self.prefixes.len() + 1;
            prefix = match self.prefix_of_sum.get(id) {
                Some(&inner) if prefix == 0 && coefficient.is_one() => inner,
                _ => *self.prefixes.entry((prefix, coefficient.clone(), *id)).or_insert(fresh),
            };
        }
        if let Some(&id) = self.sum_at_prefix.get(&prefix) {
            return id;
        }
        let id = self.push(Operation::Sum(terms));
        self.sum_at_prefix.insert(prefix, id);
        self.prefix_of_sum.insert(id, prefix);
        id
    }
}

/// The nodes under `root` in depth-first order, which does not depend on the order of building.
fn reachable(nodes: &[Operation], root: Id) -> Formula {
    let mut renamed: FxHashMap<Id, Id> = FxHashMap::default();
    let mut kept = Vec::new();
    let mut stack = vec![(root, false)];
    while let Some((id, operands_done)) = stack.pop() {
        if renamed.contains_key(&id) {
            continue;
        }
        let node = &nodes[id.index()];
        if operands_done {
            kept.push(node.map_operands(|operand| renamed[&operand]));
            renamed.insert(id, Id(kept.len() as u32 - 1));
        } else {
            stack.push((id, true));
            stack.extend(node.operands().into_iter().rev().map(|operand| (operand, false)));
        }
    }
    Formula::new(kept)
}

/// Turns `(a + b) + c` into `a + b + c` where nothing else uses `a + b`. This joins again the
/// pieces in which a long sum is printed.
fn flatten_leading_sums(mut formula: Formula) -> Formula {
    let uses = formula.uses();
    let mut changed = false;
    for index in 0..formula.operations.len() {
        let (earlier, later) = formula.operations.split_at_mut(index);
        if let Operation::Sum(terms) = &mut later[0]
            && let Some((coefficient, first)) = terms.first()
            && coefficient.is_one()
            && uses[first.index()] == 1
            && let Operation::Sum(leading) = &mut earlier[first.index()]
        {
            leading.extend(terms.drain(1..));
            *terms = std::mem::take(leading);
            changed = true;
        }
    }
    if changed { reachable(&formula.operations, formula.root()) } else { formula }
}

pub(crate) fn check_coefficient(coefficient: &Rational) -> Result<(), Error> {
    if coefficient.numer().bits().max(coefficient.denom().bits()) > MAX_BITS {
        return Err(Error::CoefficientTooLarge);
    }
    Ok(())
}

fn check_limits(formula: &Formula) -> Result<(), Error> {
    if formula.operations.len() > MAX_NODES {
        return Err(Error::TooManyNodes);
    }
    // For each node, the most factors in a product and a bound on the bits of its coefficients.
    let mut sizes: Vec<(usize, u64)> = Vec::with_capacity(formula.operations.len());
    for node in &formula.operations {
        let (mut factors, mut bits) = (0, 0);
        match node {
            Operation::A | Operation::I | Operation::J => factors = 1,
            Operation::Sum(terms) => {
                for (coefficient, x) in terms {
                    check_coefficient(coefficient)?;
                    factors = factors.max(sizes[x.index()].0);
                    bits = bits.max(sizes[x.index()].1 + coefficient.numer().bits() - 1);
                }
                bits += u64::from(terms.len().next_power_of_two().ilog2());
            }
            _ => {
                for x in node.operands() {
                    factors += sizes[x.index()].0;
                    bits += sizes[x.index()].1;
                }
            }
        }
        if factors > MAX_FACTORS {
            return Err(Error::TooManyFactors);
        } else if bits > MAX_TOTAL_BITS {
            return Err(Error::ScaleTooLarge);
        }
        sizes.push((factors, bits));
    }
    formula.denominators_within(MAX_TOTAL_BITS).map(drop).ok_or(Error::ScaleTooLarge)
}
