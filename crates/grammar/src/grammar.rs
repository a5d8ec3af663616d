//! A grammar whose every variable is defined and derives a sentence.

use crate::Error;
use crate::parser::{self, WrittenRule};

/// A rule's place in its grammar, in the order of the text.
pub type RuleId = u16;
/// A variable's place in its grammar. The start variable of a parsed grammar is 0.
pub type VariableId = u16;

/// One symbol on the right of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Variable(VariableId),
    /// An index into [`Grammar::terminals`].
    Terminal(u16),
}

/// A production rule.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rule {
    pub variable: VariableId,
    pub symbols: Vec<Symbol>,
    pub cost: f32,
    /// The line that the rule was read from, or 0 for a rule added later.
    pub line: usize,
}

impl Rule {
    /// The variables on the right, in order.
    pub fn operands(&self) -> impl Iterator<Item = VariableId> + '_ {
        self.symbols.iter().filter_map(|symbol| match *symbol {
            Symbol::Variable(variable) => Some(variable),
            Symbol::Terminal(_) => None,
        })
    }
}

/// A context-free grammar with a cost on each rule.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grammar {
    variables: Vec<String>,
    terminals: Vec<String>,
    rules: Vec<Rule>,
    start: VariableId,
    /// Terminals in the shortest sentence of each variable.
    shortest: Vec<usize>,
}

const UNPRODUCTIVE: usize = usize::MAX;

impl Grammar {
    /// Reads a grammar whose terminals come from `alphabet`.
    pub fn parse(text: &str, alphabet: &[&str]) -> Result<Self, Error> {
        let written = parser::parse(text)?;
        let start = written.first().ok_or_else(|| {
            Error::Grammar("the grammar has no rules; write one as `M -> (M @ M) | A`".into())
        })?;
        if let Some(rule) = written.iter().find(|rule| alphabet.contains(&&*rule.variable)) {
            let message = format!("`{}` is a terminal and cannot have rules", rule.variable);
            return Err(Error::at(rule.line, message));
        }
        Self::default().with(&start.variable, &written, Some(alphabet))
    }

    /// This grammar with more rules, free of cost, and another start variable.
    ///
    /// Rules and variables keep their ids. A name that no rule defines is a terminal.
    pub fn extended(&self, start: &str, rules: &[(String, Vec<String>)]) -> Result<Self, Error> {
        let written: Vec<_> = rules
            .iter()
            .cloned()
            .map(|(variable, symbols)| WrittenRule { variable, symbols, cost: 0.0, line: 0 })
            .collect();
        self.clone().with(start, &written, None)
    }

    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The terminals that the rules use.
    pub fn terminals(&self) -> &[String] {
        &self.terminals
    }

    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    pub fn start(&self) -> VariableId {
        self.start
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Variable(variable) => &self.variables[usize::from(variable)],
            Symbol::Terminal(terminal) => &self.terminals[usize::from(terminal)],
        }
    }

    /// The number of terminals in the shortest sentence that `symbols` derive.
    pub(crate) fn shortest(&self, symbols: &[Symbol]) -> usize {
        symbols.iter().fold(0, |length: usize, symbol| {
            length.saturating_add(match *symbol {
                Symbol::Variable(variable) => self.shortest[usize::from(variable)],
                Symbol::Terminal(_) => 1,
            })
        })
    }

    fn with(
        mut self,
        start: &str,
        written: &[WrittenRule],
        alphabet: Option<&[&str]>,
    ) -> Result<Self, Error> {
        let symbols: usize = written.iter().map(|rule| rule.symbols.len() + 1).sum();
        let known = self.rules.len() + self.variables.len() + self.terminals.len();
        if known + symbols > usize::from(u16::MAX) / 2 {
            return Err(Error::Grammar("the grammar has too many symbols".into()));
        }
        for rule in written {
            intern(&mut self.variables, &rule.variable);
        }
        for rule in written {
            let symbols = rule.symbols.iter().map(|name| self.symbol(name, rule.line, alphabet));
            let symbols = symbols.collect::<Result<Vec<_>, _>>()?;
            let variable = intern(&mut self.variables, &rule.variable);
            if symbols.is_empty() {
                return Err(Error::at(rule.line, "a rule is empty; remove the spare `|`"));
            }
            if self.rules.iter().any(|old| old.variable == variable && old.symbols == symbols) {
                let text = rule.symbols.join(" ");
                let message = format!("the rule `{} -> {text}` is given twice", rule.variable);
                return Err(Error::at(rule.line, message));
            }
            self.rules.push(Rule { variable, symbols, cost: rule.cost, line: rule.line });
        }
        self.start = position(&self.variables, start)
            .ok_or_else(|| Error::Grammar(format!("the start variable `{start}` has no rule")))?;
        self.measure()?;
        self.refuse_unit_cycles()?;
        Ok(self)
    }

    fn symbol(
        &mut self,
        name: &str,
        line: usize,
        alphabet: Option<&[&str]>,
    ) -> Result<Symbol, Error> {
        match (position(&self.variables, name), alphabet) {
            (Some(variable), _) => Ok(Symbol::Variable(variable)),
            (None, Some(alphabet)) if !alphabet.contains(&name) => Err(Error::at(
                line,
                format!(
                    "`{name}` is undefined: it is no variable with a rule, and the terminals are {}",
                    alphabet.join(" ")
                ),
            )),
            (None, _) => Ok(Symbol::Terminal(intern(&mut self.terminals, name))),
        }
    }

    fn measure(&mut self) -> Result<(), Error> {
        self.shortest = vec![UNPRODUCTIVE; self.variables.len()];
        // A shortest derivation repeats no variable from root to leaf.
        for _ in 0..self.variables.len() {
            for rule in &self.rules {
                let length = self.shortest(&rule.symbols);
                let best = &mut self.shortest[usize::from(rule.variable)];
                *best = length.min(*best);
            }
        }
        let stuck = |rule: &&Rule| self.shortest[usize::from(rule.variable)] == UNPRODUCTIVE;
        self.rules.iter().find(stuck).map_or(Ok(()), |rule| {
            let name = self.name(Symbol::Variable(rule.variable));
            let advice = "give it a rule that ends in terminals";
            Err(Error::at(rule.line, format!("`{name}` is unproductive: {advice}")))
        })
    }

    /// A cycle of rules such as `X -> Y` would let a derivation run for ever under any length cap.
    fn refuse_unit_cycles(&self) -> Result<(), Error> {
        let mut units: Vec<(&Rule, VariableId)> = self
            .rules
            .iter()
            .filter_map(|rule| match rule.symbols[..] {
                [Symbol::Variable(next)] => Some((rule, next)),
                _ => None,
            })
            .collect();
        while let Some(outside) = units.iter().position(|&(rule, next)| {
            units.iter().all(|(other, _)| other.variable != next)
                || units.iter().all(|&(_, reached)| reached != rule.variable)
        }) {
            units.remove(outside);
        }
        units.first().map_or(Ok(()), |(rule, _)| {
            let name = self.name(Symbol::Variable(rule.variable));
            Err(Error::at(rule.line, format!("`{name}` derives itself without writing anything")))
        })
    }
}

