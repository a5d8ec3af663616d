//! Sums over patterns of any width, with and without values on their edges and nodes.

use grl_formula::Rational;
use grl_graph::Graph;
use grl_pattern::{Edge, Pattern};
use grl_target::AnyTarget;
use num_bigint::BigInt;
use num_traits::Signed;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::oracle::{by_copies, complete, expected, options, random_graphs, table};
use crate::ring::Wrapping64;
use crate::tables::{self, Matrix, Operands, Statistics, Summand, Sums};
use crate::topology::Topology;
use crate::{Combination, Counter, Engine, Error, Factors, Level, Options, parse_targets};

const ENGINES: [Option<Engine>; 5] =
    [None, Some(Engine::Tables), Some(Engine::Blocks), Some(Engine::Rows), Some(Engine::Dense)];

/// The arcs of a connected graph. An undirected edge has its lower end first.
fn random_arcs(nodes: usize, directed: bool, random: &mut Random) -> Vec<[usize; 2]> {
    let (density, mut arcs) = (random.random_range(0.1..1.0), Vec::new());
    let is_mutual = random.random_bool(0.3);
    for later in 1..nodes {
        let parent = random.random_range(0..later);
        for earlier in 0..later {
            if earlier == parent || random.random_bool(density) {
                let ways = if is_mutual { 3 } else { random.random_range(1..4) };
                arcs.extend((!directed || ways & 1 == 1).then_some([earlier, later]));
                arcs.extend((directed && ways & 2 == 2).then_some([later, earlier]));
            }
        }
    }
    arcs
}

/// With `has_values`, some edges and nodes have the colours 1 and 2, and edges have multiplicities.
fn random_pattern(nodes: usize, directed: bool, has_values: bool, random: &mut Random) -> Pattern {
    let (share, mut edges) =
        (if has_values { random.random_range(0.0..1.0) } else { 0.0 }, Vec::new());
    let usual = random.random_range(0..=u8::from(has_values));
    for [tail, head] in random_arcs(nodes, directed, random) {
        edges.push(Edge { multiplicity: usual, ..Edge::plain(tail, head) });
        if random.random_bool(share * share) {
            let (colour, multiplicity) = (random.random_range(0..3), random.random_range(0..3));
            edges.push(Edge { colour, multiplicity, ..Edge::plain(tail, head) });
        }
    }
    let colour = |_| if random.random_bool(share / 2.0) { random.random_range(1..3) } else { 0 };
    let colours: Vec<_> = (0..nodes).map(colour).collect();
    let roots = [(); 2].map(|()| random.random_range(0..nodes));
    Pattern::new(nodes, &roots, directed, edges).with_colours(&colours)
}

/// Values from `-most` to `most`.
fn random_factors(graph: &Graph, most: i64, random: &mut Random) -> Factors {
    let mut of_arcs = |_| {
        let values: Vec<_> = graph.arcs().map(|_| random.random_range(-most..=most)).collect();
        let own =
            |(a, b): (u32, u32)| if graph.is_directed() { (a, b) } else { (a.min(b), a.max(b)) };
        Some(graph.arcs().map(own).map(|(a, b)| values[graph.arc_index(a, b).unwrap()]).collect())
    };
    let arcs = (0..3).map(&mut of_arcs).collect();
    let of_nodes = |_| (0..graph.nodes()).map(|_| random.random_range(-most..=most)).collect();
    Factors { arcs, nodes: (0..3).map(of_nodes).collect() }
}

/// For each place of the roots, the sum over all maps of the product of their factors.
fn homomorphisms(pattern: &Pattern, graph: &Graph, factors: &Factors) -> Vec<BigInt> {
    let (n, [i, j]) = (graph.nodes(), pattern.ends());
    let (mut sums, mut open) =
        (vec![BigInt::ZERO; n * n], vec![(Vec::<u32>::new(), BigInt::from(1))]);
    while let Some((map, weight)) = open.pop() {
        let next = map.len();
        if next == pattern.nodes() {
            sums[map[i] as usize * n + map[j] as usize] += weight;
            continue;
        }
        for node in 0..n as u32 {
            let place = |end: usize| if end == next { node } else { map[end] };
            let own = factors.of_nodes(pattern.colour(next)).map_or(1, |it| it[node as usize]);
            let mut edges =
                pattern.edges().iter().filter(|it| usize::from(it.tail.max(it.head)) == next);
            let more = edges.try_fold(BigInt::from(own), |product, edge| {
                let [tail, head] = edge.ends().map(place);
                let arc = graph.arc_index(tail, head)?;
                let value = factors.of_arcs(edge.colour).map_or(1, |it| it[arc]);
                (value != 0).then(|| product * BigInt::from(value).pow(edge.multiplicity.into()))
            });
            open.extend(more.map(|more| ([&map[..], &[node]].concat(), &weight * more)));
        }
    }
    sums
}

