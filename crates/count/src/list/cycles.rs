//! The search for cycles.
//!
//! A cycle leaves its root for a *start* and comes back from a *closer*. In an undirected graph the
//! closers of a start are the neighbours of the root that come before it, so that each cycle is
//! found in one direction only. A breadth-first search from the closers gives the distance back to
//! the root, for half of the length. The depth-first search meets it in the middle, and from there
//! on takes only steps that can still come home in time.

use std::ops::Range;

use rand::Rng;

use super::blocks::Blocks;
use super::lengths::Wanted;
use super::marks::Marks;
use super::net::{Adjacency, Net};
use super::observer::Observer;
use super::pace::Pace;
use super::survey::Probe;
use super::tree::{self, Choices, Random, Tree, VISIT};

/// The starts of `root`, as arcs of the net. Each is a unit of work.
pub fn starts(net: &Net, root: u32) -> Range<usize> {
    let first = net.out.range(root).start;
    let end = first + net.out.below(root, root).len();
    match net.back().row(root).first() {
        Some(&closer) if closer < root => first + usize::from(!net.is_directed())..end,
        _ => end..end,
    }
}

pub struct Search<'a, T> {
    blocks: &'a Blocks,
    out: &'a Adjacency,
    back: &'a Adjacency,
    near: &'a Adjacency,
    wanted: Wanted,
    pub observer: T,
    pub pace: Pace<'a>,
    marks: Marks,
    choices: Choices,
    /// For each node, the closers off the path that it has an arc to. With them the last two steps
    /// need no visit. Empty if they do.
    exits: Vec<u32>,
    /// The nodes of the block at hand, and its longest cycle.
    block: (Range<u32>, usize),
    root: u32,
    /// How many of the root's closers are marked, and the steps that this took.
    closers: usize,
    marking: u64,
    /// How many of those closers are on the path.
    passed: usize,
    /// The steps at which the distances are extended by one more.
    widen_at: u64,
}

impl<'a, T: Observer> Search<'a, T> {
    pub fn new(blocks: &'a Blocks, wanted: Wanted, observer: T, pace: Pace<'a>) -> Self {
        let net = &blocks.net;
        let by_table = wanted.totals && !wanted.chordless && wanted.lengths.longest() >= 4;
        Self {
            blocks,
            out: &net.out,
            back: net.back(),
            near: net.near(),
            wanted,
            observer,
            pace,
            marks: Marks::new(net.nodes()),
            choices: Choices::default(),
            exits: vec![0; if by_table { net.nodes() } else { 0 }],
            block: (0..0, 0),
            root: u32::MAX,
            closers: 0,
            marking: 0,
            passed: 0,
            widen_at: u64::MAX,
        }
    }

    /// Finds the cycles that leave `root` by some of its starts. Returns whether to go on.
    pub fn run(&mut self, root: u32, arcs: Range<usize>) -> bool {
        self.observer.enter(root, 0);
        for arc in arcs {
            if !self.goes_on() {
                break;
            }
            self.prepare(root, arc);
            self.explore(arc as u32, 1);
        }
        self.observer.finish(root);
        self.goes_on()
    }

    /// Estimates the mean work for some starts, with their share of the work for the distances.
    pub fn probe(
        &mut self,
        root: u32,
        arcs: Range<usize>,
        width: usize,
        random: &mut Random,
    ) -> Probe {
        let (before, starts) = (self.pace.steps, starts(&self.blocks.net, root));
        let (arc, times) = tree::pick(self, arcs.start as u32..arcs.end as u32, random.random());
        self.pace.steps += arcs.len() as u64;
        self.prepare(root, arc as usize);
        let mut expected;
        loop {
            expected = self.sample(arc, 1, width, random) * times / arcs.len() as f64;
            if expected * starts.len() as f64 <= self.patience() as f64 || !self.widen() {
                break;
            }
        }
        let sharing = if self.blocks.net.is_directed() { starts.len() } else { self.closers };
        expected += (3 * VISIT + self.marking) as f64 / sharing as f64;
        Probe { expected, spent: self.pace.steps - before + 4 * VISIT }
    }

    /// Marks the closers of a start, on top of those of an earlier start if it can.
    fn prepare(&mut self, root: u32, arc: usize) {
        let directed = self.blocks.net.is_directed();
        if root == self.root && directed {
            return;
        }
        let closers = match directed {
            true => self.back.below(root, root),
            false => &self.out.heads[self.out.range(root).start..arc],
        };
        let fresh = root != self.root || closers.len() < self.closers;
        if fresh {
            self.change_root(root);
        }
        let mut steps = 0;
        for &closer in &closers[self.closers..] {
            self.marks.seed(closer, 1);
            steps += self.count_exits(closer, 1);
        }
        self.closers = closers.len();
        steps += self.marks.spread(self.back, root);
        if directed {
            self.marks.settle();
        }
        self.marking += steps;
        self.pace.steps += steps;
        self.widen_at = match fresh {
            true => self.pace.steps + self.patience(),
            false => self.widen_at.saturating_add(8 * steps),
        };
    }

    fn change_root(&mut self, root: u32) {
        if self.by_table() {
            for &node in self.marks.known() {
                if self.marks.distance(node) <= 2 {
                    self.exits[node as usize] = 0;
                }
            }
        }
        if !self.block.0.contains(&root) {
            let list = &self.blocks.list;
            let block = &list[list.partition_point(|block| block.nodes.end <= root)];
            self.block = (block.nodes.clone(), block.longest);
        }
        self.marks.reset(self.block.1 / 2);
        (self.root, self.closers, self.marking) = (root, 0, 0);
        if self.wanted.chordless {
            self.near.below(root, root).iter().for_each(|&node| self.marks.wall(node));
        }
    }

