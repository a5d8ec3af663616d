//! What the searches have in common: a tree of choices, to be explored whole or sampled.

use std::ops::Range;

use rand::Rng;

use super::pace::Pace;

pub type Random = rand_xoshiro::SplitMix64;

/// The steps that it takes to enter and leave a node, mispredicted branches above all.
pub const VISIT: u64 = 12;

pub trait Tree<'a> {
    /// Makes a choice, tallies what it completes, and pushes the choices that can follow.
    fn open(&mut self, choice: u32, depth: usize);

    /// Takes back the last choice that was opened.
    fn shut(&mut self, choice: u32, depth: usize);

    /// The arcs that leave the node of a choice.
    fn ways_on(&self, choice: u32) -> usize;

    fn choices(&mut self) -> &mut Choices;

    fn pace(&mut self) -> &mut Pace<'a>;

    #[inline(always)]
    fn goes_on(&mut self) -> bool {
        self.pace().goes_on()
    }

    /// Opens a choice, and returns the slots of those that can follow.
    #[inline(always)]
    fn children(&mut self, choice: u32, depth: usize) -> Range<usize> {
        let first = self.choices().top;
        self.open(choice, depth);
        first..self.choices().top
    }

    fn explore(&mut self, choice: u32, depth: usize) {
        if !self.goes_on() {
            return;
        }
        let children = self.children(choice, depth);
        for child in children.clone() {
            let child = self.choices().slots[child];
            self.explore(child, depth + 1);
        }
        self.choices().top = children.start;
        self.shut(choice, depth);
    }

    /// An unbiased estimate of the steps that [`Self::explore`] would take, from about `width` random
    /// descents. A choice that is drawn with probability p counts 1 / p times (Knuth, 1975).
    fn sample(&mut self, choice: u32, depth: usize, width: usize, random: &mut Random) -> f64 {
        let before = self.pace().steps;
        let children = self.children(choice, depth);
        let mut steps = (self.pace().steps - before) as f64;
        let draws = width.min(children.len());
        for draw in 0..draws {
            let (child, times) = if draws == children.len() {
                (self.choices().slots[children.start + draw], 1.0)
            } else {
                let slots = std::mem::take(&mut self.choices().slots);
                let point = (draw as f64 + random.random::<f64>()) / draws as f64;
                let (child, times) = pick(self, slots[children.clone()].iter().copied(), point);
                self.choices().slots = slots;
                (child, times / draws as f64)
            };
            steps += times * self.sample(child, depth + 1, width / draws, random);
        }
        self.choices().top = children.start;
        self.shut(choice, depth);
        steps
    }
}

/// A stack of the choices that are left at each depth.
#[derive(Default)]
pub struct Choices {
    slots: Vec<u32>,
    top: usize,
}

impl Choices {
    /// Pushes those of at most `most` choices that come with `true`, and returns how many came.
    ///
    /// It has no branch for that: one would often be mispredicted, and keep cache misses from
    /// overlapping.
    #[inline(always)]
    pub fn push(&mut self, most: usize, choices: impl Iterator<Item = (u32, bool)>) -> u64 {
        if self.slots.len() < self.top + most {
            self.slots.resize(2 * (self.top + most).max(32), 0);
        }
        let (slots, mut top, mut seen) = (&mut self.slots[..], self.top, 0);
        for (choice, kept) in choices {
            slots[top] = choice;
            top += usize::from(kept);
            seen += 1;
        }
        self.top = top;
        seen
    }
}

/// The choice at `point`, from 0 to 1, and the inverse of its probability. Hubs are likelier, since
/// most of the work lies behind them and even draws would seldom meet one.
pub fn pick<'a>(
    tree: &(impl Tree<'a> + ?Sized),
    choices: impl Iterator<Item = u32> + Clone,
    point: f64,
) -> (u32, f64) {
    let weighted = choices.map(|choice| (choice, 1 + tree.ways_on(choice)));
    let total: usize = weighted.clone().map(|(_, weight)| weight).sum();
    let mut left = ((point * total as f64) as usize).min(total - 1);
    for (choice, weight) in weighted {
        if left < weight {
            return (choice, total as f64 / weight as f64);
        }
        left -= weight;
    }
    unreachable!("the weights add up to their total")
}
