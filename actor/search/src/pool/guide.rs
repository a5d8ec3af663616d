//! Tree search over edits, and the Gramformer's say in it.
//!
//! The tree has three levels: the member to reopen, the kind of edit, and the site. A branch's
//! weight is its prior times its success so far. Several branches may end in one diagram, whose
//! weights then add up. Without a network the prior is fixed. With one, the pointer corrects the
//! prior of each branch, and the critic the score of each diagram, after attending to the branches
//! that lead to it.

use grl_gramformer::{Critic, Features, Gramformer, Lesson, Readings};
use grl_job::{Job, Policy};
use rand::Rng as _;
use rayon::prelude::*;

use super::features::{self, Situation, Stage};
use super::frontier::{Branch, EntryId, Frontier, Standing};
use super::hindsight::{Judgement, LessonQueue};
use super::tuning::Tuning;
use crate::Rng;
use crate::diagram::Edit;

const EDITS: usize = Edit::ALL.len();
/// Diagrams that one thread judges at a time.
const CHUNK: usize = 64;
/// The share of the counts of each kind of edit that lasts from one round to the next.
const FADE: f32 = 0.502;
/// A member's branches are weighted by this power of its strength, and a near miss's by this factor.
const TRUST: f32 = 0.681;
const BENCH_TRUST: f32 = 0.471;
/// A diagram is scored again no sooner than the residual's logarithm has fallen this far, where a
/// round counts as such a fall. It then has this share of its weight, and more for its strength.
const LEAST_CHANGE: f32 = 0.0403;
const CHANGE_PER_ROUND: f32 = 0.0673;
const RETRY: f32 = 0.211;
const RETRY_PER_STRENGTH: f32 = 0.167;
/// The critic picks each draw from this many diagrams, and the pointer each expansion.
const CHOICE: f64 = 4.82;
const POINTER_CHOICE: f64 = 3.13;
/// The shares of their corrections that the pointer and the critic are granted. Labels come from
/// formulae, which lack the stepping stones to them, so the whole would make a search too narrow.
const POINTER_SAY: f32 = 0.148;
const CRITIC_SAY: f32 = 0.473;
/// What the pointer's correction is on average.
const POINTER_BIAS: f32 = 2.17;
/// The share of a draw's noise that is left once the critic has judged.
const NOISE_LEFT: f32 = 0.59;

/// A diagram with the logarithm of its odds, or of anything that orders it as they do.
pub type Scored = (EntryId, f32);

#[derive(Default)]
pub struct Guide {
    policy: Policy,
    critic: Option<Critic>,
    pub lesson_queue: LessonQueue,
    /// For each kind of edit, fading counts of its results that were scored and that joined.
    tallies: [[f32; 2]; EDITS],
    now: Situation,
    branches: Vec<Branch>,
    /// Of each branch, if the policy has a network.
    features: Vec<Features>,
    readings: Option<Readings>,
    /// Diagrams that only the critic has looked at, since this was last taken.
    pub glimpses: u64,
}

impl Guide {
    pub fn new(job: &Job) -> Self {
        let lesson_rate = if job.learns() { job.spec().training.lesson_rate } else { 0.0 };
        let lesson_queue = LessonQueue::new(lesson_rate);
        Self { policy: job.spec().policy, lesson_queue, ..Self::default() }
    }

    pub fn set_model(&mut self, model: &Gramformer) {
        self.critic = model.critic();
    }

    /// Whether a trained network has a say.
    pub fn is_informed(&self) -> bool {
        self.critic.is_some()
    }

    /// Forgets all that refers to the frontier's entries.
    pub fn restart(&mut self) {
        self.lesson_queue.pending.clear();
        self.tallies = [[0.0; 2]; EDITS];
    }

