//! What the sentences of a grammar can be, as far as its rules alone tell.

use grl_formula::{Expression, Operator};
use grl_grammar::VariableId;

use crate::ends::Ends;
use crate::expression::Production;

/// The operators, beyond `@` and `*`, that a job's sentences can hold, and the entries that they
/// can fill.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrammarReach {
    pub bridge: bool,
    pub transpose: bool,
    /// If false, every sentence is zero on the diagonal.
    pub diagonal: bool,
    /// If false, every sentence is a diagonal matrix.
    pub off_diagonal: bool,
}

impl GrammarReach {
    pub(crate) fn of(productions: &[Production], start: VariableId) -> Self {
        let has = |wanted: Operator| {
            let is = |x: &Expression| matches!(x, Expression::Apply(used, _) if *used == wanted);
            productions.iter().any(|production| production.expression.count(&is) > 0)
        };
        let Ends { closed, open, .. } = Ends::of_variables(productions)[usize::from(start)];
        let (bridge, transpose) = (has(Operator::Bridge), has(Operator::Transpose));
        Self { bridge, transpose, diagonal: closed, off_diagonal: open }
    }
}
