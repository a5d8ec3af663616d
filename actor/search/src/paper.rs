//! The paper's strategy: derive all the sentences at once, fit them, and reward the set.

use grl_grammar::RuleId;
use grl_job::{Job, Policy, Production};
use rustc_hash::FxHashMap;

use crate::algebra::{Batch, Circuit, LANES, Program, dot};
use crate::context::Context;
use crate::rational::SentenceSum;
use crate::round::Round;
use crate::tree::{Reward, Selection};
use crate::{Rng, Sentence};

/// The paper's rewards run from -100 to 100, and the tree's from 0 to 1.
const REWARD_RANGE: f64 = 200.0;
const SIMULATIONS_PER_ROUND: usize = 1000;
const REMEMBERED_SENTENCES: usize = 1024;
/// A sentence depends on others if less than this share of its squared length is new.
const INDEPENDENT: f64 = 1e-11;
/// The residual of an exact fit, generously.
const EXACT: f64 = 1e-10;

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
    target_size: f64,
    /// Rollouts repeat short sentences, and those that earlier moves have fixed.
    columns: FxHashMap<Sentence, Vec<f64>>,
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
        if context.job.learns() {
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
        let terms =
            best.terms.iter().map(|(coefficient, sentence)| (*coefficient, sentence.clone()));
        let is_exact = best.residual == 0.0;
        let tolerance = if is_exact { SentenceSum::EXACT } else { SentenceSum::ROUGH };
        let combination = SentenceSum::new(terms, tolerance);
        let other = context.samples.handful(&mut context.rng);
        let residual = other.residual(&combination.evaluator(&context.job)(&other));
        self.held_out_residual = if context.samples.are_endless() { residual } else { f64::NAN };
        context.note_fit(residual, combination.clone());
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
        let batch = context.samples.handful(&mut context.rng);
        let (job, columns) = (context.job.clone(), FxHashMap::default());
        let target_size = absolute_sum(batch.target()).max(f64::MIN_POSITIVE);
        Self { job, batch, target_size, columns, best: None }
    }

    /// The sentences of a derivation, whose columns are then at hand. `None` if one is repeated.
    fn evaluate<'a>(&mut self, mut rules: &'a [RuleId]) -> Option<Vec<&'a [RuleId]>> {
        if self.columns.len() >= REMEMBERED_SENTENCES {
            self.columns.clear();
        }
        let productions = self.job.productions();
        let mut sentences = Vec::new();
        while !rules.is_empty() {
            let sentence;
            (sentence, rules) = rules.split_at(first_length(productions, rules));
            if sentences.contains(&sentence) {
                return None;
            }
            if !self.columns.contains_key(sentence) {
                let mut circuit = Circuit::new(self.job.spec().directed);
                let mut column = vec![0.0; self.batch.rows()];
                let node = circuit.sentence(productions, &mut &*sentence);
                Program::new(&circuit, &[node]).columns(&self.batch, &mut column);
                self.columns.insert(sentence.to_vec(), column);
            }
            self.columns[sentence].iter().any(|&entry| entry != 0.0).then_some(())?;
            sentences.push(sentence);
        }
        Some(sentences)
    }
}

/// Least squares by Gram and Schmidt's method: the coefficients, and what is left of the target.
/// `None` if the columns are linearly dependent.
///
/// For a few columns the pool's `Factor` is no quicker, and a Gram matrix loses half the digits.
fn fit(columns: &[&[f64]], target: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
    // Each vector of the basis, its squared length, and how much of each earlier one it lost.
    let mut basis: Vec<(Vec<f64>, f64, Vec<f64>)> = Vec::new();
    let reject = |basis: &[(Vec<f64>, f64, Vec<f64>)], vector: &[f64]| {
        let mut rest = vector.to_vec();
        let shares = basis.iter().map(|(unit, length, _)| {
            let share = dot(unit, &rest) / length;
            rest.iter_mut().zip(unit).for_each(|(rest, entry)| *rest -= share * entry);
            share
        });
        (shares.collect::<Vec<f64>>(), rest)
    };
    for column in columns {
        let (shares, rest) = reject(&basis, column);
        let length = dot(&rest, &rest);
        (length > INDEPENDENT * dot(column, column)).then_some(())?;
        basis.push((rest, length, shares));
    }
    let (mut coefficients, residual) = reject(&basis, target);
    for (k, (_, _, shares)) in basis.iter().enumerate().rev() {
        let own = coefficients[k];
        coefficients.iter_mut().zip(shares).for_each(|(earlier, share)| *earlier -= own * share);
    }
    Some((coefficients, residual))
}

/// Running sums in every lane, which the compiler can keep in vectors.
fn absolute_sum(vector: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for entries in vector.chunks(LANES) {
        sums.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += entry.abs());
    }
    sums.iter().sum()
}

/// How many of the rules derive the first sentence.
fn first_length(productions: &[Production], rules: &[RuleId]) -> usize {
    let mut variables = 1;
    let last = rules.iter().position(|&rule| {
        variables = variables - 1 + productions[usize::from(rule)].operands.len();
        variables == 0
    });
    last.expect("the derivation is complete") + 1
}

impl Reward for Judge {
    /// 100·exp(-6·mean absolute error) less the rule costs, and -100 for a dependent set. The error
    /// is a share of the mean of the target, so that it means the same for every target.
    fn reward(&mut self, derivation: &[RuleId], _: &mut Rng) -> f32 {
        let Some(sentences) = self.evaluate(derivation) else { return 0.0 };
        let columns: Vec<&[f64]> = sentences.iter().map(|&it| &self.columns[it][..]).collect();
        let target = self.batch.target();
        let Some((coefficients, misses)) = fit(&columns, target) else { return 0.0 };
        let error = absolute_sum(&misses) / self.target_size;
        let productions = self.job.productions();
        let cost: f32 = derivation.iter().map(|&rule| productions[usize::from(rule)].cost).sum();
        let residual = (dot(&misses, &misses) / dot(target, target).max(f64::MIN_POSITIVE)).sqrt();
        let residual = if residual < EXACT { 0.0 } else { residual };
        if self.best.as_ref().is_none_or(|best| (residual, cost) < (best.residual, best.cost)) {
            let fitted = coefficients.into_iter().zip(sentences).zip(columns);
            let used = fitted.filter(|((x, _), column)| {
                x.abs() * absolute_sum(column) > 1e-9 * self.target_size
            });
            let terms = used.map(|((coefficient, rules), _)| (coefficient, rules.to_vec()));
            self.best = Some(Attempt { residual, cost, terms: terms.collect() });
        }
        let reward =
            100.0 * (-6.0 * error).exp() - self.job.spec().paper.cost_weight * f64::from(cost);
        (0.5 + reward / REWARD_RANGE).clamp(0.0, 1.0) as f32
    }
}
