//! Takes patterns apart into the operands that would build them.
//!
//! Without its roots a pattern falls into pieces. A *link* touches both roots; a *weight* touches at
//! most one, and is a diagonal matrix. The pattern is the entrywise product of its links, with its
//! rows and columns scaled by its weights. A *chain* is a pattern with exactly one link.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::pattern::{Arc, Pattern};
use crate::table::{BRIDGE_ENDS, PatternId, Table};

/// The factors of a pattern, each list sorted. A diagonal pattern has only `left`.
#[derive(Default)]
pub(crate) struct Factors {
    pub links: Vec<PatternId>,
    pub left: Vec<PatternId>,
    pub right: Vec<PatternId>,
}

/// An operation with all its operands but one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Frame {
    /// `pattern @ _`
    Left(PatternId),
    /// `_ @ pattern`
    Right(PatternId),
    /// The open slot and the operands, with a placeholder in that slot.
    Bridge(usize, [PatternId; 5]),
}

impl Frame {
    /// The operands that are given.
    pub fn operands(self) -> impl Iterator<Item = PatternId> {
        let (all, count, open) = match self {
            Self::Left(pattern) | Self::Right(pattern) => ([pattern; 5], 1, 1),
            Self::Bridge(slot, operands) => (operands, 5, slot),
        };
        (0..count).filter(move |&slot| slot != open).map(move |slot| all[slot])
    }
}

/// One way to build a chain: put `filling` in `frame`. Weights go to the filling where they can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cut {
    pub frame: Frame,
    pub filling: PatternId,
}

/// A pattern as `rest` with its rows, or else its columns, scaled by the sums of `summed`.
#[derive(Clone, Copy)]
pub(crate) struct Pairing {
    pub summed: PatternId,
    pub rest: PatternId,
    pub rows: bool,
    /// `summed * rest`
    pub partner: PatternId,
}

/// A table that also remembers how its patterns come apart.
pub(crate) struct Anatomy {
    pub table: Table,
    factors: FxHashMap<PatternId, Rc<Factors>>,
    cuts: FxHashMap<PatternId, Rc<[Cut]>>,
    views: FxHashMap<PatternId, Rc<[PatternId]>>,
    pairings: FxHashMap<PatternId, Rc<[Pairing]>>,
}

impl Anatomy {
    pub fn new(directed: bool) -> Self {
        let (factors, cuts, views, pairings) = Default::default();
        Self { table: Table::new(directed), factors, cuts, views, pairings }
    }

    pub fn factors(&mut self, id: PatternId) -> Rc<Factors> {
        if let Some(known) = self.factors.get(&id) {
            return known.clone();
        }
        let pattern = self.table.get(id).clone();
        let mut factors = Factors::default();
        for piece in pieces(&pattern, if pattern.merged { &[0] } else { &[0, 1] }) {
            let (list, roots) = match piece.touches {
                0b11 => (&mut factors.links, [0, 1]),
                0b10 => (&mut factors.right, [1, 1]),
                _ => (&mut factors.left, [0, 0]),
            };
            list.push(self.assemble([&piece], roots));
            list.sort_unstable();
        }
        self.factors.entry(id).or_insert(Rc::new(factors)).clone()
    }

    /// The ways to build a chain as a product or, if there are none, as a bridge. An arc has none.
    pub fn cuts(&mut self, chain: PatternId) -> Rc<[Cut]> {
        if let Some(known) = self.cuts.get(&chain) {
            return known.clone();
        }
        let pattern = self.table.get(chain).clone();
        let mut cuts = self.series_cuts(&pattern);
        if cuts.is_empty() {
            cuts = self.bridge_cuts(&pattern);
        }
        cuts.sort_unstable();
        cuts.dedup();
        self.cuts.entry(chain).or_insert(cuts.into()).clone()
    }

    /// The matrices whose row sums are a weight: the same graph with each node as its second root.
    pub fn views(&mut self, weight: PatternId) -> Rc<[PatternId]> {
        if let Some(known) = self.views.get(&weight) {
            return known.clone();
        }
        let pattern = self.table.get(weight).clone();
        let nodes = Vec::from_iter(0..pattern.nodes);
        let view = |&root| Pattern::new(&nodes, [0, root], pattern.directed, pattern.arcs.clone());
        let mut views: Vec<_> = nodes[1..].iter().map(|v| self.table.intern(view(v))).collect();
        views.sort_unstable();
        views.dedup();
        self.views.entry(weight).or_insert(views.into()).clone()
    }

    /// Each way to take one weight off a pattern that has a link.
    pub fn pairings(&mut self, id: PatternId) -> Rc<[Pairing]> {
        if let Some(known) = self.pairings.get(&id) {
            return known.clone();
        }
        let Factors { links, left, right } = &*self.factors(id);
        let mut pairings = Vec::new();
        for at in (0..left.len() + right.len()).filter(|_| !links.is_empty()) {
            let (mut left, mut right, rows) = (left.clone(), right.clone(), at < left.len());
            let weight = if rows { left.remove(at) } else { right.remove(at - left.len()) };
            let rest = self.compose(&left, links, &right);
            for &view in self.views(weight).iter() {
                let summed = if rows { view } else { self.table.transpose(view) };
                let partner = self.table.parallel(summed, rest);
                pairings.extend(partner.map(|partner| Pairing { summed, rest, rows, partner }));
            }
        }
        self.pairings.entry(id).or_insert(pairings.into()).clone()
    }

