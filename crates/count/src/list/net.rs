//! A graph in the form that the searches want.

use std::ops::Range;

use grl_graph::Graph;

/// Rows of nodes, each in rising order.
pub struct Adjacency {
    offsets: Vec<u32>,
    pub heads: Vec<u32>,
}

impl Adjacency {
    pub fn with_capacity(nodes: usize, arcs: usize) -> Self {
        let mut offsets = Vec::with_capacity(nodes + 1);
        offsets.push(0);
        Self { offsets, heads: Vec::with_capacity(arcs) }
    }

    fn from_rows<'a, Row>(nodes: usize, arcs: usize, row: impl Fn(u32) -> Row) -> Self
    where
        Row: IntoIterator<Item = &'a u32>,
    {
        let mut rows = Self::with_capacity(nodes, arcs);
        for node in 0..nodes as u32 {
            rows.heads.extend(row(node));
            rows.end_row();
        }
        rows
    }

    pub fn of(graph: &Graph) -> Self {
        Self::from_rows(graph.nodes(), graph.arc_count(), |node| graph.neighbours(node))
    }

    pub fn nodes(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    pub fn range(&self, node: u32) -> Range<usize> {
        let ends = &self.offsets[node as usize..][..2];
        ends[0] as usize..ends[1] as usize
    }

    #[inline(always)]
    pub fn row(&self, node: u32) -> &[u32] {
        &self.heads[self.range(node)]
    }

    /// The part of a row that is below `ceiling`.
    #[inline]
    pub fn below(&self, node: u32, ceiling: u32) -> &[u32] {
        let row = self.row(node);
        &row[..row.partition_point(|&head| head < ceiling)]
    }

    #[inline]
    pub fn has(&self, tail: u32, head: u32) -> bool {
        self.row(tail).binary_search(&head).is_ok()
    }

    pub fn end_row(&mut self) {
        self.offsets.push(self.heads.len() as u32);
    }

    pub fn sort_rows(&mut self) {
        for ends in self.offsets.windows(2) {
            self.heads[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
    }

    fn transposed(&self) -> Self {
        let mut offsets = vec![0; self.offsets.len()];
        self.heads.iter().for_each(|&head| offsets[head as usize] += 1);
        (0..self.nodes()).for_each(|node| offsets[node + 1] += offsets[node]);
        // Each row is filled from its end, which leaves its offset at its start.
        let mut heads = vec![0; self.heads.len()];
        for tail in (0..self.nodes() as u32).rev() {
            for &head in self.row(tail) {
                offsets[head as usize] -= 1;
                heads[offsets[head as usize] as usize] = tail;
            }
        }
        Self { offsets, heads }
    }

    fn without(&self, other: &Self) -> Self {
        let row = |node| self.row(node).iter().filter(move |&&head| !other.has(node, head));
        Self::from_rows(self.nodes(), self.heads.len(), row)
    }

    /// The rows must have no node in common with those of `other`.
    fn with(&self, other: &Self) -> Self {
        let row = |node| self.row(node).iter().chain(other.row(node));
        let mut rows = Self::from_rows(self.nodes(), self.heads.len() + other.heads.len(), row);
        rows.sort_rows();
        rows
    }
}

pub struct Net {
    /// The arcs that a search may follow.
    pub out: Adjacency,
    back: Option<Adjacency>,
    near: Option<Adjacency>,
}

impl Net {
    /// With `chordless`, two opposite arcs are not followed, since each is a chord of the other.
    pub fn new(out: Adjacency, directed: bool, chordless: bool) -> Self {
        match directed.then(|| out.transposed()) {
            Some(back) if chordless => {
                let only_back = back.without(&out);
                let near = Some(out.with(&only_back));
                Self { out: out.without(&back), back: Some(only_back), near }
            }
            back => Self { out, back, near: None },
        }
    }

    pub fn nodes(&self) -> usize {
        self.out.nodes()
    }

    pub fn is_directed(&self) -> bool {
        self.back.is_some()
    }

    /// The transpose of `out`.
    pub fn back(&self) -> &Adjacency {
        self.back.as_ref().unwrap_or(&self.out)
    }

    /// In a chordless net, the nodes that each is joined to in either direction.
    pub fn near(&self) -> &Adjacency {
        self.near.as_ref().unwrap_or(&self.out)
    }

    /// The arcs at a node, in either direction. An undirected edge counts once.
    pub fn degree(&self, node: u32) -> usize {
        self.out.range(node).len() + self.back.as_ref().map_or(0, |back| back.range(node).len())
    }

    pub fn bytes(&self) -> usize {
        let all = [Some(&self.out), self.back.as_ref(), self.near.as_ref()];
        all.iter().flatten().map(|rows| 4 * (rows.offsets.len() + rows.heads.len())).sum()
    }
}
