//! Exact evaluation on small graphs.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::{Formula, Id, Node, Rational};

impl Formula {
    /// The exact value, row by row, on the graph whose adjacency matrix is given row by row.
    ///
    /// # Panics
    /// If `adjacency` does not have `nodes * nodes` entries.
    pub fn evaluate(&self, nodes: usize, adjacency: &[bool]) -> Vec<Rational> {
        assert_eq!(adjacency.len(), nodes * nodes, "the adjacency matrix must be square");
        let n = nodes;
        let denominators = self.denominators();
        let mut uses = self.uses();
        let mut values: Vec<Vec<BigInt>> = Vec::with_capacity(self.nodes.len());
        for (node, denominator) in self.nodes.iter().zip(&denominators) {
            let value = |id: &Id| &values[id.index()][..];
            values.push(match node {
                Node::A => tabulate(n, |i, j| adjacency[i * n + j].into()),
                Node::I => tabulate(n, |i, j| (i == j).into()),
                Node::J => tabulate(n, |i, j| (i != j).into()),
                Node::Product(x, y) => product(n, value(x), value(y)),
                Node::Hadamard(x, y) => value(x).iter().zip(value(y)).map(|(x, y)| x * y).collect(),
                Node::Transpose(x) => tabulate(n, |i, j| value(x)[j * n + i].clone()),
                Node::Bridge(operands) => bridge(n, operands.each_ref().map(value)),
                Node::Sum(terms) => {
                    let mut sum = vec![BigInt::zero(); n * n];
                    for (coefficient, x) in terms {
                        let factor = whole(coefficient, denominator, &denominators[x.index()]);
                        sum.iter_mut().zip(value(x)).for_each(|(sum, x)| *sum += &factor * x);
                    }
                    sum
                }
            });
            for operand in node.operands() {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    values[operand.index()] = Vec::new();
                }
            }
        }
        let root = self.root().index();
        let divide = |entry| Rational::new(entry, denominators[root].clone());
        values.swap_remove(root).into_iter().map(divide).collect()
    }

    /// For each node, a number that makes its value whole. Computing those multiples leaves a
    /// single division, at the end.
    pub(crate) fn denominators(&self) -> Vec<BigInt> {
        let mut denominators: Vec<BigInt> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            denominators.push(match node {
                Node::Sum(terms) => terms.iter().fold(BigInt::one(), |common, (coefficient, x)| {
                    common.lcm(&(coefficient.denom() * &denominators[x.index()]))
                }),
                _ => node.operands().iter().map(|x| &denominators[x.index()]).product(),
            });
        }
        denominators
    }
}

/// The coefficient of a term once it and its sum are multiplied by their denominators.
pub(crate) fn whole(coefficient: &Rational, of_sum: &BigInt, of_term: &BigInt) -> BigInt {
    coefficient.numer() * of_sum / (coefficient.denom() * of_term)
}

fn tabulate(n: usize, entry: impl Fn(usize, usize) -> BigInt) -> Vec<BigInt> {
    (0..n * n).map(|at| entry(at / n, at % n)).collect()
}

fn product(n: usize, x: &[BigInt], y: &[BigInt]) -> Vec<BigInt> {
    tabulate(n, |i, j| (0..n).map(|k| &x[i * n + k] * &y[k * n + j]).sum())
}

fn bridge(n: usize, [a, b, c, d, e]: [&[BigInt]; 5]) -> Vec<BigInt> {
    let mut result = Vec::with_capacity(n * n);
    for i in 0..n {
        let inner =
            product(n, &tabulate(n, |k, l| &a[i * n + k] * &b[i * n + l] * &c[k * n + l]), e);
        result.extend(
            (0..n).map(|j| (0..n).map(|k| &inner[k * n + j] * &d[k * n + j]).sum::<BigInt>()),
        );
    }
    result
}
