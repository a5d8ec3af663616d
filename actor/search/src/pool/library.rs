//! The subexpressions of the pool, and the sentences that templates make of them.

use grl_grammar::{RuleId, VariableId};
use grl_job::{Expression, Job, Move};
use rand::Rng as _;
use rustc_hash::FxHashMap;

use crate::algebra::{Batch, Lanes, Slot, Values};
use crate::{Rng, Sentence, t};

/// The library stops growing when its values fill this many bytes.
const MAX_BYTES: usize = 200 << 20;

pub type TermId = u32;

/// A production applied to earlier terms.
#[derive(Clone, Copy)]
pub struct Term {
    rule: RuleId,
    /// Where its operands begin in [`Library::operands`].
    operands: u32,
    slot: Option<Slot>,
    /// Copies of `A`.
    edges: u32,
    rules: u32,
    pub cost: f32,
    /// Of the whole derivation.
    pub hash: u64,
}

/// One subtree of a pool sentence.
#[derive(Clone, Copy)]
struct Site {
    term: TermId,
    /// The site above, and which of its operands this is.
    above: Option<(u32, usize)>,
}

/// Things with a number of edges each, to draw from within a budget.
#[derive(Clone, Default)]
struct ByEdges(Vec<Vec<u32>>);

impl ByEdges {
    fn push(&mut self, edges: u32, item: u32) {
        self.0.resize_with(self.0.len().max(edges as usize + 1), Vec::new);
        self.0[edges as usize].push(item);
    }

    fn draw(&self, budget: u32, rng: &mut Rng) -> Option<u32> {
        let groups = &self.0[..self.0.len().min(budget as usize + 1)];
        let weight = |group: &Vec<u32>| if t!("FLAT", 0) > 0.0 { (group.len() as f32).sqrt() } else { group.len() as f32 };
        let mut left = rng.random::<f32>() * groups.iter().map(weight).sum::<f32>();
        let group = groups.iter().find(|group| {
            left -= weight(group);
            left < 0.0
        })?;
        Some(group[rng.random_range(0..group.len())])
    }
}

/// The known terms come first and have their values. Above them lies the one candidate.
pub struct Library {
    job: Job,
    /// Copies of `A` that each production writes itself.
    own_edges: Vec<u32>,
    terms: Vec<Term>,
    operands: Vec<TermId>,
    values: Values<f32>,
    /// Terms, operands and slots that are known.
    known: (usize, usize, Slot),
    by_hash: FxHashMap<u64, TermId>,
    /// For each variable, its terms.
    reusable: Vec<ByEdges>,
    sites: Vec<Site>,
    /// For each variable, its sites by the edges outside them.
    reopenable: Vec<ByEdges>,
    /// What replaces each hole of the template at hand, last first.
    fillings: Vec<(VariableId, TermId)>,
    /// Operands that wait for their production.
    pending: Vec<TermId>,
}

impl Library {
    pub fn new(job: &Job, batch: &Batch) -> Self {
        let productions = job.productions();
        let edges = productions.iter().map(|p| p.expression.count(&|x| *x == Expression::A) as u32);
        let variables = job.automaton().grammar().variables().len();
        Self {
            job: job.clone(),
            own_edges: edges.collect(),
            terms: Vec::new(),
            operands: Vec::new(),
            values: Values::new(batch),
            known: (0, 0, 0),
            by_hash: FxHashMap::default(),
            reusable: vec![ByEdges::default(); variables],
            sites: Vec::new(),
            reopenable: vec![ByEdges::default(); variables],
            fillings: Vec::new(),
            pending: Vec::new(),
        }
    }

    /// Forgets every term, and turns to other graphs.
    pub fn reset(&mut self, batch: &Batch) {
        self.values.reset(batch);
        self.terms.clear();
        self.operands.clear();
        self.by_hash.clear();
        self.known = (0, 0, 0);
    }

