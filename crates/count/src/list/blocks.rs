//! Cuts a graph into the blocks that no cycle leaves: its biconnected components, or its strong
//! components if it is directed. Trees and bridges belong to no block.
//!
//! A cycle is found from its highest node, its root, by a search over the lower ones. Each block is
//! numbered by rising degree, so that no search but its own enters the greatest hub.

use std::ops::Range;

use grl_graph::Graph;

use super::lengths::Wanted;
use super::net::{Adjacency, Net};
use crate::topology::ABSENT;

pub struct Block {
    pub nodes: Range<u32>,
    /// The longest of the wanted lengths that a cycle here could have.
    pub longest: usize,
}

pub struct Blocks {
    /// The blocks side by side. A node that several share has a copy in each.
    pub net: Net,
    /// The node of the graph that each stands for.
    pub origin: Vec<u32>,
    pub list: Vec<Block>,
}

impl Blocks {
    /// Leaves out the connected components whose nodes are `skipped`, and ranks the nodes that are
    /// `favoured` above all others. Both may be empty.
    pub fn new(graph: &Graph, wanted: Wanted, skipped: &[bool], favoured: &[bool]) -> Self {
        let Wanted { lengths, chordless, .. } = wanted;
        let mut in_degrees = vec![0u32; if graph.is_directed() { graph.nodes() } else { 0 }];
        if graph.is_directed() {
            graph.arcs().for_each(|(_, head)| in_degrees[head as usize] += 1);
        }
        let rank = |node: u32| {
            let ways_in = in_degrees.get(node as usize).copied().unwrap_or(1);
            let ways = ways_in.saturating_mul(graph.neighbours(node).len() as u32);
            if favoured.get(node as usize) == Some(&true) {
                u32::MAX
            } else {
                ways.min(u32::MAX - 1)
            }
        };

        let mut rows = Adjacency::with_capacity(graph.nodes(), 2 * graph.edges());
        let (mut origin, mut list) = (Vec::with_capacity(graph.nodes()), Vec::new());
        let (mut places, mut ranked) = (vec![ABSENT; graph.nodes()], Vec::new());
        components(graph, skipped, |members, joint, bipartite| {
            let size = members.len() + usize::from(joint.is_some());
            let possible = if bipartite { lengths.even() } else { lengths };
            let longest = possible.up_to(size).longest();
            if longest == 0 {
                return;
            }
            // Among equals, nodes that the search met in a row stay together, and so in the cache.
            ranked.clear();
            ranked.extend(members.iter().rev().chain(&joint).map(|&node| (rank(node), node)));
            ranked.sort_by_key(|&(rank, _)| rank);
            let first = origin.len() as u32;
            for (&(_, node), place) in ranked.iter().zip(first..) {
                places[node as usize] = place;
                origin.push(node);
            }
            let nodes = first..origin.len() as u32;
            for &(_, node) in &ranked {
                let neighbours = graph.neighbours(node);
                let place = |&other: &u32| places[other as usize];
                // A hub may join very many blocks, and its row must not be read for each.
                if joint == Some(node) && neighbours.len() > 4 * size {
                    let joined = members.iter().filter(|&&member| graph.has_edge(member, node));
                    rows.heads.extend(joined.map(place));
                } else {
                    rows.heads.extend(neighbours.iter().map(place).filter(|at| nodes.contains(at)));
                }
                rows.end_row();
            }
            list.push(Block { nodes, longest });
        });
        rows.sort_rows();
        Self { net: Net::new(rows, graph.is_directed(), chordless), origin, list }
    }
}

/// A node on the way of Tarjan's search.
struct Frame<'a> {
    neighbours: std::slice::Iter<'a, u32>,
    node: u32,
    /// Twice the number of nodes met before it, and one more if its depth is odd.
    stamp: u32,
    /// The least stamp that an arc from its subtree leads to.
    low: u32,
    /// Its place among the nodes that are in no component yet.
    place: u32,
    bipartite: bool,
}

/// Calls `found` for each component with its nodes, and whether it is known to be bipartite. A
/// biconnected component also has a joint, the node that it hangs from, which comes apart.
fn components(graph: &Graph, skipped: &[bool], mut found: impl FnMut(&[u32], Option<u32>, bool)) {
    const NEW: u32 = 0;
    const DONE: u32 = u32::MAX;
    let mut stamps = vec![NEW; graph.nodes()];
    let (mut way, mut open, mut met) = (Vec::<Frame>::new(), Vec::new(), 0);
    for start in 0..graph.nodes() {
        if stamps[start] != NEW || skipped.get(start) == Some(&true) {
            continue;
        }
        open.clear();
        let mut next = Some(start as u32);
        loop {
            if let Some(node) = next {
                met += 2;
                let (stamp, place) = (met + way.len() as u32 % 2, open.len() as u32);
                stamps[node as usize] = stamp;
                open.push(node);
                let neighbours = graph.neighbours(node).iter();
                way.push(Frame { neighbours, node, stamp, low: stamp, place, bipartite: true });
            }
            let Some(frame) = way.last_mut() else { break };
            next = frame.neighbours.by_ref().copied().find(|&neighbour| {
                let stamp = stamps[neighbour as usize];
                if stamp != NEW {
                    frame.low = frame.low.min(stamp);
                    frame.bipartite &= stamp == DONE || (stamp ^ frame.stamp) % 2 == 1;
                }
                stamp == NEW
            });
            if next.is_some() {
                continue;
            }
            let Some(Frame { stamp, low, place, bipartite, .. }) = way.pop() else { break };
            let joint = way.last().filter(|_| !graph.is_directed());
            if low >= joint.map_or(stamp, |joint| joint.stamp) {
                let members = &open[place as usize..];
                members.iter().for_each(|&member| stamps[member as usize] = DONE);
                found(members, joint.map(|joint| joint.node), bipartite && !graph.is_directed());
                open.truncate(place as usize);
            } else if let Some(parent) = way.last_mut() {
                parent.low = parent.low.min(low);
                parent.bipartite &= bipartite;
            }
        }
    }
}
