//! The graphs that are counted as one.

use std::borrow::Cow;

use grl_graph::Graph;

use crate::combination::Factors;
use crate::options::Level;

pub struct Union<'a> {
    pub graph: Cow<'a, Graph>,
    /// Where the nodes of each graph end.
    pub ends: Vec<usize>,
    pub factors: Cow<'a, Factors>,
}

impl<'a> Union<'a> {
    /// One graph, or some small ones of one direction. Either each has its factors, or none has.
    pub fn new(graphs: &'a [Graph], factors: &'a [Factors]) -> Self {
        let graph = match graphs {
            [graph] => Cow::Borrowed(graph),
            _ => Cow::Owned(Graph::disjoint_union(graphs).expect("they are small and alike")),
        };
        let factors = match factors {
            [factors] => Cow::Borrowed(factors),
            _ => Cow::Owned(Factors::of_union(graphs, factors)),
        };
        let mut ends: Vec<_> = graphs.iter().map(Graph::nodes).collect();
        (1..ends.len()).for_each(|at| ends[at] += ends[at - 1]);
        Self { graph, ends, factors }
    }

    pub fn rows(&self, level: Level) -> usize {
        if level == Level::Graph { self.ends.len() } else { level.rows(&self.graph) }
    }

    /// The index of the graph that a node belongs to.
    pub fn graph_of(&self, node: u32) -> usize {
        self.ends.partition_point(|&end| end <= node as usize)
    }
}
