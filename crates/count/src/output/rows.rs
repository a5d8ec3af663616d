//! The rows of the output. At edge level they are the records of the input, not the arcs.

use grl_graph::{Collection, Name};
use grl_tables::Values;
use num_traits::ToPrimitive;

use crate::column::Value;
use crate::counts::Counts;
use crate::options::Level;

/// Of the JSON and `.npz` layouts.
pub const VERSION: i64 = 1;

/// The names of the columns that say which nodes a row is about.
pub fn node_columns(level: Level) -> &'static [&'static str] {
    match level {
        Level::Graph => &[],
        Level::Node => &["node"],
        Level::Edge | Level::Pair => &["source", "target"],
    }
}

#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub collection: &'a Collection,
    pub level: Level,
    pub columns: &'a [String],
    /// Whether values that are not whole are decimal numbers rather than fractions.
    pub decimals: bool,
    /// Whether the tables at edge level have a row for each record already.
    pub per_record: bool,
}

pub struct Row<'a> {
    collection: &'a Collection,
    counts: &'a Counts,
    /// The row of `counts`, which a loop does not have.
    index: Option<usize>,
    /// As many as the level has.
    pub nodes: [u32; 2],
}

impl<'a> Row<'a> {
    pub fn graph(&self) -> usize {
        self.counts.graph()
    }

    pub fn name(&self, end: usize) -> Name<'a> {
        self.collection.name(self.graph(), self.nodes[end])
    }

    /// The value, if it is an integer that fits.
    #[inline]
    pub fn small(&self, column: usize) -> Option<i64> {
        let Counts { columns, rows, .. } = self.counts;
        self.index.map_or(Some(0), |index| columns[column].small(rows.start + index))
    }

    pub fn value(&self, column: usize) -> Value {
        self.index.map_or(Value::ZERO, |index| self.counts.value(index, column))
    }
}

impl<'a> Rows<'a> {
    /// The headings: the graph, its nodes, and then the counts.
    pub fn names(self) -> impl Iterator<Item = &'a str> {
        let ends = node_columns(self.level).iter().copied();
        ["graph"].into_iter().chain(ends).chain(self.columns.iter().map(String::as_str))
    }

    /// The cells under one of [`Self::names`]. They are text, which loses nothing, unless all fit in
    /// int64 or some are decimals.
    pub fn values(self, tables: &'a [Counts], at: usize) -> Values<'a> {
        let (all, first) = (|| self.of(tables), 1 + node_columns(self.level).len());
        let integer = move |row: Row| match at {
            0 => Some(row.graph() as i64),
            _ if at >= first => row.small(at - first),
            _ => match row.name(at - 1) {
                Name::Number(number) => number.try_into().ok(),
                Name::Text(_) => None,
            },
        };
        if self.decimals && at >= first && all().any(|row| !row.value(at - first).is_integer()) {
            let real = move |row: Row| row.value(at - first).to_rational().to_f64();
            Values::Reals(Box::new(all().map(move |row| real(row).unwrap_or(f64::NAN))))
        } else if at == 0 || all().all(|row| integer(row).is_some()) {
            Values::Integers(Box::new(all().filter_map(integer)))
        } else {
            Values::Texts(Box::new(self.texts(tables, at)))
        }
    }

    /// As [`Self::values`], for any column but the first.
    pub fn texts(self, tables: &'a [Counts], at: usize) -> impl Iterator<Item = String> + 'a {
        self.of(tables).map(move |row| match at.checked_sub(1 + node_columns(self.level).len()) {
            Some(column) => row.value(column).to_string(),
            None => row.name(at - 1).to_string(),
        })
    }

    pub fn total(self, tables: &[Counts]) -> usize {
        tables.iter().map(|counts| self.count(counts)).sum()
    }

    /// The graph of each row, if rows of different graphs alternate.
    pub fn interleaved(self) -> Option<&'a [u32]> {
        self.collection.record_order().filter(|_| self.level == Level::Edge)
    }

    /// The rows of `tables`, which must be those of all graphs if the rows are interleaved.
    pub fn of(self, tables: &'a [Counts]) -> Box<dyn Iterator<Item = Row<'a>> + 'a> {
        if let Some(order) = self.interleaved() {
            let mut taken = vec![0; tables.len()];
            return Box::new(order.iter().map(move |&graph| {
                taken[graph as usize] += 1;
                self.row(&tables[graph as usize], taken[graph as usize] - 1)
            }));
        }
        Box::new(tables.iter().flat_map(move |counts| {
            (0..self.count(counts)).map(move |position| self.row(counts, position))
        }))
    }

    pub fn count(self, counts: &Counts) -> usize {
        match self.level {
            Level::Edge => self.collection.records(counts.graph()).len(),
            _ => counts.rows(),
        }
    }

    pub fn row(self, counts: &'a Counts, position: usize) -> Row<'a> {
        let collection = self.collection;
        let (nodes, index) = match self.level {
            Level::Graph | Level::Node => ((position as u32, 0), Some(position)),
            Level::Pair => (counts.pairs()[position], Some(position)),
            Level::Edge if self.per_record => {
                (collection.records(counts.graph())[position], Some(position))
            }
            Level::Edge => {
                let (source, target) = collection.records(counts.graph())[position];
                ((source, target), collection.graphs()[counts.graph()].arc_index(source, target))
            }
        };
        Row { collection, counts, index, nodes: nodes.into() }
    }
}
