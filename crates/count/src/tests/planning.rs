//! The choice between the engines, and the care of long jobs.

use std::ops::ControlFlow;
use std::slice::from_ref;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use grl_graph::Graph;

use super::oracle::{complete, options, random_graphs, table};
use crate::route::{self, Work};
use crate::union::Union;
use crate::{Counter, Engine, Error, Event, Level, Options, parse_targets};

fn counter(targets: &str, directed: bool, level: Level, options: Options) -> Counter {
    Counter::new(&parse_targets(targets).unwrap(), directed, level, options).unwrap()
}

/// Whether the plan gives work to formulae, and to listing.
fn engines(counter: &Counter, graph: &Graph) -> [bool; 2] {
    let route = route::plan(&counter.agenda, &Union::new(from_ref(graph), &[]), u64::MAX).unwrap();
    let busy = || route.stages.iter().filter(|stage| stage.time > 0.0);
    [true, false]
        .map(|wanted| busy().any(|stage| matches!(stage.work, Work::Formulae(..)) == wanted))
}

/// Holds the planner's result to that of formulae alone, which other tests hold to brute force.
fn assert_mixed(targets: &str, graph: &Graph, levels: &[Level]) {
    for &level in levels {
        let planned = counter(targets, graph.is_directed(), level, options());
        assert_eq!(engines(&planned, graph), [true, true], "{planned:?}");
        let blocks = Options { engine: Some(Engine::Blocks), ..options() };
        let expected = counter(targets, graph.is_directed(), level, blocks).count(graph).unwrap();
        assert!(table(&planned.count(graph).unwrap()) == table(&expected), "{planned:?}");
    }
}

/// A clique on the first nodes, and a ring through the last of them and all later ones.
fn clique_and_ring(clique: u32, nodes: u32) -> Vec<(u32, u32)> {
    let ring = (clique - 1..nodes)
        .map(|node| (node, if node + 1 == nodes { clique - 1 } else { node + 1 }));
    complete(clique).arcs().chain(ring).collect()
}

#[test]
fn each_component_gets_its_own_engine() {
    for directed in [false, true] {
        let mut edges: Vec<_> = complete(30).arcs().map(|(a, b)| (3 * a, 3 * b)).collect();
        edges.extend((101..1000).map(|node| (node - 1, node)));
        edges.extend((100..990).step_by(60).map(|node| (node + 3 + node % 7 % 4, node)));
        let graph = Graph::from_edges(1000, directed, edges).unwrap();
        assert_mixed("cycle:4-7", &graph, &Level::ALL);
        assert_mixed("path:3-5,cycle:4-6", &graph, &Level::ALL[..2]);
        assert_mixed("pattern:i-a-b-c-i,a-d-e", &graph, &Level::ALL[..2]);
        assert_mixed("path:1,cycle:7", &graph, &Level::ALL[3..]);
    }
}

#[test]
fn components_that_share_an_estimate_keep_their_own_counts() {
    // Each is a ring of 30 nodes with chords of one length, so all have the same degrees.
    let chords = |(first, step): (u32, u32)| {
        let edge = move |node, step| (first + node, first + (node + step) % 30);
        (0..30).flat_map(move |node| [edge(node, 1), edge(node, step)])
    };
    let edges: Vec<_> = (0..).step_by(30).zip(2..14).flat_map(chords).collect();
    let graph = Graph::from_edges(360, false, edges).unwrap();
    for targets in ["path:3-6", "cycle:3-7"] {
        let [listed, planned, expected] =
            [Some(Engine::List), None, Some(Engine::Blocks)].map(|engine| {
                let counter = counter(targets, false, Level::Node, Options { engine, ..options() });
                table(&counter.count(&graph).unwrap())
            });
        assert!(listed == expected && planned == expected, "{targets}");
    }
}

