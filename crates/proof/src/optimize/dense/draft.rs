//! The state of one plan, and the formula for a single pattern.
//!
//! A link is *known* once the plan has a node for it. A pattern is *free* if it follows from known
//! links by entrywise products, scalings and row sums, which all take quadratic time.

use grl_formula::{Builder, Id, Node};
use rustc_hash::FxHashMap;

use crate::anatomy::Factors;
use crate::combination::Combination;
use crate::number::{self, Number};
use crate::optimize::arena::Arena;
use crate::optimize::choices::{Choices, Question, Trace};
use crate::table::PatternId;

/// How what is not free gets built. Building it asks the draft for smaller parts in turn, so this
/// is where that recursion closes, and no part of the planner needs to know a later one.
pub(super) struct Recipes {
    pub link: fn(&mut Draft, PatternId) -> Id,
    pub combination: fn(&mut Draft, &Combination) -> Id,
}

/// The products and einsums of a plan that are not a single link, and their transposes.
#[derive(Default)]
pub(super) struct Products {
    pub all: Vec<(Id, Combination)>,
    pub containing: FxHashMap<PatternId, Vec<usize>>,
}

pub(super) struct Draft<'a> {
    pub arena: &'a mut Arena,
    recipes: Recipes,
    choices: &'a Choices,
    pub trace: Trace,
    pub builder: Builder,
    known_links: FxHashMap<PatternId, Id>,
    /// `None` for a free pattern; for another, how many links were known when it was tested.
    freedom: FxHashMap<PatternId, Option<usize>>,
    patterns: FxHashMap<PatternId, Id>,
    pub sums: FxHashMap<Combination, Id>,
    pub products: Products,
}

impl<'a> Draft<'a> {
    /// A draft that knows only the adjacency matrix.
    pub fn new(arena: &'a mut Arena, recipes: Recipes, choices: &'a Choices) -> Self {
        let (trace, builder, known_links, freedom, patterns, sums, products) = Default::default();
        let mut draft = Self {
            arena,
            recipes,
            choices,
            trace,
            builder,
            known_links,
            freedom,
            patterns,
            sums,
            products,
        };
        let adjacency = draft.add(Node::A);
        draft.learn_link(PatternId::ARC, adjacency);
        draft
    }

    /// The node of any combination, which is built now if need be.
    pub fn combination(&mut self, demand: &Combination) -> Id {
        (self.recipes.combination)(self, demand)
    }

    /// One of `ranked`: the first unless the search has chosen otherwise.
    pub fn choose<T: Copy>(&mut self, question: Question, ranked: &[T]) -> T {
        ranked[self.choices.answer(question, ranked.len(), &mut self.trace)]
    }

    pub fn is_known(&self, link: PatternId) -> bool {
        self.known_links.contains_key(&link)
    }

    pub fn is_free(&mut self, pattern: PatternId) -> bool {
        self.arena.spend(1);
        let known = self.known_links.len();
        match self.freedom.get(&pattern) {
            Some(None) => return true,
            Some(&Some(known_then)) if known_then == known => return false,
            _ => self.arena.spend(2),
        }
        let factors = self.arena.anatomy.factors(pattern);
        let free = if factors.left == [pattern] {
            self.arena.anatomy.views(pattern).iter().any(|&view| self.is_free(view))
        } else {
            factors.links.iter().all(|&link| self.is_known(link))
                && factors.left.iter().chain(&factors.right).all(|&weight| self.is_free(weight))
        };
        self.freedom.insert(pattern, (!free).then_some(known));
        free
    }

    /// The part of a combination that is not free.
    pub fn dear_part(&mut self, combination: &Combination) -> Combination {
        combination.filter_map(|pattern| (!self.is_free(pattern)).then_some(pattern))
    }

    pub fn learn_link(&mut self, link: PatternId, id: Id) {
        let backwards = self.arena.anatomy.table.transpose(link);
        let transposed = self.add(Node::Transpose(id));
        self.known_links.insert(backwards, transposed);
        self.known_links.insert(link, id);
    }

    /// The node of a link, which is built now if it is not known.
    pub fn link(&mut self, link: PatternId) -> Id {
        if !self.is_known(link) {
            self.trace.built_links.push(link);
            let id = (self.recipes.link)(self, link);
            if !self.is_known(link) {
                self.learn_link(link, id);
            }
        }
        self.known_links[&link]
    }

