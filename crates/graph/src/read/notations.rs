//! Text that becomes a table once it is written again: lists with a colon after each node or a
//! weight after each neighbour, igraph's LGL, and rows that end with a mark.

use rustc_hash::FxHashSet;

use super::draft::{Arcs, Drafts};
use super::fault::{Fault, quote};
use super::names::{whole, whole_float};
use super::options::ReadOptions;
use super::rows::BLANKS;
use super::table::Delimited;

/// Lists in a notation of their own, written again with tabs between the names, line for line.
/// They may have been asked for, and the text may be a plain table as well.
pub fn with_tabs(
    text: &str,
    extension: &str,
    [is_asked, is_plain]: [bool; 2],
    options: &ReadOptions,
    drafts: &mut Drafts,
) -> Result<Option<String>, Fault> {
    if !options.comments || !is_lgl(text, extension) {
        return match without_weights(text, drafts)? {
            None if is_asked || !is_plain => with_colons(text, is_asked, options, drafts),
            rows => Ok(rows),
        };
    }
    let mut rows = String::with_capacity(text.len());
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let mut words = line.trim_start_matches('#').split_whitespace();
        rows.push(if line.starts_with('#') { '\n' } else { '\t' });
        rows.push_str(words.next().unwrap_or_default());
        drafts.weights += usize::from(words.next().is_some());
    }
    Ok(Some(rows))
}

/// Rows of different lengths such as `1 2,70 3,15` or `1 2:70 3:15`.
fn without_weights(text: &str, drafts: &mut Drafts) -> Result<Option<String>, Fault> {
    fn nodes(line: &str) -> Option<Vec<&str>> {
        let mut words = line.split_whitespace();
        let node = words.next().map(|node| Some(node.trim_end_matches(':')));
        let neighbours = words.map(|word| {
            let parts = word.split_once([',', ':']).filter(|parts| parts.1.parse::<f64>().is_ok());
            parts.map(|parts| parts.0)
        });
        let names = node.into_iter().chain(neighbours);
        names.map(|name| name.filter(|name| whole(name).is_some())).collect()
    }
    let lines = || text.lines().map(|line| if line.starts_with(['#', '%']) { "" } else { line });
    let head = lines().filter(|line| !line.trim().is_empty()).take(64).map(nodes);
    let head = head.collect::<Option<Vec<_>>>().unwrap_or_default();
    let widths: FxHashSet<_> = head.iter().map(Vec::len).collect();
    let heads: FxHashSet<_> = head.iter().map(|row| row[0]).collect();
    if widths.len() < 3 || heads.len() < head.len() {
        return Ok(None);
    }
    let mut rows = String::with_capacity(text.len());
    for (number, line) in (1..).zip(lines()) {
        let nodes = nodes(line).ok_or_else(|| {
            Fault::expected(number, "a node, and neighbours with their weights", line)
        })?;
        drafts.weights += nodes.len().saturating_sub(1);
        rows.extend([&nodes.join("\t"), "\n"]);
    }
    Ok(Some(rows))
}

/// Rows such as `a b;` or `a b,` without that mark, which would pass for part of a name.
pub fn without_terminators(text: &str, options: &ReadOptions) -> Option<String> {
    let is_data = |line: &&str| !line.is_empty() && !line.starts_with(['#', '%']);
    let head: Vec<_> = text.lines().map(str::trim).filter(is_data).take(64).collect();
    let [_, rows @ .., last] = &head[..] else { return None };
    let ends_rows = |&mark: &char| {
        let ends = |row: &&str| row.strip_suffix(mark).is_some_and(|rest| !rest.contains(mark));
        (rows.len() > 1 || rows.len() == 1 && ends(last))
            && rows.iter().all(ends)
            && options.delimiter != Some(mark as u8)
    };
    let mark = [';', ','].into_iter().find(ends_rows)?;
    Some(text.lines().flat_map(|line| [line.trim_end().trim_end_matches(mark), "\n"]).collect())
}

/// igraph's LGL has a line `# node`, and then a line for each neighbour with perhaps a weight.
fn is_lgl(text: &str, extension: &str) -> bool {
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take(4096);
    let rows: Vec<Vec<_>> = lines.map(|line| line.split_whitespace().take(3).collect()).collect();
    let fits = |row: &Vec<&str>| {
        matches!(row[..], ["#", _] | [_]) || row.len() == 2 && row[1].parse::<f64>().is_ok()
    };
    if rows.len() < 2 || rows[0][0] != "#" || !rows.iter().all(fits) {
        return false;
    }
    let (headings, listed): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row[0] == "#");
    let names: FxHashSet<_> = listed.iter().map(|row| row[0]).collect();
    let recur =
        headings.iter().filter(|row| row.get(1).is_some_and(|name| names.contains(name))).count();
    let is_bare =
        listed.iter().all(|row| row.len() == 1 && row[0].chars().all(char::is_alphanumeric));
    let is_spread = rows.iter().skip_while(|row| row[0] == "#").any(|row| row[0] == "#");
    // Numbered comments may also part the edges of a list.
    let are_edges =
        2 * listed.iter().filter(|row| row.get(1).is_some_and(|end| names.contains(end))).count()
            > listed.len();
    extension == "lgl" || is_spread && (is_bare || 10 * recur >= headings.len() && !are_edges)
}

