//! Whole searches, each checked against brute force on graphs that it never saw.

use grl_formula::Formula;
use grl_graph::{Graph, Target};
use grl_job::{Dataset, Goal, GrammarText, Job, Policy, Spec, Strategy};
use num_traits::ToPrimitive;
use rand::SeedableRng;

use crate::{Board, Digest, Rng, Searcher, Tally};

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

fn bridged(target: &str, directed: bool) -> Job {
    let grammar = GrammarText::built_in("bridge").unwrap();
    let mut spec = spec(target, directed);
    spec.grammar = grammar;
    Job::new(spec).unwrap()
}

#[test]
fn threads_share_the_rounds_of_one_search_for_a_target_that_needs_a_bridge() {
    let mut searcher = Searcher::with_threads(&bridged("path:7", false), 0, 3.try_into().unwrap());
    let (formula, _) = next_exact(&mut searcher, 300).unwrap();
    assert!(counterexample(&formula, Target::Path(7), false).is_none());
}

#[test]
fn an_heir_has_the_pool_and_the_residual_and_goes_on() {
    let job = bridged("path:7", false);
    let mut first = Searcher::new(&job, 0);
    let halfway =
        std::iter::repeat_with(|| first.round()).find(|round| round.pool_size > 40).unwrap();
    let (sentences, schedule) = first.digest().unwrap().to_stored();
    let mut heir = Searcher::new(&job, 1);
    heir.go_on(Digest::from_stored([sentences, vec![vec![9999]]].concat(), &schedule), true);
    assert_eq!(heir.pool(), first.pool());
    assert!(halfway.residual > 0.0 && heir.digest().unwrap().residual() < 1.1 * halfway.residual);
    assert!(next_exact(&mut heir, 300).is_some());
}

#[test]
fn the_heir_of_a_stalled_search_keeps_its_weak_members() {
    // No formula gives these values, so the search stalls and grows lenient.
    let noise =
        |graph: &Graph, i, j: u32| f64::from((7 * i + 13 * j * j + graph.edges() as u32) % 11);
    let job = Job::new(data(noise).without_held_out()).unwrap();
    for stream in 0..3 {
        let mut first = Searcher::new(&job, stream);
        let stalled = |_: &_| {
            first.round();
            first.digest().unwrap().mark.idle == 25
        };
        (0..500).find(stalled).unwrap();
        let (sentences, schedule) = first.digest().unwrap().to_stored();
        let mut heir = Searcher::new(&job, 9);
        heir.go_on(Digest::from_stored(sentences, &schedule), true);
        let [kept, expected] = [heir, first].map(|mut searcher| searcher.round().pool_size);
        assert!(expected > 20 && 10 * kept >= 9 * expected, "{kept} of {expected}");
    }
}

#[test]
fn a_searcher_that_hears_a_crew_catches_up_and_one_that_hears_lies_is_not_misled() {
    let job = bridged("path:6", true);
    let (mut leader, mut board) = (Searcher::new(&job, 0), Board::default());
    let mut digests =
        std::iter::repeat_with(|| leader.round().exact.is_none().then(|| leader.digest())?);
    let all_but_done: Vec<Digest> = digests.by_ref().map_while(|digest| digest).collect();
    let rounds = |tally: &Tally| {
        let mut follower = Searcher::new(&job, 1);
        follower.hear(tally);
        let (formula, rounds) = next_exact(&mut follower, 300).unwrap();
        assert!(counterexample(&formula, Target::Path(6), true).is_none());
        rounds
    };
    for deal in 0..3 {
        let mut digest = all_but_done.last().unwrap().clone();
        digest.mark.deal = deal;
        board.pin(digest);
    }
    let mut tally = board.tally().unwrap();
    let alone = next_exact(&mut Searcher::new(&job, 1), 300).unwrap().1;
    assert!(rounds(&tally) < alone);
    for vote in &mut tally.votes {
        (vote.key, vote.support) = (!vote.key, 1e4);
        vote.sentence[0] ^= 1;
    }
    rounds(&tally);
}

#[test]
fn lessons_tell_the_formula_s_terms_from_the_rest() {
    let mut spec = spec("path:5", true);
    spec.training.lesson_rate = 1.0;
    let mut learning = searcher(spec.clone());
    let lessons =
        std::iter::repeat_with(|| learning.round()).find(|it| it.residual == 0.0).unwrap().lessons;
    assert!(
        lessons.iter().any(|it| it.merit() >= 1.0) && lessons.iter().any(|it| it.merit() == 0.0)
    );
    spec.training.frozen = true;
    let mut frozen = searcher(spec);
    assert!(
        (0..60).map(|_| frozen.round()).all(|it| it.lessons.is_empty() && it.examples.is_empty())
    );
}

#[test]
fn noisy_values_for_whole_graphs_get_a_short_rough_formula() {
    use rand::Rng as _;
    let (mut rng, mut examples) = (Rng::seed_from_u64(1), grl_job::Examples::new("test"));
    let index = |graph: &Graph| {
        let degree = |node| graph.neighbours(node).len() as f64;
        graph.edge_list().map(|(a, b)| degree(a) * degree(b)).sum::<f64>()
    };
    for k in 0..200 {
        let graph = Graph::random(8 + k % 4, 0.35, false, &mut rng);
        let value = index(&graph) * rng.random_range(0.98..1.02);
        let small = grl_job::SmallGraph::from_graph(&graph).unwrap();
        examples.push("", small, grl_job::Readout::Graph, vec![value]).unwrap();
    }
    let goal = Goal::Data(Dataset::approximate(examples).unwrap());
    let mut searcher = searcher(Spec::new(goal, false, Strategy::Pool).without_held_out());
    let is_close = |formula: &Formula| {
        (0..5).map(|seed| Graph::random(12, 0.3, false, &mut Rng::seed_from_u64(seed))).all(
            |graph| {
                let values = formula.evaluate(graph.nodes(), &graph.adjacency());
                let sum: f64 = values.iter().map(|value| value.to_f64().unwrap()).sum();
                (sum / index(&graph) - 1.0).abs() < 0.01
            },
        )
    };
    let mut rough = (0..200).flat_map(|_| searcher.round().rough);
    assert!(rough.any(|formula| formula.costs().terms <= 2 && is_close(&formula)));
}
