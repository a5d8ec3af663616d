//! The pool strategy: each round looks for the sentences that best explain what a pool of
//! sentences leaves of the target, and once nothing is left, for those that shorten the formula.

mod exchange;
mod library;
mod members;
mod schedule;
mod screen;
mod terms;

use std::collections::VecDeque;

use grl_job::{Job, Move};

use self::library::Library;
use self::members::Pool;
use self::schedule::Schedule;
use self::screen::{Candidate, Screen, Standard};
use crate::Sentence;
use crate::rational::Combination;
use crate::searcher::{Context, Round};
use crate::tree::Selection;

const MAX_OFFERS: usize = 4096;
const OFFERS_PER_ROUND: usize = 64;
/// Fitting costs more as the pool grows, and this keeps drawing in step with it.
const SIMULATIONS_PER_MEMBER: usize = 8;
/// Candidates that get an exact look in a round.
const SHORTLIST: usize = 24;
const SHORTLIST_WHEN_EXACT: usize = 128;
/// Candidates and members that were turned down, and are reused for one more round.
const BENCH: usize = 16;
const ROUNDS_PER_BATCH: u64 = 12;
/// The share of the tree's counts that lasts from one round to the next.
const MEMORY: f32 = 0.96;
/// A member that stays this many rounds has proved its use.
const TRIAL: u32 = 3;
/// The reward that the templates of such members share in a round.
const PRIZE: f32 = 20.0;
/// A state with less reward than this is too noisy to learn from.
const LEAST_LESSON: f32 = 4.0;
/// Simulations pay for lessons, so that training takes a steady, small share of the time. Those
/// spent on exchanges teach nothing, and pay for more lessons in the rounds after.
const SIMULATIONS_PER_LESSON: u64 = 800;
const MAX_LESSONS: u64 = 12;
/// Rounds of exchanges without a gain, for each term, before another start is the better hope.
const ROUNDS_PER_TERM: u64 = 4;
const FIRST_PAR: f32 = 0.1;
const NOTHING_REPORTED: (usize, f32) = (usize::MAX, 0.0);

pub struct PoolSearch {
    pool: Pool,
    library: Library,
    schedule: Schedule,
    /// A shortest derivation of each variable, and the user's sentences: always there to reuse.
    seeds: Vec<Sentence>,
    bench: Vec<Sentence>,
    offers: VecDeque<Sentence>,
    par: f32,
    rounds: u64,
    /// Simulations that have not yet paid for a lesson.
    unspent: u64,
    held_out_residual: f64,
    /// The fewest terms of an exact fit since the last start, and the round that reached them.
    shortest: Option<(usize, u64)>,
    /// Terms and cost of the last formula reported.
    reported: (usize, f32),
}

impl PoolSearch {
    /// The selection rule, and the weight of each rule where no network says better.
    pub fn guidance(job: &Job) -> (Selection, Vec<f32>) {
        let settings = &job.spec().pool;
        let (alpha, exploration) = (settings.alpha as f32, settings.exploration as f32);
        let rules = job.automaton().grammar().rules();
        let own_rules = |variable| {
            let moves = job.moves().iter().zip(rules);
            moves
                .filter(|(kind, rule)| matches!(kind, Move::Rule(_)) && rule.variable == variable)
                .count()
        };
        let weights = job.moves().iter().zip(rules).map(|(&kind, rule)| match kind {
            // A variable is as likely to be reused as to be derived.
            Move::Reuse(variable) => own_rules(variable) as f32,
            Move::Restore(variable) => 0.2 * own_rules(variable) as f32,
            Move::Begin => 2.0,
            // A rule dearer than a product is drawn less often, but is never out of reach.
            _ => 0.85_f32.powf(rule.cost - 3.0).clamp(0.01, 1.0),
        });
        (Selection { alpha, exploration, tries_all: false }, weights.collect())
    }

