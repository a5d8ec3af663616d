//! The graphs of a file, with the names and the order that the file gave them.

use std::fmt;

use crate::Graph;
use crate::cells::{Cells, Packed};
use crate::reading::Reading;

/// The graphs of one file or folder. Either all of them are directed or none is.
#[derive(Clone, Debug)]
pub struct Collection {
    pub(crate) reading: Reading,
    pub(crate) graphs: Vec<Graph>,
    pub(crate) record_order: Option<Vec<u32>>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) listings: Vec<Listed>,
    pub(crate) kept: Kept,
}

/// How the file lists a graph.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub names: Names,
    pub records: Vec<(u32, u32)>,
    /// How many nodes and records the graphs before it have.
    pub first_node: usize,
    pub first_record: usize,
    /// The rising indices of the records that stand for two arcs, unless all do.
    pub mutual: Option<Vec<usize>>,
}

/// The attributes that were asked for, of one graph after another.
#[derive(Clone, Debug)]
pub(crate) struct Kept {
    pub edge_columns: Vec<(String, Packed)>,
    /// Which of those holds the format's own labels.
    pub edge_labels: Option<usize>,
    pub node_labels: Option<Packed>,
    pub rows: Option<Vec<u32>>,
}

/// What a file calls a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name<'a> {
    /// Used when every node of the graph has a whole number for a name.
    Number(u64),
    /// Any other name. In a bipartite graph it starts with the node's side, as in `row:3`.
    Text(&'a str),
}

#[derive(Clone, Debug)]
pub(crate) enum Names {
    CountingFrom(u64),
    Numbers(Vec<u64>),
    Text(Vec<String>),
    /// A short file can declare millions of names.
    Packed(Packed),
}

impl Names {
    pub fn get(&self, node: u32) -> Name<'_> {
        let index = node as usize;
        match self {
            Self::CountingFrom(first) => Name::Number(first + u64::from(node)),
            Self::Numbers(numbers) => Name::Number(numbers[index]),
            Self::Text(names) => Name::Text(&names[index]),
            Self::Packed(names) => Name::Text(names.get(index)),
        }
    }
}

impl Collection {
    /// The graphs, in the order of the file. There is at least one.
    pub fn graphs(&self) -> &[Graph] {
        &self.graphs
    }

    /// Whether the graphs are directed.
    pub fn is_directed(&self) -> bool {
        self.reading.directed
    }

    /// The name of a node of the graph with index `graph`.
    pub fn name(&self, graph: usize, node: u32) -> Name<'_> {
        self.listings[graph].names.get(node)
    }

    /// The edges of a graph as the file lists them: in order, loops and repeats included.
    pub fn records(&self, graph: usize) -> &[(u32, u32)] {
        &self.listings[graph].records
    }

    /// The graph of each record in the order of the file, if the file does not list them graph by
    /// graph.
    pub fn record_order(&self) -> Option<&[u32]> {
        self.record_order.as_deref()
    }

    /// What the reader decided, skipped or dropped, a sentence each. Show them to the user.
    /// The [warnings](Self::warnings) come last, each after `warning: `.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Reasons to doubt that these are the graphs that were meant, each with the way to settle it.
    /// Show them even to a user who wants no notes.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

#[doc(hidden)]
impl Collection {
    /// How the file was read.
    pub fn reading(&self) -> &Reading {
        &self.reading
    }

    /// Each record's value in one of [`ReadOptions::edge_columns`](crate::ReadOptions).
    pub fn edge_values(&self, graph: usize, column: &str) -> Option<Cells<'_>> {
        let at = self.kept.edge_columns.iter().position(|kept| kept.0 == column)?;
        Some(self.edge_column(graph, at))
    }

    /// Each record's label, if the format has labels of its own and they were asked for.
    pub fn edge_labels(&self, graph: usize) -> Option<Cells<'_>> {
        Some(self.edge_column(graph, self.kept.edge_labels?))
    }

    fn edge_column(&self, graph: usize, at: usize) -> Cells<'_> {
        let first = self.listings[graph].first_record;
        self.kept.edge_columns[at].1.part(first..first + self.records(graph).len())
    }

    /// Each node's label, if labels were asked for.
    pub fn node_labels(&self, graph: usize) -> Option<Cells<'_>> {
        let first = self.listings[graph].first_node;
        Some(self.kept.node_labels.as_ref()?.part(first..first + self.graphs[graph].nodes()))
    }

    /// Where a record stands in the file, from 1: its line in a table, and otherwise its place among
    /// the edges. It takes `events` or a kept column to know more than its place among the records.
    pub fn row(&self, graph: usize, record: usize) -> usize {
        let at = self.listings[graph].first_record + record;
        self.kept.rows.as_ref().map_or(at + 1, |rows| rows[at] as usize)
    }

    /// Whether a record of a directed graph is an undirected edge, and so stands for two arcs.
    pub fn goes_both_ways(&self, graph: usize, record: usize) -> bool {
        let mutual = self.listings[graph].mutual.as_ref();
        self.is_directed() && mutual.is_none_or(|mutual| mutual.binary_search(&record).is_ok())
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.notes.push(format!("warning: {warning}"));
        self.warnings.push(warning);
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
