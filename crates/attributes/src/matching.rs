//! Visits each copy of a pattern with labels, by a depth-first search.

use std::cmp::Reverse;
use std::ops::ControlFlow;

use grl_graph::Graph;
use grl_pattern::{Edge, NodeList, Pattern};

use crate::labelled::{bare, joined, labellings};
use crate::labels::Colouring;
use crate::workers::{Flow, Pulse};

const FAR: u8 = u8::MAX;

/// What the search needs to know of a pattern. A copy is found once for each placing of its roots.
pub struct Matcher {
    pub pattern: Pattern,
    /// The pattern's edges of colour 0, which are numbered by their place here.
    edges: Vec<[usize; 2]>,
    steps: Vec<Step>,
    /// Where labels can lie on one copy in several ways: the symmetries of the bare pattern. Of the
    /// maps that they turn into one another, only the least that fits the labels counts.
    symmetries: Vec<NodeList>,
    /// How far from the first node's image distances are worth knowing.
    radius: u8,
}

/// The placing of one node.
#[derive(Default)]
struct Step {
    node: usize,
    /// The edges to nodes that are placed already.
    edges: Vec<usize>,
    labels: Vec<Edge>,
    /// The arcs that an induced copy must not have.
    chords: Vec<[usize; 2]>,
    /// Pairs of nodes whose images must be in rising order, which breaks the symmetries.
    rising: Vec<[usize; 2]>,
    /// The length of the shortest way from here to the first node, if that rules anything out.
    distance: Option<u8>,
}

impl Matcher {
    /// `overlap` is as for [`joined`].
    pub fn new(pattern: Pattern, induced: bool, overlap: bool) -> Self {
        let plain = bare(&pattern);
        let is_rival =
            |other: &Pattern| *other != pattern && joined(&pattern, other, overlap).is_some();
        let (chain, symmetries) = match labellings(&pattern).iter().any(is_rival) {
            true => (Vec::new(), plain.automorphisms()),
            false => (pattern.stabiliser_chain(), Vec::new()),
        };
        let rising = chain.iter().flat_map(|orbit| orbit.others().map(|other| [orbit.node, other]));
        let rising: Vec<_> = rising.collect();
        let edges: Vec<_> = plain.arcs().collect();
        let order = order(&pattern, chain.first().map(|orbit| orbit.node));
        let (distances, radius) = (distances(&plain, order[0]), (pattern.nodes() / 2) as u8);

        let step = |(index, &node): (usize, &usize)| {
            let placed = &order[..=index];
            let is_new = |ends: &[usize; 2]| {
                ends.contains(&node) && ends.iter().all(|end| placed.contains(end))
            };
            let pairs = order[..index].iter().flat_map(|&other| [[node, other], [other, node]]);
            let is_chord = |&[a, b]: &[usize; 2]| {
                induced && !plain.has_arc(a, b) && (pattern.is_directed() || a < b)
            };
            // An arc to a node that is nearer by one keeps this one near enough already.
            let is_implied =
                |&other: &usize| distances[other] < distances[node] && plain.has_arc(node, other);
            let is_closing = distances[node] == 1 && index > 1;
            let is_useful = index > 0 && (is_closing || !order[..index].iter().any(is_implied));
            let is_label = |edge: &Edge| edge.colour != 0 && is_new(&edge.ends());
            Step {
                node,
                edges: (0..edges.len()).filter(|&edge| is_new(&edges[edge])).collect(),
                labels: pattern.edges().iter().copied().filter(is_label).collect(),
                chords: pairs.filter(is_chord).collect(),
                rising: rising.iter().copied().filter(is_new).collect(),
                distance: Some(distances[node]).filter(|&distance| is_useful && distance <= radius),
            }
        };
        let steps: Vec<_> = order.iter().enumerate().map(step).collect();
        let radius = steps.iter().filter_map(|step| step.distance).max().unwrap_or(0);
        Self { pattern, edges, steps, symmetries, radius }
    }

