//! Graphs as a reader finds them, before their direction is settled.

use super::fault::plural;
use super::{Fault, Format, ReadOptions};
use crate::collection::Names;
use crate::{Collection, Graph};

/// A file may declare this many nodes, and one more for each of its bytes. So a short header
/// cannot make the reader allocate much.
const FREE_NODES: u64 = 10_000_000;

/// What the file says about the direction of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Unstated,
    /// An arc.
    One,
    /// An undirected edge, which is two arcs in a directed graph.
    Both,
}

pub struct Draft {
    pub nodes: usize,
    pub names: Names,
    /// `Way::One` if the graph is declared directed or has an arc.
    way: Way,
    records: Vec<(u32, u32)>,
    /// Indices of the records that go both ways, in a graph that also has arcs.
    mutual: Vec<usize>,
    mirrored: bool,
}

impl Draft {
    /// A graph all of whose records go the same way.
    pub fn new(nodes: usize, names: Names, way: Way, records: Vec<(u32, u32)>) -> Self {
        Self { nodes, names, way, records, mutual: Vec::new(), mirrored: false }
    }

    /// A graph whose records each have their own direction; `default` is that of the graph.
    pub fn mixed(nodes: usize, names: Names, default: Way, edges: &[(u32, u32, Way)]) -> Self {
        let has_arcs = edges.iter().any(|edge| edge.2 == Way::One);
        let way = match default {
            _ if has_arcs => Way::One,
            Way::One if !edges.is_empty() => Way::Both,
            way => way,
        };
        let mutual = (0..edges.len()).filter(|&i| has_arcs && edges[i].2 != Way::One).collect();
        let records = edges.iter().map(|edge| (edge.0, edge.1)).collect();
        Self { mutual, ..Self::new(nodes, names, way, records) }
    }

    /// The entries of a matrix that are not zero. It is directed unless they lie symmetrically.
    pub fn of_matrix(nodes: usize, names: Names, records: Vec<(u32, u32)>) -> Self {
        let symmetric = Graph::from_slice(nodes, true, &records)
            .is_ok_and(|graph| graph.arcs().all(|(a, b)| graph.has_edge(b, a)));
        let way = if symmetric { Way::Both } else { Way::One };
        Self::new(nodes, names, way, records).mirrored()
    }

    /// For a format that lists an undirected edge from both ends, which is then no repeat.
    pub fn mirrored(self) -> Self {
        Self { mirrored: true, ..self }
    }

    /// How many different arcs the records list, given their undirected graph.
    fn distinct_arcs(&self, graph: &Graph) -> usize {
        let mut listed = vec![false; 2 * graph.edges()];
        let arcs = self.records.iter().filter_map(|&(a, b)| graph.arc_index(a, b));
        arcs.filter(|&arc| !std::mem::replace(&mut listed[arc], true)).count()
    }

    /// The graph, and how many records were neither loops nor repeats.
    fn build(&self, directed: bool) -> Result<(Graph, usize), Fault> {
        let build = |directed, edges| Graph::from_slice(self.nodes, directed, edges);
        let listed = build(directed, &self.records).map_err(Fault::whole)?;
        let distinct =
            if self.mirrored && !directed { self.distinct_arcs(&listed) } else { listed.edges() };
        let reversed = |&(a, b): &(u32, u32)| (b, a);
        let mut arcs: Vec<_> = match self.way {
            Way::Both if directed => self.records.iter().map(reversed).collect(),
            Way::One if directed => {
                self.mutual.iter().map(|&i| reversed(&self.records[i])).collect()
            }
            _ => Vec::new(),
        };
        if arcs.is_empty() {
            return Ok((listed, distinct));
        }
        arcs.extend(&self.records);
        Ok((build(true, &arcs).map_err(Fault::whole)?, distinct))
    }
}

/// What a reader has found so far.
pub struct Drafts {
    pub graphs: Vec<Draft>,
    pub record_order: Option<Vec<u32>>,
    /// How many records carry a weight.
    pub weights: usize,
    notes: Vec<String>,
    nodes_left: u64,
}

impl Drafts {
    pub fn new(bytes: usize) -> Self {
        Self {
            graphs: Vec::new(),
            record_order: None,
            weights: 0,
            notes: Vec::new(),
            nodes_left: (FREE_NODES + bytes as u64).min(Graph::MAX_NODES as u64),
        }
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        // A collection would otherwise say the same of every graph.
        if !self.notes.iter().rev().take(8).any(|earlier| *earlier == note) {
            self.notes.push(note);
        }
    }

    /// Accepts a header's number of nodes, unless it is out of proportion to the file.
    pub fn declare(&mut self, nodes: u64, line: usize) -> Result<usize, Fault> {
        self.nodes_left = self.nodes_left.checked_sub(nodes).ok_or_else(|| {
            let limit = self.nodes_left;
            Fault::at(
                line,
                format!("{nodes} nodes are claimed; the limit for this file is {limit}"),
            )
        })?;
        Ok(nodes as usize)
    }

    pub fn finish(mut self, format: Format, options: &ReadOptions) -> Result<Collection, Fault> {
        if self.graphs.is_empty() {
            return Err(Fault::whole(format!("there is no graph here, read as {format}")));
        }
        // Beside a directed graph, one that the file leaves undirected is still undirected.
        if options.directed.is_none() && self.graphs.iter().any(|draft| draft.way == Way::One) {
            let unstated = self.graphs.iter_mut().filter(|draft| draft.way == Way::Unstated);
            unstated.for_each(|draft| draft.way = Way::Both);
        }
        let any = |way| self.graphs.iter().any(|draft| draft.way == way);
        let directed = options.directed.unwrap_or(any(Way::One));
        let why = match options.directed {
            _ if directed && any(Way::Both) => "with two arcs for each undirected edge",
            Some(_) => "as asked",
            None if any(Way::One) || any(Way::Both) => "as the file says",
            None => "since the file does not say (see --directed)",
        };

        let (mut loops, mut repeats) = (0, 0);
        let (mut graphs, mut names, mut records) = (Vec::new(), Vec::new(), Vec::new());
        for draft in std::mem::take(&mut self.graphs) {
            let (graph, distinct) = draft.build(directed)?;
            let proper = draft.records.iter().filter(|(a, b)| a != b).count();
            loops += draft.records.len() - proper;
            repeats += proper - distinct;
            graphs.push(graph);
            names.push(draft.names);
            records.push(draft.records);
        }

        let (direction, edge) = if directed { ("directed", "arc") } else { ("undirected", "edge") };
        let summary = format!(
            "{format} of {}, {}, {}; read as {direction}, {why}",
            plural(graphs.len(), "graph"),
            plural(graphs.iter().map(Graph::nodes).sum(), "node"),
            plural(graphs.iter().map(Graph::edges).sum(), edge),
        );
        self.notes.insert(0, summary);
        if loops + repeats > 0 {
            let repeats = plural(repeats, &format!("repeated {edge}"));
            self.note(format!("dropped {} and {repeats}", plural(loops, "loop")));
        }
        if self.weights > 0 {
            self.note(format!(
                "ignored the weights or other data of {}",
                plural(self.weights, edge)
            ));
        }
        let Self { record_order, notes, .. } = self;
        Ok(Collection { directed, graphs, names, records, record_order, notes })
    }
}
