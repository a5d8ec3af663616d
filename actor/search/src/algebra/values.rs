//! A stack of matrices over a batch, and the evaluation of expressions on it.

use grl_grammar::RuleId;
use grl_job::{Expression, Production};
use pulp::Arch;

use super::Batch;
use super::kernels::{Apply, Block, LANES, Lanes, Number};

/// A place on the stack.
pub type Slot = u32;

const A: Slot = 0;
const I: Slot = 1;
const J: Slot = 2;
/// A rule has at most 64 symbols, and at least one stands between two variables.
const MAX_OPERANDS: usize = 32;

pub struct Values<T> {
    blocks: Vec<Block>,
    /// Entries in one slot.
    stride: usize,
    /// Never shrinks, so that slots are reused without allocating or clearing.
    entries: Vec<Lanes<T>>,
    slots: Slot,
    scratch: Vec<Lanes<T>>,
    arch: Arch,
}

impl<T: Number> Values<T> {
    /// A stack that holds `A`, `I` and `J`.
    pub fn new(batch: &Batch) -> Self {
        let mut values = Self {
            blocks: Vec::new(),
            stride: 0,
            entries: Vec::new(),
            slots: 0,
            scratch: Vec::new(),
            arch: Arch::new(),
        };
        values.reset(batch);
        values
    }

    /// Starts again on another batch, in the same memory.
    pub fn reset(&mut self, batch: &Batch) {
        let largest = batch.blocks.iter().map(|block| block.entries.len()).max().unwrap_or(0);
        self.scratch.resize(2 * largest, Lanes::default());
        self.blocks.clone_from(&batch.blocks);
        (self.stride, self.slots) = (batch.rows() / LANES, 0);
        self.push(&batch.tabulate(|case, i, j| case.graph.has_arc(i, j).into()));
        self.push(&batch.tabulate(|_, i, j| (i == j).into()));
        self.push(&batch.tabulate(|_, i, j| (i != j).into()));
    }

    pub fn get(&self, slot: Slot) -> &[Lanes<T>] {
        &self.entries[slot as usize * self.stride..][..self.stride]
    }

    /// The height of the stack, to [`Self::truncate`] to later.
    pub fn height(&self) -> Slot {
        self.slots
    }

    /// Frees the slots from `height` up. `A`, `I` and `J` stay.
    pub fn truncate(&mut self, height: Slot) {
        self.slots = height.max(J + 1);
    }

    pub(super) fn push(&mut self, value: &[Lanes<T>]) -> Slot {
        let start = self.grow();
        self.entries[start..][..self.stride].copy_from_slice(value);
        self.slots - 1
    }

    pub fn apply(&mut self, expression: &Expression, operands: &[Slot]) -> Slot {
        let (operator, arguments) = match expression {
            Expression::A => return A,
            Expression::I => return I,
            Expression::J => return J,
            Expression::Operand(index) => return operands[*index],
            Expression::Apply(operator, arguments) => (*operator, arguments),
        };
        let mut slots = [A; 5];
        for (slot, argument) in slots.iter_mut().zip(arguments) {
            *slot = self.apply(argument, operands);
        }
        let (start, stride) = (self.grow(), self.stride);
        let (below, above) = self.entries.split_at_mut(start);
        self.arch.dispatch(Apply {
            operator,
            blocks: &self.blocks,
            operands: slots.map(|slot| &below[slot as usize * stride..][..stride]),
            result: &mut above[..stride],
            scratch: &mut self.scratch,
        });
        self.slots - 1
    }

    /// Applies a production to the slots that `operand` gives, which may evaluate as it goes.
    pub fn produce(
        &mut self,
        production: &Production,
        mut operand: impl FnMut(&mut Self, usize) -> Slot,
    ) -> Slot {
        let mut operands = [A; MAX_OPERANDS];
        for (index, slot) in operands[..production.operands.len()].iter_mut().enumerate() {
            *slot = operand(self, index);
        }
        self.apply(&production.expression, &operands)
    }

    /// Evaluates the sentence at the front of `rules`, and leaves `rules` at the next one.
    pub fn evaluate(&mut self, productions: &[Production], rules: &mut &[RuleId]) -> Slot {
        let rule = *rules.split_off_first().expect("the derivation is complete");
        self.produce(&productions[usize::from(rule)], |values, _| {
            values.evaluate(productions, rules)
        })
    }

    fn grow(&mut self) -> usize {
        let start = self.slots as usize * self.stride;
        if self.entries.len() < start + self.stride {
            self.entries.resize(start + self.stride, Lanes::default());
        }
        self.slots += 1;
        start
    }
}

#[cfg(test)]
mod tests {
    use grl_formula::Rational;
    use grl_graph::{Graph, Target};
    use grl_job::{Case, Goal, GrammarText, Job, SmallGraph, Spec, Strategy};
    use num_traits::ToPrimitive;
    use rand::seq::IndexedRandom;
    use rand::{Rng as _, SeedableRng};

    use super::*;

    #[test]
    fn random_sentences_have_their_exact_values_on_graphs_of_mixed_sizes() {
        let mut spec = Spec::new(Goal::Count(Target::Path(2)), true, Strategy::Paper);
        let text = "M -> (M @ M) | (M * M) | M.T | bridge(M, M, M, M, M) | A | I | J".into();
        (spec.grammar, spec.sentences) = (GrammarText { name: "all".into(), text }, 1);
        let job = Job::new(spec).unwrap();
        let mut rng = crate::Rng::seed_from_u64(0);
        for _ in 0..60 {
            let mut state = job.automaton().start();
            while let Some(&rule) = job.automaton().choices(&state).choose(&mut rng) {
                job.automaton().apply(&mut state, rule);
            }
            let term = (Rational::from_integer(1.into()), state.derivation().to_vec());
            let formula = job.formula(&[term]).unwrap();
            let largest = rng.random_range(1..=12);
            let cases = (0..11).map(|_| {
                let graph = Graph::random(rng.random_range(1..=largest), 0.5, true, &mut rng);
                let exact = formula.evaluate(graph.nodes(), &graph.adjacency());
                let target = exact.iter().map(|entry| entry.to_f64().unwrap()).collect();
                Case { graph: SmallGraph::from_graph(&graph).unwrap(), target }
            });
            let batch =
                Batch::new(cases.collect(), super::super::Growth { edges: 2, both_ways: false });
            let mut values = Values::<f64>::new(&batch);
            let slot = values.evaluate(job.productions(), &mut state.derivation());
            assert_eq!(batch.misses(values.get(slot), 0.0).count(), 0, "{formula}");
        }
    }
}
