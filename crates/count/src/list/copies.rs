//! The search for the copies of a pattern that have their first root at one node.

use grl_pattern::members;
use grl_target::Motif;

use super::ends::{Ends, Seeker};
use super::net::Net;
use super::pace::Pace;
use super::template::Template;
use super::tree::{Choices, Tree, VISIT};

/// A longer row is searched when it is needed, rather than marked whenever its node is placed.
const LONGEST_MARKED: usize = 512;

/// The [ties](super::template::Ties) of a user's pattern, in few bytes, as each node has a set.
type Ties = u32;

const _: () = assert!(2 * Motif::MAX_NODES <= Ties::BITS as usize);

pub struct Placer<'a> {
    net: &'a Net,
    template: &'a Template,
    ends: Ends,
    pace: Pace<'a>,
    choices: Choices,
    placed: [u32; Motif::MAX_NODES],
    /// For each node of the graph, its ties to the placed nodes, as far as those are `marked`.
    ties: Vec<Ties>,
    marked: Ties,
    /// The ties that some turn has to test.
    tested: Ties,
}

impl<'a> Placer<'a> {
    pub fn new(net: &'a Net, template: &'a Template, ends: Ends, pace: Pace<'a>) -> Self {
        let demands = template.turns.iter().map(|turn| (turn.needed | turn.forbidden) as Ties);
        let tested = demands.filter(|ties| ties.count_ones() > 1).fold(0, |all, ties| all | ties);
        let (choices, placed, ties) =
            (Choices::default(), Default::default(), vec![0; net.nodes()]);
        Self { net, template, ends, pace, choices, placed, ties, marked: 0, tested }
    }

    /// The nodes that have a tie.
    #[inline(always)]
    fn row(&self, tie: usize) -> &'a [u32] {
        let side = if tie.is_multiple_of(2) { &self.net.out } else { self.net.back() };
        side.row(self.placed[tie / 2])
    }

    /// Sets or clears the marks of the node of one turn.
    #[inline(always)]
    fn toggle(&mut self, turn: usize) {
        for tie in members(self.tested & 3 << (2 * turn)) {
            let row = self.row(tie);
            if row.len() <= LONGEST_MARKED {
                row.iter().for_each(|&node| self.ties[node as usize] ^= 1 << tie);
                self.marked ^= 1 << tie;
                self.pace.steps += row.len() as u64;
            }
        }
    }
}

impl<'a> Tree<'a> for Placer<'a> {
    fn open(&mut self, node: u32, depth: usize) {
        let Template { turns, end } = self.template;
        self.placed[depth] = node;
        self.pace.steps += VISIT;
        let Some(turn) = turns.get(depth + 1) else {
            return self.ends.add(self.placed[*end], 0, 1);
        };
        self.toggle(depth);

        let (needed, forbidden) = (turn.needed as Ties, turn.forbidden as Ties);
        let shortest = members(needed).min_by_key(|&tie| self.row(tie).len());
        let anchor = shortest.expect("a pattern is connected");
        let mut row = self.row(anchor);
        if let Some(ceiling) = turn.under.iter().map(|&earlier| self.placed[earlier]).min() {
            row = &row[..row.partition_point(|&node| node < ceiling)];
        }
        let others = (needed | forbidden) & !(1 << anchor);
        let (marked, searched) = (others & self.marked, others & !self.marked);
        let (placed, ties) = (&self.placed[..=depth], &self.ties);
        let rows: [&[u32]; 2 * Motif::MAX_NODES] =
            std::array::from_fn(|tie| if searched >> tie & 1 == 1 { self.row(tie) } else { &[] });
        let is_tied = |node: u32| {
            let agrees =
                |tie: usize| rows[tie].binary_search(&node).is_ok() == (needed >> tie & 1 == 1);
            (ties[node as usize] ^ needed) & marked == 0 && members(searched).all(agrees)
        };
        let per_node = 1 + 12 * u64::from(searched.count_ones());

        if depth + 2 == turns.len() && (*end <= depth || !self.ends.are_apart()) {
            let mut places = row.len();
            if others != 0 {
                places = row.iter().filter(|&&node| is_tied(node)).count();
                self.pace.steps += per_node * row.len() as u64;
            }
            let taken = |&&node: &&u32| row.binary_search(&node).is_ok() && is_tied(node);
            places -= placed.iter().filter(taken).count();
            self.pace.steps += 6 * placed.len() as u64;
            self.ends.add(self.placed[depth.min(*end)], 0, places as u64);
        } else {
            let choices = row.iter().map(|&node| (node, is_tied(node) && !placed.contains(&node)));
            self.pace.steps += (1 + per_node) * self.choices.push(row.len(), choices);
        }
    }

    fn shut(&mut self, _: u32, depth: usize) {
        if depth + 1 < self.template.turns.len() {
            self.toggle(depth);
        }
    }

    fn choices(&mut self) -> &mut Choices {
        &mut self.choices
    }

    fn ways_on(&self, node: u32) -> usize {
        self.net.out.range(node).len()
    }

    #[inline(always)]
    fn pace(&mut self) -> &mut Pace<'a> {
        &mut self.pace
    }
}

impl<'a> Seeker<'a> for Placer<'a> {
    fn ends(&mut self) -> &mut Ends {
        &mut self.ends
    }
}
