//! The part of a graph that is left to the formulae.

use std::borrow::Cow;

use grl_graph::Graph;

use crate::column::Column;
use crate::options::Level;
use crate::union::Union;

pub struct Extract {
    pub union: Union<'static>,
    /// The node of the whole graph that each stands for, in rising order.
    origin: Vec<u32>,
}

impl Extract {
    /// Some edges of a union that has no factors, and the nodes that they join.
    pub fn new(Union { graph: whole, ends, .. }: &Union, edges: Vec<(u32, u32)>) -> Self {
        let mut places = vec![0; whole.nodes()];
        edges.iter().for_each(|&(a, b)| (places[a as usize], places[b as usize]) = (1, 1));
        let origin: Vec<_> =
            (0..whole.nodes() as u32).filter(|&node| places[node as usize] == 1).collect();
        origin.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        let edges = edges.into_iter().map(|(a, b)| (places[a as usize], places[b as usize]));
        let graph = Graph::from_edges(origin.len(), whole.is_directed(), edges)
            .expect("every node of an edge has a place");
        let ends = ends.iter().map(|&end| origin.partition_point(|&node| (node as usize) < end));
        let (graph, factors) = (Cow::Owned(graph), Cow::default());
        Self { union: Union { graph, ends: ends.collect(), factors }, origin }
    }

    pub fn bytes(&self) -> u64 {
        (12 * self.union.graph.nodes() + 8 * self.union.graph.edges()) as u64
    }

    /// Gives columns of this part the rows of the whole graph.
    pub fn restore(&self, columns: Vec<Column>, whole: &Graph, level: Level) -> Vec<Column> {
        let origin = |node: u32| self.origin[node as usize];
        let arc = |(a, b)| whole.arc_index(origin(a), origin(b)).expect("the arc is the graph's");
        let places: Vec<_> = match level {
            Level::Graph | Level::Pair => return columns,
            Level::Node => self.origin.iter().map(|&node| node as usize).collect(),
            Level::Edge => self.union.graph.arcs().map(arc).collect(),
        };
        let restore = |column: Column| {
            let mut restored = Column::zeros(level.rows(whole));
            restored.add(&column, |row| places[row]);
            restored
        };
        columns.into_iter().map(restore).collect()
    }
}
