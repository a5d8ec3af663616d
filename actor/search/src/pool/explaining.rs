//! A round that explains more of the target: draw, screen, shortlist, and refit.

use rustc_hash::FxHashSet;

use super::features::{Situation, Stage};
use super::frontier::{EntryId, Scoring, Standing};
use super::guide::{Guide, Scored};
use super::members::Member;
use super::schedule::Schedule;
use super::sharing::Advice;
use super::state::State;
use super::templates::Templates;
use crate::context::Context;

/// Of a sentence's rules, and the strength of a usual member. Scores are relative to these.
const USUAL_COST: f32 = 10.0;
const USUAL_STRENGTH: f32 = 30.0;
/// The power of `pool.discount` in a score, and the factor on a price, for each unit of cost.
const DISCOUNTING: f32 = 1.35;
const DEARNESS: f64 = 1.02;
/// However few the equations, a member that removes this share of the error stays.
const MAX_PRICE: f64 = 0.0044;
/// The powers of a stalled search's effort by which it expands more branches and lowers prices.
const IDLE_EXPANSION: f64 = 1.32;
const IDLE_LENIENCE: f64 = 0.406;
/// Templates drawn for each edit, and more for each round in which edits have brought nothing.
const TEMPLATE_SHARE: f64 = 0.05;
const IDLE_TEMPLATE_SHARE: f64 = 0.0197;
/// A place on the shortlist is only a promise. Most of a template's reward comes if it stays.
const PROMISE: f32 = 0.05;
/// Near misses that are reopened next round: of those never fitted, and again of those dropped.
const BENCH: usize = 2;
/// The share of its correction of a candidate's score that the critic is granted.
const SHORTLIST_SAY: f32 = 0.585;
/// A member's price is divided by this power of its odds, relative to these, within these bounds.
const PRICE_SAY: f64 = 0.799;
const NEUTRAL_ODDS: f64 = -1.78;
const LEAST_PRICE_FACTOR: f64 = 0.0669;
const MOST_PRICE_FACTOR: f64 = 2.61;
/// A member that is worth this many times its price stays, whatever the critic thinks.
const IN_DOUBT: f64 = 4.0;

/// A sentence with what the screen made of it.
pub struct Candidate {
    pub member: Member,
    standing: Standing,
    /// The logarithm of its odds of being needed.
    score: f32,
}

pub struct Explaining<'a> {
    pub state: &'a mut State,
    pub guide: &'a mut Guide,
    pub templates: &'a mut Templates,
    pub schedule: &'a Schedule,
    pub advice: &'a Advice,
    pub context: &'a mut Context,
    pub now: Situation,
    /// The draws that the members add up to already.
    pub in_span: Vec<Member>,
}