    /// Begins a round with the branches of these diagrams, and works out the results of so many more.
    pub fn open(
        &mut self,
        sources: &[(EntryId, Standing)],
        expansions: usize,
        now: Situation,
        frontier: &mut Frontier,
    ) {
        self.now = now;
        frontier.expand(sources.iter().map(|source| (source.0, Edit::Merge)));
        let success = self.success();
        let [mut branches, mut leaves] = self.branch_out(sources, success, frontier);
        let choice = if self.is_informed() { POINTER_CHOICE.max(1.0) } else { 1.0 };
        keep_greatest(&mut leaves, (choice * expansions as f64) as usize, |leaf| leaf.1.weight);
        let inner = branches.len();
        branches.append(&mut leaves);

        self.features.clear();
        if self.is_informed() || self.lesson_queue.is_wanted() {
            let common = sources.par_iter().with_min_len(CHUNK);
            let common = common.map(|&(id, it)| features::of_source(id, it, frontier, now));
            let common: Vec<Features> = common.collect();
            let features = branches.par_iter().with_min_len(CHUNK).map(|(place, it)| {
                features::of_branch(it, common[*place], success[it.edit as usize], frontier)
            });
            self.features.par_extend(features);
        }
        self.branches = branches.into_iter().map(|(_, branch)| branch).collect();
        self.point();

        let mut leaves = self.branches[inner..].to_vec();
        keep_greatest(&mut leaves, expansions, |leaf| leaf.weight);
        frontier.expand(leaves.iter().map(|branch| (branch.source, branch.edit)));
        frontier.gather(&self.branches);
    }

    /// The diagrams to score next, the most promising first. There are more than `count`, since
    /// the grammar may lack some. Gumbel noise makes this a draw without replacement.
    pub fn draw(&mut self, count: usize, frontier: &Frontier, rng: &mut Rng) -> Vec<Scored> {
        let temperature = Tuning::of(self.is_informed()).temperature;
        let score = |id| (frontier.weight(id) * self.readiness(id, frontier)).ln();
        let mut noise = || -temperature * (-(rng.random::<f32>().max(1e-9)).ln()).ln();
        let noisy = frontier.open().map(|id| (id, score(id), noise()));
        let mut drawn: Vec<_> = noisy.filter(|(_, score, _)| score.is_finite()).collect();
        keep_greatest(&mut drawn, (CHOICE * count as f64) as usize, |it| it.1 + it.2);

        let mut scored: Vec<Scored> = drawn.iter().map(|&(id, score, _)| (id, score)).collect();
        self.lesson_queue.earn(count.min(scored.len()));
        self.judge(Stage::Draw, &mut scored, &[], frontier, rng);
        let mut noise_left = 1.0;
        if self.is_informed() {
            self.glimpses += scored.len().saturating_sub(count) as u64;
            noise_left = NOISE_LEFT;
        }
        for ((_, score), (_, own, noise)) in scored.iter_mut().zip(drawn) {
            *score = own + CRITIC_SAY * (*score - own) + noise_left * noise;
        }
        scored.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        scored
    }