    /// Whether the first node's image comes before all others, as in a cycle.
    fn starts_at_least(&self) -> bool {
        self.steps[1..].iter().all(|step| step.rising.contains(&[self.steps[0].node, step.node]))
    }
}

/// Each node after the first has as many edges as can be to those before it.
fn order(pattern: &Pattern, first: Option<usize>) -> Vec<usize> {
    let near = pattern.neighbourhoods::<u128>();
    let merit = |node: usize| (pattern.colour(node) != 0, near[node].count_ones(), Reverse(node));
    let first = first.filter(|_| !pattern.has_node_colours());
    let mut order = Vec::from_iter(first.or((0..pattern.nodes()).max_by_key(|&node| merit(node))));
    while order.len() < pattern.nodes() {
        let placed = order.iter().fold(0u128, |set, node| set | 1 << node);
        let last = order[order.len() - 1];
        let merit = |&node: &usize| {
            ((near[node] & placed).count_ones(), pattern.has_arc(last, node), merit(node))
        };
        order.extend((0..pattern.nodes()).filter(|node| placed >> node & 1 == 0).max_by_key(merit));
    }
    order
}

/// From each node to `goal`, along the arcs.
fn distances(pattern: &Pattern, goal: usize) -> Vec<u8> {
    let mut distances = vec![FAR; pattern.nodes()];
    let (mut queue, mut next) = (vec![goal], 0);
    distances[goal] = 0;
    while let Some(&head) = queue.get(next) {
        for tail in (0..pattern.nodes()).filter(|&tail| pattern.has_arc(tail, head)) {
            if distances[tail] == FAR {
                distances[tail] = distances[head] + 1;
                queue.push(tail);
            }
        }
        next += 1;
    }
    distances
}

/// A graph that is searched.
pub struct Host<'a> {
    graph: &'a Graph,
    reversed: Option<Graph>,
    colouring: &'a Colouring,
    /// Hubs come first, so that a search from any other node may leave them out.
    ranks: Vec<u32>,
}

impl<'a> Host<'a> {
    pub fn new(graph: &'a Graph, colouring: &'a Colouring) -> Self {
        let (reversed, ranks) = (graph.reversed(), vec![0; graph.nodes()]);
        let mut host = Self { graph, reversed, colouring, ranks };
        let mut nodes: Vec<_> = (0..graph.nodes() as u32).collect();
        nodes.sort_by_key(|&node| Reverse(graph.neighbours(node).len() + host.tails(node).len()));
        (0..).zip(nodes).for_each(|(rank, node)| host.ranks[node as usize] = rank);
        host
    }

    fn tails(&self, head: u32) -> &[u32] {
        self.reversed.as_ref().unwrap_or(self.graph).neighbours(head)
    }
}

/// Is given the image of each node, and the arc of each edge.
pub type Visit<'a> = dyn FnMut(&[u32], &[usize]) -> Flow + 'a;

/// One thread's search for one pattern in one graph.
pub struct Search<'a> {
    matcher: &'a Matcher,
    host: &'a Host<'a>,
    starts_at_least: bool,
    image: Vec<u32>,
    arcs: Vec<usize>,
    is_taken: Vec<bool>,
    distances: Vec<u8>,
    /// The nodes whose distance is known.
    ball: Vec<u32>,
    pulse: Pulse<'a>,
}

impl<'a> Search<'a> {
    pub fn new(matcher: &'a Matcher, host: &'a Host<'a>, pulse: Pulse<'a>) -> Self {
        Self {
            matcher,
            host,
            starts_at_least: matcher.starts_at_least(),
            image: vec![0; matcher.pattern.nodes()],
            arcs: vec![0; matcher.edges.len()],
            is_taken: vec![false; host.graph.nodes()],
            distances: vec![FAR; host.graph.nodes()],
            ball: Vec::new(),
            pulse,
        }
    }

    /// Visits the copies whose first node is at `start`.
    pub fn run(&mut self, start: u32, visit: &mut Visit) -> Flow {
        let first = self.matcher.steps[0].node;
        if !self.host.colouring.node_has(start, self.matcher.pattern.colour(first)) {
            return ControlFlow::Continue(());
        }
        self.measure_from(start);
        self.image[first] = start;
        self.descend(0, visit)
    }

