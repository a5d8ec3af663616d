//! The expression DAG.

use crate::Rational;

/// The position of a node in its [`Formula`] or [`Builder`](crate::Builder).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(crate) u32);

impl Id {
    /// The index into [`Formula::nodes`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One operation, whose value is a square matrix.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The adjacency matrix.
    A,
    /// The identity.
    I,
    /// Ones with a zero diagonal.
    J,
    /// `X @ Y`
    Product(Id, Id),
    /// `X * Y`, entry by entry.
    Hadamard(Id, Id),
    /// `X.T`
    Transpose(Id),
    /// Entry (i, j) is the sum over k and l of `a[i,k] b[i,l] c[k,l] d[k,j] e[l,j]`.
    Bridge([Id; 5]),
    /// A linear combination. The empty one is zero.
    Sum(Vec<(Rational, Id)>),
}

impl Node {
    /// The operands from left to right, with repeats.
    pub fn operands(&self) -> Vec<Id> {
        match self {
            Self::A | Self::I | Self::J => Vec::new(),
            Self::Product(x, y) | Self::Hadamard(x, y) => vec![*x, *y],
            Self::Transpose(x) => vec![*x],
            Self::Bridge(operands) => operands.to_vec(),
            Self::Sum(terms) => terms.iter().map(|term| term.1).collect(),
        }
    }

    /// The same operation on other operands.
    pub(crate) fn map_operands(&self, mut replace: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::A | Self::I | Self::J => self.clone(),
            Self::Product(x, y) => Self::Product(replace(*x), replace(*y)),
            Self::Hadamard(x, y) => Self::Hadamard(replace(*x), replace(*y)),
            Self::Transpose(x) => Self::Transpose(replace(*x)),
            Self::Bridge(operands) => Self::Bridge(operands.map(replace)),
            Self::Sum(terms) => {
                Self::Sum(terms.iter().map(|(c, x)| (c.clone(), replace(*x))).collect())
            }
        }
    }
}

/// A matrix expression in `A`, `I` and `J` whose equal subexpressions are shared.
///
/// It prints as a .grl file. Only the root can be a sum of fewer than two terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Formula {
    /// Never empty. The root is last and reaches every node.
    pub(crate) nodes: Vec<Node>,
}

impl Formula {
    /// Every node, operands first. The root is the last.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The node whose value is the formula's.
    pub fn root(&self) -> Id {
        Id(self.nodes.len() as u32 - 1)
    }

    /// How often each node is an operand.
    pub(crate) fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.nodes.len()];
        for operand in self.nodes.iter().flat_map(Node::operands) {
            uses[operand.index()] += 1;
        }
        uses
    }
}