fn position(names: &[String], name: &str) -> Option<u16> {
    names.iter().position(|known| known == name).map(|index| index as u16)
}

fn intern(names: &mut Vec<String>, name: &str) -> u16 {
    position(names, name).unwrap_or_else(|| {
        names.push(name.to_owned());
        (names.len() - 1) as u16
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Grammar, Error> {
        Grammar::parse(text, &["(", ")", "a", "b", "*", ".T"])
    }

    #[test]
    fn faults_name_their_line() {
        for (text, expected) in [
            ("", "no rules"),
            ("S -> a\nS -> (S * X)", "line 2: `X` is undefined"),
            ("S -> a | X\n\nX -> (X * X)", "line 3: `X` is unproductive"),
            ("S -> a | X\nX -> S | b", "line 1: `S` derives itself"),
            ("S -> a\na -> b", "line 2: `a` is a terminal"),
            ("S -> a | | b", "line 1: a rule is empty"),
            ("S -> a | a", "given twice"),
            ("S a", "line 1: expected `VARIABLE -> rule"),
            ("| a", "line 1: expected `VARIABLE -> rule"),
            ("S -> a [x]", "line 1: the cost `x`"),
            ("S -> a [-1]", "line 1: the cost `-1`"),
            ("S -> a [NaN]", "line 1: the cost `NaN`"),
            ("S -> a [1", "line 1: a cost"),
            ("version 2\nS -> a", "line 1: this is a grammar of version 2"),
        ] {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.contains(expected), "{text:?} gave {message:?}");
        }
    }

    #[test]
    fn layout_does_not_matter() {
        let plain = parse("S -> (S * S) [3] | S.T | a").unwrap();
        let loose =
            parse("# c\nversion 1\nS\u{a0}→ ( S*S )[3.0] # c\n\t| S .T\nS -> a[0]").unwrap();
        let shape = |g: &Grammar| -> Vec<_> {
            g.rules().iter().map(|rule| (rule.symbols.clone(), rule.cost)).collect()
        };
        assert_eq!(shape(&plain), shape(&loose));
        assert_eq!(plain.rules()[0].cost, 3.0);
    }

    #[test]
    fn a_huge_grammar_is_refused() {
        let text: String = (0..1000).map(|i| format!("V{i} -> a\n")).collect();
        assert!(parse(&text).unwrap_err().to_string().contains("more than 256 rules"));
    }

    #[test]
    fn an_extension_keeps_ids() {
        let base = parse("S -> (S) | a").unwrap();
        let rule = ("Z".to_owned(), vec!["new".to_owned(), "S".to_owned()]);
        let extended = base.extended("Z", &[rule]).unwrap();
        assert_eq!(extended.rules()[..2], *base.rules());
        assert_eq!(extended.start(), 1);
        assert_eq!(extended.shortest(&[Symbol::Variable(1)]), 2);
    }
}
