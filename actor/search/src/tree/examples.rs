//! What a tree teaches the network.

use grl_grammar::Example;
use rand::Rng as _;

use super::{Node, Tree};
use crate::Rng;

impl Tree {
    /// The root's visit counts and mean reward, which the paper trains on.
    pub fn root_example(&self) -> Option<Example> {
        self.example(self.root, self.root_state.derivation().to_vec(), |child| child.visits)
    }

    /// The states along one walk from the root that follows the reward, each with the share of the
    /// reward that came by each rule. Where reward is rare, that says more than visits do.
    pub fn reward_examples(&self, least_reward: f32, rng: &mut Rng) -> Vec<Example> {
        let mut examples = Vec::new();
        let (mut index, mut derivation) = (self.root, self.root_state.derivation().to_vec());
        while self.nodes[index].total >= least_reward
            && let Some(example) = self.example(index, derivation.clone(), |child| child.total)
        {
            let mut left: f32 = rng.random();
            let chosen = example.policy.iter().position(|share| {
                left -= share;
                left < 0.0
            });
            index = self.nodes[index].children().start + chosen.unwrap_or(0);
            derivation.push(self.nodes[index].rule);
            examples.push(example);
        }
        examples
    }

    fn example(
        &self,
        index: usize,
        derivation: Vec<u16>,
        weight: impl Fn(&Node) -> f32,
    ) -> Option<Example> {
        let node = &self.nodes[index];
        let children = &self.nodes[node.children()];
        let total: f32 = children.iter().map(&weight).sum();
        (total > 0.0).then(|| Example {
            derivation,
            policy: children.iter().map(|child| weight(child) / total).collect(),
            value: node.mean().clamp(0.0, 1.0),
        })
    }
}
