//! CSV and JSON, written as the rows come.

use std::io::{self, Write};

use grl_graph::Name;
use rayon::prelude::*;

use super::rows::{Row, Rows};
use super::{VERSION, node_columns};
use crate::{Counts, Value};

pub struct Writer<'a> {
    rows: Rows<'a>,
    json: bool,
    out: &'a mut (dyn Write + Send),
    /// The header waits for the first table, so that a refused job writes nothing.
    started: bool,
    written: usize,
}

impl<'a> Writer<'a> {
    pub fn new(rows: Rows<'a>, json: bool, out: &'a mut (dyn Write + Send)) -> Self {
        Self { rows, json, out, started: false, written: 0 }
    }

    /// Writes one table. Printing can take longer than counting, so threads share a long one.
    pub fn write(&mut self, counts: &Counts) -> io::Result<()> {
        const PIECE: usize = 2048;
        self.start()?;
        let (rows, json, before) = (self.rows, self.json, self.written);
        let count = rows.count(counts);
        let print = |first: usize| {
            let mut text = Vec::with_capacity(64 * PIECE.min(count));
            for position in first..count.min(first + PIECE) {
                print_row(rows, &rows.row(counts, position), json, before + position, &mut text)?;
            }
            Ok(text)
        };
        let firsts: Vec<_> = (0..count).step_by(PIECE).collect();
        for firsts in firsts.chunks(32) {
            let texts: Vec<io::Result<_>> = firsts.par_iter().copied().map(print).collect();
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
            print_row(self.rows, &row, self.json, index, &mut text)?;
            self.out.write_all(&text)
        })
    }

    pub fn finish(self) -> io::Result<()> {
        if self.json { self.out.write_all(b"\n]}\n") } else { Ok(()) }
    }

    fn start(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.started, true) {
            return Ok(());
        }
        let Rows { collection, level, columns } = self.rows;
        let mut names = vec!["graph"];
        names.extend(node_columns(level));
        names.extend(columns.iter().map(String::as_str));
        if !self.json {
            return writeln!(self.out, "{}", names.join(","));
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
    json: bool,
    index: usize,
    text: &mut Vec<u8>,
) -> io::Result<()> {
    if json { json_row(rows, row, index, text) } else { csv_row(rows, row, text) }
}

fn csv_row(rows: Rows, row: &Row, line: &mut Vec<u8>) -> io::Result<()> {
    integer(row.graph(), line)?;
    for end in 0..node_columns(rows.level).len() {
        line.push(b',');
        match row.name(end) {
            Name::Number(number) => integer(number, line)?,
            Name::Text(text) => csv_text(text, line)?,
        }
    }
    for column in 0..rows.columns.len() {
        line.push(b',');
        number(&row.value(column), line)?;
    }
    line.write_all(b"\n")
}

fn json_row(rows: Rows, row: &Row, index: usize, line: &mut Vec<u8>) -> io::Result<()> {
    write!(line, "{}\n{{\"graph\":{}", if index == 0 { "" } else { "," }, row.graph())?;
    for (end, key) in node_columns(rows.level).iter().enumerate() {
        write!(line, ",\"{key}\":")?;
        match row.name(end) {
            Name::Number(number) => integer(number, line)?,
            Name::Text(text) => serde_json::to_writer(&mut *line, text)?,
        }
    }
    for (column, key) in rows.columns.iter().enumerate() {
        let value = row.value(column);
        let quote = if value.is_integer() { "" } else { "\"" };
        [",\"", key, "\":", quote].iter().for_each(|text| line.extend(text.as_bytes()));
        number(&value, line)?;
        line.extend(quote.as_bytes());
    }
    write!(line, "}}")
}

/// serde_json prints integers several times faster than `write!` does.
fn integer(integer: impl Into<serde_json::Number>, line: &mut Vec<u8>) -> io::Result<()> {
    Ok(serde_json::to_writer(line, &integer.into())?)
}

fn number(value: &Value, line: &mut Vec<u8>) -> io::Result<()> {
    match value.to_i64() {
        Some(0) => line.write_all(b"0"),
        Some(small) => integer(small, line),
        None => write!(line, "{value}"),
    }
}

/// Writes a name so that a spreadsheet shows it, and does not run it.
fn csv_text(text: &str, line: &mut Vec<u8>) -> io::Result<()> {
    let negative_number = text.strip_prefix('-').is_some_and(|rest| rest.parse::<u64>().is_ok());
    let runs = text.trim_start().starts_with(['=', '+', '-', '@']) && !negative_number;
    // A semicolon or a tab is the delimiter in some spreadsheets, and could start a new cell.
    if runs || text.contains([',', ';', '"', '\t', '\n', '\r']) {
        write!(line, "\"{}{}\"", if runs { "'" } else { "" }, text.replace('"', "\"\""))
    } else {
        line.write_all(text.as_bytes())
    }
}
