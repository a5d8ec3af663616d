//! Where the attributes come from.

use grl_graph::{Collection, Graph};

use crate::error::Error;
use crate::remarks::quoted;

/// A text for each record or each node. An empty one is missing.
pub type Texts<'a> = Box<dyn Iterator<Item = &'a str> + 'a>;

/// Graphs with their *records*, the edges as a file or a program lists them, loops and repeats
/// included. The methods are those of [`Collection`].
pub trait Source: Sync {
    fn graphs(&self) -> &[Graph];
    fn records(&self, graph: usize) -> &[(u32, u32)];
    /// With no column, the labels that the source has of its own.
    fn edge_texts(&self, graph: usize, column: Option<&str>) -> Option<Texts<'_>>;
    fn node_texts(&self, graph: usize) -> Option<Texts<'_>>;
    fn goes_both_ways(&self, graph: usize, record: usize) -> bool;
    /// How a message refers to a record, such as `row 7`.
    fn place(&self, graph: usize, record: usize) -> String;
}

impl Source for Collection {
    fn graphs(&self) -> &[Graph] {
        self.graphs()
    }

    fn records(&self, graph: usize) -> &[(u32, u32)] {
        self.records(graph)
    }

    fn edge_texts(&self, graph: usize, column: Option<&str>) -> Option<Texts<'_>> {
        let cells =
            column.map_or_else(|| self.edge_labels(graph), |it| self.edge_values(graph, it))?;
        Some(Box::new(cells.iter()))
    }

    fn node_texts(&self, graph: usize) -> Option<Texts<'_>> {
        Some(Box::new(self.node_labels(graph)?.iter()))
    }

    fn goes_both_ways(&self, graph: usize, record: usize) -> bool {
        self.goes_both_ways(graph, record)
    }

    fn place(&self, graph: usize, record: usize) -> String {
        format!("row {}", self.row(graph, record))
    }
}

/// The texts of a column in all graphs.
pub fn all_texts<'a>(
    source: &'a dyn Source,
    column: Option<&'a str>,
) -> impl Iterator<Item = &'a str> {
    (0..source.graphs().len()).filter_map(move |graph| source.edge_texts(graph, column)).flatten()
}

/// The value of each record of each graph. `parse` fails with what completes "which is ...". A loop
/// counts in nothing, so it may hold anything.
pub fn parse_column<T: Default>(
    source: &dyn Source,
    column: &str,
    mut parse: impl FnMut(&str) -> Result<T, &'static str>,
) -> Result<Vec<Vec<T>>, Error> {
    let name = quoted(column);
    let values = |graph| {
        let mut texts = source.edge_texts(graph, Some(column)).into_iter().flatten();
        let value = |(record, (tail, head)): (usize, &(u32, u32))| {
            let text = texts.next().unwrap_or_default();
            let value = if tail == head { Ok(T::default()) } else { parse(text) };
            value.map_err(|fault| {
                let place = source.place(graph, record);
                Error::Input(match text {
                    "" => format!("{place} has no value in column {name}; fill it in, or drop it"),
                    _ => format!("{place} has {} in column {name}, which is {fault}", quoted(text)),
                })
            })
        };
        source.records(graph).iter().enumerate().map(value).collect()
    };
    (0..source.graphs().len()).map(values).collect()
}

/// The index of each arc that a record stands for: its own first, and none for a loop.
pub fn arcs_of(source: &dyn Source, graph: usize, record: usize) -> impl Iterator<Item = usize> {
    let ((tail, head), own) = (source.records(graph)[record], &source.graphs()[graph]);
    let both = !own.is_directed() || source.goes_both_ways(graph, record);
    own.arc_index(tail, head).into_iter().chain(both.then(|| own.arc_index(head, tail)).flatten())
}
