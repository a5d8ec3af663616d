//! Translates the shapes that products can count, which are those of width 2 at most.
//!
//! A pattern can be counted in many ways: from any node if it has no root, around a cycle in either
//! direction, or along both halves at once. Each choice goes to the way that adds least to the
//! operations already needed, so that the patterns of all queries come to share a few products.

use grl_pattern::{Pattern, Skeleton, members};
use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::op::{Id, Input, Kind, Op};
use crate::ball::EVERYWHERE;
use crate::tables::{Set, only};

/// Operations tried, the discarded ones included, past which patterns are given up.
const MOST_OPERATIONS: usize = 400_000;

/// The price of a product on the links alone, as [`weight`] reckons.
const SAMPLED: u64 = 400;

/// A piece of a shape: some inner nodes, and the fixed nodes that they hang from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fragment {
    Branch(Set, usize),
    Strand(Set, usize, usize),
    Matrix(Set, usize, usize),
}

struct Shape<'a> {
    pattern: &'a Pattern,
    near: &'a [Set],
}

impl Shape<'_> {
    fn skeleton(&self) -> Skeleton<'_, Set> {
        Skeleton(self.near)
    }
}

pub struct ShapeCompiler<'a> {
    pub circuit: &'a mut Circuit,
    /// Whether each operation is needed by a shape already planned.
    needed: Vec<bool>,
    /// The last search that passed each operation.
    visits: Vec<usize>,
    searches: usize,
    /// Whether the shape at hand has colours.
    is_coloured: bool,
    pieces: FxHashMap<Fragment, Option<Id>>,
}

impl<'a> ShapeCompiler<'a> {
    pub fn new(circuit: &'a mut Circuit) -> Self {
        let (needed, visits, searches, pieces) = Default::default();
        Self { circuit, needed, visits, searches, pieces, is_coloured: false }
    }

    /// The counts of a shape: a matrix if it has two roots, a vector if it has one, and a vector
    /// that sums to the count if it has none. `None` if the operations cannot build it.
    pub fn plan(&mut self, pattern: &Pattern) -> Option<Id> {
        if self.circuit.nodes.len() > MOST_OPERATIONS {
            return None;
        }
        self.pieces.clear();
        self.is_coloured =
            pattern.has_node_colours() || pattern.edges().iter().any(|it| it.colour != 0);
        let shape = &Shape { pattern, near: &pattern.neighbourhoods() };
        let all = shape.skeleton().all();
        let id = match pattern.roots().len() {
            0 => self.summands(shape, all)?,
            1 => self.coloured_vector(shape, all & !0b1, 0)?,
            _ => {
                let matrix = self.matrix(shape, all & !0b11, 0, 1)?;
                let rows = self.coloured_vector(shape, 0, 0)?;
                let columns = self.coloured_vector(shape, 0, 1)?;
                self.circuit.scale(rows, matrix, columns)
            }
        };
        for new in self.new_operations(id) {
            self.needed[new] = true;
        }
        Some(id)
    }

    /// A vector that sums to the number of homomorphisms of `set`.
    fn summands(&mut self, shape: &Shape, set: Set) -> Option<Id> {
        let ways = members(set)
            .filter_map(|root| self.coloured_vector(shape, set & !only(root), root))
            .collect();
        self.cheapest(ways)
    }

    /// For each place of `root`, the number of ways to place `inner`.
    fn vector(&mut self, shape: &Shape, inner: Set, root: usize) -> Option<Id> {
        let branches =
            shape.skeleton().components(inner).map(|branch| self.branch(shape, branch, root));
        let factors = branches.collect::<Option<_>>()?;
        Some(self.circuit.times_all(factors).unwrap_or(Circuit::ONES))
    }

    /// As `vector`, times the factors of the root's own colour.
    fn coloured_vector(&mut self, shape: &Shape, inner: Set, root: usize) -> Option<Id> {
        let vector = self.vector(shape, inner, root)?;
        let own = self.colour(shape, root);
        Some(self.circuit.times(vector, own))
    }

