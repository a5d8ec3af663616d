//! From the caller's edges to simple graphs.

use grl_graph::Graph;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::file::File;
use crate::table::LOOP;

#[derive(FromPyObject)]
pub enum Source {
    /// The number of nodes, a 2 × m array of int64, and whether each edge goes both ways.
    Listed(usize, PyBackedBytes, bool),
    /// A file, and the index of one of its graphs.
    Filed(Py<File>, usize),
}

/// What was odd about the edges in memory: the loops, the repeats, the edges that were taken for
/// undirected and are listed from one end only, and those that are listed from both. A file's reader
/// makes its own notes.
pub type Oddities = (usize, usize, usize, usize);

#[derive(Default)]
pub struct Input {
    pub graphs: Vec<Graph>,
    /// For each graph, the arc of each of the caller's edges. Empty unless `keep_arcs` was set.
    pub arcs: Vec<Vec<u32>>,
    pub oddities: Oddities,
}

impl Source {
    /// The edges as the caller listed them.
    pub fn records(&self) -> Result<Vec<(u32, u32)>, String> {
        match self {
            Self::Listed(nodes, bytes, _) => edges(*nodes, bytes),
            Self::Filed(file, index) => Ok(file.get().0.records(*index).to_vec()),
        }
    }
}

impl Input {
    pub fn new(sources: &[Source], directed: bool, keep_arcs: bool) -> Result<Self, String> {
        let mut input = Self::default();
        for (index, source) in sources.iter().enumerate() {
            input.push(source, directed, keep_arcs).map_err(|why| match sources.len() {
                1 => why,
                _ => format!("graph {index}: {why}"),
            })?;
        }
        Ok(input)
    }

    fn push(&mut self, source: &Source, directed: bool, keep_arcs: bool) -> Result<(), String> {
        let (graph, arcs) = match *source {
            Source::Listed(nodes, ref bytes, mutual) => {
                let edges = edges(nodes, bytes)?;
                let reversed = edges.iter().map(|&(a, b)| (b, a));
                let reversed = reversed.take(if directed && mutual { edges.len() } else { 0 });
                let graph = build(nodes, directed, edges.iter().copied().chain(reversed))?;
                let arcs = arcs(&graph, &edges);
                self.note_oddities(&graph, &arcs, mutual);
                (graph, arcs)
            }
            Source::Filed(ref file, index) => {
                let file = &file.get().0;
                let graph = match &file.graphs()[index] {
                    graph if graph.is_directed() == directed => graph.clone(),
                    graph => build(graph.nodes(), directed, graph.arcs())?,
                };
                let arcs = if keep_arcs { arcs(&graph, file.records(index)) } else { Vec::new() };
                (graph, arcs)
            }
        };
        self.graphs.push(graph);
        self.arcs.extend(keep_arcs.then_some(arcs));
        Ok(())
    }

    fn note_oddities(&mut self, graph: &Graph, arcs: &[u32], mutual: bool) {
        let (loops, repeats, one_way, two_way) = &mut self.oddities;
        let mut listed = vec![false; graph.arc_count()];
        let mut distinct = 0;
        for &arc in arcs {
            if arc == LOOP {
                *loops += 1;
            } else if std::mem::replace(&mut listed[arc as usize], true) {
                *repeats += 1;
            } else {
                distinct += 1;
            }
        }
        if !graph.is_directed() && !mutual {
            *one_way += 2 * graph.edges() - distinct;
            *two_way += distinct - graph.edges();
        }
    }
}

fn build(
    nodes: usize,
    directed: bool,
    edges: impl Iterator<Item = (u32, u32)>,
) -> Result<Graph, String> {
    Graph::from_edges(nodes, directed, edges).map_err(|error| error.to_string())
}

fn edges(nodes: usize, bytes: &[u8]) -> Result<Vec<(u32, u32)>, String> {
    let ends = bytes.as_chunks().0;
    let mut numbers = ends.iter().map(|&end| i64::from_ne_bytes(end));
    if let Some(node) = numbers.find(|&node| node as u64 >= nodes as u64) {
        return Err(format!(
            "an edge has the node {node}, but there are {nodes} nodes, numbered from 0"
        ));
    }
    let (sources, targets) = ends.split_at(ends.len() / 2);
    let node = |end: &[u8; 8]| i64::from_ne_bytes(*end) as u32;
    Ok(sources.iter().map(node).zip(targets.iter().map(node)).collect())
}

fn arcs(graph: &Graph, edges: &[(u32, u32)]) -> Vec<u32> {
    // Most callers list each node's arcs in order, which saves the search.
    let (mut row, mut next, mut rest) = (u32::MAX, 0, &[][..]);
    let arc = |&(source, target): &(u32, u32)| {
        if source != row || rest.first() != Some(&target) {
            let Some(arc) = graph.arc_index(source, target) else { return LOOP };
            let neighbours = graph.neighbours(source);
            let within = neighbours.partition_point(|&other| other < target);
            (row, next, rest) = (source, arc as u32, &neighbours[within..]);
        }
        (next, rest) = (next + 1, &rest[1..]);
        next - 1
    };
    edges.iter().map(arc).collect()
}
