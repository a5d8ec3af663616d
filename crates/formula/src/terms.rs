//! Multiplies a formula out, one term at a time.

use num_traits::One;

use crate::{Formula, Id, Node, Rational};

impl Formula {
    /// The products that [`Costs::terms`](crate::Costs::terms) counts, each with its coefficient
    /// and written on one line without names. There can be exponentially many.
    pub fn terms(&self) -> impl Iterator<Item = (Rational, String)> {
        let counts = self.term_counts();
        (0..counts[self.root().index()]).map(move |rank| {
            let mut term = Term { formula: self, counts: &counts, coefficient: Rational::one() };
            let text = term.spell(self.root(), rank, |_| true);
            (term.coefficient, text)
        })
    }

    /// The number of terms of each node, saturating.
    pub(crate) fn term_counts(&self) -> Vec<usize> {
        let mut counts: Vec<usize> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let operands = node.operands().into_iter().map(|operand| counts[operand.index()]);
            counts.push(match node {
                Node::Sum(_) => operands.fold(0, usize::saturating_add),
                _ => operands.fold(1, usize::saturating_mul),
            });
        }
        counts
    }
}

struct Term<'a> {
    formula: &'a Formula,
    counts: &'a [usize],
    coefficient: Rational,
}

impl Term<'_> {
    /// Term number `rank` of a node: a product in parentheses unless `bare` allows it.
    ///
    /// Sums and transposes are passed in a loop, so the limit on factors bounds the recursion.
    fn spell(&mut self, mut id: Id, mut rank: usize, bare: fn(&Node) -> bool) -> String {
        let mut transposed = false;
        let node = loop {
            match &self.formula.nodes[id.index()] {
                Node::Transpose(x) => (id, transposed) = (*x, !transposed),
                Node::Sum(terms) => {
                    for (coefficient, x) in terms {
                        if rank < self.counts[x.index()] {
                            self.coefficient *= coefficient;
                            id = *x;
                            break;
                        }
                        rank -= self.counts[x.index()];
                    }
                }
                node => break node,
            }
        };
        let mut operand = |x: &Id, bare| {
            let own = rank % self.counts[x.index()];
            rank /= self.counts[x.index()];
            self.spell(*x, own, bare)
        };
        let text = match node {
            Node::Product(x, y) => {
                let left = operand(x, |node| matches!(node, Node::Product(..)));
                format!("{left} @ {}", operand(y, |node| matches!(node, Node::Product(..))))
            }
            Node::Hadamard(x, y) => {
                let left = operand(x, |node| matches!(node, Node::Hadamard(..)));
                format!("{left} * {}", operand(y, |node| matches!(node, Node::Hadamard(..))))
            }
            Node::Bridge(operands) => {
                format!("bridge({})", operands.each_ref().map(|x| operand(x, |_| true)).join(", "))
            }
            Node::A => "A".to_owned(),
            Node::I => "I".to_owned(),
            _ => "J".to_owned(),
        };
        let infix = matches!(node, Node::Product(..) | Node::Hadamard(..));
        let text = if infix && (transposed || !bare(node)) { format!("({text})") } else { text };
        if transposed { text + ".T" } else { text }
    }
}
