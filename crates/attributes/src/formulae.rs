//! Sums that are found by the formula engine of `grl-count`.

use std::sync::OnceLock;

use grl_count::{Counter, Error, Factors};

use crate::expansion::{self, Powers};
use crate::job::Job;
use crate::labelled::has_no_end;
use crate::searches::sum_copies;
use crate::sums::Sums;

const NO_FORMULA: Error =
    Error::Unsupported("a target's formula would be too long; choose the engine `list`, or none");

/// One layer of those `wanted` targets that have a formula, in each graph, and which they are. Unless
/// an engine was chosen, listing has the first try, for as long as the formulae would take.
pub fn sum(job: &Job, wanted: &[usize], layer: usize) -> Result<(Vec<Sums>, Vec<usize>), Error> {
    let (input, graphs, options) = (job.input, job.graphs(), (job.options)());
    let powers = Powers::of(job.layers[layer].iter().flatten().flatten());
    let expand = |&target: &usize| Some((target, expansion::combination(job, target, powers)?));
    let (targets, combinations): (Vec<_>, Vec<_>) = wanted.iter().filter_map(expand).unzip();
    let is_chosen = options.engine.is_some();
    if targets.is_empty() || is_chosen && targets != wanted {
        return Err(NO_FORMULA);
    }
    let counter = Counter::for_combinations(combinations, input.directed, job.level, options)?
        .ignoring_trees(targets.iter().all(|&it| has_no_end(&input.patterns[it])));

    let factors: Vec<_> = (0..graphs.len()).map(|graph| factors(job, layer, graph)).collect();
    let listed = OnceLock::new();
    let list = |seconds| sum_copies(job, &targets, layer, seconds).transpose();
    let rival = |seconds| !is_chosen && list(seconds).is_some_and(|it| listed.set(it).is_ok());
    let tables = counter.count_unless(graphs, &factors, &rival);
    let sums = listed.into_inner().unwrap_or_else(|| Ok(job.sums_of(tables?, &targets, layer)))?;
    Ok((sums, targets))
}

fn factors(job: &Job, layer: usize, graph: usize) -> Factors {
    let (input, own) = (job.input, job.factors(layer, graph));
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
        Some((0..job.graphs()[graph].arc_count()).map(counts).map(i64::from).collect())
    };
    let on_nodes = |(colour, has): (u8, bool)| {
        colouring.nodes.iter().map(|&own| i64::from((own == colour) == has)).collect()
    };
    Factors {
        arcs: [own.map(Vec::from)].into_iter().chain(colours(of_edges).map(on_arcs)).collect(),
        nodes: [Vec::new()].into_iter().chain(colours(of_nodes).map(on_nodes)).collect(),
    }
}
