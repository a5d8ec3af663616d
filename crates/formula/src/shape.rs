//! What the syntax alone tells about the structure of a value.

use crate::{Formula, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Diagonal,
    /// `J`, its rows and columns scaled or not.
    Ones,
    Full,
}

impl Formula {
    pub(crate) fn shapes(&self) -> Vec<Shape> {
        use Shape::{Diagonal, Full, Ones};
        let mut shapes: Vec<Shape> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let operands: Vec<Shape> = node.operands().iter().map(|x| shapes[x.index()]).collect();
            shapes.push(match (node, &operands[..]) {
                (Node::I, _) => Diagonal,
                (Node::J, _) => Ones,
                (Node::A | Node::Bridge(_), _) => Full,
                (_, &[only]) => only,
                (Node::Hadamard(..), [Diagonal, _] | [_, Diagonal]) => Diagonal,
                (Node::Hadamard(..), [Ones, Ones]) => Ones,
                (Node::Product(..), [Diagonal, Ones] | [Ones, Diagonal]) => Ones,
                _ if operands.iter().all(|&shape| shape == Diagonal) => Diagonal,
                _ => Full,
            });
        }
        shapes
    }

    /// Whether each node is used otherwise than by taking its diagonal.
    pub(crate) fn needed_whole(&self, shapes: &[Shape]) -> Vec<bool> {
        let mut whole = vec![false; self.nodes.len()];
        whole[self.root().index()] = true;
        for (node, &shape) in self.nodes.iter().zip(shapes) {
            if !matches!((node, shape), (Node::Hadamard(..), Shape::Diagonal)) {
                node.operands().iter().for_each(|operand| whole[operand.index()] = true);
            }
        }
        whole
    }
}