    fn measure_from(&mut self, start: u32) {
        self.ball.drain(..).for_each(|node| self.distances[node as usize] = FAR);
        let ranks = &self.host.ranks;
        let least = if self.starts_at_least { ranks[start as usize] } else { 0 };
        self.ball.push(start);
        self.distances[start as usize] = 0;
        let mut next = 0;
        while let Some(&head) = self.ball.get(next)
            && self.distances[head as usize] < self.matcher.radius
        {
            for &tail in self.host.tails(head) {
                if self.distances[tail as usize] == FAR && ranks[tail as usize] >= least {
                    self.distances[tail as usize] = self.distances[head as usize] + 1;
                    self.ball.push(tail);
                }
            }
            next += 1;
        }
    }

    /// The nodes of the steps up to `depth` are placed.
    fn descend(&mut self, depth: usize, visit: &mut Visit) -> Flow {
        let (matcher, host) = (self.matcher, self.host);
        let Some(step) = matcher.steps.get(depth + 1) else {
            let is_least = matcher.symmetries.iter().all(|symmetry| !self.yields_to(symmetry));
            return if is_least {
                visit(&self.image, &self.arcs)
            } else {
                ControlFlow::Continue(())
            };
        };
        let neighbours = |&edge: &usize| match matcher.edges[edge] {
            [tail, head] if head == step.node => host.graph.neighbours(self.image[tail]),
            [_, head] => host.tails(self.image[head]),
        };
        let candidates = step.edges.iter().map(neighbours).min_by_key(|nodes| nodes.len());
        let candidates = candidates.expect("a pattern is connected");
        self.pulse.beat(candidates.len())?;
        let last = self.image[matcher.steps[depth].node] as usize;
        self.is_taken[last] = true;
        let farthest = step.distance.unwrap_or(FAR);
        let flow = candidates.iter().try_for_each(|&node| {
            let fits = self.distances[node as usize] <= farthest && self.place(step, node);
            if fits { self.descend(depth + 1, visit) } else { ControlFlow::Continue(()) }
        });
        self.is_taken[last] = false;
        flow
    }

    #[inline]
    fn place(&mut self, step: &Step, node: u32) -> bool {
        let (matcher, host) = (self.matcher, self.host);
        self.image[step.node] = node;
        let image = &self.image;
        let rank = |node: usize| host.ranks[image[node] as usize];
        let arc = |[tail, head]: [usize; 2]| host.graph.arc_index(image[tail], image[head]);
        !self.is_taken[node as usize]
            && host.colouring.node_has(node, matcher.pattern.colour(step.node))
            && step.rising.iter().all(|&[low, high]| rank(low) < rank(high))
            && (step.edges.iter())
                .all(|&edge| arc(matcher.edges[edge]).map(|arc| self.arcs[edge] = arc).is_some())
            && (step.labels.iter()).all(|edge| {
                arc(edge.ends()).is_some_and(|arc| host.colouring.arc_has(arc, edge.colour))
            })
            && step.chords.iter().all(|&chord| arc(chord).is_none())
    }

    /// Whether a symmetry turns the map into a lesser one that also fits the labels.
    fn yields_to(&self, symmetry: &[u8]) -> bool {
        let (pattern, Host { graph, colouring, .. }) = (&self.matcher.pattern, self.host);
        let other = |node: usize| self.image[usize::from(symmetry[node])];
        let has_label = |edge: &Edge| {
            let [tail, head] = edge.ends().map(other);
            graph.arc_index(tail, head).is_some_and(|arc| colouring.arc_has(arc, edge.colour))
        };
        (0..pattern.nodes()).map(other).lt(self.image.iter().copied())
            && (0..pattern.nodes())
                .all(|node| colouring.node_has(other(node), pattern.colour(node)))
            && pattern.edges().iter().all(|edge| edge.colour == 0 || has_label(edge))
    }
}
