//! Made-up targets to train on: counts of random patterns, and sums of such counts.
//!
//! No pattern is a path or a cycle, whatever its directions and roots.

use grl_formula::CostModel;
use grl_graph::Graph;
use grl_job::{Dataset, Examples, Goal, GrammarText, Readout, SmallGraph, Spec, Strategy};
use grl_pattern::Pattern;
use grl_proof::{Effort, Expansion, Operators, Prover};
use grl_target::AnyTarget;
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::cluster::descent;

/// How patterns are drawn.
#[derive(Clone, Copy)]
struct Kind {
    /// The most nodes.
    nodes: usize,
    /// The chances that an edge goes on from the last node, and that the last node is a root.
    chained: f64,
    far: f64,
}

const SMALL: Kind = Kind { nodes: 8, chained: 0.5, far: 0.0 };
/// A job with a cost is given its first formula. Long patterns leave it the most to choose.
const LARGE: Kind = Kind { nodes: MAX_NODES, chained: 0.7, far: 0.4 };
/// A target whose expansion has more terms takes longer to find than it is worth as a lesson.
const MAX_TERMS: usize = 700;
/// A pattern with fewer nodes has its fewest terms at once, whatever the policy.
const HARD_NODES: usize = 8;
const MAX_NODES: usize = 9;
const EDGES: [usize; 8] = [5, 6, 7, 7, 7, 8, 8, 8];

/// The values of one part of a target on a graph, row by row.
type Part = Box<dyn Fn(&Graph) -> Vec<u64>>;

/// A job for the pool strategy that its grammar can solve.
pub fn make_up(rng: &mut impl Rng) -> Spec {
    loop {
        let (directed, is_diagonal) = (rng.random_bool(0.55), rng.random_bool(0.15));
        let edges = *EDGES.choose(rng).expect("there are sizes");
        let sketch = |edges, rng: &mut _| solvable(edges, directed, is_diagonal, rng);
        let copies = |edges, rng: &mut _| -> Part {
            let target = sketch(edges, rng).1;
            Box::new(move |graph| target.values(graph))
        };
        let of_walks = |rng: &mut _| -> Part {
            let sketch = sketch(edges.min(7), rng).0;
            Box::new(move |graph| walks(&sketch, graph))
        };
        let sampling = |parts, smallest| Sampling { parts, smallest, directed, is_diagonal };
        let smallest = rng.random_range(7..=9);
        let goal = match rng.random_range(0..10) {
            0..3 => Some(Goal::from(sketch(edges, rng).1)),
            3..7 => sampling(vec![copies(edges, rng)], smallest).data(rng),
            7..9 => sampling(vec![copies(edges, rng), copies(edges - 1, rng)], smallest).data(rng),
            // Walks of many shapes, whose terms have nothing to do with one another.
            _ => {
                sampling((0..rng.random_range(2..6)).map(|_| of_walks(rng)).collect(), 5).data(rng)
            }
        };
        let Some(goal) = goal else { continue };
        let mut spec = Spec::new(goal, directed, Strategy::Pool);
        let grammar = if is_diagonal || rng.random_bool(0.2) { "full" } else { "bridge" };
        spec.grammar = GrammarText::built_in(grammar).expect("it is built in");
        spec.seed = rng.random::<u32>().into();
        return spec;
    }
}

/// A job that lowers a cost of the count of a pattern, from the formula that is derived for it, and
/// the pattern's nodes.
pub fn make_up_with_cost(rng: &mut impl Rng) -> (Spec, usize) {
    let costs = [(CostModel::Terms, 18), (CostModel::Dense, 1), (CostModel::Paper, 1)];
    let cost = costs.choose_weighted(rng, |it| it.1).expect("there are costs").0;
    let (sizes, least): (&[usize], _) =
        if cost == CostModel::Terms { (&[7, 7, 8], HARD_NODES) } else { (&[6, 7], 0) };
    loop {
        let (directed, is_diagonal) = (rng.random_bool(0.7), rng.random_bool(0.1));
        let edges = *sizes.choose(rng).expect("there are sizes");
        let (sketch, target) = forked(edges, LARGE, directed, is_diagonal, rng);
        if sketch.nodes() >= least
            && let Ok(start) = Prover::new(directed).derive(&target, cost, Effort::Quick)
        {
            let mut spec = descent::spec(&start, directed, cost);
            spec.seed = rng.random::<u32>().into();
            return (spec, sketch.nodes());
        }
    }
}

