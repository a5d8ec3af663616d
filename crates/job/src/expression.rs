//! What a grammar's rules mean: each is a matrix expression over its variables.

use std::iter::Peekable;
use std::slice::Iter;

use grl_formula::{Builder, Expression, Id, Node, Operator};
use grl_grammar::{Grammar, Rule, Symbol, VariableId};

/// The terminals that a grammar of formulae may use.
pub(crate) const ALPHABET: [&str; 10] = ["A", "I", "J", "@", "*", ".T", "bridge", "(", ",", ")"];

/// A rule with its meaning.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Production {
    pub variable: VariableId,
    pub operands: Vec<VariableId>,
    pub expression: Expression,
    pub cost: f32,
}

/// The node of an expression whose operands have these nodes.
pub(crate) fn build(
    expression: &Expression,
    operands: &[Id],
    directed: bool,
    builder: &mut Builder,
) -> Id {
    let node = match expression {
        Expression::A => Node::A,
        Expression::I => Node::I,
        Expression::J => Node::J,
        Expression::Operand(index) => return operands[*index],
        Expression::Apply(operator, arguments) => {
            let ids: Vec<Id> =
                arguments.iter().map(|x| build(x, operands, directed, builder)).collect();
            let mut is = |leaf| builder.add(leaf) == ids[0];
            match operator {
                Operator::Transpose if is(Node::I) || is(Node::J) || !directed && is(Node::A) => {
                    return ids[0];
                }
                Operator::Transpose => Node::Transpose(ids[0]),
                Operator::Product => Node::Product(ids[0], ids[1]),
                Operator::Hadamard => Node::Hadamard(ids[0], ids[1]),
                Operator::Bridge => Node::Bridge(std::array::from_fn(|k| ids[k])),
            }
        }
    };
    builder.add(node)
}

impl Production {
    /// Each variable stands for a whole expression, as if it were in parentheses.
    pub(crate) fn of(rule: &Rule, grammar: &Grammar) -> Result<Self, String> {
        let mut reader = Reader { grammar, symbols: rule.symbols.iter().peekable(), operands: 0 };
        let expression = reader.product().filter(|_| reader.symbols.peek().is_none());
        let expression = expression.ok_or_else(|| {
            let names: Vec<_> = rule.symbols.iter().map(|&symbol| grammar.name(symbol)).collect();
            format!(
                "line {}: `{}` is not a matrix expression such as `(M @ M)`, `(M * M)` or `M.T`",
                rule.line,
                names.join(" ")
            )
        })?;
        let operands = rule.operands().collect();
        Ok(Self { variable: rule.variable, operands, expression, cost: rule.cost })
    }
}

struct Reader<'a> {
    grammar: &'a Grammar,
    symbols: Peekable<Iter<'a, Symbol>>,
    operands: usize,
}

impl Reader<'_> {
    fn take(&mut self, terminal: &str) -> Option<()> {
        self.symbols.next_if(|&&symbol| self.grammar.name(symbol) == terminal).map(drop)
    }

    fn product(&mut self) -> Option<Expression> {
        let mut left = self.factor()?;
        loop {
            let product = self.take("@").map(|()| Operator::Product);
            match product.or_else(|| self.take("*").map(|()| Operator::Hadamard)) {
                Some(operator) => left = Expression::Apply(operator, vec![left, self.factor()?]),
                None => return Some(left),
            }
        }
    }

    fn factor(&mut self) -> Option<Expression> {
        let symbol = *self.symbols.next()?;
        let mut factor = match (symbol, self.grammar.name(symbol)) {
            (Symbol::Variable(_), _) => {
                self.operands += 1;
                Expression::Operand(self.operands - 1)
            }
            (_, "A") => Expression::A,
            (_, "I") => Expression::I,
            (_, "J") => Expression::J,
            (_, "(") => self.product().filter(|_| self.take(")").is_some())?,
            (_, "bridge") => {
                let arguments = ["(", ",", ",", ",", ","].map(|before| {
                    self.take(before)?;
                    self.product()
                });
                self.take(")")?;
                Expression::Apply(Operator::Bridge, arguments.into_iter().collect::<Option<_>>()?)
            }
            _ => return None,
        };
        while self.take(".T").is_some() {
            factor = Expression::Apply(Operator::Transpose, vec![factor]);
        }
        Some(factor)
    }
}
