//! A checked job.

use std::sync::Arc;

use grl_formula::{Builder, Formula, Node, Rational};
use grl_grammar::{Automaton, Grammar, RuleId, VariableId};
use grl_graph::Target;

use crate::expression::{ALPHABET, Built};
use crate::samples::MAX_SAMPLES;
use crate::settings::within;
use crate::spec::VERSION;
use crate::{
    Case, Error, Expression, Goal, Move, Operator, Production, Spec, Strategy, start, template,
};

/// Longer targets are beyond both the search's number type and the prover.
const MAX_TARGET_LENGTH: usize = 9;
const MAX_SENTENCES: usize = 32;

/// A job that can be run. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Job(Arc<Checked>);

#[derive(Debug)]
struct Checked {
    spec: Spec,
    start: VariableId,
    productions: Vec<Production>,
    automaton: Automaton,
    moves: Vec<Move>,
    start_sentences: Vec<Vec<RuleId>>,
}

/// The operators, beyond `@` and `*`, that a job's sentences can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operators {
    pub bridge: bool,
    pub transpose: bool,
}

impl Job {
    /// The most rules in a sentence.
    pub const MAX_SENTENCE_RULES: usize = 200;

    pub fn new(spec: Spec) -> Result<Self, Error> {
        validate(&spec)?;
        let in_grammar = |fault: String| Error::new(format!("{}: {fault}", spec.grammar.name));
        let grammar = Grammar::parse(&spec.grammar.text, &ALPHABET)
            .map_err(|fault| in_grammar(fault.to_string()))?;
        let productions = grammar.rules().iter().map(|rule| Production::of(rule, &grammar));
        let mut productions = productions.collect::<Result<Vec<_>, _>>().map_err(in_grammar)?;
        let start = grammar.start();
        // Also refuses, for either strategy, a grammar whose sentences are all too long to use.
        let plain = |sentences, cap| Automaton::new(grammar.clone(), sentences, cap);
        let (automaton, moves) = match spec.strategy {
            Strategy::Pool => {
                plain(1, Self::MAX_SENTENCE_RULES).and_then(|_| template::automaton(&grammar))
            }
            Strategy::Paper => plain(spec.sentences, spec.paper.max_length)
                .map(|automaton| (automaton, template::plain_moves(&grammar))),
        }
        .map_err(|fault| in_grammar(fault.to_string()))?;
        let start_sentences = match &spec.start_from {
            None => Vec::new(),
            Some(text) => Formula::parse(text)
                .map_err(|fault| fault.to_string())
                .and_then(|known| start::sentences(&known, spec.directed, start, &mut productions))
                .map_err(|fault| Error::new(format!("the formula to start from: {fault}")))?,
        };
        Ok(Self(Arc::new(Checked { spec, start, productions, automaton, moves, start_sentences })))
    }

    pub fn spec(&self) -> &Spec {
        &self.0.spec
    }

    /// The path or cycle target, which is `None` for data.
    pub fn target(&self) -> Option<Target> {
        match self.0.spec.goal {
            Goal::Count(target) => Some(target),
            Goal::Data(_) => None,
        }
    }

    /// What tree search explores and the Gramformer learns: templates, or the paper's sentences.
    pub fn automaton(&self) -> &Automaton {
        &self.0.automaton
    }

    /// What each rule of [`Self::automaton`] does.
    pub fn moves(&self) -> &[Move] {
        &self.0.moves
    }

    /// The rules that sentences are made of, by id. A sentence is their leftmost derivation.
    pub fn productions(&self) -> &[Production] {
        &self.0.productions
    }

    /// The variable that sentences derive from.
    pub fn start(&self) -> VariableId {
        self.0.start
    }

    /// The terms of the formula to start from.
    pub fn start_sentences(&self) -> &[Vec<RuleId>] {
        &self.0.start_sentences
    }