/// A target that is given as data.
struct Sampling {
    parts: Vec<Part>,
    /// The fewest nodes of a graph.
    smallest: usize,
    directed: bool,
    is_diagonal: bool,
}

impl Sampling {
    /// The sum of the parts with small coefficients, on random graphs. `None` if it is too often zero.
    fn data(&self, rng: &mut impl Rng) -> Option<Goal> {
        let coefficient =
            |_| *[1.0, 1.0, 1.0, 1.0, 2.0, 3.0, -1.0, -2.0].choose(rng).expect("there are some");
        let coefficients: Vec<f64> = self.parts.iter().map(coefficient).collect();
        let sparsest = rng.random_range(0.18..0.3) + if self.directed { 0.0 } else { 0.06 };
        let (mut examples, mut informative) = (Examples::new("made-up"), 0);
        let count = rng.random_range(100..260);
        for _ in 0..count {
            let nodes = self.smallest + rng.random_range(0..4);
            let density = sparsest + rng.random_range(0.0..0.22);
            let graph = Graph::random(nodes, density, self.directed, rng);
            let mut values = vec![0.0; nodes * nodes];
            for (part, coefficient) in self.parts.iter().zip(&coefficients) {
                let counts = values.iter_mut().zip(part(&graph));
                counts.for_each(|(value, count)| *value += coefficient * count as f64);
            }
            // The grammar for these has a zero diagonal.
            if !self.is_diagonal {
                (0..nodes).for_each(|node| values[node * nodes + node] = 0.0);
            }
            informative += usize::from(values.iter().any(|&value| value != 0.0));
            examples
                .push("a graph", SmallGraph::from_graph(&graph)?, Readout::Pair, values)
                .ok()?;
        }
        Dataset::exact(examples).ok().filter(|_| 3 * informative > count).map(Goal::Data)
    }
}

fn solvable(
    edges: usize,
    directed: bool,
    is_diagonal: bool,
    rng: &mut impl Rng,
) -> (Pattern, AnyTarget) {
    let all = Operators { bridge: true, transpose: true };
    loop {
        let (sketch, target) = forked(edges, SMALL, directed, is_diagonal, rng);
        // Most patterns have few terms, and teach little.
        let terms = rng.random_range(0..1 << edges) / 2..=MAX_TERMS;
        let is_fit =
            |it: Expansion| terms.contains(&(it.off_diagonal().len() + it.diagonal().len()));
        if Expansion::of_any_target(&target, directed).is_ok_and(is_fit)
            && Prover::new(directed).obstacle(&target, all).is_ok_and(|it| it.is_none())
        {
            return (sketch, target);
        }
    }
}

fn forked(
    edges: usize,
    kind: Kind,
    directed: bool,
    is_diagonal: bool,
    rng: &mut impl Rng,
) -> (Pattern, AnyTarget) {
    loop {
        let sketch = random(edges, kind, directed, is_diagonal, rng);
        if let Some(target) = text(&sketch).parse().ok().filter(|_| has_fork(&sketch)) {
            return (sketch, target);
        }
    }
}

/// A connected pattern. Each node but the first has an arc to or from an earlier one.
fn random(
    edges: usize,
    kind: Kind,
    directed: bool,
    is_diagonal: bool,
    rng: &mut impl Rng,
) -> Pattern {
    let cycles = *[0, 0, 0, 1, 1, 1, 2, 3].choose(rng).expect("there are some");
    let nodes = (edges + 1 - cycles).clamp(5, kind.nodes);
    let mut arcs: Vec<(usize, usize)> = Vec::new();
    while arcs.len() < edges {
        let later =
            if arcs.len() + 1 < nodes { arcs.len() + 1 } else { rng.random_range(1..nodes) };
        let earlier =
            if rng.random_bool(kind.chained) { later - 1 } else { rng.random_range(0..later) };
        let (arc, back) = if rng.random_bool(0.7) {
            ((earlier, later), (later, earlier))
        } else {
            ((later, earlier), (earlier, later))
        };
        if !arcs.contains(&arc) && (directed || !arcs.contains(&back)) {
            arcs.push(arc);
        }
    }
    let start = if rng.random() { 0 } else { rng.random_range(0..nodes) };
    let end = match is_diagonal {
        true => start,
        false if start + 1 < nodes && rng.random_bool(kind.far) => nodes - 1,
        false => (start + rng.random_range(1..nodes)) % nodes,
    };
    Pattern::plain(nodes, &[start, end], directed, arcs.into_iter().map(Into::into))
}

