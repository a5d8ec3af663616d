//! The engines for formulae.

use std::sync::{Arc, Mutex};

use grl_formula::{Formula, Rational};
use grl_graph::{Graph, Target};
use num_bigint::BigInt;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::oracle::{Table, brute_force, complete, expected, options, random_graphs, table};
use crate::compile::{Op, Variant};
use crate::{Counter, Counts, Engine, Error, Level, Options};

const LEVELS: [Level; 4] = Level::ALL;
const ENGINES: [Engine; 4] = [Engine::Dense, Engine::Blocks, Engine::Rows, Engine::Tables];

fn usual_targets(directed: bool) -> Vec<Target> {
    let shortest_cycle = if directed { 2 } else { 3 };
    (1..=6).map(Target::Path).chain((shortest_cycle..=7).map(Target::Cycle)).collect()
}

/// Runs a counter in each of its ways.
fn assert_every_way(
    counter: impl Fn(Options) -> Counter,
    graphs: &[Graph],
    expected: &[Table],
    context: &str,
) {
    for engine in ENGINES {
        for as_written in [false, true].into_iter().filter(|&it| !it || engine != Engine::Tables) {
            let counter = counter(Options {
                engine: Some(engine),
                as_written: Some(as_written),
                ..options()
            });
            let tables = counter.count_all(graphs).unwrap();
            assert_eq!(tables.len(), graphs.len());
            for ((counts, expected), graph) in tables.iter().zip(expected).zip(graphs) {
                let way = format!("{counter:?} {engine:?} as written: {as_written}");
                assert!(table(counts) == *expected, "{context}\n{way}\n{graph:?}");
            }
        }
    }
}

fn assert_targets(targets: &[Target], graphs: &[Graph]) {
    for level in LEVELS {
        let counter = |options| {
            Counter::for_targets(targets, graphs[0].is_directed(), level, options).unwrap()
        };
        let expected: Vec<_> =
            graphs.iter().map(|graph| brute_force(graph, level, targets)).collect();
        assert_every_way(counter, graphs, &expected, "");
    }
}

fn assert_formula(text: &str, graphs: &[Graph]) {
    let formula = Formula::parse(text).unwrap();
    let matrices: Vec<_> =
        graphs.iter().map(|graph| [formula.evaluate(graph.nodes(), &graph.adjacency())]).collect();
    for level in LEVELS {
        let counter = |options| {
            Counter::for_formula(&formula, graphs[0].is_directed(), level, options).unwrap()
        };
        let expected: Vec<_> = graphs
            .iter()
            .zip(&matrices)
            .map(|(graph, matrix)| expected(graph, level, matrix))
            .collect();
        assert_every_way(counter, graphs, &expected, text);
    }
}

#[test]
fn targets_equal_brute_force() {
    let sizes =
        [(0, 0.5), (1, 0.5), (5, 0.0), (8, 1.0), (9, 0.6), (16, 0.3), (17, 0.3), (40, 0.08)];
    for directed in [false, true] {
        assert_targets(&usual_targets(directed), &random_graphs(&sizes, directed, 1));
    }
}

#[test]
fn renumbered_and_pruned_graphs_equal_brute_force() {
    for directed in [false, true] {
        let graphs = random_graphs(&[(140, 0.018)], directed, 2);
        assert_targets(&[Target::Path(5), Target::Cycle(7)], &graphs);
        assert_targets(&[Target::Cycle(if directed { 2 } else { 3 }), Target::Cycle(6)], &graphs);
    }
}

#[test]
fn targets_with_wide_shapes_equal_brute_force() {
    for directed in [false, true] {
        let graphs = random_graphs(&[(10, 0.6), (19, 0.2)], directed, 3);
        assert_targets(&[Target::Path(7), Target::Cycle(8)], &graphs);
    }
    assert_targets(&[Target::Path(8), Target::Cycle(9)], &random_graphs(&[(10, 0.7)], false, 4));
}

fn random_expression(random: &mut Random, depth: usize) -> String {
    if depth == 0 {
        return ["A", "A", "A", "A.T", "J", "I"].choose(random).unwrap().to_string();
    }
    let kind = random.random_range(0..10);
    let mut operand = || {
        let depth = if kind == 9 {
            random.random_range(0..depth.min(2))
        } else {
            depth - 1 - random.random_range(0..depth) / 2
        };
        random_expression(random, depth)
    };
    match kind {
        0..4 => format!("({} @ {})", operand(), operand()),
        4..6 => format!("({} * {})", operand(), operand()),
        6 => format!("({}).T", operand()),
        7 => format!("({} + {})", operand(), operand()),
        8 => format!("({} / 2 - 3 * {})", operand(), operand()),
        _ => format!("bridge({})", [(); 5].map(|()| operand()).join(", ")),
    }
}

