//! Which ends the expressions of a grammar can have.

use grl_formula::{Expression, Operator};

use crate::expression::Production;

/// The ways in which an expression can be non-zero.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Ends {
    /// Between two nodes.
    pub open: bool,
    /// On the diagonal.
    pub closed: bool,
    /// Only on the diagonal, so that it makes its two ends one node.
    pub ties: bool,
}

impl Ends {
    /// For each variable.
    pub fn of_variables(productions: &[Production]) -> Vec<Self> {
        let variables = productions.iter().map(|production| usize::from(production.variable) + 1);
        let mut ends = vec![Self::default(); variables.max().unwrap_or(0)];
        loop {
            let before = ends.clone();
            for production in productions {
                let new = Self::of(&production.expression, &|k| {
                    before[usize::from(production.operands[k])]
                });
                let Self { open, closed, ties } = &mut ends[usize::from(production.variable)];
                (*open, *closed, *ties) =
                    (*open || new.open, *closed || new.closed, *ties || new.ties);
            }
            if ends == before {
                return ends;
            }
        }
    }

    pub fn of(expression: &Expression, operand: &impl Fn(usize) -> Self) -> Self {
        let (operator, inner) = match expression {
            Expression::A | Expression::J => {
                return Self { open: true, closed: false, ties: false };
            }
            Expression::I => return Self { open: false, closed: true, ties: true },
            Expression::Operand(index) => return operand(*index),
            Expression::Apply(operator, inner) => (operator, inner),
        };
        let (x, y) = (
            Self::of(&inner[0], operand),
            inner.get(1).map_or_else(Self::default, |y| Self::of(y, operand)),
        );
        let one_ties = (x.ties && y.closed) || (x.closed && y.ties);
        match operator {
            Operator::Transpose => x,
            Operator::Hadamard => {
                Self { open: x.open && y.open, closed: x.closed && y.closed, ties: one_ties }
            }
            Operator::Product => Self {
                open: (x.open && (y.open || y.ties)) || (x.ties && y.open),
                closed: (x.open && y.open) || one_ties,
                ties: x.ties && y.ties,
            },
            Operator::Bridge => Self { open: true, closed: true, ties: false },
        }
    }
}
