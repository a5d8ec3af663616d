//! The paper's selection rule.

use rand::Rng as _;

use super::Node;
use crate::Rng;

/// Chooses the rule r that maximises α Q(I,r) + (1-α) v(I,r) + c π(I,r) √ΣN(I,a) / (1 + N(I,r)).
#[derive(Clone, Copy, Debug)]
pub struct Selection {
    pub alpha: f32,
    pub exploration: f32,
    /// Whether every child is tried once, in random order, before the rule applies, as in the
    /// paper. Otherwise an untried child is taken to be as good as its parent.
    pub tries_all: bool,
}

impl Selection {
    pub(super) fn choose(&self, parent: &Node, children: &[Node], rng: &mut Rng) -> usize {
        if self.tries_all {
            let mut untried = (0..children.len()).filter(|&k| children[k].visits == 0.0);
            let count = untried.clone().count();
            if count > 0 {
                return untried.nth(rng.random_range(0..count)).unwrap_or(0);
            }
        }
        let urgency = self.exploration * parent.visits.max(1.0).sqrt();
        let inherited = parent.mean();
        // One part in a thousand of noise breaks ties at random, and not by the order of the rules.
        let mut noise: u64 = rng.random();
        let mut best = (0, f32::NEG_INFINITY);
        for (k, child) in children.iter().enumerate() {
            noise = noise.rotate_left(7);
            let mean = if child.visits > 0.0 { child.mean() } else { inherited };
            let value = child.value.map_or(mean, |v| self.alpha * mean + (1.0 - self.alpha) * v);
            let prior = child.prior * (1.0 + f32::from(noise as u8) * 4e-6);
            let score = value + urgency * prior / (1.0 + child.visits);
            if score > best.1 {
                best = (k, score);
            }
        }
        best.0
    }
}