    pub fn new(context: &mut Context) -> Self {
        let job = &context.job;
        let schedule = Schedule::new(job);
        let batch = context.samples.batch(schedule.entries(0), &mut context.rng);
        Self {
            library: Library::new(job, &batch),
            pool: Pool::new(job, batch),
            schedule,
            seeds: [shortest_derivations(job), job.start_sentences().to_vec()].concat(),
            bench: Vec::new(),
            offers: job.start_sentences().iter().cloned().collect(),
            par: FIRST_PAR,
            rounds: 0,
            unspent: 0,
            held_out_residual: 1.0,
            shortest: None,
            reported: NOTHING_REPORTED,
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
        (self.reported, self.shortest) = (NOTHING_REPORTED, None);
        context.forget_exact_fit();
        if has_witness { self.resample(context) } else { self.restart(context) }
    }

    pub fn round(&mut self, context: &mut Context) -> Round {
        let mut round = Round::default();
        self.rounds += 1;
        let was_exact = self.pool.fit.is_exact();
        let found = self.draw(context, &mut round).into_iter();
        let offered = self.offers.drain(..self.offers.len().min(OFFERS_PER_ROUND));
        let found = found.map(|candidate| (candidate.sentence, Some(candidate.template)));
        self.pool.propose(found.chain(offered.map(|sentence| (sentence, None))));
        let chosen = if was_exact {
            exchange::choose(&self.pool, &mut context.rng)
        } else {
            self.pool.earners()
        };
        let others = self.pool.keep(&chosen).into_iter();
        self.bench = others.take(BENCH).map(|member| member.sentence).collect();
        if !was_exact {
            self.reward_survivors(context, &mut round);
        }
        if self.pool.fit.is_exact() {
            self.report(context, &mut round);
        }
        round.residual = if self.pool.fit.is_exact() { 0.0 } else { self.pool.fit.error().sqrt() };
        (round.held_out_residual, round.pool_size) = (self.held_out_residual, self.pool.size().0);
        if self.is_spent(context) {
            self.restart(context);
        }
        round
    }

    /// One tree search. Returns the sentences that deserve an exact look.
    fn draw(&mut self, context: &mut Context, round: &mut Round) -> Vec<Candidate> {
        let (settings, members) = (&context.job.spec().pool, &self.pool.members);
        let simulations = settings.simulations.max(SIMULATIONS_PER_MEMBER * members.len());
        round.evaluations = simulations as u64;
        self.unspent += round.evaluations;
        let (max_edges, discount) = (self.schedule.edges as u32, settings.discount as f32);
        let standard = Standard { max_edges, discount, par: self.par };
        let members = members.iter().map(|member| &member.sentence);
        self.library.stock(self.seeds.iter().chain(members).chain(&self.bench), &self.pool.batch);
        let mut screen = Screen::new(&mut self.library, &self.pool, standard, &mut context.rng);
        // What the tree and the network know is how to explain a residual.
        let shortlist = if self.pool.fit.is_exact() {
            context.wander(simulations, &mut screen);
            screen.shortlist(SHORTLIST_WHEN_EXACT)
        } else {
            context.tree.fade(MEMORY);
            context.search(simulations, &mut screen);
            screen.shortlist(SHORTLIST)
        };
        self.par =
            shortlist.get(shortlist.len() / 2).map_or(0.1 * self.par, |x| x.score).max(1e-30);
        shortlist
    }

    /// Shares the members that have just proved their use, and pays the templates behind them.
    fn reward_survivors(&mut self, context: &mut Context, round: &mut Round) {
        let mut templates = Vec::new();
        for member in &mut self.pool.members {
            member.age += 1;
            if let Some(template) = member.template.take_if(|_| member.age == TRIAL) {
                round.sentences.push(member.sentence.clone());
                templates.push(template);
            }
        }
        for template in &templates {
            context.tree.credit(template, PRIZE / templates.len() as f32);
        }
        if context.is_learning() {
            for _ in 0..MAX_LESSONS.min(self.unspent / SIMULATIONS_PER_LESSON) {
                let lesson = context.tree.reward_examples(LEAST_LESSON, &mut context.rng);
                self.unspent -= if lesson.is_empty() { 0 } else { SIMULATIONS_PER_LESSON };
                round.examples.extend(lesson);
            }
        }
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
            context.note_fit(0.0, combination);
        } else {
            self.resample(context);
        }
    }

    /// Whether this start has given all that it will.
    fn is_spent(&mut self, context: &mut Context) -> bool {
        if self.pool.fit.is_exact() {
            let terms = self.pool.size().0;
            let record = self.shortest.filter(|&(fewest, _)| fewest <= terms);
            let (fewest, since) = *self.shortest.insert(record.unwrap_or((terms, self.rounds)));
            return self.rounds - since > ROUNDS_PER_TERM * fewest as u64;
        }
        self.rounds.is_multiple_of(ROUNDS_PER_BATCH) && {
            self.resample(context);
            self.schedule.is_hopeless(self.held_out_residual)
        }
    }

    /// Fresh graphs undo what the pool has learnt of the old ones, and measure it fairly.
    fn resample(&mut self, context: &mut Context) {
        let before = self.pool.combination(Combination::ROUGH);
        let entries = self.schedule.entries(self.pool.members.len());
        let batch = context.samples.batch(entries, &mut context.rng);
        self.library.terms.reset(&batch);
        self.held_out_residual = self.pool.move_to(batch);
        context.note_fit(self.held_out_residual, before);
    }

    /// Empties the pool, for another way to the target.
    fn restart(&mut self, context: &mut Context) {
        self.pool.keep(&[]);
        self.schedule.restart();
        self.bench.clear();
        self.offers = context.job.start_sentences().iter().cloned().collect();
        (self.par, self.shortest) = (FIRST_PAR, None);
        self.resample(context);
        context.tree.clear();
    }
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
