//! A checked job.

use std::sync::Arc;

use grl_formula::{Builder, CostModel, Formula, Id, Node, Rational};
use grl_grammar::{Automaton, Grammar, RuleId, VariableId};
use grl_graph::Target;
use grl_target::AnyTarget;

use crate::expression::{ALPHABET, build};
use crate::samples::MAX_SAMPLES;
use crate::settings::within;
use crate::spec::VERSION;
use crate::{
    Case, Dataset, Error, Goal, GoalKind, GrammarReach, Misfit, Move, Oracle, Production, Readout,
    Spec, Strategy, start, template,
};

/// Longer targets are beyond the number type of the first phase.
const MAX_TARGET_LENGTH: usize = 9;
const MAX_SENTENCES: usize = 32;

/// A job that can be run. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Job(Arc<Checked>);

#[derive(Debug)]
struct Checked {
    spec: Spec,
    oracle: Option<Oracle>,
    start: VariableId,
    productions: Vec<Production>,
    automaton: Automaton,
    moves: Vec<Move>,
    start_sentences: Vec<Vec<RuleId>>,
}

impl Job {
    /// The most rules in a sentence.
    pub const MAX_SENTENCE_RULES: usize = 200;

    pub fn new(mut spec: Spec) -> Result<Self, Error> {
        validate(&spec)?;
        spec.version = spec.version.max(spec.least_version());
        let oracle = match spec.goal.kind() {
            GoalKind::Target(target) => Some(Oracle::new(target, spec.directed)),
            GoalKind::Data(_) => None,
        };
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
                .and_then(|known| {
                    if !can_have_pool(&spec) {
                        return Ok(Vec::new());
                    }
                    match start::sentences(&known, spec.directed, start, &mut productions) {
                        // A job that lowers the cost of an exact formula needs no pool.
                        Err(_) if spec.cost.is_some() => Ok(Vec::new()),
                        sentences => sentences,
                    }
                })
                .map_err(|fault| Error::new(format!("the formula to start from: {fault}")))?,
        };
        let checked =
            Checked { spec, oracle, start, productions, automaton, moves, start_sentences };
        Ok(Self(Arc::new(checked)))
    }

    pub fn spec(&self) -> &Spec {
        &self.0.spec
    }

    /// What the job lowers in its second phase, if it has one.
    pub fn cost(&self) -> Option<CostModel> {
        self.spec().cost
    }

    /// Whether it has a network, and trains it.
    pub fn learns(&self) -> bool {
        self.spec().policy == crate::Policy::Gramformer && !self.spec().training.frozen
    }

    /// Whether there are values to search for. If not, the formula to start from is the target.
    pub fn has_first_phase(&self) -> bool {
        !self.dataset().is_some_and(|data| data.start_formula)
    }

    /// The path or cycle target, which is `None` for a pattern and for data.
    pub fn target(&self) -> Option<Target> {
        self.any_target()?.plain()
    }

    /// The path, cycle or pattern target, which is `None` for data.
    pub fn any_target(&self) -> Option<AnyTarget> {
        match self.spec().goal.kind() {
            GoalKind::Target(target) => Some(target),
            GoalKind::Data(_) => None,
        }
    }

    /// The graphs and values of a data target. A job has either these or an [`Oracle`].
    pub fn dataset(&self) -> Option<&Dataset> {
        match self.spec().goal.kind() {
            GoalKind::Target(_) => None,
            GoalKind::Data(data) => Some(data),
        }
    }

    /// What gives the target's values on any graph, which is `None` for data.
    pub fn oracle(&self) -> Option<&Oracle> {
        self.0.oracle.as_ref()
    }

    /// The target as users write it: `path:5`, `pattern:EDGES` or `data:FILE`.
    pub fn target_name(&self) -> String {
        self.spec().goal.to_string()
    }

    /// What of a formula's matrix must equal the target's values.
    pub fn readout(&self) -> Readout {
        self.dataset().map_or(Readout::Pair, Dataset::readout)
    }

    /// Whether a formula that only comes near the values is wanted too.
    pub fn is_approximate(&self) -> bool {
        self.dataset().is_some_and(|data| data.approximate)
    }

    /// The weights that come with grl, if they suit the job. It begins with them unless it is given others.
    pub fn shipped_weights(&self) -> Option<&'static [u8]> {
        let Spec { strategy, policy, model, .. } = self.0.spec;
        let suit = (strategy, policy, model)
            == (Strategy::Pool, crate::Policy::Gramformer, grl_gramformer::Size::SMALL);
        suit.then_some(grl_gramformer::Gramformer::SHIPPED)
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

    /// The operators that the job's sentences can hold, and the entries that they can fill.
    pub fn operators(&self) -> GrammarReach {
        GrammarReach::of(self.productions(), self.start())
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
            summands.push((coefficient.clone(), self.build(&mut sentence.iter(), &mut builder)));
        }
        let root = builder.add(Node::Sum(summands));
        builder.finish(root).map_err(|fault| Error::new(fault.to_string()))
    }

    /// Whether a formula gives a data target on every graph, with some of them held out.
    pub fn fits(&self, formula: &Formula) -> bool {
        let Some(data) = self.dataset() else { return false };
        let cases = data.held_out.iter().chain(data.fitted()).collect();
        !data.held_out.is_empty() && Case::are_all_met(cases, formula, data.readout())
    }

    /// How far a formula is from a data target on the held-out graphs. `None` if the job has no
    /// such graphs, or if the formula's values are too large for floating point.
    pub fn misfit(&self, formula: &Formula) -> Option<Misfit> {
        Misfit::measure(formula, &self.dataset()?.held_out, self.readout())
    }

    fn build(&self, rules: &mut std::slice::Iter<RuleId>, builder: &mut Builder) -> Id {
        let rule = *rules.next().expect("the sentence was checked");
        let production = &self.productions()[usize::from(rule)];
        let operands: Vec<Id> =
            production.operands.iter().map(|_| self.build(rules, builder)).collect();
        build(&production.expression, &operands, self.spec().directed, builder)
    }
}

