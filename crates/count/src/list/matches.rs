//! Hands over the paths, or the copies of a pattern, themselves.

use grl_pattern::members;

use super::net::Net;
use super::template::{Template, Turn};

/// After so many tried nodes, the visitor hears that the search is alive.
const STEPS_BETWEEN_PAUSES: u64 = 1 << 16;

/// Calls `visit` with the place of each node of the pattern, for each placement of `template` whose
/// first node is one of `starts`, and with `None` every millisecond or so. With `lowest`, the first
/// node must also be the lowest of the placement among `starts`, which rise. Returns whether `visit`
/// would go on.
pub fn visit_matches(
    net: &Net,
    template: &Template,
    starts: &[u32],
    lowest: bool,
    visit: &mut dyn FnMut(Option<&[u32]>) -> bool,
) -> bool {
    let turns = &template.turns[..];
    let (rivals, places) = (if lowest { starts } else { &[] }, vec![0; turns.len()]);
    let mut search = Search { net, turns, rivals, placed: Vec::new(), places, steps: 0, visit };
    turns.len() > net.nodes() || search.place(starts)
}

struct Search<'a, 'b> {
    net: &'a Net,
    turns: &'a [Turn],
    /// The nodes that may not be below the first.
    rivals: &'a [u32],
    /// By turn.
    placed: Vec<u32>,
    /// By node of the pattern.
    places: Vec<u32>,
    steps: u64,
    visit: &'a mut (dyn FnMut(Option<&[u32]>) -> bool + 'b),
}

impl<'a> Search<'a, '_> {
    /// Tries each of `candidates` in the next turn.
    fn place(&mut self, candidates: &[u32]) -> bool {
        let turn = &self.turns[self.placed.len()];
        let ceiling = turn.under.iter().map(|&earlier| self.placed[earlier]).min();
        let mut candidates =
            candidates.iter().take_while(|&&node| node < ceiling.unwrap_or(u32::MAX));
        candidates.all(|&node| {
            self.steps += 1;
            if self.steps.is_multiple_of(STEPS_BETWEEN_PAUSES) && !(self.visit)(None) {
                return false;
            }
            if !self.fits(turn, node) {
                return true;
            }
            self.places[turn.node] = node;
            self.placed.push(node);
            let goes_on = match self.turns.get(self.placed.len()) {
                None => (self.visit)(Some(&self.places)),
                Some(next) => {
                    let shortest =
                        members(next.needed).map(|tie| self.row(tie)).min_by_key(|row| row.len());
                    self.place(shortest.expect("a pattern is connected"))
                }
            };
            self.placed.pop();
            goes_on
        })
    }

    fn fits(&self, turn: &Turn, node: u32) -> bool {
        let is_tied = |tie| self.row(tie).binary_search(&node).is_ok();
        let is_rival = |&first: &u32| node < first && self.rivals.binary_search(&node).is_ok();
        !self.placed.contains(&node)
            && (turn.needed.count_ones() == 1 || members(turn.needed).all(is_tied))
            && !members(turn.forbidden).any(is_tied)
            && !self.placed.first().is_some_and(is_rival)
    }

    /// The nodes that have a tie.
    fn row(&self, tie: usize) -> &'a [u32] {
        let side = if tie.is_multiple_of(2) { &self.net.out } else { self.net.back() };
        side.row(self.placed[tie / 2])
    }
}
