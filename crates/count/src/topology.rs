//! A graph in the form that the kernels want.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;

use grl_graph::Graph;

/// The rows of a wide block. Sixteen 64-bit sums fill four AVX2 registers.
pub const BLOCK: usize = 16;

/// Stands for a node or link that is not there.
pub const ABSENT: u32 = u32::MAX;

/// The places of the entries of a sparse matrix, row by row.
#[derive(Clone, Debug)]
pub struct Csr {
    pub offsets: Vec<usize>,
    pub heads: Vec<u32>,
}

impl Default for Csr {
    fn default() -> Self {
        Self { offsets: vec![0], heads: Vec::new() }
    }
}

impl Csr {
    #[inline(always)]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.heads[self.range(row)]
    }

    pub fn end_row(&mut self) {
        self.offsets.push(self.heads.len());
    }

    fn filter(&self, keep: impl Fn(usize) -> bool) -> Self {
        let mut kept = Self::default();
        for row in 0..self.offsets.len() - 1 {
            kept.heads.extend(self.range(row).filter(|&at| keep(at)).map(|at| self.heads[at]));
            kept.end_row();
        }
        kept
    }
}

/// The arcs of a directed graph.
pub struct Arcs {
    /// Whether each link is an arc.
    pub is_arc: Vec<bool>,
    /// A and its transpose.
    pub matrices: [Csr; 2],
}

pub struct Topology {
    pub nodes: usize,
    /// Every edge in both directions, whether the graph is directed or not. Rows are sorted.
    pub links: Csr,
    /// The position of each link's opposite.
    pub reverse: Vec<u32>,
    pub arcs: Option<Arcs>,
    /// The number here of each node of the graph.
    pub positions: Vec<u32>,
}

impl Topology {
    /// With `regroup`, nodes are numbered so that those of a block are close to one another.
    pub fn new(graph: &Graph, regroup: bool) -> Self {
        let nodes = graph.nodes();
        let both_ways = graph.is_directed().then(|| rebuild(graph, false, graph.arcs()));
        let undirected = both_ways.as_ref().unwrap_or(graph);
        let order = if regroup { cluster(undirected) } else { (0..nodes as u32).collect() };
        let mut positions = vec![0; nodes];
        let mut offsets = vec![0; nodes + 1];
        for (position, &node) in order.iter().enumerate() {
            positions[node as usize] = position as u32;
            offsets[position + 1] = offsets[position] + undirected.neighbours(node).len();
        }

        // Reading the graph apart from writing the rows lets the cache misses overlap.
        let mut unsorted = Vec::with_capacity(offsets[nodes]);
        order.iter().for_each(|&node| unsorted.extend(undirected.neighbours(node)));
        unsorted.iter_mut().for_each(|head: &mut u32| *head = positions[*head as usize]);

        // Rows that are filled in the order of their heads come out sorted.
        let mut heads = vec![0; offsets[nodes]];
        let mut cursors = offsets.clone();
        for (position, ends) in offsets.windows(2).enumerate() {
            for &neighbour in &unsorted[ends[0]..ends[1]] {
                let cursor = &mut cursors[neighbour as usize];
                heads[*cursor] = position as u32;
                *cursor += 1;
            }
        }
        drop(unsorted);
        cursors.copy_from_slice(&offsets);
        let next_in_row = |&head: &u32| {
            cursors[head as usize] += 1;
            cursors[head as usize] as u32 - 1
        };
        let reverse: Vec<u32> = heads.iter().map(next_in_row).collect();
        let links = Csr { offsets, heads };

        let arcs = graph.is_directed().then(|| {
            let node = |at: usize| order[links.heads[at] as usize];
            let is_arc = |at: usize| graph.has_edge(node(reverse[at] as usize), node(at));
            let is_arc: Vec<bool> = (0..reverse.len()).map(is_arc).collect();
            let matrices =
                [links.filter(|at| is_arc[at]), links.filter(|at| is_arc[reverse[at] as usize])];
            Arcs { is_arc, matrices }
        });
        Self { nodes, links, reverse, arcs, positions }
    }

    /// The links of a range of nodes.
    pub fn links_of(&self, rows: &Range<usize>) -> Range<usize> {
        self.links.offsets[rows.start]..self.links.offsets[rows.end]
    }

    /// Whether the links are the arcs of `graph`, in their order.
    pub fn is_as_given(&self, graph: &Graph) -> bool {
        let kept = !graph.is_directed() && self.reverse.len() == 2 * graph.edges();
        kept && self.positions.is_sorted()
    }

