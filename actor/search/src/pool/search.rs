//! The pool strategy from one round to the next.

use grl_gramformer::Gramformer;
use grl_job::Job;
use rand::Rng as _;
use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::exchange;
use super::explaining::Explaining;
use super::features::Situation;
use super::guide::Guide;
use super::members::Member;
use super::rough::ShortFits;
use super::schedule::Schedule;
use super::sharing::{self, Advice};
use super::state::State;
use super::templates::Templates;
use super::tuning::Tuning;
use crate::Sentence;
use crate::algebra::Batch;
use crate::context::Context;
use crate::crew::{Digest, Mark, Tally};
use crate::rational::SentenceSum;
use crate::round::Round;

const MAX_OFFERS: usize = 8192;
/// A member that stays this many rounds has proved its use.
const TRIAL: u32 = 3;
/// The reward that the templates of such members share in a round.
const PRIZE: f32 = 20.0;
/// Rounds between two measurements on graphs that the fit has not seen.
const ROUNDS_PER_CHECK: u32 = 24;
/// While exchanging: draws for each member, and candidates that are fitted exactly.
const DRAWS_PER_MEMBER: usize = 8;
const EXCHANGE_SHORTLIST: usize = 128;
/// A sentence outside the span cannot help an exchange at once, but widens the span.
const OUTSIDE_MERIT: f32 = 0.3;
/// Rounds of exchanges without a gain, for each term, before another start is the better hope.
const ROUNDS_PER_TERM: u32 = 4;
/// People read a formula for data that has at most this many terms, so it is shortened first.
const READABLE_TERMS: usize = 12;
const POLISH_ROUNDS: u32 = 6;
/// Sentences in the pool's span that a round tries in rough formulae.
const ROUGH_SHORTLIST: usize = 48;
const NOTHING_REPORTED: (usize, f32) = (usize::MAX, 0.0);

pub struct PoolSearch {
    state: State,
    schedule: Schedule,
    guide: Guide,
    templates: Templates,
    offers: Vec<Sentence>,
    advice: Advice,
    short_fits: ShortFits,
    /// Rounds of exchanges that are due before a short formula for data is reported.
    polish: u32,
    rounds: u32,
    /// Graphs that no fit uses, unless the user's are all that there is.
    unseen: Option<Batch>,
    held_out_residual: f64,
    /// The fewest terms of an exact fit since the last start, and the round that reached them.
    shortest: Option<(usize, u32)>,
    /// Terms and cost of the last formula reported.
    reported: (usize, f32),
}

impl PoolSearch {
    pub fn new(context: &mut Context) -> Self {
        let schedule = Schedule::new(&context.job, context.samples.likely_edges());
        let unseen =
            context.samples.are_endless().then(|| context.samples.handful(&mut context.rng));
        Self {
            state: State::new(context.rng.random(), &schedule, context),
            schedule,
            guide: Guide::new(&context.job),
            templates: Templates::new(&context.job),
            offers: context.job.start_sentences().to_vec(),
            advice: Advice::default(),
            short_fits: ShortFits::default(),
            polish: if context.job.oracle().is_some() { 0 } else { POLISH_ROUNDS },
            rounds: 0,
            held_out_residual: if unseen.is_some() { 1.0 } else { f64::NAN },
            unseen,
            shortest: None,
            reported: NOTHING_REPORTED,
        }
    }

    pub fn set_model(&mut self, model: &Gramformer) {
        self.guide.set_model(model);
        self.schedule.tuning = Tuning::of(self.guide.is_informed());
    }

    pub fn sentences(&self) -> Vec<Sentence> {
        self.state.pool.terms().map(|term| self.state.terms.sentence(term)).collect()
    }

    pub fn offer(&mut self, sentences: impl Iterator<Item = Sentence>) {
        self.offers.extend(sentences);
        self.offers.drain(..self.offers.len().saturating_sub(MAX_OFFERS));
    }

