//! Writes counts under the names, and in the order, of the file that the graphs came from.

mod cells;
mod copies;
mod estimates;
mod npz;
mod rows;
mod text;

use std::io::{self, Write};
use std::path::Path;

use grl_graph::{Collection, Graph};

pub use cells::{csv_decimal, csv_text};
pub use copies::{csv_names, write_copies};

use crate::counter::{Counter, Estimate, Sink, Watcher};
use crate::counts::Counts;
use crate::error::Error;
use crate::options::Level;
use rows::{Rows, VERSION};

/// A file format for counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// A header, then a line per row.
    Csv,
    /// One object, with an object per row.
    Json,
    /// NumPy arrays, one per column. The whole result is held in memory first.
    Npz,
    /// A Parquet table with the columns of the CSV. The whole result is held in memory first.
    Parquet,
}

impl OutputFormat {
    /// The format that a file's extension names, if any.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "csv" => Some(Self::Csv),
            "json" => Some(Self::Json),
            "npz" => Some(Self::Npz),
            "parquet" => Some(Self::Parquet),
            _ => None,
        }
    }
}

/// Whatever gives tables of counts. They can then be written in every format.
#[doc(hidden)]
pub trait Tabulator {
    fn level(&self) -> Level;

    fn columns(&self) -> &[String];

    /// A table for each graph.
    fn count_all(&self, graphs: &[Graph]) -> Result<Vec<Counts>, Error>;

    /// As [`Counter::count_watched`].
    fn count_watched(&self, graphs: &[Graph], _: &mut Watcher) -> Result<Vec<Counts>, Error> {
        self.count_all(graphs)
    }

    /// How `graph` would be counted.
    fn estimate(&self, _graph: &Graph) -> Result<Estimate, Error> {
        Err(Error::Unsupported("this kind of count has no estimate"))
    }

    /// Compiles ahead what a job is likely to need, so that a spare thread can do it.
    fn warm_up(&self) {}

    /// Hands the tables to `sink` in order.
    fn stream(&self, graphs: &[Graph], sink: &mut Sink) -> Result<(), Error> {
        Ok(self.count_all(graphs)?.into_iter().try_for_each(sink)?)
    }

    /// Whether a value that is not whole is written as a decimal number rather than as a fraction.
    /// Its denominator must then divide a power of ten.
    fn decimals(&self) -> bool {
        false
    }

    /// Whether a table at edge level has a row for each record of the file, and not for each arc.
    fn has_row_per_record(&self) -> bool {
        false
    }

    /// Counts a collection and writes the result to `out`, which should be buffered.
    fn write(
        &self,
        collection: &Collection,
        format: OutputFormat,
        out: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        let rows = rows(self, collection);
        if format == OutputFormat::Parquet {
            let tables = &self.count_all(collection.graphs())?;
            let columns = (0..).zip(rows.names()).map(|(at, name)| (name, rows.values(tables, at)));
            return Ok(grl_tables::write_parquet(
                columns.collect(),
                rows.total(tables),
                VERSION,
                out,
            )?);
        }
        if format == OutputFormat::Npz {
            // A zip file is written out of order.
            let mut buffer = io::Cursor::new(Vec::new());
            npz::write(rows, &self.count_all(collection.graphs())?, &mut buffer)?;
            return Ok(out.write_all(buffer.get_ref())?);
        }
        let mut writer = text::Writer::new(rows, format == OutputFormat::Json, out);
        if rows.interleaved().is_some() {
            writer.write_all(&self.count_all(collection.graphs())?)?;
        } else {
            self.stream(collection.graphs(), &mut |counts| writer.write(&counts))?;
        }
        Ok(writer.finish()?)
    }

    /// Counts a collection into a file, which is replaced only once the result is complete.
    fn save(
        &self,
        collection: &Collection,
        format: OutputFormat,
        path: &Path,
    ) -> Result<(), Error> {
        grl_text::write_atomically_with(path, |file| {
            let written = match format {
                OutputFormat::Npz => self
                    .count_all(collection.graphs())
                    .and_then(|tables| Ok(npz::write(rows(self, collection), &tables, file)?)),
                _ => self.write(collection, format, file),
            };
            written.map_err(io::Error::other)
        })
        .map_err(|error| error.downcast().unwrap_or_else(Error::Write))
    }
}

fn rows<'a>(source: &'a (impl Tabulator + ?Sized), collection: &'a Collection) -> Rows<'a> {
    let (level, columns, decimals) = (source.level(), source.columns(), source.decimals());
    Rows { collection, level, columns, decimals, per_record: source.has_row_per_record() }
}

impl Tabulator for Counter {
    fn level(&self) -> Level {
        self.agenda.level
    }

    fn columns(&self) -> &[String] {
        self.columns()
    }

    fn count_all(&self, graphs: &[Graph]) -> Result<Vec<Counts>, Error> {
        self.count_all(graphs)
    }

    fn count_watched(&self, graphs: &[Graph], watcher: &mut Watcher) -> Result<Vec<Counts>, Error> {
        self.count_watched(graphs, watcher)
    }

    fn estimate(&self, graph: &Graph) -> Result<Estimate, Error> {
        self.estimate(graph)
    }

    fn warm_up(&self) {
        self.warm_up();
    }

    fn stream(&self, graphs: &[Graph], sink: &mut Sink) -> Result<(), Error> {
        self.stream(graphs, sink)
    }
}

impl Counter {
    /// Counts a collection and writes the result to `out`, which should be buffered.
    pub fn write(
        &self,
        collection: &Collection,
        format: OutputFormat,
        out: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        Tabulator::write(self, collection, format, out)
    }

    /// Counts a collection into a file, which is replaced only once the result is complete.
    pub fn save(
        &self,
        collection: &Collection,
        format: OutputFormat,
        path: &Path,
    ) -> Result<(), Error> {
        Tabulator::save(self, collection, format, path)
    }
}
