//! The pool strategy: each round looks for the sentences that best explain what a pool of
//! sentences leaves of the target, and once nothing is left, for those that shorten the formula.

mod exchange;
mod library;
mod members;
mod screen;

use std::collections::VecDeque;

use grl_job::{Job, Move};

use self::library::Library;
use self::members::Pool;
use self::screen::{Aim, Screen};
use crate::algebra::Batch;
use crate::rational::Combination;
use crate::searcher::{Context, Round};
use crate::tree::Selection;
use crate::{Sentence, t};

const MAX_MEMBERS: usize = 600;
const MAX_OFFERS: usize = 4096;
const OFFERS_PER_ROUND: usize = 64;

pub struct PoolSearch {
    pool: Pool,
    library: Library,
    /// A shortest derivation of each variable, and the user's sentences: always there to reuse.
    seeds: Vec<Sentence>,
    /// The last round's runners-up, which are reused too.
    bench: Vec<Sentence>,
    offers: VecDeque<Sentence>,
    max_edges: usize,
    par: f32,
    rounds: u64,
    held_out_residual: f64,
    /// The lowest held-out residual since the last restart, and the round of it.
    record: (f64, u64),
    restarts: u32,
    /// Terms and cost of the last formula reported.
    reported: (usize, f32),
}

impl PoolSearch {
    /// With no network, a variable is as likely to be reused as to be derived.
    pub fn guidance(job: &Job) -> (Selection, Vec<f32>) {
        let settings = &job.spec().pool;
        let (alpha, exploration) = (settings.alpha as f32, t!("C", settings_default()) as f32);
        let productions = &job.productions();
        let rules = |variable| {
            let own = |&kind: &&Move| matches!(*kind, Move::Rule(rule) if productions[usize::from(rule)].variable == variable);
            job.moves().iter().filter(own).count() as f32
        };
        let weights = job.moves().iter().map(|&kind| match kind {
            Move::Reuse(variable) => t!("REUSE", 1.0) as f32 * rules(variable),
            Move::Restore(variable) => t!("RESTORE", 0.2) as f32 * rules(variable),
            Move::Begin => t!("BEGIN", 2.0) as f32,
            _ => 1.0,
        });
        (Selection { alpha, exploration, tries_all: false }, weights.collect())
    }

    pub fn new(context: &mut Context) -> Self {
        let job = context.job.clone();
        let max_edges = first_max_edges(&job);
        let batch = fresh_batch(0, max_edges, context);
        Self {
            library: Library::new(&job, &batch),
            pool: Pool::new(&job, batch),
            seeds: [shortest_derivations(&job), job.start_sentences().to_vec()].concat(),
            bench: Vec::new(),
            offers: job.start_sentences().iter().cloned().collect(),
            max_edges,
            par: 0.1,
            rounds: 0,
            held_out_residual: 1.0,
            record: (f64::INFINITY, 0),
            restarts: 0,
            reported: (usize::MAX, 0.0),
        }
    }

    pub fn sentences(&self) -> impl Iterator<Item = &Sentence> {
        self.pool.members.iter().map(|member| &member.sentence)
    }

    pub fn offer(&mut self, sentences: impl Iterator<Item = Sentence>) {
        self.offers.extend(sentences);
        self.offers.drain(..self.offers.len().saturating_sub(MAX_OFFERS));
    }

    /// With no witness to learn from, only another way to the target can do better.
    pub fn refuted(&mut self, has_witness: bool, context: &mut Context) {
        self.reported = (usize::MAX, 0.0);
        if has_witness { self.resample(context) } else { self.restart(context) }
    }

    pub fn round(&mut self, context: &mut Context) -> Round {
        let mut round = Round::default();
        self.rounds += 1;
        let aim = if self.pool.fit.is_exact() { Aim::Exchange } else { Aim::Explain };
        let shortlist = self.draw(aim, context, &mut round);
        let offers = self.offers.len().min(OFFERS_PER_ROUND);
        self.pool.propose(shortlist.into_iter().chain(self.offers.drain(..offers)));
        let chosen = match aim {
            Aim::Explain => self.earners(),
            Aim::Exchange => exchange::choose(&self.pool, t!("SPARES", 16) as usize, &mut context.rng),
        };
        let others = self.pool.keep(&chosen).into_iter().map(|member| member.sentence);
        self.bench = others.take(t!("BENCH", 16) as usize).collect();
        for member in &mut self.pool.members {
            member.age += 1;
            if member.age == t!("SHARE", 3) as u32 && matches!(aim, Aim::Explain) {
                round.sentences.push(member.sentence.clone());
            }
        }
        if self.pool.fit.is_exact() {
            self.report(context, &mut round);
        }
        if self.rounds.is_multiple_of(t!("FRESH", 8) as u64) {
            self.resample(context);
            self.watch_for_a_stall(context);
        }
        round.residual = if self.pool.fit.is_exact() { 0.0 } else { self.pool.fit.error().sqrt() };
        (round.held_out_residual, round.pool_size) = (self.held_out_residual, self.pool.size().0);
        round
    }

