//! What all ways of counting are given.

use grl_count::{Counts, Level, Options};
use grl_graph::Graph;
use grl_pattern::Pattern;

use crate::attributed::Attributed;
use crate::factors::Values;
use crate::sums::Sums;

pub struct Job<'a> {
    pub input: &'a Attributed<'a>,
    pub level: Level,
    /// Makes the settings of each part of the job.
    pub options: &'a (dyn Fn() -> Options + Sync),
    /// The factors of each sum that a target needs, where `None` is all ones.
    pub layers: Vec<Option<Values>>,
}

impl Job<'_> {
    pub fn graphs(&self) -> &[Graph] {
        self.input.source.graphs()
    }

    pub fn nodes(&self) -> usize {
        self.graphs().iter().map(Graph::nodes).sum()
    }

    /// Where [`Sums`] has one sum of one target.
    pub fn column(&self, target: usize, layer: usize) -> usize {
        target * self.layers.len() + layer
    }

    pub fn empty_sums(&self) -> Sums {
        Sums::new(self.level, self.input.targets.len() * self.layers.len())
    }

    /// From a table for each graph, with a column for one layer of each of `targets`.
    pub fn sums_of(&self, tables: Vec<Counts>, targets: &[usize], layer: usize) -> Vec<Sums> {
        let sums = |table: Counts| {
            let mut sums = self.empty_sums();
            for (from, &target) in targets.iter().enumerate() {
                sums.add_counts(&table, from, self.column(target, layer));
            }
            sums
        };
        tables.into_iter().map(sums).collect()
    }

    pub fn factors(&self, layer: usize, graph: usize) -> Option<&[i64]> {
        self.layers[layer].as_ref().map(|values| &values[graph][..])
    }

    /// A target's pattern, with the roots by which this level tells its copies apart.
    pub fn rooted(&self, target: usize) -> Pattern {
        let pattern = self.input.patterns[target].clone();
        let [i, j] = pattern.ends();
        match self.level {
            Level::Graph => pattern.with_roots(&[]),
            Level::Node if self.input.is_cycle(target) => pattern.with_roots(&[i]),
            _ if i == j => pattern.with_roots(&[i]),
            _ => pattern,
        }
    }
}
