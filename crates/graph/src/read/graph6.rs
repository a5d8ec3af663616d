//! graph6, digraph6 and sparse6: a graph per line, six bits to a character.

use std::collections::BTreeSet;

use super::draft::{Draft, Drafts, Way};
use super::fault::{Fault, quote};
use super::vocabulary::Heading;
use crate::Format;
use crate::collection::Names;

const HEADERS: [&str; 3] = [">>graph6<<", ">>digraph6<<", ">>sparse6<<"];

/// The character that stands for six zero bits.
const ZERO: u8 = b'?';

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Graph6,
    Digraph6,
    Sparse6,
    /// sparse6 that lists the edges by which a graph differs from the one before.
    Incremental,
}

struct Line<'a> {
    kind: Kind,
    nodes: u64,
    bits: &'a [u8],
}

impl<'a> Line<'a> {
    fn parse(text: &'a str) -> Result<Self, String> {
        let (kind, text) = match text.as_bytes().first() {
            Some(b'&') => (Kind::Digraph6, &text[1..]),
            Some(b':') => (Kind::Sparse6, &text[1..]),
            Some(b';') => (Kind::Incremental, &text[1..]),
            _ => (Kind::Graph6, text),
        };
        if let Some(bad) = text.chars().find(|character| !('?'..='~').contains(character)) {
            return Err(format!("{} cannot occur in graph6", quote(&bad.to_string())));
        }
        let size = match text.as_bytes() {
            all if kind == Kind::Incremental => all.split_at_checked(0),
            [b'~', b'~', rest @ ..] => rest.split_at_checked(6),
            [b'~', rest @ ..] => rest.split_at_checked(3),
            all => all.split_at_checked(1),
        };
        let (size, bits) = size.ok_or("the line ends within the number of nodes")?;
        let nodes = size.iter().fold(0, |nodes, byte| nodes << 6 | u64::from(byte - ZERO));
        let n = u128::from(nodes);
        let needed = match kind {
            Kind::Graph6 => (n * n.saturating_sub(1) / 2).div_ceil(6),
            Kind::Digraph6 => (n * n).div_ceil(6),
            Kind::Sparse6 | Kind::Incremental => bits.len() as u128,
        };
        if needed != bits.len() as u128 {
            return Err(format!(
                "{nodes} nodes need {needed} characters, but {} follow",
                bits.len()
            ));
        }
        Ok(Self { kind, nodes, bits })
    }

    fn bit(&self, index: usize) -> bool {
        (self.bits[index / 6] - ZERO) >> (5 - index % 6) & 1 == 1
    }

    /// digraph6 lists the matrix by rows, graph6 its upper triangle by columns.
    fn cells(&self) -> Vec<(u32, u32)> {
        let (nodes, directed) = (self.nodes as u32, self.kind == Kind::Digraph6);
        let cells = (0..nodes).flat_map(|outer| {
            let cell = move |inner| if directed { (outer, inner) } else { (inner, outer) };
            (0..if directed { nodes } else { outer }).map(cell)
        });
        cells.enumerate().filter(|&(index, _)| self.bit(index)).map(|(_, cell)| cell).collect()
    }

    /// sparse6 is a series of steps, each a bit that moves on to the next node and then a number.
    /// A number above the current node jumps there, and any other is a neighbour of it.
    fn steps(&self, nodes: usize) -> Vec<(u32, u32)> {
        let step = 1 + (usize::BITS - nodes.saturating_sub(1).leading_zeros()) as usize;
        let (mut edges, mut node) = (Vec::new(), 0);
        for start in (0..6 * self.bits.len() / step).map(|index| index * step) {
            node += usize::from(self.bit(start));
            let other = (1..step).fold(0, |sum, at| sum << 1 | usize::from(self.bit(start + at)));
            if other > node {
                node = other;
            } else if node < nodes {
                edges.push((other as u32, node as u32));
            }
        }
        edges
    }
}

/// How many of the first lines are titles, or the remarks that nauty's programs print.
fn titles(head: &[&str]) -> usize {
    let is_title = |pair: &&[&str]| {
        let before_sparse6 = pair[1].starts_with(':') && Line::parse(pair[0]).is_err();
        // A lone name, as an adjacency list may end with, can be valid graph6.
        let is_prose =
            pair[0].starts_with(">A ") || pair[0].contains(' ') && Heading::of(pair[0]).is_prose();
        !pair[0].starts_with(">>") && (is_prose || before_sparse6)
    };
    head.windows(2).take(3).take_while(is_title).count()
}

/// The member of the graph6 family that starts with these lines, if any.
pub fn detect(head: &[&str], is_table: impl Fn() -> bool) -> Option<Format> {
    let head = &head[titles(head)..];
    let first = head.first()?;
    let packed = |line: &&str| line.bytes().skip(1).all(|byte| (ZERO..=b'~').contains(&byte));
    let mut lines = head.iter().filter(|line| !line.starts_with(">Z")).take(2);
    let found = HEADERS.iter().any(|header| first.starts_with(header))
        || lines.all(packed)
            && (first.starts_with(':') || Line::parse(first).is_ok())
            && (head.iter().all(|line| Line::parse(line).is_ok()) || !is_table());
    let sparse = first.starts_with(':') || first.starts_with(HEADERS[2]);
    found.then_some(if sparse { Format::Sparse6 } else { Format::Graph6 })
}

pub fn read(text: &str, drafts: &mut Drafts) -> Result<(), Fault> {
    let is_comment = |line: &str| line.starts_with(['#', '%']) || line.starts_with(">Z ");
    let lines = || (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let mut data = lines().filter(|(_, line)| !is_comment(line));
    let head: Vec<_> = data.clone().take(4).map(|(_, line)| line).collect();
    for (number, title) in data.by_ref().take(titles(&head)) {
        drafts.skipped(number, "a title", title);
    }
    for (number, line) in data {
        let line = HEADERS.iter().find_map(|header| line.strip_prefix(header)).unwrap_or(line);
        if line.is_empty() {
            continue;
        }
        let fault = |reason: &str| Fault::at(number, reason);
        let line = Line::parse(line).map_err(|reason| fault(&reason))?;
        let (nodes, records) = match line.kind {
            Kind::Graph6 | Kind::Digraph6 => (line.nodes as usize, line.cells()),
            Kind::Sparse6 => {
                let nodes = drafts.declare(line.nodes, number)?;
                (nodes, line.steps(nodes))
            }
            Kind::Incremental => {
                let last =
                    drafts.graphs.last().ok_or(fault("no graph comes before this change"))?;
                let before: BTreeSet<_> = last.records.iter().copied().collect();
                let changes = line.steps(last.nodes).into_iter().collect();
                let records: Vec<_> = before.symmetric_difference(&changes).copied().collect();
                let nodes = last.nodes as u64;
                let advice = "convert the changes with nauty's `copyg -s`";
                drafts.imply_edges(records.len()).map_err(|fault| fault.advise(advice))?;
                (drafts.declare(nodes, number)?, records)
            }
        };
        let way = if line.kind == Kind::Digraph6 { Way::One } else { Way::Both };
        drafts.graphs.push(Draft::new(nodes, Names::CountingFrom(0), way, records));
    }
    let comments = lines().filter(|(_, line)| is_comment(line)).count();
    drafts.skipped_comments(comments);
    Ok(())
}
