//! What the two strategies share.

use grl_job::{Job, Policy};
use rand::SeedableRng;

use crate::Rng;
use crate::network::NetworkPrior;
use crate::rational::SentenceSum;
use crate::samples::Samples;
use crate::tree::{Reward, Selection, Tree};

pub(crate) struct Context {
    pub job: Job,
    pub rng: Rng,
    pub samples: Samples,
    pub tree: Tree,
    pub prior: NetworkPrior,
    /// The best fit so far, with its held-out residual.
    pub closest: Option<(f64, SentenceSum)>,
}

impl Context {
    /// `weights` are those of the rules, where no network says better.
    pub fn new(job: &Job, stream: u64, (selection, weights): (Selection, Vec<f32>)) -> Self {
        Self {
            job: job.clone(),
            rng: Rng::seed_from_u64(job.spec().seed ^ stream.wrapping_mul(0xD134_2543_DE82_EF95)),
            samples: Samples::new(job),
            tree: Tree::new(job.automaton(), selection),
            prior: NetworkPrior::new(job.automaton(), weights),
            closest: None,
        }
    }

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

    pub fn note_fit(&mut self, residual: f64, fit: SentenceSum) {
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
