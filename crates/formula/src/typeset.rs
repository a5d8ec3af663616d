//! Prints a formula as LaTeX and as MathML.
//!
//! Both leave line breaking to the renderer, which alone knows the width of the page.

use crate::listing::{Name, Notation, definitions};
use crate::{Formula, Operation, Rational};

impl Formula {
    /// A LaTeX environment with a paragraph for each definition, and one that defines the symbols.
    /// It needs no package.
    pub fn to_latex(&self) -> String {
        let mut text = String::from("\\begin{flushleft}\n");
        text += "\\binoppenalty=9000 \\relpenalty=10000 \\setlength{\\parskip}{0.5ex}\n";
        for definition in definitions::<Latex>(self) {
            let terms = definition.terms.join("\n  \\allowbreak ");
            text += &format!("\\hangindent=3em ${} = {terms}$\\par\n", definition.name);
        }
        text + &self.latex_legend() + "\\par\n\\end{flushleft}\n"
    }

    fn latex_legend(&self) -> String {
        let uses = |wanted: fn(&Operation) -> bool| self.operations.iter().any(wanted);
        let graph = match self.claim() {
            Some(claim) if claim.is_directed() => "a directed graph",
            Some(_) => "an undirected graph",
            None => "a graph",
        };
        let meanings = [
            (uses(|it| *it == Operation::I), "$I$ is the identity."),
            (uses(|it| *it == Operation::J), "$J$ is the matrix of ones with a zero diagonal."),
            (
                uses(|it| matches!(it, Operation::Hadamard(..))),
                "$\\odot$ multiplies entry by entry.",
            ),
            (
                uses(|it| matches!(it, Operation::Einsum(sum) if sum.as_bridge().is_some())),
                "$\\mathrm{bridge}(a,b,c,d,e)_{ij} = \\sum_{k,l} a_{ik} b_{il} c_{kl} d_{kj} e_{lj}$.",
            ),
            (
                uses(|it| matches!(it, Operation::Einsum(sum) if sum.as_bridge().is_none())),
                "An einsum's subscript gives each argument two indices, and all but $i$ and $j$ are \
                 summed over, as in $\\mathrm{einsum}_{ik,kj}(a,b)_{ij} = \\sum_k a_{ik} b_{kj}$.",
            ),
        ];
        let used =
            meanings.iter().filter(|meaning| meaning.0).map(|meaning| ["\n", meaning.1].concat());
        format!(
            "Here $A$ is the adjacency matrix of {graph} without loops.{}",
            String::from_iter(used)
        )
    }

    /// HTML with a `<div>` for each definition and a `<math>` for each of its terms, so that a
    /// browser can break the line between terms. It needs no script or font.
    pub fn to_mathml(&self) -> String {
        let mut text = String::new();
        for definition in definitions::<MathMl>(self) {
            let terms = definition.terms.join("</math> <math>");
            text += &format!("<div><math>{}<mo>=</mo>{terms}</math></div>\n", definition.name);
        }
        text
    }
}

struct Latex;

impl Notation for Latex {
    const PRODUCT: &str = " ";
    const HADAMARD: &str = " \\odot ";

    fn name(name: Name) -> String {
        match (name.letter, name.number) {
            (letter, None) => letter.to_string(),
            // The braces let a transpose follow.
            ('A', Some(power)) => format!("{{A^{{{power}}}}}"),
            (letter, Some(number)) => format!("{letter}_{{{number}}}"),
        }
    }

    fn transpose(operand: &str) -> String {
        format!("{operand}^{{\\top}}")
    }

    fn einsum(subscripts: Option<String>, operands: &[String]) -> String {
        let name = subscripts.map_or("\\mathrm{bridge}".into(), |text| {
            format!("\\mathrm{{einsum}}_{{{}}}", text.trim_end_matches("->ij"))
        });
        format!("{name}({})", operands.join(",\\allowbreak "))
    }

    fn scale(factor: &Rational, operand: &str) -> String {
        if factor.is_integer() {
            format!("{factor}\\,{operand}")
        } else {
            format!("\\frac{{{}}}{{{}}}\\,{operand}", factor.numer(), factor.denom())
        }
    }
}

struct MathMl;

const THIN_SPACE: &str = "<mspace width=\"0.17em\"></mspace>";

impl Notation for MathMl {
    const PRODUCT: &str = THIN_SPACE;
    const HADAMARD: &str = "<mo>⊙</mo>";
    const PLUS: &str = "<mo form=\"infix\" lspace=\"0\">+</mo>";
    const MINUS: &str = "<mo form=\"infix\" lspace=\"0\">−</mo>";

    fn name(name: Name) -> String {
        match (name.letter, name.number) {
            (letter, None) => format!("<mi>{letter}</mi>"),
            ('A', Some(power)) => format!("<msup><mi>A</mi><mn>{power}</mn></msup>"),
            (letter, Some(number)) => format!("<msub><mi>{letter}</mi><mn>{number}</mn></msub>"),
        }
    }

    fn enclose(inner: &str) -> String {
        format!("<mrow><mo stretchy=\"false\">(</mo>{inner}<mo stretchy=\"false\">)</mo></mrow>")
    }

    fn transpose(operand: &str) -> String {
        format!("<msup><mrow>{operand}</mrow><mi mathvariant=\"normal\">T</mi></msup>")
    }

    fn einsum(subscripts: Option<String>, operands: &[String]) -> String {
        let name = subscripts.map_or("<mi>bridge</mi>".into(), |text| {
            format!("<msub><mi>einsum</mi><mtext>{}</mtext></msub>", text.trim_end_matches("->ij"))
        });
        format!("{name}{}", Self::enclose(&operands.join("<mo>,</mo>")))
    }

    fn scale(factor: &Rational, operand: &str) -> String {
        let (above, below) = (factor.numer(), factor.denom());
        if factor.is_integer() {
            format!("<mn>{above}</mn>{THIN_SPACE}{operand}")
        } else {
            format!("<mfrac><mn>{above}</mn><mn>{below}</mn></mfrac>{THIN_SPACE}{operand}")
        }
    }

    fn negate(operand: &str) -> String {
        format!("<mo form=\"prefix\">−</mo>{operand}")
    }
}
