//! The edges of a file whose nodes are whatever names it uses.

use super::draft::{Draft, Way};
use super::names::{Interner, renumber, whole};
use crate::collection::Names;

/// While all names are small whole numbers they are kept as they are, and numbered at the end.
/// That spares most large files a look-up for each name.
#[derive(Default)]
pub struct Listing {
    records: Vec<(u32, u32)>,
    /// Nodes that were named outside an edge, until there is an interner.
    lone: Vec<u32>,
    interner: Option<Interner>,
}

impl Listing {
    #[inline]
    pub fn push_numbers(&mut self, source: u64, target: u64) {
        let record = if self.interner.is_none() && source | target <= u32::MAX.into() {
            (source as u32, target as u32)
        } else {
            let interner = self.interner();
            (interner.index_of_number(source), interner.index_of_number(target))
        };
        self.records.push(record);
    }

    pub fn push(&mut self, source: &str, target: &str) {
        if let Some(source) = whole(source)
            && let Some(target) = whole(target)
        {
            return self.push_numbers(source, target);
        }
        let interner = self.interner();
        let record = (interner.index(source), interner.index(target));
        self.records.push(record);
    }

    /// Makes sure that there is such a node, even if it has no edge.
    pub fn node(&mut self, name: &str) {
        match whole(name) {
            Some(number) => self.node_number(number),
            None => _ = self.interner().index(name),
        }
    }

    pub fn node_number(&mut self, number: u64) {
        match u32::try_from(number) {
            Ok(number) if self.interner.is_none() => self.lone.push(number),
            _ => _ = self.interner().index_of_number(number),
        }
    }

    pub fn edges(&self) -> usize {
        self.records.len()
    }

    /// Whether `name`, which is not a number, has been seen.
    pub fn has_text(&self, name: &str) -> bool {
        self.interner.as_ref().is_some_and(|interner| interner.has_text(name))
    }

    fn interner(&mut self) -> &mut Interner {
        self.interner.get_or_insert_with(|| {
            let mut interner = Interner::default();
            let mut index = |number: u32| interner.index_of_number(number.into());
            renumber(&mut self.records, &mut index);
            self.lone.drain(..).for_each(|number| _ = index(number));
            interner
        })
    }

    /// Nodes that all have numbers are put in rising order, and others stay as first seen.
    pub fn finish(mut self) -> Draft {
        let ends = self.records.iter().map(|&(a, b)| a.max(b));
        let words = ends.chain(self.lone.iter().copied()).max().unwrap_or(0) as usize / 64 + 1;
        if words > self.records.len() + (1 << 17) {
            self.interner();
        }
        let (nodes, names) = match self.interner.take() {
            Some(interner) => interner.finish(&mut self.records),
            None => self.rank(words),
        };
        Draft::new(nodes, names, Way::Unstated, self.records)
    }

    /// Replaces each number by its rank. A bit for each number fits the cache; a word would not.
    fn rank(&mut self, words: usize) -> (usize, Names) {
        let mut used = vec![0u64; words];
        let mut mark = |number: u32| used[number as usize / 64] |= 1 << (number % 64);
        self.lone.iter().copied().for_each(&mut mark);
        for &(a, b) in &self.records {
            mark(a);
            mark(b);
        }
        let (mut numbers, mut before) = (Vec::new(), Vec::with_capacity(words));
        for (&word, first) in used.iter().zip((0u64..).step_by(64)) {
            before.push(numbers.len() as u32);
            let mut rest = word;
            while rest != 0 {
                numbers.push(first + u64::from(rest.trailing_zeros()));
                rest &= rest - 1;
            }
        }
        let (nodes, first) = (numbers.len(), numbers.first().copied().unwrap_or(0));
        if numbers.last().is_none_or(|last| last - first + 1 == nodes as u64) {
            if first > 0 {
                renumber(&mut self.records, |number| number - first as u32);
            }
            return (nodes, Names::CountingFrom(first));
        }
        renumber(&mut self.records, |number| {
            let word = number as usize / 64;
            before[word] + (used[word] & ((1 << (number % 64)) - 1)).count_ones()
        });
        (nodes, Names::Numbers(numbers))
    }
}