    pub fn digest(&self) -> Digest {
        let pool = &self.state.pool;
        let (residual, dealt) =
            (pool.fit.residual() as f32, pool.dealt.min(u16::MAX.into()) as u16);
        let mark = self.schedule.mark(Mark { residual, deal: pool.deal, dealt, ..Mark::default() });
        Digest { mark, votes: sharing::votes(&self.state) }
    }

    /// Takes the place of the searcher behind a digest, on its graphs or on as many others.
    pub fn go_on(&mut self, Digest { mark, votes }: Digest, is_heir: bool, context: &mut Context) {
        self.schedule.go_on(&mark);
        let deal = if is_heir && mark.dealt > 0 { mark.deal } else { context.rng.random() };
        self.state = State::new(deal, &self.schedule, context);
        self.forget_numbers();
        let sentences = votes.into_iter().map(|vote| vote.sentence);
        self.offer(sentences.filter(|sentence| context.job.check_sentence(sentence).is_ok()));
        let members = self.take_offers();
        let State { pool, terms, .. } = &mut self.state;
        pool.grow_to(mark.dealt.into(), members.len(), &context.samples, terms);
        pool.grow(self.schedule.equations(members.len()), &context.samples, terms);
        self.state.admit(members);
        self.state.refit();
    }

    pub fn hear(&mut self, tally: &Tally, job: &Job) {
        // Once one searcher has a formula, the others do better to look for another.
        if tally.residual() == 0.0 {
            return self.advice = Advice::default();
        }
        self.schedule.allow(tally.mark.edges.into());
        self.advice = Advice::new(tally, &mut self.state, job);
    }

    /// The pool's fit, unless it is empty or exact, after its residual on unseen graphs if there
    /// are any.
    pub fn present_fit(&self, context: &Context) -> Option<(f64, SentenceSum)> {
        let State { pool, terms, .. } = &self.state;
        let fit = pool.combination(SentenceSum::ROUGH, terms);
        let held_out = self.unseen.as_ref().map(|it| it.residual(&fit.evaluator(&context.job)(it)));
        let residual = held_out.unwrap_or(pool.fit.residual());
        (!fit.is_empty() && !pool.fit.is_exact() && residual.is_finite()).then_some((residual, fit))
    }

    /// With no witness to learn from, only another way to the target can do better.
    pub fn refuted(&mut self, has_witness: bool, context: &mut Context) {
        (self.reported, self.shortest) = (NOTHING_REPORTED, None);
        context.forget_exact_fit();
        if has_witness { self.hear_witnesses(context) } else { self.restart(context) }
    }

    pub fn round(&mut self, context: &mut Context) -> Round {
        let mut round = Round::default();
        self.rounds += 1;
        if self.state.tidy(context) {
            self.forget_numbers();
        }
        if self.state.pool.fit.is_exact() {
            self.exchange(context, &mut round);
        } else {
            self.explain(context, &mut round);
        }
        if self.state.pool.fit.is_exact() {
            self.report(context, &mut round);
        } else if self.rounds.is_multiple_of(ROUNDS_PER_CHECK) {
            self.check(context);
        }
        let State { pool, frontier, .. } = &self.state;
        round.lessons = self.guide.lesson_queue.lessons(
            (!pool.fit.is_exact()).then_some(self.rounds),
            pool.members.iter().filter_map(|it| it.entry),
            frontier,
            &mut context.rng,
        );
        (round.residual, round.pool_size) = (pool.fit.residual(), pool.used().count());
        round.glimpses = std::mem::take(&mut self.guide.glimpses);
        round.held_out_residual = self.held_out_residual;
        if self.is_spent() {
            self.check(context);
            self.restart(context);
        }
        round
    }

