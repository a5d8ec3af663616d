//! Prints a formula as a .grl file.

use std::fmt;

use num_traits::One;

use crate::listing::{Definition, Name, Notation, definitions};
use crate::{Formula, Rational};

const LINE_WIDTH: usize = 100;
/// Python nests a sum as deep as it is long, and tools that walk its syntax tree recurse.
const TERMS_PER_STATEMENT: usize = 100;

pub(crate) struct Python;

impl Notation for Python {
    const PRODUCT: &str = " @ ";
    const HADAMARD: &str = " * ";
    const ENCLOSE_SCALED_PRODUCTS: bool = true;

    fn name(Name { letter, number }: Name) -> String {
        number.map_or(letter.to_string(), |number| format!("{letter}{number}"))
    }

    fn transpose(operand: &str) -> String {
        format!("{operand}.T")
    }

    fn einsum(subscripts: Option<String>, operands: &[String]) -> String {
        let start = subscripts.map_or("bridge(".into(), |text| format!("einsum(\"{text}\", "));
        format!("{start}{})", operands.join(", "))
    }

    fn scale(factor: &Rational, operand: &str) -> String {
        match (factor.numer(), factor.denom()) {
            (above, below) if below.is_one() => format!("{above} * {operand}"),
            (above, below) if above.is_one() => format!("{operand} / {below}"),
            (above, below) => format!("{above} * {operand} / {below}"),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(claim) = self.claim().filter(|_| f.alternate()) {
            writeln!(f, "# {claim}")?;
        }
        definitions::<Python>(self).iter().try_for_each(|definition| assign(f, "", definition))
    }
}

/// Writes Python statements that give a name the sum of its terms.
pub(crate) fn assign(out: &mut impl fmt::Write, indent: &str, sum: &Definition) -> fmt::Result {
    let name = &sum.name;
    for (piece, terms) in sum.terms.chunks(TERMS_PER_STATEMENT).enumerate() {
        let words: Vec<&str> =
            (piece > 0).then_some(name).into_iter().chain(terms).map(String::as_str).collect();
        let line = format!("{indent}{name} = {}", words.join(" "));
        if line.len() <= LINE_WIDTH || words.len() == 1 {
            writeln!(out, "{line}")?;
            continue;
        }
        write!(out, "{indent}{name} = (")?;
        let mut column = LINE_WIDTH;
        for word in words {
            if column + 1 + word.len() > LINE_WIDTH {
                write!(out, "\n{indent}   ")?;
                column = indent.len() + 3;
            }
            write!(out, " {word}")?;
            column += 1 + word.len();
        }
        writeln!(out, "\n{indent})")?;
    }
    Ok(())
}
