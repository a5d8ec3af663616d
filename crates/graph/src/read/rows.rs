//! Splits text into rows of fields.
//!
//! A general CSV parser will not do: it takes an unclosed quote to run to the end of the file,
//! which loses edges without a word, and it knows no runs of blanks.

use std::borrow::Cow;

use super::draft::Drafts;
use super::fault::{Fault, plural, quote};
use super::names::{leading_whole, whole, whole_float};

/// The delimiter that stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';

/// The longest name in brackets or single quotes that may hold a delimiter.
const LONGEST_GROUP: usize = 256;

const UNCLOSED: &str = "a quote is never closed";

#[derive(Clone, Debug, Default)]
pub struct Row<'a> {
    pub line: usize,
    /// Trimmed and unquoted. At least one is not empty.
    pub fields: Vec<Cow<'a, str>>,
    /// A bit for each of the first fields that had blanks trimmed off.
    padded: u64,
    /// Whether the first field was in double quotes.
    pub starts_quoted: bool,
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

    /// The fields before any remark or dictionary of attributes, as networkx writes after an edge.
    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        let fields = self.fields[..self.width()].iter().map(|field| &**field).enumerate();
        fields
            .take_while(|(at, field)| *at < 2 || !field.starts_with(['{', '#']))
            .map(|cell| cell.1)
    }

    /// The number of fields, or of [`Self::cells`] if something else follows those.
    pub fn length(&self) -> usize {
        Some(self.cells().count())
            .filter(|&cells| cells < self.width())
            .unwrap_or(self.fields.len())
    }

    pub fn was_padded(&self, index: usize) -> bool {
        index < 64 && self.padded >> index & 1 == 1
    }

    /// The fields, if all are whole numbers.
    pub fn numbers(&self) -> Option<Vec<u64>> {
        self.fields[..self.width()].iter().map(|field| whole_float(field)).collect()
    }

    /// Whether a field starts with a letter, as some do in a title.
    pub fn has_words(&self) -> bool {
        self.fields.iter().any(|field| field.starts_with(char::is_alphabetic))
    }

    pub fn fault(&self, reason: impl std::fmt::Display) -> Fault {
        Fault::at(self.line, reason)
    }

    /// The fault of a row that is not `what` it should be.
    pub fn expected(&self, what: &str) -> Fault {
        Fault::expected(self.line, what, &self.text())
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

/// A comment without its mark.
pub fn unmarked(comment: &str) -> &str {
    comment.trim_start_matches(['#', '%', '/'])
}

/// Whether the mark of a comment is the start of a word, as in `#rust`.
pub fn is_joined(comment: &str) -> bool {
    unmarked(comment).starts_with(|next: char| !next.is_whitespace())
}

/// The line and the fields of each row that is not blank, in a text that starts on `line`.
pub fn split_rows(
    text: &str,
    delimiter: u8,
    line: usize,
) -> impl Iterator<Item = Result<(usize, Vec<String>), String>> {
    let mut rows = Rows { line: line - 1, groups: false, ..Rows::new(text, delimiter, false) };
    let mut row = Row::default();
    std::iter::from_fn(move || match rows.advance(&mut row) {
        Ok(found) => {
            found.then(|| Ok((row.line, row.fields.drain(..).map(String::from).collect())))
        }
        Err(_) => {
            rows.at = text.len();
            Some(Err(format!("line {}: {UNCLOSED}", rows.line)))
        }
    })
}

/// Yields the rows that are neither blank nor comments.
pub struct Rows<'a> {
    text: &'a str,
    at: usize,
    line: usize,
    delimiter: u8,
    allow_comments: bool,
    /// Whether brackets or single quotes keep a name together.
    pub groups: bool,
    /// Whether blanks were trimmed off the field that is being read.
    trimmed: bool,
    /// The comments passed so far, with their lines.
    pub comments: Vec<(usize, &'a str)>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, delimiter: u8, allow_comments: bool) -> Self {
        Self {
            text,
            at: 0,
            line: 0,
            delimiter,
            allow_comments,
            groups: true,
            trimmed: false,
            comments: Vec::new(),
        }
    }

    /// Reads the next row into `row`, and says whether there was one.
    pub fn advance(&mut self, row: &mut Row<'a>) -> Result<bool, Fault> {
        while self.at < self.text.len() {
            self.line += 1;
            self.trimmed = self.skip_blanks() && self.delimiter != BLANKS;
            let rest = &self.text.as_bytes()[self.at..];
            if self.allow_comments && matches!(rest, [b'#' | b'%', ..] | [b'/', b'/', ..]) {
                let comment = self.text[self.at..].lines().next().unwrap_or_default();
                self.comments.push((self.line, comment));
                self.at += comment.len() + 1;
                continue;
            }
            row.line = self.line;
            self.split(row)?;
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

    /// The line on which the last row ended.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The text that has not been read.
    pub fn rest(&self) -> &'a str {
        self.text.get(self.at..).unwrap_or_default()
    }

    /// Whether the last row read ends the text without a line end.
    pub fn ended_abruptly(&self) -> bool {
        self.at > self.text.len()
    }

    fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(b'\n')
    }

    /// Says whether there were any.
    fn skip_blanks(&mut self) -> bool {
        let start = self.at;
        while self.peek() == b' ' || self.peek() == b'\t' && self.delimiter != b'\t' {
            self.at += 1;
        }
        self.at > start
    }

    fn at_field_end(&self) -> bool {
        let byte = self.peek();
        byte == self.delimiter || byte == b'\n' || byte == b'\t' && self.delimiter == BLANKS
    }

    fn split(&mut self, row: &mut Row<'a>) -> Result<(), Fault> {
        row.fields.clear();
        (row.padded, row.starts_quoted) = (0, self.peek() == b'"');
        loop {
            let quoted = if self.peek() == b'"' { self.quoted()? } else { None };
            let field = quoted.unwrap_or_else(|| self.plain(row.fields.len()).into());
            if std::mem::take(&mut self.trimmed) && row.fields.len() < 64 {
                row.padded |= 1 << row.fields.len();
            }
            row.fields.push(field);
            if self.delimiter == BLANKS {
                self.skip_blanks();
            }
            if self.peek() == b'\n' {
                self.at += 1;
                return Ok(());
            }
            if self.delimiter != BLANKS {
                self.at += 1;
                self.trimmed = self.skip_blanks();
            }
        }
    }

    /// After two nodes, a brace starts a dictionary and no name.
    fn plain(&mut self, column: usize) -> &'a str {
        let start = self.at;
        if self.groups && (b"(['".contains(&self.peek()) || self.peek() == b'{' && column < 2) {
            self.at += self.group().unwrap_or(0);
        }
        while !self.at_field_end() {
            self.at += 1;
        }
        let field = &self.text[start..self.at];
        match field.as_bytes() {
            [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => field,
            _ => {
                self.trimmed |= field.trim().len() < field.len();
                field.trim()
            }
        }
    }

    /// The length of the name ahead, if it is a tuple such as `(0, 1)` or is in single quotes.
    fn group(&self) -> Option<usize> {
        let rest = &self.text.as_bytes()[self.at..];
        let line = rest[..rest.len().min(LONGEST_GROUP)].split(|&byte| byte == b'\n').next()?;
        if line[0] == b'\'' {
            let length = 2 + line[1..].iter().position(|&byte| byte == b'\'')?;
            let ends = |byte: &u8| [self.delimiter, b' ', b'\t'].contains(byte);
            return (length > 3 && line.get(length).is_none_or(ends)).then_some(length);
        }
        let mut depth = 0;
        let length = 1 + line.iter().position(|&byte| {
            depth += i32::from(b"([{".contains(&byte)) - i32::from(b")]}".contains(&byte));
            depth == 0
        })?;
        (length > 3 && line[..length].contains(&b',')).then_some(length)
    }

    /// A field in quotes, or `None` if more follows the closing quote, as in `"weight":`.
    fn quoted(&mut self) -> Result<Option<Cow<'a, str>>, Fault> {
        let start = self.at;
        loop {
            let rest = &self.text[self.at + 1..];
            let length = rest.find('"').ok_or_else(|| Fault::at(self.line, UNCLOSED))?;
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
            if self.delimiter == BLANKS && content.contains('\n') {
                return Err(Fault::at(self.line, UNCLOSED));
            }
            self.at = start;
            return Ok(None);
        }
        self.line += content.matches('\n').count();
        self.trimmed |= content.trim().len() < content.len();
        let content = content.trim();
        Ok(Some(if content.contains('"') {
            content.replace("\"\"", "\"").into()
        } else {
            content.into()
        }))
    }
}
