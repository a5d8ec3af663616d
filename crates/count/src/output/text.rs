//! CSV and JSON, written as the rows come.

use std::io::{self, Write};

use grl_graph::Name;

use super::cells::{csv_decimal, csv_text, integer};
use super::rows::{Row, Rows, VERSION, node_columns};
use crate::counts::Counts;
use crate::parallel;

pub struct Writer<'a> {
    rows: Rows<'a>,
    /// In JSON, what stands before each cell but the first.
    json: Option<Vec<String>>,
    out: &'a mut (dyn Write + Send),
    /// The header waits for the first table, so that a refused job writes nothing.
    started: bool,
    written: usize,
}

impl<'a> Writer<'a> {
    pub fn new(rows: Rows<'a>, json: bool, out: &'a mut (dyn Write + Send)) -> Self {
        let key = |name: &str| format!(",{}:", serde_json::Value::from(name));
        let json = json.then(|| rows.names().skip(1).map(key).collect());
        Self { rows, json, out, started: false, written: 0 }
    }

    /// Writes one table. Printing can take longer than counting, so threads share a long one.
    pub fn write(&mut self, counts: &Counts) -> io::Result<()> {
        const PIECE: usize = 2048;
        self.start()?;
        let (rows, json, before) = (self.rows, self.json.as_deref(), self.written);
        let count = rows.count(counts);
        let print = |first: usize| {
            let mut text = Vec::with_capacity((24 + 8 * rows.columns.len()) * PIECE.min(count));
            for position in first..count.min(first + PIECE) {
                print_row(rows, &rows.row(counts, position), json, before + position, &mut text)?;
            }
            Ok(text)
        };
        let firsts: Vec<_> = (0..count).step_by(PIECE).collect();
        for firsts in firsts.chunks(32) {
            let texts: Vec<io::Result<_>> = parallel::map(firsts.iter().copied(), print);
            texts.into_iter().try_for_each(|text| self.out.write_all(&text?))?;
        }
        self.written += count;
        Ok(())
    }

    /// Writes the tables of all graphs, whose rows may alternate.
    pub fn write_all(&mut self, tables: &[Counts]) -> io::Result<()> {
        self.start()?;
        let mut text = Vec::new();
        self.rows.of(tables).enumerate().try_for_each(|(index, row)| {
            text.clear();
            print_row(self.rows, &row, self.json.as_deref(), index, &mut text)?;
            self.out.write_all(&text)
        })
    }

    pub fn finish(self) -> io::Result<()> {
        if self.json.is_some() { self.out.write_all(b"\n]}\n") } else { Ok(()) }
    }

    fn start(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.started, true) {
            return Ok(());
        }
        let (Rows { collection, level, .. }, names) =
            (self.rows, Vec::from_iter(self.rows.names()));
        if self.json.is_none() {
            let mut line = Vec::new();
            for name in names {
                line.push(b',');
                csv_text(name, &mut line)?;
            }
            line.push(b'\n');
            return self.out.write_all(&line[1..]);
        }
        let (level, directed) = (level.name(), collection.is_directed());
        let names = serde_json::to_string(&names)?;
        write!(self.out, r#"{{"version":{VERSION},"level":"{level}","directed":{directed},"#)?;
        write!(self.out, r#""columns":{names},"rows":["#)
    }
}

/// `index` counts the rows of the whole output.
fn print_row(
    rows: Rows,
    row: &Row,
    json: Option<&[String]>,
    index: usize,
    line: &mut Vec<u8>,
) -> io::Result<()> {
    let begin = |cell: usize, line: &mut Vec<u8>| match json {
        Some(keys) => line.extend(keys[cell].as_bytes()),
        None => line.push(b','),
    };
    if json.is_some() {
        write!(line, "{}\n{{\"graph\":", if index == 0 { "" } else { "," })?;
    }
    integer(row.graph() as u64, line);
    let ends = node_columns(rows.level).len();
    for end in 0..ends {
        begin(end, line);
        match row.name(end) {
            Name::Number(number) => integer(number, line),
            Name::Text(text) if json.is_some() => serde_json::to_writer(&mut *line, text)?,
            Name::Text(text) => csv_text(text, line)?,
        }
    }
    for column in 0..rows.columns.len() {
        begin(ends + column, line);
        match row.small(column) {
            Some(count @ 0..) => integer(count as u64, line),
            _ if rows.decimals => csv_decimal(&row.value(column).to_rational(), line)?,
            _ if json.is_none() || row.value(column).is_integer() => {
                write!(line, "{}", row.value(column))?
            }
            _ => write!(line, "\"{}\"", row.value(column))?,
        }
    }
    line.push(if json.is_some() { b'}' } else { b'\n' });
    Ok(())
}
