//! The pushdown automaton that derives sentences, leftmost variable first.

use crate::{Error, Grammar, RuleId, Symbol, VariableId};

/// The most symbols that a state may hold, over all its sentences.
const MAX_SYMBOLS: usize = 8192;

/// Derives a fixed number of sentences of a grammar, each within a length cap.
#[derive(Clone, Debug)]
pub struct Automaton {
    grammar: Grammar,
    sentences: usize,
    max_length: usize,
    /// How much each rule lengthens the shortest completion of a state.
    growth: Vec<usize>,
    /// Each variable's rules by growth, so that every mask is a prefix.
    by_growth: Vec<Vec<RuleId>>,
}

/// The written terminals and the stack. The top of the stack is a variable, until the end.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct State {
    /// `None` parts two sentences.
    written: Vec<Option<Symbol>>,
    stack: Vec<Option<Symbol>>,
    derivation: Vec<RuleId>,
    /// Terminals that the sentence under way may take beyond its shortest completion.
    slack: usize,
}

impl Clone for State {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    /// Keeps the buffers, so that a simulation allocates nothing.
    fn clone_from(&mut self, source: &Self) {
        self.written.clone_from(&source.written);
        self.stack.clone_from(&source.stack);
        self.derivation.clone_from(&source.derivation);
        self.slack = source.slack;
    }
}

impl State {
    /// The variable that the next rule replaces, or `None` once the sentences are complete.
    #[inline]
    pub fn variable(&self) -> Option<VariableId> {
        match self.stack.last() {
            Some(&Some(Symbol::Variable(variable))) => Some(variable),
            _ => None,
        }
    }

    #[inline]
    pub fn is_complete(&self) -> bool {
        self.stack.is_empty()
    }

    /// The rules applied so far.
    #[inline]
    pub fn derivation(&self) -> &[RuleId] {
        &self.derivation
    }

    pub(crate) fn symbols(&self) -> impl Iterator<Item = Option<Symbol>> + '_ {
        self.written.iter().chain(self.stack.iter().rev()).copied()
    }
}

impl Automaton {
    /// `max_length` caps the terminals of each sentence.
    pub fn new(grammar: Grammar, sentences: usize, max_length: usize) -> Result<Self, Error> {
        if sentences == 0 || sentences.saturating_mul(max_length.saturating_add(1)) > MAX_SYMBOLS {
            return Err(Error::Grammar(format!(
                "{sentences} sentences of {max_length} symbols: there must be a sentence, \
                 and at most {MAX_SYMBOLS} symbols in all"
            )));
        }
        let shortest = |variable| grammar.shortest(&[Symbol::Variable(variable)]);
        if shortest(grammar.start()) > max_length {
            return Err(Error::Grammar(format!(
                "the shortest sentence has {} symbols, more than the length cap of {max_length}",
                shortest(grammar.start())
            )));
        }
        let growth: Vec<usize> = grammar
            .rules()
            .iter()
            .map(|rule| grammar.shortest(&rule.symbols) - shortest(rule.variable))
            .collect();
        let mut by_growth = vec![Vec::new(); grammar.variables().len()];
        for (id, rule) in (0..).zip(grammar.rules()) {
            by_growth[usize::from(rule.variable)].push(id);
        }
        for rules in &mut by_growth {
            rules.sort_by_key(|&rule: &RuleId| growth[usize::from(rule)]);
        }
        Ok(Self { grammar, sentences, max_length, growth, by_growth })
    }

    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The most tokens in an observation of any state.
    pub fn max_tokens(&self) -> usize {
        self.sentences * (self.max_length + 1) - 1
    }

    /// The start variable, once for each sentence.
    pub fn start(&self) -> State {
        let mut stack = [Some(Symbol::Variable(self.grammar.start())), None].repeat(self.sentences);
        stack.pop();
        State { stack, slack: self.full_slack(), ..State::default() }
    }