    fn colour(&mut self, shape: &Shape, node: usize) -> Id {
        match shape.pattern.colour(node) {
            0 => Circuit::ONES,
            colour => self.circuit.add(Op::Input(Input::Nodes { colour })),
        }
    }

    /// As `matrix`, times the factors of the colour of `to`, which is about to be summed over.
    fn coloured_matrix(&mut self, shape: &Shape, inner: Set, from: usize, to: usize) -> Option<Id> {
        let matrix = self.matrix(shape, inner, from, to)?;
        let columns = self.colour(shape, to);
        Some(self.circuit.scale(Circuit::ONES, matrix, columns))
    }

    /// As `vector`, for a connected `inner`.
    fn branch(&mut self, shape: &Shape, inner: Set, root: usize) -> Option<Id> {
        self.remember(Fragment::Branch(inner, root), |planner| {
            let first_steps = shape.near[root] & inner;
            if first_steps == 0 {
                let summands = planner.summands(shape, inner)?;
                return Some(planner.circuit.add(Op::Total(summands)));
            }
            let ends = if first_steps.is_power_of_two() { first_steps } else { inner };
            let through = |end| {
                let matrix = planner.coloured_matrix(shape, inner & !only(end), root, end)?;
                Some(planner.circuit.row_sums(matrix))
            };
            let ways = members(ends).filter_map(through).collect();
            planner.cheapest(ways)
        })
    }

    /// For each place of `from` and `to`, the number of ways to place `inner`. It is of kind
    /// `Links` if the two are joined.
    fn matrix(&mut self, shape: &Shape, inner: Set, from: usize, to: usize) -> Option<Id> {
        self.remember(Fragment::Matrix(inner, from, to), |planner| {
            let (mut at_from, mut at_to, mut factors) = (0, 0, Vec::new());
            for &edge in shape.pattern.edges() {
                if edge.ends() == [from, to] {
                    factors.push(planner.circuit.edge(edge));
                } else if edge.ends() == [to, from] {
                    let backwards = planner.circuit.edge(edge);
                    factors.push(planner.circuit.transpose(backwards));
                }
            }
            let joined = !factors.is_empty();
            for part in shape.skeleton().components(inner) {
                match (shape.skeleton().touches(from, part), shape.skeleton().touches(to, part)) {
                    (true, true) => {
                        factors.push(planner.between(shape, part, [from, to], joined)?)
                    }
                    (false, true) => at_to |= part,
                    (_, false) => at_from |= part,
                }
            }
            let rows = planner.vector(shape, at_from, from)?;
            let columns = planner.vector(shape, at_to, to)?;
            Some(match planner.circuit.times_all(factors) {
                Some(core) => planner.circuit.scale(rows, core, columns),
                None => planner.circuit.outer(rows, columns),
            })
        })
    }

    /// The matrix of a strand, computed from whichever end is cheaper.
    fn between(
        &mut self,
        shape: &Shape,
        inner: Set,
        [from, to]: [usize; 2],
        on_links: bool,
    ) -> Option<Id> {
        let mut forwards = self.strand(shape, inner, from, to)?;
        let mut backwards = self.strand(shape, inner, to, from)?;
        let symmetric = forwards == backwards;
        if symmetric {
            self.circuit.mark_symmetric(forwards);
        }
        if on_links {
            (forwards, backwards) = (self.circuit.sample(forwards), self.circuit.sample(backwards));
        }
        // Transposing rows means keeping them all, which only a dense product does anyway.
        if symmetric || !on_links && !self.circuit.dense {
            return Some(forwards);
        }
        let transposed = self.circuit.transpose(backwards);
        self.cheapest(vec![forwards, transposed])
    }