    fn explain(&mut self, context: &mut Context, round: &mut Round) {
        let mut offers = self.take_offers();
        let Self { state, guide, templates, schedule, advice, short_fits, .. } = self;
        if offers.len() > state.pool.members.len() {
            state.pool.grow(schedule.equations(offers.len()), &context.samples, &state.terms);
            state.refit();
        }
        let now = Situation {
            round: self.rounds,
            residual: state.pool.fit.residual() as f32,
            members: state.pool.members.len(),
            equations: state.pool.chances(),
            is_directed: context.job.spec().directed,
            is_symmetric: context.samples.is_symmetric(),
            is_data: context.job.oracle().is_none(),
        };
        let mut explaining =
            Explaining { state, guide, templates, schedule, advice, context, now, in_span: vec![] };
        let drawn;
        (drawn, round.evaluations) = explaining.draw();
        let candidates = explaining.screen(drawn);
        let job = explaining.context.job.clone();
        if job.is_approximate() {
            let (state, others) = (&mut *explaining.state, &mut explaining.in_span);
            others.shuffle(&mut explaining.context.rng);
            others.truncate(ROUGH_SHORTLIST);
            others.extend(short_fits.terms().filter_map(|term| state.newcomer(term, None)));
            let mut held: FxHashSet<_> = state.pool.terms().collect();
            offers.extend(others.drain(..).filter(|member| held.insert(member.term)));
        }
        explaining.admit(candidates, offers, |state| {
            if job.is_approximate() {
                let fits = short_fits.update(&state.pool, &state.terms);
                round.rough = fits
                    .iter()
                    .filter(|fit| !fit.is_empty())
                    .filter_map(|fit| fit.formula(&job))
                    .collect();
            }
        });
        // Each new shard has the factor made again, so graphs come in steps.
        let wanted = schedule.equations(state.pool.members.len());
        state.pool.grow(wanted, &context.samples, &state.terms);
        state.refit();
        self.reward_survivors(context, round);
    }

    /// The offered sentences that are new to the pool.
    fn take_offers(&mut self) -> Vec<Member> {
        let mut held: FxHashSet<_> = self.state.pool.terms().collect();
        let members = self.offers.drain(..).filter_map(|sentence| {
            let term = self.state.terms.read(&mut &sentence[..]);
            held.insert(term).then(|| self.state.newcomer(term, None))?
        });
        members.collect()
    }

    /// Shares the members that have just proved their use, and pays the templates behind them.
    fn reward_survivors(&mut self, context: &mut Context, round: &mut Round) {
        let mut templates = Vec::new();
        for member in &mut self.state.pool.members {
            member.age += 1;

            if member.age == TRIAL {
                round.sentences.push(self.state.terms.sentence(member.term));
                templates.extend(member.template.take());
            }
        }
        for template in &templates {
            context.tree.credit(template, PRIZE / templates.len() as f32);
        }
        if context.job.learns() {
            round.examples = self.templates.examples(context);
        }
    }

    /// Draws sentences that lie in the pool's span, and lets them take members' places.
    fn exchange(&mut self, context: &mut Context, round: &mut Round) {
        let offers = self.take_offers();
        let (state, settings) = (&mut self.state, &context.job.spec().pool);
        let (rank, discount) = (state.pool.members.len(), settings.discount as f32);
        let count = settings.simulations.max(DRAWS_PER_MEMBER * rank);
        round.evaluations = count as u64;
        let (edges, stock) = (self.schedule.edges, state.stock());
        let drawn = self.templates.draw((count, false), edges, &stock, &mut state.terms, context);
        let mut drawn: Vec<Member> =
            drawn.into_iter().filter_map(|(term, _)| state.newcomer(term, None)).collect();
        drawn.sort_by(|a, b| state.terms.get(a.term).cost.total_cmp(&state.terms.get(b.term).cost));
        let programs = state.terms.programs(drawn.iter().map(|member| member.term));
        let screenings = state.pool.fit.shards().screen(&programs, 1.0);
        let mut values = FxHashSet::default();
        let scored = drawn.into_iter().zip(screenings).filter_map(|(member, screening)| {
            let screening = screening.filter(|screening| values.insert(screening.value))?;
            let merit = context.rng.random::<f32>()
                * if screening.is_in_span() { 1.0 } else { OUTSIDE_MERIT };
            Some((merit * discount.powf(state.terms.get(member.term).cost), member))
        });
        let mut scored: Vec<(f32, Member)> = scored.collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = scored.into_iter().take(EXCHANGE_SHORTLIST).map(|(_, member)| member);
        state.admit(best.chain(offers.into_iter().take(EXCHANGE_SHORTLIST)).collect());

        let chosen = exchange::choose(&state.pool, rank, &state.terms, &mut context.rng);
        let gone: Vec<usize> =
            (0..state.pool.members.len()).filter(|k| !chosen.contains(k)).collect();
        let bench =
            gone.iter().take(16).map(|&k| (state.pool.members[k].clone(), Default::default()));
        state.bench = bench.collect();
        state.remove(gone);
        state.refit();
    }

