//! Monte Carlo tree search over the choices that derive one term.
//!
//! A state is the pairs that are kept apart so far, and a rule adds one or ends the derivation. The
//! policy gives each rule its prior and its value. A simulation completes the term by the policy,
//! and its reward is the number of terms that the whole plan then saves.

use std::ops::Range;

use super::derivation::{Contexts, Deriver};
use super::pairs::Pairs;
use super::plan::Plan;
use super::priors::SCALE;
use crate::tuning::Tuning;

#[derive(Default)]
struct Node {
    apart: Pairs,
    is_complete: bool,
    prior: f32,
    /// What the policy expects the rule to save.
    value: f32,
    visits: f32,
    total: f32,
    children: Range<usize>,
}

impl Node {
    fn mean(&self) -> Option<f32> {
        (self.visits > 0.0).then(|| self.total / self.visits)
    }
}

struct Tree<'a> {
    nodes: Vec<Node>,
    site: usize,
    contexts: Contexts,
    tuning: &'a Tuning,
    /// The least and the greatest reward so far, which give exploration its scale.
    range: [f32; 2],
}

/// The best other derivation that the simulations meet, and what it adds to the cost.
pub fn search(
    plan: &mut Plan,
    site: usize,
    simulations: usize,
    deriver: &mut Deriver,
    tuning: &Tuning,
) -> Option<(Pairs, i32)> {
    let (contexts, present) = (plan.contexts(&deriver.lattice, site), plan.apart[site]);
    let mut tree =
        Tree { nodes: vec![Node::default()], site, contexts, tuning, range: [f32::MAX, f32::MIN] };
    let per_move = (simulations / (1 + present.count_ones() as usize)).max(4);
    let (mut root, mut best) = (0, None::<(Pairs, i32)>);
    for simulation in 1..=simulations {
        let path = tree.descend(root, deriver);
        let leaf = &tree.nodes[path[path.len() - 1]];
        let apart = match leaf.is_complete {
            true => leaf.apart,
            false => deriver.complete(site, &contexts, leaf.apart),
        };
        let added = plan.trial(site, apart, deriver);
        if apart != present && best.is_none_or(|best| added < best.1) {
            best = Some((apart, added));
        }
        tree.back_up(&path, -added as f32);
        if simulation % per_move == 0 {
            root = tree.most_visited(root).unwrap_or(0);
        }
    }
    best
}

impl Tree<'_> {
    /// The path to a state that no simulation has reached, or to the end of a derivation.
    fn descend(&mut self, root: usize, deriver: &mut Deriver) -> Vec<usize> {
        let (mut path, mut at) = (vec![root], root);
        while !self.nodes[at].is_complete && self.nodes[at].visits > 0.0 {
            if self.nodes[at].children.is_empty() {
                self.expand(at, deriver);
            }
            at = self.select(at);
            path.push(at);
        }
        path
    }

    fn expand(&mut self, at: usize, deriver: &mut Deriver) {
        let (apart, first, lattice) =
            (self.nodes[at].apart, self.nodes.len(), deriver.lattice.clone());
        let mut ends = 1.0;
        for (k, merge) in lattice.sites[self.site].merges.iter().enumerate() {
            if apart & merge.pair == 0 && deriver.allows(self.site, apart | merge.pair) {
                let hint = deriver.priors.of(&lattice, self.site)[k][usize::from(self.contexts[k])];
                let [priority, wish, value] =
                    [hint.priority, hint.wish, hint.value].map(|it| f32::from(it) / SCALE);
                ends /= 1.0 + wish.exp();
                // A little noise breaks ties at random, and not by the order of the pairs.
                let prior = (priority + 0.01 * rand::Rng::random::<f32>(&mut deriver.rng)).exp();
                self.nodes.push(Node {
                    apart: apart | merge.pair,
                    prior,
                    value: -value,
                    ..Node::default()
                });
            }
        }
        let total: f32 = self.nodes[first..].iter().map(|child| child.prior).sum();
        self.nodes[first..].iter_mut().for_each(|child| child.prior *= (1.0 - ends) / total);
        self.nodes.push(Node { apart, is_complete: true, prior: ends, ..Node::default() });
        self.nodes[at].children = first..self.nodes.len();
    }

    /// The paper's rule: the greatest α Q + (1 - α) v + c π √ΣN / (1 + N).
    fn select(&self, at: usize) -> usize {
        let (parent, Tuning { alpha, exploration, .. }) = (&self.nodes[at], self.tuning);
        let urgency = exploration * (self.range[1] - self.range[0]).max(1.0) * parent.visits.sqrt();
        let inherited = parent.mean().unwrap_or(0.0);
        let score = |&child: &usize| {
            let child = &self.nodes[child];
            alpha * child.mean().unwrap_or(inherited)
                + (1.0 - alpha) * (inherited + child.value)
                + urgency * child.prior / (1.0 + child.visits)
        };
        parent.children.clone().max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(at)
    }

    fn back_up(&mut self, path: &[usize], reward: f32) {
        self.range = [self.range[0].min(reward), self.range[1].max(reward)];
        for &at in path {
            self.nodes[at].visits += 1.0;
            self.nodes[at].total += reward;
        }
    }

    /// `None` if that rule ends the derivation.
    fn most_visited(&self, at: usize) -> Option<usize> {
        let children = self.nodes[at].children.clone();
        let most = children.max_by(|&a, &b| self.nodes[a].visits.total_cmp(&self.nodes[b].visits));
        most.filter(|&child| !self.nodes[child].is_complete)
    }
}
