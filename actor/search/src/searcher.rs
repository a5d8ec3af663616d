//! One thread's search, as its caller sees it.

use std::sync::Arc;

use grl_formula::Formula;
use grl_gramformer::Gramformer;
use grl_grammar::{Example, RuleId};
use grl_graph::Graph;
use grl_job::{Job, Policy, Strategy};
use rand::SeedableRng;

use crate::Rng;
use crate::network::NetworkPrior;
use crate::paper::PaperSearch;
use crate::pool::PoolSearch;
use crate::rational::Combination;
use crate::samples::Samples;
use crate::tree::{Reward, Selection, Tree};

/// What a few milliseconds of search brought.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Round {
    /// Sentences, or sets of sentences, drawn and scored in this round, repeats included.
    pub evaluations: u64,
    /// The length of the weighted residual, as a share of the target's.
    pub residual: f64,
    /// The same on graphs that the coefficients were not fitted to, when it was last measured.
    pub held_out_residual: f64,
    pub pool_size: usize,
    /// Sentences that have proved their use, for other searchers.
    pub sentences: Vec<Vec<RuleId>>,
    /// For the learner. Only the Gramformer policy makes any.
    pub examples: Vec<Example>,
    /// A formula that is right on every graph tried and shorter than the last. It is not proved.
    pub exact: Option<Formula>,
}

/// What the two strategies share.
pub(crate) struct Context {
    pub job: Job,
    pub rng: Rng,
    pub samples: Samples,
    pub tree: Tree,
    pub prior: NetworkPrior,
    /// The best fit so far, with its held-out residual.
    closest: Option<(f64, Combination)>,
}

impl Context {
    /// Runs simulations, pausing now and then for the network to answer.
    pub fn search(&mut self, simulations: usize, reward: &mut impl Reward) {
        const PAUSE_EVERY: usize = 250;
        if self.job.spec().policy == Policy::Random {
            return self.wander(simulations, reward);
        }
        for done in 1..=simulations {
            self.tree.simulate(&mut self.prior, reward, &mut self.rng);
            if done % PAUSE_EVERY == 0 || done == simulations {
                self.prior.answer((done - 1) % PAUSE_EVERY + 1);
            }
        }
    }

    /// Runs rollouts that neither the tree nor the network guides.
    pub fn wander(&mut self, rollouts: usize, reward: &mut impl Reward) {
        (0..rollouts).for_each(|_| self.tree.draw(self.prior.fixed(), reward, &mut self.rng));
    }

    pub fn is_learning(&self) -> bool {
        self.job.spec().policy == Policy::Gramformer
    }

    pub fn note_fit(&mut self, residual: f64, fit: Combination) {
        let is_closer = self.closest.as_ref().is_none_or(|(best, _)| residual <= *best);
        if residual.is_finite() && is_closer && !fit.is_empty() {
            self.closest = Some((residual, fit));
        }
    }

    /// A refuted formula only seemed to have no residual.
    pub fn forget_exact_fit(&mut self) {
        self.closest.take_if(|(residual, _)| *residual == 0.0);
    }
}

enum Search {
    Pool(Box<PoolSearch>),
    Paper(Box<PaperSearch>),
}

/// One thread's search for a job's formula.
pub struct Searcher {
    context: Context,
    search: Search,
}

impl Searcher {
    /// Searchers of one job explore differently if, and only if, their streams differ.
    pub fn new(job: &Job, stream: u64) -> Self {
        let spec = job.spec();
        let (selection, weights): (Selection, _) = match spec.strategy {
            Strategy::Paper => PaperSearch::guidance(job),
            _ => PoolSearch::guidance(job),
        };
        let mut context = Context {
            job: job.clone(),
            rng: Rng::seed_from_u64(spec.seed ^ stream.wrapping_mul(0xD134_2543_DE82_EF95)),
            samples: Samples::new(job),
            tree: Tree::new(job.automaton(), selection),
            prior: NetworkPrior::new(job.automaton(), weights),
            closest: None,
        };
        let search = match spec.strategy {
            Strategy::Paper => Search::Paper(Box::new(PaperSearch::new(&mut context))),
            _ => Search::Pool(Box::new(PoolSearch::new(&mut context))),
        };
        Self { context, search }
    }

    /// Searches for a few milliseconds.
    pub fn round(&mut self) -> Round {
        match &mut self.search {
            Search::Pool(search) => search.round(&mut self.context),
            Search::Paper(search) => search.round(&mut self.context),
        }
    }

    /// The best fit so far, after its held-out residual.
    pub fn closest(&self) -> Option<(f64, Formula)> {
        let (residual, combination) = self.context.closest.as_ref()?;
        Some((*residual, combination.formula(&self.context.job)?))
    }

    /// The sentences that a later search would need to go on from here.
    pub fn pool(&self) -> Vec<Vec<RuleId>> {
        match &self.search {
            Search::Pool(search) => search.sentences().cloned().collect(),
            Search::Paper(_) => Vec::new(),
        }
    }

    /// Sentences from elsewhere, to be tried in the pool. Illegal ones are ignored.
    pub fn offer(&mut self, sentences: impl IntoIterator<Item = Vec<RuleId>>) {
        if let Search::Pool(search) = &mut self.search {
            let is_legal = |sentence: &Vec<_>| self.context.job.check_sentence(sentence).is_ok();
            search.offer(sentences.into_iter().filter(is_legal));
        }
    }

    /// Says that a reported formula was wrong, and on which graph if the search may see it.
    pub fn refute(&mut self, witness: Option<&Graph>) {
        if let Some(graph) = witness {
            self.context.samples.add_witness(graph);
        }
        match &mut self.search {
            Search::Pool(search) => search.refuted(witness.is_some(), &mut self.context),
            Search::Paper(search) => search.refuted(&mut self.context),
        }
    }

    /// Newer weights. Under the uniform and random policies they are ignored.
    pub fn set_model(&mut self, model: Arc<Gramformer>) {
        if self.context.is_learning() {
            self.context.prior.set_model(model);
        }
    }
}
