//! A table with a row per edge.

use super::draft::{Draft, Way};
use super::fault::{plural, quote};
use super::header::{self, Preamble};
use super::names::{Interner, whole};
use super::rows::{BLANKS, Row, Rows};
use super::{Drafts, Fault, ReadOptions, Table};

pub fn read(table: &Table, options: &ReadOptions, drafts: &mut Drafts) -> Result<(), Fault> {
    let preamble = header::find(table, options.header)?;
    let (skipped, data) = table.head.split_at(preamble.rows);
    let header = skipped.last().filter(|_| preamble.has_header);
    let (mut rows, mut row) = (table.rows(), Row::default());
    for _ in skipped {
        rows.advance(&mut row)?;
    }

    let mut names = Interner::default();
    let mut records = Vec::new();
    let mut widths = Widths::default();
    // A header of numbers, such as the sizes of the graph, may well equal an edge.
    let repeatable = header.filter(|header| !header.has_numbers_at(preamble.columns));
    let mut repeated_headers = 0;
    loop {
        let quick = preamble.columns == [0, 1] && widths.seen.contains(&2);
        while quick && let Some((source, target)) = rows.advance_pair(|a, b| Some((a, b))) {
            records.push((names.index_of_number(source), names.index_of_number(target)));
        }
        if !rows.advance(&mut row)? {
            break;
        }
        if repeatable.is_some_and(|header| header.fields == row.fields) {
            repeated_headers += 1;
            continue;
        }
        // Editing a file of tabs by hand leaves the odd line with a space instead.
        if table.delimiter == b'\t' {
            row.split_numbers();
        }
        let [source, target] = ends(&row, &preamble, table.delimiter)?;
        records.push((names.index(source), names.index(target)));
        drafts.weights += usize::from(row.width() > 2);
        widths
            .check(&row, rows.ended_abruptly())
            .or_else(|fault| options.format.map(drop).ok_or(fault))?;
    }

    check_comments(&rows, table.delimiter, &names)?;
    if records.is_empty() {
        let hint =
            if rows.comments.is_empty() { "" } else { " outside comments (see --no-comments)" };
        return Err(Fault::whole(format!("there are no edges{hint}")));
    }
    if options.delimiter.is_none() && table.delimiter != BLANKS && data.iter().any(has_blank) {
        let delimiter = describe(table.delimiter);
        drafts.note(format!("split rows at {delimiter}, not at blanks (see --delimiter)"));
    }
    rows.note_comments(drafts);
    for row in skipped {
        let is_header = header.is_some_and(|header| header.line == row.line);
        if options.header.is_none() {
            check_skipped(row, &preamble, &names)?;
        }
        let role = if is_header { "the header" } else { "a title" };
        drafts.note(format!("took line {} for {role}: {}", row.line, quote(&row.text())));
    }
    if repeated_headers > 0 {
        drafts.note(format!("skipped {} of the header", plural(repeated_headers, "repeat")));
    }
    if let (None, None, Some(first)) = (header, options.header, data.first())
        && let Some(role) = other_meaning(first, &records)
    {
        let (line, row) = (first.line, quote(&first.text()));
        drafts.note(format!("took line {line} for an edge: {row}; if it {role}, pass --header"));
    }
    let (nodes, names) = names.finish(&mut records);
    drafts.graphs.push(Draft::new(nodes, names, Way::Unstated, records));
    Ok(())
}

/// Such a row could have been split at its blanks instead.
fn has_blank(row: &Row) -> bool {
    row.fields.iter().take(2).any(|field| field.contains(' '))
}

fn describe(delimiter: u8) -> String {
    match delimiter {
        BLANKS => "blanks".into(),
        b'\t' => "tabs".into(),
        other => quote(&char::from(other).to_string()),
    }
}

fn ends<'r>(row: &'r Row, preamble: &Preamble, delimiter: u8) -> Result<[&'r str; 2], Fault> {
    let ends = [row.field(preamble.columns[0]), row.field(preamble.columns[1])];
    if ends.iter().any(|end| end.is_empty()) {
        let (between, found) = (describe(delimiter), quote(&row.text()));
        return Err(Fault::at(
            row.line,
            format!("expected two nodes separated by {between}, found {found}"),
        ));
    }
    if ends.iter().any(|end| end.bytes().any(|byte| byte == b'\n')) {
        return Err(Fault::at(row.line, "a quote is not closed on this line"));
    }
    Ok(ends)
}

/// Watches the number of fields for signs that the rows are not what they seem.
#[derive(Default)]
struct Widths {
    rows: usize,
    /// The different widths of rows, three at most.
    seen: Vec<usize>,
}

impl Widths {
    fn check(&mut self, row: &Row, ended_abruptly: bool) -> Result<(), Fault> {
        const ADVICE: &str = "to read two nodes from each row all the same, pass --format edges";
        self.rows += 1;
        let width = row.width();
        if self.seen.contains(&width) {
            return Ok(());
        }
        let usual = self.seen.first().copied().unwrap_or(0);
        if ended_abruptly && self.rows > 3 && self.seen.len() == 1 && row.fields.len() < usual {
            let reason = format!("the file ends within a row of {usual} fields; {ADVICE}");
            return Err(Fault::at(row.line, reason));
        }
        let all_nodes = || row.fields[..width].iter().all(|field| whole(field).is_some());
        match self.seen.len() {
            0 | 1 => self.seen.push(width),
            _ if all_nodes() => {
                let reason = format!("rows differ in length, as in an adjacency list; {ADVICE}");
                return Err(Fault::at(row.line, reason));
            }
            _ => {}
        }
        Ok(())
    }
}

/// A comment that starts with the name of a node, such as a hashtag, is likely an edge.
fn check_comments(rows: &Rows, delimiter: u8, names: &Interner) -> Result<(), Fault> {
    for &(line, comment) in &rows.comments {
        let first = comment.split([char::from(delimiter), '\t']).next().unwrap_or_default().trim();
        if names.has_text(first) {
            let advice = "pass --no-comments if it is an edge";
            let reason =
                format!("this looks like a comment, but {} is a node; {advice}", quote(first));
            return Err(Fault::at(line, reason));
        }
    }
    Ok(())
}

/// A title or header that holds the name of a node is likely an edge, whole or damaged.
fn check_skipped(row: &Row, preamble: &Preamble, names: &Interner) -> Result<(), Fault> {
    match preamble.columns.iter().map(|&column| row.field(column)).find(|end| names.has_text(end)) {
        Some(name) => {
            let (name, advice) = (quote(name), "pass --header or --no-header");
            let reason =
                format!("this looks like a title or header, but {name} is a node; {advice}");
            Err(Fault::at(row.line, reason))
        }
        None => Ok(()),
    }
}

/// What else the first row might be, if there is a sign that it is not an edge.
fn other_meaning(first: &Row, records: &[(u32, u32)]) -> Option<&'static str> {
    let rest = &records[1..];
    if rest.len() < 2 {
        None
    } else if first.has_numbers_at([0, 1]) {
        let sizes = first.width() == 2 && whole(first.field(1)) == Some(rest.len() as u64);
        sizes.then_some("gives the numbers of nodes and edges")
    } else {
        // The first row's nodes are 0 and 1.
        rest.iter().all(|&(a, b)| a.min(b) > 1).then_some("is a title or names the columns")
    }
}
