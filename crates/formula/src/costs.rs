//! The cost models.

use std::fmt;

use crate::shape::Shape;
use crate::{Formula, Node};

/// What a formula costs. A shared subexpression is paid for once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Costs {
    /// The products that remain once all sums are multiplied out, so nesting hides none.
    /// It saturates at `usize::MAX`.
    pub terms: usize,
    /// The `@` that take cubic time. A product with a diagonal matrix or with `J`, or one of which
    /// only the diagonal is used, is quadratic.
    pub dense_products: usize,
    /// Every `@`, as the paper counts.
    pub paper_products: usize,
    /// Uses of `bridge`, which takes quartic time on dense graphs.
    pub bridges: usize,
}

impl Costs {
    /// Orders formulae from the cheapest up. A bridge is quartic, so it outweighs any products.
    pub fn rank(self) -> impl Ord {
        (self.bridges, self.dense_products, self.terms)
    }
}

impl Formula {
    /// The costs in every model.
    pub fn costs(&self) -> Costs {
        let shapes = self.shapes();
        let whole = self.needed_whole(&shapes);
        let terms = self.term_counts()[self.root().index()];
        let mut costs = Costs { terms, ..Costs::default() };
        for (node, whole) in self.nodes.iter().zip(whole) {
            match node {
                Node::Product(x, y) => {
                    let full = [x, y].iter().all(|operand| shapes[operand.index()] == Shape::Full);
                    costs.paper_products += 1;
                    costs.dense_products += usize::from(whole && full);
                }
                Node::Bridge(_) => costs.bridges += 1,
                _ => {}
            }
        }
        costs
    }
}

impl fmt::Display for Costs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = |count: usize, noun: &str| {
            format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
        };
        let dense = counted(self.dense_products, "dense product");
        write!(f, "{dense} ({} in the paper's model), ", self.paper_products)?;
        if self.bridges > 0 {
            write!(f, "{}, ", counted(self.bridges, "bridge"))?;
        }
        f.write_str(&counted(self.terms, "term"))
    }
}