#[test]
fn random_formulae_equal_their_dense_value() {
    let mut random = Random::seed_from_u64(5);
    for case in 0..120 {
        let text = format!("X = {}", random_expression(&mut random, 2 + case % 2));
        let sizes = if case % 8 < 2 { &[(6, 0.5), (19, 0.1)][..] } else { &[(6, 0.5)] };
        assert_formula(&text, &random_graphs(sizes, case % 4 < 2, case as u64));
    }
}

#[test]
fn einsums_equal_their_dense_value() {
    let mut random = Random::seed_from_u64(9);
    // A clique of five; operands that repeat, point back and lie on a diagonal; and parts apart.
    let all =
        ["ik,il,im,kl,km,lm,kj,lj,mj", "ki,ik,il,lk,jk,lj,kk,kk,jj", "ii,jj,kl,km,kn,lm,ln,mn"];
    for (case, subscripts) in all.into_iter().cycle().take(12).enumerate() {
        let operand = |at| random_expression(&mut random, usize::from(at % 3 == 0));
        let operands: Vec<_> = (0..subscripts.split(',').count()).map(operand).collect();
        let operands = operands.join(", ").replace('I', "(A + I)");
        let text = format!("X = einsum(\"{subscripts}->ij\", {operands}) @ A");
        assert_formula(&text, &random_graphs(&[(6, 0.8)], case % 2 == 1, case as u64));
    }
}

#[test]
fn every_number_type_is_exact() {
    let graphs = random_graphs(&[(7, 0.7), (18, 0.3)], true, 6);
    let mut types = Vec::new();
    for squarings in [1, 3, 4, 5, 6] {
        let mut text = "X0 = A - 2 * I".to_owned();
        for index in 1..=squarings {
            text += &format!("\nX{index} = X{0} @ X{0}", index - 1);
        }
        text += &format!("\nY = J * X{squarings} - bridge(A, X{squarings}, A, A, A).T / 3");
        assert_formula(&text, &graphs);
        let counter =
            Counter::for_formula(&Formula::parse(&text).unwrap(), true, Level::Node, options());
        types.push(counter.unwrap().estimate(&graphs[1]).unwrap().numbers);
    }
    for numbers in ["32-bit", "64-bit", "128-bit", "residues"] {
        assert!(
            types.iter().any(|name| name.contains(numbers)),
            "{numbers} is not among {types:?}"
        );
    }
}

#[test]
fn bounds_hold_where_they_are_tightest() {
    // The entries of these pass 2^31, 2^63 and 2^127 on the way, a factor of two at a time.
    let graph = complete(3);
    let mut text = "X0 = A".to_owned();
    for power in 1..132 {
        text += &format!("\nX{power} = X{} @ A", power - 1);
        if power % 32 >= 29 || power % 32 < 3 {
            let counter = Counter::for_formula(
                &Formula::parse(&text).unwrap(),
                false,
                Level::Node,
                options(),
            );
            let value = counter.unwrap().count(&graph).unwrap().value(0, 0);
            assert_eq!(value.to_rational(), Rational::from(BigInt::from(2).pow(power + 1)));
        }
    }
}

#[test]
fn totals_of_complete_graphs_equal_the_closed_form() {
    let targets = usual_targets(false);
    let counter = Counter::for_targets(&targets, false, Level::Graph, options()).unwrap();
    for nodes in [30, 37, 200, 628, 2000] {
        let falling =
            |factors: usize| (0..factors).map(|k| i128::from(nodes) - k as i128).product::<i128>();
        let counts = counter.count(&complete(nodes)).unwrap();
        for (column, &target) in targets.iter().enumerate() {
            let total = match target {
                Target::Path(length) => falling(length + 1) / 2,
                Target::Cycle(length) => falling(length) / (2 * length as i128),
            };
            assert_eq!(counts.value(0, column).to_i128(), Some(total), "{target} of K{nodes}");
        }
    }
}

#[test]
fn hubs_get_narrow_numbers_and_exact_counts() {
    // Triangles that share one node: the greatest degree says 2^75, and the walks say less.
    let blades = 3000;
    let edges = (0..blades).flat_map(|i| [(0, 2 * i + 1), (0, 2 * i + 2), (2 * i + 1, 2 * i + 2)]);
    let graph = Graph::from_edges(2 * blades as usize + 1, false, edges).unwrap();
    let targets = [Target::Path(4), Target::Path(6), Target::Cycle(3), Target::Cycle(7)];
    let options = Options { engine: Some(Engine::Blocks), ..options() };
    let counter = Counter::for_targets(&targets, false, Level::Graph, options).unwrap();
    assert_eq!(counter.estimate(&graph).unwrap().numbers, "64-bit integers");
    let (counts, blades) = (counter.count(&graph).unwrap(), i128::from(blades));
    let totals = [0, 1, 2, 3].map(|column| counts.value(0, column).to_i128().unwrap());
    assert_eq!(totals, [2 * blades * (blades - 1), 0, blades, 0]);
}

