//! Lays a formula out as named definitions, in any notation.

use num_traits::{One, Signed};

use crate::structure::Structure;
use crate::{Formula, Id, Operation, Rational};

/// An operand with more leaves than this gets a name. That keeps lines short, and bounds the
/// depth of recursion here and in Python.
const MAX_INLINE_LEAVES: usize = 9;

/// `A3` is a power of `A`, `D3` a diagonal matrix, `M3` any other, and `F` the result.
#[derive(Clone, Copy)]
pub(crate) struct Name {
    pub letter: char,
    pub number: Option<usize>,
}

/// How one output format spells each construct.
pub(crate) trait Notation {
    const PRODUCT: &str;
    const HADAMARD: &str;
    const PLUS: &str = "+ ";
    const MINUS: &str = "- ";
    /// Whether `3 * (X @ Y)` needs its parentheses.
    const ENCLOSE_SCALED_PRODUCTS: bool = false;
    fn name(name: Name) -> String;
    fn transpose(operand: &str) -> String;
    /// `subscripts` is `None` for a bridge.
    fn einsum(subscripts: Option<String>, operands: &[String]) -> String;
    /// `factor` is neither one nor negative.
    fn scale(factor: &Rational, operand: &str) -> String;

    fn enclose(inner: &str) -> String {
        format!("({inner})")
    }

    fn negate(operand: &str) -> String {
        format!("-{operand}")
    }
}

pub(crate) struct Definition {
    pub name: String,
    /// Each but the first starts with its sign.
    pub terms: Vec<String>,
}

/// The definitions in order. The last is the formula's value.
pub(crate) fn definitions<N: Notation>(formula: &Formula) -> Vec<Definition> {
    let listing = Listing { nodes: &formula.operations, names: names(formula) };
    let define = |(node, name): (&Operation, &Option<Name>)| {
        Some(Definition { name: N::name((*name)?), terms: listing.terms::<N>(node) })
    };
    formula.operations.iter().zip(&listing.names).filter_map(define).collect()
}

fn names(formula: &Formula) -> Vec<Option<Name>> {
    let (uses, structures) = (formula.uses(), formula.structures());
    let mut names = Vec::new();
    let (mut leaves, mut powers) = (Vec::<usize>::new(), Vec::<Option<usize>>::new());
    let (mut diagonals, mut matrices, mut named_powers) = (0, 0, Vec::new());
    for (index, node) in formula.operations.iter().enumerate() {
        let power = match node {
            Operation::A => Some(1),
            Operation::Product(x, y) => {
                powers[x.index()].zip(powers[y.index()]).map(|(x, y)| x + y)
            }
            _ => None,
        };
        let operands = node.operands();
        let inline = operands.iter().map(|operand| leaves[operand.index()]).sum::<usize>();
        // A leaf, or the transpose of a leaf or a name.
        let trivial = inline <= 1;
        let (letter, number) = match power {
            _ if index == formula.root().index() => ('F', None),
            _ if trivial || (uses[index] == 1 && inline <= MAX_INLINE_LEAVES) => (' ', None),
            Some(power) if !named_powers.contains(&power) => {
                named_powers.push(power);
                ('A', Some(power))
            }
            _ if structures[index] == Structure::Diagonal => ('D', Some(next(&mut diagonals))),
            _ => ('M', Some(next(&mut matrices))),
        };
        let name = (letter != ' ').then_some(Name { letter, number });
        leaves.push(if name.is_some() { 1 } else { inline.max(1) });
        powers.push(power);
        names.push(name);
    }
    names
}

fn next(counter: &mut usize) -> usize {
    *counter += 1;
    *counter
}

struct Listing<'a> {
    nodes: &'a [Operation],
    names: Vec<Option<Name>>,
}

impl Listing<'_> {
    fn terms<N: Notation>(&self, node: &Operation) -> Vec<String> {
        let leaf = |letter| N::name(Name { letter, number: None });
        let binary = |x: Id, operator: &str, y: Id| {
            let chained =
                |left: &Operation| std::mem::discriminant(left) == std::mem::discriminant(node);
            [self.operand::<N>(x, chained), self.operand::<N>(y, |_| false)].join(operator)
        };
        vec![match node {
            Operation::A => leaf('A'),
            Operation::I => leaf('I'),
            Operation::J => leaf('J'),
            Operation::Product(x, y) => binary(*x, N::PRODUCT, *y),
            Operation::Hadamard(x, y) => binary(*x, N::HADAMARD, *y),
            Operation::Transpose(x) => N::transpose(&self.operand::<N>(*x, |_| false)),
            Operation::Einsum(einsum) => {
                let operands = einsum.operands().iter().map(|&x| self.operand::<N>(x, |_| true));
                N::einsum(einsum.written_subscripts(), &Vec::from_iter(operands))
            }
            Operation::Sum(terms) if terms.is_empty() => N::scale(&Rational::default(), &leaf('I')),
            Operation::Sum(terms) => {
                let term = |(at, (c, x)): (usize, &(Rational, Id))| self.term::<N>(c, *x, at == 0);
                return terms.iter().enumerate().map(term).collect();
            }
        }]
    }

    fn term<N: Notation>(&self, coefficient: &Rational, id: Id, first: bool) -> String {
        let factor = coefficient.abs();
        let scaled = !factor.is_one() || (first && coefficient.is_negative());
        let mut text = self.operand::<N>(id, |node| match node {
            Operation::Product(..) => !(scaled && N::ENCLOSE_SCALED_PRODUCTS),
            other => matches!(other, Operation::Hadamard(..)),
        });
        if !factor.is_one() {
            text = N::scale(&factor, &text);
        }
        match (first, coefficient.is_negative()) {
            (true, false) => text,
            (true, true) => N::negate(&text),
            (false, false) => [N::PLUS, &text].concat(),
            (false, true) => [N::MINUS, &text].concat(),
        }
    }

    /// A name, or the node spelled out: a sum or product in parentheses unless `bare` allows it.
    fn operand<N: Notation>(&self, id: Id, bare: impl Fn(&Operation) -> bool) -> String {
        if let Some(name) = self.names[id.index()] {
            return N::name(name);
        }
        let node = &self.nodes[id.index()];
        let text = self.terms::<N>(node).join(" ");
        let infix =
            matches!(node, Operation::Product(..) | Operation::Hadamard(..) | Operation::Sum(_));
        if infix && !bare(node) { N::enclose(&text) } else { text }
    }
}
