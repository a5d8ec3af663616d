//! A simple graph in compressed rows.

use rand::Rng;

use crate::Error;

/// The most nodes of a graph that is built in a bit matrix on the stack.
const SMALL: usize = 128;

/// A graph without loops or repeated edges, on the nodes `0..nodes`.
///
/// An undirected edge is stored as two arcs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Graph {
    directed: bool,
    /// The arcs that leave node `i` are `heads[offsets[i]..offsets[i + 1]]`, in rising order.
    offsets: Vec<usize>,
    heads: Vec<u32>,
}

impl Graph {
    /// The most nodes that a graph may have.
    pub const MAX_NODES: usize = crate::error::MAX_NODES;

    /// Builds a graph, dropping loops and repeated edges.
    ///
    /// ```
    /// let graph = grl_graph::Graph::from_edges(3, false, [(0, 1), (1, 0), (2, 2)]).unwrap();
    /// assert_eq!(graph.edges(), 1);
    /// ```
    pub fn from_edges(
        nodes: usize,
        directed: bool,
        edges: impl IntoIterator<Item = (u32, u32)>,
    ) -> Result<Self, Error> {
        Self::from_slice(nodes, directed, &edges.into_iter().collect::<Vec<_>>())
    }

    pub(crate) fn from_slice(
        nodes: usize,
        directed: bool,
        edges: &[(u32, u32)],
    ) -> Result<Self, Error> {
        if nodes > Self::MAX_NODES {
            return Err(Error::TooManyNodes(nodes as u64));
        }
        match edges.iter().map(|&(a, b)| a.max(b)).max() {
            Some(node) if node as usize >= nodes => Err(Error::NoSuchNode { node, nodes }),
            _ => Ok(Self::build(nodes, directed, edges)),
        }
    }

    /// Draws each edge, or each arc if `directed`, with probability `density`.
    pub fn random(nodes: usize, density: f64, directed: bool, rng: &mut impl Rng) -> Self {
        let mut edges = Vec::new();
        for a in 0..nodes as u32 {
            for b in if directed { 0 } else { a }..nodes as u32 {
                if a != b && rng.random::<f64>() < density {
                    edges.push((a, b));
                }
            }
        }
        Self::build(nodes, directed, &edges)
    }

    /// The graphs side by side, each numbered after those before it. `None` if there are none, if
    /// only some are directed, or if they have too many nodes.
    pub fn disjoint_union(graphs: &[Self]) -> Option<Self> {
        let directed = graphs.first()?.directed;
        let mut union = Self { directed, offsets: vec![0], heads: Vec::new() };
        for graph in graphs {
            let (nodes, arcs) = (union.nodes(), union.heads.len());
            if graph.directed != directed || nodes + graph.nodes() > Self::MAX_NODES {
                return None;
            }
            union.offsets.extend(graph.offsets[1..].iter().map(|offset| arcs + offset));
            union.heads.extend(graph.heads.iter().map(|head| nodes as u32 + head));
        }
        Some(union)
    }

    /// As `build`, by way of a bit matrix, which needs no sorting.
    fn build_small(nodes: usize, directed: bool, edges: &[(u32, u32)]) -> Self {
        let mut rows = [[0u64; SMALL / 64]; SMALL];
        let mut set = |tail: u32, head: u32| {
            rows[tail as usize][head as usize / 64] |= u64::from(tail != head) << (head % 64);
        };
        edges.iter().for_each(|&(a, b)| set(a, b));
        if !directed {
            edges.iter().for_each(|&(a, b)| set(b, a));
        }
        let arcs: u32 = rows[..nodes].as_flattened().iter().map(|word| word.count_ones()).sum();
        let (mut offsets, mut heads) = (vec![0; nodes + 1], Vec::with_capacity(arcs as usize));
        for (row, end) in rows.into_iter().zip(&mut offsets[1..]) {
            for (mut word, first) in row.into_iter().zip((0..).step_by(64)) {
                while word != 0 {
                    heads.push(first + word.trailing_zeros());
                    word &= word - 1;
                }
            }
            *end = heads.len();
        }
        Self { directed, offsets, heads }
    }

