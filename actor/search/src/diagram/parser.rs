//! From a diagram to a sentence that has it, in any grammar.
//!
//! A rule's operator says where to cut: a product at one node, a bridge at two, and a Hadamard
//! product only at the ends. The parts go to the operands, which are parsed in turn.

use grl_grammar::{RuleId, VariableId};
use grl_job::{Ends, Expression, Job, Operator};
use grl_pattern::members;
use rustc_hash::FxHashMap;

use super::graph::{Diagram, mix};
use crate::terms::{MAX_OPERANDS, TermId, Terms};

/// Rules that cost more than this are used only where no others will do.
const DEAR: f32 = 20.0;
/// Matches tried for one diagram before it is given up. A grammar may allow very many.
const MAX_STEPS: u32 = 20_000;
const MAX_DEPTH: usize = 48;
const MAX_ARCS: usize = 16;

/// Some arcs of the diagram, to be derived between two of its nodes.
#[derive(Clone, Copy, Default)]
struct Subdiagram {
    arcs: u16,
    from: u8,
    to: u8,
    /// Whether the derivation must itself make its two ends one node.
    ties: bool,
}

/// The key of the diagram that some arcs make between two nodes, for the diagram at hand.
type Keys = FxHashMap<(u16, u8, u8), Option<u64>>;
type Operands = [TermId; MAX_OPERANDS];

/// Remembers every piece that it has parsed, so sentences share their subexpressions.
pub struct Parser {
    job: Job,
    /// For each variable, its rules in the order of trying.
    rules: Vec<Vec<RuleId>>,
    /// They spare the parser most hopeless tries.
    variable_ends: Vec<Ends>,
    /// Other than a lone `J`.
    has_dear_rules: bool,
    known: FxHashMap<u64, Option<TermId>>,
    keys: Keys,
}

impl Parser {
    pub fn new(job: &Job) -> Self {
        let grammar = job.automaton().grammar();
        let mut rules = vec![Vec::new(); grammar.variables().len()];
        for (rule, production) in (0..).zip(job.productions()) {
            // The terms of a formula to start from may be productions, but are not of the grammar.
            if matches!(job.moves().get(usize::from(rule)), Some(grl_job::Move::Rule(_))) {
                rules[usize::from(production.variable)].push(rule);
            }
        }
        let is_transpose = |&rule: &RuleId| match &job.productions()[usize::from(rule)].expression {
            Expression::Apply(Operator::Transpose, inner) => inner[0] != Expression::A,
            _ => false,
        };
        rules.iter_mut().for_each(|rules| rules.sort_by_key(is_transpose));
        let is_dear = |&rule: &RuleId| {
            let production = &job.productions()[usize::from(rule)];
            production.cost > DEAR && production.expression != Expression::J
        };
        let has_dear_rules = rules.iter().flatten().any(is_dear);
        let variable_ends = Ends::of_variables(job.productions());
        let (known, keys) = Default::default();
        Self { job: job.clone(), rules, variable_ends, has_dear_rules, known, keys }
    }

    /// `None` if the grammar has no sentence with this diagram, or none was found in time.
    pub fn parse(&mut self, diagram: &Diagram, terms: &mut Terms) -> Option<TermId> {
        let arcs: Vec<(u8, u8)> = diagram.arcs().collect();
        (arcs.len() <= MAX_ARCS && diagram.is_buildable()).then_some(())?;
        let all = ((1_u32 << arcs.len()) - 1) as u16;
        let whole = Subdiagram { arcs: all, from: 0, to: diagram.end, ties: diagram.is_diagonal() };
        self.keys.clear();
        // A dear `J` helps only a diagram that falls apart, but a user's grammar may be dear all over.
        let passes = 1 + usize::from(self.has_dear_rules || !diagram.is_reached_from(1));
        let term = [false, true].into_iter().take(passes).find_map(|spends| {
            let mut attempt = Attempt {
                job: &self.job,
                rules: &self.rules,
                variable_ends: &self.variable_ends,
                known: &mut self.known,
                keys: &mut self.keys,
                terms,
                arcs: &arcs,
                directed: diagram.directed,
                spends,
                open: Vec::new(),
                leans_on: usize::MAX,
                steps: 0,
            };
            attempt.derive(self.job.start(), whole)
        })?;
        (terms.get(term).rules as usize <= Job::MAX_SENTENCE_RULES).then_some(term)
    }
}