/// Statistics that no graph has, so that every kind of plan gets its turn.
fn random_statistics(random: &mut Random) -> Statistics {
    let has_hubs = random.random_bool(0.3);
    let mut size = |digits: f64| 10f64.powf(random.random_range(0.0..digits));
    let nodes = [(); 3].map(|()| 100.0 * size(4.0));
    let fan = [(); 3].map(|()| [(); 3].map(|()| size(3.0)));
    let (balls, arcs) = (size(4.0), [[nodes[0] * size(1.0); 3]; 3]);
    let (triangles, common) = (size(2.0), [(); 3].map(|()| size(3.0)));
    let (balls, hub_degree) = ([balls, balls * size(1.0)], has_hubs.then_some(3));
    Statistics { nodes, arcs, fan, triangles, common, balls, hub_degree }
}

#[test]
fn any_plan_equals_brute_force() {
    let random = &mut Random::seed_from_u64(1);
    for case in 0..80 {
        let (directed, has_values) = (case % 2 == 1, case % 4 > 1);
        let graph = Graph::random(7, if directed { 0.8 } else { 0.7 }, directed, random);
        let (topology, n) = (Topology::new(&graph, false), graph.nodes());
        let mut factors =
            if has_values { random_factors(&graph, 3, random) } else { Factors::default() };
        factors.arcs.iter_mut().take(1).flatten().flatten().for_each(|value| *value |= 1);
        let patterns = [(); 3]
            .map(|()| random_pattern(random.random_range(3..7), directed, has_values, random));
        let matrix = |colour, multiplicity: u8| {
            let value = |_, _, arc: usize| {
                let value = factors.of_arcs(colour).map_or(1, |values| values[arc]);
                (value != 0).then(|| value.pow(multiplicity.into()))
            };
            Matrix::filter_map(topology.adjacency(false), multiplicity > 0, value)
        };
        let vector = |colour| factors.of_nodes(colour).unwrap().to_vec();
        let operands =
            Operands { topology: &topology, on_links: true, matrix: &matrix, vector: &vector };
        let right = patterns.each_ref().map(|pattern| homomorphisms(pattern, &graph, &factors));

        for roots in 0..3 {
            let summand = |(column, pattern): (usize, &Pattern)| Summand {
                pattern: pattern.clone().with_roots(&pattern.ends()[..roots]),
                uses: vec![(column, 1.into())],
            };
            let sums = Sums::new(patterns.iter().enumerate().map(summand).collect(), 3, roots == 2);
            let plan = sums.plan(&random_statistics(random), 1 << random.random_range(24..50));
            let columns = tables::run(Wrapping64, &sums, &plan, &operands, &|_| true);
            for ((column, right), pattern) in columns.iter().zip(&right).zip(&patterns) {
                let mut values = column.values.clone();
                if roots == 2 {
                    values = vec![0; n * n];
                    (0..n).for_each(|i| {
                        column.row(i).for_each(1, |j, value| values[i * n + j] = value)
                    });
                }
                let values = if roots == 0 { vec![values.iter().sum()] } else { values };
                let right =
                    right.chunks(n.pow(2 - roots as u32)).map(|all| all.iter().sum::<BigInt>());
                assert!(
                    right.eq(values.into_iter().map(BigInt::from)),
                    "{case} {roots} {pattern:?}"
                );
            }
        }
    }
}