    /// Makes the subtrees of `derivations` the ones to reuse, and those of sentences to reopen.
    /// Terms from earlier calls keep their values, in case they come back.
    pub fn stock<'a>(&mut self, derivations: impl Iterator<Item = &'a Sentence>) {
        self.discard_candidate();
        self.sites.clear();
        for groups in self.reusable.iter_mut().chain(&mut self.reopenable) {
            groups.0.iter_mut().for_each(Vec::clear);
        }
        let mut listed = Vec::new();
        for derivation in derivations {
            if self.values.height() as usize * size_of_val(self.values.get(0)) > MAX_BYTES {
                break;
            }
            let root = self.intern(&mut &derivation[..]);
            listed.resize(self.terms.len(), false);
            self.list(root, root, None, &mut listed);
        }
        self.known = (self.terms.len(), self.operands.len(), self.values.height());
    }

    /// Makes the candidate: a sentence of the template's shape with at most `max_edges` edges.
    pub fn compose(&mut self, template: &[RuleId], max_edges: u32, rng: &mut Rng) -> Option<TermId> {
        self.discard_candidate();
        self.fillings.clear();
        let (mut reopened, mut restores, mut fixed) = (None, 0, 0);
        for &rule in template {
            match self.job.moves()[usize::from(rule)] {
                Move::Rule(rule) => fixed += self.own_edges[usize::from(rule)],
                Move::Reopen(variable) => reopened = Some(variable),
                Move::Restore(variable) if reopened == Some(variable) && restores == 0 => restores = 1,
                Move::Reuse(variable) | Move::Restore(variable) => self.fillings.push((variable, 0)),
                _ => {}
            }
        }
        // Each hole is promised one edge.
        let mut spare = max_edges.checked_sub(fixed + self.fillings.len() as u32)?;
        let mut site = None;
        if let Some(variable) = reopened {
            let (drawn, edges) = self.draw_site(variable, restores == 1, spare, rng)?;
            (site, spare) = (Some(drawn), spare - edges);
        }
        let holes = self.fillings.len();
        let first = if holes > 1 { rng.random_range(0..holes) } else { 0 };
        for hole in (first..holes).chain(0..first) {
            let term = self.reusable[usize::from(self.fillings[hole].0)].draw(spare + 1, rng)?;
            spare = spare + 1 - self.terms[term as usize].edges;
            self.fillings[hole].1 = term;
        }
        self.fillings.reverse();
        let mut restored = reopened.zip(site.map(|site| site.term));
        let mut term = self.fill(&mut &template[1..], &mut restored);
        while let Some((above, operand)) = site.and_then(|site| site.above) {
            site = Some(self.sites[above as usize]);
            term = self.replace(self.sites[above as usize].term, operand, term);
        }
        (self.term(term).rules as usize <= Job::MAX_SENTENCE_RULES).then_some(term)
    }

    /// Makes a given sentence the candidate.
    pub fn adopt(&mut self, sentence: &[RuleId]) -> TermId {
        self.discard_candidate();
        self.read(&mut &sentence[..])
    }

    pub fn term(&self, term: TermId) -> &Term {
        &self.terms[term as usize]
    }

    /// Only the spine above the known terms is evaluated.
    pub fn value(&mut self, term: TermId) -> &[Lanes<f32>] {
        let slot = evaluate(term, &self.job, &self.terms, &self.operands, &mut self.values);
        self.values.get(slot)
    }

    pub fn sentence(&self, term: TermId) -> Sentence {
        let mut sentence = Vec::with_capacity(self.term(term).rules as usize);
        let mut stack = vec![term];
        while let Some(term) = stack.pop() {
            sentence.push(self.term(term).rule);
            stack.extend(self.operands_of(term).iter().rev());
        }
        sentence
    }

    fn discard_candidate(&mut self) {
        self.terms.truncate(self.known.0);
        self.operands.truncate(self.known.1);
        self.values.truncate(self.known.2);
    }

    fn arity(&self, rule: RuleId) -> usize {
        self.job.productions()[usize::from(rule)].operands.len()
    }

    fn operands_of(&self, term: TermId) -> &[TermId] {
        let term = self.term(term);
        &self.operands[term.operands as usize..][..self.arity(term.rule)]
    }

    /// Applies a production to the operands on top of `pending`. A known term is not made again.
    fn produce(&mut self, rule: RuleId) -> TermId {
        let first = self.pending.len() - self.arity(rule);
        let mut term = Term {
            rule,
            operands: self.operands.len() as u32,
            slot: None,
            edges: self.own_edges[usize::from(rule)],
            rules: 1,
            cost: self.job.productions()[usize::from(rule)].cost,
            hash: mix(u64::from(rule)),
        };
        for &operand in &self.pending[first..] {
            let operand = &self.terms[operand as usize];
            term.edges += operand.edges;
            term.rules += operand.rules;
            term.cost += operand.cost;
            term.hash = mix(term.hash.rotate_left(23) ^ operand.hash);
        }
        let operands = self.pending.drain(first..);
        if let Some(&known) = self.by_hash.get(&term.hash) {
            return known;
        }
        self.operands.extend(operands);
        self.terms.push(term);
        self.terms.len() as TermId - 1
    }

    fn read(&mut self, rules: &mut &[RuleId]) -> TermId {
        let rule = *rules.split_off_first().expect("the derivation is complete");
        for _ in 0..self.arity(rule) {
            let operand = self.read(rules);
            self.pending.push(operand);
        }
        self.produce(rule)
    }

    /// Reads a derivation and makes its terms known.
    fn intern(&mut self, rules: &mut &[RuleId]) -> TermId {
        let first = self.terms.len() as TermId;
        let root = self.read(rules);
        for term in first..self.terms.len() as TermId {
            let slot = evaluate(term, &self.job, &self.terms, &self.operands, &mut self.values);
            self.terms[term as usize].slot = Some(slot);
            self.by_hash.insert(self.term(term).hash, term);
        }
        root
    }

    fn list(&mut self, root: TermId, term: TermId, above: Option<(u32, usize)>, listed: &mut [bool]) {
        let variable = |term: TermId| self.job.productions()[usize::from(self.term(term).rule)].variable;
        let (own, is_sentence) = (usize::from(variable(term)), variable(root) == self.job.start());
        let (edges, site) = (self.term(term).edges, self.sites.len() as u32);
        if !std::mem::replace(&mut listed[term as usize], true) {
            self.reusable[own].push(edges, term);
        }
        if is_sentence {
            let outside = self.term(root).edges - edges;
            self.reopenable[own].push(outside, site);
        }
        self.sites.push(Site { term, above });
        for index in 0..self.operands_of(term).len() {
            self.list(root, self.operands_of(term)[index], Some((site, index)), listed);
        }
    }

    /// A site and the edges that its sentence keeps, which are all of them if it is `restored`.
    fn draw_site(&self, variable: VariableId, restored: bool, budget: u32, rng: &mut Rng) -> Option<(Site, u32)> {
        (0..8).find_map(|_| {
            let site = self.sites[self.reopenable[usize::from(variable)].draw(budget, rng)? as usize];
            let up = |site: &Site| site.above.map(|(above, _)| self.sites[above as usize]);
            let root = std::iter::successors(Some(site), up).last()?.term;
            let lost = if restored { 0 } else { self.term(site.term).edges };
            Some((site, self.term(root).edges - lost)).filter(|&(_, kept)| kept <= budget)
        })
    }

    fn fill(&mut self, template: &mut &[RuleId], restored: &mut Option<(VariableId, TermId)>) -> TermId {
        let rule = *template.split_off_first().expect("the template is complete");
        let filling = match self.job.moves()[usize::from(rule)] {
            Move::Rule(rule) => {
                for _ in 0..self.arity(rule) {
                    let operand = self.fill(template, restored);
                    self.pending.push(operand);
                }
                return self.produce(rule);
            }
            Move::Restore(variable) => restored.take_if(|(reopened, _)| *reopened == variable),
            _ => None,
        };
        filling.or_else(|| self.fillings.pop()).expect("every hole has a filling").1
    }

    fn replace(&mut self, term: TermId, index: usize, operand: TermId) -> TermId {
        for k in 0..self.operands_of(term).len() {
            self.pending.push(if k == index { operand } else { self.operands_of(term)[k] });
        }
        self.produce(self.term(term).rule)
    }
}

fn evaluate(id: TermId, job: &Job, terms: &[Term], operands: &[TermId], values: &mut Values<f32>) -> Slot {
    let term = &terms[id as usize];
    term.slot.unwrap_or_else(|| {
        values.produce(&job.productions()[usize::from(term.rule)], |values, index| {
            evaluate(operands[term.operands as usize + index], job, terms, operands, values)
        })
    })
}

fn mix(bits: u64) -> u64 {
    let product = u128::from(bits ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}
