//! DIMACS: a line `p KIND NODES EDGES`, then `e` for an edge or `a` for an arc. PACE leaves out
//! the letter.

use super::draft::{Draft, Drafts, Way};
use super::fault::{Fault, quote};
use super::names::whole;
use super::rows::{BLANKS, Row, Rows};
use crate::collection::Names;

const KINDS: [&str; 12] =
    ["edge", "edges", "col", "sp", "max", "min", "asn", "mat", "tw", "td", "ds", "cnf"];
const DELIMITERS: [char; 5] = [' ', '\t', ',', ';', '|'];

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(DELIMITERS).filter(|word| !word.is_empty()).map(|word| word.trim_matches('"'))
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['#', '%']) || words(line).next().is_none_or(|word| word == "c" || word == "C")
}

/// The line that states the problem, and the number of its line.
fn problem(text: &str) -> Option<(usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|line| !is_comment(line.1));
    let head: Vec<_> = lines.take(5).collect();
    let is_problem = |&at: &usize| match words(head[at].1).take(6).collect::<Vec<_>>()[..] {
        ["p" | "P", kind, nodes, edges, ..] if whole(nodes).and(whole(edges)).is_some() => {
            let is_link = |line: &(usize, &str)| {
                let mut words = words(line.1).skip_while(|word| matches!(*word, "e" | "a" | "n"));
                words.next().and_then(whole).is_some()
            };
            KINDS.contains(&kind.to_lowercase().as_str())
                || head.len() > at + 1 && head[at + 1..].iter().all(is_link)
        }
        _ => false,
    };
    (0..head.len().min(4)).find(is_problem).map(|at| head[at])
}

pub fn matches(text: &str) -> bool {
    problem(text).is_some()
}

struct Problem {
    line: usize,
    nodes: usize,
    declared: u64,
    listed: u64,
    edges: Vec<(u32, u32, Way)>,
}

pub fn read(text: &str, drafts: &mut Drafts) -> Result<(), Fault> {
    let (start, line) =
        problem(text).ok_or(Fault::whole("there is no line such as `p edge 6 9`"))?;
    let delimiter = line.bytes().find(|byte| b",;|".contains(byte)).unwrap_or(BLANKS);
    let (mut problem, mut comments) = (None::<Problem>, 0);
    let mut row = Row::default();
    for (number, line) in (1..).zip(text.lines().map(str::trim)).filter(|line| !line.1.is_empty()) {
        if is_comment(line) {
            comments += 1;
            continue;
        } else if number < start {
            drafts.skipped(number, "a title", line);
            continue;
        }
        Rows::new(line, delimiter, false)
            .advance(&mut row)
            .map_err(|_| Fault::at(number, "a quote is never closed"))?;
        row.line = number;
        let (first, way) = match row.field(0) {
            "p" | "P" => {
                problem
                    .replace(Problem::open(&row, drafts)?)
                    .map_or(Ok(()), |last| last.finish(drafts))?;
                continue;
            }
            "e" | "E" => (1, Way::Both),
            "a" | "A" => (1, Way::One),
            // These describe nodes, or the way in which the graph was made.
            "n" | "v" | "d" | "x" => continue,
            word if whole(word).is_some() => (0, Way::Both),
            _ => return Err(row.expected("a line that starts with `e`, `a`, `n` or `c`")),
        };
        let problem =
            problem.as_mut().ok_or_else(|| row.expected("a line that starts with `p`"))?;
        if first == 0 && row.width() > 3 {
            return Err(row.expected("an edge"));
        }
        let edge = (row.node(first, problem.nodes)?, row.node(first + 1, problem.nodes)?, way);
        problem.listed += 1;
        if drafts.attributes.admit_weighted(row.field(first + 2))? {
            problem.edges.push(edge);
        }
    }
    drafts.skipped_comments(comments);
    problem.map_or(Ok(()), |problem| problem.finish(drafts))
}

impl Problem {
    fn open(row: &Row, drafts: &mut Drafts) -> Result<Self, Fault> {
        if matches!(row.field(1), "cnf" | "wcnf" | "hs") {
            return Err(
                row.fault(format!("a problem of the kind {} is no graph", quote(row.field(1))))
            );
        }
        let size =
            |at| whole(row.field(at)).ok_or_else(|| row.expected("the numbers of nodes and edges"));
        // PACE's problem of crossings gives the nodes of two layers.
        let (nodes, declared) = if row.field(1) == "ocr" {
            (size(2)? + size(3)?, size(4)?)
        } else {
            (size(2)?, size(3)?)
        };
        Ok(Self {
            line: row.line,
            nodes: drafts.declare(nodes, row.line)?,
            declared,
            listed: 0,
            edges: Vec::new(),
        })
    }

    /// Some writers count each edge twice, and some list it twice.
    fn finish(self, drafts: &mut Drafts) -> Result<(), Fault> {
        let (line, declared, listed) = (self.line, self.declared, self.listed);
        let sizes = format!("{declared} edges are declared, but {listed} are listed");
        if listed < declared && 2 * listed != declared {
            return Err(Fault::at(line, sizes).advise("the file may be cut short"));
        }
        if listed != declared && listed != 2 * declared {
            drafts.warn(format!("on line {line}, {sizes}; correct that line if the file is whole"));
        }
        let draft = Draft::mixed(self.nodes, Names::CountingFrom(1), Way::Both, &self.edges);
        drafts.graphs.push(draft.mirrored());
        Ok(())
    }
}
