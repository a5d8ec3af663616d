//! The tree on a grammar that has nothing to do with matrices.

use grl_grammar::Grammar;
use rand::SeedableRng;

use super::*;

const WORD: [RuleId; 13] = [0, 1, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 2];
const SELECTION: Selection = Selection { alpha: 0.5, exploration: 0.5, tries_all: true };

fn words() -> Automaton {
    Automaton::new(Grammar::parse("S -> a S | b S | c", &["a", "b", "c"]).unwrap(), 1, 20).unwrap()
}

struct Fixed(Option<Belief>);

impl Prior for Fixed {
    fn belief(&mut self, _: &State) -> Option<&Belief> {
        self.0.as_ref()
    }

    fn weights(&self, _: &State) -> &[f32] {
        &[1.0; 3]
    }
}

/// Rewards the prefix shared with one word, and keeps the best reward.
struct Prefix(f32);

impl Reward for Prefix {
    fn reward(&mut self, derivation: &[RuleId], _: &mut Rng) -> f32 {
        let shared = derivation.iter().zip(WORD).take_while(|(rule, wanted)| *rule == wanted);
        let reward = shared.count() as f32 / WORD.len() as f32;
        self.0 = self.0.max(reward);
        reward
    }
}

#[test]
fn an_episode_derives_the_word_that_rollouts_alone_miss() {
    let (mut tree, mut rng) = (Tree::new(&words(), SELECTION), Rng::seed_from_u64(1));
    let mut by_chance = Prefix(0.0);
    (0..2000).for_each(|_| tree.draw(&Fixed(None), &mut by_chance, &mut rng));
    assert!(by_chance.0 < 1.0);
    loop {
        (0..150).for_each(|_| tree.simulate(&mut Fixed(None), &mut Prefix(0.0), &mut rng));
        words().check(&tree.root_example().unwrap()).unwrap();
        if !tree.advance() {
            break;
        }
    }
    assert_eq!(tree.root_state.derivation(), WORD);
}

#[test]
fn with_no_reward_visits_follow_the_prior() {
    struct Nothing;
    impl Reward for Nothing {
        fn reward(&mut self, _: &[RuleId], _: &mut Rng) -> f32 {
            0.0
        }
    }
    let policy = vec![0.7, 0.1, 0.2];
    let mut prior = Fixed(Some(Belief { policy: policy.clone(), value: 0.0 }));
    let (mut tree, mut rng) = (Tree::new(&words(), SELECTION), Rng::seed_from_u64(2));
    (0..1000).for_each(|_| tree.simulate(&mut prior, &mut Nothing, &mut rng));
    for (visited, believed) in tree.root_example().unwrap().policy.iter().zip(policy) {
        assert!((visited - believed).abs() < 0.01, "{visited} against {believed}");
    }
}

#[test]
fn a_believed_value_decides_between_equal_means() {
    let child = |value| Node { visits: 10.0, total: 5.0, prior: 0.5, value, ..Node::default() };
    let children = [child(None), child(Some(0.9)), child(Some(0.1))];
    assert_eq!(SELECTION.choose(&child(None), &children, &mut Rng::seed_from_u64(0)), 1);
}

#[test]
fn fading_keeps_the_policy_and_shrinks_the_tree() {
    let (mut tree, mut rng) = (Tree::new(&words(), SELECTION), Rng::seed_from_u64(3));
    (0..1000).for_each(|_| tree.simulate(&mut Fixed(None), &mut Prefix(0.0), &mut rng));
    let (before, nodes) = (tree.root_example(), tree.nodes.len());
    tree.fade(0.125);
    assert_eq!(tree.root_example(), before);
    assert!(tree.nodes.len() < nodes / 2);
    let examples = tree.reward_examples(1.0, &mut rng);
    assert!(examples.len() > 1 && examples.iter().all(|example| words().check(example).is_ok()));
}
