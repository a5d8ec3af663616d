//! The Gramformer as a prior: asked in batches, cached, and rationed.
//!
//! A prediction costs as much as dozens of simulations. So a state is asked about only once the
//! tree keeps returning to it, and simulations must earn each prediction.

use std::sync::Arc;

use grl_gramformer::Gramformer;
use grl_grammar::{Automaton, Example, RuleId, State};
use rustc_hash::FxHashMap;

use crate::t;
use crate::tree::{Belief, Prior};

const MAX_STATES: usize = 50_000;
const BATCH: usize = 32;

#[derive(Default)]
struct Entry {
    belief: Option<Belief>,
    /// The version of the weights behind the belief, counted from 1.
    version: u64,
    /// Times asked for since the belief was made.
    demand: u32,
}

/// A prior that is fixed weights on the rules, times the network's policy where that is known.
pub struct NetworkPrior {
    automaton: Automaton,
    weights: Vec<f32>,
    /// The weights for rollouts, by the rule applied last: what the beliefs say on average.
    after: Vec<Vec<f32>>,
    model: Option<Arc<Gramformer>>,
    version: u64,
    cache: FxHashMap<Vec<RuleId>, Entry>,
    /// Predictions earned and not yet made.
    credit: f64,
}

impl NetworkPrior {
    pub fn new(automaton: &Automaton, weights: Vec<f32>) -> Self {
        Self {
            automaton: automaton.clone(),
            after: vec![weights.clone(); weights.len()],
            weights,
            model: None,
            version: 0,
            cache: FxHashMap::default(),
            credit: t!("CREDIT", 128),
        }
    }

    /// Old beliefs serve until their states are asked about again.
    pub fn set_model(&mut self, model: Arc<Gramformer>) {
        self.model = Some(model);
        self.version += 1;
    }

    /// Answers the states most in demand, as far as `simulations` more simulations pay for it.
    pub fn answer(&mut self, simulations: usize) {
        self.credit = (self.credit + simulations as f64 / t!("EARN", 400)).min(t!("CREDIT", 128));
        let Some(model) = self.model.clone().filter(|_| self.credit >= BATCH as f64) else {
            return;
        };
        let stale = self.cache.iter().filter(|(_, e)| e.version != self.version && e.demand >= 4);
        let mut wanted: Vec<_> = stale.map(|(key, entry)| (entry.demand, key)).collect();
        wanted.sort_unstable_by(|a, b| b.cmp(a));
        let states: Vec<State> = wanted
            .iter()
            .take(BATCH)
            .filter_map(|(_, derivation)| self.automaton.replay(derivation).ok())
            .collect();
        let observations: Vec<_> = states.iter().map(|s| self.automaton.observe(s)).collect();
        self.credit -= states.len() as f64;
        // A model that fails leaves the search with the beliefs it had.
        for (state, prediction) in states.iter().zip(model.predict(&observations).unwrap_or_default()) {
            let policy = self.weigh(self.automaton.choices(state), &prediction.policy);
            self.remember(state, Belief { policy, value: prediction.value });
        }
        if self.cache.len() > MAX_STATES {
            self.cache.clear();
        }
    }

    /// The example with the fixed weights divided out, since [`Self::weigh`] multiplies them in.
    pub fn lesson(&self, mut example: Example) -> Option<Example> {
        let state = self.automaton.replay(&example.derivation).ok()?;
        for (share, &rule) in example.policy.iter_mut().zip(self.automaton.choices(&state)) {
            *share /= self.weights[usize::from(rule)];
        }
        normalise(&mut example.policy);
        Some(example)
    }

    fn weigh(&self, rules: &[RuleId], policy: &[f32]) -> Vec<f32> {
        // No rule is ever ruled out, however sure the network is.
        let floor = t!("FLOOR", 0.1) as f32 / rules.len() as f32;
        let weighed = rules.iter().zip(policy).map(|(&r, p)| self.weights[usize::from(r)] * (p + floor));
        let mut weighed: Vec<f32> = weighed.collect();
        normalise(&mut weighed);
        weighed
    }

    fn remember(&mut self, state: &State, belief: Belief) {
        if let Some(&last) = state.derivation().last() {
            let (rules, row) = (self.automaton.choices(state), &mut self.after[usize::from(last)]);
            let total: f32 = rules.iter().map(|&rule| row[usize::from(rule)]).sum();
            for (&rule, share) in rules.iter().zip(&belief.policy) {
                let weight = &mut row[usize::from(rule)];
                *weight += t!("BLEND", 0.3) as f32 * (share * total - *weight);
            }
        }
        let entry = Entry { belief: Some(belief), version: self.version, demand: 0 };
        self.cache.insert(state.derivation().to_vec(), entry);
    }
}

impl Prior for NetworkPrior {
    fn belief(&mut self, state: &State) -> Option<&Belief> {
        self.model.as_ref()?;
        let derivation = state.derivation();
        if !self.cache.contains_key(derivation) {
            self.cache.insert(derivation.to_vec(), Entry::default());
        }
        let entry = self.cache.get_mut(derivation)?;
        entry.demand = entry.demand.saturating_add(1);
        entry.belief.as_ref()
    }

    #[inline]
    fn weights(&self, state: &State) -> &[f32] {
        state.derivation().last().map_or(&self.weights, |&last| &self.after[usize::from(last)])
    }
}

fn normalise(shares: &mut [f32]) {
    let total: f32 = shares.iter().sum();
    shares.iter_mut().for_each(|share| *share /= total);
}
