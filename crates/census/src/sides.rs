//! Decides whether random graphs must keep two kinds of node apart.

use grl_count::Error;
use grl_graph::Graph;

/// The side of each node of each graph, if they are kept, and what the user should hear of that.
pub struct Sides {
    pub of_nodes: Option<Vec<Vec<bool>>>,
    pub note: Option<&'static str>,
}

impl Sides {
    /// `records` has the edges of each graph as the user listed them, and `bipartite` is what the
    /// user said, if anything.
    pub fn new(
        graphs: &[Graph],
        records: &[&[(u32, u32)]],
        bipartite: Option<bool>,
    ) -> Result<Self, Error> {
        if bipartite == Some(false) {
            return Ok(Self { of_nodes: None, note: None });
        }
        let listed = graphs.iter().zip(records).map(|(graph, edges)| by_column(graph, edges));
        let listed: Option<Vec<_>> = listed.collect();
        let coloured = || graphs.iter().map(by_colouring).collect::<Option<Vec<_>>>();
        if bipartite == Some(true) {
            let odd = Error::Unsupported("--bipartite needs two sides, but there is an odd cycle");
            return Ok(Self { of_nodes: Some(listed.or_else(coloured).ok_or(odd)?), note: None });
        }
        // Every forest has two sides, by no merit of its own.
        let has_cycle = |graph: &Graph| graph.edges() >= graph.nodes().max(4);
        let (of_nodes, note) = match listed {
            // Arcs from one side to the other stay so by their degrees alone.
            Some(_) if graphs.iter().all(|graph| graph.is_directed() || graph.edges() < 2) => {
                return Ok(Self { of_nodes: listed, note: None });
            }
            Some(_) => (
                listed,
                "no node is at both the first and the second end of an edge, so the random graphs \
                 keep those two sides; --no-bipartite mixes them",
            ),
            None => (
                graphs.iter().all(has_cycle).then(coloured).flatten(),
                "every cycle is even, so the random graphs keep two sides; --no-bipartite mixes them",
            ),
        };
        Ok(Self { note: of_nodes.is_some().then_some(note), of_nodes })
    }
}

/// Whether each node is a second end, if none is a first end too.
fn by_column(graph: &Graph, records: &[(u32, u32)]) -> Option<Vec<bool>> {
    let mut is_second = vec![false; graph.nodes()];
    records.iter().for_each(|&(_, second)| is_second[second as usize] = true);
    records.iter().all(|&(first, _)| !is_second[first as usize]).then_some(is_second)
}

/// Two sides, of which the first has the lowest node of each component.
fn by_colouring(graph: &Graph) -> Option<Vec<bool>> {
    let back = graph.reversed();
    let mut sides = vec![None; graph.nodes()];
    for start in 0..graph.nodes() as u32 {
        let mut stack = Vec::from_iter(sides[start as usize].is_none().then_some((start, false)));
        while let Some((node, side)) = stack.pop() {
            match sides[node as usize].replace(side) {
                Some(known) if known != side => return None,
                Some(_) => {}
                None => {
                    let near = back.iter().chain([graph]).flat_map(|way| way.neighbours(node));
                    stack.extend(near.map(|&other| (other, !side)));
                }
            }
        }
    }
    sides.into_iter().collect()
}
