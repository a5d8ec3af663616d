//! The paper's strategy: derive all the sentences at once, fit them, and reward the set.

use grl_grammar::RuleId;
use grl_job::{Job, Policy};

use crate::algebra::{Batch, Column, Fit, Values};
use crate::rational::Combination;
use crate::searcher::{Context, Round};
use crate::tree::{Reward, Selection};
use crate::{Rng, Sentence};

/// The paper's rewards run from -100 to 100, and the tree's from 0 to 1.
const REWARD_RANGE: f64 = 200.0;
const SIMULATIONS_PER_ROUND: usize = 1000;
/// One block of eight graphs.
const ENTRIES: usize = 200;

pub struct PaperSearch {
    judge: Judge,
    /// Simulations since the last move.
    simulations: usize,
    held_out_residual: f64,
    /// Terms and cost of the last formula reported.
    reported: (usize, f32),
}

/// A set of sentences with its fit.
struct Attempt {
    residual: f64,
    cost: f32,
    terms: Vec<(f64, Sentence)>,
}

struct Judge {
    job: Job,
    batch: Batch,
    values: Values<f64>,
    fit: Fit,
    /// The closest set since the batch was drawn.
    best: Option<Attempt>,
}

impl PaperSearch {
    pub fn guidance(job: &Job) -> (Selection, Vec<f32>) {
        let settings = &job.spec().paper;
        let exploration = (settings.exploration / REWARD_RANGE) as f32;
        let selection = Selection { alpha: settings.alpha as f32, exploration, tries_all: true };
        (selection, vec![1.0; job.moves().len()])
    }

    pub fn new(context: &mut Context) -> Self {
        let judge = Judge::new(context);
        Self { judge, simulations: 0, held_out_residual: 1.0, reported: (usize::MAX, 0.0) }
    }

    pub fn round(&mut self, context: &mut Context) -> Round {
        let per_move = context.job.spec().paper.simulations;
        let simulations = SIMULATIONS_PER_ROUND.min(per_move - self.simulations);
        let before = self.judge.best.as_ref().map(|best| (best.residual, best.cost));
        context.search(simulations, &mut self.judge);
        self.simulations += simulations;
        let mut round =
            Round { evaluations: simulations as u64, residual: 1.0, ..Round::default() };
        if let Some(best) = &self.judge.best {
            (round.residual, round.pool_size) = (best.residual, best.terms.len());
            if before != Some((best.residual, best.cost)) {
                self.examine(context, &mut round);
            }
        }
        if self.simulations == per_move {
            self.make_move(context, &mut round);
        }
        round.held_out_residual = self.held_out_residual;
        round
    }

    pub fn refuted(&mut self, context: &mut Context) {
        *self = Self::new(context);
        context.forget_exact_fit();
        context.tree.clear();
    }

    fn make_move(&mut self, context: &mut Context, round: &mut Round) {
        self.simulations = 0;
        if context.is_learning() {
            round.examples.extend(context.tree.root_example());
        }
        if context.job.spec().policy == Policy::Random || !context.tree.advance() {
            context.tree.clear();
            self.judge = Judge::new(context);
        }
    }

    /// Tries a new best set on other graphs, and reports it if it is exact.
    fn examine(&mut self, context: &mut Context, round: &mut Round) {
        let Some(best) = &self.judge.best else { return };
        let terms = best.terms.iter().map(|(coefficient, sentence)| (*coefficient, sentence));
        let is_exact = best.residual == 0.0;
        let tolerance = if is_exact { Combination::EXACT } else { Combination::ROUGH };
        let combination = Combination::new(terms, tolerance);
        let other = context.samples.batch(ENTRIES, &mut context.rng);
        self.held_out_residual = other.residual(&combination.evaluate(&context.job, &other));
        context.note_fit(self.held_out_residual, combination.clone());
        let size = (best.terms.len(), best.cost);
        if is_exact && size < self.reported {
            if context.samples.confirm(&combination, &mut context.rng) {
                (self.reported, round.exact) = (size, combination.formula(&context.job));
            } else {
                self.judge = Judge::new(context);
            }
        }
    }
}

impl Judge {
    fn new(context: &mut Context) -> Self {
        let batch = context.samples.batch(ENTRIES, &mut context.rng);
        let values = Values::new(&batch);
        Self { job: context.job.clone(), batch, values, fit: Fit::default(), best: None }
    }

    /// Fits the set. `None` if its sentences are linearly dependent.
    fn fit<'a>(&mut self, mut rules: &'a [RuleId]) -> Option<Vec<(&'a [RuleId], Column)>> {
        let mut columns = Vec::new();
        while !rules.is_empty() {
            let before = rules;
            self.values.truncate(0);
            let slot = self.values.evaluate(self.job.productions(), &mut rules);
            let column = Column::new(self.batch.weighted(self.values.get(slot)))?;
            columns.push((&before[..before.len() - rules.len()], column));
        }
        self.fit.reset(self.batch.target());
        columns.iter().for_each(|(_, column)| self.fit.push(column));
        self.fit.update();
        let rank = self.fit.fit(&Vec::from_iter(0..columns.len())).len();
        (rank == columns.len()).then_some(columns)
    }
}

impl Reward for Judge {
    /// 100·exp(-6·mean absolute error) less the rule costs, and -100 for a dependent set. The error
    /// is a share of the mean of the target, so that it means the same for every target.
    fn reward(&mut self, derivation: &[RuleId], _: &mut Rng) -> f32 {
        let Some(columns) = self.fit(derivation) else { return 0.0 };
        let size = |vector: &[f64]| vector.iter().map(|entry| entry.abs()).sum::<f64>();
        let error = size(self.fit.residual()) / size(self.batch.target()).max(f64::MIN_POSITIVE);
        let productions = self.job.productions();
        let cost: f32 = derivation.iter().map(|&rule| productions[usize::from(rule)].cost).sum();
        let residual = if self.fit.is_exact() { 0.0 } else { self.fit.error().sqrt() };
        if self.best.as_ref().is_none_or(|best| (residual, cost) < (best.residual, best.cost)) {
            let fitted = columns.iter().zip(self.fit.coefficients());
            let terms =
                fitted.filter(|(_, share)| share.abs() > 1e-9).map(|((rules, column), share)| {
                    (share * self.batch.scale() / column.scale, rules.to_vec())
                });
            self.best = Some(Attempt { residual, cost, terms: terms.collect() });
        }
        let reward =
            100.0 * (-6.0 * error).exp() - self.job.spec().paper.cost_weight * f64::from(cost);
        (0.5 + reward / REWARD_RANGE).clamp(0.0, 1.0) as f32
    }
}
