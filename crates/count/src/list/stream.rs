//! Hands over the cycles themselves.

use std::ops::ControlFlow;

use grl_graph::{Graph, Target};

use super::blocks::Blocks;
use super::cycles::{Search, starts};
use super::lengths::{DEPTHS, Lengths, Wanted};
use super::observer::Observer;
use super::pace::Pace;
use crate::error::Error;
use crate::monitor::Monitor;

/// Which cycles to list.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Their numbers of edges.
    pub lengths: Vec<usize>,
    /// Only those without a chord.
    pub induced: bool,
    /// Only those that pass at least one of these nodes.
    pub through: Option<Vec<u32>>,
}

/// Calls `visit` once with the nodes of each selected cycle, until it breaks.
///
/// A cycle begins at its lowest node. An undirected one goes on to the lower of the two beside it.
///
/// ```
/// use std::ops::ControlFlow;
///
/// let graph = grl_graph::Graph::from_edges(4, false, [(0, 1), (1, 2), (2, 0), (2, 3)])?;
/// let mut selection = grl_count::Selection::default();
/// selection.lengths = vec![3, 4];
/// let mut cycles = Vec::new();
/// grl_count::list_cycles(&graph, &selection, &mut |nodes| {
///     cycles.push(nodes.to_vec());
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(cycles, [[0, 1, 2]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn list_cycles(
    graph: &Graph,
    selection: &Selection,
    visit: &mut dyn FnMut(&[u32]) -> ControlFlow<()>,
) -> Result<(), Error> {
    visit_cycles(graph, selection, &mut |cycle| {
        cycle.is_none_or(|nodes| visit(nodes).is_continue())
    })
}

/// As [`list_cycles`]. `visit` returns whether to go on, and also gets `None` every millisecond or so.
pub fn visit_cycles(
    graph: &Graph,
    selection: &Selection,
    visit: &mut dyn FnMut(Option<&[u32]>) -> bool,
) -> Result<(), Error> {
    let (directed, nodes) = (graph.is_directed(), graph.nodes());
    selection.lengths.iter().try_for_each(|&length| Target::Cycle(length).check(directed))?;
    Error::check_size(graph)?;
    let mut favoured = vec![selection.through.is_none(); nodes];
    for &node in selection.through.iter().flatten() {
        *favoured.get_mut(node as usize).ok_or(grl_graph::Error::NoSuchNode { node, nodes })? =
            true;
    }

    // Two opposite arcs have no chord, but a chordless net does not follow them.
    let apart = |length: &usize| selection.induced && *length == 2;
    let lengths = || selection.lengths.iter().copied();
    let rounds: [(Lengths, bool); 2] = [
        (lengths().filter(apart).collect(), false),
        (lengths().filter(|length| !apart(length)).collect(), selection.induced),
    ];
    for (lengths, chordless) in rounds.into_iter().filter(|round| !round.0.is_empty()) {
        let ranks = if selection.through.is_some() { &favoured[..] } else { &[] };
        let wanted = Wanted { lengths, chordless, totals: false };
        let blocks = Blocks::new(graph, wanted, &[], ranks);
        let (monitor, origin) = (Monitor::default(), &blocks.origin[..]);
        let observer = Visitor { visit, origin, directed, path: [0; DEPTHS] };
        let mut search = Search::new(&blocks, wanted, observer, Pace::new(&monitor));
        // Hubs come first: they have the most cycles, so that a limit is soon reached.
        for root in blocks.list.iter().flat_map(|block| block.nodes.clone().rev()) {
            if favoured[origin[root as usize] as usize]
                && !search.run(root, starts(&blocks.net, root))
            {
                return Ok(());
            }
        }
    }
    Ok(())
}

struct Visitor<'a, 'b> {
    visit: &'a mut (dyn FnMut(Option<&[u32]>) -> bool + 'b),
    origin: &'a [u32],
    directed: bool,
    path: [u32; DEPTHS],
}

impl Observer for Visitor<'_, '_> {
    #[inline(always)]
    fn enter(&mut self, node: u32, depth: usize) {
        self.path[depth] = node;
    }

    fn close(&mut self, _: u32, depth: usize) -> bool {
        let mut cycle = self.path;
        let cycle = &mut cycle[..=depth];
        cycle.iter_mut().for_each(|node| *node = self.origin[*node as usize]);
        let lowest = (0..=depth).min_by_key(|&place| cycle[place]).unwrap_or(0);
        cycle.rotate_left(lowest);
        if !self.directed && cycle[depth] < cycle[1] {
            cycle[1..].reverse();
        }
        (self.visit)(Some(cycle))
    }

    fn pause(&mut self) -> bool {
        (self.visit)(None)
    }
}