    fn build(nodes: usize, directed: bool, edges: &[(u32, u32)]) -> Self {
        if nodes <= SMALL {
            return Self::build_small(nodes, directed, edges);
        }
        let mut offsets = vec![0; nodes + 1];
        for &(a, b) in edges.iter().filter(|(a, b)| a != b) {
            offsets[a as usize] += 1;
            offsets[b as usize] += usize::from(!directed);
        }
        for node in 0..nodes {
            offsets[node + 1] += offsets[node];
        }
        // Each row is filled from its end, which leaves its offset at its start.
        let mut heads = vec![0; offsets[nodes]];
        // Finding many places before writing to any lets the cache misses overlap.
        let mut places = Vec::new();
        for edges in edges.rchunks(512) {
            let mut place = |tail: u32, head: u32| {
                offsets[tail as usize] -= 1;
                places.push((offsets[tail as usize], head));
            };
            for &(a, b) in edges.iter().rev().filter(|(a, b)| a != b) {
                place(a, b);
                if !directed {
                    place(b, a);
                }
            }
            places.drain(..).for_each(|(at, head)| heads[at] = head);
        }
        let mut kept = 0;
        for node in 0..nodes {
            let row = offsets[node]..offsets[node + 1];
            offsets[node] = kept;
            heads[row.clone()].sort_unstable();
            let mut last = u32::MAX;
            for at in row {
                let head = heads[at];
                heads[kept] = head;
                kept += usize::from(head != last);
                last = head;
            }
        }
        offsets[nodes] = kept;
        heads.truncate(kept);
        heads.shrink_to_fit();
        Self { directed, offsets, heads }
    }

    /// The number of nodes.
    #[inline]
    pub fn nodes(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of edges, or of arcs if the graph is directed.
    pub fn edges(&self) -> usize {
        if self.directed { self.heads.len() } else { self.heads.len() / 2 }
    }

    /// Whether an edge goes one way only.
    #[inline]
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// The nodes that `node` has an arc to, in rising order.
    #[inline]
    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.heads[self.offsets[node as usize]..self.offsets[node as usize + 1]]
    }

    /// Whether there is an arc from `source` to `target`.
    #[inline]
    pub fn has_edge(&self, source: u32, target: u32) -> bool {
        self.arc_index(source, target).is_some()
    }

    /// The position of an arc in [`Graph::arcs`].
    #[inline]
    pub fn arc_index(&self, source: u32, target: u32) -> Option<usize> {
        let within = self.neighbours(source).binary_search(&target).ok()?;
        Some(self.offsets[source as usize] + within)
    }

    /// Every arc in lexicographic order; both directions of an undirected edge.
    pub fn arcs(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        (0..self.nodes() as u32).flat_map(|a| self.neighbours(a).iter().map(move |&b| (a, b)))
    }

    /// Every edge once, in lexicographic order; an undirected one from its lower node.
    pub fn edge_list(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        self.arcs().filter(|(a, b)| self.is_directed() || a < b)
    }

    /// The adjacency matrix, row by row. It is quadratic in size, so this is for small graphs.
    pub fn adjacency(&self) -> Vec<bool> {
        let mut matrix = vec![false; self.nodes() * self.nodes()];
        for (a, b) in self.arcs() {
            matrix[a as usize * self.nodes() + b as usize] = true;
        }
        matrix
    }
}

#[doc(hidden)]
impl Graph {
    /// The length of [`Graph::arcs`].
    pub fn arc_count(&self) -> usize {
        self.heads.len()
    }

    /// The graph with every arc turned round, if it is directed.
    pub fn reversed(&self) -> Option<Self> {
        let arcs = || Vec::from_iter(self.arcs().map(|(tail, head)| (head, tail)));
        self.directed.then(|| Self::build(self.nodes(), true, &arcs()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_and_repeats_are_dropped() {
        let edges = [(127, 64), (127, 0), (0, 127), (1, 1), (127, 0)];
        for nodes in [SMALL, SMALL + 1] {
            let arcs =
                |directed| Graph::from_edges(nodes, directed, edges).unwrap().arcs().collect();
            let (undirected, directed): (Vec<_>, Vec<_>) = (arcs(false), arcs(true));
            assert_eq!(undirected, [(0, 127), (64, 127), (127, 0), (127, 64)]);
            assert_eq!(directed, [(0, 127), (127, 0), (127, 64)]);
        }
    }

    #[test]
    fn impossible_graphs_are_refused() {
        assert!(matches!(Graph::from_edges(2, true, [(0, 2)]), Err(Error::NoSuchNode { .. })));
        assert!(matches!(Graph::from_edges(usize::MAX, true, []), Err(Error::TooManyNodes(_))));
    }
}
