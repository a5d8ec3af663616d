//! Where a search's graphs come from, and the target's values on them.

use std::collections::VecDeque;

use grl_graph::{Graph, Target};
use grl_job::{Case, Goal, Job, SmallGraph};
use rand::Rng as _;
use rand::seq::SliceRandom;

use crate::Rng;
use crate::algebra::{Batch, Growth, LANES};
use crate::rational::Combination;

/// The newest witnesses are kept, up to this many entries.
const WITNESS_ENTRIES: usize = 6000;
/// Nothing is known of a data target, so its weights suit one of middling size.
const DATA_GROWTH: Growth = Growth { edges: 5, both_ways: true };
/// Of a dataset, the search draws from the handiest graphs that have this many entries in all.
const DATA_ENTRIES: usize = 30_000;
/// Large enough for any pattern of six edges, and still quick.
const HANDIEST_SIZE: usize = 8;
/// Summing in f64 loses this share of a graph's largest entry, generously.
const ROUNDING: f64 = 1e-10;

pub struct Samples {
    job: Job,
    /// The user's graphs to draw from. With none, graphs are random.
    given: Vec<Case>,
    /// Graphs that refuted a formula. They join every batch.
    witnesses: VecDeque<Case>,
}

impl Samples {
    pub fn new(job: &Job) -> Self {
        let spec = job.spec();
        let given = match &spec.goal {
            Goal::Count(target) => {
                let graphs = spec.sample_graphs.iter().map(|graph| graph.to_graph(spec.directed));
                graphs.filter_map(|graph| case(*target, &graph)).collect()
            }
            Goal::Data(data) => handiest(data.fitted()),
        };
        Self { job: job.clone(), given, witnesses: VecDeque::new() }
    }

    /// Fresh graphs with about `entries` entries, or all that there are.
    pub fn batch(&mut self, entries: usize, rng: &mut Rng) -> Batch {
        let of_target = |target: Target| Growth { edges: target.length(), both_ways: false };
        Batch::new(self.draw(entries, rng), self.job.target().map_or(DATA_GROWTH, of_target))
    }

    fn draw(&mut self, entries: usize, rng: &mut Rng) -> Vec<Case> {
        let mut cases: Vec<Case> = self.witnesses.iter().cloned().collect();
        self.given.shuffle(rng);
        // Ensures something to fit, where the target is zero on most graphs.
        if let Some(first) = self.given.iter().position(has_signal) {
            self.given.swap(0, first);
        }
        let mut given = self.given.iter();
        let mut drawn = 0;
        while drawn < entries || !cases.len().is_multiple_of(LANES) {
            let next = match self.job.target() {
                Some(target) if self.given.is_empty() => self.random(target, drawn, entries, rng),
                _ => given.next().cloned(),
            };
            let Some(next) = next else { break };
            drawn += if self.given.is_empty() { next.target.len() } else { worth(&next) };
            cases.push(next);
        }
        cases
    }

    /// Tries a formula on fresh graphs, or on every fitted graph of a dataset. A graph that it is
    /// wrong on becomes a witness.
    pub fn confirm(&mut self, combination: &Combination, rng: &mut Rng) -> bool {
        let fresh;
        let cases = match &self.job.spec().goal {
            Goal::Data(data) => data.fitted(),
            Goal::Count(_) => {
                fresh = self.draw(2000, rng);
                &fresh
            }
        };
        let job = &self.job;
        let miss = cases.chunks(4 * LANES).find_map(|cases| {
            let batch = Batch::new(cases.to_vec(), Growth { edges: 1, both_ways: false });
            batch.misses(&combination.evaluate(job, &batch), ROUNDING).next().cloned()
        });
        miss.map(|witness| self.remember(witness)).is_none()
    }

    pub fn add_witness(&mut self, graph: &Graph) {
        if let Some(witness) = self.job.target().and_then(|target| case(target, graph)) {
            self.remember(witness);
        }
    }

    fn remember(&mut self, witness: Case) {
        if self.witnesses.contains(&witness) {
            return;
        }
        self.witnesses.push_back(witness);
        let entries = |cases: &VecDeque<Case>| cases.iter().map(|x| x.target.len()).sum::<usize>();
        while self.witnesses.len() > 1 && entries(&self.witnesses) > WITNESS_ENTRIES {
            self.witnesses.pop_front();
        }
    }

    /// Sizes are mixed, or a sentence that depends on the size would pass for a constant. Graphs
    /// are sparse, because on dense ones all sentences of one size are nearly proportional.
    fn random(&self, target: Target, drawn: usize, entries: usize, rng: &mut Rng) -> Option<Case> {
        let directed = self.job.spec().directed;
        let nodes = (target.length() + 3).max(6) - 3 * drawn.min(entries - 1) / entries;
        let degree = rng.random_range(if directed { 1.2..3.0 } else { 1.8..3.8 });
        case(target, &Graph::random(nodes, (degree / (nodes - 1) as f64).min(0.9), directed, rng))
    }
}

fn case(target: Target, graph: &Graph) -> Option<Case> {
    let small = SmallGraph::from_graph(graph)?;
    Some(Case {
        graph: small,
        target: target.brute_force(graph).iter().map(|&n| n as f64).collect(),
    })
}

/// The entries of a user's graph that are worth counting as equations: a target may be diagonal.
fn worth(case: &Case) -> usize {
    let nonzero = case.target.iter().filter(|&&entry| entry != 0.0).count();
    (2 * nonzero).clamp(case.graph.nodes(), case.target.len())
}

fn has_signal(case: &Case) -> bool {
    case.target.iter().any(|&entry| entry != 0.0)
}

fn handiest(cases: &[Case]) -> Vec<Case> {
    let mut cases: Vec<&Case> = cases.iter().collect();
    cases.sort_by_key(|case| case.graph.nodes().abs_diff(HANDIEST_SIZE));
    let (mut entries, mut informative) = (0, 0);
    let chosen = cases.into_iter().filter(|case| {
        let wanted = entries < DATA_ENTRIES || (informative < 2 * LANES && has_signal(case));
        entries += case.target.len();
        informative += usize::from(has_signal(case));
        wanted
    });
    chosen.cloned().collect()
}