fn target_length(spec: &Spec) -> Option<usize> {
    match spec.goal {
        Goal::Count(Target::Path(length) | Target::Cycle(length)) => Some(length),
        _ => None,
    }
}

/// If not, a formula to start from is of use only if it is exact, and the job has a cost.
fn can_have_pool(spec: &Spec) -> bool {
    spec.strategy == Strategy::Pool && target_length(spec) <= Some(MAX_TARGET_LENGTH)
}

fn validate(spec: &Spec) -> Result<(), Error> {
    let may_skip_first_phase = spec.cost.is_some() && spec.start_from.is_some();
    let refuse = |message: &str| Err(Error::new(message));
    if !(1..=VERSION).contains(&spec.version) {
        return refuse(&format!(
            "the job has version {}; this grl reads up to {VERSION}",
            spec.version
        ));
    }
    match spec.goal.kind() {
        GoalKind::Target(target) => {
            target.check(spec.directed).map_err(|fault| Error::new(fault.to_string()))?;
            if let Some(length) = target_length(spec).filter(|_| !may_skip_first_phase) {
                within("the length of a target to search for", length, 1..=MAX_TARGET_LENGTH)?;
            }
        }
        GoalKind::Data(_) if !spec.sample_graphs.is_empty() => {
            return refuse("a data target brings its own graphs; drop the sample graphs");
        }
        GoalKind::Data(data) if !data.start_formula => data.validate()?,
        GoalKind::Data(_) if may_skip_first_phase => {}
        GoalKind::Data(_) => return refuse("a job with no target needs a formula and a cost"),
    }
    if spec.from_record && spec.cost.is_none() {
        return refuse("each cost has its own record, so --from-record needs --cost");
    }
    if spec.from_record && matches!(spec.goal.kind(), GoalKind::Data(_)) {
        return refuse("only a proved formula is a record, so data has none; drop --from-record");
    }
    if spec.strategy == Strategy::Paper && spec.start_from.is_some() && spec.cost.is_none() {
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
    use crate::GrammarText;
    use crate::data::tests::path_line;

    fn spec() -> Spec {
        Spec::new(Goal::Count(Target::Path(4)), true, Strategy::Pool)
    }

    #[test]
    fn every_built_in_grammar_makes_a_job() {
        for name in GrammarText::built_in_names() {
            for strategy in [Strategy::Pool, Strategy::Paper] {
                let grammar = GrammarText::built_in(name).unwrap();
                let job = Job::new(Spec { grammar, strategy, ..spec() }).unwrap();
                assert_eq!(job.operators().bridge, ["bridge", "full"].contains(&name));
                assert_eq!(job.operators().diagonal, ["general", "full", "g3"].contains(&name));
                assert!(job.operators().off_diagonal);
                assert_eq!(job.operators().transpose, !["g3", "edge"].contains(&name));
                assert_eq!(job.moves().len(), job.automaton().grammar().rules().len());
            }
        }
    }

    #[test]
    fn only_a_job_that_needs_a_later_version_has_it() {
        let mut frozen = spec();
        frozen.training.frozen = true;
        let pattern = Goal::from("pattern:i>a,a-b".parse::<AnyTarget>().unwrap());
        let pattern = Spec::new(pattern, false, Strategy::Pool);
        let cheapest = Spec { cost: Some(CostModel::Terms), ..spec() };
        let by_rule = Spec { policy: crate::Policy::Rule, ..spec() };
        for (spec, version) in [(spec(), 1), (frozen, 2), (pattern, 2), (cheapest, 3), (by_rule, 3)]
        {
            let job = Job::new(spec).unwrap();
            let stored = serde_json::to_string(job.spec()).unwrap();
            assert_eq!(serde_json::from_str::<Spec>(&stored).unwrap(), *job.spec());
            assert_eq!((job.spec().version, job.spec().directed), (version, true));
            assert!(job.oracle().is_some() && job.dataset().is_none());
        }
        assert!(Job::new(Spec { version: 4, ..spec() }).is_err());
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
