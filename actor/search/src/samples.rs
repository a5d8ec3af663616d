//! Where a search's graphs come from, and the target's values on them.

use std::collections::VecDeque;

use grl_graph::{Graph, Target};
use grl_job::{Case, Goal, Job, SmallGraph};
use rand::Rng as _;
use rand::seq::SliceRandom;

use crate::algebra::{Batch, LANES};
use crate::rational::Combination;
use crate::{Rng, t};

const MAX_WITNESSES: usize = 8;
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
    pub fn draw(&mut self, entries: usize, rng: &mut Rng) -> Vec<Case> {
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
            drawn += next.target.len();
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
            let batch = Batch::new(cases.to_vec(), 1);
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
        // A user's collection may lack many shapes, each of which needs its own witness.
        if self.witnesses.len() == MAX_WITNESSES * if self.given.is_empty() { 1 } else { 16 } {
            self.witnesses.pop_front();
        }
        self.witnesses.push_back(witness);
    }

    /// Sizes are mixed, or a sentence that depends on the size would pass for a constant.
    fn random(&self, target: Target, drawn: usize, entries: usize, rng: &mut Rng) -> Option<Case> {
        let directed = self.job.spec().directed;
        let largest = (target.length() + t!("BIG", 2) as usize).max(6);
        let nodes = largest - t!("SIZES", 3) as usize * drawn.min(entries - 1) / entries;
        let degree = if directed {
            rng.random_range(t!("DLO", 1.5)..t!("DHI", 4.0))
        } else {
            rng.random_range(t!("LO", 1.8)..t!("HI", 4.5))
        };
        case(target, &Graph::random(nodes, (degree / (nodes - 1) as f64).min(0.9), directed, rng))
    }
}

fn case(target: Target, graph: &Graph) -> Option<Case> {
    let small = SmallGraph::from_graph(graph)?;
    Some(Case { graph: small, target: target.brute_force(graph).iter().map(|&n| n as f64).collect() })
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
