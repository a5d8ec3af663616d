//! Splits text into rows of fields.
//!
//! A general CSV parser will not do: it takes an unclosed quote to run to the end of the file,
//! which loses edges without a word, and it knows no runs of blanks.

use std::borrow::Cow;

use super::fault::{plural, quote};
use super::names::{leading_whole, whole, whole_float};
use super::{Drafts, Fault, ReadOptions};

/// The delimiter that stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';

/// How many rows are looked at to recognise a table.
const HEAD: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Row<'a> {
    pub line: usize,
    /// Trimmed and unquoted. At least one is not empty.
    pub fields: Vec<Cow<'a, str>>,
}

impl Row<'_> {
    /// A field, which is empty if the row is too short to have it.
    pub fn field(&self, index: usize) -> &str {
        self.fields.get(index).map_or("", |field| field)
    }

    /// The number of fields, less the empty ones at the end.
    pub fn width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn has_numbers_at(&self, columns: [usize; 2]) -> bool {
        columns.iter().all(|&column| whole_float(self.field(column)).is_some())
    }

    /// Reads a field as a node number from 1 to `nodes`, and returns it less one.
    pub fn node(&self, index: usize, nodes: usize) -> Result<u32, Fault> {
        let field = self.field(index);
        match whole_float(field).or_else(|| field.parse().ok()) {
            Some(number) if (1..=nodes as u64).contains(&number) => Ok(number as u32 - 1),
            _ => {
                let found = if field.is_empty() { "nothing".into() } else { quote(field) };
                let reason = format!("expected a node from 1 to {nodes}, found {found}");
                Err(Fault::at(self.line, reason))
            }
        }
    }

    /// Splits a row of one field, if that is numbers with blanks between them.
    pub fn split_numbers(&mut self) {
        if let [Cow::Borrowed(only)] = self.fields[..]
            && only.split_whitespace().all(|field| whole(field).is_some())
        {
            self.fields = only.split_whitespace().map(Cow::from).collect();
        }
    }

    pub fn text(&self) -> String {
        self.fields[..self.width()].join(" ")
    }
}

/// Yields the rows that are neither blank nor comments.
pub struct Rows<'a> {
    text: &'a str,
    at: usize,
    line: usize,
    delimiter: u8,
    allow_comments: bool,
    /// The comments passed so far, with their lines.
    pub comments: Vec<(usize, &'a str)>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, delimiter: u8, allow_comments: bool) -> Self {
        Self { text, at: 0, line: 0, delimiter, allow_comments, comments: Vec::new() }
    }

    /// Reads the next row into `row`, and says whether there was one.
    pub fn advance(&mut self, row: &mut Row<'a>) -> Result<bool, Fault> {
        while self.at < self.text.len() {
            self.line += 1;
            self.skip_blanks();
            let rest = &self.text.as_bytes()[self.at..];
            if self.allow_comments && matches!(rest, [b'#' | b'%', ..] | [b'/', b'/', ..]) {
                let comment = self.text[self.at..].lines().next().unwrap_or_default();
                self.comments.push((self.line, comment));
                self.at += comment.len() + 1;
                continue;
            }
            row.line = self.line;
            row.fields.clear();
            self.split(&mut row.fields)?;
            if row.width() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads the next line if it is two whole numbers that `accept` takes, and nothing else. Most
    /// lines of most large files are, and this is several times quicker than `advance`.
    #[inline]
    pub fn advance_pair<T>(&mut self, accept: impl FnOnce(u64, u64) -> Option<T>) -> Option<T> {
        let (first, rest) = leading_whole(self.text.as_bytes().get(self.at..)?)?;
        let rest = match rest {
            [b'\t', rest @ ..] if self.delimiter == BLANKS => rest,
            [delimiter, b' ', rest @ ..] | [delimiter, rest @ ..]
                if *delimiter == self.delimiter =>
            {
                rest
            }
            _ => return None,
        };
        let (second, rest) = leading_whole(rest)?;
        let rest = rest.strip_prefix(b"\n")?;
        let accepted = accept(first, second)?;
        (self.at, self.line) = (self.text.len() - rest.len(), self.line + 1);
        Some(accepted)
    }

    pub fn note_comments(&self, drafts: &mut Drafts) {
        if let Some((first, _)) = self.comments.first() {
            let comments = plural(self.comments.len(), "comment line");
            drafts.note(format!("skipped {comments}, starting at line {first}"));
        }
    }

    /// Whether the last row read ends the text without a line end.
    pub fn ended_abruptly(&self) -> bool {
        self.at > self.text.len()
    }

    fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(b'\n')
    }

    fn skip_blanks(&mut self) {
        while self.peek() == b' ' || self.peek() == b'\t' && self.delimiter != b'\t' {
            self.at += 1;
        }
    }

    fn at_field_end(&self) -> bool {
        let byte = self.peek();
        byte == self.delimiter || byte == b'\n' || byte == b'\t' && self.delimiter == BLANKS
    }

    fn split(&mut self, fields: &mut Vec<Cow<'a, str>>) -> Result<(), Fault> {
        loop {
            let quoted = if self.peek() == b'"' { self.quoted()? } else { None };
            fields.push(quoted.unwrap_or_else(|| self.plain().into()));
            if self.delimiter == BLANKS {
                self.skip_blanks();
            }
            if self.peek() == b'\n' {
                self.at += 1;
                return Ok(());
            }
            if self.delimiter != BLANKS {
                self.at += 1;
                self.skip_blanks();
            }
        }
    }

    fn plain(&mut self) -> &'a str {
        let start = self.at;
        while !self.at_field_end() {
            self.at += 1;
        }
        let field = &self.text[start..self.at];
        match field.as_bytes() {
            [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => field,
            _ => field.trim(),
        }
    }

    /// A field in quotes, or `None` if more follows the closing quote, as in `"weight":`.
    fn quoted(&mut self) -> Result<Option<Cow<'a, str>>, Fault> {
        let start = self.at;
        loop {
            let rest = &self.text[self.at + 1..];
            let length = rest
                .find('"')
                .filter(|&length| self.delimiter != BLANKS || !rest[..length].contains('\n'))
                .ok_or_else(|| Fault::at(self.line, "a quote is opened and never closed"))?;
            self.at += length + 2;
            if self.peek() != b'"' {
                break;
            }
        }
        let content = &self.text[start + 1..self.at - 1];
        if self.delimiter != BLANKS {
            self.skip_blanks();
        }
        if !self.at_field_end() {
            self.at = start;
            return Ok(None);
        }
        self.line += content.matches('\n').count();
        let content = content.trim();
        Ok(Some(if content.contains('"') {
            content.replace("\"\"", "\"").into()
        } else {
            content.into()
        }))
    }
}