    /// Lets the critic correct each score. `standings` are those of members, and line up with them.
    pub fn judge(
        &mut self,
        stage: Stage,
        scored: &mut [Scored],
        standings: &[Standing],
        frontier: &Frontier,
        rng: &mut Rng,
    ) {
        let places = self.lesson_queue.pick(stage, scored.len(), rng);
        // Appends the heaviest branches to a diagram, and returns its own features.
        let question = |place: usize, (id, score): Scored, links: &mut Vec<u32>| {
            let first = links.len();
            links.extend(frontier.branches_to(id).map(|branch| branch as u32));
            if links.len() > first + Lesson::MAX_LINKS {
                let weight = |&link: &u32| self.branches[link as usize].weight;
                let heavier = |a: &u32, b: &u32| weight(b).total_cmp(&weight(a));
                links[first..].select_nth_unstable_by(Lesson::MAX_LINKS, heavier);
                links.truncate(first + Lesson::MAX_LINKS);
            }
            let (score, standing) = (score.clamp(-12.0, 12.0), standings.get(place).copied());
            features::of_candidate(id, (stage, score), standing, &self.branches, frontier, self.now)
        };
        let lesson = |&place: &usize| {
            let mut links = Vec::new();
            let query = question(place, scored[place], &mut links);
            Lesson::new(query, links.iter().map(|&link| self.features[link as usize]).collect())
        };
        let lessons: Vec<Lesson> = places.iter().map(lesson).collect();
        if let Some((critic, readings)) = self.critic.as_ref().zip(self.readings.as_ref()) {
            scored.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, scored)| {
                let (mut links, mut ends) = (Vec::new(), Vec::with_capacity(CHUNK));
                let queries = scored.iter().enumerate().map(|(place, &one)| {
                    let query = question(chunk * CHUNK + place, one, &mut links);
                    ends.push(links.len());
                    query
                });
                let queries: Vec<Features> = queries.collect();
                let odds = critic.judge(&queries, &links, &ends, readings);
                scored.iter_mut().zip(odds).for_each(|(scored, odds)| scored.1 = odds);
            });
        }
        self.lesson_queue.pending.extend(places.into_iter().zip(lessons).map(|(place, lesson)| {
            let (id, score) = scored[place];
            Judgement { lesson, round: self.now.round, id, score }
        }));
    }

    /// Backs up that a diagram was scored, and whether it joined, to the branches that lead to it.
    pub fn back_up(&mut self, id: EntryId, frontier: &Frontier) {
        let has_joined = frontier[id].is_member;
        for branch in frontier.branches_to(id).map(|branch| &self.branches[branch]) {
            let (share, tally) =
                (branch.weight / frontier.weight(id), &mut self.tallies[branch.edit as usize]);
            *tally = [tally[0] + share, tally[1] + if has_joined { share } else { 0.0 }];
        }
    }

    /// How well each kind of edit has done of late, against the others. The counts then fade.
    fn success(&mut self) -> [f32; EDITS] {
        let [tried, joined] = [0, 1].map(|k| self.tallies.iter().map(|it| it[k]).sum::<f32>());
        let usual = (joined + 1.0) / (tried + 10.0);
        let success = self.tallies.map(|[tried, joined]| (joined + 2.0) / (usual * tried + 2.0));
        self.tallies.iter_mut().flatten().for_each(|count| *count *= FADE);
        success
    }

    /// The branches whose results are known, and the others, each after its source's place.
    fn branch_out(
        &self,
        sources: &[(EntryId, Standing)],
        success: [f32; EDITS],
        frontier: &Frontier,
    ) -> [Vec<(usize, Branch)>; 2] {
        let is_blind = self.policy == Policy::Random;
        let weights =
            Edit::ALL.map(|edit| prior(edit) * if is_blind { 1.0 } else { success[edit as usize] });
        let (mut inner, mut leaves) = (Vec::new(), Vec::new());
        for (place, &(source, standing)) in sources.iter().enumerate() {
            let trust = match standing.age {
                0 => BENCH_TRUST,
                _ if is_blind => 1.0,
                _ => (standing.strength / 30.0).clamp(0.1, 100.0).powf(TRUST),
            };
            for edit in Edit::ALL {
                let branch = Branch { source, edit, weight: weights[edit as usize] * trust };
                if !frontier.results(source, edit).is_empty() {
                    inner.push((place, branch));
                } else if !frontier.is_expanded(source, edit)
                    && edit.suits(&frontier[source].diagram, frontier.max_edges())
                {
                    leaves.push((place, branch));
                }
            }
        }
        [inner, leaves]
    }

    /// Has the encoder read the branches, and the pointer correct their weights.
    fn point(&mut self) {
        self.readings = self.critic.as_ref().map(|critic| {
            Readings::join(self.features.par_chunks(CHUNK).map(|it| critic.read(it)).collect())
        });
        let pointers = self.readings.iter().flat_map(Readings::pointers);
        for (branch, odds) in self.branches.iter_mut().zip(pointers) {
            let correction = odds.clamp(-15.0, 3.0) - branch.weight.ln() - POINTER_BIAS;
            branch.weight *= (POINTER_SAY * correction).exp();
        }
    }

    /// A diagram that was scored is worth scoring again once the residual has changed, and the
    /// sooner the better it did.
    fn readiness(&self, id: EntryId, frontier: &Frontier) -> f32 {
        frontier[id].scoring.map_or(1.0, |scoring| {
            let fall = (scoring.residual / self.now.residual).max(1.0).ln();
            let change = fall + CHANGE_PER_ROUND * (self.now.round - scoring.round) as f32;
            let promise = RETRY + RETRY_PER_STRENGTH * scoring.standing.strength.min(20.0);
            (change - LEAST_CHANGE).clamp(0.0, 2.0) * promise
                / (1.0 + 0.5 * f32::from(frontier[id].refusals))
        })
    }
}

/// The weight of each result of an edit, where nothing says better.
fn prior(edit: Edit) -> f32 {
    0.02 * match edit {
        Edit::Merge => 1.0,
        Edit::Split => 0.073,
        Edit::Unfold => 0.051,
        Edit::Join => 0.032,
        Edit::Grow => 0.13,
        Edit::Cut => 0.18,
        Edit::Turn => 0.041,
        Edit::Shift => 0.048,
        Edit::Reroot => 0.028,
        Edit::Mirror => 0.5,
    }
}

/// In no particular order.
fn keep_greatest<T>(items: &mut Vec<T>, count: usize, size: impl Fn(&T) -> f32) {
    if items.len() > count {
        items.select_nth_unstable_by(count, |a, b| size(b).total_cmp(&size(a)));
        items.truncate(count);
    }
}
