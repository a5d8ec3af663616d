//! Graphs as nauty's `showg` and `listg` print them: lists, edges or a matrix, below the order.

use std::iter::Peekable;

use super::draft::{Draft, Drafts, Way};
use super::fault::Fault;
use super::names::whole;
use crate::collection::Names;

type Line<'a> = (usize, &'a str);

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|line| !line.1.is_empty() && !line.1.starts_with('#'))
}

/// The number of nodes in `Graph 1, order 6.`
fn order(line: &str) -> Option<u64> {
    whole(line.strip_prefix("Graph ")?.split_once(", order ")?.1.strip_suffix('.')?)
}

fn numbers(line: &str) -> Option<Vec<u64>> {
    line.split_whitespace().map(whole).collect()
}

/// With `-q` there are no headings, and the layout has to tell.
pub fn matches(text: &str) -> bool {
    let head: Vec<_> = lines(text).take(4).map(|line| line.1).collect();
    let [first, second, ..] = head[..] else { return false };
    let is_list = second.starts_with("0 :") || second.starts_with("1 :");
    let is_pair = |pair: &str| pair.split(' ').filter_map(whole).count() == 2 && pair.len() <= 20;
    let has_pairs = second.contains("  ") && second.split("  ").all(is_pair);
    head.iter().any(|line| order(line).is_some())
        || whole(first).is_some() && is_list
        || has_pairs
            && first.split(' ').all(|word| whole(word).is_some())
            && first.contains(' ')
            && !first.contains("  ")
}

pub fn read(text: &str, drafts: &mut Drafts) -> Result<(), Fault> {
    let mut lines = lines(text).peekable();
    while let Some((number, title)) =
        lines.next_if(|line| order(line.1).is_none() && numbers(line.1).is_none())
    {
        drafts.skipped(number, "a title", title);
    }
    while let Some((number, mut line)) = lines.next() {
        let stated = order(line);
        if let Some(sizes) = lines.next_if(|next| {
            numbers(next.1)
                .is_some_and(|sizes| stated == Some(sizes[0]) && (2..=3).contains(&sizes.len()))
        }) {
            line = sizes.1;
        }
        let sizes = order(line).map(|nodes| vec![nodes]).or_else(|| numbers(line));
        let Some(sizes) = sizes.filter(|sizes| sizes.len() <= 3) else {
            return Err(Fault::expected(number, "the start of a graph", line));
        };
        let nodes = drafts.declare(sizes[0], number)?;
        let mut body = Body { lines: &mut lines, nodes, line: number, first: None };
        let arcs = match sizes.get(1) {
            Some(&edges) => body.pairs(edges),
            None if body.lines.peek().is_some_and(|next| next.1.contains(':')) => body.lists(),
            None => body.matrix(),
        }?;
        drafts.graphs.push(body.draft(arcs)?);
    }
    Ok(())
}

/// The lines of one graph.
struct Body<'l, I: Iterator> {
    lines: &'l mut Peekable<I>,
    nodes: usize,
    /// The last that was read.
    line: usize,
    /// The number of the first node, if the listing shows it.
    first: Option<u64>,
}

impl<'a, I: Iterator<Item = Line<'a>>> Body<'_, I> {
    fn fault(&self, reason: impl std::fmt::Display) -> Fault {
        Fault::at(self.line, reason)
    }

    fn next(&mut self) -> Result<&'a str, Fault> {
        let (number, line) =
            self.lines.next().ok_or_else(|| self.fault("the file ends within a graph"))?;
        self.line = number;
        Ok(line)
    }

    fn numbers(&self, text: &str) -> Result<Vec<u64>, Fault> {
        numbers(text).ok_or_else(|| Fault::expected(self.line, "nodes", text))
    }

    fn pairs(&mut self, edges: u64) -> Result<Vec<(u64, u64)>, Fault> {
        let mut ends = Vec::new();
        while (ends.len() as u64) < 2 * edges {
            let line = self.next()?;
            ends.extend(self.numbers(line)?);
        }
        if ends.len() as u64 > 2 * edges {
            return Err(self.fault(format!("there are more than the {edges} edges declared")));
        }
        Ok(ends.chunks(2).map(|pair| (pair[0], pair[1])).collect())
    }

    /// A list ends at a semicolon, and may run over several lines.
    fn lists(&mut self) -> Result<Vec<(u64, u64)>, Fault> {
        let mut arcs = Vec::new();
        for _ in 0..self.nodes {
            let line = self.next()?;
            let start =
                line.split_once(':').and_then(|(node, list)| Some((whole(node.trim())?, list)));
            let (node, mut list) =
                start.ok_or_else(|| self.fault("expected a node and a colon"))?;
            self.first.get_or_insert(node);
            loop {
                arcs.extend(
                    self.numbers(list.trim_end_matches(';'))?
                        .into_iter()
                        .map(|other| (node, other)),
                );
                if list.ends_with(';') {
                    break;
                }
                list = self.next()?;
            }
        }
        Ok(arcs)
    }

    fn matrix(&mut self) -> Result<Vec<(u64, u64)>, Fault> {
        let mut arcs = Vec::new();
        for row in 0..self.nodes as u64 {
            let cells = self.next()?.replace(' ', "");
            if cells.len() != self.nodes || cells.contains(|cell| cell != '0' && cell != '1') {
                return Err(self.fault(format!("expected a row of {} zeros and ones", self.nodes)));
            }
            arcs.extend(cells.match_indices('1').map(|(column, _)| (row, column as u64)));
        }
        Ok(arcs)
    }

    /// An undirected graph has each edge from its lower end, and perhaps also from the other.
    fn draft(&self, arcs: Vec<(u64, u64)>) -> Result<Draft, Fault> {
        let reaches_order = arcs.iter().any(|&(a, b)| a.max(b) == self.nodes as u64);
        let first = self.first.unwrap_or(reaches_order.into());
        let node = |number: u64| {
            let index = number.checked_sub(first).filter(|&index| index < self.nodes as u64);
            index
                .map(|index| index as u32)
                .ok_or_else(|| self.fault(format!("this graph has no node {number}")))
        };
        let records =
            arcs.iter().map(|&(a, b)| Ok((node(a)?, node(b)?))).collect::<Result<_, Fault>>()?;
        let names = Names::CountingFrom(first);
        Ok(if arcs.iter().all(|(a, b)| a <= b) {
            Draft::new(self.nodes, names, Way::Unstated, records)
        } else {
            Draft::of_matrix(self.nodes, names, records)
        })
    }
}
