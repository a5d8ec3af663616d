//! The length of a shortest cycle, in a graph or through a node.

use std::cmp::Reverse;

use grl_count::{Error, Level};
use grl_graph::Graph;

const UNSEEN: u32 = u32::MAX;
const NO_CYCLE: u32 = u32::MAX;

/// A value for each row at graph or node level, which is 0 where there is no cycle. `goes_on` is
/// asked now and then, with the share that is done.
pub fn girths(
    graph: &Graph,
    level: Level,
    goes_on: &mut dyn FnMut(f64) -> bool,
) -> Result<Vec<i128>, Error> {
    const STEPS_BETWEEN_CHECKS: usize = 1 << 20;
    let mut search = Search::new(graph);
    let mut roots: Vec<u32> = (0..graph.nodes() as u32).collect();
    if level == Level::Graph {
        // A node is removed after its turn, so no later search has to cross a hub.
        roots.sort_by_key(|&node| Reverse(graph.neighbours(node).len()));
    }
    let (mut lengths, mut least) = (Vec::new(), NO_CYCLE);
    for (turn, root) in roots.into_iter().enumerate() {
        if level == Level::Graph {
            least = search.shortest(root, least, false);
            search.remove(root);
        } else {
            lengths.push(search.shortest(root, NO_CYCLE, true));
        }
        if search.steps > STEPS_BETWEEN_CHECKS {
            search.steps = 0;
            goes_on(turn as f64 / graph.nodes() as f64).then_some(()).ok_or(Error::Interrupted)?;
        }
    }
    lengths.extend((level == Level::Graph).then_some(least));
    Ok(lengths
        .into_iter()
        .map(|length| if length == NO_CYCLE { 0 } else { length.into() })
        .collect())
}

/// Breadth-first searches among the nodes that may still lie on a cycle.
struct Search<'a> {
    graph: &'a Graph,
    /// Present if the graph is directed.
    reversed: Option<Graph>,
    removed: Vec<bool>,
    /// How many nodes that are left each node has an arc to, and an arc from.
    degrees: Vec<[u32; 2]>,
    depths: Vec<u32>,
    /// The neighbour of the root by way of which each node was reached.
    branches: Vec<u32>,
    queue: Vec<u32>,
    steps: usize,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph) -> Self {
        let (nodes, reversed) = (graph.nodes(), graph.reversed());
        let degree = |node| {
            [graph, reversed.as_ref().unwrap_or(graph)].map(|way| way.neighbours(node).len() as u32)
        };
        let mut search = Self {
            graph,
            degrees: (0..nodes as u32).map(degree).collect(),
            reversed,
            removed: vec![false; nodes],
            depths: vec![UNSEEN; nodes],
            branches: vec![0; nodes],
            queue: Vec::new(),
            steps: 0,
        };
        for node in 0..nodes as u32 {
            if search.is_dead_end(node) {
                search.remove(node);
            }
        }
        search
    }

    fn is_dead_end(&self, node: u32) -> bool {
        let needed = if self.graph.is_directed() { 1 } else { 2 };
        self.degrees[node as usize].iter().any(|&degree| degree < needed)
    }

    /// Removes a node, and all that this leaves as dead ends.
    fn remove(&mut self, node: u32) {
        self.queue.push(node);
        while let Some(node) = self.queue.pop() {
            if std::mem::replace(&mut self.removed[node as usize], true) {
                continue;
            }
            let ways = [self.reversed.as_ref().unwrap_or(self.graph), self.graph];
            for (side, way) in ways.into_iter().enumerate() {
                for &other in way.neighbours(node) {
                    self.degrees[other as usize][side] -= 1;
                    if !self.removed[other as usize] && self.is_dead_end(other) {
                        self.queue.push(other);
                    }
                }
            }
        }
    }

    /// The length of a shortest cycle through `root`, if that is below `least`. Unless `strictly`,
    /// it may be a lower number that some other cycle does not exceed.
    fn shortest(&mut self, root: u32, mut least: u32, strictly: bool) -> u32 {
        if self.removed[root as usize] {
            return least;
        }
        let directed = self.graph.is_directed();
        self.depths[root as usize] = 0;
        self.queue.push(root);
        let mut next = 0;
        while let Some(&node) = self.queue.get(next) {
            let (depth, branch) = (self.depths[node as usize], self.branches[node as usize]);
            if least <= if directed { depth + 1 } else { 2 * depth + 1 } {
                break;
            }
            next += 1;
            self.steps += self.graph.neighbours(node).len();
            for &other in self.graph.neighbours(node) {
                let (place, seen) = (other as usize, self.depths[other as usize]);
                if self.removed[place] {
                } else if seen == UNSEEN {
                    self.depths[place] = depth + 1;
                    self.branches[place] = if node == root { other } else { branch };
                    self.queue.push(other);
                } else if directed && other == root
                    || !directed && seen >= depth && (!strictly || self.branches[place] != branch)
                {
                    least = least.min(depth + seen + 1);
                }
            }
        }
        self.queue.drain(..).for_each(|node| self.depths[node as usize] = UNSEEN);
        least
    }
}
