//! The search for the paths from one node.

use super::ends::{Ends, Seeker};
use super::lengths::{DEPTHS, Lengths};
use super::marks::Marks;
use super::net::{Adjacency, Net};
use super::pace::Pace;
use super::tree::{Choices, Tree, VISIT};

/// Where no node has more arcs than this, as in molecules, the last steps of a path are so few that
/// they are counted in one go.
const THIN: usize = 4;
const THIN_STEPS: usize = 5;

pub struct Walker<'a> {
    net: &'a Net,
    lengths: Lengths,
    columns: [u8; DEPTHS],
    longest: usize,
    induced: bool,
    /// Whether only the paths that end at a neighbour of their start are wanted.
    homing: bool,
    /// How many last steps are counted in one go.
    ahead: usize,
    ends: Ends,
    pace: Pace<'a>,
    marks: Marks,
    choices: Choices,
    path: [u32; DEPTHS],
}

impl<'a> Walker<'a> {
    pub fn new(
        net: &'a Net,
        lengths: Lengths,
        induced: bool,
        homing: bool,
        ends: Ends,
        pace: Pace<'a>,
    ) -> Self {
        // An edge between the ends of a longer path is a chord.
        let longest = if induced && homing { lengths.up_to(1) } else { lengths }.longest();
        let (marks, choices) = (Marks::new(net.nodes()), Choices::default());
        let (columns, path) = (lengths.columns(), [0; DEPTHS]);
        let is_thin = || (0..net.nodes() as u32).all(|node| net.out.range(node).len() <= THIN);
        let ahead = if !induced && !ends.are_apart() && is_thin() { THIN_STEPS } else { 1 };
        Self {
            net,
            lengths,
            columns,
            longest,
            induced,
            homing,
            ahead,
            ends,
            pace,
            marks,
            choices,
            path,
        }
    }

    fn aim_at_neighbours(&mut self, start: u32) {
        self.marks.reset((self.longest.max(1) - 1) / 2);
        self.net.out.row(start).iter().for_each(|&end| self.marks.seed(end, 0));
        self.pace.steps += self.marks.spread(self.net.back(), u32::MAX);
        self.marks.settle();
    }

    /// Tallies all paths that go on from `node`.
    #[inline(never)]
    fn finish_thin(&mut self, node: u32, depth: usize) {
        let counts = &mut [0; THIN_STEPS][..self.longest - depth];
        count_paths(&self.net.out, &mut self.marks, node, counts);
        for (length, &count) in (depth + 1..).zip(&*counts) {
            if self.lengths.contains(length) {
                self.ends.add(node, self.columns[length].into(), count);
            }
            self.pace.steps += if length < self.longest { VISIT / 2 * count } else { count };
        }
    }

    /// Tallies the paths that end one step after `node`.
    #[inline(always)]
    fn finish(&mut self, node: u32, depth: usize, limit: u16) {
        let (row, column) = (self.net.out.row(node), self.columns[depth + 1].into());
        if self.ends.are_apart() {
            for &end in row {
                self.ends.add(end, column, self.marks.admits(end, limit).into());
            }
            self.pace.steps += 3 * row.len() as u64;
        } else if !self.induced && row.len() > 16 * (depth + 1) {
            let taken = self.path[..depth].iter().filter(|node| row.binary_search(node).is_ok());
            self.ends.add(node, column, (row.len() - taken.count()) as u64);
            self.pace.steps += 12 * depth as u64;
        } else {
            let free = row.iter().map(|&end| u64::from(self.marks.is_free(end))).sum();
            self.ends.add(node, column, free);
            self.pace.steps += row.len() as u64 / 2;
        }
    }
}

/// Adds the paths from `node` over free nodes to `counts`, which begins with those of one edge.
fn count_paths(out: &Adjacency, marks: &mut Marks, node: u32, counts: &mut [u64]) {
    let Some((nearest, further)) = counts.split_first_mut() else { return };
    marks.ban(node);
    for &next in out.row(node) {
        if !marks.is_free(next) {
            continue;
        }
        *nearest += 1;
        match further {
            [last] => {
                *last += out.row(next).iter().filter(|&&end| marks.is_free(end)).count() as u64
            }
            _ => count_paths(out, marks, next, further),
        }
    }
    marks.pardon(node);
}

impl<'a> Tree<'a> for Walker<'a> {
    #[inline(always)]
    fn open(&mut self, node: u32, depth: usize) {
        if self.homing && depth == 0 {
            self.aim_at_neighbours(node);
        }
        self.pace.steps += VISIT / 2;
        self.path[depth] = node;
        if self.lengths.contains(depth) {
            self.ends.add(node, self.columns[depth].into(), 1);
        }
        let Some(left) = self.longest.checked_sub(depth + 1) else { return };
        let limit = self.marks.limit(if self.homing { left } else { usize::MAX });
        if left == 0 {
            return self.finish(node, depth, limit);
        }
        if left < self.ahead {
            return self.finish_thin(node, depth);
        }
        self.marks.ban(node);
        let (row, marks) = (self.net.out.row(node), &self.marks);
        let choices = row.iter().map(|&next| (next, marks.admits(next, limit)));
        self.pace.steps += self.choices.push(row.len(), choices);
        if self.induced {
            let near = self.net.near().row(node);
            near.iter().for_each(|&next| self.marks.ban(next));
            self.pace.steps += 2 * near.len() as u64;
        }
    }

    #[inline(always)]
    fn shut(&mut self, node: u32, depth: usize) {
        if depth + self.ahead < self.longest {
            self.marks.pardon(node);
            if self.induced {
                self.net.near().row(node).iter().for_each(|&next| self.marks.pardon(next));
            }
        }
    }

    #[inline(always)]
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

impl<'a> Seeker<'a> for Walker<'a> {
    fn ends(&mut self) -> &mut Ends {
        &mut self.ends
    }
}