    /// The link that stands for an arc of the graph, or `ABSENT`.
    pub fn link(&self, source: u32, target: u32) -> u32 {
        let row = self.positions[source as usize] as usize;
        let found = self.links.row(row).binary_search(&self.positions[target as usize]);
        found.map_or(ABSENT, |within| (self.links.offsets[row] + within) as u32)
    }

    /// A, or its transpose.
    pub fn adjacency(&self, reversed: bool) -> &Csr {
        self.arcs.as_ref().map_or(&self.links, |arcs| &arcs.matrices[usize::from(reversed)])
    }

    /// The place of each node in an order that gives none more later neighbours than it must.
    pub fn ranks(&self) -> Vec<u32> {
        let mut degrees: Vec<_> =
            (0..self.nodes).map(|node| self.links.range(node).len()).collect();
        // A node is entered again whenever its degree falls.
        let mut buckets = vec![Vec::new(); self.greatest_degree() + 1];
        degrees.iter().zip(0u32..).for_each(|(&degree, node)| buckets[degree].push(node));
        let (mut ranks, mut next) = (vec![ABSENT; self.nodes], 0);
        for least in 0..buckets.len() {
            while let Some(node) = buckets[least].pop() {
                if ranks[node as usize] != ABSENT {
                    continue;
                }
                (ranks[node as usize], next) = (next, next + 1);
                for &head in self.links.row(node as usize) {
                    let degree = &mut degrees[head as usize];
                    if *degree > least {
                        *degree -= 1;
                        buckets[*degree].push(head);
                    }
                }
            }
        }
        ranks
    }

    pub fn greatest_degree(&self) -> usize {
        self.links.offsets.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0)
    }
}

fn rebuild(graph: &Graph, directed: bool, arcs: impl Iterator<Item = (u32, u32)>) -> Graph {
    Graph::from_edges(graph.nodes(), directed, arcs)
        .expect("the arcs come from a graph of this size")
}

/// Grows each block breadth first, from a node at the edge of the blocks before it.
fn cluster(graph: &Graph) -> Vec<u32> {
    let mut order = Vec::with_capacity(graph.nodes());
    let (mut placed, mut waiting) = (vec![false; graph.nodes()], vec![false; graph.nodes()]);
    let mut seeds = VecDeque::new();
    let mut unseen = 0..graph.nodes() as u32;
    while let Some(seed) = seeds.pop_front().or_else(|| unseen.next()) {
        if std::mem::replace(&mut placed[seed as usize], true) {
            continue;
        }
        let mut next = order.len();
        order.push(seed);
        while let Some(&node) = order.get(next) {
            for &neighbour in graph.neighbours(node) {
                let index = neighbour as usize;
                if placed[index] {
                    continue;
                }
                if order.len() % BLOCK != 0 {
                    placed[index] = true;
                    order.push(neighbour);
                } else if !std::mem::replace(&mut waiting[index], true) {
                    seeds.push_back(neighbour);
                }
            }
            next += 1;
        }
    }
    order
}

/// The graph without the trees that hang from it, which lie on no cycle. Nodes keep their numbers.
/// A hub with many leaves would otherwise put them all within two steps of one another.
pub fn without_trees(graph: &Graph) -> Cow<'_, Graph> {
    let (directed, reversed) = (graph.is_directed(), graph.reversed());
    let sides = [graph, reversed.as_ref().unwrap_or(graph)];
    let fewest = if directed { 1 } else { 2 };
    let nodes = 0..graph.nodes() as u32;
    let mut degrees: Vec<_> =
        nodes.clone().map(|node| sides.map(|side| side.neighbours(node).len())).collect();
    let mut gone: Vec<_> = degrees.iter().map(|[out, into]| *out.min(into) < fewest).collect();
    let mut leaving: Vec<_> = nodes.filter(|&node| gone[node as usize]).collect();
    if leaving.is_empty() {
        return Cow::Borrowed(graph);
    }
    while let Some(node) = leaving.pop() {
        for (side, opposite) in [(0, 1), (1, 0)] {
            for &neighbour in sides[side].neighbours(node) {
                let degree = &mut degrees[neighbour as usize][opposite];
                *degree -= 1;
                if *degree < fewest && !std::mem::replace(&mut gone[neighbour as usize], true) {
                    leaving.push(neighbour);
                }
            }
        }
    }
    let kept = |&(a, b): &(u32, u32)| !gone[a as usize] && !gone[b as usize];
    Cow::Owned(rebuild(graph, directed, graph.edge_list().filter(kept)))
}
