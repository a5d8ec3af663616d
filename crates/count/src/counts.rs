//! A table of results.

use std::ops::Range;
use std::sync::Arc;

use grl_formula::Rational;

use crate::column::{Column, Value};

/// Counts for one graph, with a column for each of [`Counter::columns`](crate::Counter::columns).
///
/// | Level | Rows |
/// | --- | --- |
/// | graph | one |
/// | node | one per node |
/// | edge | one per arc, in the order of [`Graph::arcs`](grl_graph::Graph::arcs) |
/// | pair | one for each of [`Counts::pairs`] |
#[derive(Clone, Debug)]
pub struct Counts {
    pub(crate) graph: usize,
    pub(crate) pairs: Vec<(u32, u32)>,
    /// Shared by graphs that were counted as one, except at pair level.
    pub(crate) columns: Arc<Vec<Column>>,
    /// This graph's part of the columns.
    pub(crate) rows: Range<usize>,
}

impl Counts {
    /// The index of the graph among those counted together.
    pub fn graph(&self) -> usize {
        self.graph
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// At pair level, the source and target of each row, in rising order. Otherwise empty.
    pub fn pairs(&self) -> &[(u32, u32)] {
        &self.pairs
    }

    /// One count. Panics if there is no such row or column.
    pub fn value(&self, row: usize, column: usize) -> Value {
        assert!(row < self.rows(), "there is no row {row}");
        self.columns[column].value(self.rows.start + row)
    }

    /// The counts of one column, from the first row to the last.
    pub fn column(&self, column: usize) -> impl ExactSizeIterator<Item = Value> + '_ {
        (0..self.rows()).map(move |row| self.value(row, column))
    }

    /// The counts of one column, if all of them are integers that fit.
    pub fn column_i64(&self, column: usize) -> Option<Vec<i64>> {
        match &self.columns[column] {
            Column::I64(values) => Some(values[self.rows.clone()].to_vec()),
            column => self.rows.clone().map(|row| column.small(row)).collect(),
        }
    }

    pub(crate) fn new(graph: usize, pairs: Vec<(u32, u32)>, columns: Vec<Column>) -> Self {
        let rows = 0..columns.first().map_or(0, Column::len);
        Self { graph, pairs, rows, columns: Arc::new(columns) }
    }

    /// Adds the pairs of a later table of the same graph.
    pub(crate) fn append(&mut self, more: Self) {
        self.pairs.extend(more.pairs);
        self.rows = 0..self.pairs.len();
        let columns = Arc::make_mut(&mut self.columns).iter_mut();
        columns
            .zip(Arc::unwrap_or_clone(more.columns))
            .for_each(|(column, more)| column.append(more));
    }
}

#[doc(hidden)]
impl Counts {
    /// The table of the graph with index `graph`, from equally long columns.
    pub fn from_integers(graph: usize, columns: Vec<Vec<i128>>) -> Self {
        Self::new(graph, Vec::new(), columns.into_iter().map(Column::I128).collect())
    }

    /// As [`Self::from_integers`]. `pairs` is empty except at pair level.
    pub fn from_values(graph: usize, pairs: Vec<(u32, u32)>, columns: Vec<Vec<Rational>>) -> Self {
        Self::new(graph, pairs, columns.into_iter().map(Column::Exact).collect())
    }

    /// The tables of consecutive graphs that were counted as one, given how many rows each has.
    pub fn of_union(
        first: usize,
        columns: Vec<impl Into<Column>>,
        rows: impl Iterator<Item = usize>,
    ) -> Vec<Self> {
        let (columns, mut end) = (Arc::new(columns.into_iter().map(Into::into).collect()), 0);
        let table = |(graph, rows)| {
            end += rows;
            Self { graph, pairs: Vec::new(), columns: Arc::clone(&columns), rows: end - rows..end }
        };
        (first..).zip(rows).map(table).collect()
    }

    /// One column each of some tables that have the same rows. There is at least one.
    pub fn side_by_side(columns: &[(&Self, usize)]) -> Self {
        let part =
            |&(table, column): &(&Self, usize)| table.columns[column].select(table.rows.clone());
        let first = columns[0].0;
        Self::new(first.graph, first.pairs.clone(), columns.iter().map(part).collect())
    }
}
