//! Signs, in the graph that a list gave, that it is not the one that was meant.

use rustc_hash::FxHashMap;

use super::draft::{Draft, Drafts};
use super::fault::quote;
use super::header::is_count;
use super::names::{common_style, style};
use super::rows::{BLANKS, Row};
use super::vocabulary::{Heading, Pairing};
use crate::MISSING;
use crate::collection::{Name, Names};

/// A row whose names occur nowhere else, and are unlike the others, may be a header or a footer.
/// `first` is the first row, if it may be a header.
pub fn lone_rows(first: Option<&Row>, draft: &Draft, drafts: &mut Drafts) {
    let (Names::Text(names), [start, rest @ ..]) = (&draft.names, &draft.records[..]) else {
        return;
    };
    let (uses, Some(last)) = (draft.uses(), rest.last()) else { return };
    let is_lone = |node: u32| uses[node as usize].iter().sum::<u32>() == 1;
    let inner = rest.iter().rev().skip(1).take(64).flat_map(|&(a, b)| [a, b]);
    let common = common_style(inner.map(|node| &*names[node as usize]));
    let is_odd = |node| {
        is_lone(node) && common.as_ref().is_some_and(|it| *it != style(&names[node as usize]))
    };
    let pairing = |&(a, b): &(u32, u32)| {
        let [source, target] = [a, b].map(|node| Heading::of(&names[node as usize]));
        source.pairs_with(&target)
    };
    let is_alone = |&(a, b): &(u32, u32)| is_lone(a) && is_lone(b);
    if let Some(first) = first
        && (is_odd(start.0)
            || common.is_none()
                && rest.len() > 2
                && pairing(start).is_some()
                && (is_lone(start.0) || is_lone(start.1))
            || is_alone(start) && (common.is_none() || is_odd(start.1) || pairing(start).is_some()))
    {
        advise_header(first, "is a title or names the columns", drafts);
    }
    let heads = |record: &&(u32, u32)| is_alone(record) && pairing(record) == Some(Pairing::Roles);
    let (&(a, b), doubt) = match rest.iter().filter(|it| is_alone(it)).take(1 << 12).find(heads) {
        Some(record) => (record, "if it heads a second table, save each in a file of its own"),
        None if is_odd(last.0) && rest.len() > 4 => {
            (last, "if the last row is a footer, delete it")
        }
        None => return,
    };
    let [source, target] = [a, b].map(|node| quote(&names[node as usize]));
    drafts.warn(format!("took {source} and {target} for the ends of an edge; {doubt}"));
}

pub fn advise_header(row: &Row, role: &str, drafts: &mut Drafts) {
    let (line, row) = (row.line, quote(&row.text()));
    drafts.warn(format!("took line {line} for an edge: {row}; if it {role}, pass --header, and otherwise --no-header"));
}

/// pandas heads columns that have no names with `0,1`. That is also the first edge of many lists,
/// but those go on from there, and seldom leave node 0 at that.
pub fn column_numbers(first: &Row, delimiter: u8, draft: &Draft, drafts: &mut Drafts) {
    let rest = &draft.records[1..];
    if delimiter == BLANKS || !is_count(first) || rest.len() < 2 {
        return;
    }
    let next = &rest[..rest.len().min(8)];
    let goes_on = rest.len() < 11
        || next.is_sorted_by_key(|record| record.0)
        || next.is_sorted_by_key(|record| record.1)
        || next[..4].iter().filter(|&&(a, b)| a.min(b) <= 4).count() >= 3;
    let is_dense = rest.len() >= 11 && 2 * rest.len() >= 3 * draft.nodes;
    let is_apart = |ends| rest.iter().all(|&(a, b)| a.min(b) >= ends);
    if !goes_on
        || is_dense && is_apart(1)
        || draft.names.get(2.min(draft.nodes as u32 - 1)) != Name::Number(2) && is_apart(2)
    {
        advise_header(first, "numbers the columns, as pandas does", drafts);
    }
}

