//! What a policy sees of a choice: the pair of nodes in its pattern, and what remains of the target.

use grl_gramformer::Choice;
use grl_pattern::members;

use super::lattice::{Lattice, Site};
use super::pairs::{MAX_NODES, ends, fits};

/// The contexts of a first derivation come after those of a reopened term.
pub const FIRST: u8 = 8;

/// Sorts a choice by `rest`, the coefficient that its quotient has if the pair is kept apart. If
/// it is not, that falls by `own`, the coefficient of the term.
#[inline]
pub fn context(rest: i64, own: i64) -> u8 {
    let (rest, own) = (rest.wrapping_mul(own.signum()), own.wrapping_abs());
    match rest {
        0 => u8::from(own > 1),
        _ if rest == own => 2,
        _ if rest == own.wrapping_neg() => 3,
        _ if rest == own.wrapping_add(own) => 4,
        ..0 => 5,
        _ if rest > own => 6,
        _ => 7,
    }
}

/// What keeping a pair apart adds to the number of terms one level down, in a context.
#[inline]
pub fn terms_added(context: u8) -> i32 {
    [-1, -1, 1, 0, 0, 0, 0, 0][usize::from(context % FIRST)]
}

/// Where some features stand. The two nodes come first, the one nearer to a hub or root in front.
pub mod at {
    pub const PER_NODE: usize = 11;
    pub const IS_HUB: usize = 0;
    pub const IS_I: usize = 1;
    pub const IS_J: usize = 2;
    pub const DEGREE: usize = 3;
    pub const COMMON_NEIGHBOURS: usize = 22;
    pub const PARENTS: usize = 23;
    pub const DISTANCE: usize = 24;
    /// The features from here on are for the choices of other costs.
    pub const OTHER: usize = 40;
}

/// The choices of a site, in the order of its merges. Trained weights rely on the features' order.
///
/// `hub` is a node of the first site. If it is nearer to `j` than to `i`, the pattern is seen
/// transposed and with its arcs reversed, which changes no formula's length.
pub fn choices(lattice: &Lattice, site: &Site, hub: usize) -> Vec<Choice> {
    let first = &lattice.sites[0].pattern;
    let [to_i, to_j] = first.ends().map(|root| distances(&first.neighbourhoods(), hub)[root]);
    let (pattern, nodes, root) = (&site.pattern, site.nodes, usize::from(to_j < to_i));
    let (near, [i, j]) = (pattern.neighbourhoods(), [root, 1 - root].map(|it| pattern.ends()[it]));
    let distances = Vec::from_iter((0..nodes).map(|node| distances(&near, node)));
    let shares = &site.origins[hub][..nodes];
    let closeness = |a: usize, b: usize| 2.0 / (1.0 + f32::from(distances[a][b]));
    let degree = |node: usize| near[node].count_ones() as f32;
    let greatest = (0..nodes).map(degree).fold(0.0, f32::max);
    let node = |v: usize| -> [f32; at::PER_NODE] {
        let leaving = members(near[v]).filter(|&other| pattern.has_arc(v, other)).count() as f32;
        let entering = members(near[v]).filter(|&other| pattern.has_arc(other, v)).count() as f32;
        let detour =
            i32::from(distances[i][v]) + i32::from(distances[v][j]) - i32::from(distances[i][j]);
        let around = shares.iter().enumerate().filter(|it| it.0 != v);
        [
            3.0 * shares[v],
            2.0 * f32::from(v == i),
            2.0 * f32::from(v == j),
            degree(v) - 2.0,
            f32::from(degree(v) == greatest),
            f32::from(degree(v) == 1.0),
            (leaving - entering) * (0.5 - root as f32),
            if v == i { 0.0 } else { 2.0 * closeness(i, v) - 1.0 },
            if v == j { 0.0 } else { 2.0 * closeness(j, v) - 1.0 },
            detour.min(4) as f32 / 2.0 - 0.5,
            around.map(|(other, share)| share * (4.0 * closeness(v, other) - 3.0)).sum(),
        ]
    };
    let described = Vec::from_iter((0..nodes).map(node));
    let size = |site: &Site| (1.0 + site.partitions.len() as f32).ln();
    let choice = |merge: &super::lattice::Merge| {
        let ([a, b], quotient) =
            (ends(merge.pair).next().expect("it is a pair"), &lattice.sites[merge.site]);
        let (front, back) = if described[a] < described[b] { (b, a) } else { (a, b) };
        let twins = site.merges.iter().filter(|other| other.site == merge.site).count();
        let middle =
            |v: usize| (0..nodes).map(|other| closeness(v, other)).sum::<f32>() / nodes as f32;
        let own = [
            (near[a] & near[b]).count_ones() as f32,
            (quotient.parents.len() as f32).ln() - 1.0,
            f32::from(distances[a][b].min(6)) - 3.0,
            (pattern.edges().len() - quotient.pattern.edges().len()) as f32,
            2.0 * (size(site) - size(quotient)) - 3.0,
            f32::from(fits(nodes, site.joined | merge.pair, lattice.width)),
            f32::from(fits(quotient.nodes, quotient.joined, lattice.width - 1)),
            f32::from(quotient.expanded == 0) + f32::from(quotient.wanted != 0) * 2.0,
            (twins as f32).ln(),
            5.0 * (middle(front) - 0.9),
            5.0 * (middle(back) - 0.9),
            (nodes as f32 - lattice.width as f32 - 3.0) / 1.5,
            f32::from(site.parents.is_empty()),
            (lattice.width as f32 - 2.5).min(1.0),
            f32::from(pattern.is_directed()),
            (site.joined.count_ones() as f32 - nodes as f32) / 2.0 - 0.5,
            (1.0 + site.parents.len() as f32).ln() - 1.0,
            f32::from(site.joined & !site.given & 1 != 0 && i != j),
        ];
        let mut features = [0.0; Choice::FEATURES];
        features[..at::OTHER]
            .copy_from_slice(&[&described[front][..], &described[back], &own].concat());
        Choice { features, nodes: 1 << a | 1 << b }
    };
    site.merges.iter().map(choice).collect()
}

/// From one node to each, along edges either way. A node out of reach is further than any other.
fn distances(near: &[u16], from: usize) -> [u8; MAX_NODES] {
    let (mut distances, mut seen, mut front) = ([MAX_NODES as u8; MAX_NODES], 0, 1_u16 << from);
    for distance in 0..MAX_NODES as u8 {
        members(front).for_each(|node| distances[node] = distance);
        seen |= front;
        front = members(front).fold(0, |next, node| next | near[node]) & !seen;
    }
    distances
}