impl Explaining<'_> {
    /// Opens the round's branches, and returns its draws with the number of evaluations.
    pub fn draw(&mut self) -> (Vec<Member>, u64) {
        let (tuning, job) = (self.schedule.tuning, &self.context.job);
        let draws = self.schedule.effort()
            * (tuning.least_draws * job.spec().pool.simulations as f64
                + tuning.draws_per_member * self.now.members as f64);
        // Templates also find the wordings that make a rough formula short.
        let share = if job.is_approximate() { 1.0 } else { TEMPLATE_SHARE }
            + IDLE_TEMPLATE_SHARE * f64::from(self.schedule.idle.min(20));

        let mut drawn = self.draw_edits(draws);
        let count =
            (share * draws) as usize + if drawn.is_empty() { draws as usize + 1 } else { 0 };
        let evaluations = (drawn.len() + count) as u64;
        if count > 0 {
            let Self { state, templates, context, .. } = self;
            let (edges, stock) = (self.schedule.edges, state.stock());
            let made = templates.draw((count, true), edges, &stock, &mut state.terms, context);
            drawn.extend(made.into_iter().filter_map(|(term, it)| state.newcomer(term, Some(it))));
        }
        (drawn, evaluations)
    }

    /// What other searchers advise, and then about `draws` results of edits.
    fn draw_edits(&mut self, draws: f64) -> Vec<Member> {
        let Self { state, guide, context, schedule, advice, .. } = self;
        let tuning = schedule.tuning;
        state.frontier.set_max_edges(schedule.edges);
        let sources = state.sources(advice.sources(state), self.now.equations);
        let expansions = tuning.least_expansions
            + tuning.expansions_per_draw * draws * schedule.effort().powf(IDLE_EXPANSION);
        guide.open(&sources, expansions as usize, self.now, &mut state.frontier);

        let scored = guide.draw(draws as usize, &state.frontier, &mut context.rng);
        let news = advice.news(state, draws);
        let sure = scored.partition_point(|it| it.1 > tuning.sure_draw);
        let (count, mut seen) = (news.len() + sure.max(draws as usize), FxHashSet::default());
        let ids = news.into_iter().chain(scored.into_iter().map(|(id, _)| id));
        let worded = ids.filter(|&id| seen.insert(id)).filter_map(|id| {
            let term = state.frontier[id].term(&mut state.parser, &mut state.terms)?;
            Some(Member { term, entry: Some(id), template: None, age: 0 })
        });
        worded.take(count).collect()
    }

    /// Scores the draws. Returns those with distinct values outside the pool's span, best first.
    pub fn screen(&mut self, drawn: Vec<Member>) -> Vec<Candidate> {
        let (State { terms, pool, .. }, now) = (&*self.state, self.now);
        let programs = terms.programs(drawn.iter().map(|member| member.term));
        let screenings = pool.fit.shards().screen(&programs, pool.fit.error());
        let (mut values, mut candidates) = (FxHashSet::default(), Vec::new());
        for (member, screening) in drawn.into_iter().zip(screenings) {
            let scoring = Scoring::new(screening, now.equations, now.round, now.residual);
            let entry = member.entry.map(|id| &mut self.state.frontier[id]);
            if let Some(entry) = entry.filter(|it| member.template.is_none() || it.is_open()) {
                (entry.scoring, entry.scorings) = (Some(scoring), entry.scorings.saturating_add(1));
            }
            if !screening.is_some_and(|screening| values.insert(screening.value)) {
                continue;
            }
            let standing = scoring.standing;
            if standing.strength > 0.0 {
                candidates.push(Candidate {
                    score: self.score(&member, standing),
                    member,
                    standing,
                });
            } else {
                self.in_span.push(member);
            }
        }
        self.rank(&mut candidates);
        candidates
    }

    /// Evidence, cost, and the weight of the branches that lead to it.
    fn score(&self, member: &Member, standing: Standing) -> f32 {
        let discount = self.context.job.spec().pool.discount.ln() as f32 * DISCOUNTING;
        let weight = member.entry.map_or(0.0, |id| self.state.frontier.weight(id));
        (standing.strength / USUAL_STRENGTH).ln()
            + discount * (self.state.terms.get(member.term).cost - USUAL_COST)
            + self.schedule.tuning.prior * (weight * 50.0 + 0.01).ln()
    }

    /// Hears the critic and the other searchers, and sorts.
    fn rank(&mut self, candidates: &mut [Candidate]) {
        let frontier = &self.state.frontier;
        let places = candidates.iter().enumerate();
        let places = places.filter_map(|(k, it)| Some((k, (it.member.entry?, it.score))));
        let (places, mut scored): (Vec<usize>, Vec<Scored>) = places.unzip();
        let standings: Vec<Standing> = places.iter().map(|&k| candidates[k].standing).collect();
        let rng = &mut self.context.rng;
        self.guide.judge(Stage::Shortlist, &mut scored, &standings, frontier, rng);
        for (k, (_, odds)) in places.into_iter().zip(scored) {
            candidates[k].score += SHORTLIST_SAY * (odds - candidates[k].score.clamp(-12.0, 12.0));
        }
        for it in &mut *candidates {
            it.score += it.standing.strength.min(1e3) / self.schedule.tuning.evidence;
            it.score = self.advice.raise(&it.member, it.score);
            // Another sentence for a member's diagram can only stand in for smaller ones.
            if it.member.entry.is_some_and(|id| frontier[id].is_member) {
                it.score -= 1.0;
            }
        }
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
    }

    /// How many candidates a round fits exactly.
    fn shortlist(&self, candidates: &[Candidate]) -> usize {
        let tuning = self.schedule.tuning;
        let above = |score: f32| candidates.partition_point(|it| it.score > score);
        let worthy = above(tuning.least_score).max(8).min(candidates.len());
        let usual = tuning.least_shortlist + tuning.shortlist_per_member * self.now.members as f64;
        let advised = self.advice.places(candidates[..worthy].iter().map(|it| &it.member));
        worthy.min(above(tuning.sure_score).max(usual as usize) + advised)
    }

    /// Fits the best candidates and the `offers` beside the members, lets `inspect` see them all,
    /// and drops the weakest. A refit is then due.
    pub fn admit(
        &mut self,
        mut candidates: Vec<Candidate>,
        offers: Vec<Member>,
        inspect: impl FnOnce(&State),
    ) {
        let others = candidates.split_off(self.shortlist(&candidates));
        for template in candidates.iter().filter_map(|it| it.member.template.as_ref()) {
            self.context.tree.credit(template, PROMISE);
        }
        let tried = candidates.iter().chain(&others).filter(|it| it.member.template.is_none());
        let tried: Vec<EntryId> = tried.filter_map(|it| it.member.entry).collect();
        self.state.admit(candidates.into_iter().map(|it| it.member).chain(offers).collect());
        inspect(self.state);
        let dependent = self.state.pool.fit.estimate();

        let prices = self.prices();
        let dropped = self.state.pool.fit.weakest(&prices, self.state.pool.room());
        let bench = others.iter().take(BENCH).map(|it| (it.member.clone(), it.standing));
        self.state.bench = bench.collect();
        self.note_refusals(&dropped);
        self.state.remove(dependent.into_iter().chain(dropped.into_iter().map(|it| it.0)));
        for id in tried {
            self.guide.back_up(id, &self.state.frontier);
        }
    }

    /// Remembers what the dropped members were worth, and puts the last of them on the bench.
    fn note_refusals(&mut self, dropped: &[(usize, f64)]) {
        let (state, Situation { round, residual, equations, .. }) = (&mut *self.state, self.now);
        for (place, &(member, worth)) in dropped.iter().rev().enumerate() {
            let strength = (worth * equations as f64) as f32;
            let standing = Standing { strength, age: 0, ..state.standing(member, equations) };
            let member = &state.pool.members[member];
            if let Some(entry) = member.entry.map(|id| &mut state.frontier[id]) {
                entry.refusals = entry.refusals.saturating_add(1);
                entry.scoring =
                    entry.scoring.map(|old| Scoring { standing, round, residual, ..old });
            }
            state.bench.extend((place < BENCH).then(|| (member.clone(), standing)));
        }
    }

    /// The share of the error that each member must remove, to stay. By chance, a sentence removes
    /// one part in as many as there are equations.
    fn prices(&mut self) -> Vec<f64> {
        let (state, equations, tuning) = (&*self.state, self.now.equations, self.schedule.tuning);
        let significance = self.context.job.spec().pool.significance * tuning.significance
            / self.schedule.effort().powf(IDLE_LENIENCE);
        let usual = (significance / equations as f64).min(MAX_PRICE);
        let members = &state.pool.members;
        let price = |it: &Member| {
            let excess = f64::from(state.terms.get(it.term).cost - USUAL_COST).min(100.0);
            usual * DEARNESS.powf(excess) * self.advice.rebate(it)
        };
        let rebate = |id| f64::from(state.frontier.weight(id) * 50.0 + 0.1).powf(tuning.rebate);
        let mut prices: Vec<f64> =
            members.iter().map(|it| price(it) / it.entry.map_or(1.0, rebate)).collect();

        // The critic is asked only where its answer can matter.
        let is_in_doubt = |k: usize| state.pool.fit.worth(k) < IN_DOUBT * prices[k];
        let places = members.iter().enumerate().filter_map(|(k, it)| Some((k, it.entry?)));
        let (places, ids): (Vec<usize>, Vec<EntryId>) =
            places.filter(|&(k, _)| is_in_doubt(k)).unzip();
        let standings: Vec<_> = places.iter().map(|&k| state.standing(k, equations)).collect();
        let scores = standings.iter().map(|it| ((it.strength + 1.0) / USUAL_STRENGTH).ln());
        let mut scored: Vec<Scored> = ids.into_iter().zip(scores).collect();
        let rng = &mut self.context.rng;
        self.guide.judge(Stage::Keep, &mut scored, &standings, &state.frontier, rng);
        if self.guide.is_informed() {
            for (k, (_, odds)) in places.into_iter().zip(scored) {
                let factor = (PRICE_SAY * (NEUTRAL_ODDS - f64::from(odds))).exp();
                prices[k] *= factor.clamp(LEAST_PRICE_FACTOR, MOST_PRICE_FACTOR);
            }
        }
        prices
    }
}
