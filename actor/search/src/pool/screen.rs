//! The reward of the pool strategy: how much of the residual a sentence would explain.
//!
//! With r the residual and v' the part of a value v outside the pool's span, that is
//! (r·v)² / (|v'|² |r|²). Projecting v on the pool would cost an inner product per member. Instead
//! |v'|² is estimated from a few random vectors that are orthogonal to the pool, and the exact
//! figure is left for the shortlist.

use faer::Mat;
use grl_grammar::RuleId;
use rand::Rng as _;
use rustc_hash::{FxHashMap, FxHashSet};

use super::library::Library;
use super::members::Pool;
use super::terms::TermId;
use crate::algebra::{LANES, Lanes, project};
use crate::tree::Reward;
use crate::{Rng, Sentence};

const SKETCHES: usize = 8;
/// The sketches, the residual, and the squared weights.
const PROBES: usize = SKETCHES + 2;
/// A value lies in the span if no more of its squared length than f32 rounding sticks out.
const IN_SPAN: f32 = 1e-10;
/// A good score is only a promise. Most of the reward comes later, if the sentence stays.
const PROMISE: f32 = 0.05;
/// When exchanging, a sentence outside the span cannot help at once, but widens the span.
const OUTSIDE_MERIT: f32 = 0.3;

/// What a round asks of a sentence.
#[derive(Clone, Copy)]
pub struct Standard {
    pub max_edges: u32,
    pub discount: f32,
    /// What a sentence on the last shortlist typically scored.
    pub par: f32,
}

pub struct Candidate {
    pub sentence: Sentence,
    /// The template that it came from.
    pub template: Vec<RuleId>,
    pub score: f32,
    cost: f32,
}

/// Scores the sentences of one round and keeps the best.
pub struct Screen<'a> {
    library: &'a mut Library,
    standard: Standard,
    probes: Vec<[Lanes<f32>; PROBES]>,
    /// With nothing left to explain, sentences in the span are wanted, to take members' places.
    is_exact: bool,
    derivations: FxHashSet<u64>,
    /// The values seen, each with its place in the shortlist if it has one.
    values: FxHashMap<[u32; 2], Option<usize>>,
    shortlist: Vec<Candidate>,
}

impl<'a> Screen<'a> {
    pub fn new(library: &'a mut Library, pool: &Pool, standard: Standard, rng: &mut Rng) -> Self {
        Self {
            library,
            standard,
            probes: probes(pool, rng),
            is_exact: pool.fit.is_exact(),
            derivations: FxHashSet::default(),
            values: FxHashMap::default(),
            shortlist: Vec::new(),
        }
    }

    /// The `count` best sentences with distinct values, best first.
    pub fn shortlist(mut self, count: usize) -> Vec<Candidate> {
        self.shortlist.sort_by(|a, b| b.score.total_cmp(&a.score));
        self.shortlist.truncate(count);
        self.shortlist
    }

    /// `None` for a useless sentence, and for a sentence or a value that this round has seen.
    fn score(&mut self, term: TermId, template: &[RuleId], rng: &mut Rng) -> Option<f32> {
        let terms = &mut self.library.terms;
        let cost = terms.get(term).cost;
        self.derivations.insert(terms.get(term).hash).then_some(())?;
        let [sketches @ .., along, length] = project(terms.value(term), &self.probes);
        let outside: f32 = sketches.iter().map(|x| x * x).sum();
        let merit = match (self.is_exact, outside <= IN_SPAN * length) {
            _ if !length.is_normal() || !outside.is_finite() => return None,
            (false, true) => return None,
            (false, false) => along * along / outside,
            (true, true) => rng.random(),
            (true, false) => rng.random::<f32>() * OUTSIDE_MERIT,
        };
        let score = merit * self.standard.discount.powf(cost);
        let candidate = || Candidate {
            sentence: terms.sentence(term),
            template: template.to_vec(),
            score,
            cost,
        };
        // Equal values give equal bits, so two of the sums serve as the value's hash.
        let key = [sketches[0].to_bits(), length.to_bits()];
        if let Some(&seen) = self.values.get(&key) {
            let place = seen.filter(|&place| cost < self.shortlist[place].cost)?;
            self.shortlist[place] = candidate();
            return None;
        }
        let place = (score > 0.2 * self.standard.par).then_some(self.shortlist.len());
        self.shortlist.extend(place.map(|_| candidate()));
        self.values.insert(key, place);
        Some(score)
    }
}

impl Reward for Screen<'_> {
    fn reward(&mut self, template: &[RuleId], rng: &mut Rng) -> f32 {
        let term = self.library.compose(template, self.standard.max_edges, rng);
        let score = term.and_then(|term| self.score(term, template, rng)).unwrap_or(0.0);
        PROMISE * (score / self.standard.par).min(1.0).powi(2)
    }
}

/// The weights are folded in, so that the probes apply to a value as it is.
fn probes(pool: &Pool, rng: &mut Rng) -> Vec<[Lanes<f32>; PROBES]> {
    let weights = pool.batch.weights();
    let mut sketches = Mat::zeros(weights.len(), SKETCHES);
    for k in 0..SKETCHES {
        for signs in sketches.col_as_slice_mut(k).chunks_mut(64) {
            let bits: u64 = rng.random();
            (0..).zip(signs).for_each(|(bit, sign)| *sign = (bits >> bit & 1) as f64 * 2.0 - 1.0);
        }
    }
    pool.fit.reject(sketches.as_mut());
    let sketches = (0..SKETCHES).map(|k| (sketches.col_as_slice(k), SKETCHES as f64));
    let others = [(pool.fit.residual(), pool.fit.error().max(1e-60)), (weights, 1.0)];
    let mut probes = vec![[Lanes::default(); PROBES]; weights.len() / LANES];
    for (k, (vector, squared_length)) in sketches.chain(others).enumerate() {
        let factor = squared_length.sqrt().recip();
        let entries = vector.as_chunks::<LANES>().0.iter().zip(weights.as_chunks::<LANES>().0);
        for (probe, (entry, weight)) in probes.iter_mut().zip(entries) {
            probe[k].0 = std::array::from_fn(|lane| (entry[lane] * weight[lane] * factor) as f32);
        }
    }
    probes
}