/// Text whose delimiter is known, with its first rows.
pub struct Table<'a> {
    text: &'a str,
    comments: bool,
    pub delimiter: u8,
    pub head: Vec<Row<'a>>,
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str, options: &ReadOptions) -> Result<Self, Fault> {
        let with = |delimiter| {
            let mut table = Self { text, comments: options.comments, delimiter, head: Vec::new() };
            let (mut rows, mut row) = (table.rows(), Row::default());
            // A fault is met again, and reported, when the table is read.
            while table.head.len() < HEAD && rows.advance(&mut row).unwrap_or(false) {
                table.head.push(row.clone());
            }
            table
        };
        match options.delimiter {
            Some(b'"' | b'\n' | 0x80..) => {
                Err(Fault::whole("the delimiter must be ASCII, and no quote or line end"))
            }
            Some(delimiter) => Ok(with(delimiter)),
            None => Ok([b'\t', b';', b',', b'|']
                .map(with)
                .into_iter()
                .filter(|table| 2 * table.split_rows() >= table.head.len())
                .chain([with(BLANKS)])
                .min_by_key(|table| std::cmp::Reverse(table.merit()))
                .expect("blanks are always a candidate")),
        }
    }

    pub fn rows(&self) -> Rows<'a> {
        Rows::new(self.text, self.delimiter, self.comments)
    }

    pub fn count_rows(&self) -> Result<usize, Fault> {
        let (mut rows, mut row, mut count) = (self.rows(), Row::default(), 0);
        while rows.advance(&mut row)? {
            count += 1;
        }
        Ok(count)
    }

    fn split_rows(&self) -> usize {
        // networkx writes `a b {'weight': 2, 'colour': 3}`, whose commas are no delimiters.
        self.head.iter().filter(|row| row.width() >= 2 && !row.field(0).contains(" {")).count()
    }

    /// Numbers that come out whole are the best sign. Otherwise blanks are the last resort, since
    /// names may hold them.
    fn merit(&self) -> (usize, usize) {
        let numeric = self.head.iter().filter(|row| row.has_numbers_at([0, 1])).count();
        (
            if 2 * numeric >= self.head.len() { numeric } else { 0 },
            if self.delimiter == BLANKS { 0 } else { self.split_rows() },
        )
    }
}