struct Attempt<'a> {
    job: &'a Job,
    rules: &'a [Vec<RuleId>],
    variable_ends: &'a [Ends],
    known: &'a mut FxHashMap<u64, Option<TermId>>,
    keys: &'a mut Keys,
    terms: &'a mut Terms,
    arcs: &'a [(u8, u8)],
    directed: bool,
    /// Whether dear rules are allowed.
    spends: bool,
    /// The questions under way, outermost first. One that comes up again fails.
    open: Vec<u64>,
    /// The outermost of them that a failure has leant on. Such a failure is not final.
    leans_on: usize,
    steps: u32,
}

impl Attempt<'_> {
    fn derive(&mut self, variable: VariableId, piece: Subdiagram) -> Option<TermId> {
        let key = (*self.keys.entry((piece.arcs, piece.from, piece.to)).or_insert_with(|| {
            let arcs = members(piece.arcs).map(|arc| self.arcs[arc]);
            Diagram::new(arcs, (piece.from, piece.to), self.directed).map(|it| it.key())
        }))?;
        let question =
            u64::from(variable) << 2 | u64::from(piece.ties) << 1 | u64::from(self.spends);
        let key = key ^ mix(question);
        if let Some(&answer) = self.known.get(&key) {
            return answer;
        }
        let (depth, job, rules) = (self.open.len(), self.job, self.rules);
        let again = self.open.iter().position(|&open| open == key);
        if let Some(outer) = again.or((depth > MAX_DEPTH).then_some(0)) {
            self.leans_on = self.leans_on.min(outer);
            return None;
        }
        self.open.push(key);
        let before = std::mem::replace(&mut self.leans_on, usize::MAX);
        let term = rules[usize::from(variable)].iter().find_map(|&rule| {
            let production = &job.productions()[usize::from(rule)];
            let mut operands = [0; MAX_OPERANDS];
            let is_allowed = self.spends || production.cost <= DEAR;
            (is_allowed
                && self.matches(&production.expression, piece, &production.operands, &mut operands))
            .then(|| self.terms.produce(rule, &operands[..production.operands.len()]))
        });
        self.open.pop();
        if term.is_some() || (self.leans_on >= depth && self.steps <= MAX_STEPS) {
            self.known.insert(key, term);
        }
        self.leans_on = self.leans_on.min(before);
        term
    }

    fn matches(
        &mut self,
        expression: &Expression,
        piece: Subdiagram,
        variables: &[VariableId],
        operands: &mut Operands,
    ) -> bool {
        self.steps += 1;
        let Subdiagram { arcs, from, to, ties } = piece;
        let (operator, inner) = match expression {
            _ if self.steps > MAX_STEPS => return false,
            Expression::A => {
                let Some(arc) = members(arcs).next().filter(|_| arcs.is_power_of_two()) else {
                    return false;
                };
                return self.arcs[arc] == (from, to)
                    || (!self.directed && self.arcs[arc] == (to, from));
            }
            Expression::I => return arcs == 0 && from == to,
            Expression::J => return arcs == 0 && from != to,
            Expression::Operand(index) => {
                let term = self.derive(variables[*index], piece);
                return term.map(|term| operands[*index] = term).is_some();
            }
            Expression::Apply(operator, inner) => (*operator, &inner[..]),
        };
        // The nodes between the ends that have at least one arc, two, and three.
        let inside = if ties { 0 } else { !(1 << from | 1 << to) };
        let (between, _, forks) = members(arcs)
            .map(|arc| self.ends(arc) & inside)
            .fold((0, 0, 0), |(one, two, three), ends| {
                (one | ends, two | one & ends, three | two & ends)
            });
        let arm = |from, to, ties| Subdiagram { arcs: 0, from, to, ties };
        let mut share = |arms: &[Subdiagram]| self.share(arcs, arms, inner, variables, operands);
        match operator {
            Operator::Transpose => share(&[arm(to, from, ties)]),
            Operator::Hadamard => {
                share(&[arm(from, to, ties), arm(from, to, false)])
                    || (ties && share(&[arm(from, to, false), arm(from, to, true)]))
            }
            Operator::Product => {
                members(between)
                    .any(|k| share(&[arm(from, k as u8, false), arm(k as u8, to, false)]))
                    || share(&[arm(from, from, true), arm(from, to, ties)])
                    || (!ties && share(&[arm(from, to, false), arm(to, to, true)]))
            }
            Operator::Bridge => members(forks).map(|k| k as u8).any(|k| {
                members(forks & !(1 << k)).map(|l| l as u8).any(|l| {
                    let ends = [(from, k), (from, l), (k, l), (k, to), (l, to)];
                    share(&ends.map(|(a, b)| arm(a, b, false)))
                })
            }),
        }
    }

    /// Tries the ways to share `arcs` among arms that meet only at their ends.
    fn share(
        &mut self,
        arcs: u16,
        arms: &[Subdiagram],
        inner: &[Expression],
        variables: &[VariableId],
        operands: &mut Operands,
    ) -> bool {
        let is_possible = |(arm, expression): (&Subdiagram, &Expression)| {
            let ends = Ends::of(expression, &|k| self.variable_ends[usize::from(variables[k])]);
            if arm.ties {
                ends.ties
            } else if arm.from == arm.to {
                ends.closed
            } else {
                ends.open
            }
        };
        if !arms.iter().zip(inner).all(is_possible) {
            return false;
        }
        let ends = |arm: &Subdiagram| 1_u16 << arm.from | 1 << arm.to;
        let cut = arms.iter().fold(0, |cut, arm| cut | ends(arm));
        // Each part that hangs together without the cut nodes, with the arms that can take it.
        let (mut parts, mut count, mut rest) = ([(0_u16, 0_u16); MAX_ARCS], 0, arcs);
        while let Some(first) = members(rest).next() {
            let (mut part, mut nodes) = (1 << first, self.ends(first));
            while let Some(arc) =
                members(rest & !part).find(|&arc| self.ends(arc) & nodes & !cut != 0)
            {
                (part, nodes) = (part | 1 << arc, nodes | self.ends(arc));
            }
            let can_take = |&k: &usize| {
                nodes & cut & !ends(&arms[k]) == 0
                    && !matches!(inner[k], Expression::I | Expression::J)
            };
            let takers = (0..arms.len()).filter(can_take).fold(0, |set, k| set | 1 << k);
            if takers == 0 || nodes & cut == 0 {
                return false;
            }
            (parts[count], count, rest) = ((part, takers), count + 1, rest & !part);
        }
        let ways = parts[..count]
            .iter()
            .fold(1_u32, |ways, part| ways.saturating_mul(part.1.count_ones()));
        (0..ways.min(MAX_STEPS)).any(|mut way| {
            let mut pieces = [Subdiagram::default(); 5];
            pieces[..arms.len()].copy_from_slice(arms);
            for &(part, takers) in &parts[..count] {
                let taker = members(takers).nth((way % takers.count_ones()) as usize);
                pieces[taker.unwrap_or(0)].arcs |= part;
                way /= takers.count_ones();
            }
            // Small pieces fail soonest.
            let mut order = [0, 1, 2, 3, 4];
            order[..arms.len()].sort_unstable_by_key(|&k| pieces[k].arcs.count_ones());
            order[..arms.len()]
                .iter()
                .all(|&k| self.matches(&inner[k], pieces[k], variables, operands))
        })
    }

    fn ends(&self, arc: usize) -> u16 {
        1 << self.arcs[arc].0 | 1 << self.arcs[arc].1
    }
}