    fn report(&mut self, context: &mut Context, round: &mut Round) {
        let State { pool, terms, .. } = &self.state;
        let size = pool.size(terms);
        if size >= self.reported {
            return;
        }
        if self.polish > 0 && (2..=READABLE_TERMS).contains(&size.0) {
            return self.polish -= 1;
        }
        let combination = pool.combination(SentenceSum::EXACT, terms);
        if context.samples.confirm(&combination, &mut context.rng) {
            (self.reported, round.exact) = (size, combination.formula(&context.job));
            self.held_out_residual *= 0.0;
            context.note_fit(0.0, combination);
        } else {
            self.hear_witnesses(context);
        }
    }

    /// Adds the graphs that formulae were wrong on, and some more.
    fn hear_witnesses(&mut self, context: &mut Context) {
        if !self.state.frontier.has_support(context.samples.support()) {
            let sentences = self.sentences();
            self.restart(context);
            return self.offers.extend(sentences);
        }
        let State { pool, terms, .. } = &mut self.state;
        let more = context.samples.shard(pool.deal, pool.dealt);
        pool.dealt += usize::from(more.is_some());
        pool.add_graphs(context.samples.witnesses().into_iter().chain(more).collect(), terms);
        self.state.refit();
        // The fit is still exact, so its coefficients are no simple fractions.
        if self.state.pool.fit.is_exact() && self.reported == NOTHING_REPORTED {
            self.restart(context);
        }
    }

    fn check(&mut self, context: &mut Context) {
        if let Some((residual, fit)) = self.present_fit(context) {
            self.held_out_residual = if self.unseen.is_some() { residual } else { f64::NAN };
            context.note_fit(residual, fit);
        }
    }

    /// Whether this start has given all that it will.
    fn is_spent(&mut self) -> bool {
        let pool = &self.state.pool;
        if !pool.fit.is_exact() {
            return self.schedule.is_hopeless(pool.fit.residual());
        }
        let terms = pool.used().count();
        let record = self.shortest.filter(|&(fewest, _)| fewest <= terms);
        let (fewest, since) = *self.shortest.insert(record.unwrap_or((terms, self.rounds)));
        self.rounds - since > ROUNDS_PER_TERM * fewest as u32
    }

    /// Drops all that refers to the state's terms and entries, once those have other numbers.
    fn forget_numbers(&mut self) {
        self.guide.restart();
        (self.advice, self.short_fits) = Default::default();
    }

    /// Empties the pool, for another way to the target.
    fn restart(&mut self, context: &mut Context) {
        if self.schedule.failures > 1 {
            context.samples.widen();
        }
        self.schedule.restart();
        self.state = State::new(context.rng.random(), &self.schedule, context);
        self.forget_numbers();
        self.offers = context.job.start_sentences().to_vec();
        self.shortest = None;
        context.tree.clear();
    }
}
