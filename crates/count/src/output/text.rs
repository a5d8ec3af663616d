//! CSV and JSON, written as the rows come.

use std::io::{self, Write};

use grl_graph::Name;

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
    line: Vec<u8>,
}

impl<'a> Writer<'a> {
    pub fn new(rows: Rows<'a>, json: bool, out: &'a mut (dyn Write + Send)) -> Self {
        Self { rows, json, out, started: false, written: 0, line: Vec::new() }
    }

    pub fn write(&mut self, tables: &[Counts]) -> io::Result<()> {
        if !std::mem::replace(&mut self.started, true) {
            self.header()?;
        }
        for row in self.rows.of(tables) {
            self.line.clear();
            if self.json { self.json_row(&row) } else { self.csv_row(&row) }?;
            self.out.write_all(&self.line)?;
            self.written += 1;
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        if self.json { self.out.write_all(b"\n]}\n") } else { Ok(()) }
    }

    fn header(&mut self) -> io::Result<()> {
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

    fn csv_row(&mut self, row: &Row) -> io::Result<()> {
        let line = &mut self.line;
        integer(row.graph(), line)?;
        for end in 0..node_columns(self.rows.level).len() {
            line.push(b',');
            match row.name(end) {
                Name::Number(number) => integer(number, line)?,
                Name::Text(text) => csv_text(text, line)?,
            }
        }
        for column in 0..self.rows.columns.len() {
            line.push(b',');
            number(&row.value(column), line)?;
        }
        writeln!(line)
    }

    fn json_row(&mut self, row: &Row) -> io::Result<()> {
        let line = &mut self.line;
        write!(line, "{}\n{{\"graph\":{}", if self.written == 0 { "" } else { "," }, row.graph())?;
        for (end, key) in node_columns(self.rows.level).iter().enumerate() {
            write!(line, ",\"{key}\":")?;
            match row.name(end) {
                Name::Number(number) => integer(number, line)?,
                Name::Text(text) => serde_json::to_writer(&mut *line, text)?,
            }
        }
        for (column, key) in self.rows.columns.iter().enumerate() {
            let value = row.value(column);
            let quote = if value.is_integer() { "" } else { "\"" };
            [",\"", key, "\":", quote].iter().for_each(|text| line.extend(text.as_bytes()));
            number(&value, line)?;
            line.extend(quote.as_bytes());
        }
        write!(line, "}}")
    }
}

/// serde_json prints integers several times faster than `write!` does.
fn integer(integer: impl Into<serde_json::Number>, line: &mut Vec<u8>) -> io::Result<()> {
    Ok(serde_json::to_writer(line, &integer.into())?)
}

fn number(value: &Value, line: &mut Vec<u8>) -> io::Result<()> {
    match value.to_i64() {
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
