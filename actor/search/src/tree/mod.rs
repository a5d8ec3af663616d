//! Monte Carlo tree search over the derivations of any grammar.
//!
//! It knows an automaton, a [`Prior`] and a [`Reward`], and nothing of graphs.

mod examples;
mod selection;
#[cfg(test)]
mod tests;

use std::ops::Range;

use grl_grammar::{Automaton, RuleId, State};
use rand::Rng as _;
pub use selection::Selection;

use crate::Rng;

/// Past this the tree stops growing, and simulations roll out from its leaves.
const MAX_NODES: usize = 4_000_000;

/// What is believed about a state before it is searched.
pub struct Belief {
    /// A probability for each rule of the state's mask.
    pub policy: Vec<f32>,
    pub value: f32,
}

/// Guides the search. It is never waited for: it may note a state now, and know it later.
pub trait Prior {
    fn belief(&mut self, state: &State) -> Option<&Belief>;

    /// The relative weight of each rule, by id, in a state that there is no belief about.
    fn weights(&self, state: &State) -> &[f32];
}

/// Scores complete derivations, from 0 to 1.
pub trait Reward {
    fn reward(&mut self, derivation: &[RuleId], rng: &mut Rng) -> f32;
}

/// A state, as the rule that leads to it from its parent.
#[derive(Clone, Debug, Default)]
struct Node {
    rule: RuleId,
    /// Whether the children's `prior` and this `value` come from a belief.
    informed: bool,
    children: Range<u32>,
    visits: f32,
    total: f32,
    prior: f32,
    value: Option<f32>,
}

impl Node {
    fn children(&self) -> Range<usize> {
        self.children.start as usize..self.children.end as usize
    }

    fn mean(&self) -> f32 {
        self.total / self.visits.max(f32::MIN_POSITIVE)
    }
}

/// The search tree. Its buffers are reused, so a simulation allocates nothing.
pub struct Tree {
    automaton: Automaton,
    selection: Selection,
    nodes: Vec<Node>,
    root: usize,
    root_state: State,
    state: State,
    path: Vec<usize>,
}

impl Tree {
    pub fn new(automaton: &Automaton, selection: Selection) -> Self {
        Self {
            automaton: automaton.clone(),
            selection,
            nodes: vec![Node::default()],
            root: 0,
            root_state: automaton.start(),
            state: State::default(),
            path: Vec::new(),
        }
    }

    /// Forgets everything and goes back to the start state.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.nodes.push(Node::default());
        self.root = 0;
        self.root_state = self.automaton.start();
    }

    /// Keeps `share` of every count, for a reward that changes, and drops what was hardly visited.
    pub fn fade(&mut self, share: f32) {
        let mut kept = vec![self.nodes[self.root].clone()];
        let mut next = 0;
        while next < kept.len() {
            let start = kept.len() as u32;
            if kept[next].visits * share >= 1.0 {
                kept.extend_from_slice(&self.nodes[kept[next].children()]);
            }
            let children = start..kept.len() as u32;
            let node = &mut kept[next];
            (node.visits, node.total) = (node.visits * share, node.total * share);
            (node.children, node.informed) = (children, false);
            next += 1;
        }
        (self.nodes, self.root) = (kept, 0);
    }

    /// One selection, expansion, rollout and backup.
    pub fn simulate(&mut self, prior: &mut impl Prior, reward: &mut impl Reward, rng: &mut Rng) {
        self.descend(prior, rng);
        self.roll_out(prior, rng);
        let reward = reward.reward(self.state.derivation(), rng);
        for &index in &self.path {
            self.nodes[index].visits += 1.0;
            self.nodes[index].total += reward;
        }
    }

    /// A rollout from the root that the tree neither guides nor remembers.
    pub fn draw(&mut self, prior: &impl Prior, reward: &mut impl Reward, rng: &mut Rng) {
        self.state.clone_from(&self.root_state);
        self.roll_out(prior, rng);
        reward.reward(self.state.derivation(), rng);
    }

    /// Backs up a reward that an earlier simulation of `derivation` has turned out to deserve.
    pub fn credit(&mut self, derivation: &[RuleId], reward: f32) {
        let (mut node, mut rules) = (Some(self.root), derivation.iter());
        while let Some(index) = node.filter(|&index| self.nodes[index].visits > 0.0) {
            self.nodes[index].total += reward;
            let mut children = self.nodes[index].children();
            node = rules.next().and_then(|&rule| children.find(|&k| self.nodes[k].rule == rule));
        }
    }

    /// Makes the most visited move. Returns whether the episode goes on.
    pub fn advance(&mut self) -> bool {
        let by_visits =
            |a: &usize, b: &usize| self.nodes[*a].visits.total_cmp(&self.nodes[*b].visits);
        let Some(child) = self.nodes[self.root].children().max_by(by_visits) else { return false };
        self.root = child;
        self.automaton.apply(&mut self.root_state, self.nodes[self.root].rule);
        !self.root_state.is_complete()
    }

    /// Walks down to a node that was never visited, or to a complete state.
    fn descend(&mut self, prior: &mut impl Prior, rng: &mut Rng) {
        self.state.clone_from(&self.root_state);
        self.path.clear();
        let mut index = self.root;
        loop {
            self.path.push(index);
            if self.state.is_complete() || (self.nodes[index].visits == 0.0 && index != self.root) {
                return;
            }
            if self.nodes[index].children.is_empty() {
                if self.nodes.len() > MAX_NODES {
                    return;
                }
                self.expand(index, prior);
            }
            if !self.nodes[index].informed {
                self.inform(index, prior);
            }
            index = self.select(index, rng);
            self.automaton.apply(&mut self.state, self.nodes[index].rule);
        }
    }

    fn select(&self, parent: usize, rng: &mut Rng) -> usize {
        let parent = &self.nodes[parent];
        parent.children().start + self.selection.choose(parent, &self.nodes[parent.children()], rng)
    }

    fn expand(&mut self, index: usize, prior: &impl Prior) {
        let (rules, weights) = (self.automaton.choices(&self.state), prior.weights(&self.state));
        let total: f32 = rules.iter().map(|&rule| weights[usize::from(rule)]).sum();
        let start = self.nodes.len() as u32;
        self.nodes.extend(rules.iter().map(|&rule| Node {
            rule,
            prior: weights[usize::from(rule)] / total,
            ..Node::default()
        }));
        self.nodes[index].children = start..self.nodes.len() as u32;
    }

    fn inform(&mut self, index: usize, prior: &mut impl Prior) {
        let Some(belief) = prior.belief(&self.state) else { return };
        let node = &mut self.nodes[index];
        (node.informed, node.value) = (true, Some(belief.value));
        let children = node.children();
        for (child, &probability) in self.nodes[children].iter_mut().zip(&belief.policy) {
            child.prior = probability;
        }
    }

    fn roll_out(&mut self, prior: &impl Prior, rng: &mut Rng) {
        while let [rules @ .., last] = self.automaton.choices(&self.state) {
            let weights = prior.weights(&self.state);
            let weight = |rule: &RuleId| weights[usize::from(*rule)];
            let total = rules.iter().map(weight).sum::<f32>() + weight(last);
            let mut left = rng.random::<f32>() * total;
            let chosen = rules.iter().find(|rule| {
                left -= weight(rule);
                left < 0.0
            });
            self.automaton.apply(&mut self.state, *chosen.unwrap_or(last));
        }
    }
}
