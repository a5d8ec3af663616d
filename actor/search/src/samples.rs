//! Where a search's graphs come from, and the target's values on them.

use std::collections::VecDeque;

use grl_graph::Graph;
use grl_job::{Case, Job, Oracle, Readout, SmallGraph, Strategy};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng as _, SeedableRng};
use rayon::prelude::*;

use crate::Rng;
use crate::algebra::{Batch, Growth, LANES, Support, View};
use crate::rational::SentenceSum;

/// The newest witnesses are kept, up to this many entries.
const WITNESS_ENTRIES: usize = 6000;
/// Large enough for any pattern of eight edges, and still quick.
const HANDIEST_SIZE: usize = 9;
/// Summing in f64 loses this share of a graph's largest entry, generously.
const ROUNDING: f64 = 1e-10;
/// A shard takes blocks of graphs until it has about this many equations, or this many blocks.
const SHARD_ROWS: usize = 400;
const SHARD_BLOCKS: usize = 8;
/// The mean degree that random graphs begin with, and the share by which it varies among them.
const DEGREE: f64 = 2.8;
const DIRECTED_DEGREE: f64 = 2.1;
const DEGREE_SPREAD: f64 = 0.25;
/// The degree rises until this share of the target's values is not zero.
const SIGNAL: f64 = 0.3;
/// Random graphs have the target's nodes, and this many more for each of those past the third.
const SPARE_NODES: f64 = 1.1;

pub struct Samples {
    job: Job,
    /// The user's graphs, from the handiest size to the least handy. With none, graphs are random.
    given: Vec<Case>,
    /// The mean degree of random graphs.
    degree: f64,
    view: View,
    /// Whether every graph seen has the same target from i to j as from j to i.
    is_symmetric: bool,
    /// Graphs that refuted a formula.
    witnesses: VecDeque<Case>,
}

impl Samples {
    /// The same for every searcher of a job.
    pub fn new(job: &Job) -> Self {
        let spec = job.spec();
        let mut given: Vec<Case> = match job.oracle() {
            Some(oracle) => {
                let graphs = spec.sample_graphs.iter().map(|graph| graph.to_graph(spec.directed));
                graphs.filter_map(|graph| case(oracle, &graph)).collect()
            }
            None => job.dataset().map_or_else(Vec::new, |data| data.fitted().to_vec()),
        };
        given.sort_by_key(|case| (case.graph.nodes().abs_diff(HANDIEST_SIZE), case.graph.nodes()));
        let view = View { readout: job.readout(), support: Support::All, growth: None };
        let (degree, witnesses) = (0.0, VecDeque::new());
        let mut samples =
            Self { job: job.clone(), given, degree, view, is_symmetric: false, witnesses };
        let seen = match job.oracle() {
            Some(oracle) if samples.given.is_empty() => samples.calibrate(oracle),
            _ => samples.given.clone(),
        };
        samples.is_symmetric = view.readout == Readout::Pair && seen.iter().all(is_symmetric);
        samples.view.growth = Some(growth(&seen, view, job));
        // The user's own terms may reach outside the support, and cancel there.
        if spec.strategy != Strategy::Paper && spec.start_from.is_none() {
            samples.view.support = support(&seen, view.readout);
        }
        samples
    }

    /// Whether there are always graphs that no fit has seen.
    pub fn are_endless(&self) -> bool {
        self.given.is_empty()
    }

    pub fn support(&self) -> Support {
        self.view.support
    }

    /// Takes back the guess that the target is zero outside some support.
    pub fn widen(&mut self) {
        self.view.support = Support::All;
    }

