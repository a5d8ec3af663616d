//! Proofs, refutations and obstacles.

use grl_formula::Rational;
use grl_graph::Target;
use grl_proof::{Counterexample, Operators, Verdict, expand, obstacle, verify};

use crate::parse;

const PATH3: &str = "J * (A @ (J * (A @ A))) - A * (A @ J)";

fn refute(text: &str, target: Target, directed: bool) -> Counterexample {
    let formula = parse(text);
    let Verdict::Refuted(found) = verify(&formula, target, directed).unwrap() else {
        panic!("proved a wrong formula: {text}");
    };
    let (n, graph) = (found.graph.nodes(), &found.graph);
    let at = found.row * n + found.column;
    assert_eq!(found.formula_value, formula.evaluate(n, &graph.adjacency())[at]);
    assert_eq!(found.target_value, target.brute_force(graph)[at]);
    assert_ne!(found.formula_value, Rational::from_integer(found.target_value.into()));
    found
}

/// The entrywise product of `matrix - k * unit` for k below `roots`.
fn falling(matrix: &str, unit: &str, roots: usize) -> String {
    Vec::from_iter((0..roots).map(|k| format!("({matrix} - {k} * {unit})"))).join(" * ")
}

#[test]
fn a_proof_is_for_one_target_and_one_kind_of_graph() {
    assert_eq!(verify(&parse(PATH3), Target::Path(3), false).unwrap(), Verdict::Proved);
    refute(PATH3, Target::Path(3), true);
    refute(PATH3, Target::Path(4), false);
    refute(PATH3, Target::Path(30), false);
    assert!(verify(&parse("A"), Target::Cycle(2), false).is_err());
}

#[test]
fn an_error_on_the_diagonal_alone_is_found_on_the_smallest_graph() {
    let found = refute("A @ A", Target::Path(2), false);
    assert_eq!((found.graph.nodes(), found.row), (2, found.column));
}

#[test]
fn a_formula_that_is_wrong_only_on_large_graphs_is_refuted() {
    let high_degree = format!("{PATH3} + {}", falling("I * (A @ A)", "I", 40));
    assert_eq!(refute(&high_degree, Target::Path(3), false).graph.nodes(), 41);
    let many_nodes = format!("{PATH3} + A * (({}) @ J)", falling("I * (J @ J)", "I", 30));
    assert_eq!(refute(&many_nodes, Target::Path(3), false).graph.nodes(), 31);
    let many_common = format!("A * A.T + J * {}", falling("A @ A", "J", 20));
    assert_eq!(refute(&many_common, Target::Cycle(2), true).graph.nodes(), 22);
}

#[test]
fn a_formula_that_is_right_on_its_own_largest_pattern_is_refuted() {
    let also_zero_at_13 = format!("{} * (I * (A @ A) - 13 * I)", falling("I * (A @ A)", "I", 12));
    let found = refute(&format!("{PATH3} + {also_zero_at_13}"), Target::Path(3), false);
    assert!(found.graph.nodes() >= 13);
}

#[test]
fn obstacles_appear_at_the_known_lengths() {
    let found = |target, directed, bridge, transpose| {
        obstacle(target, directed, Operators { bridge, transpose }).unwrap()
    };
    let pattern = |text, directed| expand(&parse(text), directed).unwrap().pop().map(|term| term.0);
    assert_eq!(
        found(Target::Path(7), false, false, false),
        pattern("bridge(A, A, A, A, A)", false)
    );
    assert_eq!(found(Target::Path(3), true, false, false), pattern("A * A.T", true));
    assert_eq!(found(Target::Path(2), true, false, false), None);
    for directed in [false, true] {
        for (bridge, longest) in [(false, 6), (true, 8)] {
            let blocked = |target| found(target, directed, bridge, directed).is_some();
            assert!(!blocked(Target::Path(longest)) && blocked(Target::Path(longest + 1)));
            assert!(!blocked(Target::Cycle(longest + 1)) && blocked(Target::Cycle(longest + 2)));
        }
    }
    assert!(found(Target::Path(32), false, true, true).is_some());
    assert!(found(Target::Cycle(32), true, true, true).is_some());
}