/// Whether some node has three neighbours, which no node of a path or a cycle has.
fn has_fork(pattern: &Pattern) -> bool {
    pattern.neighbourhoods::<u16>().iter().any(|near| near.count_ones() >= 3)
}

fn text(pattern: &Pattern) -> String {
    let ([i, j], dash) = (pattern.ends(), if pattern.is_directed() { '>' } else { '-' });
    let name = |node: usize| match node {
        _ if node == i => 'i',
        _ if node == j => 'j',
        _ => char::from(b'k' + node as u8),
    };
    let arcs = pattern.arcs().map(|[a, b]| format!("{}{dash}{}", name(a), name(b)));
    format!("pattern:{}", Vec::from_iter(arcs).join(","))
}

/// For each pair of nodes, the ways to place the pattern with its roots there, if nodes may
/// fall together.
fn walks(pattern: &Pattern, graph: &Graph) -> Vec<u64> {
    let (nodes, [i, j]) = (graph.nodes(), pattern.ends());
    let (mut heads, mut tails) = (vec![0_u32; nodes], vec![0_u32; nodes]);
    for (tail, head) in graph.arcs() {
        heads[tail as usize] |= 1 << head;
        tails[head as usize] |= 1 << tail;
    }
    let mut counts = vec![0; nodes * nodes];
    let mut unfinished = vec![([0; MAX_NODES], 0)];
    while let Some((mut placed, next)) = unfinished.pop() {
        if next == pattern.nodes() {
            counts[placed[i] * nodes + placed[j]] += 1;
            continue;
        }
        let mut places = (1_u32 << nodes) - 1;
        for [tail, head] in pattern.arcs() {
            if head == next && tail < next {
                places &= heads[placed[tail]];
            } else if tail == next && head < next {
                places &= tails[placed[head]];
            }
        }
        while places != 0 {
            placed[next] = places.trailing_zeros() as usize;
            places &= places - 1;
            unfinished.push((placed, next + 1));
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn walks_along_two_arcs_are_the_square_of_the_adjacency_matrix() {
        let sketch = Pattern::plain(3, &[1, 2], true, [[1, 0], [0, 2]]);
        let graph = Graph::random(6, 0.5, true, &mut rand::rngs::StdRng::seed_from_u64(0));
        let arcs: Vec<_> = graph.arcs().collect();
        let mut square = vec![0; 36];
        for (&(i, k), &(l, j)) in arcs.iter().flat_map(|a| arcs.iter().map(move |b| (a, b))) {
            square[(6 * i + j) as usize] += u64::from(k == l);
        }
        assert_eq!(walks(&sketch, &graph), square);
    }

    #[test]
    fn no_made_up_pattern_is_a_path_or_a_cycle() {
        let sketch = |arcs| Pattern::plain(4, &[0, 3], true, arcs);
        assert!(!has_fork(&sketch([[0, 1], [2, 1], [1, 2], [2, 3]])));
        assert!(!has_fork(&sketch([[0, 1], [1, 2], [2, 3], [3, 0]])));
        let mut rng = rand::rngs::StdRng::seed_from_u64(0);
        for directed in [false, true].repeat(20) {
            let (sketch, target) = solvable(5, directed, false, &mut rng);
            // A path or a cycle of five edges fits into a long cycle or a short one.
            for nodes in [5, 6, 7] {
                let arcs = (0..nodes).flat_map(|k| [(k, (k + 1) % nodes), ((k + 1) % nodes, k)]);
                let ring = Graph::from_edges(nodes as usize, directed, arcs).unwrap();
                assert!(target.values(&ring).iter().all(|&count| count == 0), "{}", text(&sketch));
            }
        }
    }
}
