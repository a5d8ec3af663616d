//! Labels, signs and weights, against trying every map of a pattern's nodes.

use std::collections::BTreeSet;

use grl_count::{Engine, Level};
use grl_target::AnyTarget;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::case::{Case, Cells, Listed, add};

struct Wanted {
    target: AnyTarget,
    is_cycle: bool,
    labels: Vec<Option<char>>,
    arcs: Vec<(usize, usize, Option<char>)>,
    roots: [usize; 2],
}

/// The records of each edge, sorted, and the nodes.
type Subgraph = (Vec<Vec<usize>>, BTreeSet<usize>);

impl Wanted {
    fn line(length: usize, is_cycle: bool) -> Self {
        let (kind, nodes) = if is_cycle { ("cycle", length) } else { ("path", length + 1) };
        Self {
            target: format!("{kind}:{length}").parse().unwrap(),
            is_cycle,
            labels: vec![None; nodes],
            arcs: (0..length).map(|node| (node, (node + 1) % nodes, None)).collect(),
            roots: [0, if is_cycle { 1 } else { length }],
        }
    }

    /// A star, a ring or a tree, perhaps with a further edge. The first two are full of symmetries.
    fn random(directed: bool, rng: &mut impl Rng) -> Self {
        let (nodes, kind) = (rng.random_range(2..=5), rng.random_range(0..3));
        let parent = |node: usize| ([0, node - 1, rng.random_range(0..node)][kind], node);
        let mut pairs: Vec<_> = (1..nodes).map(parent).collect();
        let further = (nodes - 1, if kind == 1 { 0 } else { rng.random_range(0..nodes - 1) });
        if directed || !pairs.contains(&(further.1, further.0)) {
            pairs.extend(rng.random_bool(0.7).then_some(further));
        }
        let share = *[0.15, 0.5].choose(rng).unwrap();
        let mut label =
            |all: [char; 2]| all.choose(rng).copied().filter(|_| rng.random_bool(share));
        let labels: Vec<_> = (0..nodes).map(|_| label(['C', 'N'])).collect();
        let label = |(a, b)| (a, b, label(['x', 'y']));
        let arcs: Vec<_> = pairs.into_iter().map(label).collect();
        let roots = [(); 2].map(|()| rng.random_range(0..nodes));

        let bracket = |label: Option<char>| label.map(|it| format!("[{it}]")).unwrap_or_default();
        let name = |node: usize| match roots.iter().position(|&root| root == node) {
            Some(root) => format!("{}{}", ["i", "j"][root], bracket(labels[node])),
            None => format!("n{node}{}", bracket(labels[node])),
        };
        let joint = if directed { '>' } else { '-' };
        let edge = |&(a, b, label)| format!("{}{joint}{}{}", name(a), bracket(label), name(b));
        let text = format!("pattern:{}", arcs.iter().map(edge).collect::<Vec<_>>().join(","));
        Self { target: text.parse().unwrap(), is_cycle: false, labels, arcs, roots }
    }

    /// Each copy, with each place that its roots can have.
    fn copies(&self, case: &Case, induced: bool) -> BTreeSet<(Subgraph, [usize; 2])> {
        let mut maps = vec![Vec::new()];
        for label in &self.labels {
            let fits = |node: &usize| label.is_none_or(|label| case.labels[*node] == label);
            let longer = |map: &Vec<usize>| {
                let free = (0..case.labels.len()).filter(fits).filter(|node| !map.contains(node));
                free.map(|node| [&map[..], &[node]].concat()).collect::<Vec<_>>()
            };
            maps = maps.iter().flat_map(longer).collect();
        }
        let copy = |map: Vec<usize>| {
            let edge = |&(a, b, label): &(usize, usize, Option<char>)| {
                let fits =
                    |&record: &usize| label.is_none_or(|it| case.records[record].label == it);
                Some(case.between(map[a], map[b])).filter(|records| records.iter().any(fits))
            };
            let mut edges = self.arcs.iter().map(edge).collect::<Option<Vec<_>>>()?;
            edges.sort();
            let inside = |[a, b]: [usize; 2]| a != b && map.contains(&a) && map.contains(&b);
            let within = case.records.iter().filter(|record| inside(record.ends)).count();
            let roots = self.roots.map(|root| map[root]);
            (!induced || within == edges.concat().len())
                .then(|| ((edges, map.into_iter().collect()), roots))
        };
        maps.into_iter().filter_map(copy).collect()
    }