#[test]
fn a_hub_is_listed_and_the_rest_left_to_formulae() {
    for nodes in [6000, 12_000, 24_000, 60_000] {
        let mut edges = clique_and_ring(60, nodes);
        edges.extend((60..nodes).step_by(2).chain([0]).map(|node| (nodes, node)));
        let graph = Graph::from_edges(nodes as usize + 1, false, edges).unwrap();
        let planned = counter("cycle:3-6", false, Level::Graph, options());
        let route =
            route::plan(&planned.agenda, &Union::new(from_ref(&graph), &[]), u64::MAX).unwrap();
        let Work::Formulae(_, Some(part)) = &route.stages[0].work else {
            panic!("the hub of {nodes} nodes was not cut off");
        };
        assert_eq!(part.union.graph.nodes(), nodes as usize);
        if nodes == 6000 {
            assert_mixed("cycle:3-6", &graph, &Level::ALL[..3]);
        }
    }
}

#[test]
fn a_collection_may_be_split_between_the_engines() {
    let graphs = random_graphs(
        &[(100, 0.02), (25, 0.9), (0, 0.0), (120, 0.015), (20, 0.8), (9, 0.3)],
        false,
        1,
    );
    for level in Level::ALL {
        let blocks = Options { engine: Some(Engine::Blocks), ..options() };
        let tables = [options(), blocks].map(|options| {
            let tables = counter("path:4-5,cycle:3-7", false, level, options).count_all(&graphs);
            tables.unwrap().iter().map(table).collect::<Vec<_>>()
        });
        assert!(tables[0] == tables[1], "{level:?}");
    }
}

#[test]
fn few_cycles_are_listed_and_many_are_not() {
    let counter = counter("cycle:3-7", false, Level::Graph, options());
    let rim = 20_000;
    let edges = (1..=rim).flat_map(|node| [(0, node), (node, node % rim + 1)]);
    let wheel = Graph::from_edges(rim as usize + 1, false, edges).unwrap();
    assert_eq!(engines(&counter, &wheel), [false, true]);
    assert_eq!(counter.count(&wheel).unwrap().column_i64(4), Some(vec![rim.into()]));
    assert_eq!(engines(&counter, &random_graphs(&[(300, 0.1)], false, 2)[0]), [true, false]);
}

#[test]
fn a_long_job_says_so_first_and_can_be_interrupted() {
    for (targets, level) in [
        ("cycle:20", Level::Graph),
        ("path:20", Level::Pair),
        ("pattern:i-a-b-c-d-e-f-g-i,i-b-d-f-i,a-c-e-g-a,i-c-f-a-d-g-b-e-i", Level::Node),
    ] {
        let mut warning = String::new();
        let result = counter(targets, false, level, options()).count_watched(
            &[complete(120)],
            &mut |event| {
                let Event::Warning(text) = event else { return ControlFlow::Continue(()) };
                warning = text.to_owned();
                ControlFlow::Break(())
            },
        );
        assert!(matches!(result, Err(Error::Interrupted)), "{targets}");
        assert!(warning.starts_with("counting will take"), "{warning}");
    }
}

#[test]
fn a_long_job_at_the_end_of_a_collection_is_announced_before_any_is_counted() {
    let mut graphs = vec![complete(4); 20_000];
    graphs.push(complete(60));
    let stop = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&stop);
    let warning = Box::new(move |_: &str| flag.store(true, Ordering::Relaxed));
    let options = Options { stop: Some(stop), warning: Some(warning), ..options() };
    let counter = counter("cycle:20", false, Level::Graph, options);
    let result = counter.stream(&graphs, &mut |_| panic!("a graph was counted first"));
    assert!(matches!(result, Err(Error::Interrupted)));
}

#[test]
fn every_engine_stops_on_the_flag() {
    for &engine in Engine::ALL {
        for level in [Level::Node, Level::Pair] {
            let stop = Arc::new(AtomicBool::new(false));
            let flag = Arc::clone(&stop);
            let progress = Box::new(move |_| flag.store(true, Ordering::Relaxed));
            let options = Options {
                engine: Some(engine),
                stop: Some(stop),
                progress: Some(progress),
                ..options()
            };
            let result = counter("path:6", false, level, options).count(&complete(200));
            assert!(matches!(result, Err(Error::Interrupted)), "{engine:?}");
        }
    }
}