#[test]
fn combinations_with_factors_equal_brute_force() {
    let random = &mut Random::seed_from_u64(2);
    for case in 0..24 {
        let (directed, most) = (case % 2 == 1, [1, 3, 30, 300][case / 2 % 4]);
        let graphs = random_graphs(&[(6, 0.8), (0, 0.0), (7, 0.6)], directed, case as u64);
        let mut factors: Vec<_> =
            graphs.iter().map(|graph| random_factors(graph, most, random)).collect();
        factors[2].arcs[1] = None;
        let combinations = [1, 6].map(|divisor| {
            let mut term =
                |nodes| (random.random_range(-9..9), random_pattern(nodes, directed, true, random));
            Combination { name: String::new(), terms: [2, 4, 5].map(&mut term).into(), divisor }
        });
        let matrices = |(graph, factors): (&Graph, &Factors)| {
            combinations.each_ref().map(|Combination { terms, divisor, .. }| {
                let each: Vec<_> =
                    terms.iter().map(|it| homomorphisms(&it.1, graph, factors)).collect();
                let sum =
                    |at: usize| terms.iter().zip(&each).map(|(it, all)| it.0 * &all[at]).sum();
                Vec::from_iter(
                    (0..graph.nodes().pow(2)).map(|at| Rational::new(sum(at), (*divisor).into())),
                )
            })
        };
        let matrices: Vec<_> = graphs.iter().zip(&factors).map(matrices).collect();
        for (level, engine) in
            Level::ALL.into_iter().flat_map(|it| ENGINES.map(|engine| (it, engine)))
        {
            let options = Options { engine, ..options() };
            let counter =
                Counter::for_combinations(combinations.to_vec(), directed, level, options);
            let tables = counter.unwrap().count_unless(&graphs, &factors, &|_| false);
            for ((counts, graph), matrices) in tables.unwrap().iter().zip(&graphs).zip(&matrices) {
                assert!(
                    table(counts) == expected(graph, level, matrices),
                    "{case} {level:?} {engine:?}"
                );
            }
        }
    }
}

/// Factors that are nearly equal leave the bounds little slack, on a clique and around a hub.
#[test]
fn values_on_either_side_of_each_number_type_s_limit_are_exact() {
    let random = &mut Random::seed_from_u64(3);
    for case in 0..400 {
        let (directed, most) = (case % 2 == 1, 1.06f64.powi(case) as i64);
        let is_edge =
            |&(a, b): &(u32, u32)| a != b && (case % 4 < 2 || a.min(b) == 0 || a + b == 3);
        let pairs = (0..5).flat_map(|a| (0..5).map(move |b| (a, b)));
        let graphs = [Graph::from_edges(5, directed, pairs.filter(is_edge)).unwrap()];
        let mut factors = [random_factors(&graphs[0], most / 16, random)];
        let sign = if case % 3 == 0 { -1 } else { 1 };
        factors[0].arcs.iter_mut().flatten().flatten().for_each(|value| *value += sign * most);
        let pattern = random_pattern(random.random_range(2..6), directed, true, random);
        let sums = homomorphisms(&pattern, &graphs[0], &factors[0]);
        // The coefficient takes the greatest sum of a row just past the next limit.
        let greatest = sums.chunks(5).map(|row| row.iter().sum::<BigInt>().abs()).max().unwrap();
        let limit = [31, 63, 127].into_iter().find(|&bits| greatest.bits() <= bits).unwrap_or(0);
        let times =
            i64::try_from((BigInt::from(1) << limit) / greatest.max(1.into()) + 1).unwrap_or(1);
        let matrices = [Vec::from_iter(sums.into_iter().map(|sum| Rational::from(sum * times)))];
        let combination =
            Combination { name: String::new(), terms: vec![(times, pattern)], divisor: 1 };
        for (level, engine) in
            Level::ALL.into_iter().zip(ENGINES.iter().cycle().skip(case as usize))
        {
            let options = Options { engine: *engine, ..options() };
            let counter =
                Counter::for_combinations(vec![combination.clone()], directed, level, options);
            let tables = counter.unwrap().count_unless(&graphs, &factors, &|_| false).unwrap();
            assert!(
                table(&tables[0]) == expected(&graphs[0], level, &matrices),
                "{case} {level:?}"
            );
        }
    }
}

#[test]
fn a_rival_ends_a_job_that_is_planned() {
    let counter =
        Counter::new(&["cycle:3".parse().unwrap()], false, Level::Graph, options()).unwrap();
    let count =
        |wins| counter.count_unless(&[complete(100)], &[], &|seconds| wins && seconds > 0.0);
    assert!(matches!(count(true), Err(Error::Interrupted)));
    assert_eq!(count(false).unwrap()[0].value(0, 0).to_i128(), Some(100 * 99 * 98 / 6));
}

fn random_target(nodes: usize, directed: bool, random: &mut Random) -> AnyTarget {
    let roots = [(); 2].map(|()| random.random_range(0..nodes));
    let name = |node: usize| match roots.iter().position(|&root| root == node) {
        Some(root) => ["i", "j"][root].to_owned(),
        None => format!("n{node}"),
    };
    let arc =
        |[a, b]: [usize; 2]| format!("{}{}{}", name(a), if directed { '>' } else { '-' }, name(b));
    let arcs: Vec<_> = random_arcs(nodes, directed, random).into_iter().map(arc).collect();
    format!("pattern:{}", arcs.join(",")).parse().unwrap()
}

