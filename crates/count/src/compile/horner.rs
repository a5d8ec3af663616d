//! Horner's rule: `X @ A + Y @ A` becomes `(X + Y) @ A`, and so for every linear operation.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use super::circuit::{Circuit, merge};
use super::op::{Id, Kind, Op};

/// An operation that is linear in one operand, with that operand left open.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Linear {
    Product(Id),
    Times(Id),
    ScaleRows(Id),
    ScaleColumns(Id),
    Reverse,
    Sample,
    Spread,
}

/// The sum of matrices of one kind, with the operations that they end in done once.
pub fn sum(circuit: &mut Circuit, kind: Kind, terms: Vec<(BigInt, Id)>) -> Id {
    let mut groups: BTreeMap<Linear, Vec<(BigInt, Id, Id)>> = BTreeMap::new();
    let mut result = Vec::new();
    for (coefficient, id) in merge(terms) {
        match split(circuit, id) {
            Some((linear, operand)) => {
                groups.entry(linear).or_default().push((coefficient, id, operand))
            }
            None => result.push((coefficient, id)),
        }
    }
    for (linear, group) in groups {
        if let [(coefficient, id, _)] = &group[..] {
            result.push((coefficient.clone(), *id));
            continue;
        }
        let kind = circuit.kind(group[0].2);
        let inner =
            sum(circuit, kind, group.into_iter().map(|(c, _, operand)| (c, operand)).collect());
        let outer = match linear {
            Linear::Product(factor) => circuit.product(inner, factor),
            Linear::Times(other) => circuit.times(inner, other),
            Linear::ScaleRows(v) => circuit.scale(v, inner, Circuit::ONES),
            Linear::ScaleColumns(v) => circuit.scale(Circuit::ONES, inner, v),
            Linear::Reverse => circuit.transpose(inner),
            Linear::Sample => circuit.sample(inner),
            Linear::Spread => circuit.rows(inner),
        };
        result.push((1.into(), outer));
    }
    circuit.sum(kind, result)
}

fn split(circuit: &mut Circuit, id: Id) -> Option<(Linear, Id)> {
    if let Some((left, right)) = circuit.as_dense_product(id) {
        return Some((Linear::Product(right), circuit.rows(left)));
    }
    Some(match *circuit.op(id) {
        Op::Product(x, factor) => (Linear::Product(factor), x),
        Op::Times(older, newer) => (Linear::Times(older), newer),
        Op::ScaleRows(x, v) => (Linear::ScaleRows(v), x),
        Op::ScaleColumns(x, v) => (Linear::ScaleColumns(v), x),
        Op::Reverse(x) => (Linear::Reverse, x),
        Op::Sample(x) => (Linear::Sample, x),
        Op::Spread(x) if circuit.kind(x) == Kind::Links => (Linear::Spread, x),
        _ => return None,
    })
}
