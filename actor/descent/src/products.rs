//! The fewest products, as a game: the optimiser walks from plan to plan, and the policy says which
//! changes are worth a plan. A plan takes thousands of times as long as a term's derivation, and
//! has too few choices for a tree.

use grl_formula::{CostModel, Formula};
use grl_gramformer::{Choice, Fate, Step, Trajectory};
use grl_proof::{Change, Error, Expansion, Guide, Trial};
use rand::Rng;

use crate::Random;
use crate::game::{Bar, Game};
use crate::policy::Policy;
use crate::terms::OTHER_FEATURES;

/// The lengths of the first cycle of walks and of the longest, for that of `grl optimize`. Each is
/// twice the last. The longest bounds the memory of the patterns that it meets.
const LENGTHS: [f64; 2] = [1.0 / 32.0, 8.0];
/// Every change keeps this chance of a plan.
const LEAST_CHANCE: f32 = 0.05;
/// A change is tried at most this many times as often as one of the mean promise.
const FAVOUR: f32 = 3.0;
/// A change that is expected to add this much has its promise cut to a third.
const HOPELESS: f32 = 4.0;
const WORST: f64 = 12.0;
/// For each lesson in the job's rate, this share of the trials is sent.
const TRIALS_PER_LESSON: f64 = 10.0;

pub struct ProductGame {
    model: CostModel,
    bar: Bar,
    policy: Policy,
    rng: Random,
    plans: u64,
    improvement: Option<Formula>,
    trial: Option<Trial>,
    /// Over the recent proposals.
    mean_promise: f32,
}

impl ProductGame {
    pub fn new(model: CostModel, bar: Bar, policy: Policy, rng: Random) -> Self {
        Self {
            model,
            bar,
            policy,
            rng,
            plans: 0,
            improvement: None,
            trial: None,
            mean_promise: 0.0,
        }
    }

    /// Until `attend` returns false. It fails only if the optimiser has no plan at all.
    pub fn play(
        self,
        expansion: &Expansion,
        directed: bool,
        attend: &mut dyn FnMut(&mut dyn Game) -> bool,
    ) -> Result<(), Error> {
        let (model, mut length) = (self.model, LENGTHS[0]);
        let mut table = Attended { game: self, attend, is_over: false, has_formula: false };
        while !table.is_over {
            let seed = table.game.rng.random();
            let walked = grl_proof::explore(expansion, directed, model, seed, length, &mut table);
            walked.or_else(|error| if table.has_formula { Ok(()) } else { Err(error) })?;
            length = LENGTHS[1].min(2.0 * length);
        }
        Ok(())
    }

    fn choice(&self, change: Change) -> Choice {
        let mut features = [0.0; Choice::FEATURES];
        features[OTHER_FEATURES..].copy_from_slice(&[
            2.0 * f32::from(self.model == CostModel::Dense),
            2.0 * f32::from(self.model != CostModel::Dense),
            (change.nodes.min(12) as f32 - 5.0) / 2.0,
            f32::from(change.nodes <= 3),
            f32::from(change.nodes >= 7),
            (change.answers as f32).ln() - 1.0,
            f32::from(change.answers > 2),
            2.0 * f32::from(change.is_reversal),
        ]);
        Choice { features, nodes: 0 }
    }

    /// In proportion to how often the policy would try the change.
    fn promise(&self, change: Change) -> Option<f32> {
        match &self.policy {
            Policy::Uniform => None,
            // Most changes do harm, and those of small patterns reach furthest.
            Policy::Rule => {
                Some(if change.is_reversal { 3.0 } else { 4.0 / change.nodes.max(2) as f32 })
            }
            Policy::Gramformer(chooser) => {
                let advice = chooser.advise(&[self.choice(change)])[0][usize::from(change.kind)];
                Some((-advice.value.max(0.0) / HOPELESS).exp() / (1.0 + (-advice.priority).exp()))
            }
        }
    }
}

impl Game for ProductGame {
    fn steps(&self) -> u64 {
        self.plans
    }

    fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
    }

    fn go_on_from(&mut self, best: &Formula) {
        if self.bar.is_beaten_by(best) {
            self.improvement = None;
        }
    }

    fn improvement(&mut self) -> Option<Formula> {
        self.improvement.take()
    }

    /// A change counts as taken if the walk moved by it to a plan of another cost.
    fn trajectories(&mut self, rate: f64) -> Vec<Trajectory> {
        let is_sent = self.rng.random::<f64>() < rate * TRIALS_PER_LESSON;
        let Some(Trial { change, added, is_kept }) = self.trial.take().filter(|_| is_sent) else {
            return Vec::new();
        };
        let fate = if is_kept && added != 0.0 { Fate::Taken } else { Fate::Left };
        let step = Step { choice: self.choice(change), contexts: [change.kind; 2], fate, trial: 1 };
        Vec::from_iter(Trajectory::new(vec![step], added.clamp(-WORST, WORST) as f32).ok())
    }
}

/// A game with whoever attends to it.
struct Attended<'a> {
    game: ProductGame,
    attend: &'a mut dyn FnMut(&mut dyn Game) -> bool,
    is_over: bool,
    has_formula: bool,
}

impl Guide for Attended<'_> {
    fn admits(&mut self, change: Change) -> bool {
        let game = &mut self.game;
        let Some(promise) = game.promise(change) else { return true };
        game.mean_promise += (promise - game.mean_promise) / 64.0;
        game.rng.random::<f32>() < (promise / (FAVOUR * game.mean_promise)).max(LEAST_CHANCE)
    }

    fn learn(&mut self, trial: Trial) {
        self.game.trial = Some(trial);
    }

    fn attend(&mut self, formula: Option<&Formula>) -> bool {
        self.game.plans += 1;
        self.has_formula |= formula.is_some();
        if let Some(formula) = formula.filter(|formula| self.game.bar.is_beaten_by(formula)) {
            self.game.improvement = Some(formula.clone());
        }
        self.is_over = self.is_over || !(self.attend)(&mut self.game);
        !self.is_over
    }
}
