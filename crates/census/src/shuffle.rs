//! Random graphs with the degrees of a given one, by a Markov chain that switches the ends of edges.
//!
//! A move and its reverse are proposed equally often, and a move that would make a loop or join two
//! nodes twice counts as a step that stays. So the chain tends to the uniform distribution.

use std::ops::Range;

use grl_graph::Graph;
use rand::Rng;
use rustc_hash::FxHashSet;

/// A shuffle makes about this many moves that change the graph, for each edge.
const CHANGES_PER_EDGE: f64 = 10.0;
const MOST_STEPS_PER_EDGE: f64 = 200.0;
const LEAST_TRIAL_STEPS: usize = 5_000;

type Edge = (u32, u32);

/// How far the chain gets from a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mobility {
    Free,
    /// A shuffle makes less than one change for each edge.
    Stiff,
    /// The trial found no move at all.
    Frozen,
}

/// Edges that may exchange their ends.
#[derive(Clone)]
struct EdgeClass {
    edges: Range<usize>,
    /// Whether each stands for two opposite arcs.
    two_way: bool,
    /// Whether the first end of an edge may become the second of another.
    reversible: bool,
}

/// The state of the chain.
#[derive(Clone)]
struct Wiring {
    edges: Vec<Edge>,
    joined: FxHashSet<u64>,
    /// The places in `edges` that the present move has changed, with what they held.
    touched: Vec<(usize, Edge)>,
}

/// Draws graphs in which each node has the degree that it has in one graph. In a directed graph
/// those are three: its arcs out, its arcs in, and its mutual pairs.
pub struct Shuffler {
    nodes: usize,
    directed: bool,
    classes: Vec<EdgeClass>,
    start: Wiring,
    steps: u64,
    pub mobility: Mobility,
}

impl Shuffler {
    /// Every edge joins a node whose entry of `sides` is true to one whose entry is false, and will.
    pub fn new(graph: &Graph, sides: Option<&[bool]>, rng: &mut impl Rng) -> Self {
        let side = |node: u32| sides.is_some_and(|sides| sides[node as usize]);
        let mut kinds = [const { Vec::new() }; 3];
        for (a, b) in graph.arcs() {
            if graph.is_directed() && !graph.has_edge(b, a) {
                kinds[1 + usize::from(side(a))].push((a, b));
            } else if (side(a), a) < (side(b), b) {
                kinds[0].push((a, b));
            }
        }
        let (mut edges, mut classes) = (Vec::new(), Vec::new());
        for (kind, members) in kinds.into_iter().enumerate() {
            let (two_way, first) = (kind == 0, edges.len());
            edges.extend(members);
            let reversible = two_way && sides.is_none();
            classes.push(EdgeClass { edges: first..edges.len(), two_way, reversible });
        }
        let joined = edges.iter().copied().map(pair).collect();
        let (nodes, directed, size) = (graph.nodes(), graph.is_directed(), edges.len() as f64);
        let start = Wiring { edges, joined, touched: Vec::new() };
        let mut shuffler =
            Self { nodes, directed, classes, start, steps: 0, mobility: Mobility::Frozen };

        // Stopping after so many changes would favour graphs that have many moves. So a trial fixes
        // the number of steps beforehand.
        let trial = if size < 2.0 { 0 } else { LEAST_TRIAL_STEPS.max(2 * size as usize) };
        let mut wiring = shuffler.start.clone();
        let changes = (0..trial).filter(|_| shuffler.step(&mut wiring, rng)).count();
        if changes > 0 {
            let rate = changes as f64 / trial as f64;
            shuffler.steps = (size * (CHANGES_PER_EDGE / rate).min(MOST_STEPS_PER_EDGE)) as u64;
            let is_free = rate * MOST_STEPS_PER_EDGE >= 1.0;
            shuffler.mobility = if is_free { Mobility::Free } else { Mobility::Stiff };
        }
        shuffler
    }

    /// One random graph, or `None` once `goes_on`, which is asked now and then, says no.
    pub fn sample(&self, rng: &mut impl Rng, goes_on: &dyn Fn() -> bool) -> Option<Graph> {
        let mut wiring = self.start.clone();
        for step in 0..self.steps {
            if step % (1 << 16) == 0 && !goes_on() {
                return None;
            }
            self.step(&mut wiring, rng);
        }
        let mutual = self.classes.iter().filter(|class| class.two_way && self.directed);
        let back =
            mutual.flat_map(|class| &wiring.edges[class.edges.clone()]).map(|&(a, b)| (b, a));
        let arcs = wiring.edges.iter().copied().chain(back);
        Some(Graph::from_edges(self.nodes, self.directed, arcs).expect("it has the same nodes"))
    }

    /// Proposes a move, and returns whether that has changed the graph.
    fn step(&self, wiring: &mut Wiring, rng: &mut impl Rng) -> bool {
        self.switch(wiring, rng);
        // One switch at a time reaches every undirected graph, but cannot turn a directed triangle
        // round, nor let an arc and a mutual pair change places.
        while self.directed && rng.random_ratio(1, 4) {
            self.switch(wiring, rng);
        }
        let Wiring { edges, joined, touched } = wiring;
        let is_simple = touched.iter().enumerate().all(|(turn, &(place, _))| {
            let (edge, key) = (edges[place], pair(edges[place]));
            edge.0 != edge.1
                && touched[..turn].iter().all(|&(earlier, _)| pair(edges[earlier]) != key)
                && (!joined.contains(&key) || touched.iter().any(|&(_, old)| pair(old) == key))
        });
        if !is_simple {
            touched.drain(..).for_each(|(place, old)| edges[place] = old);
            return false;
        }
        let identity = |place: usize, (a, b): Edge| match self.class(place).two_way {
            true => (true, a.min(b), a.max(b)),
            false => (false, a, b),
        };
        let is_new = |&(place, _): &(usize, Edge)| {
            let edge = identity(place, edges[place]);
            touched.iter().all(|&(place, old)| identity(place, old) != edge)
        };
        let changed = touched.iter().any(is_new);
        touched.iter().for_each(|&(_, old)| _ = joined.remove(&pair(old)));
        joined.extend(touched.drain(..).map(|(place, _)| pair(edges[place])));
        changed
    }

    /// Lets two edges of one class exchange an end, whatever comes of it.
    fn switch(&self, Wiring { edges, touched, .. }: &mut Wiring, rng: &mut impl Rng) {
        let first = rng.random_range(0..edges.len());
        let class = self.class(first);
        let second = rng.random_range(class.edges.clone());
        if first == second {
            return;
        }
        for place in [first, second] {
            if touched.iter().all(|&(known, _)| known != place) {
                touched.push((place, edges[place]));
            }
        }
        let ((a, b), (c, d)) = (edges[first], edges[second]);
        let (c, d) = if class.reversible && rng.random() { (d, c) } else { (c, d) };
        (edges[first], edges[second]) = ((a, d), (c, b));
    }

    fn class(&self, place: usize) -> &EdgeClass {
        self.classes.iter().find(|class| place < class.edges.end).expect("each edge is in a class")
    }
}

/// The same number for both directions.
fn pair((a, b): Edge) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}
