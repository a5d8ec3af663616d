//! The values that a program starts from: a graph's factors, and the sums that tables make.

use grl_graph::Graph;

use super::store::{Store, Stored};
use crate::combination::Factors;
use crate::compile::{Input, Kind, Op};
use crate::monitor::Tick;
use crate::ring::Ring;
use crate::tables::{self, Matrix, Operands, PRESENCE};
use crate::topology::{ABSENT, Topology};

/// The same factors by the links and nodes of a topology, which may lack some arcs of the graph.
pub fn arrange(factors: &Factors, graph: &Graph, topology: &Topology) -> Factors {
    let has_arcs = factors.arcs.iter().any(Option::is_some);
    let links = graph.arcs().take_while(|_| has_arcs).map(|(a, b)| topology.link(a, b));
    let links: Vec<_> = links.collect();
    let moved = |values: &[i64], places: &[u32], length| {
        let mut moved = vec![0; length];
        let kept = places.iter().zip(values).filter(|(place, _)| **place != ABSENT);
        kept.for_each(|(&place, &value)| moved[place as usize] = value);
        moved
    };
    let on_links = |values: &Vec<i64>| moved(values, &links, topology.reverse.len());
    Factors {
        arcs: factors.arcs.iter().map(|values| values.as_ref().map(on_links)).collect(),
        nodes: factors
            .nodes
            .iter()
            .map(|it| moved(it, &topology.positions, topology.nodes))
            .collect(),
    }
}

/// Gives each input of the program its value. `factors` have been arranged.
pub fn load<R: Ring>(
    store: &mut Store<R>,
    factors: &Factors,
    plan: Option<&tables::Plan>,
    tick: Tick,
) {
    let Store { ring, program, topology, .. } = *store;
    let on_links = |colour, multiplicity| on_links(ring, topology, factors, colour, multiplicity);
    let vector = |colour| match factors.of_nodes(colour) {
        Some(values) => values.iter().map(|&value| ring.reduce_small(value)).collect(),
        None => vec![R::ONE; topology.nodes],
    };
    let matrix = |colour, multiplicity| {
        if factors.of_arcs(colour).is_none() || (colour, multiplicity) == (0, 0) {
            return Matrix { places: topology.adjacency(false).clone(), values: Vec::new() };
        }
        let (values, is_plain) =
            (on_links(colour, multiplicity), matches!(multiplicity, 0 | PRESENCE));
        let value =
            |_, _, at: usize| Some(values[at]).filter(|&value| value != R::Value::default());
        Matrix::filter_map(&topology.links, !is_plain, value)
    };
    let operands = Operands { topology, on_links: true, matrix: &matrix, vector: &vector };
    let sums = program.sums.as_ref().zip(plan);
    let mut sums =
        sums.map_or_else(Vec::new, |(sums, plan)| tables::run(ring, sums, plan, &operands, tick));

    for (node, stored) in program.nodes.iter().zip(&mut store.values) {
        let Op::Input(input) = node.op else { continue };
        let values = match input {
            Input::Arcs { colour, multiplicity } => on_links(colour, multiplicity),
            Input::Nodes { colour } => vector(colour),
            Input::Sum { column, kind, .. } => match (std::mem::take(&mut sums[column]), kind) {
                (sum, Kind::Nodes) => sum.values,
                (sum, Kind::Links) => spread_on_links(&sum, topology),
                (Matrix { places, values }, _) => {
                    stored.places = Some(places);
                    values
                }
            },
        };
        *stored = Stored { values, places: stored.places.take() };
    }
}

fn on_links<R: Ring>(
    ring: R,
    topology: &Topology,
    factors: &Factors,
    colour: u8,
    multiplicity: u8,
) -> Vec<R::Value> {
    let power = |value: i64| match multiplicity {
        0 | PRESENCE => ring.reduce_small((value != 0).into()),
        _ => (0..multiplicity).fold(R::ONE, |power, _| ring.mul(power, ring.reduce_small(value))),
    };
    match (factors.of_arcs(colour), &topology.arcs) {
        (Some(values), _) => values.iter().copied().map(power).collect(),
        (None, Some(arcs)) => arcs.is_arc.iter().map(|&is_arc| power(is_arc.into())).collect(),
        (None, None) => vec![R::ONE; topology.reverse.len()],
    }
}

/// A value for each link, from a matrix that has no other entries.
fn spread_on_links<V: Copy + Default>(matrix: &Matrix<V>, topology: &Topology) -> Vec<V> {
    let mut values = Vec::with_capacity(topology.reverse.len());
    for node in 0..topology.nodes {
        let mut places = matrix.places.range(node).peekable();
        values.extend(topology.links.row(node).iter().map(|&head| {
            let at = places.next_if(|&at| matrix.places.heads[at] == head);
            at.map_or(V::default(), |at| matrix.values[at])
        }));
    }
    values
}
