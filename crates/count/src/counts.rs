//! A table of results.

use crate::Value;
use crate::column::Column;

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
    /// Never empty.
    pub(crate) columns: Vec<Column>,
}

impl Counts {
    /// The index of the graph among those counted together.
    pub fn graph(&self) -> usize {
        self.graph
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns[0].len()
    }

    /// At pair level, the source and target of each row, in rising order. Otherwise empty.
    pub fn pairs(&self) -> &[(u32, u32)] {
        &self.pairs
    }

    /// One count. Panics if there is no such row or column.
    pub fn value(&self, row: usize, column: usize) -> Value {
        self.columns[column].value(row)
    }

    /// The counts of one column, from the first row to the last.
    pub fn column(&self, column: usize) -> impl ExactSizeIterator<Item = Value> + '_ {
        (0..self.rows()).map(move |row| self.value(row, column))
    }

    pub(crate) fn without_zero_rows(self) -> Self {
        let filled =
            |&row: &usize| self.columns.iter().any(|column| column.value(row) != Value::ZERO);
        let rows: Vec<_> = (0..self.rows()).filter(filled).collect();
        let pairs = rows.iter().map(|&row| self.pairs[row]).collect();
        Self {
            pairs,
            columns: self
                .columns
                .iter()
                .map(|column| column.select(rows.iter().copied()))
                .collect(),
            ..self
        }
    }

    pub(crate) fn append(&mut self, more: Self) {
        self.pairs.extend(more.pairs);
        self.columns.iter_mut().zip(more.columns).for_each(|(column, more)| column.append(more));
    }
}
