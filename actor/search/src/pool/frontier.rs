//! Every diagram that one edit makes of a member, with what the search has seen of it.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::algebra::{Screening, Support};
use crate::diagram::{Diagram, Edit, Parser};
use crate::terms::{TermId, Terms};

pub type EntryId = u32;

const EDITS: usize = Edit::ALL.len();
const END: u32 = u32::MAX;

/// How a sentence stands in the fit, or would stand if it joined.
#[derive(Clone, Copy, Default)]
pub struct Standing {
    /// How many times more of the error it removes than chance would.
    pub strength: f32,
    pub coefficient: f32,
    /// Rounds as a member, counted from 1.
    pub age: u32,
}

/// The last time that a diagram was scored.
#[derive(Clone, Copy)]
pub struct Scoring {
    pub round: u32,
    /// How it would have stood, had it joined.
    pub standing: Standing,
    pub novelty: f32,
    /// The pool's residual at the time.
    pub residual: f32,
}

#[derive(Clone, Copy, PartialEq)]
enum Wording {
    Unknown,
    /// The grammar has no sentence for it.
    Useless,
    Known(TermId),
}

pub struct Entry {
    pub diagram: Diagram,
    pub key: u64,
    wording: Wording,
    pub scoring: Option<Scoring>,
    pub scorings: u16,
    /// How often it was fitted and then dropped.
    pub refusals: u16,
    pub is_member: bool,
    /// Where the results of each kind of edit lie in [`Frontier::links`], once they are worked out.
    links: Option<Box<[Option<Range<u32>>; EDITS]>>,
}

/// One kind of edit of one diagram, at all its sites: a node of the search tree.
#[derive(Clone, Copy)]
pub struct Branch {
    pub source: EntryId,
    pub edit: Edit,
    /// The weight of each of its results.
    pub weight: f32,
}

#[derive(Default)]
pub struct Frontier {
    support: Support,
    max_edges: usize,
    entries: Vec<Entry>,
    ids: FxHashMap<u64, EntryId>,
    links: Vec<EntryId>,
    /// For each entry, the weight of the present branches that lead to it.
    weights: Vec<f32>,
    /// Those branches as linked lists: each entry's first step, and each step's branch and next.
    firsts: Vec<u32>,
    steps: Vec<(u32, u32)>,
}

impl Scoring {
    /// With no screening, the sentence was zero.
    pub fn new(screening: Option<Screening>, equations: usize, round: u32, residual: f32) -> Self {
        let outside = screening.filter(|screening| !screening.is_in_span());
        let strength = outside.map_or(0.0, |screening| screening.share * equations as f32);
        let (coefficient, novelty) =
            screening.map_or((0.0, 0.0), |it| (it.coefficient, it.novelty));
        Self { round, standing: Standing { strength, coefficient, age: 0 }, novelty, residual }
    }
}

impl Entry {
    /// Whether it could join the pool.
    pub fn is_open(&self) -> bool {
        !self.is_member && self.wording != Wording::Useless
    }

    pub fn is_worded(&self) -> bool {
        matches!(self.wording, Wording::Known(_))
    }

    /// Takes a sentence with this diagram, unless it has one.
    pub fn word_as(&mut self, term: TermId) {
        if !self.is_worded() {
            self.wording = Wording::Known(term);
        }
    }

    pub fn term(&mut self, parser: &mut Parser, terms: &mut Terms) -> Option<TermId> {
        if self.wording == Wording::Unknown {
            self.wording =
                parser.parse(&self.diagram, terms).map_or(Wording::Useless, Wording::Known);
        }
        if let Wording::Known(term) = self.wording { Some(term) } else { None }
    }
}