    /// The number of edges that the growth of the values with a graph's edges suggests. Among the
    /// graphs with n nodes and m edges, the mean count of a pattern with e edges is proportional to
    /// m (m - 1) ... (m - e + 1). This fits e, by Poisson regression with a factor for each n.
    pub fn likely_edges(&self) -> f64 {
        let directed = self.job.spec().directed;
        let measure = |case: &Case| {
            let arcs = case.graph.pairs().filter(|&(i, j)| case.graph.has_arc(i, j)).count();
            (
                case.graph.nodes(),
                (arcs >> u32::from(!directed)) as f64,
                case.target.iter().map(|x| x.abs()).sum(),
            )
        };
        let graphs: Vec<(usize, f64, f64)> = self.given.iter().map(measure).collect();
        let likelihood = |edges: f64| -> f64 {
            let of_size = graphs.chunk_by(|a, b| a.0 == b.0).map(|graphs| {
                let expected = |m: f64| (m - (edges - 1.0) / 2.0).max(0.5).powf(edges);
                let all: f64 = graphs.iter().map(|graph| expected(graph.1)).sum();
                let total: f64 = graphs.iter().map(|graph| graph.2).sum();
                let fit: f64 =
                    graphs.iter().map(|graph| graph.2 * (expected(graph.1) / all).ln()).sum();
                fit * graphs.len() as f64 / total.max(f64::MIN_POSITIVE)
            });
            of_size.sum()
        };
        let guesses = (5..=60)
            .rev()
            .map(|fifths| f64::from(fifths) / 5.0)
            .map(|edges| (likelihood(edges), edges));
        guesses.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(1.0, |best| best.1)
    }

    pub fn is_symmetric(&self) -> bool {
        self.is_symmetric
    }

    /// The shard at `index` of the endless or finite sequence that `deal` decides.
    pub fn shard(&self, deal: u64, index: usize) -> Option<Batch> {
        let Some(oracle) = self.job.oracle().filter(|_| self.are_endless()) else {
            return self.given_shard(deal, index);
        };
        let mut rng = Rng::seed_from_u64(deal.wrapping_add(index as u64));
        let blocks = self.blocks_per_shard(self.size(oracle, 0));
        let cases =
            (0..blocks).flat_map(|block| self.block(oracle, index * blocks + block, &mut rng));
        Some(Batch::new(cases.collect(), self.view))
    }

    /// One block of graphs of mixed sizes, with the witnesses.
    pub fn handful(&self, rng: &mut Rng) -> Batch {
        let mut cases: Vec<Case> = self.witnesses.iter().cloned().collect();
        match self.job.oracle().filter(|_| self.are_endless()) {
            Some(oracle) => {
                cases.extend((0..LANES).filter_map(|k| case(oracle, &self.graph(oracle, k, rng))))
            }
            None => {
                let (count, handy) = (self.blocks_per_shard(HANDIEST_SIZE) * LANES, self.handy());
                cases.extend(self.given.iter().find(|case| case.has_signal()).cloned());
                cases.extend(handy.choose_multiple(rng, count - 1).cloned());
            }
        }
        Batch::new(cases, self.view)
    }

    pub fn witnesses(&self) -> Option<Batch> {
        let cases: Vec<Case> = self.witnesses.iter().cloned().collect();
        (!cases.is_empty()).then(|| Batch::new(cases, self.view))
    }

    /// Tries a formula on fresh graphs, or on all of the user's. The graphs of the first block
    /// that it is wrong on become witnesses.
    pub fn confirm(&mut self, combination: &SentenceSum, rng: &mut Rng) -> bool {
        let evaluate = combination.evaluator(&self.job);
        let view = View { support: Support::All, growth: None, ..self.view };
        let is_wrong = |cases: &&[Case]| {
            let batch = Batch::new(cases.to_vec(), view);
            !batch.is_met(&evaluate(&batch), ROUNDING)
        };
        let fresh = self.job.oracle().filter(|_| self.are_endless()).map(|it| self.trial(it, rng));
        let blocks = fresh.as_ref().unwrap_or(&self.given).par_chunks(LANES);
        let witnesses = blocks.find_first(is_wrong).map(<[Case]>::to_vec);
        witnesses.iter().flatten().for_each(|witness| _ = self.remember(witness.clone()));
        witnesses.is_none()
    }

