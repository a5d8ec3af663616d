use grl_formula::{CostModel, Formula, Rational};
use grl_gramformer::Gramformer;
use grl_grammar::{Automaton, Grammar};
use grl_proof::{Effort, Prover};
use grl_target::AnyTarget;
use rand::{Rng, SeedableRng};

use crate::lean::Lean;
use crate::{Board, Draft, Game, Policy, Problem, Random, TermGame, Tuning};

fn shipped() -> Policy {
    let automaton = Automaton::new(Grammar::parse("M -> A", &["A"]).unwrap(), 1, 8).unwrap();
    Policy::from(&Gramformer::from_bytes(&automaton, Gramformer::SHIPPED).unwrap())
}

fn derived(target: &str, directed: bool) -> Formula {
    let target: AnyTarget = target.parse().unwrap();
    Prover::new(directed).derive(&target, CostModel::Dense, Effort::Quick).unwrap()
}

fn game(start: &Formula, directed: bool, policy: Policy, seed: u64) -> TermGame {
    let problem = Problem::new(start.clone(), directed, CostModel::Terms).unwrap();
    problem.term_game(policy, Tuning::default(), seed).unwrap()
}

fn play(game: &mut TermGame, rounds: usize) {
    (0..rounds).for_each(|_| game.round());
}

/// By their values on random graphs, which owes nothing to patterns.
fn assert_equal(one: &Formula, other: &Formula, directed: bool) {
    let mut rng = Random::seed_from_u64(0);
    for nodes in [3, 6, 8] {
        let arcs = Vec::from_iter((0..nodes * nodes).map(|_| rng.random_bool(0.6)));
        let arc = |k: usize| match (k / nodes, k % nodes) {
            (i, j) if directed => i != j && arcs[k],
            (i, j) => i != j && arcs[i.min(j) * nodes + i.max(j)],
        };
        let adjacency = Vec::from_iter((0..nodes * nodes).map(arc));
        assert_eq!(one.evaluate(nodes, &adjacency), other.evaluate(nodes, &adjacency), "{one}");
    }
}

#[test]
fn every_improvement_has_the_value_of_the_start_and_is_cheaper() {
    let parsed = |text| Formula::parse(text).unwrap();
    let sums = "X = A @ A + A\nY = (X @ X.T) * (X + I)\nF = 1/3 * Y @ X - 2 * (Y * I) @ J + J @ Y";
    let starts = [
        (derived("path:5", true), true),
        (derived("cycle:6", false), false),
        (derived("pattern:i-a,a-b,b-c,b-d,d-e", false), false),
        (parsed(sums), true),
        (parsed("F = A @ A + I - A @ A"), false),
        (parsed("F = A - A.T"), false),
    ];
    let mut improvements = 0;
    for (seed, (start, directed)) in (0..).zip(&starts) {
        for (turn, &model) in CostModel::ALL.iter().enumerate() {
            let policy =
                [Policy::Uniform, Policy::Rule, shipped()][(seed as usize + turn) % 3].clone();
            let (mut best, mut rounds) = (start.costs().standing(model), 0);
            let mut attend = |game: &mut dyn Game| {
                if let Some(formula) = game.improvement() {
                    assert_equal(&formula, start, *directed);
                    assert!(formula.costs().standing(model) < best);
                    (best, improvements) = (formula.costs().standing(model), improvements + 1);
                }
                rounds += 1;
                rounds < 30
            };
            let problem = Problem::new(start.clone(), *directed, model).unwrap();
            problem.lower(policy, seed, &mut attend).unwrap();
        }
    }
    assert!(improvements >= 8, "{improvements}");
}

#[test]
fn a_search_goes_on_from_the_formula_of_another() {
    for (target, directed) in [("path:7", true), ("pattern:i-a,a-b,b-c,b-d,d-e,e-f", false)] {
        let start = derived(target, directed);
        let mut first = game(&start, directed, Policy::Rule, 0);
        play(&mut first, 60);
        let best = Formula::parse(&first.improvement().unwrap().to_string()).unwrap();
        assert!(game(&start, directed, Policy::Uniform, 1).terms() > first.terms());
        assert_eq!(game(&best, directed, Policy::Uniform, 1).terms(), first.terms());
        assert_eq!(best.costs().terms, first.terms());
        assert!(best.costs().width <= start.costs().width);
    }
}