    /// The pattern with these factors and two roots.
    pub fn compose(
        &mut self,
        left: &[PatternId],
        links: &[PatternId],
        right: &[PatternId],
    ) -> PatternId {
        let (left, right) = (self.product_of(left), self.product_of(right));
        let table = &mut self.table;
        let core = links.iter().try_fold(PatternId::ONES, |core, &link| table.parallel(core, link));
        let scaled = table.series(left, core.expect("links keep the roots apart"));
        table.series(scaled, right)
    }

    /// The diagonal pattern with these weights.
    pub fn product_of(&mut self, weights: &[PatternId]) -> PatternId {
        weights
            .iter()
            .fold(PatternId::IDENTITY, |product, &weight| self.table.series(product, weight))
    }

    fn series_cuts(&mut self, pattern: &Pattern) -> Vec<Cut> {
        let mut cuts = Vec::new();
        for middle in 2..pattern.nodes {
            let pieces = pieces(pattern, &[0, 1, middle]);
            if pieces.iter().any(|piece| piece.touches & 0b11 == 0b11) {
                continue;
            }
            let mut side = |root: u8, touching: bool, roots| {
                let chosen = pieces.iter().filter(|p| (p.touches >> root & 1 == 1) == touching);
                self.assemble(chosen, roots)
            };
            let (before, after) = ([0, middle], [middle, 1]);
            let frame = Frame::Left(side(0, true, before));
            cuts.push(Cut { frame, filling: side(0, false, after) });
            let frame = Frame::Right(side(1, true, after));
            cuts.push(Cut { frame, filling: side(1, false, before) });
        }
        cuts
    }

    fn bridge_cuts(&mut self, pattern: &Pattern) -> Vec<Cut> {
        let fits = |piece: &Piece, slot: usize| {
            piece.touches & !BRIDGE_ENDS[slot].iter().fold(0, |ends, end| ends | 1 << end) == 0
        };
        let mut cuts = Vec::new();
        let inner = || 2..pattern.nodes;
        for (k, l) in inner().flat_map(|k| inner().map(move |l| (k, l))).filter(|(k, l)| k != l) {
            let corners = [0, 1, k, l];
            let pieces = pieces(pattern, &corners);
            if !pieces.iter().all(|piece| (0..5).any(|slot| fits(piece, slot))) {
                continue;
            }
            for open in 0..5 {
                let home =
                    |piece| [open, 2, 0, 3, 1, 4].into_iter().find(|&slot| fits(piece, slot));
                let mut operands = std::array::from_fn(|slot| {
                    let roots = BRIDGE_ENDS[slot].map(|end| corners[usize::from(end)]);
                    self.assemble(pieces.iter().filter(|piece| home(piece) == Some(slot)), roots)
                });
                let filling = std::mem::replace(&mut operands[open], PatternId::ONES);
                cuts.push(Cut { frame: Frame::Bridge(open, operands), filling });
            }
        }
        cuts
    }

    fn assemble<'a>(
        &mut self,
        pieces: impl IntoIterator<Item = &'a Piece>,
        roots: [u8; 2],
    ) -> PatternId {
        let (mut nodes, mut arcs) = (roots.to_vec(), Vec::new());
        nodes.dedup();
        for piece in pieces {
            nodes.extend(&piece.nodes);
            arcs.extend(&piece.arcs);
        }
        self.table.intern(Pattern::new(&nodes, roots, self.table.directed, arcs))
    }
}

/// An arc between two corners, or a component of what remains without the corners.
#[derive(Default)]
struct Piece {
    /// Bit k is set if the piece touches corner k.
    touches: u8,
    nodes: Vec<u8>,
    arcs: Vec<Arc>,
}

fn pieces(pattern: &Pattern, corners: &[u8]) -> Vec<Piece> {
    let corner = |node: u8| corners.iter().position(|&c| c == node).map_or(0, |at| 1 << at);
    let mut parent = Vec::from_iter(0..pattern.nodes());
    let find = |parent: &[usize], node: u8| {
        let mut node = usize::from(node);
        while parent[node] != node {
            node = parent[node];
        }
        node
    };
    for &[a, b] in pattern.arcs.iter().filter(|arc| arc.iter().all(|&node| corner(node) == 0)) {
        let (a, b) = (find(&parent, a), find(&parent, b));
        parent[a.max(b)] = a.min(b);
    }
    let mut pieces = Vec::from_iter((0..pattern.nodes).map(|_| Piece::default()));
    for node in (0..pattern.nodes).filter(|&node| corner(node) == 0) {
        pieces[find(&parent, node)].nodes.push(node);
    }
    for &arc in &pattern.arcs {
        let touches = corner(arc[0]) | corner(arc[1]);
        match arc.into_iter().find(|&node| corner(node) == 0) {
            Some(inner) => {
                let piece = &mut pieces[find(&parent, inner)];
                piece.touches |= touches;
                piece.arcs.push(arc);
            }
            None => pieces.push(Piece { touches, nodes: Vec::new(), arcs: vec![arc] }),
        }
    }
    pieces.retain(|piece| !piece.nodes.is_empty() || !piece.arcs.is_empty());
    pieces
}
