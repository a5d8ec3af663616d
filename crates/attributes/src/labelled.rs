//! A target as a pattern with colours.
//!
//! Each edge of the target has colour 0 and multiplicity 1, and carries the sign and the weight. A
//! label is a second edge beside it, of the label's colour and of multiplicity 0.

use std::collections::BTreeSet;

use grl_pattern::{Edge, Pattern};
use grl_target::AnyTarget;

use crate::error::Error;
use crate::labels::Palette;

/// The symmetries of a pattern with labels are gone through one by one.
const MOST_SYMMETRIES: u64 = 40_320;

/// `palettes` are those of nodes and of edges.
pub fn pattern(
    target: &AnyTarget,
    directed: bool,
    [of_nodes, of_edges]: &mut [Palette; 2],
) -> Result<Pattern, Error> {
    let (plain, motif, mut edges) = (target.pattern(directed), target.motif(), Vec::new());
    for [tail, head] in plain.arcs() {
        edges.push(Edge { multiplicity: 1, ..Edge::plain(tail, head) });
        let colour = of_edges.colour(motif.and_then(|motif| motif.edge_label(tail, head)))?;
        edges.extend((colour != 0).then_some(Edge { colour, ..Edge::plain(tail, head) }));
    }
    let colour = |node| of_nodes.colour(motif.and_then(|motif| motif.node_label(node)));
    let colours = (0..plain.nodes()).map(colour).collect::<Result<Vec<_>, _>>()?;
    let pattern = plain.with_edges(edges).with_colours(&colours);
    if has_labels(&pattern) && bare(&pattern).with_roots(&[]).automorphism_count() > MOST_SYMMETRIES
    {
        return Err(Error::Input(format!(
            "{target} has labels and over {MOST_SYMMETRIES} symmetries, which is the limit"
        )));
    }
    Ok(pattern)
}

pub fn has_labels(pattern: &Pattern) -> bool {
    pattern.has_node_colours() || pattern.edges().iter().any(|edge| edge.colour != 0)
}

/// Whether every node has two edges, or in a directed pattern an arc in and an arc out.
pub fn has_no_end(pattern: &Pattern) -> bool {
    let (nodes, least) = (0..pattern.nodes(), if pattern.is_directed() { 1 } else { 2 });
    nodes.clone().all(|node| {
        let out = nodes.clone().filter(|&other| pattern.has_arc(node, other)).count();
        out >= least && nodes.clone().any(|other| pattern.has_arc(other, node))
    })
}

/// Without its labels.
pub fn bare(pattern: &Pattern) -> Pattern {
    let edges = pattern.edges().iter().copied().filter(|edge| edge.colour == 0);
    pattern.with_edges(edges).with_colours(&vec![0; pattern.nodes()])
}

/// Whether two nodes are joined by edges with different labels.
pub fn has_clash(pattern: &Pattern) -> bool {
    let clash = |pair: &[Edge]| pair[0].ends() == pair[1].ends() && pair[0].colour != 0;
    pattern.edges().windows(2).any(clash)
}

/// The different ways in which the symmetries of the bare pattern lay the labels on it. A copy of
/// the bare pattern counts, and counts once, if it has the labels of any of them.
pub fn labellings(pattern: &Pattern) -> BTreeSet<Pattern> {
    if !has_labels(pattern) {
        return [pattern.clone()].into();
    }
    bare(pattern).automorphisms().iter().map(|image| pattern.relabelled(image)).collect()
}

/// The pattern with the labels of two labellings, if a copy can have both. `overlap` says whether
/// an edge of a graph can have two labels.
pub fn joined(first: &Pattern, second: &Pattern, overlap: bool) -> Option<Pattern> {
    let colour = |node| match (first.colour(node), second.colour(node)) {
        (0, colour) | (colour, 0) => Some(colour),
        (one, other) => (one == other).then_some(one),
    };
    let colours = (0..first.nodes()).map(colour).collect::<Option<Vec<_>>>()?;
    let labels = second.edges().iter().filter(|edge| edge.colour != 0);
    let joined = first.with_edges(first.edges().iter().chain(labels).copied());
    (overlap || !has_clash(&joined)).then(|| joined.with_colours(&colours))
}