    /// The matrix of a connected `inner` that touches both ends, without an edge between them.
    fn strand(&mut self, shape: &Shape, inner: Set, from: usize, to: usize) -> Option<Id> {
        self.remember(Fragment::Strand(inner, from, to), |planner| {
            let waists = shape.skeleton().waists(inner, [from, to]);
            let mut cuts: Vec<_> = waists.map(|waist| (waist.far, waist.node)).collect();
            cuts.sort_unstable_by_key(|(far, _)| far.count_ones());
            match cuts.first() {
                // One step along an edge is the cheapest product that rows can have.
                Some(&(_, last))
                    if !planner.circuit.dense && shape.skeleton().touches(to, only(last)) =>
                {
                    cuts.truncate(1)
                }
                _ => {}
            }
            let product = |(far, cut): (Set, usize)| {
                let left = planner.coloured_matrix(shape, inner & !far & !only(cut), from, cut)?;
                let right = planner.matrix(shape, far, cut, to)?;
                Some(planner.circuit.product(left, right))
            };
            let ways = cuts.into_iter().filter_map(product).collect();
            planner.cheapest(ways)
        })
    }

    fn remember(
        &mut self,
        piece: Fragment,
        plan: impl FnOnce(&mut Self) -> Option<Id>,
    ) -> Option<Id> {
        if let Some(&known) = self.pieces.get(&piece) {
            return known;
        }
        let id = plan(self);
        self.pieces.insert(piece, id);
        id
    }

    /// Ties go to the oldest operation, so that equal pieces get equal answers.
    fn cheapest(&mut self, mut ways: Vec<Id>) -> Option<Id> {
        ways.sort_unstable();
        ways.dedup();
        if let [only] = ways[..] {
            return Some(only);
        }
        ways.into_iter().min_by_key(|&way| {
            let new = self.new_operations(way);
            let price =
                |id| weight(self.circuit, id) + self.sampled_product(id).map_or(0, |_| SAMPLED);
            new.into_iter().map(price).sum::<u64>()
        })
    }

    /// The product that `id` samples, if it is made only for that. It is then made only on the links,
    /// so it is cheap, and of no use to others. Shapes without colours gain more by sharing it whole.
    fn sampled_product(&self, id: Id) -> Option<Id> {
        let Op::Sample(x) = *self.circuit.op(id) else { return None };
        let Op::Product(_, factor) = *self.circuit.op(x) else { return None };
        (self.is_coloured && !self.needed[x] && self.circuit.kind(factor) == Kind::Links)
            .then_some(x)
    }

    /// The operations that `id` needs and nothing planned so far does.
    fn new_operations(&mut self, id: Id) -> Vec<Id> {
        self.needed.resize(self.circuit.nodes.len(), false);
        self.visits.resize(self.circuit.nodes.len(), 0);
        self.searches += 1;
        let mut found = Vec::with_capacity(16);
        found.extend(Some(id).filter(|&id| !self.needed[id]));
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            self.circuit.op(self.sampled_product(id).unwrap_or(id)).for_each_operand(|operand| {
                if !self.needed[operand] && self.visits[operand] != self.searches {
                    self.visits[operand] = self.searches;
                    found.push(operand);
                }
            });
            next += 1;
        }
        found
    }
}

/// A rough price of an operation on a typical graph. Only the ranking matters.
fn weight(circuit: &Circuit, id: Id) -> u64 {
    let node = &circuit.nodes[id];
    let reach = |id: Id| circuit.nodes[id].reach;
    let entries = |reach: u32| match reach {
        _ if circuit.dense => 20,
        EVERYWHERE => 100_000,
        _ => 4 << (2 * reach.min(4)),
    };
    match node.op {
        Op::Product(_, factor) if matches!(circuit.op(factor), Op::Adjacency { .. }) => {
            8 * entries(node.reach)
        }
        Op::Product(_, factor) => 3 * entries(reach(factor)) / 4 * entries(node.reach),
        // A short product has smaller entries, and is more likely to serve another shape too.
        Op::Multiply(..) => {
            30 * u64::from(node.reach.min(16)) + if node.symmetric { 500 } else { 900 }
        }
        Op::Sparsify(x) => 1_000 * entries(reach(x)),
        Op::Dot(x, y) => entries(reach(x).min(reach(y))),
        Op::RowSums(x) => entries(reach(x)) / 2,
        _ if node.kind == Kind::Nodes => 1,
        _ if node.kind == Kind::Links => 8,
        _ => entries(node.reach),
    }
}