#[test]
fn the_engine_follows_the_graph() {
    let counter =
        Counter::for_targets(&usual_targets(false), false, Level::Graph, options()).unwrap();
    let engine = |graph: &Graph| counter.estimate(graph).unwrap().engine;
    let mut random = Random::seed_from_u64(7);
    let nodes = 20_000;
    let edges =
        (0..3 * nodes / 2).map(|_| (random.random_range(0..nodes), random.random_range(0..nodes)));
    let scattered = Graph::from_edges(nodes as usize, false, edges).unwrap();
    let huge = Formula::parse(&format!("X = {} * (A @ A @ A @ A)", "9".repeat(50))).unwrap();
    let in_residues = Counter::for_formula(&huge, false, Level::Edge, options()).unwrap();
    assert_eq!(in_residues.estimate(&scattered).unwrap().engine, Engine::Rows);
    assert_eq!(engine(&Graph::random(1000, 0.03, false, &mut random)), Engine::Blocks);
    assert_eq!(engine(&complete(1000)), Engine::Dense);
}

#[test]
fn the_usual_totals_share_three_products() {
    let counter =
        Counter::for_targets(&usual_targets(false), false, Level::Graph, options()).unwrap();
    for dense in [false, true] {
        let program = counter
            .agenda
            .joint
            .as_ref()
            .unwrap()
            .compiler(false)
            .program(Variant { dense, ..Variant::default() })
            .unwrap();
        let products = program
            .nodes
            .iter()
            .filter(|node| matches!(node.op, Op::Product(..) | Op::Multiply(..)));
        assert_eq!(
            products.map(|node| (node.reach, node.symmetric)).collect::<Vec<_>>(),
            [2, 3, 4].map(|reach| (reach, true))
        );
        assert_eq!(program.is_quadratic(), dense);
    }
}

#[test]
fn pairs_stream_in_order_and_in_less_memory_than_they_fill() {
    let star = Graph::from_edges(1200, false, (1..1200).map(|leaf| (0, leaf))).unwrap();
    let options = Options { memory_limit: Some(16 << 20), ..options() };
    let counter = Counter::for_targets(&[Target::Path(2)], false, Level::Pair, options).unwrap();
    assert!(matches!(counter.count(&star), Err(Error::Memory { .. })));
    let whole = Counter::for_targets(&[Target::Path(2)], false, Level::Pair, self::options())
        .unwrap()
        .count(&star)
        .unwrap();
    assert_eq!((whole.rows(), whole.pairs().last()), (1199 * 1198, Some(&(1199, 1198))));
    let mut expected =
        (1..1200).flat_map(|a| (1..1200).map(move |b| (a, b))).filter(|(a, b)| a != b);
    let mut check = |counts: Counts| {
        assert!(counts.pairs().iter().all(|&pair| Some(pair) == expected.next()));
        assert!(counts.column(0).all(|value| value.to_i128() == Some(1)));
        Ok(())
    };
    counter.stream(&[star], &mut check).unwrap();
    assert_eq!(expected.next(), None);
}

#[test]
fn impossible_jobs_are_refused() {
    let message = |result: Result<Counts, Error>| result.unwrap_err().to_string();
    let ring =
        Graph::from_edges(1_000_000, false, (1..1_000_000).map(|node| (node - 1, node))).unwrap();
    let dense = Options { engine: Some(Engine::Dense), memory_limit: Some(1 << 30), ..options() };
    let counter = Counter::for_targets(&[Target::Path(5)], false, Level::Graph, dense).unwrap();
    assert!(message(counter.count(&ring)).contains("TB of memory, but the limit is 1.1 GB"));
    assert!(
        message(counter.count(&Graph::from_edges(2, true, []).unwrap())).contains("undirected")
    );

    let squares: String =
        (1..10).map(|index| format!("\nX{index} = X{0} @ X{0}", index - 1)).collect();
    let power = Formula::parse(&format!("X0 = A{squares}")).unwrap();
    let counter = Counter::for_formula(&power, false, Level::Graph, options()).unwrap();
    assert!(message(counter.count(&complete(9))).contains("10^308"));
}

#[test]
fn progress_adds_up_to_the_whole_job() {
    for &engine in Engine::ALL {
        let done = Arc::new(Mutex::new(0.0f64));
        let seen = Arc::clone(&done);
        let progress = move |share: f64| {
            let mut most = seen.lock().unwrap();
            *most = most.max(share);
        };
        let options =
            Options { engine: Some(engine), progress: Some(Box::new(progress)), ..options() };
        let counter =
            Counter::for_targets(&[Target::Cycle(6)], false, Level::Edge, options).unwrap();
        counter.count_all(&random_graphs(&[(300, if engine == Engine::List { 0.04 } else { 0.1 }), (300, 0.04), (9, 0.5)][..], false, 8)).unwrap();
        assert!(*done.lock().unwrap() > 0.9, "{engine:?}");
    }
}
