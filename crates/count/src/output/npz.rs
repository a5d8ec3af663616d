//! NumPy's `.npz`: a zip file with an array per column, which loads without pickle.

use std::fmt::Display;
use std::io::{self, BufWriter, Seek, Write};

use grl_graph::Name;
use npyz::{DType, WriteOptions, WriterBuilder};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::rows::{Row, Rows};
use super::{VERSION, node_columns};
use crate::Counts;

pub trait Output: Write + Seek {}

impl<T: Write + Seek> Output for T {}

struct Archive<'a> {
    zip: ZipWriter<&'a mut dyn Output>,
    rows: Rows<'a>,
    tables: &'a [Counts],
    length: u64,
}

pub fn write<'a>(rows: Rows<'a>, tables: &'a [Counts], out: &'a mut dyn Output) -> io::Result<()> {
    let length = tables.iter().map(|counts| rows.count(counts) as u64).sum();
    let mut archive = Archive { zip: ZipWriter::new(out), rows, tables, length };
    archive.integers("version", &[], &mut [VERSION].into_iter())?;
    archive.integers("graph", &[length], &mut rows.of(tables).map(|row| row.graph() as i64))?;
    let ends = node_columns(rows.level);
    for (end, key) in ends.iter().enumerate() {
        let number = |row: &Row| match row.name(end) {
            Name::Number(number) => number.try_into().ok(),
            Name::Text(_) => None,
        };
        archive.column(key, &number, &|row| row.name(end).to_string())?;
    }
    if ends.len() == 2 {
        let side = |end: usize| rows.of(tables).map(move |row| i64::from(row.nodes[end]));
        archive.integers("edge_index", &[2, length], &mut side(0).chain(side(1)))?;
    }
    for (column, key) in rows.columns.iter().enumerate() {
        let number = |row: &Row| row.value(column).to_i64();
        archive.column(key, &number, &|row| row.value(column).to_string())?;
    }
    archive.zip.finish()?;
    Ok(())
}

impl Archive<'_> {
    /// Writes int64 if every row has such a number, and otherwise text, which loses nothing.
    fn column(
        &mut self,
        name: &str,
        number: &dyn Fn(&Row) -> Option<i64>,
        text: &dyn Fn(&Row) -> String,
    ) -> io::Result<()> {
        let (rows, tables, shape) = (self.rows, self.tables, [self.length]);
        if rows.of(tables).all(|row| number(&row).is_some()) {
            return self.integers(
                name,
                &shape,
                &mut rows.of(tables).filter_map(|row| number(&row)),
            );
        }
        let longest = rows.of(tables).map(|row| text(&row).chars().count()).fold(1, usize::max);
        let options = WriteOptions::<str>::new().dtype(dtype(format_args!("<U{longest}"))?);
        let mut array = options.shape(&shape).writer(self.start(name)?).begin_nd()?;
        rows.of(tables).try_for_each(|row| array.push(&text(&row)))?;
        array.finish()
    }

    fn integers(
        &mut self,
        name: &str,
        shape: &[u64],
        values: &mut dyn Iterator<Item = i64>,
    ) -> io::Result<()> {
        let options = WriteOptions::<i64>::new().dtype(dtype("<i8")?);
        let mut array = options.shape(shape).writer(self.start(name)?).begin_nd()?;
        array.extend(values)?;
        array.finish()
    }

    fn start(&mut self, name: &str) -> io::Result<impl Write> {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(true);
        self.zip.start_file(format!("{name}.npy"), options)?;
        Ok(BufWriter::new(&mut self.zip))
    }
}

fn dtype(code: impl Display) -> io::Result<DType> {
    code.to_string().parse().map(DType::Plain).map_err(io::Error::other)
}
