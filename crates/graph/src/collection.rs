//! The graphs of a file, with the names and the order that the file gave them.

use std::fmt;

use crate::Graph;

/// The graphs of one file or folder. Either all of them are directed or none is.
#[derive(Clone, Debug)]
pub struct Collection {
    pub(crate) directed: bool,
    pub(crate) graphs: Vec<Graph>,
    pub(crate) names: Vec<Names>,
    pub(crate) records: Vec<Vec<(u32, u32)>>,
    pub(crate) record_order: Option<Vec<u32>>,
    pub(crate) notes: Vec<String>,
}

/// What a file calls a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name<'a> {
    /// Used when every node of the graph has a whole number for a name.
    Number(u64),
    /// Any other name.
    Text(&'a str),
}

#[derive(Clone, Debug)]
pub(crate) enum Names {
    CountingFrom(u64),
    Numbers(Vec<u64>),
    Text(Vec<String>),
}

impl Collection {
    /// The graphs, in the order of the file. There is at least one.
    pub fn graphs(&self) -> &[Graph] {
        &self.graphs
    }

    /// Whether the graphs are directed.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// The name of a node of the graph with index `graph`.
    pub fn name(&self, graph: usize, node: u32) -> Name<'_> {
        match &self.names[graph] {
            Names::CountingFrom(first) => Name::Number(first + u64::from(node)),
            Names::Numbers(numbers) => Name::Number(numbers[node as usize]),
            Names::Text(names) => Name::Text(&names[node as usize]),
        }
    }

    /// The edges of a graph as the file lists them: in order, loops and repeats included.
    pub fn records(&self, graph: usize) -> &[(u32, u32)] {
        &self.records[graph]
    }

    /// The graph of each record in the order of the file, if the file does not list them graph by
    /// graph.
    pub fn record_order(&self) -> Option<&[u32]> {
        self.record_order.as_deref()
    }

    /// What the reader decided, skipped or dropped, a sentence each. Show them to the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
        }
    }
}
