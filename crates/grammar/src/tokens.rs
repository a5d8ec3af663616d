//! A state as a network sees it, and what a network learns from.

use crate::{Automaton, Error, RuleId, State, Symbol};

const SEPARATOR: u16 = 1;
const FIRST_VARIABLE: u16 = 2;

/// The tokens of a state. Token 0 never occurs, and is free for padding.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Observation {
    /// The written terminals and then the stack, as indices into [`Automaton::token_names`].
    pub tokens: Vec<u16>,
    /// The token of the first variable, or 0 in a complete state.
    pub variable: u16,
    /// The mask: the rule tokens that may replace that variable.
    pub rules: Vec<RuleId>,
}

/// What a tree search concluded about one state.
#[derive(Clone, Debug, PartialEq)]
pub struct Example {
    /// The rules that lead to the state.
    pub derivation: Vec<RuleId>,
    /// A probability for each rule of the state's mask, in the mask's order.
    pub policy: Vec<f32>,
    /// From 0 to 1.
    pub value: f32,
}

impl Automaton {
    /// The padding, the separator of sentences, the variable tokens and the terminal tokens.
    pub fn token_names(&self) -> Vec<String> {
        let grammar = self.grammar();
        let fixed = ["<padding>".to_owned(), "<separator>".to_owned()];
        [&fixed, grammar.variables(), grammar.terminals()].concat()
    }

    /// The rule tokens, by [`RuleId`], each as `M -> ( M @ M )`.
    pub fn rule_names(&self) -> Vec<String> {
        let grammar = self.grammar();
        let names = grammar.rules().iter().map(|rule| {
            let right: Vec<_> = rule.symbols.iter().map(|&symbol| grammar.name(symbol)).collect();
            format!("{} -> {}", grammar.name(Symbol::Variable(rule.variable)), right.join(" "))
        });
        names.collect()
    }

    pub fn observe(&self, state: &State) -> Observation {
        let first_terminal = FIRST_VARIABLE + self.grammar().variables().len() as u16;
        let tokens = state.symbols().map(|symbol| match symbol {
            None => SEPARATOR,
            Some(Symbol::Variable(variable)) => FIRST_VARIABLE + variable,
            Some(Symbol::Terminal(terminal)) => first_terminal + terminal,
        });
        Observation {
            tokens: tokens.collect(),
            variable: state.variable().map_or(0, |variable| FIRST_VARIABLE + variable),
            rules: self.choices(state).to_vec(),
        }
    }

    /// The observation of an example from anywhere, if the example is fit to learn from.
    pub fn check(&self, example: &Example) -> Result<Observation, Error> {
        let observation = self.observe(&self.replay(&example.derivation)?);
        let is_share = |number: &f32| (0.0..=1.0).contains(number);
        let fault = if observation.rules.is_empty() {
            "the state is complete"
        } else if example.policy.len() != observation.rules.len() {
            "the policy does not match the mask"
        } else if !example.policy.iter().all(is_share)
            || (example.policy.iter().sum::<f32>() - 1.0).abs() > 1e-3
        {
            "the policy is not a distribution"
        } else if !is_share(&example.value) {
            "the value is not a number from 0 to 1"
        } else {
            return Ok(observation);
        };
        Err(Error::Derivation(fault.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Grammar;

    fn automaton() -> Automaton {
        let grammar = Grammar::parse("S -> (S X) | a\nX -> a", &["(", ")", "a"]).unwrap();
        Automaton::new(grammar, 2, 4).unwrap()
    }

    #[test]
    fn an_observation_is_the_written_terminals_then_the_stack() {
        let automaton = automaton();
        let names = automaton.token_names();
        let seen = automaton.observe(&automaton.replay(&[0, 1]).unwrap());
        let tokens: Vec<_> = seen.tokens.iter().map(|&t| &*names[usize::from(t)]).collect();
        assert_eq!(tokens, ["(", "a", "X", ")", "<separator>", "S"]);
        assert_eq!(names[usize::from(seen.variable)], "X");
        assert_eq!(seen.rules, [2]);
        assert_eq!(automaton.rule_names()[0], "S -> ( S X )");
    }

    #[test]
    fn only_sound_examples_pass() {
        let passes = |derivation: &[RuleId], policy: &[f32], value| {
            let example = Example { derivation: derivation.into(), policy: policy.into(), value };
            automaton().check(&example).is_ok()
        };
        assert!(passes(&[], &[0.25, 0.75], 0.5));
        assert!(!passes(&[], &[0.25, 0.75], f32::NAN));
        assert!(!passes(&[], &[f32::NAN, 1.0], 0.5));
        assert!(!passes(&[], &[0.5, 0.1], 0.5));
        assert!(!passes(&[], &[1.0], 0.5));
        assert!(!passes(&[2], &[1.0], 0.5));
        assert!(!passes(&[1, 1], &[], 0.5));
    }
}