    fn cells(&self, case: &Case, copies: &BTreeSet<(Subgraph, [usize; 2])>, level: Level) -> Cells {
        let (mut cells, mut seen) = (Cells::new(), BTreeSet::new());
        for ((edges, nodes), [i, j]) in copies {
            let Some((is_negative, value)) = case.value(edges) else { continue };
            let is_first = seen.insert(edges);
            let rows = match level {
                Level::Graph => Vec::from_iter(is_first.then(Vec::new)),
                Level::Node if self.is_cycle => {
                    nodes.iter().filter(|_| is_first).map(|&it| vec![it]).collect()
                }
                Level::Node => vec![vec![*i]],
                Level::Pair => vec![vec![*i, *j]],
                Level::Edge => {
                    let records = case.between(*i, *j).into_iter();
                    records
                        .filter(|&it| case.records[it].ends == [*i, *j])
                        .map(|it| vec![it])
                        .collect()
                }
            };
            rows.into_iter().for_each(|row| add(&mut cells, row, is_negative, &value));
        }
        cells
    }
}

fn example(seed: u64) -> (Case, [Wanted; 3]) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut case = Case::random(6, rng.random_range(14..34), rng);
    if seed.is_multiple_of(2) {
        let mut seen = BTreeSet::new();
        case.records.retain(|record| seen.insert(record.ends));
    }
    let cycle = Wanted::line(rng.random_range(3 - usize::from(case.directed)..=6), true);
    let wanted =
        [Wanted::line(rng.random_range(1..=4), false), cycle, Wanted::random(case.directed, rng)];
    (case, wanted)
}

#[test]
fn every_engine_counts_as_brute_force_does_at_every_level() {
    let mut with_labelled_copies = 0;
    for seed in 0..130 {
        let (case, wanted) = example(seed);
        let targets = wanted.each_ref().map(|it| it.target.clone());
        let every: Vec<_> = Engine::ALL.iter().copied().map(Some).chain([None]).collect();
        for (induced, engines) in [(false, &every[..]), (true, &[None])] {
            let copies = wanted.each_ref().map(|it| it.copies(&case, induced));
            with_labelled_copies +=
                usize::from(!induced && targets[2].has_labels() && !copies[2].is_empty());
            for level in Level::ALL {
                let cells = |(wanted, copies): (&Wanted, _)| wanted.cells(&case, copies, level);
                let expected: Vec<_> = wanted.iter().zip(&copies).map(cells).collect();
                for &engine in engines {
                    let found = case.count(&targets, level, induced, engine);
                    for ((found, expected), target) in found.iter().zip(&expected).zip(&targets) {
                        assert_eq!(
                            found, expected,
                            "seed {seed}: {target} {level:?} {engine:?}, induced {induced}"
                        );
                    }
                }
            }
        }
    }
    assert!(with_labelled_copies > 30, "{with_labelled_copies}");
}

/// Only a large graph is renumbered and loses its trees. The test above holds listing to brute force.
#[test]
fn formulae_agree_with_listing_on_a_large_graph_with_trees() {
    let rings = ["cycle:6", "pattern:i[C]-[x]a-b[N]-[y]j-[x]c-i", "pattern:i[O]-a-b-c-j-d-i"];
    for seed in 0..16 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut case = Case::random(150, 300, rng);
        for record in &mut case.records[..160] {
            record.ends = record.ends.map(|end| end / 6);
        }
        // An end lets a copy lie on a tree, and a directed source or sink is one too.
        let other =
            ["pattern:i-a-j-i", "pattern:i-a-b-i,b-j", "pattern:i-a-j,i-j"][seed as usize % 3];
        let joint = if case.directed { ">" } else { "-" };
        let target = |text: &&str| text.replace('-', joint).parse::<AnyTarget>().unwrap();
        let targets: Vec<_> = rings.iter().chain([&other]).map(target).collect();
        for level in Level::ALL {
            let listed = case.count(&targets, level, false, Some(Engine::List));
            assert!(!listed[0].is_empty(), "seed {seed}");
            for engine in [Engine::Blocks, Engine::Rows] {
                let found = case.count(&targets, level, false, Some(engine));
                assert!(found == listed, "seed {seed}: {level:?} {engine:?}");
            }
        }
    }
}

#[test]
fn each_copy_is_listed_once_with_its_records() {
    for seed in 200..350 {
        let (case, wanted) = example(seed);
        let (induced, through) = (seed % 5 == 0, (seed % 3 == 0).then_some(2));
        let listed = |wanted: &Wanted| {
            let copies: BTreeSet<_> =
                wanted.copies(&case, induced).into_iter().map(|it| it.0).collect();
            let copies =
                copies.into_iter().filter(|it| through.is_none_or(|node| it.1.contains(&node)));
            let valued = |(edges, _): Subgraph| case.value(&edges).map(|it| (edges, it.0, it.1));
            copies.filter_map(valued).collect::<Vec<Listed>>()
        };
        let targets = wanted.each_ref().map(|it| it.target.clone());
        assert_eq!(
            case.list(&targets, induced, through),
            wanted.each_ref().map(listed),
            "seed {seed}"
        );
    }
}