    /// Sparse graphs may lack a term with many edges on few nodes, so these are small and dense.
    fn trial(&self, oracle: &Oracle, rng: &mut Rng) -> Vec<Case> {
        let (directed, nodes) = (self.job.spec().directed, oracle.nodes());
        let kinds = [(5, 0.7), (6, 0.55), (nodes.max(6) + 1, 3.5 / nodes.max(6) as f64)];
        let kinds = kinds.into_iter().flat_map(|kind| [kind; LANES]);
        kinds
            .filter_map(|(nodes, share)| case(oracle, &Graph::random(nodes, share, directed, rng)))
            .collect()
    }

    /// Tells whether the graph is a new witness.
    pub fn add_witness(&mut self, graph: &Graph) -> bool {
        let witness = self.job.oracle().and_then(|oracle| case(oracle, graph));
        witness.is_some_and(|witness| self.remember(witness))
    }

    fn remember(&mut self, witness: Case) -> bool {
        if self.witnesses.contains(&witness) {
            return false;
        }
        if !is_within(&witness, self.view.support) {
            self.widen();
        }
        self.witnesses.push_back(witness);
        let entries = |cases: &VecDeque<Case>| cases.iter().map(|x| x.target.len()).sum::<usize>();
        while self.witnesses.len() > 1 && entries(&self.witnesses) > WITNESS_ENTRIES {
            self.witnesses.pop_front();
        }
        true
    }

    fn blocks_per_shard(&self, nodes: usize) -> usize {
        let rows = match self.view.support {
            Support::All => self.view.readout.values(nodes),
            Support::Diagonal => nodes,
            Support::Arcs => 3 * nodes,
        };
        SHARD_ROWS.div_ceil(LANES * rows).min(SHARD_BLOCKS)
    }

    /// The user's graphs that are nearly as quick as the quickest quarter, or any that has a signal.
    fn handy(&self) -> &[Case] {
        let distance = |case: &Case| case.graph.nodes().abs_diff(HANDIEST_SIZE);
        let limit = distance(&self.given[self.given.len() / 4]) + 3;
        &self.given[..self.given.partition_point(|case| distance(case) <= limit)]
    }

    /// Blocks of like size come in random order, the handy ones first.
    fn given_shard(&self, deal: u64, index: usize) -> Option<Batch> {
        let mut blocks: Vec<&[Case]> = self.given.chunks(LANES).collect();
        blocks[..self.handy().len().div_ceil(LANES)].shuffle(&mut Rng::seed_from_u64(deal));
        // Ensures something to fit, where the target is zero on most graphs.
        if let Some(first) = blocks.iter().position(|cases| cases.iter().any(Case::has_signal)) {
            blocks[..=first].rotate_right(1);
        }
        let blocks = blocks.chunks(self.blocks_per_shard(HANDIEST_SIZE)).nth(index)?;
        Some(Batch::new(blocks.concat(), self.view))
    }

    /// On dense graphs all sentences of one size are nearly proportional, and on sparse ones the
    /// target is zero. So the degree rises until enough values are not. Returns the graphs tried.
    fn calibrate(&mut self, oracle: &Oracle) -> Vec<Case> {
        let (mut rng, mut seen) = (Rng::seed_from_u64(self.job.spec().seed), Vec::new());
        self.degree = if self.job.spec().directed { DIRECTED_DEGREE } else { DEGREE };
        loop {
            let graphs: Vec<Graph> =
                (0..3 * LANES).map(|k| self.graph(oracle, k / LANES, &mut rng)).collect();
            let cases: Vec<Case> = graphs.par_iter().filter_map(|it| case(oracle, it)).collect();
            seen.extend(cases.iter().cloned());
            let view = View { support: support(&seen, Readout::Pair), ..self.view };
            let batch = Batch::new(cases, view);
            let nonzero = batch.target().iter().filter(|&&value| value != 0.0).count();
            let is_dense = self.degree > 0.7 * self.size(oracle, 0) as f64;
            if nonzero as f64 >= SIGNAL * batch.rows() as f64 || is_dense {
                return seen;
            }
            self.degree *= 1.1;
        }
    }