    pub fn operators(&self) -> Operators {
        let has = |wanted: Operator| {
            let is = |x: &Expression| matches!(x, Expression::Apply(used, _) if *used == wanted);
            self.productions().iter().any(|production| production.expression.count(&is) > 0)
        };
        Operators { bridge: has(Operator::Bridge), transpose: has(Operator::Transpose) }
    }

    /// Accepts exactly the complete derivations of one sentence.
    pub fn check_sentence(&self, sentence: &[RuleId]) -> Result<(), Error> {
        let mut stack = vec![self.start()];
        let is_legal = |&rule: &RuleId| {
            self.productions().get(usize::from(rule)).is_some_and(|production| {
                let replaced = stack.pop();
                stack.extend(production.operands.iter().rev());
                replaced == Some(production.variable)
            })
        };
        let short = sentence.len() <= Self::MAX_SENTENCE_RULES;
        if short && sentence.iter().all(is_legal) && stack.is_empty() {
            return Ok(());
        }
        Err(Error::new("illegal derivation: not a sentence of the job's grammar"))
    }

    /// The sum of sentences with their coefficients.
    pub fn formula(&self, terms: &[(Rational, Vec<RuleId>)]) -> Result<Formula, Error> {
        let mut builder = Builder::new();
        let mut summands = Vec::new();
        for (coefficient, sentence) in terms {
            self.check_sentence(sentence)?;
            let built = self.build(&mut sentence.iter(), &mut builder);
            summands.push((coefficient.clone(), built.id(&mut builder)));
        }
        let root = builder.add(Node::Sum(summands));
        builder.finish(root).map_err(|fault| Error::new(fault.to_string()))
    }

    /// Whether a formula gives a data target on every graph, with some of them held out.
    pub fn fits(&self, formula: &Formula) -> bool {
        let Goal::Data(data) = &self.0.spec.goal else { return false };
        let mut cases = data.held_out().iter().chain(data.fitted());
        !data.held_out().is_empty() && cases.all(|case| gives(formula, case))
    }

    fn build(&self, rules: &mut std::slice::Iter<RuleId>, builder: &mut Builder) -> Built {
        let rule = *rules.next().expect("the sentence was checked");
        let production = &self.productions()[usize::from(rule)];
        let operands: Vec<Built> =
            production.operands.iter().map(|_| self.build(rules, builder)).collect();
        production.expression.build(&operands, self.spec().directed, builder)
    }
}

/// Integers must be equal. A fraction such as 1/3 can only be written to an f64's precision.
fn gives(formula: &Formula, case: &Case) -> bool {
    use num_traits::ToPrimitive;
    let adjacency: Vec<bool> = case.graph.pairs().map(|(i, j)| case.graph.has_arc(i, j)).collect();
    let values = formula.evaluate(case.graph.nodes(), &adjacency);
    values.iter().zip(&case.target).all(|(value, &target)| {
        let slack = if target.fract() == 0.0 { 0.0 } else { 1e-12 * target.abs().max(1.0) };
        value.to_f64().is_some_and(|value| (value - target).abs() <= slack)
    })
}