fn assert_copies(targets: &[AnyTarget], graph: &Graph, engines: &[Option<Engine>]) {
    for (level, right) in Level::ALL.into_iter().zip(by_copies(graph, targets, false)) {
        for &engine in engines {
            let options = Options { engine, ..options() };
            let counter = Counter::new(targets, graph.is_directed(), level, options).unwrap();
            assert!(table(&counter.count(graph).unwrap()) == right, "{counter:?}");
        }
    }
}

#[test]
fn random_patterns_equal_brute_force_on_every_engine() {
    let random = &mut Random::seed_from_u64(3);
    for case in 0..12 {
        let directed = case % 2 == 1;
        let targets = [4, 5, 6, 7].map(|nodes| random_target(nodes, directed, random));
        let graph = Graph::random(8, if directed { 0.85 } else { 0.75 }, directed, random);
        assert_copies(&targets, &graph, &[&ENGINES[..], &[Some(Engine::List)]].concat());
    }
}

#[test]
fn patterns_of_eleven_nodes_equal_brute_force() {
    // The square of a path, in the cube of a path.
    let strip = "pattern:i-a-b-c-d-e-f-g-h-k-j,i-b-d-f-h-j,a-c-e-g-k";
    let edges = (0..12).flat_map(|a| (a + 1..12.min(a + 4)).map(move |b| (a, b)));
    let (graph, targets) =
        (Graph::from_edges(12, false, edges).unwrap(), parse_targets(strip).unwrap());
    let [right, ..] = by_copies(&graph, &targets, false);
    for engine in [Some(Engine::Blocks), Some(Engine::List)] {
        let counter = Counter::new(&targets, false, Level::Graph, Options { engine, ..options() });
        assert!(table(&counter.unwrap().count(&graph).unwrap()) == right, "{engine:?}");
    }
}

#[test]
fn long_cycles_and_large_cliques_equal_the_closed_form() {
    let clique = "pattern:i-a-b-c-d-e-i,i-b-d-i,a-c-e-a,i-c,a-d,b-e";
    let targets = parse_targets(&format!("cycle:10,{clique}")).unwrap();
    let counter = Counter::new(&targets, false, Level::Graph, options()).unwrap();
    let falling = |factors: i128| (0..factors).map(|k| 24 - k).product::<i128>();
    let counts = counter.count(&complete(24)).unwrap();
    assert_eq!(
        [0, 1].map(|it| counts.value(0, it).to_i128()),
        [Some(falling(10) / 20), Some(falling(6) / 720)]
    );
}

/// Two hubs that share all other nodes, of which some are joined in pairs.
fn two_hubs(others: u32) -> Graph {
    let pairs = (2..others).step_by(5).map(|node| (node, node + 1));
    let edges = (2..others + 2).flat_map(|node| [(0, node), (1, node)]).chain(pairs);
    Graph::from_edges(others as usize + 2, false, edges).unwrap()
}

#[test]
fn terms_that_are_split_by_hubs_keep_their_counts() {
    let (graph, targets) =
        (two_hubs(1200), parse_targets("path:4,pattern:i-a-j-b-i,j-c-a").unwrap());
    for level in &Level::ALL[..3] {
        let [split, whole] = [Engine::Tables, Engine::Blocks].map(|engine| {
            let counter = Counter::new(
                &targets,
                false,
                *level,
                Options { engine: Some(engine), ..options() },
            );
            table(&counter.unwrap().count(&graph).unwrap())
        });
        assert!(split == whole, "{level:?}");
    }
}

#[test]
fn hubs_do_not_make_the_planned_work_quadratic() {
    let targets = parse_targets("path:5,pattern:i-a-b-c-i,b-d").unwrap();
    for level in &Level::ALL[..2] {
        let counter = Counter::new(&targets, false, *level, options()).unwrap();
        let [small, large] =
            [15_000, 60_000].map(|n| counter.estimate(&two_hubs(n)).unwrap().seconds);
        assert!(large < 6.0 * small, "{level:?}: {small} and {large}");
    }
}

#[test]
fn patterns_of_one_run_share_their_shapes() {
    let wheel = "pattern:i-a-b-c-d-a,i-b,i-c,i-d";
    let graph = &random_graphs(&[(300, 0.3)], false, 4)[0];
    let seconds = |targets: &str| {
        let counter = Counter::new(&parse_targets(targets).unwrap(), false, Level::Node, options());
        counter.unwrap().estimate(graph).unwrap().seconds
    };
    let (alone, with_tail) = (seconds(wheel), format!("{wheel},i-e"));
    assert!(seconds(&format!("{wheel},{with_tail}")) < seconds(&with_tail) + alone / 2.0);
}
