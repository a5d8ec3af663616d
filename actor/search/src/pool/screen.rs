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

use super::library::{Library, TermId};
use crate::algebra::{Batch, Fit, LANES, Lanes, project};
use crate::tree::Reward;
use crate::{Rng, Sentence, t};

const SKETCHES: usize = 8;
/// The sketches, the residual, and the squared weights.
const PROBES: usize = SKETCHES + 2;
/// A value lies in the span if no more of its squared length than f32 rounding sticks out.
const IN_SPAN: f32 = 1e-10;

/// What makes a sentence worth a closer look.
#[derive(Clone, Copy)]
pub enum Aim {
    Explain,
    /// The fit is exact, and sentences in its span can take the place of members.
    Exchange,
}

pub struct Candidate {
    pub score: f32,
    pub sentence: Sentence,
    cost: f32,
}

/// Scores the sentences of one round and keeps the best.
pub struct Screen<'a> {
    library: &'a mut Library,
    probes: Vec<[Lanes<f32>; PROBES]>,
    aim: Aim,
    max_edges: u32,
    ln_discount: f32,
    /// The score that earns the full reward.
    par: f32,
    derivations: FxHashSet<u64>,
    /// The values seen, each with its place in the shortlist if it has one.
    values: FxHashMap<[u32; 2], Option<usize>>,
    shortlist: Vec<Candidate>,
}

impl<'a> Screen<'a> {
    pub fn new(library: &'a mut Library, batch: &Batch, fit: &Fit, aim: Aim, max_edges: u32, discount: f64, par: f32, rng: &mut Rng) -> Self {
        let weights = batch.weights();
        let mut sketches = Mat::zeros(weights.len(), SKETCHES);
        for k in 0..SKETCHES {
            for signs in sketches.col_as_slice_mut(k).chunks_mut(64) {
                let bits: u64 = rng.random();
                (0..).zip(signs).for_each(|(bit, sign)| *sign = (bits >> bit & 1) as f64 * 2.0 - 1.0);
            }
        }
        fit.reject(sketches.as_mut());
        let mut probes = vec![[Lanes::default(); PROBES]; weights.len() / LANES];
        let columns = (0..SKETCHES).map(|k| (sketches.col_as_slice(k), (SKETCHES as f64).sqrt()));
        let others = [(fit.residual(), fit.error().sqrt().max(1e-30)), (weights, 1.0)];
        for (k, (vector, length)) in columns.chain(others).enumerate() {
            let (entries, factor) = (vector.chunks_exact(LANES).zip(weights.chunks_exact(LANES)), length.recip());
            for (probe, (entry, weight)) in probes.iter_mut().zip(entries) {
                probe[k].0 = std::array::from_fn(|lane| (entry[lane] * weight[lane] * factor) as f32);
            }
        }
        Self {
            library,
            probes,
            aim,
            max_edges,
            ln_discount: discount.ln() as f32,
            par,
            derivations: FxHashSet::default(),
            values: FxHashMap::default(),
            shortlist: Vec::new(),
        }
    }

    /// Keeps a sentence's value off the shortlist, unless a cheaper sentence has it too.
    pub fn exclude(&mut self, sentence: &Sentence) {
        let term = self.library.adopt(sentence);
        self.derivations.insert(self.library.term(term).hash);
    }

    /// The `count` best sentences with distinct values, best first.
    pub fn shortlist(mut self, count: usize) -> Vec<Candidate> {
        self.shortlist.sort_by(|a, b| b.score.total_cmp(&a.score));
        self.shortlist.truncate(count);
        self.shortlist
    }

    /// Zero for a sentence or a value that this round has seen.
    fn score(&mut self, term: TermId, rng: &mut Rng) -> f32 {
        let (hash, cost) = (self.library.term(term).hash, self.library.term(term).cost);
        if !self.derivations.insert(hash) {
            return 0.0;
        }
        let [sketches @ .., along, length] = project(self.library.value(term), &self.probes);
        let outside: f32 = sketches.iter().map(|x| x * x).sum();
        let is_inside = outside <= IN_SPAN * length;
        let merit = match self.aim {
            _ if !length.is_normal() => return 0.0,
            Aim::Explain if is_inside => return 0.0,
            Aim::Explain => along * along / outside,
            Aim::Exchange => rng.random::<f32>() * if is_inside { 1.0 } else { t!("OUT", 0.3) as f32 },
        };
        let score = merit * (self.ln_discount * cost).exp();
        let candidate = |library: &Library| Candidate { score, sentence: library.sentence(term), cost };
        let key = [sketches[0].to_bits(), length.to_bits()];
        if let Some(&seen) = self.values.get(&key) {
            if let Some(place) = seen.filter(|&place| cost < self.shortlist[place].cost) {
                self.shortlist[place] = candidate(self.library);
            }
            return 0.0;
        }
        let place = (score > 0.1 * self.par).then_some(self.shortlist.len());
        self.shortlist.extend(place.map(|_| candidate(self.library)));
        self.values.insert(key, place);
        score
    }
}

impl Reward for Screen<'_> {
    fn reward(&mut self, template: &[RuleId], rng: &mut Rng) -> f32 {
        let Some(term) = self.library.compose(template, self.max_edges, rng) else { return 0.0 };
        (self.score(term, rng) / self.par).min(1.0).powi(2)
    }
}