fn validate(spec: &Spec) -> Result<(), Error> {
    let refuse = |message: &str| Err(Error::new(message));
    if spec.version != VERSION {
        return refuse(&format!("the job has version {}; this grl reads {VERSION}", spec.version));
    }
    match &spec.goal {
        Goal::Count(target) => {
            target.check(spec.directed).map_err(|fault| Error::new(fault.to_string()))?;
            within("the length of a target to search for", target.length(), 1..=MAX_TARGET_LENGTH)?;
        }
        Goal::Data(_) if !spec.sample_graphs.is_empty() => {
            return refuse("a data target brings its own graphs; drop the sample graphs");
        }
        Goal::Data(data) => data.validate()?,
    }
    if spec.strategy == Strategy::Paper && spec.start_from.is_some() {
        return refuse("the paper's strategy has no pool to start from a formula; use `pool`");
    }
    within("sentences", spec.sentences, 1..=MAX_SENTENCES)?;
    within("the number of sample graphs", spec.sample_graphs.len(), 0..=MAX_SAMPLES)?;
    for graph in &spec.sample_graphs {
        within("the size of a sample graph", graph.nodes(), 1..=12)?;
    }
    spec.model.validate().map_err(|fault| Error::new(fault.to_string()))?;
    spec.pool.validate()?;
    spec.paper.validate()?;
    spec.training.validate()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::tests::path_line;
    use crate::{Dataset, GrammarText};

    fn spec() -> Spec {
        Spec::new(Goal::Count(Target::Path(4)), true, Strategy::Pool)
    }

    #[test]
    fn every_built_in_grammar_makes_a_job() {
        for name in GrammarText::built_in_names() {
            for strategy in [Strategy::Pool, Strategy::Paper] {
                let grammar = GrammarText::built_in(name).unwrap();
                let job = Job::new(Spec { grammar, strategy, ..spec() }).unwrap();
                assert_eq!(job.operators().bridge, name == "bridge");
                assert_eq!(job.operators().transpose, !["g3", "edge"].contains(&name));
                assert_eq!(job.moves().len(), job.automaton().grammar().rules().len());
            }
        }
    }

    #[test]
    fn a_rule_that_is_no_expression_is_refused_with_its_line() {
        for rule in ["(M M)", "(M @ M", "M @", "bridge(M, M)", "()", "M @ M)"] {
            let grammar = GrammarText { name: "g.cfg".into(), text: format!("M -> A\n| {rule}") };
            let message = Job::new(Spec { grammar, ..spec() }).unwrap_err().to_string();
            assert!(message.starts_with("g.cfg: line 2: "), "{message}");
        }
    }

    #[test]
    fn start_sentences_add_up_to_the_formula() {
        let text =
            "X = A @ A\nF = J * (A @ (A + J * X)).T + (A @ J) * A + X + bridge(A, X, A, A, A).T";
        let job = Job::new(Spec { start_from: Some(text.into()), ..spec() }).unwrap();
        let given = job.start_sentences().iter().filter(|sentence| sentence.len() == 1).count();
        assert_eq!((job.start_sentences().len(), given), (5, 2));
        let one = Rational::from_integer(1.into());
        let terms: Vec<_> =
            job.start_sentences().iter().map(|s| (one.clone(), s.clone())).collect();
        let adjacency: Vec<bool> = (0..36).map(|k| k % 7 != 0 && k * k % 11 < 5).collect();
        assert_eq!(
            job.formula(&terms).unwrap().evaluate(6, &adjacency),
            Formula::parse(text).unwrap().evaluate(6, &adjacency)
        );
    }

    #[test]
    fn only_whole_sentences_pass() {
        let grammar = GrammarText::built_in("g3").unwrap();
        let job = Job::new(Spec { grammar, ..spec() }).unwrap();
        assert!(job.check_sentence(&[1, 2, 4]).is_ok());
        for sentence in [&[][..], &[1, 2], &[2, 2], &[5]] {
            assert!(job.check_sentence(sentence).is_err(), "{sentence:?}");
        }
    }

    #[test]
    fn a_fit_needs_the_held_out_graphs() {
        let text: String = (4..12).map(|nodes| path_line(nodes, 0)).collect();
        let spec =
            Spec::new(Goal::Data(Dataset::parse("d", &text).unwrap()), false, Strategy::Pool);
        let fits = |spec: &Spec, text| {
            Job::new(spec.clone()).unwrap().fits(&Formula::parse(text).unwrap())
        };
        assert!(fits(&spec, "F = 2 * A"));
        assert!(!fits(&spec, "F = A"));
        assert!(!fits(&spec.without_held_out(), "F = 2 * A"));
        let stored = serde_json::to_string(&spec).unwrap();
        assert_eq!(serde_json::from_str::<Spec>(&stored).unwrap(), spec);
    }
}
