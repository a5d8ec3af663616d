//! Derivation trees that share their subtrees, and the values of those that are known.

use grl_grammar::{RuleId, VariableId};
use grl_job::{Expression, Job, Production};
use rustc_hash::FxHashMap;

use crate::Sentence;
use crate::algebra::{Batch, Lanes, Slot, Values};

pub type TermId = u32;

/// A production applied to earlier terms.
#[derive(Clone, Copy)]
pub struct Term {
    rule: RuleId,
    /// Where its operands begin in [`Terms::operands`].
    operands: u32,
    slot: Option<Slot>,
    /// Copies of `A`.
    pub edges: u32,
    /// The length of its derivation.
    pub rules: u32,
    pub cost: f32,
    /// Of the whole derivation.
    pub hash: u64,
}

/// The known terms come first and keep their values. Above them lies the one candidate.
pub struct Terms {
    job: Job,
    /// Copies of `A` that each production writes itself.
    own_edges: Vec<u32>,
    terms: Vec<Term>,
    operands: Vec<TermId>,
    values: Values<f32>,
    /// How many terms, operands and slots are known.
    known: (usize, usize, Slot),
    by_hash: FxHashMap<u64, TermId>,
    /// Operands that wait for their production.
    pending: Vec<TermId>,
}

impl Terms {
    pub fn new(job: &Job, batch: &Batch) -> Self {
        let edges = |p: &Production| p.expression.count(&|leaf| *leaf == Expression::A) as u32;
        Self {
            job: job.clone(),
            own_edges: job.productions().iter().map(edges).collect(),
            terms: Vec::new(),
            operands: Vec::new(),
            values: Values::new(batch),
            known: (0, 0, 0),
            by_hash: FxHashMap::default(),
            pending: Vec::new(),
        }
    }

    /// Forgets every term, and turns to these graphs.
    pub fn reset(&mut self, batch: &Batch) {
        self.values.reset(batch);
        self.by_hash.clear();
        self.known = (0, 0, 0);
        self.discard_candidate();
    }

    pub fn get(&self, term: TermId) -> &Term {
        &self.terms[term as usize]
    }

    pub fn own_edges(&self, rule: RuleId) -> u32 {
        self.own_edges[usize::from(rule)]
    }

    pub fn arity(&self, rule: RuleId) -> usize {
        self.production(rule).operands.len()
    }

    pub fn variable(&self, term: TermId) -> VariableId {
        self.production(self.get(term).rule).variable
    }

    pub fn operands(&self, term: TermId) -> &[TermId] {
        let term = self.get(term);
        &self.operands[term.operands as usize..][..self.arity(term.rule)]
    }

    /// The memory that the values take.
    pub fn bytes(&self) -> usize {
        self.values.height() as usize * size_of_val(self.values.get(0))
    }

    /// Only the spine above the known terms is evaluated.
    pub fn value(&mut self, term: TermId) -> &[Lanes<f32>] {
        let slot = evaluate(term, &self.job, &self.terms, &self.operands, &mut self.values);
        self.values.get(slot)
    }

    pub fn sentence(&self, term: TermId) -> Sentence {
        let mut sentence = Vec::with_capacity(self.get(term).rules as usize);
        let mut stack = vec![term];
        while let Some(term) = stack.pop() {
            sentence.push(self.get(term).rule);
            stack.extend(self.operands(term).iter().rev());
        }
        sentence
    }

    pub fn discard_candidate(&mut self) {
        self.terms.truncate(self.known.0);
        self.operands.truncate(self.known.1);
        self.values.truncate(self.known.2);
    }

    /// Makes every subtree of a derivation known.
    pub fn learn(&mut self, mut derivation: &[RuleId]) -> TermId {
        self.discard_candidate();
        let root = self.read(&mut derivation);
        for term in self.known.0..self.terms.len() {
            let id = term as TermId;
            let slot = evaluate(id, &self.job, &self.terms, &self.operands, &mut self.values);
            self.terms[term].slot = Some(slot);
            self.by_hash.insert(self.terms[term].hash, id);
        }
        self.known = (self.terms.len(), self.operands.len(), self.values.height());
        root
    }

    /// Applies a production to the terms that `operand` makes. A known term is not made again.
    pub fn produce(
        &mut self,
        rule: RuleId,
        mut operand: impl FnMut(&mut Self, usize) -> TermId,
    ) -> TermId {
        let (edges, cost) = (self.own_edges(rule), self.production(rule).cost);
        let hash = mix(u64::from(rule));
        let mut term = Term { rule, operands: 0, slot: None, edges, rules: 1, cost, hash };
        let first = self.pending.len();
        for index in 0..self.arity(rule) {
            let id = operand(self, index);
            self.pending.push(id);
            let operand = self.get(id);
            term.edges += operand.edges;
            term.rules += operand.rules;
            term.cost += operand.cost;
            term.hash = mix(term.hash.rotate_left(23) ^ operand.hash);
        }
        let operands = self.pending.drain(first..);
        if let Some(&known) = self.by_hash.get(&term.hash) {
            return known;
        }
        term.operands = self.operands.len() as u32;
        self.operands.extend(operands);
        self.terms.push(term);
        self.terms.len() as TermId - 1
    }

    /// `term` with another operand at `index`.
    pub fn replace(&mut self, term: TermId, index: usize, operand: TermId) -> TermId {
        let pick = |terms: &mut Self, k| if k == index { operand } else { terms.operands(term)[k] };
        self.produce(self.get(term).rule, pick)
    }

    fn production(&self, rule: RuleId) -> &Production {
        &self.job.productions()[usize::from(rule)]
    }

    fn read(&mut self, rules: &mut &[RuleId]) -> TermId {
        let rule = *rules.split_off_first().expect("the derivation is complete");
        self.produce(rule, |terms, _| terms.read(rules))
    }
}

fn evaluate(
    id: TermId,
    job: &Job,
    terms: &[Term],
    operands: &[TermId],
    values: &mut Values<f32>,
) -> Slot {
    let term = &terms[id as usize];
    term.slot.unwrap_or_else(|| {
        values.produce(&job.productions()[usize::from(term.rule)], |values, index| {
            evaluate(operands[term.operands as usize + index], job, terms, operands, values)
        })
    })
}

/// A collision would only put one candidate's score on another, which the exact fit then corrects.
fn mix(bits: u64) -> u64 {
    let product = u128::from(bits ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}