    /// Sizes take turns, or a sentence that depends on the size would pass for a constant.
    fn size(&self, oracle: &Oracle, turn: usize) -> usize {
        let spare = if self.job.spec().strategy == Strategy::Paper {
            0.0
        } else {
            SPARE_NODES * (oracle.nodes() as f64 - 3.0).max(0.0)
        };
        (oracle.nodes() + spare.round() as usize).max(4) + [1, 0, 2][turn % 3]
    }

    fn block(&self, oracle: &Oracle, turn: usize, rng: &mut Rng) -> Vec<Case> {
        let graphs: Vec<Graph> = (0..LANES).map(|_| self.graph(oracle, turn, rng)).collect();
        graphs.par_iter().filter_map(|graph| case(oracle, graph)).collect()
    }

    fn graph(&self, oracle: &Oracle, turn: usize, rng: &mut Rng) -> Graph {
        let nodes = self.size(oracle, turn);
        let degree = self.degree * rng.random_range(1.0 - DEGREE_SPREAD..1.0 + DEGREE_SPREAD);
        let density = (degree / (nodes - 1) as f64).min(0.9);
        let directed = self.job.spec().directed;
        // A node with no arcs would only add equations that say 0 = 0.
        let mut graph = Graph::random(nodes, density, directed, rng);
        for _ in 0..20 {
            if (0..nodes as u32).all(|node| !graph.neighbours(node).is_empty()) {
                break;
            }
            graph = Graph::random(nodes, density, directed, rng);
        }
        graph
    }
}

fn case(oracle: &Oracle, graph: &Graph) -> Option<Case> {
    let small = SmallGraph::from_graph(graph)?;
    Some(Case { graph: small, target: oracle.values(graph).iter().map(|&n| n as f64).collect() })
}

fn is_symmetric(case: &Case) -> bool {
    let n = case.graph.nodes();
    case.graph.pairs().all(|(i, j)| case.target[i * n + j] == case.target[j * n + i])
}

fn is_within(case: &Case, support: Support) -> bool {
    let mut entries = case.graph.pairs().zip(&case.target);
    entries.all(|((i, j), &value)| value == 0.0 || support.holds(&case.graph, i, j))
}

fn support(cases: &[Case], readout: Readout) -> Support {
    let is_telling = readout == Readout::Pair && cases.iter().any(Case::has_signal);
    let holds =
        |&support: &Support| is_telling && cases.iter().all(|case| is_within(case, support));
    [Support::Diagonal, Support::Arcs].into_iter().find(holds).unwrap_or(Support::All)
}

/// The weights under which the target's values are most alike in size.
fn growth(cases: &[Case], view: View, job: &Job) -> Growth {
    let step = cases.len().div_ceil(3 * LANES).max(1);
    let small = cases.iter().filter(|case| case.graph.nodes() <= 2 * cases[0].graph.nodes());
    let cases: Vec<Case> = small.step_by(step).cloned().collect();
    let evenness = |growth: Growth| {
        let batch = Batch::new(cases.clone(), View { growth: Some(growth), ..view });
        let (sum, squares) =
            batch.target().iter().fold((0.0, 0.0), |(a, b), x| (a + x.abs(), b + x * x));
        sum * sum / f64::max(squares, f64::MIN_POSITIVE) * if growth.both_ways { 0.8 } else { 1.0 }
    };
    let lengths = job.oracle().map_or(1..=job.spec().pool.max_edges, |x| x.edges()..=x.edges());
    let ways = [false, true].into_iter().take(1 + usize::from(job.spec().directed));
    let options =
        lengths.flat_map(|edges| ways.clone().map(move |both_ways| Growth { edges, both_ways }));
    let options: Vec<Growth> = options.collect();
    let scored = options.into_par_iter().map(|growth| (evenness(growth), growth));
    let best = scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, growth)| growth);
    let mut best = best.expect("there is a length");
    // The graphs of data are often dense, where the evenest weights make too little of large terms.
    if job.oracle().is_none() {
        best.edges = best.edges.saturating_sub(2);
    }
    best
}