/// Two kinds of node that are each numbered from the start are taken for one kind.
pub fn sides(headings: [&str; 2], draft: &Draft, drafts: &mut Drafts) {
    let by_header = Heading::of(headings[0]).differs_in_kind(&Heading::of(headings[1]));
    let (mut extents, mut loops) = ([0, 0], 0);
    for &(a, b) in &draft.records {
        extents = [extents[0].max(a as usize + 1), extents[1].max(b as usize + 1)];
        loops += usize::from(a == b);
    }
    let (few, many) = (extents[0].min(extents[1]), extents[0].max(extents[1]));
    if !by_header
        && (loops < 2 || 5 * few > 4 * many || !matches!(draft.names.get(0), Name::Number(0 | 1)))
    {
        return;
    }
    let uses = draft.uses();
    let fills = |end: usize| 5 * uses.iter().filter(|it| it[end] > 0).count() >= 4 * extents[end];
    let Some(shared) = uses.iter().position(|it| !it.contains(&0)) else { return };
    let sign = match headings.map(quote) {
        [first, second] if by_header => {
            format!("{first} and {second} seem to be different kinds of node")
        }
        _ if fills(0) && fills(1) => {
            "each column has its own run of numbers, and there are loops".into()
        }
        _ => return,
    };
    let name = quote(&draft.names.get(shared as u32).to_string());
    drafts.warn(format!(
        "{sign}, but {name} was taken for the same node in both columns; pass --bipartite or --no-bipartite"
    ));
}

/// A mark for a missing name would join all the rows that have it. `columns` are as `--where` names them.
pub fn missing_values(draft: &Draft, columns: Option<[String; 2]>, drafts: &mut Drafts) {
    let Names::Text(names) = &draft.names else { return };
    let are_positive = || names.iter().filter(|name| name.starts_with('-')).count() == 1;
    let is_mark = |name: &String| {
        MISSING.iter().chain(&["unknown", "missing"]).any(|mark| mark.eq_ignore_ascii_case(name))
            || name == "-1" && are_positive()
    };
    let Some(node) = names.iter().position(is_mark) else { return };
    let (name, uses) = (&names[node], draft.uses()[node]);
    let filter = |(column, _): (String, u32)| match column
        .chars()
        .chain(name.chars())
        .all(|it| it.is_alphanumeric() || "-_./".contains(it))
    {
        true => format!("--where {column}!={name}"),
        false => format!("--where '{}!={name}'", column.escape_debug()),
    };
    let filters: Vec<_> =
        columns.into_iter().flatten().zip(uses).filter(|it| it.1 > 0).map(filter).collect();
    let advice =
        if filters.is_empty() { "delete it".into() } else { format!("pass {}", filters.join(" ")) };
    drafts.warn(format!("took {} for a node; if it marks a missing value, {advice}", quote(name)));
}

/// A name without leading zeros, and without the marks around it in `[7`, `7];` or `edge(7`.
fn core(name: &str) -> &str {
    let inner = name.rsplit_once('(').filter(|parts| !parts.1.contains(')'));
    let name = inner.map_or(name, |parts| parts.1).trim_matches(|c: char| !c.is_alphanumeric());
    if name.bytes().all(|byte| byte.is_ascii_digit()) { name.trim_start_matches('0') } else { name }
}

/// Names that are written one way as a source and another as a target break every cycle.
pub fn spellings(draft: &Draft, drafts: &mut Drafts) {
    let Names::Text(names) = &draft.names else { return };
    if names.iter().all(|name| name == "0" || core(name).len() == name.len()) {
        return;
    }
    let uses = draft.uses();
    let never =
        |end: usize| names.iter().zip(&uses).filter(move |it| it.1[end] == 0).map(|it| it.0);
    let sources: FxHashMap<_, _> = never(1).map(|name| (core(name), name)).collect();
    let twins: Vec<_> = never(0)
        .filter_map(|name| Some([*sources.get(core(name))?, name]))
        .filter(|it| it[0] != it[1])
        .collect();
    if twins.len() >= 2 && 20 * twins.len() > uses.iter().filter(|it| !it.contains(&0)).count() {
        let [source, target] = twins[0].map(|name| quote(name));
        drafts.warn(format!(
            "took {source} in one column and {target} in the other for different nodes, and so {} \
             more; if they are one, write them alike, with no marks around them",
            twins.len() - 1
        ));
    }
}

/// A spreadsheet saves a long number as `1.23457E+11`, which joins all that start alike.
pub fn rounding<'a>(mut names: impl Iterator<Item = &'a str>, drafts: &mut Drafts) {
    let is_rounded = |name: &&str| {
        name.split_once("E+").is_some_and(|(digits, power)| {
            digits.replace(',', ".").parse::<f64>().is_ok()
                && power.parse().is_ok_and(|power: usize| power >= 11 && digits.len() < power)
        })
    };
    if let Some(name) = names.find(is_rounded).map(quote) {
        drafts.warn(format!(
            "the name {name} seems to be a long number that a spreadsheet has rounded, which may \
             join different nodes; save the file again with that column as text"
        ));
    }
}