    /// The node of any pattern, which is free from then on.
    pub fn pattern(&mut self, pattern: PatternId) -> Id {
        if let Some(&id) = self.patterns.get(&pattern) {
            return id;
        }
        let factors = self.arena.anatomy.factors(pattern);
        let id = if factors.left == [pattern] {
            let view = self.view(pattern);
            self.row_sums(view)
        } else if self.arena.anatomy.table.get(pattern).is_diagonal() {
            let weights = factors.left.iter().map(|&weight| self.pattern(weight)).collect();
            self.hadamard(weights).unwrap_or_else(|| self.add(Node::I))
        } else {
            let core = self.links(&factors.links);
            let (left, right) = self.weights(&factors);
            self.scale(left, core, right)
        };
        self.patterns.insert(pattern, id);
        id
    }

    /// A matrix whose row sums are the weight, by preference one that lacks little.
    pub fn view(&mut self, weight: PatternId) -> PatternId {
        let mut ranked = Vec::new();
        for &view in self.arena.anatomy.views(weight).iter() {
            let Some(breadth) = self.arena.breadth(view) else { continue };
            let factors = self.arena.anatomy.factors(view);
            let mut lacking = 0;
            for &factor in factors.links.iter().chain(&factors.right) {
                lacking += if self.is_free(factor) { 0 } else { self.arena.size(factor).pow(2) };
            }
            let one_factor = factors.links.len() < 2 && !self.arena.has_arc_between_roots(view);
            ranked.push((lacking > 0, breadth, lacking, one_factor, view));
        }
        ranked.sort_unstable();
        let (dear, ..) = ranked[0];
        let views: Vec<_> = ranked.iter().map(|entry| entry.4).collect();
        if dear { self.choose(Question::View(weight), &views) } else { views[0] }
    }

    /// The row sums of a pattern as `I * (X @ Y)`, of which only the diagonal is computed.
    fn row_sums(&mut self, view: PatternId) -> Id {
        let factors = self.arena.anatomy.factors(view);
        let (x, y) = match factors.links[..] {
            [ref others @ .., last] if !others.is_empty() => {
                let backwards = self.arena.anatomy.table.transpose(last);
                (self.links(others), self.link(backwards))
            }
            [only]
                if self.arena.has_arc_between_roots(view)
                    && !self.arena.anatomy.table.graphs.weighted =>
            {
                let backwards = self.arena.anatomy.table.transpose(only);
                (self.link(only), self.link(backwards))
            }
            _ => (self.links(&factors.links), self.links(&[])),
        };
        let (_, right) = self.weights(&factors);
        let x = self.scale(PatternId::IDENTITY, x, right);
        self.diagonal_of_product(x, y)
    }

    pub fn diagonal_of_product(&mut self, x: Id, y: Id) -> Id {
        let (identity, product) = (self.add(Node::I), self.add(Node::Product(x, y)));
        self.add(Node::Hadamard(identity, product))
    }

    /// The entrywise product of links; of none, the matrix of ones.
    pub fn links(&mut self, links: &[PatternId]) -> Id {
        let ids = links.iter().map(|&link| self.link(link)).collect();
        self.hadamard(ids).unwrap_or_else(|| {
            let ones = [Node::I, Node::J].map(|leaf| (Number::ONE, self.add(leaf)));
            self.sum(ones.into())
        })
    }

    /// The diagonal patterns that scale the rows and the columns.
    pub fn weights(&mut self, factors: &Factors) -> (PatternId, PatternId) {
        (
            self.arena.anatomy.product_of(&factors.left),
            self.arena.anatomy.product_of(&factors.right),
        )
    }

    /// `left @ core @ right` for diagonal patterns.
    pub fn scale(&mut self, left: PatternId, mut core: Id, right: PatternId) -> Id {
        if left != PatternId::IDENTITY {
            let left = self.pattern(left);
            core = self.add(Node::Product(left, core));
        }
        if right != PatternId::IDENTITY {
            let right = self.pattern(right);
            core = self.add(Node::Product(core, right));
        }
        core
    }

    pub fn hadamard(&mut self, factors: Vec<Id>) -> Option<Id> {
        factors.into_iter().reduce(|x, y| self.add(Node::Hadamard(x, y)))
    }

    pub fn sum(&mut self, terms: Vec<(Number, Id)>) -> Id {
        self.arena.spend(30 * terms.len());
        self.add(number::sum(terms))
    }

    pub fn add(&mut self, node: Node) -> Id {
        self.arena.spend(8);
        self.builder.add(node)
    }
}
