//! graph6 and digraph6: a graph per line, six bits to a character.

use super::draft::{Draft, Way};
use super::fault::{plural, quote};
use super::{Drafts, Fault};
use crate::collection::Names;

const HEADERS: [&str; 3] = [">>graph6<<", ">>digraph6<<", ">>sparse6<<"];

/// The character that stands for six zero bits.
const ZERO: u8 = b'?';

struct Line<'a> {
    directed: bool,
    nodes: u64,
    bits: &'a [u8],
}

impl<'a> Line<'a> {
    fn parse(text: &'a str) -> Result<Self, String> {
        if text.starts_with([':', ';']) {
            return Err("sparse6 is not read; convert it with nauty's `copyg -g`".into());
        }
        let (directed, text) = text.strip_prefix('&').map_or((false, text), |rest| (true, rest));
        if let Some(bad) = text.chars().find(|character| !('?'..='~').contains(character)) {
            return Err(format!("{} cannot occur in graph6", quote(&bad.to_string())));
        }
        let size = match text.as_bytes() {
            [b'~', b'~', rest @ ..] => rest.split_at_checked(6),
            [b'~', rest @ ..] => rest.split_at_checked(3),
            all => all.split_at_checked(1),
        };
        let (size, bits) = size.ok_or("the line ends within the number of nodes")?;
        let nodes = size.iter().fold(0, |nodes, byte| nodes << 6 | u64::from(byte - ZERO));
        let n = u128::from(nodes);
        let needed = if directed { n * n } else { n * n.saturating_sub(1) / 2 }.div_ceil(6);
        if needed != bits.len() as u128 {
            return Err(format!(
                "{nodes} nodes need {needed} characters, but {} follow",
                bits.len()
            ));
        }
        Ok(Self { directed, nodes, bits })
    }

    fn draft(&self) -> Draft {
        let nodes = self.nodes as u32;
        let bit = |index: usize| (self.bits[index / 6] - ZERO) >> (5 - index % 6) & 1 == 1;
        // digraph6 lists the matrix by rows, graph6 its upper triangle by columns.
        let cells = (0..nodes).flat_map(|outer| {
            let cell = move |inner| if self.directed { (outer, inner) } else { (inner, outer) };
            (0..if self.directed { nodes } else { outer }).map(cell)
        });
        let records = cells.enumerate().filter(|&(index, _)| bit(index)).map(|(_, cell)| cell);
        let way = if self.directed { Way::One } else { Way::Both };
        Draft::new(nodes as usize, Names::CountingFrom(0), way, records.collect())
    }
}

/// Whether a file that starts with these lines is of the graph6 family.
pub fn matches(head: &[&str]) -> bool {
    let Some(first) = head.first() else { return false };
    let packed = |line: &&str| line.bytes().skip(1).all(|byte| (ZERO..=b'~').contains(&byte));
    HEADERS.iter().any(|header| first.starts_with(header))
        || head.iter().take(2).all(packed) && (first.starts_with(':') || Line::parse(first).is_ok())
}

pub fn read(text: &str, drafts: &mut Drafts) -> Result<(), Fault> {
    let mut comments = 0;
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        let line = HEADERS.iter().find_map(|header| line.strip_prefix(header)).unwrap_or(line);
        if line.starts_with(['#', '%']) {
            comments += 1;
        } else if !line.is_empty() {
            let line = Line::parse(line).map_err(|reason| Fault::at(number, reason))?;
            drafts.graphs.push(line.draft());
        }
    }
    if comments > 0 {
        drafts.note(format!("skipped {}", plural(comments, "comment line")));
    }
    Ok(())
}
