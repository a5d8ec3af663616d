//! What a pool tells other searchers, and how it takes in what they tell.

use grl_job::Job;
use rustc_hash::FxHashMap;

use super::frontier::{EntryId, Standing};
use super::members::Member;
use super::state::State;
use crate::crew::{Tally, Vote, say};

/// Advised diagrams that a round scores for each draw of its own, and that it reopens.
const NEWS_PER_DRAW: f64 = 2.43;
const SOURCES: f64 = 6.87;
/// Support adds this factor times this power of it to a candidate's odds.
const ODDS: f32 = 0.187;
const ODDS_POWER: f32 = 1.43;
/// The shortlist grows by so many places for each candidate with more than this support.
const PLACES: f64 = 0.44;
const GOOD_SUPPORT: f32 = 1.27;
/// What a unit of support takes from the logarithm of a member's price.
const REBATE: f64 = 0.453;

/// The support that other searchers give to diagrams, the greatest first.
#[derive(Default)]
pub struct Advice {
    ranked: Vec<EntryId>,
    supports: FxHashMap<EntryId, f32>,
}

pub fn votes(state: &State) -> Vec<Vote> {
    let equations = state.pool.chances();
    let vote = |(k, member): (usize, &Member)| Vote {
        key: member.entry.map_or(member.term.into(), |id| state.frontier[id].key),
        support: Vote::support(state.standing(k, equations).strength),
        sentence: state.terms.sentence(member.term),
    };
    state.pool.members.iter().enumerate().map(vote).collect()
}

impl Advice {
    pub fn new(tally: &Tally, state: &mut State, job: &Job) -> Self {
        let mut advice = Self::default();
        for Vote { key, support, sentence } in &tally.votes {
            let known = state.frontier.find(*key).filter(|&id| state.frontier[id].is_worded());
            let id = known.or_else(|| {
                job.check_sentence(sentence).ok()?;
                let term = state.terms.read(&mut &sentence[..]);
                let id = state.newcomer(term, None)?.entry?;
                state.frontier[id].word_as(term);
                Some(id)
            });
            if let Some(id) = id.filter(|&id| advice.supports.insert(id, *support).is_none()) {
                advice.ranked.push(id);
            }
        }
        // The tally holds the votes of this pool too.
        let own_say = say(state.pool.fit.residual() as f32, tally.mark.residual);
        let equations = state.pool.chances();
        for (k, member) in state.pool.members.iter().enumerate() {
            if let Some(support) = member.entry.and_then(|id| advice.supports.get_mut(&id)) {
                let own = own_say * Vote::support(state.standing(k, equations).strength);
                *support = (*support - own).max(0.0);
            }
        }
        advice
    }

    /// The diagrams that the pool lacks, as many as suit a round with so many draws.
    pub fn news(&self, state: &State, draws: f64) -> Vec<EntryId> {
        self.lacking(state).take((NEWS_PER_DRAW * draws) as usize).collect()
    }

    /// The best of them are reopened at once, as if they were members.
    pub fn sources(&self, state: &State) -> Vec<(EntryId, Standing)> {
        let standing = |id| Standing {
            strength: Vote::strength(self.supports[&id].min(4.0)),
            ..Standing::default()
        };
        self.lacking(state).take(SOURCES as usize).map(|id| (id, standing(id))).collect()
    }

    /// A candidate's score, once its support is added to its odds.
    pub fn raise(&self, candidate: &Member, score: f32) -> f32 {
        match self.support(candidate) {
            0.0 => score,
            support => (score.min(50.0).exp() + ODDS * support.powf(ODDS_POWER)).ln(),
        }
    }

    /// How many more places the shortlist gets for the well supported among these candidates.
    pub fn places<'a>(&self, candidates: impl Iterator<Item = &'a Member>) -> usize {
        (PLACES * candidates.filter(|it| self.support(it) > GOOD_SUPPORT).count() as f64) as usize
    }

    /// The factor on a member's price.
    pub fn rebate(&self, member: &Member) -> f64 {
        (-REBATE * f64::from(self.support(member).min(8.0))).exp()
    }

    fn support(&self, member: &Member) -> f32 {
        member.entry.and_then(|id| self.supports.get(&id)).copied().unwrap_or(0.0)
    }

    fn lacking<'a>(&'a self, state: &'a State) -> impl Iterator<Item = EntryId> + 'a {
        self.ranked.iter().copied().filter(|&id| state.frontier[id].is_open())
    }
}