impl Frontier {
    pub fn new(support: Support, max_edges: usize) -> Self {
        Self { support, max_edges, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn max_edges(&self) -> usize {
        self.max_edges
    }

    pub fn has_support(&self, support: Support) -> bool {
        self.support == support
    }

    /// Whether a sentence with this diagram is zero wherever the target is.
    pub fn allows(&self, diagram: &Diagram) -> bool {
        match self.support {
            Support::All => true,
            Support::Diagonal => diagram.is_diagonal(),
            Support::Arcs => diagram.joins_roots(),
        }
    }

    pub fn set_max_edges(&mut self, max_edges: usize) {
        if std::mem::replace(&mut self.max_edges, max_edges) != max_edges {
            self.links.clear();
            self.entries.iter_mut().for_each(|entry| entry.links = None);
        }
    }

    pub fn find(&self, key: u64) -> Option<EntryId> {
        self.ids.get(&key).copied()
    }

    pub fn insert(&mut self, diagram: Diagram) -> EntryId {
        self.insert_keyed(diagram.key(), diagram)
    }

    /// Works out the results of these edits, which must be distinct.
    pub fn expand(&mut self, branches: impl Iterator<Item = (EntryId, Edit)>) {
        let new: Vec<_> =
            branches.filter(|&(source, edit)| !self.is_expanded(source, edit)).collect();
        let results = |&(source, edit): &(EntryId, Edit)| {
            let mut results = Vec::with_capacity(64);
            edit.apply(&self[source].diagram, self.max_edges, |made| {
                results.extend(self.allows(&made).then(|| (made.key(), made)));
            });
            results
        };
        let results: Vec<_> = new.par_iter().with_min_len(8).map(results).collect();
        for ((source, edit), results) in new.into_iter().zip(results) {
            let first = self.links.len();
            for (key, diagram) in results {
                let id = self.insert_keyed(key, diagram);
                if id != source && !self.links[first..].contains(&id) {
                    self.links.push(id);
                }
            }
            let range = first as u32..self.links.len() as u32;
            self[source].links.get_or_insert_default()[edit as usize] = Some(range);
        }
    }

    pub fn is_expanded(&self, source: EntryId, edit: Edit) -> bool {
        self[source].links.as_ref().is_some_and(|links| links[edit as usize].is_some())
    }

    /// What an edit makes of a diagram. Nothing, until that is worked out.
    pub fn results(&self, source: EntryId, edit: Edit) -> &[EntryId] {
        let range = self[source].links.as_ref().and_then(|links| links[edit as usize].clone());
        range.map_or(&[], |range| &self.links[range.start as usize..range.end as usize])
    }

    /// Makes these the present branches.
    pub fn gather(&mut self, branches: &[Branch]) {
        let (mut weights, mut firsts) = (vec![0.0; self.len()], vec![END; self.len()]);
        let mut steps = std::mem::take(&mut self.steps);
        steps.clear();
        for (index, branch) in (0..).zip(branches) {
            for &result in self.results(branch.source, branch.edit) {
                weights[result as usize] += branch.weight;
                let next = std::mem::replace(&mut firsts[result as usize], steps.len() as u32);
                steps.push((index, next));
            }
        }
        (self.weights, self.firsts, self.steps) = (weights, firsts, steps);
    }

    pub fn weight(&self, entry: EntryId) -> f32 {
        self.weights.get(entry as usize).copied().unwrap_or(0.0)
    }

    /// The entries that a present branch leads to and that could join the pool.
    pub fn open(&self) -> impl Iterator<Item = EntryId> + '_ {
        (0..self.weights.len() as EntryId).filter(|&id| self.weight(id) > 0.0 && self[id].is_open())
    }

    /// The present branches that lead to an entry.
    pub fn branches_to(&self, entry: EntryId) -> impl Iterator<Item = usize> + '_ {
        let step = |place: u32| self.steps.get(place as usize);
        let first = self.firsts.get(entry as usize).copied().and_then(step);
        std::iter::successors(first, move |&&(_, next)| step(next)).map(|step| step.0 as usize)
    }

    fn insert_keyed(&mut self, key: u64, diagram: Diagram) -> EntryId {
        *self.ids.entry(key).or_insert_with(|| {
            self.entries.push(Entry {
                diagram,
                key,
                wording: Wording::Unknown,
                scoring: None,
                scorings: 0,
                refusals: 0,
                is_member: false,
                links: None,
            });
            self.entries.len() as EntryId - 1
        })
    }
}

impl std::ops::Index<EntryId> for Frontier {
    type Output = Entry;

    fn index(&self, id: EntryId) -> &Entry {
        &self.entries[id as usize]
    }
}

impl std::ops::IndexMut<EntryId> for Frontier {
    fn index_mut(&mut self, id: EntryId) -> &mut Entry {
        &mut self.entries[id as usize]
    }
}
