//! Sums that are found by the formula engine of `grl-count`.

use std::sync::OnceLock;

use grl_count::{Counter, Error};

use crate::expansion::{self, Powers};
use crate::job::Job;
use crate::labelled::has_no_end;
use crate::source::arc_count;
use crate::sums::Sums;

/// The formulae for one layer of some targets.
pub struct Formulae<'a> {
    job: &'a Job<'a>,
    layer: usize,
    /// Those that have a formula, each with a column of `counter`.
    pub targets: Vec<usize>,
    counter: Counter,
}

impl<'a> Formulae<'a> {
    /// `None` if no target has a formula.
    pub fn new(job: &'a Job<'a>, wanted: &[usize], layer: usize) -> Result<Option<Self>, Error> {
        let powers = Powers::of(job.layers[layer].iter().flatten().flatten());
        let expand = |&target: &usize| {
            let pattern = job.rooted(target);
            Some((
                target,
                expansion::combination(
                    &pattern,
                    job.level,
                    powers,
                    job.input.overlap,
                    job.input.colours,
                )?,
            ))
        };
        let (targets, combinations): (Vec<_>, Vec<_>) = wanted.iter().filter_map(expand).unzip();
        if targets.is_empty() {
            return Ok(None);
        }
        let counter = Counter::for_combinations(
            combinations,
            job.input.directed,
            job.level,
            (job.options)(),
        )?;
        let counter =
            counter.ignoring_trees(targets.iter().all(|&it| has_no_end(&job.input.patterns[it])));
        Ok(Some(Self { job, layer, targets, counter }))
    }

    /// The sums of each graph. `list` is told how many seconds the formulae would take, and has the
    /// first try.
    pub fn count(
        &self,
        list: impl Fn(f64) -> Result<Option<Vec<Sums>>, Error> + Sync,
    ) -> Result<Vec<Sums>, Error> {
        let (graphs, listed) = (self.job.graphs(), OnceLock::new());
        let factors: Vec<_> = (0..graphs.len()).map(|graph| self.factors(graph)).collect();
        let rival = |seconds| list(seconds).transpose().is_some_and(|it| listed.set(it).is_ok());
        let tables = self.counter.count_unless(graphs, &factors, &rival);
        listed
            .into_inner()
            .unwrap_or_else(|| Ok(self.job.sums_of(tables?, &self.targets, self.layer)))
    }

    fn factors(&self, graph: usize) -> grl_count::Factors {
        let (input, own) = (self.job.input, self.job.factors(self.layer, graph));
        let colouring = &input.colourings[graph];
        let [of_nodes, of_edges] = input.colours;
        // Each label, and then the lack of each.
        let colours = |count: u8| {
            [true, false].into_iter().flat_map(move |has| (1..=count).map(move |it| (it, has)))
        };
        let on_arcs = |(colour, has): (u8, bool)| {
            let counts = |arc: usize| {
                colouring.arc_has(arc, colour) == has && own.is_none_or(|own| own[arc] != 0)
            };
            Some((0..arc_count(&self.job.graphs()[graph])).map(counts).map(i64::from).collect())
        };
        let on_nodes = |(colour, has): (u8, bool)| {
            colouring.nodes.iter().map(|&own| i64::from((own == colour) == has)).collect()
        };
        grl_count::Factors {
            arcs: [own.map(Vec::from)].into_iter().chain(colours(of_edges).map(on_arcs)).collect(),
            nodes: [Vec::new()].into_iter().chain(colours(of_nodes).map(on_nodes)).collect(),
        }
    }
}
