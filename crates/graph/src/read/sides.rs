//! Bipartite graphs, whose nodes have their side in their name.

use std::collections::HashSet;

use super::draft::{Draft, Drafts, Way};
use super::fault::Fault;
use super::matrix_doubts;
use crate::cells::Packed;
use crate::collection::Names;

pub const ADVICE: &str = "if its rows and columns are different kinds of node, pass --bipartite";

/// What the sides of an edge list are called if it has no header.
pub const UNNAMED: [&str; 2] = ["left", "right"];

/// One kind of node.
pub struct Side<'a> {
    pub label: &'a str,
    pub nodes: usize,
    pub names: Names,
}

/// Adds the graph whose records each join a node of the first side to one of the second.
pub fn push(sides: [Side; 2], mut records: Vec<(u32, u32)>, drafts: &mut Drafts) {
    let mut names = Packed::default();
    for side in &sides {
        for node in 0..side.nodes as u32 {
            names.push(&format!("{}:{}", side.label, side.names.get(node)));
        }
    }
    records.iter_mut().for_each(|record| record.1 += sides[0].nodes as u32);
    drafts.reading.bipartite = true;
    drafts.graphs.push(Draft::new(names.len(), Names::Packed(names), Way::Unstated, records));
}

/// Adds the graph of a parity-check matrix of so many columns and rows, from those of its ones.
pub fn push_code([columns, rows]: [usize; 2], ones: Vec<(u32, u32)>, drafts: &mut Drafts) {
    let side = |label, nodes| Side { label, nodes, names: Names::CountingFrom(1) };
    push([side("column", columns), side("row", rows)], ones, drafts);
}

/// Adds the graph of a list of edges. If it is bipartite, a name is one node as a source and
/// another as a target, and a node without edges is on the first side.
pub fn push_listed(mut draft: Draft, labels: [&str; 2], drafts: &mut Drafts) {
    if drafts.bipartite != Some(true) {
        return drafts.graphs.push(draft);
    }
    let used: Vec<_> = draft.uses().into_iter().map(|uses| uses.map(|times| times > 0)).collect();
    let mut places = vec![[0; 2]; draft.nodes];
    let labels = labels.map(|label| label.replace(':', " ").trim().to_owned());
    let is_telling = labels[0] != labels[1] && labels.iter().all(|label| !label.is_empty());
    let sides = [0, 1].map(|side| {
        let mut names = Vec::new();
        for node in (0..draft.nodes).filter(|&node| used[node][side] || side == 0 && !used[node][1])
        {
            places[node][side] = names.len() as u32;
            names.push(draft.names.get(node as u32).to_string());
        }
        let label = if is_telling { &labels[side] } else { UNNAMED[side] };
        Side { label, nodes: names.len(), names: Names::Text(names) }
    });
    for (a, b) in &mut draft.records {
        (*a, *b) = (places[*a as usize][0], places[*b as usize][1]);
    }
    push(sides, draft.records, drafts);
}

/// Accepts the height and width that a file declares for a matrix.
pub fn declare_matrix(
    [height, width]: [u64; 2],
    line: Option<usize>,
    drafts: &mut Drafts,
) -> Result<[usize; 2], Fault> {
    if height != width && drafts.bipartite == Some(false) {
        let reason =
            format!("the matrix is {height} by {width}, but an adjacency matrix is square");
        return Err(Fault::at(line, reason).advise(ADVICE));
    }
    let two_sides = height != width || drafts.bipartite == Some(true);
    drafts.declare(if two_sides { height.saturating_add(width) } else { height }, line)?;
    Ok([height as usize, width as usize])
}

/// Adds the graph of a matrix whose rows and columns are numbered from `first`.
pub fn push_matrix(size: [usize; 2], first: u64, records: Vec<(u32, u32)>, drafts: &mut Drafts) {
    let names = Names::CountingFrom(first);
    if size[0] == size[1] && drafts.bipartite != Some(true) {
        doubt_square(size[0], &records, drafts);
        return drafts.graphs.push(Draft::of_matrix(size[0], names, records));
    }
    if drafts.bipartite.is_none() {
        explain(size, &records, drafts);
    }
    let side = |label, nodes| Side { label, nodes, names: names.clone() };
    push([side("row", size[0]), side("column", size[1])], records, drafts);
}

/// Notes that a matrix was taken for a bipartite graph.
pub fn explain([height, width]: [usize; 2], records: &[(u32, u32)], drafts: &mut Drafts) {
    matrix_doubts::incidence([height, width], records, drafts);
    drafts.note(format!(
        "took the {height} rows and {width} columns for different kinds of node, as with --bipartite"
    ));
}

/// The diagonal of an adjacency matrix is mostly empty or mostly full. One that is like the rest of
/// an asymmetric matrix of zeros and ones suggests that its rows are not its columns.
pub fn doubt_square(nodes: usize, records: &[(u32, u32)], drafts: &mut Drafts) {
    let loops = records.iter().filter(|(i, j)| i == j).count();
    let expected = records.len() / nodes.max(1);
    let like_the_rest =
        loops >= 2 && 2 * loops >= expected && loops <= 3 * expected && loops < nodes;
    if drafts.bipartite.is_some() || drafts.has_weights() || !like_the_rest {
        return;
    }
    let cells: HashSet<_> = records.iter().collect();
    if records.iter().any(|&(i, j)| !cells.contains(&(j, i))) {
        drafts.warn(format!(
            "the matrix is not symmetric and has {loops} loops; {ADVICE}, and otherwise --no-bipartite"
        ));
    }
}