    #[inline(always)]
    fn by_table(&self) -> bool {
        !self.exits.is_empty() && self.block.1 >= 4
    }

    /// Adds `change` to the exits of the nodes that lead to a closer, and returns the work.
    #[inline]
    fn count_exits(&mut self, closer: u32, change: i32) -> u64 {
        if !self.by_table() {
            return 0;
        }
        let mut steps = 0;
        for &node in self.back.row(closer).iter().take_while(|&&node| node < self.root) {
            self.exits[node as usize] = self.exits[node as usize].wrapping_add_signed(change);
            steps += 1;
        }
        steps
    }

    /// The steps of searching that make wider distances worth their price.
    fn patience(&self) -> u64 {
        16 * (self.marking + 16 * VISIT)
    }

    /// Returns whether there was anything to gain.
    #[cold]
    fn widen(&mut self) -> bool {
        self.widen_at = u64::MAX;
        if self.marks.radius() + 2 >= self.block.1 {
            return false;
        }
        let steps = self.marks.widen(self.back, self.root);
        self.marking += steps;
        self.pace.steps += steps;
        self.widen_at = self.pace.steps + self.patience();
        true
    }

    /// Whether the path can go on from a node. Past the last closer there is no way home.
    #[inline(always)]
    fn leads_on(&self, depth: usize, closes: bool) -> bool {
        depth + 2 <= self.block.1
            && !(closes && (self.wanted.chordless || self.passed == self.closers))
    }

    /// Counts the cycles that close one or two nodes after `node`.
    #[inline(always)]
    fn count_ahead(&mut self, node: u32, depth: usize) {
        let (mut sooner, mut later, mut steps) = (0, 0, 0);
        for &next in self.out.row(node).iter().take_while(|&&next| next < self.root) {
            sooner += u64::from(self.marks.admits(next, 1));
            later += u64::from(self.exits[next as usize]) * u64::from(self.marks.is_free(next));
            steps += 1;
        }
        self.observer.add(depth + 2, sooner);
        self.observer.add(depth + 3, later);
        self.pace.steps += steps;
    }
}

impl<'a, T: Observer> Tree<'a> for Search<'a, T> {
    #[inline(always)]
    fn open(&mut self, arc: u32, depth: usize) {
        let (node, root) = (self.out.heads[arc as usize], self.root);
        let closes = self.marks.distance(node) == 1;
        self.pace.steps += VISIT;
        self.passed += usize::from(closes);
        self.observer.enter(node, depth);
        if closes && self.wanted.lengths.contains(depth + 1) && !self.observer.close(node, depth) {
            self.pace.halt();
        }
        if !self.leads_on(depth, closes) {
            return;
        }
        self.marks.ban(node);
        if closes {
            self.pace.steps += 2 * self.count_exits(node, -1);
        }
        let left = self.block.1 - depth;
        if left == 3 && self.by_table() {
            return self.count_ahead(node, depth);
        }

        let (arcs, marks) = (self.out.range(node), &self.marks);
        let (row, limit) = (&self.out.heads[arcs.clone()], marks.limit(left - 1));
        let lower = row.iter().take_while(|&&next| next < root);
        if left == 2 && self.wanted.totals {
            let (cycles, steps) = lower.fold((0, 0), |(cycles, steps), &next| {
                (cycles + u64::from(marks.admits(next, 1)), steps + 1)
            });
            self.observer.add(depth + 2, cycles);
            self.pace.steps += steps;
            return;
        }
        let choices = (arcs.start as u32..).zip(lower.map(|&next| marks.admits(next, limit)));
        self.pace.steps += self.choices.push(row.len(), choices);
        if self.wanted.chordless && left > 2 {
            for &next in self.near.row(node).iter().take_while(|&&next| next < root) {
                self.marks.ban(next);
                self.pace.steps += 2;
            }
        }
    }

    #[inline(always)]
    fn shut(&mut self, arc: u32, depth: usize) {
        let (node, root) = (self.out.heads[arc as usize], self.root);
        let closes = self.marks.distance(node) == 1;
        if self.leads_on(depth, closes) {
            self.marks.pardon(node);
            if closes {
                self.count_exits(node, 1);
            }
            if self.wanted.chordless && self.block.1 - depth > 2 {
                let lower = self.near.row(node).iter().take_while(|&&next| next < root);
                lower.for_each(|&next| self.marks.pardon(next));
            }
        }
        self.passed -= usize::from(closes);
        self.observer.leave(node, arc, depth);
    }

    #[inline(always)]
    fn choices(&mut self) -> &mut Choices {
        &mut self.choices
    }

    fn ways_on(&self, arc: u32) -> usize {
        self.out.range(self.out.heads[arc as usize]).len()
    }

    fn pace(&mut self) -> &mut Pace<'a> {
        &mut self.pace
    }

    #[inline(always)]
    fn goes_on(&mut self) -> bool {
        if self.pace.steps >= self.widen_at {
            self.widen();
        }
        if !self.pace.is_due() {
            return true;
        }
        if self.pace.goes_on() && !self.observer.pause() {
            self.pace.halt();
        }
        self.pace.goes_on()
    }
}
