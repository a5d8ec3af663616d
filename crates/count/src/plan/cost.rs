//! Estimates of the time and memory that a program takes on a graph.
//!
//! Times are nanoseconds on one AVX2 core. They only rank ways to run, and pace the progress bar.

use rustc_hash::FxHashSet;

use super::bound::Bound;
use super::profile::Profile;
use crate::ball::EVERYWHERE;
use crate::compile::{Id, Kind, Op, Pass, Phase, Place, Program, Step};
use crate::run::{Numbers, PANEL, is_narrow, limbs};
use crate::topology::Topology;

/// A multiplication and an addition in faer.
const DENSE_TERM: f64 = 0.045;
/// The same in 16-bit integers.
const NARROW_TERM: f64 = 0.012;
/// Finding a link's other end in the ball.
const LOOKUP: f64 = 0.9;
/// Starting a step on a block.
const STEP: f64 = 20.0;

pub struct Model<'a> {
    pub program: &'a Program,
    pub topology: &'a Topology,
    pub bounds: &'a [Bound],
    pub numbers: Numbers,
    /// The rows of a block.
    pub width: usize,
    /// The balls around blocks.
    pub blocks: &'a Profile,
    /// The balls around single rows.
    pub rows: &'a Profile,
}

impl Model<'_> {
    fn nodes(&self) -> f64 {
        self.topology.nodes as f64
    }

    /// The number of values of a stored matrix or vector.
    pub fn entries(&self, id: Id) -> f64 {
        let node = &self.program.nodes[id];
        match node.kind {
            Kind::Nodes => self.nodes(),
            Kind::Links => self.topology.links.heads.len() as f64,
            Kind::Dense => self.nodes() * self.nodes(),
            Kind::Rows | Kind::Sparse | Kind::Pairs => {
                self.nodes() * self.rows.within(node.reach).nodes
            }
        }
    }

    /// Whether the operands of an operation fit in half a number.
    pub fn are_halves(&self, id: Id) -> bool {
        let mut greatest = 0f64;
        self.program.nodes[id]
            .op
            .for_each_operand(|x| greatest = greatest.max(self.bounds[x].entry));
        self.numbers.half_holds(greatest)
    }

    /// The time of an addition and of a multiplication, in a vectorised loop.
    fn arithmetic(&self, are_halves: bool) -> (f64, f64) {
        match self.numbers {
            Numbers::I32 => (0.03, 0.05),
            Numbers::I64 if are_halves => (0.06, 0.08),
            Numbers::I64 => (0.06, 0.2),
            Numbers::I128 => (0.5, 1.0),
            Numbers::Residues(_, 31) if self.width > 1 => (0.05, 0.35),
            Numbers::Residues(..) => (0.3, 3.0),
        }
    }

    /// How many times as long tables take as they do with 64-bit numbers.
    pub fn slowness(&self) -> f64 {
        match self.numbers {
            Numbers::I32 | Numbers::I64 => 1.0,
            Numbers::I128 => 1.5,
            Numbers::Residues(..) => 3.0,
        }
    }

    /// The time of one run of a pass.
    pub fn time(&self, pass: &Pass) -> f64 {
        let steps = pass.steps.iter();
        match pass.phase {
            Phase::Local(_) => {
                steps.map(|step| (0.6 + self.arithmetic(false).1) * self.entries(step.id)).sum()
            }
            Phase::Whole => steps.map(|step| self.whole_time(step.id)).sum(),
            Phase::Block => {
                let search = match pass.radius {
                    _ if self.program.variant.dense => 0.0,
                    0 => 0.0,
                    radius => LOOKUP * self.blocks.within(radius - 1).links,
                };
                let ball =
                    self.blocks.within(if pass.everywhere { EVERYWHERE } else { pass.radius });
                let block = search
                    + 3.0 * ball.nodes
                    + steps.map(|step| self.block_time(step)).sum::<f64>();
                block * self.topology.nodes.div_ceil(self.width) as f64
            }
        }
    }

    fn whole_time(&self, id: Id) -> f64 {
        let node = &self.program.nodes[id];
        if let Op::Einsum(pattern, operands) = &node.op {
            let length = |&operand: &Id| (self.entries(operand) / self.nodes()).max(1.0);
            let longest = operands.iter().map(length).fold(1.0, f64::max);
            return self.nodes() * longest.powi(pattern.width() as i32) * operands.len() as f64;
        }
        let Op::Multiply(x, y) = node.op else { return 4.0 * self.entries(id) };
        let widest = 8.0 * self.numbers.bytes() as f64;
        let bits = [x, y].map(|id| (self.bounds[id].entry.log2() + 1.0).min(widest) as u32);
        let share = if node.symmetric { 0.55 } else { 1.0 };
        if is_narrow(bits) {
            return self.entries(id) * (8.0 + share * NARROW_TERM * self.nodes());
        }
        let products = f64::from(limbs(self.topology.nodes, bits).1);
        products * self.entries(id) * (12.0 + share * DENSE_TERM * self.nodes())
    }

    fn block_time(&self, step: &Step) -> f64 {
        let (nodes, width) = (&self.program.nodes, self.width as f64);
        let (add, multiply) = self.arithmetic(self.are_halves(step.id));
        let entrywise = |extent| (add + multiply) * width * self.blocks.within(extent).nodes;
        let row_length = |factor: Id| self.entries(factor) / self.nodes();
        let needed = |x: Id, factor: Id| {
            self.blocks.within(nodes[x].reach.min(step.extent.saturating_add(nodes[factor].reach)))
        };
        STEP + match nodes[step.id].op {
            Op::Product(x, factor) => {
                let weighted = !matches!(nodes[factor].op, Op::Adjacency { .. });
                let per_link = LOOKUP + width * if weighted { add + multiply } else { add };
                let links = match nodes[factor].kind {
                    Kind::Links => {
                        self.blocks.within(step.extent).links.min(1.5 * needed(x, factor).links)
                    }
                    _ => 1.5 * needed(x, factor).nodes * row_length(factor),
                };
                per_link * links + entrywise(step.extent)
            }
            Op::Sum(ref terms) => {
                terms.iter().map(|term| entrywise(step.extent.min(nodes[term.1].reach))).sum()
            }
            Op::Dot(x, y) => entrywise(nodes[x].reach.min(nodes[y].reach)),
            Op::RowSums(x) => entrywise(nodes[x].reach),
            Op::OnDiagonal(_) => width,
            Op::Sample(_) => 2.0 * width * row_length(step.id),
            Op::Sparsify(_) | Op::Densify(_) | Op::Emit(_) => {
                4.0 * width * self.blocks.within(nodes[step.id].reach).nodes
            }
            _ => entrywise(step.extent),
        }
    }

    /// The most bytes that one run holds at a time.
    pub fn memory(&self, threads: usize) -> f64 {
        let (n, bytes, threads) = (self.nodes(), self.numbers.bytes() as f64, threads as f64);
        let degree = self.topology.greatest_degree() as f64;
        let size = |id: Id| match self.program.nodes[id].kind {
            Kind::Pairs => 0.0,
            Kind::Sparse => self.entries(id) * (bytes + 4.0),
            _ => self.entries(id) * bytes,
        };
        let is_input = |&id: &Id| matches!(self.program.nodes[id].op, Op::Input(_));
        let mut held: f64 = (0..self.program.nodes.len()).filter(is_input).map(size).sum();
        let (nodes, links) = (&self.program.nodes, self.topology.reverse.len() as f64);
        let has_values =
            |id: Id| nodes[id].kind == Kind::Links && !matches!(nodes[id].op, Op::Adjacency { .. });
        let packed = |step: &Step| match nodes[step.id].op {
            Op::Product(_, factor) if has_values(factor) => Some(factor),
            _ => None,
        };
        let (mut peak, mut registers) = (held, 0.0f64);
        for pass in &self.program.passes {
            let packed: FxHashSet<_> = pass.steps.iter().filter_map(packed).collect();
            let mut passing = packed.len() as f64 * (8.0 * n + links * (bytes + 4.0));
            for step in pass.steps.iter().filter(|step| step.stored) {
                held += size(step.id);
                passing += match step.op {
                    Op::Multiply(..) => 8.0 * n * (n + 2.0 * threads * n.min(PANEL as f64)),
                    // The pieces are joined by copying.
                    Op::Sparsify(_) => size(step.id),
                    Op::Einsum(_, ref operands) => {
                        let copies = operands.iter().map(|place| match *place {
                            Place::Stored(id) => 3.0 * self.entries(id) * (bytes + 4.0),
                            Place::Register(_) => 0.0,
                        });
                        2.0 * size(step.id) + copies.sum::<f64>()
                    }
                    _ => 0.0,
                };
            }
            peak = peak.max(held + passing);
            held -= pass.releases.iter().map(|&id| size(id)).sum::<f64>();
            if pass.phase == Phase::Block {
                // The largest ball counts, not the mean one.
                let width = self.width as f64;
                let bounded = !pass.everywhere && !self.program.variant.dense;
                let ball = if bounded {
                    n.min(width * (degree + 1.0).powf(pass.radius.into()))
                } else {
                    n
                };
                registers =
                    registers.max(4.0 * (n + ball) + pass.registers as f64 * ball * width * bytes);
            }
        }
        peak + threads * registers
    }
}