/// The node before a colon, and what follows. A colon within a name has no blank after it.
fn split_at_colon(line: &str, is_asked: bool) -> Option<(&str, &str)> {
    let ends = |(at, _): &(usize, &str)| {
        line[at + 1..].chars().next().is_none_or(|next| " \t[;".contains(next))
    };
    let is_numbered = |at: &usize| whole(&line[..*at]).is_some() && line.matches(':').count() == 1;
    let tight = line.find(':').filter(|at| is_asked && is_numbered(at));
    let at = line.match_indices(':').find(ends).map(|found| found.0).or(tight)?;
    Some((line[..at].trim(), line[at + 1..].trim().trim_end_matches([';', ','])))
}

/// A line that a spreadsheet held in one cell, without the quotes and empty cells that it added.
fn unquoted(line: &str) -> &str {
    let cell = line.strip_prefix('"').and_then(|rest| rest.split_once('"'));
    let is_alone = |cell: &(&str, &str)| cell.1.chars().all(|mark| "\",;\t".contains(mark));
    cell.filter(is_alone).map_or(line, |cell| cell.0.trim())
}

/// One stray `mark` among lists that are parted by blanks makes each list a single name.
fn doubt_separator(
    rows: &[(&str, &str)],
    heads: &FxHashSet<&str>,
    mark: char,
    drafts: &mut Drafts,
) {
    let is_several =
        |name: &&str| name.contains(' ') && name.split_whitespace().all(|n| heads.contains(n));
    let mut names = rows.iter().flat_map(|row| row.1.split(mark)).map(str::trim);
    if let Some(name) = names.find(is_several) {
        drafts.warn(format!(
            "took {} for one node, since {} parts other names; if it is several, part all \
             neighbours in the same way, and delete whatever else follows them",
            quote(name),
            quote(&mark.to_string())
        ));
    }
}

/// Rows such as `0 : 1 2;`, `a: b, c` or `0: [1, 2]`.
fn with_colons(
    text: &str,
    is_asked: bool,
    options: &ReadOptions,
    drafts: &mut Drafts,
) -> Result<Option<String>, Fault> {
    let is_data = |line: &(usize, &str)| {
        !line.1.trim_matches([';', ',']).is_empty() && !options.is_comment(line.1)
    };
    let lines = (1..).zip(text.lines().map(str::trim).map(unquoted));
    let head: Vec<_> = lines.clone().filter(is_data).take(64).collect();
    let is_numbered = head
        .last()
        .and_then(|line| split_at_colon(line.1, is_asked))
        .is_some_and(|row| whole_float(row.0).is_some());
    let is_title = |line: &&(usize, &str)| {
        split_at_colon(line.1, is_asked)
            .is_none_or(|row| is_numbered && whole_float(row.0).is_none())
    };
    let (titles, body) = head.split_at(head.iter().take(3).take_while(is_title).count());
    let rows: Vec<_> = body.iter().filter_map(|line| split_at_colon(line.1, is_asked)).collect();
    let is_plain = |row: &(&str, &str)| {
        !row.0.contains([',', '\t', ';', '{', '|', '=', '>'])
            && !row.0.contains("--")
            && (!row.0.starts_with('"') || row.0.ends_with('"'))
            && !row.1.contains(": ")
    };
    let spaced = rows.iter().any(|row| row.0.contains(' '));
    let heads: FxHashSet<_> = rows.iter().map(|row| row.0).collect();
    let recurs = || rows.iter().any(|row| row.1.split(',').any(|name| heads.contains(name.trim())));
    let is_few = rows.len() < 2 && (rows.is_empty() || !is_asked || !titles.is_empty());
    if is_few
        || 4 * rows.len() < 3 * body.len()
        || !rows.iter().all(is_plain)
        || spaced && !is_asked && !recurs()
    {
        return Ok(None);
    }
    let between =
        [',', ';', '\t'].into_iter().find(|&mark| rows.iter().any(|row| row.1.contains(mark)));
    if let Some(mark) = between.filter(|_| !spaced) {
        doubt_separator(&rows, &heads, mark, drafts);
    }
    let between = between.map_or(if spaced { b'\t' } else { BLANKS }, |mark| mark as u8);

    drafts.arcs = Some(Arcs::UnlessMirrored);
    titles.iter().for_each(|&(number, title)| drafts.skipped(number, "a title", title));
    let (mut written, mut comments) = (String::with_capacity(text.len()), 0);
    for (number, line) in lines {
        comments += usize::from(options.is_comment(line));
        if number >= body[0].0 && is_data(&(number, line)) {
            let expected = || Fault::expected(number, "a node and a colon", line);
            let (node, list) = split_at_colon(line, is_asked).ok_or_else(expected)?;
            let list = list.trim_start_matches(['[', '{']).trim_end_matches([']', '}']);
            if list.contains(['(', '=']) && list.contains(',') && !list.contains('"') && is_numbered
            {
                return Err(Fault::expected(number, "only neighbours", list));
            }
            let names = Delimited::split_at(list, between, false).head.pop().unwrap_or_default();
            for name in
                [node.trim_matches('"')].into_iter().chain(names.fields.iter().map(|name| &**name))
            {
                let bare = name
                    .strip_prefix('\'')
                    .and_then(|name| name.strip_suffix('\''))
                    .unwrap_or(name);
                written.extend([bare, "\t"]);
            }
        }
        written.push('\n');
    }
    drafts.skipped_comments(comments);
    Ok(Some(written))
}