    /// The mask: the rules of the first variable whose shortest completion is within the cap.
    /// It is empty only for a complete state.
    #[inline]
    pub fn choices(&self, state: &State) -> &[RuleId] {
        let Some(variable) = state.variable() else { return &[] };
        let rules = &self.by_growth[usize::from(variable)];
        let fits = |&rule: &RuleId| self.growth[usize::from(rule)] <= state.slack;
        &rules[..rules.iter().rposition(fits).map_or(0, |last| last + 1)]
    }

    /// One transposition by `rule`, which must be among [`Self::choices`], and then
    /// transcriptions up to the next variable.
    #[inline]
    pub fn apply(&self, state: &mut State, rule: RuleId) {
        debug_assert!(self.choices(state).contains(&rule));
        self.transpose(state, rule);
        self.transcribe(state);
    }

    /// The state that a derivation from anywhere, trusted or not, leads to.
    pub fn replay(&self, derivation: &[RuleId]) -> Result<State, Error> {
        let mut state = self.start();
        for (step, &rule) in derivation.iter().enumerate() {
            if !self.choices(&state).contains(&rule) {
                return Err(Error::Derivation(format!("rule {rule} is masked at step {step}")));
            }
            self.apply(&mut state, rule);
        }
        Ok(state)
    }

    /// The state's symbols with spaces between them, and `;` between sentences.
    pub fn text(&self, state: &State) -> String {
        let names = state.symbols().map(|symbol| symbol.map_or(";", |s| self.grammar.name(s)));
        names.collect::<Vec<_>>().join(" ")
    }

    #[inline]
    fn transpose(&self, state: &mut State, rule: RuleId) {
        let symbols = &self.grammar.rules()[usize::from(rule)].symbols;
        state.stack.pop();
        state.stack.extend(symbols.iter().rev().copied().map(Some));
        state.slack -= self.growth[usize::from(rule)];
        state.derivation.push(rule);
    }

    #[inline]
    fn transcribe(&self, state: &mut State) {
        while let Some(top) = state.stack.pop_if(|top| !matches!(top, Some(Symbol::Variable(_)))) {
            if top.is_none() {
                state.slack = self.full_slack();
            }
            state.written.push(top);
        }
    }

    fn full_slack(&self) -> usize {
        self.max_length - self.grammar.shortest(&[Symbol::Variable(self.grammar.start())])
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn automaton(text: &str, sentences: usize, cap: usize) -> Result<Automaton, Error> {
        Automaton::new(Grammar::parse(text, &["(", ")", "a", "b"])?, sentences, cap)
    }

    fn language(automaton: &Automaton, state: &State, found: &mut BTreeSet<String>) {
        assert!(automaton.observe(state).tokens.len() <= automaton.max_tokens());
        assert_eq!(automaton.choices(state).is_empty(), state.is_complete());
        if state.is_complete() {
            assert_eq!(automaton.replay(state.derivation()).as_ref(), Ok(state));
            found.insert(automaton.text(state));
        }
        for &rule in automaton.choices(state) {
            let mut next = state.clone();
            automaton.apply(&mut next, rule);
            language(automaton, &next, found);
        }
    }

    #[test]
    fn the_mask_admits_exactly_the_sentences_within_the_cap() {
        // Binary trees of k leaves have 3k - 2 symbols: Catalan(k - 1) shapes, 2^k labellings.
        let text = "S -> (P) | a | b\nP -> S S";
        for (sentences, cap, count) in [(1, 1, 2), (1, 6, 6), (1, 7, 22), (1, 10, 102), (2, 4, 36)]
        {
            let automaton = automaton(text, sentences, cap).unwrap();
            let mut found = BTreeSet::new();
            language(&automaton, &automaton.start(), &mut found);
            assert_eq!(found.len(), count, "{sentences} sentences within {cap}");
        }
    }

    #[test]
    fn illegal_derivations_and_limits_are_refused() {
        let nested = automaton("S -> (S) | a", 1, 3).unwrap();
        for derivation in [&[0, 0][..], &[1, 1], &[9]] {
            assert!(nested.replay(derivation).is_err(), "{derivation:?}");
        }
        assert!(automaton("S -> (a)", 1, 2).is_err());
        assert!(automaton("S -> a", 0, 2).is_err());
        assert!(automaton("S -> a", usize::MAX, usize::MAX).is_err());
    }
}