    /// One tree search. Returns the sentences that deserve an exact look.
    fn draw(&mut self, aim: Aim, context: &mut Context, round: &mut Round) -> Vec<Sentence> {
        let settings = &context.job.spec().pool;
        let (simulations, discount) = (t!("SIMS", 1500) as usize, t!("DISC", 0.98));
        let _ = settings;
        let members = self.pool.members.iter().map(|member| &member.sentence);
        self.library.stock(members.clone().chain(&self.seeds).chain(&self.bench));
        let (batch, fit, edges) = (&self.pool.batch, &self.pool.fit, self.max_edges as u32);
        let mut screen = Screen::new(&mut self.library, batch, fit, aim, edges, discount, self.par, &mut context.rng);
        members.for_each(|sentence| screen.exclude(sentence));
        context.tree.fade(t!("FADE", 0.5) as f32);
        context.search(simulations, &mut screen);
        round.evaluations = simulations as u64;
        if context.is_learning() {
            let examples = context.tree.reward_examples(t!("LEAST", 2.0) as f32, &mut context.rng);
            round.examples.extend(examples.into_iter().filter_map(|x| context.prior.lesson(x)));
        }
        let shortlist = screen.shortlist(match aim {
            Aim::Explain => t!("SHORT", 24),
            Aim::Exchange => t!("XSHORT", 128),
        } as usize);
        self.par = shortlist.get(shortlist.len() / 2).map_or(0.1 * self.par, |x| x.score).max(1e-9);
        shortlist.into_iter().map(|candidate| candidate.sentence).collect()
    }

    /// The members and candidates that lower the error by more than chance would.
    fn earners(&self) -> Vec<usize> {
        let equations = self.pool.batch.equations();
        let price = t!("PRICE", 8.0) / equations as f64;
        let members = self.pool.members.iter();
        let prices: Vec<f64> = members.map(|m| price * t!("DISC2", 0.98).powf(f64::from(10.0 - m.cost))).collect();
        self.pool.fit.choose(&prices, MAX_MEMBERS.min(equations / 3))
    }

    fn report(&mut self, context: &mut Context, round: &mut Round) {
        let size = self.pool.size();
        if size >= self.reported {
            return;
        }
        let combination = self.pool.combination(Combination::EXACT);
        if context.samples.confirm(&combination, &mut context.rng) {
            (self.reported, round.exact) = (size, combination.formula(&context.job));
            self.held_out_residual = 0.0;
            context.note_fit(0.0, || combination);
        } else {
            self.resample(context);
        }
    }

    /// Fresh graphs undo what the pool has learnt of the old ones, and measure it fairly.
    fn resample(&mut self, context: &mut Context) {
        let before = self.pool.combination(Combination::ROUGH);
        let batch = fresh_batch(self.pool.members.len(), self.max_edges, context);
        self.library.reset(&batch);
        self.held_out_residual = self.pool.move_to(batch);
        context.note_fit(self.held_out_residual, || before);
    }

    /// A stalled search first allows a data target more edges, and then starts again.
    fn watch_for_a_stall(&mut self, context: &mut Context) {
        if self.held_out_residual < 0.9 * self.record.0 || self.pool.fit.is_exact() {
            self.record = (self.held_out_residual.max(1e-6), self.rounds);
        }
        let patience = 3_f64.powi(self.max_edges as i32) * t!("PATIENCE", 0.3) * f64::from(self.restarts + 1);
        if (self.rounds - self.record.1) as f64 <= patience.max(8.0) {
            return;
        }
        if context.job.target().is_none() && self.max_edges < context.job.spec().pool.max_edges {
            (self.max_edges, self.record.1) = (self.max_edges + 1, self.rounds);
        } else {
            self.restart(context);
        }
    }

    fn restart(&mut self, context: &mut Context) {
        let (rounds, restarts) = (self.rounds, self.restarts + 1);
        *self = Self { rounds, restarts, reported: self.reported, ..Self::new(context) };
        context.tree.clear();
    }
}

fn settings_default() -> f64 { 0.5 }

/// A path or a cycle has as many edges as its length. For data that is unknown, and raised later.
fn first_max_edges(job: &Job) -> usize {
    job.target().map_or(job.spec().pool.max_edges.min(3), |target| target.length())
}

/// Enough equations that a pool of this size cannot fit them by chance.
fn fresh_batch(members: usize, max_edges: usize, context: &mut Context) -> Batch {
    let entries = (t!("PER", 12) as usize * members).max(t!("ENTRIES", 1200) as usize);
    Batch::new(context.samples.draw(entries, &mut context.rng), max_edges)
}

fn shortest_derivations(job: &Job) -> Vec<Sentence> {
    let variables = job.automaton().grammar().variables().len();
    let mut shortest: Vec<Option<Sentence>> = vec![None; variables];
    for _ in 0..variables {
        for (rule, production) in (0..).zip(job.productions()) {
            let operands = production.operands.iter().map(|&v| shortest[usize::from(v)].as_deref());
            let Some(operands) = operands.collect::<Option<Vec<_>>>() else { continue };
            let derivation = [vec![rule], operands.concat()].concat();
            let best = &mut shortest[usize::from(production.variable)];
            let most = best.as_ref().map_or(Job::MAX_SENTENCE_RULES, |best| best.len() - 1);
            if derivation.len() <= most {
                *best = Some(derivation);
            }
        }
    }
    shortest.into_iter().flatten().collect()
}