#[test]
fn a_draft_means_the_same_to_a_search_from_another_formula_and_nothing_for_another_target() {
    let mut first = game(&derived("path:6", true), true, Policy::Rule, 0);
    let formula = first.improvement().unwrap();
    let mut second = game(&formula, true, Policy::Uniform, 1);
    let mut other = game(&derived("path:6", false), false, Policy::Uniform, 1);
    play(&mut first, 100);
    let (mut sender, mut receiver) = (Board::default(), Board::default());
    std::iter::from_fn(|| first.draft()).for_each(|draft| sender.pin(draft));
    assert!(receiver.receive(&sender.news(false).unwrap(), true));
    let draft = Draft::clone(&receiver.since(&mut 0)[0]);
    assert!(draft.terms() == first.terms() && draft.terms() < second.terms());

    let before = (second.terms(), other.terms());
    other.hear(&Draft { terms: Vec::new(), ..draft.clone() });
    for bad in [(usize::MAX, 0), (0, u64::MAX)] {
        second.hear(&Draft { changes: vec![bad], ..draft.clone() });
    }
    second.hear(&Draft { lean: Lean { ally: 7, ..draft.lean }, ..draft.clone() });
    assert_eq!((second.terms(), other.terms()), before);
    second.hear(&draft);
    assert!(second.terms() <= draft.terms());
    assert_equal(&second.improvement().unwrap(), &formula, true);
}

#[test]
fn a_formula_with_several_terms_for_one_pattern_travels_as_a_draft_and_as_text() {
    let start = derived("path:6", false);
    let mut first = game(&start, false, Policy::Rule, 0);
    // No plan with one term for each pattern is known that has fewer than 33.
    let is_found = (0..20_000).any(|_| {
        first.round();
        first.terms() < 33
    });
    assert!(is_found, "{}", first.terms());
    let (best, draft) = (first.improvement().unwrap(), first.draft().unwrap());
    assert_equal(&best, &start, false);
    assert!(draft.terms.windows(2).any(|pair| pair[0].0 == pair[1].0));

    let mut second = game(&start, false, Policy::Uniform, 1);
    second.hear(&draft);
    assert_eq!(second.terms(), first.terms());
    assert_equal(&second.improvement().unwrap(), &start, false);
    assert_eq!(game(&best, false, Policy::Uniform, 2).terms(), first.terms());
}

#[test]
fn a_draft_that_only_claims_to_be_short_changes_nothing() {
    let start = derived("path:6", true);
    let mut game = game(&start, true, Policy::Rule, 0);
    play(&mut game, 50);
    let mut draft = game.draft().unwrap();
    draft.terms.truncate(10);
    draft.plan.truncate(10);
    game.hear(&draft);
    play(&mut game, 200);
    assert!(game.terms() > 40);
    assert_equal(&game.improvement().unwrap(), &start, true);
}

#[test]
fn a_search_tells_nobody_what_it_has_only_heard() {
    let start = derived("path:6", true);
    let [mut first, mut second] = [0, 1].map(|seed| game(&start, true, Policy::Rule, seed));
    play(&mut first, 100);
    let drafts = Vec::from_iter(std::iter::from_fn(|| first.draft()));
    assert!(drafts.len() > 1, "several niches are near the best");
    drafts.iter().for_each(|draft| second.hear(draft));
    while let Some(own) = second.draft() {
        let is_echo = |it: &Draft| it.lean.hubs() == own.lean.hubs() && it.length() <= own.length();
        assert!(!drafts.iter().any(is_echo));
    }
}

#[test]
fn a_lead_passes_on_only_the_shortest_draft_of_each_niche() {
    let draft = |hub, terms, mark| Draft {
        lean: Lean::default().towards(hub),
        terms: vec![(mark, 0); terms],
        ..Draft::default()
    };
    let note = |drafts: &[Draft]| serde_json::to_vec(drafts).unwrap();
    let (mut lead, mut scout, mut seen) = (Board::default(), Board::default(), 0);
    assert!(!lead.receive(b"a digest", true));
    lead.receive(&note(&[draft(0, 9, 0)]), true);
    assert_eq!(lead.news(true).unwrap(), note(&[draft(0, 9, 0)]));
    lead.receive(&note(&[draft(0, 9, 1)]), true);
    lead.pin(draft(0, 10, 0));
    lead.pin(draft(0, 50, 0));
    assert!(lead.news(true).is_none());
    assert_eq!(Vec::from_iter(lead.since(&mut seen).iter().map(|it| it.terms())), [9, 9, 10]);
    assert!(lead.since(&mut seen).is_empty());
    lead.pin(draft(1, 10, 0));
    assert_eq!(lead.news(true).unwrap(), note(&[draft(0, 9, 0), draft(1, 10, 0)]));

    scout.receive(&note(&[draft(0, 9, 0)]), false);
    scout.pin(draft(0, 9, 0));
    assert!(scout.news(false).is_none());
    scout.pin(draft(0, 9, 1));
    assert_eq!(scout.news(false).unwrap(), note(&[draft(0, 9, 1)]));
}

#[test]
fn coefficients_need_not_be_whole() {
    let start = Formula::parse("F = 1/2 * A @ A - 1/2 * (A @ A) * I").unwrap();
    let best = game(&start, true, Policy::Uniform, 0).improvement().unwrap();
    let terms = Vec::from_iter(best.terms().map(|term| term.0));
    assert_eq!(terms, [Rational::new(1.into(), 2.into())]);
}
