//! Columns that the caller has expanded into patterns, and the values that those may carry.

use grl_graph::Graph;
use grl_pattern::Pattern;

use crate::error::Error;
use crate::options::Level;
use crate::tables::{MOST_NODES, PRESENCE};

/// A sum of homomorphism counts of connected patterns, each times a coefficient, over a divisor.
///
/// The graph level ignores roots, and the node level keeps the first. At edge and pair level, a
/// pattern with one root lies on the diagonal, and two roots may go to one node.
#[derive(Clone, Debug)]
pub struct Combination {
    pub name: String,
    pub terms: Vec<(i64, Pattern)>,
    pub divisor: u64,
}

impl Combination {
    pub(crate) fn check(&self, directed: bool, level: Level) -> Result<(), Error> {
        let is_sound = |pattern: &Pattern| {
            (1..=MOST_NODES).contains(&pattern.nodes())
                && pattern.is_directed() == directed
                && (level == Level::Graph || !pattern.roots().is_empty())
                && pattern.edges().iter().all(|edge| edge.multiplicity < PRESENCE)
                && pattern.is_connected()
        };
        match self.divisor > 0 && self.terms.iter().all(|term| is_sound(&term.1)) {
            true => Ok(()),
            false => Err(Error::Unsupported(
                "a combination needs a divisor, and connected patterns of at most 16 nodes that \
                 have the roots of its level and the direction of its graphs",
            )),
        }
    }
}

/// The values of one graph, by colour. A colour that is not here has all ones.
///
/// An edge of multiplicity m stands for the m-th power of its colour's values, where the power 0
/// of zero is zero. A node of any colour but 0 stands for its colour's values.
#[derive(Clone, Debug, Default)]
pub struct Factors {
    /// In the order of [`Graph::arcs`]. Both directions of an undirected edge have one value.
    pub arcs: Vec<Option<Vec<i64>>>,
    pub nodes: Vec<Vec<i64>>,
}

impl Factors {
    pub(crate) fn of_arcs(&self, colour: u8) -> Option<&[i64]> {
        self.arcs.get(usize::from(colour))?.as_deref()
    }

    pub(crate) fn of_nodes(&self, colour: u8) -> Option<&[i64]> {
        self.nodes.get(usize::from(colour)).filter(|_| colour > 0).map(Vec::as_slice)
    }

    /// Whether an edge of colour 0 and multiplicity 0 is other than the adjacency matrix.
    pub(crate) fn has_gaps(&self) -> bool {
        self.of_arcs(0).is_some_and(|values| values.contains(&0))
    }

    pub(crate) fn check(&self, graph: &Graph) -> Result<(), Error> {
        let fits = self.arcs.iter().flatten().all(|it| it.len() == graph.arc_count())
            && self.nodes.iter().skip(1).all(|values| values.len() == graph.nodes());
        fits.then_some(()).ok_or(Error::Unsupported("factors need a value for each arc or node"))
    }

    /// Those of the graphs' disjoint union.
    pub(crate) fn of_union(graphs: &[Graph], all: &[Self]) -> Self {
        let joined = |colour: usize, level: Level| -> Vec<i64> {
            let of = if level == Level::Node { Self::of_nodes } else { Self::of_arcs };
            let own = |(graph, factors)| match of(factors, colour as u8) {
                Some(values) => values.to_vec(),
                None => vec![1; level.rows(graph)],
            };
            graphs.iter().zip(all).flat_map(own).collect()
        };
        let most = |length: fn(&Self) -> usize| 0..all.iter().map(length).max().unwrap_or(0);
        Self {
            arcs: most(|it| it.arcs.len())
                .map(|colour| Some(joined(colour, Level::Edge)))
                .collect(),
            nodes: most(|it| it.nodes.len()).map(|colour| joined(colour, Level::Node)).collect(),
        }
    }
}
