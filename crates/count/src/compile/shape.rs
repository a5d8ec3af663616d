//! A pattern as one level sees it, in a form that is quick to take apart.

use grl_proof::Pattern;

use crate::Level;

/// A set of the nodes of a shape, a bit each.
pub type Set = u16;

pub fn only(node: usize) -> Set {
    1 << node
}

pub fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}

/// A small graph whose homomorphisms are counted, with its first `roots` nodes held fixed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Shape {
    pub nodes: usize,
    pub roots: usize,
    /// The heads of each node's arcs. An undirected edge is two arcs.
    pub heads: [Set; Self::MOST_NODES],
    /// The nodes joined to each node, either way.
    pub near: [Set; Self::MOST_NODES],
}

impl Shape {
    pub const MOST_NODES: usize = Set::BITS as usize;

    /// What is left of a pattern's matrix at `level`, if anything. Summing over a root frees it,
    /// and keeping the entries on edges joins the roots by an edge.
    pub fn of(pattern: &Pattern, level: Level) -> Option<Self> {
        let own_roots = pattern.roots().1 + 1;
        let (pattern, roots, joint) = match level {
            Level::Graph => (&pattern.forget_roots(0), 0, None),
            Level::Node => (&pattern.forget_roots(1), 1, None),
            Level::Edge if own_roots == 1 => return None,
            Level::Edge => (pattern, 2, Some((0, 1))),
            Level::Pair => (pattern, own_roots, None),
        };
        let (mut heads, mut near) = ([0; Self::MOST_NODES], [0; Self::MOST_NODES]);
        for (tail, head) in pattern.arcs().chain(joint) {
            heads[tail] |= only(head);
            near[tail] |= only(head);
            near[head] |= only(tail);
        }
        let heads = if pattern.is_directed() { heads } else { near };
        Some(Self { nodes: pattern.nodes(), roots, heads, near })
    }

    pub fn all(&self) -> Set {
        Set::MAX >> (Self::MOST_NODES - self.nodes)
    }

    pub fn touches(&self, node: usize, set: Set) -> bool {
        self.near[node] & set != 0
    }

    /// The connected components of the subgraph on `set`.
    pub fn components(&self, mut set: Set) -> impl Iterator<Item = Set> + use<> {
        let near = self.near;
        std::iter::from_fn(move || {
            let mut component = only(members(set).next()?);
            loop {
                let grown =
                    members(component).fold(component, |grown, node| grown | near[node] & set);
                if grown == component {
                    set &= !component;
                    return Some(component);
                }
                component = grown;
            }
        })
    }
}
