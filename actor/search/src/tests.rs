//! Whole searches, each checked against brute force on graphs that it never saw.

use grl_formula::Formula;
use grl_graph::{Graph, Target};
use grl_job::{Dataset, Goal, GrammarText, Job, Policy, Spec, Strategy};
use num_traits::ToPrimitive;
use rand::SeedableRng;

use crate::{Rng, Searcher};

fn spec(target: &str, directed: bool) -> Spec {
    Spec::new(Goal::Count(target.parse().unwrap()), directed, Strategy::Pool)
}

fn searcher(spec: Spec) -> Searcher {
    Searcher::new(&Job::new(spec).unwrap(), 0)
}

/// The next exact formula, and the rounds that it took.
fn next_exact(searcher: &mut Searcher, rounds: usize) -> Option<(Formula, usize)> {
    (1..=rounds).find_map(|round| Some((searcher.round().exact?, round)))
}

fn counterexample(formula: &Formula, target: Target, directed: bool) -> Option<Graph> {
    let mut rng = Rng::seed_from_u64(99);
    (0..6).map(|_| Graph::random(9, 0.55, directed, &mut rng)).find(|graph| {
        let values = formula.evaluate(graph.nodes(), &graph.adjacency());
        let mut pairs = values.iter().zip(target.brute_force(graph));
        pairs.any(|(value, count)| !value.is_integer() || value.to_u64() != Some(count))
    })
}

fn data(target: impl Fn(&Graph, u32, u32) -> f64) -> Spec {
    let mut rng = Rng::seed_from_u64(5);
    let lines = (0..32).map(|index| {
        let graph = Graph::random(5 + index % 5, 0.45, false, &mut rng);
        let nodes = 0..graph.nodes() as u32;
        let table = |entry: &dyn Fn(u32, u32) -> f64| -> Vec<Vec<f64>> {
            nodes.clone().map(|i| nodes.clone().map(|j| entry(i, j)).collect()).collect()
        };
        let adjacency = table(&|i, j| graph.has_edge(i, j).into());
        let target = table(&|i, j| target(&graph, i, j));
        format!("{{\"adjacency\": {adjacency:?}, \"target\": {target:?}}}\n")
    });
    let dataset = Dataset::parse("test", &lines.collect::<String>()).unwrap();
    Spec::new(Goal::Data(dataset), false, Strategy::Pool)
}

#[test]
fn every_policy_finds_paths_and_cycles() {
    for policy in [Policy::Gramformer, Policy::Uniform, Policy::Random] {
        for (target, directed) in [
            ("path:1", false),
            ("path:5", false),
            ("path:4", true),
            ("cycle:2", true),
            ("cycle:5", false),
        ] {
            let mut spec = spec(target, directed);
            spec.policy = policy;
            let (formula, _) = next_exact(&mut searcher(spec), 500).expect(target);
            assert!(
                counterexample(&formula, target.parse().unwrap(), directed).is_none(),
                "{formula}"
            );
        }
    }
}

#[test]
fn every_built_in_grammar_gives_path_4() {
    for name in GrammarText::built_in_names() {
        let mut spec = spec("path:4", false);
        spec.grammar = GrammarText::built_in(name).unwrap();
        let (formula, _) = next_exact(&mut searcher(spec), 1000).expect(name);
        assert!(counterexample(&formula, Target::Path(4), false).is_none(), "{formula}");
    }
}

#[test]
fn the_seed_and_the_stream_decide_the_search() {
    let job = Job::new(spec("path:5", false)).unwrap();
    let run = |stream| next_exact(&mut Searcher::new(&job, stream), 500).unwrap();
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn going_on_shortens_the_formula() {
    let mut searcher = searcher(spec("path:4", false));
    let shorter = std::iter::from_fn(|| next_exact(&mut searcher, 300).map(|(formula, _)| formula));
    let mut right =
        shorter.inspect(|x| assert!(counterexample(x, Target::Path(4), false).is_none()));
    assert!(right.any(|formula| formula.costs().terms <= 5));
}

#[test]
fn another_searcher_s_pool_or_a_known_formula_is_a_head_start() {
    let mut first = searcher(spec("path:5", true));
    let (formula, rounds) = next_exact(&mut first, 500).unwrap();
    assert!(rounds > 3);
    let mut second = searcher(spec("path:5", true));
    second.offer([vec![], vec![9999]].into_iter().chain(first.pool()));
    assert!(next_exact(&mut second, 2).is_some());
    let mut from_formula = spec("path:5", true);
    from_formula.start_from = Some(formula.to_string());
    assert!(next_exact(&mut searcher(from_formula), 2).is_some());
}

#[test]
fn witnesses_make_up_for_sample_graphs_that_are_all_trees() {
    let star = Graph::from_edges(5, false, (1..5).map(|leaf| (0, leaf))).unwrap();
    let path = Graph::from_edges(7, false, (1..7).map(|node| (node - 1, node))).unwrap();
    for target in [Target::Path(4), Target::Cycle(4)] {
        let mut spec = spec(&target.to_string(), false);
        spec.sample_from(&[star.clone(), path.clone()]).unwrap();
        let (mut searcher, mut refutations) = (searcher(spec), 0);
        while let Some(graph) =
            counterexample(&next_exact(&mut searcher, 500).unwrap().0, target, false)
        {
            searcher.refute(Some(&graph));
            refutations += 1;
            assert!(refutations < 20);
        }
        assert!(refutations > 0);
    }
}

#[test]
fn a_data_target_with_a_diagonal_and_fractions_is_found() {
    let spec = data(|graph, i, j| {
        let shared = graph.neighbours(i).iter().filter(|&&k| graph.has_edge(k, j)).count() as f64;
        shared * (shared - 1.0) / 2.0 + f64::from(graph.has_edge(i, j)) * graph.nodes() as f64 / 3.0
    });
    let (formula, _) = next_exact(&mut searcher(spec.without_held_out()), 2000).unwrap();
    assert!(Job::new(spec).unwrap().fits(&formula), "{formula}");
}

#[test]
fn a_target_that_depends_on_the_numbering_is_only_approached() {
    let mut searcher = searcher(data(|_, i, j| f64::from(3 * i + j)).without_held_out());
    assert!(next_exact(&mut searcher, 100).is_none());
    assert!(searcher.closest().is_some_and(|(residual, _)| residual > 0.01));
}

#[test]
fn the_paper_s_strategy_finds_path_2_and_makes_sound_examples() {
    let mut spec = Spec::new(Goal::Count(Target::Path(2)), false, Strategy::Paper);
    (spec.sentences, spec.paper.simulations) = (1, 500);
    let job = Job::new(spec).unwrap();
    let mut searcher = Searcher::new(&job, 0);
    let rounds: Vec<_> = (0..40).map(|_| searcher.round()).collect();
    let formula = rounds.iter().find_map(|round| round.exact.as_ref()).unwrap();
    assert!(counterexample(formula, Target::Path(2), false).is_none());
    assert!(rounds.iter().all(|round| job.automaton().check(&round.examples[0]).is_ok()));
}
