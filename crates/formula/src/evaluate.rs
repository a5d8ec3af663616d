//! Exact evaluation on small graphs.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{CheckedAdd, CheckedMul, One, Zero};

use crate::{Formula, Id, Node, Rational};

/// Whole numbers whose operations give `None` on overflow.
trait Entry:
    Clone + Zero + CheckedAdd + CheckedMul + From<bool> + TryFrom<BigInt> + Into<BigInt>
{
}
impl Entry for i64 {}
impl Entry for BigInt {}

impl Formula {
    /// The exact value, row by row, on the graph whose adjacency matrix is given row by row.
    ///
    /// # Panics
    /// If `adjacency` does not have `nodes * nodes` entries.
    pub fn evaluate(&self, nodes: usize, adjacency: &[bool]) -> Vec<Rational> {
        assert_eq!(adjacency.len(), nodes * nodes, "the adjacency matrix must be square");
        self.evaluate_in::<i64>(nodes, adjacency)
            .or_else(|| self.evaluate_in::<BigInt>(nodes, adjacency))
            .expect("big integers do not overflow")
    }

    fn evaluate_in<T: Entry>(&self, n: usize, adjacency: &[bool]) -> Option<Vec<Rational>> {
        let denominators = self.denominators();
        let mut uses = self.uses();
        let mut values: Vec<Vec<T>> = Vec::with_capacity(self.nodes.len());
        for (node, denominator) in self.nodes.iter().zip(&denominators) {
            let value = |id: &Id| &values[id.index()][..];
            values.push(match node {
                Node::A => tabulate(n, |i, j| Some(adjacency[i * n + j].into())),
                Node::I => tabulate(n, |i, j| Some((i == j).into())),
                Node::J => tabulate(n, |i, j| Some((i != j).into())),
                Node::Product(x, y) => product(n, value(x), value(y)),
                Node::Hadamard(x, y) => {
                    value(x).iter().zip(value(y)).map(|(x, y)| x.checked_mul(y)).collect()
                }
                Node::Transpose(x) => tabulate(n, |i, j| Some(value(x)[j * n + i].clone())),
                Node::Bridge(operands) => bridge(n, operands.each_ref().map(value)),
                Node::Sum(terms) => {
                    terms.iter().try_fold(vec![T::zero(); n * n], |mut sum, (c, x)| {
                        let factor =
                            whole(c, denominator, &denominators[x.index()]).try_into().ok()?;
                        add_multiple(&mut sum, &factor, value(x)).map(|()| sum)
                    })
                }
            }?);
            for operand in node.operands() {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    values[operand.index()] = Vec::new();
                }
            }
        }
        let root = self.root().index();
        let divide = |entry: T| Rational::new(entry.into(), denominators[root].clone());
        Some(values.swap_remove(root).into_iter().map(divide).collect())
    }

    /// For each node, a number that makes its value whole. Computing those multiples leaves a
    /// single division, at the end.
    pub(crate) fn denominators(&self) -> Vec<BigInt> {
        self.denominators_within(u64::MAX).expect("no number has that many bits")
    }

    pub(crate) fn denominators_within(&self, bits: u64) -> Option<Vec<BigInt>> {
        let within = |number: BigInt| (number.bits() <= bits).then_some(number);
        let mut denominators: Vec<BigInt> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            denominators.push(match node {
                Node::Sum(terms) => terms.iter().try_fold(BigInt::one(), |common, (c, x)| {
                    let own = c.denom() * &denominators[x.index()];
                    within(if common.is_multiple_of(&own) { common } else { common.lcm(&own) })
                }),
                _ => within(node.operands().iter().map(|x| &denominators[x.index()]).product()),
            }?);
        }
        Some(denominators)
    }
}

/// The coefficient of a term once it and its sum are multiplied by their denominators.
pub(crate) fn whole(coefficient: &Rational, of_sum: &BigInt, of_term: &BigInt) -> BigInt {
    coefficient.numer() * of_sum / (coefficient.denom() * of_term)
}

fn tabulate<T>(n: usize, entry: impl Fn(usize, usize) -> Option<T>) -> Option<Vec<T>> {
    (0..n * n).map(|at| entry(at / n, at % n)).collect()
}

fn add_multiple<T: Entry>(sum: &mut [T], factor: &T, addend: &[T]) -> Option<()> {
    for (sum, entry) in sum.iter_mut().zip(addend).filter(|(_, entry)| !entry.is_zero()) {
        *sum = sum.checked_add(&factor.checked_mul(entry)?)?;
    }
    Some(())
}

fn product<T: Entry>(n: usize, x: &[T], y: &[T]) -> Option<Vec<T>> {
    let mut result = vec![T::zero(); n * n];
    for (at, factor) in x.iter().enumerate().filter(|(_, factor)| !factor.is_zero()) {
        add_multiple(&mut result[at / n * n..][..n], factor, &y[at % n * n..][..n])?;
    }
    Some(result)
}

fn bridge<T: Entry>(n: usize, [a, b, c, d, e]: [&[T]; 5]) -> Option<Vec<T>> {
    let mut result = vec![T::zero(); n * n];
    for i in 0..n {
        let pairs = tabulate(n, |k, l| {
            a[i * n + k].checked_mul(&b[i * n + l])?.checked_mul(&c[k * n + l])
        })?;
        for (at, (through_l, from_k)) in product(n, &pairs, e)?.iter().zip(d).enumerate() {
            let entry = &mut result[i * n + at % n];
            *entry = entry.checked_add(&through_l.checked_mul(from_k)?)?;
        }
    }
    Some(result)
}
