//! The grammar of templates, which the pool strategy searches.
//!
//! A template is a derivation in which a variable may also become a subexpression that the pool
//! already has. It does not say which one, so its states mean the same whatever the pool holds,
//! and what the network learns about them carries over between rounds, actors and targets.

use grl_grammar::{Automaton, Error, Grammar, RuleId, VariableId};

/// Room for about five operators. Longer sentences come from reuse.
const MAX_LENGTH: usize = 21;

/// What one rule of the searched automaton does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Move {
    /// Applies a rule of the job's grammar.
    Rule(RuleId),
    /// Begins a sentence from the start variable.
    Begin,
    /// Begins with a pool sentence, and derives one subtree of this variable anew.
    Reopen(VariableId),
    /// Replaces the variable by a subexpression from the pool.
    Reuse(VariableId),
    /// Replaces the variable by the subtree that was reopened.
    Restore(VariableId),
}

pub(crate) fn automaton(grammar: &Grammar) -> Result<(Automaton, Vec<Move>), Error> {
    const START: &str = "<template>";
    let mut moves = plain_moves(grammar);
    let mut rules = Vec::new();
    let mut add = |meaning, variable: &str, symbols: &[&str]| {
        moves.push(meaning);
        rules.push((variable.to_owned(), symbols.iter().map(|&name| name.to_owned()).collect()));
    };
    add(Move::Begin, START, &[&grammar.variables()[usize::from(grammar.start())]]);
    for (variable, name) in (0..).zip(grammar.variables()) {
        add(Move::Reopen(variable), START, &["<reopen>", name]);
        add(Move::Reuse(variable), name, &["<reuse>"]);
        add(Move::Restore(variable), name, &["<restore>"]);
    }
    let longest_rule = grammar.rules().iter().map(|rule| rule.symbols.len()).max().unwrap_or(0);
    let max_length = MAX_LENGTH.max(longest_rule + MAX_LENGTH / 2);
    Ok((Automaton::new(grammar.extended(START, &rules)?, 1, max_length)?, moves))
}

pub(crate) fn plain_moves(grammar: &Grammar) -> Vec<Move> {
    (0..grammar.rules().len() as RuleId).map(Move::Rule).collect()
}
