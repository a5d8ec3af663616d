//! Takes a formula that the user passed in apart into sentences of the job's grammar.

use std::collections::HashSet;

use grl_formula::Formula;
use grl_grammar::{RuleId, VariableId};

use crate::{Expression, Operator, Production};

const MAX_TERMS: usize = 2000;
const MAX_TERM_NODES: usize = 100;

/// A derivation of each term. A term that the grammar lacks becomes a production of its own.
pub(crate) fn sentences(
    formula: &Formula,
    directed: bool,
    start: VariableId,
    productions: &mut Vec<Production>,
) -> Result<Vec<Vec<RuleId>>, String> {
    let rules = productions.len();
    let mut sentences = Vec::new();
    for term in terms(formula, directed)? {
        let derived =
            Parsed::new(&term, &productions[..rules]).derivation(start).map(<[_]>::to_vec);
        sentences.push(derived.unwrap_or_else(|| {
            let cost = term.count(&|_| true) as f32;
            productions.push(Production {
                variable: start,
                operands: vec![],
                expression: term,
                cost,
            });
            vec![(productions.len() - 1) as RuleId]
        }));
    }
    Ok(sentences)
}

/// The distinct products of the formula with its sums multiplied out and its transposes on `A`.
fn terms(formula: &Formula, directed: bool) -> Result<Vec<Expression>, String> {
    let too_large = || {
        format!("it has more than {MAX_TERMS} terms, or one of more than {MAX_TERM_NODES} symbols")
    };
    if formula.costs().terms > MAX_TERMS as _ {
        return Err(too_large());
    }
    let (mut terms, mut seen) = (Vec::new(), HashSet::new());
    // Stored sentences number the terms that the grammar lacks in this order.
    for (_, term) in formula.multiplied_out(true) {
        let term = transposing_only_leaves(term, false, directed);
        if term.count(&|_| true) > MAX_TERM_NODES {
            return Err(too_large());
        } else if seen.insert(term.clone()) {
            terms.push(term);
        }
    }
    Ok(terms)
}

/// The term, or its transpose if `flipped`, with no transpose but that of a directed `A`.
fn transposing_only_leaves(term: Expression, flipped: bool, directed: bool) -> Expression {
    match term {
        Expression::A if flipped && directed => Expression::Apply(Operator::Transpose, vec![term]),
        Expression::Apply(Operator::Transpose, mut inner) => {
            transposing_only_leaves(inner.remove(0), !flipped, directed)
        }
        Expression::Apply(operator, mut inner) => {
            if flipped && operator != Operator::Hadamard {
                inner.reverse();
            }
            let inner = inner.into_iter().map(|x| transposing_only_leaves(x, flipped, directed));
            Expression::Apply(operator, inner.collect())
        }
        leaf => leaf,
    }
}

/// A term with a derivation of each subterm from every variable that has one.
struct Parsed<'a> {
    term: &'a Expression,
    arguments: Vec<Parsed<'a>>,
    derivations: Vec<(VariableId, Vec<RuleId>)>,
}

impl<'a> Parsed<'a> {
    fn new(term: &'a Expression, productions: &[Production]) -> Self {
        let arguments = match term {
            Expression::Apply(_, inner) => {
                inner.iter().map(|x| Self::new(x, productions)).collect()
            }
            _ => Vec::new(),
        };
        let mut parsed = Self { term, arguments, derivations: Vec::new() };
        // A rule such as `S -> E` can match only once `E` has.
        while let Some(found) = (0..).zip(productions).find_map(|(rule, production)| {
            if parsed.derivation(production.variable).is_some() {
                return None;
            }
            let operands = parsed.matches(&production.expression, production)?;
            Some((production.variable, [vec![rule], operands].concat()))
        }) {
            parsed.derivations.push(found);
        }
        parsed
    }

    fn derivation(&self, variable: VariableId) -> Option<&[RuleId]> {
        self.derivations.iter().find(|(from, _)| *from == variable).map(|(_, rules)| &rules[..])
    }

    /// The derivations of the operands of `pattern`, one after another, if this term has its shape.
    fn matches(&self, pattern: &Expression, production: &Production) -> Option<Vec<RuleId>> {
        match (pattern, self.term) {
            (Expression::Operand(k), _) => {
                self.derivation(production.operands[*k]).map(<[_]>::to_vec)
            }
            (Expression::Apply(operator, patterns), Expression::Apply(own, _))
                if operator == own =>
            {
                let in_order = |order: &mut dyn Iterator<Item = &Parsed>| {
                    let parts = order.zip(patterns).map(|(x, inner)| x.matches(inner, production));
                    Some(parts.collect::<Option<Vec<_>>>()?.concat())
                };
                in_order(&mut self.arguments.iter()).or_else(|| {
                    let commutes = *operator == Operator::Hadamard;
                    commutes.then(|| in_order(&mut self.arguments.iter().rev()))?
                })
            }
            _ => (pattern == self.term).then(Vec::new),
        }
    }
}
