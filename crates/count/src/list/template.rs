//! The order in which the nodes of a pattern are placed, and what each place must satisfy.

use grl_pattern::Pattern;

use crate::options::Level;

/// A set of ties. Bit `2 * turn` stands for an arc from the node of that turn, and the next bit for
/// an arc to it. Undirected graphs use only the first.
pub type Ties = u128;

pub struct Turn {
    /// The node of the pattern that is placed.
    pub node: usize,
    pub needed: Ties,
    pub forbidden: Ties,
    /// The earlier turns whose nodes must be higher. This leaves one placement of each copy.
    pub under: Vec<usize>,
}

pub struct Template {
    /// The root i is first. Empty if no copy can count.
    pub turns: Vec<Turn>,
    /// The turn of the root j.
    pub end: usize,
}

impl Template {
    pub fn new(whole: &Pattern, level: Level, induced: bool) -> Self {
        let [i, j] = whole.ends();
        if level == Level::Edge && (i == j || induced && !whole.has_arc(i, j)) {
            return Self { turns: Vec::new(), end: 0 };
        }
        let joined = |a, b| level == Level::Edge && [a, b] == [i, j];
        let has_arc =
            |a, b| whole.has_arc(a, b) || joined(a, b) || !whole.is_directed() && joined(b, a);
        let ties = |order: &[usize], node: usize| {
            let back = |earlier| whole.is_directed() && has_arc(node, earlier);
            let tie =
                |&earlier| Ties::from(has_arc(earlier, node)) | Ties::from(back(earlier)) << 1;
            order.iter().rev().map(tie).fold(0, |ties, tie| ties << 2 | tie)
        };

        // The node with most ties has the fewest places. Leaves wait, since the last is only counted.
        let (all, mut order): (Vec<_>, _) = ((0..whole.nodes()).collect(), vec![i]);
        let urgency = |order: &[usize], node| {
            (ties(order, node).count_ones(), ties(&all, node).count_ones(), node == j)
        };
        while let Some(next) = (0..whole.nodes())
            .filter(|node| !order.contains(node))
            .max_by_key(|&node| urgency(&order, node))
        {
            order.push(next);
        }

        let sides: Ties = if whole.is_directed() { Ties::MAX } else { Ties::MAX / 3 };
        let turn = |turn: usize| {
            let needed = ties(&order[..turn], order[turn]);
            let forbidden = if induced { !needed & sides & ((1 << (2 * turn)) - 1) } else { 0 };
            Turn { node: order[turn], needed, forbidden, under: Vec::new() }
        };
        let mut turns: Vec<_> = (0..whole.nodes()).map(turn).collect();

        // Each node must be the highest of its orbit, and is then held fixed (Grochow and Kellis).
        let roots = if level == Level::Graph { &[][..] } else { &[i, j] };
        let (mut pattern, mut held) = (whole.clone().with_roots(roots), vec![0; whole.nodes()]);
        for (turn, &node) in order.iter().enumerate() {
            let orbits = pattern.orbits();
            for (later, &other) in order.iter().enumerate().skip(turn + 1) {
                if orbits[node] == orbits[other] {
                    turns[later].under.push(turn);
                }
            }
            held[node] = turn as u8 + 1;
            pattern = pattern.with_colours(&held);
        }
        Self { turns, end: order.iter().position(|&node| node == j).unwrap_or(0) }
    }

    /// A template for each way in which a given node can be part of a copy, with that node first.
    pub fn from_each_orbit(whole: &Pattern, induced: bool) -> Vec<Self> {
        let orbits = whole.clone().with_roots(&[]).orbits();
        let firsts = (0..whole.nodes()).filter(|&node| usize::from(orbits[node]) == node);
        let template =
            |first| Self::new(&whole.clone().with_roots(&[first; 2]), Level::Node, induced);
        firsts.map(template).collect()
    }

    /// In how many ways a copy of the pattern can be given its roots.
    pub fn rootings(whole: &Pattern) -> usize {
        (whole.clone().with_roots(&[]).automorphism_count() / whole.automorphism_count()) as usize
    }
}
